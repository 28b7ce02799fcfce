"""Plots as the PDF's own lines and text, and the title with its logo."""

import io
from itertools import groupby

from reportlab.lib.units import inch, mm
from reportlab.lib.utils import ImageReader

from core.io.document import Document, Picture
from core.io.document.pdf.glyphs import operators
from core.io.document.pdf.prose import Piece, Style, Text
from core.io.document.pdf.sheet import HEIGHT_PT, MUTED, WIDTH_PT, Sheet, colour
from core.io.document.plot.lettering import label_outline
from core.io.document.plot.scene import UNITS_PER_PT, Bitmap, Colour, Label, Shape
from core.io.document.text.shaping import left_to_right, shaped

# Leaves room on the page for a heading and the caption.
_TALLEST_PT = HEIGHT_PT - 25 * mm
_LOGO_WIDTH_PT, _LOGO_HEIGHT_PT, _LOGO_GAP_PT = 45 * mm, 18 * mm, 5 * mm
_TITLE, _SUBTITLE = Style(17, bold=True), Style(9, ink=MUTED)
_CAPS, _JOINS = ("butt", "round", "square"), ("miter", "round", "bevel")


class Plot(Piece):
    def __init__(self, picture: Picture) -> None:
        scale = min(inch, WIDTH_PT / picture.width_in, _TALLEST_PT / picture.height_in)
        self._scene, self._width_pt = picture.scene, picture.width_in * scale
        super().__init__(picture.height_in * scale)

    def draw(self) -> None:
        sheet, scene = self.canv, self._scene
        sheet.translate((WIDTH_PT - self._width_pt) / 2, 0)
        sheet.scale(self._width_pt / scene.width, self.height / scene.height)
        sheet.addLiteral(f"0 0 {scene.width} {scene.height} re W n")
        for clips, marks in groupby(scene.marks, lambda mark: mark.clips):
            sheet.saveState()
            for clip in clips:
                sheet.addLiteral(f"{operators(clip)}W n")
            for mark in marks:
                if isinstance(mark, Shape):
                    _draw_shape(sheet, mark)
                elif isinstance(mark, Bitmap):
                    sheet.setFillAlpha(1)
                    sheet.drawImage(ImageReader(io.BytesIO(mark.png)), *mark[1:5], mask="auto")
                else:
                    _draw_label(sheet, mark)
            sheet.restoreState()


def _fill_with(sheet: Sheet, fill: Colour) -> None:
    sheet.setFillColor(colour(fill.rgb), fill.opacity)


def _draw_shape(sheet: Sheet, shape: Shape) -> None:
    if shape.fill:
        _fill_with(sheet, shape.fill)
    if stroke := shape.stroke:
        sheet.setStrokeColor(colour(stroke.colour.rgb), stroke.colour.opacity)
        dashes = " ".join(f"{each:g}" for each in stroke.dashes)
        ends = f"{_CAPS.index(stroke.cap)} J {_JOINS.index(stroke.join)} j"
        sheet.addLiteral(f"{stroke.width:g} w {ends} [{dashes}] {stroke.dash_offset:g} d")
    sheet.addLiteral(operators(shape.outline) + ("B" if shape.fill and stroke else "S" if stroke else "f"))


def _draw_label(sheet: Sheet, label: Label) -> None:
    if label.halo:
        _draw_shape(sheet, Shape(label_outline(label), None, label.halo))
    sheet.saveState()
    _fill_with(sheet, label.colour)
    sheet.translate(label.x, label.y)
    sheet.rotate(label.angle_deg)
    sheet.scale(UNITS_PER_PT, UNITS_PER_PT)
    sheet.write(left_to_right(shaped(label.text, label.bold)), 0, 0, label.size / UNITS_PER_PT, "", label.bold)
    sheet.restoreState()


class _Masthead(Piece):
    def __init__(self, document: Document, logo: bytes) -> None:
        self._logo = ImageReader(io.BytesIO(logo))
        width, height = self._logo.getSize()
        scale = min(_LOGO_WIDTH_PT / width, _LOGO_HEIGHT_PT / height)
        self._logo_pt = width * scale, height * scale
        self._room_pt = WIDTH_PT - self._logo_pt[0] - _LOGO_GAP_PT
        self._title = _TITLE.lines(document.title, self._room_pt)
        self._subtitle = _SUBTITLE.lines(document.subtitle, self._room_pt)
        self._title_pt = len(self._title) * _TITLE.leading_pt + 3
        super().__init__(max(self._title_pt + len(self._subtitle) * _SUBTITLE.leading_pt, self._logo_pt[1]), 0, 5)

    def draw(self) -> None:
        _TITLE.draw(self.canv, self._title, 0, self.height, self._room_pt)
        _SUBTITLE.draw(self.canv, self._subtitle, 0, self.height - self._title_pt, self._room_pt)
        width_pt, height_pt = self._logo_pt
        self.canv.drawImage(self._logo, WIDTH_PT - width_pt, self.height - height_pt, width_pt, height_pt, mask="auto")


def masthead(document: Document) -> list[Piece]:
    """A title that would not fit on the page beside the logo goes under it."""
    words: list[Piece] = [Text(document.title, _TITLE, (0, 3)), Text(document.subtitle, _SUBTITLE)]
    if not document.logo:
        return words
    beside = _Masthead(document, document.logo)
    return [beside] if beside.height < HEIGHT_PT else [_Masthead(Document("", "", []), document.logo), *words]
