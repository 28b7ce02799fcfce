"""How good each fix is."""

import numpy as np

from core.arrays import Floats
from core.flight import TYPICAL_SIGMA_M, Fixes, Quality

# A GNSS height is typically twice as uncertain as its position.
_VERTICAL_FACTOR = 2
# Receivers report accuracy less often than position, so a figure holds for this long.
_SIGMA_HOLDS_S = 5.0


def fix_sigmas_m(fixes: Fixes) -> tuple[Floats, Floats]:
    """Each fix's horizontal and vertical sigma: what the receiver reports, or else what its kind typically gives."""
    typical_m = np.full(len(fixes), TYPICAL_SIGMA_M[Quality.UNKNOWN])
    for quality, sigma_m in TYPICAL_SIGMA_M.items():
        typical_m[fixes.quality == quality] = sigma_m
    horizontal_m = _reported_m(fixes, fixes.sigma_horizontal_m, typical_m)
    return horizontal_m, _reported_m(fixes, fixes.sigma_vertical_m, _VERTICAL_FACTOR * typical_m)


def _reported_m(fixes: Fixes, sigma_m: Floats, otherwise_m: Floats) -> Floats:
    """For each fix, the last reported sigma if that is recent and of the same kind of fix, and else `otherwise_m`."""
    last = np.maximum.accumulate(np.where(sigma_m > 0, np.arange(len(fixes)), 0))
    holds = (
        (sigma_m[last] > 0)
        & (fixes.time_s - fixes.time_s[last] <= _SIGMA_HOLDS_S)
        & (fixes.quality == fixes.quality[last])
    )
    return np.where(holds, sigma_m[last], otherwise_m)
