"""The choices that an analysis leaves to the engineer."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from core.arrays import Bools, Floats
from core.errors import InputError, quoted, suggestion
from core.flight import Levels
from core.io.files import InputFile
from core.io.tables.cells import Spelling, parse_number
from core.io.tables.times import parse_times_s
from core.settings.decision import Decision
from core.settings.site import Wind
from core.smoothing import Smoothing

LeastFix = Literal["auto", "any", "differential", "float", "fixed"]
RangeKey = Literal["time", "azimuth", "elevation", "range", "run"]
RANGE_COLUMNS = {"time": "time_s", "azimuth": "azimuth_deg", "elevation": "elevation_deg", "range": "range_m"}
"""The column of the samples that each key but `run` is a range of."""
Correction = Literal["antenna_pattern", "drift", "near_field", "height"]
"""Those that can be switched off, beside the reflection's, which has an option of its own."""


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option}: {quoted(str(value))} is unknown. {suggestion(str(value), choices)}")


def run_numbers(option: str, given: str | int | Iterable[int]) -> tuple[int, ...]:
    """From such as `3,4`."""
    parts = str(given).split(",") if isinstance(given, str) or not isinstance(given, Iterable) else map(str, given)
    try:
        return tuple(map(int, parts))
    except ValueError:
        raise InputError(f"{option}: {quoted(str(given))} is not a list of runs. Write such as 3,4.") from None


def stated_wind(speed_m_s: float | None, from_deg: float | None) -> Wind | None:
    if speed_m_s is None and from_deg is None:
        return None
    if speed_m_s is None or from_deg is None or not (0 <= speed_m_s <= 60 and 0 <= from_deg <= 360):
        raise InputError("give both --wind-m-s, from 0 to 60, and --wind-from-deg, from 0 to 360.")
    return Wind(speed_m_s=speed_m_s, from_deg=from_deg)


@dataclass(frozen=True)
class UserRange:
    """Samples that the engineer leaves out."""

    text: str
    key: str
    low: float
    high: float
    reason: str = ""
    frequency_hz: float | None = None
    """The one station that it is for."""
    run: int | None = None
    """The one run that it is for."""

    def is_for(self, frequency_hz: float) -> bool:
        return self.frequency_hz in (None, frequency_hz)

    def holds(self, values: Floats) -> Bools:
        """Marks the values of its key that lie in it. A range of azimuth may run through north."""
        low, high = self.low, self.high
        if self.key == "azimuth":
            return (values - low) % 360 <= (high - low if high >= low else (high - low) % 360)
        return (values >= low) & (values <= high)

    @classmethod
    def parse(cls, text: str) -> "UserRange":
        key, _, span = (part.strip() for part in text.partition("="))
        check_choice("--exclude", key, get_args(RangeKey))
        ends = span.split("..")
        try:
            if key == "time":
                low, high = parse_times_s(ends, Spelling(timezone="UTC")).tolist()
            else:
                low, high = map(parse_number, ends * 2 if key == "run" and len(ends) == 1 else ends)
            if not math.isfinite(low + high) or (high < low and key != "azimuth"):
                raise ValueError
        except ValueError:
            raise InputError(
                f"--exclude: {quoted(text, 80)} is not a range. Write such as azimuth=350..10, run=3 or"
                " time=2026-05-12T10:15:00..2026-05-12T10:16:30."
            ) from None
        return cls(text, key, low, high)


@dataclass(frozen=True)
class Restoration:
    """A run that the crew rejected and the engineer uses."""

    time_s: float
    """Its start, or any time during it."""
    reason: str = ""


@dataclass(frozen=True)
class Selection:
    """Which samples count."""

    runs: Literal["recorded", "detect"] = "recorded"
    """`recorded` takes the crew's runs, and finds them from the track only in a flight that has none."""
    min_fix: LeastFix = "auto"
    max_path_error_m: float | None = None
    noise_floor_dbm: float | None = None
    keep_outliers: bool = False
    keep_transit: bool = False
    """For the 3D pattern only."""
    exclude: tuple[UserRange, ...] = ()
    join: tuple[tuple[int, ...], ...] = ()
    """Circles, by their runs' numbers, that make one pattern whatever their heights."""
    part: tuple[int, ...] = ()
    """Circles that each make a pattern of their own."""
    restore: tuple[Restoration, ...] = ()
    lenient: bool = False
    """Whether an edit may name a run that is not there, as when the run's restoration is undone for a trial."""

    def __post_init__(self) -> None:
        check_choice("--runs", self.runs, ("recorded", "detect"))
        check_choice("--min-fix", self.min_fix, get_args(LeastFix))
        if self.max_path_error_m is not None and not self.max_path_error_m > 0:
            raise InputError("--max-path-error-m: give a number of metres above 0.")
        if any(len(each) < 2 for each in self.join):
            raise InputError("--join: give two or more runs' numbers, such as 3,4.")
        named = [*itertools.chain(*self.join), *self.part]
        for number in (each for each in named if named.count(each) > 1):
            raise InputError(f"--join and --part name run {number} more than once. Name it once.")


@dataclass(frozen=True)
class AnalysisOptions:
    smoothing: Smoothing = field(default_factory=Smoothing)
    reflections: Literal["auto", "off"] = "auto"
    clock_offset_s: float | Literal["auto"] = 0.0
    """How far the level clock was ahead."""
    selection: Selection = field(default_factory=Selection)
    monitor: Levels | None = None
    """The transmitter's level at a fixed place on the ground."""
    vertical_cuts_deg: tuple[float, ...] = ()
    """Azimuths at which to cut through stacked circles."""
    settings: dict[str, InputFile] = field(default_factory=dict)
    """A site or system file, and the files it names, by role, in place of the flight's own copies."""
    decision: Decision | None = None
    """In place of the site's."""
    terrain: tuple[Path, ...] = ()
    wind: Wind | None = None
    """In place of the site's."""
    patterns: dict[str, InputFile] = field(default_factory=dict)
    """A measuring antenna's pattern in place of the system file's, by that antenna's table."""
    without: tuple[Correction, ...] = ()
    """Corrections that are not made. The interval or a doubt then allows for what they would have changed."""

    def __post_init__(self) -> None:
        check_choice("--reflections", self.reflections, ("auto", "off"))
        for each in self.without:
            check_choice("--without", each, get_args(Correction))
        offset_s = self.clock_offset_s
        if offset_s != "auto" and (isinstance(offset_s, str) or not math.isfinite(offset_s)):
            raise InputError("--clock-offset: give a number of seconds, or auto.")
        if not all(0 <= each <= 360 for each in self.vertical_cuts_deg):
            raise InputError("--vertical-cut-deg: give an azimuth from 0 to 360.")
