"""How well samples agree within a lap, and laps with each other (SM.2056 Annex 1 §7.2)."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from postprocess.channels import Points
from postprocess.smoothing import degree_of, sector_sum

_NOISE_REACH_DEG = 5
_LAP_REACH_DEG = 15
# Neighbouring degrees of one lap share their errors, so only about this many count as one.
_CORRELATED_DEG = 4


@dataclass(frozen=True, eq=False)
class Agreement:
    """By degree of azimuth, each pooled with its neighbours."""

    noise_db: Floats
    """The standard deviation of one sample."""
    noise_dof: float
    laps: Floats
    between_laps_db: Floats
    """The standard deviation of one lap, beyond what its noise explains. NaN where nothing was flown twice."""
    between_laps_dof: float
    lap_rms_db: float
    """The standard deviation of one lap's mean in a degree, over all degrees flown more than once."""


def agreement(points: Points, level_db: Floats) -> Agreement:
    degree = degree_of(points.azimuth_deg)
    noise_db, noise_dof = _noise_db(points, level_db)
    lap = np.cumsum(np.r_[0, np.diff(points.lap) != 0])
    cell, shape = lap * 360 + degree, (int(lap[-1]) + 1, 360)
    count = np.bincount(cell, minlength=shape[0] * 360).reshape(shape)
    seen = count > 0
    laps = seen.sum(axis=0)
    means_db = np.bincount(cell, level_db, count.size).reshape(shape) / np.maximum(count, 1)
    squares = np.where(seen, means_db - means_db.sum(axis=0) / np.maximum(laps, 1), 0.0) ** 2
    dof = floats(np.maximum(laps - 1, 0))
    from_noise = dof * noise_db**2 * (seen / np.maximum(count, 1)).sum(axis=0) / np.maximum(laps, 1)
    pooled_dof = sector_sum(dof, _LAP_REACH_DEG)
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = sector_sum(squares.sum(axis=0) - from_noise, _LAP_REACH_DEG) / pooled_dof
        # Where a sector was flown once, the rest of the flight is the best guide.
        overall = np.nansum(squares.sum(axis=0) - from_noise) / dof.sum()
        lap_rms_db = float(np.sqrt(squares.sum() / dof.sum()))
    between_db = np.sqrt(np.maximum(np.where(pooled_dof >= _CORRELATED_DEG, excess, overall), 0))
    between_dof = max(float(np.median(pooled_dof[laps > 0])) / _CORRELATED_DEG, 3.0)
    return Agreement(noise_db, noise_dof, floats(laps), between_db, between_dof, lap_rms_db)


def _noise_db(points: Points, level_db: Floats) -> tuple[Floats, float]:
    """From second differences in time, in which the pattern's own slope cancels."""
    if len(points) < 5:
        return np.full(360, float(np.ptp(level_db))), 3.0
    step_s = np.diff(points.time_s)
    close = (step_s <= 3 * np.median(step_s)) & (step_s >= 0) & (np.diff(points.lap) == 0)
    usable = close[1:] & close[:-1]
    degree = degree_of(points.azimuth_deg[1:-1][usable])
    squares = np.bincount(degree, np.diff(level_db, 2)[usable] ** 2 / 6, 360)
    count = sector_sum(floats(np.bincount(degree, minlength=360)), _NOISE_REACH_DEG)
    overall = squares.sum() / usable.sum() if usable.any() else level_db.var()
    variance = np.where(count >= 5, sector_sum(floats(squares), _NOISE_REACH_DEG) / np.maximum(count, 1), overall)
    return np.sqrt(variance), max(float(np.median(count[count > 0])) / 2 if usable.any() else 0.0, 3.0)
