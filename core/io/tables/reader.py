"""Finds the table in a CSV or xlsx file: its separator, its header row and its rows."""

import csv
import logging
import re
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from core.errors import InputError
from core.io.files import InputFile
from core.io.tables.cells import Spelling, is_number
from core.io.tables.header import Rows, find_header
from core.io.tables.packed import PackedCells
from core.io.tables.sheets import is_workbook, open_sheets, sheet_rows
from core.io.tables.table import Table
from core.io.tables.text import decode

MOST_ROWS = 20_000_000
MOST_CELLS = 200_000_000
LONGEST_LINE_CHARACTERS = 1 << 20
BLOCK_CHARACTERS = 2 << 20
_SEPARATORS = (";", "\t", ",", "|", " ")
_SPREADSHEET_ERROR = re.compile(r"#[^ ]*[!?]|#N[/.]?[ADV]|#{3,}")

Block = tuple[list[str], Sequence[int]]
"""Some rows' cells in one flat list, and their line numbers."""


def read_table(source: InputFile, expect: Collection[str], spelling: Spelling | None = None) -> Table:
    """Read a table. `expect` holds names that its columns may have, which tell the header from title rows."""
    name, text = source.name, "" if is_workbook(source) else decode(source, "a table")
    readers: dict[str, Callable[[], Rows]]
    if text:
        _check_size(name, text)
        readers = {each: partial(_text_rows, name, text, each) for each in _likely_separators(text)}
    else:
        readers = {f"sheet {sheet.title}": partial(sheet_rows, name, sheet) for sheet in open_sheets(source)}
    separator, header_line, header = find_header(name, readers, expect)
    if text:
        _check_cells(name, text.count("\n") * len(header))
        blocks = _text_blocks(name, text, separator, header, header_line)
    else:
        blocks = iter([_gathered(name, header, (row for row in readers[separator]() if row[0] > header_line))])
    columns, lines = [PackedCells() for _ in header], array("I")
    for cells, block_lines in blocks:
        lines.extend(block_lines)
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
    return Table(name, header, header_line, kept, lines, spelling or Spelling(has_options=False), separator)


def _check_size(name: str, text: str) -> None:
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{name}: has more than {MOST_ROWS:,} rows. Split it.")
    start = 0
    while len(text) - start > LONGEST_LINE_CHARACTERS:
        start = text.rfind("\n", start, start + LONGEST_LINE_CHARACTERS + 1) + 1
        if not start:
            raise InputError(
                f"{name}: has a line of more than {LONGEST_LINE_CHARACTERS:,} characters."
                " Check that it is the right file."
            )


def _check_cells(name: str, count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{name}: has more than {MOST_CELLS:,} cells. Split it, or delete columns.")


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
        is_open = text.count('"', start, end) % 2
        while end and is_open:
            quote = text.find('"', end)
            end = text.find("\n", quote) + 1 if quote >= 0 else 0
            is_open ^= text.count('"', quote, end) % 2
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
    commented: list[int] = []
    for line, row in rows:
        first = row[0].strip() if row else ""
        if first[:1] == "#" and not _SPREADSHEET_ERROR.fullmatch(first):
            if len(row) == width and any(map(is_number, row[1:])):
                commented.append(line)
            continue
        if (not first and not "".join(row).strip()) or first.startswith("```"):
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
        if len(cells) > MOST_CELLS:
            _check_cells(name, len(cells))
    if commented:
        logging.getLogger("aerolobe").warning(
            "%s, line %d: a row that starts with # is left out, as a comment (%d in all).",
            *(name, commented[0], len(commented)),
        )
    return cells, lines


def _is_truncated(name: str, text: str, separator: str, columns: list[PackedCells], last_line: int) -> bool:
    """Whether the last row has no line break, and has fewer cells or a shorter number than all those before it."""
    if text.endswith("\n") or last_line != text.count("\n") + 1:
        return False
    tail = text[-LONGEST_LINE_CHARACTERS:].rsplit("\n", min(len(columns[0]), 50))[1:]
    *widths, width = [len(cells) for line in tail for _, cells in _text_rows(name, line, separator)] or [0]
    if width < len(columns):
        return width < min([len(columns), *filter(None, widths)])
    *earlier, last = (re.split("[.,]", cell.strip().lstrip("+-")) for cell in columns[-1][-50:])
    if len(earlier) < 20 or not all("".join(parts).isdigit() for parts in earlier):
        return False
    if all(len(parts) == 1 for parts in earlier):
        return len(last[0]) < min(len(parts[0]) for parts in earlier)
    decimals = {len(parts[1]) if len(parts) > 1 else 0 for parts in earlier}
    return len(decimals) == 1 and len("".join(last[1:])) < min(decimals)
