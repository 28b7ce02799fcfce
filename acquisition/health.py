"""How the recording is going, for the crew."""

import logging
import math
from collections import deque

import numpy as np

from acquisition.sources import Notice
from acquisition.timeline import Batch
from core.flight import Quality
from drivers.epochs import EpochAssembler

_STALE_S = 2.5
_PATIENCE_S = 5.0
_QUALITY_NAMES = {Quality.RTK_FIXED: "RTK fixed", Quality.RTK_FLOAT: "RTK float", Quality.UNKNOWN: "fix"}


class _Stream:
    def __init__(self) -> None:
        self.count = 0
        self._recent_s: deque[float] = deque(maxlen=100)

    def add(self, monotonic_s: list[float]) -> None:
        self.count += len(monotonic_s)
        self._recent_s.extend(monotonic_s)

    def age_s(self, now_s: float) -> float:
        return now_s - self._recent_s[-1] if self.count else math.inf

    def rate_hz(self) -> float:
        span_s = self._recent_s[-1] - self._recent_s[0]
        return (len(self._recent_s) - 1) / span_s if span_s > 0 else 0.0


class Health:
    def __init__(self, start_s: float) -> None:
        self._start_s = start_s
        self.fixes, self.levels = _Stream(), _Stream()
        """Only levels that have a result count."""
        self.gnss_bytes = 0
        self._quality, self._level_dbm = Quality.NO_FIX, math.nan
        self._fix_missed = False

    def add(self, batch: Batch) -> None:
        self.gnss_bytes += len(batch.raw_gnss)
        self.fixes.add(batch.fixes.arrival_s.tolist())
        if len(batch.fixes):
            self._quality = Quality(int(batch.fixes.quality[-1]))
        good = np.isfinite(batch.levels.level_dbm)
        self.levels.add(batch.levels.monotonic_s[good].tolist())
        if good.any():
            self._level_dbm = float(batch.levels.level_dbm[good][-1])

    def notices(self, now_s: float, epochs: EpochAssembler) -> list[Notice]:
        """Says once that fixes are missing, and once that they are back."""
        missed = min(self.fixes.age_s(now_s), now_s - self._start_s) > _PATIENCE_S and not epochs.undated
        if missed == self._fix_missed:
            return []
        self._fix_missed = missed
        if not missed:
            return [Notice("fix", "The GNSS receiver has a fix.")]
        garbled = self.gnss_bytes and not epochs.sentences
        advice = " Its bytes are not NMEA: check [gnss] baud." if garbled else ""
        return [Notice("fix", f"No GNSS fix for {_PATIENCE_S:g} s.{advice}", severity=logging.WARNING)]

    def line(self, now_s: float) -> str:
        """Nothing stale is shown as live."""
        minutes, seconds = divmod(int(now_s - self._start_s), 60)
        fix, level = "NO FIX", "NO LEVEL"
        if self.fixes.age_s(now_s) < _STALE_S:
            name = _QUALITY_NAMES.get(self._quality, self._quality.name.lower().replace("_", " "))
            fix = f"{name}, {self.fixes.rate_hz():.0f} Hz"
        if self.levels.age_s(now_s) < _STALE_S:
            level = f"{self._level_dbm:.1f} dBm, {self.levels.rate_hz():.0f} Hz"
        return f"{minutes}:{seconds:02} | {fix} | {level} | {self.fixes.count:,} fixes, {self.levels.count:,} levels"
