"""What happened during the flights: interruptions, losses of position or levels, changes, and the crew's marks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools, Floats, floats
from core.flight import Event, Quality
from core.io.files import file_name
from core.results.model import EventRecord
from core.utc import iso_time
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight

_ALARMS = ("no_level", "overload", "disk_full")
# A fix that comes and goes within this time is one loss.
_ONE_LOSS_S = 5.0


@dataclass(frozen=True)
class FlightEvent:
    kind: str
    start_s: float
    duration_s: float = math.nan
    detail: str = ""
    receiver: str | None = None
    run: int | None = None


def flight_events(flight: PreparedFlight) -> list[FlightEvent]:
    """In order of time."""
    events = flight.stored.events
    stops = list(_interruptions(flight))
    found = [*stops, *_position_losses(flight, stops), *_alarms(events), *_logged(events), *_marks(events)]
    for kind, runs in (
        ("rejected", [(each, "") for each in flight.marked if each.rejected]),
        ("restored", [(each, restoration.reason) for each, restoration in flight.restored]),
    ):
        for run, reason in runs:
            detail = str(run.plan.get("name") or "") if kind == "rejected" else reason
            found.append(FlightEvent(kind, run.start_s, run.end_s - run.start_s, detail, run=run.number or None))
    return sorted(found, key=lambda each: np.nan_to_num(each.start_s))


def event_records(flights: list[PreparedFlight]) -> list[EventRecord]:
    """Each with the run that it falls in, and the aircraft's azimuth at its start."""
    numbered, records = numbered_runs(flights), []
    for flight in flights:
        events = flight_events(flight)
        east_m, north_m, _ = flight.track.at(floats([each.start_s for each in events])).T
        for each, azimuth_deg in zip(events, np.degrees(np.arctan2(east_m, north_m)) % 360, strict=True):
            end_s = each.start_s + np.nan_to_num(each.duration_s)
            during = (
                n for n, own, run in numbered if own is flight and run.start_s <= end_s and each.start_s <= run.end_s
            )
            records.append(
                EventRecord(
                    kind=each.kind,
                    flight=file_name(flight.stored.name),
                    start_utc=iso_time(each.start_s),
                    duration_s=each.duration_s,
                    run=each.run if each.kind == "rejected" else each.run or next(during, None),
                    azimuth_deg=float(azimuth_deg),
                    receiver=each.receiver,
                    detail=each.detail,
                )
            )
    return records


def _interruptions(flight: PreparedFlight) -> Iterator[FlightEvent]:
    """A stint that the recorder started and did not stop was cut short."""
    time_s, running = flight.track.fixes.time_s, False
    for event in flight.stored.events:
        if event.kind == "resume":
            last_s = event.data.get("last_sample_s")
            last_s = last_s if isinstance(last_s, float) else event.time_s
            next_s = time_s[time_s > last_s][:1]
            kind = "paused" if event.data.get("severity") == "info" else "interrupted"
            yield FlightEvent(kind, last_s, float([*next_s, math.nan][0] - last_s))
        running = event.kind in ("start", "resume") or (running and event.kind != "stop")
    if running:
        yield FlightEvent("cut_short", float(time_s[-1]))


def _position_losses(flight: PreparedFlight, stops: list[FlightEvent]) -> Iterator[FlightEvent]:
    """From the fixes themselves, so that an import has them too."""
    time_s, fixed = flight.track.fixes.time_s, flight.track.fixes.quality == Quality.RTK_FIXED
    stopped = [each for each in stops if math.isfinite(each.duration_s)]
    for start_s, end_s in _stretches(time_s, np.append(np.diff(time_s) > flight.track.longest_step_s, False)):
        if not any(each.start_s < end_s and start_s < each.start_s + each.duration_s for each in stopped):
            yield FlightEvent("no_position", start_s, end_s - start_s)
    for start_s, end_s in _stretches(time_s, ~fixed & np.maximum.accumulate(fixed)):
        yield FlightEvent("rtk_lost", start_s, end_s - start_s)


def _stretches(time_s: Floats, inside: Bools) -> list[list[float]]:
    """From each first time inside to the next one outside."""
    edges = np.minimum(np.flatnonzero(np.diff(np.pad(inside, 1))), len(time_s) - 1)
    joined: list[list[float]] = []
    for start_s, end_s in time_s[edges].reshape(-1, 2).tolist():
        if joined and start_s - joined[-1][1] < _ONE_LOSS_S:
            joined[-1][1] = end_s
        else:
            joined.append([start_s, end_s])
    return joined


def _alarms(events: Sequence[Event]) -> Iterator[FlightEvent]:
    raised: dict[str, FlightEvent] = {}
    for event in events:
        key = str(event.data.get("alarm"))
        kind = key.removesuffix("_second")
        if event.kind == "resume":
            yield from raised.values()
            raised.clear()
        elif event.kind == "alarm" and kind in _ALARMS and event.data.get("on"):
            receiver = None if kind == "disk_full" else "receiver" if kind == key else "second_receiver"
            raised[key] = FlightEvent(kind, event.time_s, receiver=receiver)
        elif event.kind == "alarm" and key in raised:
            yield replace(first := raised.pop(key), duration_s=event.time_s - first.start_s)
    yield from raised.values()


def _logged(events: Sequence[Event]) -> Iterator[FlightEvent]:
    for event in events:
        if event.kind == "self_test" and not event.data.get("passed"):
            yield FlightEvent("self_test_failed", event.time_s)
        elif event.kind == "fault" and (instrument := event.data.get("instrument")):
            yield FlightEvent("fault", event.time_s, detail=event.text, receiver=str(instrument))
        elif event.kind == "change" and isinstance(set_db := event.data.get("attenuation_db"), int | float):
            yield FlightEvent("attenuation", event.time_s, detail=f"{set_db:g} dB")
        elif event.kind == "change":
            yield FlightEvent("change", event.time_s, detail=event.text)


def _marks(events: Sequence[Event]) -> list[FlightEvent]:
    """A note is typed well after its mark, and belongs to the mark's moment."""
    marks: list[Event] = []
    for event in (each for each in events if each.kind == "mark"):
        if "note" in event.data and marks and marks[-1].data.get("number") == event.data.get("number"):
            lead = f"{marks[-1].text}; " if "note" in marks[-1].data else ""
            marks[-1] = replace(event, time_s=marks[-1].time_s, text=lead + event.text)
        else:
            marks.append(event)
    return [FlightEvent("mark", each.time_s, detail=each.text) for each in marks]
