"""The track map, and the dial for whoever aims the measuring antenna (SM.2056 Annex 1 §4.3 and 5.6)."""

import math

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt5.QtWidgets import QWidget

from acquisition.console.theme import THEMES, Theme, font
from acquisition.console.wording import aim_text
from core import paths
from core.arrays import Floats
from core.feed.frames import AircraftState, ConsoleFrame
from core.geometry import wrap_180_deg

_CENTRED = Qt.AlignmentFlag.AlignCenter
_REFERENCES = {"heading": "Tower from the nose", "course": "Tower from the track", "north": "No heading"}


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(130, 60)
        self.theme = THEMES["day"]
        self.aircraft: AircraftState | None = None

    def _begin(self) -> QPainter:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(self.theme.panel))
        painter.drawRoundedRect(QRectF(self.rect()), 6, 6)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setFont(font(12))
        return painter


class TrackMap(_Picture):
    """North up, with the tower in the middle. Red is the envelope at the aircraft's height, and the obstacles."""

    def __init__(self) -> None:
        super().__init__()
        self._frame: ConsoleFrame | None = None
        self._envelope_m = 0.0

    def show_track(self, frame: ConsoleFrame, aircraft: AircraftState | None, keep_out_m: float, theme: Theme) -> None:
        self._frame, self.aircraft, self.theme = frame, aircraft, theme
        self._envelope_m = aircraft.reach_m if aircraft else keep_out_m
        self.update()

    def paintEvent(self, _: QPaintEvent | None) -> None:
        with self._begin() as painter:
            if self._frame:
                self._draw(painter, self._frame)

    def _draw(self, painter: QPainter, frame: ConsoleFrame) -> None:
        theme, aircraft, path_m = self.theme, self.aircraft, np.zeros((1, 2))
        if frame.chosen is not None:
            plan = frame.runs[frame.chosen].plan.model_copy(update={"laps": 1})
            path_m = paths.polyline_m(plan, frame.centre_height_m, step_deg=5)[:, :2]
        away_m = max(abs(aircraft.east_m), abs(aircraft.north_m)) if aircraft else 0.0
        reach_m = 1.18 * max(float(np.abs(path_m).max()), self._envelope_m, 10.0)
        # Whole steps, so that the map does not breathe.
        reach_m *= 1.5 ** math.ceil(math.log(max(1.05 * away_m / reach_m, 1), 1.5))
        scale = min(self.width(), self.height()) / 2 / reach_m
        units = frame.units
        most = reach_m / 1.5 / units.long_m
        bar = 10.0 ** math.floor(math.log10(most))
        bar *= next(times for times in (5, 2, 1) if times * bar <= 1.001 * most)
        painter.setPen(QPen(QColor(theme.faint), 2))
        painter.drawText(7, 16, "N ↑")
        painter.drawText(7, self.height() - 11, f"{bar:g} {units.long}")
        painter.drawLine(7, self.height() - 6, 7 + round(bar * units.long_m * scale), self.height() - 6)
        painter.translate(self.width() / 2, self.height() / 2)
        painter.rotate(-(units.variation_deg or 0.0))
        tint = QColor(theme.limit)
        tint.setAlpha(50)
        painter.setBrush(tint)
        painter.setPen(QPen(QColor(theme.limit), 1.5))
        painter.drawEllipse(QPointF(), self._envelope_m * scale, self._envelope_m * scale)
        for each in frame.obstacles:
            radius = max(each.radius_m * scale, 2.0)
            painter.drawEllipse(QPointF(each.east_m * scale, -each.north_m * scale), radius, radius)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        _pointer(painter, QPointF(), units.variation_deg or 0.0, 5, theme.ink)
        painter.setPen(QPen(QColor(theme.path), 2, Qt.PenStyle.DotLine))
        painter.drawPolyline(_polygon(scale * path_m))
        if len(path_m) == 2:
            painter.setPen(QPen(QColor(theme.path), 2))
            painter.drawEllipse(QPointF(scale * path_m[0, 0], -scale * path_m[0, 1]), 5, 5)
        painter.setPen(QPen(QColor(theme.trace), 0))
        painter.drawPolyline(_polygon(scale * np.stack([frame.track_east_m, frame.track_north_m], axis=-1)))
        if aircraft:
            place = QPointF(scale * aircraft.east_m, -scale * aircraft.north_m)
            _pointer(painter, place, aircraft.nose_deg, 10, theme.trace)


class AimDial(_Picture):
    """Nose up."""

    def show_aim(self, aircraft: AircraftState | None, theme: Theme) -> None:
        self.aircraft, self.theme = aircraft, theme
        self.update()

    @property
    def relative_deg(self) -> float | None:
        """The tower, clockwise from the nose."""
        if self.aircraft is None or self.aircraft.nose_source == "north":
            return None
        return float(wrap_180_deg(self.aircraft.tower_bearing_deg - self.aircraft.nose_deg))

    def paintEvent(self, _: QPaintEvent | None) -> None:
        theme, relative_deg = self.theme, self.relative_deg
        radius = min(self.width() - 20, self.height() - 62) / 2
        with self._begin() as painter:
            painter.setPen(QColor(theme.faint))
            title = _REFERENCES[self.aircraft.nose_source if self.aircraft else "heading"]
            painter.drawText(QRectF(0, 2, self.width(), 20), _CENTRED, title)
            painter.setPen(QColor(theme.ink))
            painter.setFont(font(22, bold=True))
            words = "–" if relative_deg is None else aim_text(relative_deg)
            painter.drawText(QRectF(0, self.height() - 34, self.width(), 32), _CENTRED, words)
            painter.translate(self.width() / 2, self.height() / 2 - 6)
            painter.setPen(QPen(QColor(theme.faint), 1.5))
            painter.drawEllipse(QPointF(), radius, radius)
            for hour in range(12):
                painter.drawLine(QPointF(0, -radius), QPointF(0, (5 if hour % 3 else 10) - radius))
                painter.rotate(30)
            _pointer(painter, QPointF(), 0, 0.3 * radius, theme.faint)
            if relative_deg is not None:
                painter.rotate(relative_deg)
                painter.setPen(QPen(QColor(theme.trace), 5))
                painter.drawLine(QPointF(), QPointF(0, 16 - radius))
                _pointer(painter, QPointF(0, 12 - radius), 0, 12, theme.trace)


def _pointer(painter: QPainter, place: QPointF, turn_deg: float, size: float, colour: str) -> None:
    painter.save()
    painter.translate(place)
    painter.rotate(turn_deg)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawPolygon(_polygon(size * np.array([(0, 1), (0.75, -0.9), (0, -0.5), (-0.75, -0.9)])))
    painter.restore()


def _polygon(right_up: Floats) -> QPolygonF:
    return QPolygonF([QPointF(right, -up) for right, up in right_up.tolist()])
