"""The limits of one horizontal pattern, which its reader must be told."""

import numpy as np

from core.arrays import Bools
from core.smoothing import Reduced, sectors
from postprocess.results import Note
from postprocess.selection.channels import ChannelRun
from postprocess.selection.cuts import CutSamples
from postprocess.uncertainty.repeatability import Agreement

_FEWEST_SAMPLES_PER_DEG = 2
_NOTABLE_CLOCK_S = 0.15
_NOTABLE_OFFSET_DB = 0.5


def sector_note(code: str, inside: Bools) -> Note:
    return Note(code, {"degrees": int(inside.sum()), "sectors": sectors(inside)})


def cut_notes(
    cut: CutSamples, reduced: Reduced, agreed: Agreement, status: list[str | None], clock_s: tuple[float, float] | None
) -> list[Note]:
    notes, points, measured = [], cut.points, reduced.count > 0
    if not cut.is_circle:
        values = {"samples": len(points)}
        for name in ("range_m", "elevation_deg"):
            values |= {f"least_{name}": getattr(points, name).min(), f"most_{name}": getattr(points, name).max()}
        notes.append(Note("no_circle", values))
    if not measured.all():
        notes.append(sector_note("gaps", ~measured))
    if (sparse := measured & (reduced.count < _FEWEST_SAMPLES_PER_DEG)).any():
        notes.append(Note("sparse", {"degrees": int(sparse.sum())}))
    if (agreed.laps[measured] > 1).mean() < 0.5:
        notes.append(Note("one_lap"))
    offsets_db = [np.nanmean(lap_db) for lap_db in agreed.apart_db if np.isfinite(lap_db).sum() > 180]
    if offsets_db and np.ptp(offsets_db) > _NOTABLE_OFFSET_DB and "present" not in status:
        notes.append(Note("laps_differ", {"difference_db": float(np.ptp(offsets_db))}))
    if any(map(_is_frozen, cut.runs)):
        notes.append(Note("frozen"))
    if clock_s and abs(clock_s[0]) > max(_NOTABLE_CLOCK_S, 4 * clock_s[1]):
        notes.append(Note("clock_suspect", {"offset_s": clock_s[0]}))
    elif not clock_s and any(map(_has_own_clock, cut.runs)):
        notes.append(Note("clock_unchecked"))
    for kind in ("present", "unobserved"):
        if (inside := np.array([each == kind for each in status])).any():
            notes.append(sector_note(f"reflection_{kind}", inside))
    return notes


def _is_frozen(flown: ChannelRun) -> bool:
    """Whether the level never changed, although the distance alone should have changed it."""
    samples = flown.flight.during(flown.run)
    moved = np.ptp(flown.points.range_m) > 0.015 * flown.run.radius_m
    return bool(moved and len(samples) > 100 and np.nanmin(samples.level_dbm) == np.nanmax(samples.level_dbm))


def _has_own_clock(flown: ChannelRun) -> bool:
    """Whether the levels were timed apart from the track, by a clock of which the system file says nothing."""
    return (
        "levels/1" in flown.flight.stored.provenance.inputs and flown.flight.setup.system.uncertainty.timing_ms is None
    )
