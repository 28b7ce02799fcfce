"""The console's colours: dark on white for sunlight, dim on black for night."""

from dataclasses import dataclass
from typing import Literal

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QFont
from PyQt5.QtWidgets import QLabel, QSizePolicy

Tone = Literal["plain", "faint", "good", "caution", "warning", "accent"]

_SMALLEST_TEXT_PIXELS = 10


@dataclass(frozen=True)
class Theme:
    back: str
    panel: str
    grid: str
    faint: str
    ink: str
    trace: str
    limit: str
    path: str
    good: str
    caution: str
    warning: str
    on_colour: str

    def style(self) -> str:
        filled = {"good": self.good, "warning": self.warning, "accent": self.trace}
        return f"""
            QWidget {{ background: {self.back}; color: {self.ink}; }}
            QLabel {{ background: transparent; padding: 1px 6px; border-radius: 4px; }}
            QFrame#panel {{ background: {self.panel}; border-radius: 6px; }}
            QLabel#banner {{ padding: 7px 12px; }}
            QLabel#banner[tone="plain"] {{ background: {self.panel}; }}
            QLabel#tight {{ padding: 1px 3px; }}
            QLabel#meaning {{ padding: 0 1px; }}
            QLabel#key {{ border: 1px solid {self.faint}; padding: 0 2px; background: {self.panel}; }}
            QLineEdit {{ border: 2px solid {self.trace}; border-radius: 4px; padding: 3px; }}
            QPlainTextEdit {{ background: {self.panel}; border: none; border-radius: 6px; }}
            QLabel[tone="faint"] {{ color: {self.faint}; }}
            QLabel[tone="caution"] {{ background: {self.caution}; color: black; }}
        """ + "".join(
            f'QLabel[tone="{tone}"] {{ background: {fill}; color: {self.on_colour}; }}' for tone, fill in filled.items()
        )


THEMES = {
    "day": Theme(
        "#ffffff", "#eef1f5", "#d0d6de", "#4f5b68", "#0b1117", "#0a4fc4", "#d01414", "#b0189c",
        "#0f7a33", "#ffc400", "#d01414", "#ffffff",
    ),
    "night": Theme(
        "#000000", "#120e0a", "#2c2219", "#80664a", "#b49266", "#2a8ea0", "#b82c20", "#96388a",
        "#2f8a3c", "#a87a00", "#c03024", "#000000",
    ),
}  # fmt: skip


def font(size: int, *, bold: bool = False) -> QFont:
    made = QFont("DejaVu Sans")
    made.setPixelSize(size)
    made.setBold(bold)
    return made


class Label(QLabel):
    """Plain text only. An elastic one takes the room that there is, so a long text cannot widen the window."""

    def __init__(
        self, text: str = "", size: int = 14, tone: Tone = "plain", *, bold: bool = False, elastic: bool = False
    ) -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self._size, self._bold = size, bold
        self.scale_text(1.0)
        self.setProperty("tone", tone)
        if elastic:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def scale_text(self, factor: float) -> None:
        self.setFont(font(max(round(self._size * factor), _SMALLEST_TEXT_PIXELS), bold=self._bold))

    @property
    def room(self) -> int:
        """The width that a text may have, in pixels."""
        return self.contentsRect().width() - self.fontMetrics().horizontalAdvance("0") - 1

    def say_cut(self, text: str, tone: Tone = "plain", tail: str = "") -> None:
        """On one line, with a mark where it is too long. The tail is never cut, as it holds numbers."""
        metrics = self.fontMetrics()
        # Names that begin alike differ at their ends.
        mode = Qt.TextElideMode.ElideRight if tail else Qt.TextElideMode.ElideMiddle
        room = max(self.room - metrics.horizontalAdvance(tail), metrics.horizontalAdvance("Run 00…"))
        self.say(metrics.elidedText(" ".join(text.split()), mode, room) + tail, tone)

    def say(self, text: str, tone: Tone = "plain") -> None:
        self.setText(text)
        if self.property("tone") != tone and (style := self.style()):
            self.setProperty("tone", tone)
            style.polish(self)
            self.update()
