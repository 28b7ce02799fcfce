"""The deviation bars of SM.2056 Figure 13, the cross-pointer that joins them, and the dot of a vertical run."""

import math
from dataclasses import dataclass

from PyQt5.QtCore import QRectF

from core.feed.frames import Deviation, Guidance
from core.feed.units import Units, said
from pilot_display.canvas import Canvas

FULL_SCALE = 3
"""In tolerances."""
_HOVER_SCALE = 2


@dataclass(frozen=True)
class Needle:
    """A deviation as drawn, in tolerances to the right or upwards."""

    now: float
    trend: float
    tolerance_m: float

    @classmethod
    def of(cls, deviation: Deviation, fly_to: bool) -> "Needle":
        """Flying to the needle, it stands for the path as seen from the aircraft. Otherwise it is the aircraft."""
        scale = (-1 if fly_to else 1) / deviation.tolerance_m
        return cls(scale * deviation.now_m, scale * deviation.trend_m, deviation.tolerance_m)


class Needles:
    """The path is always magenta and the aircraft blue, whichever of them moves."""

    def __init__(self, canvas: Canvas, units: Units, fly_to: bool) -> None:
        self._canvas, self._units, self._fly_to = canvas, units, fly_to
        colours = canvas.palette
        self._moving, self._fixed = (colours.path, colours.aircraft) if fly_to else (colours.aircraft, colours.path)

    def cross(self, box: QRectF, guidance: Guidance) -> None:
        canvas, colours = self._canvas, self._canvas.palette
        right, above = (Needle.of(each, self._fly_to) for each in (guidance.right, guidance.above))
        half_x, half_y = box.width() / 2, box.height() / 2
        step_x, step_y = (half_x - 10) / FULL_SCALE, (half_y - 10) / FULL_SCALE
        canvas.box(box, colours.panel, colours.edge)
        with canvas.at(box.center().x(), box.center().y()):
            canvas.box(QRectF(-step_x, -step_y, 2 * step_x, 2 * step_y), colours.good_fill, colours.good, 3, 0)
            for dots in (-3, -2, 2, 3):
                canvas.ring((dots * step_x, 0), 4, None, colours.faint)
                canvas.ring((0, dots * step_y), 4, None, colours.faint)
            x, y = step_x * _held(right.now, FULL_SCALE), -step_y * _held(above.now, FULL_SCALE)
            if self._fly_to:
                for colour, width in ((colours.back, 11), (colours.path, 7)):
                    canvas.line((x, 2 - half_y), (x, half_y - 2), colour, width, dashed=abs(right.now) > FULL_SCALE)
                    canvas.line((2 - half_x, y), (half_x - 2, y), colour, width, dashed=abs(above.now) > FULL_SCALE)
                self._wings(0, 0)
            else:
                canvas.line((0, 2 - half_y), (0, half_y - 2), colours.path, 3)
                canvas.line((2 - half_x, 0), (half_x - 2, 0), colours.path, 3)
                canvas.painter.setClipRect(box.translated(-box.center()))
                self._wings(x, y)
            trend = step_x * _held(right.trend, FULL_SCALE), -step_y * _held(above.trend, FULL_SCALE)
            if math.dist((x, y), trend) > 12:
                canvas.line((x, y), trend, colours.ink, 2)
                canvas.diamond(*trend)

    def horizontal(self, coarse: QRectF, fine: QRectF, deviation: Deviation) -> None:
        """The lower bar magnifies the part of the upper one between the tolerance marks."""
        canvas, needle = self._canvas, Needle.of(deviation, self._fly_to)
        middle, reach = coarse.center().x(), coarse.width() / 2 - 10
        top, bottom = coarse.bottom(), fine.top()
        for side in (-1, 1):
            canvas.line((middle + side * reach / FULL_SCALE, top), (middle + side * reach, bottom), canvas.palette.good)
            label = self._units.length(FULL_SCALE * needle.tolerance_m)[0]
            canvas.text(middle + side * (reach + 8), top + 11, label, 13, canvas.palette.faint, side)
            label = said(self._units.length(needle.tolerance_m, needle.tolerance_m < 3))
            canvas.text(middle + side * (reach + 8), fine.bottom() + 11, label, 13, canvas.palette.good, side)
        canvas.text(middle, (top + bottom) / 2, f"×{FULL_SCALE}", 13, canvas.palette.faint)
        for box, scale in ((coarse, FULL_SCALE), (fine, 1)):
            with canvas.at(middle, box.center().y()):
                self._bar(box.width(), box.height(), needle, scale)

    def vertical(self, box: QRectF, deviation: Deviation) -> None:
        canvas, needle = self._canvas, Needle.of(deviation, self._fly_to)
        with canvas.at(box.center().x(), box.center().y(), -90):
            self._bar(box.height(), box.width(), needle, FULL_SCALE)
        for steps in (-FULL_SCALE, -1, 1, FULL_SCALE):
            y = box.center().y() + steps * (box.height() / 2 - 10) / FULL_SCALE
            label = self._units.length(abs(steps) * needle.tolerance_m, needle.tolerance_m < 3)[0]
            colour = canvas.palette.good if abs(steps) == 1 else canvas.palette.faint
            canvas.text(box.right() + 4, y, label, 13, colour, -1, 26)

    def hover(self, box: QRectF, right_m: Deviation, ahead_m: Deviation, top_word: str) -> None:
        """Seen from above. The green circle is the tolerance."""
        canvas, colours = self._canvas, self._canvas.palette
        right, ahead = (Needle.of(each, self._fly_to) for each in (right_m, ahead_m))
        outer = min(box.width(), box.height()) / 2
        step = (outer - 18) / _HOVER_SCALE
        with canvas.at(box.center().x(), box.center().y()):
            canvas.ring((0, 0), outer, colours.panel, colours.edge, 1.5)
            canvas.ring((0, 0), step, colours.good_fill, colours.good, 4)
            for turn_deg in range(0, 360, 30):
                with canvas.at(0, 0, turn_deg):
                    canvas.line((0, -outer), (0, 10 - outer), colours.faint)
            canvas.line((-outer + 10, 0), (outer - 10, 0), colours.edge, 1.5)
            canvas.line((0, -outer + 42), (0, outer - 10), colours.edge, 1.5)
            canvas.text(0, 26 - outer, top_word, 17, colours.ink)
            label = said(self._units.length(right.tolerance_m, right.tolerance_m < 3))
            canvas.text(0.74 * step + 4, 0.74 * step + 8, label, 14, colours.good, -1)
            here, trend = (_in_circle(x, y, step) for x, y in ((right.now, ahead.now), (right.trend, ahead.trend)))
            if not self._fly_to:
                canvas.line((-22, 0), (22, 0), colours.path, 5)
                canvas.line((0, -22), (0, 22), colours.path, 5)
            else:
                canvas.aircraft(0, 0, 28, colours.aircraft)
            if math.dist(here, trend) > 20:
                canvas.line(here, trend, colours.ink, 2)
                canvas.diamond(*trend)
            if math.hypot(right.now, ahead.now) > _HOVER_SCALE:
                canvas.arrow(*here, math.degrees(math.atan2(right.now, ahead.now)), 20, self._moving)
            else:
                canvas.ring(here, 16, self._moving, colours.back, 3)

    def _bar(self, length: float, depth: float, needle: Needle, scale: int) -> None:
        """Along the x axis, about the origin."""
        canvas, colours = self._canvas, self._canvas.palette
        step, half = (length / 2 - 10) / scale, depth / 2
        canvas.box(QRectF(-length / 2, -half, length, depth), colours.panel, colours.edge)
        canvas.box(QRectF(-step, 1 - half, 2 * step, depth - 2), colours.good_fill, round=0)
        for side in (-1.0, 1.0):
            canvas.line((side * step, -half), (side * step, half), colours.good, 4)
            for tick in (2.0, 3.0) if scale > 1 else (1 / 3, 2 / 3):
                canvas.line((side * step * tick, -half / 2), (side * step * tick, half / 2), colours.faint, 1.5)
        canvas.line((0, -half), (0, half), self._fixed, 3)
        x, trend_x = step * _held(needle.now, scale), step * _held(needle.trend, scale)
        if abs(trend_x - x) > 6:
            canvas.line((x, 0), (trend_x, 0), colours.ink, 2.5)
            canvas.diamond(trend_x, 0, 7)
        if abs(needle.now) > scale:
            side = math.copysign(1, x)
            canvas.shape([(x + side * 9, 0), (x - side * 15, -half), (x - side * 15, half)], self._moving, colours.back)
        else:
            canvas.box(QRectF(x - 6, -half - 3, 12, depth + 6), self._moving, colours.back, 2, 2)

    def _wings(self, x: float, y: float) -> None:
        """The aircraft, seen from behind."""
        canvas, colours = self._canvas, self._canvas.palette
        for side in (-1, 1):
            wing = [(44, -4), (14, -4), (14, 13), (22, 13), (22, 4), (44, 4)]
            canvas.shape([(x + side * across, y + down) for across, down in wing], colours.aircraft, colours.back, 2)
        canvas.ring((x, y), 7, colours.aircraft, colours.back, 2)


def _held(value: float, most: float) -> float:
    return min(max(value, -most), most)


def _in_circle(right: float, ahead: float, step: float) -> tuple[float, float]:
    shrink = step * _HOVER_SCALE / max(math.hypot(right, ahead), _HOVER_SCALE)
    return shrink * right, -shrink * ahead
