"""The bar that asks why a selection is left out or a run restored. No such edit is made without a reason."""

from dataclasses import replace

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QPushButton, QWidget

from postprocess.job.model import LONGEST_LINE, Job
from postprocess.options import UserRange
from postprocess.output.deeds import range_text
from postprocess.output.wording import Wording
from postprocess.review import edits
from postprocess.review.plot import plain_label
from postprocess.review.trace import Trace

HINT = "To leave samples out, drag across a plot or the time line, or hold Shift with the arrow keys."
_LONGEST_TEXT = 70


class ReasonBar(QWidget):
    accepted = pyqtSignal()
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.what, self.reason = plain_label(HINT), QLineEdit()
        self.runs, self.stations = QComboBox(), QComboBox()
        self.accept, self.cancel = QPushButton(), QPushButton("Cancel")
        self.reason.setPlaceholderText("Why? The report prints this reason.")
        self.reason.setMaxLength(LONGEST_LINE)
        for each, name in ((self.reason, "Reason"), (self.runs, "Runs"), (self.stations, "Stations")):
            each.setAccessibleName(name)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        for widget in (self.what, self.runs, self.stations, self.reason, self.accept, self.cancel):
            layout.addWidget(widget, int(widget is self.reason))
        # So that the plots keep their size while the pointer drags.
        self.setFixedHeight(max(self.accept.sizeHint().height(), self.reason.sizeHint().height()) + 4)
        self._spans: list[UserRange] = []
        self._starts_s: list[float] = []
        self.reason.textChanged.connect(lambda text: self.accept.setEnabled(bool(text.strip())))
        self.reason.returnPressed.connect(self.accept.click)
        self.accept.clicked.connect(self.accepted)
        self.cancel.clicked.connect(self.clear)
        self.runs.activated.connect(self.changed)
        self.accept.setEnabled(False)
        self.clear()

    @property
    def spans(self) -> list[UserRange]:
        run = self.runs.currentData()
        return [replace(each, run=run) if each.key in ("azimuth", "elevation") else each for each in self._spans]

    @property
    def is_open(self) -> bool:
        return bool(self._spans or self._starts_s)

    def take_focus(self) -> None:
        if self.is_open:
            self.reason.setFocus()

    def clear(self) -> None:
        self._spans, self._starts_s = [], []
        self.reason.clear()
        self._open(HINT, "")

    def ask_exclusion(self, spans: list[UserRange], trace: Trace, station: str, frequency_hz: float | None) -> None:
        """`frequency_hz` is None where the tower has one station."""
        self._spans, self._starts_s, words, names = spans, [], Wording("en"), trace.run_names
        self.runs.clear()
        self.runs.addItem("in all runs", None)
        if spans[0].key in ("azimuth", "elevation"):
            for run in sorted(
                {*trace.places.run[trace.inside(replace(spans[0], run=None))].tolist(), spans[0].run or 0} - {0}
            ):
                self.runs.addItem(f"in run {words.runs([run], names)}", run)
            self.runs.setCurrentIndex(max(self.runs.findData(spans[0].run), 0))
        alone = self.stations.isVisible() and self.stations.currentIndex() == 1
        self.stations.clear()
        self.stations.addItem("of all stations", None)
        if frequency_hz is not None:
            self.stations.addItem(f"of {station[: _LONGEST_TEXT // 2]} alone", frequency_hz)
            self.stations.setCurrentIndex(int(alone))
        self._open(
            "Leave out " + "; ".join(range_text(replace(each, run=None), names, words) for each in spans), "Leave out"
        )

    def ask_restoration(self, starts_s: list[float]) -> None:
        self._spans, self._starts_s = [], starts_s
        self._open(f"Restore {len(starts_s)} rejected runs" if starts_s[1:] else "Restore the rejected run", "Restore")

    def edited(self, job: Job) -> tuple[Job, str]:
        """The job with what was asked for, and that edit's name."""
        reason = self.reason.text().strip()
        if self._starts_s:
            return edits.restored(job, self._starts_s, reason), "the restoration"
        return edits.excluded(job, self.spans, reason, self.stations.currentData()), "the exclusion"

    def _open(self, what: str, verb: str) -> None:
        self.what.setText(what if not verb or len(what) <= _LONGEST_TEXT else what[:_LONGEST_TEXT] + "…")
        self.accept.setText(verb)
        for each in (self.reason, self.accept, self.cancel):
            each.setVisible(self.is_open)
        for box in (self.runs, self.stations):
            box.setVisible(bool(self._spans) and box.count() > 1)
        self.changed.emit()
