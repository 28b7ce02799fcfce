"""Fixes and levels from CSV and xlsx tables."""

import logging
from dataclasses import dataclass

import numpy as np

from core import units
from core.arrays import Bools, Floats
from core.errors import InputError
from core.flight import Fixes, Flag, Levels, Polarisation, Quality
from core.io.tables.table import DEGREES, HERTZ, METRES, Column, Table
from core.settings.site import HeightReference
from postprocess.importing.options import HEADERS, ImportOptions

log = logging.getLogger("aerolobe")

_REFERENCE_WORDS: dict[HeightReference, set[str]] = {
    "ellipsoid": {"ellipsoid", "ellipsoidal", "hae"},
    "msl": {"msl", "amsl", "asl", "sea", "sealevel", "orthometric"},
    "takeoff": {"takeoff", "take", "relative", "rel", "home"},
}
_POLARISATIONS = {"": 0, "h": 1, "horizontal": 1, "v": 2, "vertical": 2, "total": 3}
_LINEAR_UNITS: dict[str, tuple[units.LevelUnit, int]] = {
    "mw": ("dBm", 1),
    "w": ("dBW", 1),
    "uv": ("dBuV", 2),
    "uvm": ("dBuV/m", 2),
}
# Columns of `export fixes`, which are read back under these very names.
_EXPORTED = (
    "satellites",
    "hdop",
    "sigma_horizontal_m",
    "sigma_vertical_m",
    "correction_age_s",
    "speed_m_s",
    "course_deg",
)
_LONGEST_HOLD_S = 2.0


@dataclass(frozen=True)
class LevelLog:
    """Levels still in their own unit, which is None if the log states none. An unstated frequency is NaN."""

    levels: Levels
    unit: units.LevelUnit | None
    has_no_reference: bool = False
    """True for a format whose decibels no unit could describe."""


def table_fixes(table: Table, options: ImportOptions) -> Fixes:
    columns: dict[str, Floats] = {
        "latitude_deg": options.require(table, "lat").degrees("NS"),
        "longitude_deg": options.require(table, "lon").degrees("EW"),
        "time_s": _times_s(table, options, "time"),
        **_heights_m(table, options),
    }
    for key in ("heading", "pitch", "roll"):
        if column := options.find(table, key):
            columns[f"{key}_deg"] = column.quantity(DEGREES, blanks=True)
    for name in _EXPORTED:
        if name in table.headers:
            columns[name] = table.named(name).numbers(blanks=True)
    if column := options.find(table, "quality"):
        quality = np.nan_to_num(column.numbers(blanks=True), nan=Quality.UNKNOWN)
        column.refuse(~np.isin(quality, list(Quality)), "is not a GGA fix quality. Give 0 to 9, or rename the column")
        columns["quality"] = quality
    fixes = Fixes.of(**columns)
    # Loggers write 0, 0 while they have no fix.
    placed = np.hypot(fixes.latitude_deg, fixes.longitude_deg) > 0
    fixes = fixes.take(placed & np.isfinite(fixes.time_s))
    return fixes.take(~_held(fixes))


def _held(fixes: Fixes) -> Bools:
    """Rows that only repeat the last fix, where levels were logged faster than positions came."""
    moved = np.r_[True, (np.diff(fixes.latitude_deg) != 0) | (np.diff(fixes.longitude_deg) != 0)][: len(fixes)]
    for height_m in (fixes.height_msl_m, fixes.height_ellipsoid_m, fixes.height_takeoff_m):
        moved[1:] |= np.abs(np.diff(height_m)) > 0
    if moved.sum() < 10 or moved.mean() > 0.7:
        return np.zeros(len(fixes), bool)
    lasts_s = np.diff(fixes.time_s[moved], append=fixes.time_s[-1])
    return np.asarray(~moved & (lasts_s[np.cumsum(moved) - 1] <= _LONGEST_HOLD_S))


def _heights_m(table: Table, options: ImportOptions) -> dict[str, Floats]:
    found = [] if "height" in options.columns else [c for name in HEADERS["height"] for c in table.find_all(name)]
    found = found or [options.require(table, "height")]
    usable = [column for column in found if not {"agl", "ground"} & set(column.qualifiers)]
    if not usable:
        raise InputError(
            f"{table.name}: '{found[0].header}' follows the terrain, so it gives no position. Use a column of heights"
            " above sea level, the ellipsoid or take-off; rename this one if that is what it holds."
        )
    stated = [column for column in usable if _reference(column)]
    unstated = options.height_reference or (options.site.antenna.height_reference if options.site else None)
    heights_m: dict[str, Floats] = {}
    for column in stated or usable:
        reference = _reference(column) or unstated
        if reference is None:
            log.warning(
                "%s: '%s' does not say what it is a height above, so it is left out."
                " Give --height-reference msl, ellipsoid or takeoff.",
                table.name,
                column.header,
            )
        elif f"height_{reference}_m" in heights_m:
            raise InputError(f"{table.name}: has several height columns. Choose one with --columns height=HEADER.")
        else:
            heights_m[f"height_{reference}_m"] = column.quantity({"": 1.0, **METRES}, blanks=True)
    return heights_m


def _reference(column: Column) -> HeightReference | None:
    unnamed: HeightReference | None = "ellipsoid" if "wgs84" in column.unit else None
    return next((name for name, words in _REFERENCE_WORDS.items() if words & set(column.qualifiers)), unnamed)


def _times_s(table: Table, options: ImportOptions, key: str) -> Floats:
    date = options.find(table, "date")
    time = options.find(table, key) or date or options.require(table, key)
    return time.times_s(date, options.date)


def _decibels(column: Column) -> tuple[Floats, units.LevelUnit | None]:
    level = column.numbers(blanks=True)
    if column.unit not in _LINEAR_UNITS:
        return level, units.level_unit(column.unit) or units.level_unit(column.header)
    column.refuse(level < 0, "is negative, which only decibels can be. Correct the header's unit")
    unit, exponent = _LINEAR_UNITS[column.unit]
    return exponent * units.decibels(level), unit


def _check_resolution(name: str, levels: Levels) -> None:
    """A spreadsheet saves times as it shows them, often without their fractions or their seconds."""
    if (np.diff(levels.time_s) > 0).all():
        return
    same = (levels.frequency_hz == levels.frequency_hz[0]) | np.isnan(levels.frequency_hz)
    time_s = levels.time_s[same & (levels.polarisation == levels.polarisation[0]) & np.isfinite(levels.time_s)]
    distinct_s = np.unique(time_s)
    if len(distinct_s) >= 0.6 * len(time_s) - 1 or (distinct_s % 1).any():
        return
    if not (distinct_s % 10).any() and len(time_s) > 5 * len(distinct_s):
        raise InputError(
            f"{name}: its {len(time_s):,} levels have only {len(distinct_s):,} different times, so the seconds were"
            " lost. Use the original log, or save it again with the format yyyy-mm-dd hh:mm:ss.000."
        )
    log.warning(
        "%s: several levels share each whole second, so each may be placed up to 1 s early on the track."
        " Export it with fractions of a second.",
        name,
    )


def table_levels(table: Table, options: ImportOptions, time_s: Floats | None = None) -> LevelLog:
    """`time_s` is for a format that spreads its time over several columns."""
    column = options.require(table, "level")
    level, stated = _decibels(column)
    if time_s is None:
        time_s = _times_s(table, options, "level_time" if "level_time" in options.columns else "time")
    frequencies = options.find(table, "frequency")
    polarisation = np.full(len(table), Polarisation.AS_TRANSMITTED)
    if planes := options.find(table, "polarisation"):
        polarisation = np.array([_POLARISATIONS.get(text.lower(), -1) for text in planes.texts])
        planes.refuse(polarisation < 0, "is not a polarisation. Write H, V or total")
    flags = np.where(units.is_level(level), 0, Flag.NO_LEVEL)
    if "flags" in table.headers:
        for flag in (Flag.OVERLOAD, Flag.NOISE_FLOOR):
            flags[[str(flag.name).lower() in text for text in table.named("flags").texts]] |= flag
    levels = Levels.of(
        time_s=time_s,
        frequency_hz=np.round(frequencies.quantity(HERTZ, blanks=True), 3) if frequencies else np.nan,
        level_dbm=level,
        polarisation=polarisation,
        flags=flags,
    )
    if stated and options.level_unit not in (None, stated):
        raise InputError(
            f"{table.name}: '{column.header}' is in {stated}, not {options.level_unit}. Drop --level-unit."
        )
    # In a table of both, a row may hold a position alone.
    logged = np.array([bool(text) for text in column.texts]) if np.isnan(level).any() else slice(None)
    _check_resolution(table.name, levels := levels.take(logged))
    return LevelLog(levels, stated or options.level_unit)
