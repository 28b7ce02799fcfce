"""What the readers of PX4 and ArduPilot logs share."""

import contextlib
import io
from collections.abc import Iterator

import numpy as np

from core.arrays import Floats, Ints, floats
from core.errors import InputError
from core.flight import Quality
from core.geometry import wrap_180_deg

# MAVLink's fix types from 3D upwards, which both autopilots log.
_QUALITIES = {3: Quality.AUTONOMOUS, 4: Quality.DIFFERENTIAL, 5: Quality.RTK_FLOAT, 6: Quality.RTK_FIXED}
_LONGEST_STEP_S = 1.0
_MOST_SEPARATION_M = 120.0


@contextlib.contextmanager
def parsing(name: str, kind: str) -> Iterator[io.StringIO]:
    """Gives what the library prints, which would otherwise land among the data."""
    printed = io.StringIO()
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            yield printed
    except Exception as error:  # The libraries let through whatever damaged bytes cause.
        raise InputError(f"{name}: starts as {kind}, but is damaged or truncated. Download it again.") from error


def gga_quality(fix_type: Floats) -> Ints:
    quality = np.full(len(fix_type), Quality.NO_FIX)
    for code, meaning in _QUALITIES.items():
        quality[fix_type == code] = meaning
    return quality


def ellipsoid_height_m(logged_m: Floats, height_msl_m: Floats) -> Floats:
    """A receiver that gives none leaves zero, or a number that no geoid explains."""
    return np.where((logged_m != 0) & (np.abs(logged_m - height_msl_m) <= _MOST_SEPARATION_M), logged_m, np.nan)


def resample(wanted_s: Floats, time_s: Floats, values: Floats, *, angle: bool = False) -> Floats:
    """Another message's values at the fixes' times, never across a gap. Angles come back from -180° to 180°."""
    known = np.isfinite(time_s) & np.isfinite(values)
    time_s, rows = np.unique(time_s[known], return_index=True)
    if not len(rows):
        return np.full(len(wanted_s), np.nan)
    values = values[known][rows]
    result = np.interp(wanted_s, time_s, np.unwrap(values, period=360) if angle else values)
    after = np.searchsorted(time_s, wanted_s)
    before_s, after_s = time_s[np.maximum(after - 1, 0)], time_s[np.minimum(after, len(time_s) - 1)]
    near = np.minimum(np.abs(wanted_s - before_s), np.abs(after_s - wanted_s)) <= 0.1
    bridged = (before_s < after_s) & (after_s - before_s <= _LONGEST_STEP_S)
    return floats(np.where(near | bridged, wrap_180_deg(result) if angle else result, np.nan))
