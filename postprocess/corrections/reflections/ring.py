"""Fits the circles of one radius and elevation, without a ray and, where the data asks for one, with it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from core.arrays import Floats, floats
from core.smoothing import degree_of, sectors
from postprocess.corrections.reflections.harmonics import Harmonics
from postprocess.corrections.reflections.model import AMPLITUDE, DB_PER_NEPER, MAST, PHASE, SLOPE, Model, ray_gain_db
from postprocess.corrections.reflections.rows import Centre, Rows, gather, weakness
from postprocess.corrections.reflections.search import Plane, Terrain, likely_planes, masts_to_try_m
from postprocess.corrections.reflections.splines import Unknown
from postprocess.selection.channels import Points
from postprocess.selection.runs import robust_sigma

PATTERN, CLIMB, CLOCK = "pattern", "climb", "clock"
FEWEST_SAMPLES = 60
_PART_SAMPLES = 200_000
_WEAKEST_RAY = 0.012
LEAST_LOG_ODDS = 15.0
_EVEN_GROUND_RAD = 0.3
_STEEPEST_SLOPE, _NEARLY_LEVEL = 0.07, 0.003
_SECTORS_DEG = (10.0, 5.0)
KNOT_SPACING_SECTORS = 0.6
_WIDEST_CLOSED_GAP_DEG = 10


@dataclass(frozen=True, eq=False)
class Ring:
    seam_deg: float
    """The azimuth at which the rows' place is 0."""
    smooth: Model
    """The fit without a ray."""
    ray: Model | None
    repeated: bool
    """Whether most azimuths were flown more than once."""

    @property
    def best(self) -> Model:
        return self.ray or self.smooth

    @cached_property
    def azimuth_deg(self) -> Floats:
        """Of the rows."""
        return (self.smooth.rows.place + self.seam_deg) % 360

    @cached_property
    def clock_s(self) -> tuple[float, float] | None:
        """How far the level clock still seems ahead, and its standard uncertainty. None without opposed laps."""
        rows = self.smooth.rows
        step_deg = np.diff(rows.place) * (np.diff(rows.lap) == 0)
        sector = (rows.place[1:] // 5).astype(int)
        both = np.intersect1d(*(sector[(way * step_deg > 0) & (way * step_deg < 90)] for way in (1, -1)))
        if len(both) < 6:
            return None
        return float(self.best.unknowns[CLOCK].coefficients[0]), float(self.best.sigma(CLOCK)[0])

    def place(self, azimuth_deg: Floats) -> Floats:
        return (azimuth_deg - self.seam_deg) % 360

    def ray_db(self, points: Points) -> Floats:
        """A part at a time, which keeps the memory of a long flight down."""
        starts = range(0, len(points), _PART_SAMPLES)
        return np.concatenate([self._ray_db(points.take(slice(start, start + _PART_SAMPLES))) for start in starts])

    def _ray_db(self, points: Points) -> Floats:
        assert self.ray is not None
        unknowns, place = self.ray.unknowns, self.place(points.azimuth_deg)
        mast_m = self.ray.mast_m * np.exp(unknowns[MAST].at(place))
        wander_rad = self.ray.rows.centre.wander_phase_rad(points.radius_m, points.up_m, mast_m)
        return ray_gain_db(unknowns[AMPLITUDE].at(place), ground_phase_rad(self.ray, place) + wander_rad)


def ground_phase_rad(ray: Model, place: Floats) -> Floats:
    return floats(ray.unknowns[PHASE].at(place) + _slope_design(place) @ ray.unknowns[SLOPE].coefficients)


def is_plane(ray: Model) -> bool:
    """Whether one tilted plane gives the phase all round, which leaves the fit no freedom to be wrong in a sector."""
    plane = np.column_stack([np.ones(len(ray.rows)), _slope_design(ray.rows.place)])
    phase_rad = ray.unknowns[PHASE].values
    return robust_sigma(phase_rad - plane @ np.linalg.lstsq(plane, phase_rad)[0]) < _EVEN_GROUND_RAD


def fit_ring(
    points: Points, frequency_hz: float, mast_m: float | None, climb_sigma_db_deg: float, search: bool
) -> Ring:
    flown = np.bincount(degree_of(points.azimuth_deg), minlength=360) > 0
    widest = max(sectors(~flown), key=lambda ends: (ends[1] - ends[0]) % 360, default=(0, 0))
    seam_deg = widest[1] + 0.5
    rows = gather(points, (points.azimuth_deg - seam_deg) % 360, 0.5, Centre.of(points, frequency_hz), mast_m or 120.0)
    visits = np.unique(rows.lap.astype(np.int64) * 360 + (rows.place // 2).astype(int)) % 360
    repeated = bool(np.mean(np.bincount(visits)[np.unique(visits)] > 1) > 0.6)
    start = _without_ray(rows, climb_sigma_db_deg, closed=(widest[1] - widest[0]) % 360 < _WIDEST_CLOSED_GAP_DEG)
    # From the loose side, or the tip of a sharp null would be taken for outliers.
    smooth = _timed(with_roughness(start, 1.0).fitted(8))
    ray = _find_ray(start, smooth, mast_m, repeated) if search else None
    return Ring(seam_deg, smooth, ray, repeated)


def _without_ray(rows: Rows, climb_sigma_db_deg: float, closed: bool) -> Model:
    laps = np.unique(rows.lap, return_inverse=True)[1]
    elevation_deg = rows.elevation_deg
    pattern = Unknown.spline(rows.place, 2.0, 3, (1e-3, 0.05, 10.0), local=True, closed=closed)
    unknowns = {
        PATTERN: pattern.through(rows.level_db.mean()),
        CLIMB: Unknown.linear((elevation_deg - elevation_deg.mean())[:, None], climb_sigma_db_deg),
        # The transmitter's power may differ a little from lap to lap.
        "laps": Unknown.linear(sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), laps))), 0.2),
    }
    return Model(rows, unknowns)


def with_roughness(model: Model, sigma_db: float) -> Model:
    pattern = model.unknowns[PATTERN]
    return model.with_unknowns(**{PATTERN: replace(pattern, variance=np.full_like(pattern.variance, sigma_db**2))})


def _timed(model: Model) -> Model:
    """With the level clock's error as one more unknown: the level that was logged belongs to a moment earlier."""
    rows = model.rows
    step_s = np.diff(rows.time_s)
    usable = (step_s > 0) & (np.diff(rows.lap) == 0) & (np.abs(np.diff(rows.place)) < 90)

    def rate(values: Floats) -> Floats:
        steps = np.where(usable, np.diff(values), 0.0), np.where(usable, step_s, 0.0)
        change, over_s = (np.r_[each, 0] + np.r_[0, each] for each in steps)
        return floats(change / np.maximum(over_s, 1e-9))

    rate_db_s = model.unknowns[PATTERN].slope(rows.place) * rate(rows.place)
    if AMPLITUDE in model.unknowns:
        rate_db_s += model.sensitivities[PHASE] * rate(model.phase_rad)
    return model.with_unknowns(**{CLOCK: Unknown.linear(-rate_db_s[:, None], 1.0)}).fitted(3)


def _slope_design(place: Floats) -> Floats:
    return np.column_stack([np.cos(np.radians(place)), np.sin(np.radians(place))])


def _with_ray(base: Model, plane: Plane, phase_rad: Floats | None = None, spacing_deg: float = 4.0) -> Model:
    place, closed = base.rows.place, base.unknowns[PATTERN].closed
    # The ray's phase need not come back to its start: it turns by a whole cycle round a null.
    joins = closed and (phase_rad is None or abs(phase_rad[place.argmax()] - phase_rad[place.argmin()]) < 2)
    slope = Unknown.linear(_slope_design(place), 100.0)
    phase = Unknown.spline(place, spacing_deg, 2, (1e-3, 0.01 if phase_rad is None else 0.3, 1.5), closed=joins)
    model = replace(base, mast_m=plane.mast_m).with_unknowns(
        **{
            AMPLITUDE: Unknown.spline(place, spacing_deg, 1, (1e-3, 0.01, 0.2), closed=closed).through(plane.amplitude),
            PHASE: phase.through(plane.phase_rad if phase_rad is None else phase_rad),
            SLOPE: replace(slope, coefficients=floats([plane.cosine_rad, plane.sine_rad])),
            MAST: Unknown.spline(place, 30.0, 1, (1e-3, 0.005, 0.1), closed=closed),
        }
    )
    # The pattern first, or the ray would be bent to stand in for it.
    pattern_only = replace(base, rows=replace(base.rows, level_db=base.rows.level_db - model.ray_db))
    return model.with_unknowns(**pattern_only.fitted(2, retune=False).unknowns)


def _find_ray(start: Model, smooth: Model, mast_m: float | None, repeated: bool) -> Model | None:
    rows = start.rows
    masts_m = masts_to_try_m(rows, mast_m)
    excess_db2 = float(np.mean(smooth.residual_db**2 - rows.noise_db2))
    if not masts_m or (repeated and excess_db2 < (DB_PER_NEPER * _WEAKEST_RAY) ** 2 / 4):
        return None
    ray = _over_plane(start, smooth, masts_m, mast_m, repeated)
    for sector_deg in _SECTORS_DEG if repeated else ():
        # Uneven ground always gets one search, since a flexible fit can match the laps on the wrong branch.
        if not _explains_all(ray) or (sector_deg == _SECTORS_DEG[0] and not is_plane(ray)):
            amplitude = float(np.clip(2 * math.sqrt(max(excess_db2, 0)) / DB_PER_NEPER, _WEAKEST_RAY, 0.75))
            ray = likeliest([ray, _over_terrain(start, masts_m, mast_m, amplitude, sector_deg)])
    if not (ray.misfit_db <= 0.7 * smooth.misfit_db if repeated else is_plane(ray)):
        return None
    ray = _timed(ray)
    rivals = [smooth]
    if not repeated:
        # An array's own ripple has the very form of a ray off a slope. Only the wander tells them apart.
        still = replace(
            rows, radius_m=np.full(len(rows), rows.centre.radius_m), up_m=np.full(len(rows), rows.centre.up_m)
        )
        rivals.append(replace(ray, rows=still).fitted(6))
    log_odds = ray.evidence(ray.redundancy) - max(rival.evidence(ray.redundancy) for rival in rivals)
    return _with_harmonics(ray) if log_odds > LEAST_LOG_ODDS else None


def _with_harmonics(ray: Model) -> Model:
    """With the tighter form of the pattern, if the data prefers it."""
    pattern = ray.unknowns[PATTERN]
    if not pattern.closed:
        return ray
    return likeliest([ray, ray.with_unknowns(**{PATTERN: Harmonics.like(ray.rows.place, pattern.values)}).fitted(10)])


def _explains_all(ray: Model) -> bool:
    return bool(np.mean(ray.residual_db**2 / (ray.rows.noise_db2 + (0.02 * ray.ray_db) ** 2)) < 2)


def _over_plane(start: Model, smooth: Model, masts_m: list[float], mast_m: float | None, repeated: bool) -> Model:
    """A loose pattern leaves only what differs between laps; a stiff one also leaves the ray's common part."""
    found: list[Model] = []
    for sigma_db in (None, 0.002, 0.0003, 0.02)[not repeated :]:
        guide = with_roughness(start, sigma_db).fitted(2, retune=False) if sigma_db else smooth
        tilted = likely_planes(guide, masts_m, _STEEPEST_SLOPE, mast_m)
        stated = min(tilted, key=lambda plane: abs(plane.mast_m - (mast_m or tilted[2 % len(tilted)].mast_m)))
        planes = dict.fromkeys([*tilted[:2], stated, likely_planes(guide, masts_m, _NEARLY_LEVEL, mast_m)[0]])
        found.append(likeliest([_with_ray(start, plane).fitted(3, retune=False) for plane in planes]).fitted(8))
        if _explains_all(found[-1]):
            break
    return _loose_in_nulls(likeliest(found)).fitted(10)


def _loose_in_nulls(ray: Model) -> Model:
    """The antenna's downward pattern is not quite its level one, which shows most where the level one is weak."""
    factor = np.minimum(weakness(ray.unknowns[PATTERN].values), 20)
    return ray.with_unknowns(
        **{name: ray.unknowns[name].rougher(ray.rows.place, factor) for name in (AMPLITUDE, PHASE)}
    )


def _over_terrain(
    start: Model, masts_m: list[float], mast_m: float | None, amplitude: float, sector_deg: float
) -> Model:
    rows = start.rows
    tried_m = sorted(masts_m[::2], key=lambda each_m: abs(math.log(each_m / (mast_m or 120.0))))[: 5 if mast_m else 10]
    terrains = [Terrain.of(rows, each_m, amplitude, sector_deg) for each_m in tried_m]
    models = []
    for terrain in sorted(terrains, key=lambda each: -each.likeliest[0])[:2]:
        level = Plane(0.0, terrain.mast_m, amplitude, 0.0, 0.0, 0.0)
        phase_rad = np.interp(rows.place, terrain.middles, terrain.likeliest[1])
        models.append(_with_ray(start, level, phase_rad, KNOT_SPACING_SECTORS * sector_deg).fitted(5, retune=False))
    return likeliest(models).fitted(12)


def likeliest(models: list[Model]) -> Model:
    redundancy = min(model.redundancy for model in models)
    return max(models, key=lambda model: model.evidence(redundancy))
