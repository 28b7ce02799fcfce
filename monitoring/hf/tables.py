"""Samples and hourly values from CSV and xlsx tables."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from core import units
from core.arrays import Floats, Ints
from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.cells import BLANKS, Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import HERTZ, Column, Table
from monitoring.hf.readings import NOT_MEASURED, Quantity, Readings, hour_of

_VALUE = ("value", "level", "field", "voltage", "amplitude", "signal")
_EXPECTED = ("date", "hour", *_VALUE, "time", "qualifier", "descriptor", "noise", "circuit", "frequency")
_LETTERED = re.compile(r"([DEU]?) *+([^A-Z]{0,40}?) *+([CS]?)")
_CLOCK = re.compile(r"(?:1899-12-3[01]T)?([0-9]{1,2})(?::00(?::00)?|00| ?h)", re.I)
_MOST_DB = 300
MOST_CIRCUITS = 999
"""Table 7 has three columns for a circuit's code."""

Key = tuple[str, float]
"""A circuit's name, and its frequency in Hz or 0."""


@dataclass
class Rows:
    """What the inputs hold of one circuit."""

    parts: list[Readings] = field(default_factory=list)
    places: list[tuple[str, Ints]] = field(default_factory=list)
    """Each part's file and line numbers."""
    timed: bool = False
    """Whether the rows came with times, which makes them samples."""
    quantities: set[Quantity | None] = field(default_factory=set)

    def add(self, part: Readings, name: str, lines: Ints, quantity: Quantity | None, *, timed: bool) -> None:
        self.parts.append(part)
        self.places.append((name, lines))
        self.timed |= timed
        self.quantities.add(quantity)

    def place(self, row: int) -> str:
        for name, lines in self.places:
            if row < len(lines):
                return f"{name}, line {lines[row]}" if lines[row] else name
            row -= len(lines)
        raise IndexError(row)


Collection = defaultdict[Key, Rows]


def add_table(found: Collection, source: InputFile, spelling: Spelling | None, stated: Quantity | None) -> None:
    uncounted: list[int] = []
    for table in read_table(source, _EXPECTED, spelling).parts():
        hours = table.find("hour", "hour_ut", "utc_hour")
        day, hour_utc = _given_hours(table, hours) if hours else _timed_hours(table)
        values = table.require(*_VALUE)
        quantity, offset_db = _quantity(values, stated)
        value, qualifier, descriptor = _values(table, values)
        # Appendix 3: C and S do not count, but a value with a qualifying letter does.
        dropped = np.isfinite(value) & (descriptor != 0) & (qualifier == 0)
        lines = np.array(table.lines, np.int32)
        uncounted += lines[dropped].tolist()
        value[dropped] = np.nan
        descriptor[np.isnan(value) & (descriptor == 0)] = NOT_MEASURED
        readings = Readings.of(
            day=day,
            hour_utc=hour_utc,
            value=value + offset_db,
            noise=_noise(table, values) + offset_db,
            qualifier=qualifier,
            descriptor=descriptor,
        )
        keys, circuit = _circuits(table)
        for number, key in enumerate(keys):
            rows = np.flatnonzero(circuit == number)
            found[key].add(readings.take(rows), source.name, lines[rows], quantity, timed=hours is None)
            if len(found) > MOST_CIRCUITS:
                raise InputError(f"{source.name}: has more than {MOST_CIRCUITS} circuits. Split it.")
    if uncounted:
        logging.getLogger("aerolobe").warning(
            "%s, line %d: a value with C or S but no qualifier does not count (%d in all). Add U to keep it.",
            *(source.name, uncounted[0], len(uncounted)),
        )


def _distinct(column: Column) -> tuple[Column, Ints]:
    """The column with each text only once, and each row's place in that. A year's dates are then read 365 times."""
    table, cells = column.table, column.table.cells[column.place]
    places = {text: place for place, text in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1)).tolist()
    shorter = replace(
        table, cells=[[each[row] for row in first] for each in table.cells], lines=[table.lines[row] for row in first]
    )
    return replace(column, table=shorter), codes


def _given_hours(table: Table, hours: Column) -> tuple[Ints, Ints]:
    if {"local", "cet", "bst"} & set(hours.qualifiers) or hours.zone not in (None, "UTC", "+0"):
        raise InputError(f"{table.name}, line {table.header_line}: give {quoted(hours.header)} in UTC.")
    dates, date_of_row = _distinct(table.require("date", "day"))
    day = dates.dates_s() / 86_400
    dates.refuse(~((day > -25_567) & (day < 84_000)), "is not a date. Write it as 2026-03-01")
    hours, hour_of_row = _distinct(hours)
    hour = hours.with_texts([match[1] if (match := _CLOCK.fullmatch(t)) else t for t in hours.texts]).numbers()
    hours.refuse(~np.isin(hour, range(25)), "is not a whole hour from 0 to 24. Give samples a time_utc column")
    return day.astype(np.int32)[date_of_row], hour.astype(np.int8)[hour_of_row]


def _timed_hours(table: Table) -> tuple[Ints, Ints]:
    times = table.find("time", "timestamp", "datetime") or table.require("hour_utc")
    time_s = times.times_s(table.find("date"))
    times.refuse(np.isnan(time_s), "is not a time. Correct it, or delete the line")
    return hour_of(time_s)


def _quantity(values: Column, stated: Quantity | None) -> tuple[Quantity | None, float]:
    """What the values are, and what takes them to that quantity's unit."""
    units_: dict[str, tuple[tuple[Quantity, ...], float]] = {
        "dbm": (("voltage",), units.DBUV_AT_0_DBM),
        "dbuv": (("voltage",), 0.0),
        "dbw": (("power",), 0.0),
        "dbuvm": (("incident", "skywave"), 0.0),
    }
    if values.unit in ("", "db"):
        return stated, 0.0
    place = f"{values.table.name}, line {values.table.header_line}: {quoted(values.header)}"
    if values.unit not in units_:
        raise InputError(f"{place} must be in dBµV, dBm, dBW or dBµV/m.")
    possible, offset_db = units_[values.unit]
    if stated and stated not in possible:
        raise InputError(f"{place} cannot be '{stated}'. Give --values {' or '.join(possible)}.")
    return stated or possible[0], offset_db


def _values(table: Table, values: Column) -> tuple[Floats, Ints, Ints]:
    """Letters may stand in their own columns, or around the number as on the monthly sheet."""
    letters = np.zeros((2, len(table)), np.uint8)
    try:
        value = values.numbers(blanks=True)
    except InputError:
        texts = list(values.texts)
        for row, text in enumerate(texts):
            if match := _LETTERED.fullmatch(text):
                texts[row] = match[2]
                letters[:, row] = [ord(match[part] or "\0") for part in (1, 3)]
        value = values.with_texts(texts).numbers(blanks=True)
    values.refuse(np.abs(value) > _MOST_DB, "is not a level in decibels. Leave a missing value empty")
    for column in filter(
        None, (table.find_labelled("qualifier", "qualifying"), table.find_labelled("descriptor", "descriptive"))
    ):
        distinct, codes = _distinct(column)
        parts = [_LETTERED.fullmatch("" if text.lower() in BLANKS else text.upper()) for text in distinct.texts]
        wrong = np.array([match is None or match[2] != "" for match in parts])
        distinct.refuse(wrong, "is not a letter of P.845. Qualifiers are D, E and U, and descriptors C and S")
        given = np.array([[ord(m[part] or "\0") for m in parts if m] for part in (1, 3)], np.uint8)[:, codes]
        column.refuse(((given != letters) & (given != 0) & (letters != 0)).any(axis=0), "contradicts the row's letter")
        letters = np.maximum(letters, given)
    qualifier, descriptor = letters
    values.refuse(np.isnan(value) & (qualifier != 0) & (descriptor == 0), "has a qualifier, so it needs a number")
    qualifier[np.isnan(value)] = 0
    return value, qualifier, descriptor


def _noise(table: Table, values: Column) -> Floats:
    column = table.find("noise")
    if column is None:
        return np.array(np.nan)
    if column.unit not in ("", "db", values.unit):
        raise InputError(f"{table.name}, line {table.header_line}: give {quoted(column.header)} in the values' unit.")
    noise = column.numbers(blanks=True)
    column.refuse(np.abs(noise) > _MOST_DB, "is not a level in decibels. Leave a missing value empty")
    return noise


def _circuits(table: Table) -> tuple[list[Key], Ints]:
    names, frequencies_hz = [""], [0.0]
    name_of_row = frequency_of_row = np.zeros(len(table), np.int64)
    if column := table.find("circuit"):
        column, codes = _distinct(column)
        names, name_of_row = [text.removeprefix("'") for text in column.texts], codes.astype(np.int64)
    if column := table.find("frequency"):
        column, codes = _distinct(column)
        frequency_hz = np.nan_to_num(column.quantity(HERTZ, blanks=True)).round()
        frequencies_hz, frequency_of_row = frequency_hz.tolist(), codes.astype(np.int64)
    pairs, circuit = np.unique(name_of_row * len(frequencies_hz) + frequency_of_row, return_inverse=True)
    return [(names[pair // len(frequencies_hz)], frequencies_hz[pair % len(frequencies_hz)]) for pair in pairs], circuit
