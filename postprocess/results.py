"""Step 6 of an analysis: what the other steps found, put together as `Results` with the records of the flights."""

from collections import Counter, defaultdict
from dataclasses import fields
from typing import Any

import numpy as np

from core.flight import Flag
from core.io.files import file_name
from core.results.model import (
    CheckRecord,
    DecisionRecord,
    DriftRecord,
    Note,
    Results,
    RunSummary,
    SampleCounts,
    SelectionRecord,
    SelfTestRecord,
    SiteRecord,
    input_records,
)
from core.settings.decision import Decision
from core.settings.site import Site
from core.utc import iso_time
from core.version import VERSION
from postprocess.corrections.clock import ClockEstimate
from postprocess.options import AnalysisOptions
from postprocess.patterns.found import FoundPatterns
from postprocess.selection.channels import ChannelSamples
from postprocess.selection.events import event_records
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.set_up import receiver_records
from postprocess.verdict import JudgedStation

_FULLY_MONITORED_PERCENT = 99


def assemble_results(
    flights: list[PreparedFlight],
    channels: list[ChannelSamples],
    found: FoundPatterns,
    judged: list[JudgedStation],
    clock: ClockEstimate,
    drift: list[DriftRecord],
    options: AnalysisOptions,
) -> Results:
    self_tests, decision = _self_tests(flights), options.decision or Decision()
    return Results(
        software=f"aerolobe {VERSION}",
        simulated=any(flight.stored.simulated for flight in flights),
        site=_site_record(flights[0].setup.site),
        start_utc=iso_time(min(flight.track.fixes.time_s[0] for flight in flights)),
        end_utc=iso_time(max(flight.track.fixes.time_s[-1] for flight in flights)),
        frequencies_hz=[each.transmitter.frequency_hz for each in found.stations if each.is_heard],
        decision=DecisionRecord(decision.chosen, decision.tolerance_db),
        stations=[each.station for each in judged],
        smoothing=options.smoothing,
        clock_offset_s=clock.offset_s,
        clock_offset_u95_s=2 * clock.sigma_s,
        horizontal=[pattern for each in judged for pattern in each.horizontal],
        vertical=[pattern for each in found.stations for pattern in each.vertical],
        propagation=found.propagation,
        sphere=found.sphere,
        apertures=found.apertures,
        crossings=found.crossings,
        drift=drift,
        self_tests=self_tests,
        receivers=receiver_records(channels),
        events=event_records(flights),
        selection=_selection_record(options),
        runs=run_summaries(flights),
        samples=sample_counts(flights),
        inputs=input_records(each for flight in flights for each in flight.setup.inputs.items()),
        notes=_notes(flights, found, clock, drift, self_tests, options),
    )


def sample_counts(flights: list[PreparedFlight]) -> SampleCounts:
    excluded: Counter[str] = Counter()
    for flight in flights:
        tally = np.bincount(flight.samples.flags)
        for flags in np.flatnonzero(tally[1:]) + 1:
            first = next((flag for flag in Flag if flags & flag), Flag.NO_LEVEL)
            excluded[str(first.name).lower()] += int(tally[flags])
    total = sum(len(flight.samples) for flight in flights)
    return SampleCounts(total=total, used=total - excluded.total(), excluded=dict(excluded.most_common()))


def _site_record(site: Site) -> SiteRecord:
    stated = {"name": site.name, **site.antenna.model_dump()}
    return SiteRecord(**{each.name: stated[each.name] for each in fields(SiteRecord)})


def _selection_record(options: AnalysisOptions) -> SelectionRecord:
    selection = options.selection
    given: dict[str, Any] = vars(selection) | {
        "exclude": [each.text for each in selection.exclude],
        "join": [*map(list, selection.join)],
        "part": [*selection.part],
        "corrections_off": [*["reflections"] * (options.reflections == "off"), *options.without],
    }
    return SelectionRecord(**{each.name: given[each.name] for each in fields(SelectionRecord)})


def _self_tests(flights: list[PreparedFlight]) -> list[SelfTestRecord]:
    return [
        SelfTestRecord(
            flight=file_name(flight.stored.name),
            time_utc=iso_time(event.time_s),
            when=event.data.get("when"),
            passed=event.data.get("passed"),
            checks=[
                CheckRecord(name=each.get("name"), result=each.get("result"), detail=str(each.get("detail", "")))
                for each in event.data.get("checks", [])
            ],
        )
        for flight in flights
        for event in flight.stored.events
        if event.kind == "self_test"
    ]


def run_summaries(flights: list[PreparedFlight]) -> list[RunSummary]:
    summaries = []
    for number, flight, run in numbered_runs(flights):
        flags = flight.during(run).flags
        summaries.append(
            RunSummary(
                run=number,
                flight=file_name(flight.stored.name),
                kind=run.kind,
                recorded=run.recorded,
                start_utc=iso_time(run.start_s),
                end_utc=iso_time(run.end_s),
                radius_m=run.radius_m,
                elevation_deg=run.elevation_deg,
                azimuth_deg=np.nan if run.kind == "circle" else run.azimuth_deg,
                sweep_deg=run.sweep_deg,
                samples=len(flags),
                samples_used=int((flags == 0).sum()),
                name=run.name,
                group=run.group,
            )
        )
    return summaries


def _notes(
    flights: list[PreparedFlight],
    found: FoundPatterns,
    clock: ClockEstimate,
    drift: list[DriftRecord],
    self_tests: list[SelfTestRecord],
    options: AnalysisOptions,
) -> list[Note]:
    """The limits of the analysis as a whole. Each horizontal pattern has notes of its own."""
    causes = dict.fromkeys(cause for flight in flights for cause in flight.uncalibrated)
    simulated = [file_name(flight.stored.name) for flight in flights if flight.stored.simulated]
    notes = [Note("simulated", {"flights": ", ".join(simulated)})] if simulated else []
    notes += [Note(f"uncalibrated_{cause}") for cause in causes]
    for flight in flights:
        for event in (each for each in flight.stored.events if each.kind == "mended"):
            notes.append(
                Note("old_import", {"flight": file_name(flight.stored.name), "change_db": event.data["change_db"]})
            )
    if not any(each.cuts for each in found.stations):
        notes.append(Note("no_horizontal"))
    notes += [Note("correction_off", {"correction": each}) for each in options.without]
    if clock.failure:
        notes.append(Note(f"clock_{clock.failure}"))
    if failed := sum(not test.passed for test in self_tests):
        notes.append(Note("self_test_failed", {"failed": failed, "total": len(self_tests)}))
    for record in drift:
        if record.covered_percent < _FULLY_MONITORED_PERCENT:
            values = {"frequency_mhz": record.frequency_hz / 1e6, "percent": 100 - record.covered_percent}
            notes.append(Note("monitor_gap", values))
    if options.vertical_cuts_deg and not any(
        each.source == "circles" for station in found.stations for each in station.vertical
    ):
        notes.append(Note("no_stack"))
    return notes + _run_notes(flights)


def _run_notes(flights: list[PreparedFlight]) -> list[Note]:
    """Of the runs that were used without having been started, and of those that could not keep their numbers."""
    unstarted_s = defaultdict[tuple[int, str], float](float)
    renumbered = {}
    for number, flight, run in numbered_runs(flights):
        if run.unstarted_s and not flight.during(run).flags.all():
            unstarted_s[number, run.name] += run.unstarted_s
        if run.number not in (0, number):
            values = {"run": number, "name": run.name, "listed": run.number, "flight": file_name(flight.stored.name)}
            renumbered[number, flight] = Note("run_renumbered", values)
    unstarted = [
        Note("run_not_started", {"run": number, "name": name, "duration_s": duration_s})
        for (number, name), duration_s in unstarted_s.items()
    ]
    return [*unstarted, *renumbered.values()]
