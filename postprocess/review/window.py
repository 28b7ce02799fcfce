"""The review window: it lays the parts out, and passes each edit from them to the calculator and back."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QKeySequence
from PyQt5.QtWidgets import QAction, QMainWindow, QMenu, QProgressBar, QSplitter, QTabWidget, QVBoxLayout, QWidget

from postprocess.job.model import Job
from postprocess.job.sources import MissingFile
from postprocess.options import UserRange
from postprocess.review import edits
from postprocess.review.asking import MessageBar
from postprocess.review.calculator import Calculator, Written, failure_text
from postprocess.review.choices_panel import ChoicesPanel
from postprocess.review.desk import Desk
from postprocess.review.files import Files
from postprocess.review.header_dialog import HeaderDialog
from postprocess.review.lists import EditList, EventList, RunList
from postprocess.review.plot import plain_label
from postprocess.review.reason_bar import ReasonBar
from postprocess.review.station_panel import StationPanel
from postprocess.review.views import Views

_KEYS = """In a plot, drag with the left button to select and with the right to pan. The wheel zooms.
Arrows move the cursor, and ten times as far with Ctrl. With Shift they select, and Enter then asks for the reason.
In the time line, + and − zoom, and Page Up and Page Down pan.
Red triangles are faults, and green diamonds the crew's marks. The analysis left out the grey levels, and you the red.
Purple levels are H, and turquoise ones V."""


class ReviewWindow(QMainWindow):
    _told = pyqtSignal(object)

    def __init__(self, desk: Desk | None = None) -> None:
        super().__init__()
        self.calculator, self.messages = Calculator(self._told.emit), MessageBar()
        self.files = Files(self, self.calculator, self.messages, self._on_desk)
        self.panel, self.views, self.bar = StationPanel(), Views(), ReasonBar()
        self.runs, self.events, self.edits, self.choices = RunList(), EventList(), EditList(), ChoicesPanel()
        self.lists, self.doing, self.progress = QTabWidget(), plain_label(), QProgressBar()
        self.commands: dict[str, QAction] = {}
        self._failure: Exception | None = None
        self._lay_out()
        self._add_menus()
        self._connect()
        logging.getLogger("aerolobe").addHandler(self.messages.handler)
        if desk:
            self.files.put(desk)
        else:
            self.messages.tell("Open the flights of one tower, or a job.", "strong", ("Open…", self.files.open))
            self._refresh()

    @property
    def job(self) -> Job | None:
        return self.files.desk.job if self.files.desk else None

    @property
    def is_idle(self) -> bool:
        """Whether all work is done, and on the screen."""
        return not self.doing.text() and not self.calculator.is_writing

    def _lay_out(self) -> None:
        for each, name in (
            (self.runs, "Runs"),
            (self.events, "Events"),
            (self.edits, "Edits"),
            (self.choices, "Corrections"),
        ):
            self.lists.addTab(each, name)
        beside = _split(Qt.Orientation.Vertical, (self.views.map, 260), (self.lists, 250))
        above = _split(Qt.Orientation.Horizontal, (self.panel, 320), (self.views, 660), (beside, 360))
        self.setCentralWidget(central := QWidget())
        layout = QVBoxLayout(central)
        layout.setContentsMargins(6, 6, 6, 0)
        layout.addWidget(self.messages)
        layout.addWidget(_split(Qt.Orientation.Vertical, (above, 510), (self.views.time_line, 170)), 1)
        layout.addWidget(self.bar)
        status = self.statusBar()
        assert status is not None
        self.progress.setFixedWidth(200)
        self.progress.setTextVisible(False)
        status.addPermanentWidget(self.doing)
        status.addPermanentWidget(self.progress)
        self.resize(1360, 760)

    def _add_menus(self) -> None:
        standard, views = QKeySequence.StandardKey, self.views
        menus: dict[str, list[tuple[str, str | QKeySequence.StandardKey, Callable[[], object]]]] = {
            "&File": [
                ("&Open…", standard.Open, self.files.open),
                ("Overlay an &earlier result…", "Ctrl+E", self._overlay_earlier),
                ("&Save the job", standard.Save, self.files.save),
                ("Save the job &as…", "Ctrl+Shift+S", partial(self.files.save, anew=True)),
                ("The reports' &header…", "Ctrl+H", self._edit_header),
                ("Write the &reports…", "Ctrl+R", self.files.write_reports),
                ("&Quit", "Ctrl+Q", self.close),
            ],
            "&Edit": [
                ("&Undo", standard.Undo, partial(self._step, Desk.undo)),
                ("&Redo", standard.Redo, partial(self._step, Desk.redo)),
                ("&Clear the selection", "Esc", self.bar.clear),
            ],
            "&View": [
                *((f"&{views.tabs.tabText(n)}", f"Ctrl+{n + 1}", partial(self._show_tab, n)) for n in range(3)),
                ("&Time line", "Ctrl+4", views.time_line.setFocus),
                ("&Stations", "Ctrl+5", self.panel.stations.setFocus),
                ("&Fit all", "Ctrl+0", views.fit),
            ],
            "&Help": [("&Mouse and keys", "F1", lambda: self.messages.tell(_KEYS, "strong"))],
        }
        bar = self.menuBar()
        assert bar is not None
        for title, entries in menus.items():
            bar.addMenu(menu := QMenu(title, self))
            for text, keys, do in entries:
                action = self.commands[text.replace("&", "").rstrip("…")] = QAction(text, self)
                action.setShortcuts([QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys))
                action.triggered.connect(lambda _, do=do: do())
                menu.addAction(action)

    def _connect(self) -> None:
        self._told.connect(self._on_told, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        self.panel.chosen.connect(self._on_station)
        self.views.span_chosen.connect(lambda span: self._ask_exclusion([span]))
        self.views.selection_made.connect(self.bar.take_focus)
        self.bar.changed.connect(lambda: self.views.show_selection(self.bar.spans))
        self.bar.accepted.connect(self._on_reason)
        self.choices.edited.connect(self.edit)
        for each in (self.runs, self.events, self.edits):
            each.pointed.connect(self._on_row)
        self.runs.buttons["Leave out…"].clicked.connect(self._leave_runs_out)
        self.runs.buttons["Restore…"].clicked.connect(self._restore_runs)
        for name, change in (("Join", edits.joined), ("Part", edits.parted)):
            self.runs.buttons[name].clicked.connect(
                lambda _, change=change: self.edit(change(self.job, self.runs.numbers), "the laps' grouping")
            )
        self.edits.buttons["Take back"].clicked.connect(lambda: self.edit(self.edits.chosen[0].without, "taking back"))

    def edit(self, job: Job, what: str) -> None:
        if self.files.desk:
            self.files.desk.edit(job, what)
            self._on_desk(False)

    def _step(self, move: Callable[[Desk], None]) -> None:
        if self.files.desk:
            move(self.files.desk)
            self._on_desk(False)

    def _show_tab(self, index: int) -> None:
        self.views.tabs.setCurrentIndex(index)
        (self.views.polar, self.views.vertical, self.views.solid)[index].setFocus()

    def _on_desk(self, is_new: bool) -> None:
        if is_new:
            self.bar.clear()
            self.views.earlier = None
            self.views.show_station(None, None, [])
        if self.job:
            self.calculator.want(self.job, None if is_new else self.panel.frequency_hz, afresh=is_new)
        self._refresh()

    def _on_station(self) -> None:
        if spans := self.bar.spans:
            self._ask_exclusion(spans)
        self._on_desk(False)

    def _on_row(self, spans: list[UserRange]) -> None:
        if not self.bar.is_open:
            self.views.show_selection(spans)
        for each in (each for each in spans[:1] if each.key == "time"):
            self.views.time_line.reveal(each.low)

    def _ask_exclusion(self, spans: list[UserRange]) -> None:
        if self.views.trace and (work := self.calculator.work):
            own_hz = self.panel.frequency_hz if len(work.names) > 1 else None
            self.bar.ask_exclusion(spans, self.views.trace, self.panel.name, own_hz)

    def _leave_runs_out(self) -> None:
        self._ask_exclusion(self.runs.spans)
        self.bar.take_focus()

    def _restore_runs(self) -> None:
        self.bar.ask_restoration(self.runs.rejected_starts_s)
        self.bar.take_focus()

    def _on_reason(self) -> None:
        if self.job:
            self.edit(*self.bar.edited(self.job))
            # Where Ctrl+Z undoes the edit, and not the typing.
            self.views.time_line.setFocus()
            self.bar.clear()

    def _edit_header(self) -> None:
        if self.job and (dialog := HeaderDialog(self, self.job, self.panel.name, self.panel.frequency_hz)).exec():
            self.edit(dialog.job, "the header")

    def _overlay_earlier(self) -> None:
        if self.views.curves and (results := self.files.earlier_results(self.views.curves.results)):
            self.views.earlier = results
            self.views.overlays["earlier"].setChecked(True)
            self.views.redraw()
            if not self.views.overlays["earlier"].isEnabled():
                self.messages.tell(
                    "That result has no cut of this frequency and polarisation near this angle.", "doubtful"
                )

    def _on_told(self, written: Written | None) -> None:
        if written:
            self.files.tell_written(written)
        self._refresh()

    def _refresh(self) -> None:
        work, job = self.calculator.work, self.job
        self.panel.show_work(work)
        frequency_hz = self.panel.frequency_hz
        curves = work.curves.get(frequency_hz or 0) if work else None
        # The time line stays while an edit is worked out. The patterns and the verdict do not.
        trace = work.trace if work and work.trace and work.trace.frequency_hz == frequency_hz else self.views.trace
        self.edits.show_job(job, frequency_hz, trace, curves)
        self.views.show_station(trace, curves, self.edits.own_spans)
        self.runs.show_trace(trace)
        self.events.show_trace(trace)
        self.choices.show_job(job)
        self.lists.setTabText(2, f"Edits ({count})" if (count := self.edits.tree.topLevelItemCount()) else "Edits")
        self.doing.setText(f"{work.doing}…" if work and work.doing else "")
        self.progress.setVisible(bool(self.doing.text()))
        self.progress.setMaximum(100 if work and work.share else 0)
        self.progress.setValue(round(100 * (work.share or 0)) if work else 0)
        self._show_failure(work.failure if work else None)
        self._enable_commands(sound=bool(work and work.names and not work.failure), judged=curves is not None)

    def _show_failure(self, failure: Exception | None) -> None:
        if failure is self._failure:
            return
        self._failure, desk = failure, self.files.desk
        if isinstance(failure, MissingFile):
            self.messages.tell(str(failure), action=("Find it…", partial(self.files.locate, failure.name)))
        elif failure:
            undo = ("Undo", self.commands["Undo"].trigger) if desk and desk.undoes else None
            self.messages.tell(failure_text(failure), action=undo)
        else:
            self.messages.dismiss()

    def _enable_commands(self, *, sound: bool, judged: bool) -> None:
        desk, commands = self.files.desk, self.commands
        savable = bool(desk and (desk.path or self.calculator.stamped(desk.job)))
        for name, allowed in (
            ("Save the job", savable),
            ("Save the job as", savable),
            ("The reports' header", desk is not None),
            ("Write the reports", sound and not self.calculator.is_writing),
            ("Overlay an earlier result", judged),
        ):
            commands[name].setEnabled(allowed)
        for name, what in (("Undo", desk.undoes if desk else ""), ("Redo", desk.redoes if desk else "")):
            commands[name].setText(f"&{name} {what}".strip())
            commands[name].setEnabled(bool(what))
        name = (desk.path or Path(desk.job.flight[0].file)).name if desk else ""
        self.setWindowTitle(f"{name}[*] – " * bool(desk) + "Aerolobe review")
        if desk:
            self.setWindowModified(desk.has_unsaved_edits)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        if not self.files.may_leave():
            event.ignore()
            return
        self.shut_down()
        event.accept()

    def shut_down(self) -> None:
        logging.getLogger("aerolobe").removeHandler(self.messages.handler)
        self.calculator.close()


def _split(orientation: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation)
    splitter.setChildrenCollapsible(False)
    for widget, _ in parts:
        splitter.addWidget(widget)
    splitter.setSizes([pixels for _, pixels in parts])
    return splitter
