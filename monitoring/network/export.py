"""A network for other programs: GeoJSON, KML, CSV, and stations to paste into a network file."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from contourpy import contour_generator

from core.arrays import Bools, Floats
from core.io.kml import Folder, Placemark, to_kml
from core.io.plot_style import INK, LIMIT
from core.io.tables.writer import csv_table, fixed, plain
from monitoring.network.coverage import FUNCTIONS, Coverage
from monitoring.network.maps import ZONE_COLOURS
from monitoring.network.outcome import Outcome
from monitoring.network.places import outline_deg
from monitoring.network.study import Emitters
from monitoring.network.wording import FUNCTION_NAMES, KIND_NAMES, caption

_ZONE_NAMES = {**FUNCTION_NAMES, "blind": "Blind zones", "unknown": "Terrain lacking"}


def _zones(outcome: Outcome) -> Iterator[tuple[str, list[list[Floats]]]]:
    """Each zone's polygons: closed rings of longitude and latitude, the outer one counterclockwise and first."""
    study, coverage = outcome.study, outcome.on_grid
    cells, (rows, columns) = study.cells, study.cells.shape
    latitudes_deg = cells.south_deg + cells.cell_deg[0] * (np.arange(-1, rows + 1) + 0.5)
    longitudes_deg = cells.west_deg + cells.cell_deg[1] * (np.arange(-1, columns + 1) + 0.5)
    masks: dict[str, Bools] = {function: coverage.covered[function] for function in FUNCTIONS}
    for zone, within in (masks | {"blind": coverage.blind, "unknown": coverage.unknown}).items():
        image = np.pad(np.nan_to_num(study.as_cells(within)), 1)
        found: Any = contour_generator(longitudes_deg, latitudes_deg, image, fill_type="OuterOffset").filled(0.5, 2)
        if found[0]:
            yield zone, [np.split(points, starts[1:-1]) for points, starts in zip(*found, strict=True)]


def geojson(outcome: Outcome) -> str:
    def feature(layer: str, shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": {"layer": layer, **properties}}

    study = outcome.study
    features = [feature("area", "Polygon", [_ring(study.outline_deg)], name=study.settings.name)]
    features += [feature(zone, "MultiPolygon", polygons, name=_ZONE_NAMES[zone]) for zone, polygons in _zones(outcome)]
    features += [
        feature("exclusion", "Polygon", [_ring(outline_deg(zone))], name=zone.name) for zone in study.settings.exclusion
    ]
    features += [
        feature("station", "Point", [station["longitude_deg"], station["latitude_deg"]], **station)
        for station in outcome.figures["stations"]
    ]
    return json.dumps(plain({"type": "FeatureCollection", "features": features}), separators=(",", ":")) + "\n"


def _ring(outline_deg: Floats) -> Floats:
    east, north = outline_deg[:, 1], outline_deg[:, 0]
    counterclockwise = east @ np.roll(north, -1) >= north @ np.roll(east, -1)
    corners = np.stack([east, north], axis=1)[:: 1 if counterclockwise else -1]
    return np.vstack([corners, corners[:1]])


def kml(outcome: Outcome) -> str:
    stations = [
        Placemark(
            each["name"],
            "point",
            each["latitude_deg"],
            each["longitude_deg"],
            each["height_m"],
            above="ground",
            colour="#ffffff" if each["existing"] else "#ff5c8a",
            description=f"{'Existing' if each['existing'] else 'New'} station, {KIND_NAMES[each['kind']]}\n"
            f"Mast: {each['height_m']:g} m\nCoverage lost without it: {each['contribution_percent']:.1f} %",
        )
        for each in outcome.figures["stations"]
    ]
    study, gap = outcome.study, np.full((1, 2), np.nan)
    folders = [Folder("Stations", stations)]
    for zone, polygons in _zones(outcome):
        parts = [np.vstack([part for ring in rings for part in (ring[:-1], gap)][:-1]) for rings in polygons]
        name, colour = _ZONE_NAMES[zone], ZONE_COLOURS[zone]
        folders.append(
            Folder(name, [Placemark(name, "polygon", each[:, 1], each[:, 0], colour=colour) for each in parts])
        )
    barred = [(zone.name, outline_deg(zone)) for zone in study.settings.exclusion]
    if barred:
        marks = [Placemark(name, "polygon", ring[:, 0], ring[:, 1], colour=LIMIT) for name, ring in barred]
        folders.append(Folder("Exclusion zones", marks))
    edge = _ring(study.outline_deg)
    return to_kml(Folder(caption(study), [*folders, Placemark("Area", "line", edge[:, 1], edge[:, 0], colour=INK)]))


def points_csv(emitters: Emitters, coverage: Coverage) -> str:
    return csv_table(
        {
            "latitude_deg": fixed(emitters.antennas.latitude_deg, 6),
            "longitude_deg": fixed(emitters.antennas.longitude_deg, 6),
            "strongest_dbuv_m": fixed(coverage.strongest_dbuv_m, 1),
            **{f"{function}_stations": fixed(coverage.heard_by[function], 0) for function in FUNCTIONS},
            "semi_major_m": fixed(coverage.ellipses.semi_major_m, 1),
            "semi_minor_m": fixed(coverage.ellipses.semi_minor_m, 1),
            "major_azimuth_deg": fixed(coverage.ellipses.azimuth_deg, 1),
            "located": fixed(coverage.covered["location"], 0),
            "blind": fixed(coverage.blind, 0),
            "unknown": fixed(coverage.unknown, 0),
        }
    )


def stations_toml(outcome: Outcome) -> str:
    lines = ["# The new stations. Add those that you accept to the network file, and they count as existing."]
    for site in outcome.new:
        values = site.model_dump()
        lines += ["", "[[station]]"]
        for key in ("name", "latitude_deg", "longitude_deg", *values):
            if key in values:
                # JSON's strings, numbers and lists are TOML's too, but for the one character that it leaves bare.
                lines.append(f"{key} = {json.dumps(values.pop(key), ensure_ascii=False)}".replace("\x7f", "\\u007f"))
    return "\n".join(lines) + "\n"
