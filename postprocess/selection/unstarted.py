"""What was flown along a listed run's path without the run being started.

A join, a hold and the way to another run lie along such paths too. So such flying is taken only where it gives what the
run lacks, or is a whole run in itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Ints
from core.flight import ChannelKey, Flag
from core.samples import each_channel
from core.settings.runs import RunKind, same_path
from postprocess.selection.following import NEAR, Course, Stretch, cell_count
from postprocess.selection.listed import ListedPath
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.runs import FlownKind, FlownRun, TowerPath

_KINDS: dict[RunKind, FlownKind] = {
    "circle": "circle",
    "vertical": "vertical",
    "propagation": "propagation",
    "pass": "other",
    "overflight": "other",
    "pirouette": "pirouette",
}
# Nothing is added to a run unless this share of it was flown in the end. Less is a join, or an attempt given up.
_MOST = 0.6
# A flying that adds nothing, or that follows on from a rejected one, must be this share of the run.
_WHOLE = 0.9
# The least that is worth adding, in cells: of a circle, and of a line.
_LEAST_ARC, _LEAST_LINE = 2, 10
# A channel has a gap where its good samples are this many times further apart than this percentile of its steps.
_GAP_STEPS, _USUAL_STEP_PERCENTILE = 3.5, 90


@dataclass(frozen=True, eq=False)
class _Flying:
    """At most one run's worth of a stretch, outside all runs."""

    flight: PreparedFlight
    stretch: Stretch
    course: Course

    @property
    def start_s(self) -> float:
        return float(self.course.time_s[0])

    @property
    def share(self) -> float:
        """Of a line, or of a lap."""
        return float(np.ptp(self.course.along)) / cell_count(self.stretch.path.plan)


@dataclass(frozen=True, eq=False)
class _Passage:
    """The cells of a path that a flying went through, in order, and those in which each channel has good samples."""

    cells: Ints
    rows: Ints
    """Of its course: the first beyond the middle of each cell."""
    good: dict[ChannelKey, Bools]


class _Coverage:
    """How many times each channel has been measured in each cell of a path."""

    def __init__(self, path: ListedPath) -> None:
        self._laps, self._size = path.plan.laps, cell_count(path.plan)
        self._counts = defaultdict[ChannelKey, Ints](lambda: np.zeros(self._size, int))

    def add(self, passage: _Passage, taken: Bools | bool = True) -> None:
        for channel, good in passage.good.items():
            np.add.at(self._counts[channel], passage.cells[good & taken], 1)

    def lacks(self, passage: _Passage) -> Bools:
        """Marks the passage's cells in which it gives a channel something that is lacking."""
        lacking = np.zeros(len(passage.cells), bool)
        lap = np.arange(len(passage.cells)) // self._size
        for channel, good in passage.good.items():
            lacking |= good & (self._counts[channel][passage.cells] + lap < self._laps)
        return lacking

    @property
    def share(self) -> float:
        return float(np.any(list(self._counts.values()), axis=0).mean()) if self._counts else 0.0


def named_runs(detected: list[FlownRun], stretches: list[Stretch], *, unstarted: bool) -> list[FlownRun]:
    """Runs that were found from the track, each as the listed run along which most of it was flown, if any."""
    runs = []
    for run in detected:
        shared_s = defaultdict[ListedPath, float](float)
        for each in stretches:
            shared_s[each.path] += max(min(each.end_s, run.end_s) - max(each.start_s, run.start_s), 0)
        alike = [path for path in shared_s if _KINDS[path.plan.kind] == run.kind]
        straight = [path for path in shared_s if _KINDS[path.plan.kind] == "other"]
        half_s = (run.end_s - run.start_s) / 2
        if sum(shared_s[path] for path in alike) > half_s:
            named = _as_listed(run, max(alike, key=lambda path: shared_s[path]))
            runs.append(replace(named, unstarted_s=2 * half_s * unstarted))
        # Part of a pass can look like an arc, and half of an overflight like a propagation run.
        elif not (unstarted and sum(shared_s[path] for path in straight) > half_s):
            runs.append(run)
    return runs


def with_unstarted(flights: list[PreparedFlight], stretches: list[list[Stretch]]) -> list[list[FlownRun]]:
    """Each flight's runs, and those that its stretches add. The samples' flags must show which of them are good."""
    by_path: list[list[_Flying]] = []
    flyings = (each for pair in zip(flights, stretches, strict=True) for each in _flyings(*pair))
    for flying in sorted(flyings, key=lambda each: each.start_s):
        path = flying.stretch.path
        for alike in by_path:
            if (first := alike[0].stretch.path).number == path.number and same_path(first.plan, path.plan):
                alike.append(flying)
                break
        else:
            by_path.append([flying])
    runs = {flight: list(flight.runs) for flight in flights}
    for alike in by_path:
        for flying, course in _worth_taking(alike, _covered(alike[0].stretch.path, flights)):
            runs[flying.flight] = _with(runs[flying.flight], flying, course)
    return list(runs.values())


def _flyings(flight: PreparedFlight, stretches: list[Stretch]) -> Iterator[_Flying]:
    """The parts of the stretches that are in no run, and that kept within the tolerances for half of the time."""
    taken = [(each.start_s, each.end_s) for each in flight.marked] + [(run.start_s, run.end_s) for run in flight.runs]
    for stretch in stretches:
        plan = stretch.path.plan
        course = flight.guided.course(plan, stretch.start_s, stretch.end_s)
        free = np.ones(len(course), bool)
        for start_s, end_s in taken:
            free &= (course.time_s < start_s) | (course.time_s > end_s)
        for rows in _spans(free):
            rest = _on_path(course[rows])
            while len(rest) > 1:
                whole = np.maximum.accumulate(rest.along) - rest.along[0] < cell_count(plan) * plan.laps
                end = int(whole.sum()) + 1
                flying, rest = _Flying(flight, stretch, rest[:end]), rest[end:]
                if np.median(flying.course.off) <= 1 and not _is_rejected(flying):
                    yield flying


def _spans(inside: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.pad(inside, 1))).tolist()
    return [slice(first, end) for first, end in zip(edges[::2], edges[1::2], strict=True)]


def _on_path(course: Course) -> Course:
    """Without the ends that are outside the tolerances, or that wait or turn back."""
    within = np.flatnonzero(course.off <= 1)
    if not len(within):
        return course[:0]
    along = course.along[within]
    return course[within[along.argmin()] : within[along.argmax()] + 1]


def _is_rejected(flying: _Flying) -> bool:
    """Whether it is of one piece with a rejected run: the way into it, or the rest of it."""
    return any(
        each.rejected
        and each.start_s <= flying.stretch.end_s
        and each.end_s >= flying.stretch.start_s
        and not any(_lies_between(other.start_s, flying.start_s, each.start_s) for other in flying.flight.marked)
        and (flying.start_s < each.start_s or flying.share < _WHOLE)
        for each in flying.flight.marked
    )


def _lies_between(time_s: float, one_s: float, other_s: float) -> bool:
    return min(one_s, other_s) < time_s < max(one_s, other_s)


def _covered(path: ListedPath, flights: list[PreparedFlight]) -> _Coverage:
    """What the run has already, in any of the flights. A part flown before or after a slight change counts too."""
    coverage = _Coverage(path)
    for flight in flights:
        for run in flight.runs:
            if run.number in (0, path.number) and run.kind == _KINDS[path.plan.kind]:
                course = flight.guided.course(path.plan, run.start_s, run.end_s)
                if len(course) > 1 and (
                    same_path(run.plan, path.plan) or (run.number and np.median(course.off) <= NEAR)
                ):
                    coverage.add(_passage(flight, path, course))
    return coverage


def _passage(flight: PreparedFlight, path: ListedPath, course: Course) -> _Passage:
    size, way = cell_count(path.plan), 1 if course.along[-1] >= course.along[0] else -1
    reached = np.maximum.accumulate(way * course.along)
    middles = np.arange(np.ceil(reached[0] - 0.5), np.floor(reached[-1] - 0.5) + 1) + 0.5
    if path.plan.kind != "circle":
        middles = middles[(way * middles > 0) & (way * middles < size)]
    time_s = np.interp(middles, reached, course.time_s)
    samples, good = flight.between(course.time_s[0], course.time_s[-1]), {}
    for frequency_hz, code, rows in each_channel(samples):
        if rows.sum() > 1:
            longest_s = _GAP_STEPS * np.percentile(np.diff(samples.time_s[rows]), _USUAL_STEP_PERCENTILE)
            good_s = samples.time_s[rows & np.isin(samples.flags, (0, Flag.TRANSIT))]
            edges_s = np.r_[course.time_s[0], good_s, course.time_s[-1]]
            good[frequency_hz, code] = (np.diff(edges_s) <= longest_s)[np.searchsorted(good_s, time_s)] & good_s.any()
    return _Passage(np.floor(way * middles).astype(int) % size, np.searchsorted(reached, middles), good)


def _worth_taking(flyings: list[_Flying], coverage: _Coverage) -> list[tuple[_Flying, Course]]:
    """Of one path's flyings, the parts to use. A line is taken in one piece, since each makes a pattern of its own."""
    taken = []
    # The most complete first, so that a scrap of the join takes nothing from the lap that follows it.
    for flying in sorted(flyings, key=lambda each: each.share < _MOST):
        path, course = flying.stretch.path, flying.course
        passage = _passage(flying.flight, path, course)
        lacking, is_circle = coverage.lacks(passage), path.plan.kind == "circle"
        enough = _MOST * cell_count(path.plan) if is_circle else _LEAST_LINE
        if lacking.sum() >= enough or (flying.share >= _WHOLE and not (is_circle and _may_be_hold(flying))):
            coverage.add(passage)
            taken.append((flying, course))
        elif is_circle:
            rows = np.zeros(len(course), bool)
            for arc in _arcs(lacking, passage.rows):
                rows[arc] = True
            coverage.add(passage, rows[passage.rows])
            taken += [(flying, course[span]) for span in _spans(rows) if span.stop - span.start > 1]
    return taken if coverage.share >= _MOST else []


def _arcs(lacking: Bools, rows: Ints) -> Iterator[slice]:
    """The rows of a course over each gap that is worth filling, out to the cells on either side."""
    edges = [0, *rows.tolist(), None]
    for span in _spans(lacking):
        if span.stop - span.start >= _LEAST_ARC:
            yield slice(edges[span.start], edges[span.stop + 1])


def _may_be_hold(flying: _Flying) -> bool:
    """Whether a run had ended, and the crew had not turned to this one since. The pilot is then told to orbit."""
    ended_s = max((each.end_s for each in flying.flight.marked if each.end_s <= flying.start_s), default=None)
    if ended_s is None:
        return False
    middle_s = float(np.median(flying.course.time_s))
    since = [number for time_s, number in flying.flight.listed.choices if ended_s <= time_s <= middle_s]
    return since[-1:] != [flying.stretch.path.number]


def _with(runs: list[FlownRun], flying: _Flying, course: Course) -> list[FlownRun]:
    """A flight's runs, and this part of a flying."""
    path = flying.stretch.path
    kind, start_s, end_s = _KINDS[path.plan.kind], float(course.time_s[0]), float(course.time_s[-1])
    before = max((run for run in runs if run.end_s <= start_s), key=lambda run: run.end_s, default=None)
    after = min((run for run in runs if run.start_s >= end_s), key=lambda run: run.start_s, default=None)
    joined = [run for run in (before, after) if run and run.kind == kind and _is_rest_of(run, flying, course)]
    unstarted_s = end_s - start_s + sum(run.unstarted_s for run in joined)
    start_s, end_s = min([start_s, *(run.start_s for run in joined)]), max([end_s, *(run.end_s for run in joined)])
    found = FlownRun(kind, TowerPath.between(flying.flight.track, start_s, end_s), start_s, end_s)
    found = replace(_as_listed(found, path), unstarted_s=unstarted_s)
    # Among runs that were recorded without numbers, one with the list's own would mislead.
    if flying.flight.marked and not flying.flight.is_numbered:
        found = replace(found, number=0)
    return [*(run for run in runs if run not in joined), found]


def _is_rest_of(run: FlownRun, flying: _Flying, course: Course) -> bool:
    """Whether a part becomes one with the run next to it: a climb or a radial must, since it makes one pattern."""
    stretch = flying.stretch
    if run.number not in (0, stretch.path.number) or not same_path(run.plan, stretch.path.plan):
        return False
    if run.kind in ("vertical", "propagation"):
        return run.start_s < stretch.end_s and run.end_s > stretch.start_s
    apart_s = max(run.start_s - course.time_s[-1], course.time_s[0] - run.end_s)
    return not run.recorded and bool(apart_s <= flying.flight.track.longest_step_s)


def _as_listed(run: FlownRun, path: ListedPath) -> FlownRun:
    return replace(run, number=path.number, name=path.plan.name, group=path.plan.group, plan=path.plan)
