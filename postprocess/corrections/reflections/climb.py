"""Fits a vertical run, whose climb takes the ground's ray through many fringes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from core.arrays import Bools, Floats, floats, stretch_around
from postprocess.corrections.reflections.blocks import HIGHEST_MAST_M, TYPICAL_MAST_M, Blocks, Centre, gather
from postprocess.corrections.reflections.model import (
    AMPLITUDE,
    DB_PER_NEPER,
    LEAST_LOG_ODDS,
    LOOSE_PATTERN_DB,
    PATTERN,
    PHASE,
    LevelModel,
    likeliest,
    ray_gain_db,
    with_roughness,
)
from postprocess.corrections.reflections.splines import Roughness, Unknown
from postprocess.selection.channels import Points

# Every value here is empirical.

# The run's span is cut into this many blocks, and the pattern's spline into this many steps.
_BLOCKS, _PATTERN_STEPS = 500, 60
# A fit without a ray that leaves this much is made again with this many.
_LOST_LOBES_DB, _LOBED_STEPS = 0.5, 150
_PATTERN_ROUGHNESS = Roughness(order=3, least=1e-4, first=0.02, most=10.0)
_AMPLITUDE_ROUGHNESS = Roughness(order=2, least=1e-3, first=0.03, most=0.3)
_PHASE_ROUGHNESS = Roughness(order=2, least=1e-3, first=0.1, most=1.5)
# The ray's splines get a step for each fringe, since less cannot be told from the pattern, up to this many.
_MOST_RAY_STEPS = 24

# Fringes are sought down to this depth in the main lobe, if that has more than this many blocks.
_LOBE_DEPTH_DB, _FEWEST_LOBE_BLOCKS = 8.0, 30
# The window that evens out fringes reaches this fraction of the run either way.
_WINDOW_FRACTION = 24
# A polynomial of this order follows the main lobe, and leaves the fringes.
_LOBE_ORDER = 4
# Fewer fringes than this across the main lobe cannot be told from its shape.
_FEWEST_FRINGES = 2.0

# The masts to try, as multiples of a stated one, and outright where none is stated.
_LOWEST_OF_STATED, _HIGHEST_OF_STATED = 0.4, 8
_LOWEST_UNSTATED_M, _HIGHEST_UNSTATED_M = 25.0, 600.0
# The search must be able to show this mast where none is stated, and always reaches this multiple of the one expected.
_EXPECTED_MAST_M, _LEAST_REACH = 100.0, 1.2
# Beyond that, it stops where the phase moves this much from block to block, short of π, where fringes would alias.
_MOST_BLOCK_STEP_RAD = 2.0
# From one mast to the next, the phase across the lobe changes by about this much.
_MAST_STEP_RAD, _FEWEST_MASTS, _MOST_MASTS = 0.6, 3, 3000
_CANDIDATES = 2

# Fringes weaker than this, ±0.07 dB, are not fitted.
_WEAKEST_FRINGE = 0.008
# The match can exceed 1, which no ray does, so it is capped: as it is reported, and as the start of a fit.
_STRONGEST_FRINGE, _STRONGEST_START = 0.9, 0.8
# A fit is kept if its misfit is under this share of the ripple that it explains, plus the noise.
_MOST_MISFIT_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Climb:
    """The fits of one vertical run."""

    smooth: LevelModel
    """The fit without a ray."""
    ray: LevelModel | None
    """The fit with one, if the data supports it."""
    fringe_amplitude: float
    """The amplitude of the strongest fringes in the main lobe, fitted or not. NaN if the run can show none."""

    def amplitude(self, elevation_deg: Floats) -> Floats:
        """The ray's amplitude at these elevations: the fitted one, or else that of the fringes."""
        if self.ray is None:
            return np.full(np.shape(elevation_deg), self.fringe_amplitude)
        return np.abs(self.ray.unknowns[AMPLITUDE].at(elevation_deg))

    def ray_db(self, points: Points) -> Floats:
        """The change of level that the fitted ray made at each point."""
        assert self.ray is not None
        unknowns, place = self.ray.unknowns, points.elevation_deg
        wander_rad = self.ray.blocks.centre.wander_phase_rad(points.radius_m, points.up_m, self.ray.mast_m)
        return ray_gain_db(unknowns[AMPLITUDE].at(place) * points.ray_pickup, unknowns[PHASE].at(place) + wander_rad)


def fit_climb(points: Points, frequency_hz: float, mast_m: float | None, search: bool) -> Climb:
    """Fits a vertical run without a ray and, if `search` and its main lobe has fringes, with one."""
    span_deg = float(np.ptp(points.elevation_deg))
    blocks = gather(
        points, points.elevation_deg, span_deg / _BLOCKS, Centre.of(points, frequency_hz), mast_m or TYPICAL_MAST_M
    )
    pattern = Unknown.spline(blocks.place, span_deg / _PATTERN_STEPS, _PATTERN_ROUGHNESS, local=True)
    start = LevelModel(blocks, {PATTERN: pattern.through(blocks.level_db.mean())})
    smooth = with_roughness(start, LOOSE_PATTERN_DB).fitted(8)
    lobe = main_lobe(blocks.place, blocks.level_db, _LOBE_DEPTH_DB)
    fringes = _fringes(blocks, lobe, mast_m) if search and lobe.sum() > _FEWEST_LOBE_BLOCKS else []
    if not fringes:
        return Climb(_with_lobes(smooth), None, np.nan)
    _, best_match = fringes[0]
    strongest = min(abs(best_match), _STRONGEST_FRINGE)
    if strongest < _WEAKEST_FRINGE:
        return Climb(_with_lobes(smooth), None, strongest)
    ray = likeliest([_with_ray(start, *each).fitted(4, retune=False) for each in fringes]).fitted(14)
    ripple_db = float(np.sqrt(np.mean(ray.ray_db**2)))
    odds = ray.evidence(ray.redundancy) - smooth.evidence(ray.redundancy)
    fits = ray.misfit_db < _MOST_MISFIT_SHARE * ripple_db + np.sqrt(np.median(blocks.noise_db2))
    return (
        Climb(smooth, ray, strongest) if fits and odds > LEAST_LOG_ODDS else Climb(_with_lobes(smooth), None, strongest)
    )


def _with_lobes(smooth: LevelModel) -> LevelModel:
    """Refits a pattern whose many lobes a start from their mean has taken for misfit."""
    if smooth.misfit_db < _LOST_LOBES_DB:
        return smooth
    blocks = smooth.blocks
    pattern = Unknown.spline(blocks.place, np.ptp(blocks.place) / _LOBED_STEPS, _PATTERN_ROUGHNESS, local=True)
    return with_roughness(LevelModel(blocks, {PATTERN: pattern.through(blocks.level_db)}), LOOSE_PATTERN_DB).fitted(6)


def main_lobe(elevation_deg: Floats, level_db: Floats, depth_db: float) -> Bools:
    """The stretch round the maximum that is within `depth_db` of it, seen through a window that evens out fringes."""
    order = np.argsort(elevation_deg)
    window = np.hanning(2 * (len(order) // _WINDOW_FRACTION) + 3)
    even_db = np.convolve(level_db[order], window, "same") / np.convolve(np.ones(len(order)), window, "same")
    inside = np.empty(len(order), bool)
    inside[order] = stretch_around(even_db > even_db.max() - depth_db, even_db.argmax())
    return inside


def _masts_to_try_m(blocks: Blocks, lobe: Bools, mast_m: float | None) -> Floats:
    """The masts whose fringes the main lobe could show. Empty if the run is too short to show the expected mast's."""
    lowest_m, highest_m = _LOWEST_UNSTATED_M, _HIGHEST_UNSTATED_M
    if mast_m:
        lowest_m, highest_m = _LOWEST_OF_STATED * mast_m, min(_HIGHEST_OF_STATED * mast_m, HIGHEST_MAST_M)
    expected_m, wander_rad = mast_m or _EXPECTED_MAST_M, blocks.wander_phase_rad(lowest_m)
    # The phase is nearly proportional to the mast. These are for each metre of it: across the lobe, and across a block.
    lobe_rad_m = float(np.ptp(wander_rad[lobe])) / lowest_m
    block_rad_m = float(np.median(np.abs(np.diff(wander_rad)))) / lowest_m
    lowest_m = max(lowest_m, 2 * np.pi * _FEWEST_FRINGES / lobe_rad_m)
    if lowest_m > expected_m:
        return np.empty(0)
    highest_m = min(highest_m, max(_MOST_BLOCK_STEP_RAD / max(block_rad_m, 1e-9), _LEAST_REACH * expected_m))
    count = np.clip((highest_m - lowest_m) * lobe_rad_m / _MAST_STEP_RAD, _FEWEST_MASTS, _MOST_MASTS)
    return np.linspace(lowest_m, highest_m, int(count))


def _fringes(blocks: Blocks, lobe: Bools, mast_m: float | None) -> list[tuple[float, complex]]:
    """The masts whose fringes best match the main lobe's ripple, best first, each with its ray's complex amplitude."""
    masts_m = _masts_to_try_m(blocks, lobe, mast_m)
    if not len(masts_m):
        return []
    place, level_db = blocks.place[lobe], blocks.level_db[lobe]
    ripple_db = level_db - Polynomial.fit(place, level_db, _LOBE_ORDER)(place)
    phase_rad = blocks.centre.wander_phase_rad(blocks.radius_m[lobe], blocks.up_m[lobe], floats(masts_m[:, None]))
    # A weak ray adds a cos(phase) nepers, so its amplitude is twice the ripple's mean product with exp(−j phase).
    match = (np.cos(phase_rad) @ ripple_db - 1j * (np.sin(phase_rad) @ ripple_db)) * 2 / len(place) / DB_PER_NEPER
    size = np.abs(match)
    peaks = np.flatnonzero((size >= np.r_[0, size[:-1]]) & (size >= np.r_[size[1:], 0]))
    return [(float(masts_m[peak]), complex(match[peak])) for peak in peaks[np.argsort(-size[peaks])][:_CANDIDATES]]


def _with_ray(start: LevelModel, mast_m: float, match: complex) -> LevelModel:
    """Adds a ray to a model, starting from a mast and the complex amplitude that `_fringes` found for it."""
    place = start.blocks.place
    fringes = np.ptp(start.blocks.wander_phase_rad(mast_m)) / (2 * np.pi)
    spacing_deg = np.ptp(place) / np.clip(fringes, 1, _MOST_RAY_STEPS)
    return replace(start, mast_m=mast_m).with_unknowns(
        **{
            PATTERN: start.unknowns[PATTERN].through(Polynomial.fit(place, start.blocks.level_db, _LOBE_ORDER)(place)),
            AMPLITUDE: Unknown.spline(place, spacing_deg, _AMPLITUDE_ROUGHNESS).through(
                min(abs(match), _STRONGEST_START)
            ),
            PHASE: Unknown.spline(place, spacing_deg, _PHASE_ROUGHNESS).through(float(np.angle(match))),
        }
    )
