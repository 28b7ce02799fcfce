"""A licence's limits on ERP by azimuth, from a table, an ITU notice or a list of stations."""

import logging
from functools import lru_cache, partial

import numpy as np

from antennas.licence import notice, station_list, table
from antennas.licence.limits import RADIALS_DEG, Licence, LicenceEntry, Limits, for_polarisation
from core.errors import InputError, options_elsewhere, quoted
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.settings.setup import Setup
from core.settings.site import LicenceOptions, Transmitter

__all__ = [
    "Licence",
    "LicenceEntry",
    "Limits",
    "choose",
    "for_polarisation",
    "limits_of",
    "matching",
    "read_entries",
    "read_licence",
    "site_licence",
    "site_limits",
]

log = logging.getLogger("aerolobe")

_SAME_FREQUENCY = 4e-4
"""Relative: wider than a DVB-T offset, and narrower than half an FM step."""


def site_limits(setup: Setup, transmitter: Transmitter) -> Limits:
    """The transmitter's limits as its licence states them. Empty if it has none."""
    named = transmitter.licence
    if named is None:
        return {}
    if named.file is None:
        return {"total": Licence(RADIALS_DEG, np.full(len(RADIALS_DEG), named.max_erp_dbw))}
    source = setup.named_file("site", named.file)
    details = setup.named_file("site", named.details) if named.details else None
    with options_elsewhere('In a site, an option is a key: licence = { file = "…", decimal = "comma" }.'):
        return _chosen_limits(source, named, details, transmitter.frequency_hz)


def site_licence(setup: Setup, transmitter: Transmitter, polarisation: str | None = None) -> Licence | None:
    """The limits on what was measured: `H`, `V`, or both together as `total` or `mixed`.

    Without a `polarisation`, the transmitter's counts. None if the licence sets no limit for it.
    """
    if not (limits := site_limits(setup, transmitter)):
        return None
    licence = for_polarisation(limits, polarisation or transmitter.polarisation)
    if licence is None and polarisation is None:
        assert transmitter.licence and transmitter.licence.file
        raise InputError(
            f"{setup.named_file('site', transmitter.licence.file).name}: sets limits for {' and '.join(limits)}"
            f" polarisation, but the transmitter's is {transmitter.polarisation}. Correct one of them."
        )
    return licence


def read_licence(source: InputFile) -> Licence | None:
    """The limits on the total ERP."""
    return for_polarisation(_chosen_limits(source, LicenceOptions(), None, None), None)


def read_entries(
    source: InputFile, options: LicenceOptions, details: InputFile | None = None, default_max_dbw: float | None = None
) -> tuple[str, list[LicenceEntry]]:
    """The file's format and its stations. `default_max_dbw` serves a caller who needs only the shape."""
    if notice.recognises(source):
        return "itu", notice.read(source)
    expected = (*table.EXPECTED, *station_list.EXPECTED, *filter(None, vars(options.columns).values()))
    spelling = Spelling(decimal=options.decimal)
    rows = read_table(source, expected, spelling)
    if station_list.recognises(rows):
        entries = station_list.read(rows, read_table(details, expected, spelling) if details else None, options)
        return "ofcom" if station_list.is_ofcom(rows) else "list", entries
    if rows.find("ensemble"):
        raise InputError(
            f"{source.name}: this half of the list has no patterns. Give the other, and this as --details."
        )
    return "csv", [LicenceEntry(partial(table.read, rows, options, default_max_dbw))]


def matching(entries: list[LicenceEntry], wanted: str | None, frequency_hz: float | None) -> list[LicenceEntry]:
    """By identifier, whole name or part of a name, and then by frequency."""
    if wanted is not None:
        word = wanted.strip().casefold()
        entries = (
            [each for each in entries if each.identifier.casefold() == word]
            or [each for each in entries if word in (each.name.casefold(), each.name.casefold().split(", ")[0])]
            or [each for each in entries if word in each.name.casefold()]
        )
    if frequency_hz is None or (wanted is not None and len(entries) == 1):
        return entries
    return [each for each in entries if not _differs(each, frequency_hz)]


def choose(name: str, entries: list[LicenceEntry], wanted: str | None, frequency_hz: float | None) -> LicenceEntry:
    found = matching(entries, wanted, frequency_hz)
    if len(found) != 1:
        asked = [quoted(wanted)] if wanted else []
        asked += [f"{frequency_hz / 1e6:.9g} MHz"] if frequency_hz else []
        some = "; ".join(quoted(f"{each.identifier} {each.name}".strip()) for each in (found or entries)[:4])
        raise InputError(
            f"{name}: has {len(found) or 'no'} entries{' for ' * bool(asked)}{' on '.join(asked)}. Choose one with"
            f" --entry (entry in a site's licence). `aerolobe licence` lists them, such as {some}."
        )
    if frequency_hz and _differs(found[0], frequency_hz):
        log.warning("%s: entry %s is not on %.9g MHz. Check it.", name, quoted(found[0].identifier), frequency_hz / 1e6)
    return found[0]


def limits_of(name: str, file_format: str, entry: LicenceEntry, options: LicenceOptions) -> Limits:
    limits = {each: licence.turned(options.bearing_deg) for each, licence in entry.limits().items()}
    if file_format == "itu" and options.max_erp_dbw is not None:
        raise InputError(f"{name}: gives the ERP itself. Leave out --max-erp-dbw (max_erp_dbw in a site).")
    if file_format == "ofcom" and options.max_erp_dbw is None:
        log.warning("%s: gives the ERP in use. If the licence allows another, give --max-erp-dbw.", name)
    return limits


@lru_cache(maxsize=32)  # Each circle asks again, and a file's warnings should come once.
def _chosen_limits(
    source: InputFile, options: LicenceOptions, details: InputFile | None, frequency_hz: float | None
) -> Limits:
    file_format, entries = read_entries(source, options, details)
    return limits_of(source.name, file_format, choose(source.name, entries, options.entry, frequency_hz), options)


def _differs(entry: LicenceEntry, frequency_hz: float) -> bool:
    return entry.frequency_hz is not None and abs(entry.frequency_hz / frequency_hz - 1) > _SAME_FREQUENCY
