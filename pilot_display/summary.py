"""One sight of the feed as flat data, for `aerolobe pilot --json`. It needs no Qt."""

from typing import Any

from core.feed.client import Sight
from core.settings.display import DisplaySettings
from pilot_display.choices import units_of

# Each key of the result, and the path to its value in the frame.
_KEYS = {
    "cue": "order.cue",
    "steer_deg": "order.steer_deg",
    "climb_m": "order.climb_m",
    "target_height_m": "order.height_m",
    "target_speed_m_s": "order.speed_m_s",
    "target_climb_m_s": "guidance.climb_m_s",
    "hover": "order.hover",
    "yaw_deg_s": "order.yaw_deg_s",
    "run": "guidance.number",
    "name": "guidance.name",
    "kind": "guidance.kind",
    "radius_m": "guidance.radius_m",
    "phase": "guidance.phase",
    "progress": "guidance.progress",
    "to_start_m": "guidance.to_start_m",
    "to_go_m": "guidance.to_go_m",
    "to_go_deg": "guidance.to_go_deg",
    "break_off_in_s": "guidance.break_off_in_s",
    "right_m": "guidance.right.now_m",
    "above_m": "guidance.above.now_m",
    "ahead_m": "guidance.ahead.now_m",
    "horizontal_tolerance_m": "guidance.right.tolerance_m",
    "vertical_tolerance_m": "guidance.above.tolerance_m",
    "gaps": "guidance.gaps",
    "unsafe": "guidance.unsafe",
    "east_m": "aircraft.east_m",
    "north_m": "aircraft.north_m",
    "height_m": "aircraft.height_m",
    "course_deg": "aircraft.course_deg",
    "speed_m_s": "aircraft.speed_m_s",
    "climb_m_s": "aircraft.climb_m_s",
    "tower_bearing_deg": "aircraft.tower_bearing_deg",
    "tower_distance_m": "aircraft.tower_distance_m",
    "floor_m": "aircraft.floor_m",
    "terrain": "aircraft.terrain",
    "threat": "aircraft.threat.hazard",
    "threat_name": "aircraft.threat.name",
    "threat_in_s": "aircraft.threat.in_s",
    "problem": "problem",
    "no_levels": "no_levels",
    "simulated": "simulated",
    "replay": "replay",
}


def summary(sight: Sight, display: DisplaySettings) -> dict[str, Any]:
    """Always every key, in metres and true degrees. What is unknown or does not apply is None."""
    units = units_of(sight, display)
    shown = {"units": display.units, "bearings": units.north, "datum": units.datum, "datum_m": units.datum_m}
    return {"fault": sight.fault} | {key: _value(sight.frame, path) for key, path in _KEYS.items()} | shown


def _value(found: Any, path: str) -> Any:
    for name in path.split("."):
        found = None if found is None else getattr(found, name)
    return None if found == "" else found
