"""The polar and the vertical plot, each of one cut with its overlays."""

from dataclasses import dataclass, field

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF
from PyQt5.QtGui import QPainterPath, QPolygonF

from core.arrays import Bools, Floats, floats
from core.geometry import wrap_180_deg
from core.io.plot_style import EXPECTED, FAINT, INK, LIMIT, MEASURED, POLAR_RANGE_DB, UNCORRECTED
from core.results.model import HorizontalPattern, Station, VerticalPattern
from core.smoothing import degree_of
from postprocess.output.readouts import limit_line_dbw, readouts, zero_db
from postprocess.output.wording import Wording
from postprocess.review.curves import Cut, Lap
from postprocess.review.edits import span_of
from postprocess.review.plot import PLANE_COLOURS, SELECTED, Plot, faded, shaded, stretches
from postprocess.review.trace import Dots

OVERLAYS = {
    "corrected": "Corrected",
    "raw": "Raw",
    "samples": "Samples",
    "laps": "Laps",
    "planes": "Planes",
    "licence": "Licence",
    "design": "Design",
    "earlier": "Earlier",
}
_LAP_COLOURS = ("#7a5230", "#d6409f", "#5a8f00", "#006d77", "#b58900", "#6c71c4")
_EARLIER, _GRID = "#4b5563", "#dde3ea"
_ROUND_DEG = floats(np.arange(361))


@dataclass(frozen=True, eq=False)
class Shown:
    """A cut and all that may be laid over it. Before the first analysis there are only dots."""

    cut: Cut | None = None
    station: Station | None = None
    dots: list[Dots] = field(default_factory=list)
    runs: list[int] = field(default_factory=list)
    laps: list[Lap] = field(default_factory=list)
    planes: list[Cut] = field(default_factory=list)
    earlier: Cut | None = None
    overlays: frozenset[str] = frozenset()
    run_names: dict[int, str] = field(default_factory=dict)


class _CutPlot(Plot):
    """Levels against an angle. A subclass says where on the screen an angle and a level lie."""

    key = ""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.shown, self._top_db, self._zero_db, self._row = Shown(), 0.0, 0.0, 0
        self._texts: list[str] = []
        self._cursor = self.overlay(pg.PlotCurveItem(pen=pg.mkPen(INK, width=1)), 15)
        self._selected = self.overlay(shaded(SELECTED, 70), -5)

    def place(self, angle_deg: Floats, level_dbw: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError

    def _draw_frame(self) -> None:
        raise NotImplementedError

    def show_cut(self, shown: Shown) -> None:
        self.wipe()
        self.shown, cut, on = shown, shown.cut, shown.overlays
        self._zero_db, self._texts = (zero_db(cut), readouts(cut, Wording("en"))) if cut else (0.0, [])
        levels_dbw = [cut.erp_dbw, cut.uncorrected_erp_dbw] if cut else [each.erp_dbw[each.used] for each in shown.dots]
        if isinstance(cut, HorizontalPattern) and cut.calibrated:
            levels_dbw.append(floats([row.limit_dbw for row in cut.licence]))
        self._top_db = 5 * np.ceil(
            np.nan_to_num(np.fmax.reduce(np.hstack([np.nan, *levels_dbw])) + 1 - self._zero_db) / 5
        )
        self._draw_frame()
        if cut and "corrected" in on:
            self._draw_interval(cut)
            self._line(cut, cut.erp_dbw, MEASURED, "Corrected, with interval" if cut.calibrated else "Corrected", 8, 2)
        if cut and "raw" in on:
            self._line(cut, cut.uncorrected_erp_dbw, UNCORRECTED, "Raw", 4)
        if cut and "design" in on and cut.expected_erp_dbw is not None:
            name = "Design" if cut.expected_is_absolute else "Design (scaled)"
            self._line(cut, cut.expected_erp_dbw, EXPECTED, name, 6, dashed=True)
        for each in shown.planes if "planes" in on else ():
            name = "H+V" if each.polarisation == "total" else each.polarisation or ""
            self._line(each, each.erp_dbw, PLANE_COLOURS.get(name, INK), name, 5)
        if shown.earlier and "earlier" in on:
            # Two uncalibrated results are each drawn from their own maximum.
            level_dbw = shown.earlier.erp_dbw - zero_db(shown.earlier) + self._zero_db
            self._line(shown.earlier, level_dbw, _EARLIER, "Earlier", 7, 1.5, dashed=True)
        if "samples" in on or not cut:
            self._draw_dots(shown)

    def _angles_deg(self, cut: Cut) -> Floats:
        return _ROUND_DEG if isinstance(cut, HorizontalPattern) else cut.elevation_deg

    def _line(
        self, cut: Cut, level_dbw: Floats, colour: str, name: str, z: float, width: float = 1, dashed: bool = False
    ) -> None:
        angle_deg = self._angles_deg(cut)
        self.curve(*self.place(angle_deg, np.resize(level_dbw, len(angle_deg))), colour, name, z, width, dashed)

    def _area(self, angle_deg: Floats, low_dbw: Floats, high_dbw: Floats, inside: Bools) -> QPainterPath:
        path = QPainterPath()
        for first, last in stretches(inside):
            rows = slice(first, last + 1)
            ends = self.place(angle_deg[rows], low_dbw[rows]), self.place(angle_deg[rows][::-1], high_dbw[rows][::-1])
            path.addPolygon(QPolygonF([QPointF(x, y) for x, y in np.hstack(ends).T.tolist()]))
        return path

    def _band(self, angle_deg: Floats, inside: Bools) -> QPainterPath:
        """Over all levels."""
        top_dbw = np.full(len(angle_deg), self._top_db + self._zero_db)
        return self._area(angle_deg, top_dbw - POLAR_RANGE_DB, top_dbw, inside)

    def _draw_interval(self, cut: Cut) -> None:
        angle_deg = self._angles_deg(cut)
        low_dbw, high_dbw = (np.resize(each, len(angle_deg)) for each in (cut.low_dbw, cut.high_dbw))
        high_dbw = np.minimum(high_dbw, self._top_db + self._zero_db)
        area = self._area(angle_deg, low_dbw, high_dbw, ~np.isnan(low_dbw + high_dbw) & cut.calibrated)
        self.keep(shaded(MEASURED, 45), 1).setPath(area)

    def _draw_dots(self, shown: Shown) -> None:
        for used, colour, name in ((True, faded(INK, 70), "Raw samples"), (False, faded(LIMIT, 150), "Left out")):
            parts = [
                (getattr(each, f"{self.key}_deg")[rows], each.erp_dbw[rows])
                for each in shown.dots
                if (rows := np.isin(each.run, shown.runs) & (each.used == used)).any()
            ]
            if parts:
                self.dots(*self.place(*np.hstack(parts)), colour, name, 2)

    def show_cursor(self, angle_deg: float | None) -> None:
        ends_dbw = self._top_db + self._zero_db - floats([POLAR_RANGE_DB, 0])
        self._cursor.setData(*self.place(np.full(2, angle_deg), ends_dbw) if angle_deg is not None else ([], []))

    def _point_at(self, row: int) -> float | None:
        if not (cut := self.shown.cut):
            return None
        self._row, angle_deg = row, float(getattr(cut, cut.AXES[0])[row])
        level_dbw = np.nan_to_num(cut.erp_dbw[row], nan=self._top_db + self._zero_db)
        self.read_out(
            self._texts[row], *(float(each[0]) for each in self.place(floats([angle_deg]), floats([level_dbw])))
        )
        self.pointed.emit(span_of(self.key, angle_deg, angle_deg))
        return angle_deg


class PolarPlot(_CutPlot):
    key = "azimuth"

    def __init__(self) -> None:
        super().__init__("Horizontal pattern")
        self.hideAxis("left")
        self.hideAxis("bottom")
        self.setAspectLocked()
        self._swept_deg = self._last_deg = self._cursor_deg = 0.0
        self.view.sigResized.connect(self.fit)

    def fit(self) -> None:
        """With room on the left for the key."""
        edge = 1.13 * POLAR_RANGE_DB
        self.view.setRange(xRange=(-1.5 * edge, edge), yRange=(-edge, edge), padding=0)

    def place(self, angle_deg: Floats, level_dbw: Floats) -> tuple[Floats, Floats]:
        radius = np.maximum(level_dbw - self._zero_db - self._top_db + POLAR_RANGE_DB, 0)
        return radius * np.sin(np.radians(angle_deg)), radius * np.cos(np.radians(angle_deg))

    def _draw_frame(self) -> None:
        top_dbw, cut = self._top_db + self._zero_db, self.shown.cut
        unit = " dBW" if cut and cut.calibrated else " dB" * bool(cut)
        for ring_db in np.arange(0, POLAR_RANGE_DB, 5):
            is_round = (self._top_db - ring_db) % 10 == 0
            colour = FAINT if not ring_db else _GRID if is_round else "#eef1f5"
            self.curve(*self.place(_ROUND_DEG, np.full(361, top_dbw - ring_db)), colour, z=-10)
            if is_round and (cut or self.shown.dots):
                text = f"{self._top_db - ring_db:z.0f}" + unit * bool(ring_db < 10)
                self.words(text, 0, POLAR_RANGE_DB - float(ring_db), anchor=(0, 0.1))
        for azimuth_deg in range(0, 360, 30):
            x, y = self.place(np.full(3, azimuth_deg), top_dbw + floats([-POLAR_RANGE_DB, 0, 4]))
            self.curve(x[:2], y[:2], _GRID, z=-10)
            self.words(f"{azimuth_deg}°", x[2], y[2])

    def show_cut(self, shown: Shown) -> None:
        super().show_cut(shown)
        cut, station, words = shown.cut, shown.station, Wording("en")
        if not isinstance(cut, HorizontalPattern):
            return
        if "licence" in shown.overlays and cut.licence and cut.calibrated and station:
            self._line(cut, limit_line_dbw(cut.licence), LIMIT, "Licence", 9, 1.5)
            planes = ("total", cut.polarisation)
            over = [
                (row.azimuth_deg, row.measured_dbw)
                for row in station.licence
                if row.verdict == "exceeds" and row.polarisation in planes
            ]
            if over:
                self.dots(*self.place(*floats(over).T), LIMIT, "Exceeds", 10, 9, "x")
        for place, lap in enumerate(shown.laps if "laps" in shown.overlays else ()):
            earlier = sum(each.run == lap.run for each in shown.laps[:place])
            name = words.run(lap.run, shown.run_names.get(lap.run, "")) + f", lap {earlier + 1}" * bool(earlier)
            colour = _LAP_COLOURS[place % len(_LAP_COLOURS)]
            self._line(cut, lap.erp_dbw, colour, name * (place < len(_LAP_COLOURS)), 8.5)

    def show_selection(self, azimuth_deg: Floats) -> None:
        inside = np.bincount(degree_of(azimuth_deg), minlength=360) > 0
        self._selected.setPath(self._band(_ROUND_DEG, np.resize(inside, 361)))

    def hover(self, point: QPointF) -> None:
        self._cursor_deg = round(_azimuth_deg(point)) % 360
        self._point_at(int(self._cursor_deg))

    def drag(self, start: QPointF, now: QPointF, is_start: bool) -> None:
        """The sector is the one that the pointer went through, either way round."""
        if is_start:
            self._swept_deg, self._last_deg = 0.0, _azimuth_deg(start)
        self._swept_deg += float(wrap_180_deg(_azimuth_deg(now) - self._last_deg))
        self._last_deg = _azimuth_deg(now)
        self.select(_azimuth_deg(start), _azimuth_deg(start) + self._swept_deg)

    def step(self, steps: int) -> float | None:
        self._cursor_deg += steps
        return None if self._point_at(int(self._cursor_deg) % 360) is None else self._cursor_deg

    def select(self, anchor: float, cursor: float) -> None:
        cursor = float(np.clip(cursor, anchor - 358, anchor + 358))
        self.span_chosen.emit(span_of("azimuth", min(anchor, cursor), max(anchor, cursor)))


def _azimuth_deg(point: QPointF) -> float:
    return float(np.degrees(np.arctan2(point.x(), point.y())))


class VerticalPlot(_CutPlot):
    key = "elevation"

    def __init__(self) -> None:
        super().__init__("Vertical pattern")
        self.showGrid(True, True, 0.15)
        self.setLabel("left", "Elevation (°)", color=INK)

    def fit(self) -> None:
        if isinstance(cut := self.shown.cut, VerticalPattern):
            least_db = max(np.nanmin(cut.erp_dbw) - self._zero_db - 8, self._top_db - POLAR_RANGE_DB)
            self.view.setRange(xRange=(least_db, self._top_db), yRange=cut.elevation_deg[[0, -1]], padding=0.03)

    def place(self, angle_deg: Floats, level_dbw: Floats) -> tuple[Floats, Floats]:
        return np.maximum(level_dbw - self._zero_db, self._top_db - POLAR_RANGE_DB), angle_deg

    def _draw_frame(self) -> None:
        cut = self.shown.cut
        self.setLabel("bottom", "Relative level (dB)" if cut and not cut.calibrated else "ERP (dBW)", color=INK)
        if isinstance(cut, VerticalPattern) and np.isfinite(cut.tilt_deg):
            ends_dbw = self._top_db + self._zero_db - floats([POLAR_RANGE_DB, 0])
            name = f"Tilt {Wording('en').degrees(cut.tilt_deg, '+.2f')}"
            self.curve(*self.place(np.full(2, cut.tilt_deg), ends_dbw), FAINT, name, dashed=True)
        self.fit()

    def show_selection(self, elevation_deg: Floats) -> None:
        ends_deg = floats([elevation_deg.min(), elevation_deg.max()] if len(elevation_deg) else [])
        self._selected.setPath(self._band(ends_deg, np.isfinite(ends_deg)))

    def hover(self, point: QPointF) -> None:
        if isinstance(cut := self.shown.cut, VerticalPattern):
            self._point_at(int(np.abs(cut.elevation_deg - point.y()).argmin()))

    def drag(self, start: QPointF, now: QPointF, is_start: bool) -> None:
        self.select(start.y(), now.y())

    def step(self, steps: int) -> float | None:
        return self._point_at(int(np.clip(self._row + steps, 0, max(len(self._texts) - 1, 0))))

    def select(self, anchor: float, cursor: float) -> None:
        """Of the cut's own run, since the laps lie at these elevations too."""
        if cut := self.shown.cut:
            self.span_chosen.emit(span_of("elevation", anchor, cursor, cut.runs[0] if len(cut.runs) == 1 else None))
