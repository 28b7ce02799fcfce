"""The stations with their verdicts, and the reasons for the chosen one's."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QHeaderView, QPlainTextEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from core.io.document import TONE_COLOURS
from core.results.model import Station
from postprocess.output.conclusions import limits
from postprocess.output.stations import VERDICT_TONES, headline, rule_sentence, station_sentences
from postprocess.output.wording import Wording
from postprocess.review.calculator import Work
from postprocess.review.plot import plain_label

WORKING = "working…"
_MOST_ROWS_IN_SIGHT = 8


class StationPanel(QWidget):
    chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.stations, self.verdict, self.reasons = QTreeWidget(), plain_label(wraps=True), QPlainTextEdit()
        self.stations.setHeaderLabels(["Station", "MHz", "Verdict"])
        self.stations.setAccessibleName("Stations")
        self.stations.setRootIsDecorated(False)
        header = self.stations.header()
        assert header is not None
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.reasons.setAccessibleName("Reasons")
        self.reasons.setReadOnly(True)
        self.reasons.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for each in (self.stations, self.verdict, self.reasons):
            layout.addWidget(each)
        self.setMinimumWidth(40 * self.fontMetrics().averageCharWidth())
        self._names: dict[float, str] = {}
        self.stations.currentItemChanged.connect(lambda *_: self.chosen.emit())

    @property
    def frequency_hz(self) -> float | None:
        row = self.stations.currentIndex().row()
        return list(self._names)[row] if 0 <= row < len(self._names) else None

    @property
    def name(self) -> str:
        frequency_hz = self.frequency_hz
        return "" if frequency_hz is None else self._names[frequency_hz] or f"{frequency_hz / 1e6:.10g} MHz"

    def show_work(self, work: Work | None) -> None:
        """A verdict that an edit has outdated is never shown."""
        self._list(work.names if work else {})
        waiting = WORKING if work and not work.failure else "–"
        for row, frequency_hz in enumerate(self._names):
            curves, item = work.curves.get(frequency_hz) if work else None, self.stations.topLevelItem(row)
            assert item is not None
            item.setText(2, (curves.station.verdict or "no licence") if curves else waiting)
            ink, paper = _colours(curves.station if curves else None)
            item.setForeground(2, QColor(ink))
            item.setBackground(2, QColor(paper))
        curves = work.curves.get(self.frequency_hz or 0) if work else None
        words, sentences = Wording("en"), list[str]()
        if curves:
            results = curves.results
            sentences = station_sentences(curves.station, words) + limits(results, words, for_report=True)
            sentences += [rule_sentence(results.decision, words)] * bool(curves.station.verdict)
        title = headline(curves.station, words) if curves else f"{self.name}: {waiting}" * bool(self.name)
        self.verdict.setText(f"SIMULATED. {title}" if curves and curves.results.simulated else title)
        ink, paper = _colours(curves.station if curves else None)
        self.verdict.setStyleSheet(f"color: {ink}; background: {paper}; font-weight: bold; padding: 8px")
        if (text := "\n\n".join(sentences)) != self.reasons.toPlainText():
            self.reasons.setPlainText(text)

    def _list(self, names: dict[float, str]) -> None:
        if names == self._names:
            return
        chosen_hz, self._names = self.frequency_hz, names
        self.stations.blockSignals(True)
        self.stations.clear()
        for frequency_hz, name in names.items():
            item = QTreeWidgetItem(self.stations, [name, f"{frequency_hz / 1e6:.10g}"])
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.stations.setCurrentItem(self.stations.topLevelItem([*names].index(chosen_hz) if chosen_hz in names else 0))
        self.stations.blockSignals(False)
        rows = min(len(names), _MOST_ROWS_IN_SIGHT) + 2
        self.stations.setMaximumHeight(rows * max(self.stations.sizeHintForRow(0), self.fontMetrics().height() + 2))


def _colours(station: Station | None) -> tuple[str, str]:
    return TONE_COLOURS[VERDICT_TONES[station.verdict] if station and station.verdict else "muted"]
