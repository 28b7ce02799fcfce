"""The worst loss when the recorder is killed, resumed and killed again. Half the kills also cut its file short."""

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
# A level that was asked for before a kill is served within this, and no recorder starts as quickly.
_LAST_LEVEL_S = 0.2


def _kill(seed: int) -> tuple[float, int, int]:
    """The most seconds lost at either of two kills, the levels that were never served, and those that a resume lost."""
    random, killed_s, kept = np.random.default_rng(seed), [], []
    with example_world() as (folder, world), simulate(world) as simulator:
        out = folder / "f.h5"
        for options in ((), ("--resume",)):
            with flying(folder, simulator, out, *options) as process:
                time.sleep(random.uniform(0.5, 2.5))
                process.kill()
                killed_s.append(simulator.start_s + simulator.clock.elapsed_s())
            if random.integers(2):
                os.truncate(out, int(random.integers(out.stat().st_size)))
            flight = read_flight(out)
            kept.append(flight.levels)
    lost_s = max(
        each_s - time_s[time_s <= each_s].max()
        for each_s in killed_s
        for time_s in (flight.fixes.time_s, flight.levels.time_s)
    )
    # Each stint's levels are an unbroken stretch of those served.
    served_s, served_dbm = np.transpose(simulator.receivers[0].served)
    wrong, resumed = 0, int(np.searchsorted(simulator.start_s + served_s, killed_s[0] + _LAST_LEVEL_S))
    for first, level_dbm in zip((0, resumed), np.split(flight.levels.level_dbm, [len(kept[0])]), strict=True):
        wrong += int(np.count_nonzero(~(np.abs(level_dbm - served_dbm[first : first + len(level_dbm)]) < 1e-4)))
    return lost_s, wrong, int(np.count_nonzero(~np.isin(kept[0].time_s, flight.levels.time_s)))


def run() -> Iterator[Figure]:
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    with ThreadPoolExecutor(2) as pool:
        losses_s, wrong, changed = np.transpose(list(pool.map(_kill, range(KILLS // 2))))
    yield Figure(f"Worst loss in {KILLS} kills", losses_s.max(), "s", at_most=1)
    yield Figure("Levels recovered wrongly", wrong.sum(), "", at_most=0)
    yield Figure("Levels that a resume lost or moved", changed.sum(), "", at_most=0)
