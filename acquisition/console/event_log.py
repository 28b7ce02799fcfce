"""The log: a few rows that are always in sight, and a page on which all of it can be read."""

import time

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor, QFontMetrics, QTextCharFormat, QTextCursor
from PyQt5.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from acquisition.console.theme import Label, Theme, Tone, font
from core.feed.frames import ConsoleFrame, LogLine

_ROWS = 3
_MOST_LINES = 500
_LOUD_WORDS = ("FAILED", "UNSAFE")


class History:
    """A frame holds only the latest lines. This keeps those that have scrolled out of it, warnings longest."""

    def __init__(self) -> None:
        self.lines: list[LogLine] = []
        self.unread = 0
        """Warnings and errors since the page was last open."""
        self._source = ""
        self._latest: tuple[LogLine, ...] = ()

    def take(self, frame: ConsoleFrame) -> bool:
        """Says whether anything is new."""
        if frame.source != self._source:
            self.lines, self.unread, self._source, self._latest = [], 0, frame.source, ()
        # A frame drops old lines from anywhere, since it keeps warnings longer, and adds new ones only at its end.
        before, self._latest = iter(self._latest), frame.log
        known = next((n for n, line in enumerate(frame.log) if line not in before), len(frame.log))
        self.lines += frame.log[known:]
        self.unread += sum(_is_loud(line) for line in frame.log[known:])
        while len(self.lines) > _MOST_LINES:
            del self.lines[next((n for n, line in enumerate(self.lines[:-_ROWS]) if not _is_loud(line)), 0)]
        return known < len(frame.log)

    def in_sight(self) -> list[LogLine]:
        """The last line, the latest warnings before it, and others if there is room. Unread failures come first."""
        last = len(self.lines) - 1
        loud = [n for n, line in enumerate(self.lines) if _is_loud(line)]
        grave = [n for n in loud[max(len(loud) - self.unread, 0) :] if _is_grave(self.lines[n])]
        ranked = sorted(range(last + 1), key=lambda n: (n == last, n in grave, _is_loud(self.lines[n]), n))
        return [self.lines[n] for n in sorted(ranked[-_ROWS:])]


class EventLog(QWidget):
    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(1)
        self.rows = [Label(size=12, elastic=True) for _ in range(_ROWS)]
        for number, label in enumerate(self.rows):
            grid.addWidget(label, number, 0)
        self.unread = Label("", 12, "caution", bold=True)
        self.unread.setAlignment(Qt.AlignmentFlag.AlignCenter)
        grid.addWidget(self.unread, 0, 1, _ROWS, 1)
        grid.setColumnStretch(0, 1)

    def show_history(self, history: History) -> None:
        count, lines = history.unread, history.in_sight()
        self.unread.setText(f"{count} unread\nwarning{'s' * (count > 1)}:\npress I")
        self.unread.setVisible(bool(count))
        if layout := self.layout():
            layout.activate()
        for number, label in enumerate(self.rows):
            if number < len(lines):
                label.say(_fitted(lines[number], label.fontMetrics(), label.room), _tone(lines[number]))
            else:
                label.say("")


class LogPage(QPlainTextEdit):
    """Every line in full. The window passes it the keys that scroll."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFont(font(15))

    def show_history(self, history: History, theme: Theme) -> None:
        """Warnings come first, so that the cautions from the start are not buried. The place is kept."""
        bar, cursor = self.verticalScrollBar(), QTextCursor(self.document())
        assert bar is not None
        place = bar.value()
        self.clear()
        loud = [line for line in history.lines if _is_loud(line)]
        parts = {"WARNINGS, latest first (↑ ↓ scroll, I or Esc closes)": loud, "\nALL, latest first": history.lines}
        for title, lines in parts.items():
            cursor.insertText(f"{title}\n", _lettering(theme.ink, bold=True))
            for line in reversed(lines):
                colour = theme.limit if _is_grave(line) else theme.ink if _is_loud(line) else theme.faint
                cursor.insertText(f"{_lead(line)}{line.text}\n", _lettering(colour, bold=False))
        bar.setValue(place)


def _lettering(colour: str, *, bold: bool) -> QTextCharFormat:
    lettering = QTextCharFormat()
    lettering.setForeground(QColor(colour))
    lettering.setFontWeight(75 if bold else 50)
    return lettering


def _is_grave(line: LogLine) -> bool:
    return line.severity == "error" or any(word in line.text for word in _LOUD_WORDS)


def _is_loud(line: LogLine) -> bool:
    return line.severity != "info" or _is_grave(line)


def _tone(line: LogLine) -> Tone:
    return "warning" if _is_grave(line) else "plain" if _is_loud(line) else "faint"


def _clock(line: LogLine) -> str:
    return "--:--:--" if line.time_s is None else time.strftime("%H:%M:%S", time.gmtime(line.time_s % 86400))


def _lead(line: LogLine) -> str:
    return f"{_clock(line)}  " + ("" if line.severity == "info" else f"{line.severity.upper()}: ")


def _fitted(line: LogLine, metrics: QFontMetrics, room: int) -> str:
    """One row. A loud word that the cut would take goes in front."""
    text = " ".join(line.text.split())

    def cut(lead: str) -> str:
        # An instrument's address comes first, and what happened to it last. A warning says what matters first.
        mode = Qt.TextElideMode.ElideRight if _is_loud(line) else Qt.TextElideMode.ElideMiddle
        return lead + metrics.elidedText(text, mode, room - metrics.horizontalAdvance(lead))

    row = cut(f"{_clock(line)}  " + "! " * _is_loud(line))
    loud = [word for word in _LOUD_WORDS if word in text]
    return row if all(word in row for word in loud) else cut(f"{_clock(line)}  {', '.join(loud)}: ")
