"""The instrument's colours, lettering and drawing strokes, in units of which the face is 480 high."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from core.feed.units import Reading

Point = tuple[float, float]


@dataclass(frozen=True)
class Palette:
    """Colours have their flight-deck meanings, and each comes with a shape or a word that says the same."""

    back: str
    panel: str
    edge: str
    faint: str
    ink: str
    path: str
    aircraft: str
    good: str
    good_fill: str
    caution: str
    warning: str
    warning_ink: str


PALETTES = {
    "day": Palette(
        "#000000", "#14191f", "#46515d", "#b4c0cc", "#ffffff", "#ff4df0", "#22dfff", "#2cf060", "#0c3019",
        "#ffc400", "#f01818", "#ffffff",
    ),
    "night": Palette(
        "#000000", "#080605", "#2e241b", "#755c40", "#a8875c", "#96388a", "#237f8f", "#2c8038", "#06140a",
        "#a87a00", "#a81010", "#e0c0a0",
    ),
}  # fmt: skip


class Canvas:
    def __init__(self, painter: QPainter, palette: Palette) -> None:
        self.painter, self.palette = painter, palette

    @contextmanager
    def at(self, x: float, y: float, turn_deg: float = 0.0) -> Iterator[None]:
        """Draw about a point, turned clockwise."""
        self.painter.save()
        self.painter.translate(x, y)
        self.painter.rotate(turn_deg)
        try:
            yield
        finally:
            self.painter.restore()

    def line(self, start: Point, end: Point, colour: str, width: float = 2, *, dashed: bool = False) -> None:
        self._tools(None, colour, width, dashed)
        self.painter.drawLine(QPointF(*start), QPointF(*end))

    def shape(self, points: Sequence[Point], fill: str | None, edge: str | None = None, width: float = 2) -> None:
        self._tools(fill, edge, width)
        self.painter.drawPolygon(QPolygonF([QPointF(*point) for point in points]))

    def box(self, box: QRectF, fill: str | None, edge: str | None = None, width: float = 1.5, round: float = 4) -> None:
        self._tools(fill, edge, width)
        self.painter.drawRoundedRect(box, round, round)

    def ring(self, centre: Point, radius: float, fill: str | None, edge: str | None = None, width: float = 2) -> None:
        self._tools(fill, edge, width)
        self.painter.drawEllipse(QPointF(*centre), radius, radius)

    def arc(self, radius: float, sweep_deg: float, colour: str, width: float, from_deg: float = 0.0) -> None:
        """About the origin, clockwise from the top."""
        self._tools(None, colour, width)
        square = QRectF(-radius, -radius, 2 * radius, 2 * radius)
        self.painter.drawArc(square, round(16 * (90 - from_deg)), round(-16 * sweep_deg))

    def text(
        self, x: float, y: float, text: str, size: float, colour: str, side: float = 0, most: float = 999
    ) -> float:
        """Capitals are centred on `y`; `side` is -1 to start at `x` and 1 to end there. Gives the width."""
        font, metrics = _font(round(size))
        width = metrics.horizontalAdvance(text)
        if width > most:
            font, metrics = _font(max(int(size * most / width), 6))
            width = metrics.horizontalAdvance(text)
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour))
        self.painter.drawText(QPointF(x - width * (side + 1) / 2, y + metrics.capHeight() / 2), text)
        return width

    def plate(self, box: QRectF, text: str, size: float, colour: str, *, filled: bool = False) -> None:
        """An annunciator. One that needs attention is filled."""
        self.box(box, colour if filled else None, colour, 2)
        ink = (
            colour if not filled else self.palette.warning_ink if colour == self.palette.warning else self.palette.back
        )
        lines = text.split("\n")
        for number, line in enumerate(lines):
            y = box.center().y() + size * (number - (len(lines) - 1) / 2)
            self.text(box.center().x(), y, line, size, ink, most=box.width() - 12)

    def reading(self, box: QRectF, label: str, value: Reading, colour: str | None = None) -> None:
        """A label, a number and its unit on one line."""
        y, faint = box.center().y(), colour or self.palette.faint
        used = self.text(box.left(), y + 3, label, 13, faint, -1)
        self.text(box.right() - 30, y, value[0], 28, colour or self.palette.ink, 1, box.width() - used - 36)
        self.text(box.right() - 27, y + 5, value[1], 13, faint, -1)

    def arrow(self, x: float, y: float, turn_deg: float, size: float, colour: str) -> None:
        outline = [(0, -1), (0.85, 0.05), (0.34, 0.05), (0.34, 0.9), (-0.34, 0.9), (-0.34, 0.05), (-0.85, 0.05)]
        with self.at(x, y, turn_deg):
            self.shape([(size * across, size * down) for across, down in outline], colour)

    def aircraft(self, x: float, y: float, size: float, colour: str) -> None:
        """Seen from above, nose up."""
        half = [(0.12, -0.75), (0.12, -0.25), (1, 0.15), (1, 0.36), (0.12, 0.16), (0.1, 0.66), (0.4, 0.86), (0.4, 1)]
        outline = [(0, -1.0), *half, (0, 0.9), *((-across, down) for across, down in reversed(half))]
        points = [(x + size * across, y + size * down) for across, down in outline]
        self.shape(points, None, self.palette.back, 4)
        self.shape(points, colour)

    def diamond(self, x: float, y: float, size: float = 8) -> None:
        """The trend mark."""
        points = [(x, y - size), (x + size, y), (x, y + size), (x - size, y)]
        self.shape(points, self.palette.back, self.palette.ink, 2.5)

    def _tools(self, fill: str | None, edge: str | None, width: float, dashed: bool = False) -> None:
        self.painter.setBrush(QBrush(QColor(fill)) if fill else QBrush())
        style = Qt.PenStyle.DotLine if dashed else Qt.PenStyle.SolidLine if edge else Qt.PenStyle.NoPen
        pen = QPen(QColor(edge or "black"), width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.MiterJoin)
        self.painter.setPen(pen)


@lru_cache(maxsize=128)
def _font(size: int) -> tuple[QFont, QFontMetricsF]:
    font = QFont("DejaVu Sans")
    font.setPixelSize(size)
    font.setBold(True)
    font.setStretch(90)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font, QFontMetricsF(font)
