"""NMEA 0183 sentences: finding them among other bytes, and reading their fields."""

import datetime
import math
import re
from functools import lru_cache

import pynmea2

from core.flight import Quality

SIMULATOR_MARK = b"TXT,01,01,01,SIMULATED BY AEROLOBE"
"""The sentence by which the simulator owns up to its fixes, without its talker."""

_LONGEST_BYTES = 256
_checksum = pynmea2.NMEASentence.checksum
# A talker never starts with P: `$PGRMC` is Garmin's, and no RMC.
_WANTED = re.compile(
    r"\$((?:[A-OQ-Z][A-Z0-9](GGA|RMC|GNS|GST|ZDA|VTG|HDT|THS)|PASHR),([ -#%-)+-~]{0,240}))(?:\*([0-9A-Fa-f]{2}))?"
)
_UNFINISHED = re.compile(r"\$[ -#%-)+-~]*(?:\*[0-9A-Fa-f]?)?\Z")
# Best first, since GNS has a letter for each constellation.
_MODES = {
    "R": Quality.RTK_FIXED,
    "F": Quality.RTK_FLOAT,
    "P": Quality.PPS,
    "D": Quality.DIFFERENTIAL,
    "A": Quality.AUTONOMOUS,
    "E": Quality.DEAD_RECKONING,
    "M": Quality.MANUAL,
    "S": Quality.SIMULATED,
}

Sentence = tuple[str, list[str], float]
"""Its type, its fields, and when its first byte arrived."""


class Framer:
    """Cuts a byte stream, in pieces of any size, into the wanted sentences whose checksums hold."""

    def __init__(self) -> None:
        self.damaged = 0
        self._tail = ""
        self._tail_arrival_s = math.nan

    def feed(self, data: bytes, arrival_s: float = math.nan) -> list[Sentence]:
        text = self._tail + data.decode("latin-1")
        first_arrival_s = self._tail_arrival_s if self._tail else arrival_s
        end = text.rfind("$", -_LONGEST_BYTES)
        if end < 0 or not _UNFINISHED.match(text, end):
            end = len(text)
        self._tail, self._tail_arrival_s = text[end:], arrival_s if end else first_arrival_s
        sentences = []
        # Only the first can have begun in an earlier piece.
        began_s = first_arrival_s if _WANTED.match(text) else arrival_s
        for body, kind, values, stated in _WANTED.findall(text, 0, end):
            if stated and _checksum(body) == int(stated, 16):
                sentences.append((kind or "PASHR", values.split(","), began_s))
            else:
                self.damaged += 1
            began_s = arrival_s
        return sentences


# pynmea2's own fields give text where they cannot convert, and 0° for no position. These raise ValueError.


def number(text: str, low: float, high: float) -> float:
    """NaN for an empty field."""
    if not text:
        return math.nan
    value = float(text)
    if not low <= value <= high:
        raise ValueError(text)
    return value


def optional_number(text: str, low: float, high: float) -> float:
    """For fields that receivers fill with placeholders, and that are not worth a position."""
    try:
        value = float(text) if text else math.nan
    except ValueError:
        return math.nan
    return value if low <= value <= high else math.nan


@lru_cache(maxsize=4)
def time_of_day_s(text: str) -> float:
    """86,400 or more in a leap second."""
    if len(text) < 6 or not text[:6].isdigit() or text[6:7] not in ("", "."):
        raise ValueError(text)
    hours, minutes, seconds = int(text[:2]), int(text[2:4]), float(text[4:])
    if hours > 23 or minutes > 59 or not seconds < (61 if text.startswith("2359") else 60):
        raise ValueError(text)
    return hours * 3600 + minutes * 60 + seconds


@lru_cache(maxsize=4)
def position_deg(latitude: str, north_south: str, longitude: str, east_west: str) -> tuple[float, float]:
    if north_south not in ("N", "S") or east_west not in ("E", "W"):
        raise ValueError(north_south + east_west)
    north_deg, north_min = divmod(float(latitude), 100)
    east_deg, east_min = divmod(float(longitude), 100)
    north_deg += north_min / 60
    east_deg += east_min / 60
    # Exactly 60 minutes is a receiver's careless rounding.
    if not (0 <= north_deg <= 90 and 0 <= east_deg <= 180 and north_min <= 60 and east_min <= 60):
        raise ValueError(latitude + longitude)
    return north_deg if north_south == "N" else -north_deg, east_deg if east_west == "E" else -east_deg


@lru_cache(maxsize=4)
def midnight_s(day: str, month: str, year: str) -> float:
    """The start of a date. A year of two digits lies between 1980, when GPS began, and 2079."""
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        raise ValueError(year)
    full_year = int(year) if len(year) == 4 else 1980 + (int(year) - 80) % 100
    return datetime.datetime(full_year, int(month), int(day), tzinfo=datetime.UTC).timestamp()


@lru_cache(maxsize=16)
def mode_quality(letters: str) -> int:
    """The GGA quality that RMC's or GNS's mode letters stand for."""
    if not letters:
        return Quality.UNKNOWN
    return next((quality for letter, quality in _MODES.items() if letter in letters), Quality.NO_FIX)
