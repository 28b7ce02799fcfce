"""From flights to results: the steps of an analysis, in order."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.flight import Flight
from core.io.progress import progress
from core.results.model import DriftRecord, Results
from core.settings.site import Transmitter
from postprocess.corrections.clock import ClockEstimate, estimate_clock
from postprocess.corrections.drift import Drifts, drift_records, remove_drift
from postprocess.options import AnalysisOptions
from postprocess.patterns.found import WORKERS_MODULE, FoundPatterns, find_patterns, listed_stations
from postprocess.results import assemble_results, sample_counts
from postprocess.selection.channels import ChannelSamples, split_channels
from postprocess.selection.flights import check_belong_together, prepare
from postprocess.selection.prepared import PreparedFlight
from postprocess.verdict import JudgedStation, judge
from postprocess.workers import LEAST_CALLS, start_workers


@dataclass(frozen=True, eq=False)
class Selected:
    """The flights' good samples, sorted into channels. Each station's patterns can be made from them by itself."""

    flights: list[PreparedFlight]
    channels: list[ChannelSamples]
    drifts: Drifts
    drift: list[DriftRecord]
    clock: ClockEstimate
    options: AnalysisOptions
    """With the decision rule that holds."""

    @property
    def stations(self) -> list[Transmitter]:
        return [transmitter for _, transmitter in listed_stations(self.flights, self.channels).values()]


@dataclass(frozen=True, eq=False)
class Analysis(Selected):
    """The results, and the data behind them that the report and the table of samples draw on."""

    found: FoundPatterns
    judged: list[JudgedStation]
    results: Results


def analyse_flights(stored: list[Flight], options: AnalysisOptions) -> Analysis:
    return analyse_stations(select_samples(stored, options))


def select_samples(stored: list[Flight], options: AnalysisOptions) -> Selected:
    heard = (set(zip(each.levels.frequency_hz[:100], each.levels.polarisation[:100], strict=True)) for each in stored)
    if max(map(len, heard)) >= LEAST_CALLS:
        # They get ready while the samples are selected.
        start_workers(WORKERS_MODULE)
    with threadpool_limits(1, "blas"), progress("Selecting the samples"):
        # The clock comes first, since it decides where each level was taken.
        given_s = options.clock_offset_s
        clock = estimate_clock(stored, options) if given_s == "auto" else ClockEstimate(given_s)

        flights = prepare(stored, options, 0.0 if clock.failure else clock.offset_s)
        check_belong_together(flights)
        channels = split_channels(flights, options.without)
        if not channels:
            raise InputError(_nothing_usable(flights))

        channels, drifts = remove_drift(channels, options)
        drift = drift_records(channels, drifts, options.monitor)
    decision = options.decision or flights[0].setup.site.decision
    return Selected(flights, channels, drifts, drift, clock, replace(options, decision=decision))


def analyse_stations(
    selected: Selected, stations_hz: Collection[float] | None = None, least_shared: int = LEAST_CALLS
) -> Analysis:
    """Of the stations on these frequencies, or of all. Workers help from `least_shared` channels on."""
    flights, clock, options = selected.flights, selected.clock, selected.options
    wanted_hz = [each.frequency_hz for each in selected.stations] if stations_hz is None else stations_hz
    channels = [each for each in selected.channels if each.frequency_hz in wanted_hz]
    drift = [each for each in selected.drift if each.frequency_hz in wanted_hz]
    # The matrices are small. On a busy computer, BLAS threads that wait for each other take ten times as long as one.
    with threadpool_limits(1, "blas"):
        # Each cut is corrected for height and reflection, averaged, and given its uncertainty and its doubts.
        found = find_patterns(flights, channels, selected.drifts, options, wanted_hz, least_shared)

    assert options.decision is not None
    judged = [judge(station, options.decision) for station in found.stations]
    results = assemble_results(flights, channels, found, judged, clock, drift, options)
    drifts = {channel: each for channel, each in selected.drifts.items() if channel in channels}
    return Analysis(flights, channels, drifts, drift, clock, options, found, judged, results)


def _nothing_usable(flights: list[PreparedFlight]) -> str:
    """The message for flights in which no channel has a good sample."""
    names, counts = ", ".join(flight.stored.name for flight in flights), sample_counts(flights)
    if counts.used:
        return f"{names}: no level is at the frequency of one of the site's transmitters. Correct it, with --site."
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in counts.excluded.items())
    return f"{names}: no sample can be used ({reasons}). `aerolobe export FILE samples` shows each one's flags."
