"""An antenna system as point sources, and their vector sum (BS.1195 Part 1 §7.2, Part 3 equations 32 to 41)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats, floats
from core.units import SPEED_OF_LIGHT_M_S

Phasors = NDArray[np.complex128]
Values = NDArray[Any]

_BLOCK_VALUES = 1 << 17
"""Work in blocks that stay in the processor's cache."""
_NEAREST_WAVELENGTHS = 10
# So far away is the far field of any antenna, and a path still keeps its phase in double precision.
_FURTHEST_M = 1e8


class ElementPattern(Protocol):
    @property
    def efficiency(self) -> float:
        """The mean of the power gain over the sphere."""

    @property
    def size_wavelengths(self) -> float: ...

    def voltage(self, forward: Values, right: Values, up: Values) -> Values:
        """The voltage gain over isotropic along unit vectors in the element's own axes, in their precision."""


@dataclass(frozen=True)
class Aim:
    """Azimuth clockwise from north, then tilt upwards, then roll, which raises the right side as in Part 3."""

    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0
    roll_deg: float = 0.0

    def axes(self) -> Floats:
        """Rows forward, right and up, each as east, north and up."""
        forward, right, up = directions(
            [self.azimuth_deg, self.azimuth_deg + 90, self.azimuth_deg], [self.tilt_deg, 0, self.tilt_deg + 90]
        ).T
        cosine, sine = np.cos(np.radians(self.roll_deg)), np.sin(np.radians(self.roll_deg))
        return floats([forward, cosine * right + sine * up, cosine * up - sine * right])


@dataclass(frozen=True)
class Element:
    pattern: ElementPattern
    position_m: tuple[float, float, float]
    """Of the phase centre: east, north, up."""
    aim: Aim
    power: float
    """Relative to the other elements."""
    phase_deg: float
    """Positive leads."""
    face: int
    bay: int


@dataclass(frozen=True, eq=False)
class Array:
    frequency_hz: float
    elements: tuple[Element, ...]

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / self.frequency_hz

    @cached_property
    def positions_m(self) -> Floats:
        return floats([each.position_m for each in self.elements])

    @cached_property
    def shares(self) -> Floats:
        """Of the power, equation 34's coefficients."""
        power = floats([each.power for each in self.elements])
        return floats(power / power.sum())

    @cached_property
    def excitation(self) -> Phasors:
        return np.asarray(np.sqrt(self.shares) * np.exp(1j * np.radians([each.phase_deg for each in self.elements])))

    @cached_property
    def size_m(self) -> float:
        """The largest dimension, with the elements' own size."""
        apart_m = np.linalg.norm(self.positions_m[:, None] - self.positions_m, axis=-1)
        own_m = floats([each.pattern.size_wavelengths for each in self.elements]) * self.wavelength_m
        return float((apart_m + (own_m[:, None] + own_m) / 2).max())

    @property
    def far_field_m(self) -> float:
        """2D²/λ, and at least ten wavelengths (Part 2 §2.5)."""
        return max(2 * self.size_m**2 / self.wavelength_m, _NEAREST_WAVELENGTHS * self.wavelength_m)

    def field(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike, *, quick: bool = False) -> Phasors:
        """Equation 34 as a phasor. The angles broadcast. `quick` sums in single precision, good to -120 dB."""
        towards = directions(azimuth_deg, elevation_deg)
        flat, real = towards.reshape(3, -1), np.float32 if quick else np.float64
        total = np.zeros(flat.shape[1], complex)
        for (pattern, aim), members in self._alike.items():
            axes, places = aim.axes().astype(real), self.positions_m[members] / self.wavelength_m
            weights = floats([self.excitation[members].real, self.excitation[members].imag]).astype(real)
            step = _BLOCK_VALUES // max(len(members), 8)
            for start in range(0, len(total), step):
                block = flat[:, start : start + step]
                turns = places @ block
                # Whole turns go first, so that single precision loses nothing on a large array.
                turns -= np.rint(turns)
                phase_rad = np.multiply(turns, 2 * np.pi, dtype=real)
                cosines, sines = weights @ np.cos(phase_rad), weights @ np.sin(phase_rad)
                factor = (cosines[0] - sines[1]) + 1j * (cosines[1] + sines[0])
                total[start : start + step] += factor * pattern.voltage(*(axes @ block.astype(real, copy=False)))
        return total.reshape(towards.shape[1:])

    def terms(self, towards: Floats, range_m: Floats | float = np.inf) -> Phasors:
        """Equation 34 before the sum: a row for each column of `towards`, and a column for each element.

        At a finite range, each element is seen from its own place, and the field is scaled as if all were at the
        origin.
        """
        if np.isfinite(range_m).any():
            return self._near_terms(towards, np.minimum(range_m, _FURTHEST_M) * np.ones(towards.shape[1]))
        terms = self.excitation * np.exp(2j * np.pi / self.wavelength_m * (self.positions_m @ towards).T)
        for (pattern, aim), members in self._alike.items():
            terms[:, members] *= pattern.voltage(*(aim.axes() @ towards))[:, None]
        return np.asarray(terms)

    def _near_terms(self, towards: Floats, range_m: Floats) -> Phasors:
        rays_m = (towards * range_m)[:, :, None] - self.positions_m.T[:, None]
        paths_m, range_m = np.linalg.norm(rays_m, axis=0), range_m[:, None]
        terms = self.excitation * range_m / paths_m * np.exp(-2j * np.pi / self.wavelength_m * (paths_m - range_m))
        for (pattern, aim), members in self._alike.items():
            along = (rays_m[:, :, members] / paths_m[:, members]).reshape(3, -1)
            terms[:, members] *= pattern.voltage(*(aim.axes() @ along)).reshape(-1, len(members))
        return np.asarray(terms)

    @cached_property
    def _alike(self) -> dict[tuple[ElementPattern, Aim], list[int]]:
        """Elements whose patterns multiply one array factor (§4.2.1)."""
        groups: dict[tuple[ElementPattern, Aim], list[int]] = {}
        for number, each in enumerate(self.elements):
            groups.setdefault((each.pattern, each.aim), []).append(number)
        return groups


def directions(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    """Unit vectors, with east, north and up along the first axis."""
    azimuth, elevation = np.radians(floats(azimuth_deg)), np.radians(floats(elevation_deg))
    level = np.cos(elevation)
    return np.stack(np.broadcast_arrays(level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)))
