"""What a recorder leaves behind, and how its stamps become final times."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from core.arrays import Floats, Ints
from core.clock import Clock
from core.flight import Event, Fixes, Flag, Flight, Levels, Provenance, RecordedRun
from core.flightfile.stints import stint_of, stint_starts_s
from core.units import DAY_S
from core.utc import leap_midnights_s

Rows = TypeVar("Rows", Fixes, Levels)


@dataclass(frozen=True)
class Header:
    provenance: Provenance
    gnss_latency_s: float | None = None
    """None where times are final as written: an import, or a recording without GNSS."""
    recording_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Tells whether a journal and a flight file belong together."""


@dataclass(frozen=True)
class Recording:
    """The content of a flight file or a journal."""

    header: Header
    fixes: Fixes
    levels: Levels
    events: tuple[Event, ...]
    runs: tuple[RecordedRun, ...] = ()
    raw_gnss: bytes = b""
    closed: bool = False
    """Whether its recorder ended it."""
    damaged: int = 0
    """How many stretches inside it were unreadable."""

    def flight(self, name: str) -> Flight:
        return Flight(self.header.provenance, self.fixes, self.levels, self.runs, self.events, name)


def dated_s(time_s: Floats, arrival_s: Floats, events: Sequence[Event]) -> Floats:
    """Fixes that came before the receiver's first date in their stint took the computer's. Give them the receiver's."""
    starts_s = stint_starts_s(events)
    for event in events:
        if event.kind == "clock" and "dated_fix" in event.data:
            first_arrival_s, first_s = event.data["dated_fix"]
            days = np.round((first_s - first_arrival_s + arrival_s - time_s) / DAY_S)
            same_stint = stint_of(arrival_s, starts_s) == stint_of(first_arrival_s, starts_s)
            time_s = np.where(same_stint & (arrival_s <= first_arrival_s), time_s + days * DAY_S, time_s)
    return time_s


def fitted_clock(
    time_s: Floats, arrival_s: Floats, leap: Ints, gnss_latency_s: float, events: Sequence[Event]
) -> Clock:
    return Clock.fit(arrival_s, time_s, gnss_latency_s, leap_midnights_s(time_s, leap), stint_starts_s(events))


def level_times(clock: Clock, monotonic_s: Floats, flags: Ints) -> dict[str, Floats | Ints]:
    """The columns of Levels that depend on the clock."""
    time_s, no_time = clock.time_s(monotonic_s), np.uint16(Flag.NO_TIME)
    flags = np.where(np.isnan(time_s), flags | no_time, flags & ~no_time)
    return {"time_s": time_s, "flags": flags, "leap": np.isin(np.floor(time_s), clock.midnights_s).astype(np.uint8)}


def timed_event(clock: Clock, event: Event) -> Event:
    time_s = float(clock.time_s(event.data.get("monotonic_s", np.nan)))
    return event if np.isnan(time_s) else replace(event, time_s=time_s, data={**event.data, "clock": "gnss"})


def logged_runs(events: Sequence[Event], *sample_s: Floats) -> tuple[RecordedRun, ...]:
    """The runs that events of kind `run` describe. One left open ends at its stint's last sample."""
    last_s = max(np.fmax.reduce(time_s, initial=-np.inf) for time_s in sample_s)
    runs: dict[int, RecordedRun] = {}
    ended: set[int] = set()
    for event in events:
        if event.kind == "resume":
            for number in runs.keys() - ended:
                start_s = runs[number].start_s
                runs[number] = replace(runs[number], end_s=max(start_s, event.data["last_sample_s"] or start_s))
            ended.update(runs)
        if event.kind != "run":
            continue
        number, action = event.data["run"], event.data["action"]
        if action == "start":
            end_s, data = float(max(last_s, event.time_s)), event.data
            listed = {key: data[key] for key in ("number", "continues") if key in data}
            runs[number] = RecordedRun(event.time_s, end_s, data["plan"], **listed)
        elif number in runs:
            run = runs[number]
            runs[number] = replace(
                run, end_s=run.end_s if number in ended else event.time_s, rejected=action == "reject"
            )
            ended.add(number)
    return tuple(runs.values())


def settled(recording: Recording) -> Recording:
    """With times from the clock fitted to all its fixes, and with its runs."""
    fixes, levels, events = recording.fixes, recording.levels, recording.events
    if (latency_s := recording.header.gnss_latency_s) is not None:
        fixes = replace(fixes, time_s=dated_s(fixes.time_s, fixes.arrival_s, events))
        clock = fitted_clock(fixes.time_s, fixes.arrival_s, fixes.leap, latency_s, events)
        levels = Levels.of(**levels.columns() | level_times(clock, levels.monotonic_s, levels.flags))
        events = tuple(timed_event(clock, event) for event in events)
    runs = logged_runs(events, fixes.time_s, levels.time_s) or recording.runs
    return replace(recording, fixes=fixes, levels=levels, events=events, runs=runs)


def merged(journal: Recording, file: Recording) -> Recording:
    """All that either copy of one recording has. The journal's rows come first, since each has a checksum."""
    if not journal.damaged:
        # Both are then the same rows, cut off at different places.
        fixes, levels = _longer(journal.fixes, file.fixes), _longer(journal.levels, file.levels)
    else:
        fixes = _union(journal.fixes, file.fixes, "arrival_s")
        levels = _union(journal.levels, file.levels, "monotonic_s")
    events = {(event.data.get("monotonic_s", 0.0), event.text): event for event in file.events + journal.events}
    return Recording(
        file.header,
        fixes,
        levels,
        tuple(events[key] for key in sorted(events)),
        raw_gnss=max(journal.raw_gnss, file.raw_gnss, key=len),
        closed=journal.closed,
        damaged=journal.damaged,
    )


def _longer(first: Rows, second: Rows) -> Rows:
    return first if len(first) >= len(second) else first.join([first, second.take(slice(len(first), None))])


def _union(first: Rows, second: Rows, stamp: str) -> Rows:
    both = first.join([first, second.take(~np.isin(getattr(second, stamp), getattr(first, stamp)))])
    return both.take(np.argsort(getattr(both, stamp), kind="stable"))
