"""Amplitudes by day and hour, with the letters of P.845 Annex 1 §7.2."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Bools, Columns, Floats, Ints, column

AT_LEAST, AT_MOST, UNCERTAIN = b"DEU"
"""The qualifying letters."""
NOT_MEASURED, DISTURBED = b"CS"
"""The descriptive letters."""

BURIED_DB, DOUBTFUL_DB = 2.0, 4.0
"""A value up to this far above the noise is not a measurement of the signal, or is an uncertain one."""

Quantity = Literal["power", "voltage", "incident", "skywave"]
QUANTITIES: dict[Quantity, tuple[str, str]] = {
    "power": ("available power", "dBW"),
    "voltage": ("receiver input voltage", "dBµV"),
    "incident": ("equivalent incident field", "dBµV/m"),
    "skywave": ("sky-wave field", "dBµV/m"),
}
"""Name and unit, in the order of Table 7."""


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """Samples, or hourly values. A row counts if it has a value."""

    day: Ints = column("days since 1970-01-01", np.int32, 0)
    hour_utc: Ints = column("0 to 24", np.int8, 0)
    value: Floats = column("dB")
    noise: Floats = column("dB, in the unit of the value")
    qualifier: Ints = column("ASCII letter, or 0", np.uint8, 0)
    descriptor: Ints = column("ASCII letter, or 0", np.uint8, 0)
    samples: Ints = column("how many samples an hourly value rests on, or 0 if it was given", np.int32, 0)

    @property
    def counted(self) -> Bools:
        return np.isfinite(self.value)

    @property
    def hour_key(self) -> Ints:
        """Equal for the rows of one hour of one day, and in order of time."""
        return self.day * np.int32(25) + self.hour_utc

    @property
    def month(self) -> np.typing.NDArray[np.datetime64]:
        return self.day.astype("datetime64[D]").astype("datetime64[M]")


@dataclass(frozen=True)
class Circuit:
    """A transmitter heard on one frequency."""

    name: str
    readings: Readings
    quantity: Quantity | None = None
    frequency_hz: float = math.nan


def hour_of(time_s: Floats) -> tuple[Ints, Ints]:
    """The day and the hour, 1 to 24. Table 5 has an hour run from 30 minutes before it to 30 minutes after."""
    day, hour = np.divmod(np.floor(time_s / 3600 + 0.5).astype(np.int32) - 1, 24)
    return day, hour + 1


def letter(code: int | np.integer) -> str | None:
    return chr(code) if code else None


def whole_db(value: float) -> int:
    """To the nearest decibel, with halves going up."""
    return math.floor(round(value, 9) + 0.5)


def sheet_cell(value: float, qualifier: str | None, descriptor: str | None) -> str:
    """As on the monthly sheet: `E12`, `U25S` or `C`."""
    return f"{qualifier or ''}{whole_db(value) if math.isfinite(value) else ''}{descriptor or ''}"
