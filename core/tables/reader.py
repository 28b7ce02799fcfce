"""Finds the table in a CSV or xlsx file: its separator, its header row and its rows."""

import csv
import datetime as dt
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator

from core.errors import InputError
from core.files import InputFile
from core.tables.cells import Spelling, is_number
from core.tables.table import Table, split_header
from core.tables.text import decode

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
_MOST_UNPACKED_BYTES = 1 << 30
_HEAD_LINES = 100
_SEPARATORS = (";", "\t", ",", "|", " ")
_SPREADSHEET_ERROR = re.compile(r"#[^ ]*[!?]|#N[/.]?[ADV]|#{3,}")

Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""


def read_table(source: InputFile, expect: Collection[str], spelling: Spelling | None = None) -> Table:
    """Read a table. `expect` holds names that its columns may have, which tell the header from title rows."""
    wanted = {split_header(name)[0] for name in expect}
    text = "" if source.data.startswith(b"PK\x03\x04") else decode(source, "a table")
    readers = _text_readers(source.name, text) if text else _sheet_readers(source)
    candidates = [
        (_header_score(cells, wanted), -place, -line, separator)
        for place, (separator, rows) in enumerate(readers.items())
        for line, cells in _head(rows())
    ]
    if not candidates:
        raise InputError(f"{source.name}: holds no table. Check that it is the right file.")
    score, _, minus_line, separator = max(candidates)
    rows = itertools.dropwhile(lambda row: row[0] < -minus_line, readers[separator]())
    header_line, header = next(rows)
    header = [cell.strip().lstrip("#% ") or cell.strip() for cell in header]
    while header and not header[-1]:
        header.pop()
    if not score[0] and any(map(is_number, header)):
        raise InputError(
            f"{source.name}: has no header row that names the columns, such as {', '.join(list(expect)[:3])}."
            " Add one, or check that it is the right file."
        )
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{source.name}: has more than {MOST_COLUMNS} columns. Check that it is the right file.")
    cells, lines = _body(source.name, header, rows, ends_whole=not text or text.endswith("\n"))
    columns = [cells[place :: len(header)] for place in range(len(header))]
    return Table(source.name, header, header_line, columns, lines, spelling or Spelling(), separator)


def _head(rows: Rows) -> Rows:
    try:
        yield from ((line, cells) for line, cells in itertools.islice(rows, _HEAD_LINES) if any(cells))
    except InputError:
        return  # A wrong guess at the separator can unbalance the quotes.


def _header_score(cells: list[str], wanted: set[str]) -> tuple[int, bool]:
    """Most expected names wins. Among equals the caller takes the likeliest separator and the first row."""
    names = {split_header(cell)[0] for cell in cells[:MOST_COLUMNS] if cell.strip()}
    known = {name for name in names if any(name == w or name.startswith(f"{w}_") for w in wanted)}
    # One cell that merely starts with a known word is a title, or a row split at the wrong separator.
    count = len(known) if len(names) > 1 else len(names & wanted)
    # A row with numbers in it is likelier to be data.
    return max(count - any(map(is_number, cells[:MOST_COLUMNS])), 0), len(names) > 1


def _body(name: str, header: list[str], rows: Rows, ends_whole: bool) -> tuple[list[str], list[int]]:
    """All cells in one flat list, which costs far less than a list a row."""
    width = len(header)
    cells: list[str] = []
    lines: list[int] = []
    short = False
    for line, row in rows:
        first = row[0].strip() if row else ""
        if (first[:1] == "#" and not _SPREADSHEET_ERROR.fullmatch(first)) or (not first and not "".join(row).strip()):
            continue
        if first == header[0] and [cell.strip() for cell in row[:width]] == header:
            continue  # Logs joined end to end repeat their header.
        if len(row) > width and "".join(row[width:]).strip():
            raise InputError(
                f"{name}, line {line}: has {len(row)} cells under {width} headings."
                " If commas are both separator and decimal sign, save it with semicolons."
            )
        short = len(row) < width
        cells += row if len(row) == width else (row + [""] * width)[:width]
        lines.append(line)
        if len(lines) > MOST_ROWS:
            raise InputError(f"{name}: has more than {MOST_ROWS:,} rows. Split it.")
    if not lines:
        raise InputError(f"{name}: has a header but no rows. Check that it is the right file, and whole.")
    if not ends_whole and (short or _cut_short(cells[width - 1 :: width][-50:])):
        raise InputError(
            f"{name}, line {lines[-1]}: the file is truncated in the middle of this line."
            " Copy it again or delete the line; if it is whole, end it with a line break."
        )
    return cells, lines


def _cut_short(cells: list[str]) -> bool:
    """Whether a column of numbers that all have one form ends with a shorter one."""
    *earlier, last = (re.split("[.,]", cell.strip().lstrip("+-")) for cell in cells)
    if len(earlier) < 20 or not all("".join(parts).isdigit() for parts in earlier):
        return False
    if all(len(parts) == 1 for parts in earlier):
        return len(last[0]) < min(len(parts[0]) for parts in earlier)
    decimals = {len(parts[1]) if len(parts) > 1 else 0 for parts in earlier}
    return len(decimals) == 1 and len("".join(last[1:])) < min(decimals)


def _text_readers(name: str, text: str) -> dict[str, Callable[[], Rows]]:
    def lines() -> Iterable[str]:
        return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))

    def rows(separator: str) -> Rows:
        spaced = separator == " "
        source = (line.strip().replace("\t", " ") for line in lines()) if spaced else lines()
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=False)
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{name}, line {line}: {error}. Look for a quote that is not closed.") from error

    head = text[:200_000]
    stated = re.match(r"sep=(.)\n", head)
    separators = [stated[1]] if stated else [each for each in _SEPARATORS if each in head] or [","]
    if len(separators) > 1 and re.search(r"\S[;\t,|]", head[head.rfind("\n", 0, -2) :]) and not _spaced(head):
        separators = [each for each in separators if each != " "]
    return {each: (lambda each=each: rows(each)) for each in separators}  # type: ignore[misc]


def _spaced(head: str) -> bool:
    """Whether the last line is numbers between blanks, whose commas are then decimal signs."""
    words = head.strip().rsplit("\n", 1)[-1].split()
    return len(words) > 1 and all(map(is_number, words[-2:])) and "\t" not in head


def _sheet_readers(source: InputFile) -> dict[str, Callable[[], Rows]]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{source.name}: the workbook is too large. Save the sheet as CSV.")
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever zip and XML raise.
        raise InputError(f"{source.name}: not a whole xlsx workbook. Save it again as xlsx or CSV.") from error

    def rows(title: str) -> Rows:
        sheet = book[title]
        sheet.reset_dimensions()
        try:
            for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                yield line, [_cell_text(value) for value in values]
        except Exception as error:
            raise InputError(f"{source.name}: sheet '{title}' is damaged. Save it again.") from error

    return {f"sheet {sheet.title}": (lambda title=sheet.title: rows(title)) for sheet in book.worksheets}  # type: ignore[misc]


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime | dt.date | dt.time):
        return value.isoformat()
    return "" if value is None else str(value)
