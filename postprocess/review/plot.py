"""What the window's plots share: their look, a readout under the pointer, dragging, and the arrow keys."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QPointF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QKeyEvent
from PyQt5.QtWidgets import QGraphicsPathItem, QLabel

from core.arrays import Bools, Floats, floats
from core.io.plot_style import INK

SELECTED = "#f5b700"
PLANE_COLOURS = {"H": "#8e44ad", "V": "#00a0b0"}
_STEPS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: -1, Qt.Key.Key_Up: 1}
# A drag that is shorter is a click by an unsteady hand.
_LEAST_DRAG_PIXELS = 4


def plain_label(text: str = "", *, wraps: bool = False) -> QLabel:
    """Qt would take a station's name for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wraps)
    return label


def faded(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def shaded(colour: str, alpha: int) -> QGraphicsPathItem:
    """An area without an outline, whose path is still to be set."""
    item = QGraphicsPathItem()
    item.setBrush(faded(colour, alpha))
    item.setPen(pg.mkPen(None))
    return item


def stretches(inside: Bools) -> list[list[int]]:
    """The first and the last place of each."""
    return list((np.flatnonzero(np.diff(np.pad(inside, 1))).reshape(-1, 2) - [0, 1]).tolist())


class _View(pg.ViewBox):  # type: ignore[misc]
    """The left button drags for its plot, and the others pan."""

    def __init__(self, plot: "Plot") -> None:
        super().__init__(enableMenu=False)
        self._plot = plot

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        start, last, now = map(self.mapToView, (event.buttonDownPos(), event.lastPos(), event.pos()))
        if event.button() != Qt.MouseButton.LeftButton or not self._plot.selects:
            along, up = self.state["mouseEnabled"]
            self.translateBy(x=(last.x() - now.x()) if along else None, y=(last.y() - now.y()) if up else None)
        elif (event.pos() - event.buttonDownPos()).manhattanLength() >= _LEAST_DRAG_PIXELS:
            self._plot.drag(start, now, event.isStart())
            if event.isFinish():
                self._plot.selection_made.emit()


class Plot(pg.PlotWidget):  # type: ignore[misc]
    span_chosen = pyqtSignal(object)
    """A `UserRange`, again and again while it is dragged out."""
    selection_made = pyqtSignal()
    pointed = pyqtSignal(object)
    """A `UserRange` of no width at the cursor, or None."""
    selects = True

    def __init__(self, name: str, *, axes: dict[str, Any] | None = None) -> None:
        super().__init__(background="w", viewBox=_View(self), axisItems=axes)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setStyleSheet("QGraphicsView { border: 2px solid white } QGraphicsView:focus { border-color: #9dbbe3 }")
        self.hideButtons()
        # pyqtgraph lets an axis's label hang over the edge.
        self.getPlotItem().layout.setContentsMargins(1, 1, 1, 5)
        self.view = self.getViewBox()
        self.view.disableAutoRange()
        for side in ("left", "bottom"):
            self.getAxis(side).setPen("#9aa5b1")
            self.getAxis(side).setTextPen(INK)
            self.getAxis(side).enableAutoSIPrefix(False)
        self.readout = plain_label()
        self.readout.setParent(self)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.setStyleSheet(f"background: #fffbe6; color: {INK}; border: 1px solid #c9b458; padding: 3px")
        self.readout.hide()
        self._drawn: list[Any] = []
        self._key: Any = None
        self._anchor: float | None = None
        self.scene().sigMouseMoved.connect(lambda place: self.hover(self.view.mapSceneToView(place)))

    def hover(self, point: QPointF) -> None:
        """The pointer is at this place of the data."""

    def drag(self, start: QPointF, now: QPointF, is_start: bool) -> None:
        """The left button went down at one place of the data, and is now at another."""

    def step(self, steps: int) -> float | None:
        """Moves the cursor, and gives its new place along the plot."""

    def select(self, anchor: float, cursor: float) -> None:
        """Chooses what lies between two places of the cursor."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        modifiers = event.modifiers()
        if event.key() in _STEPS:
            selecting = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
            if not selecting or self._anchor is None:
                self._anchor = self.step(0) if selecting else None
            cursor = self.step(_STEPS[event.key()] * (10 if modifiers & Qt.KeyboardModifier.ControlModifier else 1))
            if self._anchor is not None and cursor is not None:
                self.select(self._anchor, cursor)
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Delete):
            self._anchor = None
            self.selection_made.emit()
        else:
            event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.hide()
        self.pointed.emit(None)
        super().leaveEvent(event)

    def read_out(self, text: str, x: float, y: float) -> None:
        """Beside a place of the data, and always inside the plot."""
        self.readout.setText(text)
        self.readout.adjustSize()
        at, size = self.mapFromScene(self.view.mapViewToScene(QPointF(x, y))), self.readout.size()
        left = at.x() + 14 if at.x() + 14 + size.width() < self.width() else at.x() - 14 - size.width()
        self.readout.move(max(left, 0), max(min(at.y() + 14, self.height() - size.height()), 0))
        self.readout.show()

    def wipe(self) -> None:
        """Removes what `keep` and `curve` added."""
        for item in self._drawn:
            self.view.removeItem(item)
        self._drawn.clear()
        self.readout.hide()
        if self._key is not None:
            self._key.clear()

    def keep(self, item: Any, z: float = 0, name: str = "") -> Any:
        item.setZValue(z)
        self.view.addItem(item, ignoreBounds=True)
        self._drawn.append(item)
        if name:
            if self._key is None:
                self._key = pg.LegendItem(offset=(4, 4), labelTextColor=INK, verSpacing=-6)
                self._key.setParentItem(self.view)
                self._key.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            self._key.addItem(item, html.escape(name))
        return item

    def curve(
        self, x: Floats, y: Floats, colour: Any, name: str = "", z: float = 0, width: float = 1, dashed: bool = False
    ) -> Any:
        pen = pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        return self.keep(pg.PlotCurveItem(floats(x), floats(y), pen=pen, connect="finite", antialias=True), z, name)

    def dots(
        self, x: Floats, y: Floats, colour: Any, name: str = "", z: float = 0, size: float = 3, symbol: str = "o"
    ) -> Any:
        return self.keep(pg.ScatterPlotItem(x, y, pen=None, brush=colour, size=size, symbol=symbol), z, name)

    def words(
        self, text: str, x: float, y: float, colour: str = "#5b6573", anchor: tuple[float, float] = (0.5, 0.5)
    ) -> Any:
        item = pg.TextItem(text, colour, anchor=anchor)
        item.setPos(x, y)
        return self.keep(item, 20)

    def overlay(self, item: Any, z: float) -> Any:
        """An item that stays when the plot is wiped."""
        item.setZValue(z)
        self.view.addItem(item, ignoreBounds=True)
        return item
