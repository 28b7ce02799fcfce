"""The plan for other programs: KML, GPX and a QGroundControl mission."""

import json
import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from core.arrays import Floats
from core.geometry import from_polar_m
from core.io.kml import Folder, Placemark, to_kml
from core.io.plotting import LIMIT, SERIES
from core.track import site_frame
from planning.site_plan import SitePlan

# MAVLink's commands, frames and vehicle types, and QGroundControl's altitude modes.
_WAYPOINT, _CHANGE_SPEED, _LOOK_AT = 16, 178, 195
_AIRSPEED, _GROUND_SPEED, _CLIMB_SPEED = 0, 1, 2
_ABOVE_SEA, _NO_PLACE, _ABOVE_HOME = 0, 2, 3
_ALTITUDE_MODES = {_ABOVE_HOME: 1, _ABOVE_SEA: 2}
_VEHICLES = {"aeroplane": 1, "drone": 2, "helicopter": 4}


def _aircraft(plan: SitePlan, points_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Where the GNSS antenna must be, in the site's reference, for the measuring antenna to be on the path."""
    latitude_deg, longitude_deg, height_m = site_frame(plan.basis.ground.antenna).to_geodetic(points_m)
    return latitude_deg, longitude_deg, height_m + plan.basis.setup.system.antenna.offset_m[2]


def kml(plan: SitePlan) -> str:
    ground, keep_out = plan.basis.ground, plan.basis.keep_out
    frame, antenna = site_frame(ground.antenna), ground.antenna
    sea_m = ground.terrain_zero_m if ground.terrain else ground.sea_m
    above: Any = "ground" if sea_m is None else "sea"
    zero_m = ground.foot_m if sea_m is None else sea_m
    ring = frame.to_geodetic(from_polar_m(keep_out.distance_m, np.arange(0, 360, 5), 0))
    marks = [
        Placemark(plan.name, "point", antenna.latitude_deg, antenna.longitude_deg, antenna.height_m - zero_m, above),
        Placemark(f"Keep out: {keep_out.distance_m:.0f} m", "polygon", *ring[:2], colour=LIMIT),
    ]
    for number, routed in enumerate(plan.route):
        latitude_deg, longitude_deg, height_m = _aircraft(plan, routed.points_m)
        name, colour = f"{number + 1} {routed.run.name}", SERIES[number % len(SERIES)]
        marks.append(Placemark(name, "line", latitude_deg, longitude_deg, height_m - zero_m, above, colour))
    return to_kml(Folder(plan.name, marks))


def gpx(plan: SitePlan) -> str:
    """A route for each run. GPX heights are above sea level, so they are left out where that is unknown."""
    root = Element("gpx", version="1.1", creator="Aerolobe", xmlns="http://www.topografix.com/GPX/1/1")
    antenna, sea_m = plan.basis.ground.antenna, plan.basis.ground.sea_m

    def point(parent: Element, tag: str, name: str, latitude_deg: float, longitude_deg: float, height_m: float) -> None:
        element = SubElement(parent, tag, lat=f"{latitude_deg:.7f}", lon=f"{longitude_deg:.7f}")
        if sea_m is not None:
            SubElement(element, "ele").text = f"{height_m - sea_m:.1f}"
        SubElement(element, "name").text = "".join(filter(str.isprintable, name))

    point(root, "wpt", plan.name, antenna.latitude_deg, antenna.longitude_deg, antenna.height_m)
    for number, routed in enumerate(plan.route, start=1):
        route = SubElement(root, "rte")
        SubElement(route, "name").text = f"{number} {routed.run.name}"
        for count, place in enumerate(zip(*_aircraft(plan, routed.points_m), strict=True), start=1):
            point(route, "rtept", f"R{number}P{count}", *place)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def mission_datum(plan: SitePlan) -> tuple[float, str]:
    """The zero of the mission's heights, in the site's reference, and its name."""
    ground = plan.basis.ground
    if ground.antenna.height_reference == "takeoff":
        return 0.0, "the take-off point"
    return (
        (ground.foot_m, "a take-off level with the tower's foot")
        if ground.sea_m is None
        else (ground.sea_m, "sea level")
    )


def mission(plan: SitePlan) -> str:
    """No take-off and no return: a straight line to or from an unknown home might cross the tower."""
    basis, craft, antenna = plan.basis, plan.basis.craft, plan.basis.ground.antenna
    zero_m, datum = mission_datum(plan)
    frame = _ABOVE_SEA if datum == "sea level" else _ABOVE_HOME
    items: list[dict[str, Any]] = []

    def add(command: int, params: list[float | None], placed: bool = True) -> None:
        item = {"type": "SimpleItem", "command": command, "frame": frame if placed else _NO_PLACE, "params": params}
        if placed:
            item |= {"Altitude": params[-1], "AltitudeMode": _ALTITUDE_MODES[frame], "AMSLAltAboveTerrain": None}
        items.append(item | {"autoContinue": True, "doJumpId": len(items) + 1})

    def fly(points_m: Floats) -> None:
        for latitude_deg, longitude_deg, height_m in np.column_stack(_aircraft(plan, points_m)).tolist():
            add(
                _WAYPOINT, [0, 0, 0, None, round(latitude_deg, 7), round(longitude_deg, 7), round(height_m - zero_m, 1)]
            )

    def pace(kind: int, speed_m_s: float | None) -> None:
        add(_CHANGE_SPEED, [kind, speed_m_s, -1, 0, 0, 0, 0], placed=False)

    level = _GROUND_SPEED if craft.hovers else _AIRSPEED
    if craft.hovers:
        add(_LOOK_AT, [0, 0, 0, 0, antenna.latitude_deg, antenna.longitude_deg, round(antenna.height_m - zero_m, 1)])
    for routed in plan.route:
        fly(np.vstack([routed.approach_m, routed.points_m[:1]]))
        pace(_CLIMB_SPEED if routed.run.kind == "vertical" else level, routed.run.speed_m_s)
        fly(routed.points_m[1:])
    tower = [antenna.latitude_deg, antenna.longitude_deg]
    fence = {
        "circle": {"center": tower, "radius": math.ceil(basis.keep_out.distance_m)},
        "inclusion": False,
        "version": 1,
    }
    # A fence has no top, so it would bar an overflight.
    fences = [] if any(routed.run.kind == "overflight" for routed in plan.route) else [fence]
    start = [float(each[0]) for each in _aircraft(plan, plan.route[0].points_m[:1])]
    home_m = 0.0 if basis.ground.sea_m is None else basis.ground.foot_m - basis.ground.sea_m
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": _VEHICLES[craft.name],
            "cruiseSpeed": plan.circle.speed_m_s,
            "hoverSpeed": plan.circle.speed_m_s,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[frame],
            "plannedHomePosition": [round(start[0], 7), round(start[1], 7), round(home_m, 1)],
            "items": items,
        },
        "geoFence": {"version": 2, "circles": fences, "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
