"""Where to fly the circle, from a propagation run and a vertical run (SM.2056 Annex 1 §4.1 and 4.2).

A reflected ray's fringes average to nothing in decibels, so both work on decibels over whole fringes.
"""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from core.arrays import Floats, floats, stretch_around

_STEPS = 600
_FEWEST_SAMPLES = 30


def ripple_db(radius_m: ArrayLike, erp_dbw: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Ascending distances, how far ERP strays from its median about each (rms), and the fringes' spacing in metres."""
    radius_m = floats(radius_m)
    # Fringes are evenly spaced in the inverse of the distance.
    per_m, level_db = _even(-1 / np.where(radius_m > 0, radius_m, np.nan), floats(erp_dbw))
    if not len(per_m):
        return per_m, per_m, per_m
    period = _fringe_steps(per_m, level_db)
    reach = np.maximum(period, 0.04 * np.abs(per_m) / (per_m[1] - per_m[0])).astype(int)
    sums = np.r_[0, np.cumsum((level_db - np.median(level_db)) ** 2)]
    # At the ends the window slides inwards, so that it never holds only part of a fringe.
    first = np.clip(np.arange(len(per_m)) - reach, 0, np.maximum(len(per_m) - 2 * reach - 1, 0))
    end = np.minimum(first + 2 * reach + 1, len(per_m))
    return -1 / per_m, np.sqrt((sums[end] - sums[first]) / (end - first)), period * (per_m[1] - per_m[0]) / per_m**2


def best_distance_m(radius_m: ArrayLike, erp_dbw: ArrayLike) -> float:
    """Where the reflection is weakest, preferring close fringes, which a circle's wander averages. NaN if unknown."""
    distance_m, stray_db, spacing_m = ripple_db(radius_m, erp_dbw)
    if not len(distance_m) or distance_m[-1] < 1.2 * distance_m[0]:
        return np.nan
    cost_db = stray_db * (1 + np.minimum(spacing_m / distance_m, 0.5))
    as_good = cost_db <= 1.05 * cost_db.min() + 0.1
    near_m = distance_m[stretch_around(as_good, cost_db.argmin())]
    return float(np.sqrt(near_m[0] * near_m[-1]))


def beam_peak_deg(elevation_deg: ArrayLike, erp_dbw: ArrayLike) -> float:
    """The elevation of the main lobe's maximum. NaN if the run does not pass through it."""
    angle_deg, level_db = _even(floats(elevation_deg), floats(erp_dbw))
    if not len(angle_deg):
        return np.nan
    width = max(_fringe_steps(angle_deg, level_db), len(angle_deg) // 30, 1)
    angle_deg, level_db = (np.convolve(each, np.ones(width) / width, "valid") for each in (angle_deg, level_db))
    lobe = stretch_around(level_db > level_db.max() - 4, level_db.argmax())
    if lobe.sum() < 8:
        return np.nan
    angle_deg, level_db = angle_deg[lobe], level_db[lobe]
    fitted_db = Polynomial.fit(angle_deg, level_db, 3)(angle_deg)
    fall_db = fitted_db.max() - max(fitted_db[0], fitted_db[-1])
    return float(angle_deg[fitted_db.argmax()]) if fall_db > max(0.1, np.std(level_db - fitted_db)) else np.nan


def _even(place: Floats, level_db: Floats) -> tuple[Floats, Floats]:
    """Means at even steps; empty if there are too few samples."""
    known = np.isfinite(place) & np.isfinite(level_db)
    place, level_db = place[known], level_db[known]
    if len(place) < _FEWEST_SAMPLES or np.ptp(place) == 0:
        return np.empty(0), np.empty(0)
    count, edges = np.histogram(place, min(len(place), _STEPS))
    middles, filled = (edges[1:] + edges[:-1]) / 2, count > 0
    means_db = np.histogram(place, edges, weights=level_db)[0][filled] / count[filled]
    return floats(middles), floats(np.interp(middles, middles[filled], means_db))


def _fringe_steps(place: Floats, level_db: Floats) -> int:
    """The period of the strongest ripple that repeats at least three times."""
    ripple = level_db - Polynomial.fit(place, level_db, 4)(place)
    spectrum = np.abs(np.fft.rfft(ripple, 8 * len(ripple)))
    lowest = 3 * 8
    return round(8 * len(ripple) / (lowest + int(spectrum[lowest:].argmax())))
