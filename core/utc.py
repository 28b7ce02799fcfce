"""UTC as text. Inside the program a time is Unix seconds, whose float resolves a quarter microsecond."""

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import floats


def iso_times(time_s: ArrayLike) -> list[str]:
    """ISO 8601 to the microsecond; empty where the time is unknown."""
    time_s = np.atleast_1d(floats(time_s))
    known = np.abs(time_s) < 2.5e11
    whole_s, part_s = np.divmod(np.where(known, time_s, 0.0), 1.0)
    time_us = whole_s.astype(np.int64) * 1_000_000 + np.rint(part_s * 1e6).astype(np.int64)
    texts = np.datetime_as_string(time_us.astype("datetime64[us]"), timezone="UTC")
    return [str(text) for text in np.where(known, texts, "").tolist()]


def iso_time(time_s: float) -> str:
    return iso_times(time_s)[0]


def readable_time(time_s: float) -> str:
    """To the second, for messages and reports."""
    text = iso_time(time_s)
    return f"{text[:10]} {text[11:19]} UTC" if text else "an unknown time"
