"""From a fix's arrival at the recorder to the pilot's painted frame, at 20 Hz with both windows open.

The simulator, the recorder and each window have a process of their own. Windows are real, on the desktop or else
under Xvfb; with neither they are offscreen. The time ends when the frame has been handed to the window system.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from acquisition.live.recording import live_service
from acquisition.live.service import LiveService
from acquisition.recorder.flight import Recorder
from aerolobe._windows import has_display, start_qt, window_process
from benchmarks.figure import Figure
from core.feed.address import default_address
from core.feed.client import FeedClient
from core.feed.frames import Command
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import World

_SETTLE_S, _MEASURE_S, _HOUR_S = 8.0, 60.0, 3600


def run() -> Iterator[Figure]:
    with _screen() as screen:
        fresh_ms, after_ms = (_latencies_ms(earlier_s) for earlier_s in (0, _HOUR_S))
    for name, each_ms in (("", fresh_ms), (", after an hour of data", after_ms)):
        yield Figure(
            f"fix arrival to painted frame{name}, p99 (full HD, {screen})", np.percentile(each_ms, 99), "ms", at_most=50
        )
        yield Figure(f"the same, median of {len(each_ms)} frames", np.median(each_ms), "ms")
    yield Figure(
        "median after an hour, over that at the start", np.median(after_ms) / np.median(fresh_ms), "", at_most=1.2
    )
    yield Figure("fixes painted", 100 * len(fresh_ms) / (20 * _MEASURE_S), "%", at_least=95)


@contextmanager
def _screen() -> Iterator[str]:
    if has_display():
        yield "desktop"
    elif shutil.which("Xvfb"):
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", "3200x1080x24", "-nolisten", "tcp"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            os.environ.update(DISPLAY=f":{server.stdout.readline().strip()}", QT_QPA_PLATFORM="xcb")
            try:
                yield "Xvfb"
            finally:
                server.terminate()
    else:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        yield "offscreen"


def _latencies_ms(earlier_s: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(AEROLOBE_STATE_DIR=folder, AEROLOBE_FEED="127.0.0.1:0")
        role = [sys.executable, "-m", "benchmarks.cockpit"]
        with simulate(World(Setup.load(*write_example(Path(folder))))) as simulator:
            command = [*role, "record", folder, simulator.gps_port, simulator.receiver_resource, str(earlier_s)]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as recorder:
                recorder.stdout.readline()
                return json.loads(subprocess.run([*role, "watch"], stdout=subprocess.PIPE, check=True).stdout)


def _record(folder: str, gps_port: str, resource: str, earlier_s: str) -> None:
    """Until standard input closes."""
    setup, path = Setup.load(*write_example(Path(folder))), Path(folder) / "flight.h5"
    recorder = Recorder(setup, gps_port, resource)
    with live_service(setup, recorder, default_address(), path) as service:
        service.call(lambda cockpit: cockpit.obey(Command(action="start_run"), time.perf_counter()))
        if int(earlier_s):
            _feed_earlier(service, World(setup), int(earlier_s))
        print("ready", flush=True)
        threading.Thread(target=lambda: (sys.stdin.read(), recorder.stop()), daemon=True).start()
        with window_process("console", service.ticket):
            recorder.record(path, lambda: False, [service])


def _feed_earlier(service: LiveService, world: World, seconds: int) -> None:
    """20 fixes and 200 levels a second, all through the live service, as fast as it takes them."""
    flight, done = world.flight(seconds, 20, 200, time.time() - seconds - 600), threading.Event()

    def feed(cockpit) -> None:
        for second in range(seconds):
            fixes, levels = (
                rows.take(slice(n * second, n * (second + 1))) for rows, n in ((flight.fixes, 20), (flight.levels, 200))
            )
            cockpit.add(fixes, levels, [], time.perf_counter())
            cockpit.measure(time.perf_counter())
        done.set()

    service.call(feed)
    done.wait()


def _watch() -> None:
    application = start_qt()
    from PyQt5.QtCore import QEvent, QTimer

    from pilot_display.window import PilotWindow

    painted_s: dict[float, float] = {}

    class Timed(PilotWindow):
        def event(self, event: QEvent) -> bool:
            # This event paints the window and then sends it to the screen.
            handled = super().event(event)
            if event.type() == QEvent.Type.UpdateRequest and self.shown.fault is None:
                frame = self.shown.frame
                painted_s.setdefault(round(frame.sent_s - frame.fix_age_s, 6), time.perf_counter())
            return handled

    with closing(FeedClient()) as client:
        window = Timed(client)
        window.setGeometry(1280, 0, 1920, 1080)
        window.show()
        first_s = time.perf_counter() + _SETTLE_S
        QTimer.singleShot(round(1000 * (_SETTLE_S + _MEASURE_S + 1)), application.quit)
        application.exec()
    measured = [(at_s, done_s) for at_s, done_s in painted_s.items() if 0 <= at_s - first_s < _MEASURE_S]
    print(json.dumps([1000 * (done_s - at_s) for at_s, done_s in measured]))


if __name__ == "__main__":
    {"record": _record, "watch": _watch}[sys.argv[1]](*sys.argv[2:])
