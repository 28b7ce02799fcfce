"""The plots of one station, and the links between them: one cursor, and one selection."""

from typing import Any

import numpy as np
from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QTabWidget, QVBoxLayout, QWidget

from core.arrays import Bools
from core.geometry import wrap_180_deg
from core.results.model import HorizontalPattern, Results
from postprocess.options import UserRange
from postprocess.output.wording import Wording
from postprocess.patterns.comparison import earlier_cut
from postprocess.review.curves import Curves, Cut
from postprocess.review.pattern_plots import OVERLAYS, PolarPlot, Shown, VerticalPlot
from postprocess.review.plot import stretches
from postprocess.review.solid_plot import SolidPlot
from postprocess.review.time_line import TimeLine
from postprocess.review.trace import Trace
from postprocess.review.track_map import TrackMap

_AT_FIRST = ("corrected", "raw", "licence", "design", "earlier")
# The aircraft passes an angle if it comes this near.
_NEAR_DEG = {"azimuth": 1.0, "elevation": 0.2}


class Views(QWidget):
    """The widget is the patterns' tabs. The window places `map` and `time_line` itself."""

    span_chosen = pyqtSignal(object)
    selection_made = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.polar, self.vertical, self.solid = PolarPlot(), VerticalPlot(), SolidPlot()
        self.map, self.time_line = TrackMap(), TimeLine()
        self.trace: Trace | None = None
        self.curves: Curves | None = None
        self.earlier: Results | None = None
        self._spans: list[UserRange] = []
        self._chosen = ["", "", ""]
        self.tabs, self.cuts = QTabWidget(), QComboBox()
        for plot, name in ((self.polar, "Horizontal"), (self.vertical, "Vertical"), (self.solid, "3D")):
            self.tabs.addTab(plot, name)
        self.cuts.setAccessibleName("Cut")
        self.cuts.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.tabs.setCornerWidget(self.cuts)
        self.overlays, row = {key: QCheckBox(name) for key, name in OVERLAYS.items()}, QHBoxLayout()
        for key, box in self.overlays.items():
            box.setChecked(key in _AT_FIRST)
            box.toggled.connect(self.redraw)
            row.addWidget(box)
        row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.tabs)
        layout.addLayout(row)
        self.tabs.currentChanged.connect(self.redraw)
        self.cuts.activated.connect(self._choose_cut)
        for each in (self.polar, self.vertical, self.map, self.time_line):
            each.span_chosen.connect(self.span_chosen)
            each.selection_made.connect(self.selection_made)
            each.pointed.connect(self.point_at)

    def fit(self) -> None:
        for each in (self.polar, self.vertical, self.solid, self.map, self.time_line):
            each.fit()

    def show_station(self, trace: Trace | None, curves: Curves | None, excluded: list[UserRange]) -> None:
        is_new = trace is not self.trace
        if is_new:
            self.trace = trace
            self.time_line.show_trace(trace)
            self.map.show_trace(trace, self._inside(excluded))
        if is_new or curves is not self.curves:
            self.curves = curves
            if curves and curves.vertical and not curves.horizontal and not self.tabs.currentIndex():
                self.tabs.setCurrentIndex(1)
            self.redraw()

    def _choose_cut(self) -> None:
        self._chosen[self.tabs.currentIndex()] = self.cuts.currentText()
        self.redraw()

    def redraw(self) -> None:
        tab, curves, trace = self.tabs.currentIndex(), self.curves, self.trace
        options: dict[str, Any] = {}
        if curves and tab == 2:
            ranked = [*curves.sphere, *curves.vertical, *curves.horizontal]
            options = {_plane_name(each.polarisation): each.polarisation for each in ranked}
        elif curves:
            options = {_cut_name(each): each for each in (curves.vertical if tab else curves.horizontal)}
        self.cuts.clear()
        self.cuts.addItems(list(options) or ["None was measured" if curves else "Raw samples"])
        self.cuts.setCurrentText(self._chosen[tab])
        self.cuts.setEnabled(len(options) > 1)
        chosen, shown = options.get(self.cuts.currentText()), Shown()
        if tab == 2:
            self.solid.show_pattern(curves, chosen)
        else:
            shown = self._shown(chosen) if chosen else Shown()
            if not chosen and trace and not tab:
                circles = [each.run for each, _, _ in trace.runs if each.kind in ("circle", "other")]
                shown = Shown(dots=list(trace.dots.values()), runs=circles)
            (self.vertical if tab else self.polar).show_cut(shown)
        cut = shown.cut
        has = {
            "laps": shown.laps,
            "planes": shown.planes,
            "licence": isinstance(cut, HorizontalPattern) and cut.licence,
            "design": cut and cut.expected_erp_dbw is not None,
            "earlier": shown.earlier,
        }
        for key, box in self.overlays.items():
            box.setEnabled(bool(cut and has.get(key, True)))
        self.show_selection(self._spans)

    def _shown(self, cut: Cut) -> Shown:
        assert self.curves is not None
        curves, dots = self.curves, self.trace.dots if self.trace else {}
        planes = curves.planes_beside(cut)
        # A total has no samples or laps of its own, and shows its planes'.
        own = [cut] if (cut.polarisation or "") in dots else planes
        return Shown(
            cut,
            curves.station,
            dots=[dots[each.polarisation or ""] for each in own if (each.polarisation or "") in dots],
            runs=cut.runs,
            laps=curves.laps_of(cut) if isinstance(cut, HorizontalPattern) else [],
            planes=planes,
            earlier=self._earlier(cut),
            overlays=frozenset(key for key, box in self.overlays.items() if box.isChecked()),
            run_names=curves.results.run_names,
        )

    def _earlier(self, cut: Cut) -> Cut | None:
        if not self.earlier:
            return None
        if isinstance(cut, HorizontalPattern):
            return earlier_cut([each for each in self.earlier.horizontal if len(each.azimuth_deg) == 360], cut)
        return earlier_cut(self.earlier.vertical, cut)

    def _inside(self, spans: list[UserRange]) -> Bools | None:
        if not self.trace:
            return None
        return np.asarray(
            np.any([np.zeros(len(self.trace.places.time_s), bool), *map(self.trace.inside, spans)], axis=0)
        )

    def show_selection(self, spans: list[UserRange]) -> None:
        self._spans, inside = spans, self._inside(spans)
        self.map.show_selection(inside)
        self.time_line.show_selection(spans, inside)
        for plot in (self.polar, self.vertical):
            angle_deg = np.zeros(0)
            if self.trace and inside is not None:
                places = self.trace.places
                angle_deg = getattr(places, f"{plot.key}_deg")[inside & np.isin(places.run, plot.shown.runs)]
            plot.show_selection(angle_deg)

    def point_at(self, span: UserRange | None) -> None:
        """A time is one place. An angle is each place at which the shown cut's runs passed it."""
        if not self.trace:
            return
        places, rows = self.trace.places, list[int]()
        if span and span.key == "time":
            rows = [places.nearest(span.low)]
        elif span:
            runs = (self.polar if span.key == "azimuth" else self.vertical).shown.runs
            apart_deg = np.abs(wrap_180_deg(getattr(places, f"{span.key}_deg") - span.low))
            near = (apart_deg < _NEAR_DEG[span.key]) & np.isin(places.run, runs)
            rows = [first + int(apart_deg[first : last + 1].argmin()) for first, last in stretches(near)]
        self.map.show_cursor(rows)
        self.time_line.show_cursor([span.low] if span and span.key == "time" else places.time_s[rows].tolist())
        for plot in (self.polar, self.vertical):
            angles_deg = [span.low] if span and span.key == plot.key else getattr(places, f"{plot.key}_deg")[rows[:1]]
            plot.show_cursor(next(iter(angles_deg), None))


def _plane_name(polarisation: str | None) -> str:
    return Wording("en")(f"plane.{polarisation}") if polarisation else "As received"


def _cut_name(cut: Cut) -> str:
    words = Wording("en")
    if isinstance(cut, HorizontalPattern):
        where = f"elevation {words.degrees(cut.elevation_deg, '+.1f')}" if cut.path == "circle" else "no circle"
    else:
        where = f"azimuth {words.azimuth(cut.azimuth_deg)}"
    return f"{_plane_name(cut.polarisation)}, {where}, {words.format_field(cut.runs, 'runs')}"
