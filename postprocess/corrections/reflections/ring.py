"""Fits the circles of one radius and elevation, without a ray and, where the data asks for one, with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from core.arrays import Floats, floats
from core.smoothing import sectors
from postprocess.corrections.reflections.blocks import TYPICAL_MAST_M, Blocks, Centre, gather, weakness
from postprocess.corrections.reflections.harmonics import Harmonics
from postprocess.corrections.reflections.height_error import flown_time_s
from postprocess.corrections.reflections.model import (
    AMPLITUDE,
    CLIMB,
    CLOCK,
    DB_PER_NEPER,
    LAPS,
    LEAST_LOG_ODDS,
    LOOSE_PATTERN_DB,
    MAST,
    PATTERN,
    PHASE,
    SLIP,
    SLOPE,
    LevelModel,
    likeliest,
    ray_gain_db,
    with_roughness,
)
from postprocess.corrections.reflections.search import Plane, UnevenGround, likely_planes, masts_to_try_m
from postprocess.corrections.reflections.splines import Roughness, Unknown
from postprocess.selection.channels import Points
from postprocess.selection.runs import robust_sigma

# Every value here is empirical.

# The widest block, and the spacing of each spline's knots.
_BLOCK_DEG, _PATTERN_KNOTS_DEG, _RAY_KNOTS_DEG, _MAST_KNOTS_DEG = 0.5, 2.0, 4.0, 30.0
KNOT_SPACING_SECTORS = 0.6
"""Over uneven ground, the ray's knots are this many of the search's sectors apart."""
_PATTERN_ROUGHNESS = Roughness(order=3, least=1e-3, first=0.05, most=10.0)
_AMPLITUDE_ROUGHNESS = Roughness(order=1, least=1e-3, first=0.01, most=0.2)
_MAST_ROUGHNESS = Roughness(order=1, least=1e-3, first=0.005, most=0.1)
_PLANE_PHASE_ROUGHNESS = Roughness(order=2, least=1e-3, first=0.01, most=1.5)
_UNEVEN_PHASE_ROUGHNESS = _PLANE_PHASE_ROUGHNESS._replace(first=0.3)
# The priors of the transmitter's power from lap to lap, the clock's error, and the ground's tilt, which is nearly free.
_LAP_SIGMA_DB, _CLOCK_SIGMA_S, _TILT_SIGMA_RAD = 0.2, 1.0, 100.0
# Errors of height would pass for a lower mast, so with a slip the mast is held.
_HELD_MAST = Roughness(order=0, least=0.01, first=0.01, most=0.01)

# A ring with no gap as wide as this is closed, and its splines join themselves.
_WIDEST_CLOSED_GAP_DEG = 10
# The ray's phase gains a whole cycle round a null, so its spline is closed only if its ends are nearer than this.
_JOINING_PHASE_RAD = 2
# A ring is repeated if more than this share of its sectors of this width were flown in two laps or more.
_REPEATED_SHARE, _VISIT_DEG = 0.6, 2
# The clock's error shows once this many sectors of this width were flown both ways.
_FEWEST_OPPOSED_SECTORS, _OPPOSED_SECTOR_DEG = 6, 5
# A greater step between blocks is the jump at the seam or across a gap, and says nothing of the rate of turn.
_LONGEST_STEP_DEG = 90

# If repeated laps differ by less than a ray of this amplitude, ±0.1 dB, would make them, none is sought.
_WEAKEST_RAY = 0.012
# No search over uneven ground starts from a stronger ray.
_STRONGEST_START = 0.75
# The greatest gradients of the two searches over planes: 4°, and all but level.
_STEEPEST_SLOPE, _NEARLY_LEVEL = 0.07, 0.003
# The roughness of each pattern whose residuals guide a search over planes, in the order tried.
_GUIDE_ROUGHNESSES_DB = (0.002, 0.0003, 0.02)
# The sectors of the searches over uneven ground: the first, and a finer one if that leaves something unexplained.
_COARSE_SECTOR_DEG, _FINE_SECTOR_DEG = 10.0, 5.0
# Such a search is slow, so it tries only this many masts, with one stated and without.
_MASTS_NEAR_STATED, _MASTS_UNSTATED = 5, 10
# So many of a search's best starting points are fitted.
_CANDIDATES = 2

# The ground is one plane if the phase departs from a plane's by less than this standard deviation.
_EVEN_GROUND_RAD = 0.3
# With repeated laps, a ray must bring the misfit down to this share of what it is without one.
_MOST_MISFIT_LEFT = 0.7
# A fit explains all if its mean square residual is under this many times what noise and this share of the ray give.
_MOST_MEAN_SQUARE, _RAY_ERROR_SHARE = 2, 0.02
# In a null, the ray's amplitude and phase may be up to this many times rougher.
_MOST_NULL_ROUGHNESS = 20

# The ray is worked out for this many points at a time, which keeps the memory of a long flight down.
_PART_SAMPLES = 200_000


@dataclass(frozen=True, eq=False)
class Ring:
    """The fits of one ring."""

    seam_deg: float
    """The azimuth at which the blocks' place is 0."""
    smooth: LevelModel
    """The fit without a ray."""
    ray: LevelModel | None
    """The fit with one, if the data supports it."""
    repeated: bool
    """Whether most azimuths were flown more than once."""
    steps_db: Floats = field(default_factory=lambda: np.empty(0))
    """Each lap's level against their mean, where the gain or the power has stepped between laps."""
    lean_db_deg: float = 0.0
    """How far the slope with elevation swings round the circle, as it does round an antenna that leans."""

    @property
    def best(self) -> LevelModel:
        """The fit with a ray if there is one, and otherwise the fit without."""
        return self.ray or self.smooth

    @property
    def is_explained(self) -> bool:
        """Whether a ray off one plane leaves nothing for another fit to find."""
        return self.ray is not None and _explains_all(self.ray) and is_plane(self.ray)

    @cached_property
    def azimuth_deg(self) -> Floats:
        """The azimuth of each block."""
        return (self.smooth.blocks.place + self.seam_deg) % 360

    @cached_property
    def clock_s(self) -> tuple[float, float] | None:
        """How far the level clock still seems ahead, and its standard uncertainty. None without opposed laps."""
        blocks = self.smooth.blocks
        step_deg = np.diff(blocks.place) * (np.diff(blocks.lap) == 0)
        sector = (blocks.place[1:] // _OPPOSED_SECTOR_DEG).astype(int)
        both = np.intersect1d(*(sector[(way * step_deg > 0) & (way * step_deg < _LONGEST_STEP_DEG)] for way in (1, -1)))
        if len(both) < _FEWEST_OPPOSED_SECTORS:
            return None
        return float(self.best.unknowns[CLOCK].coefficients[0]), float(self.best.sigma(CLOCK)[0])

    def place(self, azimuth_deg: Floats) -> Floats:
        """The place of these azimuths: their angle clockwise from the seam."""
        return (azimuth_deg - self.seam_deg) % 360

    def ray_db(self, points: Points) -> Floats:
        """The change of level that the fitted ray made at each point."""
        starts = range(0, len(points), _PART_SAMPLES)
        return np.concatenate([self._ray_db(points.take(slice(start, start + _PART_SAMPLES))) for start in starts])

    def _ray_db(self, points: Points) -> Floats:
        assert self.ray is not None
        unknowns, place = self.ray.unknowns, self.place(points.azimuth_deg)
        mast_m = self.ray.mast_m * np.exp(unknowns[MAST].at(place))
        wander_rad = self.ray.blocks.centre.wander_phase_rad(points.radius_m, points.up_m, mast_m)
        if SLIP in unknowns:
            wander_rad += unknowns[SLIP].at(flown_time_s(self.ray.blocks, points.time_s))
        amplitude = unknowns[AMPLITUDE].at(place) * points.ray_pickup
        return ray_gain_db(amplitude, ground_phase_rad(self.ray, place) + wander_rad)


def ground_phase_rad(ray: LevelModel, place: Floats) -> Floats:
    """The ray's phase at these places for an aircraft that does not wander."""
    return floats(ray.unknowns[PHASE].at(place) + slope_design(place) @ ray.unknowns[SLOPE].coefficients)


def is_plane(ray: LevelModel) -> bool:
    """Whether one tilted plane gives the phase all round, which leaves the fit no freedom to be wrong in a sector."""
    plane = np.column_stack([np.ones(len(ray.blocks)), slope_design(ray.blocks.place)])
    phase_rad = ray.unknowns[PHASE].values
    return robust_sigma(phase_rad - plane @ np.linalg.lstsq(plane, phase_rad)[0]) < _EVEN_GROUND_RAD


def fit_ring(
    points: Points, frequency_hz: float, mast_m: float | None, climb_sigma_db_deg: float, search: bool
) -> Ring:
    """Fits a ring without a ray and, if `search`, with one.

    `mast_m` is the expected mast, if any. `climb_sigma_db_deg` is the prior of the level's slope with elevation.
    """
    flown = points.degrees
    gap_first, gap_last = max(sectors(~flown), key=lambda ends: (ends[1] - ends[0]) % 360, default=(0, 0))
    # The seam is at the end of the widest gap, so that what was flown is one unbroken stretch of places.
    seam_deg = gap_last + 0.5
    place = (points.azimuth_deg - seam_deg) % 360
    blocks = gather(points, place, _BLOCK_DEG, Centre.of(points, frequency_hz), mast_m or TYPICAL_MAST_M)
    repeated = _is_repeated(blocks)
    start = without_ray(blocks, climb_sigma_db_deg, closed=(gap_last - gap_first) % 360 < _WIDEST_CLOSED_GAP_DEG)
    smooth = timed(with_roughness(start, LOOSE_PATTERN_DB).fitted(8))
    return Ring(seam_deg, smooth, find_ray(start, smooth, mast_m, repeated) if search else None, repeated)


def _is_repeated(blocks: Blocks) -> bool:
    """Whether most of what was flown was flown in more than one lap."""
    visits = np.unique(np.column_stack([blocks.lap, blocks.place // _VISIT_DEG]), axis=0)
    _, laps_by_sector = np.unique(visits[:, 1], return_counts=True)
    return bool(np.mean(laps_by_sector > 1) > _REPEATED_SHARE)


def without_ray(blocks: Blocks, climb_sigma_db_deg: float, closed: bool) -> LevelModel:
    """The unfitted model of a ring with no ray: a flat pattern, a slope with elevation, and each lap's power."""
    laps = np.unique(blocks.lap, return_inverse=True)[1]
    in_lap = sparse.csr_array((np.ones(len(blocks)), (np.arange(len(blocks)), laps)))
    elevation_deg = blocks.elevation_deg
    pattern = Unknown.spline(blocks.place, _PATTERN_KNOTS_DEG, _PATTERN_ROUGHNESS, local=True, closed=closed)
    unknowns = {
        PATTERN: pattern.through(blocks.level_db.mean()),
        CLIMB: Unknown.linear((elevation_deg - elevation_deg.mean())[:, None], climb_sigma_db_deg),
        LAPS: Unknown.linear(in_lap, _LAP_SIGMA_DB),
    }
    return LevelModel(blocks, unknowns)


def timed(model: LevelModel) -> LevelModel:
    """Refits a model with the level clock's error as one more unknown."""
    blocks = model.blocks
    step_s = np.diff(blocks.time_s)
    usable = (step_s > 0) & (np.diff(blocks.lap) == 0) & (np.abs(np.diff(blocks.place)) < _LONGEST_STEP_DEG)

    def rate(values: Floats) -> Floats:
        """The change a second in each block, over the usable steps either side of it."""
        steps = np.where(usable, np.diff(values), 0.0), np.where(usable, step_s, 0.0)
        change, over_s = (np.r_[each, 0] + np.r_[0, each] for each in steps)
        return floats(change / np.maximum(over_s, 1e-9))

    # A level that was logged by a clock that is ahead belongs to a moment earlier.
    rate_db_s = model.unknowns[PATTERN].slope(blocks.place) * rate(blocks.place)
    if AMPLITUDE in model.unknowns:
        rate_db_s += model.sensitivities[PHASE] * rate(model.phase_rad)
    return model.with_unknowns(**{CLOCK: Unknown.linear(-rate_db_s[:, None], _CLOCK_SIGMA_S)}).fitted(3)


def slope_design(place: Floats) -> Floats:
    """The cosine and the sine of each place, in which a tilted plane's phase is linear."""
    return np.column_stack([np.cos(np.radians(place)), np.sin(np.radians(place))])


def with_ray(
    base: LevelModel,
    plane: Plane,
    phase_rad: Floats | None = None,
    spacing_deg: float = _RAY_KNOTS_DEG,
    slip: Unknown | None = None,
) -> LevelModel:
    """Adds a ray to a model, starting from `plane`.

    Over uneven ground, `phase_rad` gives each block's phase instead.
    """
    place, closed = base.blocks.place, base.unknowns[PATTERN].closed
    joins = closed and (
        phase_rad is None or abs(phase_rad[place.argmax()] - phase_rad[place.argmin()]) < _JOINING_PHASE_RAD
    )
    slope = Unknown.linear(slope_design(place), _TILT_SIGMA_RAD)
    roughness = _PLANE_PHASE_ROUGHNESS if phase_rad is None else _UNEVEN_PHASE_ROUGHNESS
    phase = Unknown.spline(place, spacing_deg, roughness, closed=joins)
    model = replace(base, mast_m=plane.mast_m).with_unknowns(
        **{
            AMPLITUDE: Unknown.spline(place, spacing_deg, _AMPLITUDE_ROUGHNESS, closed=closed).through(plane.amplitude),
            PHASE: phase.through(plane.phase_rad if phase_rad is None else phase_rad),
            SLOPE: replace(slope, coefficients=floats([plane.cosine_rad, plane.sine_rad])),
            MAST: Unknown.spline(place, _MAST_KNOTS_DEG, _HELD_MAST if slip else _MAST_ROUGHNESS, closed=closed),
        }
        | ({SLIP: slip} if slip else {})
    )
    # The pattern first, or the ray would be bent to stand in for it.
    pattern_only = replace(base, blocks=replace(base.blocks, level_db=base.blocks.level_db - model.ray_db))
    return model.with_unknowns(**pattern_only.fitted(2, retune=False).unknowns)


def find_ray(start: LevelModel, smooth: LevelModel, mast_m: float | None, repeated: bool) -> LevelModel | None:
    """The likeliest fit with a ray, or None unless it is plausible and beats its rivals by `LEAST_LOG_ODDS`."""
    blocks = start.blocks
    masts_m = masts_to_try_m(blocks, mast_m)
    excess_db2 = float(np.mean(smooth.residual_db**2 - blocks.noise_db2))
    # A ray's ripple has a variance of a²/2 nepers², of which the pattern's fit absorbs half when there are two laps.
    too_weak = excess_db2 < (DB_PER_NEPER * _WEAKEST_RAY) ** 2 / 4
    if not masts_m or (repeated and too_weak):
        return None
    ray = _over_plane(start, smooth, masts_m, mast_m, repeated)
    if repeated:
        amplitude = float(np.clip(2 * math.sqrt(max(excess_db2, 0)) / DB_PER_NEPER, _WEAKEST_RAY, _STRONGEST_START))
        # Uneven ground always gets one search, since a flexible fit can match the laps on the wrong branch.
        if not (_explains_all(ray) and is_plane(ray)):
            ray = likeliest([ray, _over_uneven_ground(start, masts_m, mast_m, amplitude, _COARSE_SECTOR_DEG)])
        if not _explains_all(ray):
            ray = likeliest([ray, _over_uneven_ground(start, masts_m, mast_m, amplitude, _FINE_SECTOR_DEG)])
    # One lap has no other to check it, so its ray counts only if a single plane gives it.
    plausible = ray.misfit_db <= _MOST_MISFIT_LEFT * smooth.misfit_db if repeated else is_plane(ray)
    if not plausible:
        return None
    ray = timed(ray)
    rivals = [smooth]
    if not repeated:
        # An array's own ripple has the very form of a ray off a slope. Only the wander tells them apart.
        still = replace(
            blocks, radius_m=np.full(len(blocks), blocks.centre.radius_m), up_m=np.full(len(blocks), blocks.centre.up_m)
        )
        rivals.append(replace(ray, blocks=still).fitted(6))
    log_odds = ray.evidence(ray.redundancy) - max(rival.evidence(ray.redundancy) for rival in rivals)
    return with_harmonics(ray) if log_odds > LEAST_LOG_ODDS else None


def with_harmonics(ray: LevelModel) -> LevelModel:
    """Refits a closed ring with its pattern as a Fourier series, and keeps that if it is likelier than the spline."""
    pattern = ray.unknowns[PATTERN]
    if not pattern.closed:
        return ray
    return likeliest([ray, ray.with_unknowns(**{PATTERN: Harmonics.like(ray.blocks.place, pattern.values)}).fitted(10)])


def _explains_all(ray: LevelModel) -> bool:
    """Whether a fit leaves so little beyond the noise that no further search is needed."""
    return bool(
        np.mean(ray.residual_db**2 / (ray.blocks.noise_db2 + (_RAY_ERROR_SHARE * ray.ray_db) ** 2)) < _MOST_MEAN_SQUARE
    )


def _over_plane(
    start: LevelModel, smooth: LevelModel, masts_m: list[float], mast_m: float | None, repeated: bool
) -> LevelModel:
    """The likeliest fit that starts from a tilted plane.

    It stops at the first guide that leads to a full explanation.
    """
    found: list[LevelModel] = []
    for guide in _guides(start, smooth, repeated):
        tilted = likely_planes(guide, masts_m, _STEEPEST_SLOPE, mast_m)
        # Besides the best, try the plane nearest the stated mast (with none stated, the next best) and a level one.
        expected_m = mast_m or tilted[_CANDIDATES % len(tilted)].mast_m
        expected = min(tilted, key=lambda plane: abs(plane.mast_m - expected_m))
        level = likely_planes(guide, masts_m, _NEARLY_LEVEL, mast_m)[0]
        planes = dict.fromkeys([*tilted[:_CANDIDATES], expected, level])
        found.append(likeliest([with_ray(start, plane).fitted(3, retune=False) for plane in planes]).fitted(8))
        if _explains_all(found[-1]):
            break
    return loose_in_nulls(likeliest(found)).fitted(10)


def _guides(start: LevelModel, smooth: LevelModel, repeated: bool) -> Iterator[LevelModel]:
    """Fits without a ray, in whose residuals a ray is sought.

    The loose pattern of `smooth` leaves only what differs between laps, so it is of use only if there are several. A
    stiff pattern also leaves the part of the ray that all laps share.
    """
    if repeated:
        yield smooth
    for sigma_db in _GUIDE_ROUGHNESSES_DB:
        yield with_roughness(start, sigma_db).fitted(2, retune=False)


def loose_in_nulls(ray: LevelModel) -> LevelModel:
    """Lets the ray's amplitude and phase be rougher where the pattern is weak.

    The ray leaves the antenna downwards, where the pattern is not quite the level one, and that shows most in a null.
    """
    factor = np.minimum(weakness(ray.unknowns[PATTERN].values), _MOST_NULL_ROUGHNESS)
    return ray.with_unknowns(
        **{name: ray.unknowns[name].rougher(ray.blocks.place, factor) for name in (AMPLITUDE, PHASE)}
    )


def _over_uneven_ground(
    start: LevelModel, masts_m: list[float], mast_m: float | None, amplitude: float, sector_deg: float
) -> LevelModel:
    """The likeliest fit that starts from a phase traced sector by sector, for masts near the expected one."""
    blocks = start.blocks
    nearest_m = sorted(masts_m[::2], key=lambda each_m: abs(math.log(each_m / (mast_m or TYPICAL_MAST_M))))
    tried_m = nearest_m[: _MASTS_NEAR_STATED if mast_m else _MASTS_UNSTATED]
    grounds = [UnevenGround.of(blocks, each_m, amplitude, sector_deg) for each_m in tried_m]
    models = []
    for ground in sorted(grounds, key=lambda each: -each.best_path.log_likelihood)[:_CANDIDATES]:
        level = Plane(score=0.0, mast_m=ground.mast_m, amplitude=amplitude, phase_rad=0.0, cosine_rad=0.0, sine_rad=0.0)
        phase_rad = np.interp(blocks.place, ground.middles, ground.best_path.phase_rad)
        models.append(with_ray(start, level, phase_rad, KNOT_SPACING_SECTORS * sector_deg).fitted(5, retune=False))
    return likeliest(models).fitted(12)
