"""A list with a row for each station and a column for each 10° of azimuth, such as Ofcom's for DAB."""

import logging
import re
from dataclasses import replace
from functools import partial

import numpy as np

from antennas.licence.limits import RADIALS_DEG, Licence, LicenceEntry, Limits
from antennas.licence.table import erp_dbw, relative_db
from core.errors import InputError
from core.io.tables.cells import Spelling
from core.io.tables.table import HERTZ, Column, Table
from core.settings.site import LicenceOptions

log = logging.getLogger("aerolobe")

_OFCOM_ERP = "in_use_erp_total"
_NAMES = ("site", "name", "station")
_FREQUENCIES = ("freq", "frequency")
EXPECTED = (_OFCOM_ERP, "id", "ngr", "ensemble", "340", "350", *_NAMES, *_FREQUENCIES)


def is_ofcom(table: Table) -> bool:
    return table.find(_OFCOM_ERP) is not None


def recognises(table: Table) -> bool:
    return all(_radial_places(table))


def read(table: Table, details: Table | None, options: LicenceOptions) -> list[LicenceEntry]:
    if any(len(places) > 1 for places in _radial_places(table)):
        raise InputError(f"{table.name}: has several patterns in a row. Keep only the licensed one's 36 columns.")
    if is_ofcom(table):
        # Its powers, such as 2.000,000 for 2 kW, would pass for proof of decimal commas.
        table = replace(table, spelling=Spelling(decimal="point"))
    elif options.values is None:
        raise InputError(f"{table.name}: does not say what its 36 figures are. Give --values (values in a site).")
    ids = table.find("id")
    identifiers = ids.texts if ids else [str(line) for line in table.lines]
    about = dict(enumerate(_about(table, options))) if details is None else _joined(table, details, options)
    return [
        LicenceEntry(partial(_limits, table, row, options), identifier, *about.get(row, ("", None)))
        for row, identifier in enumerate(identifiers)
    ]


def _radial_places(table: Table) -> list[list[int]]:
    found = [re.fullmatch(r"([0-9]{1,3})\s*(?:°|deg)?", header.strip()) for header in table.headers]
    return [[place for place, match in enumerate(found) if match and int(match[1]) == each] for each in RADIALS_DEG]


def _joined(table: Table, details: Table, options: LicenceOptions) -> dict[int, tuple[str, float | None]]:
    mend = "The two halves of a list are joined by it."
    by_id = dict(zip(details.require("id", mend=mend).texts, _about(details, options), strict=True))
    return {row: by_id[each] for row, each in enumerate(table.require("id", mend=mend).texts) if each in by_id}


def _about(table: Table, options: LicenceOptions) -> list[tuple[str, float | None]]:
    """Each row's name and frequency."""
    named = options.columns
    parts = [table.named(named.name)] if named.name else [table.find(*_NAMES), table.find("ensemble")]
    names = [", ".join(filter(None, (part.texts[row] for part in parts if part))) for row in range(len(table))]
    column = table.named(named.frequency) if named.frequency else table.find(*_FREQUENCIES)
    frequency_hz = column.quantity(HERTZ | {"": 1e6}, blanks=True) if column else np.zeros(len(table))
    return [
        (name, each if 0 < each < np.inf else None) for name, each in zip(names, frequency_hz.tolist(), strict=True)
    ]


def _limits(table: Table, row: int, options: LicenceOptions) -> Limits:
    where = f"{table.name}, line {table.lines[row]}"
    places = [found[0] for found in _radial_places(table)]
    # The row's radials as a column, so that the usual checks and messages serve.
    cells = [table.cells[place][row] for place in places]
    spelling = replace(table.spelling, decimal=table.decimal)
    across = replace(table, headers=["0 to 350"], cells=[cells], lines=[table.lines[row]] * 36, spelling=spelling)
    column, kind = Column(across, 0, ()), options.values or "attenuation"
    if kind not in ("attenuation", "field"):
        return {"total": Licence(RADIALS_DEG, erp_dbw(column, column.numbers(), kind))}
    max_dbw = _max_dbw(table, row, options)
    if not any(column.texts):
        log.warning("%s: lists no pattern, so the maximum was taken as the limit in every direction.", where)
        return {"total": Licence(RADIALS_DEG, np.full(36, max_dbw))}
    return {"total": Licence(RADIALS_DEG, max_dbw + relative_db(column, column.numbers(), kind))}


def _max_dbw(table: Table, row: int, options: LicenceOptions) -> float:
    if options.max_erp_dbw is not None:
        return options.max_erp_dbw
    named = options.columns.max_erp
    column = table.named(named) if named else table.find(_OFCOM_ERP, "max_erp", "erp")
    if column is None or not column.texts[row]:
        raise InputError(
            f"{table.name}, line {table.lines[row]}: states no ERP. Give --max-erp-dbw (max_erp_dbw in a site)."
        )
    text, unit = column.texts[row], column.unit
    if is_ofcom(table) and not named:
        text, unit = re.sub(r"(\.[0-9]{3}),(?=[0-9]{3}$)", r"\1", text), "kw"
    spelling = replace(table.spelling, decimal=table.decimal)
    cell = Column(
        replace(table, headers=[column.header], cells=[[text]], lines=[table.lines[row]], spelling=spelling), 0, ()
    )
    return float(erp_dbw(cell, cell.numbers(), unit)[0])
