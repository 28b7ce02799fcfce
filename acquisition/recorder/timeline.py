"""The instruments' messages, turned into fixes, levels and events on one clock."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition.recorder.sources import GnssBytes, Message, Notice
from core.arrays import floats
from core.chain import SWITCHED_LOSS_DB, Equipment, ReceiveChain
from core.clock import Clock
from core.flight import Event, Fixes, Flag, Levels, Polarisation
from core.flightfile.recording import level_times
from core.utc import leap_midnights_s
from drivers.gnss.epochs import EpochAssembler
from drivers.receivers.receiver import Reading, is_simulated_identity

_LIVE_FIXES = 2400
_REFIT_S = 1.0
_DATE_WAIT_S = 0.6
_DATE_WARNING_S = 5.0
_PAUSE_S = 0.25
_WALL_STEP_S = 0.5
_NO_LEVELS = Levels.of()


@dataclass(frozen=True)
class Batch:
    """What came in since the last one. Its times are by the clock as fitted so far."""

    raw_gnss: bytes
    fixes: Fixes
    """Each as soon as its position is known. Attitude, speed and accuracy may be those of the fix before."""
    levels: Levels
    events: tuple[Event, ...]
    final_fixes: Fixes = field(default_factory=Fixes.of)
    """For the record: the same epochs a little later, each with all its own sentences and no others."""
    fix_delay_s: float = 0.0
    """How much later than the promptest fixes the last of `fixes` arrived."""


class Timeline:
    """`computer_clock` takes times from the computer, for a recording without GNSS."""

    def __init__(self, equipment: Equipment, *, computer_clock: bool = False) -> None:
        self._chain, self._computer_clock = ReceiveChain.of(equipment), computer_clock
        self._latency_s = equipment.system.gnss.latency_ms / 1e3
        self.epochs = EpochAssembler()
        self._arrival_s, self._epoch_s = floats([]), floats([])
        self._midnights_s: list[float] = []
        self._clock = Clock.fit(self._arrival_s, self._epoch_s)
        self._fitted_s = self._heard_s = -math.inf
        self._undated_since_s = math.nan
        self._date_assumed = self._date_missed = self._simulated = False
        self._wall_lag_s = time.perf_counter() - time.time()
        self._raw: list[bytes] = []
        self._readings: list[Reading] = []
        self._notices: list[Notice] = []

    def feed(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, GnssBytes):
                self.epochs.feed(message.data, message.monotonic_s)
                self._raw.append(message.data)
                self._heard_s = message.monotonic_s
                if self.epochs.simulated:
                    self._mark_simulated(message.monotonic_s)
            elif isinstance(message, Reading):
                self._readings.append(message)
            else:
                self._notices.append(message)
                if is_simulated_identity(str(message.data.get("identity"))):
                    self._mark_simulated(message.monotonic_s)

    def _mark_simulated(self, at_s: float) -> None:
        if not self._simulated:
            self._simulated = True
            text = "SIMULATED: an instrument is the simulator's, so this is no measurement."
            self._notices.append(Notice("simulated", text, severity=logging.WARNING, monotonic_s=at_s))

    @property
    def urgent(self) -> bool:
        """Whether a fix or an event is waiting to be taken."""
        return bool(self._notices) or self.epochs.ready

    def take(self, now_s: float, *, last: bool = False) -> Batch:
        """All that was fed. Every message stamped before `now_s` should have been."""
        if last:
            self.epochs.end_epoch()
        elif now_s - self._heard_s > _PAUSE_S:
            self.epochs.pause()
        self._assume_date(now_s, last)
        final_fixes, fixes = self.epochs.take_live()
        self._check_date(now_s, last)
        self._watch_wall_clock()
        self._follow(fixes)
        raw, readings, notices = self._raw, self._readings, self._notices
        self._raw, self._readings, self._notices = [], [], []
        delay_s = self._clock.time_s(fixes.arrival_s[-1] - self._latency_s) - fixes.time_s[-1] if len(fixes) else 0.0
        events = tuple(map(self._event, notices))
        return Batch(b"".join(raw), fixes, self._levels(readings), events, final_fixes, float(delay_s))

    def refit(self, *, now: bool = False) -> None:
        """Call between batches, so that no fix waits for it."""
        if len(self._arrival_s) and (now or self._arrival_s[-1] - self._fitted_s >= _REFIT_S):
            self._clock = Clock.fit(self._arrival_s, self._epoch_s, self._latency_s, self._midnights_s)
            self._fitted_s = self._arrival_s[-1]

    def _assume_date(self, now_s: float, last: bool) -> None:
        """Fixes held back for a date could be lost, so they soon take the computer's."""
        if self.epochs.undated:
            if math.isnan(self._undated_since_s):
                self._undated_since_s = now_s
            if last or now_s - self._undated_since_s >= _DATE_WAIT_S:
                self.epochs.assume_time(time.time())
                self._date_assumed = True

    def _check_date(self, now_s: float, last: bool) -> None:
        if not self._date_assumed:
            return
        if stated := self.epochs.first_stated:
            self._date_assumed = False
            self._arrival_s, self._epoch_s = floats([stated[0]]), floats([stated[1]])
            self.refit(now=True)
            self._notices.append(Notice("clock", "The GNSS receiver has given the date.", {"dated_fix": list(stated)}))
        elif not self._date_missed and (last or now_s - self._undated_since_s >= _DATE_WARNING_S):
            self._date_missed = True
            text = "The GNSS receiver sends no date, so this computer's is used. Turn on RMC or ZDA."
            self._notices.append(Notice("clock", text, severity=logging.WARNING))

    def _watch_wall_clock(self) -> None:
        before_s, wall_s, after_s = time.perf_counter(), time.time(), time.perf_counter()
        # This thread may have been held up between the readings.
        if after_s - before_s < 1e-3:
            step_s, self._wall_lag_s = self._wall_lag_s - (before_s - wall_s), before_s - wall_s
            if abs(step_s) > _WALL_STEP_S:
                effect = "Times follow it." if self._computer_clock else "Times come from GNSS, and are not affected."
                text = f"This computer's clock stepped by {step_s:+.1f} s. {effect}"
                self._notices.append(Notice("clock", text, {"step_s": step_s}))

    def _follow(self, fixes: Fixes) -> None:
        if len(fixes):
            self._arrival_s = np.append(self._arrival_s, fixes.arrival_s)[-_LIVE_FIXES:]
            self._epoch_s = np.append(self._epoch_s, fixes.time_s)[-_LIVE_FIXES:]
            leaps = fixes.leap.any() and set(leap_midnights_s(fixes.time_s, fixes.leap)) - set(self._midnights_s)
            self._midnights_s += sorted(leaps or ())
            if leaps or not self._clock.known:
                self.refit(now=True)

    def _levels(self, readings: list[Reading]) -> Levels:
        if not readings:
            return _NO_LEVELS
        monotonic_s, frequency_hz, level_dbm, flags, polarisation = floats(
            [(each.monotonic_s, each.frequency_hz, each.level, each.flags, each.polarisation) for each in readings]
        ).T.copy()
        for unit in {each.unit for each in readings} - {"dBm"}:
            rows = np.array([each.unit == unit for each in readings])
            level_dbm[rows] = self._chain.to_dbm(level_dbm[rows], unit, frequency_hz[rows], polarisation[rows])
        all_flags = flags.astype(np.uint16) | np.isnan(level_dbm) * np.uint16(Flag.NO_LEVEL)
        if self._computer_clock:
            timed = {"time_s": monotonic_s - self._wall_lag_s, "flags": all_flags}
        else:
            timed = level_times(self._clock, monotonic_s, all_flags)
        return Levels.of(
            frequency_hz=frequency_hz,
            level_dbm=level_dbm + SWITCHED_LOSS_DB * (polarisation == Polarisation.TOTAL.value),
            polarisation=polarisation,
            monotonic_s=monotonic_s,
            **timed,
        )

    def _event(self, notice: Notice) -> Event:
        time_s, source = float(self._clock.time_s(notice.monotonic_s)), "gnss"
        if np.isnan(time_s) or self._computer_clock:
            time_s, source = notice.monotonic_s - self._wall_lag_s, "computer"
        severity = logging.getLevelName(notice.severity).lower()
        data = {**notice.data, "severity": severity, "monotonic_s": notice.monotonic_s, "clock": source}
        return Event(time_s, notice.kind, notice.text, data)
