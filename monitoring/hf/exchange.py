"""The 80-column exchange format: P.845 Annex 1, Table 7."""

import calendar
import datetime
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.text import decode, wide_encoding
from core.io.tables.writer import as_text, csv_rows
from monitoring.hf.monthly import STATISTICS, Month
from monitoring.hf.readings import QUANTITIES, Quantity, Readings, letter, whole_db
from monitoring.hf.tables import Collection

MOST_BYTES = 200 << 20
KINDS = ("daily", *STATISTICS)
PARAMETERS = ("median", "mean", "rms")
_HEAD = re.compile(r"(...) ([1-6]) ([1-3])([1-4]) ([ \d]\d) ([ \d]\d) ([12]) ([ \d]{2}) ", re.ASCII)
_FIELD = re.compile(r"([DEU ])( *-?\d*)([CS ])", re.ASCII)
_EPOCH = datetime.date(1970, 1, 1)
_FIRST_YEAR = 1969

Cell = tuple[float, str | None, str | None]
"""A value, its qualifier and its descriptor."""
_MISSING: Cell = (math.nan, None, "C")


@dataclass(frozen=True)
class Record:
    """Twelve hours of one day, or of one of the month's statistics."""

    code: str
    kind: str
    parameter: str
    quantity: Quantity
    year: int
    month: int
    first_hour: int
    day: int | None
    cells: list[Cell]
    line: int = 0


def is_exchange(source: InputFile) -> bool:
    start = source.data[:400].decode(wide_encoding(source.data) or "utf-8", "replace")
    return _HEAD.match(start.lstrip("\r\n").ljust(20)) is not None


def read_exchange(source: InputFile) -> list[Record]:
    records = []
    for line, text in enumerate(decode(source).split("\n"), start=1):
        try:
            if text.strip():
                records.append(_record(text.rstrip().ljust(80), line))
        except ValueError as error:
            raise InputError(f"{source.name}, line {line}: {error}. See P.845 Table 7.") from None
    return records


def _record(text: str, line: int) -> Record:
    head = _HEAD.match(text)
    if not head:
        raise ValueError(f"columns 1 to 20, {quoted(text[:20])}, do not start a record")
    if len(text) > 80:
        raise ValueError("has more than 80 columns")
    kind, quantity = KINDS[int(head[2]) - 1], list(QUANTITIES)[int(head[4]) - 1]
    year, month, day = _FIRST_YEAR + (int(head[5]) - _FIRST_YEAR) % 100, int(head[6]), int(head[8].strip() or 0)
    if not 1 <= month <= 12 or (kind == "daily" and not 1 <= day <= calendar.monthrange(year, month)[1]):
        raise ValueError(f"day {day} of month {month} is not in the calendar")
    cells: list[Cell] = []
    for start in range(20, 80, 5):
        match = _FIELD.fullmatch(text[start : start + 5])
        if not match or match[2].strip() == "-" or (match[1] != " " and not match[2].strip()):
            raise ValueError(f"columns {start + 1} to {start + 5}, {quoted(text[start : start + 5])}, are no value")
        value = float(match[2].strip() or "nan")
        cells.append(
            (-abs(value) if quantity == "power" else value, match[1].strip() or None, match[3].strip() or None)
        )
    parameter, first_hour = PARAMETERS[int(head[3]) - 1], 12 * int(head[7]) - 11
    day_or_none = day if kind == "daily" else None
    return Record(head[1].strip(), kind, parameter, quantity, year, month, first_hour, day_or_none, cells, line)


def add_exchange(found: Collection, source: InputFile) -> None:
    """The daily values. The statistics are worked out anew."""
    daily = [record for record in read_exchange(source) if record.day]
    if not daily:
        raise InputError(f"{source.name}: holds no daily values. `aerolobe hf exchange` prints what it has.")
    for record in daily:
        if record.parameter != "median":
            raise InputError(
                f"{source.name}, line {record.line}: holds no hourly medians. `aerolobe hf exchange` prints it."
            )
        values, qualifiers, descriptors = zip(*record.cells, strict=True)
        readings = Readings.of(
            day=(datetime.date(record.year, record.month, record.day or 1) - _EPOCH).days,
            hour_utc=record.first_hour + np.arange(12),
            value=values,
            qualifier=[ord(each or "\0") for each in qualifiers],
            descriptor=[ord(d or ("C" if math.isnan(v) else "\0")) for v, d in zip(values, descriptors, strict=True)],
        )
        found[record.code, 0.0].add(readings, source.name, np.full(12, record.line), record.quantity, timed=False)


def exchange_csv(records: Sequence[Record]) -> str:
    rows = [
        ["circuit", "kind", "parameter", "quantity", "month", "day", "hour_utc", "value", "qualifier", "descriptor"]
    ]
    for record in records:
        head = [as_text(record.code), record.kind, record.parameter, record.quantity]
        head += [f"{record.year}-{record.month:02}", str(record.day or "")]
        for hour, (value, qualifier, descriptor) in enumerate(record.cells, start=record.first_hour):
            number = f"{value:z.0f}" if math.isfinite(value) else ""
            rows.append([*head, str(hour), number, qualifier or "", descriptor or ""])
    return csv_rows(rows)


def exchange_text(months: Sequence[Month], codes: dict[str, str]) -> str:
    """`codes` has each circuit's code, by name."""
    return "".join(f"{_line(record)}\r\n" for record in _records(months, codes))


def _records(months: Sequence[Month], codes: dict[str, str]) -> Iterator[Record]:
    halves: dict[tuple[str, Quantity, int, int, int, int, int], list[Cell]] = {}

    def put(month: Month, kind: str, date: datetime.date, hour: int, cell: Cell) -> None:
        if month.circuit.quantity is None:
            raise InputError("Table 7 states what the values are. Give --values power, voltage, incident or skywave.")
        half, place = divmod((hour - 1) % 24, 12)
        key = (codes[month.circuit.name], month.circuit.quantity, date.year, date.month, KINDS.index(kind))
        halves.setdefault((*key, date.day, half), [_MISSING] * 12)[place] = cell

    for month in months:
        readings = month.circuit.readings
        columns = (readings.day, readings.hour_utc, readings.value, readings.qualifier, readings.descriptor)
        for day, hour, value, qualifier, descriptor in zip(*(each.tolist() for each in columns), strict=True):
            # The format has no hour 0: that is hour 24 of the day before.
            date = _EPOCH + datetime.timedelta(day - (hour == 0))
            put(month, "daily", date, hour, (value, letter(qualifier), letter(descriptor)))
        for each in month.hours:
            for kind, found in each.statistics.items():
                descriptor = found.descriptor or ("C" if found.withheld else None)
                first_day = datetime.date(month.year, month.number, 1)
                put(month, kind, first_day, each.hour_utc, (found.value, found.qualifier, descriptor))
    for (code, quantity, year, number, kind_number, day, half), cells in sorted(halves.items()):
        kind = KINDS[kind_number]
        yield Record(code, kind, "median", quantity, year, number, 12 * half + 1, None if kind_number else day, cells)


def _line(record: Record) -> str:
    where = f"circuit {record.code}, {record.year}-{record.month:02}"
    if not _FIRST_YEAR <= record.year < _FIRST_YEAR + 100:
        raise InputError(f"{where}: Table 7's two digits hold only the years 1969 to 2068.")
    text = (
        f"{record.code:>3} {KINDS.index(record.kind) + 1} {PARAMETERS.index(record.parameter) + 1}"
        f"{list(QUANTITIES).index(record.quantity) + 1} {record.year % 100:02} {record.month:02}"
        f" {record.first_hour // 12 + 1} {f'{record.day:02}' if record.day else '  '} "
    )
    for value, qualifier, descriptor in record.cells:
        digits = ""
        if math.isfinite(value):
            number = whole_db(value)
            # Three columns have no room for the sign of -120 dBW, and a received power is never positive.
            digits = str(-number if record.quantity == "power" and number < -99 else number)
            if len(digits) > 3 or (record.quantity == "power" and number > 0):
                raise InputError(f"{where}: Table 7 cannot hold {number} as '{record.quantity}'. Check --values.")
        text += f"{qualifier or ' '}{digits:>3}{descriptor or ' '}"
    return text
