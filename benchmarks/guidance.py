"""Whether a pilot who obeys the guidance stays out of the envelope and reaches the run, from random starts."""

import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.figure import Figure
from core import paths
from tests.acquisition.live.guidance.closed_loop import FLIGHTS_A_SITE, fly, planned_site

# The guidance was developed on lower seeds.
SEEDS = range(3000, 3500)


def run() -> Iterator[Figure]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        clearance_m, reached_s, straight_m = np.array(list(pool.map(_one, SEEDS, chunksize=FLIGHTS_A_SITE))).T
    baseline = f"{(straight_m < 0).sum()} straight lines to the start do"
    yield Figure(f"flights that enter the envelope, of {len(SEEDS)}", (clearance_m < 0).sum(), "", None, 0, baseline)
    yield Figure(f"least distance outside it, with seed {SEEDS[clearance_m.argmin()]}", clearance_m.min(), "m")
    missed = [seed for seed, each in zip(SEEDS, reached_s, strict=True) if math.isnan(each)]
    yield Figure(f"flights that do not reach their run {missed or ''}".strip(), len(missed), "", at_most=0)
    yield Figure(f"time to reach it: longest {np.nanmax(reached_s):.0f} s, median", np.nanmedian(reached_s), "s")


def _one(seed: int) -> tuple[float, float, float]:
    outcome, (site, _) = fly(seed), planned_site(seed // FLIGHTS_A_SITE)
    from_m = outcome.track_m[0]
    start_m = paths.polyline_m(outcome.run, site.centre_m, math.degrees(math.atan2(*from_m[:2])))[0]
    straight_m = site.clearance_m(np.linspace(from_m, start_m, 500))
    return outcome.clearance_m, math.nan if outcome.reached_s is None else outcome.reached_s, straight_m
