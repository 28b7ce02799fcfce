"""The review window: its first plot and a new verdict on the shared tower, and panning 3 million levels."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figure import Figure

_ROUNDS, _FRAMES = 5, 100


def run() -> Iterator[Figure]:
    from benchmarks.analysis import long_flight
    from benchmarks.process import measure
    from tests.postprocess.shared_tower import write_job

    with tempfile.TemporaryDirectory() as name:
        flight, _ = write_job(Path(name))
        whole_s = measure(["-m", "aerolobe", "analyse", str(flight), "--out", name, "--no-report"]).wall_s
        baseline = f"`analyse` without the report, {whole_s:.1f} s"
        rounds = [_watch("edit", flight) for _ in range(_ROUNDS)]
        first_s, pattern_s, verdict_s = (statistics.median(each) for each in zip(*rounds, strict=True))
        yield Figure("from the command to the first plot", first_s, "s", at_most=3, baseline=baseline)
        yield Figure("to the first station's pattern and verdict", pattern_s, "s")
        yield Figure("from an edit to the station's new verdict", verdict_s, "s", at_most=2, baseline=baseline)
        slowest_hz, plain_hz = _watch("pan", long_flight(Path(name), 1.0))
        baseline = f"pyqtgraph with every level, {plain_hz:.1f}"
        yield Figure("panning 3 million levels, at the slowest zoom", slowest_hz, "frames/s", 20, baseline=baseline)


def _watch(what: str, flight: Path) -> list[float]:
    command = [sys.executable, "-m", "benchmarks.review", what, str(flight), str(time.time())]
    environment = {"QT_QPA_PLATFORM": "offscreen"} | os.environ
    return list(json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout))


def _edit(window, wait, started_s: float) -> list[float]:
    from postprocess.review import edits

    wait(lambda: window.views.trace)
    first_s = time.time() - started_s
    wait(lambda: window.views.curves)
    pattern_s = time.time() - started_s
    wait(lambda: window.is_idle)
    start_s = time.time()
    window.edit(edits.excluded(window.job, [edits.span_of("azimuth", 100, 110, 3)], "A crane", None), "it")
    assert window.views.curves is None
    wait(lambda: window.views.curves)
    return [first_s, pattern_s, time.time() - start_s]


def _pan(window, wait, started_s: float) -> list[float]:
    import numpy as np
    import pyqtgraph
    from PyQt5.QtWidgets import QApplication

    def rate_hz(plot, length_s: float, share: float, frames: int) -> float:
        start_s = time.perf_counter()
        for first_s in np.linspace(0, (1 - share) * length_s, frames):
            plot.setXRange(first_s, first_s + share * length_s, padding=0)
            QApplication.processEvents()
            plot.viewport().repaint()
        return frames / (time.perf_counter() - start_s)

    wait(lambda: window.is_idle)
    length_s = window.views.trace.axis.along_s[-1]
    rates_hz = [rate_hz(window.views.time_line, length_s, share, _FRAMES) for share in (0.9, 0.3, 0.03, 1e-3, 1e-4)]
    plain = pyqtgraph.PlotWidget()
    plain.plot(np.linspace(0, length_s, 3_000_000), np.random.default_rng(0).normal(size=3_000_000).cumsum())
    plain.resize(window.views.time_line.size())
    plain.show()
    return [min(rates_hz), rate_hz(plain, length_s, 0.9, 3)]


def _main(what: str, flight: str, started_s: str) -> None:
    """The command itself, with this watch in place of the user."""
    import aerolobe._review
    from aerolobe._cli import main

    def show(application, window, *_, **__) -> None:
        from PyQt5.QtCore import QEventLoop

        def wait(done) -> None:
            while not done():
                application.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            window.repaint()

        window.show()
        print(json.dumps({"edit": _edit, "pan": _pan}[what](window, wait, float(started_s))))

    aerolobe._review.show = show
    main(["review", flight])


if __name__ == "__main__":
    _main(*sys.argv[1:])
