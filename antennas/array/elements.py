"""The patterns of single elements (BS.1195 Part 1 §4.3, §6.3 and §6.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from antennas.array.beam import quadrature
from antennas.array.model import Values, directions
from antennas.pattern import Pattern

Shape = Callable[[Values, Values, Values], Values]
"""Relative field along unit vectors given as forward, right and up."""

_HALF_POWER = math.sqrt(0.5)
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class ScaledShape:
    """A shape scaled to its gain: an `ElementPattern`."""

    shape: Shape
    scale: float
    efficiency: float
    size_wavelengths: float

    def voltage(self, forward: Values, right: Values, up: Values) -> Values:
        return self.scale * self.shape(forward, right, up)


def source(shape: Shape, gain_dbi: float | None, size_wavelengths: float) -> ScaledShape:
    """Without a gain, the element is taken as lossless."""
    elevation_deg, weights = quadrature(721)
    right, forward, up = directions(np.arange(360), elevation_deg[:, None])
    power = np.abs(shape(forward, right, up)) ** 2
    mean = float(weights @ power.mean(axis=1))
    gain = 1 / mean if gain_dbi is None else 10 ** (gain_dbi / 10) / float(power.max())
    return ScaledShape(shape, math.sqrt(gain), gain * mean, size_wavelengths)


def aperture_wavelengths(*beamwidths_deg: float | None) -> float:
    """The diagonal of an evenly lit aperture with these beamwidths, and at least a dipole's length."""
    return max(0.5, math.hypot(*(50.8 / width_deg for width_deg in beamwidths_deg if width_deg)))


def isotropic(forward: Values, right: Values, up: Values) -> Values:
    return np.ones_like(up)


def dipole(length_wavelengths: float) -> Shape:
    """Along the element's up axis, with a sinusoidal current (equation 16)."""
    quarter_rad = math.pi * length_wavelengths / 2

    def shape(forward: Values, right: Values, up: Values) -> Values:
        # The difference of cosines as a product, which stays exact along the axis.
        across, outer = forward**2 + right**2, 1 + np.abs(up)
        lobes = np.sin(quarter_rad * outer) * np.sin(quarter_rad * across / outer)
        return np.asarray(lobes / np.sqrt(across + _TINY) / math.sin(quarter_rad / 2) ** 2)

    return shape


def panel(horizontal_beamwidth_deg: float, vertical_beamwidth_deg: float, front_to_back_db: float) -> Shape:
    """A smooth lobe on a constant back field, times a power of the cosine of elevation (equation 21)."""
    back = 10 ** (-front_to_back_db / 20)
    around = math.log((_HALF_POWER - back) / (1 - back)) / math.log(
        math.cos(math.radians(horizontal_beamwidth_deg / 4)) ** 2
    )
    upright = math.log(_HALF_POWER) / math.log(math.cos(math.radians(vertical_beamwidth_deg / 2)))

    def shape(forward: Values, right: Values, up: Values) -> Values:
        level = np.sqrt(forward**2 + right**2 + _TINY)
        return np.asarray((back + (1 - back) * _power(0.5 + 0.5 * forward / level, around)) * _power(level, upright))

    return shape


def _power(base: Values, exponent: float) -> Values:
    """Never so small that the processor slows down on it."""
    return np.asarray(np.exp(np.maximum(exponent * np.log(np.maximum(base, _TINY)), -25)))


def tabulated(pattern: Pattern) -> Shape:
    """A whole pattern, with its 0° forward. It is sampled once, as finely as its cuts, and read bilinearly."""
    finest_deg = [float(np.diff(cut.angle_deg).min(initial=1)) for cut in pattern.verticals]
    rows = 180 * round(1 / max(0.1, min(finest_deg, default=1)))
    columns = 720 if pattern.horizontal and len(pattern.horizontal.angle_deg) > 360 else 360
    azimuth_deg, elevation_deg = np.linspace(-180, 180, columns + 1), np.linspace(-90, 90, rows + 1)[:, None]
    read = pattern.complex_field if pattern.has_phase else pattern.field
    grid = np.pad(read(azimuth_deg, elevation_deg), (0, 1), "edge")
    # Each cell's corner value, its slopes across and up, and its twist, so that one look-up serves a direction.
    across = np.diff(grid, axis=1)
    cells = np.stack([grid[:-1, :-1], across[:-1], np.diff(grid, axis=0)[:, :-1], np.diff(across, axis=0)], axis=-1)
    cells = cells.reshape(-1, 4).astype(np.complex64 if pattern.has_phase else np.float32)

    def shape(forward: Values, right: Values, up: Values) -> Values:
        x = np.abs(np.arctan2(right, forward) * (columns / 2 / math.pi) + columns / 2)
        y = np.abs(np.arctan2(up, np.sqrt(forward**2 + right**2)) * (rows / math.pi) + rows / 2)
        column, row = np.floor(x), np.floor(y)
        cell = cells.take((row * (columns + 1) + column).astype(np.intp), axis=0)
        x -= column
        return np.asarray(cell[..., 0] + x * cell[..., 1] + (y - row) * (cell[..., 2] + x * cell[..., 3]))

    return shape
