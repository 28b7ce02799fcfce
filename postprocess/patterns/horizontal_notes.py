"""The limits of one horizontal pattern, which its reader must be told."""

import numpy as np

from core.arrays import Bools
from core.results.model import Note, RayStatus
from core.smoothing import Reduced, sectors
from postprocess.selection.channels import ChannelRun
from postprocess.selection.cuts import CutSamples
from postprocess.uncertainty.repeatability import Agreement

_FEWEST_SAMPLES_PER_DEG = 2
# A clock's error gets a note beyond this, and beyond this many of its standard uncertainties.
_NOTABLE_CLOCK_S, _NOTABLE_CLOCK_SIGMAS = 0.15, 4
# Laps get a note if their means differ by this much. Only those compared over more than half a circle count.
_NOTABLE_OFFSET_DB, _FEWEST_LAP_DEGREES = 0.5, 180
# A pattern is of one lap if less than this share of it was flown again.
_LEAST_REPEATED_SHARE = 0.5


def sector_note(code: str, inside: Bools) -> Note:
    """A note about the degrees marked `inside`: how many they are, and their sectors."""
    return Note(code, {"degrees": int(inside.sum()), "sectors": sectors(inside)})


def cut_notes(
    cut: CutSamples,
    reduced: Reduced,
    agreed: Agreement,
    status: list[RayStatus | None],
    clock_s: tuple[float, float] | None,
) -> list[Note]:
    """The notes of one cut. `clock_s` is the clock's error that opposed laps show, and its standard uncertainty."""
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
    if (agreed.laps[measured] > 1).mean() < _LEAST_REPEATED_SHARE:
        notes.append(Note("one_lap"))
    offsets_db = [np.nanmean(lap_db) for lap_db in agreed.apart_db if np.isfinite(lap_db).sum() > _FEWEST_LAP_DEGREES]
    if offsets_db and np.ptp(offsets_db) > _NOTABLE_OFFSET_DB and not {"present", "separated"} & {*status}:
        notes.append(Note("laps_differ", {"difference_db": float(np.ptp(offsets_db))}))
    if clock_s and abs(clock_s[0]) > max(_NOTABLE_CLOCK_S, _NOTABLE_CLOCK_SIGMAS * clock_s[1]):
        notes.append(Note("clock_suspect", {"offset_s": clock_s[0]}))
    elif not clock_s and any(map(_has_own_clock, cut.runs)):
        notes.append(Note("clock_unchecked"))
    for kind in ("present", "unobserved", "separated"):
        if (inside := np.array([each == kind for each in status])).any():
            notes.append(sector_note(f"reflection_{kind}", inside))
    return notes


def _has_own_clock(flown: ChannelRun) -> bool:
    """Whether the levels were timed apart from the track, by a clock of which the system file says nothing."""
    return (
        "levels/1" in flown.flight.stored.provenance.inputs and flown.flight.setup.system.uncertainty.timing_ms is None
    )
