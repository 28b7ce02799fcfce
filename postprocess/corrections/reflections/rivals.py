"""Other explanations of a ring's levels: a step of gain between laps, a beam that leans, and heights that drift.

Each is fitted as a rival to the ring's own fit, and takes its place if it is far likelier.
"""

from dataclasses import replace

import numpy as np

from core.arrays import Floats, floats
from postprocess.corrections.reflections.height_error import flown_time_s, likeliest_slip, slip_unknown
from postprocess.corrections.reflections.model import (
    AMPLITUDE,
    LAPS,
    LEAN,
    LEAST_LOG_ODDS,
    LOOSE_PATTERN_DB,
    PATTERN,
    LevelModel,
    likeliest,
    with_roughness,
)
from postprocess.corrections.reflections.ring import (
    Ring,
    find_ray,
    loose_in_nulls,
    slope_design,
    timed,
    with_harmonics,
    with_ray,
    without_ray,
)
from postprocess.corrections.reflections.search import Plane
from postprocess.corrections.reflections.splines import Unknown

# Every value here is empirical.

# Laps whose means are this far apart are also fitted with this prior, which is kept if it wins by these odds.
_LEAST_STEP_DB, _STEP_SIGMA_DB, _STEP_LOG_ODDS = 1.5, 10.0, 5.0
# That is spared if a ray explains all, and turns by this within each lap.
_PROVING_SWING_RAD = 0.8
# A lean of the beam is kept if it wins by these.
_LEAN_LOG_ODDS = 5.0

# A slip is fitted over no more flying than this, from patterns of each of these roughnesses and then from the best fit.
# It must leave under this share of the ray's ripple.
_LONGEST_SLIP_S, _SLIP_GUIDES_DB, _MOST_SLIP_MISFIT = 1200.0, (0.002, 0.05, 1.0), 0.05
# Laps that differ by less than this are left to the separation of scatter.
_LEAST_SLIP_MISFIT_DB = 0.4
# With a slip, the ray's own knots are this far apart.
_SLIP_KNOTS_DEG = 10.0


def with_steps(ring: Ring, mast_m: float | None, climb_sigma_db_deg: float, search: bool) -> Ring:
    """Refits a ring whose laps differ as wholes, so that a step of gain or power does not pass for a ray."""
    proven = ring.is_explained and _swing_in_laps_rad(ring.best) > _PROVING_SWING_RAD
    if proven or not ring.repeated or np.ptp(_lap_means_db(ring.smooth)) < _LEAST_STEP_DB:
        return ring
    start = without_ray(ring.smooth.blocks, climb_sigma_db_deg, ring.smooth.unknowns[PATTERN].closed)
    start = start.with_unknowns(**{LAPS: Unknown.linear(start.unknowns[LAPS].design, _STEP_SIGMA_DB)})
    smooth = timed(with_roughness(start, LOOSE_PATTERN_DB).fitted(8))
    stepped = replace(ring, smooth=smooth, ray=find_ray(start, smooth, mast_m, True) if search else None)
    redundancy, laps = min(ring.best.redundancy, stepped.best.redundancy), stepped.best.unknowns[LAPS]
    if stepped.best.evidence(redundancy) - ring.best.evidence(redundancy) < _STEP_LOG_ODDS:
        return ring
    steps_db = laps.coefficients - laps.values.mean()
    return replace(stepped, steps_db=steps_db) if np.ptp(steps_db) > _LEAST_STEP_DB else stepped


def with_lean(ring: Ring, sigma_db_deg: float) -> Ring:
    """Refits a ring as if the beam leaned, which a ray off a slope can mimic, and keeps the likeliest fit."""
    blocks = ring.smooth.blocks
    # A vertical run gave the slope at one azimuth, which need not be the mean.
    swing = np.column_stack([slope_design(blocks.place), np.ones(len(blocks))])
    design = (blocks.elevation_deg - blocks.elevation_deg.mean())[:, None] * swing
    fits = [each for each in (ring.smooth, ring.ray) if each]
    leaning = likeliest([each.with_unknowns(**{LEAN: Unknown.linear(design, sigma_db_deg)}).fitted(6) for each in fits])
    redundancy = min(ring.best.redundancy, leaning.redundancy)
    if leaning.evidence(redundancy) - ring.best.evidence(redundancy) < _LEAN_LOG_ODDS:
        return ring
    ring = replace(ring, lean_db_deg=float(np.linalg.norm(leaning.unknowns[LEAN].coefficients[:2])))
    return replace(ring, ray=leaning) if AMPLITUDE in leaning.unknowns else replace(ring, smooth=leaning, ray=None)


def with_slip(ring: Ring, mast_m: float, slip_sigma_rad: float, climb_sigma_db_deg: float) -> Ring:
    """Refits a ring over a plane whose ray slips in phase, as it does when the fixes' heights drift.

    The slip is so free that it could follow rough ground too, so the fit must leave next to nothing.
    """
    blocks, time_s = ring.smooth.blocks, flown_time_s(ring.smooth.blocks, ring.smooth.blocks.time_s)
    if (
        ring.is_explained
        or len(ring.steps_db)
        or not ring.repeated
        or ring.smooth.misfit_db < _LEAST_SLIP_MISFIT_DB
        or np.ptp(time_s) > _LONGEST_SLIP_S
    ):
        return ring
    start = without_ray(blocks, climb_sigma_db_deg, ring.smooth.unknowns[PATTERN].closed)
    slipping = slip_unknown(time_s, slip_sigma_rad)

    def fitted_from(guide: LevelModel) -> LevelModel:
        slip = likeliest_slip(blocks, guide.unknowns[PATTERN].values, mast_m)
        level = Plane(0.0, mast_m, slip.amplitude, float(slip.phase_rad.mean()), 0.0, 0.0)
        slipped = slipping.through(slip.phase_rad - level.phase_rad)
        model = with_ray(with_roughness(start, LOOSE_PATTERN_DB), level, spacing_deg=_SLIP_KNOTS_DEG, slip=slipped)
        return model.fitted(3, retune=False).fitted(8)

    fits = list[LevelModel]()
    for sigma_db in (*_SLIP_GUIDES_DB, None):
        guide = with_roughness(start, sigma_db).fitted(3, retune=False) if sigma_db else likeliest(fits)
        fits.append(fitted_from(guide))
    ray = with_harmonics(timed(loose_in_nulls(likeliest(fits))))
    fits_closely = ray.misfit_db < _MOST_SLIP_MISFIT * ray.ray_db.std()
    log_odds = ray.evidence(ray.redundancy) - ring.best.evidence(ray.redundancy)
    return replace(ring, ray=ray) if fits_closely and log_odds > LEAST_LOG_ODDS else ring


def _swing_in_laps_rad(ray: LevelModel) -> float:
    """The rms by which the wander turns a fitted ray within a lap."""
    in_lap, wander_rad = ray.unknowns[LAPS].design, ray.blocks.wander_phase_rad(ray.local_mast_m)
    return float(np.std(wander_rad - in_lap @ (in_lap.T @ wander_rad / in_lap.sum(axis=0))))


def _lap_means_db(model: LevelModel) -> Floats:
    """How far each lap lies above a fit's pattern."""
    in_lap = model.unknowns[LAPS].design
    return floats(in_lap.T @ (model.residual_db + model.unknowns[LAPS].values) / in_lap.sum(axis=0))
