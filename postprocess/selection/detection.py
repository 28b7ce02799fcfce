"""Finds circles, vertical runs and propagation runs in a track. The rest is transit."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Bools, Floats
from core.flight import RecordedRun
from core.geometry import wrap_180_deg
from core.track import Track
from postprocess.selection.runs import FlownKind, FlownRun, TowerPath, robust_sigma

_STEP_S = 0.2
_NEAR_SIGMAS = 3.5
_LONGEST_GAP_S = 20.0
_FASTEST_M_S = 1000.0
_SHORTEST_ARC_DEG = 15.0
_SCRAP_DEG = 45.0
# A circle's height or radius has stepped when this much of a turn on either side differs.
_PLATEAU_DEG = 60


def recorded_runs(track: Track, recorded: Sequence[RecordedRun]) -> list[FlownRun]:
    """The crew's runs. Within one, only what was flown as its kind counts as that; failing any, it is another path."""
    runs = []
    for marked in recorded:
        rows = slice(*np.searchsorted(track.fixes.time_s, [marked.start_s, np.nextafter(marked.end_s, np.inf)]))
        part = Track(track.fixes.take(rows), track.local_m[rows])
        if marked.rejected or len(part.fixes) < 2:
            continue
        whole = FlownRun("other", TowerPath.between(part, marked.start_s, marked.end_s), marked.start_s, marked.end_s)
        found = [run for run in detect_runs(part) if run.kind == marked.plan.get("kind", "circle")]
        # A sector flown again may be too short to be told from a straight line.
        if (
            not found
            and marked.plan.get("kind", "circle") == "circle"
            and _keeps_radius(whole, marked.plan.get("radius_m"))
        ):
            found = [replace(whole, kind="circle")]
        runs += [replace(run, recorded=True) for run in found or [whole]]
    return runs


def _keeps_radius(run: FlownRun, planned_m: object) -> bool:
    near = isinstance(planned_m, int | float) and np.all(np.abs(run.path.radius_m - planned_m) < 0.1 * planned_m)
    return bool(near and abs(run.sweep_deg) >= 1 and np.ptp(run.path.elevation_deg) < 3)


def detect_runs(track: Track) -> list[FlownRun]:
    runs = []
    for path in _unbroken(track):
        free = np.ones(len(path), bool)
        for kind, found in _FINDERS.items():
            for rows in list(found(path, free)):
                free[rows] = False
                runs.append(_run(kind, track, path[rows]))
    # A climb or an approach far from where the rest was flown is a take-off or a landing.
    radii_m = [run.radius_m for run in runs if run.kind == "circle"]
    radii_m = radii_m or [float(np.median(np.hypot(*track.local_m[:, :2].T)))]
    runs = [run for run in runs if run.kind != "vertical" or min(radii_m) / 3 < run.radius_m < max(radii_m) * 3]
    runs = [run for run in runs if len(run.path) > 1]
    return sorted((run for run in runs if not _is_fragment(run, runs)), key=lambda run: run.start_s)


def _is_fragment(run: FlownRun, runs: list[FlownRun]) -> bool:
    """A scrap of transit that looks like a run, beside real runs of its kind that are far longer."""
    alike = [each for each in runs if each.kind == run.kind]
    if run.kind == "vertical":
        # The way down from a climb repeats part of it.
        shares = [0.5 if abs(wrap_180_deg(each.azimuth_deg - run.azimuth_deg)) < 5 else 0.25 for each in alike]
        spans_deg = [np.ptp(each.path.elevation_deg) for each in alike]
        return bool(np.ptp(run.path.elevation_deg) < np.multiply(shares, spans_deg).max())
    long = [each for each in alike if abs(each.sweep_deg) >= 3 * _SCRAP_DEG]
    continues = any(
        abs(each.elevation_deg - run.elevation_deg) < 0.5 and abs(each.radius_m / run.radius_m - 1) < 0.03
        for each in long
    )
    return run.kind == "circle" and abs(run.sweep_deg) < _SCRAP_DEG and bool(long) and not continues


def moving_runs(track: Track, taken: list[FlownRun]) -> list[FlownRun]:
    """Whatever else was flown level and under way, for a flight that has no circle."""
    runs = []
    for path in _unbroken(track):
        outward, sideways, upward = _velocities_m_s(path, 4.0)
        flying = (np.hypot(outward, sideways) > 0.3) & (np.abs(upward) < np.hypot(outward, sideways))
        for run in taken:
            flying &= (path.time_s < run.start_s) | (path.time_s > run.end_s)
        runs += [_run("other", track, path[rows]) for rows in _stretches(flying, 3.0)]
    return [run for run in runs if len(run.path) > 1]


def _run(kind: FlownKind, track: Track, path: TowerPath) -> FlownRun:
    start_s, end_s = float(path.time_s[0]), float(path.time_s[-1])
    return FlownRun(kind, TowerPath.between(track, start_s, end_s), start_s, end_s)


def _unbroken(track: Track) -> Iterator[TowerPath]:
    """The track at an even rate, cut at long gaps and at the jumps where logs were joined."""
    time_s = track.fixes.time_s
    step_s, step_m = np.diff(time_s), np.linalg.norm(np.diff(track.local_m, axis=0), axis=1)
    breaks = np.flatnonzero((step_s > _LONGEST_GAP_S) | (step_m > 20 + _FASTEST_M_S * step_s)) + 1
    for first, end in itertools.pairwise([0, *breaks.tolist(), len(time_s)]):
        flown = TowerPath.of(time_s[first:end], track.local_m[first:end])
        count = int((flown.time_s[-1] - flown.time_s[0]) / _STEP_S) + 1
        if count >= 5:
            even_s = np.linspace(flown.time_s[0], flown.time_s[-1], count)
            columns = (flown.radius_m, flown.azimuth_deg, flown.up_m)
            yield TowerPath(even_s, *(np.interp(even_s, flown.time_s, column) for column in columns))


def _velocities_m_s(path: TowerPath, over_s: float) -> tuple[Floats, Floats, Floats]:
    """Outward, clockwise and up."""
    rows, reach = np.arange(len(path)), round(over_s / _STEP_S / 2)
    before, after = np.maximum(rows - reach, 0), np.minimum(rows + reach, len(path) - 1)
    outward, turning, upward = (
        (values[after] - values[before]) / (path.time_s[after] - path.time_s[before])
        for values in (path.radius_m, np.radians(path.azimuth_deg), path.up_m)
    )
    return outward, turning * path.radius_m, upward


def _stretches(inside: Bools, bridge_s: float) -> list[slice]:
    """Unbroken stretches, joined across lapses up to `bridge_s`."""
    rows = np.flatnonzero(inside)
    pieces = np.split(rows, np.flatnonzero(np.diff(rows) > 1 + bridge_s / _STEP_S) + 1)
    return [slice(int(piece[0]), int(piece[-1]) + 1) for piece in pieces if len(piece) >= 5]


def _trimmed(rows: slice, *closeness: Bools) -> slice:
    """Without the rows at either end that are not yet, or no longer, on the path."""
    close = np.flatnonzero(np.logical_and.reduce(closeness))
    return slice(rows.start + int(close[0]), rows.start + int(close[-1]) + 1) if len(close) else slice(0, 0)


def _near(values: Floats, least: float) -> Bools:
    return np.abs(values - np.median(values)) <= max(least, _NEAR_SIGMAS * robust_sigma(values))


def _circles(path: TowerPath, free: Bools) -> Iterator[slice]:
    outward, sideways, upward = _velocities_m_s(path, 3.0)
    for way in (1, -1):
        circling = (way * sideways > 0.2) & (way * sideways > 1.7 * np.hypot(outward, upward))
        for stretch in _stretches(circling & free, 6.0):
            for rows in _plateaus(path, stretch):
                arc = path[rows]
                rows = _trimmed(rows, _near(np.log(arc.radius_m), 0.02), _near(arc.elevation_deg, 0.5))
                if _is_circle(path[rows]):
                    yield rows


def _plateaus(path: TowerPath, rows: slice) -> list[slice]:
    """A turning stretch, cut where it steps to another elevation or radius by more than the pilot wanders."""
    arc = path[rows]
    swept_deg = np.maximum.accumulate(np.abs(arc.azimuth_deg - arc.azimuth_deg[0]))
    grid_deg = np.arange(0, swept_deg[-1], 2.0)
    reach = _PLATEAU_DEG // 2
    if len(grid_deg) < 3 * reach:
        return [rows]
    stepped = np.zeros(len(grid_deg) - 2 * reach + 1)
    for values, least in ((arc.elevation_deg, 0.5), (np.log(arc.radius_m), 0.08)):
        values = np.interp(grid_deg, swept_deg, values)
        wander = float(np.median(np.abs(values[reach // 2 :] - values[: -(reach // 2)])))
        means = sliding_window_view(values, reach).mean(axis=1)
        stepped = np.maximum(stepped, np.abs(means[reach:] - means[:-reach]) / max(least, 3.5 * wander))
    cuts = []
    while stepped.max() > 1:
        place = int(stepped.argmax())
        cuts.append(rows.start + int(np.searchsorted(swept_deg, grid_deg[place + reach])))
        stepped[max(place - reach, 0) : place + reach] = 0
    edges = [rows.start, *sorted(cuts), rows.stop]
    return [slice(first, end) for first, end in itertools.pairwise(edges) if end - first >= 5]


def _is_circle(arc: TowerPath) -> bool:
    if len(arc) < 5 or np.ptp(arc.azimuth_deg) < _SHORTEST_ARC_DEG:
        return False
    if robust_sigma(np.log(arc.radius_m)) > 0.15 or robust_sigma(arc.elevation_deg) > 1.5:
        return False
    # A straight pass also keeps its distance for a while, but fits a line better than an arc.
    azimuth = np.radians(arc.azimuth_deg)
    off_line_m = np.sqrt(max(np.linalg.eigvalsh(np.cov(arc.radius_m * [np.sin(azimuth), np.cos(azimuth)]))[0], 0))
    return bool(arc.radius_m.std() < 0.7 * off_line_m)


def _verticals(path: TowerPath, free: Bools) -> Iterator[slice]:
    outward, sideways, upward = _velocities_m_s(path, 10.0)
    for way in (1, -1):
        climbing = (way * upward > 0.1) & (way * upward > 0.5 * np.hypot(outward, sideways))
        for rows in _stretches(climbing & free, 15.0):
            part = path[rows]
            rows = _trimmed(rows, _near(np.log(part.radius_m), 0.02), _near(part.azimuth_deg, 1.0))
            part = path[rows]
            tall = len(part) >= 5 and np.ptp(part.elevation_deg) >= 2
            if tall and np.ptp(part.up_m) > np.ptp(part.radius_m) and np.ptp(part.azimuth_deg) < 10:
                yield _whole_climb(path, rows, way, free)


def _whole_climb(path: TowerPath, rows: slice, way: int, free: Bools) -> slice:
    """With the ends that a velocity averaged over a fast arrival and departure misses."""
    part = path[rows]
    in_place = np.abs(np.log(path.radius_m / np.median(part.radius_m))) < 0.02
    in_place &= np.abs(path.azimuth_deg - np.median(part.azimuth_deg)) < 1
    ends = np.flatnonzero(~(in_place & free & (way * np.gradient(path.up_m) > 0)))
    start, stop = ends[ends < rows.start].max(initial=-1) + 1, ends[ends >= rows.stop].min(initial=len(path))
    return slice(int(start), int(stop))


def _radials(path: TowerPath, free: Bools) -> Iterator[slice]:
    outward, sideways, upward = _velocities_m_s(path, 6.0)
    for way in (1, -1):
        heading_along = (way * outward > 0.3) & (way * outward > 3 * np.hypot(sideways, upward))
        for rows in _stretches(heading_along & free, 6.0):
            part = path[rows]
            rows = _trimmed(rows, _near(part.azimuth_deg, 1.5), _near(part.up_m, 5.0))
            part = path[rows]
            long = len(part) >= 5 and part.radius_m.max() > 1.5 * part.radius_m.min()
            if long and abs(np.median(part.elevation_deg)) < 3 and robust_sigma(part.azimuth_deg) < 2:
                yield rows


_FINDERS: dict[FlownKind, Callable[[TowerPath, Bools], Iterator[slice]]] = {
    "circle": _circles,
    "vertical": _verticals,
    "propagation": _radials,
}
