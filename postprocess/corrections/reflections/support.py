"""Where a fitted ray can be trusted, and how strong a ray may be where it cannot."""

import numpy as np

from core.arrays import Bools, Floats, floats
from core.smoothing import AZIMUTHS_DEG, degree_of, sector_degrees, sector_sum, sectors
from core.units import power_ratio
from postprocess.corrections.reflections.model import AMPLITUDE, DB_PER_NEPER, PHASE, RAY, STRONGEST_RAY, Model
from postprocess.corrections.reflections.ring import KNOT_SPACING_SECTORS, PATTERN, Ring, ground_phase_rad, is_plane
from postprocess.corrections.reflections.rows import weakness
from postprocess.corrections.reflections.search import Terrain

_FIT_REACH_DEG = 6
_SCATTER_REACH_DEG = 20
_NARROWEST_SECTOR_DEG = 15
_MOST_DOUBT = 0.05
_MODEL_SIGMA_DB = 0.16
"""What one ray off a plane leaves out, judged against fields solved with NEC-2."""
_DEEP_NULL = 6.0
_OFF_BEAM_DEG = 6.0


def _summed(ring: Ring, by_row: Floats, reach_deg: int) -> Floats:
    return sector_sum(floats(np.bincount(degree_of(ring.azimuth_deg), by_row, 360)), reach_deg)


def _averaged(ring: Ring, by_row: Floats, reach_deg: int) -> Floats:
    return _summed(ring, by_row, reach_deg) / np.maximum(_summed(ring, np.ones(len(by_row)), reach_deg), 1)


def fitted_amplitude(ring: Ring) -> Floats:
    assert ring.ray is not None
    return np.abs(ring.ray.unknowns[AMPLITUDE].at(ring.place(floats(AZIMUTHS_DEG))))


def judge(ring: Ring) -> tuple[Bools, Floats]:
    """By degree: whether the data supports the fitted ray, and the standard uncertainty of removing it."""
    ray = ring.ray
    assert ray is not None
    rows, amplitude = ray.rows, fitted_amplitude(ring)
    ripple_db = DB_PER_NEPER * amplitude / np.sqrt(2)
    # Rows in a fade count for less, as they do in the corrected mean.
    weight = np.minimum(power_ratio(ray.ray_db), 1)
    noise_db = np.sqrt(_averaged(ring, weight * rows.noise_db2, _FIT_REACH_DEG))
    left_db = np.sqrt(_averaged(ring, weight * ray.residual_db**2, _FIT_REACH_DEG))
    misfit_db = np.sqrt(np.maximum(left_db**2 - 1.3 * noise_db**2, 0))
    plane = is_plane(ray)
    sigma_db = np.hypot((1.3 if plane else 2.0) * _correction_sigma_db(ring, ray, weight), 1.5 * misfit_db)
    # A plane that fits most of the circle closely vouches for the rest, unless the fit there is no help at all.
    vouched = plane and ray.misfit_db < 0.1 * np.median(ripple_db)
    most_sigma, most_misfit = (1.0, 0.6) if vouched else (0.4, 0.2)
    trusted = (sigma_db < most_sigma * ripple_db + 0.5 * noise_db) & (
        misfit_db < most_misfit * ripple_db + 0.7 * noise_db
    )
    # One lap cannot vouch for itself: a loose fit may be wrong altogether, by far more than its own uncertainty.
    trusted &= ring.repeated or np.median(sigma_db) < 0.08 * np.median(ripple_db)
    # Towards a weak direction the antenna's downward pattern departs from its level one, faster than the fit follows.
    pattern_db = ray.unknowns[PATTERN].at(ring.place(floats(AZIMUTHS_DEG)))
    weak = sector_sum(np.minimum(weakness(pattern_db), 4), _FIT_REACH_DEG) / (2 * _FIT_REACH_DEG + 1)
    sigma_db = np.hypot(sigma_db, (0.02 if plane else 0.035) * weak * ripple_db)
    sigma_db = np.hypot(sigma_db, np.minimum(0.2 * ripple_db, _MODEL_SIGMA_DB))
    # Levels alone cannot tell which of two rays is the direct one. Off the beam, it need not be the stronger.
    if abs(rows.elevation_deg.mean()) > _OFF_BEAM_DEG:
        sigma_db = np.hypot(sigma_db, np.where(amplitude > 0.4, 10 * np.log10(np.maximum(amplitude, 0.4)), 0.0))
    if not plane:
        sector_deg = ray.unknowns[PHASE].spacing / KNOT_SPACING_SECTORS
        terrain = Terrain.of(rows, float(np.median(ray.local_mast_m)), float(np.median(amplitude)), sector_deg)
        flipped = ray.unknowns[AMPLITUDE].at(terrain.middles) < 0
        doubt = terrain.doubt(ground_phase_rad(ray, terrain.middles) + np.pi * flipped)
        trusted &= np.interp(ring.place(floats(AZIMUTHS_DEG)), terrain.middles, doubt) < _MOST_DOUBT
    for first, last in sectors(trusted):
        if (last - first) % 360 < _NARROWEST_SECTOR_DEG:
            trusted[sector_degrees(first, last)] = False
    return trusted, sigma_db


def _correction_sigma_db(ring: Ring, ray: Model, weight: Floats) -> Floats:
    shares = np.zeros((360, len(weight)))
    shares[degree_of(ring.azimuth_deg), np.arange(len(weight))] = weight
    mean = shares @ ray.jacobian / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    for name, columns in ray.slices.items():
        if name not in RAY:
            mean[:, columns] = 0
    variance = np.sum(mean @ ray.covariance * mean, axis=1)
    return np.sqrt(sector_sum(variance, 2) / np.maximum(sector_sum(floats(variance > 0), 2), 1))


def scatter_bounds(ring: Ring, mast_m: float) -> tuple[Floats, Floats]:
    """By degree, the weakest and the strongest ray that would leave the scatter seen, whatever its phase.

    A ray shows only as far as the wander moves its phase, and only by what the pattern's fit does not absorb. Where
    that is nothing, as on a level circle, there is no upper bound.
    """
    smooth = ring.smooth
    noise_db2, outside_nulls = smooth.rows.noise_db2, weakness(smooth.unknowns[PATTERN].values) < _DEEP_NULL

    def summed(by_row: Floats | float) -> Floats:
        return _summed(ring, floats(outside_nulls * by_row), _SCATTER_REACH_DEG)

    excess = summed(smooth.residual_db**2 - noise_db2 * (1 - 1.3 * smooth.leverage))
    chance = np.sqrt(3 * summed(noise_db2**2))
    wander_rad = smooth.rows.wander_phase_rad(mast_m)
    cosine, sine = (DB_PER_NEPER * smooth.unexplained(part(wander_rad)) for part in (np.cos, np.sin))
    cc, ss, cs = map(summed, (cosine**2, sine**2, cosine * sine))
    most_seen, least_seen = ((cc + ss) / 2 + way * np.hypot((cc - ss) / 2, cs) + 1e-9 for way in (1, -1))
    strongest = np.sqrt((np.maximum(excess, 0) + 1.5 * chance + 1e-3) / np.maximum(least_seen, 1e-12))
    # Scatter that the wander cannot explain still counts, at its own size.
    rows = np.maximum(summed(1.0), 1)
    weakest = np.sqrt(np.maximum(excess - 3 * chance, 0) / np.maximum(most_seen, 0.1 * DB_PER_NEPER**2 * rows))
    return np.minimum(weakest, 0.8 * STRONGEST_RAY), floats(strongest)
