"""Tells a table's header from the title rows above it, and from a row of units below it."""

import itertools
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress

from core.errors import InputError
from core.io.tables.cells import BLANKS, is_number
from core.io.tables.table import QUALIFIERS, split_header

MOST_COLUMNS = 2_000
MOST_TITLE_LINES = 100
_FIGURE = re.compile(r"\s*[-+−±]?[.,]?\d")

Rows = Iterator[tuple[int, list[str]]]
"""Each row's line number and cells."""


def find_header(
    name: str, readers: dict[str, Callable[[], Rows]], expect: Collection[str]
) -> tuple[str, int, list[str]]:
    """The best reader's key, the header's last line, and the header. Among equals, the first reader and row win."""
    wanted = {split_header(each)[0] for each in expect}
    candidates = [
        (_score(cells, below, wanted), -place, -line, separator, cells, below_line, below)
        for place, (separator, rows) in enumerate(readers.items())
        for (line, cells), (below_line, below) in itertools.pairwise([*_head(rows()), (0, [])])
    ]
    if not candidates:
        raise InputError(f"{name}: holds no table. Check that it is the right file.")
    score, _, minus_line, separator, header, below_line, below = max(candidates)
    header = [cell.strip().lstrip("#% ") or cell.strip() for cell in header]
    while not header[-1]:
        header.pop()
    if not score[0] and any(map(is_number, header[:MOST_COLUMNS])):
        raise InputError(
            f"{name}: has no header row that names the columns, such as {', '.join(list(expect)[:3])}."
            " Add one, or check that it is the right file."
        )
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{name}: has more than {MOST_COLUMNS} columns. Check that it is the right file.")
    if not _is_units(below):
        return separator, -minus_line, header
    return separator, below_line, list(map(_with_unit, header, below + [""] * len(header)))


def _head(rows: Rows) -> Rows:
    with suppress(InputError):  # A wrong guess at the separator can unbalance the quotes.
        yield from (row for row in itertools.islice(rows, MOST_TITLE_LINES + 2) if "".join(row[1]).strip())


def _score(cells: list[str], below: list[str], wanted: set[str]) -> tuple[int, bool]:
    cells = [cell for cell in cells[:MOST_COLUMNS] if cell.strip()]
    names = {split_header(cell)[0] for cell in cells}
    # `Date: 12 May` belongs to a title.
    points = [_points(split_header(cell)[1], wanted) for cell in set(cells) if not re.search(r":\s|=", cell)]
    # One cell that merely starts with a known word is a title, or a row split at the wrong separator.
    count = sum(points) if len(names) > 1 else 2 * len(names & wanted)
    # A row with numbers in it is likelier to be data, and a header has data below it.
    count = max(count - 2 * any(map(is_number, cells)), 0)
    has_data = _is_units(below) or any(map(_FIGURE.match, below[:MOST_COLUMNS]))
    return count + (2 if count and has_data and len(names) > 1 else 0), len(names) > 1


def _points(words: list[str], wanted: set[str]) -> int:
    """2 for an expected name with no more than its unit, 1 for what only starts with one."""
    ends = [end for end in range(1, min(len(words), 8) + 1) if "_".join(words[:end]) in wanted]
    return 1 + QUALIFIERS.issuperset(words[ends[-1] :]) if ends else 0


def _is_units(cells: list[str]) -> bool:
    stated = [cell for cell in cells[:MOST_COLUMNS] if cell.strip(" ()[]").lower() not in BLANKS]
    only_words = all(QUALIFIERS.issuperset(split_header(cell)[1]) and not _FIGURE.match(cell) for cell in stated)
    return bool(cells) and only_words


def _with_unit(header: str, unit: str) -> str:
    words, unit = split_header(header)[1], unit.strip(" ()[]")
    repeated = "".join(words).endswith("".join(split_header(unit)[1])) and len(words) > 1
    return header if repeated or unit.lower() in BLANKS else f"{header} [{unit}]"
