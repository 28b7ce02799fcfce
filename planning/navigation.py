"""The plan for maps and navigators: KML and GPX."""

from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from core.arrays import Floats, floats
from core.geometry import from_polar_m
from core.io.kml import Folder, Placemark, to_kml
from core.io.plot_style import INK, LIMIT, SERIES
from core.settings.runs import run_label
from core.track import site_frame
from planning.cautions import keep_sentence, terrain_caution
from planning.site_plan import SitePlan
from planning.wording.phrases import sentences

_ROUND_DEG = np.arange(0, 361, 5)
_POINTS_TO_A_RIB = 6
_GAP = np.full((1, 3), np.nan)


def aircraft_places(plan: SitePlan, points_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Where the GNSS antenna must be, in the site's reference, for the measuring antenna to be on the path."""
    latitude_deg, longitude_deg, height_m = site_frame(plan.basis.ground.antenna).to_geodetic(points_m)
    return latitude_deg, longitude_deg, height_m + plan.basis.setup.system.antenna.offset_m[2]


def kml(plan: SitePlan, takeoff_m: Floats | None = None) -> str:
    ground, envelope = plan.basis.ground, plan.basis.envelope
    frame, keep_out = site_frame(ground.antenna), envelope.keep_out
    sea_m = ground.terrain_zero_m if ground.terrain else ground.sea_m
    above: Any = "ground" if sea_m is None else "sea"
    zero_m = ground.foot_m if sea_m is None else sea_m

    def mark(name: str, shape: Any, points_m: Floats, colour: str = LIMIT, description: str = "") -> Placemark:
        latitude_deg, longitude_deg, height_m = frame.to_geodetic(points_m)
        return Placemark(name, shape, latitude_deg, longitude_deg, height_m - zero_m, above, colour, description)

    ring = frame.to_geodetic(from_polar_m(keep_out.distance_m, _ROUND_DEG[:-1], 0))
    dome_m = keep_out.top_m + keep_out.distance_m * np.sin(np.radians([0, 30, 60, 90]))
    radii_m = [keep_out.distance_m, *map(envelope.reach_m, dome_m[1:])]
    shapes = [
        Placemark(f"Keep out: {keep_out.distance_m:.0f} m", "polygon", *ring[:2], colour=LIMIT),
        mark("Tower", "line", _cage_m([keep_out.distance_m, *radii_m], [-ground.mast_m, *dome_m])),
    ]
    if stays := envelope.stays:
        # Down to the lowest run, where that is under the foot.
        lowest_m = min(-ground.mast_m, *(routed.points_m[:, 2].min() for routed in plan.route))
        ups_m = np.linspace(lowest_m, keep_out.top_m, 4)
        cone_m = _cage_m(stays.top_radius_m + stays.spread * (keep_out.top_m - ups_m), ups_m)
        shapes.append(mark("Stays, assumed" if stays.assumed else "Stays", "line", cone_m))
    for each in envelope.obstacles:
        at_m = floats([each.east_m, each.north_m, 0])
        foot_m = np.nan_to_num(ground.up_m(at_m), nan=-ground.mast_m)
        shapes.append(mark(each.name, "line", at_m + _cage_m([each.radius_m] * 2, [foot_m, each.top_m])))
    caution = sentences([keep_sentence(plan), terrain_caution(plan)])
    marks: list[Placemark | Folder] = [mark(plan.name, "point", np.zeros(3), SERIES[0], caution)]
    marks.append(Folder("Safety envelope", shapes))
    if takeoff_m is not None:
        marks.append(Placemark("Take-off", "point", *frame.to_geodetic(takeoff_m)[:2], colour=INK))
    for number, routed in enumerate(plan.route):
        latitude_deg, longitude_deg, height_m = aircraft_places(plan, routed.points_m)
        name, colour = run_label(number + 1, routed.run.name), SERIES[number % len(SERIES)]
        shape: Any = "point" if routed.run.kind == "pirouette" else "line"
        rows = slice(1 if shape == "point" else None)
        marks.append(
            Placemark(name, shape, latitude_deg[rows], longitude_deg[rows], height_m[rows] - zero_m, above, colour)
        )
    if plan.orbits:
        marks.append(mark("Calibration orbits", "line", plan.orbits.points_m, INK))
    return to_kml(Folder(plan.name, marks))


def _cage_m(radii_m: Any, ups_m: Any) -> Floats:
    """Rings round a vertical axis and the ribs that join them, as lines with gaps between."""
    points_m = from_polar_m(floats(radii_m)[:, None], _ROUND_DEG, 0)
    points_m[..., 2] = floats(ups_m)[:, None]
    lines_m = [*points_m, *points_m[:, :-1:_POINTS_TO_A_RIB].swapaxes(0, 1)]
    return np.vstack([part_m for line_m in lines_m for part_m in (line_m, _GAP)])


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
    if orbits := plan.orbits:
        height_m = antenna.height_m + orbits.level_up_m + plan.basis.setup.system.antenna.offset_m[2]
        point(root, "wpt", "Calibration orbits", orbits.latitude_deg, orbits.longitude_deg, height_m)
    for number, routed in enumerate(plan.route, start=1):
        route = SubElement(root, "rte")
        SubElement(route, "name").text = run_label(number, routed.run.name)
        for count, place in enumerate(zip(*aircraft_places(plan, routed.points_m), strict=True), start=1):
            point(route, "rtept", f"R{number}P{count}", *place)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
