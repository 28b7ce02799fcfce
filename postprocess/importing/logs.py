"""Tells a log's format from its content, and reads it."""

import logging
import re

import numpy as np

from core.errors import InputError
from core.flight import Fixes
from core.io.files import InputFile
from core.io.tables.text import wide_encoding
from drivers.gnss.nmea import looks_like_nmea, read_nmea
from postprocess.importing.airdata import airdata_fixes, airdata_times_s, is_airdata
from postprocess.importing.ardupilot import DATAFLASH_MARK, read_dataflash
from postprocess.importing.gpx import looks_like_xml, read_gpx
from postprocess.importing.options import ImportOptions
from postprocess.importing.px4 import ULOG_MARK, is_px4_table, px4_table_fixes, read_ulog
from postprocess.importing.rtklib import looks_like_rtklib, read_rtklib
from postprocess.importing.rtl_power import looks_like_rtl_power, read_rtl_power
from postprocess.importing.table_logs import LevelLog, table_fixes, table_levels

log = logging.getLogger("aerolobe")

_SNIFFED_BYTES = 1 << 16
_EARLIEST_S, _LATEST_S = 3.2e8, 4.2e9  # 1980 and 2103


def read_track(source: InputFile, options: ImportOptions) -> Fixes:
    # Damaged bytes make any number at all, and `_real` drops them.
    with np.errstate(invalid="ignore", over="ignore"):
        fixes = _read_fixes(source, options)
    if not len(fixes):
        raise InputError(f"{source.name}: holds no valid position fix. Check that it is the right file, and whole.")
    if len(np.unique(fixes.time_s)) < 0.6 * len(fixes) - 1:
        log.warning(
            "%s: most fixes share their time with another, and only the first of each is used."
            " Export it with fractions of a second.",
            source.name,
        )
    return fixes


def _read_fixes(source: InputFile, options: ImportOptions) -> Fixes:
    kind = _kind(source)
    if kind == "rtl_power":
        raise InputError(
            f"{source.name}: this is an rtl_power log, which has no positions. `import` takes it as --levels."
        )
    if kind == "NMEA":
        nmea = read_nmea(source, options.date)
        if nmea.damaged:
            log.warning("%s: %d damaged or cut-off sentences were left out.", source.name, nmea.damaged)
        return nmea.fixes
    if kind in ("ULog", "ArduPilot"):
        return _real(read_ulog(source) if kind == "ULog" else read_dataflash(source))
    if kind in ("GPX", "RTKLIB"):
        return _real(read_gpx(source, options) if kind == "GPX" else read_rtklib(source, options))
    table = options.table(source)
    if not (is_airdata(table) or is_px4_table(table)):
        return table_fixes(table, options)
    if ignored := sorted(options.columns.keys() & {"lat", "lon", "height", "quality", "heading", "pitch", "roll"}):
        log.warning("%s: its format is known, so --columns %s is not used for it.", source.name, ", ".join(ignored))
    return _real(airdata_fixes(table, options) if is_airdata(table) else px4_table_fixes(table))


def _real(fixes: Fixes) -> Fixes:
    """Without the rows that loggers write before they have a place or a time."""
    on_earth = (np.abs(fixes.latitude_deg) <= 90) & (np.abs(fixes.longitude_deg) <= 180)
    placed = on_earth & (np.hypot(fixes.latitude_deg, fixes.longitude_deg) > 0)
    return fixes.take(placed & (fixes.time_s > _EARLIEST_S) & (fixes.time_s < _LATEST_S))


def _kind(source: InputFile) -> str:
    data = source.data
    if data.startswith(b"\x89HDF"):
        raise InputError(f"{source.name}: this is an HDF5 file, not a log. `aerolobe analyse` takes flight files.")
    # Binary logs come first: they may hold NMEA as their receiver sent it.
    if data.startswith(ULOG_MARK):
        return "ULog"
    if data.startswith(DATAFLASH_MARK) or DATAFLASH_MARK + b"\x80\x59FMT" in data[:_SNIFFED_BYTES]:
        return "ArduPilot"
    head = data[:_SNIFFED_BYTES].decode(wide_encoding(data) or "latin-1", "replace")
    head = head.lstrip("\ufeff").replace("\r", "\n")
    for kind, recognise in (
        ("GPX", looks_like_xml),
        ("RTKLIB", looks_like_rtklib),
        ("rtl_power", looks_like_rtl_power),
    ):
        if recognise(head):
            return kind
    return "NMEA" if looks_like_nmea(data) else "table"


def ends_mid_sentence(source: InputFile) -> bool:
    return bool(re.search(rb"\$[^*\r\n]*(\*[0-9A-F]?)?\Z", source.data[-200:])) and _kind(source) == "NMEA"


def read_levels(source: InputFile, options: ImportOptions) -> LevelLog:
    kind = _kind(source)
    if kind == "rtl_power":
        result = read_rtl_power(source, options)
    elif kind != "table":
        raise InputError(f"{source.name}: this {kind} track has no levels. `import` takes a level log as --levels.")
    else:
        table = options.table(source)
        result = table_levels(table, options, airdata_times_s(table) if is_airdata(table) else None)
    if not np.isfinite(result.levels.time_s).any():
        raise InputError(f"{source.name}: no row has both a time and a level. Check that it is the right file.")
    return result
