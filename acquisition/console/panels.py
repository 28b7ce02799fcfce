"""The console's panels of text."""

import math

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from acquisition.console import wording
from acquisition.console.keys import SHOWN_KEYS
from acquisition.console.theme import Label, Theme
from core.feed.client import Sight
from core.feed.frames import AircraftState, ConsoleFrame, Margin, Plot

_RUN_ROWS = 5
_MARGIN_ROWS = 12


def _grid(widget: QWidget, margin: int) -> QGridLayout:
    grid = QGridLayout(widget)
    grid.setContentsMargins(margin, margin, margin, margin)
    grid.setSpacing(2)
    return grid


class HeaderBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.state = Label("NO FEED", 20, "warning", bold=True)
        self.simulated, self.floor = (Label("", 13, "caution", bold=True) for _ in range(2))
        self.station, self.site = Label(size=18, bold=True, elastic=True), Label(size=13, elastic=True)
        self.frequency, self.erp = Label(size=22, bold=True), Label(size=22, bold=True)
        self.erp.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)  # type: ignore[arg-type]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.state)
        for pair, stretch in (((self.simulated, self.floor), 0), ((self.station, self.site), 1)):
            column = QVBoxLayout()
            column.setSpacing(1 - stretch)
            for label in pair:
                column.addWidget(label)
            row.addLayout(column, stretch)
        row.addWidget(self.frequency)
        row.addWidget(self.erp)
        for label in (self.simulated, self.floor):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            label.hide()

    def show_floor(self, aircraft: AircraftState) -> None:
        """The sign stays while there is no fix."""
        self.floor.setText(wording.floor_sign(aircraft))
        self.floor.setVisible(bool(self.floor.text()))

    def show_frame(self, frame: ConsoleFrame) -> None:
        minutes, seconds = divmod(int(frame.elapsed_s), 60)
        clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if frame.replay:
            self.state.say(f"REPLAY {clock}", "caution")
        else:
            self.state.say(*((f"RECORDING {clock}", "good") if frame.health.saving else ("NOT SAVING", "warning")))
        self.simulated.setText("SIMULATED")
        self.simulated.setVisible(frame.simulated)
        self.station.say_cut(frame.station or frame.site)
        self.site.say_cut(frame.site if frame.station else "", "faint")
        self.site.setVisible(bool(frame.station))
        tuned = "" if frame.frequency_hz is None else f"{frame.frequency_hz / 1e6:.7g} MHz {frame.polarisation}"
        self.frequency.say(tuned.strip() + f" (+{frame.channels - 1})" * (frame.channels > 1))
        # So that the frequency does not shift with each reading.
        self.erp.setFixedWidth(self.erp.fontMetrics().horizontalAdvance("ERP -00.0 dBW") + 20)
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
        self.datum = Label("", 11, "faint", elastic=True)
        self.more = Label("", 11, "faint")
        grid.addWidget(self.datum, _RUN_ROWS, 0)
        grid.addWidget(self.more, _RUN_ROWS, 1)
        grid.setColumnStretch(0, 1)
        grid.setVerticalSpacing(0)

    def show_frame(self, frame: ConsoleFrame) -> None:
        first = max(min((frame.chosen or 0) - _RUN_ROWS // 2, len(frame.runs) - _RUN_ROWS), 0)
        for place, (name, state) in enumerate(self.rows, first):
            if place < len(frame.runs):
                path = wording.path_text(frame.runs[place].plan, frame.centre_height_m, frame.units)
                name.say_cut(
                    wording.label(frame, place + 1), "accent" if place == frame.chosen else "plain", f" {path}"
                )
                state.say(*wording.run_state(frame.runs[place]))
            name.setVisible(place < len(frame.runs))
            state.setVisible(place < len(frame.runs))
        self.datum.say(wording.datum_text(frame.units), "faint")
        hidden = frame.runs[:first] + frame.runs[first + _RUN_ROWS :]
        if unsafe := sum(line.unsafe for line in hidden):
            self.more.say(f"+{unsafe} UNSAFE", "warning")
        else:
            self.more.say(f"+{len(hidden)} more" * bool(hidden), "faint")


class MarginList(QFrame):
    """Each station's least raw margin to its licence, and where it is."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        grid = _grid(self, 3)
        grid.setSpacing(0)
        self.title, self.key = (
            Label("Raw margins, dB", 13, bold=True, elastic=True),
            Label("", 11, "faint", elastic=True),
        )
        self.key.setWordWrap(True)
        self.rows = [(Label(size=13, elastic=True), Label(size=14, bold=True)) for _ in range(_MARGIN_ROWS)]
        grid.addWidget(self.title, 0, 0, 1, 2)
        for number, (name, value) in enumerate(self.rows, 1):
            name.setObjectName("tight")
            value.setObjectName("tight")
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            grid.addWidget(name, number, 0)
            grid.addWidget(value, number, 1)
        grid.addWidget(self.key, _MARGIN_ROWS + 1, 0, 1, 2)
        grid.setRowStretch(_MARGIN_ROWS + 2, 1)
        grid.setColumnStretch(0, 1)

    def show_frame(self, frame: ConsoleFrame) -> None:
        """In the site's order. Of too many, those with the least margin are kept."""
        least = sorted(frame.margins, key=_least_first)[:_MARGIN_ROWS]
        margins = [each for each in frame.margins if each in least]
        for number, (name, value) in enumerate(self.rows):
            if number < len(margins):
                margin = margins[number]
                shown = len(margins) > 1 and margin.frequency_hz == frame.frequency_hz
                name.say_cut(margin.station, "accent" if shown else "plain")
                value.say(*wording.margin_text(margin))
            name.setVisible(number < len(margins))
            value.setVisible(number < len(margins))
        notes = [f"+{len(frame.margins) - len(margins)} more."] * (len(frame.margins) > len(margins))
        if least and (azimuth_deg := least[0].azimuth_deg) is not None:
            notes.append(f"Least at {frame.units.bearing(azimuth_deg)}.")
        notes += ["* One plane only: the true margin is less."] * any(
            each.one_plane and each.margin_db is not None for each in margins
        )
        self.key.setText(" ".join(["No verdict.", *notes]))
        self.setVisible(any(each.licensed for each in frame.margins))


def _least_first(margin: Margin) -> float:
    return math.inf if margin.margin_db is None else margin.margin_db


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
