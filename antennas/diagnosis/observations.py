"""The measured points that the model is fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from antennas.diagnosis.state import NEPER_PER_DB
from antennas.measured import Measured
from core.arrays import Floats, Ints, floats
from core.errors import InputError
from core.results.model import PatternCut

_MOST_POINTS = 440
_MOST_OF_A_CUT = 120
"""Neighbours share their errors, so more would add time and no knowledge."""
_FEWEST_POINTS = 10
_UNSTATED_SIGMA_DB = 0.5
# A corrected cut's uncertainty is that of its far field. Its levels as received have this.
_RECEIVED_SIGMA_DB = 0.2
_UNSTATED_COMMON_DB = 1.2
"""Half of SM.2056 Table 1's expanded uncertainty."""


@dataclass(frozen=True, eq=False)
class Observation:
    """A circle or a vertical run, with only the points that were measured."""

    circle: bool
    angle_deg: float
    """A circle's elevation, or a vertical run's azimuth."""
    azimuth_deg: Floats
    elevation_deg: Floats
    erp_dbw: Floats
    sigma_db: Floats
    range_m: Floats
    """Infinite in the far field."""


@dataclass(frozen=True, eq=False)
class Observations:
    azimuth_deg: Floats
    elevation_deg: Floats
    erp_dbw: Floats
    sigma_db: Floats
    """Of each point's own error."""
    range_m: Floats
    cut: Ints
    common_sigma_db: float
    """Of the error that all share. Infinite if the level is not calibrated."""

    @property
    def voltage(self) -> Floats:
        """Relative to the strongest point."""
        return floats(np.exp((self.erp_dbw - self.erp_dbw.max()) * NEPER_PER_DB))


def measured_cuts(measured: Measured, far_field_m: float) -> list[Observation]:
    """Those in the near field are as they were received there, which tells more of each bay than the far field does."""
    cuts = []
    for ring in measured.horizontal:
        as_stated = np.isnan(ring.flown_elevation_deg) | ring.height_corrected
        flown_deg = np.where(as_stated, ring.elevation_deg, ring.flown_elevation_deg)
        cuts.append(_cut(True, ring.elevation_deg, ring.azimuth_deg, flown_deg, ring, far_field_m))
    # A cut through the circles would count their points twice.
    for run in (each for each in measured.vertical if each.source != "circles"):
        along_deg = np.full(len(run.elevation_deg), run.azimuth_deg)
        cuts.append(_cut(False, run.azimuth_deg, along_deg, run.elevation_deg, run, far_field_m))
    return cuts


def observations(measured: Measured, far_field_m: float = 0.0) -> Observations:
    """After `Measured.select`. Each cut is thinned evenly."""
    cuts = measured_cuts(measured, far_field_m)
    if sum(len(cut.erp_dbw) for cut in cuts) < _FEWEST_POINTS:
        raise InputError(f"{measured.name}: has too few measured directions to diagnose. Fly at least one circle.")
    shares = floats([2 if cut.circle else 1 for cut in cuts])
    parts = []
    for number, (cut, share) in enumerate(zip(cuts, shares / shares.sum(), strict=True)):
        count = min(len(cut.erp_dbw), _MOST_OF_A_CUT, math.ceil(share * _MOST_POINTS))
        rows = ((np.arange(count) + 0.5) * len(cut.erp_dbw) / count).astype(int)
        columns = (
            cut.azimuth_deg,
            cut.elevation_deg,
            cut.erp_dbw,
            cut.sigma_db,
            cut.range_m,
            np.full(len(cut.erp_dbw), number),
        )
        parts.append(floats(columns)[:, rows])
    azimuth_deg, elevation_deg, erp_dbw, sigma_db, range_m, numbers = np.hstack(parts)
    stated_db = [ring.common_sigma_db for ring in measured.horizontal if math.isfinite(ring.common_sigma_db)]
    calibrated = all(each.calibrated for each in measured.entries)
    common_db = max(stated_db, default=_UNSTATED_COMMON_DB) if calibrated else math.inf
    return Observations(azimuth_deg, elevation_deg, erp_dbw, sigma_db, range_m, numbers.astype(int), common_db)


def _cut(
    circle: bool, angle_deg: float, azimuth_deg: Floats, elevation_deg: Floats, cut: PatternCut, far_field_m: float
) -> Observation:
    erp_dbw, sigma_db = cut.erp_dbw, np.nan_to_num(cut.shape_sigma_db, nan=_UNSTATED_SIGMA_DB)
    is_near = 0 < cut.radius_m < far_field_m
    if is_near and cut.near_field_db is not None:
        erp_dbw, sigma_db = erp_dbw - cut.near_field_db, np.full(len(erp_dbw), _RECEIVED_SIGMA_DB)
    range_m = (cut.radius_m if is_near else np.inf) / np.cos(np.radians(elevation_deg))
    columns = azimuth_deg, elevation_deg, erp_dbw, sigma_db, range_m
    return Observation(circle, angle_deg, *(each[np.isfinite(erp_dbw)] for each in columns))
