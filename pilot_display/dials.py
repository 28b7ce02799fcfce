"""The compass, the arrow that replaces the needles, the height tape of a vertical run, and a pirouette's turn."""

from PyQt5.QtCore import QRectF

from core.feed.frames import TREND_S, AircraftState, Guidance, Order
from core.feed.units import Units
from pilot_display import orders
from pilot_display.canvas import Canvas, Point

_RADIUS = 94
_OF_THE_TOWER = ("tower", "exposure", "field", "stays")
_LETTERS = {0: "N", 90: "E", 180: "S", 270: "W"}
_SOURCES = {"heading": "HDG", "course": "TRK", "north": "N UP"}
# A narrower sector would be lost on the ring.
_LEAST_GAP_DEG = 4


def compass(
    canvas: Canvas, centre: Point, aircraft: AircraftState, guidance: Guidance | None, order: Order | None, units: Units
) -> None:
    """Nose up. The arrow is the path's course while it is followed, and the bug is the course ordered."""
    colours, nose_deg = canvas.palette, aircraft.nose_deg
    with canvas.at(*centre):
        canvas.ring((0, 0), _RADIUS, colours.panel, colours.edge, 1.5)
        if guidance:
            _ring(canvas, aircraft, guidance)
        for bearing_deg in range(0, 360, 10):
            with canvas.at(0, 0, bearing_deg - units.bearing_deg(nose_deg)):
                major = bearing_deg % 30 == 0
                canvas.line((0, -_RADIUS), (0, (11 if major else 6) - _RADIUS), colours.ink, 2 if major else 1.2)
                if bearing_deg in _LETTERS:
                    canvas.text(0, 21 - _RADIUS, _LETTERS[bearing_deg], 17, colours.ink)
                elif major:
                    canvas.text(0, 20 - _RADIUS, f"{bearing_deg // 10}", 12, colours.faint)
        if guidance and guidance.course_deg is not None and order and order.cue == "path":
            with canvas.at(0, 0, guidance.course_deg - nose_deg):
                canvas.line((0, 60), (0, -44), colours.path, 5)
                canvas.shape([(0, -64), (11, -42), (-11, -42)], colours.path)
        if order and not (orders.at_rest(order) or (order.hover and order.cue == "path")):
            with canvas.at(0, 0, order.steer_deg - nose_deg):
                bug = [(-13, -12), (-6, -12), (0, -2), (6, -12), (13, -12), (13, 2), (-13, 2)]
                canvas.shape([(x, y - _RADIUS) for x, y in bug], colours.path)
        tower_deg = aircraft.tower_bearing_deg - nose_deg
        with canvas.at(0, 0, tower_deg), canvas.at(0, -46, -tower_deg):
            _tower(
                canvas, colours.warning if aircraft.threat and aircraft.threat.hazard in _OF_THE_TOWER else colours.ink
            )
        canvas.aircraft(0, 0, 17, colours.aircraft)
        top = -_RADIUS - 18
        canvas.shape([(0, top + 20), (7, top + 4), (-7, top + 4)], colours.ink, colours.back, 1.5)
        canvas.box(QRectF(-34, top - 25, 68, 29), colours.back, colours.ink, 1.5, 2)
        known = aircraft.nose_source != "north"
        canvas.text(0, top - 10, units.bearing(nose_deg) if known else "---", 22, colours.ink)
        canvas.text(-40, top - 10, _SOURCES[aircraft.nose_source], 14, colours.faint, 1)
        canvas.text(40, top - 10, _north(units), 14, colours.faint, -1)


def _ring(canvas: Canvas, aircraft: AircraftState, guidance: Guidance) -> None:
    """It fills as the run is flown. A circle's or pirouette's gaps are seen on it from above, with the aircraft."""
    colours, radius = canvas.palette, _RADIUS + 9
    if guidance.kind in ("circle", "pirouette") and guidance.gaps:
        canvas.arc(radius, 360, colours.faint, 2)
        for start_deg, end_deg in guidance.gaps:
            sweep_deg = max((end_deg - start_deg) % 360 or 360, _LEAST_GAP_DEG)
            canvas.arc(radius, sweep_deg, colours.caution, 12, start_deg - aircraft.nose_deg)
        here_deg = aircraft.tower_bearing_deg + 180 if guidance.kind == "circle" else aircraft.nose_deg
        with canvas.at(0, 0, here_deg - aircraft.nose_deg):
            canvas.ring((0, -radius), 7, colours.aircraft, colours.back)
    elif guidance.phase in ("run", "complete") and not guidance.unsafe:
        lap = 1.0 if guidance.phase == "complete" else guidance.progress * guidance.laps % 1
        canvas.arc(radius, 360, colours.edge, 2)
        canvas.arc(radius, 360 * lap * (1 if guidance.clockwise else -1), colours.good, 9)


def way_to_fly(
    canvas: Canvas, box: QRectF, aircraft: AircraftState, order: Order, to_start_m: float | None, units: Units
) -> None:
    """Takes the needles' place whenever the order is not to follow the path."""
    colours, x, y = canvas.palette, box.center().x(), box.center().y()
    canvas.box(box, colours.panel, colours.edge)
    urgent = order.cue in ("avoid", "break off")
    title = QRectF(box.left() + 8, box.top() + 8, box.width() - 16, 60)
    canvas.plate(title, orders.CUE_WORDS[order.cue], 44, colours.caution if urgent else colours.ink, filled=urgent)
    centre = x - 78, y + 28
    canvas.ring(centre, 120, colours.back, colours.edge)
    if orders.at_rest(order):
        canvas.ring(centre, 80, None, colours.path, 12)
        canvas.text(*centre, "HOVER", 32, colours.ink)
        return
    with canvas.at(*centre, orders.turn_deg(aircraft, order)):
        canvas.shape([(0, -112), (54, -20), (17, -32), (17, 102), (-17, 102), (-17, -32), (-54, -20)], colours.path)
    left, room = x + 52, box.right() - x - 58
    canvas.text(left, y - 52, f"TRACK, {_north(units)}", 15, colours.faint, -1)
    canvas.text(left, y - 14, units.bearing(order.steer_deg), 54, colours.ink, -1, room)
    if to_start_m is not None and order.cue == "steer":
        number, unit = units.distance(to_start_m)
        canvas.text(left, y + 48, "DISTANCE", 15, colours.faint, -1)
        width = canvas.text(left, y + 82, number, 44, colours.ink, -1, room - 34)
        canvas.text(left + width + 4, y + 91, unit, 17, colours.faint, -1)
    if aircraft.nose_source == "north":
        canvas.text(centre[0], box.bottom() - 20, "NORTH UP", 20, colours.caution)


def spin(canvas: Canvas, box: QRectF, turn: orders.Correction) -> None:
    """The arrow curls round an aircraft, and stands on the side to turn to, so that it is never read as a move."""
    colours, (x, y) = canvas.palette, (box.center().x(), box.center().y())
    canvas.box(box, colours.panel, colours.edge if turn.arrow_deg is None else colours.path, 3)
    if turn.arrow_deg is None:
        canvas.text(x, y, turn.words, 42, colours.ink, most=box.width() - 24)
        return
    side = 1 if turn.arrow_deg > 0 else -1
    with canvas.at(x + side * (box.width() / 2 - 58), y + 2):
        canvas.arc(35, side * 230, colours.path, 11, -side * 150)
        with canvas.at(0, 0, side * 80):
            canvas.shape([(0, -52), (side * 27, -31), (0, -18)], colours.path)
        canvas.aircraft(0, 0, 17, colours.aircraft)
    x, (number, unit) = x - side * 54, turn.amount
    canvas.text(x, y - 27 * bool(number), turn.words, 28, colours.ink, most=box.width() - 128)
    if number:
        width = canvas.text(x - 34, y + 18, number, 52, colours.ink)
        canvas.text(x - 28 + width / 2, y + 29, unit, 20, colours.faint, -1)


def height_tape(canvas: Canvas, box: QRectF, aircraft: AircraftState, guidance: Guidance, units: Units) -> None:
    """The whole run from bottom to top, with what has been flown of it in green and its gaps in amber."""
    colours, x = canvas.palette, box.center().x()
    low_m, high_m = sorted((guidance.start_height_m, guidance.end_height_m))
    top, bottom = box.top() + 36, box.bottom() - 36

    def place(height_m: float) -> float:
        y = bottom + (top - bottom) * (height_m - low_m) / max(high_m - low_m, 0.1)
        return min(max(y, box.top() + 6), box.bottom() - 6)

    canvas.box(box, colours.panel, colours.edge)
    for tenth in range(1, 10):
        y = top + (bottom - top) * tenth / 10
        canvas.line((box.left(), y), (box.left() + (12 if tenth == 5 else 7), y), colours.faint, 1.5)
    y, trend_y = place(aircraft.height_m), place(aircraft.height_m + TREND_S * aircraft.climb_m_s)
    if guidance.phase != "join":
        canvas.line((x, place(guidance.start_height_m)), (x, y), colours.good, 9)
    for gap_m in guidance.gaps:
        low_y, high_y = map(place, gap_m)
        canvas.box(QRectF(box.right() - 15, high_y - 1, 13, low_y - high_y + 2), colours.caution, round=0)
    for word, height_m in (("START", guidance.start_height_m), ("END", guidance.end_height_m)):
        end_y = place(height_m)
        outwards = -1 if height_m == high_m else 1
        canvas.line((box.left(), end_y), (box.right(), end_y), colours.path, 4)
        canvas.text(x, end_y + 12 * outwards, units.height(height_m)[0], 14, colours.ink, most=box.width() - 4)
        canvas.text(x, end_y + 27 * outwards, word, 11, colours.faint)
    if abs(trend_y - y) > 10:
        canvas.line((x, y), (x, trend_y), colours.ink, 2.5)
        canvas.diamond(x, trend_y, 7)
    canvas.box(QRectF(box.left() - 3, y - 5, box.width() + 6, 10), colours.aircraft, colours.back, 2, 2)


def _north(units: Units) -> str:
    return "TRUE" if units.variation_deg is None else "MAG"


def _tower(canvas: Canvas, colour: str) -> None:
    canvas.ring((0, 0), 14, canvas.palette.back, colour, 1.5)
    canvas.shape([(0, -5), (6, 9), (0, 5), (-6, 9)], colour)
    canvas.ring((0, -7), 2.6, colour)
