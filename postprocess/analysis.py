"""From flights to results."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from core.errors import InputError
from core.flight import Flag, Flight
from core.io.files import InputFile
from core.io.progress import progress
from core.track import site_frame
from core.utc import iso_time
from core.version import VERSION
from postprocess.corrections.clock import ClockEstimate, estimate_clock
from postprocess.corrections.drift import unusable_monitor
from postprocess.options import AnalysisOptions
from postprocess.patterns.findings import Findings
from postprocess.results import RESULTS_FORMAT, RESULTS_VERSION, Note, Results, RunSummary
from postprocess.selection.channels import Channel, split_channels
from postprocess.selection.flights import PreparedFlight, prepare

_SAME_SITE_M = 100.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """The results, and the data behind them that the report draws."""

    results: Results
    flights: list[PreparedFlight]
    channels: list[Channel]


def analyse_flights(stored: list[Flight], options: AnalysisOptions) -> Analysis:
    # The matrices are small. On a busy computer, BLAS threads that wait for each other take ten times as long as one.
    with threadpool_limits(1, "blas"), progress("Analysing", 3) as advance:
        given_s = options.clock_offset_s
        clock = estimate_clock(stored, options) if given_s == "auto" else ClockEstimate(given_s)
        flights = prepare(stored, options, 0.0 if clock.failure else clock.offset_s)
        _check_belong_together(flights)
        channels = split_channels(flights, options.monitor)
        samples = _sample_counts(flights)
        if not channels:
            raise InputError(_nothing_usable(flights, samples))
        drift = _drift_records(channels, options)
        advance(1)
        findings = Findings()
        frequencies_hz = sorted({channel.frequency_hz for channel in channels})
        for frequency_hz in frequencies_hz:
            findings.add_frequency([each for each in channels if each.frequency_hz == frequency_hz], options)
            advance(2 / len(frequencies_hz))
    site, self_tests = flights[0].setup.site, _self_tests(flights)
    results = Results(
        format=RESULTS_FORMAT,
        format_version=RESULTS_VERSION,
        software=f"aerolobe {VERSION}",
        site={"name": site.name, **site.antenna.model_dump()},
        start_utc=iso_time(min(flight.track.fixes.time_s[0] for flight in flights)),
        end_utc=iso_time(max(flight.track.fixes.time_s[-1] for flight in flights)),
        frequencies_hz=frequencies_hz,
        smoothing=options.smoothing,
        clock_offset_s=clock.offset_s,
        clock_offset_u95_s=2 * clock.sigma_s,
        **vars(findings),
        drift=drift,
        self_tests=self_tests,
        selection={**vars(options.selection), "exclude": [each.text for each in options.selection.exclude]},
        runs=_run_summaries(flights),
        samples=samples,
        inputs=input_records(each for flight in flights for each in flight.setup.inputs.items()),
        notes=_notes(flights, findings, clock, drift, self_tests, options),
    )
    return Analysis(results, flights, channels)


def _drift_records(channels: list[Channel], options: AnalysisOptions) -> list[dict[str, Any]]:
    if options.monitor is None:
        return []
    records = []
    for channel in channels:
        time_s = np.concatenate([each.points.time_s[:: len(each.points) // 2000 + 1] for each in channel.runs])
        change_db = channel.drift.at(time_s) if channel.drift else np.full(len(time_s), np.nan)
        records.append(
            {
                "frequency_hz": channel.frequency_hz,
                "polarisation": channel.polarisation,
                "covered_percent": 100 * float(np.isfinite(change_db).mean()),
                "least_db": float(np.fmin.reduce(change_db)),
                "most_db": float(np.fmax.reduce(change_db)),
            }
        )
    if not any(record["covered_percent"] for record in records):
        raise unusable_monitor(options.monitor)
    return records


def _self_tests(flights: list[PreparedFlight]) -> list[dict[str, Any]]:
    return [
        {
            "flight": _file_name(flight.stored.name),
            "time_utc": iso_time(event.time_s),
            **{key: event.data.get(key) for key in ("when", "passed")},
            "checks": event.data.get("checks", []),
        }
        for flight in flights
        for event in flight.stored.events
        if event.kind == "self_test"
    ]


def _check_belong_together(flights: list[PreparedFlight]) -> None:
    first = flights[0]
    starts: dict[object, str] = {}
    for flight in flights:
        antenna = flight.setup.site.antenna
        frame = site_frame(first.setup.site.antenna)
        apart_m = np.linalg.norm(frame.to_local_m(antenna.latitude_deg, antenna.longitude_deg, frame.height_m))
        if apart_m > _SAME_SITE_M:
            raise InputError(
                f"{first.stored.name} and {flight.stored.name} are of towers {apart_m:,.0f} m apart."
                " Analyse each site by itself."
            )
        samples = flight.samples
        key = (samples.time_s[:100].tobytes(), samples.level_dbm[:100].tobytes(), samples.frequency_hz[0])
        if key in starts:
            raise InputError(f"{starts[key]} and {flight.stored.name} hold the same samples. Name each flight once.")
        starts[key] = flight.stored.name


def _sample_counts(flights: list[PreparedFlight]) -> dict[str, Any]:
    """A sample with several flags counts once, under the first."""
    excluded: Counter[str] = Counter()
    for flight in flights:
        tally = np.bincount(flight.samples.flags)
        for flags in np.flatnonzero(tally[1:]) + 1:
            first = next((flag for flag in Flag if flags & flag), Flag.NO_LEVEL)
            excluded[str(first.name).lower()] += int(tally[flags])
    total = sum(len(flight.samples) for flight in flights)
    return {"total": total, "used": total - excluded.total(), "excluded": dict(excluded.most_common())}


def _nothing_usable(flights: list[PreparedFlight], samples: dict[str, Any]) -> str:
    names = ", ".join(flight.stored.name for flight in flights)
    if samples["used"]:
        return f"{names}: no level is at the frequency of one of the site's transmitters. Correct it, with --site."
    reasons = ", ".join(f"{count} {reason.replace('_', ' ')}" for reason, count in samples["excluded"].items())
    return f"{names}: no sample can be used ({reasons}). `aerolobe export FILE samples` shows each one's flags."


def _run_summaries(flights: list[PreparedFlight]) -> list[RunSummary]:
    summaries: list[RunSummary] = []
    for flight in flights:
        for run in flight.runs:
            flags = flight.during(run).flags
            summaries.append(
                RunSummary(
                    run=len(summaries) + 1,
                    flight=_file_name(flight.stored.name),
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
                )
            )
    return summaries


def input_records(inputs: Iterable[tuple[str, InputFile]]) -> list[dict[str, str]]:
    """Of files by role, each once."""
    listed = {
        file.sha256: {"role": role.split("/")[0], "name": _file_name(file.name)} for role, file in dict.fromkeys(inputs)
    }
    return [record | {"sha256": sha256} for sha256, record in listed.items()]


def _file_name(path: str) -> str:
    """Without the folders, whichever system named it."""
    return PureWindowsPath(path).name


def _notes(
    flights: list[PreparedFlight],
    findings: Findings,
    clock: ClockEstimate,
    drift: list[dict[str, Any]],
    self_tests: list[dict[str, Any]],
    options: AnalysisOptions,
) -> list[Note]:
    notes = [Note(f"uncalibrated_{doubt}") for doubt in dict.fromkeys(d for flight in flights for d in flight.doubts)]
    if not findings.horizontal:
        notes.append(Note("no_horizontal"))
    if clock.failure:
        notes.append(Note(f"clock_{clock.failure}"))
    if failed := sum(not test["passed"] for test in self_tests):
        notes.append(Note("self_test_failed", {"failed": failed, "total": len(self_tests)}))
    for record in drift:
        if record["covered_percent"] < 99:
            values = {"frequency_mhz": record["frequency_hz"] / 1e6, "percent": 100 - record["covered_percent"]}
            notes.append(Note("monitor_gap", values))
    if options.vertical_cuts_deg and not any(each.source == "circles" for each in findings.vertical):
        notes.append(Note("no_stack"))
    return notes
