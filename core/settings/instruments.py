"""The system file's `[gnss]` and `[receiver]`."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from core.settings.model import Section
from core.units import LevelUnit, level_unit


def _spelt_unit(value: Any) -> Any:
    return (level_unit(value) or value) if isinstance(value, str) else value


class GnssSettings(Section):
    name: str = ""
    baud: Annotated[int, Field(ge=300, le=12_000_000)] = 115_200
    latency_ms: Annotated[float, Field(ge=0, le=2000)] = 0.0
    """From a fix's epoch to its first byte."""


class ReceiverSettings(Section):
    name: str = ""
    model: str | None = None
    setup: tuple[str, ...] = ()
    query: str | None = None
    unit: Annotated[LevelUnit, BeforeValidator(_spelt_unit)] = "dBm"
    measuring_time_ms: Annotated[float, Field(gt=0, le=10_000)] | None = None
    calibrated: bool = True
    """False for a receiver, such as an SDR, whose decibels have an unknown offset."""
    calibration_date: datetime.date | None = None
