"""A long table in blocks of rows, so that its cells are never all in memory as text."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from core.errors import InputError
from core.files import InputFile
from core.tables.cells import Spelling
from core.tables.reader import read_table
from core.tables.table import Table
from core.tables.text import decode

BLOCK_CHARACTERS = 2 << 20


def table_blocks(source: InputFile, expect: Collection[str], spelling: Spelling | None) -> Iterator[Table]:
    """Tables whose rows, one after another, are those that `read_table` gives."""
    whole = len(source.data) < 2 * BLOCK_CHARACTERS or source.data.startswith(b"PK\x03\x04")
    if whole:
        yield read_table(source, expect, spelling)
        return
    text = decode(source, "a table")
    end = _block_end(text, 0)
    first = read_table(InputFile(source.name, text[:end].encode()), expect, spelling)
    yield first
    header = text[:end].split("\n")[first.header_line - 1]
    line = text.count("\n", 0, end) + 1
    while end < len(text):
        start, end = end, _block_end(text, end)
        block = text[start:end]
        yield _plain(first, block, line) or _general(first, header, block, line, expect)
        line += block.count("\n")


def _block_end(text: str, start: int) -> int:
    """The last block takes what is left, so that none is too short to hold a row."""
    end = text.find("\n", start + BLOCK_CHARACTERS) + 1
    # A line break between quotes is part of a cell.
    odd = text.count('"', start, end) % 2
    return end if end and not odd and len(text) - end > BLOCK_CHARACTERS // 2 else len(text)


def _plain(first: Table, block: str, line: int) -> Table | None:
    """A block without quotes, comments, gaps or ragged rows, which a plain split reads many times faster."""
    separator, width = first.separator, len(first.headers)
    oddities = ('"', "#", f"\n{separator}", "\n ", first.headers[0])
    if separator == " " or block[0] == separator or not block.endswith("\n") or any(s in block for s in oddities):
        return None
    codes = np.frombuffer(block.encode(), np.uint8)
    ends_line = codes[(codes == ord(separator)) | (codes == ord("\n"))] == ord("\n")
    rows = int(ends_line.sum())
    if len(ends_line) != rows * width or not ends_line[width - 1 :: width].all():
        return None
    cells = block[:-1].replace("\n", separator).split(separator)
    return replace(first, cells=[cells[place::width] for place in range(width)], lines=list(range(line, line + rows)))


def _general(first: Table, header: str, block: str, line: int, expect: Collection[str]) -> Table:
    def read(gap: int) -> Table:
        return read_table(InputFile(first.name, (header + "\n" * gap + block).encode()), expect, first.spelling)

    try:
        table = read(1)
    except InputError:
        return read(line - 1)  # Fails again, and now names the line of the whole file.
    return replace(table, header_line=first.header_line, lines=[each + line - 2 for each in table.lines])
