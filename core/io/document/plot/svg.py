"""A scene as SVG, for a place within an HTML page."""

import base64
from html import escape
from itertools import groupby

import numpy as np

from core.io.document.outline import Outline
from core.io.document.plot.scene import Bitmap, Colour, Label, Mark, Scene, Shape, Stroke
from core.io.document.text.direction import marked

_COMMANDS = str.maketrans({"M": "M%d %d", "L": "l%d %d", "C": "C%d %d %d %d %d %d", "Z": "z"})
# Verdana is nearly as wide as DejaVu Sans, for which the text was placed.
_FONTS = "'DejaVu Sans',Verdana,sans-serif"
_ANCHORS = {0.5: "middle", 1.0: "end"}


def to_svg(scene: Scene, name: str) -> str:
    """Its ids start with `name`, which must differ for each picture of a page. Its y is the scene's, negated."""
    clips: dict[Outline, str] = {}
    body = []
    for outlines, marks in groupby(scene.marks, lambda mark: mark.clips):
        body += [f'<g clip-path="url(#{clips.setdefault(each, f"{name}-{len(clips)}")})">' for each in outlines]
        body += [*map(_element, marks), "</g>" * len(outlines)]
    defined = "".join(f'<clipPath id="{key}"><path d="{_data(each)}"/></clipPath>' for each, key in clips.items())
    return (
        f'<svg viewBox="0 -{scene.height} {scene.width} {scene.height}" font-family="{_FONTS}" fill="none"'
        f' stroke-linejoin="round" stroke-linecap="round">{defined}{"".join(body)}</svg>'
    )


def _data(outline: Outline) -> str:
    """Straight lines are given as steps, which take half the digits."""
    points = np.reshape(np.array(outline.numbers, int), (-1, 2)) * (1, -1)
    steps = np.frombuffer(outline.verbs.replace("Z", "").replace("C", "CCC").encode("ascii"), "S1")[1:] == b"L"
    points[1:][steps] = np.diff(points, axis=0)[steps]
    return (outline.verbs.translate(_COMMANDS) % tuple(points.ravel().tolist())).replace(" -", "-")


def _element(mark: Mark) -> str:
    if isinstance(mark, Shape):
        return f'<path d="{_data(mark.outline)}"{_paint("fill", mark.fill)}{_stroke(mark.stroke)}/>'
    return _image(mark) if isinstance(mark, Bitmap) else _text(mark)


def _paint(part: str, colour: Colour | None) -> str:
    if colour is None:
        return ""
    return f' {part}="{colour.rgb}"' + (f' {part}-opacity="{colour.opacity:g}"' if colour.opacity < 1 else "")


def _stroke(stroke: Stroke | None) -> str:
    if stroke is None:
        return ""
    unusual = {
        "linecap": stroke.cap != "round" and stroke.cap,
        "linejoin": stroke.join != "round" and stroke.join,
        "dasharray": " ".join(f"{each:g}" for each in stroke.dashes),
        "dashoffset": stroke.dash_offset,
    }
    rest = "".join(f' stroke-{key}="{value}"' for key, value in unusual.items() if value)
    return f'{_paint("stroke", stroke.colour)} stroke-width="{stroke.width:g}"{rest}'


def _image(bitmap: Bitmap) -> str:
    return (
        f'<image x="{bitmap.x:.0f}" y="{-bitmap.y - bitmap.height:.0f}" width="{bitmap.width:.0f}"'
        f' height="{bitmap.height:.0f}" preserveAspectRatio="none"'
        f' href="data:image/png;base64,{base64.b64encode(bitmap.png).decode("ascii")}"/>'
    )


def _text(label: Label) -> str:
    look = f'font-size="{label.size:g}"{_paint("fill", label.colour)}' + ' font-weight="bold"' * label.bold
    if label.anchor is None:
        look += f' textLength="{label.width:.0f}" lengthAdjust="spacingAndGlyphs"'
    elif label.anchor:
        look += f' text-anchor="{_ANCHORS[label.anchor]}"'
    if label.angle_deg:
        look += f' transform="rotate({-label.angle_deg:g} {label.x:.0f} {-label.y:.0f})"'
    if label.halo:
        look += f'{_stroke(label.halo)} paint-order="stroke"'
    x = label.x + label.width * (label.anchor or 0)
    return f'<text x="{x:.0f}" y="{-label.y:.0f}" {look}>{escape(marked(label.text))}</text>'
