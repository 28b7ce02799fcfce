"""A document as an A4 PDF."""

import io
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus, rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import inch, mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from core.io.document import (
    TONE_COLOURS,
    Block,
    Bullets,
    Contents,
    Document,
    Fields,
    Grid,
    Heading,
    PageBreak,
    Paragraph,
    Picture,
)

_REGULAR, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # reportlab pads its frame by 6 points
_ACCENT, _RULE, _MUTED = HexColor("#17406b"), HexColor("#d5dce4"), HexColor("#5b6573")
_CELL_SIZE, _CELL_PADDING = 7.5, 3.5
_PAGE_NUMBER_X = A4[0] - _MARGIN - 24
# reportlab cannot split one table row over pages.
_MOST_CELL_CHARACTERS = 600
# A column is not narrowed so far as to break a word of up to this many letters.
_LONGEST_WORD = 16


class _CountingCanvas(Canvas):
    """Every footer shows the count of pages, which is known only at the end, so that none can go missing unseen."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        self.beginForm("page_count")
        self.setFont(_REGULAR, 7.5)
        self.setFillColor(_MUTED)
        self.drawString(_PAGE_NUMBER_X, 10 * mm, f" / {count}")
        self.endForm()
        super().save()


class _Template(platypus.SimpleDocTemplate):
    """Bookmarks each heading."""

    _has_chapter = False

    def afterFlowable(self, flowable: Any) -> None:
        if heading := getattr(flowable, "heading", None):
            key = str(id(flowable))
            self.canv.bookmarkHorizontal(key, 0, self.frame._y + 30)  # type: ignore[attr-defined]
            self.canv.addOutlineEntry(heading.text, key, heading.level - 1 if self._has_chapter else 0)
            self._has_chapter = True


def to_pdf(document: Document) -> bytes:
    _register_fonts()
    rl_config.useA85 = 0  # It is slow, and makes pictures a quarter larger.
    story = [_text(document.title, 17, fontName=_BOLD, spaceAfter=3), _text(document.subtitle, 9, textColor=_MUTED)]
    waiting: list[Any] = []
    whole = False
    for block, following in zip_longest(document.blocks, document.blocks[1:]):
        # A heading or a lead-in stays with what follows, a picture with its caption, a short table with its note.
        waiting += _flowables(block)
        short = isinstance(block, Grid) and len(block.rows) <= 40
        whole = whole or short or isinstance(block, Picture)
        footnoted = short and isinstance(following, Paragraph) and following.tone == "muted"
        leads_in = isinstance(block, Heading) or (isinstance(block, Paragraph) and block.text.endswith(":"))
        if footnoted or (leads_in and following):
            continue
        room = (15 + 10 * sum(hasattr(each, "heading") for each in waiting)) * mm
        story += [platypus.KeepTogether(waiting)] if whole else [platypus.CondPageBreak(room), *waiting]
        waiting, whole = [], False

    def footer(canvas: Any, template: Any) -> None:
        canvas.setFont(_REGULAR, 7.5)
        canvas.setFillColor(_MUTED)
        canvas.drawString(_MARGIN + 6, 10 * mm, " ".join((document.footer or document.title).split())[:100])
        canvas.drawRightString(_PAGE_NUMBER_X, 10 * mm, str(template.page))
        canvas.doForm("page_count")
        if document.stamp:
            _draw_stamp(canvas, document.stamp)

    output = io.BytesIO()
    margins: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    template = _Template(
        output, pagesize=A4, title=document.title, author=document.author, lang=document.language, **margins
    )
    template.build(story, onFirstPage=footer, onLaterPages=footer, canvasmaker=_CountingCanvas)
    return output.getvalue()


def _draw_stamp(canvas: Any, text: str) -> None:
    """In the top margin, framed so that it stands out in a black and white copy too."""
    ink, paper = map(HexColor, TONE_COLOURS["bad"])
    foot = A4[1] - _MARGIN + 2 * mm
    canvas.saveState()
    canvas.setStrokeColor(ink)
    canvas.setFillColor(paper)
    canvas.rect(_MARGIN + 6, foot, _WIDTH, 8 * mm, fill=1)
    canvas.setFillColor(ink)
    canvas.setFont(_BOLD, 11)
    canvas.drawCentredString(A4[0] / 2, foot + 2.6 * mm, text)
    canvas.restoreState()


@cache
def _register_fonts() -> None:
    """matplotlib's DejaVu: the standard PDF fonts lack Greek, Cyrillic and many signs."""
    for name in (_REGULAR, _BOLD):
        pdfmetrics.registerFont(TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))))


def _text(text: str, size: float = 9.2, bullet: str | None = None, **style: Any) -> Any:
    style = {"fontName": _REGULAR, "spaceAfter": 5, "bulletFontName": _REGULAR, **style}
    return platypus.Paragraph(escape(text), ParagraphStyle("", fontSize=size, leading=1.35 * size, **style), bullet)


def _flowables(block: Block) -> list[Any]:
    if isinstance(block, Heading):
        size = 12.5 if block.level == 1 else 10.5
        title = _text(block.text, size, fontName=_BOLD, textColor=_ACCENT, spaceBefore=size)
        title.heading = block
        return [title]
    if isinstance(block, PageBreak):
        return [platypus.PageBreak()]
    if isinstance(block, Contents):
        return [_text(block.title, fontName=_BOLD)]
    if isinstance(block, Fields):
        return [_table(Grid(["", ""], [list(item) for item in block.items], "ll"))]
    if isinstance(block, Bullets):
        return [_text(item, bullet="•", leftIndent=12, spaceAfter=3) for item in block.items]
    if isinstance(block, Grid):
        return [_table(block), platypus.Spacer(0, 7)]
    if isinstance(block, Picture):
        scale = min(inch, _WIDTH / block.width_in)
        image = platypus.Image(io.BytesIO(block.png), block.width_in * scale, block.height_in * scale)
        return [image, _text(block.caption, 8, textColor=_MUTED, alignment=TA_CENTER, spaceAfter=8)]
    return [_paragraph(block)]


def _paragraph(block: Paragraph) -> Any:
    if block.tone is None:
        return _text(block.text)
    if block.tone == "muted":
        return _text(block.text, 8, textColor=_MUTED)
    ink, paper = map(HexColor, TONE_COLOURS[block.tone])
    spacing: dict[str, Any] = {
        "borderPadding": 6,
        "leftIndent": 6,
        "rightIndent": 6,
        "spaceBefore": 12,
        "spaceAfter": 12,
    }
    return _text(block.text, 10, fontName=_BOLD, textColor=ink, backColor=paper, **spacing)


def _table(grid: Grid) -> Any:
    rules: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 1, _ACCENT),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, _RULE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), _CELL_PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1.6) for side in ("TOP", "BOTTOM")),
    ]
    cells = []
    for number, row in enumerate([grid.header, *grid.rows]):
        tone = grid.tones.get(number - 1)
        style: dict[str, Any] = {"fontName": _BOLD if number == 0 or tone in ("bad", "strong") else _REGULAR}
        if tone:
            style["textColor"] = HexColor(TONE_COLOURS[tone][0])
            rules.append(("BACKGROUND", (0, number), (-1, number), HexColor(TONE_COLOURS[tone][1])))
        sides = [TA_RIGHT if letter == "r" else TA_LEFT for letter in grid.align]
        texts = [cell[:_MOST_CELL_CHARACTERS] for cell in row]
        cells.append(
            [_text(text, _CELL_SIZE, alignment=side, **style) for text, side in zip(texts, sides, strict=True)]
        )
    return platypus.Table(cells, _column_widths(grid), style=rules, repeatRows=1)


def _column_widths(grid: Grid) -> list[float]:
    """Each column gets what its cells need. When the page is too narrow, the widest give way and wrap."""
    needs, floors = [], []
    for header, *cells in zip(grid.header, *grid.rows, strict=True):
        needs.append(_cell_width([*header.split(), *cells], _BOLD))
        floors.append(_cell_width([word[:_LONGEST_WORD] for cell in cells for word in cell.split(" ")], _REGULAR))
    if sum(floors) > _WIDTH:
        floors = [0.0] * len(needs)
    cap, widths = max(needs), needs
    while sum(widths) > _WIDTH:
        cap *= 0.98
        widths = [max(min(need, cap), floor) for need, floor in zip(needs, floors, strict=True)]
    return [width + (_WIDTH - sum(widths)) / len(widths) for width in widths]


def _cell_width(texts: list[str], font: str) -> float:
    widest: float = max(pdfmetrics.stringWidth(text, font, _CELL_SIZE) for text in [*texts, ""])
    return widest + 2 * _CELL_PADDING + 1
