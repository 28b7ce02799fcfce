"""A transmitting antenna whose pattern is known exactly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, floats

Phasors = NDArray[np.complex128]

# Four faces of a tower: where each points, its share of the voltage, and its phase in degrees.
_FACES = floats([[40, 1.0, 0], [130, 0.8, 15], [220, 0.62, -10], [310, 0.18, 120]]).T
_FACE_RADIUS_WAVELENGTHS = 0.7
_BAY_VOLTAGES = floats([0.85, 1.0, 1.0, 1.0, 1.0, 0.85])
_BAY_SPACING_WAVELENGTHS = 0.95
# Lagging outer bays fill the nulls.
_BAY_PHASES_RAD = np.radians([-22.0, 0.0, 0.0, 0.0, 0.0, -22.0])
# Beyond this many, a taller stack spreads its bays instead.
_MOST_BAYS = 64


class Radiator(Protocol):
    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        """The far field's phasor, scaled so that its squared magnitude is the ERP in watts."""


@runtime_checkable
class Extended(Protocol):
    def near(self, azimuth_rad: Floats, elevation_rad: Floats, range_m: Floats) -> Phasors:
        """The `amplitude` that a point source would need to give the true field here. Far away the two are equal."""


@dataclass(frozen=True)
class PanelTower:
    """Six bays of panels on four faces, one of them nearly unfed. The pattern is the same at every frequency."""

    peak_erp_dbw: float = 47.0
    downtilt_deg: float = 0.8

    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        return self._scale * _around(azimuth_rad) * self._stacked(elevation_rad)

    @cached_property
    def _scale(self) -> float:
        angles_rad = np.radians(np.arange(-180, 180, 0.05))
        peak = np.abs(_around(angles_rad)).max() * np.abs(self._stacked(angles_rad / 2)).max()
        return float(10 ** (self.peak_erp_dbw / 20) / peak)

    @property
    def _tall_wavelengths(self) -> float:
        return len(_BAY_VOLTAGES) * _BAY_SPACING_WAVELENGTHS

    @cached_property
    def _bays(self) -> list[tuple[float, complex]]:
        """The height of each in wavelengths, and its feed. Any number of them share the taper of the six."""
        count = min(max(round(self._tall_wavelengths / _BAY_SPACING_WAVELENGTHS), 1), _MOST_BAYS)
        shares, of_six = ((np.arange(each) + 0.5) / each - 0.5 for each in (count, len(_BAY_VOLTAGES)))
        heights = shares * self._tall_wavelengths
        tilt_rad = 2 * np.pi * heights * np.sin(np.radians(self.downtilt_deg))
        phases_rad = np.interp(shares, of_six, _BAY_PHASES_RAD) + tilt_rad
        feeds = np.interp(shares, of_six, _BAY_VOLTAGES) * np.exp(1j * phases_rad)
        return list(zip(heights.tolist(), feeds.tolist(), strict=True))

    def _stacked(self, elevation_rad: Floats) -> Phasors:
        lead = 2j * np.pi * np.sin(elevation_rad)
        total = sum(feed * np.exp(height * lead) for height, feed in self._bays)
        return np.asarray(total * np.cos(elevation_rad) ** 2, complex)


@dataclass(frozen=True, kw_only=True)
class PanelStack(PanelTower):
    """The same faces and tilt in a stack of a stated height, which has a near field."""

    height_m: float
    wavelength_m: float

    @property
    def _tall_wavelengths(self) -> float:
        return self.height_m / self.wavelength_m

    def near(self, azimuth_rad: Floats, elevation_rad: Floats, range_m: Floats) -> Phasors:
        centre = range_m / self.wavelength_m
        out, up = centre * np.cos(elevation_rad), centre * np.sin(elevation_rad)
        total = np.zeros(np.shape(out), complex)
        for height, feed in self._bays:
            own = np.hypot(out, up - height)
            total += feed * (out / own) ** 2 * centre / own * np.exp(2j * np.pi * (centre - own))
        return self._scale * _around(azimuth_rad) * total


def _around(azimuth_rad: Floats) -> Phasors:
    aim_deg, voltage, phase_deg = _FACES
    facing = np.cos(azimuth_rad[..., None] - np.radians(aim_deg))
    panel = ((1 + facing) / 2) ** 4.5 + 0.02
    phase = 2 * np.pi * _FACE_RADIUS_WAVELENGTHS * facing + np.radians(phase_deg)
    return np.asarray((voltage * panel * np.exp(1j * phase)).sum(axis=-1), complex)
