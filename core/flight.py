"""What a flight consists of: fixes, levels, runs, events and the inputs that describe it."""

from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from typing import Any, Literal

import numpy as np

from core.arrays import Columns, Floats, Ints, column
from core.io.files import InputFile

_UNIX = "s since 1970-01-01T00:00:00Z"
_LEAP = "1 in a leap second and the second after it, which share one second of time_s"


class Quality(IntEnum):
    """GGA's fix quality."""

    UNKNOWN = -1
    NO_FIX = 0
    AUTONOMOUS = 1
    DIFFERENTIAL = 2
    PPS = 3
    RTK_FIXED = 4
    RTK_FLOAT = 5
    DEAD_RECKONING = 6
    MANUAL = 7
    SIMULATED = 8
    SBAS = 9


UNUSABLE_FIXES = (Quality.NO_FIX, Quality.DEAD_RECKONING, Quality.MANUAL)
TYPICAL_SIGMA_M = {
    Quality.RTK_FIXED: 0.03,
    Quality.RTK_FLOAT: 0.5,
    Quality.DIFFERENTIAL: 1.0,
    Quality.SBAS: 1.0,
    Quality.PPS: 2.5,
    Quality.AUTONOMOUS: 2.5,
    Quality.UNKNOWN: 2.5,
}
"""Best first: a cautious horizontal standard deviation, for a receiver that states none."""


def quality_name(quality: int) -> str:
    special = {Quality.RTK_FIXED: "RTK fixed", Quality.RTK_FLOAT: "RTK float", Quality.UNKNOWN: "of unknown quality"}
    name = Quality(quality).name
    return special.get(Quality(quality), name if name in ("PPS", "SBAS") else name.lower().replace("_", " "))


class Flag(IntFlag):
    """Why a sample is not used. Flight files hold these numbers: add new ones, change none."""

    NO_LEVEL = 1
    OVERLOAD = 2
    NOISE_FLOOR = 4
    NO_POSITION = 8
    POOR_FIX = 16
    OFF_PATH = 32
    OUTLIER = 64
    USER_EXCLUDED = 128
    TRANSIT = 256
    REJECTED_RUN = 512
    NO_TIME = 1024
    NO_GAIN = 2048
    """Outside the measuring antenna's calibration table or pattern, or in a null of that."""
    FROZEN = 4096
    """The receiver was stuck on one level."""
    NOISE_SAMPLE = 16384
    """A monitor's reading of the background, not of the transmitter."""
    CALIBRATION = 32768
    """A monitor's reading of a reference signal."""


def flag_names(flags: int) -> str:
    """Such as `overload|off_path`; empty for a good sample."""
    return "|".join(str(flag.name).lower() for flag in Flag if flags & flag)


class Polarisation(IntEnum):
    """What the measuring antenna received. Flight files hold these numbers."""

    AS_TRANSMITTED = 0
    H = 1
    V = 2
    TOTAL = 3


ChannelKey = tuple[float, int]
"""A frequency in Hz, and a polarisation."""


@dataclass(frozen=True, eq=False)
class Fixes(Columns):
    """Positions of the GNSS antenna. Each height has its own column, so references cannot mix."""

    time_s: Floats = column(_UNIX)
    latitude_deg: Floats = column("degree")
    longitude_deg: Floats = column("degree")
    height_msl_m: Floats = column("m")
    height_ellipsoid_m: Floats = column("m")
    height_takeoff_m: Floats = column("m")
    quality: Ints = column("GGA quality, -1 if unknown", np.int8, Quality.UNKNOWN)
    satellites: Floats = column("1")
    hdop: Floats = column("1")
    sigma_horizontal_m: Floats = column("m")
    sigma_vertical_m: Floats = column("m")
    correction_age_s: Floats = column("s")
    speed_m_s: Floats = column("m/s")
    course_deg: Floats = column("degree")
    heading_deg: Floats = column("degree")
    pitch_deg: Floats = column("degree")
    roll_deg: Floats = column("degree")
    arrival_s: Floats = column("s on the recorder's monotonic clock")
    leap: Ints = column(_LEAP, np.uint8, 0)


@dataclass(frozen=True, eq=False)
class Levels(Columns):
    """Readings at the receiver's input. A level's time is the middle of its measuring interval."""

    time_s: Floats = column(_UNIX)
    frequency_hz: Floats = column("Hz")
    level_dbm: Floats = column("dBm")
    polarisation: Ints = column("0 as transmitted, 1 H, 2 V, 3 total", np.uint8, 0)
    flags: Ints = column("bits: 1 no level, 2 overload, 4 noise floor, 1024 no time", np.uint16, 0)
    monotonic_s: Floats = column("s on the recorder's monotonic clock")
    leap: Ints = column(_LEAP, np.uint8, 0)


@dataclass(frozen=True)
class RecordedRun:
    """A stretch of the flight that the crew flew as one measurement."""

    start_s: float
    end_s: float
    plan: dict[str, Any]
    """The keys of a site file's `[[run]]`."""
    rejected: bool = False
    number: int = 0
    """Its place in the console's list, from 1. Every flying of one run has the same. 0 if it is not known."""
    continues: bool = False
    """Whether it is a further part of the one before, begun by a change of its plan."""


@dataclass(frozen=True)
class Event:
    time_s: float
    kind: str
    text: str
    data: dict[str, Any] = field(default_factory=dict)

    @property
    def is_simulated(self) -> bool:
        """Whether it shows that an instrument was the simulator's."""
        return self.kind == "simulated" or str(self.data.get("identity")).startswith("Aerolobe,Simulated")


@dataclass(frozen=True)
class Provenance:
    """What is known of a flight before its first sample."""

    origin: Literal["recorded", "imported"]
    inputs: dict[str, InputFile]
    """Copies of the input files by role: `site`, `system`, `site/licence.csv`, `track/1` and so on."""
    level_unit: str | None = "dBm"
    """The unit that levels came in, before conversion to dBm. None if the source stated none."""


@dataclass(frozen=True)
class Flight:
    provenance: Provenance
    fixes: Fixes
    levels: Levels
    runs: tuple[RecordedRun, ...] = ()
    events: tuple[Event, ...] = ()
    """Events of kind `instrument` carry each instrument's identity and settings."""
    name: str = "flight"
    """What messages call it: the file that it was read from."""

    @property
    def simulated(self) -> bool:
        return any(event.is_simulated for event in self.events)
