"""How well samples agree within a lap, and laps with each other (SM.2056 Annex 1 §7.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Floats, floats
from core.smoothing import degree_of, sector_sum
from core.utc import iso_time
from postprocess.results import HorizontalPattern
from postprocess.selection.channels import ChannelRun, Points
from postprocess.selection.cuts import CutSamples

_NOISE_REACH_DEG = 5
_LAP_REACH_DEG = 15
# Neighbouring degrees of one lap share their errors, so only about this many count as one.
_CORRELATED_DEG = 4
_CROSSING_DEG = 0.4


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
    apart_db: Floats
    """By lap and degree: from the mean of all laps. NaN unless another lap was there too."""


def agreement(points: Points, weight: Floats) -> Agreement:
    degree, level_db = degree_of(points.azimuth_deg), points.erp_dbw
    noise_db, noise_dof = _noise_db(points, level_db)
    lap = np.cumsum(np.r_[0, np.diff(points.lap) != 0])
    cell, shape = lap * 360 + degree, (int(lap[-1]) + 1, 360)
    count = np.bincount(cell, weight > 1e-6, shape[0] * 360).reshape(shape)
    seen = count > 0
    laps = seen.sum(axis=0)
    means_db = np.bincount(cell, level_db * (weight > 1e-6), count.size).reshape(shape) / np.maximum(count, 1)
    apart_db = np.where(seen, means_db - means_db.sum(axis=0) / np.maximum(laps, 1), 0.0)
    squares = apart_db**2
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
    return Agreement(
        noise_db,
        noise_dof,
        floats(laps),
        between_db,
        between_dof,
        lap_rms_db,
        np.where(seen & (laps > 1), apart_db, np.nan),
    )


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


def lap_table(cut: CutSamples, points: Points, agreed: Agreement) -> list[dict[str, Any]]:
    """Each lap against the mean of all, whichever file or day it is from. Overlaps of a few degrees are left out."""
    firsts = np.flatnonzero(np.diff(points.lap, prepend=-1))
    ends = np.cumsum([len(each.points) for each in cut.runs])
    return [
        {
            "run": cut.runs[np.searchsorted(ends, first, "right")].number,
            "start_utc": iso_time(points.time_s[first]),
            "degrees": int(np.isfinite(apart_db).sum()),
            "offset_db": float(np.nanmean(apart_db)),
            "sigma_db": float(np.nanstd(apart_db)),
        }
        for first, apart_db in zip(firsts, agreed.apart_db, strict=True)
        if np.isfinite(apart_db).sum() >= 30
    ]


def crossing(pattern: HorizontalPattern, flown: ChannelRun, points: Points) -> list[dict[str, Any]]:
    """None or one: another run against the circle, where it was in the circle's direction from the tower."""
    near = points.take(np.abs(points.elevation_deg - pattern.elevation_deg) < _CROSSING_DEG)
    known = np.isfinite(pattern.erp_dbw[degree_of(near.azimuth_deg)])
    if known.sum() < 5:
        return []
    near, measured = near.take(known), np.isfinite(pattern.erp_dbw)
    circle_dbw = np.interp(near.azimuth_deg, pattern.azimuth_deg[measured], pattern.erp_dbw[measured], period=360)
    difference_db = near.erp_dbw - circle_dbw
    return [
        {
            "frequency_hz": pattern.frequency_hz,
            "polarisation": pattern.polarisation,
            "run": flown.number,
            "kind": flown.run.kind,
            "azimuth_deg": float(near.azimuth_deg[len(near) // 2]),
            "elevation_deg": pattern.elevation_deg,
            "samples": len(near),
            "difference_db": float(difference_db.mean()),
            "sigma_db": float(difference_db.std(ddof=1)),
        }
    ]
