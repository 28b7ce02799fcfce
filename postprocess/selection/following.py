"""Which listed run's path the aircraft was following, and when."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core import paths
from core.arrays import Floats, Ints, floats
from core.settings.runs import RunPlan
from core.track import Track
from postprocess.selection.listed import ListedPath, RunList

# A circle is measured off in degrees, and a line in hundredths.
_CIRCLE_CELLS, _LINE_CELLS = 360, 100
# Tolerances count as no tighter than these shares of the radius, within which the analysis sees one path.
_LEAST_ACROSS, _LEAST_UP = 0.02, 0.009

# These are empirical. The track is judged by distance and not by time, so that they suit any speed.

# It is looked at in steps of this share of the least radius or length, but in no more than this many.
_STEP_SHARE, _MOST_STEPS = 0.02, 20_000
# In tolerances: nearer than the first speaks for a path, and further than the second is simply off it.
NEAR, _OFF = 2.0, 3.0
# At least this share of the aircraft's motion is along a path that it follows.
_LEAST_FORWARD = 0.3
# Taking up a path must be earned by flying this share of its radius, or of its length, exactly on it.
_ENTRY_SHARE = 0.1
# Between paths that fit alike, this much, in squared tolerances, decides for the one that the console showed.
_NOT_CHOSEN = 0.2
# A longer gap in the fixes ends a stretch.
_LONGEST_GAP_S = 20.0


@dataclass(frozen=True, eq=False)
class Course:
    """A track as seen from a planned path."""

    time_s: Floats
    along: Floats
    """In cells, in the planned direction. Round a circle it runs on past a lap."""
    off: Floats
    """In tolerances, the greater of the two. Infinite beyond a line's ends."""

    def __getitem__(self, rows: slice) -> "Course":
        return Course(self.time_s[rows], self.along[rows], self.off[rows])

    def __len__(self) -> int:
        return len(self.time_s)

    def between(self, start_s: float, end_s: float) -> "Course":
        return self[np.searchsorted(self.time_s, start_s) : np.searchsorted(self.time_s, end_s, "right")]


@dataclass(frozen=True, eq=False)
class Stretch:
    """An unbroken time along one listed path, whether or not a run was being recorded."""

    path: ListedPath
    start_s: float
    end_s: float


def cell_count(plan: RunPlan) -> int:
    return _CIRCLE_CELLS if plan.kind == "circle" else _LINE_CELLS


@dataclass(frozen=True, eq=False)
class GuidedTrack:
    """A track from the phase centre that the crew was guided by, which `--site` may since have corrected."""

    track: Track
    centre_height_m: float

    def course(self, plan: RunPlan, start_s: float, end_s: float) -> Course:
        time_s = self.track.fixes.time_s
        return self._course(plan, slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right")))

    def stretches(self, listed: RunList) -> list[Stretch]:
        """In order of time. Where several paths are near, the one that fits best for some distance is followed."""
        # A pirouette has no path to follow.
        listed = replace(listed, paths=[each for each in listed.paths if each.plan.kind != "pirouette"])
        if not listed.paths or len(self.track.fixes) < 2:
            return []
        sizes_m = floats([min(each.plan.radius_m, self._length_m(each.plan)) for each in listed.paths])
        flown_m = paths.distances_m(self.track.local_m)
        step_m = max(_STEP_SHARE * sizes_m.min(), flown_m[-1] / _MOST_STEPS)
        rows = np.unique(np.searchsorted(flown_m, np.r_[np.arange(0, flown_m[-1], step_m), flown_m[-1]]))
        if len(rows) < 2:
            return []
        time_s, steps_m = self.track.fixes.time_s[rows], np.gradient(flown_m[rows])
        chosen = listed.chosen(time_s)
        misfits = [
            self._misfit(each, rows, steps_m) + _NOT_CHOSEN * (chosen != each.number) - NEAR**2 for each in listed.paths
        ]
        followed = _cheapest(np.transpose(misfits) * steps_m[:, None], _ENTRY_SHARE * NEAR**2 * sizes_m)
        stretches = list[Stretch]()
        edges = [0, *(np.flatnonzero(np.diff(followed)) + 1).tolist(), len(rows)]
        for first, end in itertools.pairwise(edges):
            if followed[first] >= 0:
                # The path was taken up somewhere in the step before, unless another had it.
                start = first - (first > 0 and followed[first - 1] < 0)
                stretches += self._unbroken(listed.paths[followed[first]], rows[start], rows[min(end, len(rows) - 1)])
        return stretches

    def _unbroken(self, path: ListedPath, first: int, last: int) -> Iterator[Stretch]:
        time_s = self.track.fixes.time_s[first:last]
        for part_s in np.split(time_s, np.flatnonzero(np.diff(time_s) > _LONGEST_GAP_S) + 1):
            if len(part_s) > 1:
                yield Stretch(path, float(part_s[0]), float(part_s[-1]))

    def _length_m(self, plan: RunPlan) -> float:
        """Of one lap, or of a line."""
        if plan.kind == "circle":
            return math.tau * plan.radius_m
        return max(paths.length_m(plan, self.centre_height_m), 1e-3)

    def _misfit(self, path: ListedPath, rows: Ints, steps_m: Floats) -> Floats:
        """In squared tolerances. It is greatest when going the wrong way, and while the run had another path."""
        course = self._course(path.plan, rows)
        forward_m = np.gradient(course.along) * self._length_m(path.plan) / cell_count(path.plan)
        off = np.where(forward_m > _LEAST_FORWARD * steps_m, np.minimum(course.off, _OFF), _OFF)
        return np.where((course.time_s >= path.from_s) & (course.time_s <= path.until_s), off**2, np.inf)

    def _course(self, plan: RunPlan, rows: slice | Ints) -> Course:
        local_m, time_s = self.track.local_m[rows], self.track.fixes.time_s[rows]
        across_room_m, up_room_m = np.maximum(plan.tolerances_m, floats([_LEAST_ACROSS, _LEAST_UP]) * plan.radius_m)
        if plan.kind == "circle":
            east_m, north_m, up_m = local_m.T
            # A weave may be flown in either phase.
            above_m = np.abs(up_m - plan.up_m(self.centre_height_m)) - plan.weave_m
            off = np.maximum(np.abs(np.hypot(east_m, north_m) - plan.radius_m) / across_room_m, above_m / up_room_m)
            return Course(time_s, plan.sense * np.degrees(np.unwrap(np.arctan2(east_m, north_m))), off)
        start_m, end_m = paths.ends_m(plan, self.centre_height_m)
        share = (local_m - start_m) @ (end_m - start_m) / self._length_m(plan) ** 2
        east_m, north_m, above_m = (local_m - start_m - np.outer(share, end_m - start_m)).T
        off = np.maximum(np.hypot(east_m, north_m) / across_room_m, np.abs(above_m) / up_room_m)
        return Course(time_s, _LINE_CELLS * share, np.where((share >= 0) & (share <= 1), off, np.inf))


def _cheapest(costs: Floats, entry_costs: Floats) -> Ints:
    """By Viterbi's algorithm, the column for each row that costs least in all, or -1 for none, which is free."""
    costs, entry_costs = np.column_stack([costs, np.zeros(len(costs))]), np.r_[entry_costs, 0.0]
    total, stayed, best = entry_costs, np.zeros(costs.shape, bool), np.zeros(len(costs), int)
    for row, cost in enumerate(costs):
        best[row] = total.argmin()
        entered = total[best[row]] + entry_costs
        stayed[row] = total <= entered
        total = np.minimum(total, entered) + cost
    columns, column = np.zeros(len(costs), int), int(total.argmin())
    for row in reversed(range(len(costs))):
        columns[row] = column
        column = column if stayed[row, column] else best[row]
    return np.where(columns == len(entry_costs) - 1, -1, columns)
