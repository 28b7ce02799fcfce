"""Keys pressed on the console, against a real recording of the simulator."""

from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from PyQt5.QtCore import Qt

from acquisition.console import keys
from acquisition.console.theme import THEMES
from acquisition.console.window import ConsoleWindow
from core.errors import InputError
from core.feed.address import live_tickets
from core.feed.client import FeedClient, Sight
from tests.acquisition.console.crew import Crew, seated
from tests.acquisition.live.rig import CIRCLE, PASS, PROPAGATION, VERTICAL, Bench, make_setup, recording, ring_m
from tests.pilot_display.test_face import where
from tests.pilot_display.test_pilot_window import OffCircle

SYSTEM = '[antenna]\ngain_dbi = 0\n[receiver]\nmodel = "rs-receiver"\nscan = false\noverload_dbm = 5'
SECOND = "[[transmitter]]\nfrequency_mhz = 90\nerp_dbw = 20"


@contextmanager
def console(qtbot, address=None):
    with closing(FeedClient(address, console=True)) as client:
        window = ConsoleWindow(client)
        qtbot.addWidget(window)
        window.show()
        crew = Crew(qtbot, window)
        try:
            crew.sees(lambda frame: frame.erp_dbw)
            yield crew
        finally:
            window.close()


def test_every_key_reaches_the_recorder_and_the_flight_file(qtbot, tmp_path):
    with recording(tmp_path, make_setup(CIRCLE, PASS, system=SYSTEM, more=SECOND)) as flight, console(qtbot) as crew:
        crew.press(Qt.Key_Down)
        crew.set("z", "45")
        crew.reads("45° round the tower")
        crew.press("y")
        crew.sees(lambda frame: frame.chosen == 1 and frame.runs[1].plan.azimuth_deg == 45)
        crew.press("1")
        # Heights are typed above the tower's foot, which is at 50 m.
        for key, typed in (("r", "1010"), ("g", "1"), ("h", "155,5"), ("l", "25"), ("v", "12"), ("a", "40")):
            crew.set(key, typed)
        crew.press("s", "m", Qt.Key_Escape, "t")
        crew.sees(lambda frame: frame.plot.covered > 0 and frame.health.attenuation_db == 40)
        crew.press("e", "y", "f")
        crew.sees(lambda frame: frame.frequency_hz == 90e6 and frame.runs[0].state == "gaps")
        crew.press("d", "s", "x", "y", "p")
        assert crew.window.theme == THEMES["night"]
        crew.set("r", "50")
        crew.reads("Not changed")
        crew.press("q", Qt.Key_Escape, "q", "n", "m", "a kite", Qt.Key_Return)
        crew.sees(lambda frame: any("a kite" in line.text for line in frame.log))
        assert flight.thread.is_alive()
        crew.press("q", "y")
        qtbot.waitUntil(lambda: not flight.thread.is_alive(), timeout=60_000)
        saved = flight.finish()
    assert [(run.plan["direction"], run.rejected) for run in saved.runs] == [
        ("clockwise", False),
        ("counterclockwise", True),
    ]
    wanted = {"radius_m": 1010, "height_m": 205.5, "horizontal_tolerance_m": 25, "vertical_tolerance_m": 12}
    assert wanted.items() <= saved.runs[0].plan.items()
    changes = [event for event in saved.events if event.kind == "change"]
    assert len(changes) == 9
    assert all(abs(event.time_s - saved.fixes.time_s[0]) < 250 for event in changes)
    assert sum(event.kind == "self_test" for event in saved.events) == 3
    assert set(saved.levels.frequency_hz) >= {90e6, 100e6}


def test_a_reopened_console_has_missed_nothing_and_shows_faults(qtbot, tmp_path, monkeypatch):
    with recording(tmp_path, make_setup(CIRCLE, system=SYSTEM), OffCircle(1)) as flight:
        with console(qtbot) as crew:
            crew.press("s")
            crew.sees(lambda frame: frame.plot.counted and np.isfinite(frame.plot.high_dbw).sum() > 2)
            before = crew.window.frame.plot
        with console(qtbot) as crew:
            plot = crew.window.frame.plot
            seen = np.isfinite(plot.high_dbw)
            assert seen[np.isfinite(before.high_dbw)].all()
            assert plot.high_dbw[seen] == pytest.approx(flight.simulator.true_erp_dbw(plot.place[seen], 0.45), abs=1.5)
            crew.sees(lambda _: abs((crew.window.aim.relative_deg or 0) - 90) < 12)
            flight.simulator.faults.switch("rtk-lost", True)
            crew.set("a", "0")
            crew.reads("RTK is lost")
            crew.sees(lambda _: crew.window.health.values["Input"].text() == "OVERLOAD")
            crew.reads("FLY AGAIN")
        address = live_tickets()[0].feed
        monkeypatch.setenv("AEROLOBE_STATE_DIR", str(tmp_path / "someone else"))
        with console(qtbot, address) as guest:
            guest.press("q", "y")
            guest.reads("Read-only")
            assert flight.thread.is_alive()


def test_each_kind_of_run_has_its_plot_and_one_key_accepts_the_offer(qtbot):
    bench = Bench(PROPAGATION, VERTICAL, CIRCLE)
    crew = seated(qtbot, bench)
    window, radius_m, up_m = crew.window, np.arange(3010, 490, -4.0), np.arange(-110, 145, 0.5)
    flights = [
        ("distance", ring_m(40, radius_m), 30 + abs(radius_m - 1010) / 300 * np.sin(2e5 / radius_m), "best radius"),
        ("height", ring_m(40, up_m=up_m), 30 - ((up_m - 5) / 30) ** 2, "beam peak at +0.3°"),
    ]
    for axis, points_m, erp_dbw, words in flights:
        crew.sees(lambda frame, axis=axis: frame.plot.axis == axis)
        crew.press("s")
        bench.fly(points_m, erp_dbw)
        crew.press("e", "y")
        crew.sees(lambda frame: frame.offer)
        assert words in window.frame.offer.text
        assert len(where(window.plot.grab().toImage(), THEMES["day"].trace)[0]) > 500
        crew.press("b")
    crew.sees(lambda frame: frame.plot.axis == "azimuth")
    circle = window.frame.runs[2].plan
    assert (circle.radius_m, circle.elevation_deg) == (pytest.approx(1010, abs=80), pytest.approx(0.29, abs=0.03))


def test_the_polar_plot_runs_clockwise_from_north_and_users_text_stays_text(qtbot):
    bench = Bench(CIRCLE + '\nname = "<b>x</b>"')
    bench.fly(ring_m(np.arange(10, 80, 0.4)))
    window = seated(qtbot, bench).window
    columns, rows = where(window.plot.grab().toImage(), THEMES["day"].trace)
    assert columns.min() > window.plot.width() / 2
    assert rows.max() < window.plot.height() / 2
    name = window.runs.rows[0][0]
    assert ("<b>x</b>" in name.text(), name.textFormat()) == (True, Qt.PlainText)


def test_a_silent_feed_is_not_shown_as_recording(qtbot, monkeypatch):
    monkeypatch.setattr("acquisition.console.window._LOST_S", 0.2)
    bench = Bench(CIRCLE)
    frame = bench.fly(ring_m(np.arange(10, 20, 0.4)))
    silent = SimpleNamespace(
        address=None, console=frame, receive=lambda: None, reply=lambda: None, sight=lambda: Sight(None, "NO FEED")
    )
    window = ConsoleWindow(silent)
    qtbot.addWidget(window)
    Crew(qtbot, window).reads("Nothing here is live")
    assert (window.header.state.text(), window.header.erp.text()) == ("NO FEED", "ERP –")


def test_every_key_is_shown():
    shown = {key for row in keys.SHOWN_KEYS for key, _ in row}
    assert shown >= {*keys.AT_ONCE, *keys.CONFIRMED, *keys.QUESTIONS, *"DINMPU"}


@pytest.mark.parametrize("typed", ["1,100", "abc", "nan", "1e999", "1e308", "1 100"])
def test_a_doubtful_number_is_not_sent(typed):
    with pytest.raises(InputError, match="not a plain number"):
        keys.QUESTIONS["R"].command(typed, Bench(CIRCLE).console())
