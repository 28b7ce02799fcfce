"""The thread of a measuring receiver: it follows a schedule, flags doubtful levels, and tests the receiver."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Protocol

from acquisition.recorder.sources import Post, Source
from core.chain import NOISE_MARGIN_DB, ReceiveChain
from core.flight import Flag, Polarisation
from core.settings.instruments import SelfTestSettings
from core.units import decibels, power_ratio
from drivers.receivers.receiver import Reading, Receiver, Verification
from drivers.receivers.tuning import Tuning

_TEST_READINGS = 10
_TEST_S = 0.2
_IDLE_S = 0.02
_OVERLOAD_HOLD_S = 2.0
_SLOW_S = 0.2
_SLOW_READINGS = 3


class TuningOrder(Protocol):
    """What one receiver measures. Its thread calls this."""

    def tunings(self) -> Sequence[Tuning]:
        """All that may be asked for. When this changes, the receiver is verified again."""

    def turn(self) -> int:
        """How many levels it takes at present before it is back on the same frequency."""

    def next(self) -> tuple[Tuning, int] | None:
        """What to measure now, and flags to give that level. None to stay idle for a moment."""


@dataclass
class ReceiverTest:
    """The receiver's part of a self-test."""

    verification: Verification
    noise_floors_dbm: list[float] = field(default_factory=list)
    reference_dbm: float | None = None


class LevelSource(Source):
    def __init__(
        self,
        role: str,
        receiver: Receiver,
        chain: ReceiveChain,
        schedule: TuningOrder,
        test: SelfTestSettings,
        post: Post,
    ) -> None:
        self.polarisation = chain.polarisation
        which = f" ({chain.polarisation.name})" if chain.polarisation in (Polarisation.H, Polarisation.V) else ""
        super().__init__(role, f"Measuring receiver{which} at {receiver.resource}", post)
        self.receiver, self.schedule, self._chain, self._test = receiver, schedule, chain, test
        self.findings: ReceiverTest | None = None
        self.measuring_time_ms: float | None = None
        """The mean of its frequencies, once it is known."""
        self.test_wanted = False
        self._floors_dbm: dict[Tuning, float] = {}
        self._offsets_db: dict[tuple[str, float], float] = {}
        self._told: list[str] = []
        self._good_s, self._overload_s = time.perf_counter(), -math.inf
        self._span_s, self._quickest_s, self._slow = 0.0, math.inf, 0
        self.parting_s = 1.5

    def start(self) -> None:
        self._good_s = time.perf_counter()
        super().start()

    def controls(self, setting: str) -> bool:
        """A receiver that is not yet identified will be of a built-in family, which has every command."""
        return self.receiver.dialogue is None or setting in self.receiver.dialogue.controls

    def alarms(self, now_s: float) -> dict[str, str]:
        suffix = "" if self.name == "receiver" else "_second"
        alarms = {}
        if now_s - self._good_s > 2.5 + 3 * self._span_s:
            alarms[f"no_level{suffix}"] = f"{self.label}: no level."
        elif self._slow >= _SLOW_READINGS:
            alarms[f"slow_levels{suffix}"] = f"{self.label}: it has become slow to answer."
        if now_s - self._overload_s < _OVERLOAD_HOLD_S:
            alarms[f"overload{suffix}"] = f"{self.label}: overloaded. Add attenuation."
        return alarms

    def _stream(self) -> None:
        try:
            self.receiver.connect()
            verified: Sequence[Tuning] = ()
            announce = False
            while not self.stopping.is_set():
                tunings = self.schedule.tunings()
                if self.test_wanted or tunings != verified:
                    announce |= tunings != verified
                    self._examine(tunings, fully=self.test_wanted or self.findings is None)
                    verified = tunings
                if (step := self.schedule.next()) is None:
                    self._good_s = time.perf_counter()
                    self.stopping.wait(_IDLE_S)
                    continue
                self.receiver.tune(step[0])
                self._post(self._flagged(self.receiver.read(), *step))
                self._quickest_s = min(self._quickest_s, overhead_s := self.receiver.overhead_s)
                self._slow = self._slow + 1 if overhead_s > 2 * max(self._quickest_s, 0) + _SLOW_S else 0
                if announce:
                    announce = False
                    self._announce(tunings)
            if self.test_wanted:
                self._examine(self.schedule.tunings(), fully=True)
        finally:
            self.receiver.close()

    def _announce(self, tunings: Sequence[Tuning]) -> None:
        assert self.findings is not None
        settings = self.receiver.description(tunings[0]) | asdict(self.findings.verification)
        settings["frequencies_hz"] = [each.frequency_hz for each in tunings]
        settings["polarisation"] = self.polarisation.name.lower()
        self._span_s = (settings["measuring_time_ms"] or 0.0) / 1e3
        times_ms = [self.receiver.description(each)["measuring_time_ms"] for each in tunings]
        self.measuring_time_ms = statistics.fmean(times_ms) if all(times_ms) else None
        # Stopping must leave time for the last level, and for the test that follows it.
        self.parting_s = 1.5 + self._span_s + (len(tunings) + 1) * (_TEST_S + 3 * self._span_s)
        self._connected(settings["identity"], settings)

    def _examine(self, tunings: Sequence[Tuning], *, fully: bool) -> None:
        """Verify the settings, and measure the noise floors that are not known. `fully` measures all anew."""
        test, receiver = self._test, self.receiver
        findings = ReceiverTest(receiver.verify(tunings))
        if test.noise_frequency_mhz is not None:
            measured: dict[Tuning, float] = {}
            for tuning in tunings:
                if fully or tuning not in self._floors_dbm:
                    empty = replace(tuning, frequency_hz=test.noise_frequency_mhz * 1e6)
                    measured[empty] = self._floors_dbm[tuning] = measured.get(empty) or self._mean_dbm(empty)
            findings.noise_floors_dbm = [self._floors_dbm[each] for each in tunings]
        if test.reference_frequency_mhz is not None:
            findings.reference_dbm = self.findings.reference_dbm if self.findings else None
            if fully:
                try:
                    receiver.send(test.reference_on)
                    findings.reference_dbm = self._mean_dbm(
                        replace(tunings[0], frequency_hz=test.reference_frequency_mhz * 1e6)
                    )
                except OSError:
                    # It may still be on its reference, so the next connection must do all this again.
                    self.test_wanted = True
                    raise
            receiver.send(test.reference_off)
        problems = [*(findings.verification.errors or ()), *findings.verification.mismatches]
        if problems and problems != self._told:
            self._warn(f"it refused part of its set-up ({problems[0]}). Check [receiver].")
        self._told, self.findings = problems, findings
        if fully:
            self.test_wanted = False

    def _mean_dbm(self, tuning: Tuning) -> float:
        """In power. NaN if it gave no result."""
        self.receiver.tune(tuning)
        end_s = time.perf_counter() + _TEST_S
        levels_dbm: list[float] = []
        while len(levels_dbm) < 3 or (len(levels_dbm) < _TEST_READINGS and time.perf_counter() < end_s):
            levels_dbm.append(self._dbm(self.receiver.read()))
        self._good_s = time.perf_counter()
        powers_mw = [float(power_ratio(each)) for each in levels_dbm if not math.isnan(each)]
        return float(decibels(statistics.fmean(powers_mw))) if powers_mw else math.nan

    def _dbm(self, reading: Reading) -> float:
        key = reading.unit, reading.frequency_hz
        if key not in self._offsets_db:
            self._offsets_db[key] = float(self._chain.to_dbm(0.0, *key))
        return reading.level + self._offsets_db[key]

    def noise_floor_dbm(self, tuning: Tuning) -> float:
        """Measured, else stated, else NaN."""
        measured_dbm = self._floors_dbm.get(tuning, math.nan)
        return self.stated_floor_dbm(tuning) if math.isnan(measured_dbm) else measured_dbm

    def stated_floor_dbm(self, tuning: Tuning) -> float:
        settings = self.receiver.settings
        stated_dbm = math.nan if settings.noise_floor_dbm is None else settings.noise_floor_dbm
        return stated_dbm + tuning.attenuation_db - settings.attenuation_db

    def _flagged(self, reading: Reading, tuning: Tuning, flags: int) -> Reading:
        settings, level_dbm = self.receiver.settings, self._dbm(reading)
        flags |= reading.flags
        added_db = tuning.attenuation_db - settings.attenuation_db
        if settings.overload_dbm is not None and level_dbm >= settings.overload_dbm + added_db:
            flags |= Flag.OVERLOAD.value
        if level_dbm < self.noise_floor_dbm(tuning) + NOISE_MARGIN_DB:
            flags |= Flag.NOISE_FLOOR.value
        if flags & Flag.OVERLOAD.value:
            self._overload_s = reading.monotonic_s
        if not math.isnan(level_dbm):
            self._good_s = reading.monotonic_s
        return Reading(reading.monotonic_s, reading.frequency_hz, reading.level, reading.unit, flags, self.polarisation)
