"""The system file's `[gnss]` and `[receiver]`."""

import datetime
import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from core.errors import suggestion
from core.settings.model import Section
from core.units import LevelUnit, level_unit

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
PLACEHOLDERS = {
    "frequency_hz": ("frequency_hz", 1.0),
    "frequency_khz": ("frequency_hz", 1e3),
    "frequency_mhz": ("frequency_hz", 1e6),
    "measuring_time_s": ("measuring_time_s", 1.0),
    "measuring_time_ms": ("measuring_time_s", 1e-3),
}
"""What a command may name in braces: the setting, and the size of its unit."""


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


class GnssSettings(Section):
    name: str = ""
    baud: Annotated[int, Field(ge=300, le=12_000_000)] = 115_200
    latency_ms: Annotated[float, Field(ge=0, le=2000)] = 0.0
    """From a fix's epoch to its first byte."""


class ReceiverSettings(Section):
    name: str = ""
    model: str | None = None
    setup: Annotated[tuple[Command, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)] = ()
    query: Command | None = None
    unit: Annotated[LevelUnit, BeforeValidator(_spelt_unit)] = "dBm"
    measuring_time_ms: Annotated[float, Field(gt=0, le=10_000)] | None = None
    timeout_ms: Annotated[float, Field(ge=10, le=60_000)] = 1000.0
    """How long to wait for a reply, beyond the measuring time."""
    calibrated: bool = True
    """False for a receiver, such as an SDR, whose decibels have an unknown offset."""
    calibration_date: datetime.date | None = None

    @model_validator(mode="after")
    def _has_measuring_time(self) -> Self:
        if self.measuring_time_ms is None and "{measuring_time_" in "".join((*self.setup, self.query or "")):
            raise ValueError("a command names the measuring time, so give measuring_time_ms")
        return self
