"""A transmitting antenna whose pattern is known exactly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, floats

Phasors = NDArray[np.complex128]

# Four faces of a tower: where each points, its share of the voltage, and its phase in degrees.
_FACES = floats([[40, 1.0, 0], [130, 0.8, 15], [220, 0.62, -10], [310, 0.18, 120]]).T
_FACE_RADIUS_WAVELENGTHS = 0.7
_BAY_VOLTAGES = floats([0.85, 1.0, 1.0, 1.0, 1.0, 0.85])
_BAY_HEIGHTS_WAVELENGTHS = 0.95 * (np.arange(6) - 2.5)
# Lagging outer bays fill the nulls.
_BAY_PHASES_RAD = np.radians([-22.0, 0.0, 0.0, 0.0, 0.0, -22.0])


class Radiator(Protocol):
    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        """The far field's phasor, scaled so that its squared magnitude is the ERP in watts."""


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

    def _stacked(self, elevation_rad: Floats) -> Phasors:
        lead = np.sin(elevation_rad)[..., None] + np.sin(np.radians(self.downtilt_deg))
        bays = _BAY_VOLTAGES * np.exp(1j * (2 * np.pi * _BAY_HEIGHTS_WAVELENGTHS * lead + _BAY_PHASES_RAD))
        return np.asarray(bays.sum(axis=-1) * np.cos(elevation_rad) ** 2, complex)


def _around(azimuth_rad: Floats) -> Phasors:
    aim_deg, voltage, phase_deg = _FACES
    facing = np.cos(azimuth_rad[..., None] - np.radians(aim_deg))
    panel = ((1 + facing) / 2) ** 4.5 + 0.02
    phase = 2 * np.pi * _FACE_RADIUS_WAVELENGTHS * facing + np.radians(phase_deg)
    return np.asarray((voltage * panel * np.exp(1j * phase)).sum(axis=-1), complex)
