"""The recorder: instruments' threads, then a queue, then the timeline, then whatever takes its batches."""

import logging
import queue
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from acquisition.health import Health
from acquisition.sources import GnssSource, Message, Notice, ReceiverSource, Source
from acquisition.storage import stored
from acquisition.terminal import Terminal
from acquisition.timeline import Batch, Timeline
from core.errors import InputError
from core.flight import Provenance
from core.settings.setup import Setup
from drivers.receiver import Receiver

_TICK_S = 0.05
_LAST_READING_S = 1.5
# Python's usual 5 ms is how long a stamp could wait while another thread computes.
_SWITCH_INTERVAL_S = 0.0002

_log = logging.getLogger("aerolobe")


class Sink(Protocol):
    def add(self, batch: Batch) -> None:
        """Called from the recorder's loop, so it must not wait for anything."""


class Recorder:
    """Makes one recording. Bad settings are refused at once, but an absent instrument is waited for."""

    def __init__(self, setup: Setup, gps_port: str, receiver_resource: str) -> None:
        self._setup, system = setup, setup.system
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._timeline = Timeline(setup)
        receiver = Receiver(receiver_resource, system.receiver, setup.inputs["system"].name)
        self._unit = receiver.family.unit if receiver.family else "dBm"
        self._sources: list[Source] = [
            GnssSource(gps_port, system.gnss, self._inbox.put),
            ReceiverSource(receiver, receiver_resource, setup.site.transmitter[0].frequency_hz, self._inbox.put),
        ]

    def record(self, path: Path, stopping: Callable[[], bool], listeners: Sequence[Sink] = ()) -> None:
        """Until `stopping` says so. Listeners get each batch after the file does."""
        provenance = Provenance("recorded", self._setup.inputs, self._unit)
        health, readings = Health(time.perf_counter()), 0
        with Terminal() as terminal, stored(path, provenance, self._setup.system.gnss.latency_ms / 1e3) as storage:
            sinks: Sequence[Sink] = (storage, health, terminal, *listeners)
            self._announce(path)
            with self._reading():
                while not stopping():
                    time.sleep(_TICK_S)
                    readings += self._pass_on(sinks)
                    now_s = time.perf_counter()
                    terminal.status = health.line(now_s)
                    for notice in health.notices(now_s, self._timeline.epochs):
                        self._inbox.put(notice)
            damaged = self._timeline.epochs.damaged
            self._inbox.put(Notice("stop", "Recording stopped.", {"damaged_sentences": damaged}, logging.DEBUG))
            readings += self._pass_on(sinks, last=True)
        if not readings and not health.gnss_bytes:
            path.unlink()
            raise InputError(f"{path}: not kept, since neither instrument sent anything. Check --gps and --receiver.")
        _sum_up(path, health, damaged)

    def _announce(self, path: Path) -> None:
        self._inbox.put(Notice("start", f"Recording to {path}. Ctrl-C stops it.", {"computer_time_s": time.time()}))
        site = self._setup.site
        if len(site.transmitter) > 1:
            text = f"Only the first transmitter is measured, on {site.transmitter[0].frequency_mhz:g} MHz."
            self._inbox.put(Notice("settings", text, severity=logging.WARNING))
        if site.antenna.height_reference == "takeoff" and site.antenna.takeoff_height_msl_m is None:
            text = "The site's heights are above take-off, so analysis needs takeoff_height_msl_m under [antenna]."
            self._inbox.put(Notice("settings", text, severity=logging.WARNING))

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
            deadline_s = time.perf_counter() + _LAST_READING_S
            for source in self._sources:
                source.join(max(deadline_s - time.perf_counter(), 0.0))
            sys.setswitchinterval(usual_s)

    def _pass_on(self, sinks: Sequence[Sink], *, last: bool = False) -> int:
        """Gives the number of readings."""
        batch = self._timeline.add([self._inbox.get() for _ in range(self._inbox.qsize())], last=last)
        for sink in sinks:
            sink.add(batch)
        return len(batch.levels)


def _sum_up(path: Path, health: Health, damaged: int) -> None:
    _log.info("Saved %s fixes and %s levels in %s.", f"{health.fixes.count:,}", f"{health.levels.count:,}", path)
    if not health.fixes.count:
        _log.warning("There was no GNSS fix, so the levels have neither positions nor times.")
    if not health.levels.count:
        _log.warning("The measuring receiver gave no level. Check --receiver, and [receiver] in the system file.")
    if damaged:
        _log.warning("Damaged NMEA sentences left out: %d. If they are many, check the cable and baud rate.", damaged)
