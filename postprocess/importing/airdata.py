"""DJI flight logs, as Airdata exports them to CSV."""

import logging

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.flight import Fixes
from core.geometry import wrap_360_deg
from core.io.tables.cells import is_number, parse_number
from core.io.tables.table import METRES, Column, Table, split_header
from core.units import KNOT_M_S
from postprocess.importing.options import ImportOptions

log = logging.getLogger("aerolobe")

_SPEEDS_M_S = {"mph": 0.44704, "m_s": 1.0, "km_h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "knots": KNOT_M_S}
_PLAIN = {"": 1.0, "degrees": 1.0}
_SHORTEST_DRIFT_S = 120.0


def is_airdata(table: Table) -> bool:
    return {"time_millisecond", "datetime_utc"} <= {split_header(header)[0] for header in table.headers}


def airdata_fixes(table: Table, options: ImportOptions) -> Fixes:
    height_msl_m = _quantity(table, METRES, "altitude_above_sealevel", "altitude")
    height_takeoff_m = _quantity(table, METRES, "height_above_takeoff", "ascent")
    site = options.site.antenna if options.site else None
    if site and site.takeoff_height_msl_m is not None and np.isfinite(height_takeoff_m).any():
        height_msl_m = np.full(len(table), np.nan)
    elif np.isfinite(height_msl_m).any() and not (site and site.height_reference == "takeoff"):
        log.warning(
            "%s: Airdata's heights above sea level are the barometer's plus an estimate for the take-off point, and"
            " can be metres out. Give takeoff_height_msl_m under the site's [antenna] to replace that estimate.",
            table.name,
        )
    return Fixes.of(
        time_s=airdata_times_s(table),
        latitude_deg=table.require("latitude").degrees("NS"),
        longitude_deg=table.require("longitude").degrees("EW"),
        height_msl_m=height_msl_m,
        height_takeoff_m=height_takeoff_m,
        satellites=_quantity(table, _PLAIN, "satellites"),
        speed_m_s=_quantity(table, _SPEEDS_M_S, "speed"),
        heading_deg=wrap_360_deg(_quantity(table, _PLAIN, "compass_heading")),
        pitch_deg=_quantity(table, _PLAIN, "pitch"),
        roll_deg=_quantity(table, _PLAIN, "roll"),
    )


def _quantity(table: Table, units: dict[str, float], *names: str) -> Floats:
    """The first of these columns that the export has, in SI units. Unknown if it has none."""
    places = {split_header(header)[0]: place for place, header in enumerate(table.headers)}
    for name in names:
        for unit, factor in units.items():
            if (place := places.get(f"{name}_{unit}".rstrip("_"))) is not None:
                return _numbers(Column(table, place, ())) * factor
    return np.full(len(table), np.nan)


def _numbers(column: Column) -> Floats:
    """Airdata fills what an account has not paid for with a sentence."""
    if not any("subscription" in text.lower() for text in column.texts):
        return column.numbers(blanks=True)
    sign = column.table.decimal or "point"
    return floats([parse_number(text, sign) if is_number(text, sign) else np.nan for text in column.texts])


def airdata_times_s(table: Table) -> Floats:
    """The millisecond counter, set by the moments at which the whole-second clock ticks."""
    counter_s = table.named("time(millisecond)").numbers(blanks=True) / 1e3
    clock_s = table.named("datetime(utc)").times_s()
    clock_s[clock_s < 1e9] = np.nan  # The aircraft says 1970 or 1980 until it has the time.
    time_s = np.full(len(table), np.nan)
    # Logs joined end to end each start their own counter.
    for rows in np.split(np.arange(len(table)), np.flatnonzero(np.diff(counter_s) < -1) + 1):
        timed = rows[np.isfinite(clock_s[rows] + counter_s[rows])]
        if len(timed):
            time_s[rows] = counter_s[rows] + _offset_s(counter_s[timed], clock_s[timed], counter_s[rows], table.name)
    return time_s


def _offset_s(counter_s: Floats, clock_s: Floats, wanted_s: Floats, name: str) -> Floats:
    ticks = np.flatnonzero(np.diff(clock_s) > 0) + 1
    if len(ticks) and np.median(clock_s[ticks] - clock_s[ticks - 1]) > 59:
        raise InputError(f"{name}: 'datetime(utc)' has lost its seconds, as in a spreadsheet. Use the original export.")
    ticks = ticks if len(ticks) else np.array([0])
    at_s, offsets_s = counter_s[ticks], clock_s[ticks] - counter_s[ticks]
    drift = 0.0
    if np.ptp(at_s) > _SHORTEST_DRIFT_S:
        half = len(ticks) // 2
        near = np.abs(offsets_s[-half:] - offsets_s[:half]) < 1e-2 * np.ptp(at_s) / 2
        apart_s = (at_s[-half:] - at_s[:half])[near].sum()
        drift = (offsets_s[-half:] - offsets_s[:half])[near].sum() / apart_s if apart_s > 0 else 0.0
    # A tick is seen in the first row after it, so the highest offsets are the truest.
    return floats(np.quantile(offsets_s - drift * at_s, 0.9, method="higher") + drift * wanted_s)
