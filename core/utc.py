"""UTC as text. Inside the program a time is Unix seconds, whose float resolves a quarter microsecond.

Unix time has no name for a leap second. So 23:59:60 and the second after it share one Unix second, at half speed.
Times then keep their order, and all others stay exact. The `leap` column of a table marks the rows in those two.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints, floats

UNDATED_S = 0.0
"""The midnight from which a log without a date counts. No GNSS is that old, so its times are written without one."""
LONGEST_UNDATED_S = 30 * 86_400


def leap_midnights_s(time_s: Floats, leap: Ints) -> list[float]:
    """The Unix time at which each leap second of a table starts."""
    return [float(each) for each in np.unique(np.floor(time_s[leap > 0]))]


def with_leaps_s(time_s: Floats, midnights_s: Sequence[float]) -> Floats:
    """Unix time on a scale that runs evenly through leap seconds."""
    return floats(time_s + sum(np.clip(time_s - midnight_s, 0, 1) for midnight_s in midnights_s))


def without_leaps_s(even_s: Floats, midnights_s: Sequence[float]) -> Floats:
    """The inverse of `with_leaps_s`."""
    for midnight_s in midnights_s:
        even_s = even_s - np.clip((even_s - midnight_s) / 2, 0, 1)
    return even_s


def iso_times(time_s: ArrayLike, leap: ArrayLike = 0) -> list[str]:
    """ISO 8601 to the microsecond; empty where the time is unknown, and only the time of day where the date is."""
    time_s = np.atleast_1d(floats(time_s))
    known, shared = np.abs(time_s) < 2.5e11, np.asarray(leap) > 0
    whole_s, part_s = np.divmod(np.where(known, time_s, 0.0), 1.0)
    part_us = np.rint(part_s * np.where(shared, 2e6, 1e6)).astype(np.int64) - shared * 1_000_000
    time_us = whole_s.astype(np.int64) * 1_000_000 + part_us
    texts = np.datetime_as_string(time_us.astype("datetime64[us]"), timezone="UTC")
    result = [str(text) for text in np.where(known, texts, "").tolist()]
    for row in np.flatnonzero(known & (part_us < 0)):
        result[row] = result[row].replace(":59.", ":60.")
    for row in np.flatnonzero(known & (np.abs(time_s - UNDATED_S) < LONGEST_UNDATED_S)):
        result[row] = result[row].partition("T")[2]
    return result


def iso_time(time_s: float) -> str:
    return iso_times(time_s)[0]


def readable_time(time_s: float) -> str:
    """To the second, for messages and reports."""
    date, _, clock = iso_time(time_s).rpartition("T")
    if not clock:
        return "an unknown time"
    return f"{date} {clock[:8]} UTC" if date else f"{clock[:8]} UTC on an unknown day"
