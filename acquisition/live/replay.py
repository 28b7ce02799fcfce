"""A flight file played into the live feed, as if it were being flown."""

import dataclasses
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from acquisition.live.cockpit import Cockpit
from acquisition.live.controls import Status
from acquisition.live.service import LiveService
from core.arrays import Floats, floats
from core.errors import InputError
from core.feed.address import Address
from core.feed.frames import Command
from core.flight import Event, Fixes, Flight, Levels, RecordedRun
from core.flightfile.stints import stint_of, stint_starts_s
from core.settings.model import check_settings
from core.settings.runs import RunPlan
from core.settings.setup import Setup
from core.track import check_heights

MOST_SPEED_UP = 20.0
_LONGEST_WAIT_S = 0.05
# The pause before a resume may be hours. This is enough of it to raise the flag.
_PAUSE_S = 3.0

_Job = Callable[[Cockpit], object]


class _Batch(NamedTuple):
    fixes: Fixes
    levels: Levels
    events: list[Event]


class Replay:
    """It stands in for the recorder. Runs can be tried out from a console, but the file is never changed."""

    def __init__(self, flight: Flight, address: Address, speed_up: float = 1.0, skip_s: float = 0.0) -> None:
        setup = Setup.from_inputs(flight.provenance.inputs, flight.name)
        self._fixes = flight.fixes.take(_in_order(flight.fixes))
        self._levels = flight.levels.take(_in_order(flight.levels))
        if not len(self._fixes):
            raise InputError(f"{flight.name}: has no fixes, so there is nothing to replay.")
        check_heights(self._fixes, setup.site.antenna, flight.name)
        if not 0 < speed_up <= MOST_SPEED_UP:
            raise InputError(f"--speed-up must be above 0 and at most {MOST_SPEED_UP:g}, not {speed_up:g}.")
        self._played_s = _played_s(self._fixes, flight.events)
        length_s = float(self._played_s[-1])
        if not 0 <= skip_s <= length_s:
            raise InputError(f"{flight.name}: lasts {length_s:.0f} s, so --skip cannot be {skip_s:g}.")
        self._speed_up, self._skip_s, self._time_s = speed_up, skip_s, self._flight_time_s(skip_s)
        self.duration_s = (length_s - skip_s) / speed_up
        self._events = deque(sorted((e for e in flight.events if math.isfinite(e.time_s)), key=lambda e: e.time_s))
        runs = sorted((run for run in flight.runs if run.end_s > self._time_s), key=lambda run: run.start_s)
        self._jobs = deque(job for run in runs for job in _jobs(run, flight.name))
        self._notes: deque[Event] = deque()
        self._stopped = False
        self.service = LiveService(setup, self, address, flight.name, replay=True)

    def play(self, stopping: Callable[[], bool]) -> None:
        """The service must have been entered."""
        fixes, levels = self._fixes, self._levels
        first_s, began_s = self._time_s, time.perf_counter()
        fix, level = np.searchsorted(fixes.time_s, first_s), np.searchsorted(levels.time_s, first_s)
        while fix < len(fixes) and not self._stopped and not stopping():
            due_s = began_s + (self._played_s[fix] - self._skip_s) / self._speed_up
            time.sleep(min(max(due_s - time.perf_counter(), 0.01), _LONGEST_WAIT_S))
            now_s = time.perf_counter()
            self._time_s = self._flight_time_s(self._skip_s + (now_s - began_s) * self._speed_up)
            last_fix, last_level = (np.searchsorted(each.time_s, self._time_s, "right") for each in (fixes, levels))
            events = [self._notes.popleft() for _ in range(len(self._notes))]
            while self._events and self._events[0].time_s <= self._time_s:
                events.append(self._events.popleft())
            self.service.add(_Batch(self._as_new(fix, last_fix, now_s), levels.take(slice(level, last_level)), events))
            fix, level = last_fix, last_level
            while self._jobs and self._jobs[0][0] <= self._time_s:
                self.service.call(self._jobs.popleft()[1])

    def _flight_time_s(self, played_s: float) -> float:
        beyond_s = max(played_s - self._played_s[-1], 0.0)
        return float(np.interp(played_s, self._played_s, self._fixes.time_s) + beyond_s)

    def _as_new(self, first: np.intp, end: np.intp, now_s: float) -> Fixes:
        fixes = self._fixes.take(slice(first, end))
        return dataclasses.replace(fixes, arrival_s=np.full(len(fixes), now_s))

    def note(self, kind: str, text: str, data: dict[str, Any], severity: int) -> None:
        logging.getLogger("aerolobe").log(severity, "%s", text)
        self._notes.append(Event(self._time_s, kind, text, {"severity": logging.getLevelName(severity).lower()}))

    def start_run(self, plan: RunPlan, number: int, *, continues: bool) -> None:
        """A replay keeps no runs."""

    def end_run(self) -> None:
        """A replay keeps no runs."""

    def reject_run(self) -> None:
        """A replay keeps no runs."""

    def next_frequency(self) -> None:
        _no_receiver()

    def set_attenuation(self, attenuation_db: float) -> None:
        _no_receiver()

    def self_test(self) -> None:
        _no_receiver()

    def stop(self) -> None:
        self._stopped = True

    def status(self) -> Status:
        return Status()


def _no_receiver() -> NoReturn:
    raise InputError("A replay has no instruments.")


def _in_order(rows: Fixes | Levels) -> np.typing.NDArray[np.intp]:
    return np.argsort(rows.time_s, kind="stable")[: np.isfinite(rows.time_s).sum()]


def _played_s(fixes: Fixes, events: Sequence[Event]) -> Floats:
    """How far into the replay each fix comes."""
    resumes = np.diff(stint_of(fixes.arrival_s, stint_starts_s(events))) != 0
    cut_s = resumes * np.maximum(np.diff(fixes.time_s) - _PAUSE_S, 0)
    return floats(fixes.time_s - fixes.time_s[0] - np.r_[0, np.cumsum(cut_s)])


def _jobs(run: RecordedRun, name: str) -> list[tuple[float, _Job]]:
    """What the crew did, and when."""
    plan = check_settings(RunPlan, run.plan, name)

    def start(cockpit: Cockpit) -> None:
        cockpit.obey(Command(action="end_run"), time.perf_counter())
        cockpit.runs.choose_plan(plan, run.number)
        cockpit.obey(Command(action="start_run"), time.perf_counter())

    def end(cockpit: Cockpit) -> None:
        cockpit.obey(Command(action="reject_run" if run.rejected else "end_run"), time.perf_counter())

    return [(run.start_s, start), (run.end_s, end)]
