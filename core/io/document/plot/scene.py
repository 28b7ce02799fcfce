"""A drawn plot as plain data. Lengths are in twentieths of a point, from the lower left corner."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from core.io.document.outline import Outline

UNITS_PER_PT = 20
"""Fine enough that curves stay smooth when enlarged eight times, and short to write."""
BITMAP_DPI = 170


class Colour(NamedTuple):
    rgb: str
    """As `#rrggbb`."""
    opacity: float = 1.0


class Stroke(NamedTuple):
    colour: Colour
    width: float
    cap: Literal["butt", "round", "square"] = "round"
    join: Literal["miter", "round", "bevel"] = "round"
    dashes: tuple[float, ...] = ()
    dash_offset: float = 0.0


class Shape(NamedTuple):
    outline: Outline
    fill: Colour | None
    stroke: Stroke | None
    clips: tuple[Outline, ...] = ()
    """Only what lies within them all is seen."""


class Label(NamedTuple):
    """One line of text. Its baseline starts at x and y."""

    text: str
    x: float
    y: float
    width: float
    size: float
    bold: bool
    angle_deg: float
    colour: Colour
    anchor: float | None
    """The share of its width that stays in place if another font draws it. None if both ends must stay."""
    halo: Stroke | None = None
    clips: tuple[Outline, ...] = ()


class Bitmap(NamedTuple):
    png: bytes
    x: float
    y: float
    width: float
    height: float
    clips: tuple[Outline, ...] = ()


class Panel(NamedTuple):
    """What one pair of axes shows on hover."""

    box: tuple[int, int, int, int]
    """Left, bottom, right and top."""
    points: list[tuple[int, int, str]]


Mark = Shape | Label | Bitmap


@dataclass(frozen=True, repr=False)
class Scene:
    width: int
    height: int
    marks: list[Mark]
    """From the back to the front."""
    panels: list[Panel]
