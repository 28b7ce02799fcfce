"""What the face says, decided from the frame's order alone. Nothing here draws."""

import math
from dataclasses import dataclass
from typing import Literal

from core.feed import wording
from core.feed.frames import AircraftState, Guidance, Order, PilotFrame
from core.feed.units import Reading, Units
from core.settings.runs import RunKind

Colour = Literal["ink", "good", "caution", "warning"]

CUE_WORDS = {"steer": "TO THE RUN", "break off": "BREAK OFF", "hold": "HOLD", "avoid": "AVOID"}
TOP_WORDS = {"heading": "NOSE UP", "course": "COURSE UP", "north": "NORTH UP"}

_AXES: dict[RunKind, str] = {"circle": "azimuth", "pirouette": "heading", "vertical": "height"}
_LAP_WORDS: dict[RunKind, str] = {"circle": "LAP", "pirouette": "TURN"}
# In tolerances: less than this is not worth a correction; in a pirouette's height, less than the second.
_SETTLED, _WANDER = 0.1, 0.75
_STRAIGHT_DEG = 5.0
# A turn beyond this is no longer a touch on the controls.
_LARGE_TURN_DEG = 30.0
# For the height ordered to clear a hazard while no run is chosen.
_USUAL_TOLERANCE_M = 15.0
# Ordered to move slower than this, a hovering aircraft is at its place, and the way there only spins.
_AT_REST_M_S = 0.5
# Faster than this, even a helicopter turns to go another way.
_SIDEWAYS_M_S = 10.0
# Tolerances under this are shown in tenths.
_FINE_M = 5.0
_MOST_GAPS = 2


@dataclass(frozen=True)
class Sign:
    words: str
    colour: Colour
    filled: bool = True


@dataclass(frozen=True)
class Correction:
    """What to do, and by how much."""

    words: str
    arrow_deg: float | None
    amount: Reading
    urgent: bool = False
    on_path: bool = False


def turn_deg(aircraft: AircraftState, order: Order) -> float:
    """In a wind it is the course that must point at the goal. A hovering aircraft moves any way from its nose."""
    from_deg = aircraft.nose_deg if _hovering(aircraft, order) or aircraft.course_deg is None else aircraft.course_deg
    return (order.steer_deg - from_deg + 180) % 360 - 180


def _hovering(aircraft: AircraftState, order: Order) -> bool:
    return order.hover and aircraft.speed_m_s < _SIDEWAYS_M_S


def at_rest(order: Order) -> bool:
    return order.hover and (order.speed_m_s or 0.0) < _AT_REST_M_S


def climbing(guidance: Guidance | None, order: Order) -> bool:
    """Whether a vertical run is under way, so that the height to go is no error."""
    return guidance is not None and guidance.kind == "vertical" and guidance.phase == "run" and order.cue == "path"


def height_correction(aircraft: AircraftState, guidance: Guidance | None, order: Order, units: Units) -> Correction:
    tolerance_m = guidance.above.tolerance_m if guidance else _USUAL_TOLERANCE_M
    off_m, threat = abs(order.climb_m), aircraft.threat
    amount = units.length(off_m, tolerance_m < _FINE_M)
    # A pirouette's height is meant to wander, unless the ground has raised the order.
    wanders = guidance and order.yaw_deg_s and order.height_m - guidance.start_height_m < _SETTLED * tolerance_m
    if off_m >= (_WANDER if wanders else _SETTLED) * tolerance_m:
        urgent = threat is not None or (off_m > tolerance_m and not climbing(guidance, order))
        return (
            Correction("CLIMB", 0, amount, urgent) if order.climb_m > 0 else Correction("DESCEND", 180, amount, urgent)
        )
    if threat:
        return Correction("NO LOWER", None, amount, threat.hazard == "ground")
    if guidance is None or order.cue != "path":
        return Correction("LEVEL", None, amount)
    path_height_m = guidance.start_height_m if guidance.path_height_m is None else guidance.path_height_m
    if abs(order.height_m - path_height_m) < _SETTLED * tolerance_m:
        return Correction("ON PATH", None, amount, on_path=True)
    return Correction("AT TARGET", None, amount)


def side_correction(aircraft: AircraftState, guidance: Guidance | None, order: Order, units: Units) -> Correction:
    if guidance is None or order.cue != "path":
        return _turn(aircraft, order, units)
    right_m, tolerance_m = guidance.right.now_m, guidance.right.tolerance_m
    ahead_m = guidance.ahead.now_m if guidance.ahead else 0.0
    off_m = math.hypot(right_m, ahead_m)
    amount = units.length(off_m, tolerance_m < _FINE_M)
    if off_m < _SETTLED * tolerance_m:
        clear = aircraft.threat is None
        return Correction("ON PATH" if clear else "STEADY", None, amount, on_path=clear)
    words = "MOVE" if guidance.ahead else "FLY LEFT" if right_m > 0 else "FLY RIGHT"
    return Correction(words, math.degrees(math.atan2(-right_m, -ahead_m)), amount, off_m > tolerance_m)


def _turn(aircraft: AircraftState, order: Order, units: Units) -> Correction:
    turn = turn_deg(aircraft, order)
    if at_rest(order):
        return Correction("HOVER", None, units.speed(0.0))
    if _hovering(aircraft, order) or aircraft.nose_source == "north":
        return Correction("MOVE", turn, (units.bearing(order.steer_deg), ""), aircraft.threat is not None)
    amount = f"{abs(turn):.0f}°", ""
    if abs(turn) < _STRAIGHT_DEG:
        return Correction("STRAIGHT ON", None, amount)
    urgent = order.cue in ("avoid", "break off") or abs(turn) > _LARGE_TURN_DEG
    return Correction("TURN RIGHT", 90, amount, urgent) if turn > 0 else Correction("TURN LEFT", -90, amount, urgent)


def alarm(frame: PilotFrame, units: Units) -> Sign | None:
    """What takes the whole header."""
    aircraft, guidance, order = frame.aircraft, frame.guidance, frame.order
    if aircraft is None or order is None:
        return None
    side = side_correction(aircraft, guidance, order, units)
    turn = side.words if side.words.startswith("TURN") else ""
    if threat := aircraft.threat:
        climbs = threat.hazard == "ground" or height_correction(aircraft, guidance, order, units).words == "CLIMB"
        remedy = "CLIMB" if climbs and (threat.hazard == "ground" or not turn) else turn
        words = " · ".join(filter(None, [wording.threat_text(threat), remedy]))
        return Sign(words, "caution" if threat.in_s else "warning")
    if order.cue == "break off":
        return Sign(" · ".join(filter(None, ["BREAK OFF", turn])), "caution")
    if guidance and guidance.break_off_in_s is not None:
        return Sign(f"BREAK OFF IN {max(math.ceil(guidance.break_off_in_s), 1)} s", "caution")
    return None


def stage(guidance: Guidance) -> Sign:
    if guidance.unsafe:
        return Sign("UNSAFE RUN", "warning")
    if guidance.phase == "join":
        return Sign("JOIN · RUN NOT STARTED", "ink", False)
    if guidance.phase == "hold":
        return Sign("RUN ENDED · WAIT", "ink", False)
    if guidance.phase == "complete":
        return Sign("FLOWN, WITH GAPS", "caution") if guidance.gaps else Sign("RUN COMPLETE", "good")
    share, lap = math.modf(guidance.progress * guidance.laps)
    part = f"{_LAP_WORDS[guidance.kind]} {lap + 1:.0f}/{guidance.laps}" if guidance.kind in _LAP_WORDS else "RUN"
    return Sign(f"● {part}   {math.floor(100 * share)} %", "good", False)


def spin(guidance: Guidance, order: Order) -> Correction:
    """What to do with the pedals at a pirouette's place. The arrow is a quarter turn that way."""
    if order.yaw_deg_s is None:
        off_m = math.hypot(guidance.right.now_m, guidance.ahead.now_m if guidance.ahead else 0.0)
        words = "HOLD THE PLACE" if off_m <= guidance.right.tolerance_m else "TO THE PLACE"
        return Correction("STOP TURNING" if guidance.phase == "complete" else words, None, ("", ""))
    amount = (f"{guidance.to_go_deg:.0f}°", "TO GO") if guidance.to_go_deg else ("", "")
    right = order.yaw_deg_s > 0
    return Correction("HOVER, TURN RIGHT" if right else "HOVER, TURN LEFT", 90 if right else -90, amount)


def note(frame: PilotFrame, units: Units) -> Sign | None:
    """The one thing for which the footer has room."""
    aircraft, guidance = frame.aircraft, frame.guidance
    if frame.no_levels:
        return Sign("NO LEVELS", "warning")
    if aircraft is None or guidance is None or frame.order is None:
        return None
    if guidance.wrong_way and frame.order.cue == "path":
        return Sign("WRONG WAY", "caution")
    if guidance.gaps:
        gaps = sorted(guidance.gaps, key=lambda gap: _ahead_deg(aircraft, guidance, gap))
        words = wording.gaps_text(gaps, _AXES.get(guidance.kind, "distance"), units, _MOST_GAPS)
        return Sign(f"FLY AGAIN {words}", "caution", False)
    if guidance.ahead and frame.order.cue == "path" and aircraft.nose_source != "heading":
        return Sign(f"NO HEADING · {TOP_WORDS[aircraft.nose_source]}", "caution")
    return None


def _ahead_deg(aircraft: AircraftState, guidance: Guidance, gap: tuple[float, float]) -> float:
    """How far round a circle it is to a gap's far end, so that the gap being flown comes first."""
    if guidance.kind != "circle":
        return 0.0
    here_deg = aircraft.tower_bearing_deg + 180
    return (gap[1] - here_deg if guidance.clockwise else here_deg - gap[0]) % 360
