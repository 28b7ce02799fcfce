"""The form for the reports' header: what all of them say, and what only the shown station's does."""

from PyQt5.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QGridLayout,
    QGroupBox,
    QHBoxLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QWidget,
)

from core.errors import InputError
from core.settings.model import Section
from core.units import in_hz
from postprocess.job.model import LONGEST_LINE, LONGEST_REMARKS, Header, Job, StationHeader
from postprocess.job.sources import job_logo
from postprocess.output.wording import LANGUAGES, Wording
from postprocess.review.plot import plain_label

_HINTS = {"date": "The day that it is written", "logo": "A PNG or JPEG file"}
_STATION_HINTS = {"customer": "As for all reports", "report_number": "The general one, with the frequency"}


class _Form(QGroupBox):
    def __init__(self, title: str, stated: Section, hints: dict[str, str]) -> None:
        super().__init__(title.replace("&", "&&"))
        self.form, words = QFormLayout(self), Wording("en")
        self.lines: dict[str, QLineEdit] = {}
        for key, text in stated.model_dump(exclude={"frequency_mhz", "remarks", "language"}).items():
            line = self.lines[key] = QLineEdit(text)
            line.setPlaceholderText(hints.get(key, ""))
            row = QHBoxLayout()
            row.addWidget(line)
            if key == "logo":
                row.addWidget(choose := QPushButton("Choose…"))
                choose.setAutoDefault(False)
                choose.clicked.connect(self._choose_logo)
            else:
                line.setMaxLength(LONGEST_LINE)
            self.form.addRow("Logo" if key == "logo" else words(f"header.{key}"), row)
        self.remarks = QPlainTextEdit(stated.model_dump()["remarks"])
        self.remarks.setTabChangesFocus(True)
        self.form.addRow("Remarks", self.remarks)

    def _choose_logo(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "The laboratory's logo", "", "Pictures (*.png *.jpg *.jpeg)")[0]:
            self.lines["logo"].setText(name)

    def texts(self) -> dict[str, str]:
        if len(remarks := self.remarks.toPlainText().strip()) > LONGEST_REMARKS:
            raise InputError(f"The remarks have over {LONGEST_REMARKS:,} characters. Shorten them.")
        return {key: line.text().strip() for key, line in self.lines.items()} | {"remarks": remarks}


class HeaderDialog(QDialog):
    """When it is accepted, `job` has the new header."""

    def __init__(self, parent: QWidget, job: Job, station: str, frequency_hz: float | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("The reports' header")
        self.job, self._frequency_hz = job, frequency_hz
        self.general, self.language = _Form("In all reports", job.report, _HINTS), QComboBox()
        self.language.addItems(["English", "Español"])
        self.language.setCurrentIndex(LANGUAGES.index(job.report.language))
        self.general.form.addRow("Language", self.language)
        self.own = _Form(f"Only for {station}", job.header_of(frequency_hz or 1.0), _STATION_HINTS)
        self.own.setEnabled(frequency_hz is not None)
        self.problem = plain_label(wraps=True)
        self.problem.setStyleSheet("color: #991b1b")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok)
        buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QGridLayout(self)
        for place, each in enumerate((self.general, self.own, self.problem, buttons)):
            layout.addWidget(each, *divmod(place, 2))
        self.resize(900, 520)

    def accept(self) -> None:
        try:
            header = Header.model_validate(self.general.texts() | {"language": LANGUAGES[self.language.currentIndex()]})
            stations = [each for each in self.job.station if in_hz(each.frequency_mhz) != self._frequency_hz]
            if self._frequency_hz and any((own := self.own.texts()).values()):
                stations.append(StationHeader(frequency_mhz=self._frequency_hz / 1e6, **own))
            job = self.job.changed(report=header, station=tuple(sorted(stations, key=lambda each: each.frequency_mhz)))
            job_logo(job)
        except InputError as error:
            self.problem.setText(str(error))
            return
        self.job = job
        super().accept()
