"""The instruments at work: their threads, then a queue, then the timeline, then whatever takes its batches."""

import json
import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

from acquisition.recorder.health import Health, HealthState
from acquisition.recorder.levels import LevelSource, TuningOrder
from acquisition.recorder.self_test import Demands, When, self_test
from acquisition.recorder.sources import CorrectionSource, GnssSource, Message, Notice, Source
from acquisition.recorder.timeline import Batch, Timeline
from core.chain import Equipment, ReceiveChain
from core.errors import InputError
from core.flight import Provenance
from core.flightfile.recording import Header
from core.io.tables.writer import plain
from core.settings.site import Site
from drivers.families import named_dialogue
from drivers.receivers.receiver import Reading, Receiver

_TICK_S = 0.05
_FIRST_TEST_S = 2.5
_LONGEST_TEST_S = 10.0
# Python's usual 5 ms is how long a stamp could wait while another thread computes.
_SWITCH_INTERVAL_S = 0.0002


class Sink(Protocol):
    def add(self, batch: Batch) -> None:
        """Called from the loop at each fix and event, and at least every 50 ms. It must not wait for anything."""


class Store(Sink, Protocol):
    """A sink with a disk, such as Storage."""

    free_bytes: float

    def alarms(self) -> dict[str, str]: ...


@dataclass(frozen=True)
class Ports:
    gps: str | None
    """Without one, times come from the computer."""
    receivers: Sequence[str]
    """A VISA resource for each antenna of the system file."""
    corrections: str | None = None


class Rig:
    """Runs once. Bad settings are refused at once, but an absent instrument is waited for.

    Any thread may use `health`, `log`, `self_test` and `stop`.
    """

    def __init__(
        self, equipment: Equipment, ports: Ports, schedules: Sequence[TuningOrder], site: Site | None = None
    ) -> None:
        """The self-test judges it against the plan of a `site`."""
        self._equipment, system = equipment, equipment.system
        self._demands = Demands.of(system.self_test, site)
        if ports.receivers and len(ports.receivers) != len(system.receiving):
            mend = "--second-receiver" if system.second_antenna else "[second_antenna] in this file"
            raise InputError(f"{equipment.inputs['system'].name}: each receiver needs an antenna. Give {mend}.")
        self._inbox: deque[Message] = deque()
        self._wake, self._stopped = threading.Event(), threading.Event()
        self._timeline = Timeline(equipment, computer_clock=ports.gps is None)
        self._health = Health(time.perf_counter())
        self._gnss = None if ports.gps is None else GnssSource(ports.gps, system.gnss, self._post)
        self._corrections = None
        if ports.corrections and self._gnss:
            self._corrections = CorrectionSource(ports.corrections, system.gnss, self._gnss, self._post)
        self.receivers: list[LevelSource] = []
        chain = ReceiveChain.of(equipment)
        for at, resource in enumerate(ports.receivers):
            settings = system.receiving[at][1]
            receiver = Receiver(resource, settings, named_dialogue(settings, equipment))
            role, own = ("second_receiver", chain.second or chain) if at else ("receiver", chain)
            self.receivers.append(LevelSource(role, receiver, own, schedules[at], system.self_test, self._post))
        self._sources: list[Source] = [each for each in (self._gnss, self._corrections, *self.receivers) if each]
        self._tests: deque[tuple[When, float]] = deque()

    def header(self) -> Header:
        """For the files that store this rig's batches."""
        dialogue = self.receivers[0].receiver.dialogue if self.receivers else None
        provenance = Provenance("recorded", self._equipment.inputs, dialogue.unit if dialogue else "dBm")
        return Header(provenance, self._equipment.system.gnss.latency_ms / 1e3 if self._gnss else None)

    @property
    def health(self) -> HealthState:
        """As of the latest batch."""
        return self._health.state

    @property
    def heard(self) -> bool:
        """Whether any instrument has sent anything."""
        return bool(self._health.readings or self._health.gnss_bytes)

    @property
    def damaged_sentences(self) -> int:
        return self._timeline.epochs.damaged

    def log(self, kind: str, text: str, data: dict[str, Any] | None = None, severity: int = logging.INFO) -> None:
        """Store an event at this moment. Data that JSON cannot hold raises TypeError here, and harms nothing."""
        self._post(Notice(kind, text, json.loads(json.dumps(plain(data or {}, 9))), severity))

    def self_test(self) -> None:
        """The result comes as an event of kind `self_test`."""
        for source in self.receivers:
            source.test_wanted = True
        self._tests.append(("manual", time.perf_counter()))

    def stop(self) -> None:
        self._stopped.set()
        self._wake.set()

    def _post(self, message: Message) -> None:
        self._inbox.append(message)
        # Levels are many, and can wait for the next fix or tick.
        if not isinstance(message, Reading):
            self._wake.set()

    def run(
        self, stopping: Callable[[], bool], store: Store, listeners: Sequence[Sink] = (), *, end_test: bool = True
    ) -> None:
        """Until `stopping` says so or `stop` is called. Listeners get each batch after the store does."""
        start_s = passed_s = time.perf_counter()
        self._health, failed = Health(start_s, needs_fix=self._gnss is not None), set[int]()
        parting = False
        self._tests.appendleft(("start", start_s + _FIRST_TEST_S))

        def pass_on(now_s: float, *, last: bool = False) -> None:
            batch = self._timeline.take(now_s, last=last)
            store.add(batch)
            self._health.add(batch)
            if not parting:
                self._watch(now_s, store)
            for number, listener in enumerate(listeners):
                try:
                    listener.add(batch)
                # A display's fault must not cost the flight.
                except Exception as error:
                    if number not in failed:
                        failed.add(number)
                        self.log("fault", f"{type(listener).__name__} failed: {error!r}", severity=logging.WARNING)

        with self._reading():
            while not (stopping() or self._stopped.is_set()):
                self._wake.wait(max(passed_s + _TICK_S - time.perf_counter(), 0.0))
                now_s = self._collect()
                if self._timeline.urgent or now_s >= passed_s + _TICK_S:
                    pass_on(passed_s := now_s)
                    self._timeline.refit()
                    self._conclude_tests(now_s)
            # What the streams did until now is judged, not their silence after it.
            pass_on(end_s := self._collect())
            parting = True
            self._conclude_tests(end_s, now=True)
            for source in self._sources:
                if end_test and isinstance(source, LevelSource):
                    source.test_wanted = True
                source.stopping.set()
            while any(each.is_alive() and time.perf_counter() < end_s + each.parting_s for each in self._sources):
                time.sleep(_TICK_S / 5)
                pass_on(self._collect())
        if end_test:
            self._conclude("end", end_s)
        self.log("stop", "Recording stopped.", {"damaged_sentences": self.damaged_sentences}, logging.DEBUG)
        pass_on(self._collect(), last=True)
        self._health.count()

    def _collect(self) -> float:
        """Feed the timeline, and give a time before which nothing is left waiting."""
        now_s = time.perf_counter()
        self._wake.clear()
        self._timeline.feed([self._inbox.popleft() for _ in range(len(self._inbox))])
        return now_s

    def _watch(self, now_s: float, store: Store) -> None:
        alarms = store.alarms()
        for source in self.receivers:
            alarms = source.alarms(now_s) | alarms
        if self._corrections and self._corrections.fault:
            alarms["no_corrections"] = f"{self._corrections.label}: none are arriving."
        for notice in self._health.update(now_s, self._timeline.epochs, alarms, store.free_bytes):
            self._post(notice)

    def _conclude_tests(self, now_s: float, *, now: bool = False) -> None:
        while self._tests:
            when, due_s = self._tests[0]
            if not now and (now_s < due_s or (self._test_pending() and now_s < due_s + _LONGEST_TEST_S)):
                return
            self._tests.popleft()
            self._conclude(when, now_s)

    def _test_pending(self) -> bool:
        """Whether an instrument that seems to work has not yet shown what it can do."""
        if self._gnss and not self._gnss.fault and self._health.fixes.count < 3 and "no_fix" not in self.health.alarms:
            return True
        return any(
            not each.fault and (each.test_wanted or self._health.receivers[each.polarisation].count < 3)
            for each in self.receivers
        )

    def _conclude(self, when: When, now_s: float) -> None:
        self._post(self_test(when, now_s, self._health, self._gnss, self.receivers, self._demands))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        usual_s = sys.getswitchinterval()
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        for source in self._sources:
            source.start()
        try:
            yield
        finally:
            for source in self._sources:
                source.stopping.set()
            sys.setswitchinterval(usual_s)
