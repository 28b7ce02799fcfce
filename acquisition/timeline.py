"""The instruments' messages, turned into fixes, levels and events on one clock."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.sources import GnssBytes, Message, Notice
from core.arrays import floats
from core.chain import ReceiveChain
from core.clock import Clock
from core.flight import Event, Fixes, Flag, Levels
from core.settings.setup import Setup
from drivers.epochs import EpochAssembler
from drivers.receiver import Reading

_LIVE_FIXES = 2400
_REFIT_S = 1.0
_DATE_WAIT_S = 5.0


@dataclass(frozen=True)
class Batch:
    """What came in since the last one. Its times are by the clock as fitted so far."""

    raw_gnss: bytes
    fixes: Fixes
    levels: Levels
    events: tuple[Event, ...]


class Timeline:
    def __init__(self, setup: Setup) -> None:
        self._chain = ReceiveChain.of(setup)
        self._chain.check_covers(setup.site.transmitter[0].frequency_hz)
        self._latency_s = setup.system.gnss.latency_ms / 1e3
        self.epochs = EpochAssembler()
        self._arrival_s, self._epoch_s = floats([]), floats([])
        self._clock = Clock.fit(self._arrival_s, self._epoch_s)
        self._fitted_s = -np.inf
        self._undated_since_s: float | None = None

    def add(self, messages: Sequence[Message], *, last: bool = False) -> Batch:
        pieces = [message for message in messages if isinstance(message, GnssBytes)]
        for piece in pieces:
            self.epochs.feed(piece.data, piece.monotonic_s)
        if last:
            self.epochs.end_epoch()
        notices = [message for message in messages if isinstance(message, Notice)]
        notices += self._date(pieces[-1].monotonic_s if pieces else None, last)
        fixes = self.epochs.take()
        self._follow(fixes)
        levels = self._levels([message for message in messages if isinstance(message, Reading)])
        return Batch(b"".join(piece.data for piece in pieces), fixes, levels, tuple(map(self._event, notices)))

    def _date(self, now_s: float | None, last: bool) -> list[Notice]:
        """Fixes without a date would be lost, so in the end they take the computer's."""
        if not self.epochs.undated:
            return []
        if self._undated_since_s is None:
            self._undated_since_s = now_s
        if not last and (now_s is None or now_s - (self._undated_since_s or now_s) < _DATE_WAIT_S):
            return []
        self.epochs.assume_time(time.time())
        text = "The GNSS receiver sends no date, so this computer's is used. Turn on RMC or ZDA."
        return [Notice("clock", text, severity=logging.WARNING)]

    def _follow(self, fixes: Fixes) -> None:
        if len(fixes):
            self._arrival_s = np.append(self._arrival_s, fixes.arrival_s)[-_LIVE_FIXES:]
            self._epoch_s = np.append(self._epoch_s, fixes.time_s)[-_LIVE_FIXES:]
            if self._arrival_s[-1] - self._fitted_s >= _REFIT_S:
                self._clock = Clock.fit(self._arrival_s, self._epoch_s, self._latency_s)
                self._fitted_s = self._arrival_s[-1]

    def _levels(self, readings: list[Reading]) -> Levels:
        monotonic_s, frequency_hz, level_dbm = (
            floats([(each.monotonic_s, each.frequency_hz, each.level) for each in readings]).reshape(-1, 3).T
        )
        for unit in {each.unit for each in readings}:
            rows = np.array([each.unit == unit for each in readings])
            level_dbm[rows] = self._chain.to_dbm(level_dbm[rows], unit, frequency_hz[rows])
        time_s = self._clock.time_s(monotonic_s)
        flags = np.isnan(level_dbm) * Flag.NO_LEVEL.value | np.isnan(time_s) * Flag.NO_TIME.value
        return Levels.of(
            time_s=time_s, frequency_hz=frequency_hz, level_dbm=level_dbm, flags=flags, monotonic_s=monotonic_s
        )

    def _event(self, notice: Notice) -> Event:
        time_s, source = float(self._clock.time_s(notice.monotonic_s)), "gnss"
        if np.isnan(time_s):
            time_s, source = time.time() - (time.perf_counter() - notice.monotonic_s), "computer"
        severity = logging.getLevelName(notice.severity).lower()
        data = {**notice.data, "severity": severity, "monotonic_s": notice.monotonic_s, "clock": source}
        return Event(time_s, notice.kind, notice.text, data)
