"""`aerolobe fly` against the simulator: the error of level times, the rate, the load, and a fix's way to listeners."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
import psutil

from benchmarks.figure import Figure
from benchmarks.recorder_rig import example_world, flying
from core.flightfile.file import read_flight
from hardware_sim.simulator import simulate

SECONDS = 30
_BARE_LOOP = """
import sys, time, pyvisa
receiver = pyvisa.ResourceManager("@py").open_resource(sys.argv[1], read_termination="\\n", write_termination="\\n")
start_s, count = time.perf_counter(), 0
while time.perf_counter() - start_s < 5:
    float(receiver.query("LEV?"))
    count += 1
print(count / (time.perf_counter() - start_s))
"""
_LISTENER = """
import sys, time, types, pathlib, numpy
from acquisition.recorder.flight import Recorder
from core.settings.setup import Setup
folder, delays_s = pathlib.Path(sys.argv[1]), []
listener = types.SimpleNamespace(add=lambda batch: delays_s.extend(time.perf_counter() - batch.fixes.arrival_s))
recorder = Recorder(Setup.load(folder / "site.toml", folder / "system.toml"), *sys.argv[2:])
recorder.record(folder / "listened.h5", lambda: len(delays_s) >= 300, [listener])
print(numpy.percentile(delays_s, 99))
"""


def _number(script: str, *arguments: str) -> float:
    return float(
        subprocess.run([sys.executable, "-P", "-c", script, *arguments], capture_output=True, check=True).stdout
    )


def run() -> Iterator[Figure]:
    transport = "pty" if os.name == "posix" else "socket"
    with example_world() as (folder, world), simulate(world, transport, jitter_ms=6, drift_ppm=100) as simulator:
        served = simulator.receivers[0].served
        before_hz = _number(_BARE_LOOP, simulator.receiver_resource)
        served.clear()
        with flying(folder, simulator, folder / "f.h5", "--duration", str(SECONDS)) as process:
            recorder = psutil.Process(process.pid)
            recorder.cpu_percent()
            time.sleep(SECONDS - 5)
            load_percent = recorder.cpu_percent()
            process.wait()
        true_s = simulator.start_s + np.array(served)[:, 0]
        bare_hz = (before_hz + _number(_BARE_LOOP, simulator.receiver_resource)) / 2
        delay_s = _number(_LISTENER, str(folder), simulator.gps_port, simulator.receiver_resource)
        flight = read_flight(folder / "f.h5")
    levels, fixes = flight.levels, flight.fixes
    yield Figure("Levels served but not recorded", len(true_s) - len(levels), "", at_least=0, at_most=0)
    last = np.maximum(np.searchsorted(fixes.arrival_s, levels.monotonic_s) - 1, 0)
    plain_s = fixes.time_s[last] + 0.03 + levels.monotonic_s - fixes.arrival_s[last]
    error_ms, plain_ms = (1e3 * np.percentile(np.abs(each - true_s), 99) for each in (levels.time_s, plain_s))
    yield Figure(
        "Time error of a level, p99, with 6 ms of jitter and 100 ppm of drift",
        error_ms,
        "ms",
        at_most=2,
        baseline=f"{plain_ms:.1f} ms when timed from the latest fix",
    )
    rate_hz = (len(levels) - 1) / np.ptp(levels.time_s)
    baseline = f"{bare_hz:.1f} a second, against {rate_hz:.1f}"
    yield Figure("Level rate against a bare pyvisa loop", 100 * rate_hz / bare_hz, "%", at_least=95, baseline=baseline)
    yield Figure("Load while recording", load_percent, "% of a core", at_most=25)
    yield Figure("From a fix's arrival to a listener, p99", 1e3 * delay_s, "ms", at_most=5)
