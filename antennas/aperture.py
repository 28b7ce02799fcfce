"""How large a transmitter's antenna is, and where its beam points: as the site says, or as is usual in the band."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from antennas.pattern import Pattern
from antennas.site_files import expected_pattern
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.units import SPEED_OF_LIGHT_M_S

UNIFORM_BEAM_DEG = 50.8
"""The half-power width of an evenly fed aperture of one wavelength."""
# A usual taper needs this much more aperture for the same beam.
_TAPER = 1.15


class _Band(NamedTuple):
    below_mhz: float
    least_wavelengths: float
    most_wavelengths: float
    """The usual apertures."""
    nearest_wavelengths: float
    """The far field never begins nearer."""
    tilts_deg: tuple[float, float]
    """The usual elevations of the beam."""


_BANDS = (
    _Band(3, 0.5, 0.5, 2, (0.0, 0.0)),
    _Band(30, 2, 4, 5, (5.0, 25.0)),
    _Band(87, 2, 6, 10, (-2.0, 0.0)),
    _Band(300, 4, 12, 10, (-2.0, 0.0)),
    _Band(math.inf, 12, 32, 10, (-1.5, 0.0)),
)


@dataclass(frozen=True, eq=False)
class Aperture:
    wavelength_m: float
    pattern: Pattern | None
    """From the design or the expected pattern."""
    origin: Literal["stated", "design", "beamwidth", "usual"]
    least_m: float
    size_m: float
    """The largest dimension lies between these two."""
    nearest_m: float
    usual_tilts_deg: tuple[float, float]

    @property
    def far_field_m(self) -> float:
        return max(2 * self.size_m**2 / self.wavelength_m, self.nearest_m)

    @property
    def beam_deg(self) -> float | None:
        """The vertical beamwidth of the pattern, if it shows one."""
        return self.pattern.front.beamwidth_deg if self.pattern and self.pattern.front else None

    @property
    def narrowest_deg(self) -> float:
        return self._beam_deg(self.size_m)

    @property
    def widest_deg(self) -> float:
        return self._beam_deg(self.least_m)

    def _beam_deg(self, size_m: float) -> float:
        return self.beam_deg or min(UNIFORM_BEAM_DEG / max(size_m / self.wavelength_m, 0.1), 90.0)


def aperture_of(
    setup: Setup, transmitter: Transmitter, mast_m: float | None = None, size_m: float | None = None
) -> Aperture:
    """`mast_m` is the antenna's height above the ground, if that is known. A `size_m` overrides the site's."""
    wavelength_m = SPEED_OF_LIGHT_M_S / transmitter.frequency_hz
    band = next(each for each in _BANDS if transmitter.frequency_mhz < each.below_mhz)
    pattern, size_m = expected_pattern(setup, transmitter), size_m or transmitter.aperture_m
    origin: Literal["stated", "design", "beamwidth", "usual"] = "stated"
    if transmitter.design:
        from antennas.array import site_design

        design = site_design(setup, transmitter)
        pattern = design.pattern()
        if size_m is None:
            size_m, origin = design.array.size_m, "design"
    if size_m is None and pattern and pattern.front and (beam_deg := pattern.front.beamwidth_deg):
        size_m, origin = _TAPER * UNIFORM_BEAM_DEG / beam_deg * wavelength_m, "beamwidth"
    least_m = size_m or band.least_wavelengths * wavelength_m
    if size_m is None:
        # An antenna on a tower cannot reach below the ground.
        room_m = 2 * mast_m if mast_m and mast_m > 0 and transmitter.frequency_mhz >= 30 else math.inf
        size_m, origin = min(band.most_wavelengths * wavelength_m, room_m), "usual"
    nearest_m = band.nearest_wavelengths * wavelength_m
    return Aperture(wavelength_m, pattern, origin, min(least_m, size_m), size_m, nearest_m, band.tilts_deg)
