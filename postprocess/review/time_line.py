"""The raw levels against time, with the runs, the crew's marks and the faults."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtGui import QKeyEvent, QPainterPath

from core.arrays import Bools, floats
from core.io.plot_style import EXPECTED, FAINT, INK, LIMIT, MEASURED, POLAR_RANGE_DB
from core.results.model import EventRecord
from core.utc import iso_time
from postprocess.options import UserRange
from postprocess.output.deeds import event_text
from postprocess.output.wording import Wording
from postprocess.review.edits import span_of
from postprocess.review.plot import PLANE_COLOURS, SELECTED, Plot, faded, shaded, stretches
from postprocess.review.trace import Envelope, Trace

_MOST_POINTS = 1500
_TICK_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600)
_TICK_PIXELS, _NEAR_PIXELS, _CURSOR_STEPS = 110, 6, 200
_MOST_EVENTS_READ = 4
_ZOOMS: dict[int, float] = {Qt.Key.Key_Plus: 0.5, Qt.Key.Key_Equal: 0.5, Qt.Key.Key_Minus: 2.0}
_PAGES: dict[int, float] = {Qt.Key.Key_PageUp: -0.5, Qt.Key.Key_PageDown: 0.5}


def event_look(event: EventRecord) -> tuple[str, str]:
    """Its symbol and colour. The crew's deeds differ from the faults in both."""
    return ("d", EXPECTED) if event.kind in ("mark", "change", "attenuation", "restored", "paused") else ("t", LIMIT)


def event_said(event: EventRecord) -> str:
    """The engineer gets the recorder's own words for a fault."""
    return event.detail if event.kind == "fault" else event_text(event, Wording("en"))


def place_text(trace: Trace, time_s: float, near_s: float) -> str:
    """Where the aircraft was, and what happened within `near_s`."""
    places, words = trace.places, Wording("en")
    row = places.nearest(time_s)
    run = int(places.run[row])
    lines = [
        f"{words.time(iso_time(time_s))[-8:]} UTC, "
        + (words.run(run, trace.run_names.get(run, "")) if run else "no run")
    ]
    angles = f"{words.azimuth(places.azimuth_deg[row])}, elevation {words.degrees(places.elevation_deg[row], '+.1f')}"
    lines.append(f"Azimuth {angles}, {words.number(places.range_m[row], ',.0f')} m")
    near = (each for each, at_s in trace.events if -near_s <= time_s - at_s <= near_s + np.nan_to_num(each.duration_s))
    return "\n".join(lines + list(dict.fromkeys(event_said(each) for each in near))[:_MOST_EVENTS_READ])


class _Clock(pg.AxisItem):  # type: ignore[misc]
    """Ticks at round times of the clock, which starts anew with each flight."""

    trace: Trace | None = None

    def tickValues(self, least_s: float, most_s: float, pixels: float) -> list[Any]:
        if not self.trace:
            return []
        step_s = next((each for each in _TICK_STEPS_S if each * pixels >= _TICK_PIXELS * (most_s - least_s)), 86400)
        axis, ticks = self.trace.axis, list[float]()
        for start_s, end_s in axis.time_s.reshape(-1, 2).clip(axis.time(least_s), axis.time(most_s)):
            ticks += axis.along(floats(np.arange(math.ceil(start_s / step_s) * step_s, end_s, step_s))).tolist()
        return [(step_s, ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [Wording.time(iso_time(round(self.trace.axis.time(each))))[-8:] for each in values if self.trace]


class TimeLine(Plot):
    def __init__(self) -> None:
        clock = _Clock("bottom")
        super().__init__("Time line", axes={"bottom": clock})
        self._clock = clock
        clock.setHeight(self.fontMetrics().height() + 6)
        self.view.setMouseEnabled(x=True, y=False)
        self.trace: Trace | None = None
        self._lines: list[tuple[Any, Envelope]] = []
        self._names: list[tuple[Any, float, float]] = []
        self._cursor_s, self._ends_db = 0.0, (0.0, 1.0)
        self._cursor = self.overlay(pg.PlotCurveItem(pen=pg.mkPen(INK)), 15)
        self._selected = self.overlay(shaded(SELECTED, 90), -2)
        self.view.sigXRangeChanged.connect(self._thin)
        self.view.sigResized.connect(self._thin)

    def fit(self) -> None:
        if self.trace:
            self.view.setXRange(0, self.trace.axis.along_s[-1], padding=0.005)

    def show_trace(self, trace: Trace | None) -> None:
        self.wipe()
        self._lines, self._names = [], []
        is_first, self.trace, self._clock.trace = self.trace is None, trace, trace
        if not trace:
            return
        least_db, most_db = np.nan_to_num(trace.level_range_db)
        least_db = min(max(least_db, most_db - POLAR_RANGE_DB), most_db - 5)
        room_db = most_db - least_db
        self._ends_db = least_db - 0.05 * room_db, most_db + 0.4 * room_db
        length_s = trace.axis.along_s[-1]
        self.view.setLimits(xMin=-0.01 * length_s, xMax=1.01 * length_s, minXRange=min(1.0, length_s))
        self.view.setYRange(*self._ends_db, padding=0)
        self.setLabel("left", "Raw ERP (dBW)" if trace.calibrated else "Raw level (dB)", color=INK)
        series = [(each, PLANE_COLOURS.get(plane, MEASURED)) for plane, each in trace.used.items()]
        for z, (each, colour) in enumerate([(trace.unused, FAINT), *series, (trace.excluded, LIMIT)]):
            self._lines.append((self.keep(pg.PlotCurveItem(pen=pg.mkPen(colour)), z), each))
        self._draw_runs(trace)
        self._draw_events(trace, most_db + 0.1 * room_db)
        if is_first:
            self.fit()
        self._thin()

    def _draw_runs(self, trace: Trace) -> None:
        words = Wording("en")
        spans = [trace.axis.along(floats([start_s, end_s])) for _, start_s, end_s in trace.runs]
        bands = self.keep(shaded(MEASURED, 16), -5)
        bands.setPen(pg.mkPen(faded(MEASURED, 60)))
        bands.setPath(self._bands(spans))
        for (run, _, _), (start_s, end_s) in zip(trace.runs, spans, strict=True):
            name = self.words(
                f"{run.run} {run.name or words(f'kind.{run.kind}')}", start_s, self._ends_db[1], anchor=(0, 0)
            )
            self._names.append((name, start_s, end_s))

    def _draw_events(self, trace: Trace, level_db: float) -> None:
        for look in {event_look(each) for each, _ in trace.events}:
            own = floats(
                [
                    (at_s, at_s + np.nan_to_num(each.duration_s))
                    for each, at_s in trace.events
                    if event_look(each) == look
                ]
            )
            along_s = trace.axis.along(own)
            self.dots(along_s[:, 0], np.full(len(own), level_db), look[1], z=12, size=11, symbol=look[0])
            bars = pg.PlotCurveItem(
                along_s.ravel(), np.full(own.size, level_db), connect="pairs", pen=pg.mkPen(look[1], width=3)
            )
            self.keep(bars, 11)

    def _bands(self, spans_s: list[Any]) -> QPainterPath:
        path, (low_db, high_db) = QPainterPath(), self._ends_db
        for start_s, end_s in spans_s:
            path.addRect(start_s, low_db, end_s - start_s, high_db - low_db)
        return path

    def _thin(self) -> None:
        start_s, end_s = self.view.viewRange()[0]
        for line, envelope in self._lines:
            along_s, level_db, connected = envelope.between(start_s, end_s, _MOST_POINTS)
            known = np.isfinite(level_db)
            line.setData(along_s[known], level_db[known], connect=(connected & np.append(known[1:], False))[known])
        for name, first_s, last_s in self._names:
            # A name stays in sight with its run, and gives way where it would cover the next.
            first_s = max(first_s, start_s)
            name.setX(first_s)
            room_pixels = float((last_s - first_s) / (end_s - start_s) * self.view.width())
            name.setVisible(room_pixels > name.boundingRect().width())

    def show_selection(self, spans: list[UserRange], inside: Bools | None) -> None:
        spans_s: list[Any] = []
        if self.trace and inside is not None:
            spans_s = [self.trace.places.time_s[each] for each in stretches(inside)]
            if all(each.key == "time" and not each.run for each in spans):
                spans_s = [floats([each.low, each.high]) for each in spans]
            spans_s = [self.trace.axis.along(each) for each in spans_s]
        self._selected.setPath(self._bands(spans_s))

    def show_cursor(self, times_s: list[float]) -> None:
        if self.trace:
            along_s = np.repeat(self.trace.axis.along(floats(times_s)), 2)
            self._cursor.setData(along_s, np.resize(self._ends_db, len(along_s)), connect="pairs")

    def reveal(self, time_s: float) -> None:
        """Pans to a time, if it is out of sight."""
        if self.trace:
            self._cursor_s, (start_s, end_s) = float(self.trace.axis.along(time_s)), self.view.viewRange()[0]
            if not start_s <= self._cursor_s <= end_s:
                self.view.translateBy(x=self._cursor_s - (start_s + end_s) / 2)

    def hover(self, point: QPointF) -> None:
        if not (trace := self.trace):
            return
        self._cursor_s = float(np.clip(point.x(), 0, trace.axis.along_s[-1]))
        time_s, near_s = trace.axis.time(self._cursor_s), _NEAR_PIXELS * self.view.viewPixelSize()[0]
        levels = []
        for plane, envelope in trace.used.items():
            along_s, level_db, _ = envelope.between(self._cursor_s, self._cursor_s, 1)
            if np.isfinite(level_db[-1]) and abs(along_s[-1] - self._cursor_s) < max(near_s, 1):
                levels.append(f"{plane} {level_db[-1]:z.1f} {'dBW' if trace.calibrated else 'dB'}".strip())
        text = "\n".join(filter(None, [place_text(trace, time_s, near_s), ", ".join(levels)]))
        self.read_out(text, self._cursor_s, sum(self._ends_db) / 2)
        self.pointed.emit(span_of("time", time_s, time_s))

    def drag(self, start: QPointF, now: QPointF, is_start: bool) -> None:
        self.select(start.x(), now.x())

    def step(self, steps: int) -> float | None:
        if not self.trace:
            return None
        self.reveal(
            self.trace.axis.time(self._cursor_s + steps * float(np.ptp(self.view.viewRange()[0])) / _CURSOR_STEPS)
        )
        self.hover(QPointF(self._cursor_s, 0))
        return self._cursor_s

    def select(self, anchor: float, cursor: float) -> None:
        if self.trace:
            self.span_chosen.emit(span_of("time", self.trace.axis.time(anchor), self.trace.axis.time(cursor)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _ZOOMS:
            self.view.scaleBy(x=_ZOOMS[event.key()], center=QPointF(self._cursor_s, 0))
        elif event.key() in _PAGES:
            shift_s = _PAGES[event.key()] * float(np.ptp(self.view.viewRange()[0]))
            self.view.translateBy(x=shift_s)
            self._cursor_s = float(np.clip(self._cursor_s + shift_s, *self.view.viewRange()[0]))
        else:
            super().keyPressEvent(event)
