"""From flights to results: the steps of an analysis, in order."""

from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.flight import Flight
from core.io.progress import progress
from core.results.model import Results
from postprocess.corrections.clock import ClockEstimate, estimate_clock
from postprocess.corrections.drift import Drifts, drift_records, remove_drift
from postprocess.options import AnalysisOptions
from postprocess.patterns.found import FoundPatterns, PatternSamples
from postprocess.results import assemble_results, sample_counts
from postprocess.selection.channels import ChannelSamples, split_channels
from postprocess.selection.flights import check_belong_together, prepare
from postprocess.selection.prepared import PreparedFlight


@dataclass(frozen=True, eq=False)
class Analysis:
    """The results, and the data behind them that the report and the table of samples draw on."""

    results: Results
    flights: list[PreparedFlight]
    channels: list[ChannelSamples]
    drifts: Drifts
    pattern_samples: list[PatternSamples]


def analyse_flights(stored: list[Flight], options: AnalysisOptions) -> Analysis:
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

        # Each cut is corrected for height and reflection, averaged, given its uncertainty and judged.
        found = FoundPatterns()
        frequencies_hz = sorted({channel.frequency_hz for channel in channels})
        for frequency_hz in frequencies_hz:
            found.add_frequency([each for each in channels if each.frequency_hz == frequency_hz], drifts, options)
            advance(2 / len(frequencies_hz))

    results = assemble_results(flights, found, clock, drift, options)
    return Analysis(results, flights, channels, drifts, found.samples)


def _nothing_usable(flights: list[PreparedFlight]) -> str:
    """The message for flights in which no channel has a good sample."""
    names, counts = ", ".join(flight.stored.name for flight in flights), sample_counts(flights)
    if counts.used:
        return f"{names}: no level is at the frequency of one of the site's transmitters. Correct it, with --site."
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in counts.excluded.items())
    return f"{names}: no sample can be used ({reasons}). `aerolobe export FILE samples` shows each one's flags."
