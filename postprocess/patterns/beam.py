"""Tilt, beamwidth and null fill of a vertical pattern."""

from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import legendre

from antennas.cut import HALF_POWER_DB
from core.arrays import Floats, floats, stretch_around
from core.results.model import Null
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.climb import main_lobe

MAIN_LOBE_DB = 6.0
"""The beam is fitted this far down, which takes in both points of half power."""
TILT_DRAWS = 200
"""The tilt's uncertainty is the spread of this many random variants of the fit."""

# A run with no more blocks than this is fitted whole. A parabola needs four to leave a residual.
_FEW_BLOCKS, _FEWEST_BLOCKS = 30, 4
# Empirical: the polynomial's highest order, and the blocks needed for each order beyond the first.
_HIGHEST_ORDER, _BLOCKS_AN_ORDER = 5, 3
_GRID_POINTS = 1001
# If more of the draws than this peak at an end of the run, it may not have reached the maximum.
_MOST_DRAWS_AT_ENDS = 0.1
# Empirical: a null is this far below the maximum, and this far below the lobes on both sides.
_NULL_DEPTH_DB, _NULL_PROMINENCE_DB = 6.0, 1.0
# A null is fitted this share of the beamwidth either way, if so many samples lie there. Its tip counts as if it had
# this share of their power, and is taken to be no deeper than 50 dB.
_NULL_REACH, _FEWEST_NULL_SAMPLES, _NULL_FLOOR, _DEEPEST_NULL = 0.15, 10, 0.1, 1e-5


@dataclass(frozen=True)
class MeasuredBeam:
    """A vertical pattern's main lobe, with NaN for whatever the run does not reach."""

    tilt_deg: float = np.nan
    tilt_sigma_deg: float = np.nan
    peak_db: float = np.nan
    lower_deg: float = np.nan
    upper_deg: float = np.nan
    """The two points of half power."""
    width_sigma_deg: float = np.nan
    nulls: list[Null] = field(default_factory=list)


def fit_beam(elevation_deg: Floats, level_db: Floats, redundancy: float = 1.0) -> MeasuredBeam:
    """Finds the tilt and the half-power points from a polynomial over the main lobe, of the order that fits best."""
    lobe = (
        main_lobe(elevation_deg, level_db, MAIN_LOBE_DB)
        if len(level_db) > _FEW_BLOCKS
        else np.ones(len(level_db), bool)
    )
    if lobe.sum() < _FEWEST_BLOCKS:
        return MeasuredBeam()
    grid_deg = np.linspace(elevation_deg[lobe].min(), elevation_deg[lobe].max(), _GRID_POINTS)
    place = np.interp(elevation_deg[lobe], grid_deg[[0, -1]], [-1, 1])
    count, fits = len(place), []
    for order in range(2, min(_HIGHEST_ORDER, count // _BLOCKS_AN_ORDER + 1) + 1):
        design = legendre.legvander(place, order)
        coefficients = np.linalg.lstsq(design, level_db[lobe])[0]
        variance = np.sum((level_db[lobe] - design @ coefficients) ** 2) / max(count - order - 1, 1) + 1e-8
        # Akaike's criterion: too low an order biases the tilt, while too high a one only widens its uncertainty.
        fits.append((count / redundancy * np.log(variance) + 2 * order, order, coefficients, variance, design))
    _, order, coefficients, variance, design = min(fits, key=lambda fit: fit[0])
    on_grid = legendre.legvander(np.linspace(-1, 1, len(grid_deg)), order)
    curve_db = on_grid @ coefficients
    covariance = variance * redundancy * np.linalg.pinv(design.T @ design)
    draws_db = np.random.default_rng(0).multivariate_normal(coefficients, covariance, TILT_DRAWS) @ on_grid.T
    tops, top = draws_db.argmax(axis=1), int(curve_db.argmax())
    if np.mean((tops == 0) | (tops == len(grid_deg) - 1)) > _MOST_DRAWS_AT_ENDS or top in (0, len(grid_deg) - 1):
        return MeasuredBeam()
    half = curve_db < curve_db[top] - HALF_POWER_DB
    below, above = grid_deg[:top][half[:top]], grid_deg[top:][half[top:]]
    return MeasuredBeam(
        float(grid_deg[top]),
        float(grid_deg[tops].std()),
        float(curve_db[top]),
        float(below[-1]) if len(below) else np.nan,
        float(above[0]) if len(above) else np.nan,
        float(np.std((draws_db > draws_db.max(axis=1, keepdims=True) - HALF_POWER_DB).mean(axis=1)) * np.ptp(grid_deg)),
    )


def sharpened(null: Null, elevation_deg: Floats, level_db: Floats, beam: MeasuredBeam) -> Null:
    """A null's depth from the samples round it, whose power is a parabola there. A smooth fit would fill its tip."""
    reach_deg = _NULL_REACH * min(
        abs(null.elevation_deg - beam.tilt_deg), np.nan_to_num(beam.upper_deg - beam.lower_deg, nan=np.inf)
    )
    near = np.abs(elevation_deg - null.elevation_deg) < reach_deg
    if near.sum() < _FEWEST_NULL_SAMPLES:
        return null
    design, power = np.vander(elevation_deg[near] - null.elevation_deg, 4), power_ratio(level_db[near] - beam.peak_db)
    expected = power
    for _ in range(3):
        # Noise is a share of the level, with a floor for the tip.
        scale = np.maximum(expected, 0) + _NULL_FLOOR * np.median(power)
        inverse = np.linalg.pinv(design / scale[:, None])
        coefficients = inverse @ (power / scale)
        expected = design @ coefficients
    grid = np.vander(np.linspace(-reach_deg, reach_deg, _GRID_POINTS) / 2, 4)
    tip = grid[(grid @ coefficients).argmin()]
    least = max(float(tip @ coefficients), _DEEPEST_NULL)
    room = 2 * np.linalg.norm(tip @ inverse) * np.std((power - expected) / scale, ddof=4)
    u95 = max(np.sqrt(least + room) - np.sqrt(least), np.sqrt(least) - np.sqrt(max(least - room, 0)))
    return Null(
        null.elevation_deg + float(tip[-2]), float(decibels(least)), 100 * least**0.5, fill_u95_percent=100 * float(u95)
    )


def find_nulls(elevation_deg: Floats, smooth_db: Floats) -> list[Null]:
    """The minima of a smooth, ascending cut that are well below its maximum and well below both neighbouring lobes."""
    depth_db = floats(smooth_db - smooth_db.max())
    lowest = (depth_db[1:-1] < depth_db[:-2]) & (depth_db[1:-1] <= depth_db[2:]) & (depth_db[1:-1] <= -_NULL_DEPTH_DB)

    def prominence_db(row: int) -> float:
        """How far the cut rises, on the side where it rises less, before it falls lower still."""
        basin = stretch_around(depth_db >= depth_db[row], row)
        return float(
            min(depth_db[side][basin[side]].max() for side in (slice(row + 1), slice(row, None))) - depth_db[row]
        )

    # scipy.signal would do this, but takes a second to import.
    rows = [row for row in (np.flatnonzero(lowest) + 1).tolist() if prominence_db(row) >= _NULL_PROMINENCE_DB]
    return [
        Null(float(elevation_deg[row]), float(depth_db[row]), 100 * 10 ** (float(depth_db[row]) / 20)) for row in rows
    ]
