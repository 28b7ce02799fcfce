"""Finds the table in a CSV or xlsx file: its separator, its header row and its rows."""

import csv
import itertools
import re
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from core.errors import InputError
from core.files import InputFile
from core.tables.cells import Spelling, is_number
from core.tables.packed import PackedCells
from core.tables.sheets import is_workbook, open_sheets, sheet_rows
from core.tables.table import Table, split_header
from core.tables.text import decode

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
BLOCK_CHARACTERS = 2 << 20
_HEAD_LINES = 100
_SEPARATORS = (";", "\t", ",", "|", " ")
_SPREADSHEET_ERROR = re.compile(r"#[^ ]*[!?]|#N[/.]?[ADV]|#{3,}")

Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""
Block = tuple[list[str], Sequence[int]]
"""Some rows' cells in one flat list, and their line numbers."""


def read_table(source: InputFile, expect: Collection[str], spelling: Spelling | None = None) -> Table:
    """Read a table. `expect` holds names that its columns may have, which tell the header from title rows."""
    name, text = source.name, "" if is_workbook(source) else decode(source, "a table")
    readers: dict[str, Callable[[], Rows]]
    if text:
        readers = {each: partial(_text_rows, name, text, each) for each in _likely_separators(text)}
    else:
        readers = {f"sheet {sheet.title}": partial(sheet_rows, name, sheet) for sheet in open_sheets(source)}
    separator, header_line, header = _find_header(name, readers, expect)
    if text:
        blocks = _text_blocks(name, text, separator, header, header_line)
    else:
        blocks = iter([_gathered(name, header, (row for row in readers[separator]() if row[0] > header_line))])
    columns, lines = [PackedCells() for _ in header], array("I")
    for cells, block_lines in blocks:
        lines.extend(block_lines)
        if len(lines) > MOST_ROWS:
            raise InputError(f"{name}: has more than {MOST_ROWS:,} rows. Split it.")
        for place, column in enumerate(columns if cells else ()):
            column.add(cells[place :: len(header)])
    if not lines:
        raise InputError(f"{name}: has a header but no rows. Check that it is the right file, and whole.")
    if text and _is_truncated(name, text, separator, columns, lines[-1]):
        raise InputError(
            f"{name}, line {lines[-1]}: the file is truncated in the middle of this line."
            " Copy it again or delete the line; if it is whole, end it with a line break."
        )
    kept: list[Sequence[str]] = [each if len(each.starts) > 2 else list(each) for each in columns]
    return Table(name, header, header_line, kept, lines, spelling or Spelling(), separator)


def _find_header(
    name: str, readers: dict[str, Callable[[], Rows]], expect: Collection[str]
) -> tuple[str, int, list[str]]:
    """Most expected names wins; among equals, the likeliest separator and the first row."""
    wanted = {split_header(each)[0] for each in expect}
    candidates = [
        (_header_score(cells, wanted), -place, -line, separator, cells)
        for place, (separator, rows) in enumerate(readers.items())
        for line, cells in _head(rows())
    ]
    if not candidates:
        raise InputError(f"{name}: holds no table. Check that it is the right file.")
    score, _, minus_line, separator, header = max(candidates)
    header = [cell.strip().lstrip("#% ") or cell.strip() for cell in header]
    while not header[-1]:
        header.pop()
    if not score[0] and any(map(is_number, header)):
        raise InputError(
            f"{name}: has no header row that names the columns, such as {', '.join(list(expect)[:3])}."
            " Add one, or check that it is the right file."
        )
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{name}: has more than {MOST_COLUMNS} columns. Check that it is the right file.")
    return separator, -minus_line, header


def _head(rows: Rows) -> Rows:
    try:
        yield from (row for row in itertools.islice(rows, _HEAD_LINES) if "".join(row[1]).strip())
    except InputError:
        return  # A wrong guess at the separator can unbalance the quotes.


def _header_score(cells: list[str], wanted: set[str]) -> tuple[int, bool]:
    names = {split_header(cell)[0] for cell in cells[:MOST_COLUMNS] if cell.strip()}
    known = {name for name in names if any(name == each or name.startswith(f"{each}_") for each in wanted)}
    # One cell that merely starts with a known word is a title, or a row split at the wrong separator.
    count = len(known) if len(names) > 1 else len(names & wanted)
    # A row with numbers in it is likelier to be data.
    return max(count - any(map(is_number, cells[:MOST_COLUMNS])), 0), len(names) > 1


def _likely_separators(text: str) -> list[str]:
    head = text[:200_000]
    if stated := re.match(r'sep=([^"\n])\n', head):
        return [stated[1]]
    separators = [each for each in _SEPARATORS if each in head] or [","]
    last_line = head.strip().rsplit("\n", 1)[-1]
    words = last_line.split()
    # Commas among numbers that stand between blanks are decimal signs.
    spaced = len(words) > 1 and all(map(is_number, words[-2:])) and "\t" not in head
    if len(separators) > 1 and re.search(r"\S[;\t,|]", last_line) and not spaced:
        return [each for each in separators if each != " "]
    return separators


def _text_rows(name: str, text: str, separator: str, first_line: int = 1) -> Rows:
    lines: Iterable[str] = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)
    line = first_line
    try:
        for cells in reader:
            yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Look for a quote that is not closed.") from error


def _text_blocks(name: str, text: str, separator: str, header: list[str], header_line: int) -> Iterator[Block]:
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1
        # A line break between quotes is part of a cell.
        while end and text.count('"', start, end) % 2:
            end = text.find("\n", text.find('"', end)) + 1 if text.find('"', end) >= 0 else 0
        block = text[start : end or len(text)]
        plain = _split_plainly(block, separator, header, line) if line > header_line else None
        rows = (row for row in _text_rows(name, block, separator, line) if row[0] > header_line)
        yield plain or _gathered(name, header, rows)
        start, line = start + len(block), line + block.count("\n")


def _split_plainly(block: str, separator: str, header: list[str], line: int) -> Block | None:
    """A block without quotes, comments, gaps or ragged rows, which a plain split reads many times faster."""
    oddities = ('"', "#", f"\n{separator}", "\n ", "\n\n", header[0])
    ordinary = separator in _SEPARATORS[:-1] and block[0] not in (separator, " ", "\n") and block.endswith("\n")
    if not ordinary or any(each in block for each in oddities):
        return None
    codes, width = np.frombuffer(block.encode(), np.uint8), len(header)
    ends_line = codes[(codes == ord(separator)) | (codes == ord("\n"))] == ord("\n")
    count = int(ends_line.sum())
    if len(ends_line) != count * width or not ends_line[width - 1 :: width].all():
        return None
    return block[:-1].replace("\n", separator).split(separator), range(line, line + count)


def _gathered(name: str, header: list[str], rows: Rows) -> Block:
    width = len(header)
    cells: list[str] = []
    lines: list[int] = []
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
        cells += row if len(row) == width else (row + [""] * width)[:width]
        lines.append(line)
    return cells, lines


def _is_truncated(name: str, text: str, separator: str, columns: list[PackedCells], last_line: int) -> bool:
    """Whether the last row has no line break, and has fewer cells or a shorter number than all those before it."""
    if text.endswith("\n") or last_line != text.count("\n") + 1:
        return False
    _, cells = next(_text_rows(name, text[text.rfind("\n") + 1 :], separator))
    if len(cells) < len(columns):
        return True
    *earlier, last = (re.split("[.,]", cell.strip().lstrip("+-")) for cell in columns[-1][-50:])
    if len(earlier) < 20 or not all("".join(parts).isdigit() for parts in earlier):
        return False
    if all(len(parts) == 1 for parts in earlier):
        return len(last[0]) < min(len(parts[0]) for parts in earlier)
    decimals = {len(parts[1]) if len(parts) > 1 else 0 for parts in earlier}
    return len(decimals) == 1 and len("".join(last[1:])) < min(decimals)
