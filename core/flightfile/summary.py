"""What a flight file holds, in brief."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.flight import Flag, Levels, Polarisation, RecordedRun, quality_name
from core.flightfile.file import read_recording
from core.flightfile.old_imports import with_mended_levels
from core.flightfile.stints import stint_of, stint_starts_s
from core.io.files import PathLike
from core.settings.model import read_settings
from core.settings.runs import run_label
from core.settings.site import Site
from core.units import is_level
from core.utc import iso_time

_MOST_LINES = 10
_INSTRUMENT_KEYS = ("instrument", "identity", "model", "port", "resource", "source")


def flight_summary(path: PathLike) -> dict[str, Any]:
    recording = read_recording(path)
    flight = with_mended_levels(recording.flight(str(path)))
    fixes, levels, events, provenance = flight.fixes, flight.levels, flight.events, flight.provenance
    start_s, end_s = (
        float(pick.reduce([pick.reduce(each, initial=np.nan) for each in (fixes.time_s, levels.time_s)]))
        for pick in (np.fmin, np.fmax)
    )
    site = None
    with suppress(KeyError, InputError):
        site = read_settings(Site, provenance.inputs["site"]).name
    instruments = {event.data.get("instrument"): event.data for event in events if event.kind == "instrument"}
    starts_s = stint_starts_s(events)
    return {
        "origin": provenance.origin,
        "simulated": flight.simulated,
        "complete": recording.closed and not recording.damaged,
        "site": site,
        "start_utc": iso_time(start_s) or None,
        "end_utc": iso_time(end_s) or None,
        "duration_s": end_s - start_s,
        "resumed_utc": [iso_time(event.time_s) for event in events if event.kind == "resume"],
        "fixes": _stream(fixes.time_s, stint_of(fixes.arrival_s, starts_s))
        | {"quality": {quality_name(code): count for code, count in Counter(fixes.quality.tolist()).most_common()}},
        "levels": _stream(levels.time_s, stint_of(levels.monotonic_s, starts_s)) | {"flagged": _flagged(levels)},
        "channels": _channels(levels),
        "runs": _runs(recording.runs),
        "instruments": [{key: data[key] for key in _INSTRUMENT_KEYS if key in data} for data in instruments.values()],
        "self_tests": [
            {"time_utc": iso_time(event.time_s), **{key: event.data.get(key) for key in ("when", "passed", "checks")}}
            for event in events
            if event.kind == "self_test"
        ],
        "events": [
            {
                "time_utc": iso_time(event.time_s) or None,
                "kind": event.kind,
                "severity": event.data.get("severity", "info"),
                "text": event.text,
            }
            for event in events
        ],
        "inputs": [
            {"role": role, "name": file.name, "sha256": file.sha256} for role, file in provenance.inputs.items()
        ],
    }


def _runs(parts: Sequence[RecordedRun]) -> list[dict[str, Any]]:
    """One for each flying, with the plan of its last part."""
    flyings: list[list[RecordedRun]] = []
    for part in parts:
        if part.continues and flyings and flyings[-1][-1].rejected == part.rejected:
            flyings[-1].append(part)
        else:
            flyings.append([part])
    return [
        {
            "run": flying[0].number or None,
            "name": flying[-1].plan.get("name", ""),
            "group": flying[-1].plan.get("group", ""),
            "start_utc": iso_time(flying[0].start_s),
            "end_utc": iso_time(flying[-1].end_s),
            "parts": len(flying),
            "rejected": flying[0].rejected,
            "plan": flying[-1].plan,
        }
        for flying in flyings
    ]


def _stream(time_s: Floats, stint: Ints) -> dict[str, Any]:
    """The pause between two stints is a gap, but does not lower the rate."""
    rows = np.argsort(time_s)[: np.count_nonzero(~np.isnan(time_s))]
    steps_s = np.diff(time_s[rows])
    within_s = steps_s[np.diff(stint[rows]) == 0]
    return {
        "count": len(time_s),
        "rate_hz": len(within_s) / within_s.sum() if within_s.any() else None,
        "longest_gap_s": steps_s.max() if len(steps_s) else None,
    }


def _flagged(levels: Levels) -> dict[str, int]:
    counts = {str(flag.name).lower(): int(np.count_nonzero(levels.flags & flag.value)) for flag in Flag}
    return {name: count for name, count in counts.items() if count}


def _channels(levels: Levels) -> list[dict[str, Any]]:
    channels = []
    for code in np.unique(levels.polarisation).tolist():
        part = levels.take(np.flatnonzero(levels.polarisation == code))
        order = np.argsort(part.frequency_hz, kind="stable")
        frequencies_hz, firsts = np.unique(part.frequency_hz[order], return_index=True)
        for frequency_hz, level_dbm in zip(frequencies_hz, np.split(part.level_dbm[order], firsts[1:]), strict=True):
            good_dbm = level_dbm[is_level(level_dbm)]
            channels.append(
                {
                    "frequency_hz": frequency_hz,
                    "polarisation": {0: None, Polarisation.TOTAL: "total"}.get(code, Polarisation(code).name),
                    "count": len(level_dbm),
                    "min_dbm": good_dbm.min() if len(good_dbm) else None,
                    "max_dbm": good_dbm.max() if len(good_dbm) else None,
                }
            )
    return channels


def summary_lines(summary: dict[str, Any]) -> list[str]:
    def stream(each: dict[str, Any], counts: dict[str, int]) -> str:
        rate = f", {each['rate_hz']:.1f} Hz, longest gap {each['longest_gap_s']:.2f} s" if each["rate_hz"] else ""
        parts = ", ".join(f"{count:,} {name}" for name, count in counts.items())
        return f"{each['count']:,}{rate}" + (f" ({parts})" if parts else "")

    def channel(each: dict[str, Any]) -> str:
        name = " ".join(filter(None, [f"{each['frequency_hz'] / 1e6:g} MHz", each["polarisation"]]))
        span = "" if each["min_dbm"] is None else f", {each['min_dbm']:.1f} to {each['max_dbm']:.1f} dBm"
        return f"{name}: {each['count']:,} levels{span}"

    def clock(text: str | None) -> str:
        return (text or "")[11:19]

    def run(place: int, each: dict[str, Any]) -> str:
        label = f"{run_label(each['run'], each['name'])}:" if each["run"] else f"{place}."
        parts = f", in {each['parts']} parts" * (each["parts"] > 1)
        times = f"{clock(each['start_utc'])} to {clock(each['end_utc'])}"
        return f"{label} {each['plan'].get('kind', 'circle')}, {times}{parts}{', rejected' * each['rejected']}"

    start = summary["start_utc"]
    rows = {
        "Flight": [
            f"{summary['site'] or 'No site'}, {summary['origin']}"
            + ", SIMULATED" * summary["simulated"]
            + ("" if summary["complete"] else ", cut short")
        ],
        "Time": [f"{start[:10]} {clock(start)} UTC, for {summary['duration_s']:,.1f} s" if start else "unknown"],
        "Resumed": [clock(each) for each in summary["resumed_utc"]],
        "Fixes": [stream(summary["fixes"], summary["fixes"]["quality"])],
        "Levels": [stream(summary["levels"], summary["levels"]["flagged"])],
        "Channels": [channel(each) for each in summary["channels"]],
        "Runs": [run(*each) for each in enumerate(summary["runs"], 1)],
        "Instruments": [", ".join(str(value) for value in each.values() if value) for each in summary["instruments"]],
        "Self-tests": [f"{each['when']}: {'passed' if each['passed'] else 'FAILED'}" for each in summary["self_tests"]],
        "Warnings": [
            f"{clock(event['time_utc'])} {event['text']}"
            for event in summary["events"]
            if event["severity"] in ("warning", "error")
        ],
    }
    lines = []
    for title, texts in rows.items():
        more = [f"and {len(texts) - _MOST_LINES:,} more: see --json"] if len(texts) > _MOST_LINES else []
        lines += [f"{'' if at else title:<12} {text}" for at, text in enumerate(texts[:_MOST_LINES] + more)]
    return lines
