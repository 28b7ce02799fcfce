"""Reading an NMEA log into fixes, against a bare pynmea2 loop over the same lines."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import pynmea2

from benchmarks.figure import Figure
from benchmarks.recorder_rig import example_world
from core.io.files import InputFile
from drivers.gnss.nmea import read_nmea
from hardware_sim.gnss import nmea_epochs

EPOCHS = 20_000


def _cpu_s(work: Callable[[], object]) -> float:
    start_s = time.process_time()
    work()
    return time.process_time() - start_s


def _bare_loop(data: bytes) -> None:
    for line in data.decode("ascii").splitlines():
        pynmea2.parse(line, check=True)


def run() -> Iterator[Figure]:
    with example_world() as (_, world):
        lines = b"".join(nmea_epochs(world.fixes(np.arange(EPOCHS) / 20, 1.78e9))).splitlines(True)
    logs = {"GGA and RMC": (b"GGA", b"RMC"), "GGA, RMC, GST and PASHR": (b"GGA", b"RMC", b"GST", b"SHR")}
    for name, kinds in logs.items():
        log = InputFile(name, b"".join(line for line in lines if line[3:6] in kinds))
        assert len(read_nmea(log).fixes) == EPOCHS
        turns = [(_cpu_s(lambda: read_nmea(log)), _cpu_s(lambda: _bare_loop(log.data))) for _ in range(5)]  # noqa: B023
        ours_s, bare_s = np.min(turns, axis=0)
        baseline = f"{bare_s:.2f} s for {EPOCHS:,} epochs, against {ours_s:.2f} s"
        yield Figure(
            f"NMEA import, {name}", ours_s / bare_s, "times a bare pynmea2 loop", at_most=1.5, baseline=baseline
        )
