"""The A4 page, its colours, and the canvas that writes lines of any script on it."""

from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from core.io.document.pdf.glyphs import ClusterFonts
from core.io.document.text.fonts import EM, own_font
from core.io.document.text.shaping import Cluster, shaped, width_of

MARGIN_PT = 18 * mm
FRAME_PADDING_PT = 6
"""reportlab's."""
WIDTH_PT, HEIGHT_PT = (each - 2 * (MARGIN_PT + FRAME_PADDING_PT) for each in A4)
BLACK, ACCENT, RULE, MUTED = "#000000", "#17406b", "#d5dce4", "#5b6573"
LEADING = 1.35


class Sheet(Canvas):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{**options, "initialFontName": _font_name(False)})
        self._fonts = ClusterFonts()
        self._numbers_due: dict[str, tuple[float, str, bool]] = {}
        self.numbers: dict[str, str] = {}
        """What `write_later` writes, by key."""

    def write(
        self, clusters: Sequence[Cluster], x_pt: float, y_pt: float, size_pt: float, ink: str, bold: bool = False
    ) -> None:
        """From left to right, from a point of the baseline. An empty `ink` keeps the colour in use."""
        if ink:
            self.setFillColor(colour(ink))
        for plain, group in groupby(clusters, lambda each: each.font is None):
            run = list(group)
            if plain:
                text = self.beginText(x_pt, y_pt)
                text.setFont(_font_name(bold), size_pt)
                text.textLine("".join([each.text for each in run]))
                self.drawText(text)
            else:
                shown = " ".join(
                    f"/{name} {size_pt:g} Tf <{bytes(code for _, code in codes).hex()}> Tj"
                    for name, codes in groupby(map(self._fonts.code, run), lambda each: each[0])
                )
                self.addLiteral(f"BT 1 0 0 1 {x_pt:.2f} {y_pt:.2f} Tm {shown} ET")
            x_pt += width_of(run) * size_pt / EM

    def write_later(self, key: str, x_pt: float, y_pt: float, size_pt: float, ink: str, *, ending: bool) -> None:
        """For a page's number, which is known only at the end. It starts at the point, or if `ending` ends there."""
        self._numbers_due[key] = size_pt, ink, ending
        self.saveState()
        self.translate(x_pt, y_pt)
        self.doForm(key)
        self.restoreState()

    def draw_rule(self, left_pt: float, right_pt: float, y_pt: float, thickness_pt: float, ink: str) -> None:
        self.setStrokeColor(colour(ink))
        self.setLineWidth(thickness_pt)
        self.line(left_pt, y_pt, right_pt, y_pt)

    def draw_ground(self, x_pt: float, y_pt: float, width_pt: float, height_pt: float, paper: str) -> None:
        self.setFillColor(colour(paper))
        self.rect(x_pt, y_pt, width_pt, height_pt, stroke=0, fill=1)

    def save(self) -> None:
        for key, (size_pt, ink, ending) in self._numbers_due.items():
            clusters = shaped(self.numbers[key], False)
            self.beginForm(key, -round(10 * size_pt), -round(size_pt), 10 * size_pt, 2 * size_pt)
            self.write(clusters, -ending * width_of(clusters) * size_pt / EM, 0, size_pt, ink)
            self.endForm()
        self._fonts.embed(self._doc)  # type: ignore[attr-defined]
        super().save()


@cache
def colour(rgb: str) -> Any:
    return HexColor(rgb)


@cache
def _font_name(bold: bool) -> str:
    path = own_font(bold).path
    pdfmetrics.registerFont(TTFont(path.stem, str(path)))
    return path.stem
