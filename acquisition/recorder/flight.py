"""The flight recorder: a rig that measures a site's transmitters, and the crew's controls."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.recorder.health import HealthState
from acquisition.recorder.rig import Ports, Rig, Sink
from acquisition.recorder.self_test import planned_attenuation
from acquisition.recorder.storage import Storage, free_bytes, refuse_journals_name
from acquisition.recorder.terminal import Terminal
from acquisition.recorder.timeline import Batch
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Event, Flight
from core.flightfile.journal import journal_path
from core.flightfile.resumption import Resumption, resumption
from core.settings.instruments import MOST_ATTENUATION_DB
from core.settings.runs import run_label
from core.settings.setup import Setup
from drivers.receivers.tuning import Tuning, preset

_log = logging.getLogger("aerolobe")


class Scan:
    """A schedule: the tunings in turn, or only the one that is held. Other threads may replace either."""

    def __init__(self, tunings: Sequence[Tuning]) -> None:
        self.all = tuple(tunings)
        self.held: int | None = None
        self._at = -1

    def tunings(self) -> Sequence[Tuning]:
        return self.all

    def turn(self) -> int:
        return len(self.all) if self.held is None else 1

    def next(self) -> tuple[Tuning, int]:
        held = self.held
        self._at = (self._at + 1) % len(self.all) if held is None else held
        return self.all[self._at], 0


class Recorder(Rig):
    """Makes one recording. Any thread may use the controls, which return at once and log what they change.

    A control that cannot be obeyed raises InputError and changes nothing.
    """

    def __init__(
        self,
        setup: Setup,
        gps_port: str,
        receiver_resource: str,
        second_receiver_resource: str | None = None,
        corrections: str | None = None,
    ) -> None:
        services = {each.frequency_hz: each.service for each in setup.site.transmitter if each.measure}
        if not services:
            raise InputError(
                f"{setup.inputs['site'].name}: every transmitter has measure = false. Leave one to measure."
            )
        self._scans, planned_db = [], setup.site.plan.attenuation_db
        for antenna, settings in setup.system.receiving:
            tunings = [
                preset(*each, settings, switched=antenna.polarisation == "switched") for each in services.items()
            ]
            if planned_db is not None:
                tunings = [replace(each, attenuation_db=planned_db) for each in tunings]
            self._scans.append(Scan(tunings))
        resources = [receiver_resource, *filter(None, [second_receiver_resource])]
        super().__init__(setup, Ports(gps_port, resources, corrections), self._scans, setup.site)
        self._site, self._lock = setup.site, threading.RLock()
        self._parts, self._label = 0, ""
        self._last_parts: list[int] = []
        self._resumed: Resumption | None = None
        self.open_run: int | None = None
        """The stored part that is in progress, counted from 1."""
        if len(services) > 1 and not self._controls("frequency_hz"):
            for scan in self._scans:
                scan.all = scan.all[:1]
            text = "No command of [receiver] names {frequency_hz}, so only the first transmitter is measured."
            self.log("settings", text, severity=logging.WARNING)
        self.frequencies_hz = tuple(each.frequency_hz for each in self._scans[0].all)
        chain = ReceiveChain.of(setup)
        for frequency_hz in self.frequencies_hz:
            chain.check_covers(frequency_hz)
        for scan in self._scans:
            scan.held = None if setup.system.receiver.scan and len(scan.all) > 1 else 0

    @contextmanager
    def claim(self, path: Path, *, resume: bool) -> Iterator[Flight | None]:
        """Refuse a path that `record` could not use. With `resume`, give the flight that it will go on with."""
        refuse_journals_name(path)
        if not resume:
            for each in (path, journal_path(path)):
                if each.exists():
                    raise InputError(
                        f"{each}: already exists and is never overwritten. Add --resume to go on with that flight,"
                        " or choose another name."
                    )
            yield None
            return
        with resumption(path, self.header()) as self._resumed:
            if self._resumed:
                self._take_up(self._resumed.flight.events)
            else:
                self.log("start", f"There is no {path} to resume, so it is a new flight.", severity=logging.WARNING)
            yield self._resumed.flight if self._resumed else None

    def _take_up(self, events: Sequence[Event]) -> None:
        """Go on counting the runs' parts, and set the receiver as the crew last had it."""
        changes: dict[str, Any] = {}
        for event in events:
            data = event.data
            if event.kind == "change":
                changes |= data
            elif event.kind == "run" and data["action"] == "start":
                self._count_part(
                    data["run"], data["plan"], data.get("number", data["run"]), bool(data.get("continues"))
                )
            elif event.kind == "run" and data["action"] == "reject" and data["run"] in self._last_parts:
                self._last_parts.remove(data["run"])
        for key, restore in (("attenuation_db", self.set_attenuation), ("frequency_hz", self.tune)):
            if key in changes:
                with suppress(InputError):
                    restore(changes[key])

    def record(self, path: Path, stopping: Callable[[], bool], listeners: Sequence[Sink] = ()) -> None:
        """Until `stopping` says so or `stop` is called."""
        with Terminal(lambda: self.health) as terminal, Storage(path, self.header(), self._resumed) as storage:
            doing = f"Resuming {path}" if self._resumed else f"Recording to {path}"
            self.log("start", f"{doing}. Ctrl-C stops it.", {"computer_time_s": time.time()})
            if self._site.antenna.height_reference == "takeoff" and self._site.antenna.takeoff_height_msl_m is None:
                text = "The site's heights are above take-off, so analysis needs takeoff_height_msl_m under [antenna]."
                self.log("settings", text, severity=logging.WARNING)
            if (planned_db := self._site.plan.attenuation_db) is not None:
                said = planned_attenuation(self.receivers[0], planned_db)
                self.log("settings", said.detail, severity=logging.WARNING if said.result == "warn" else logging.INFO)
            self.run(stopping, storage, (terminal, *listeners))
        if not self.heard:
            if not self._resumed:
                path.unlink()
                journal_path(path).unlink()
            fate = "kept, but nothing was added" if self._resumed else "not kept"
            raise InputError(f"{path}: {fate}, since neither instrument sent anything. Check --gps and --receiver.")
        _sum_up(path, self.health, self.damaged_sentences, resumed=self._resumed is not None)

    def check(self, folder: Path, stopping: Callable[[], bool]) -> dict[str, Any]:
        """Run the self-test alone, storing nothing. `folder` is where a recording would go."""
        outcome = _TestOutcome(free_bytes(folder))
        self.run(lambda: stopping() or bool(outcome.result), outcome, end_test=False)
        return outcome.result

    def start_run(self, plan: dict[str, Any], number: int = 1, *, continues: bool = False) -> None:
        """End any open run and start one, with the keys of a `[[run]]` and its place in the crew's list.

        One that `continues` is a further part of the last, and is rejected with it.
        """
        with self._lock:
            self.stop_run(continues=continues)
            self.open_run = part = self._parts + 1
            self._count_part(part, plan, number, continues)
            data = {"action": "start", "run": part, "plan": plan, "number": number, "continues": continues}
            self._log_run("goes on" if continues else "started", data, quiet=continues)

    def _count_part(self, part: int, plan: dict[str, Any], number: int, continues: bool) -> None:
        self._parts, self._label = max(self._parts, part), run_label(number, plan.get("name", ""))
        self._last_parts = [*(self._last_parts if continues else ()), part]

    def stop_run(self, *, continues: bool = False) -> None:
        """Nothing happens if none is open."""
        with self._lock:
            if self.open_run is not None:
                self._log_run("ended", {"action": "stop", "run": self.open_run}, quiet=continues)
                self.open_run = None

    def reject_run(self) -> None:
        """The latest, with all its parts. An open run ends here. Its samples are kept."""
        with self._lock:
            if not self._last_parts:
                raise InputError("There is no run to reject.")
            for part in self._last_parts:
                self._log_run("rejected", {"action": "reject", "run": part}, quiet=part != self._last_parts[-1])
            self._last_parts, self.open_run = [], None

    def _log_run(self, what: str, data: dict[str, Any], *, quiet: bool) -> None:
        self.log("run", f"{self._label} {what}.", data, logging.DEBUG if quiet else logging.INFO)

    @property
    def frequency_hz(self) -> float | None:
        """The one that is held; None while all are taken in turn."""
        held = self._scans[0].held
        return None if held is None else self.frequencies_hz[held]

    def tune(self, frequency_hz: float | None) -> None:
        """Hold one of `frequencies_hz`, or with None take all in turn."""
        if frequency_hz is not None and frequency_hz not in self.frequencies_hz:
            raise InputError(f"The site has no transmitter to measure on {frequency_hz / 1e6:g} MHz.")
        with self._lock:
            for scan in self._scans:
                scan.held = None if frequency_hz is None else self.frequencies_hz.index(frequency_hz)
            text = "Measuring all frequencies." if frequency_hz is None else f"Measuring {frequency_hz / 1e6:g} MHz."
            self.log("change", text, {"frequency_hz": frequency_hz})

    def next_frequency(self) -> None:
        """Each in order, then all in turn, and round again."""
        with self._lock:
            choices: list[float | None] = [*self.frequencies_hz, *[None] * (len(self.frequencies_hz) > 1)]
            at = choices.index(self.frequency_hz) if self.frequency_hz in choices else -1
            self.tune(choices[(at + 1) % len(choices)])

    @property
    def attenuation_db(self) -> float | None:
        """None if the receiver has no command for it."""
        return self._scans[0].all[0].attenuation_db if self._controls("attenuation_db") else None

    def set_attenuation(self, attenuation_db: float) -> None:
        """Of every receiver. It is read back, and a noise floor is measured anew."""
        if not self._controls("attenuation_db"):
            raise InputError("No command of [receiver] names {attenuation_db}, so set it on the receiver itself.")
        if not 0 <= attenuation_db <= MOST_ATTENUATION_DB:
            raise InputError(f"The attenuation must be from 0 to {MOST_ATTENUATION_DB:g} dB.")
        with self._lock:
            for scan in self._scans:
                scan.all = tuple(replace(each, attenuation_db=float(attenuation_db)) for each in scan.all)
            self.log("change", f"Attenuation {attenuation_db:g} dB.", {"attenuation_db": attenuation_db})

    def _controls(self, setting: str) -> bool:
        return all(each.controls(setting) for each in self.receivers)


class _TestOutcome:
    """A store that keeps only the self-test's result."""

    def __init__(self, disk_free_bytes: float) -> None:
        self.free_bytes = disk_free_bytes
        self.result: dict[str, Any] = {}

    def add(self, batch: Batch) -> None:
        for event in batch.events:
            if event.kind == "self_test":
                self.result = {key: event.data[key] for key in ("passed", "checks")}

    def alarms(self) -> dict[str, str]:
        return {}


def _sum_up(path: Path, health: HealthState, damaged: int, *, resumed: bool) -> None:
    text = "Added %s fixes and %s levels to %s." if resumed else "Saved %s fixes and %s levels in %s."
    _log.info(text, f"{health.fixes:,}", f"{health.levels:,}", path)
    if not health.fixes:
        _log.warning("There was no GNSS fix, so the levels have neither positions nor times.")
    if not health.levels:
        _log.warning("The measuring receiver gave no level. Check --receiver, and [receiver] in the system file.")
    if damaged:
        _log.warning("Damaged NMEA sentences left out: %d. If they are many, check the cable and baud rate.", damaged)
