"""How near the tower an aircraft may come (SM.2056 Annex 1 §4.1 and 6.1), by ICNIRP's 2020 levels or a drone's own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from core.arrays import Floats
from core.link import DIPOLE_GAIN_DBI
from core.settings.site import Site, Transmitter
from core.units import FREE_SPACE_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S
from planning.aircraft import Aircraft

Group = Literal["public", "occupational"]

ASSUMED_GAIN_DBD = 15.0
ASSUMED_ERP_DBW = 50.0
ASSUMED_TOP_M = 30.0
DRONE_FIELD_V_M = 60.0
"""For a drone whose maker states none: about what ICNIRP allows a worker at VHF. No drone has been tested in it."""

# A large curtain has over 20 dBi.
_ASSUMED_HF_GAIN_DBD = 22.0
_HF_MHZ = (3.0, 30.0)
_GROUND_FIELD_FACTOR = 1.6
_STIMULATION_V_M = {"public": 83.0, "occupational": 170.0}
_STIMULATION_BELOW_MHZ = 10.0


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
        is_hf = _HF_MHZ[0] <= transmitter.frequency_mhz < _HF_MHZ[1]
        return 10 * math.log10(transmitter.feed_power_w) + (_ASSUMED_HF_GAIN_DBD if is_hf else ASSUMED_GAIN_DBD)
    return ASSUMED_ERP_DBW


def exposure_distance_m(transmitters: Sequence[Transmitter], group: Group = "public") -> float:
    """Where all transmitters together reach the reference level, each in its main beam and with a ground reflection.

    Heating adds in power and, below 10 MHz, nerve stimulation adds in field strength. The reactive near field,
    where these equations fail, is always inside the distance.
    """
    heating_m2 = stimulation_m = near_field_m = 0.0
    for each in transmitters:
        at_one_metre_w_m2 = _at_one_metre_w_m2(each)
        heating_m2 += at_one_metre_w_m2 / reference_level_w_m2(each.frequency_mhz, group)
        if each.frequency_mhz <= _STIMULATION_BELOW_MHZ:
            stimulation_m += math.sqrt(at_one_metre_w_m2 * FREE_SPACE_IMPEDANCE_OHM) / _STIMULATION_V_M[group]
        near_field_m = max(near_field_m, _near_field_m(each))
    return max(math.sqrt(heating_m2), stimulation_m, near_field_m)


def field_distance_m(transmitters: Sequence[Transmitter], most_v_m: float) -> float:
    """Where the rms field of all transmitters together falls to a limit, on the same terms."""
    field_v = math.sqrt(sum(map(_at_one_metre_w_m2, transmitters)) * FREE_SPACE_IMPEDANCE_OHM)
    return max(field_v / most_v_m, *map(_near_field_m, transmitters))


def _at_one_metre_w_m2(transmitter: Transmitter) -> float:
    return _GROUND_FIELD_FACTOR**2 * 10 ** ((exposure_erp_dbw(transmitter) + DIPOLE_GAIN_DBI) / 10) / (4 * math.pi)


def _near_field_m(transmitter: Transmitter) -> float:
    return SPEED_OF_LIGHT_M_S / transmitter.frequency_hz / (2 * math.pi)


@dataclass(frozen=True)
class KeepOut:
    """Everything within `distance_m` of the tower, which is a vertical line up to `top_m` above the phase centre."""

    distance_m: float
    reason: Literal["tower", "exposure", "field"]
    exposure_m: float
    """For people on board, or else for a drone's electronics."""
    top_m: float
    assumed_mhz: tuple[float, ...]
    """The transmitters whose ERP the site does not state."""

    @classmethod
    def of(cls, site: Site, craft: Aircraft, transmitters: Sequence[Transmitter], top_m: float) -> Self:
        """`transmitters` are the site's, each with the most power that it may have."""
        safety, unmanned = site.safety, craft.name == "drone"
        if unmanned:
            exposure_m = field_distance_m(transmitters, safety.drone_field_v_m or DRONE_FIELD_V_M)
        else:
            exposure_m = exposure_distance_m(transmitters, safety.exposure)
        tower_m = craft.tower_distance_m if safety.tower_distance_m is None else safety.tower_distance_m
        return cls(
            max(exposure_m, tower_m),
            "tower" if exposure_m <= tower_m else "field" if unmanned else "exposure",
            exposure_m,
            top_m,
            tuple(each.frequency_mhz for each in site.transmitter if each.erp_dbw is None),
        )

    def tower_distance_m(self, local_m: Floats) -> float:
        """From a point in east, north and up to the nearest part of the tower."""
        return math.hypot(local_m[0], local_m[1], max(local_m[2] - self.top_m, 0))
