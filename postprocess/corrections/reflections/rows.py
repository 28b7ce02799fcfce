"""Samples gathered into short blocks, so that a fit costs the same however long the flight."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, floats
from core.units import SPEED_OF_LIGHT_M_S
from postprocess.selection.channels import Points

_MOST_ROWS, _MOST_SAMPLES = 4000, 1_000_000
_BLOCK_PHASE_RAD = 0.25
_LEAST_NOISE_DB = 0.015


def excess_path_m(radius_m: Floats | float, up_m: Floats | float, mast_m: Floats | float) -> Floats:
    """How much longer the ray off level ground, `mast_m` below the phase centre, is than the direct one."""
    return floats(np.sqrt(radius_m**2 + (up_m + 2 * mast_m) ** 2) - np.sqrt(radius_m**2 + up_m**2))


@dataclass(frozen=True)
class Centre:
    """The point of a run's vertical plane that the ray's phase is counted from."""

    radius_m: float
    up_m: float
    frequency_hz: float

    @classmethod
    def of(cls, points: Points, frequency_hz: float) -> "Centre":
        some = points.take(slice(None, None, len(points) // 5000 + 1))
        return cls(float(some.radius_m.mean()), float(some.up_m.mean()), frequency_hz)

    def wander_phase_rad(self, radius_m: Floats, up_m: Floats, mast_m: Floats | float) -> Floats:
        """How far the ray's phase moves as the aircraft leaves this point. The ground's slope hardly changes it."""
        change_m = excess_path_m(radius_m, up_m, mast_m) - excess_path_m(self.radius_m, self.up_m, mast_m)
        return 2 * np.pi * self.frequency_hz / SPEED_OF_LIGHT_M_S * change_m


@dataclass(frozen=True, eq=False)
class Rows:
    """Means of blocks, in order of time."""

    centre: Centre
    place: Floats
    """The coordinate along which the pattern varies."""
    level_db: Floats
    noise_db2: Floats
    time_s: Floats
    radius_m: Floats
    up_m: Floats
    lap: Ints

    def __len__(self) -> int:
        return len(self.place)

    @property
    def elevation_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.up_m, self.radius_m))

    def wander_phase_rad(self, mast_m: Floats | float) -> Floats:
        return self.centre.wander_phase_rad(self.radius_m, self.up_m, mast_m)


def gather(points: Points, place: Floats, step: float, centre: Centre, mast_m: float) -> Rows:
    """A block spans at most `step` of the place, and little of the phase of a ray off ground `mast_m` below."""
    some = slice(None, None, len(points) // _MOST_SAMPLES + 1)
    points, place = points.take(some), place[some]
    radius_m, up_m = points.radius_m, points.up_m
    swing_rad = np.abs(np.diff(centre.wander_phase_rad(radius_m, up_m, mast_m)))
    moved = np.abs(np.diff(place))
    fine = np.mean(np.minimum(moved, step)) * _BLOCK_PHASE_RAD / max(float(np.median(swing_rad)), 1e-9)
    cell = np.floor(place / float(np.clip(fine, step / 8, step)) if moved.any() else place)
    firsts = np.r_[0, np.flatnonzero((np.diff(cell) != 0) | (np.diff(points.lap) != 0)) + 1]
    count = np.diff(firsts, append=len(points))
    kept = np.arange(len(firsts))
    if len(kept) > _MOST_ROWS:
        kept = np.sort(np.random.default_rng(0).choice(kept, _MOST_ROWS, replace=False))

    def mean(values: Floats) -> Floats:
        return floats((np.add.reduceat(values, firsts) / count)[kept])

    level_db = mean(points.erp_dbw)
    # No spline follows the tip of a deep null, and any stray field shows there.
    floor_db = _LEAST_NOISE_DB * weakness(level_db)
    return Rows(
        centre,
        mean(place),
        level_db,
        _noise_db2(points.erp_dbw, firsts, count)[kept] / count[kept] + floor_db**2,
        mean(points.time_s),
        mean(radius_m),
        mean(up_m),
        points.lap[firsts][kept],
    )


def weakness(level_db: Floats) -> Floats:
    """How many times weaker the field is than in the strong directions; at least 1."""
    return floats(np.maximum(10 ** ((np.percentile(level_db, 75) - level_db) / 20), 1))


def _noise_db2(level_db: Floats, firsts: Ints, count: Ints) -> Floats:
    """A sample's variance near each block, from third differences, in which the fringes themselves cancel."""
    squares = np.pad(np.diff(level_db, 3) ** 2 / 20, (1, 2), "edge")
    squares = np.minimum(squares, 25 * np.median(squares) + _LEAST_NOISE_DB**2)
    sums = np.r_[0, np.cumsum(squares)]
    start, end = np.maximum(firsts - 200, 0), np.minimum(firsts + count + 200, len(level_db))
    return floats((sums[end] - sums[start]) / (end - start))
