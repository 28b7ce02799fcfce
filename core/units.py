"""Constants, decibels, and levels in dBm, dBW, dBµV and dBµV/m."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats

LevelUnit = Literal["dBm", "dBW", "dBuV", "dBuV/m"]

SPEED_OF_LIGHT_M_S = 299_792_458.0
FREE_SPACE_IMPEDANCE_OHM = 376.730313
INPUT_IMPEDANCE_OHM = 50.0
EARTH_RADIUS_M = 6_371_000.0
"""The mean, for curvature and rough distances. Positions are on the ellipsoid."""
DAY_S = 86_400.0
FOOT_M = 0.3048
NAUTICAL_MILE_M = 1852.0
KNOT_M_S = NAUTICAL_MILE_M / 3600
DBUV_AT_0_DBM = 90 + 10 * math.log10(INPUT_IMPEDANCE_OHM)

_TO_DBM_DB = {"dBm": 0.0, "dBW": 30.0, "dBuV": -DBUV_AT_0_DBM}
_LEVEL_UNITS: dict[str, LevelUnit] = {
    "dbm": "dBm",
    "dbmw": "dBm",
    "dbw": "dBW",
    "dbuv": "dBuV",
    "dbuvm": "dBuV/m",
}


def level_unit(text: str) -> LevelUnit | None:
    """The level unit that a spelling such as `dB(µV/m)` or `dbuv_m` means."""
    plain = text.lower().replace("µ", "u").replace("μ", "u")
    return _LEVEL_UNITS.get("".join(filter(str.isalnum, plain)))


def to_dbm(level: ArrayLike, unit: LevelUnit) -> Floats:
    """A level at the receiver's 50 Ω input. Field strength needs an antenna: see `ReceiveChain.to_dbm`."""
    return floats(level) + _TO_DBM_DB[unit]


def in_hz(frequency_mhz: float) -> float:
    """Rounded, so that one frequency from two files compares equal."""
    return round(frequency_mhz * 1e6, 3)


def power_ratio(level_db: ArrayLike) -> Floats:
    return floats(np.exp(floats(level_db) * (math.log(10) / 10)))


def decibels(ratio: ArrayLike) -> Floats:
    """10 log of a power ratio: -inf for 0, NaN below it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(10 * np.log10(floats(ratio)))


def is_level(value: ArrayLike) -> np.typing.NDArray[np.bool_]:
    """False for what instruments send in place of a result: NaN, infinities, 9.91E37, -999."""
    return np.asarray(np.abs(floats(value)) < 999)
