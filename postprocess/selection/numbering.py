"""The number that each run has in the results."""

import itertools
from collections.abc import Collection

from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.runs import FlownRun


def numbered_runs(flights: list[PreparedFlight]) -> list[tuple[int, PreparedFlight, FlownRun]]:
    """Every flying after its run's number and its flight, flight by flight in order of time.

    A listed run keeps its number, unless an earlier flight flew another plan's run under it. Such runs, and those with
    no number, are counted on from the end of the lists, or from 1 if no run has a number.
    """
    flown = [(flight, run) for flight in flights for run in flight.runs]
    highest = max((run.number for _, run in flown), default=0)
    if highest:
        listed = (each.number for flight in flights for each in flight.listed.paths)
        highest = max(highest, *listed, *(len(flight.setup.site.run) for flight in flights))
    spare = itertools.count(highest + 1)
    numbers = [0] * len(flown)
    # For each number of a console: the flights that used it, each with the number that its run has here.
    users: dict[int, list[tuple[PreparedFlight, int]]] = {}
    for row, (flight, run) in sorted(enumerate(flown), key=lambda each: each[1][1].start_s):
        if run.number:
            earlier = users.setdefault(run.number, [])
            same = [given for each, given in earlier if each is flight or each.listed.shares(run.number, flight.listed)]
            numbers[row] = same[0] if same else next(spare) if earlier else run.number
            if not any(each is flight for each, _ in earlier):
                earlier.append((flight, numbers[row]))
    # What was restored, or found along a listed path, comes last, so that it moves no other run's number.
    late = [(flight.is_restored(run), run.unstarted_s > 0) for flight, run in flown]
    for row in sorted(range(len(flown)), key=late.__getitem__):
        numbers[row] = numbers[row] or next(spare)
    return [(number, flight, run) for number, (flight, run) in zip(numbers, flown, strict=True)]


def number_spans(numbers: Collection[int]) -> list[tuple[int, int]]:
    """The first and the last of each unbroken series, in ascending order."""
    firsts = sorted({each for each in numbers if each - 1 not in numbers})
    lasts = sorted({each for each in numbers if each + 1 not in numbers})
    return list(zip(firsts, lasts, strict=True))
