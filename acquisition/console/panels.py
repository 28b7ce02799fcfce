"""The console's panels of text."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QWidget

from acquisition.console import wording
from acquisition.console.keys import SHOWN_KEYS
from acquisition.console.theme import Label, Theme
from core.feed.client import Sight
from core.feed.frames import ConsoleFrame, Plot

_RUN_ROWS = 5
_LOG_ROWS = 3


def _grid(widget: QWidget, margin: int) -> QGridLayout:
    grid = QGridLayout(widget)
    grid.setContentsMargins(margin, margin, margin, margin)
    grid.setSpacing(2)
    return grid


class HeaderBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.site = Label("NO FEED", 20, "warning", bold=True), Label(size=18, elastic=True)
        self.frequency, self.erp = Label(size=24, bold=True), Label(size=24, bold=True)
        self.erp.setAlignment(Qt.AlignmentFlag.AlignRight)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for label in (self.state, self.site, self.frequency, self.erp):
            row.addWidget(label, label is self.site)

    def show_frame(self, frame: ConsoleFrame) -> None:
        minutes, seconds = divmod(int(frame.elapsed_s), 60)
        clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if frame.replay:
            self.state.say(f"REPLAY {clock}", "caution")
        else:
            self.state.say(*((f"RECORDING {clock}", "good") if frame.health.saving else ("NOT SAVING", "warning")))
        self.site.say(frame.site)
        tuned = "" if frame.frequency_hz is None else f"{frame.frequency_hz / 1e6:.7g} MHz {frame.polarisation}"
        self.frequency.say(tuned.strip() + f" (+{frame.channels - 1})" * (frame.channels > 1))
        # So that the frequency does not shift with each reading.
        self.erp.setMinimumWidth(self.erp.fontMetrics().horizontalAdvance("ERP -00.0 dBW") + 20)
        self.erp.say("ERP –" if frame.erp_dbw is None else f"ERP {frame.erp_dbw:.1f} dBW")

    def show_lost(self) -> None:
        self.state.say("NO FEED", "warning")
        self.erp.say("ERP –")


class Legend(QWidget):
    """Each line has a dash pattern of its own as well as a colour."""

    def __init__(self) -> None:
        super().__init__()
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        self._labels = [Label(size=13, bold=True) for _ in range(4)]
        for label in self._labels:
            row.addWidget(label)
        row.addStretch()

    def show_plot(self, plot: Plot | None, theme: Theme) -> None:
        entries = [("", theme.ink)] * 4
        if plot:
            expected = "··· expected" + " shape" * plot.expected_is_shape
            entries = [
                ("━━ raw ERP" + " (run not started)" * (not plot.counted), theme.trace),
                ("╍╍ licence limit" * bool(len(plot.limit_dbw)), theme.limit),
                (expected * bool(len(plot.expected_dbw)), theme.faint),
                ("▭ fly again" * bool(plot.gaps), theme.ink),
            ]
        for label, (text, colour) in zip(self._labels, entries, strict=True):
            label.setText(text)
            label.setVisible(bool(text))
            if label.styleSheet() != (style := f"color: {colour}"):
                label.setStyleSheet(style)


class RunList(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        grid = _grid(self, 5)
        self.rows = [(Label(size=13, elastic=True), Label(size=13, bold=True)) for _ in range(_RUN_ROWS)]
        for number, row in enumerate(self.rows):
            for column, label in enumerate(row):
                grid.addWidget(label, number, column)
        grid.setColumnStretch(0, 1)

    def show_frame(self, frame: ConsoleFrame) -> None:
        first = max(min((frame.chosen or 0) - _RUN_ROWS // 2, len(frame.runs) - _RUN_ROWS), 0)
        for number, (name, state) in enumerate(self.rows, first):
            line = frame.runs[number] if number < len(frame.runs) else None
            text = f"{number + 1}  {wording.run_text(line.plan, frame.centre_height_m)}" if line else ""
            name.say(text, "accent" if number == frame.chosen else "plain")
            state.say(
                wording.STATES[line.state] if line else "", "caution" if line and line.state == "gaps" else "plain"
            )


class HealthPanel(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        grid = _grid(self, 5)
        self.values: dict[str, Label] = {}
        for number, name in enumerate(("Fix", "Fixes", "Input", "Levels", "Atten.", "Disk")):
            self.values[name] = Label("–", 14, bold=True, elastic=True)
            grid.addWidget(Label(name, 13, "faint"), number // 2, number % 2 * 2)
            grid.addWidget(self.values[name], number // 2, number % 2 * 2 + 1)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(3, 2)

    def show_frame(self, frame: ConsoleFrame | None, sight: Sight) -> None:
        said = wording.health(frame, sight) if frame else {}
        for name, label in self.values.items():
            label.say(*said.get(name, ("–", "faint")))


class EventLog(QWidget):
    def __init__(self) -> None:
        super().__init__()
        grid = _grid(self, 0)
        grid.setSpacing(0)
        self.rows = [Label(size=12, elastic=True) for _ in range(_LOG_ROWS)]
        for number, label in enumerate(self.rows):
            grid.addWidget(label, number, 0)

    def show_frame(self, frame: ConsoleFrame) -> None:
        said = [wording.log_text(line) for line in frame.log[-_LOG_ROWS:]]
        for number, label in enumerate(self.rows):
            text, tone = said[number] if number < len(said) else ("", "faint")
            # An instrument's address comes first, and what happened to it last.
            label.say(label.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, self.width() - 20), tone)


class KeyBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        grid = _grid(self, 0)
        for row, keys in enumerate(SHOWN_KEYS):
            for column, (key, words) in enumerate(keys):
                cap = Label(key, 13, bold=True)
                cap.setObjectName("key")
                meaning = Label(words, 12)
                meaning.setObjectName("meaning")
                cap.setAlignment(Qt.AlignmentFlag.AlignCenter)
                grid.addWidget(cap, row, 2 * column)
                grid.addWidget(meaning, row, 2 * column + 1)
                grid.setColumnStretch(2 * column + 1, 1)
