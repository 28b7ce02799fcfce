"""An array with its feed: gain, ERP, and its pattern in the forms that the rest of the project uses."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from antennas.array.beam import ArrayBeam, find_beam, grid_size
from antennas.array.model import Array
from antennas.cut import HorizontalCut, VerticalCut, to_db
from antennas.pattern import Pattern
from antennas.sphere import Sphere
from core.arrays import Floats, floats
from core.errors import InputError
from core.link import DIPOLE_GAIN_DBI


@dataclass(frozen=True, eq=False)
class Design:
    array: Array
    name: str = ""
    feed_power_w: float | None = None
    loss_db: float = 0.0
    """Between where the feed power is stated and the elements."""

    @cached_property
    def beam(self) -> ArrayBeam:
        beam = find_beam(self.array)
        if beam.peak_power < 1e-9 * self.efficiency:
            raise InputError(f"{self.name}: the elements cancel in every direction. Check position_m and phase_deg.")
        return beam

    @property
    def efficiency(self) -> float:
        """Of the elements, from their stated gains."""
        return float(self.array.shares @ [each.pattern.efficiency for each in self.array.elements])

    @property
    def gain_dbi(self) -> float:
        """Equation 5, less the losses."""
        return self.beam.directivity_dbi + 10 * math.log10(self.efficiency) - self.loss_db

    @property
    def summed_gain_dbi(self) -> float:
        """Equation 34, less `loss_db`. It keeps to the power fed only if the elements do not couple."""
        return 10 * math.log10(self.beam.peak_power) - self.loss_db

    def peak_erp_dbw(self, feed_power_w: float | None = None) -> float | None:
        power_w = feed_power_w or self.feed_power_w
        return None if power_w is None else 10 * math.log10(power_w) + self.gain_dbi - DIPOLE_GAIN_DBI

    def level_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike, *, quick: bool = False) -> Floats:
        """0 dB at the maximum."""
        field = self.array.field(azimuth_deg, elevation_deg, quick=quick)
        return to_db(np.abs(field) / math.sqrt(self.beam.peak_power))

    def sphere(self, azimuth_step_deg: float = 1.0, elevation_step_deg: float = 0.1) -> Sphere:
        azimuth_deg = floats(np.arange(0, 360 - 1e-9, azimuth_step_deg))
        elevation_deg = floats(np.linspace(-90, 90, round(180 / elevation_step_deg) + 1).round(9))
        return Sphere(azimuth_deg, elevation_deg, self.level_db(azimuth_deg, elevation_deg[:, None], quick=True))

    def pattern(
        self, azimuth_deg: float | None = None, elevation_deg: float | None = None, *, fine: bool = False
    ) -> Pattern:
        """The cuts through the maximum (equation 20), or at the angles given.

        They step by 1° of azimuth and 0.1° of elevation or, if `fine`, by a small part of the narrowest lobe.
        """
        azimuth_deg = self.beam.azimuth_deg if azimuth_deg is None else azimuth_deg % 360
        elevation_deg = self.beam.elevation_deg if elevation_deg is None else elevation_deg
        per_deg = 10 * math.ceil(grid_size(self.array)[0] / 360) if fine else 1
        around_deg = floats(np.arange(360 * per_deg) / per_deg)
        per_deg = max(per_deg, 10)
        up_deg = floats(np.arange(-90 * per_deg, 90 * per_deg + 1) / per_deg)
        ring = HorizontalCut(around_deg, self.level_db(around_deg, elevation_deg), elevation_deg=elevation_deg)
        verticals = tuple(
            VerticalCut(up_deg, self.level_db(at_deg, up_deg), azimuth_deg=at_deg)
            for at_deg in (azimuth_deg, (azimuth_deg + 180) % 360)
        )
        return Pattern(ring, verticals, self.gain_dbi, self.array.frequency_hz, self.name)

    def feeding_losses_db(self) -> tuple[float, float]:
        """§7.1.1: the distribution loss against even power up each face; the compensation loss, even phase too."""
        faces = np.array([each.face for each in self.array.elements])
        even, level = [], []
        for each in self.array.elements:
            face = faces == each.face
            even.append(replace(each, power=float(self.array.shares[face].mean())))
            # Without electrical tilt, the faces meet in the phases that they had in the beam.
            rise_m = self.array.positions_m[face, 2] - self.array.positions_m[:, 2].mean()
            lead_rad = 2 * np.pi * rise_m / self.array.wavelength_m * math.sin(math.radians(self.beam.elevation_deg))
            joint = self.array.excitation[face] @ np.exp(1j * lead_rad) if face.sum() > 1 else None
            level.append(even[-1] if joint is None else replace(even[-1], phase_deg=float(np.angle(joint, deg=True))))
        losses_db = []
        for elements in (even, level):
            other = replace(self.array, elements=tuple(elements))
            beam = self.beam if np.allclose(other.excitation, self.array.excitation) else find_beam(other)
            losses_db.append(beam.directivity_dbi - self.beam.directivity_dbi)
        return losses_db[0], losses_db[1]
