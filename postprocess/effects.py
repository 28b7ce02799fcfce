"""What the engineer's edits did to each station's verdict, found by analysing again without each."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from core.errors import InputError, unlogged
from core.flight import Flight
from core.results.model import Edit, Reason, Station
from core.utc import iso_time
from postprocess.analysis import Analysis, analyse_stations, select_samples
from postprocess.options import AnalysisOptions, Restoration, Selection, UserRange
from postprocess.workers import LEAST_CALLS

Outcome = tuple[Station, int]
"""A station's result, and how many samples its patterns use."""
Undone = UserRange | Restoration | None
"""The edit that a trial does without. None is all of them."""


@dataclass(frozen=True)
class Trial:
    undone: Undone
    outcomes: dict[float, Outcome] | None
    """By frequency, of the stations that the edit is for. None if nothing can be analysed without it."""


def run_trials(
    stored: list[Flight],
    options: AnalysisOptions,
    stations_hz: Collection[float] | None,
    least_shared: int = LEAST_CALLS,
) -> list[Trial]:
    """For the stations on these frequencies, or for all. A trial keeps none of its samples."""
    trials = []
    for undone, selection in _selections(options.selection):
        own_hz = undone.frequency_hz if isinstance(undone, UserRange) else None
        if own_hz is None or stations_hz is None or own_hz in stations_hz:
            wanted_hz = stations_hz if own_hz is None else [own_hz]
            trials.append(
                Trial(undone, _outcomes(stored, replace(options, selection=selection), wanted_hz, least_shared))
            )
    return trials


def _selections(selection: Selection) -> Iterator[tuple[Undone, Selection]]:
    for each in selection.exclude:
        yield each, replace(selection, exclude=tuple(other for other in selection.exclude if other is not each))
    for one in selection.restore:
        yield one, replace(selection, restore=tuple(other for other in selection.restore if other is not one))
    # Two edits may each be harmless, and decide the verdict together.
    if len(selection.exclude) + len(selection.restore) > 1:
        yield None, replace(selection, exclude=(), restore=())


def _outcomes(
    stored: list[Flight], options: AnalysisOptions, stations_hz: Collection[float] | None, least_shared: int
) -> dict[float, Outcome] | None:
    try:
        with unlogged():
            selected = select_samples(stored, replace(options, selection=replace(options.selection, lenient=True)))
            analysis = analyse_stations(selected, stations_hz, least_shared)
    except InputError:
        return None
    return {each.frequency_hz: (each, _used(analysis, each)) for each in analysis.results.stations}


def _used(analysis: Analysis, station: Station) -> int:
    own = (each for each in analysis.channels if each.frequency_hz == station.frequency_hz)
    return sum(len(flown.points) for each in own for flown in each.runs)


def with_effects(analysis: Analysis, trials: list[Trial]) -> Analysis:
    """Gives each station its `edits`, and a reason if its verdict rests on them."""
    judged = [replace(each, station=_edited(analysis, each.station, trials)) for each in analysis.judged]
    results = replace(analysis.results, stations=[each.station for each in judged])
    return replace(analysis, judged=judged, results=results)


def _edited(analysis: Analysis, station: Station, trials: list[Trial]) -> Station:
    own = [
        each for each in trials if not isinstance(each.undone, UserRange) or each.undone.is_for(station.frequency_hz)
    ]
    singles = [each for each in own if each.undone]
    edits = [_edit(analysis, station, each) for each in (own if len(singles) > 1 else singles)]
    if not edits or edits[-1].verdict_without == station.verdict:
        return replace(station, edits=edits)
    reason = Reason("rests_on_edits", {"verdict": edits[-1].verdict_without})
    return replace(station, edits=edits, reasons=[*station.reasons, reason])


def _edit(analysis: Analysis, station: Station, trial: Trial) -> Edit:
    kind: Literal["exclusion", "restored", "all"] = "all"
    text, run, undone = "", None, trial.undone
    if isinstance(undone, UserRange):
        kind, text, run = "exclusion", undone.text, undone.run
    elif undone:
        flown = next(each for flight in analysis.flights for each, given in flight.restored if given == undone)
        kind, text, run = "restored", f"time={iso_time(flown.start_s)}..{iso_time(flown.end_s)}", flown.number or None
    without, used = (trial.outcomes or {}).get(station.frequency_hz, (None, 0))
    return Edit(
        kind=kind,
        range=text,
        run=run,
        reason=undone.reason if undone else "",
        samples=_used(analysis, station) - used,
        verdict_without=without.verdict if without else "not measured" if station.verdict else None,
        difference_without_db=without.difference_db if without else math.nan,
        max_erp_without_dbw=without.max_erp_dbw if without else math.nan,
    )
