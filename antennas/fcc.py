"""The limits of 47 CFR 73.316 on a directional FM antenna's horizontal pattern."""

from dataclasses import dataclass

import numpy as np

from antennas.cut import HorizontalCut
from core.arrays import Floats

_MOST_RATIO_DB = 15.0
_MOST_SLOPE_DB = 2.0
_STEP_DEG = 10.0
_LEAST_RMS_PERCENT = 85.0
_ROUNDING_DB = 0.05
"""Fields are tabulated to three decimals, which is this much across a step at -15 dB."""


@dataclass(frozen=True)
class RuleCheck:
    check: str
    value: float | None
    limit: float
    unit: str
    azimuth_deg: float | None
    """Where the value is found."""
    passes: bool | None
    """None where the directions that are unknown could decide it."""


def fcc_checks(ring: HorizontalCut, authorised: HorizontalCut | None = None) -> list[RuleCheck]:
    """The RMS is checked only against an `authorised` pattern. Each pattern is relative to its own maximum."""
    known_deg = ring.angle_deg[np.isfinite(ring.level_db)]
    steps_deg = np.diff(known_deg, append=known_deg[0] + 360)
    # A pattern that is linear between its points changes most over a span that starts or ends on one.
    start_deg = np.union1d(known_deg, (known_deg - _STEP_DEG) % 360)
    change_db = np.abs(ring.at(start_deg + _STEP_DEG) - ring.at(start_deg))
    checks = [
        _at_most("max_to_min", ring.peak_db - ring.level_db, ring.angle_deg, _MOST_RATIO_DB, ring.is_whole),
        _at_most("change_in_10_deg", change_db, start_deg, _MOST_SLOPE_DB, ring.is_whole),
        RuleCheck(
            "widest_step",
            float(steps_deg.max()),
            _STEP_DEG,
            "deg",
            float(known_deg[steps_deg.argmax()]),
            bool(steps_deg.max() <= _STEP_DEG + 1e-6),
        ),
    ]
    if authorised:
        percent = 100 * rms_field(ring) / rms_field(authorised)
        known = bool(np.isfinite(percent))
        passes = percent >= _LEAST_RMS_PERCENT if known else None
        checks.append(RuleCheck("rms_of_authorised", percent if known else None, _LEAST_RMS_PERCENT, "%", None, passes))
    return checks


def rms_field(ring: HorizontalCut) -> float:
    """Over 36 even radials, as both patterns are tabulated. NaN if one is unknown."""
    return float(np.sqrt(np.mean(ring.shifted(-ring.peak_db).field(np.arange(0, 360, _STEP_DEG)) ** 2)))


def _at_most(name: str, values_db: Floats, azimuth_deg: Floats, limit_db: float, whole: bool) -> RuleCheck:
    if np.isnan(values_db).all():
        return RuleCheck(name, None, limit_db, "dB", None, None)
    worst = int(np.nanargmax(values_db))
    passes = False if values_db[worst] > limit_db + _ROUNDING_DB else whole or None
    return RuleCheck(name, float(values_db[worst]), limit_db, "dB", float(azimuth_deg[worst]), passes)
