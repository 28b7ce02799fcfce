"""Limits on ERP by azimuth, and a station's set of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from antennas.cut import WIDEST_STEP_DEG, HorizontalCut
from core.arrays import Bools, Floats
from core.units import decibels, power_ratio

RADIALS_DEG = np.arange(0.0, 360, 10)


@dataclass(frozen=True, eq=False)
class Licence:
    azimuth_deg: Floats
    """Ascending, from 0 to below 360."""
    limit_dbw: Floats

    def unlisted(self) -> Bools:
        """For each whole degree, whether it lies in a gap too wide for the limits either side to speak for it."""
        degrees = np.arange(360)
        in_gap = self._steps_deg()[np.searchsorted(self.azimuth_deg, degrees, "right") - 1] > WIDEST_STEP_DEG
        return np.asarray(in_gap & ~np.isin(degrees, self.azimuth_deg))

    def cut(self) -> HorizontalCut:
        """In dBW, and unknown in those gaps."""
        middle_deg = (self.azimuth_deg + self._steps_deg() / 2)[self._steps_deg() > WIDEST_STEP_DEG]
        limit_dbw = np.append(self.limit_dbw, np.full(len(middle_deg), np.nan))
        return HorizontalCut(np.append(self.azimuth_deg, middle_deg), limit_dbw).turned(0)

    def turned(self, bearing_deg: float) -> Self:
        moved = HorizontalCut(self.azimuth_deg, self.limit_dbw).turned(bearing_deg)
        return type(self)(moved.angle_deg, moved.level_db)

    def _steps_deg(self) -> Floats:
        return np.diff(self.azimuth_deg, append=self.azimuth_deg[0] + 360)


Limits = dict[str, Licence]
"""By polarisation: `H` and `V`, or `total` where the file does not tell them apart."""


@dataclass(frozen=True)
class LicenceEntry:
    """One station of a file."""

    limits: Callable[[], Limits]
    """Read only on demand, so that a fault in another station's record does no harm."""
    identifier: str = ""
    name: str = ""
    frequency_hz: float | None = None


def for_polarisation(limits: Limits, polarisation: str | None) -> Licence | None:
    """For H or V, its own limits or else the total's. For the total, its own or else the sum of the powers."""
    if polarisation in ("H", "V") or "total" in limits:
        return limits.get(polarisation or "total", limits.get("total"))
    if len(limits) == 1:
        return next(iter(limits.values()))
    azimuth_deg, *places = np.intersect1d(limits["H"].azimuth_deg, limits["V"].azimuth_deg, return_indices=True)
    power_w = sum(power_ratio(limits[each].limit_dbw[place]) for each, place in zip("HV", places, strict=True))
    return Licence(azimuth_deg, decibels(power_w)) if len(azimuth_deg) else None
