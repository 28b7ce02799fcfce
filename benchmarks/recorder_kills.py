"""The worst loss when the recorder is killed at random moments, and its flight file is then cut short at random."""

import logging
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.figure import Figure
from benchmarks.recorder_rig import example_world, flying
from core.flightfile.file import read_flight
from hardware_sim.simulator import simulate

KILLS = 100


def _kill(seed: int) -> tuple[float, int]:
    """The seconds lost, and how many levels differ from those served."""
    random = np.random.default_rng(seed)
    with example_world() as (folder, world), simulate(world) as simulator:
        out = folder / "f.h5"
        with flying(folder, simulator, out) as process:
            time.sleep(random.uniform(0.5, 2.5))
            process.kill()
            killed_s = simulator.start_s + simulator.clock.elapsed_s()
        if seed % 2:
            os.truncate(out, random.integers(out.stat().st_size))
        flight = read_flight(out)
    served_dbm = np.array(simulator.receivers[0].served)[: len(flight.levels), 1]
    wrong = np.count_nonzero(~(np.abs(flight.levels.level_dbm - served_dbm) < 1e-4))
    return killed_s - min(flight.fixes.time_s[-1], flight.levels.time_s[-1]), int(wrong)


def run() -> Iterator[Figure]:
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    with ThreadPoolExecutor(2) as pool:
        losses_s, wrong = np.transpose(list(pool.map(_kill, range(KILLS))))
    yield Figure(f"Worst loss in {KILLS} kills", losses_s.max(), "s", at_most=1)
    yield Figure("Levels recovered wrongly", wrong.sum(), "", at_most=0)
