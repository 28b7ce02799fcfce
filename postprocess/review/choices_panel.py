"""The switches for the corrections, and the decision rule."""

from functools import partial

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QHBoxLayout, QWidget

from postprocess.job.model import Job
from postprocess.review.edits import CORRECTIONS, is_corrected, with_correction

_RULES = {None: "The site's", "guard-band": "Guard band", "simple": "Simple acceptance", "tolerance": "Tolerance"}


class ChoicesPanel(QWidget):
    edited = pyqtSignal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self._job: Job | None = None
        self.corrections = {key: QCheckBox(name) for key, name in CORRECTIONS.items()}
        self.clock, self.rule, self.tolerance = (
            QCheckBox("Level clock, from opposed laps"),
            QComboBox(),
            QDoubleSpinBox(),
        )
        layout, row = QFormLayout(self), QHBoxLayout()
        layout.setVerticalSpacing(2)
        for key, box in self.corrections.items():
            box.clicked.connect(partial(self._on_correction, key))
            layout.addRow(box)
        layout.addRow(self.clock)
        self.rule.addItems(list(_RULES.values()))
        self.tolerance.setRange(0.1, 20)
        self.tolerance.setValue(1)
        self.tolerance.setSingleStep(0.5)
        self.tolerance.setSuffix(" dB")
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setAccessibleName("Tolerance")
        row.addWidget(self.rule)
        row.addWidget(self.tolerance)
        layout.addRow("Decision rule", row)
        self.clock.clicked.connect(self._on_clock)
        self.rule.activated.connect(self._on_rule)
        self.tolerance.valueChanged.connect(self._on_rule)

    def show_job(self, job: Job | None) -> None:
        self.setEnabled(job is not None)
        if job is None or job is self._job:
            return
        self._job, choices = None, job.choices
        for key, box in self.corrections.items():
            box.setChecked(is_corrected(job, key))
        self.clock.setChecked(choices.clock_offset_s == "auto")
        self.rule.setCurrentIndex(list(_RULES).index("tolerance" if choices.tolerance_db else choices.rule))
        self.tolerance.setVisible(bool(choices.tolerance_db))
        self.tolerance.setValue(choices.tolerance_db or self.tolerance.value())
        self._job = job

    def _on_correction(self, key: str, on: bool) -> None:
        if self._job:
            self.edited.emit(with_correction(self._job, key, on), "the correction's switch")

    def _on_clock(self, on: bool) -> None:
        if self._job:
            self.edited.emit(self._job.choosing(clock_offset_s="auto" if on else 0.0), "the clock's switch")

    def _on_rule(self) -> None:
        if self._job:
            rule = list(_RULES)[self.rule.currentIndex()]
            tolerance_db = self.tolerance.value() if rule == "tolerance" else None
            self.edited.emit(self._job.choosing(rule=rule, tolerance_db=tolerance_db), "the decision rule")
