"""The track from above, with the tower, the crew's marks and the faults."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF

from core.arrays import Bools
from core.io.plot_style import FAINT, INK, LIMIT, MEASURED
from postprocess.review.edits import span_of
from postprocess.review.plot import SELECTED, Plot
from postprocess.review.time_line import event_look, place_text
from postprocess.review.trace import Trace


class TrackMap(Plot):
    selects = False

    def __init__(self) -> None:
        super().__init__("Map of the track")
        self.setAspectLocked()
        self.showGrid(True, True, 0.12)
        self.setLabel("bottom", "East of the tower (m)", color=INK)
        self.setLabel("left", "North (m)", color=INK)
        self.trace: Trace | None = None
        self._row = 0
        self._selected = self.overlay(pg.PlotCurveItem(pen=pg.mkPen(SELECTED, width=6)), -1)
        self.aircraft = self.overlay(pg.ScatterPlotItem(pen=pg.mkPen(INK, width=2), brush="w", size=10), 10)
        self.view.sigResized.connect(self.fit)

    def fit(self) -> None:
        if self.trace:
            places = self.trace.places
            ends = [(min(np.nanmin(each), 0), max(np.nanmax(each), 0)) for each in (places.east_m, places.north_m)]
            self.view.setRange(xRange=ends[0], yRange=ends[1], padding=0.06)

    def show_trace(self, trace: Trace | None, excluded: Bools | None = None) -> None:
        self.wipe()
        is_first, self.trace = self.trace is None, trace
        if not trace or excluded is None:
            return
        places = trace.places
        for z, (inside, colour) in enumerate(((places.run == 0, FAINT), (places.run > 0, MEASURED), (excluded, LIMIT))):
            self._follow(self.keep(pg.PlotCurveItem(pen=pg.mkPen(colour)), z), inside)
        self.dots(np.zeros(1), np.zeros(1), INK, z=5, size=11, symbol="t1")
        for (symbol, colour), rows in _event_rows(trace).items():
            self.dots(places.east_m[rows], places.north_m[rows], colour, z=6, size=9, symbol=symbol)
        if is_first:
            self.fit()

    def _follow(self, line: pg.PlotCurveItem, inside: Bools | None) -> None:
        if not self.trace or inside is None or not inside.any():
            line.setData([], [])
            return
        places = self.trace.places
        goes_on = places.goes_on & np.append(inside[1:], False)
        line.setData(places.east_m[inside], places.north_m[inside], connect=goes_on[inside])

    def show_selection(self, inside: Bools | None) -> None:
        self._follow(self._selected, inside)

    def show_cursor(self, rows: list[int]) -> None:
        if self.trace:
            self.aircraft.setData(self.trace.places.east_m[rows], self.trace.places.north_m[rows])

    def hover(self, point: QPointF) -> None:
        if self.trace:
            places = self.trace.places
            self._row = int(np.nanargmin(np.hypot(places.east_m - point.x(), places.north_m - point.y())))
            self.step(0)

    def step(self, steps: int) -> None:
        if self.trace:
            places = self.trace.places
            row = self._row = int(np.clip(self._row + 10 * steps, 0, len(places.time_s) - 1))
            self.read_out(place_text(self.trace, places.time_s[row], 2.0), places.east_m[row], places.north_m[row])
            self.pointed.emit(span_of("time", places.time_s[row], places.time_s[row]))


def _event_rows(trace: Trace) -> dict[tuple[str, str], list[int]]:
    rows: dict[tuple[str, str], list[int]] = {}
    for event, start_s in trace.events:
        rows.setdefault(event_look(event), []).append(trace.places.nearest(start_s))
    return rows
