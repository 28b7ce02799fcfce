"""The error ellipse of a fix from bearings and times of arrival (SM.2356 §3.1, §4, §5).

A fix's Fisher information follows from six sums over the stations, so a station is added to a network, or taken
from it, by adding or subtracting its terms. Along the first axis they are: the information's east-east, east-north and
north-north parts; then the weighted east and north directions and the weight of the times, which account for the
unknown time of emission. A network without TDOA needs only the first three.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, floats
from core.units import SPEED_OF_LIGHT_M_S

HALF_PROBABILITY_SIGMAS = math.sqrt(2 * math.log(2))
"""The ellipse of this many standard deviations holds half of all fixes."""
NO_FIX_M = 100_000
"""An ellipse longer than this is a line of position, not a fix."""

_NEAREST_M = 10


def bearing_terms(azimuth_deg: ArrayLike, range_m: ArrayLike, error_deg: float) -> Floats:
    """`azimuth_deg` is the station's from the transmitter, and `error_deg` is r.m.s."""
    azimuth = np.radians(floats(azimuth_deg))
    across_m = np.maximum(floats(range_m), _NEAREST_M) * math.radians(error_deg)
    east, north = np.cos(azimuth) / across_m, -np.sin(azimuth) / across_m
    return np.stack([east * east, east * north, north * north, *[np.zeros_like(east)] * 3])


def timing_terms(azimuth_deg: ArrayLike, error_ns: float) -> Floats:
    """`error_ns` is the r.m.s. error of one station's time of arrival."""
    azimuth = np.radians(floats(azimuth_deg))
    east, north = np.sin(azimuth), np.cos(azimuth)
    terms = np.stack([east * east, east * north, north * north, east, north, np.ones_like(east)])
    return floats(terms / (SPEED_OF_LIGHT_M_S * error_ns * 1e-9) ** 2)


def _information(sums: Floats) -> tuple[Floats, Floats, Floats]:
    if len(sums) == 3:
        return sums[0], sums[1], sums[2]
    # The floor is far below any station's weight, and far above what subtracting the last one leaves.
    weight = np.maximum(sums[5], 1e-11)
    east, north = sums[3] / weight, sums[4] / weight
    return sums[0] - east * sums[3], sums[1] - east * sums[4], sums[2] - north * sums[4]


def located(sums: Floats, error_m: float) -> Bools:
    """Whether the 50 % ellipse's semi-major axis is within the error."""
    east, cross, north = _information(sums)
    least = (HALF_PROBABILITY_SIGMAS / error_m) ** 2
    return (east > least) & ((east - least) * (north - least) >= cross * cross)


@dataclass(frozen=True, eq=False)
class Ellipses:
    """Each holds half of the fixes. NaN where there is no fix."""

    semi_major_m: Floats
    semi_minor_m: Floats
    azimuth_deg: Floats
    """Of the major axis, from 0 to 180."""


def ellipses(sums: Floats) -> Ellipses:
    east, cross, north = _information(sums)
    mean, spread = (east + north) / 2, np.hypot((east - north) / 2, cross)
    mean = np.where(located(sums, NO_FIX_M), mean, np.nan)
    azimuth_deg = np.degrees(np.arctan2(-2 * cross, east - north) / 2) % 180
    return Ellipses(
        HALF_PROBABILITY_SIGMAS / np.sqrt(mean - spread),
        HALF_PROBABILITY_SIGMAS / np.sqrt(mean + spread),
        np.where(np.isnan(mean), np.nan, azimuth_deg),
    )
