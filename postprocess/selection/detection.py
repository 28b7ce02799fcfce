"""Finds circles, vertical runs and propagation runs in a track. The rest is transit."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from core.arrays import Bools, Floats
from core.geometry import wrap_180_deg
from core.track import Track
from postprocess.selection.runs import FlownKind, FlownRun, TowerPath, robust_sigma


class _Motion(NamedTuple):
    """How a kind of run is told from the aircraft's velocity."""

    over_s: float
    """The velocity is averaged for this long."""
    least_m_s: float
    """The least speed along the run."""
    least_ratio: float
    """The least ratio of that speed to the speed across it."""
    bridge_s: float
    """A lapse no longer than this does not end the run."""


# Every threshold here is empirical. Radii are compared by their logs, so their limits are shares of the radius.

# The track is resampled in these steps, and a stretch of fewer is nothing.
_STEP_S, _FEWEST_STEPS = 0.2, 5
# The track is cut at a longer gap, and at a jump that this speed and this error of position cannot explain.
_LONGEST_GAP_S, _FASTEST_M_S, _WORST_FIX_M = 20.0, 1000.0, 20
# A run's ends are trimmed to within this many standard deviations of its middle, but no closer than its kind's room.
_NEAR_SIGMAS, _RADIUS_ROOM = 3.5, 0.02

# Within 30° of the tangent.
_CIRCLING = _Motion(over_s=3.0, least_m_s=0.2, least_ratio=1.7, bridge_s=6.0)
_CIRCLE_ROOM_DEG = 0.5
_SHORTEST_ARC_DEG = 15.0
# A circle's radius and elevation have standard deviations under these. A weave may add to the second, up to the third.
_MOST_RADIUS_SIGMA, _MOST_ELEVATION_SIGMA_DEG, _MOST_WEAVE_SIGMA_DEG = 0.15, 1.5, 6.0
# A weave has two cycles a lap or more, so it averages out over this much of a turn, to under this share of its
# spread. A spiral does not.
_LONGEST_WEAVE_DEG, _MOST_DRIFT_SHARE = 180, 0.45
# A straight pass also keeps its distance for a while. An arc strays from its circle by under this share of what it
# strays from a line.
_MOST_OFF_ARC = 0.7
# A circle's elevation or radius has stepped when its means over this much of a turn on either side differ by this
# many times the wander, and by at least these.
_PLATEAU_DEG, _PLATEAU_GRID_DEG, _STEP_WANDERS = 60, 2, 3.5
_LEAST_STEP_DEG, _LEAST_RADIUS_STEP = 0.5, 0.08
# The step must also last: over a weave's length on either side, it is this many times the spread.
_LASTING_SIGMAS = 2.0
# Beside an arc this long, one this short is a scrap of transit, unless it is this near to that arc's path.
_LONG_ARC_DEG, _SCRAP_DEG, _SAME_ELEVATION_DEG, _SAME_RADIUS = 135.0, 45.0, 0.5, 0.03

# Steeper than 27°.
_CLIMBING = _Motion(over_s=10.0, least_m_s=0.1, least_ratio=0.5, bridge_s=15.0)
_CLIMB_ROOM_DEG = 1.0
# A vertical run spans at least this much elevation, and less than this much azimuth.
_LEAST_CLIMB_DEG, _WIDEST_CLIMB_DEG = 2, 10
# A climb whose radius is out by this factor from where the rest was flown is a take-off or a landing.
_FAR_FACTOR = 3
# A climb is a scrap if it spans under this share of another. The way down from one repeats part of it, so within this
# azimuth of it the share is greater.
_SCRAP_SHARE, _WAY_DOWN_SHARE, _WAY_DOWN_DEG = 0.25, 0.5, 5

# Within 18° of the radial.
_ALONG_RADIAL = _Motion(over_s=6.0, least_m_s=0.3, least_ratio=3, bridge_s=6.0)
_RADIAL_ROOM_DEG, _RADIAL_ROOM_M = 1.5, 5.0
# A propagation run changes its distance by this factor, this near the horizontal, and with its azimuth this steady.
_LEAST_DISTANCE_RATIO, _MOST_RADIAL_ELEVATION_DEG, _MOST_AZIMUTH_SIGMA_DEG = 1.5, 3, 2

# Less steep than 45°.
_UNDER_WAY = _Motion(over_s=4.0, least_m_s=0.3, least_ratio=1, bridge_s=3.0)


def detect_runs(track: Track) -> list[FlownRun]:
    """Finds the runs in a track, in order of time. Circles take their part of it first, then climbs, then radials."""
    runs = []
    for path in _unbroken(track):
        free = np.ones(len(path), bool)
        for kind, found in _FINDERS.items():
            for rows in list(found(path, free)):
                free[rows] = False
                runs.append(_run(kind, track, path[rows]))
    radii_m = [run.radius_m for run in runs if run.kind == "circle"]
    radii_m = radii_m or [float(np.median(np.hypot(*track.local_m[:, :2].T)))]
    nearest_m, furthest_m = min(radii_m) / _FAR_FACTOR, max(radii_m) * _FAR_FACTOR
    runs = [run for run in runs if run.kind != "vertical" or nearest_m < run.radius_m < furthest_m]
    runs = [run for run in runs if len(run.path) > 1]
    return sorted((run for run in runs if not _is_fragment(run, runs)), key=lambda run: run.start_s)


def _is_fragment(run: FlownRun, runs: list[FlownRun]) -> bool:
    """Whether a run is only a scrap of transit, judged by the far longer runs of its kind."""
    alike = [each for each in runs if each.kind == run.kind]
    if run.kind == "vertical":
        apart_deg = np.abs([wrap_180_deg(each.azimuth_deg - run.azimuth_deg) for each in alike])
        shares = np.where(apart_deg < _WAY_DOWN_DEG, _WAY_DOWN_SHARE, _SCRAP_SHARE)
        spans_deg = [np.ptp(each.path.elevation_deg) for each in alike]
        return bool(np.ptp(run.path.elevation_deg) < np.multiply(shares, spans_deg).max())
    long = [each for each in alike if abs(each.sweep_deg) >= _LONG_ARC_DEG]
    continues = any(
        abs(each.elevation_deg - run.elevation_deg) < _SAME_ELEVATION_DEG
        and abs(each.radius_m / run.radius_m - 1) < _SAME_RADIUS
        for each in long
    )
    return run.kind == "circle" and abs(run.sweep_deg) < _SCRAP_DEG and bool(long) and not continues


def moving_runs(track: Track, taken: list[FlownRun]) -> list[FlownRun]:
    """Whatever else was flown level and under way, for a flight that has no circle."""
    runs = []
    for path in _unbroken(track):
        outward, sideways, upward = _velocities_m_s(path, _UNDER_WAY.over_s)
        flying = _is_moving(_UNDER_WAY, np.hypot(outward, sideways), np.abs(upward))
        for run in taken:
            flying &= (path.time_s < run.start_s) | (path.time_s > run.end_s)
        runs += [_run("other", track, path[rows]) for rows in _stretches(flying, _UNDER_WAY.bridge_s)]
    return [run for run in runs if len(run.path) > 1]


def _run(kind: FlownKind, track: Track, path: TowerPath) -> FlownRun:
    start_s, end_s = float(path.time_s[0]), float(path.time_s[-1])
    return FlownRun(kind, TowerPath.between(track, start_s, end_s), start_s, end_s)


def _unbroken(track: Track) -> Iterator[TowerPath]:
    """The track at an even rate, cut at long gaps and at the jumps where logs were joined."""
    time_s = track.fixes.time_s
    step_s, step_m = np.diff(time_s), np.linalg.norm(np.diff(track.local_m, axis=0), axis=1)
    breaks = np.flatnonzero((step_s > _LONGEST_GAP_S) | (step_m > _WORST_FIX_M + _FASTEST_M_S * step_s)) + 1
    for first, end in itertools.pairwise([0, *breaks.tolist(), len(time_s)]):
        flown = TowerPath.of(time_s[first:end], track.local_m[first:end])
        count = int((flown.time_s[-1] - flown.time_s[0]) / _STEP_S) + 1
        if count >= _FEWEST_STEPS:
            even_s = np.linspace(flown.time_s[0], flown.time_s[-1], count)
            columns = (flown.radius_m, flown.azimuth_deg, flown.up_m)
            yield TowerPath(even_s, *(np.interp(even_s, flown.time_s, column) for column in columns))


def _velocities_m_s(path: TowerPath, over_s: float) -> tuple[Floats, Floats, Floats]:
    """The velocity outward, clockwise and up, each averaged over `over_s`."""
    rows, reach = np.arange(len(path)), round(over_s / _STEP_S / 2)
    before, after = np.maximum(rows - reach, 0), np.minimum(rows + reach, len(path) - 1)
    outward, turning, upward = (
        (values[after] - values[before]) / (path.time_s[after] - path.time_s[before])
        for values in (path.radius_m, np.radians(path.azimuth_deg), path.up_m)
    )
    return outward, turning * path.radius_m, upward


def _is_moving(motion: _Motion, along_m_s: Floats, across_m_s: Floats) -> Bools:
    """Marks where the speeds along and across a run are those of this kind of motion."""
    return (along_m_s > motion.least_m_s) & (along_m_s > motion.least_ratio * across_m_s)


def _stretches(inside: Bools, bridge_s: float) -> list[slice]:
    """Unbroken stretches, joined across lapses up to `bridge_s`."""
    rows = np.flatnonzero(inside)
    pieces = np.split(rows, np.flatnonzero(np.diff(rows) > 1 + bridge_s / _STEP_S) + 1)
    return [slice(int(piece[0]), int(piece[-1]) + 1) for piece in pieces if len(piece) >= _FEWEST_STEPS]


def _trimmed(rows: slice, *closeness: Bools) -> slice:
    """A stretch without the rows at either end that are not yet, or no longer, on the path."""
    close = np.flatnonzero(np.logical_and.reduce(closeness))
    return slice(rows.start + int(close[0]), rows.start + int(close[-1]) + 1) if len(close) else slice(0, 0)


def _near(values: Floats, least: float) -> Bools:
    """Marks the values that are within their usual spread of their median, or within `least` of it."""
    return np.abs(values - np.median(values)) <= max(least, _NEAR_SIGMAS * robust_sigma(values))


def _circles(path: TowerPath, free: Bools) -> Iterator[slice]:
    """The stretches, among the `free` rows, that go round the tower at one radius and elevation."""
    outward, sideways, upward = _velocities_m_s(path, _CIRCLING.over_s)
    for way in (1, -1):
        circling = _is_moving(_CIRCLING, way * sideways, np.hypot(outward, upward))
        for stretch in _stretches(circling & free, _CIRCLING.bridge_s):
            for rows in _plateaus(path, stretch):
                arc = path[rows]
                rows = _trimmed(
                    rows, _near(np.log(arc.radius_m), _RADIUS_ROOM), _near(arc.elevation_deg, _CIRCLE_ROOM_DEG)
                )
                if _is_circle(path[rows]):
                    yield rows


def _plateaus(path: TowerPath, rows: slice) -> list[slice]:
    """A turning stretch, cut where it steps to another elevation or radius by more than the pilot wanders."""
    arc = path[rows]
    swept_deg = np.maximum.accumulate(np.abs(arc.azimuth_deg - arc.azimuth_deg[0]))
    grid_deg = np.arange(0, swept_deg[-1], _PLATEAU_GRID_DEG, dtype=float)
    reach = _PLATEAU_DEG // _PLATEAU_GRID_DEG
    if len(grid_deg) < 3 * reach:
        return [rows]
    # At each place, the greater of the two steps as a multiple of the least that counts.
    stepped = np.zeros(len(grid_deg) - 2 * reach + 1)
    for values, least in ((arc.elevation_deg, _LEAST_STEP_DEG), (np.log(arc.radius_m), _LEAST_RADIUS_STEP)):
        values = np.interp(grid_deg, swept_deg, values)
        wander = float(np.median(np.abs(values[reach // 2 :] - values[: -(reach // 2)])))
        means = sliding_window_view(values, reach).mean(axis=1)
        steps = np.abs(means[reach:] - means[:-reach]) / max(least, _STEP_WANDERS * wander)
        for place in np.flatnonzero(steps > 1).tolist():
            steps[place] *= _lasts(values, place + reach)
        stepped = np.maximum(stepped, steps)
    cuts = []
    while stepped.max() > 1:
        place = int(stepped.argmax())
        cuts.append(rows.start + int(np.searchsorted(swept_deg, grid_deg[place + reach])))
        stepped[max(place - reach, 0) : place + reach] = 0
    edges = [rows.start, *sorted(cuts), rows.stop]
    return [slice(first, end) for first, end in itertools.pairwise(edges) if end - first >= _FEWEST_STEPS]


def _lasts(values: Floats, place: int) -> bool:
    """Whether the values on the grid of azimuth move to another level at this place, and do not just swing."""
    reach = _LONGEST_WEAVE_DEG // _PLATEAU_GRID_DEG
    sides = values[max(place - reach, 0) : place], values[place : place + reach]
    return bool(abs(np.median(sides[1]) - np.median(sides[0])) > _LASTING_SIGMAS * max(map(robust_sigma, sides)))


def _keeps_elevation(arc: TowerPath) -> bool:
    """Whether an arc stays at one elevation, or weaves about it."""
    sigma_deg, turn_deg = robust_sigma(arc.elevation_deg), float(np.ptp(arc.azimuth_deg))
    if not _MOST_ELEVATION_SIGMA_DEG < sigma_deg <= _MOST_WEAVE_SIGMA_DEG or turn_deg < 1.5 * _LONGEST_WEAVE_DEG:
        return sigma_deg <= _MOST_ELEVATION_SIGMA_DEG
    means_deg = uniform_filter1d(arc.elevation_deg, round(len(arc) * _LONGEST_WEAVE_DEG / turn_deg))
    return float(means_deg.std()) < sigma_deg * _MOST_DRIFT_SHARE


def _is_circle(arc: TowerPath) -> bool:
    """Whether an arc is long and steady enough to be part of a circle, and is not a straight line."""
    if len(arc) < _FEWEST_STEPS or np.ptp(arc.azimuth_deg) < _SHORTEST_ARC_DEG:
        return False
    if robust_sigma(np.log(arc.radius_m)) > _MOST_RADIUS_SIGMA or not _keeps_elevation(arc):
        return False
    azimuth = np.radians(arc.azimuth_deg)
    covariance_m2 = np.cov(arc.radius_m * [np.sin(azimuth), np.cos(azimuth)])
    # The lesser eigenvalue is the variance about the best straight line.
    off_line_m = np.sqrt(max(np.linalg.eigvalsh(covariance_m2)[0], 0))
    return bool(arc.radius_m.std() < _MOST_OFF_ARC * off_line_m)


def _verticals(path: TowerPath, free: Bools) -> Iterator[slice]:
    """The stretches, among the `free` rows, that climb or descend in one place."""
    outward, sideways, upward = _velocities_m_s(path, _CLIMBING.over_s)
    for way in (1, -1):
        climbing = _is_moving(_CLIMBING, way * upward, np.hypot(outward, sideways))
        for rows in _stretches(climbing & free, _CLIMBING.bridge_s):
            part = path[rows]
            rows = _trimmed(rows, _near(np.log(part.radius_m), _RADIUS_ROOM), _near(part.azimuth_deg, _CLIMB_ROOM_DEG))
            part = path[rows]
            tall = len(part) >= _FEWEST_STEPS and np.ptp(part.elevation_deg) >= _LEAST_CLIMB_DEG
            if tall and np.ptp(part.up_m) > np.ptp(part.radius_m) and np.ptp(part.azimuth_deg) < _WIDEST_CLIMB_DEG:
                yield _whole_climb(path, rows, way, free)


def _whole_climb(path: TowerPath, rows: slice, way: int, free: Bools) -> slice:
    """Extends a climb by the ends that a velocity averaged over a fast arrival and departure misses."""
    part = path[rows]
    in_place = np.abs(np.log(path.radius_m / np.median(part.radius_m))) < _RADIUS_ROOM
    in_place &= np.abs(path.azimuth_deg - np.median(part.azimuth_deg)) < _CLIMB_ROOM_DEG
    ends = np.flatnonzero(~(in_place & free & (way * np.gradient(path.up_m) > 0)))
    start, stop = ends[ends < rows.start].max(initial=-1) + 1, ends[ends >= rows.stop].min(initial=len(path))
    return slice(int(start), int(stop))


def _radials(path: TowerPath, free: Bools) -> Iterator[slice]:
    """The stretches, among the `free` rows, that fly level towards the tower or away from it."""
    outward, sideways, upward = _velocities_m_s(path, _ALONG_RADIAL.over_s)
    for way in (1, -1):
        heading_along = _is_moving(_ALONG_RADIAL, way * outward, np.hypot(sideways, upward))
        for rows in _stretches(heading_along & free, _ALONG_RADIAL.bridge_s):
            part = path[rows]
            rows = _trimmed(rows, _near(part.azimuth_deg, _RADIAL_ROOM_DEG), _near(part.up_m, _RADIAL_ROOM_M))
            part = path[rows]
            long = len(part) >= _FEWEST_STEPS and part.radius_m.max() > _LEAST_DISTANCE_RATIO * part.radius_m.min()
            if (
                long
                and abs(np.median(part.elevation_deg)) < _MOST_RADIAL_ELEVATION_DEG
                and robust_sigma(part.azimuth_deg) < _MOST_AZIMUTH_SIGMA_DEG
            ):
                yield rows


_FINDERS: dict[FlownKind, Callable[[TowerPath, Bools], Iterator[slice]]] = {
    "circle": _circles,
    "vertical": _verticals,
    "propagation": _radials,
}
