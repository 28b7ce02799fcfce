"""The engineer's edits to a selection: ranges left out, runs restored, and circles joined or parted."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.errors import InputError
from core.flight import Flag, RecordedRun
from core.samples import Samples, of_station
from core.utc import readable_time
from postprocess.options import RANGE_COLUMNS, Restoration, Selection, UserRange
from postprocess.selection.exclusions import mark
from postprocess.selection.numbering import number_spans, numbered_runs
from postprocess.selection.prepared import PreparedFlight

# A run's start may have been written to the second.
_ROUNDING_S = 1.0


def with_restored(flight: PreparedFlight, selection: Selection) -> PreparedFlight:
    """The flight as if the crew had not rejected the runs that the engineer restores."""

    def restoration(run: RecordedRun) -> Restoration | None:
        return next((each for each in selection.restore if run.rejected and _names(each, run, flight.marked)), None)

    pairs = [(run, restoration(run)) for run in flight.marked]
    marked = [replace(run, rejected=False) if each else run for run, each in pairs]
    return replace(flight, marked=marked, restored=[(run, each) for run, each in pairs if each])


def _names(restoration: Restoration, run: RecordedRun, marked: list[RecordedRun]) -> bool:
    """A time that ends one run and starts the next names the next."""
    begun = [each for each in marked if each.start_s - _ROUNDING_S < restoration.time_s <= each.end_s]
    return bool(begun) and begun[-1] is run


def check_edits(flights: list[PreparedFlight], selection: Selection) -> None:
    """Refuses an edit of a run or a station that the flights do not have."""
    numbered = numbered_runs(flights)
    numbers, circles = {each[0] for each in numbered}, {number for number, _, run in numbered if run.kind == "circle"}
    for option, named in (("--join", itertools.chain(*selection.join)), ("--part", selection.part)):
        for number in set(named) - circles:
            raise InputError(f"{option}: run {number} is not a circle: {_known_runs(circles, 'circle')}.")
    stations_hz = {each.frequency_hz for flight in flights for each in flight.setup.site.transmitter}
    for each in selection.exclude:
        is_run = each.key != "run" or (
            each.low >= 1 and each.high <= max(numbers, default=0) and any(each.low <= n <= each.high for n in numbers)
        )
        if not is_run or each.run not in (None, *numbers):
            raise InputError(f"--exclude {each.text}: {_known_runs(numbers, 'run')}.")
        if each.frequency_hz is not None and each.frequency_hz not in stations_hz:
            raise InputError(
                f"the exclusion {each.text}: the site has no station on {each.frequency_hz / 1e6:.10g} MHz."
                " Correct its frequency_mhz."
            )
    for one in set(selection.restore) - {each for flight in flights for _, each in flight.restored}:
        raise InputError(
            f"no rejected run was being flown at {readable_time(one.time_s)}. Correct the start_utc of [[restored]]."
        )


def _known_runs(numbers: set[int], kind: str) -> str:
    spans = (str(first) if first == last else f"{first} to {last}" for first, last in number_spans(numbers))
    return f"the {kind}s are numbered {', '.join(spans)}; see runs-flown.csv" if numbers else f"no {kind} was flown"


def exclude_ranges(flights: list[PreparedFlight], ranges: Sequence[UserRange]) -> None:
    for excluded in ranges:
        for flight, samples in _stretches(flights, excluded):
            column = RANGE_COLUMNS.get(excluded.key)
            inside = excluded.holds(getattr(samples, column)) if column else np.ones(len(samples), bool)
            if excluded.frequency_hz is not None:
                inside &= of_station(samples, flight.setup.site, excluded.frequency_hz)
            mark(samples, inside, Flag.USER_EXCLUDED)


def _stretches(flights: list[PreparedFlight], excluded: UserRange) -> list[tuple[PreparedFlight, Samples]]:
    """The samples of the runs that a range names, or else all."""
    if excluded.key != "run" and excluded.run is None:
        return [(flight, flight.samples) for flight in flights]
    return [
        (flight, flight.during(run))
        for number, flight, run in numbered_runs(flights)
        if excluded.run in (None, number) and (excluded.key != "run" or excluded.low <= number <= excluded.high)
    ]
