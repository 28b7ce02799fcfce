"""All that was measured of a pattern, as a solid that turns. It is projected here, since OpenGL is often missing."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtGui import QKeyEvent

from core.arrays import Floats, floats
from core.geometry import from_polar_m
from core.io.plot_style import FAINT, INK, MEASURED, UNCORRECTED
from core.results.model import Finding
from postprocess.output.readouts import level_text
from postprocess.output.wording import Wording
from postprocess.review.curves import Curves
from postprocess.review.plot import Plot, faded

_RANGE_DB = 30
_MOST_PARALLELS, _MERIDIANS = 24, 36
_TURN_DEG = 5
_TURNS: dict[int, tuple[int, int]] = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_GAP = np.full((3, 1), np.nan)


class SolidPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Pattern in three dimensions")
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked()
        self.bearing_deg, self.tip_deg, self._start = 20.0, 25.0, (0.0, 0.0)
        self._lines: list[tuple[Any, Floats]] = []
        self._labels: list[tuple[Any, Floats]] = []
        self._points, self._top_dbw = np.zeros((3, 0)), 0.0
        self._finding: Finding | None = None
        self._marker = self.overlay(pg.ScatterPlotItem(pen=INK, brush=None, size=9), 15)
        self.view.sigResized.connect(self.fit)

    def fit(self) -> None:
        self.view.setRange(xRange=(-1.6, 1.2), yRange=(-0.9, 0.9), padding=0)

    def show_pattern(self, curves: Curves | None, polarisation: str | None) -> None:
        """Distance from the middle is the level, over 30 dB. Nothing is drawn where nothing was measured."""
        self.wipe()
        self._lines, self._labels, self._points = [], [], np.zeros((3, 0))
        self._marker.clear()
        parts = _polylines(curves, polarisation) if curves else {}
        if curves and parts:
            self._finding = (curves.horizontal or curves.vertical or curves.sphere)[0]
            self._points = np.hstack(list(parts.values()))
            self._top_dbw = float(np.nanmax(self._points[2]))
            ring = floats([np.arange(361), np.zeros(361), np.full(361, self._top_dbw)])
            cross = floats(np.broadcast_arrays([0, 180, np.nan, 90, 270], 0, self._top_dbw))
            self._add(
                np.hstack([ring, _GAP, cross]), FAINT, f"The horizon, at the maximum; {_RANGE_DB} dB to the middle"
            )
            for name, colour, width in (
                ("All runs", faded(INK, 70), 1),
                ("Horizontal", MEASURED, 2),
                ("Vertical", UNCORRECTED, 2),
            ):
                if name in parts:
                    self._add(parts[name], colour, name, width)
            for azimuth_deg, letter in zip((0, 90, 180, 270), "NESW", strict=True):
                self._labels.append((self.words(letter, 0, 0), from_polar_m(1.08, azimuth_deg, 0)))
        self._project()

    def _add(self, polyline: Floats, colour: Any, name: str, width: float = 1) -> None:
        self._lines.append((self.curve(floats([]), floats([]), colour, name, width=width), self._in_space(polyline)))

    def _in_space(self, polyline: Floats) -> Floats:
        azimuth_deg, elevation_deg, erp_dbw = polyline
        return from_polar_m(np.maximum(1 + (erp_dbw - self._top_dbw) / _RANGE_DB, 0), azimuth_deg, elevation_deg)

    def _on_screen(self, place: Floats) -> Floats:
        bearing, tip = np.radians([self.bearing_deg, self.tip_deg])
        right = [np.cos(bearing), -np.sin(bearing), 0]
        up = [np.sin(bearing) * np.sin(tip), np.cos(bearing) * np.sin(tip), np.cos(tip)]
        return floats(floats([right, up]) @ place.T)

    def _project(self) -> None:
        for item, place in self._lines:
            item.setData(*self._on_screen(place), connect="finite")
        for item, place in self._labels:
            item.setPos(*self._on_screen(place))

    def turn(self, bearing_deg: float, tip_deg: float) -> None:
        self.bearing_deg, self.tip_deg = bearing_deg % 360, float(np.clip(tip_deg, -90, 90))
        self._marker.clear()
        self.readout.hide()
        self._project()

    def drag(self, start: QPointF, now: QPointF, is_start: bool) -> None:
        if is_start:
            self._start = self.bearing_deg, self.tip_deg
        self.turn(self._start[0] + 90 * (now.x() - start.x()), self._start[1] - 90 * (now.y() - start.y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if turn := _TURNS.get(event.key()):
            self.turn(self.bearing_deg - _TURN_DEG * turn[0], self.tip_deg + _TURN_DEG * turn[1])
        else:
            event.ignore()

    def hover(self, point: QPointF) -> None:
        if not self._points.size or not self._finding:
            return
        x, y = self._on_screen(self._in_space(self._points))
        row, words = int(np.nanargmin(np.hypot(x - point.x(), y - point.y()))), Wording("en")
        azimuth_deg, elevation_deg, erp_dbw = self._points[:, row]
        lines = [words("readout.azimuth", angle=azimuth_deg % 360), words("readout.elevation", angle=elevation_deg)]
        lines.append(level_text(erp_dbw - (0 if self._finding.calibrated else self._top_dbw), self._finding, words))
        self._marker.setData([x[row]], [y[row]])
        self.read_out("\n".join(lines), x[row], y[row])


def _polylines(curves: Curves, polarisation: str | None) -> dict[str, Floats]:
    """Rows of azimuth, elevation and ERP, with NaN between one line and the next."""
    lines: dict[str, list[Any]] = {"All runs": [], "Horizontal": [], "Vertical": []}
    for ring in (each for each in curves.horizontal if each.polarisation == polarisation):
        lines["Horizontal"].append((np.arange(361), ring.elevation_deg, np.resize(ring.erp_dbw, 361)))
    for cut in (each for each in curves.vertical if each.polarisation == polarisation):
        lines["Vertical"].append((cut.azimuth_deg, cut.elevation_deg, cut.erp_dbw))
    for sphere in (each for each in curves.sphere if each.polarisation == polarisation):
        for row in range(0, len(sphere.elevation_deg), len(sphere.elevation_deg) // _MOST_PARALLELS + 1):
            round_deg = np.append(sphere.azimuth_deg, sphere.azimuth_deg[0])
            lines["All runs"].append(
                (round_deg, sphere.elevation_deg[row], np.resize(sphere.erp_dbw[row], len(round_deg)))
            )
        for column in range(0, len(sphere.azimuth_deg), max(len(sphere.azimuth_deg) // _MERIDIANS, 1)):
            lines["All runs"].append((sphere.azimuth_deg[column], sphere.elevation_deg, sphere.erp_dbw[:, column]))
    return {
        name: np.hstack([part for each in own for part in (floats(np.broadcast_arrays(*each)), _GAP)])
        for name, own in lines.items()
        if own
    }
