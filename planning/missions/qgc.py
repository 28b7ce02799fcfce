"""A mission in QGroundControl's plan format, for PX4 and ArduPilot. Every height is above sea level."""

import json
import math
from typing import Any

import numpy as np

from core.arrays import Floats
from core.geometry import to_polar
from core.paths import densified_m
from planning.missions.launch import DESCENT_M_S
from planning.missions.site import Missions, Stretch

# MAVLink's commands, speed types, frames and vehicle types, and QGroundControl's altitude mode.
_WAYPOINT, _RETURN, _LAND, _TAKE_OFF, _CHANGE_SPEED, _LOOK_AT, _LOOK_AHEAD = 16, 20, 21, 22, 178, 195, 197
_AIRSPEED, _GROUND_SPEED, _CLIMB_SPEED, _DESCENT_SPEED = 0, 1, 2, 3
_ABOVE_SEA, _NO_PLACE = 0, 2
_VEHICLES = {"aeroplane": 1, "drone": 2, "helicopter": 4}
_ABSOLUTE = 2

# An autopilot rounds off a corner unless it has to wait there.
_STOP_S = 1
# A mission's heights are rounded to this.
_SAME_M = 0.1
# Less room than this would let a fix's error set the fence off.
_FENCE_ROOM_M = 2.0


class _Items:
    """A mission's items, with what the autopilot has been told so far."""

    def __init__(self, missions: Missions) -> None:
        self._missions, self._hovers = missions, missions.plan.basis.craft.hovers
        self._speeds_m_s: dict[int, float] = {}
        self.items: list[dict[str, Any]] = []
        self.flown_m: list[Floats] = []

    def add(self, command: int, *params: float | None, place: Any = None) -> None:
        item: dict[str, Any] = {"type": "SimpleItem", "command": command, "frame": _NO_PLACE}
        item["params"] = [*params, *[0] * (7 - len(params))]
        if place is not None:
            item["params"][4:] = _rounded(place)
            item |= {"frame": _ABOVE_SEA, "Altitude": item["params"][6], "AltitudeMode": _ABSOLUTE}
            item["AMSLAltAboveTerrain"] = None
        self.items.append(item | {"autoContinue": True, "doJumpId": len(self.items) + 1})

    def _pace(self, level_m_s: float, climb_m_s: float) -> None:
        """PX4 cruises at the last speed that it was given, of whatever type. So the level one always comes last."""
        wanted = {_CLIMB_SPEED: climb_m_s, _DESCENT_SPEED: DESCENT_M_S} if self._hovers else {}
        level = _GROUND_SPEED if self._hovers else _AIRSPEED
        changed = {kind: each for kind, each in wanted.items() if self._speeds_m_s.get(kind) != each}
        if changed or self._speeds_m_s.get(level) != level_m_s:
            changed[level] = level_m_s
        for kind, speed_m_s in changed.items():
            self.add(_CHANGE_SPEED, kind, speed_m_s, -1)
        self._speeds_m_s |= changed

    def fly(self, path_m: Floats, level_m_s: float, climb_m_s: float) -> None:
        """It stops at the path's end, and at both ends of a vertical leg."""
        self._pace(level_m_s, climb_m_s)
        upright = np.hypot(*np.diff(path_m[:, :2], axis=0).T) < _SAME_M
        stops = np.r_[upright, True] | np.r_[False, upright]
        for point_m, place, stop in zip(path_m, self._missions.places(path_m), stops, strict=True):
            if self.flown_m and math.dist(point_m, self.flown_m[-1]) < _SAME_M:
                continue
            yaw_deg = round(float(to_polar(-point_m)[1]), 1) % 360 if self._hovers else None
            self.add(_WAYPOINT, _STOP_S if stop and self._hovers else 0, 0, 0, yaw_deg, place=place)
            self.flown_m.append(point_m)


def mission_text(missions: Missions, stretches: list[Stretch]) -> str:
    """One file, for stretches that follow each other."""
    plan, out, home = missions.plan, stretches[0].out, stretches[-1].home
    craft, antenna = plan.basis.craft, plan.basis.ground.antenna
    mission, first_m = _Items(missions), out.path_m if out else stretches[0].flown.path_m[:1]
    if missions.launch:
        mission.add(_TAKE_OFF, 0, 0, 0, None, place=missions.places(first_m[0]))
        # ArduPilot climbs where it stands, so a waypoint must follow even if it is in the take-off item's place.
        first_m = first_m[1:] if missions.launch.ring_m else first_m
        mission.add(_LOOK_AT, place=(antenna.latitude_deg, antenna.longitude_deg, antenna.height_m - missions.sea_m))
    for count, stretch in enumerate(stretches):
        run = plan.route[stretch.run].run
        mission.fly(stretch.transit.path_m if count else first_m, craft.usual_m_s, craft.climb_m_s)
        speed_m_s = run.speed_m_s or plan.circle.speed_m_s
        speeds_m_s = (craft.usual_m_s, speed_m_s) if run.kind == "vertical" else (speed_m_s, craft.climb_m_s)
        mission.fly(stretch.flown.path_m, *speeds_m_s)
    if missions.launch and home:
        mission.add(_LOOK_AHEAD)
        mission.fly(home.path_m, craft.usual_m_s, craft.climb_m_s)
        if missions.launch.ring_m:
            mission.add(_RETURN)
        else:
            # A return would first climb to the failsafe's height.
            mission.add(_LAND, 0, 0, 0, None, place=missions.home)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": _VEHICLES[craft.name],
            "cruiseSpeed": craft.usual_m_s,
            "hoverSpeed": craft.usual_m_s,
            "globalPlanAltitudeMode": _ABSOLUTE,
            "plannedHomePosition": _rounded(missions.home),
            "items": mission.items,
        },
        "geoFence": {"version": 2, "circles": _fences(missions, np.stack(mission.flown_m)), "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def _rounded(place: Any) -> list[float]:
    return [round(float(each), digits) for each, digits in zip(place, (7, 7, 1), strict=True)]


def _fences(missions: Missions, flown_m: Floats) -> list[dict[str, Any]]:
    """A fence has no top, so there is none where a leg may pass over the tower."""
    basis = missions.plan.basis
    radius_m = math.ceil(basis.keep_out.distance_m)
    nearest_m = np.hypot(*densified_m(flown_m, _FENCE_ROOM_M)[:, :2].T).min()
    if (missions.launch and missions.launch.ring_m) or nearest_m < radius_m + _FENCE_ROOM_M:
        return []
    centre = [basis.ground.antenna.latitude_deg, basis.ground.antenna.longitude_deg]
    return [{"circle": {"center": centre, "radius": radius_m}, "inclusion": False, "version": 1}]
