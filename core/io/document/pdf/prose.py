"""Paragraphs, headings and the contents, as reportlab's flowables."""

from dataclasses import dataclass
from typing import Any

from reportlab.platypus import Flowable

from core.io.document import Heading
from core.io.document.pdf.sheet import ACCENT, BLACK, HEIGHT_PT, LEADING, MUTED, RULE, WIDTH_PT, Sheet
from core.io.document.text.direction import stretches
from core.io.document.text.shaping import shaped, tidied
from core.io.document.text.wrapping import Line, shortened, wrapped

# No line of a paragraph is left by itself at the foot or the head of a page.
_LEAST_LINES = 2
_BANNER_PADDING_PT = 6


@dataclass(frozen=True)
class Style:
    size_pt: float = 9.2
    bold: bool = False
    ink: str = BLACK
    align: float = 0.0
    """The share of the spare width that lies to the left."""

    @property
    def leading_pt(self) -> float:
        return LEADING * self.size_pt

    def lines(self, text: str, width_pt: float) -> list[Line]:
        return wrapped(text, self.size_pt, self.bold, width_pt)

    def draw(self, sheet: Sheet, lines: list[Line], left_pt: float, top_pt: float, width_pt: float) -> None:
        for number, line in enumerate(lines):
            # A name stays under its label or heading. Only a passage that runs from right to left is set flush right.
            align = 1.0 if line.backwards and len(lines) > 1 and not self.align else self.align
            x_pt, y_pt = left_pt + align * (width_pt - line.width_pt), top_pt - self.size_pt - number * self.leading_pt
            sheet.write(line.clusters, x_pt, y_pt, self.size_pt, self.ink, self.bold)


class Piece(Flowable):
    """A part of the page, of its full width and a known height."""

    canv: Any

    def __init__(self, height_pt: float, before_pt: float = 0, after_pt: float = 0) -> None:
        super().__init__()
        self.width, self.height, self.spaceBefore, self.spaceAfter = WIDTH_PT, height_pt, before_pt, after_pt


class Text(Piece):
    """A paragraph, which may have a bullet before it or a coloured ground."""

    def __init__(
        self,
        text: str | list[Line],
        style: Style,
        space_pt: tuple[float, float] = (0, 5),
        *,
        indent_pt: float = 0,
        bullet: str = "",
        paper: str = "",
    ) -> None:
        self._style, self._bullet, self._paper = style, bullet, paper
        self._indent_pt, self._padding_pt = indent_pt, _BANNER_PADDING_PT if paper else 0
        self._room_pt = WIDTH_PT - indent_pt - 2 * self._padding_pt
        self._lines = style.lines(text, self._room_pt) if isinstance(text, str) else text
        super().__init__(len(self._lines) * style.leading_pt + 2 * self._padding_pt, *space_pt)

    def split(self, aW: float, aH: float) -> list[Flowable]:
        count = min(int((aH - 2 * self._padding_pt) / self._style.leading_pt), len(self._lines) - _LEAST_LINES)
        if count < _LEAST_LINES:
            return []
        look: dict[str, Any] = {"indent_pt": self._indent_pt, "paper": self._paper}
        return [
            Text(self._lines[:count], self._style, (self.spaceBefore, 0), bullet=self._bullet, **look),
            Text(self._lines[count:], self._style, (0, self.spaceAfter), **look),
        ]

    def draw(self) -> None:
        style, top_pt = self._style, self.height - self._padding_pt
        if self._paper:
            self.canv.draw_ground(0, 0, WIDTH_PT, self.height, self._paper)
        if self._bullet:
            self.canv.write(shaped(self._bullet, False), 0, top_pt - style.size_pt, style.size_pt, style.ink)
        style.draw(self.canv, self._lines, self._indent_pt + self._padding_pt, top_pt, self._room_pt)


class Title(Text):
    """A heading, which the reader's bookmarks and the contents lead to."""

    def __init__(self, heading: Heading, key: str, depth: int) -> None:
        size_pt = 12.5 if heading.level == 1 else 10.5
        super().__init__(heading.text, Style(size_pt, True, ACCENT), (size_pt, 5))
        self._key, self._depth = key, depth
        self._name = "".join(part for part, _ in stretches(tidied(heading.text))) or " "

    def split(self, aW: float, aH: float) -> list[Flowable]:
        """Only one that is taller than a page is split, and its start keeps the bookmark."""
        parts = super().split(aW, aH) if self.height > HEIGHT_PT else []
        if parts and isinstance(first := parts[0], Text):
            self._lines, self.height, self.spaceAfter = first._lines, first.height, 0
            return [self, *parts[1:]]
        return []

    def draw(self) -> None:
        super().draw()
        self.canv.bookmarkHorizontal(self._key, 0, self.height + self.spaceBefore)
        self.canv.addOutlineEntry(self._name, self._key, self._depth)
        self.canv.numbers[self._key] = str(self.canv.getPageNumber())


class ContentsRow(Piece):
    """Headings side by side, each with its page and a link to it."""

    _SIZE_PT, _GUTTER_PT, _NUMBER_PT = 8.5, 24, 22

    def __init__(self, entries: list[tuple[str, str]], columns: int) -> None:
        self._style = Style(self._SIZE_PT, ink=ACCENT)
        self._column_pt = (WIDTH_PT - self._GUTTER_PT * (columns - 1)) / columns
        self._entries = [(key, self._lines(text)) for key, text in entries]
        super().__init__(max(1, *(len(lines) for _, lines in self._entries)) * self._style.leading_pt + 2)

    def _lines(self, text: str) -> list[Line]:
        """A heading that is too long for three lines is shortened here."""
        room_pt = self._column_pt - self._NUMBER_PT
        lines = self._style.lines(text, room_pt)
        return lines if len(lines) <= 3 else [shortened(text, self._SIZE_PT, False, room_pt)]

    def draw(self) -> None:
        for column, (key, lines) in enumerate(self._entries):
            left_pt = column * (self._column_pt + self._GUTTER_PT)
            right_pt, top_pt = left_pt + self._column_pt, self.height - 1
            self._style.draw(self.canv, lines, left_pt, top_pt, self._column_pt - self._NUMBER_PT)
            self.canv.write_later(key, right_pt, top_pt - self._SIZE_PT, self._SIZE_PT, MUTED, ending=True)
            self.canv.draw_rule(left_pt, right_pt, 0, 0.3, RULE)
            self.canv.linkRect("", key, (left_pt, 0, right_pt, self.height), relative=1, thickness=0)
