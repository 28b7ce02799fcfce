"""How the recording is going, for the crew."""

import logging
import math
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace

from acquisition.recorder.sources import Notice
from acquisition.recorder.timeline import Batch
from core.flight import Fixes, Quality, quality_name
from drivers.gnss.epochs import EpochAssembler

_FIRST_FIX_S = 5.0
_LATE_S = 0.25
_SLOW_FACTOR = 4.0
_RECENT = 200
_RECENT_S = 5.0
_ALARM_NAMES = {
    "no_fix": "NO FIX",
    "rtk_lost": "RTK LOST",
    "slow_fixes": "SLOW FIXES",
    "late_fixes": "LATE FIXES",
    "slow_levels": "SLOW LEVELS",
    "slow_levels_second": "SLOW SECOND LEVELS",
    "no_level": "NO LEVEL",
    "no_level_second": "NO SECOND LEVEL",
    "overload": "OVERLOAD",
    "overload_second": "SECOND OVERLOAD",
    "no_corrections": "NO CORRECTIONS",
    "disk_low": "DISK LOW",
    "disk_full": "NOT SAVING",
}


@dataclass(frozen=True)
class HealthState:
    """Nothing stale is shown as live: without a current fix or level, its figures are NaN and its rate is 0."""

    elapsed_s: float = 0.0
    fix_quality: Quality = Quality.NO_FIX
    fix_rate_hz: float = 0.0
    satellites: float = math.nan
    sigma_horizontal_m: float = math.nan
    sigma_vertical_m: float = math.nan
    correction_age_s: float = math.nan
    level_dbm: float = math.nan
    level_rate_hz: float = 0.0
    """Of all receivers and frequencies together."""
    fixes: int = 0
    levels: int = 0
    """Only those that have a result."""
    disk_free_bytes: float = math.nan
    alarms: dict[str, str] = field(default_factory=dict)
    """A sentence for each, by the keys of docs/recording.md."""

    @property
    def overload(self) -> bool:
        return any(key.startswith("overload") for key in self.alarms)

    def line(self) -> str:
        minutes, seconds = divmod(int(self.elapsed_s), 60)
        parts = [f"{minutes}:{seconds:02}"]
        if self.fix_quality != Quality.NO_FIX:
            parts.append(f"{quality_name(self.fix_quality)}, {self.fix_rate_hz:.0f} Hz")
        if not math.isnan(self.level_dbm):
            parts.append(f"{self.level_dbm:.1f} dBm, {self.level_rate_hz:.0f} Hz")
        parts += [_ALARM_NAMES[key] for key in self.alarms]
        return " | ".join([*parts, f"{self.fixes:,} fixes, {self.levels:,} levels"])


class Stream:
    """The last few seconds of one kind of sample."""

    def __init__(self) -> None:
        self.count = 0
        self.values: deque[float] = deque(maxlen=_RECENT)
        self.stamps_s: deque[float] = deque(maxlen=_RECENT)

    def add(self, monotonic_s: float, value: float) -> None:
        self.count += 1
        self.stamps_s.append(monotonic_s)
        self.values.append(value)
        while len(self.stamps_s) > 3 and monotonic_s - self.stamps_s[0] > _RECENT_S:
            self.stamps_s.popleft()
            self.values.popleft()

    def is_live(self, now_s: float) -> bool:
        if not self.count:
            return False
        period_s = self._period_s() or 1.0
        return now_s - self.stamps_s[-1] < min(max(1.2, 2.5 * period_s), 30.0)

    def rate_hz(self, now_s: float) -> float:
        return 1 / self._period_s() if self.is_live(now_s) and self._period_s() else 0.0

    def _period_s(self) -> float:
        return (self.stamps_s[-1] - self.stamps_s[0]) / max(len(self.stamps_s) - 1, 1)


class Health:
    def __init__(self, start_s: float, *, needs_fix: bool = True) -> None:
        self._start_s, self._needs_fix = start_s, needs_fix
        self.fixes, self.levels = Stream(), Stream()
        self.receivers: dict[int, Stream] = defaultdict(Stream)
        """Levels by their polarisation."""
        self.gnss_bytes = self.readings = 0
        self.state = HealthState()
        self._last = Fixes.of()
        self._had_rtk = False
        self._late_since_s = self._shortest_step_s = math.inf

    def add(self, batch: Batch) -> None:
        self.gnss_bytes += len(batch.raw_gnss)
        self.readings += len(batch.levels)
        if len(batch.fixes):
            arrival_s = float(batch.fixes.arrival_s[-1])
            self._late_since_s = min(self._late_since_s, arrival_s) if batch.fix_delay_s > _LATE_S else math.inf
            self._last = batch.fixes
            for arrival_s, time_s in zip(batch.fixes.arrival_s.tolist(), batch.fixes.time_s.tolist(), strict=True):
                self.fixes.add(arrival_s, time_s)
        columns = batch.levels.monotonic_s, batch.levels.level_dbm, batch.levels.polarisation
        for monotonic_s, level_dbm, polarisation in zip(*(each.tolist() for each in columns), strict=True):
            if not math.isnan(level_dbm):
                self.levels.add(monotonic_s, level_dbm)
                self.receivers[polarisation].add(monotonic_s, level_dbm)

    def update(
        self, now_s: float, epochs: EpochAssembler, alarms: dict[str, str], disk_free_bytes: float = math.nan
    ) -> list[Notice]:
        """Renew `state`, with others' alarms. Gives a notice for each alarm that starts or ends."""
        live, last, before = self.fixes.is_live(now_s), self._last, self.state.alarms
        quality = Quality(int(last.quality[-1])) if live else Quality.NO_FIX
        details = ("satellites", "sigma_horizontal_m", "sigma_vertical_m", "correction_age_s")
        alarms = self._fix_alarms(now_s, quality, epochs) | alarms
        self.state = HealthState(
            now_s - self._start_s,
            quality,
            self.fixes.rate_hz(now_s),
            **{name: float(getattr(last, name)[-1]) if live else math.nan for name in details},
            level_dbm=self.levels.values[-1] if self.levels.is_live(now_s) else math.nan,
            level_rate_hz=self.levels.rate_hz(now_s),
            fixes=self.fixes.count,
            levels=self.levels.count,
            disk_free_bytes=disk_free_bytes,
            alarms=alarms,
        )
        started = [
            Notice("alarm", text, {"alarm": key, "on": True}, logging.ERROR if key == "disk_full" else logging.WARNING)
            for key, text in alarms.items()
            if key not in before
        ]
        ended = [key for key in before if key not in alarms]
        return started + [Notice("alarm", f"Over: {_ALARM_NAMES[key]}.", {"alarm": key, "on": False}) for key in ended]

    def count(self) -> None:
        """Bring only the state's counts up to date, as is wanted once the streams have been stopped."""
        self.state = replace(self.state, fixes=self.fixes.count, levels=self.levels.count)

    def _fix_alarms(self, now_s: float, quality: Quality, epochs: EpochAssembler) -> dict[str, str]:
        self._had_rtk |= quality == Quality.RTK_FIXED
        alarms = {}
        if quality == Quality.NO_FIX:
            if self._needs_fix and (self.fixes.count or now_s - self._start_s > _FIRST_FIX_S):
                garbled = self.gnss_bytes and not epochs.sentences
                alarms["no_fix"] = "No GNSS fix." + (" Its bytes are not NMEA: check [gnss] baud." if garbled else "")
            if "rtk_lost" in self.state.alarms:
                alarms["rtk_lost"] = self.state.alarms["rtk_lost"]
        elif self._had_rtk and quality != Quality.RTK_FIXED:
            alarms["rtk_lost"] = f"RTK is lost: the fix is {quality_name(quality)}."
        if quality != Quality.NO_FIX and len(times_s := self.fixes.values) >= 3:
            steps_s = sorted((times_s[-1] - times_s[-2], times_s[-2] - times_s[-3]))
            if steps_s[0] > 0:
                self._shortest_step_s = min(self._shortest_step_s, steps_s[1])
            if steps_s[0] > max(_SLOW_FACTOR * self._shortest_step_s, 0.45):
                alarms["slow_fixes"] = f"GNSS fixes are slow: one in {steps_s[0]:.1f} s."
            if self.fixes.stamps_s[-1] - self._late_since_s > 0.5:
                alarms["late_fixes"] = "GNSS fixes are arriving late, so guidance lags. Check the baud rate."
        return alarms
