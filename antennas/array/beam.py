"""The maximum of an array's pattern and its mean over the sphere (BS.1195 Part 1, equation 4)."""

import math
from dataclasses import dataclass

import numpy as np

from antennas.array.model import Array
from core.arrays import Floats, floats
from core.io.progress import progress

# Neighbouring directions differ by at most this phase at the outermost element. That is finer than the power
# pattern's highest harmonic needs, and no lobe's top is more than _LOBE_FALL above its best sample.
_STEP_PHASE_RAD = 1.25
_LOBE_FALL = 0.6
_BLOCK_DIRECTIONS = 1 << 19
_MOST_LOBE_TERMS = 400_000
"""Lobes times elements. Only arrays of few elements have very many lobes of nearly equal height."""
_TIE = 1e-7
_FINEST_SCALE = 1e-4
_AROUND = floats([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]).T


@dataclass(frozen=True)
class ArrayBeam:
    """Powers are the square of equation 34."""

    azimuth_deg: float
    elevation_deg: float
    peak_power: float
    mean_power: float

    @property
    def directivity_dbi(self) -> float:
        return 10 * math.log10(self.peak_power / self.mean_power)


def quadrature(rows: int) -> tuple[Floats, Floats]:
    """Fejér's rule: evenly spaced elevations in degrees, and weights that average over the sphere."""
    from_pole = (np.arange(rows) + 0.5) * np.pi / rows
    series = np.zeros(2 * rows, complex)
    even = np.arange(2, rows, 2)
    series[0], series[even] = 1, -2 / (even**2 - 1) * np.exp(-0.5j * np.pi * even / rows)
    return floats(np.degrees(from_pole) - 90), floats(np.fft.fft(series)[:rows].real / rows)


def grid_size(array: Array) -> tuple[int, int]:
    """The rows and columns that the array's size calls for. A tall, slim one needs few columns."""
    offsets_m = array.positions_m - (array.positions_m.max(axis=0) + array.positions_m.min(axis=0)) / 2
    own = max(each.pattern.size_wavelengths for each in array.elements) / 2
    reach, across = (np.linalg.norm(offsets_m[:, :axes], axis=1).max() / array.wavelength_m + own for axes in (3, 2))
    per_wavelength = 2 * np.pi**2 / _STEP_PHASE_RAD
    rows = max(181, math.ceil(per_wavelength * reach) + 16)
    # An odd number of rows has the horizon among them.
    return rows | 1, max(180, math.ceil(2 * per_wavelength * across) + 16)


def find_beam(array: Array) -> ArrayBeam:
    """Of equal maxima, the one nearest the horizon counts, then the lower, then the first from north."""
    rows, columns = grid_size(array)
    elevation_deg, weights = quadrature(rows)
    azimuth_deg = np.arange(columns) * 360 / columns
    mean_power, lobes, step = 0.0, np.empty((3, 0)), max(1, _BLOCK_DIRECTIONS // columns)
    with progress("Summing over the sphere", rows) as advance:
        for start in range(0, rows, step):
            band_deg = elevation_deg[start : start + step]
            power = np.abs(array.field(azimuth_deg, band_deg[:, None], quick=True)) ** 2
            mean_power += float(weights[start : start + step] @ power.mean(axis=1))
            row, column = _summits(power)
            lobes = np.hstack([lobes, [azimuth_deg[column], band_deg[row], power[row, column]]])
            lobes = lobes[:, np.argsort(-lobes[2], kind="stable")[: max(3000, _MOST_LOBE_TERMS // len(array.elements))]]
            advance(len(band_deg))
    steps_deg = 180 / columns, 90 / rows
    # A ring of equal maxima, as a line of elements has, is met on the horizon or in a lobe of its own.
    level = np.abs(array.field(azimuth_deg, 0.0)) ** 2
    horizon = floats([azimuth_deg, 0 * level, level])[:, _summits(level[None])[1]]
    tops = np.hstack([_climb(array, lobes, steps_deg), _climb(array, horizon, (steps_deg[0], 0.0))])
    peak_power = float(tops[2].max())
    around_deg, up_deg, _ = tops[:, tops[2] >= peak_power * (1 - _TIE)]
    around_deg, up_deg = np.round(around_deg, 3) % 360, np.round(up_deg, 3) + 0.0
    best = np.lexsort((around_deg, up_deg > 0, np.abs(up_deg).round(2)))[0]
    return ArrayBeam(float(around_deg[best]), float(up_deg[best]), peak_power, mean_power)


def _summits(power: Floats) -> tuple[np.ndarray, ...]:
    """The samples that no neighbour tops, and that are high enough to lie under the maximum."""
    padded = np.pad(power, ((1, 1), (0, 0)))
    neighbours = np.maximum.reduce([padded[:-2], padded[2:], np.roll(power, 1, axis=1), np.roll(power, -1, axis=1)])
    return np.nonzero((power >= neighbours * (1 - 1e-5)) & (power >= _LOBE_FALL**2 * power.max()))


def _climb(array: Array, lobes: Floats, steps_deg: tuple[float, float]) -> Floats:
    """Move each column of azimuth, elevation and power to its lobe's top. Lobes that cannot win are dropped."""
    azimuth_deg, elevation_deg, power = lobes
    scale = 1.0
    while scale > _FINEST_SCALE:
        for _ in range(8):
            around_deg = azimuth_deg[:, None] + scale * steps_deg[0] * _AROUND[0]
            up_deg = np.clip(elevation_deg[:, None] + scale * steps_deg[1] * _AROUND[1], -90, 90)
            tried = np.abs(array.field(around_deg, up_deg)) ** 2
            # Rounding must not move a lobe along a ridge.
            move = np.argmax(tried >= tried.max(axis=1, keepdims=True) * (1 - 1e-13), axis=1)
            azimuth_deg, elevation_deg, power = (a[np.arange(len(move)), move] for a in (around_deg, up_deg, tried))
            if not move.any():
                break
        keep = power >= power.max() * (1 - max(scale**2 * (1 - _LOBE_FALL**2), 10 * _TIE))
        azimuth_deg, elevation_deg, power = azimuth_deg[keep], elevation_deg[keep], power[keep]
        scale /= 2
    return floats([azimuth_deg, elevation_deg, power])
