"""A matplotlib renderer that keeps what it is told to draw."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase, RendererBase
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import weight_dict
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from PIL import Image

from core.io.document.outline import Outline
from core.io.document.plot.lettering import extent
from core.io.document.plot.paths import hatching, outline_of, repeated
from core.io.document.plot.scene import (
    BITMAP_DPI,
    UNITS_PER_PT,
    Bitmap,
    Colour,
    Label,
    Mark,
    Panel,
    Scene,
    Shape,
    Stroke,
)
from core.io.plotting import Readout

_PT_PER_IN = 72
# With more cells or markers than this, a bitmap is smaller than the shapes and quicker to show.
_MOST_SHAPES = 1000
# A round dot is a tenth as long to write as another marker.
_MOST_DOTS = 10 * _MOST_SHAPES
_LEAST_BOLD_WEIGHT = 600
_ANCHORS = {"left": 0.0, "center": 0.5, "right": 1.0}


def scene_of(figure: Figure) -> Scene:
    """Lays the figure out and draws it, once."""
    width_in, height_in = figure.get_size_inches()
    recorder = _Recorder(width_in * _PT_PER_IN, height_in * _PT_PER_IN)
    with _prepared(figure, recorder):
        mixed: Any = MixedModeRenderer
        figure.draw(mixed(figure, width_in, height_in, BITMAP_DPI, recorder))
        panels = [panel for axes in _all_axes(figure) if (panel := _panel(axes)).points]
    width, height = (round(each * UNITS_PER_PT) for each in recorder.page_pt)
    return Scene(width, height, recorder.marks, panels)


class _Canvas(FigureCanvasBase):
    """Has the layout measure text with the recorder too, which knows more fonts than matplotlib."""

    recorder: "_Recorder"

    def get_renderer(self) -> "_Recorder":
        return self.recorder


@contextmanager
def _prepared(figure: Any, recorder: "_Recorder") -> Iterator[None]:
    with ExitStack() as undo:
        undo.callback(figure.set_canvas, figure.canvas)
        undo.callback(figure.set_dpi, figure.dpi)
        _Canvas(figure).recorder = recorder
        figure.set_dpi(_PT_PER_IN)
        for axes in _all_axes(figure):
            for artist in filter(_is_dense, (*axes.collections, *axes.lines)):
                undo.callback(artist.set_rasterized, artist.get_rasterized())
                artist.set_rasterized(True)
            # With a path effect, matplotlib would turn the text into outlines of its own font.
            for text in axes.texts:
                if effects := text.get_path_effects():
                    undo.callback(text.set, path_effects=effects, gid=text.get_gid())
                    text.set(path_effects=[], gid=str(id(text)))
                    recorder.halos[text.get_gid()] = _halo(effects[0])
        yield


def _all_axes(parent: Any) -> Iterator[Any]:
    for axes in parent.axes if isinstance(parent, Figure) else parent.child_axes:
        if axes.get_visible():
            yield axes
            yield from _all_axes(axes)


def _is_dense(artist: Any) -> bool:
    if isinstance(artist, QuadMesh):  # Viewers show seams between cells that are drawn one by one.
        return True
    if hasattr(artist, "get_offsets"):
        return max(len(artist.get_offsets()), len(artist.get_paths())) > _MOST_SHAPES
    most = _MOST_DOTS if artist.get_marker() in (".", "o") else _MOST_SHAPES
    return artist.get_marker() not in ("None", "none", "", " ") and len(artist.get_xydata()) > most


def _halo(effect: Any) -> Stroke | None:
    """The stroke that the effect puts behind a shape, which it tells in no other way."""
    trial = _Recorder(1, 1)
    effect.draw_path(trial, trial.new_gc(), Path.unit_rectangle(), IdentityTransform(), None)
    return next((mark.stroke for mark in trial.marks if isinstance(mark, Shape)), None)


def _panel(axes: Any) -> Panel:
    """Points that are off the axes are left out, and those in one place share a readout."""
    left, bottom, right, top = (round(each * UNITS_PER_PT) for each in axes.bbox.extents)
    texts: dict[tuple[int, int], dict[str, None]] = {}
    for readout in axes.artists:
        if isinstance(readout, Readout) and readout.texts:
            places = np.rint(axes.transData.transform(readout.points) * UNITS_PER_PT).tolist()
            for (x, y), text in zip(places, readout.texts, strict=True):
                if left - 1 <= x <= right + 1 and bottom - 1 <= y <= top + 1:
                    texts.setdefault((int(x), int(y)), {})[text] = None
    return Panel((left, bottom, right, top), [(x, y, "\n".join(each)) for (x, y), each in texts.items()])


class _Recorder(RendererBase):
    """matplotlib fixes the methods' arguments, and gives lengths in points."""

    def __init__(self, width_pt: float, height_pt: float) -> None:
        super().__init__()
        self.page_pt = (width_pt, height_pt)
        self.marks: list[Mark] = []
        self.halos: dict[str | None, Stroke | None] = {}
        self._halo: Stroke | None = None
        self._known_clips: dict[Any, Outline] = {}

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.page_pt

    def get_image_magnification(self) -> float:
        return BITMAP_DPI / _PT_PER_IN

    def option_image_nocomposite(self) -> bool:
        """In merging images, matplotlib applies their transparency twice."""
        return True

    def open_group(self, s: str, gid: Any = None) -> None:
        if s == "text":
            self._halo = self.halos.get(gid)

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        if ismath:
            return super().get_text_width_height_descent(s, prop, ismath)
        width, height, depth = (each * prop.get_size_in_points() for each in extent(s, _is_bold(prop)))
        return width, height, depth

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        if ismath:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
        elif s.strip() and (colour := _colour(gc, gc.get_rgb())):
            size, bold = prop.get_size_in_points() * UNITS_PER_PT, _is_bold(prop)
            anchor = None if mtext is None else 0.5 if angle else _ANCHORS[mtext.get_horizontalalignment()]
            place = float(x * UNITS_PER_PT), float(y * UNITS_PER_PT), extent(s, bold)[0] * size
            self.marks.append(Label(s, *place, size, bold, float(angle), colour, anchor, self._halo, self._clips(gc)))

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        fill, stroke, hatch = _colour(gc, rgbFace), _stroke(gc), gc.get_hatch_path()
        if not (fill or stroke or hatch):
            return
        outline = outline_of(path, transform, None if fill or hatch else (0, 0, *self.page_pt))
        if hatch and outline.verbs and (ink := _colour(gc, gc.get_hatch_color())):
            lines = Stroke(ink, gc.get_hatch_linewidth() * UNITS_PER_PT)
            self._add(outline, fill, None, self._clips(gc))
            self._add(hatching(hatch, outline, self.page_pt), None, lines, (*self._clips(gc), outline))
            fill = None
        self._add(outline, fill, stroke, self._clips(gc))

    def draw_markers(
        self, gc: Any, marker_path: Any, marker_trans: Any, path: Any, trans: Any, rgbFace: Any = None
    ) -> None:
        points = trans.transform(path.vertices)
        points = points[((points >= 0) & (points <= self.page_pt)).all(axis=1)]
        places = np.rint(points * UNITS_PER_PT).astype(int)
        marker, fill, stroke = outline_of(marker_path, marker_trans), _colour(gc, rgbFace), _stroke(gc)
        if marker_path is Path.unit_circle() and fill and (stroke is None or stroke.colour == fill):
            # A stroke with round ends and next to no length is a dot.
            width = 2 * max(marker.numbers) + (stroke.width if stroke else 0)
            marker, stroke, fill = Outline("ML", (0, 0, 1, 0)), Stroke(fill, width), None
        # Where markers are translucent, the darker places show where they crowd.
        apart = any(each and each.opacity < 1 for each in (fill, stroke and stroke.colour))
        for batch in places[:, None] if apart else [places]:
            self._add(repeated(marker, batch), fill, stroke, self._clips(gc))

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        pixels = np.asarray(im)[::-1]
        if pixels.size:
            opaque = pixels[..., 3].min() == 255
            grey = opaque and (pixels[..., :2] == pixels[..., 1:3]).all()
            Image.fromarray(pixels[..., 0] if grey else pixels[..., :3] if opaque else pixels).save(
                png := io.BytesIO(), "png"
            )
            height, width = (each * _PT_PER_IN / BITMAP_DPI * UNITS_PER_PT for each in pixels.shape[:2])
            left, bottom = float(x * UNITS_PER_PT), float(y * UNITS_PER_PT)
            self.marks.append(Bitmap(png.getvalue(), left, bottom, width, height, self._clips(gc)))

    def _add(self, outline: Outline, fill: Colour | None, stroke: Stroke | None, clips: tuple[Outline, ...]) -> None:
        if len(outline.verbs) > 1 and (fill or stroke):
            self.marks.append(Shape(outline, fill, stroke, clips))

    def _clips(self, gc: Any) -> tuple[Outline, ...]:
        clips = []
        if (box := gc.get_clip_rectangle()) is not None:
            left, bottom, right, top = (round(each * UNITS_PER_PT) for each in box.extents.tolist())
            clips.append(Outline("MLLLZ", (left, bottom, right, bottom, right, top, left, top)))
        path, transform = gc.get_clip_path()
        if path is not None:
            if (key := (path.vertices.tobytes(), transform.get_matrix().tobytes())) not in self._known_clips:
                self._known_clips[key] = outline_of(path, transform)
            clips.append(self._known_clips[key])
        return tuple(clips)


def _is_bold(font: Any) -> bool:
    return bool(weight_dict.get(font.get_weight(), font.get_weight()) >= _LEAST_BOLD_WEIGHT)


def _colour(gc: Any, rgba: Any) -> Colour | None:
    if rgba is None:
        return None
    opacity = gc.get_alpha() if gc.get_forced_alpha() or len(rgba) < 4 else rgba[3]
    return Colour(_hex(*rgba[:3]), round(float(opacity), 3)) if opacity > 0 else None


@lru_cache(1024)
def _hex(red: float, green: float, blue: float) -> str:
    return to_hex((red, green, blue))


def _stroke(gc: Any) -> Stroke | None:
    colour, (offset_pt, dashes_pt) = _colour(gc, gc.get_rgb()), gc.get_dashes()
    if colour is None or gc.get_linewidth() <= 0:
        return None
    width, offset, *dashes = (
        round(float(each) * UNITS_PER_PT, 1)
        for each in (gc.get_linewidth(), offset_pt or 0, *(() if dashes_pt is None else dashes_pt))
    )
    cap: Any = gc.get_capstyle().replace("projecting", "square")
    return Stroke(colour, width, cap, gc.get_joinstyle(), tuple(dashes), offset)
