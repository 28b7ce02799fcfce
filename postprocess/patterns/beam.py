"""Tilt, beamwidth and null fill of a vertical pattern."""

from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import legendre

from antennas.cut import HALF_POWER_DB
from core.arrays import Floats, floats
from postprocess.corrections.reflections.climb import main_lobe

_DRAWS = 200


@dataclass(frozen=True)
class Null:
    elevation_deg: float
    depth_db: float
    """Below the maximum, so negative."""
    fill_percent: float
    """Of the maximum's field."""


@dataclass(frozen=True)
class MeasuredBeam:
    """NaN for whatever the run does not reach."""

    tilt_deg: float = np.nan
    tilt_sigma_deg: float = np.nan
    peak_db: float = np.nan
    lower_deg: float = np.nan
    upper_deg: float = np.nan
    """The two points of half power."""
    nulls: list[Null] = field(default_factory=list)


def fit_beam(elevation_deg: Floats, level_db: Floats, redundancy: float = 1.0) -> MeasuredBeam:
    """From a polynomial over the main lobe, of the order that the data supports."""
    lobe = main_lobe(elevation_deg, level_db, 6.0) if len(level_db) > 30 else np.ones(len(level_db), bool)
    if lobe.sum() < 4:
        return MeasuredBeam()
    grid_deg = np.linspace(elevation_deg[lobe].min(), elevation_deg[lobe].max(), 1001)
    place = np.interp(elevation_deg[lobe], grid_deg[[0, -1]], [-1, 1])
    count, fits = len(place), []
    for order in range(2, min(6, count // 3 + 2)):
        design = legendre.legvander(place, order)
        coefficients = np.linalg.lstsq(design, level_db[lobe])[0]
        variance = np.sum((level_db[lobe] - design @ coefficients) ** 2) / max(count - order - 1, 1) + 1e-8
        # Akaike's criterion: too low an order biases the tilt, while too high a one only widens its uncertainty.
        fits.append((count / redundancy * np.log(variance) + 2 * order, order, coefficients, variance, design))
    _, order, coefficients, variance, design = min(fits, key=lambda fit: fit[0])
    on_grid = legendre.legvander(np.linspace(-1, 1, len(grid_deg)), order)
    curve_db = on_grid @ coefficients
    covariance = variance * redundancy * np.linalg.pinv(design.T @ design)
    draws_db = np.random.default_rng(0).multivariate_normal(coefficients, covariance, _DRAWS) @ on_grid.T
    tops, top = draws_db.argmax(axis=1), int(curve_db.argmax())
    if np.mean((tops == 0) | (tops == len(grid_deg) - 1)) > 0.1 or top in (0, len(grid_deg) - 1):
        return MeasuredBeam()
    half = curve_db < curve_db[top] - HALF_POWER_DB
    below, above = grid_deg[:top][half[:top]], grid_deg[top:][half[top:]]
    return MeasuredBeam(
        float(grid_deg[top]),
        float(grid_deg[tops].std()),
        float(curve_db[top]),
        float(below[-1]) if len(below) else np.nan,
        float(above[0]) if len(above) else np.nan,
    )


def find_nulls(elevation_deg: Floats, smooth_db: Floats) -> list[Null]:
    """The minima of a smooth, ascending cut that are well below its maximum and well below both neighbouring lobes."""
    from scipy.signal import find_peaks

    depth_db = floats(smooth_db - smooth_db.max())
    rows = find_peaks(-depth_db, height=6.0, prominence=1.0)[0]
    return [
        Null(float(elevation_deg[row]), float(depth_db[row]), 100 * 10 ** (float(depth_db[row]) / 20)) for row in rows
    ]
