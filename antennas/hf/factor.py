"""F.162's directivity factor M, and its two standard antennas. Equation numbers are those of its Annex 2."""

import math
from dataclasses import dataclass
from typing import Self

_IDEAL_BEAM_DEG2 = 176_600
"""K of equation 1: directivity times both widths, for an antenna with nothing outside its main beam."""
_SIDE_LOBE_DEG = 241.9
"""Equation 7's constant. It includes the 10° of the weighting for elevation."""
_UNWEIGHTED_DEG = 10.0
_STANDARD_Q = 0.4

MINIMUM, ECONOMIC = 0.1, 0.25
"""Each standard antenna's M at 1 MHz. It grows with the square of frequency."""
MINIMUM_FROM_KW, ECONOMIC_FROM_KW = 5.0, 10.0


def beam_fraction(directivity_dbi: float, horizontal_deg: float, vertical_deg: float) -> float:
    """q, the share of the power in the main beam (equation 4). The widths are between first minima."""
    return float(10 ** (directivity_dbi / 10) * horizontal_deg * vertical_deg / _IDEAL_BEAM_DEG2)


@dataclass(frozen=True)
class HfBeam:
    directivity_dbi: float
    service_sector_deg: float
    """The horizontal width between first minima."""
    q: float
    elevation_deg: float | None
    """None leaves out the weighting for it, as on paths below 4000 km."""

    @classmethod
    def standard(cls, factor_at_1_mhz: float, frequency_mhz: float) -> Self:
        """As in Table 1: 40 % of the power in a round beam, at an elevation of 100/f degrees."""
        elevation_deg = 100 / frequency_mhz
        # With those, equation 7 is S² = c (360 - S).
        c_deg = _STANDARD_Q * _IDEAL_BEAM_DEG2 / (_SIDE_LOBE_DEG * elevation_deg * (1 - _STANDARD_Q))
        c_deg /= factor_at_1_mhz * frequency_mhz**2
        sector_deg = (math.sqrt(c_deg**2 + 4 * 360 * c_deg) - c_deg) / 2
        directivity_dbi = 10 * math.log10(_STANDARD_Q * _IDEAL_BEAM_DEG2 / sector_deg**2)
        return cls(directivity_dbi, sector_deg, _STANDARD_Q, elevation_deg)

    @property
    def interference_sector_deg(self) -> float:
        return 360 - self.service_sector_deg

    @property
    def factor_m(self) -> float:
        """Equation 7."""
        spread = _SIDE_LOBE_DEG * (self.elevation_deg or _UNWEIGHTED_DEG) * (1 - self.q)
        return float(10 ** (self.directivity_dbi / 10) * self.interference_sector_deg / spread)

    def most_power_kw(self, frequency_mhz: float) -> float:
        """The power that puts as much flux in the interference sector as 5 kW from the minimum standard antenna.

        That flux goes with the power outside the main beam, over the width of the sector (before equation 5).
        """
        standard = self.standard(MINIMUM, frequency_mhz)
        flux = MINIMUM_FROM_KW * (1 - standard.q) / standard.interference_sector_deg
        return flux * self.interference_sector_deg / (1 - self.q)
