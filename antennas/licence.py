"""A licence's limits on ERP by azimuth."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats
from core.errors import InputError
from core.files import InputFile
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.tables.reader import read_table
from core.tables.table import DEGREES
from core.units import decibels

_WIDEST_STEP_DEG = 45
_AZIMUTH = ("azimuth", "bearing", "direction", "angle", "az")
_LIMIT = ("erp", "limit", "erp_limit", "max_erp", "licence", "license")


@dataclass(frozen=True, eq=False)
class Licence:
    azimuth_deg: Floats
    """Ascending, from 0 to below 360."""
    limit_dbw: Floats

    def unlisted(self) -> Bools:
        """For each whole degree, whether it lies in a gap too wide for the limits either side to speak for it."""
        degrees = np.arange(360)
        step_deg = np.diff(self.azimuth_deg, append=self.azimuth_deg[0] + 360)
        in_gap = step_deg[np.searchsorted(self.azimuth_deg, degrees, "right") - 1] > _WIDEST_STEP_DEG
        return np.asarray(in_gap & ~np.isin(degrees, self.azimuth_deg))


def site_licence(setup: Setup, transmitter: Transmitter, polarisation: str | None = None) -> Licence | None:
    return read_licence(setup.named_file("site", transmitter.licence.file)) if transmitter.licence else None


def read_licence(source: InputFile) -> Licence:
    table = read_table(source, (*_AZIMUTH, *_LIMIT))
    azimuths, limits = table.require(*_AZIMUTH), table.require(*_LIMIT)
    azimuth_deg = azimuths.quantity(DEGREES)
    azimuths.refuse((azimuth_deg < -180) | (azimuth_deg > 360), "is not an azimuth. Give 0 to 360")
    if limits.unit not in ("dbw", "dbk", "dbkw", "w", "kw"):
        raise InputError(f"{source.name}, line {table.header_line}: say whether '{limits.header}' is dBW, W or kW.")
    limit_dbw = limits.numbers()
    if limits.unit in ("w", "kw"):
        limits.refuse(limit_dbw <= 0, "is not a power. Give one above 0")
        limit_dbw = decibels(limit_dbw)
    limit_dbw = limit_dbw + (30 if "k" in limits.unit else 0)
    listed_deg, first, each = np.unique(azimuth_deg % 360, return_index=True, return_inverse=True)
    azimuths.refuse(limit_dbw != limit_dbw[first][each], "already has another limit. Keep one")
    return Licence(listed_deg, limit_dbw[first])
