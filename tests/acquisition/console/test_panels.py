"""What the console's panels show."""

import numpy as np
import pytest
from PyQt5.QtCore import Qt

from acquisition.console.event_log import History
from acquisition.console.theme import THEMES
from core.feed.frames import HealthReport, Landmark, LogLine, Margin
from core.flight import Event, Fixes, Levels
from tests.acquisition.console.crew import seated
from tests.acquisition.live.rig import CIRCLE, PROPAGATION, VERTICAL, Bench, ring_m
from tests.pilot_display.test_face import where
from tests.pilot_display.test_signs import magnetic_bench

DAY = THEMES["day"]
FAILED = "Self-test of the measuring receiver at TCPIP::127.0.0.1::5025::SOCKET FAILED: " + "the noise is too high " * 4
CAUTION = "NO TERRAIN: the floor is 30 m above the tower's foot everywhere, and higher ground gets no warning."


def margins(count):
    return tuple(
        Margin(station=f"Radio {n}", frequency_hz=9e7 + n * 1e6, margin_db=10.0 - n, azimuth_deg=n, one_plane=n == 2)
        for n in range(count)
    )


def test_the_header_names_the_station_and_what_is_not_real_or_not_known(qtbot):
    bench, changes = Bench(CIRCLE), {}
    bench.fly(ring_m(np.arange(10, 12, 0.4)))
    crew = seated(qtbot, bench, (800, 480), changes)
    header = crew.window.header
    assert (header.simulated.isVisible(), header.floor.isVisible(), header.floor.text()) == (False, True, "NO TERRAIN")
    changes |= {"station": "Radio Cóndor", "simulated": True}
    bench.now_s += 60
    crew.reads("NO FIX")
    assert (header.station.text(), header.simulated.isVisible(), header.floor.isVisible()) == (
        "Radio Cóndor",
        True,
        True,
    )


def test_a_threat_leads_the_alarm_line(qtbot):
    bench = Bench(CIRCLE)
    bench.arrive((0, 1000, -60), (40, 0, -15))
    crew = seated(qtbot, bench, changes={"health": HealthReport(alarms=("RTK is lost.",))})
    assert crew.window.alarm.text().startswith("FLOOR IN ") and crew.window.alarm.text().endswith("RTK is lost.")


def test_of_too_many_stations_the_least_margins_are_shown(qtbot):
    window = seated(qtbot, Bench(CIRCLE), (800, 480), {"margins": margins(14)}).window
    panel = window.margins
    shown = {name.text(): (value.text(), value.property("tone")) for name, value in panel.rows}
    assert list(shown) == [f"Radio {n}" for n in range(2, 14)]
    assert (shown["Radio 2"], shown["Radio 13"]) == (("+8.0*", "plain"), ("-3.0", "caution"))
    assert all(words in panel.key.text() for words in ("+2 more", "Least at 013°", "* One plane"))


def test_the_log_keeps_failed_in_sight_and_every_caution_can_be_read(qtbot):
    lines = [LogLine(time_s=0, severity="warning", text=CAUTION), LogLine(time_s=1, severity="error", text=FAILED)]
    lines += [LogLine(time_s=n, severity="warning" if n < 9 else "info", text=f"Line {n}.") for n in range(2, 20)]
    changes = {"log": tuple(lines[:12])}
    crew = seated(qtbot, Bench(CIRCLE), (800, 480), changes)
    changes["log"] = tuple(lines[8:])
    crew.waits()
    log, page = crew.window.log, crew.window.page
    failed, warning, last = log.rows
    assert "FAILED" in failed.text() and failed.sizeHint().width() <= failed.width()
    assert ("Line 8." in warning.text(), "Line 19." in last.text(), "9 unread" in log.unread.text()) == (True,) * 3
    crew.press("i", Qt.Key_PageDown)
    assert page.isVisible() and page.verticalScrollBar().value() > 0
    assert CAUTION in page.toPlainText() and FAILED in page.toPlainText() and page.toPlainText().count("Line 10.") == 1
    crew.press(Qt.Key_Escape)
    crew.waits()
    assert (page.isVisible(), log.unread.isVisible(), log.isVisible()) == (False, False, True)


def test_the_log_has_each_line_once_while_old_warnings_stay_in_the_frame():
    bench, history = Bench(CIRCLE), History()
    events = [Event(n, "mark", f"Line {n}.", {"severity": "info" if n % 7 else "warning"}) for n in range(40)]
    for event in events:
        bench.cockpit.add(Fixes.of(), Levels.of(), [event], 0)
        assert history.take(bench.console())
    assert not history.take(bench.console())
    assert ([line.text for line in history.lines], history.unread) == ([event.text for event in events], 6)


def test_the_polar_plot_and_the_map_turn_to_magnetic_north(qtbot):
    bench = magnetic_bench(CIRCLE, variation_deg=90)
    bench.fly(ring_m(np.arange(10, 80, 0.4)))
    window = seated(qtbot, bench).window
    for picture in (window.plot, window.map):
        columns, rows = where(picture.grab().toImage(), DAY.trace)
        assert columns.max() < picture.width() / 2 and rows.max() < picture.height() / 2


@pytest.mark.parametrize(
    ("run", "side", "label", "span"),
    [
        # 1000 m × tan(-6°) and tan 8°, from an antenna 150 m above the foot.
        (VERTICAL, "left", "Height (ft above the tower's foot)", (147, 953)),
        (PROPAGATION, "bottom", "Distance from the tower (NM)", (0.27, 1.62)),
    ],
)
def test_plot_axes_are_in_the_crews_units(qtbot, run, side, label, span):
    bench = Bench(run)
    bench.do("units", value="feet")
    window = seated(qtbot, bench).window
    axis = window.plot.getAxis(side)
    assert (axis.labelText, axis.range) == (label, pytest.approx(span, abs=0.02 * span[1]))


def test_the_map_shows_obstacles_and_the_envelope_at_the_aircrafts_height(qtbot):
    widths = []
    for up_m in (0, -110):
        bench = Bench(CIRCLE)
        bench.arrive((0, 1000, up_m), (40, 0, 0))
        crew = seated(qtbot, bench, (1920, 1080), {"obstacles": (Landmark(east_m=600, north_m=-600, radius_m=100),)})
        picture = crew.window.map
        image = picture.grab().toImage()
        red = [(x, y) for x in range(0, image.width(), 2) for y in range(0, image.height(), 2) if is_red(image, x, y)]
        east, south = (np.array(red) - (picture.width() / 2, picture.height() / 2)).T
        scale = min(picture.width(), picture.height()) / 2 / 1180
        near = np.hypot(east, south) < 500 * scale
        assert (east[~near].mean() / scale, south[~near].mean() / scale) == pytest.approx((600, 600), abs=20)
        widths.append(np.ptp(east[near]) / scale)
    # The stays spread as the aircraft goes down.
    assert widths[1] > widths[0] + 50


def is_red(image, x, y):
    colour = image.pixelColor(x, y)
    return colour.red() > colour.blue() + 25 and abs(colour.green() - colour.blue()) < 8


@pytest.mark.parametrize("size", [(800, 480), (1024, 600), (1920, 1080)])
def test_a_crowded_console_fits_the_screen(qtbot, size):
    bench = Bench(*[CIRCLE] * 6, "radius_m = 90")
    bench.fly(ring_m(np.arange(10, 20, 0.4)))
    crew = seated(qtbot, bench, size, {"margins": margins(12), "simulated": True, "station": "A long name " * 6})
    crew.press("h")
    crew.waits()
    window = crew.window
    needed = window.layout().minimumSize()
    assert (window.width(), window.height()) == size
    assert needed.width() <= size[0] and needed.height() <= size[1]
    assert window.runs.more.text() == "+1 UNSAFE"
