"""The ray that the ground is expected to reflect (SM.2056 Annex 1 §5.2.4)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from antennas.cut import to_field
from core.arrays import Bools, Floats, floats
from core.chain import Curve
from core.geometry import from_polar_m
from core.soil import Soil
from planning.emissions import Emission
from planning.ground import Ground

AZIMUTHS_DEG = floats(np.arange(0, 360, 5))

# Neither the ground's slope nor a null's direction is known better than this.
_BLUR_DEG = floats([-1.5, -0.75, 0, 0.75, 1.5])[:, None]
_DEEPEST_FIELD = 0.03
_LOWEST_M = 0.1


@dataclass(frozen=True, eq=False)
class Mirror:
    """The plane that best fits the ground half-way to a circle, at each of `AZIMUTHS_DEG`."""

    radius_m: float
    foot_m: Floats
    """Up from the phase centre, at the tower."""
    slope_rad: Floats

    @classmethod
    def of(cls, ground: Ground, radius_m: float) -> Self:
        share, ground_m = ground.profiles_m(from_polar_m(radius_m, AZIMUTHS_DEG, 0))
        middle = (share > 0.15) & (share < 0.85)
        slope, foot_m = np.polyfit(share[middle] * radius_m, ground_m[:, middle].T, 1)
        return cls(radius_m, foot_m, np.arctan(slope))

    def _heights_m(self, up_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Of both antennas above the plane, and their distance along it."""
        cos, sin = np.cos(self.slope_rad), np.sin(self.slope_rad)
        sender_m, receiver_m = -self.foot_m * cos, (floats(up_m) - self.foot_m) * cos - self.radius_m * sin
        along_m = self.radius_m * cos + floats(up_m) * sin
        return np.maximum(sender_m, _LOWEST_M), np.maximum(receiver_m, _LOWEST_M), along_m

    def reflects(self, up_m: float) -> Bools:
        """A slope that rises past either antenna, as below a summit, faces away from it."""
        sender_m, receiver_m, _ = self._heights_m(up_m)
        return np.asarray(np.minimum(sender_m, receiver_m) > _LOWEST_M)

    def detour_m(self, up_m: ArrayLike) -> Floats:
        """How much longer the reflected ray is than the direct one."""
        sender_m, receiver_m, along_m = self._heights_m(up_m)
        return floats(np.hypot(along_m, receiver_m + sender_m) - np.hypot(along_m, receiver_m - sender_m))

    def half_cycle_m(self, up_m: float, wavelength_m: float) -> Floats:
        """The change of height that turns the reflected ray from adding to cancelling, wherever there is one."""
        per_metre = (self.detour_m(up_m + 0.5) - self.detour_m(up_m - 0.5))[self.reflects(up_m)]
        return wavelength_m / 2 / np.maximum(per_metre if len(per_metre) else np.zeros(1), 1e-9)

    def ratio(self, up_m: float, emission: Emission, soils: tuple[Soil, ...], receiving: Curve) -> Floats:
        """The reflected field against the direct one, for the worst of the soils and polarisations that it may be."""
        own, up_m = replace(self, foot_m=self.foot_m - emission.raised_m), up_m - emission.raised_m
        sender_m, receiver_m, along_m = own._heights_m(up_m)
        grazing_deg, slope_deg = np.degrees(np.arctan2(sender_m + receiver_m, along_m)), np.degrees(self.slope_rad)
        direct_deg = float(np.degrees(np.arctan2(up_m, self.radius_m)))
        down_deg = np.clip(slope_deg - grazing_deg + _BLUR_DEG, -90, 90)
        sent = np.sqrt((emission.field(AZIMUTHS_DEG, down_deg) ** 2).mean(axis=0))
        sent /= np.maximum(emission.field(AZIMUTHS_DEG, direct_deg), _DEEPEST_FIELD)
        heard_db = np.nan_to_num(receiving.at(-slope_deg - grazing_deg) - receiving.at(-direct_deg))
        stated, frequency_hz = emission.transmitter.polarisation, emission.transmitter.frequency_hz
        planes = [stated] if stated == "H" or stated == "V" else ["H", "V"]
        factors = [soil.reflection(grazing_deg, frequency_hz, each) for soil in soils for each in planes]
        kept = np.abs(factors).max(axis=0)
        spread = np.hypot(along_m, receiver_m - sender_m) / np.hypot(along_m, receiver_m + sender_m)
        return floats(sent * kept * spread * to_field(heard_db) * own.reflects(up_m))


def ripple_db(ratio: Floats) -> float:
    """Half of the swing between adding and cancelling, at all but the worst tenth of azimuths."""
    usual = min(float(np.quantile(ratio, 0.9)), 0.99)
    return float(10 * np.log10((1 + usual) / (1 - usual)))
