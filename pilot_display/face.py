"""The whole instrument, drawn from one sight of the feed."""

import math
import textwrap

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from core.feed.client import Sight
from core.feed.frames import FIX_NAMES, STALE_S, AircraftState, Deviation, Guidance, PilotFrame, Steer
from core.flight import Quality
from core.settings.display import DisplaySettings
from pilot_display import dials
from pilot_display.canvas import PALETTES, Canvas, Units
from pilot_display.needles import Needles

HEIGHT = 480
_NARROWEST, _WIDEST = 800, 900
_FAR = 10
"""In tolerances: beyond this the pilot steers by bearing."""
_KINDS = {"vertical": "VERTICAL", "propagation": "PROPAGATION", "pass": "PASS", "overflight": "OVERFLIGHT"}
_TOP_WORDS = {"heading": "NOSE UP", "course": "COURSE UP", "north": "NORTH UP"}
_ADVICE = {
    "NO FEED": "Nothing from the recorder",
    "NO FIX": "The GNSS receiver has no position",
    "STALE DATA": f"The position is more than {STALE_S:g} s old",
}


def paint(painter: QPainter, width: int, height: int, sight: Sight, display: DisplaySettings) -> None:
    painter.fillRect(0, 0, width, height, QColor(PALETTES[display.palette].back))
    scale = min(width / _NARROWEST, height / HEIGHT)
    face_width = min(width / scale, _WIDEST)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate((width - scale * face_width) / 2, (height - scale * HEIGHT) / 2)
    painter.scale(scale, scale)
    _Face(Canvas(painter, PALETTES[display.palette]), face_width, display).draw(sight)


class _Face:
    def __init__(self, canvas: Canvas, width: float, display: DisplaySettings) -> None:
        self._canvas, self._colours, self._width = canvas, canvas.palette, width
        self._units, self._fly_to = Units(display.units == "feet"), display.sense == "fly-to"
        self._needles = Needles(canvas, self._units, self._fly_to)
        self._field = QRectF(238, 58, width - 446, 256)
        self._upper = QRectF(width - 136, 58, 128, 124)
        self._lower = QRectF(width - 136, 308, 128, 124)

    def draw(self, sight: Sight) -> None:
        frame = sight.frame
        if sight.fault or frame is None or frame.aircraft is None:
            self._flag(sight)
            self._footer(frame, None)
            return
        aircraft, guidance = frame.aircraft, frame.guidance
        dials.compass(self._canvas, (116, 195), aircraft, guidance)
        self._readings(aircraft, guidance)
        if guidance is None:
            self._canvas.box(self._field, self._colours.panel, self._colours.edge)
            self._canvas.text(self._field.center().x(), self._field.center().y(), "NO RUN", 48, self._colours.caution)
        elif guidance.ahead is None:
            self._level_run(aircraft, guidance)
        else:
            self._vertical_run(aircraft, guidance, guidance.ahead)
        self._header(frame, aircraft)
        self._footer(frame, aircraft)

    def _flag(self, sight: Sight) -> None:
        canvas, colours, x = self._canvas, self._colours, self._width / 2
        box = QRectF(12, 12, self._width - 24, 420)
        canvas.line((box.left(), box.top()), (box.right(), box.bottom()), colours.warning, 10)
        canvas.line((box.left(), box.bottom()), (box.right(), box.top()), colours.warning, 10)
        canvas.box(box, None, colours.warning, 10)
        fault = sight.fault or "NO FIX"
        canvas.box(QRectF(x - 290, 126, 580, 200), colours.back)
        canvas.plate(QRectF(x - 290, 126, 580, 120), fault, 88, colours.warning, filled=True)
        canvas.text(x, 272, "NO GUIDANCE", 30, colours.ink)
        advice = sight.frame.problem if sight.frame and fault == "NO FIX" else ""
        for number, line in enumerate(textwrap.wrap(advice or _ADVICE[fault], 70)[:3]):
            canvas.text(x, 306 + 19 * number, line, 16, colours.faint)

    def _header(self, frame: PilotFrame, aircraft: AircraftState) -> None:
        canvas, colours, units, guidance = self._canvas, self._colours, self._units, frame.guidance
        fixed = frame.quality == Quality.RTK_FIXED
        fix_box = QRectF(self._width - 172, 8, 164, 40)
        name = FIX_NAMES[frame.quality]
        canvas.plate(fix_box, name, 22, colours.good if fixed else colours.caution, filled=not fixed)
        if aircraft.keep_out_in_s is not None:
            inside = aircraft.keep_out_in_s == 0
            what = "RF EXPOSURE" if frame.keep_out_reason == "exposure" else "TOWER"
            words = f"{what}: KEEP OUT" if inside else f"{what} IN {math.ceil(aircraft.keep_out_in_s)} s"
            colour = colours.warning if inside else colours.caution
            canvas.plate(QRectF(8, 4, self._width - 188, 47), f"{words} · TURN AWAY", 34, colour, filled=True)
            canvas.box(QRectF(2.5, 2.5, self._width - 5, HEIGHT - 5), None, colour, 5, 0)
        elif guidance:
            title = _KINDS.get(guidance.kind) or f"CIRCLE {'CW' if guidance.clockwise else 'CCW'}"
            size = " ".join(units.distance(guidance.radius_m)) if guidance.kind == "circle" else ""
            canvas.text(10, 28, f"{title} {size}", 22, colours.ink, -1, 218)
            box = QRectF(self._field.left(), 8, self._field.width(), 40)
            if guidance.phase == "join":
                canvas.plate(box, "JOIN · RUN NOT STARTED", 22, colours.ink)
            elif guidance.phase == "complete":
                canvas.plate(box, "RUN COMPLETE", 24, colours.good, filled=True)
            else:
                laps, lap = math.modf(guidance.progress * guidance.laps)
                part = f"LAP {lap + 1:.0f}/{guidance.laps}" if guidance.kind == "circle" else "RUN"
                canvas.plate(box, f"● {part}   {math.floor(100 * laps)} %", 24, colours.good)

    def _footer(self, frame: PilotFrame | None, aircraft: AircraftState | None) -> None:
        canvas, colours = self._canvas, self._colours
        guidance = frame.guidance if frame else None
        mark = "DOT" if guidance and guidance.ahead else "NEEDLE"
        words = f"FLY TO THE {mark}" if self._fly_to else f"POSITION: {mark} IS YOU"
        canvas.text(12, 459, words, 19, colours.path if self._fly_to else colours.aircraft, -1, 216)
        if frame and frame.replay:
            canvas.plate(QRectF(self._width - 136, 443, 128, 31), "REPLAY", 22, colours.caution, filled=True)
        else:
            canvas.text(self._width - 12, 459, "FEET" if self._units.feet else "METRES", 17, colours.faint, 1)
        box = QRectF(self._field.left(), 443, self._field.width(), 31)
        if guidance and aircraft and guidance.wrong_way and not _steering(aircraft, guidance):
            canvas.plate(box, "WRONG WAY", 22, colours.caution, filled=True)
        elif guidance and guidance.ahead and aircraft and aircraft.nose_source != "heading":
            canvas.plate(box, f"NO HEADING · {_TOP_WORDS[aircraft.nose_source]}", 20, colours.caution, filled=True)
        elif guidance:
            canvas.diamond(box.center().x() - 34, 459, 6)
            canvas.text(box.center().x() - 20, 459, "IN 3 s", 14, colours.faint, -1)

    def _readings(self, aircraft: AircraftState, guidance: Guidance | None) -> None:
        canvas, units = self._canvas, self._units
        rows = [("TOWER", units.distance(aircraft.tower_distance_m)), ("SPEED", units.speed(aircraft.speed_m_s))]
        if guidance and (steer := guidance.to_start):
            rows = [
                ("START", (dials.bearing(steer.bearing_deg), "true")),
                ("", units.distance(steer.distance_m)),
                rows[0],
            ]
        elif guidance:
            rows.insert(0, ("TO GO", units.distance(guidance.to_go_m)))
        for number, (label, value) in enumerate(rows):
            top = 318 + 38 * number
            if label:
                canvas.line((10, top), (222, top), self._colours.edge, 1)
            canvas.reading(QRectF(12, top, 210, 38), label, value)
        x = self._upper.left()
        climb = units.climb(aircraft.climb_m_s)
        for top, label, value in ((192, "HEIGHT", (units.length(aircraft.height_m), units.short)), (248, "V/S", climb)):
            canvas.text(x + 2, top + 7, label, 13, self._colours.faint, -1)
            canvas.reading(QRectF(x - 4, top + 14, 132, 36), "", value)

    def _level_run(self, aircraft: AircraftState, guidance: Guidance) -> None:
        field, right = self._field, guidance.right
        self._needles.vertical(QRectF(field.right() + 6, field.top(), 34, field.height()), guidance.above)
        self._height_order(guidance.above)
        steer = _steering(aircraft, guidance)
        coarse, fine = (QRectF(field.left(), top, field.width(), 32) for top in (320, 380))
        self._needles.horizontal(coarse, fine, right, parked=steer is not None)
        if steer:
            dials.way_to_start(self._canvas, field, steer, aircraft, self._units)
        else:
            self._needles.cross(field, guidance)
        if aircraft.keep_out_in_s is not None:
            self._order(self._lower, "TOWER", None, aircraft.tower_distance_m, 0.0)
        elif steer:
            self._order(self._lower, "OFF PATH", None, right.now_m, math.inf)
        else:
            word, turn_deg = ("LEFT", -90) if right.now_m > 0 else ("RIGHT", 90)
            self._order(self._lower, f"FLY {word}", turn_deg, right.now_m, right.tolerance_m)

    def _vertical_run(self, aircraft: AircraftState, guidance: Guidance, ahead: Deviation) -> None:
        field, right, steer = self._field, guidance.right, guidance.to_start
        box = QRectF(field.left(), field.top(), field.width(), 374)
        if steer and steer.distance_m > _FAR * right.tolerance_m:
            dials.way_to_start(self._canvas, box, steer, aircraft, self._units)
        else:
            self._needles.hover(box, right, ahead, _TOP_WORDS[aircraft.nose_source])
        dials.height_tape(self._canvas, QRectF(field.right() + 10, 58, 52, 374), aircraft, guidance, self._units)
        turn_deg = math.degrees(math.atan2(-right.now_m, -ahead.now_m))
        self._order(self._lower, "MOVE", turn_deg, math.hypot(right.now_m, ahead.now_m), right.tolerance_m)
        if guidance.phase == "join":
            self._height_order(guidance.above)
        elif guidance.phase == "run":
            word, turn_deg = ("CLIMB", 0) if guidance.end_height_m > guidance.start_height_m else ("DESCEND", 180)
            self._order(self._upper, word, turn_deg, guidance.to_go_m, math.inf)
        else:
            self._canvas.plate(self._upper, "LEVEL OFF", 22, self._colours.good)

    def _height_order(self, above: Deviation) -> None:
        word, turn_deg = ("DESCEND", 180) if above.now_m > 0 else ("CLIMB", 0)
        self._order(self._upper, word, turn_deg, above.now_m, above.tolerance_m)

    def _order(self, box: QRectF, words: str, turn_deg: float | None, off_m: float, tolerance_m: float) -> None:
        """What to do, and by how much. It is filled in when the aircraft is out of tolerance."""
        canvas, colours, x = self._canvas, self._colours, box.center().x()
        out = abs(off_m) > tolerance_m
        ink = colours.back if out else colours.ink
        canvas.box(box, colours.caution if out else colours.panel, colours.caution if out else colours.edge)
        number, unit = self._units.distance(abs(off_m))
        if unit == self._units.short:
            number = self._units.length(abs(off_m), tolerance_m < 5)
        if abs(off_m) < tolerance_m / 10 < math.inf:
            words = "ON PATH"
            canvas.ring((x, box.top() + 47), 11, None, colours.good, 6)
        elif turn_deg is not None:
            canvas.arrow(x, box.top() + 48, turn_deg, 19, ink)
        canvas.text(x, box.top() + 15, words, 17, ink, most=box.width() - 12)
        y = box.top() + (70 if turn_deg is None else 95)
        width = canvas.text(x - 8, y, number, 50, ink, most=box.width() - 36)
        canvas.text(x - 6 + width / 2, y + 12, unit, 14, ink, -1, 22)


def _steering(aircraft: AircraftState, guidance: Guidance) -> Steer | None:
    """The way to the start, while the needles would not lead there."""
    steer, right = guidance.to_start, guidance.right
    if steer is None or abs(right.now_m) > _FAR * right.tolerance_m:
        return steer
    if guidance.kind == "circle" or steer.distance_m <= _FAR * right.tolerance_m:
        return None
    return steer if guidance.to_go_m == 0 or guidance.wrong_way else None
