"""Samples gathered into short blocks, so that a fit costs the same however long the flight."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, floats
from core.units import SPEED_OF_LIGHT_M_S
from postprocess.selection.channels import Points

FEWEST_SAMPLES = 60
"""A ring or a climb with fewer is not fitted."""
TYPICAL_MAST_M = 120.0
"""Stands in for the mast where the site states none, to size the blocks and to centre the search."""
HIGHEST_MAST_M = 1500.0
"""No ground further below the phase centre is sought. It allows for a tower on a mountain."""

# These bound a fit's time and memory.
_MOST_BLOCKS, _MOST_SAMPLES, _CENTRE_SAMPLES = 4000, 1_000_000, 5000
# Averaging over this much of the ray's phase flattens its fringes by under 0.3 %.
_BLOCK_PHASE_RAD = 0.25
# However fast the phase moves, a step of the place is cut into no more blocks than this.
_MOST_BLOCKS_A_STEP = 8
# Empirical: no block is taken to be better than this, however many samples it has.
_LEAST_NOISE_DB = 0.015
# The level that stands for the strong directions.
_STRONG_PERCENTILE = 75
# A third difference of white noise has 1 + 9 + 9 + 1 times its variance.
_THIRD_DIFFERENCE_GAIN = 20
# A squared difference is capped at this many medians, 3.4 standard deviations, so that a spike is not taken for noise.
_MOST_MEDIANS = 25
# The noise is pooled over this many samples either side of a block.
_NOISE_REACH_SAMPLES = 200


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
        """The mean position of a run's points."""
        some = points.take(slice(None, None, len(points) // _CENTRE_SAMPLES + 1))
        return cls(float(some.radius_m.mean()), float(some.up_m.mean()), frequency_hz)

    def wander_phase_rad(self, radius_m: Floats, up_m: Floats, mast_m: Floats | float) -> Floats:
        """How far the ray's phase moves as the aircraft leaves this point. The ground's slope hardly changes it."""
        change_m = excess_path_m(radius_m, up_m, mast_m) - excess_path_m(self.radius_m, self.up_m, mast_m)
        return 2 * np.pi * self.frequency_hz / SPEED_OF_LIGHT_M_S * change_m


@dataclass(frozen=True, eq=False)
class Blocks:
    """The mean of each block of samples, in order of time."""

    centre: Centre
    place: Floats
    """The coordinate along which the pattern varies."""
    level_db: Floats
    noise_db2: Floats
    """The variance of `level_db`."""
    time_s: Floats
    radius_m: Floats
    up_m: Floats
    lap: Ints
    ray_pickup: Floats

    def __len__(self) -> int:
        return len(self.place)

    @property
    def elevation_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.up_m, self.radius_m))

    def wander_phase_rad(self, mast_m: Floats | float) -> Floats:
        """The wander's phase in each block, for ground `mast_m` below the phase centre."""
        return self.centre.wander_phase_rad(self.radius_m, self.up_m, mast_m)


def gather(points: Points, place: Floats, step: float, centre: Centre, mast_m: float) -> Blocks:
    """Averages points in blocks of one lap.

    A block spans at most `step` of the place, and little of the phase of a ray off ground `mast_m` below.
    """
    some = slice(None, None, len(points) // _MOST_SAMPLES + 1)
    points, place = points.take(some), place[some]
    radius_m, up_m = points.radius_m, points.up_m
    swing_rad = np.abs(np.diff(centre.wander_phase_rad(radius_m, up_m, mast_m)))
    moved = np.abs(np.diff(place))
    # How far the place moves while the ray's phase moves by a block's worth.
    fine = np.mean(np.minimum(moved, step)) * _BLOCK_PHASE_RAD / max(float(np.median(swing_rad)), 1e-9)
    cell = np.floor(place / float(np.clip(fine, step / _MOST_BLOCKS_A_STEP, step)) if moved.any() else place)
    firsts = np.r_[0, np.flatnonzero((np.diff(cell) != 0) | (np.diff(points.lap) != 0)) + 1]
    count = np.diff(firsts, append=len(points))
    kept = np.arange(len(firsts))
    if len(kept) > _MOST_BLOCKS:
        kept = np.sort(np.random.default_rng(0).choice(kept, _MOST_BLOCKS, replace=False))

    def mean(values: Floats) -> Floats:
        return floats((np.add.reduceat(values, firsts) / count)[kept])

    level_db = mean(points.erp_dbw)
    # No spline follows the tip of a deep null, and any stray field shows there.
    floor_db = _LEAST_NOISE_DB * weakness(level_db)
    return Blocks(
        centre,
        mean(place),
        level_db,
        _noise_db2(points.erp_dbw, firsts, count)[kept] / count[kept] + floor_db**2,
        mean(points.time_s),
        mean(radius_m),
        mean(up_m),
        points.lap[firsts][kept],
        mean(points.ray_pickup),
    )


def weakness(level_db: Floats) -> Floats:
    """How many times weaker the field is than in the strong directions; at least 1."""
    return floats(np.maximum(10 ** ((np.percentile(level_db, _STRONG_PERCENTILE) - level_db) / 20), 1))


def _noise_db2(level_db: Floats, firsts: Ints, count: Ints) -> Floats:
    """A sample's variance near each block, from third differences, in which the fringes themselves cancel."""
    squares = np.pad(np.diff(level_db, 3) ** 2 / _THIRD_DIFFERENCE_GAIN, (1, 2), "edge")
    squares = np.minimum(squares, _MOST_MEDIANS * np.median(squares) + _LEAST_NOISE_DB**2)
    sums = np.r_[0, np.cumsum(squares)]
    start = np.maximum(firsts - _NOISE_REACH_SAMPLES, 0)
    end = np.minimum(firsts + count + _NOISE_REACH_SAMPLES, len(level_db))
    return floats((sums[end] - sums[start]) / (end - start))
