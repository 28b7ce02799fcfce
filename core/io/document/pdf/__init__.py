"""A document as an A4 PDF."""

import io
from itertools import zip_longest
from typing import Any

from reportlab import platypus, rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm

from core.io.document import (
    TONE_COLOURS,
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
from core.io.document.pdf.pictures import Plot, masthead
from core.io.document.pdf.prose import ContentsRow, Style, Text, Title
from core.io.document.pdf.sheet import ACCENT, FRAME_PADDING_PT, HEIGHT_PT, MARGIN_PT, MUTED, WIDTH_PT, Sheet, colour
from core.io.document.pdf.tables import fields_table, grid_table
from core.io.document.text.coverage import warn_of_missing
from core.io.document.text.shaping import tidied
from core.io.document.text.wrapping import shortened

_LEFT_PT = MARGIN_PT + FRAME_PADDING_PT
_FOOTER_SIZE_PT, _FOOTER_Y_PT = 7.5, 10 * mm
_PAGE_NUMBER_X_PT = A4[0] - MARGIN_PT - 24
_MOST_UNSPLIT_ROWS = 40
# Fewer entries than this read better in one column.
_LEAST_FOR_TWO_COLUMNS = 5


def to_pdf(document: Document) -> bytes:
    """Logs one warning if the document has characters that no font shows."""
    warn_of_missing(document)
    rl_config.useA85 = 0  # It is slow, and makes pictures a quarter larger.

    def margins(sheet: Any, template: Any) -> None:
        sheet.saveState()
        _draw_footer(sheet, document.footer or document.title)
        if document.stamp:
            _draw_stamp(sheet, document.stamp)
        sheet.restoreState()

    options: dict[str, Any] = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN_PT)
    options.update(title=tidied(document.title), author=tidied(document.author), lang=document.language)
    template = platypus.SimpleDocTemplate(output := io.BytesIO(), pagesize=A4, **options)
    template.build(_story(document), onFirstPage=margins, onLaterPages=margins, canvasmaker=Sheet)
    return output.getvalue()


def _story(document: Document) -> list[Any]:
    story: list[Any] = [*masthead(document)]
    cover = [*map(type, document.blocks)].index(PageBreak) if document.covered else 0
    if cover:
        story += [each for place in range(cover) for each in _flowables(document, place)]
        story = [platypus.KeepInFrame(0, 0, story, mode="shrink", fakeWidth=False)]
    waiting: list[Any] = []
    whole = turning = False
    for place, (block, following) in enumerate(zip_longest(document.blocks, document.blocks[1:])):
        if place < cover:
            continue
        if isinstance(block, PageBreak):
            turning = True
            continue
        # A heading or a lead-in stays with what follows, a picture with its caption, a short table with its note.
        waiting += _flowables(document, place)
        short = isinstance(block, Grid) and len(block.rows) <= _MOST_UNSPLIT_ROWS
        whole = whole or short or isinstance(block, Picture | Contents)
        footnoted = short and isinstance(following, Paragraph) and following.tone == "muted"
        leads_in = isinstance(block, Heading) or (isinstance(block, Paragraph) and block.text.endswith(":"))
        if footnoted or (leads_in and following and not isinstance(following, PageBreak)):
            continue
        if turning:
            story += [platypus.PageBreak(), *waiting]
        elif whole and sum(each.height for each in waiting) < HEIGHT_PT:
            story.append(platypus.KeepTogether(waiting))
        else:
            room_pt = (15 + 10 * sum(isinstance(each, Title) for each in waiting)) * mm
            story += [platypus.CondPageBreak(room_pt), *waiting]
        waiting, whole, turning = [], False, False
    return story


def _flowables(document: Document, place: int) -> list[Any]:
    match block := document.blocks[place]:
        case Heading():
            chaptered = any(isinstance(each, Heading) for each in document.blocks[:place])
            return [Title(block, f"s{place}", block.level - 1 if chaptered else 0)]
        case Paragraph():
            return [_paragraph(block)]
        case Bullets():
            return [Text(item, Style(), (0, 3), indent_pt=12, bullet="•") for item in block.items]
        case Grid():
            return [grid_table(block)]
        case Fields():
            return [fields_table(block)]
        case Picture():
            return [Plot(block), Text(block.caption, Style(8, ink=MUTED, align=0.5), (0, 8))]
        case Contents():
            return _contents(block.title, [(f"s{at}", text) for at, text in document.chapters(place)])
    return []


def _paragraph(block: Paragraph) -> Text:
    if block.tone is None:
        return Text(block.text, Style())
    if block.tone == "muted":
        return Text(block.text, Style(8, ink=MUTED))
    ink, paper = TONE_COLOURS[block.tone]
    return Text(block.text, Style(10, True, ink), (6, 6), paper=paper)


def _contents(title: str, entries: list[tuple[str, str]]) -> list[Any]:
    """It reads down the first column, and then down the second."""
    columns = 1 + (len(entries) >= _LEAST_FOR_TWO_COLUMNS)
    count = -(-len(entries) // columns)
    rows = [ContentsRow(entries[row::count], columns) for row in range(count)]
    return [Text(title, Style(10.5, True, ACCENT), (8, 3)), *rows, platypus.Spacer(0, 7)] if rows else []


def _draw_footer(sheet: Sheet, text: str) -> None:
    """With the count of pages, so that none can go missing unseen."""
    words = shortened(text, _FOOTER_SIZE_PT, False, _PAGE_NUMBER_X_PT - _LEFT_PT - 10 * mm)
    sheet.write(words.clusters, _LEFT_PT, _FOOTER_Y_PT, _FOOTER_SIZE_PT, MUTED)
    page = shortened(str(sheet.getPageNumber()), _FOOTER_SIZE_PT, False, WIDTH_PT)
    sheet.write(page.clusters, _PAGE_NUMBER_X_PT - page.width_pt, _FOOTER_Y_PT, _FOOTER_SIZE_PT, MUTED)
    sheet.write_later("page_count", _PAGE_NUMBER_X_PT + 2.4, _FOOTER_Y_PT, _FOOTER_SIZE_PT, MUTED, ending=False)
    sheet.numbers["page_count"] = f"/ {sheet.getPageNumber()}"


def _draw_stamp(sheet: Sheet, text: str) -> None:
    """In the top margin, framed so that it stands out in a black and white copy too."""
    ink, paper = TONE_COLOURS["bad"]
    foot_pt = A4[1] - MARGIN_PT + 2 * mm
    sheet.setStrokeColor(colour(ink))
    sheet.setFillColor(colour(paper))
    sheet.rect(_LEFT_PT, foot_pt, WIDTH_PT, 8 * mm, fill=1)
    line = shortened(text, 11, True, WIDTH_PT)
    sheet.write(line.clusters, (A4[0] - line.width_pt) / 2, foot_pt + 2.6 * mm, 11, ink, bold=True)
