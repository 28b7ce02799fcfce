"""The whole instrument, drawn from one sight of the feed."""

import textwrap

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter

from core.feed.client import Sight
from core.feed.frames import FIX_NAMES, STALE_S, AircraftState, Guidance, Order, PilotFrame
from core.feed.units import Units, said
from core.feed.wording import shortened
from core.flight import Quality
from core.settings.display import DisplaySettings
from core.settings.runs import run_label
from pilot_display import dials, orders
from pilot_display.canvas import PALETTES, Canvas
from pilot_display.choices import units_of
from pilot_display.needles import Needles

HEIGHT = 480
_NARROWEST, _WIDEST = 800, 900
# A longer name would shrink the run's number with it.
_MOST_NAME_LETTERS = 14
_ADVICE = {
    "NO FEED": "Nothing from the recorder",
    "NO FIX": "The GNSS receiver has no position",
    "STALE DATA": f"The position is more than {STALE_S:g} s old",
}


def paint(painter: QPainter, width: int, height: int, sight: Sight, display: DisplaySettings, notice: str = "") -> None:
    """`notice` is the answer to a key."""
    painter.fillRect(0, 0, width, height, QColor(PALETTES[display.palette].back))
    scale = min(width / _NARROWEST, height / HEIGHT)
    face_width = min(width / scale, _WIDEST)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate((width - scale * face_width) / 2, (height - scale * HEIGHT) / 2)
    painter.scale(scale, scale)
    canvas = Canvas(painter, PALETTES[display.palette])
    _Face(canvas, face_width, units_of(sight, display), display.sense == "fly-to").draw(sight, notice)


class _Face:
    def __init__(self, canvas: Canvas, width: float, units: Units, fly_to: bool) -> None:
        self._canvas, self._colours, self._width = canvas, canvas.palette, width
        self._units, self._fly_to = units, fly_to
        self._needles = Needles(canvas, units, fly_to)
        self._field = QRectF(238, 58, width - 446, 256)
        self._panel = QRectF(238, 58, width - 384, 374)
        self._upper = QRectF(width - 136, 58, 128, 124)
        self._lower = QRectF(width - 136, 308, 128, 124)

    def draw(self, sight: Sight, notice: str) -> None:
        frame = sight.frame
        if sight.fault or frame is None or frame.aircraft is None:
            self._flag(sight)
        else:
            self._instrument(frame.aircraft, frame.guidance, frame.order)
            self._header(frame)
        self._footer(sight, notice)

    def _instrument(self, aircraft: AircraftState, guidance: Guidance | None, order: Order | None) -> None:
        canvas, units, panel = self._canvas, self._units, self._panel
        dials.compass(canvas, (116, 195), aircraft, guidance, order, units)
        self._distances(aircraft, guidance if order and order.cue == "path" else None)
        self._speeds(aircraft, guidance, order)
        self._heights(aircraft, order)
        if order is None:
            canvas.box(panel, self._colours.panel, self._colours.edge)
            canvas.text(panel.center().x(), panel.center().y(), "NO RUN", 48, self._colours.caution)
            return
        if guidance and order.cue == "path":
            self._path(aircraft, guidance, order)
        else:
            dials.way_to_fly(canvas, panel, aircraft, order, guidance.to_start_m if guidance else None, units)
        self._correction(self._upper, orders.height_correction(aircraft, guidance, order, units))
        self._correction(self._lower, orders.side_correction(aircraft, guidance, order, units))

    def _path(self, aircraft: AircraftState, guidance: Guidance, order: Order) -> None:
        field, needles = self._field, self._needles
        if guidance.ahead and guidance.kind == "pirouette":
            box = QRectF(field.left(), field.top() + 104, field.width(), 270)
            needles.hover(box, guidance.right, guidance.ahead, orders.TOP_WORDS[aircraft.nose_source])
            needles.vertical(QRectF(field.right() + 6, box.top(), 34, box.height()), guidance.above)
            dials.spin(
                self._canvas, QRectF(field.left(), field.top(), field.width() + 62, 98), orders.spin(guidance, order)
            )
        elif guidance.ahead:
            box = QRectF(field.left(), field.top(), field.width(), 374)
            needles.hover(box, guidance.right, guidance.ahead, orders.TOP_WORDS[aircraft.nose_source])
            dials.height_tape(self._canvas, QRectF(field.right() + 10, 58, 52, 374), aircraft, guidance, self._units)
        else:
            coarse, fine = (QRectF(field.left(), top, field.width(), 32) for top in (320, 380))
            needles.vertical(QRectF(field.right() + 6, field.top(), 34, field.height()), guidance.above)
            needles.horizontal(coarse, fine, guidance.right)
            needles.cross(field, guidance)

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

    def _header(self, frame: PilotFrame) -> None:
        canvas, colours, guidance = self._canvas, self._colours, frame.guidance
        fixed = frame.quality == Quality.RTK_FIXED
        fix_box = QRectF(self._width - 172, 8, 164, 40)
        canvas.plate(
            fix_box, FIX_NAMES[frame.quality], 22, colours.good if fixed else colours.caution, filled=not fixed
        )
        if alarm := orders.alarm(frame, self._units):
            self._sign(QRectF(8, 4, self._width - 188, 47), alarm, 34)
            canvas.box(QRectF(2.5, 2.5, self._width - 5, HEIGHT - 5), None, getattr(colours, alarm.colour), 5, 0)
        elif guidance:
            label = run_label(guidance.number, shortened(guidance.name, _MOST_NAME_LETTERS))
            canvas.text(10, 17, label, 21, colours.ink, -1, 220)
            path = guidance.kind.upper()
            if guidance.kind == "circle":
                path = (
                    f"{'CW' if guidance.clockwise else 'CCW'} · RADIUS {said(self._units.distance(guidance.radius_m))}"
                )
            canvas.text(10, 41, path, 16, colours.faint, -1, 220)
            self._sign(QRectF(self._field.left(), 8, self._field.width(), 40), orders.stage(guidance), 24)

    def _footer(self, sight: Sight, notice: str) -> None:
        canvas, colours, frame = self._canvas, self._colours, sight.frame
        guidance, cue = frame.guidance if frame else None, frame.order.cue if frame and frame.order else None
        mark = "DOT" if guidance and guidance.ahead else "NEEDLE"
        if cue not in (None, "path"):
            canvas.text(12, 459, "FOLLOW THE ARROW", 19, colours.path, -1, 216)
        elif self._fly_to:
            canvas.text(12, 459, f"FLY TO THE {mark}", 19, colours.path, -1, 216)
        else:
            canvas.text(12, 459, f"POSITION: {mark} IS YOU", 19, colours.aircraft, -1, 216)
        box = QRectF(self._field.left(), 440, self._field.width(), 34)
        if notice:
            canvas.plate(box, notice, 20, colours.ink, filled=True)
        elif frame and sight.fault != "NO FEED" and (note := orders.note(frame, self._units)):
            self._sign(box, note, 26 if note.filled else 21)
        elif cue == "path":
            canvas.diamond(box.center().x() - 34, 459, 6)
            canvas.text(box.center().x() - 20, 459, "IN 3 s", 14, colours.faint, -1)
        unreal = ["SIMULATED"] * frame.simulated + ["REPLAY"] * frame.replay if frame else []
        if frame and frame.aircraft and not frame.aircraft.terrain:
            box = QRectF(self._width - 202, 440, 80, 34) if unreal else QRectF(self._width - 136, 440, 128, 34)
            canvas.plate(box, "NO\nTERRAIN" if unreal else "NO TERRAIN", 14 if unreal else 18, colours.caution)
        if unreal:
            box = QRectF(self._width - 116, 440, 108, 34)
            canvas.plate(box, "\n".join(unreal), 18 if len(unreal) == 1 else 14, colours.caution, filled=True)

    def _sign(self, box: QRectF, sign: orders.Sign, size: float) -> None:
        self._canvas.plate(box, sign.words, size, getattr(self._colours, sign.colour), filled=sign.filled)

    def _distances(self, aircraft: AircraftState, guidance: Guidance | None) -> None:
        canvas, units = self._canvas, self._units
        if guidance and guidance.phase == "run" and guidance.kind != "pirouette":
            to_go = (units.length if guidance.ahead else units.distance)(guidance.to_go_m)
            canvas.reading(QRectF(12, 310, 210, 30), "TO GO", to_go)
        elif guidance and guidance.to_start_m is not None:
            canvas.reading(QRectF(12, 310, 210, 30), "TO START", units.distance(guidance.to_start_m))
        canvas.reading(QRectF(12, 340, 210, 30), "TO TOWER", units.distance(aircraft.tower_distance_m))

    def _speeds(self, aircraft: AircraftState, guidance: Guidance | None, order: Order | None) -> None:
        """Magenta is what to fly, as the path is."""
        canvas, units, magenta = self._canvas, self._units, self._colours.path
        target, actual = QRectF(12, 374, 210, 30), QRectF(12, 404, 210, 30)
        canvas.line((10, 372), (222, 372), self._colours.edge, 1)
        if guidance and order and guidance.climb_m_s and orders.climbing(guidance, order):
            # The planned rate holds only while the order leads the same way.
            if guidance.climb_m_s * order.climb_m > 0:
                canvas.reading(target, "TARGET V/S", units.climb(guidance.climb_m_s), magenta)
            canvas.reading(actual, "V/S", units.climb(aircraft.climb_m_s))
            return
        if order and order.yaw_deg_s:
            canvas.reading(target, "TARGET TURN", (f"{abs(order.yaw_deg_s):.0f}", "°/s"), magenta)
        elif order and order.speed_m_s is not None:
            label = "TARGET GND SPD" if order.hover else "TARGET AIRSPEED"
            canvas.reading(target, label, units.speed(order.speed_m_s), magenta)
        canvas.reading(actual, "GROUND SPEED", units.speed(aircraft.speed_m_s))

    def _heights(self, aircraft: AircraftState, order: Order | None) -> None:
        canvas, colours, units, x = self._canvas, self._colours, self._units, self._upper.left()
        if order:
            canvas.text(x + 2, 191, "TARGET HEIGHT", 12, colours.path, -1)
            canvas.reading(QRectF(x, 195, 134, 30), "", units.height(order.height_m), colours.path)
        canvas.line((x, 225), (x + 128, 225), colours.edge, 1)
        canvas.text(x + 2, 234, "HEIGHT", 12, colours.faint, -1)
        canvas.reading(QRectF(x, 237, 134, 30), "", units.height(aircraft.height_m))
        canvas.text(x + 2, 273, f"above {units.datum}", 13, colours.faint, -1, 126)
        canvas.text(x + 2, 295, "V/S", 12, colours.faint, -1)
        canvas.text(x + 126, 294, said(units.climb(aircraft.climb_m_s)), 18, colours.ink, 1, 98)

    def _correction(self, box: QRectF, correction: orders.Correction) -> None:
        canvas, colours, x, urgent = self._canvas, self._colours, box.center().x(), correction.urgent
        ink = colours.back if urgent else colours.ink
        canvas.box(box, colours.caution if urgent else colours.panel, colours.caution if urgent else colours.edge)
        if correction.on_path:
            canvas.ring((x, box.top() + 47), 11, None, colours.good, 6)
        elif correction.arrow_deg is None:
            canvas.line((x - 16, box.top() + 47), (x + 16, box.top() + 47), ink, 6)
        else:
            canvas.arrow(x, box.top() + 48, correction.arrow_deg, 19, ink)
        canvas.text(x, box.top() + 15, correction.words, 17, ink, most=box.width() - 12)
        (number, unit), y = correction.amount, box.top() + 95
        width = canvas.text(x - 8 * bool(unit), y, number, 50, ink, most=box.width() - 36)
        if unit:
            canvas.text(x - 6 + width / 2, y + 12, unit, 14, ink, -1, 26)
