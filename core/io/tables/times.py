"""Times and dates as people spell them, to Unix seconds."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError, quoted
from core.io.tables.cells import BLANKS, Spelling, parse_number


class CellError(ValueError):
    """A fault in one cell of a column. The table adds the file and the line."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPANISH_MONTHS = {"ene": "jan", "abr": "apr", "ago": "aug", "dic": "dec"}
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    r"(?:(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)"
    r"|(?P<a>\d\d?)(?P<sign>[-/.]) ?(?P<b>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)"
    r"|(?P<day_first>\d\d?)[-. ]+(?P<month_second>[a-z]{3,9})[-., ]+(?P<year_2>\d{4}|\d\d)"
    r"|(?P<month_first>[a-z]{3,9})\.? +(?P<day_second>\d\d?),? +(?P<year_3>\d{4})"
    r"|(?P<basic>\d{8}))"
)
_CLOCK = r"(?P<h>\d\d?):?(?P<min>\d\d)(?::?(?P<s>\d\d(?:[.,]\d+)?))? *(?P<half>[ap]\.?m\.?)?"
_ZONE = r" *(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
_TIME = re.compile(f"(?P<date>{_DATE})(?:[t_, ]+{_CLOCK}{_ZONE})?", re.ASCII)
_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d(?:\.\d{1,6})?(?:Z|\+00:00)?\n)*+", re.ASCII)
_LONGEST_TIME = 80
_EPOCH_DAY = dt.date(1970, 1, 1).toordinal()
_EARLIEST_UNIX_S, _LATEST_UNIX_S = 3.2e8, 4.2e9  # 1980 and 2103
_SPREADSHEET_EPOCH_DAY = 25569


def zone_named(name: str) -> dt.tzinfo:
    match = re.fullmatch(r"z|utc|gmt|(?:utc|gmt)?([+-])([01]?\d)(?::?([0-5]\d))?", name.strip().lower())
    if match:
        offset = dt.timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return dt.timezone(-offset if match[1] == "-" else offset)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"unknown time zone {quoted(name)}. Write UTC, +02:00 or Europe/Madrid.") from error


def parse_times_s(cells: Sequence[str], spelling: Spelling, *, dates_only: bool = False) -> Floats:
    """NaN for a blank cell. With `dates_only`, each date's midnight in UTC."""
    first = next((cell for cell in cells if cell.lower() not in BLANKS), "")
    if re.fullmatch(r"[0-9]+([.,][0-9]*)?(e\+?[0-9]+)?", first, re.I) and not (dates_only and len(first) == 8):
        return _numeric_times_s(cells, spelling, dates_only)
    zone = dt.UTC if dates_only else zone_named(spelling.timezone) if spelling.timezone else None
    quick = None if dates_only else _iso_times_s(cells, zone)
    return _written_times_s(cells, spelling, zone, dates_only) if quick is None else quick


def _iso_times_s(cells: Sequence[str], zone: dt.tzinfo | None) -> Floats | None:
    """The common case, at numpy's speed."""
    text = "\n".join(cells) + "\n"
    marked = text.count("Z") + text.count("+")
    if not _ISO.fullmatch(text) or (marked != len(cells) and zone != dt.UTC):
        return None
    try:
        time_us = np.array(text.replace("Z", "").replace("+00:00", "").split("\n")[:-1], "datetime64[us]")
    except ValueError:
        return None
    return floats(time_us.astype(np.int64) / 1e6)


def _numeric_times_s(cells: Sequence[str], spelling: Spelling, dates_only: bool) -> Floats:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = parse_number(cell, "comma" if "," in cell else "point")
            except ValueError:
                raise CellError(row, "is not a Unix time, as the first rows are") from None
    typical = float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0
    if dates_only and 10_000 < typical < 80_000:
        return floats((np.floor(values) - _SPREADSHEET_EPOCH_DAY) * 86_400)
    for per_second in (1.0, 1e3, 1e6, 1e9):
        if _EARLIEST_UNIX_S < typical / per_second < _LATEST_UNIX_S:
            time_s = values / per_second
            wild = (time_s < _EARLIEST_UNIX_S) | (time_s > _LATEST_UNIX_S)
            if wild.any():
                raise CellError(int(wild.argmax()), "is not a Unix time, as the other rows are")
            return time_s
    raise CellError(
        0,
        "is neither Unix time nor a date and time. Save the column as 2026-05-12T10:15:00.137Z, with its date",
    )


def _written_times_s(cells: Sequence[str], spelling: Spelling, zone: dt.tzinfo | None, dates_only: bool) -> Floats:
    time_s = np.full(len(cells), np.nan)
    midnights_s: dict[str, float] = {}
    offsets_s: dict[tuple[str | None, float], float] = {}
    order = spelling.date_order or _date_order(cells)
    for row, cell in enumerate(cells):
        text = cell.lower()
        if text in BLANKS:
            continue
        match = _TIME.fullmatch(text) if len(text) <= _LONGEST_TIME else None
        try:
            if not match or not (match["h"] or dates_only):
                wanted = (
                    "date. Write it as 2026-05-12" if dates_only else "date and time. Write it as 2026-05-12T10:15:00Z"
                )
                raise ValueError(f"is not a {wanted}")
            if match["date"] not in midnights_s:
                midnights_s[match["date"]] = (_date(match, order, spelling).toordinal() - _EPOCH_DAY) * 86_400.0
            local_s = midnights_s[match["date"]] + (0.0 if dates_only else _clock_s(match))
            # Clocks change on a quarter hour, so one look-up serves each quarter.
            key = (None if dates_only else match["zone"], local_s // 900)
            if key not in offsets_s:
                offsets_s[key] = _offset_s(zone_named(key[0]) if key[0] else zone, local_s)
            time_s[row] = local_s - offsets_s[key]
        except (ValueError, OverflowError, InputError) as error:
            raise CellError(row, str(error).rstrip(".")) from None
    return time_s


def _date_order(cells: Sequence[str]) -> str | None:
    """The order that some date of the column proves, by a day above 12."""
    for head in dict.fromkeys(cell[:6] for cell in cells):
        match = re.match(r"([0-9][0-9]?)[-/]([0-9][0-9]?)[-/]", head)
        if match and max(int(match[1]), int(match[2])) > 12:
            return "dmy" if int(match[1]) > 12 else "mdy"
    return None


def _date(match: re.Match[str], order: str | None, spelling: Spelling) -> dt.date:
    if match["basic"]:
        year, month, day = match["basic"][:4], match["basic"][4:6], match["basic"][6:]
    elif match["y"]:
        year, month, day = match["y"], match["m"], match["d"]
    elif match["a"]:
        mend = "Write it as 2026-05-12" + ", or give --date-order dmy or mdy" * spelling.has_options
        if order is None and match["sign"] != "." and int(match["a"]) != int(match["b"]):
            raise ValueError(f"can be day first or month first. {mend}")
        if spelling.date_order is None and match["sign"] == "-" and len(match["year"]) == len(match["a"]):
            raise ValueError(f"can start with the day, the month or the year. {mend}")
        year = match["year"]
        month, day = (match["a"], match["b"]) if order == "mdy" else (match["b"], match["a"])
    else:
        name = (match["month_second"] or match["month_first"])[:3]
        name = _SPANISH_MONTHS.get(name, name)
        month = str(_MONTHS.index(name) + 1) if name in _MONTHS else "0"
        year, day = match["year_2"] or match["year_3"], match["day_first"] or match["day_second"]
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return dt.date(century + int(year), int(month), int(day))
    except ValueError:
        raise ValueError("is not a day of the calendar. Correct it") from None


def _clock_s(match: re.Match[str]) -> float:
    hour, minute, second = int(match["h"]), int(match["min"]), float((match["s"] or "0").replace(",", "."))
    if hour > (12 if match["half"] else 23) or minute > 59 or second >= 61:
        raise ValueError("is not a time of day. Correct it")
    if match["half"]:
        hour = hour % 12 + (12 if match["half"][0] == "p" else 0)
    return hour * 3600 + minute * 60 + second


def _offset_s(zone: dt.tzinfo | None, local_s: float) -> float:
    if zone is None:
        raise ValueError("states no time zone. Give --timezone UTC, +02:00 or Europe/Madrid")
    local = (dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=local_s)).replace(tzinfo=zone)
    offset = local.utcoffset()
    if offset is None or offset != local.replace(fold=1).utcoffset():
        raise ValueError("falls in the hour when the clocks change. Give the offset, as in --timezone +02:00")
    return offset.total_seconds()
