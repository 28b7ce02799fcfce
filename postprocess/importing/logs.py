"""Tells a log's format from its content, and reads it."""

import logging
import re

import numpy as np

from core.errors import InputError
from core.files import InputFile
from core.flight import Fixes
from drivers.nmea import looks_like_nmea, read_nmea
from postprocess.importing.options import ImportOptions
from postprocess.importing.table_logs import LevelLog, table_fixes, table_levels

log = logging.getLogger("aerolobe")


def read_track(source: InputFile, options: ImportOptions) -> Fixes:
    fixes = _read_fixes(source, options)
    if not len(fixes):
        raise InputError(f"{source.name}: holds no valid position fix. Check that it is the right file, and whole.")
    return fixes


def _read_fixes(source: InputFile, options: ImportOptions) -> Fixes:
    _refuse_flight_file(source)
    if looks_like_nmea(source.data):
        nmea = read_nmea(source, options.date)
        if nmea.damaged:
            log.warning("%s: %d damaged or cut-off sentences were left out.", source.name, nmea.damaged)
        return nmea.fixes
    return table_fixes(options.table(source), options)


def ends_mid_sentence(source: InputFile) -> bool:
    return bool(re.search(rb"\$[^*\r\n]*(\*[0-9A-F]?)?\Z", source.data[-200:])) and looks_like_nmea(source.data)


def read_levels(source: InputFile, options: ImportOptions) -> LevelLog:
    _refuse_flight_file(source)
    if looks_like_nmea(source.data):
        raise InputError(f"{source.name}: this is an NMEA track, which has no levels. Give a level log with --levels.")
    result = table_levels(options.table(source), options)
    if not np.isfinite(result.levels.time_s).any():
        raise InputError(f"{source.name}: no row has both a time and a level. Check that it is the right file.")
    return result


def _refuse_flight_file(source: InputFile) -> None:
    if source.data.startswith(b"\x89HDF"):
        raise InputError(f"{source.name}: this is an HDF5 file, not a log. `aerolobe analyse` takes flight files.")
