"""A long column's cells, kept as a few long strings: one string for each cell would take ten times the memory."""

import bisect
import itertools
from collections.abc import Iterator, Sequence
from typing import overload

_JOINT = "\x00"


class PackedCells(Sequence[str]):
    def __init__(self) -> None:
        self._blocks: list[str] = []
        self.starts = [0]
        """The first row of each block, and the count of all rows."""
        self._last: tuple[int, list[str]] = -1, []

    def add(self, cells: list[str]) -> None:
        joined = _JOINT.join(cells)
        if joined.count(_JOINT) != len(cells) - 1:
            joined = _JOINT.join(cell.replace(_JOINT, "\ufffd") for cell in cells)
        self._blocks.append(joined)
        self.starts.append(self.starts[-1] + len(cells))

    def rows(self, start: int) -> list[str]:
        """The block that starts at this row."""
        if self._last[0] != start:
            self._last = start, self._blocks[self.starts.index(start)].split(_JOINT)
        return self._last[1]

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(block.split(_JOINT) for block in self._blocks)

    @overload
    def __getitem__(self, rows: int) -> str: ...

    @overload
    def __getitem__(self, rows: slice) -> list[str]: ...

    def __getitem__(self, rows: int | slice) -> str | list[str]:
        if isinstance(rows, slice):
            return [self[row] for row in range(len(self))[rows]]
        row = range(len(self))[rows]
        start = self.starts[bisect.bisect_right(self.starts, row) - 1]
        return self.rows(start)[row - start]
