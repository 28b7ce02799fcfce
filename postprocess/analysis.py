"""From flights to results: the steps of an analysis, in order."""

from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.flight import Flight
from core.io.progress import progress
from core.results.model import Results
from postprocess.corrections.clock import ClockEstimate, estimate_clock
from postprocess.corrections.drift import Drifts, drift_records, remove_drift
from postprocess.options import AnalysisOptions
from postprocess.patterns.found import WORKERS_MODULE, PatternSamples, find_patterns
from postprocess.results import assemble_results, sample_counts
from postprocess.selection.channels import ChannelSamples, split_channels
from postprocess.selection.flights import check_belong_together, prepare
from postprocess.selection.prepared import PreparedFlight
from postprocess.verdict import judge
from postprocess.workers import LEAST_CALLS, start_workers


@dataclass(frozen=True, eq=False)
class Analysis:
    """The results, and the data behind them that the report and the table of samples draw on."""

    results: Results
    flights: list[PreparedFlight]
    channels: list[ChannelSamples]
    drifts: Drifts
    pattern_samples: list[PatternSamples]


def analyse_flights(stored: list[Flight], options: AnalysisOptions) -> Analysis:
    if (
        max(
            len(set(zip(each.levels.frequency_hz[:100], each.levels.polarisation[:100], strict=True)))
            for each in stored
        )
        >= LEAST_CALLS
    ):
        # They get ready while the samples are selected.
        start_workers(WORKERS_MODULE)
    # The matrices are small. On a busy computer, BLAS threads that wait for each other take ten times as long as one.
    with threadpool_limits(1, "blas"), progress("Analysing", 3) as advance:
        # The clock comes first, since it decides where each level was taken.
        given_s = options.clock_offset_s
        clock = estimate_clock(stored, options) if given_s == "auto" else ClockEstimate(given_s)

        flights = prepare(stored, options, 0.0 if clock.failure else clock.offset_s)
        check_belong_together(flights)
        channels = split_channels(flights)
        if not channels:
            raise InputError(_nothing_usable(flights))

        channels, drifts = remove_drift(channels, options.monitor)
        drift = drift_records(channels, drifts, options.monitor)
        advance(1)

        # Each cut is corrected for height and reflection, averaged, and given its uncertainty and its doubts.
        found = find_patterns(flights, channels, drifts, options, lambda: advance(2 / len(channels)))

    decision = options.decision or flights[0].setup.site.decision
    judged = [judge(station, decision) for station in found.stations]
    results = assemble_results(flights, found, judged, clock, drift, replace(options, decision=decision))
    return Analysis(results, flights, channels, drifts, found.samples)


def _nothing_usable(flights: list[PreparedFlight]) -> str:
    """The message for flights in which no channel has a good sample."""
    names, counts = ", ".join(flight.stored.name for flight in flights), sample_counts(flights)
    if counts.used:
        return f"{names}: no level is at the frequency of one of the site's transmitters. Correct it, with --site."
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in counts.excluded.items())
    return f"{names}: no sample can be used ({reasons}). `aerolobe export FILE samples` shows each one's flags."
