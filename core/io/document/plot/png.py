"""A scene as a PNG file."""

import io
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.transforms import Affine2D, Bbox, TransformedPath
from PIL import Image

from core.io.document.outline import Outline
from core.io.document.plot.lettering import label_outline
from core.io.document.plot.paths import path_of
from core.io.document.plot.scene import BITMAP_DPI, UNITS_PER_PT, Bitmap, Label, Scene, Shape

_PIXELS_PER_UNIT = BITMAP_DPI / 72 / UNITS_PER_PT
_TO_PIXELS = Affine2D().scale(_PIXELS_PER_UNIT)


def to_png(scene: Scene) -> bytes:
    agg: Any = RendererAgg
    renderer = agg(round(scene.width * _PIXELS_PER_UNIT), round(scene.height * _PIXELS_PER_UNIT), BITMAP_DPI)
    for mark in scene.marks:
        if isinstance(mark, Bitmap):
            pixels = np.array(Image.open(io.BytesIO(mark.png)).convert("RGBA"))[::-1]
            x, y = (round(each * _PIXELS_PER_UNIT) for each in (mark.x, mark.y))
            renderer.draw_image(_clipped(renderer, mark.clips), x, y, pixels)
        elif isinstance(mark, Label):
            outline = label_outline(mark)
            for fill, stroke in ((None, mark.halo), (mark.colour, None)):
                _draw(renderer, Shape(outline, fill, stroke, mark.clips), snapped=False)
        else:
            # Snapped to pixels, the ends of a dot would meet, and it would vanish.
            _draw(renderer, mark, snapped=not mark.stroke or mark.stroke.cap != "round")
    Image.fromarray(np.asarray(renderer.buffer_rgba())[..., :3]).save(png := io.BytesIO(), "png")
    return png.getvalue()


def _clipped(renderer: Any, clips: tuple[Outline, ...]) -> Any:
    """Agg takes one box and one path."""
    gc = renderer.new_gc()
    if clips:
        points = np.reshape(clips[0].numbers, (-1, 2)) * _PIXELS_PER_UNIT
        gc.set_clip_rectangle(Bbox([points.min(axis=0), points.max(axis=0)]))
        if len(clips) > 1 or clips[0].verbs != "MLLLZ":
            gc.set_clip_path(TransformedPath(path_of(clips[-1]), _TO_PIXELS))
    return gc


def _draw(renderer: Any, shape: Shape, *, snapped: bool) -> None:
    if not (shape.fill or shape.stroke):
        return
    gc = _clipped(renderer, shape.clips)
    gc.set_snap(None if snapped else False)
    gc.set_linewidth(shape.stroke.width / UNITS_PER_PT if shape.stroke else 0)
    if stroke := shape.stroke:
        gc.set_foreground(to_rgba(*stroke.colour), isRGBA=True)
        gc.set_capstyle(stroke.cap.replace("square", "projecting"))
        gc.set_joinstyle(stroke.join)
        gc.set_dashes(stroke.dash_offset / UNITS_PER_PT, [each / UNITS_PER_PT for each in stroke.dashes] or None)
    path = path_of(shape.outline)
    path.should_simplify = False
    renderer.draw_path(gc, path, _TO_PIXELS, to_rgba(*shape.fill) if shape.fill else None)
