"""One terrain profile and its cases, in the CSV format of ITU-R Study Group 3's data bank."""

import csv
import logging
import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.cells import Spelling, parse_degrees, parse_number
from core.io.tables.table import Column, Table
from core.io.tables.text import decode
from core.units import decibels, power_ratio
from monitoring.network import p1812
from monitoring.network.p1812.profile import COASTAL_LAND, INLAND, SEA

MOST_BYTES = 16 << 20
MOST_CASES = 10_000

_COVER_M = np.array([0, 0, 0, 10, 15, 20])
"""P.1812 Table 2, by coverage code: none, water, open, suburban, urban or trees, dense urban."""
_POINT_COLUMNS = ["Distance", "Ground height", "Coverage code", "Ground cover height", "Radio met code"]
_CASE_COLUMNS = [
    "Frequency", "Tx antenna height", "Tx effective height", "Rx antenna height", "Polarisation", "Txdbm", "MaxLb",
    "Txgn", "Rxgn", "Rx antenna D/O", "ERP_max_horiz", "ERP_max_vertical", "ERP_max_total", "HRP_red",
    "Time percentage",
]  # fmt: skip

_Rows = list[tuple[int, list[str]]]
_log = logging.getLogger("aerolobe")


@dataclass(frozen=True)
class Case:
    frequency_mhz: float
    transmitter_m: float
    receiver_m: float
    vertical: bool
    erp_dbw: float
    time_percent: float


@dataclass(frozen=True, eq=False)
class PathFile:
    """The points run from the transmitter, whichever way the file has them."""

    transmitter_deg: tuple[float, float]
    receiver_deg: tuple[float, float]
    delta_n: float
    """NaN where the file states none, as is `n0`."""
    n0: float
    distances_km: Floats
    ground_m: Floats
    clutter_m: Floats
    zones: Ints
    cases: list[Case]


def read_path_file(source: InputFile) -> PathFile:
    sheet = _Sheet(source)
    points = sheet.block("Profile", _POINT_COLUMNS)
    distance, ground, cover, cover_height, zone = (Column(points, place, ()) for place in range(5))
    stated = sheet.number("number of points")
    if np.isfinite(stated) and stated != len(points):
        raise InputError(
            f"{source.name}: states {stated:g} points but has {len(points)}. Correct the one or the other."
        )
    if len(points) < 3:
        raise InputError(f"{source.name}: a profile needs three points or more. Add some between the ends.")
    distances_km = distance.numbers()
    distance.refuse(np.diff(distances_km, prepend=-np.inf) <= 0, "is not past the point before. Put them in order")
    distance.refuse(distances_km - distances_km[0] > p1812.LENGTH_KM[1], "is past P.1812's 3000 km. Give kilometres")
    ground_m = _within(ground, (-500, 9000), "m")
    codes = _codes(cover, {0, 1, 2, 3, 4, 5}, blank=0, meaning="from 1 (water) to 5 (dense urban)", unless=cover_height)
    clutter_m = _within(cover_height, (0, 1000), "m", blank=_COVER_M[codes])
    zones = _codes(zone, {SEA, COASTAL_LAND, INLAND}, blank=INLAND, meaning="1 (sea), 3 (coastal land) or 4 (inland)")

    line, first = sheet.value("first point")
    if first.upper() not in ("", "T", "TX", "R", "RX"):
        raise InputError(f"{source.name}, line {line}: the first point is {quoted(first)}. Write T or R.")
    order = slice(None, None, -1 if first.upper().startswith("R") else 1)
    return PathFile(
        transmitter_deg=(sheet.degrees("Tx LAT", "NS"), sheet.degrees("Tx LON", "EW")),
        receiver_deg=(sheet.degrees("Rx LAT", "NS"), sheet.degrees("Rx LON", "EW")),
        delta_n=sheet.number("average annual values dn"),
        n0=sheet.number("average annual sea level surface refractivity"),
        distances_km=np.abs(distances_km[order] - distances_km[order][0]),
        ground_m=ground_m[order],
        clutter_m=clutter_m[order],
        zones=zones[order],
        cases=_cases(sheet.block("Measurements", _CASE_COLUMNS)),
    )


def _cases(table: Table) -> list[Case]:
    if not 0 < len(table) <= MOST_CASES:
        raise InputError(f"{table.name}: has {len(table)} rows of measurements. Give from 1 to {MOST_CASES:,}.")
    column = {name: Column(table, place, ()) for place, name in enumerate(_CASE_COLUMNS)}
    horizontal_dbw, vertical_dbw, total_dbw = (
        _within(column[f"ERP_max_{part}"], (-200, 200), "dBW", blank=np.nan) for part in ("horiz", "vertical", "total")
    )
    parts_w = np.nansum(power_ratio([horizontal_dbw, vertical_dbw]), axis=0)
    if (np.isnan(total_dbw) & (parts_w == 0)).any():
        _log.warning("%s: where no ERP is stated, the field strength is for 1 kW.", table.name)
    for name in ("Txgn", "Rxgn", "HRP_red"):
        if np.nan_to_num(column[name].numbers(blanks=True)).any():
            _log.warning("%s: %s is not applied. The field strength is for the maximum ERP.", table.name, name)
    values = (
        _within(column["Frequency"], p1812.FREQUENCY_MHZ, "MHz"),
        _within(column["Tx antenna height"], p1812.ANTENNA_M, "m"),
        _within(column["Rx antenna height"], p1812.ANTENNA_M, "m"),
        _codes(column["Polarisation"], {1, 2}, blank=0, meaning="1 (horizontal) or 2 (vertical)") == 2,
        np.where(np.isnan(total_dbw), np.where(parts_w > 0, decibels(parts_w), 30), total_dbw),
        _within(column["Time percentage"], p1812.TIME_PERCENT, "%", blank=50.0),
    )
    return [Case(*row) for row in zip(*(each.tolist() for each in values), strict=True)]


def _within(column: Column, limits: tuple[float, float], unit: str, blank: float | Floats | None = None) -> Floats:
    values = column.numbers(blanks=blank is not None)
    column.refuse(
        (values < limits[0]) | (values > limits[1]),
        f"is outside the range of P.1812, {limits[0]:g} to {limits[1]:g} {unit}. Correct it, or delete the line",
    )
    return values if blank is None else np.where(np.isnan(values), blank, values)


def _codes(column: Column, known: set[int], blank: int, meaning: str, unless: Column | None = None) -> Ints:
    """Whole-number codes. A row that has a value under `unless` needs none."""
    values = column.numbers(blanks=True)
    unused = np.isnan(values) | (unless is not None and np.isfinite(unless.numbers(blanks=True)))
    values = np.where(unused, blank, values)
    column.refuse(~np.isin(values, list(known)), f"is not a code that P.1812 takes. Write {meaning}")
    return values.astype(int)


class _Sheet:
    """Rows of `label, value`, and blocks of numbers between `{Begin of X}` and `{End of X}`."""

    def __init__(self, source: InputFile) -> None:
        self.name, text = source.name, decode(source, "a path profile")
        labelled = re.search(r'(?i)Tx LAT[:" ]*([,;\t|])', text)
        if not labelled:
            raise InputError(
                f"{self.name}: has no 'Tx LAT:' line, so it is not a profile in the ITU's CSV format."
                " Check that it is the right file."
            )
        self.separator = labelled[1]
        try:
            # Line by line, so that a stray quote in a site's name swallows nothing.
            rows = [
                next(csv.reader([line], delimiter=self.separator, skipinitialspace=True)) for line in text.split("\n")
            ]
        except csv.Error as error:
            raise InputError(f"{self.name}: {error}. Check that it is the right file.") from error
        self.rows: _Rows = [(line, row) for line, row in enumerate(rows, start=1) if "".join(row).strip()]
        self.labels = [" ".join(re.findall("[a-z]+", row[0].lower())) for _, row in self.rows]

    def _place(self, label: str) -> int | None:
        return next((place for place, each in enumerate(self.labels) if each.startswith(label.lower())), None)

    def value(self, label: str) -> tuple[int, str]:
        place = self._place(label)
        line, row = (0, []) if place is None else self.rows[place]
        if len(row) > 2 and self.separator == "," and row[2].strip().isdigit():
            raise InputError(f"{self.name}, line {line}: has two values. Write decimals with a point.")
        return line, "".join(row[1:2]).strip()

    def number(self, label: str) -> float:
        line, text = self.value(label)
        try:
            return parse_number(text, "comma" if "," in text and "." not in text else "point")
        except ValueError:
            raise InputError(f"{self.name}, line {line}: {quoted(text)} is not a number. Correct it.") from None

    def degrees(self, label: str, hemispheres: str) -> float:
        line, text = self.value(label)
        most_deg = p1812.LATITUDE_DEG[1] if hemispheres == "NS" else 360
        try:
            value_deg = parse_degrees(text, hemispheres)
        except ValueError:
            value_deg = np.nan
        if not abs(value_deg) <= most_deg:
            place = f"{self.name}, line {line}" if line else self.name
            raise InputError(f"{place}: '{label}:' needs degrees within ±{most_deg:g}, not {quoted(text)}. Correct it.")
        return value_deg

    def block(self, title: str, headers: list[str]) -> Table:
        begin, end = self._place(f"begin of {title}"), self._place(f"end of {title}")
        if begin is None or end is None or end < begin:
            raise InputError(
                f"{self.name}: needs a line {{Begin of {title}}}, then {{End of {title}}}. Check that it is whole."
            )
        rows = [row for row in self.rows[begin + 1 : end] if not row[1][0].lstrip().startswith("#")]
        # A block may open with its number of rows, labelled or bare.
        first = rows[0][1] if rows else ["", "none"]
        if "number" in first[0].lower() or not "".join(first[1:]).strip():
            rows = rows[1:]
        for line, row in rows:
            if title == "Profile" and self.separator == "," and "".join(row[5:6]).strip().isdigit():
                raise InputError(f"{self.name}, line {line}: a point has five cells. Write decimals with a point.")
        columns = [["".join(row[place : place + 1]) for _, row in rows] for place in range(len(headers))]
        lines = [line for line, _ in rows]
        return Table(
            self.name, headers, self.rows[begin][0], columns, lines, Spelling(has_options=False), self.separator
        )
