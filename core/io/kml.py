"""KML for Google Earth. Names and descriptions stay plain text."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False)
class Placemark:
    """A NaN breaks a line, and parts a polygon's outline from each of its holes. Rings are closed for you."""

    name: str
    shape: Literal["point", "line", "polygon"]
    latitude_deg: ArrayLike
    longitude_deg: ArrayLike
    height_m: ArrayLike | None = None
    """None lays it on the ground."""
    above: Literal["sea", "ground"] = "sea"
    colour: str = "#1558b0"
    description: str = ""


@dataclass(frozen=True)
class Folder:
    name: str
    items: Sequence["Placemark | Folder"]


def to_kml(document: Folder) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    _add_folder(SubElement(root, "Document"), document)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub(" ", text)


def _add_folder(element: Element, folder: Folder) -> None:
    _add(element, "name", folder.name)
    for item in folder.items:
        if isinstance(item, Folder):
            _add_folder(SubElement(element, "Folder"), item)
        else:
            _add_placemark(SubElement(element, "Placemark"), item)


def _add_placemark(element: Element, mark: Placemark) -> None:
    _add(element, "name", mark.name)
    if mark.description:
        # Viewers read a description as HTML, after XML's own escapes are undone.
        _add(element, "description", html.escape(mark.description).replace("\n", "<br>"))
    style, blue_green_red = SubElement(element, "Style"), mark.colour[5:7] + mark.colour[3:5] + mark.colour[1:3]
    outline = SubElement(style, "IconStyle" if mark.shape == "point" else "LineStyle")
    _add(outline, "color", f"ff{blue_green_red}")
    if mark.shape != "point":
        _add(outline, "width", "2")
        _add(SubElement(style, "PolyStyle"), "color", f"50{blue_green_red}")
    height_m = 0.0 if mark.height_m is None else mark.height_m
    columns = np.broadcast_arrays(*map(floats, (mark.longitude_deg, mark.latitude_deg, height_m)))
    rows = np.stack(columns, axis=-1).reshape(-1, 3)
    known = np.isfinite(rows).all(axis=1)
    pieces = np.split(rows, np.flatnonzero(np.diff(known)) + 1)
    pieces = [piece for piece in pieces if len(piece) > 1 and np.isfinite(piece).all()]
    holes = []
    if mark.shape == "polygon":
        pieces = [np.vstack([piece, piece[:1]]) for piece in pieces]
        pieces, holes = pieces[:1], pieces[1:]
    elif mark.shape == "point":
        pieces = list(rows[known, None])
    parent = element if len(pieces) == 1 else SubElement(element, "MultiGeometry")
    for piece in pieces:
        geometry = SubElement(parent, {"point": "Point", "line": "LineString", "polygon": "Polygon"}[mark.shape])
        if mark.height_m is not None:
            _add(geometry, "altitudeMode", "absolute" if mark.above == "sea" else "relativeToGround")
        elif mark.shape != "point":
            _add(geometry, "tessellate", "1")
        if mark.shape != "polygon":
            _add_coordinates(geometry, piece)
            continue
        for boundary, ring in [("outerBoundaryIs", piece), *(("innerBoundaryIs", hole) for hole in holes)]:
            _add_coordinates(SubElement(SubElement(geometry, boundary), "LinearRing"), ring)


def _add_coordinates(geometry: Element, rows: Floats) -> None:
    _add(geometry, "coordinates", " ".join(f"{x:.7f},{y:.7f},{z:.1f}" for x, y, z in rows.tolist()))
