"""The window and the command, on the feed of a real recording of the simulator."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtGui import QImage

from acquisition.live.service import LiveService
from aerolobe._windows import has_display, qt_failure
from core.feed.address import default_address, live_tickets
from core.feed.client import FeedClient
from core.feed.frames import Command
from pilot_display.window import PilotWindow
from tests.acquisition.live.rig import CIRCLE, Notebook, make_setup, recording, ring_m
from tests.pilot_display.test_face import DAY, needles_m, where
from tests.pilot_display.test_signs import magnetic


class OffCircle:
    """20 m outside the circle and 8 m above it."""

    def __init__(self, sense):
        self._sense = sense

    def position_m(self, time_s):
        return ring_m(355 + self._sense * 2.3 * np.asarray(time_s), 1020, 8)


def live_picture(qtbot, window):
    pictures = []

    def painted():
        pictures.append(window.grab().toImage())
        return window.shown.fault is None and window.shown.frame.aircraft.speed_m_s > 30

    qtbot.waitUntil(painted, timeout=60_000)
    return pictures[-1]


@pytest.mark.parametrize("place", [(52.0, 5.0), (-33.9, -70.7)], ids=["north", "south"])
@pytest.mark.parametrize(("direction", "sense"), [("clockwise", 1), ("counterclockwise", -1)])
def test_the_needles_have_the_right_sign_and_size(qtbot, tmp_path, place, direction, sense):
    setup = make_setup(f'{CIRCLE}\ndirection = "{direction}"', place=place)
    with recording(tmp_path, setup, OffCircle(sense)), closing(FeedClient()) as client:
        window = PilotWindow(client)
        qtbot.addWidget(window)
        # The circle is towards the tower: on the right when flying clockwise.
        assert needles_m(live_picture(qtbot, window), DAY.path) == pytest.approx((20 * sense, -8), abs=0.6)
        for stray in ("s", "ss", "sxy", "u"):
            qtbot.keyClicks(window, stray)
            assert (window.display.sense, window.display.units) == ("fly-to", "metres")
        qtbot.keyClicks(window, "sy")
        assert needles_m(live_picture(qtbot, window), DAY.aircraft) == pytest.approx((-20 * sense, 8), abs=0.6)
        window.close()


def test_the_flag_comes_and_goes_by_itself(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr("core.feed.client._LOST_FIX_S", 0.8)
    monkeypatch.setattr("core.feed.client._LOOK_AGAIN_S", 0.1)
    setup = make_setup(CIRCLE, system='[display]\nunits = "feet"\npalette = "night"')
    with closing(FeedClient()) as client:
        window = PilotWindow(client)
        qtbot.addWidget(window)
        window.show()
        with recording(tmp_path, setup) as flight:
            for fault, flags in (("gnss-silent", ("STALE DATA", "NO FIX")), ("no-fix", ("NO FIX",))):
                qtbot.waitUntil(lambda: window.shown.fault is None, timeout=60_000)
                flight.simulator.faults.switch(fault, True)
                qtbot.waitUntil(lambda flags=flags: window.shown.fault in flags, timeout=60_000)
                flight.simulator.faults.switch(fault, False)
            qtbot.keyClick(window, "p")
            assert (window.display.units, window.display.palette) == ("feet", "day")
            qtbot.keyClicks(window, "uy")
            qtbot.waitUntil(lambda: not window.shown.frame.units.feet, timeout=60_000)
            assert window.display.units == "metres"
        qtbot.waitUntil(lambda: window.shown.fault == "NO FEED", timeout=60_000)
        window.close()


def test_units_asked_of_the_window_go_to_the_recorder_unless_it_is_read_only(qtbot, tmp_path, monkeypatch):
    with recording(tmp_path, make_setup(CIRCLE)), closing(FeedClient()) as client:
        window = PilotWindow(client, {"units": "feet"})
        qtbot.addWidget(window)
        window.show()
        qtbot.waitUntil(lambda: bool(window.shown.frame and window.shown.frame.units.feet), timeout=60_000)
        window.close()
        address = live_tickets()[0].feed
        monkeypatch.setenv("AEROLOBE_STATE_DIR", str(tmp_path / "someone else"))
        with closing(FeedClient(address)) as other:
            guest = PilotWindow(other, {"units": "metres"})
            qtbot.addWidget(guest)
            guest.show()
            qtbot.waitUntil(lambda: guest.shown.fault is None, timeout=60_000)
            assert (guest.display.units, guest.shown.frame.units.feet) == ("metres", True)
            guest.close()


def test_the_window_does_not_take_back_the_consoles_units_when_a_recorder_starts_again(qtbot):
    def shows(units):
        return window.shown.frame is not None and window.shown.frame.display.units == units

    later = Notebook()
    first, second = (LiveService(make_setup(CIRCLE), each, default_address(), "f.h5") for each in (Notebook(), later))
    with closing(FeedClient()) as client:
        window = PilotWindow(client, {"units": "feet"})
        qtbot.addWidget(window)
        window.show()
        with first, closing(FeedClient()) as console:
            qtbot.waitUntil(lambda: shows("feet"), timeout=60_000)
            assert (console.send(Command(action="units", value="metres")) or console.reply(30)).accepted
            qtbot.waitUntil(lambda: shows("metres"), timeout=60_000)
        source = window.shown.frame.source
        with second:
            qtbot.waitUntil(lambda: window.shown.frame.source != source, timeout=60_000)
            # Commands are obeyed in order, so a mark shows that any change of units before it has been made.
            client.send(Command(action="mark"))
            qtbot.waitUntil(lambda: any(kind == "mark" for kind, _, _ in later.notes), timeout=60_000)
        assert "display" not in [kind for kind, _, _ in later.notes]
        window.close()


def test_a_question_left_unanswered_lapses(qtbot, monkeypatch):
    monkeypatch.setattr("pilot_display.window._NOTICE_S", 0.05)
    with closing(FeedClient()) as client:
        window = PilotWindow(client)
        qtbot.addWidget(window)
        qtbot.keyClicks(window, "s")
        assert "REVERSE" in window.notice
        qtbot.waitUntil(lambda: not window.notice, timeout=60_000)
        qtbot.keyClicks(window, "y")
        assert window.display.sense == "fly-to"
        window.close()


def test_json_is_one_frame_in_true_degrees_and_needs_no_qt(qapp, cli, tmp_path, monkeypatch):
    system = '[antenna]\ngain_dbi = 0\n[display]\nbearings = "magnetic"'
    setup = magnetic(make_setup(CIRCLE + '\nname = "Lap 1"', system=system), 20)
    script = "import sys; sys.modules['PyQt5'] = None; from aerolobe._cli import main; main(['pilot', '--json'])"
    with recording(tmp_path, setup, OffCircle(1)) as flight:
        while (data := cli("pilot", "--json", "--units", "feet").json())["speed_m_s"] < 30:
            pass
        assert (data["cue"], data["run"], data["name"], data["fault"]) == ("path", 1, "Lap 1", None)
        assert (data["climb_m"], data["right_m"], data["target_height_m"]) == pytest.approx((-8, -20, 200), abs=0.6)
        # Clockwise along the circle, and a little towards it.
        assert 0 < (data["steer_deg"] - np.degrees(np.arctan2(data["east_m"], data["north_m"])) - 90) % 360 < 15
        assert (data["units"], data["bearings"]) == ("feet", "magnetic")
        done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)
        assert (json.loads(done.stdout).keys(), json.loads(done.stdout)["units"]) == (data.keys(), "metres")
        flight.simulator.faults.switch("gnss-silent", True)
        monkeypatch.setattr("core.feed.client._LIVE_S", 0.2)
        while not (flagged := cli("pilot", "--json", "--snapshot", tmp_path / "f.png").json())["fault"]:
            pass
        assert (flagged["steer_deg"], flagged["climb_m"], flagged.keys()) == (None, None, data.keys())
        assert QImage(str(tmp_path / "f.png")).width() == 800
    monkeypatch.setattr("core.feed.client._CONNECT_S", 0.3)
    assert cli("pilot", "--json").refused("no recorder answers")
    manual = (Path(__file__).parents[2] / "docs/cockpit.md").read_text("utf-8")
    assert [key for key in data if f"`{key}`" not in manual] == []


def test_a_snapshot_is_a_live_frame_or_the_flag_and_never_made_up(qapp, cli, tmp_path, monkeypatch):
    path = tmp_path / "frame.png"
    with recording(tmp_path, make_setup(CIRCLE), OffCircle(1)) as flight:
        assert cli("pilot", "--snapshot", path).status == 0
        assert needles_m(QImage(str(path)), DAY.path) == pytest.approx((20, -8), abs=0.6)
        flight.simulator.faults.switch("gnss-silent", True)
        monkeypatch.setattr("core.feed.client._LIVE_S", 0.2)
        while "flag" not in cli("pilot", "--snapshot", path, "--size", "1920x1080").err:
            pass
        assert QImage(str(path)).width() == 1920
        assert len(where(QImage(str(path)), DAY.aircraft)[0]) == 0
    monkeypatch.setattr("core.feed.client._CONNECT_S", 0.3)
    assert cli("pilot", "--snapshot", tmp_path / "none.png").refused("no recorder answers")
    assert not (tmp_path / "none.png").exists()


def test_bad_options_are_refused(cli, tmp_path):
    assert cli("pilot", "--connect", "a b").refused("HOST:PORT")
    assert cli("pilot", "--size", "1x1").refused("WIDTHxHEIGHT")
    assert cli("pilot", "--snapshot", tmp_path / "flight.h5").refused(".png")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_there_is_a_message_and_no_abort(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert not has_display()
    assert cli("console").refused("no display")
    command = [sys.executable, "-P", "-m", "aerolobe", "pilot"]
    done = subprocess.run(command, env=os.environ | {"QT_QPA_PLATFORM": "none"}, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:9]) == (2, "error: Qt")


@pytest.mark.skipif(sys.platform != "linux", reason="ldd")
def test_missing_system_libraries_are_named_with_their_packages(tmp_path, monkeypatch):
    ldd = tmp_path / "ldd"
    ldd.write_text(
        "#!/bin/sh\necho '\tlibxcb-icccm.so.4 => not found'\necho '\tlibxkbcommon-x11.so.0 => not found'\n", "utf-8"
    )
    ldd.chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    message = qt_failure("libGL.so.1: cannot open shared object file", unseen=False)
    assert "libxcb-icccm.so.4, libxkbcommon-x11.so.0, libGL.so.1" in message
    assert message.endswith("apt install libxcb-icccm4 libxkbcommon-x11-0 libgl1")
