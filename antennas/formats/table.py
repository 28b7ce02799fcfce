"""Patterns as tables: Aerolobe's own CSV, a list of azimuths or elevations, an FCC table, or a 3D grid."""

import re
from dataclasses import replace

import numpy as np

from antennas.cut import Cut, VerticalCut
from antennas.formats.reading import MOST_CUT_POINTS, MOST_CUTS, Line, PatternReading, Rows
from antennas.formats.writing import Writing
from antennas.pattern import Pattern
from core.arrays import Bools, Floats
from core.errors import quoted
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import DEGREES, HERTZ, Column, Table, split_header
from core.io.tables.writer import as_text, csv_table, fixed
from core.link import DIPOLE_GAIN_DBI
from core.settings.site import PatternValues, VerticalAngles

AZIMUTH = ("azimuth", "bearing", "direction", "az", "aafv_azimuth", "phi")
FIELD = ("relative_field", "field_value", "aafv_field_value", "aaep_field_value", "rel_field", "field", "e_emax")
ATTENUATION = ("attenuation", "attn", "atten", "loss", "reduction")
_VERTICAL: dict[str, VerticalAngles] = {
    "elevation": "elevation",
    "el": "elevation",
    "depression": "depression",
    "depression_angle": "depression",
    "aaep_depression_angle": "depression",
    "elevation_angle": "elevation",
    "theta": "from-zenith",
}
_LEVELS: tuple[str, ...] = (
    "level",
    "relative",
    "gain",
    "horizontal",
    "vertical",
    "erp",
    "eirp",
    "amplitude",
    "magnitude",
    "value",
)
_LEVELS += ("relative_gain", "relative_level", "relative_power", "power", "pattern", "db", "dbi", "dbd")
_EXPECTED = (*AZIMUTH, "angle", *_VERTICAL, *FIELD, *ATTENUATION, *_LEVELS, "cut", "phase")
_ANGLE_WORDS = {*AZIMUTH, *_VERTICAL, "angle"}


def recognises(lines: list[Line]) -> bool:
    words = {
        word for _, text in lines[:100] for part in re.split("[,;|\t]", text)[:100] for word in split_header(part)[1]
    }
    return any(word.startswith(("azimuth", "elevation", "depression")) for word in words) or bool(words & _ANGLE_WORDS)


def read(reading: PatternReading) -> Pattern:
    table = read_table(reading.source, _EXPECTED, Spelling(decimal=reading.options.decimal))
    vertical_name = next((name for name in _VERTICAL if table.find(name)), "elevation")
    azimuths, elevations, angles = table.find(*AZIMUTH), table.find(vertical_name), table.find("angle")
    cuts, phases = table.find("cut", "plane"), table.find("phase")
    if not (azimuths or elevations or angles):
        table.require("azimuth", mend="A pattern table has columns such as azimuth_deg and level_db.")
    level, values, declared = _levels(table)
    if table.find("horizontal") and table.find("vertical") and not cuts:
        mend = "Put the cuts one after the other, with a column `cut` that says horizontal or vertical"
        if azimuths and elevations:
            raise reading.error(f"has two cuts side by side. {mend}")
        reading.warn(f"has a horizontal and a vertical column, and only {quoted(level.header)} was read. {mend}")
    given = [column.quantity(DEGREES, blanks=True) if column else None for column in (azimuths, elevations, angles)]
    unknown = np.full(len(table), np.nan)
    azimuth_deg, elevation_deg, angle_deg = (unknown if each is None else each for each in given)
    chosen, frequency_hz = _one_frequency(reading, table)
    flat, upright = _planes(cuts, azimuth_deg, elevation_deg, -values if declared == "attenuation" else values, chosen)
    rows = Rows(np.array(table.lines), unknown, values, phases.quantity(DEGREES, blanks=True) if phases else None)
    offset_db = float(np.nanmax(values[chosen], initial=-999)) if _is_absolute(level) else 0.0
    rows = replace(rows, value=values - offset_db)

    def part(wanted: Bools, own_deg: Floats) -> Rows:
        picked = replace(rows, angle=np.where(np.isnan(own_deg), angle_deg, own_deg)).take(wanted)
        reading.refuse(picked, ~np.isfinite(picked.angle), "has no angle. Add it, or delete the line")
        return picked

    ring, relative = None, not _is_absolute(level)
    if flat.any():
        at_deg = elevation_deg[flat][0]
        stated = abs(at_deg) <= 90 and _VERTICAL[vertical_name] == "elevation" and not reading.options.vertical_angles
        in_db = reading.in_db(part(flat, azimuth_deg), "horizontal", declared, relative)
        ring = reading.horizontal(in_db, float(at_deg) if stated else None, "unknown")
    verticals: dict[float, VerticalCut] = {}
    if upright.any():
        in_db = reading.in_db(part(upright, elevation_deg), "vertical", declared, relative)
        planes_deg = np.nan_to_num(azimuth_deg[upright], nan=0, posinf=0, neginf=0)
        order = list(dict.fromkeys(planes_deg.tolist()))
        if len(order) > MOST_CUTS or len(np.unique(in_db.angle)) > MOST_CUT_POINTS:
            raise reading.error(f"has more than {MOST_CUTS} azimuths or {MOST_CUT_POINTS:,} elevations. Thin it")
        if cuts is None:
            order.sort(key=lambda each: each != planes_deg[np.nanargmax(in_db.value)])
        for each in order:
            plane = in_db.take(planes_deg == each)
            if len(order) == 1 or np.isfinite(plane.value).sum() > 1:
                for cut in reading.verticals(plane, _VERTICAL[vertical_name], each):
                    verticals.setdefault(cut.azimuth_deg, cut)
        if ring and verticals and (flat & upright).any():
            ring = replace(ring, elevation_deg=_crossing_deg(next(iter(verticals.values()))))
    if not (ring or verticals):
        raise reading.error("has too few rows to make a cut. Check that the file is whole")
    gain_dbi = {"dbi": offset_db, "dbd": offset_db + DIPOLE_GAIN_DBI}.get(_unit(level))
    if peak := table.find("max_gain"):
        stated_db = peak.quantity({"dbi": 1, "dbd": 1}, blanks=True)[chosen]
        gain_dbi = next((float(each) for each in stated_db if np.isfinite(each)), None)
        gain_dbi = gain_dbi + DIPOLE_GAIN_DBI if gain_dbi is not None and peak.unit == "dbd" else gain_dbi
    name, polarisation = (_first_text(table.find(*names)) for names in (["name"], ["polarisation", "polarization"]))
    return Pattern(
        ring, tuple(verticals.values()), reading.gain_dbi(gain_dbi), frequency_hz, name, polarisation or None
    )


def write(writing: Writing) -> str:
    """Everything that the pattern holds, gaps included."""
    pattern = writing.pattern
    cuts: list[Cut] = [*filter(None, [pattern.horizontal]), *pattern.verticals]
    columns: dict[str, list[str]] = {"cut": [], "azimuth_deg": [], "elevation_deg": [], "level_db": [], "phase_deg": []}
    for cut in cuts:
        count, along = len(cut.angle_deg), [f"{each:z.10g}" for each in cut.angle_deg]
        upright = isinstance(cut, VerticalCut)
        at_deg = getattr(cut, "azimuth_deg" if upright else "elevation_deg")
        across = ["" if at_deg is None else f"{at_deg:z.10g}"] * count
        columns["cut"] += ["vertical" if upright else "horizontal"] * count
        columns["azimuth_deg"] += across if upright else along
        columns["elevation_deg"] += along if upright else across
        columns["level_db"] += fixed(cut.level_db, 4)
        columns["phase_deg"] += [""] * count if cut.phase_deg is None else fixed(cut.phase_deg, 3)
    if not pattern.has_phase:
        del columns["phase_deg"]
    about = {
        "max_gain_dbi": "" if pattern.gain_dbi is None else f"{pattern.gain_dbi:z.3f}",
        "frequency_mhz": f"{pattern.frequency_hz / 1e6:.10g}" if pattern.frequency_hz else "",
        "polarisation": as_text(pattern.polarisation or ""),
        "name": as_text(" ".join(pattern.name.split())),
    }
    blanks = [""] * (len(columns["cut"]) - 1)
    return csv_table({**columns, **{key: [text, *blanks] for key, text in about.items() if text}})


def _crossing_deg(front: VerticalCut) -> float:
    return float(front.angle_deg[np.nanargmax(front.level_db)])


def _unit(level: Column) -> str:
    return level.unit or level.header.strip("()[] ").lower()


def _is_absolute(level: Column) -> bool:
    return _unit(level) in ("dbi", "dbd", "dbw", "dbk", "dbkw", "dbm", "dbuv", "dbuvm")


def _levels(table: Table) -> tuple[Column, Floats, PatternValues | None]:
    """The column of values, and what its header says that they are."""
    level = table.require(
        "level", *FIELD, *ATTENUATION, *_LEVELS, mend="Name it level_db, gain_dbi, attenuation_db or relative_field."
    )
    values = level.numbers(blanks=True)
    values = np.where(np.isneginf(values), -999, values)

    def is_one_of(*names: str) -> bool:
        return any(level.place == column.place for name in names for column in table.find_all(name))

    if is_one_of(*ATTENUATION):
        return level, values, "attenuation"
    if _unit(level).startswith("db") or level.unit.endswith("db"):
        return level, values, "db"
    if level.unit in ("w", "kw") or is_one_of("power", "relative_power"):
        return level, values / (np.nanmax(np.abs(values), initial=0) or 1), "power"
    return level, values, "field" if is_one_of(*FIELD) else None


def _planes(
    cuts: Column | None, azimuth_deg: Floats, elevation_deg: Floats, values: Floats, chosen: Bools
) -> tuple[Bools, Bools]:
    """Which rows make the horizontal cut, and which the vertical ones."""
    if cuts:
        initials = np.array([text[:1].lower() for text in cuts.texts])
        flat, upright = np.isin(initials, ["h", "a"]), np.isin(initials, ["v", "e"])
        cuts.refuse(~flat & ~upright, "is not a cut. Write horizontal or vertical")
        return flat & chosen, upright & chosen
    upright = np.isfinite(elevation_deg) & chosen
    if len(np.unique(elevation_deg[upright])) < 2:
        return chosen, upright & False
    if (chosen & ~upright).any() or len(np.unique(azimuth_deg[upright])) < 3:
        return chosen & ~upright, upright
    # A grid: its row through the maximum is the horizontal cut.
    strongest = np.where(upright & np.isfinite(values), values, -np.inf).argmax()
    return upright & (elevation_deg == elevation_deg[strongest]), upright


def _one_frequency(reading: PatternReading, table: Table) -> tuple[Bools, float | None]:
    column = table.find("frequency")
    everything = np.ones(len(table), bool)
    if column is None or not column.unit:
        return everything, None
    frequency_hz = column.quantity(HERTZ, blanks=True)
    column.refuse((frequency_hz <= 0) | np.isinf(frequency_hz), "is not a frequency. Correct it")
    held_hz = np.unique(frequency_hz[np.isfinite(frequency_hz)]).tolist()
    if not held_hz:
        return everything, None
    chosen_hz = reading.frequency_hz(held_hz)
    return everything if len(held_hz) == 1 else frequency_hz == chosen_hz, chosen_hz


def _first_text(column: Column | None) -> str:
    return next(filter(None, column.texts), "").removeprefix("'") if column else ""
