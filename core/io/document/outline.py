"""Lines and curves in whole units, as glyphs and plots are made of."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]


class Outline(NamedTuple):
    verbs: str
    """`M` moves and `L` draws to one point, `C` curves through three, and `Z` closes with none."""
    numbers: tuple[int, ...]
    """x and y of each point in turn, with y upwards."""

    @classmethod
    def joined(cls, outlines: Iterable["Outline"]) -> "Outline":
        parts = list(outlines)
        return cls("".join(each.verbs for each in parts), tuple(number for each in parts for number in each.numbers))

    def placed(self, x: float, y: float, scale: float = 1.0, angle_deg: float = 0.0) -> "Outline":
        """Scaled and turned anticlockwise about the origin, and then moved."""
        points = np.array(self.numbers, float).view(complex) * scale * np.exp(1j * np.radians(angle_deg))
        return Outline(self.verbs, tuple(np.rint((points + complex(x, y)).view(float)).astype(int).tolist()))


class OutlinePen:
    """Collects an outline through the pen protocol of font tools, which fixes the methods' names."""

    def __init__(self) -> None:
        self._verbs: list[str] = []
        self._points: list[Point] = []

    def outline(self) -> Outline:
        return Outline("".join(self._verbs), tuple(round(number) for point in self._points for number in point))

    def moveTo(self, point: Point) -> None:
        self._add("M", point)

    def lineTo(self, point: Point) -> None:
        self._add("L", point)

    def curveTo(self, *points: Point) -> None:
        self._add("C", *points)

    def qCurveTo(self, control: Point, end: Point) -> None:
        """As the same cubic, since PDF has no quadratic curves."""
        first, second = (((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._points[-1], end))
        self._add("C", first, second, end)

    def closePath(self) -> None:
        self._add("Z")

    def _add(self, verb: str, *points: Point) -> None:
        self._verbs.append(verb)
        self._points += points
