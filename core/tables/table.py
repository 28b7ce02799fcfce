"""A table's columns, found by name and read as numbers, coordinates or times."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats
from core.errors import InputError, quoted
from core.tables.cells import DecimalSign, Spelling, decimal_sign, is_number, parse_degrees, parse_number
from core.tables.packed import PackedCells
from core.tables.times import CellError, parse_times_s
from core.units import FOOT_M

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "mm": 1e-3, "ft": FOOT_M, "feet": FOOT_M}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
DEGREES = {"": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / np.pi}
DECIBELS = {"": 1.0, "db": 1.0}

# What may follow a name in a header, so that `height_msl_m` is a height but `height_error` is not.
_QUALIFIERS = {
    *METRES, *HERTZ, *DEGREES,
    "db", "dbm", "dbmw", "dbw", "dbk", "dbkw", "dbuv", "dbuvm", "uv", "dbi", "dbd", "dbfs", "w", "kw", "mw",
    "s", "ms", "us", "ns", "sec", "seconds", "utc", "gmt", "z", "local", "unix", "epoch", "iso", "8601",
    "percent", "pct", "dms", "n", "e", "true", "wgs84", "wgs", "84", "1",
    "msl", "amsl", "asl", "above", "sea", "level", "sealevel", "mean", "orthometric", "ellipsoid", "ellipsoidal",
    "hae", "takeoff", "take", "off", "relative", "rel", "home", "agl", "ground",
}  # fmt: skip


def split_header(header: str) -> tuple[str, list[str]]:
    """`Level [dBµV/m]` as `level_dbuv_m` and its words."""
    text = unicodedata.normalize("NFKD", header[:200].replace("%", " percent ").replace("°", " deg "))
    text = "".join(c for c in text if not unicodedata.combining(c)).lower().replace("μ", "u")
    text = re.sub(r"\b([a-z])\.([a-z])\.([a-z])\b\.?(?:([a-z])\b)?", r"\1\2\3\4", text)  # e.r.p.
    words = re.findall(r"[^\W_]+", text)
    return "_".join(words), words


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    headers: list[str]
    header_line: int
    cells: Sequence[Sequence[str]]
    """Column by column."""
    lines: Sequence[int]
    spelling: Spelling
    separator: str

    def __len__(self) -> int:
        return len(self.lines)

    def parts(self) -> Iterator["Table"]:
        """A long table a block of rows at a time, so that its cells are never all in memory as strings."""
        first = self.cells[0]
        if not isinstance(first, PackedCells):
            yield self
            return
        for start, end in itertools.pairwise(first.starts):
            cells = [each.rows(start) if isinstance(each, PackedCells) else each[start:end] for each in self.cells]
            yield replace(self, cells=cells, lines=self.lines[start:end])

    def find(self, *names: str) -> "Column | None":
        """The column with the first of these names that occurs, whatever its letter case and unit."""
        for name in names:
            found = self.find_all(name)
            exact = [column for column in found if not column.qualifiers]
            if len(found) > 1 and len(exact) != 1:
                raise InputError(
                    f"{self.name}, line {self.header_line}: both {quoted(found[0].header)} and"
                    f" {quoted(found[1].header)} could be the {name} column. Rename or delete one."
                )
            if found:
                return (exact or found)[0]
        return None

    def find_all(self, name: str) -> list["Column"]:
        wanted = split_header(name)[1]
        found = []
        for place, header in enumerate(self.headers):
            words = split_header(header)[1]
            # `TimeUTC` and `Level dBm` have the same words as `time_utc` and `level_dbm`.
            for each in (words, split_header(re.sub(r"(?<=[a-z]{3})(?=[A-Z]|dB)", " ", header))[1]):
                rest = each[len(wanted) :]
                if wanted and each[: len(wanted)] == wanted and _QUALIFIERS.issuperset(rest):
                    found.append(Column(self, place, tuple(rest)))
                    break
        return found

    def require(self, *names: str, mend: str = "") -> "Column":
        column = self.find(*names)
        if column is None:
            raise InputError(
                f"{self.name}: no '{names[0]}' column among {self._listed()}."
                f" {mend or 'Rename the column, or check that it is the right file.'}"
            )
        return column

    def named(self, header: str) -> "Column":
        """The column that a user named by its whole header."""
        for matches in (lambda h: h == header, lambda h: split_header(h)[0] == split_header(header)[0]):
            for place, each in enumerate(self.headers):
                if matches(each):
                    words = split_header(each)[1]
                    ending = list(itertools.takewhile(_QUALIFIERS.__contains__, reversed(words[1:])))
                    return Column(self, place, tuple(reversed(ending)))
        return self.require(header, mend="Check the name.")

    def _listed(self) -> str:
        return ", ".join(quoted(header, 24) for header in self.headers[:12]) + (", …" * (len(self.headers) > 12))

    @cached_property
    def decimal(self) -> DecimalSign | None:
        """The file's decimal sign, where it is stated or some cell proves it."""
        if self.spelling.decimal or self.separator.startswith("sheet"):
            return self.spelling.decimal or "point"
        return decimal_sign(itertools.chain.from_iterable(column[:2000] for column in self.cells))


@dataclass(frozen=True, eq=False)
class Column:
    table: Table
    place: int
    qualifiers: tuple[str, ...]
    """The header's words after the name: the unit, and such as `msl` or `utc`."""

    @property
    def header(self) -> str:
        return self.table.headers[self.place]

    @property
    def unit(self) -> str:
        """The qualifiers run together, such as `dbuvm`."""
        return "".join(self.qualifiers)

    @cached_property
    def texts(self) -> list[str]:
        return [cell.strip() for cell in self.table.cells[self.place]]

    def _in_parts(self, read: Callable[["Column"], Floats]) -> Floats:
        return np.concatenate([read(replace(self, table=part)) for part in self.table.parts()])

    def error(self, row: int, problem: str) -> InputError:
        text = self.table.cells[self.place][row].strip()
        cell = quoted(text) if text else "the empty cell"
        return InputError(
            f"{self.table.name}, line {self.table.lines[row]}: {cell} under {quoted(self.header)} {problem}."
        )

    def refuse(self, wrong: Bools, problem: str) -> None:
        """Raise for the first wrong row."""
        if wrong.any():
            raise self.error(int(wrong.argmax()), problem)

    def numbers(self, *, blanks: bool = False) -> Floats:
        """With `blanks`, empty cells are NaN and infinities pass; without, both are errors."""
        return self._in_parts(lambda part: part._numbers(blanks))

    def _numbers(self, blanks: bool) -> Floats:
        sign = self.table.spelling.decimal or decimal_sign(self.texts) or self.table.decimal or self._default_sign()
        try:
            if sign == "comma" or "_" in "".join(self.texts):
                raise ValueError
            values = np.array(self.texts, dtype=np.float64)
        except ValueError:
            values = self._each(lambda text: parse_number(self._without_unit(text), sign), "is not a number")
        if not blanks:
            self.refuse(~np.isfinite(values), "is not a number. Correct it")
        return values

    def quantity(self, units: dict[str, float], *, blanks: bool = False) -> Floats:
        """Numbers scaled by the factor of the header's unit. The key "" allows a header without one."""
        stated = [word for word in self.qualifiers if word in units]
        if not stated and "" not in units:
            raise InputError(
                f"{self.table.name}, line {self.table.header_line}: {quoted(self.header)} needs its unit in the"
                f" header, one of {', '.join(units)}."
            )
        return self.numbers(blanks=blanks) * units[stated[-1] if stated else ""]

    def degrees(self, hemispheres: str) -> Floats:
        """Latitudes (`NS`) or longitudes (`EW`), decimal or in degrees, minutes and seconds. NaN if blank."""
        return self._in_parts(lambda part: part._degrees(hemispheres))

    def _degrees(self, hemispheres: str) -> Floats:
        try:
            values = np.array(self.texts, dtype=np.float64)
        except ValueError:
            values = self._each(lambda text: parse_degrees(text, hemispheres), "is not a coordinate")
        most_deg = 90 if hemispheres == "NS" else 180
        self.refuse(np.abs(values) > most_deg, f"is beyond {most_deg}°. Give WGS 84 degrees")
        return values

    def times_s(self, date: "Column | None" = None) -> Floats:
        """Unix seconds, NaN if blank. `date` is the column that completes a bare time of day."""
        return self._in_parts(lambda part: part._full_times_s(date and replace(date, table=part.table)))

    def _full_times_s(self, date: "Column | None") -> Floats:
        cells = self.texts
        if date is not None and re.match(r"\d\d?:\d\d", cells[0]):
            days = (day.removesuffix("T00:00:00") for day in date.texts)
            cells = [f"{day} {clock}" if clock else "" for day, clock in zip(days, cells, strict=True)]
        stated = {"utc", "gmt", "z"} & {*self.qualifiers, *(date.qualifiers if date else ())}
        return self._times_s(cells, replace(self.table.spelling, timezone="UTC") if stated else self.table.spelling)

    def dates_s(self) -> Floats:
        """Each date's midnight in UTC."""
        return self._times_s(self.texts, self.table.spelling, dates_only=True)

    def _times_s(self, cells: list[str], spelling: Spelling, dates_only: bool = False) -> Floats:
        try:
            return parse_times_s(cells, spelling, dates_only=dates_only)
        except CellError as error:
            raise self.error(error.row, str(error)) from None

    def _default_sign(self) -> DecimalSign:
        """For a file whose every number reads both ways, as 1,234 and 1.234 do."""
        for row, text in enumerate(self.texts):
            if "," in text and is_number(text):
                if self.table.separator == ";":
                    return "comma"
                raise self.error(row, "can have a decimal or a thousands comma. Give --decimal comma or point")
        return "point"

    def _without_unit(self, text: str) -> str:
        """`-11.4 dBm` under a header that also says dBm."""
        match = re.fullmatch(r"(.*[0-9]) ?([^0-9.,]+)", text) if text[-1:] not in "0123456789" else None
        return match[1] if match and "".join(split_header(match[2])[1]) == self.unit != "" else text

    def _each(self, parse: Callable[[str], float], problem: str) -> Floats:
        values = np.empty(len(self.texts))
        for row, text in enumerate(self.texts):
            try:
                values[row] = parse(text)
            except ValueError as error:
                detail = "" if str(error) == "not a number" else f" ({error})"
                raise self.error(row, f"{problem}{detail}. Correct it, or delete the line") from None
        return values
