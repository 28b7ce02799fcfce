"""The simulator's transmitter as a BS.1195 array."""

import math
from dataclasses import dataclass

import numpy as np

from antennas.array import Design, site_design, transmitter_peak_erp_dbw
from core.arrays import Floats
from core.settings.setup import Setup
from core.settings.site import Transmitter
from hardware_sim.transmitter import PanelTower, Phasors


@dataclass(frozen=True, eq=False)
class ArrayRadiator:
    design: Design
    peak_erp_dbw: float

    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        scale = 10 ** (self.peak_erp_dbw / 20) / math.sqrt(self.design.beam.peak_power)
        return np.asarray(scale * self.design.array.field(np.degrees(azimuth_rad), np.degrees(elevation_rad)))


def site_radiator(setup: Setup, transmitter: Transmitter) -> ArrayRadiator:
    """The transmitter's `design`. If no power is stated, it has that of the simulator's own tower."""
    design = site_design(setup, transmitter)
    peak_erp_dbw = transmitter_peak_erp_dbw(design, transmitter)
    return ArrayRadiator(design, PanelTower.peak_erp_dbw if peak_erp_dbw is None else peak_erp_dbw)
