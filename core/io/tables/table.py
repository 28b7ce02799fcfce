"""A table's columns, found by name and read as numbers, coordinates or times."""

import datetime as dt
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from core.arrays import Bools, Floats
from core.errors import InputError, quoted
from core.io.tables.cells import DateOrder, DecimalSign, Spelling, decimal_sign, is_number, parse_degrees, parse_number
from core.io.tables.packed import PackedCells
from core.io.tables.times import CellError, parse_times_s
from core.units import FOOT_M

METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": FOOT_M, "feet": FOOT_M}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
DEGREES = {"": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / np.pi}

UNITS = frozenset({
    *METRES, *HERTZ, *DEGREES, "db", "dbm", "dbmw", "dbw", "dbk", "dbkw", "dbuv", "dbuvm", "uv", "dbi", "dbd", "dbfs",
    "w", "kw", "mw", "percent", "pct",
} - {""})  # fmt: skip
# What may follow a name in a header, so that `height_msl_m` is a height but `height_error` is not.
QUALIFIERS = UNITS | {
    "s", "ms", "us", "ns", "sec", "seconds", "utc", "ut", "gmt", "z", "local", "unix", "epoch", "iso", "8601",
    "cet", "cest", "bst", "yyyy", "yy", "dd", "hh", "ss", "sss", "in",
    "dms", "decimal", "n", "e", "north", "south", "east", "west", "true", "wgs84", "wgs", "84", "1",
    "msl", "amsl", "asl", "above", "sea", "level", "sealevel", "mean", "orthometric", "ellipsoid", "ellipsoidal",
    "hae", "takeoff", "take", "off", "relative", "rel", "home", "agl", "ground",
}  # fmt: skip
_OFFSET = re.compile(r"(?:utc|gmt|\but) ?([-+−–]) ?([0-9]{1,2}(?::?[0-9]{2})?)(?![0-9])h?", re.I)
_ZONE_OFFSETS = {"utc": "UTC", "ut": "UTC", "gmt": "UTC", "z": "UTC", "cest": "+02:00"}
"""Not CET, which people write in summer too, nor BST, which has two meanings."""
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^0-9.,]{1,12})")
_BARE_CLOCK = re.compile(r"(?:1899-12-3[01]T)?[0-9][0-9]?:[0-9][0-9]")
# A workbook gives a date the time 0, and a time of day the date 0.
_MIDNIGHT, _DAY_ZERO = re.compile(r"[T ]0?0:00(?::00)?$"), re.compile(r"^1899-12-3[01]T")
_NEVER_THOUSANDS = ("db", "deg", "rad")
_OFTEN_THOUSANDS = ("w", "hz", "khz")


def split_header(header: str) -> tuple[str, list[str]]:
    """`Level [dBµV/m]` as `level_dbuv_m` and its words."""
    words = _header_words(header[:200])
    return "_".join(words), list(words)


# The search for a header asks this of every cell, once for each column that it knows.
@lru_cache(4096)
def _header_words(header: str) -> tuple[str, ...]:
    text = re.sub("Â?[°˚]|(?<![^\\W_])º", " deg ", _OFFSET.sub("utc", header).replace("%", " percent "))
    # What a wrong code page leaves of dBµV.
    text = unicodedata.normalize("NFKD", re.sub("(?<=d[bB])(?:Âµ|Î¼|[?\ufffd])(?=[vV])", "u", text))
    text = "".join(c for c in text if not unicodedata.combining(c)).lower().replace("μ", "u")
    text = re.sub(r"\b([a-z])\.([a-z])\.([a-z])\b\.?(?:([a-z])\b)?", r"\1\2\3\4", text)  # e.r.p.
    return tuple(re.findall(r"[^\W_]+", text))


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
                if wanted and each[: len(wanted)] == wanted and QUALIFIERS.issuperset(rest):
                    found.append(self._column(place, rest))
                    break
        return found

    def find_labelled(self, *names: str) -> "Column | None":
        """For a column that has no unit, so that any words may follow its name, as in `Polarisation (H/V)`."""
        starts = tuple(f"{name}_" for name in names)
        places = [place for place, header in enumerate(self.headers) if split_header(header)[0].startswith(starts)]
        return self.find(*names) or (Column(self, places[0], ()) if len(places) == 1 else None)

    def _column(self, place: int, words: list[str]) -> "Column":
        """A unit that the header lacks may stand in the cells, as in `-11.4 dBm`."""
        qualifiers = [word for word in words if word != "in"]
        first = next(filter(None, map(str.strip, self.cells[place][:5])), "")
        match = None if UNITS.intersection(qualifiers) else _WITH_UNIT.fullmatch(first)
        if match and is_number(match[1]) and UNITS.issuperset(unit := split_header(match[2])[1]):
            qualifiers += unit
        return Column(self, place, tuple(qualifiers))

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
                    ending = list(itertools.takewhile(QUALIFIERS.__contains__, reversed(words[1:])))
                    return self._column(place, ending[::-1])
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

    @property
    def zone(self) -> str | None:
        """The time zone that the header states, as in `Time (UTC+2)` or `utc_time`."""
        if offset := _OFFSET.search(self.header):
            return ("+" if offset[1] == "+" else "-") + offset[2]
        words = (*split_header(self.header)[1], *self.qualifiers)
        return next((_ZONE_OFFSETS[word] for word in words if word in _ZONE_OFFSETS), None)

    @cached_property
    def texts(self) -> list[str]:
        return [cell.strip() for cell in self.table.cells[self.place]]

    def with_texts(self, texts: list[str]) -> "Column":
        cells = [texts if place == self.place else each for place, each in enumerate(self.table.cells)]
        return replace(self, table=replace(self.table, cells=cells))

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
        sign = self.table.spelling.decimal or decimal_sign(self.texts) or self._likely_sign()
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
        if not stated and ("" not in units or UNITS.intersection(self.qualifiers)):
            raise InputError(
                f"{self.table.name}, line {self.table.header_line}: {quoted(self.header)} needs its unit in the"
                f" header, one of {', '.join(filter(None, units))}."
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
        words = set(split_header(self.header)[1])
        if "rad" in words:
            values = np.degrees(values)
        positive, negative = ({"n", "north"}, {"s", "south"}) if hemispheres == "NS" else ({"e", "east"}, {"w", "west"})
        if words & negative and not words & positive and not {"m", "s"} <= words:
            self.refuse(values < 0, "has a sign, and so has its header. Keep one of them")
            values = -values
        values = values * self._hemisphere_signs(hemispheres)
        most_deg = 90 if hemispheres == "NS" else 180
        self.refuse(np.abs(values) > most_deg, f"is beyond {most_deg}°. Give WGS 84 degrees")
        return values

    def _hemisphere_signs(self, hemispheres: str) -> Floats:
        """From a next column of N and S or of E and W, as in NMEA."""
        beside = self.table.cells[self.place + 1] if self.place + 1 < len(self.table.cells) else []
        letters = [cell.strip().upper() for cell in beside]
        if not any(letters) or not {"", *hemispheres}.issuperset(letters):
            return np.ones(1)
        unsigned = np.array([text[:1].isdigit() and text[-1:].upper() not in hemispheres for text in self.texts])
        return np.where((np.array(letters) == hemispheres[1]) & unsigned, -1.0, 1.0)

    def times_s(self, date: "Column | None" = None, first_day: dt.date | None = None) -> Floats:
        """Unix seconds, NaN if blank. A bare time of day is completed by the `date` column, or else by `first_day`."""
        is_bare = _BARE_CLOCK.match(next(filter(None, map(str.strip, self.table.cells[self.place][:100])), ""))
        dates = date if is_bare and date and date.place != self.place else None
        zone = self.zone or (date.zone if date else None) or self.table.spelling.timezone
        spelling = replace((dates or self)._spelling(), timezone=zone)

        def read(part: Column) -> Floats:
            cells = part.texts
            if dates or (is_bare and first_day):
                days = replace(dates, table=part.table).texts if dates else [str(first_day)] * len(cells)
                pairs = zip(days, cells, strict=True)
                cells = [
                    f"{_MIDNIGHT.sub('', day)} {_DAY_ZERO.sub('', clock)}" if clock else "" for day, clock in pairs
                ]
            elif is_bare:
                option = ", or give --date YYYY-MM-DD" * spelling.has_options
                raise part.error(0, f"has no date. Add a date column{option}")
            return part._times_s(cells, spelling)

        time_s = self._in_parts(read)
        if is_bare and not dates:
            known = np.isfinite(time_s)
            time_s[known] += 86_400 * np.cumsum(np.diff(time_s[known], prepend=-np.inf) < -43_200)
        return time_s

    def _spelling(self) -> Spelling:
        """With the order of day and month that the header states, as in `Date (dd/mm/yyyy)`."""
        spelling, header = self.table.spelling, split_header(self.header)[0]
        stated: DateOrder | None = "dmy" if "dd_mm_yy" in header else "mdy" if "mm_dd_yy" in header else None
        return replace(spelling, date_order=spelling.date_order or stated)

    def dates_s(self) -> Floats:
        """Each date's midnight in UTC."""
        return self._times_s(self.texts, self._spelling(), dates_only=True)

    def _times_s(self, cells: list[str], spelling: Spelling, dates_only: bool = False) -> Floats:
        try:
            return parse_times_s(cells, spelling, dates_only=dates_only)
        except CellError as error:
            raise self.error(error.row, str(error)) from None

    def _likely_sign(self) -> DecimalSign:
        """For a column whose every number reads both ways, as 1,234 and 1.234 do."""
        numbers = [self._without_unit(text) for text in self.texts]
        rows = [row for row, text in enumerate(numbers) if ("," in text or "." in text) and is_number(text)]
        if (proved := decimal_sign(numbers[row] for row in rows)) or not rows:
            return proved or "point"
        own: DecimalSign = "comma" if "," in numbers[rows[0]] else "point"
        if self.unit.startswith(_NEVER_THOUSANDS):
            return own
        if self.table.decimal:
            return self.table.decimal
        # Semicolons go with decimal commas, and so with points between thousands.
        grouped = self.unit in _OFTEN_THOUSANDS or (
            any(text.isdigit() for text in numbers) and any(numbers[row].endswith("0") for row in rows)
        )
        if (self.table.separator == ";") == (own == "comma") or (own == "point" and not grouped):
            return own
        mend = "Give --decimal comma or point" if self.table.spelling.has_options else "Write it as 1.2340 or as 1234"
        raise self.error(rows[0], f"can have a decimal or a thousands {own}. {mend}")

    def _without_unit(self, text: str) -> str:
        """`-11.4 dBm` in a column of dBm."""
        match = _WITH_UNIT.fullmatch(text) if text[-1:] not in "0123456789" else None
        unit = "".join(split_header(match[2])[1]) if match else ""
        return match[1] if match and unit and unit in (self.unit, *self.qualifiers[-1:]) else text

    def _each(self, parse: Callable[[str], float], problem: str) -> Floats:
        values = np.empty(len(self.texts))
        for row, text in enumerate(self.texts):
            try:
                values[row] = parse(text)
            except ValueError as error:
                detail = "" if str(error) == "not a number" else f" ({error})"
                raise self.error(row, f"{problem}{detail}. Correct it, or delete the line") from None
        return values
