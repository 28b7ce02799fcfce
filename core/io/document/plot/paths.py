"""matplotlib's paths, markers and hatches as outlines."""

from typing import Any

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from core.io.document.outline import Outline, OutlinePen
from core.io.document.plot.scene import UNITS_PER_PT

# Far off any page, and within the numbers that PDF readers take.
_FARTHEST = 10**7
_HATCH_TILE_PT = 72
_VERBS = bytes.maketrans(bytes([Path.MOVETO, Path.LINETO, Path.CURVE4, Path.CLOSEPOLY]), b"MLCZ")


def outline_of(path: Any, transform: Any, within: Any = None) -> Outline:
    """Lines are cut to the box `within`, and long ones lose the points that make no visible difference."""
    simplify = within is not None and path.should_simplify
    cleaned = path.cleaned(transform, remove_nans=True, clip=within, simplify=simplify, curves=True)
    kept = cleaned.codes != Path.STOP
    codes, points = cleaned.codes[kept], (cleaned.vertices[kept] * UNITS_PER_PT).clip(-_FARTHEST, _FARTHEST)
    if Path.CURVE3 in codes:
        return _with_quadratics(Path(points, codes))
    verbs = codes.tobytes().translate(_VERBS).decode("ascii").replace("CCC", "C")
    return Outline(verbs, tuple(np.rint(points[codes != Path.CLOSEPOLY]).astype(int).ravel().tolist()))


def repeated(outline: Outline, places: Any) -> Outline:
    """A copy at each place."""
    numbers = np.reshape(np.array(outline.numbers, int), (1, -1, 2)) + np.reshape(places, (-1, 1, 2))
    return Outline(outline.verbs * len(numbers), tuple(numbers.ravel().tolist()))


def hatching(tile: Any, area: Outline, page_pt: tuple[float, float]) -> Outline:
    """Enough tiles to cover as much of the area as is on the page."""
    step = _HATCH_TILE_PT * UNITS_PER_PT
    points = np.reshape(area.numbers, (-1, 2)).clip(0, np.multiply(page_pt, UNITS_PER_PT)).astype(int) // step
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    corners = [(x * step, y * step) for x in range(left, right + 1) for y in range(bottom, top + 1)]
    one = outline_of(tile, Affine2D().scale(_HATCH_TILE_PT), (1, 1, _HATCH_TILE_PT - 1, _HATCH_TILE_PT - 1))
    return repeated(one, np.array(corners))


def path_of(outline: Outline) -> Path:
    codes = {"M": [Path.MOVETO], "L": [Path.LINETO], "C": [Path.CURVE4] * 3, "Z": [Path.CLOSEPOLY]}
    listed = np.array([code for verb in outline.verbs for code in codes[verb]], Path.code_type)
    points = np.zeros((len(listed), 2))
    points[listed != Path.CLOSEPOLY] = np.reshape(outline.numbers, (-1, 2))
    return Path(points, listed)


def _with_quadratics(path: Any) -> Outline:
    pen = OutlinePen()
    draw: Any = {Path.MOVETO: pen.moveTo, Path.LINETO: pen.lineTo, Path.CURVE3: pen.qCurveTo, Path.CURVE4: pen.curveTo}
    for points, code in path.iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            pen.closePath()
        else:
            draw[code](*points.reshape(-1, 2).tolist())
    return pen.outline()
