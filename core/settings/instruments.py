"""The system file's `[gnss]`, `[receiver]` and `[self_test]`."""

import datetime
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from core.errors import suggestion
from core.settings.model import FileName, Section
from core.units import LevelUnit, level_unit

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
PLACEHOLDERS = {
    "frequency_hz": ("frequency_hz", 1.0),
    "frequency_khz": ("frequency_hz", 1e3),
    "frequency_mhz": ("frequency_hz", 1e6),
    "measuring_time_s": ("measuring_time_s", 1.0),
    "measuring_time_ms": ("measuring_time_s", 1e-3),
    "bandwidth_hz": ("bandwidth_hz", 1.0),
    "bandwidth_khz": ("bandwidth_hz", 1e3),
    "span_hz": ("bandwidth_hz", 1 / 1.5),
    "attenuation_db": ("attenuation_db", 1.0),
    "attenuator": ("attenuation_db", None),
    "detector": ("detector", None),
}
"""What a command may name in braces: the setting, and the size of its unit if it is a number."""
MOST_ATTENUATION_DB = 100.0

Detector = Literal["rms", "average"]


def _spelt_unit(value: Any) -> Any:
    return (level_unit(value) or value) if isinstance(value, str) else value


def _one_command(command: str) -> str:
    command = command.strip()
    if not (command and command.isascii() and command.isprintable()):
        raise ValueError("should be one line of ASCII text")
    for name in PLACEHOLDER.findall(command):
        if name not in PLACEHOLDERS:
            raise ValueError(f"nothing is called {{{name}}}. {suggestion(name, PLACEHOLDERS)}")
    return command


Command = Annotated[str, AfterValidator(_one_command)]
Commands = Annotated[tuple[Command, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Unit = Annotated[LevelUnit, BeforeValidator(_spelt_unit)]
Model = Annotated[str, AfterValidator(lambda name: FileName(name) if name.lower().endswith(".toml") else name)]
Baud = Annotated[int, Field(ge=300, le=12_000_000)]
MeasuringTime = Annotated[float, Field(gt=0, le=10_000)]
Level = Annotated[float, Field(ge=-200, le=60)]
Frequency = Annotated[float, Field(ge=0.009, le=100_000)]
Months = Annotated[float, Field(ge=1, le=240)]


class GnssSettings(Section):
    name: str = ""
    baud: Baud = 115_200
    latency_ms: Annotated[float, Field(ge=0, le=2000)] = 0.0
    """From a fix's epoch to its first byte."""
    corrections_baud: Baud = 57_600
    """Of a serial port that brings RTK corrections."""
    send_position: bool = True
    """Tell the NTRIP caster where we are, as a virtual reference station needs."""


class ReceiverSettings(Section):
    name: str = ""
    model: Model | None = None
    """`generic`, a built-in family, or a family's TOML file."""
    setup: Commands = ()
    query: Command | None = None
    unit: Unit = "dBm"
    measuring_time_ms: MeasuringTime | None = None
    detector: Detector | None = None
    bandwidth_khz: Annotated[float, Field(gt=0, le=200_000)] | None = None
    """These three replace the preset of the transmitter's service."""
    attenuation_db: Annotated[float, Field(ge=0, le=MOST_ATTENUATION_DB)] = 30.0
    scan: bool = True
    """Take the site's frequencies in turn. Otherwise stay on one until the crew chooses the next."""
    settling_ms: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    """The wait after retuning."""
    noise_floor_dbm: Level | None = None
    overload_dbm: Level | None = None
    """Both at `attenuation_db`."""
    baud: Baud | None = None
    """For a serial VISA resource."""
    timeout_ms: Annotated[float, Field(ge=10, le=60_000)] = 1000.0
    """How long to wait for a reply, beyond the measuring time."""
    calibrated: bool = True
    """False for a receiver, such as an SDR, whose decibels have an unknown offset."""
    calibration_date: datetime.date | None = None
    calibration_interval_months: Months = 12

    @model_validator(mode="after")
    def _has_measuring_time(self) -> Self:
        if self.measuring_time_ms is None and "{measuring_time_" in "".join((*self.setup, self.query or "")):
            raise ValueError("a command names the measuring time, so give measuring_time_ms")
        return self


class SelfTestSettings(Section):
    """The receiver leaves the transmitter's frequency only for those given here."""

    noise_frequency_mhz: Frequency | None = None
    """An empty channel."""
    reference_frequency_mhz: Frequency | None = None
    reference_level_dbm: Level | None = None
    reference_tolerance_db: Annotated[float, Field(gt=0, le=20)] = 1.0
    reference_on: Commands = ()
    reference_off: Commands = ()
    """Commands that switch the receiver to its reference source, and back."""
    least_level_rate_hz: Annotated[float, Field(gt=0, le=10_000)] | None = None
    """On each frequency. Left out, it is what the site's runs need."""

    @model_validator(mode="after")
    def _whole_reference(self) -> Self:
        if (self.reference_frequency_mhz is None) != (self.reference_level_dbm is None):
            raise ValueError("give both reference_frequency_mhz and reference_level_dbm")
        if bool(self.reference_on) != bool(self.reference_off):
            raise ValueError("give both reference_on and reference_off")
        return self
