"""What the technician is asked, told and spared, and what a resumed recording remembers."""

import numpy as np
import pytest

from core.flight import Event, Fixes, Flight, Levels, Provenance, RecordedRun
from tests.acquisition.live.rig import CIRCLE, PASS, PROPAGATION, START_S, VERTICAL, Bench, ring_m

LAP_DEG = 100.1 + np.arange(0, 362, 0.4)
FEET = '[antenna]\ngain_dbi = 0\n[display]\nunits = "feet"'


def laps(group='group = "Laps"\n'):
    return [f'{CIRCLE}\n{group}name = "Lap {n}"\nheight_m = {170 + 20 * n}\nspeed_m_s = 30' for n in (1, 2)]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("height_m", 82, "height 105 ft? That is 387 ft LOWER"),
        ("radius_m", 10_000, "4.86 NM further out"),
        ("radius_m", 200, "NEARER, 25° of bank"),
        ("vertical_tolerance_m", 150, "tolerance"),
    ],
)
def test_a_large_change_waits_for_a_confirmation(key, value, words):
    bench = Bench(CIRCLE + "\nspeed_m_s = 30", system=FEET)
    reply = bench.do("change", key=key, value=value)
    assert (reply.accepted, reply.confirm, bench.controls.notes) == (False, True, [])
    assert words in reply.text
    assert bench.do("change", key=key, value=value, confirmed=True).accepted
    assert getattr(bench.console().runs[0].plan, key) == value


def test_no_confirmation_takes_a_run_into_the_envelope():
    assert not Bench(CIRCLE).do("change", key="height_m", value=60, confirmed=True).accepted


def test_both_screens_change_their_units_together():
    bench = Bench(CIRCLE)
    assert bench.do("units", value="feet").accepted
    assert bench.at(ring_m(0)).units == bench.console().units
    assert bench.console().units.height(200) == ("492", "ft")
    assert not bench.do("units", value="furlongs").accepted


def test_a_rejection_takes_all_the_parts():
    bench = Bench(CIRCLE)
    bench.do("start_run")
    bench.fly(ring_m(LAP_DEG[:400]))
    bench.do("change", key="vertical_tolerance_m", value=10)
    assert bench.fly(ring_m(LAP_DEG[400:])).plot.covered == 1
    assert bench.do("reject_run").text == "Run 1 rejected."
    assert (bench.console().plot.covered, bench.console().runs[0].state) == (0, "rejected")


def climbed(*runs, tilt_deg=-1.5):
    bench, elevation_deg = Bench(VERTICAL, *runs), np.arange(-6.1, 8.1, 0.05)
    bench.do("start_run")
    bench.fly(ring_m(40, up_m=1000 * np.tan(np.radians(elevation_deg))), 30 - 0.3 * (elevation_deg - tilt_deg) ** 2)
    bench.do("end_run")
    return bench


@pytest.mark.parametrize("pair", [laps(), laps(group="")], ids=["grouped", "named"])
def test_the_beams_height_moves_both_laps_and_keeps_them_apart(pair):
    bench = climbed(*pair, CIRCLE + "\nheight_m = 300")
    assert "Run 2 (Lap 1) and Run 3 (Lap 2)" in bench.do("accept_offer").text
    assert [line.plan.height_m for line in bench.console().runs[1:]] == pytest.approx([163.8, 183.8, 300], abs=1)


def test_a_new_radius_keeps_the_laps_angles():
    bench, radius_m = Bench(PROPAGATION, *laps()), np.arange(3010, 490, -2.0)
    bench.do("start_run")
    bench.fly(ring_m(40, radius_m), 30 + abs(radius_m - 1500) / 300 * np.sin(2e5 / radius_m))
    bench.do("end_run")
    bench.do("accept_offer")
    moved = [line.plan for line in bench.console().runs[1:]]
    assert [(each.height_m - 200) / each.radius_m for each in moved] == pytest.approx([-0.01, 0.01], abs=1e-4)
    assert moved[0].radius_m == moved[1].radius_m == pytest.approx(1500, abs=120)


@pytest.mark.parametrize(("tilt_deg", "words"), [(20, "no peak"), (-4, "where the floor is")])
def test_the_technician_is_told_why_nothing_is_offered(tilt_deg, words):
    bench = climbed("radius_m = 2500", tilt_deg=tilt_deg)
    assert bench.console().offer is None
    assert words in bench.console().no_offer
    assert words in bench.do("accept_offer").text


def test_flying_a_listed_path_without_starting_it_prompts_the_technician():
    bench = Bench(PASS, CIRCLE)
    assert bench.fly(ring_m(LAP_DEG[:60], 1100)).unrecorded is None
    assert bench.fly(ring_m(LAP_DEG[:60][::-1])).unrecorded is None
    assert bench.fly(ring_m(LAP_DEG[:60])).unrecorded == 2
    bench.do("choose", value=2)
    bench.do("start_run")
    assert bench.fly(ring_m(LAP_DEG)).unrecorded is None
    bench.do("end_run")
    assert bench.fly(ring_m(LAP_DEG[:60])).unrecorded is None
    # A receiver that does not scan needs the lap again for its next frequency.
    assert bench.fly(ring_m(LAP_DEG[:60]), frequency_hz=9e7).unrecorded == 2


def test_a_mark_keeps_its_note():
    bench = Bench(CIRCLE)
    assert not bench.do("note", value="bird").accepted
    bench.do("mark")
    bench.do("note", value=" bird\nstrike ")
    assert bench.controls.notes[1] == ("mark", "Mark 1: bird strike", {"number": 1, "note": "bird strike"})


def test_a_warning_outlasts_the_lines_after_it():
    bench = Bench(CIRCLE)
    events = [Event(0, "safety", "Beware.", {"severity": "warning"}), *[Event(1, "mark", "Mark.")] * 50]
    bench.cockpit.add(Fixes.of(), Levels.of(), events, 0)
    assert [line.text for line in bench.console().log] == ["Beware.", *["Mark."] * 12]


def test_the_total_of_both_planes_meets_the_limit_and_every_station_has_its_margin():
    licence = "azimuth_deg,erp_dbw\n" + "".join(f"{a},{32 if a == 200 else 40}\n" for a in range(0, 360, 10))
    more = 'name = "One"\npolarisation = "mixed"\nlicence = "l.csv"\n[[transmitter]]\nfrequency_mhz = 90\nerp_dbw = 20'
    bench, azimuth_deg = Bench(CIRCLE, more=more, files=[("l.csv", licence)]), np.arange(0.1, 361, 0.2)
    bench.do("start_run")
    frame = bench.fly(ring_m(azimuth_deg), 30.0, polarisation=1 + np.arange(len(azimuth_deg)) % 2)
    assert (frame.station, frame.polarisation, frame.plot.limit_dbw[200]) == ("One", "H+V", 32)
    assert frame.plot.high_dbw == pytest.approx(np.full(720, 33.01), abs=0.02)
    one, other = frame.margins
    assert (one.margin_db, one.azimuth_deg) == (pytest.approx(-1.01, abs=0.02), pytest.approx(200, abs=1))
    assert (one.one_plane, other.station, other.licensed, other.margin_db) == (False, "90 MHz", False, None)
    bench.do("next_channel")
    assert len(bench.console().plot.limit_dbw) == 0


def test_a_resumed_flight_has_its_done_marks_changes_and_gaps():
    bench = Bench(CIRCLE, CIRCLE + '\ndirection = "counterclockwise"', PASS)
    first, second, last = (each.plan.model_dump() for each in bench.console().runs)
    azimuth_deg = np.r_[LAP_DEG, 300.1 - np.arange(0, 200, 0.4)]
    time_s = np.arange(len(azimuth_deg)) / 10
    levels = Levels.of(time_s=START_S + time_s, frequency_hz=1e8, level_dbm=-10)
    runs = [
        RecordedRun(START_S, START_S + time_s[len(LAP_DEG) - 1], first, number=1),
        RecordedRun(START_S + time_s[len(LAP_DEG)], START_S + time_s[-1], second, number=2),
    ]
    events = [
        Event(START_S + 1, "change", "", {"run": 3, "plan": last | {"height_m": 270.0}}),
        Event(START_S + 2, "mark", "Mark 1."),
    ]
    fixes = bench.fixes(ring_m(azimuth_deg), time_s)
    bench.cockpit.resume(Flight(Provenance("recorded", {}), fixes, levels, tuple(runs), tuple(events)))
    bench.now_s = 500
    frame = bench.fly(ring_m(np.arange(140, 135, -0.4)))
    assert [line.state for line in frame.runs] == ["done", "gaps", "waiting"]
    assert (frame.chosen, frame.runs[2].plan.height_m, frame.plot.gaps) == (1, 270, ((300, 100),))
    assert bench.at(ring_m(135)).guidance.gaps == ((300, 100),)
    assert "Mark 1." in [line.text for line in frame.log]
    assert bench.do("mark").text == "Mark 2 logged."
    bench.do("start_run")
    assert bench.fly(ring_m(np.arange(105, -65, -0.4))).plot.gaps == ()
    assert bench.at(ring_m(-65.2)).guidance.phase == "complete"
