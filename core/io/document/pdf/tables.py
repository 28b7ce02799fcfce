"""Tables and header fields. A row that is too tall for what is left of the page goes on over the next."""

from typing import NamedTuple

from reportlab.platypus import Flowable

from core.io.document import TONE_COLOURS, Fields, Grid
from core.io.document.pdf.prose import Piece, Style
from core.io.document.pdf.sheet import ACCENT, BLACK, HEIGHT_PT, MUTED, RULE, WIDTH_PT, Sheet
from core.io.document.text.wrapping import Line, natural_width_pt

_CELL_SIZE_PT, _FIELD_SIZE_PT = 7.5, 8.2
_SIDE_PT, _ABOVE_PT = 3.5, 1.6
_AFTER_PT = 7
# A column is not narrowed so far as to break a word of up to this many letters.
_LONGEST_WORD = 16
# A row of up to this many lines moves to the next page whole.
_MOST_UNSPLIT_LINES = 8
_SIGNATURE_PT = 24
_WIDEST_LABEL_PT = WIDTH_PT / 4


class _Cell(NamedTuple):
    lines: list[Line]
    style: Style
    left_pt: float
    width_pt: float
    to_sign: bool = False

    @classmethod
    def of(cls, text: str, style: Style, left_pt: float, width_pt: float, *, to_sign: bool = False) -> "_Cell":
        room_pt = width_pt - 2 * _SIDE_PT
        return cls(style.lines(text, room_pt), style, left_pt + _SIDE_PT, room_pt, to_sign)


class _Row:
    def __init__(self, cells: list[_Cell], paper: str = "", *, is_header: bool = False) -> None:
        self._cells, self._paper, self._is_header = cells, paper, is_header
        self._count = max([1, *(len(cell.lines) for cell in cells)])
        self._leading_pt = cells[0].style.leading_pt if cells else 0
        self._to_sign = any(cell.to_sign for cell in cells)
        self.height_pt = max(self._count * self._leading_pt + 2 * _ABOVE_PT, _SIGNATURE_PT * self._to_sign)

    def parted(self, room_pt: float) -> "tuple[_Row, _Row] | None":
        count = int((room_pt - 2 * _ABOVE_PT) / self._leading_pt)
        if self._count <= _MOST_UNSPLIT_LINES or count < _MOST_UNSPLIT_LINES / 2:
            return None
        first, second = (
            _Row([cell._replace(lines=cell.lines[part]) for cell in self._cells], self._paper)
            for part in (slice(count), slice(count, None))
        )
        return first, second

    def draw(self, sheet: Sheet, top_pt: float) -> None:
        foot_pt = top_pt - self.height_pt
        if self._paper:
            sheet.draw_ground(0, foot_pt + 0.15, WIDTH_PT, self.height_pt - 0.5, self._paper)
        for cell in self._cells:
            low = self._is_header or self._to_sign
            start_pt = foot_pt + _ABOVE_PT + len(cell.lines) * self._leading_pt if low else top_pt - _ABOVE_PT
            cell.style.draw(sheet, cell.lines, cell.left_pt, start_pt, cell.width_pt)
        sheet.draw_rule(0, WIDTH_PT, foot_pt, *((1, ACCENT) if self._is_header else (0.3, RULE)))
        for cell in self._cells:
            if cell.to_sign:
                sheet.draw_rule(cell.left_pt, cell.left_pt + cell.width_pt, foot_pt, 0.6, BLACK)


class Table(Piece):
    def __init__(self, header: list[_Row], rows: list[_Row], before_pt: float = 0) -> None:
        """The header, of one row or none, is repeated on each page."""
        self._header, self._rows = header, rows
        super().__init__(sum(row.height_pt for row in (*header, *rows)), before_pt, _AFTER_PT)

    def split(self, aW: float, aH: float) -> list[Flowable]:
        room_pt, count = aH - sum(row.height_pt for row in self._header), 0
        while count < len(self._rows) and self._rows[count].height_pt <= room_pt:
            room_pt -= self._rows[count].height_pt
            count += 1
        here, later = self._rows[:count], self._rows[count:]
        if later and (halves := later[0].parted(room_pt)):
            here, later = [*here, halves[0]], [halves[1], *later[1:]]
        return [Table(self._header, here, self.spaceBefore), Table(self._header, later)] if here and later else []

    def draw(self) -> None:
        top_pt = self.height
        for row in (*self._header, *self._rows):
            row.draw(self.canv, top_pt)
            top_pt -= row.height_pt


def grid_table(grid: Grid) -> Table:
    widths_pt = _column_widths_pt(grid)
    columns = [(letter, sum(widths_pt[:place]), widths_pt[place]) for place, letter in enumerate(grid.align)]
    rows = []
    for number, row in enumerate([grid.header, *grid.rows], -1):
        tone = grid.tones.get(number)
        ink, paper = TONE_COLOURS[tone] if tone else (BLACK, "")
        bold = number < 0 or tone in ("bad", "strong")
        cells = [
            _Cell.of(text, Style(_CELL_SIZE_PT, bold, ink, float(letter == "r")), left_pt, width_pt)
            for text, (letter, left_pt, width_pt) in zip(row, columns, strict=True)
        ]
        rows.append(_Row(cells, paper, is_header=number < 0))
    # Repeated, a very tall header would leave no room for the rows.
    return Table(rows[:1], rows[1:]) if rows[0].height_pt < HEIGHT_PT / 4 else Table([], rows)


def fields_table(fields: Fields) -> Table:
    labels, values = Style(_FIELD_SIZE_PT, ink=MUTED), Style(_FIELD_SIZE_PT)
    label_pt = min(_width_pt([label for label, _ in fields.items], _FIELD_SIZE_PT, False), _WIDEST_LABEL_PT)
    half_pt = WIDTH_PT / 2
    rows = []
    for pairs in fields.rows(lambda value: _width_pt([value], _FIELD_SIZE_PT, False) <= half_pt - label_pt):
        cells = []
        for place, (label, value) in enumerate(pairs):
            blank = not value.strip()
            value_pt = (half_pt if blank or len(pairs) > 1 else WIDTH_PT) - label_pt
            cells.append(_Cell.of(label, labels, place * half_pt, label_pt))
            cells.append(_Cell.of(value, values, place * half_pt + label_pt, value_pt, to_sign=blank))
        rows.append(_Row(cells))
    return Table([], rows, before_pt=3)


def _column_widths_pt(grid: Grid) -> list[float]:
    """Each column gets what its cells need. When the page is too narrow, the widest give way and wrap."""
    columns = list(zip(grid.header, *grid.rows, strict=True))
    needs = [min(_width_pt([*header.split(), *cells], _CELL_SIZE_PT, True), WIDTH_PT) for header, *cells in columns]
    widths = needs
    if sum(needs) > WIDTH_PT:
        words = ([word[:_LONGEST_WORD] for cell in cells for word in cell.split(" ")] for _, *cells in columns)
        floors = [_width_pt(each, _CELL_SIZE_PT, False) for each in words]
        if sum(floors) > WIDTH_PT:
            floors = [0.0] * len(needs)
        cap = max(needs)
        while sum(widths) > WIDTH_PT:
            cap *= 0.98
            widths = [max(min(need, cap), floor) for need, floor in zip(needs, floors, strict=True)]
    return [width + (WIDTH_PT - sum(widths)) / len(widths) for width in widths]


def _width_pt(texts: list[str], size_pt: float, bold: bool) -> float:
    return max(natural_width_pt(text, size_pt, bold) for text in {*texts, ""}) + 2 * _SIDE_PT + 1
