"""The compass, the way to a run's start, and the height tape of a vertical run."""

from PyQt5.QtCore import QRectF

from core.feed.frames import TREND_S, AircraftState, Guidance, Steer
from pilot_display.canvas import Canvas, Point, Units

_RADIUS = 94
_LETTERS = {0: "N", 90: "E", 180: "S", 270: "W"}
_SOURCES = {"heading": "HDG", "course": "TRK", "north": "N UP"}


def compass(canvas: Canvas, centre: Point, aircraft: AircraftState, guidance: Guidance | None) -> None:
    """Nose up. The arrow is the path's course, the bug is the start, and the ring fills as the run is flown."""
    colours, nose_deg = canvas.palette, aircraft.nose_deg
    with canvas.at(*centre):
        canvas.ring((0, 0), _RADIUS, colours.panel, colours.edge, 1.5)
        if guidance and guidance.phase != "join":
            lap = 1.0 if guidance.phase == "complete" else guidance.progress * guidance.laps % 1
            canvas.arc(_RADIUS + 9, 360, colours.edge, 2)
            canvas.arc(_RADIUS + 9, 360 * lap * (1 if guidance.clockwise else -1), colours.good, 9)
        for bearing_deg in range(0, 360, 10):
            with canvas.at(0, 0, bearing_deg - nose_deg):
                major = bearing_deg % 30 == 0
                canvas.line((0, -_RADIUS), (0, (11 if major else 6) - _RADIUS), colours.ink, 2 if major else 1.2)
                if bearing_deg in _LETTERS:
                    canvas.text(0, 21 - _RADIUS, _LETTERS[bearing_deg], 17, colours.ink)
                elif major:
                    canvas.text(0, 20 - _RADIUS, f"{bearing_deg // 10}", 12, colours.faint)
        if guidance and guidance.course_deg is not None:
            with canvas.at(0, 0, guidance.course_deg - nose_deg):
                canvas.line((0, 60), (0, -44), colours.path, 5)
                canvas.shape([(0, -64), (11, -42), (-11, -42)], colours.path)
        if guidance and guidance.to_start:
            with canvas.at(0, 0, guidance.to_start.bearing_deg - nose_deg):
                bug = [(-13, -12), (-6, -12), (0, -2), (6, -12), (13, -12), (13, 2), (-13, 2)]
                canvas.shape([(x, y - _RADIUS) for x, y in bug], colours.path)
        tower_deg = aircraft.tower_bearing_deg - nose_deg
        with canvas.at(0, 0, tower_deg), canvas.at(0, -46, -tower_deg):
            _tower(canvas, colours.ink if aircraft.keep_out_in_s is None else colours.warning)
        canvas.aircraft(0, 0, 17, colours.aircraft)
        top = -_RADIUS - 18
        canvas.shape([(0, top + 20), (7, top + 4), (-7, top + 4)], colours.ink, colours.back, 1.5)
        canvas.box(QRectF(-34, top - 25, 68, 29), colours.back, colours.ink, 1.5, 2)
        known = aircraft.nose_source != "north"
        canvas.text(0, top - 10, bearing(nose_deg) if known else "---", 22, colours.ink)
        canvas.text(-40, top - 10, _SOURCES[aircraft.nose_source], 14, colours.faint, 1)
        canvas.text(40, top - 10, "TRUE", 14, colours.faint, -1)


def way_to_start(canvas: Canvas, box: QRectF, steer: Steer, aircraft: AircraftState, units: Units) -> None:
    """Takes the cross-pointer's place while the path is off its scale."""
    colours, x, y = canvas.palette, box.center().x(), box.center().y()
    canvas.box(box, colours.panel, colours.edge)
    turn_deg = (steer.bearing_deg - steered_deg(aircraft) + 180) % 360 - 180
    canvas.ring((x - 78, y - 18), 84, colours.back, colours.edge)
    with canvas.at(x - 78, y - 18, turn_deg):
        canvas.shape([(0, -76), (38, -14), (12, -22), (12, 70), (-12, 70), (-12, -22), (-38, -14)], colours.path)
    number, unit = units.distance(steer.distance_m)
    canvas.text(x + 26, y - 92, "TO START", 15, colours.faint, -1)
    canvas.text(x + 24, y - 52, bearing(steer.bearing_deg), 52, colours.ink, -1)
    width = canvas.text(x + 24, y + 12, number, 44, colours.ink, -1, 112)
    canvas.text(x + 28 + width, y + 21, unit, 17, colours.faint, -1)
    words = "STRAIGHT ON" if abs(turn_deg) < 5 else f"TURN {'RIGHT' if turn_deg > 0 else 'LEFT'} {abs(turn_deg):.0f}°"
    canvas.text(x, box.bottom() - 28, "NORTH UP" if aircraft.nose_source == "north" else words, 28, colours.ink)


def steered_deg(aircraft: AircraftState) -> float:
    """In a wind it is the course, not the nose, that has to point at the goal."""
    return aircraft.nose_deg if aircraft.course_deg is None else aircraft.course_deg


def height_tape(canvas: Canvas, box: QRectF, aircraft: AircraftState, guidance: Guidance, units: Units) -> None:
    """The whole run from bottom to top, with what has been flown of it in green."""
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
    for word, height_m in (("START", guidance.start_height_m), ("END", guidance.end_height_m)):
        end_y = place(height_m)
        outwards = -1 if height_m == high_m else 1
        canvas.line((box.left(), end_y), (box.right(), end_y), colours.path, 4)
        canvas.text(x, end_y + 12 * outwards, units.length(height_m), 14, colours.ink, most=box.width() - 4)
        canvas.text(x, end_y + 27 * outwards, word, 11, colours.faint)
    if abs(trend_y - y) > 10:
        canvas.line((x, y), (x, trend_y), colours.ink, 2.5)
        canvas.diamond(x, trend_y, 7)
    canvas.box(QRectF(box.left() - 3, y - 5, box.width() + 6, 10), colours.aircraft, colours.back, 2, 2)


def bearing(bearing_deg: float) -> str:
    """As pilots say it: three digits, and north as 360."""
    return f"{round(bearing_deg) % 360 or 360:03d}°"


def _tower(canvas: Canvas, colour: str) -> None:
    canvas.ring((0, 0), 14, canvas.palette.back, colour, 1.5)
    canvas.shape([(0, -5), (6, 9), (0, 5), (-6, 9)], colour)
    canvas.ring((0, -7), 2.6, colour)
