"""Where a cut's scatter is separated from its pattern, and the steady reflection that is then left."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.arrays import Bools, Floats, floats
from core.smoothing import Smoothing, reduce_by_azimuth
from core.units import SPEED_OF_LIGHT_M_S
from planning.terrain_ray import TerrainRay
from postprocess.corrections.reflections.blocks import TYPICAL_MAST_M
from postprocess.corrections.reflections.model import DB_PER_NEPER
from postprocess.corrections.reflections.scatter import separate
from postprocess.corrections.reflections.treatment import NEGLIGIBLE_RAY, Treatment
from postprocess.selection.channels import Points
from postprocess.selection.cuts import CutSamples

# Every value here is empirical.

# A ring is separated if it has this many degrees, this share of them holds a ray, and the wander turns that by this
# rms.
_FEWEST_DEGREES, _LEAST_SHARE, _LEAST_SWING_RAD = 120, 0.1, 0.3
# A ray that was not seen is worth separating if it may be this strong.
_NOTABLE_BOUND = 0.07
# A ray off a plane may have this share of the bound as its standard deviation, until a wander well over this shows it.
_PLANE_SHARE, _PLANE_RAD = 0.5, 0.6
# The steady field that a terrain file predicts gives this share as a standard deviation. What the flight itself
# suggests still counts with this share.
_TERRAIN_SHARE, _SEEN_SHARE = 0.65, 0.5
# A change that the ray's bound and this much more cannot explain is detail of the antenna's own. It is kept, with so
# many degrees on either side.
_OWN_DETAIL_DB, _DETAIL_REACH_DEG = 0.5, 3
# So is one of this many times the laps' differences. What a change has beyond that many widens the interval.
_OWN_LAPS, _DOUBTFUL_LAPS = 8.0, 3.0


@dataclass(frozen=True, eq=False)
class Separation:
    """By degree."""

    separated: Bools = field(default_factory=lambda: np.zeros(360, bool))
    change_db: Floats = field(default_factory=lambda: np.zeros(360))
    sigma_db: Floats = field(default_factory=lambda: np.zeros(360))
    steady_db: Floats = field(default_factory=lambda: np.zeros(360))
    """The standard deviation of a reflection that no wander shows."""
    order: int | None = None


def separation_of(
    cut: CutSamples, points: Points, treated: Treatment, slope_db_deg: float, terrain: TerrainRay | None, remove: bool
) -> Separation:
    """`points` have had any fitted ray taken off.

    `slope_db_deg` is the standard deviation of the slope left in them.
    """
    flown = points.degrees
    left_in = flown & ~treated.corrected
    steady_db = _TERRAIN_SHARE * DB_PER_NEPER * terrain.steady if terrain else np.zeros(360)
    # Elsewhere the bound of the ray allows for a steady one already.
    unseparated = Separation(steady_db=steady_db * (left_in & treated.observed & (treated.weakest <= NEGLIGIBLE_RAY)))
    scattering = left_in & ((treated.weakest > NEGLIGIBLE_RAY) | (treated.strongest > _NOTABLE_BOUND))
    if not (remove and len(treated.rings) == 1 and flown.sum() >= _FEWEST_DEGREES):
        return unseparated
    ring = treated.rings[0]
    blocks, mast_m = ring.smooth.blocks, cut.runs[0].centre.mast_m or TYPICAL_MAST_M
    swing_rad = blocks.wander_phase_rad(mast_m).std()
    shows = ring.repeated and not len(ring.steps_db) and swing_rad > _LEAST_SWING_RAD
    if not shows or scattering.sum() < _LEAST_SHARE * flown.sum():
        return unseparated
    width_m, wavelength_m = cut.channel.transmitter.width_m, SPEED_OF_LIGHT_M_S / cut.channel.frequency_hz
    found = separate(
        points,
        blocks.centre.wander_phase_rad(points.radius_m, points.up_m, mast_m),
        # From third differences, in which the scatter cancels.
        float(np.median(np.abs(np.diff(points.erp_dbw, 3))) / 0.6745 / np.sqrt(20)),
        left_db=treated.sigma_db,
        slope_db_deg=slope_db_deg,
        most_order=2 * np.pi * width_m / wavelength_m if width_m else np.inf,
    )
    reduced = reduce_by_azimuth(points.azimuth_deg, points.erp_dbw, Smoothing(), treated.weight)
    change_db = np.nan_to_num(found.level_db - reduced.mean_db)
    least_db, most_db = (-20 * np.log10(1 + way * treated.strongest) for way in (1, -1))
    detail = left_in & ((change_db < 2 * least_db - _OWN_DETAIL_DB) | (change_db > 2 * most_db + _OWN_DETAIL_DB))
    # What all laps share, far beyond what they differ by, may be the antenna's too.
    laps_db = np.maximum(found.between_laps_db, np.sqrt(np.mean(found.between_laps_db[flown] ** 2)))
    detail |= left_in & (np.abs(change_db) > _OWN_DETAIL_DB + _OWN_LAPS * laps_db)
    doubt_db = np.maximum(np.abs(change_db) - _DOUBTFUL_LAPS * laps_db, 0) / 2
    separated = left_in & ~maximum_filter1d(detail, 2 * _DETAIL_REACH_DEG + 1, mode="wrap")
    seen_db = np.maximum(steady_db, _SEEN_SHARE * found.steady_db) if terrain else found.steady_db
    # A plane's ray is there all round, so it is no stronger than the lower bounds.
    plane_db = _PLANE_SHARE * DB_PER_NEPER * np.percentile(treated.strongest[left_in], 25)
    seen_db = np.hypot(seen_db, plane_db * np.exp(-((swing_rad / _PLANE_RAD) ** 2)))
    return Separation(
        separated,
        change_db * separated,
        np.hypot(found.sigma_db, doubt_db) * separated,
        # A ray that was removed in some sectors of rough ground is not the only one there.
        floats(np.where(separated | treated.corrected, seen_db, unseparated.steady_db)),
        found.order,
    )
