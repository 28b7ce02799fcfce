"""Samples from the monitor's logs."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.flight import Flag, Flight, Levels
from core.flightfile.file import read_flight
from core.io.files import PathLike
from core.io.progress import progress
from core.schedule import Schedule
from core.units import DBUV_AT_0_DBM
from monitoring.hf.readings import AT_LEAST, NOT_MEASURED, UNCERTAIN, Readings, hour_of
from monitoring.hf.tables import MOST_CIRCUITS, Collection, Key

_NOISE_WITHIN_S = 1800
_MOST_CORRECTION_DB = 20
log = logging.getLogger("aerolobe")


@dataclass
class _Heard:
    """One circuit's levels, in parts."""

    time_s: list[Floats] = field(default_factory=list)
    level_dbm: list[Floats] = field(default_factory=list)
    flags: list[np.typing.NDArray[np.integer]] = field(default_factory=list)


def add_logs(found: Collection, paths: Sequence[PathLike]) -> None:
    """Receiver input voltages, corrected by all the logs' calibration entries at the nearest frequency."""
    heard: defaultdict[Key, _Heard] = defaultdict(_Heard)
    corrections: defaultdict[float, list[tuple[float, float]]] = defaultdict(list)
    with progress("Reading logs", len(paths)) as advance:
        for path in paths:
            flight = read_flight(path)
            try:
                _share_out(flight, heard)
                _note_calibrations(flight, corrections)
            except (KeyError, TypeError, ValueError, IndexError) as error:
                raise InputError(f"{path}: its schedule or a calibration entry is damaged. Copy it again.") from error
            advance(1)
    for key in list(heard):
        calibrated_hz = min(corrections, key=lambda each: abs(each - key[1]), default=None)
        readings = _readings(heard.pop(key), [] if calibrated_hz is None else sorted(corrections[calibrated_hz]))
        if len(readings):
            name = str(paths[0]) if len(paths) == 1 else "the logs"
            found[key].add(readings, name, np.broadcast_to(0, len(readings)), "voltage", timed=True)


def _share_out(flight: Flight, heard: defaultdict[Key, _Heard]) -> None:
    levels = flight.levels.take(np.isfinite(flight.levels.time_s) & (flight.levels.flags & Flag.CALIBRATION == 0))
    keys, circuit = _circuits(flight, levels)
    if len(keys) > MOST_CIRCUITS:
        raise InputError(f"{flight.name}: has more than {MOST_CIRCUITS} frequencies. Check that it is a monitor log.")
    for number, key in enumerate(keys):
        rows = np.flatnonzero(circuit == number)
        heard[key].time_s.append(levels.time_s[rows])
        heard[key].level_dbm.append(levels.level_dbm[rows])
        heard[key].flags.append(levels.flags[rows])


def _circuits(flight: Flight, levels: Levels) -> tuple[list[Key], np.typing.NDArray[np.integer]]:
    """Transmitters take turns on a frequency, so only the schedule tells whose a level is."""
    schedules = [event.data for event in flight.events if event.kind == "schedule"]
    if not schedules:
        frequencies_hz, circuit = np.unique(np.nan_to_num(levels.frequency_hz), return_inverse=True)
        return [("", each) for each in frequencies_hz.tolist()], circuit
    schedule = Schedule.from_data(schedules[0])
    signals = {slot.circuit: slot.frequency_hz for slot in schedule.slots if not slot.noise}
    numbers = {name: number for number, name in enumerate(signals)}
    places = schedule.places_of(levels.time_s, levels.frequency_hz, levels.flags & Flag.NOISE_SAMPLE != 0)
    return list(signals.items()), np.array([*(numbers[slot.circuit] for slot in schedule.slots), -1])[places]


def _note_calibrations(flight: Flight, corrections: defaultdict[float, list[tuple[float, float]]]) -> None:
    for event in flight.events:
        if event.kind == "calibration" and event.data["level_dbm"] is not None:
            correction_db = float(event.data["reference_dbm"] - event.data["level_dbm"])
            if abs(correction_db) <= _MOST_CORRECTION_DB and math.isfinite(event.time_s):
                corrections[float(event.data["frequency_hz"])].append((event.time_s, correction_db))
            else:
                log.warning("%s: a calibration entry is %.0f dB out, and is not used.", flight.name, correction_db)


def _readings(heard: _Heard, corrections: list[tuple[float, float]]) -> Readings:
    # Sorting by time also drops the second copy of a log that was named twice.
    time_s, order = np.unique(np.concatenate(heard.time_s), return_index=True)
    flags, level = np.concatenate(heard.flags)[order], np.concatenate(heard.level_dbm)[order] + DBUV_AT_0_DBM
    level[flags & Flag.NO_LEVEL != 0] = np.nan
    if corrections:
        level += np.interp(time_s, *np.transpose(corrections))
    is_noise = flags & Flag.NOISE_SAMPLE != 0
    background = is_noise & np.isfinite(level)
    noise = _nearest(time_s[~is_noise], time_s[background], level[background])
    time_s, flags, level = time_s[~is_noise], flags[~is_noise], level[~is_noise]
    day, hour_utc = hour_of(time_s)
    lost = np.isnan(level)
    # The receiver's flag means within 10 dB of its noise. A noise sample, where there is one, tells more.
    weak = (flags & Flag.NOISE_FLOOR != 0) & np.isnan(noise)
    return Readings.of(
        day=day,
        hour_utc=hour_utc,
        value=level,
        noise=noise,
        qualifier=np.select([lost, flags & Flag.OVERLOAD != 0, weak], [0, AT_LEAST, UNCERTAIN]),
        descriptor=np.where(lost, NOT_MEASURED, 0),
    )


def _nearest(time_s: Floats, noise_time_s: Floats, noise: Floats) -> Floats:
    if not len(noise):
        return np.array(np.nan)
    nearest = np.searchsorted((noise_time_s[1:] + noise_time_s[:-1]) / 2, time_s)
    return np.where(np.abs(noise_time_s[nearest] - time_s) <= _NOISE_WITHIN_S, noise[nearest], np.nan)
