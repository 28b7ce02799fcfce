"""The transmitter's own changes of power, from a monitor on the ground (SM.2056 Annex 1 §6.4)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Levels
from core.results.model import DriftRecord
from core.units import decibels, is_level, power_ratio
from core.utc import readable_time
from postprocess.options import AnalysisOptions
from postprocess.selection.channels import ChannelRun, ChannelSamples
from postprocess.selection.runs import robust_sigma

# The monitor's levels are averaged for this long, to keep most of its noise out of the correction.
_BLOCK_S = 10.0
_LONGEST_GAP_S = 600.0
_SAME_FREQUENCY = 1e-4
# So many samples of a run are enough to tell how much of it was monitored.
_SAMPLES_LOOKED_AT = 2000


@dataclass(frozen=True, eq=False)
class Drift:
    """The transmitter's level over time, as means of short blocks of the monitor's log."""

    time_s: Floats
    change_db: Floats
    """From the median of the whole log, which stands for normal operation."""
    is_removed: bool = True

    @classmethod
    def of(cls, monitor: Levels, frequency_hz: float) -> "Drift | None":
        """The drift at one frequency, or None if the log has too little of it. Levels of no stated frequency count."""
        tuned = ~(np.abs(monitor.frequency_hz - frequency_hz) > _SAME_FREQUENCY * frequency_hz)
        levels = monitor.take(tuned & (monitor.flags == 0) & is_level(monitor.level_dbm) & np.isfinite(monitor.time_s))
        if len(levels) < 2:
            return None
        _, block, count = np.unique(levels.time_s // _BLOCK_S, return_inverse=True, return_counts=True)
        level_db = decibels(np.bincount(block, power_ratio(levels.level_dbm)) / count)
        return cls(floats(np.bincount(block, levels.time_s) / count), level_db - np.median(level_db))

    @property
    def sigma_db(self) -> float:
        """The monitor's own noise, which the correction carries into the result, and any drift that was left in."""
        left_db = 0.0 if self.is_removed else float(np.abs(self.change_db).max())
        return robust_sigma(np.diff(self.change_db)) / math.sqrt(2) + left_db / 2

    def at(self, time_s: Floats) -> Floats:
        """The change at these times; NaN where the monitor was not logging."""
        after = np.searchsorted(self.time_s, time_s)
        step_s = np.diff(self.time_s, prepend=-np.inf, append=np.inf)[after]
        ends_s = (self.time_s[np.clip(after + back, 0, len(self.time_s) - 1)] for back in (-1, 0))
        nearest_s = np.minimum(*(np.abs(time_s - end_s) for end_s in ends_s))
        covered = (step_s <= _LONGEST_GAP_S) | (nearest_s <= _BLOCK_S)
        return np.where(covered, np.interp(time_s, self.time_s, self.change_db), np.nan)

    def correction_db(self, time_s: Floats) -> Floats:
        """What to add to levels of these times. It is 0 where the monitor was not logging."""
        return -np.nan_to_num(self.at(time_s)) * self.is_removed


Drifts = dict[ChannelSamples, Drift]
"""What was taken off each channel that the monitor heard."""


def remove_drift(channels: list[ChannelSamples], options: AnalysisOptions) -> tuple[list[ChannelSamples], Drifts]:
    """The channels with the drift taken off their points, wherever the monitor was logging."""
    steady, drifts = [], Drifts()
    for channel in channels:
        if options.monitor and (drift := Drift.of(options.monitor, channel.tuned_hz)):
            drift = replace(drift, is_removed="drift" not in options.without)
            channel = replace(channel, runs=[_without(drift, each) for each in channel.runs])
            drifts[channel] = drift
        steady.append(channel)
    return steady, drifts


def _without(drift: Drift, flown: ChannelRun) -> ChannelRun:
    points = flown.points
    return replace(flown, points=replace(points, erp_dbw=points.erp_dbw + drift.correction_db(points.time_s)))


def drift_records(channels: list[ChannelSamples], drifts: Drifts, monitor: Levels | None) -> list[DriftRecord]:
    """What the monitor saw during each channel's runs. Refuses a monitor that saw nothing of any."""
    if monitor is None:
        return []
    records = []
    for channel in channels:
        times_s = [each.points.time_s for each in channel.runs]
        time_s = np.concatenate([each[:: len(each) // _SAMPLES_LOOKED_AT + 1] for each in times_s])
        change_db = drifts[channel].at(time_s) if channel in drifts else np.full(len(time_s), np.nan)
        records.append(
            DriftRecord(
                frequency_hz=channel.frequency_hz,
                polarisation=channel.polarisation,
                covered_percent=100 * float(np.isfinite(change_db).mean()),
                least_db=float(np.fmin.reduce(change_db)),
                most_db=float(np.fmax.reduce(change_db)),
            )
        )
    if not any(record.covered_percent for record in records):
        raise _unusable_monitor(monitor)
    return records


def _unusable_monitor(monitor: Levels) -> InputError:
    known_s = monitor.time_s[np.isfinite(monitor.time_s)]
    span = f"runs from {readable_time(known_s.min())} to {readable_time(known_s.max())}" if len(known_s) else "is empty"
    return InputError(
        f"--monitor: the log {span}, and has no level of a measured frequency during the runs."
        " Check its day, time zone and frequency."
    )
