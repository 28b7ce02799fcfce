"""What keys and typed numbers do, and what the console asks and advises."""

import numpy as np
import pytest
from PyQt5.QtCore import Qt

from tests.acquisition.console.crew import seated
from tests.acquisition.live.rig import CIRCLE, PASS, PROPAGATION, VERTICAL, Bench, ring_m
from tests.pilot_display.test_signs import magnetic_bench


def plan(bench, place=0):
    return bench.console().runs[place].plan


def marks(bench):
    return [data.get("note", "") for kind, _, data in bench.controls.notes if kind == "mark"]


def test_numbers_are_typed_in_the_pilots_units_datum_and_north(qtbot):
    bench = magnetic_bench(PASS)
    crew = seated(qtbot, bench)
    crew.press("u", "x")
    assert not bench.console().units.feet
    crew.press("u", "y")
    crew.sees(lambda frame: frame.units.feet)
    assert bench.cockpit.pilot_frame(0).units.feet
    assert crew.window.runs.rows[0][0].text() == "Run 1 pass 350°, r 0.54 NM, h 656 ft"
    assert crew.window.runs.datum.text() == "h above the tower's foot · bearings magnetic"
    crew.press("h")
    crew.reads("Height in ft above the tower's foot (now 656)")
    crew.press("700", Qt.Key_Return)
    for key, typed in (("r", "0,625"), ("z", "355"), ("l", "100")):
        crew.set(key, typed)
    changed = plan(bench)
    assert (changed.height_m, changed.radius_m) == (50 + 213.36, 1157.5)
    assert (changed.azimuth_deg, changed.horizontal_tolerance_m) == (5, 30.48)


def test_a_number_keeps_the_units_of_its_prompt_and_retyping_it_changes_nothing(qtbot):
    bench = Bench(CIRCLE)
    crew = seated(qtbot, bench)
    crew.press("r")
    bench.do("units", value="feet")
    crew.sees(lambda frame: frame.units.feet)
    crew.press("1100", Qt.Key_Return)
    crew.sees(lambda frame: frame.runs[0].plan.radius_m == 1100)
    crew.set("r", "0.594")
    crew.reads("No change")
    assert plan(bench).radius_m == 1100


@pytest.mark.parametrize(("answer", "radius_m"), [("y", 10_000), (Qt.Key_Escape, 1000), (Qt.Key_Return, 1000)])
def test_a_large_change_waits_for_a_yes(qtbot, answer, radius_m):
    bench = Bench(CIRCLE)
    crew = seated(qtbot, bench)
    crew.set("r", "10000")
    crew.reads("Y: yes")
    assert "9000 m further out" in crew.window.banner.text()
    assert plan(bench).radius_m == 1000
    crew.press(answer)
    assert plan(bench).radius_m == radius_m


def test_a_yes_never_falls_on_a_run_chosen_meanwhile(qtbot):
    bench = Bench(CIRCLE, "radius_m = 1200")
    crew = seated(qtbot, bench)
    crew.press("r", "10000", Qt.Key_Return, "2")
    crew.sees(lambda frame: frame.chosen == 1)
    crew.press("y")
    assert (plan(bench, 0).radius_m, plan(bench, 1).radius_m) == (1000, 1200)


@pytest.mark.parametrize(
    ("run", "typed", "key", "value"),
    [
        (PROPAGATION.replace("500", "50"), "600", "end_radius_m", 600),
        (VERTICAL.replace("-6", "0").replace("= 8", "= -12"), "120", "end_height_m", 170),
    ],
)
def test_an_unsafe_run_is_loud_and_is_mended_at_its_far_end(qtbot, run, typed, key, value):
    bench = Bench(run)
    bench.arrive((0, 2000, 0), (40, 0, 0))
    crew = seated(qtbot, bench)
    crew.reads("Run 1 is UNSAFE, and gets no guidance. It ")
    assert crew.window.runs.rows[0][1].text() == "UNSAFE"
    crew.set("n", typed)
    crew.reads("Y: yes")
    crew.press("y")
    crew.sees(lambda _: crew.window.alarm.isHidden() and not crew.window.runs.rows[0][1].text())
    assert getattr(plan(bench), key) == value


def test_a_mark_is_logged_at_the_key_press_and_its_note_is_not_lost(qtbot, monkeypatch):
    bench = Bench(CIRCLE)
    crew = seated(qtbot, bench)
    crew.press("m")
    assert marks(bench) == [""]
    crew.press("seq", Qt.Key_Escape)
    assert (marks(bench), bench.controls.runs) == ([""], [])
    crew.set("m", "a kite")
    assert marks(bench)[-1].endswith("a kite")
    monkeypatch.setattr("acquisition.console.dialogue._QUESTION_S", 0.0)
    crew.press("m", "half typ")
    crew.sees(lambda _: marks(bench)[-1].endswith("half typ") and crew.window.entry.isHidden())


@pytest.mark.parametrize(("chosen", "key"), [(2, "S"), (1, "W")])
def test_a_path_flown_without_a_start_is_started_with_one_key(qtbot, chosen, key):
    bench = Bench(PASS, CIRCLE + '\nname = "Lap 1"')
    bench.do("choose", value=chosen)
    bench.fly(ring_m(np.arange(100, 120, 0.25)))
    crew = seated(qtbot, bench)
    assert f"Run 2 (Lap 1) is being flown but NOT STARTED. Press {key} " in crew.window.alarm.text()
    crew.press(key.lower())
    crew.sees(lambda frame: frame.runs[1].state == "running" and crew.window.alarm.isHidden())


def test_after_a_run_the_pilot_is_said_to_hold_and_that_is_no_alarm(qtbot, monkeypatch):
    monkeypatch.setattr("acquisition.console.dialogue._NOTICE_S", {True: 0, False: 0})
    bench = magnetic_bench(CIRCLE)
    bench.do("start_run")
    bench.fly(ring_m(np.arange(0, 120, 0.25)))
    crew = seated(qtbot, bench)
    crew.press("e", "y")
    crew.reads("FLY AGAIN 110–350°. S starts it again. The pilot holds until a run is chosen.")
    assert crew.window.alarm.isHidden()


def test_a_run_that_offers_nothing_says_why_for_as_long_as_it_is_chosen(qtbot):
    bench, up_m = Bench(VERTICAL, CIRCLE), np.arange(-110, 145, 0.5)
    bench.do("start_run")
    bench.fly(ring_m(40, up_m=up_m), 30 + up_m / 50)
    bench.do("end_run")
    seated(qtbot, bench).reads("no peak of the beam")
