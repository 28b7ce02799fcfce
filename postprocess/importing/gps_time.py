"""GPS time, which has no leap seconds, to UTC."""

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats

GPS_EPOCH_S = 315_964_800.0
WEEK_S = 604_800.0

# The months that began with GPS time one more second ahead. IERS Bulletin C announces any new one.
_LEAP_MONTHS = (
    "1981-07", "1982-07", "1983-07", "1985-07", "1988-01", "1990-01", "1991-01", "1992-07", "1993-07",
    "1994-07", "1996-01", "1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01",
)  # fmt: skip
_LEAPS_GPS_S = np.array(_LEAP_MONTHS, "datetime64[s]").astype(np.int64) + np.arange(1, len(_LEAP_MONTHS) + 1)


def week_time_s(week: ArrayLike, second_s: ArrayLike) -> Floats:
    """A GPS week and its second, as seconds since 1970 on the same time scale."""
    return GPS_EPOCH_S + floats(week) * WEEK_S + floats(second_s)


def gps_to_utc_s(gps_s: Floats) -> Floats:
    return floats(gps_s - np.searchsorted(_LEAPS_GPS_S, gps_s, "right"))
