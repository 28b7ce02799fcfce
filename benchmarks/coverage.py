"""Whether the 95 % interval holds the truth 95 % of the time, over campaigns with calibration errors."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.campaigns import GROUNDS, calibration_error_db, campaign
from benchmarks.figure import Figure
from postprocess.analysis import analyse_flights
from postprocess.options import AnalysisOptions

CAMPAIGNS = 200
# A system file that states nothing has the figures of SM.2056 Table 1.
_SYSTEM = "[antenna]\ngain_dbi = 0\n"


def run() -> Iterator[Figure]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = np.array(list(pool.map(_one, range(CAMPAIGNS))))
    held, plain_held, shape_held, error_db, plain_db, worse = rows.T
    baseline = f"plain averaging within Table 1's ±2.43 dB, {100 * plain_held.mean():.1f} %"
    yield Figure(f"truth inside the interval, {CAMPAIGNS} campaigns", 100 * held.mean(), "%", 93, 98, baseline)
    yield Figure("shape alone within twice its standard uncertainty", 100 * shape_held.mean(), "%", at_least=93)
    yield Figure("directions made 0.5 dB worse, and beyond that uncertainty", 100 * worse.mean(), "%")
    for place, ground in enumerate(GROUNDS):
        own_db, before_db = error_db[place :: len(GROUNDS)], plain_db[place :: len(GROUNDS)]
        baseline = f"plain averaging, {np.median(before_db):.2f} dB and {before_db.max():.2f} dB"
        name = f"rms error, ground {ground}: worst {own_db.max():.2f} dB, median"
        yield Figure(name, float(np.median(own_db)), "dB", baseline=baseline)


def _one(seed: int) -> tuple[float, ...]:
    calibration_db = calibration_error_db(np.random.default_rng([seed, 1]))
    flown = campaign(seed, GROUNDS[seed % len(GROUNDS)], calibration_db=calibration_db, system=_SYSTEM)
    pattern = analyse_flights(flown.flights, AnalysisOptions()).results.horizontal[0]
    truth_dbw = flown.tower.erp_dbw(pattern.azimuth_deg, pattern.elevation_deg)
    error_db, plain_db = (
        np.abs(each - calibration_db - truth_dbw) for each in (pattern.erp_dbw, pattern.uncorrected_erp_dbw)
    )
    return (
        np.mean((pattern.low_dbw <= truth_dbw) & (truth_dbw <= pattern.high_dbw)),
        np.mean(np.abs(pattern.uncorrected_erp_dbw - truth_dbw) <= 2.43),
        np.mean(error_db <= 2 * pattern.shape_sigma_db),
        np.sqrt(np.nanmean(error_db**2)),
        np.sqrt(np.nanmean(plain_db**2)),
        np.mean((error_db > plain_db + 0.5) & (error_db > 2 * pattern.shape_sigma_db)),
    )
