"""How well samples agree within a lap, and laps with each other (SM.2056 Annex 1 §7.2)."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.results.model import Crossing, HorizontalPattern, LapSummary
from core.smoothing import degree_of, sector_sum
from core.utc import iso_time
from postprocess.selection.channels import ChannelRun, Points
from postprocess.selection.cuts import CutSamples

# Noise, and the differences between laps, are pooled over this many degrees either side.
_NOISE_REACH_DEG, _LAP_REACH_DEG = 5, 15
# Neighbouring degrees of one lap share their errors, so only about this many count as one.
_CORRELATED_DEG = 4
# Student's t has no variance with fewer degrees of freedom.
_LEAST_DOF = 3.0
# No noise or crossing is worked out from fewer samples.
_FEWEST_SAMPLES = 5
# A sample of less weight was set aside by the correction for reflection.
_LEAST_WEIGHT = 1e-6
# A step of more than this many usual ones is a gap.
_GAP_STEPS = 3
# A second difference of white noise has 1 + 4 + 1 times its variance. Neighbours overlap, so two count as one.
_SECOND_DIFFERENCE_GAIN, _DIFFERENCES_A_DOF = 6, 2
# A lap that shares fewer degrees with the others is only an overlap.
_FEWEST_LAP_DEGREES = 30
# Another run crosses a circle where it is this near in elevation.
_CROSSING_DEG = 0.4


@dataclass(frozen=True, eq=False)
class Agreement:
    """The scatter of a cut's samples by degree of azimuth, each degree pooled with its neighbours."""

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
    """Splits the scatter of a cut's corrected points into noise and what differs from lap to lap."""
    degree, level_db = degree_of(points.azimuth_deg), points.erp_dbw
    noise_db, noise_dof = _noise_db(points, level_db)
    lap = np.cumsum(np.r_[0, np.diff(points.lap) != 0])
    cell, shape = lap * 360 + degree, (int(lap[-1]) + 1, 360)
    count = np.bincount(cell, weight > _LEAST_WEIGHT, shape[0] * 360).reshape(shape)
    seen = count > 0
    laps = seen.sum(axis=0)
    means_db = np.bincount(cell, level_db * (weight > _LEAST_WEIGHT), count.size).reshape(shape) / np.maximum(count, 1)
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
    between_dof = max(float(np.median(pooled_dof[laps > 0])) / _CORRELATED_DEG, _LEAST_DOF)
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
    """By degree, one sample's standard deviation, and its degrees of freedom.

    It comes from second differences in time, in which the pattern's own slope cancels.
    """
    if len(points) < _FEWEST_SAMPLES:
        return np.full(360, float(np.ptp(level_db))), _LEAST_DOF
    step_s = np.diff(points.time_s)
    close = (step_s <= _GAP_STEPS * np.median(step_s)) & (step_s >= 0) & (np.diff(points.lap) == 0)
    usable = close[1:] & close[:-1]
    degree = degree_of(points.azimuth_deg[1:-1][usable])
    squares = np.bincount(degree, np.diff(level_db, 2)[usable] ** 2 / _SECOND_DIFFERENCE_GAIN, 360)
    count = sector_sum(floats(np.bincount(degree, minlength=360)), _NOISE_REACH_DEG)
    overall = squares.sum() / usable.sum() if usable.any() else level_db.var()
    variance = np.where(
        count >= _FEWEST_SAMPLES, sector_sum(floats(squares), _NOISE_REACH_DEG) / np.maximum(count, 1), overall
    )
    return np.sqrt(variance), max(
        float(np.median(count[count > 0])) / _DIFFERENCES_A_DOF if usable.any() else 0.0, _LEAST_DOF
    )


def lap_table(cut: CutSamples, points: Points, agreed: Agreement) -> list[LapSummary]:
    """Each lap against the mean of all, whichever file or day it is from. Overlaps of a few degrees are left out."""
    firsts = np.flatnonzero(np.diff(points.lap, prepend=-1))
    ends = np.cumsum([len(each.points) for each in cut.runs])
    return [
        LapSummary(
            run=cut.runs[np.searchsorted(ends, first, "right")].number,
            start_utc=iso_time(points.time_s[first]),
            degrees=int(np.isfinite(apart_db).sum()),
            offset_db=float(np.nanmean(apart_db)),
            sigma_db=float(np.nanstd(apart_db)),
        )
        for first, apart_db in zip(firsts, agreed.apart_db, strict=True)
        if np.isfinite(apart_db).sum() >= _FEWEST_LAP_DEGREES
    ]


def crossing(pattern: HorizontalPattern, flown: ChannelRun, points: Points) -> Crossing | None:
    """Compares another run with a circle where it was at the circle's elevation. None if it hardly was."""
    near = points.take(np.abs(points.elevation_deg - pattern.elevation_deg) < _CROSSING_DEG)
    known = np.isfinite(pattern.erp_dbw[degree_of(near.azimuth_deg)])
    if known.sum() < _FEWEST_SAMPLES:
        return None
    near, measured = near.take(known), np.isfinite(pattern.erp_dbw)
    circle_dbw = np.interp(near.azimuth_deg, pattern.azimuth_deg[measured], pattern.erp_dbw[measured], period=360)
    difference_db = near.erp_dbw - circle_dbw
    return Crossing(
        frequency_hz=pattern.frequency_hz,
        polarisation=pattern.polarisation,
        run=flown.number,
        kind=flown.run.kind,
        azimuth_deg=float(near.azimuth_deg[len(near) // 2]),
        elevation_deg=pattern.elevation_deg,
        samples=len(near),
        difference_db=float(difference_db.mean()),
        sigma_db=float(difference_db.std(ddof=1)),
    )
