"""What a flight file or a journal holds, checked before any of it is trusted."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.flight import Event, Polarisation, Quality, RecordedRun
from core.flightfile.recording import Recording, Rows

MOST_EVENTS = 1_000_000
MOST_RUNS = 10_000
MOST_RUNS_AT_ONCE = 16
_MOST_DEPTH = 16
_MOST_LEAP_SECONDS = 2
_LARGEST = 1e15

# A shape is a type, a tuple of choices, a list of one shape, or a dict of shapes. A key with ? may be absent.
_NUMBER, _TEXT = (float, type(None)), (str, type(None))
_SLOT = {"start_s": float, "duration_s": float, "frequency_hz": float, "circuit": str, "noise": bool}
_PLAN = {"kind?": str, "name?": str, "group?": str}
_RUN = {"start_s": float, "end_s": float, "plan": _PLAN, "rejected": bool, "number": int, "continues": bool}
_EVERY_EVENT = {"severity?": str, "monotonic_s?": float}
_EVENTS: dict[str, dict[str, Any]] = {
    "run": {"run": int, "action": str, "plan?": _PLAN, "number?": int, "continues?": bool},
    "resume": {"stamps_from_s": float, "last_sample_s": _NUMBER},
    "change": {"frequency_hz?": _NUMBER, "attenuation_db?": float},
    "mended": {"change_db": float},
    "clock": {"dated_fix?": [float]},
    "self_test": {"when?": str, "passed?": bool, "checks?": [{"name?": str, "result?": str}]},
    "calibration": {"frequency_hz": float, "level_dbm": _NUMBER, "reference_dbm": float},
    "schedule": {"period_s": float, "average": str, "slots": [_SLOT]},
    "instrument": {
        "instrument?": str,
        "setup?": ([str], type(None)),
        **{f"{key}?": _TEXT for key in ("model", "detector", "unit", "query")},
        **{f"{key}?": _NUMBER for key in ("bandwidth_hz", "attenuation_db", "measuring_time_ms", "baud", "latency_ms")},
    },
}
_RANGES = {
    "time_s": (-1e10, 2.5e11),
    "arrival_s": (-1e10, 1e10),
    "monotonic_s": (-1e10, 1e10),
    "latitude_deg": (-90, 90),
    "longitude_deg": (-180, 180),
    "frequency_hz": (0, 1e13),
    "level_dbm": (-math.inf, math.inf),
    "quality": (min(Quality), max(Quality)),
    "polarisation": (min(Polarisation), max(Polarisation)),
}
_OTHER_RANGE = -1e7, 1e7


def checked(recording: Recording, name: str) -> Recording:
    """Impossible values become unknown and malformed events are left out, with a warning. Worse raises ValueError."""
    header, provenance = recording.header, recording.header.provenance
    stated = [provenance.origin, header.recording_id, *provenance.inputs, *(f.name for f in provenance.inputs.values())]
    if not (_fits(stated, [str]) and _fits(provenance.level_unit, _TEXT) and _fits(header.gnss_latency_s, _NUMBER)):
        raise ValueError("its header is malformed")
    if provenance.origin not in ("recorded", "imported") or not abs(header.gnss_latency_s or 0) < 1e3:
        raise ValueError("its header is malformed")
    if len(recording.events) > MOST_EVENTS or not all(map(_is_run, recording.runs)):
        raise ValueError(f"a run is malformed, or it has more than {MOST_EVENTS:,} events")
    fixes, levels = _possible(recording.fixes, name), _possible(recording.levels, name)
    if len(np.unique(np.floor(fixes.time_s[fixes.leap > 0]))) > _MOST_LEAP_SECONDS:
        fixes = replace(fixes, leap=np.zeros_like(fixes.leap))
    events = tuple(filter(_is_event, recording.events))
    if lost := len(recording.events) - len(events):
        logging.getLogger("aerolobe").warning("%s: %d malformed events were left out.", name, lost)
    return replace(recording, fixes=fixes, levels=levels, events=events)


def runs_at_once(runs: Sequence[RecordedRun]) -> int:
    """Each run is searched by itself, so thousands over the same fixes would take hours."""
    runs = [run for run in runs if not run.end_s < run.start_s]
    start_s, end_s = np.sort([run.start_s for run in runs]), np.sort([run.end_s for run in runs])
    return int(np.max(np.arange(1, len(start_s) + 1) - np.searchsorted(end_s, start_s, "right"), initial=0))


def _possible(rows: Rows, name: str) -> Rows:
    mended = {}
    for key, values in rows.columns().items():
        low, high = _RANGES.get(key, _OTHER_RANGE)
        if (wrong := (values < low) | (values > high)).any():
            logging.getLogger("aerolobe").warning(
                "%s: %d values of %s are impossible, and count as unknown.", name, wrong.sum(), key
            )
            unknown = type(rows).__dataclass_fields__[key].metadata["unknown"]
            mended[key] = np.where(wrong, unknown, values)
    return rows.of(**rows.columns() | mended) if mended else rows


def _is_run(run: RecordedRun) -> bool:
    return _fits(vars(run), _RUN) and _is_plain(run.plan)


def _is_event(event: Event) -> bool:
    whole = {"time_s": float, "kind": str, "text": str, "data": _EVERY_EVENT}
    data = event.data
    if not (_fits(vars(event), whole) and _fits(data, _EVENTS.get(event.kind, {})) and _is_plain(vars(event))):
        return False
    if event.kind == "schedule":
        heard = {slot["circuit"] for slot in data["slots"] if not slot["noise"]}
        whole_slots = all(slot.keys() == _SLOT.keys() and slot["circuit"] in heard for slot in data["slots"])
        return bool(data["period_s"] > 0 and whole_slots)
    if event.kind == "run":
        return data["action"] != "start" or "plan" in data
    return event.kind != "clock" or len(data.get("dated_fix", (0, 0))) == 2


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, tuple):
        return any(_fits(value, each) for each in shape)
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(each, shape[0]) for each in value)
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            _fits(value[key.rstrip("?")], inner) if key.rstrip("?") in value else key.endswith("?")
            for key, inner in shape.items()
        )
    if shape is float:
        return isinstance(value, int | float) and not abs(value) > _LARGEST
    return isinstance(value, shape)


def _is_plain(value: Any, depth: int = 0) -> bool:
    """Whether it can be written again: not too deep, with no vast integer and no half of a character."""
    if isinstance(value, dict | list):
        inner = [*value, *value.values()] if isinstance(value, dict) else value
        return depth < _MOST_DEPTH and all(_is_plain(each, depth + 1) for each in inner)
    if isinstance(value, str):
        return value.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in value)
    return not isinstance(value, int) or abs(value) < 2**64
