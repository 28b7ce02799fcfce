"""How the ground reflects a wave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import floats
from core.units import SPEED_OF_LIGHT_M_S


@dataclass(frozen=True)
class Soil:
    permittivity: float
    conductivity_s_m: float

    def reflection(self, grazing_deg: ArrayLike, frequency_hz: float, polarisation: str) -> NDArray[np.complex128]:
        """Fresnel's coefficient of a smooth plane, for polarisation `H` or `V`. Both are -1 at grazing incidence."""
        permittivity = self.permittivity - 60j * self.conductivity_s_m * SPEED_OF_LIGHT_M_S / frequency_hz
        grazing = np.radians(floats(grazing_deg))
        outside = np.sin(grazing) * (permittivity if polarisation == "V" else 1)
        inside = np.sqrt(permittivity - np.cos(grazing) ** 2)
        return np.asarray((outside - inside) / (outside + inside), np.complex128)


SOILS = {
    "dry": Soil(4.0, 0.001),
    "average": Soil(15.0, 0.005),
    "wet": Soil(30.0, 0.02),
    "fresh-water": Soil(80.0, 0.003),
    "sea": Soil(70.0, 5.0),
}
