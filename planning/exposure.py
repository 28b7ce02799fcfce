"""How near the tower an aircraft may come (SM.2056 Annex 1 §4.1 and 6.1), by ICNIRP's 2020 reference levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.link import DIPOLE_GAIN_DBI
from core.settings.site import Site, Transmitter
from core.units import FREE_SPACE_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S

Group = Literal["public", "occupational"]

ASSUMED_GAIN_DBD = 15.0
ASSUMED_ERP_DBW = 50.0
_GROUND_FIELD_FACTOR = 1.6
_STIMULATION_V_M = {"public": 83.0, "occupational": 170.0}
_STIMULATION_BELOW_MHZ = 10.0
_ASSUMED_TOP_M = 30.0


def reference_level_w_m2(frequency_mhz: float, group: Group = "public") -> float:
    """The whole-body level, as the power density of a plane wave."""
    if frequency_mhz <= 30:
        field_v_m = (300 if group == "public" else 660) / math.pow(frequency_mhz, 0.7)
        return field_v_m**2 / FREE_SPACE_IMPEDANCE_OHM
    return min(max(frequency_mhz / 200, 2.0), 10.0) * (1 if group == "public" else 5)


def exposure_erp_dbw(transmitter: Transmitter) -> float:
    """The stated ERP. Failing that, the feed power into a high-gain antenna, or else 100 kW."""
    if transmitter.erp_dbw is not None:
        return transmitter.erp_dbw
    if transmitter.feed_power_w is not None:
        return 10 * math.log10(transmitter.feed_power_w) + ASSUMED_GAIN_DBD
    return ASSUMED_ERP_DBW


def exposure_distance_m(transmitters: Sequence[Transmitter], group: Group = "public") -> float:
    """Where all transmitters together reach the reference level, each in its main beam and with a ground reflection.

    Heating adds in power and, below 10 MHz, nerve stimulation adds in field strength. The reactive near field,
    where these equations fail, is always inside the distance.
    """
    heating_m2 = stimulation_m = near_field_m = 0.0
    for each in transmitters:
        at_one_metre_w_m2 = _GROUND_FIELD_FACTOR**2 * 10 ** ((exposure_erp_dbw(each) + DIPOLE_GAIN_DBI) / 10)
        at_one_metre_w_m2 /= 4 * math.pi
        heating_m2 += at_one_metre_w_m2 / reference_level_w_m2(each.frequency_mhz, group)
        if each.frequency_mhz <= _STIMULATION_BELOW_MHZ:
            stimulation_m += math.sqrt(at_one_metre_w_m2 * FREE_SPACE_IMPEDANCE_OHM) / _STIMULATION_V_M[group]
        near_field_m = max(near_field_m, SPEED_OF_LIGHT_M_S / each.frequency_hz / (2 * math.pi))
    return max(math.sqrt(heating_m2), stimulation_m, near_field_m)


@dataclass(frozen=True)
class KeepOut:
    """Everything within `distance_m` of the tower, which is a vertical line up to `top_m` above the phase centre."""

    distance_m: float
    reason: Literal["tower", "exposure"]
    exposure_m: float
    top_m: float
    assumed_mhz: tuple[float, ...]
    """The transmitters whose ERP the site does not state."""

    @classmethod
    def of(cls, site: Site) -> Self:
        safety = site.safety
        exposure_m = exposure_distance_m(site.transmitter, safety.exposure)
        top_m = safety.tower_top_height_m
        return cls(
            max(exposure_m, safety.tower_distance_m),
            "exposure" if exposure_m > safety.tower_distance_m else "tower",
            exposure_m,
            _ASSUMED_TOP_M if top_m is None else max(top_m - site.antenna.height_m, 0.0),
            tuple(each.frequency_mhz for each in site.transmitter if each.erp_dbw is None),
        )

    def tower_distance_m(self, local_m: ArrayLike) -> Floats:
        """From points in east, north and up to the nearest part of the tower."""
        east_m, north_m, up_m = np.moveaxis(floats(local_m), -1, 0)
        return floats(np.hypot(np.hypot(east_m, north_m), np.maximum(up_m - self.top_m, 0)))

    def nearest_m(self, polyline_m: Floats) -> float:
        """The least distance from the tower along a path."""
        steps = max(2, 20_000 // len(polyline_m))
        return float(self.tower_distance_m(np.linspace(polyline_m[:-1], polyline_m[1:], steps + 1)).min())
