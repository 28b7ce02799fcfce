"""The tabs beside the map that list the runs, the events and the edits."""

import math
from collections.abc import Sequence
from typing import Any

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QHBoxLayout, QPlainTextEdit, QPushButton, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from core.io.plot_style import LIMIT
from core.results.model import RunSummary
from postprocess.job.model import Job
from postprocess.options import UserRange
from postprocess.output.deeds import effect_text
from postprocess.output.wording import Wording
from postprocess.review.curves import Curves
from postprocess.review.edits import Listed, listed_edits, span_of
from postprocess.review.time_line import event_look, event_said
from postprocess.review.trace import Trace

# A range of time is kept to a tenth of a second.
_ROUNDING_S = 0.05
_CLOCK = slice(len("YYYY-MM-DD "), None)


class _List(QWidget):
    pointed = pyqtSignal(list)
    """The ranges of the chosen rows."""

    def __init__(self, name: str, columns: list[str], buttons: Sequence[str] = ()) -> None:
        super().__init__()
        self.tree, self.buttons = QTreeWidget(), {each: QPushButton(each) for each in buttons}
        self.tree.setAccessibleName(name)
        self.tree.setHeaderLabels(columns)
        self.tree.setRootIsDecorated(False)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideRight)
        self.column, row = QVBoxLayout(self), QHBoxLayout()
        self.column.setContentsMargins(2, 2, 2, 2)
        self.column.addWidget(self.tree, 3)
        self.column.addLayout(row)
        for each in self.buttons.values():
            each.setEnabled(False)
            row.addWidget(each)
        self._rows: list[list[str]] = []
        self._values: list[Any] = []
        self.tree.itemSelectionChanged.connect(self._on_choice)

    @property
    def chosen(self) -> list[Any]:
        return [self._values[self.tree.indexOfTopLevelItem(each)] for each in self.tree.selectedItems()]

    def _fill(self, rows: list[list[str]], values: list[Any], red: Sequence[bool] = ()) -> None:
        """The choice stays while the rows do."""
        if rows != self._rows:
            self.tree.clear()
        self._values = values
        if rows != self._rows:
            self._rows = rows
            items = [QTreeWidgetItem(self.tree, each) for each in rows]
            for column in range(self.tree.columnCount()):
                self.tree.resizeColumnToContents(column)
                for item in (item for item, is_red in zip(items, red, strict=False) if is_red):
                    item.setForeground(column, QColor(LIMIT))

    def _on_choice(self) -> None:
        raise NotImplementedError


class RunList(_List):
    """A row's value is a run's summary, or the start of a rejected one."""

    def __init__(self) -> None:
        super().__init__("Runs", ["Run", "Start", "Kind", "Used"], ("Leave out…", "Restore…", "Join", "Part"))
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self._lengths_s: dict[float, float] = {}
        self._flyings: list[tuple[RunSummary, float, float]] = []

    def show_trace(self, trace: Trace | None) -> None:
        words, listed = Wording("en"), list[tuple[float, list[str], Any]]()
        self._flyings = trace.runs if trace else []
        for run, start_s, _ in self._flyings:
            used = f"{100 * run.samples_used / max(run.samples, 1):.0f} %"
            cells = [f"{run.run} {run.name}", words.time(run.start_utc)[_CLOCK], words(f"kind.{run.kind}"), used]
            listed.append((start_s, cells, run))
        for event, start_s in (each for each in (trace.events if trace else ()) if each[0].kind == "rejected"):
            self._lengths_s[start_s] = event.duration_s
            cells = [f"{event.run or ''} {event.detail}", words.time(event.start_utc)[_CLOCK], "", "rejected"]
            listed.append((start_s, cells, start_s))
        listed.sort(key=lambda each: each[0])
        values = [each for _, _, each in listed]
        self._fill([cells for _, cells, _ in listed], values, [isinstance(each, float) for each in values])

    @property
    def numbers(self) -> list[int]:
        return sorted({each.run for each in self.chosen if not isinstance(each, float)})

    @property
    def spans(self) -> list[UserRange]:
        """A run's number if all its flyings are chosen, and otherwise each chosen one's time."""
        chosen, spans = [each for each in self._flyings if each[0] in self.chosen], list[UserRange]()
        others = {each[0].run for each in self._flyings if each not in chosen}
        for flown, start_s, end_s in chosen:
            whole = span_of("run", flown.run, flown.run)
            spans.append(
                span_of("time", start_s - _ROUNDING_S, end_s + _ROUNDING_S, flown.run) if flown.run in others else whole
            )
        return list(dict.fromkeys(spans))

    @property
    def rejected_starts_s(self) -> list[float]:
        return [each for each in self.chosen if isinstance(each, float)]

    def _on_choice(self) -> None:
        numbers, starts_s = self.numbers, self.rejected_starts_s
        circles = not starts_s and all(each.kind == "circle" for each in self.chosen)
        allowed = (numbers and not starts_s, starts_s and not numbers, circles and numbers[1:], circles and numbers)
        for button, is_allowed in zip(self.buttons.values(), allowed, strict=True):
            button.setEnabled(bool(is_allowed))
        spans = [span_of("time", each, each + self._lengths_s[each]) for each in starts_s]
        self.pointed.emit([*self.spans, *spans])


class EventList(_List):
    def __init__(self) -> None:
        super().__init__("Events", ["Time", "For", "What happened"])

    def show_trace(self, trace: Trace | None) -> None:
        words, events = Wording("en"), trace.events if trace else []
        rows = [
            [
                words.time(each.start_utc)[_CLOCK],
                f"{each.duration_s:.0f} s" if math.isfinite(each.duration_s) else "",
                event_said(each),
            ]
            for each, _ in events
        ]
        self._fill(rows, events, [event_look(each)[1] == LIMIT for each, _ in events])

    def _on_choice(self) -> None:
        lengths_s = ((at_s, each.duration_s if math.isfinite(each.duration_s) else 1.0) for each, at_s in self.chosen)
        self.pointed.emit([span_of("time", at_s, at_s + length_s) for at_s, length_s in lengths_s])


class EditList(_List):
    def __init__(self) -> None:
        super().__init__("Edits", ["Edit", "Stations"], ("Take back",))
        self.detail = QPlainTextEdit()
        self.detail.setReadOnly(True)
        self.detail.setAccessibleName("The edit's reason and effect")
        self.column.insertWidget(1, self.detail, 2)
        self._curves: Curves | None = None

    def show_job(self, job: Job | None, frequency_hz: float | None, trace: Trace | None, curves: Curves | None) -> None:
        listed = list(listed_edits(job, frequency_hz, trace.run_names if trace else {})) if job else []
        rows = [[each.text, f"{each.frequency_hz / 1e6:.10g} MHz" if each.frequency_hz else "all"] for each in listed]
        self._curves = curves
        self._fill(rows, listed)
        self._describe()

    @property
    def own_spans(self) -> list[UserRange]:
        """The exclusions that apply to the shown station."""
        return [each.span for each in self._values if each.span and each.effect is not None]

    def _on_choice(self) -> None:
        self._describe()
        self.pointed.emit([each.span for each in self.chosen if each.span])

    def _describe(self) -> None:
        self.buttons["Take back"].setEnabled(bool(self.chosen))
        text = "\n".join(line for each in self.chosen for line in self._lines(each))
        if text != self.detail.toPlainText():
            self.detail.setPlainText(text)

    def _lines(self, edit: Listed) -> list[str]:
        lines = [f"Reason: {edit.reason}"] * bool(edit.reason)
        if edit.effect is None:
            return lines
        if not self._curves or not self._curves.has_effects:
            return [*lines, "Effect on the verdict: working…"]
        station = self._curves.station
        return [*lines, f"Effect on the verdict: {effect_text(station.edits[edit.effect], station, Wording('en'))}"]
