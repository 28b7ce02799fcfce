"""The transmitter's own changes of power, from a monitor on the ground (SM.2056 Annex 1 §6.4)."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Levels
from core.units import decibels, is_level, power_ratio
from core.utc import readable_time
from postprocess.selection.runs import robust_sigma

_BLOCK_S = 10.0
_LONGEST_GAP_S = 600.0


@dataclass(frozen=True, eq=False)
class Drift:
    time_s: Floats
    change_db: Floats
    """From the median of the whole log, which stands for normal operation."""

    @classmethod
    def of(cls, monitor: Levels, frequency_hz: float) -> "Drift | None":
        """A log that states no frequency serves every one."""
        tuned = ~(np.abs(monitor.frequency_hz - frequency_hz) > 1e-4 * frequency_hz)
        levels = monitor.take(tuned & (monitor.flags == 0) & is_level(monitor.level_dbm) & np.isfinite(monitor.time_s))
        if len(levels) < 2:
            return None
        _, block, count = np.unique(levels.time_s // _BLOCK_S, return_inverse=True, return_counts=True)
        level_db = decibels(np.bincount(block, power_ratio(levels.level_dbm)) / count)
        return cls(floats(np.bincount(block, levels.time_s) / count), level_db - np.median(level_db))

    @property
    def sigma_db(self) -> float:
        """The monitor's own noise, which the correction carries into the result."""
        return robust_sigma(np.diff(self.change_db)) / math.sqrt(2)

    def at(self, time_s: Floats) -> Floats:
        """NaN where the monitor was not logging."""
        after = np.searchsorted(self.time_s, time_s)
        step_s = np.diff(self.time_s, prepend=-np.inf, append=np.inf)[after]
        ends_s = (self.time_s[np.clip(after + back, 0, len(self.time_s) - 1)] for back in (-1, 0))
        nearest_s = np.minimum(*(np.abs(time_s - end_s) for end_s in ends_s))
        covered = (step_s <= _LONGEST_GAP_S) | (nearest_s <= _BLOCK_S)
        return np.where(covered, np.interp(time_s, self.time_s, self.change_db), np.nan)


def unusable_monitor(monitor: Levels) -> InputError:
    known_s = monitor.time_s[np.isfinite(monitor.time_s)]
    span = f"runs from {readable_time(known_s.min())} to {readable_time(known_s.max())}" if len(known_s) else "is empty"
    return InputError(
        f"--monitor: the log {span}, and has no level of a measured frequency during the runs."
        " Check its day, time zone and frequency."
    )
