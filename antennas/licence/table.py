"""A licence as a table with a row for each azimuth: ERP, attenuation or relative field."""

from typing import Literal

import numpy as np

from antennas.cut import to_db, to_field
from antennas.formats.table import ATTENUATION, AZIMUTH, FIELD
from antennas.licence.limits import Licence, Limits
from core.arrays import Floats
from core.errors import InputError, quoted
from core.io.tables.table import DEGREES, Column, Table
from core.io.tables.writer import csv_table, fixed
from core.settings.site import LicenceOptions, LicenceValues
from core.units import decibels

AZIMUTHS = (*AZIMUTH, "angle")
_ERP = ("erp", "limit", "erp_limit", "licence", "license")
_RELATIVE = (*ATTENUATION, "relative", "level")
EXPECTED = (*AZIMUTHS, *_ERP, *_RELATIVE, *FIELD, "max_erp")
_POWER_UNITS = ("dbw", "dbk", "dbkw", "w", "kw")
_SUFFIXES = {"total": "", "H": "_h", "V": "_v"}

Quantity = Literal["erp", "attenuation", "field"]


def read(table: Table, options: LicenceOptions, default_max_dbw: float | None) -> Limits:
    named = options.columns
    azimuths = table.named(named.azimuth) if named.azimuth else table.require(*AZIMUTHS)
    azimuth_deg = azimuths.quantity(DEGREES)
    azimuths.refuse((azimuth_deg < -180) | (azimuth_deg > 360), "is not an azimuth. Give 0 to 360")
    listed_deg, first, each = np.unique(np.round(azimuth_deg, 9) % 360, return_index=True, return_inverse=True)
    limits = {}
    for polarisation, (column, kind) in _limit_columns(table, options).items():
        if kind in ("attenuation", "field"):
            max_dbw = _max_dbw(table, options, _SUFFIXES[polarisation], default_max_dbw)
            limit_dbw = max_dbw + relative_db(column, column.numbers(), kind)
        elif options.max_erp_dbw is not None:
            raise InputError(f"{table.name}: gives the ERP itself. Leave out --max-erp-dbw (max_erp_dbw in a site).")
        else:
            limit_dbw = erp_dbw(column, column.numbers(), kind)
        azimuths.refuse(limit_dbw != limit_dbw[first][each], "already has another limit. Keep one")
        limits[polarisation] = Licence(listed_deg, limit_dbw[first])
    return limits


def write(limits: Limits, quantity: Quantity) -> str:
    azimuth_deg = next(iter(limits.values())).azimuth_deg
    columns = {"azimuth_deg": [f"{each:z.10g}" for each in azimuth_deg]}
    for polarisation, licence in limits.items():
        suffix, max_dbw = _SUFFIXES[polarisation], licence.limit_dbw.max()
        if quantity == "erp":
            columns[f"erp{suffix}_dbw"] = fixed(licence.limit_dbw, 3)
            continue
        if quantity == "field":
            columns[f"relative_field{suffix}"] = fixed(to_field(licence.limit_dbw - max_dbw), 6)
        else:
            columns[f"attenuation{suffix}_db"] = fixed(max_dbw - licence.limit_dbw, 3)
        columns[f"max_erp{suffix}_dbw"] = fixed(np.full(len(azimuth_deg), max_dbw), 3)
    return csv_table({**columns})


def erp_dbw(column: Column, values: Floats, unit: str | None = None) -> Floats:
    """A column's values in dBW. NaN stays NaN."""
    unit = unit or column.unit
    if unit not in _POWER_UNITS:
        table = column.table
        raise InputError(
            f"{table.name}, line {table.header_line}: say whether {quoted(column.header)} is dBW, W or kW."
        )
    if unit in ("w", "kw"):
        column.refuse(values <= 0, "is not a power. Give one above 0")
        values = decibels(values)
    values = values + (30 if "k" in unit else 0)
    column.refuse(np.abs(values) > 150, "is not a transmitter's ERP. Check it, and the unit")
    return values


def relative_db(column: Column, values: Floats, kind: str) -> Floats:
    if kind == "field":
        values = values / (100 if column.unit in ("percent", "pct") else 1)
        column.refuse((values <= 0) | (values > 1.001), "is not a relative field. Give one above 0, up to 1")
        return to_db(values)
    # Some lists write attenuation with a minus sign, which means the same if all do.
    values = -values if (values <= 0).all() else values
    column.refuse((values < 0) | (values > 100), "is not an attenuation. Give 0 to 100 dB below the maximum")
    return -values


def _limit_columns(table: Table, options: LicenceOptions) -> dict[str, tuple[Column, LicenceValues | None]]:
    if options.columns.limit:
        return {"total": (table.named(options.columns.limit), options.values)}
    found: dict[str, tuple[Column, LicenceValues | None]] = {}
    kinds: dict[LicenceValues | None, tuple[str, ...]] = {None: _ERP, "field": FIELD, "attenuation": _RELATIVE}
    for polarisation, suffix in _SUFFIXES.items():
        for kind, names in kinds.items():
            if column := table.find(*(name + suffix for name in names)):
                if kind and column.unit not in (("", "percent", "pct") if kind == "field" else ("", "db")):
                    continue
                found[polarisation] = column, options.values or kind
                break
    if not found:
        mend = "Name it erp_dbw, erp_kw, attenuation_db or relative_field, or give --columns and --values."
        return {"total": (table.require("erp", "max_erp", mend=mend), options.values)}
    return found


def _max_dbw(table: Table, options: LicenceOptions, suffix: str, default_dbw: float | None) -> float:
    if options.max_erp_dbw is not None:
        return options.max_erp_dbw
    named = options.columns.max_erp
    if column := table.named(named) if named else table.find(f"max_erp{suffix}", "max_erp"):
        values_dbw = erp_dbw(column, column.numbers(blanks=True))
        if np.isfinite(values_dbw).any():
            first_dbw = float(values_dbw[np.isfinite(values_dbw)][0])
            column.refuse(np.abs(values_dbw - first_dbw) > 0, "differs from the maximum above it. Give one")
            return first_dbw
    if default_dbw is None:
        raise InputError(
            f"{table.name}: its limits are relative to a maximum that it does not state. Add a max_erp_dbw column,"
            " or give --max-erp-dbw (max_erp_dbw in a site's licence)."
        )
    return default_dbw
