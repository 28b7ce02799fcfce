"""The runs that the crew started and stopped."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.flight import RecordedRun
from core.settings.runs import same_path
from core.track import Track
from postprocess.selection.detection import detect_runs
from postprocess.selection.listed import readable_plan
from postprocess.selection.runs import FlownRun, TowerPath

# Empirical: a recorded sector counts as a circle within this share of its planned radius, with this sweep and range of
# elevation.
_PLANNED_RADIUS_ROOM, _LEAST_SECTOR_DEG, _MOST_SECTOR_RISE_DEG = 0.1, 1, 3


def joined_parts(recorded: Sequence[RecordedRun]) -> list[RecordedRun]:
    """The crew's runs, with the parts of one flying made one where they keep its path. They are rejected together."""
    flyings: list[list[RecordedRun]] = []
    for part in recorded:
        if not (part.continues and flyings and flyings[-1][-1].number == part.number):
            flyings.append([part])
        elif same_path(readable_plan((last := flyings[-1][-1]).plan), readable_plan(part.plan)):
            flyings[-1][-1] = replace(part, start_s=last.start_s, rejected=last.rejected or part.rejected)
        else:
            flyings[-1].append(part)
    return [replace(part, rejected=any(each.rejected for each in parts)) for parts in flyings for part in parts]


def recorded_runs(track: Track, recorded: Sequence[RecordedRun]) -> list[FlownRun]:
    """The crew's runs. Within one, only what was flown as its kind counts as that; failing any, it is another path."""
    runs = []
    for marked in recorded:
        rows = slice(*np.searchsorted(track.fixes.time_s, [marked.start_s, np.nextafter(marked.end_s, np.inf)]))
        part = Track(track.fixes.take(rows), track.local_m[rows])
        if marked.rejected or len(part.fixes) < 2:
            continue
        whole = FlownRun("other", TowerPath.between(part, marked.start_s, marked.end_s), marked.start_s, marked.end_s)
        kind = marked.plan.get("kind", "circle")
        if kind == "pirouette":
            found = [replace(whole, kind="pirouette")]
        else:
            found = [run for run in detect_runs(part) if run.kind == kind]
        # A sector flown again may be too short to be told from a straight line.
        if not found and kind == "circle" and _keeps_radius(whole, marked.plan.get("radius_m")):
            found = [replace(whole, kind="circle")]
        name, group = (str(marked.plan.get(key) or "") for key in ("name", "group"))
        runs += [
            replace(
                run,
                recorded=True,
                number=max(marked.number, 0),
                name=name,
                group=group,
                plan=readable_plan(marked.plan),
            )
            for run in found or [whole]
        ]
    return runs


def _keeps_radius(run: FlownRun, planned_m: object) -> bool:
    """Whether a run went some way round the tower, level and near its planned radius."""
    near = isinstance(planned_m, int | float) and np.all(
        np.abs(run.path.radius_m - planned_m) < _PLANNED_RADIUS_ROOM * planned_m
    )
    return bool(
        near and abs(run.sweep_deg) >= _LEAST_SECTOR_DEG and np.ptp(run.path.elevation_deg) < _MOST_SECTOR_RISE_DEG
    )
