"""Sentences joined into one fix for each epoch, from a live stream or a log alike."""

import math
from array import array
from collections.abc import Callable
from dataclasses import fields
from itertools import count

import numpy as np

from core.flight import Fixes, Quality
from core.units import DAY_S, KNOT_M_S
from drivers.gnss.sentences import (
    SIMULATOR_MARK,
    Framer,
    midnight_s,
    mode_quality,
    number,
    optional_number,
    position_deg,
    time_of_day_s,
)

_NAMES = [each.name for each in fields(Fixes)]
_AT = dict(zip(_NAMES, count()))
_TIME, _LATITUDE, _LONGITUDE = _AT["time_s"], _AT["latitude_deg"], _AT["longitude_deg"]
_MSL, _ELLIPSOID, _QUALITY = _AT["height_msl_m"], _AT["height_ellipsoid_m"], _AT["quality"]
_SATELLITES, _HDOP, _AGE = _AT["satellites"], _AT["hdop"], _AT["correction_age_s"]
_SIGMA_HORIZONTAL, _SIGMA_VERTICAL = _AT["sigma_horizontal_m"], _AT["sigma_vertical_m"]
_SPEED, _COURSE, _ARRIVAL = _AT["speed_m_s"], _AT["course_deg"], _AT["arrival_s"]
_HEADING, _PITCH, _ROLL = _AT["heading_deg"], _AT["pitch_deg"], _AT["roll_deg"]
_LEAP = _AT["leap"]
_EMPTY = [0.0 if name == "leap" else math.nan for name in _NAMES]
_NONE = Fixes.of()
# What a prompt fix may take from the one before, while its own sentences are on their way.
_CARRIED = (_SIGMA_HORIZONTAL, _SIGMA_VERTICAL, _SPEED, _COURSE, _HEADING, _PITCH, _ROLL)
_CARRIED_S = 1.1

# How far from an epoch a sentence with a time of its own may be, and still describe it.
_REACH_S = {"GST": 0.001, "PASHR": 0.1, "ZDA": 2.0}


class EpochAssembler:
    """Bytes in, fixes out.

    GGA, GNS and RMC open epochs, and one ends when the next begins. GST, ZDA and PASHR, which may run at
    rates of their own, join the epoch nearest in time. Fixes are held back until a date is known.
    """

    def __init__(self) -> None:
        self._framer = Framer()
        self._bad_fields = 0
        self._rows = array("d")
        self._row = _EMPTY.copy()
        self._time_of_day_s = math.nan
        self._authority = 0
        self._stated_s = math.nan
        self._last_s = math.nan
        self._aside: dict[str, tuple[float, dict[int, float]]] = {}
        self._joined_s: dict[str, float] = {}
        self._leap_s = self._closed_s = math.nan
        self._repeating = self._prompted = False
        self._before, self._authorities = _EMPTY, (3, 0)
        self._prompt_skips = 0
        self.dated = False
        self.first_stated: tuple[float, float] | None = None
        """The arrival and time of the first fix whose date the receiver stated."""
        self._readers: dict[str, Callable[[list[str], float], None]] = {
            "GGA": self._gga,
            "GNS": self._gns,
            "RMC": self._rmc,
            "GST": self._gst,
            "ZDA": self._zda,
            "PASHR": self._pashr,
            "VTG": self._vtg,
            "HDT": self._heading,
            "THS": self._heading,
        }
        self.sentences = 0
        """How many had a good checksum, with or without a fix."""
        self.simulated = False
        """Whether the simulator's mark has been seen."""
        self._last_bytes = b""

    @property
    def damaged(self) -> int:
        return self._framer.damaged + self._bad_fields

    @property
    def undated(self) -> int:
        """How many fixes are held back for want of a date."""
        return 0 if self.dated else len(self._rows) // len(_NAMES)

    def feed(self, data: bytes, arrival_s: float = math.nan) -> None:
        joined = self._last_bytes + data
        self.simulated |= SIMULATOR_MARK in joined
        self._last_bytes = joined[-len(SIMULATOR_MARK) :]
        sentences = self._framer.feed(data, arrival_s)
        self.sentences += len(sentences)
        for kind, values, first_byte_s in sentences:
            try:
                self._readers[kind](values, first_byte_s)
            except (ValueError, IndexError):
                self._bad_fields += 1

    def end_epoch(self) -> None:
        """Call when the stream ends or breaks, since no later epoch will end the open one."""
        row = self._row
        if row[_LATITUDE] == row[_LATITUDE]:
            self._place_in_time(row)
            self._rows.fromlist(row)
            self._before, self._authorities = row, (self._authority, self._authorities[0])
            self._prompt_skips += self._prompted
        self._row = _EMPTY.copy()
        self._time_of_day_s = self._stated_s = math.nan
        self._authority, self._prompted = 0, False

    def pause(self) -> None:
        """Call when the line has gone quiet, so that a whole fix need not wait for the next."""
        if self._has_usual_position():
            closed_s = self._time_of_day_s
            self.end_epoch()
            self._closed_s = closed_s

    def _has_usual_position(self) -> bool:
        return self._authority >= max(self._authorities) and not math.isnan(self._row[_LATITUDE])

    def _place_in_time(self, row: list[float]) -> None:
        time_s, stated = self._time_of_day_s, self._stated_s == self._stated_s
        if stated:
            if not self.dated:
                self.assume_time(self._stated_s)
            self._last_s = self._stated_s
        leaping = time_s >= DAY_S or self._repeating
        if self._last_s == self._last_s:
            time_s += DAY_S * round((self._last_s - time_s) / DAY_S)
        # See core.utc for how a leap second is kept.
        if leaping:
            self._leap_s = math.floor(time_s) + self._repeating
            time_s, row[_LEAP] = self._leap_s + time_s % 1 / 2, 1
        elif 0 <= time_s - self._leap_s < 1:
            time_s, row[_LEAP] = self._leap_s + (1 + time_s % 1) / 2, 1
        row[_TIME] = self._last_s = time_s
        if stated and self.first_stated is None:
            self.first_stated = row[_ARRIVAL], time_s

    def assume_time(self, time_s: float) -> None:
        """Date the fixes held back, by a time within 12 hours of the latest. A stated date overrules it later."""
        if self._rows:
            self.assume_date(DAY_S * round((time_s - self._last_s) / DAY_S))
        self.dated = True

    def assume_date(self, start_s: float) -> None:
        """Date the fixes held back, by the midnight before the first."""
        for at in range(_TIME, len(self._rows), len(_NAMES)):
            self._rows[at] += start_s
        self._last_s += start_s
        self._leap_s += start_s
        self.dated = True

    def take(self) -> Fixes:
        """The fixes completed since the last call."""
        return self.take_live(prompt=False)[0]

    @property
    def ready(self) -> bool:
        """Whether `take_live` has a new prompt fix."""
        if self.dated and len(self._rows) > self._prompt_skips * len(_NAMES):
            return True
        return not self._prompted and self._has_usual_position() and (self.dated or not math.isnan(self._stated_s))

    def take_live(self, *, prompt: bool = True) -> tuple[Fixes, Fixes]:
        """The completed fixes, and the prompt ones: the same epochs, each as soon as its position is known."""
        early = array("d")
        if prompt and self.ready and not self._prompted and self._has_usual_position():
            row, self._prompted = self._row.copy(), True
            self._place_in_time(row)
            if row[_TIME] - self._before[_TIME] < _CARRIED_S:
                for at in _CARRIED:
                    row[at] = self._before[at] if math.isnan(row[at]) else row[at]
            early.fromlist(row)
        if not self.dated:
            return _NONE, _NONE
        rows, self._rows = self._rows, array("d")
        skips, self._prompt_skips = self._prompt_skips, 0
        return _fixes(rows), _fixes(rows[skips * len(_NAMES) :] + early) if prompt else _NONE

    def _open(self, time: str, arrival_s: float) -> bool:
        """False for a straggler of an epoch that a pause ended."""
        time_s = time_of_day_s(time)
        if time_s == self._time_of_day_s:
            return True
        if time_s == self._closed_s:
            return False
        before_s = self._time_of_day_s
        # After a pause, a VTG or HDT that has come meanwhile belongs to this epoch.
        if math.isnan(self._closed_s):
            self.end_epoch()
        # Some receivers send 23:59:59 twice for a leap second.
        self._repeating = DAY_S - 1 <= time_s < DAY_S and (self._repeating or time_s + 0.45 < before_s < DAY_S)
        self._time_of_day_s, self._row[_ARRIVAL], self._closed_s = time_s, arrival_s, math.nan
        if self._aside:
            self._joined_s = {}
            for kind in list(self._aside):
                self._join(kind)
        return True

    def _position(self, values: list[str], at: int, quality: int, authority: int, arrival_s: float) -> bool:
        """Whether this sentence has a fix, and is the epoch's best source of one so far."""
        if not values[0]:
            self.end_epoch()
            return False
        if not self._open(values[0], arrival_s) or authority <= self._authority:
            return False
        row, fixed = self._row, quality != Quality.NO_FIX and values[at] != ""
        row[_LATITUDE], row[_LONGITUDE] = position_deg(*values[at : at + 4]) if fixed else (math.nan, math.nan)
        row[_QUALITY], self._authority = quality, authority
        return fixed

    def _gga(self, values: list[str], arrival_s: float) -> None:
        quality = int(values[5] or 0)
        if not 0 <= quality <= Quality.SBAS or values[9] not in ("M", ""):
            raise ValueError(values)
        heights_m = number(values[8], -2e4, 1e5), number(values[10], -200, 200)
        if self._position(values, 1, quality, 3, arrival_s):
            self._details(values, *heights_m, values[12:13])

    def _gns(self, values: list[str], arrival_s: float) -> None:
        heights_m = number(values[8], -2e4, 1e5), number(values[9], -200, 200)
        if self._position(values, 1, mode_quality(values[5]), 2, arrival_s):
            self._details(values, *heights_m, values[10:11])

    def _details(self, values: list[str], height_m: float, separation_m: float, age: list[str]) -> None:
        row = self._row
        row[_MSL], row[_ELLIPSOID] = height_m, height_m + separation_m
        row[_SATELLITES], row[_HDOP] = optional_number(values[6], 0, 255), optional_number(values[7], 0, 99)
        row[_AGE] = optional_number(age[0], 0, 1e5) if age else math.nan

    def _rmc(self, values: list[str], arrival_s: float) -> None:
        date = values[8]
        quality = mode_quality(values[11] if len(values) > 11 else "") if values[1] == "A" else Quality.NO_FIX
        self._position(values, 2, quality, 1, arrival_s)
        # Before its first fix a receiver's date is a guess, often 1980.
        if quality != Quality.NO_FIX and self._authority:
            self._motion(values[7], values[6])
            if date:
                self._stated_s = midnight_s(date[:2], date[2:4], date[4:]) + self._time_of_day_s

    def _vtg(self, values: list[str], _arrival_s: float) -> None:
        if values[8:9] != ["N"] and math.isnan(self._row[_SPEED]):
            # Before NMEA 2.0 there were four fields and no letters.
            self._motion(values[0], values[2 if len(values) == 4 else 4])

    def _motion(self, course_deg: str, speed_knots: str) -> None:
        self._row[_COURSE] = optional_number(course_deg, 0, 360)
        self._row[_SPEED] = optional_number(speed_knots, 0, 2000) * KNOT_M_S

    def _heading(self, values: list[str], _arrival_s: float) -> None:
        if values[0] and values[1] != "V" and math.isnan(self._row[_HEADING]):
            self._row[_HEADING] = number(values[0], 0, 360)

    def _gst(self, values: list[str], _arrival_s: float) -> None:
        north_m, east_m, up_m = (optional_number(values[at], 0, 1e5) for at in (5, 6, 7))
        self._set_aside("GST", values[0], {_SIGMA_HORIZONTAL: math.hypot(north_m, east_m), _SIGMA_VERTICAL: up_m})

    def _zda(self, values: list[str], _arrival_s: float) -> None:
        if values[0] and values[3]:
            self._set_aside("ZDA", values[0], {_TIME: midnight_s(*values[1:4]) + time_of_day_s(values[0])})

    def _pashr(self, values: list[str], _arrival_s: float) -> None:
        # Ashtech's other answers share the name, and have a word where this one has its time.
        if values[0][:1].isdigit():
            angles_deg = {
                _HEADING: number(values[1], 0, 360),
                _ROLL: number(values[3], -180, 180),
                _PITCH: number(values[4], -90, 90),
            }
            self._set_aside("PASHR", values[0], {at: v for at, v in angles_deg.items() if not math.isnan(v)})

    def _set_aside(self, kind: str, time: str, values: dict[int, float]) -> None:
        if time:
            self._aside[kind] = time_of_day_s(time), values
            self._join(kind)

    def _join(self, kind: str) -> None:
        time_s, values = self._aside[kind]
        apart_s = abs((time_s - self._time_of_day_s + DAY_S / 2) % DAY_S - DAY_S / 2)
        if not apart_s <= self._joined_s.get(kind, _REACH_S[kind]):
            return
        self._joined_s[kind] = apart_s
        if kind == "ZDA":
            self._stated_s = values[_TIME]
        else:
            for at, value in values.items():
                self._row[at] = value


def _fixes(rows: "array[float]") -> Fixes:
    if not rows:
        return _NONE
    return Fixes.of(**dict(zip(_NAMES, np.frombuffer(rows).reshape(-1, len(_NAMES)).T.copy(), strict=True)))
