"""The main plot: raw ERP round the tower or by heading, or against height or distance."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtGui import QColor

from acquisition.console.theme import Theme, font
from core.arrays import Floats, floats
from core.feed.frames import ROUND_AXES, Plot
from core.feed.units import Units

_SPAN_DB = 30
_AXIS_NAMES = {
    "height": "Height ({0.short} above {0.datum})",
    "distance": "Distance from the tower ({0.long})",
    "along": "Distance along the run ({0.long})",
}
_COMPASS = {90: "E", 180: "S", 270: "W"}
_GAP_RING = (1.015, 1.06)


class ErpPlot(pg.PlotWidget):  # type: ignore[misc]
    """Its background is rebuilt only when the scale changes."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self._built: tuple[object, ...] = ()
        self._curves: dict[str, Any] = {}
        self._axis, self._range_dbw = "", (0.0, 0.0)
        self._units = Units()

    def show_plot(self, plot: Plot | None, units: Units, theme: Theme) -> None:
        if plot is None:
            self.clear()
            self._built = ()
            self._frame(theme, None)
            return
        self._axis, self._range_dbw, self._units = plot.axis, _range_dbw(plot), units
        first, last = self._shown(plot.place[[0, -1]])
        ends = float(first), float(last)
        if (wanted := (plot.axis, self._range_dbw, ends, units, theme)) != self._built:
            self._built = wanted
            self._build(theme, ends)
        # Each step is a stroke from its lowest sample to its highest, and neighbours join.
        strokes_dbw = np.clip(np.stack([plot.low_dbw, plot.high_dbw], axis=-1), *self._range_dbw)
        # Qt draws a line of no length as one a whole unit long.
        strokes_dbw[strokes_dbw[:, 1] - strokes_dbw[:, 0] < 1e-3, 1] = np.nan
        raw_dbw = strokes_dbw.ravel()
        known = np.isfinite(raw_dbw)
        place = np.repeat(plot.place, 2)[known]
        joined = np.append(np.diff(np.flatnonzero(known)) < 12, False)[: len(place)]
        self._curves["raw"].setData(*self._points(place, raw_dbw[known]), connect=joined)
        self._curves["expected"].setData(*self._points(plot.place[: len(plot.expected_dbw)], plot.expected_dbw))
        limit_dbw = np.append(plot.limit_dbw, plot.limit_dbw[:1])
        self._curves["limit"].setData(*self._points(floats(np.arange(len(limit_dbw))), limit_dbw))
        here = floats([] if plot.here is None else [plot.here] * 2)
        self._curves["here"].setData(*self._points(here, floats(self._range_dbw)[: len(here)]))
        self._curves["gaps"].setPath(self._gap_shape(plot))

    def _shown(self, place: Floats) -> Floats:
        """In the crew's units, from their datum and their north."""
        units = self._units
        if self._axis in ROUND_AXES:
            return place - (units.variation_deg or 0.0)
        return (place - units.datum_m) / units.short_m if self._axis == "height" else place / units.long_m

    def _points(self, place: Floats, erp_dbw: Floats) -> tuple[Floats, Floats]:
        place, erp_dbw = self._shown(place), np.clip(erp_dbw, *self._range_dbw)
        if self._axis in ROUND_AXES:
            return _round(place, (erp_dbw - self._range_dbw[0]) / (self._range_dbw[1] - self._range_dbw[0]))
        return (erp_dbw, place) if self._axis == "height" else (place, erp_dbw)

    def _gap_shape(self, plot: Plot) -> Any:
        outlines = [np.empty((2, 0))]
        for start, end in plot.gaps:
            if self._axis in ROUND_AXES:
                arc_deg = np.linspace(start, end + 360 * (end < start), 2 + round((end - start) % 361 / 3))
                points = _round(self._shown(np.r_[arc_deg, arc_deg[::-1]]), np.repeat(_GAP_RING, len(arc_deg)))
            else:
                low_dbw, high_dbw = self._range_dbw
                band_dbw = np.repeat([low_dbw, low_dbw + 0.04 * (high_dbw - low_dbw)], 2)
                points = self._points(floats([start, end, end, start]), band_dbw)
            outlines += [np.stack(points), np.stack(points)[:, :1], np.full((2, 1), np.nan)]
        return pg.arrayToQPath(*np.concatenate(outlines, axis=1), connect="finite")

    def _frame(self, theme: Theme, names: tuple[str, str] | None) -> None:
        self.setBackground(theme.back)
        for side, name in zip(("bottom", "left"), names or ("", ""), strict=True):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(name, color=theme.ink, **{"font-size": "14px"})
            axis.setPen(theme.faint)
            axis.setTextPen(theme.ink)
            axis.setTickPen(theme.grid)
            axis.setStyle(tickFont=font(14), maxTickLevel=1)
            axis.setGrid(255 if names else False)
            axis.setZValue(-1000)
            self.showAxis(side, names is not None)

    def _build(self, theme: Theme, ends: tuple[float, float]) -> None:
        self.clear()
        self.setAspectLocked(self._axis in ROUND_AXES)
        if self._axis in ROUND_AXES:
            self._frame(theme, None)
            self._polar_grid(theme)
            self.setRange(xRange=(-1.2, 1.2), yRange=(-1.2, 1.2), padding=0)
        else:
            step = -1 if self._axis == "height" else 1
            names = (_AXIS_NAMES[self._axis].format(self._units), "ERP (dBW)")[::step]
            ranges = (sorted(ends), self._range_dbw)[::step]
            self._frame(theme, (names[0], names[1]))
            self.setRange(xRange=ranges[0], yRange=ranges[1], padding=0.01)
        gaps = pg.QtWidgets.QGraphicsPathItem()
        gaps.setBrush(QColor(theme.caution))
        gaps.setPen(pg.mkPen(theme.ink))
        self._curves = {
            "gaps": gaps,
            "here": pg.PlotCurveItem(pen=pg.mkPen(theme.path, width=2), antialias=True),
            "expected": pg.PlotCurveItem(
                pen=pg.mkPen(theme.faint, width=2, dash=[1, 2]), connect="finite", antialias=True
            ),
            "limit": pg.PlotCurveItem(
                pen=pg.mkPen(theme.limit, width=2, dash=[5, 2.5]), connect="finite", antialias=True
            ),
            "raw": pg.PlotCurveItem(pen=pg.mkPen(theme.trace, width=2)),
        }
        self._curves["raw"].setSegmentedLineMode("on")
        for item in self._curves.values():
            self.addItem(item)

    def _polar_grid(self, theme: Theme) -> None:
        low_dbw, high_dbw = self._range_dbw
        turn_deg, pen = floats(np.linspace(0, 360, 181)), pg.mkPen(theme.grid)
        for level_dbw in np.arange(high_dbw, low_dbw, -5):
            share = (level_dbw - low_dbw) / (high_dbw - low_dbw)
            self.addItem(pg.PlotCurveItem(*_round(turn_deg, floats(share)), pen=pen, antialias=True))
            self._write(f"{level_dbw:.0f}" + (" dBW" if share == 1 else ""), (0, share), theme.faint, 12, (0, 0))
        spokes_deg = floats(np.arange(0, 360, 30))
        spokes = _round(np.repeat(spokes_deg, 2), floats([0, 1] * len(spokes_deg)))
        self.addItem(pg.PlotCurveItem(*spokes, pen=pen, connect="pairs", antialias=True))
        compass = _COMPASS | {0: f"{'Heading ' * (self._axis == 'heading')}N {self._units.north}"}
        for azimuth_deg, x, y in zip(spokes_deg, *_round(spokes_deg, floats(1.135)), strict=True):
            self._write(compass.get(int(azimuth_deg), f"{azimuth_deg:.0f}°"), (x, y), theme.ink, 14, (0.5, 0.5))

    def _write(
        self, text: str, place: tuple[float, float], colour: str, size: int, anchor: tuple[float, float]
    ) -> None:
        item = pg.TextItem(text, colour, anchor=anchor)
        item.setFont(font(size, bold=text[0].isalpha()))
        item.setPos(*place)
        self.addItem(item)


def _round(azimuth_deg: Floats, radius: Floats) -> tuple[Floats, Floats]:
    return radius * np.sin(np.radians(azimuth_deg)), radius * np.cos(np.radians(azimuth_deg))


def _range_dbw(plot: Plot) -> tuple[float, float]:
    """In steps of 5 dB, so that the scale seldom moves."""
    shown_dbw = np.concatenate([plot.low_dbw, plot.high_dbw, plot.limit_dbw, plot.expected_dbw])
    shown_dbw = shown_dbw[np.isfinite(shown_dbw)]
    if not len(shown_dbw):
        return 50.0 - _SPAN_DB, 50.0
    high_dbw = 5.0 * math.ceil((shown_dbw.max() + 0.5) / 5)
    low_dbw = 5.0 * math.floor((shown_dbw.min() - 2) / 5)
    return min(max(low_dbw, high_dbw - 50), high_dbw - (_SPAN_DB if plot.axis in ROUND_AXES else 15)), high_dbw
