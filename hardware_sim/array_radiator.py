"""The simulator's transmitter as a BS.1195 array."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from antennas.array import Design, site_design, transmitter_peak_erp_dbw
from antennas.array.model import Aim, ElementPattern, directions
from core.arrays import Floats
from core.settings.setup import Setup
from core.settings.site import Transmitter
from hardware_sim.transmitter import PanelTower, Phasors

# Points are taken this many at a time, which bounds the memory that a long flight needs.
_BLOCK_POINTS = 4096


@dataclass(frozen=True, eq=False)
class ArrayRadiator:
    design: Design
    peak_erp_dbw: float

    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        return np.asarray(self._scale * self.design.array.field(np.degrees(azimuth_rad), np.degrees(elevation_rad)))

    def near(self, azimuth_rad: Floats, elevation_rad: Floats, range_m: Floats) -> Phasors:
        """Each element at its own distance, and in its own direction."""
        array, total = self.design.array, np.zeros(len(range_m), complex)
        points_m = range_m * directions(np.degrees(azimuth_rad), np.degrees(elevation_rad))
        for start in range(0, len(total), _BLOCK_POINTS):
            rows = slice(start, start + _BLOCK_POINTS)
            for (pattern, aim), members in self._alike.items():
                ways_m = points_m[:, None, rows] - array.positions_m[members].T[:, :, None]
                own_m = np.linalg.norm(ways_m, axis=0)
                voltage = pattern.voltage(*(aim.axes() @ (ways_m / own_m).reshape(3, -1))).reshape(own_m.shape)
                lead = np.exp(2j * np.pi * (range_m[rows] - own_m) / array.wavelength_m)
                total[rows] += array.excitation[members] @ (voltage * lead * range_m[rows] / own_m)
        return np.asarray(self._scale * total, complex)

    @cached_property
    def _scale(self) -> float:
        return float(10 ** (self.peak_erp_dbw / 20) / math.sqrt(self.design.beam.peak_power))

    @cached_property
    def _alike(self) -> dict[tuple[ElementPattern, Aim], list[int]]:
        groups: dict[tuple[ElementPattern, Aim], list[int]] = {}
        for number, each in enumerate(self.design.array.elements):
            groups.setdefault((each.pattern, each.aim), []).append(number)
        return groups


def site_radiator(setup: Setup, transmitter: Transmitter) -> ArrayRadiator:
    """The transmitter's `design`. If no power is stated, it has that of the simulator's own tower."""
    design = site_design(setup, transmitter)
    peak_erp_dbw = transmitter_peak_erp_dbw(design, transmitter)
    return ArrayRadiator(design, PanelTower.peak_erp_dbw if peak_erp_dbw is None else peak_erp_dbw)
