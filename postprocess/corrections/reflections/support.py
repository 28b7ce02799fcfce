"""Where a fitted ray can be trusted, and how strong a ray may be where it cannot."""

from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, floats
from core.smoothing import AZIMUTHS_DEG, degree_of, sector_degrees, sector_sum, sectors
from postprocess.corrections.reflections.blocks import weakness
from postprocess.corrections.reflections.model import (
    AMPLITUDE,
    DB_PER_NEPER,
    PATTERN,
    PHASE,
    RAY,
    SLIP,
    STRONGEST_RAY,
    LevelModel,
    fade_weight,
)
from postprocess.corrections.reflections.ring import KNOT_SPACING_SECTORS, Ring, ground_phase_rad, is_plane
from postprocess.corrections.reflections.search import UnevenGround


class _Allowance(NamedTuple):
    """What is added to a correction's uncertainty for the ways in which the model is not the ground."""

    sigma_factor: float
    """Multiplies the fit's own uncertainty, which assumes that the model is right."""
    weak_share: float
    """The share of the ripple that is in doubt, for each time that the pattern is weaker than its strong directions."""


class _Limits(NamedTuple):
    """The greatest uncertainty and misfit of a trusted degree, as shares of the rms ripple that is removed."""

    sigma_share: float
    misfit_share: float


# Every value here is empirical, unless its comment derives it.

# A fit over uneven ground has more freedom to be wrong than one over a plane.
_OVER_PLANE = _Allowance(sigma_factor=1.3, weak_share=0.02)
_OVER_UNEVEN_GROUND = _Allowance(sigma_factor=2.0, weak_share=0.035)
# A correction must leave much less error than it removes. But a plane whose misfit is under `_VOUCHING_MISFIT_SHARE`
# of the ripple vouches for every degree, unless the correction there is no help at all.
_USUAL_LIMITS = _Limits(sigma_share=0.4, misfit_share=0.2)
_VOUCHED_LIMITS = _Limits(sigma_share=1.0, misfit_share=0.6)
_VOUCHING_MISFIT_SHARE = 0.1
# These shares of the noise are added to the two limits, so that noise alone does not fail a weak ray.
_SIGMA_NOISE_SHARE, _MISFIT_NOISE_SHARE = 0.5, 0.7
# One lap cannot check itself, and a loose fit of it may be wrong altogether. Its sigma must be under this share.
_ONE_LAP_SIGMA_SHARE = 0.08
# Over uneven ground, the greatest probability that a trusted degree has quite another phase.
_MOST_DOUBT = 0.05
# A narrower trusted sector is taken for chance.
_NARROWEST_SECTOR_DEG = 15

# Residuals, and the fit's own uncertainty, are pooled over this many degrees either side.
_FIT_REACH_DEG, _SIGMA_REACH_DEG = 6, 2
# The noise is only an estimate, so residuals count as misfit beyond this multiple of its variance.
_NOISE_MARGIN = 1.3
# Residuals show only the error that the fit did not follow, so the misfit counts this many times.
_MISFIT_FACTOR = 1.5
# Weakness counts up to this, 12 dB.
_MOST_WEAKNESS = 4
# What one ray off a plane leaves out, judged against fields solved with NEC-2; for a weak ray, this share of ripple.
_MODEL_SIGMA_DB, _MODEL_SHARE = 0.16, 0.2
# A phase that may slip leaves this share of the ripple in doubt.
_SLIP_SHARE = 0.1
# This far from the horizontal, a fitted ray stronger than this may really be the direct one.
_OFF_BEAM_DEG, _RIVAL_RAY = 6.0, 0.4

# Scatter is pooled over this many degrees either side, leaving out nulls weaker than this, 16 dB.
_SCATTER_REACH_DEG, _DEEP_NULL = 20, 6.0
# A fit absorbs each block's leverage of its noise. This many times that is assumed, which errs towards a ray.
_LEVERAGE_FACTOR = 1.3
# The square of normal noise has a variance of 2 sigma⁴. This allows half as much again.
_SQUARE_VARIANCE = 3
# The upper bound adds this many standard deviations of chance to the scatter, and the lower takes this many off.
_UPPER_CHANCES, _LOWER_CHANCES = 1.5, 3
# The upper bound allows for at least this sum of squares, so that noiseless levels do not prove the absence of a ray.
_LEAST_SCATTER_DB2 = 1e-3
# Scatter that the wander cannot explain still counts, as if each block showed this share of a ray's squared amplitude.
_LEAST_VISIBILITY = 0.1
# Scatter alone never proves a ray stronger than this.
_STRONGEST_PROVEN = 0.8 * STRONGEST_RAY


def _summed(ring: Ring, by_block: Floats, reach_deg: int) -> Floats:
    """By degree, the sum of a value over the blocks within `reach_deg`."""
    return sector_sum(floats(np.bincount(degree_of(ring.azimuth_deg), by_block, 360)), reach_deg)


def _averaged(ring: Ring, by_block: Floats, reach_deg: int) -> Floats:
    """By degree, the mean of a value over the blocks within `reach_deg`; 0 where there are none."""
    return _summed(ring, by_block, reach_deg) / np.maximum(_summed(ring, np.ones(len(by_block)), reach_deg), 1)


def fitted_amplitude(ring: Ring) -> Floats:
    """By degree, the amplitude of the ring's fitted ray."""
    assert ring.ray is not None
    return np.abs(ring.ray.unknowns[AMPLITUDE].at(ring.place(floats(AZIMUTHS_DEG))))


def judge(ring: Ring) -> tuple[Bools, Floats]:
    """By degree: whether the data supports the fitted ray, and the standard uncertainty of removing it."""
    ray = ring.ray
    assert ray is not None
    plane = is_plane(ray)
    allowance = _OVER_PLANE if plane else _OVER_UNEVEN_GROUND
    ripple_db = DB_PER_NEPER * fitted_amplitude(ring) / np.sqrt(2)
    weight = fade_weight(ray.ray_db)
    noise_db = np.sqrt(_averaged(ring, weight * ray.blocks.noise_db2, _FIT_REACH_DEG))
    left_db = np.sqrt(_averaged(ring, weight * ray.residual_db**2, _FIT_REACH_DEG))
    misfit_db = np.sqrt(np.maximum(left_db**2 - _NOISE_MARGIN * noise_db**2, 0))
    sigma_db = np.hypot(allowance.sigma_factor * _correction_sigma_db(ring, ray, weight), _MISFIT_FACTOR * misfit_db)

    vouched = plane and ray.misfit_db < _VOUCHING_MISFIT_SHARE * np.median(ripple_db)
    limits = _VOUCHED_LIMITS if vouched else _USUAL_LIMITS
    trusted = sigma_db < limits.sigma_share * ripple_db + _SIGMA_NOISE_SHARE * noise_db
    trusted &= misfit_db < limits.misfit_share * ripple_db + _MISFIT_NOISE_SHARE * noise_db
    trusted &= ring.repeated or np.median(sigma_db) < _ONE_LAP_SIGMA_SHARE * np.median(ripple_db)
    if not plane:
        trusted &= _phase_doubt(ring, ray) < _MOST_DOUBT
    for first, last in sectors(trusted):
        if (last - first) % 360 < _NARROWEST_SECTOR_DEG:
            trusted[sector_degrees(first, last)] = False
    return trusted, _with_model_errors_db(ring, ray, sigma_db, ripple_db, allowance)


def _with_model_errors_db(
    ring: Ring, ray: LevelModel, sigma_db: Floats, ripple_db: Floats, allowance: _Allowance
) -> Floats:
    """Widens a correction's uncertainty by the errors that no residual shows."""
    # Towards a weak direction the antenna's downward pattern departs from its level one, faster than the fit follows.
    pattern_db = ray.unknowns[PATTERN].at(ring.place(floats(AZIMUTHS_DEG)))
    weak = sector_sum(np.minimum(weakness(pattern_db), _MOST_WEAKNESS), _FIT_REACH_DEG) / (2 * _FIT_REACH_DEG + 1)
    sigma_db = np.hypot(sigma_db, allowance.weak_share * weak * ripple_db)
    sigma_db = np.hypot(sigma_db, _SLIP_SHARE * ripple_db * (SLIP in ray.unknowns))
    sigma_db = np.hypot(sigma_db, np.minimum(_MODEL_SHARE * ripple_db, _MODEL_SIGMA_DB))
    # Levels alone cannot tell which of two rays is the direct one. Off the beam, it need not be the stronger. The level
    # is then wrong by 20 log a, which is taken as two standard deviations.
    if abs(ray.blocks.elevation_deg.mean()) > _OFF_BEAM_DEG:
        amplitude = fitted_amplitude(ring)
        swapped_db = np.where(amplitude > _RIVAL_RAY, 10 * np.log10(np.maximum(amplitude, _RIVAL_RAY)), 0.0)
        sigma_db = np.hypot(sigma_db, swapped_db)
    return sigma_db


def _phase_doubt(ring: Ring, ray: LevelModel) -> Floats:
    """By degree, the probability that the ray over uneven ground has a phase far from the fitted one."""
    sector_deg = ray.unknowns[PHASE].spacing / KNOT_SPACING_SECTORS
    mast_m, amplitude = float(np.median(ray.local_mast_m)), float(np.median(fitted_amplitude(ring)))
    ground = UnevenGround.of(ray.blocks, mast_m, amplitude, sector_deg)
    # A negative amplitude is a positive one half a cycle on.
    flipped = ray.unknowns[AMPLITUDE].at(ground.middles) < 0
    doubt = ground.doubt(ground_phase_rad(ray, ground.middles) + np.pi * flipped)
    return floats(np.interp(ring.place(floats(AZIMUTHS_DEG)), ground.middles, doubt))


def _correction_sigma_db(ring: Ring, ray: LevelModel, weight: Floats) -> Floats:
    """By degree, the standard uncertainty of the weighted mean correction, from the ray's covariance."""
    shares = np.zeros((360, len(weight)))
    shares[degree_of(ring.azimuth_deg), np.arange(len(weight))] = weight
    mean = shares @ ray.jacobian / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    for name, columns in ray.slices.items():
        if name not in RAY:
            mean[:, columns] = 0
    variance = np.sum(mean @ ray.covariance * mean, axis=1)
    flown = sector_sum(floats(variance > 0), _SIGMA_REACH_DEG)
    return np.sqrt(sector_sum(variance, _SIGMA_REACH_DEG) / np.maximum(flown, 1))


def scatter_bounds(ring: Ring, mast_m: float) -> tuple[Floats, Floats]:
    """By degree, the weakest and the strongest ray that would leave the scatter seen, whatever its phase.

    A ray shows only as far as the wander moves its phase, and only by what the pattern's fit does not absorb. Where
    that is nothing, as on a level circle, there is no upper bound.
    """
    smooth = ring.smooth
    noise_db2, outside_nulls = smooth.blocks.noise_db2, weakness(smooth.unknowns[PATTERN].values) < _DEEP_NULL

    def summed(by_block: Floats | float) -> Floats:
        return _summed(ring, floats(outside_nulls * by_block), _SCATTER_REACH_DEG)

    # The residuals' sum of squares beyond what noise gives, and its standard deviation by chance.
    excess_db2 = summed(smooth.residual_db**2 - noise_db2 * (1 - _LEVERAGE_FACTOR * smooth.leverage))
    chance_db2 = np.sqrt(_SQUARE_VARIANCE * summed(noise_db2**2))
    # The sum of squares that a ray of amplitude 1 would leave depends on its phase. Its extremes are the eigenvalues of
    # the matrix of sums of products of what the fit leaves of the wander's cosine and sine.
    wander_rad = smooth.blocks.wander_phase_rad(mast_m)
    cosine, sine = (DB_PER_NEPER * smooth.unexplained(part(wander_rad)) for part in (np.cos, np.sin))
    cosines, sines, mixed = summed(cosine**2), summed(sine**2), summed(cosine * sine)
    middle, half_range = (cosines + sines) / 2, np.hypot((cosines - sines) / 2, mixed)
    least_seen_db2 = np.maximum(middle - half_range + 1e-9, 1e-12)
    floor_db2 = _LEAST_VISIBILITY * DB_PER_NEPER**2 * np.maximum(summed(1.0), 1)
    most_seen_db2 = np.maximum(middle + half_range + 1e-9, floor_db2)
    strongest = np.sqrt((np.maximum(excess_db2, 0) + _UPPER_CHANCES * chance_db2 + _LEAST_SCATTER_DB2) / least_seen_db2)
    weakest = np.sqrt(np.maximum(excess_db2 - _LOWER_CHANCES * chance_db2, 0) / most_seen_db2)
    return np.minimum(weakest, _STRONGEST_PROVEN), floats(strongest)
