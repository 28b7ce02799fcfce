"""The colours, figures and axes that all plots share. Figures are made without pyplot, so they need no display."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import InputError
from core.io.files import write_result
from core.io.plot_style import POLAR_RANGE_DB, is_styled, styled

_NOTEBOOK_DPI = 110


class _StyledFigure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        """Draws in the style, since matplotlib makes ticks and their labels only now."""
        with styled():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=_NOTEBOOK_DPI)
        return png.getvalue()


class Readout(Artist):
    """Points of a plot, each with a text to show when the pointer is near. Nothing of it is drawn."""

    def __init__(self, x: ArrayLike, y: ArrayLike, texts: Iterable[str]) -> None:
        super().__init__()
        points: Floats = np.column_stack([np.ma.filled(np.ma.asarray(each, float), np.nan).ravel() for each in (x, y)])
        known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
        self.points = points[known]
        self.texts = [str(text) for text, kept in zip(texts, known, strict=True) if kept]
        self.set_in_layout(False)


def add_readout(axes: Any, x: ArrayLike, y: ArrayLike, texts: Iterable[str]) -> None:
    """In HTML, the text of the point nearest the pointer is shown. Points are in data coordinates; NaN is skipped."""
    axes.add_artist(Readout(x, y, texts))


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty figure. Its parts take their look as they are added, so the caller must be within `styled`."""
    assert is_styled(), "decorate the function that builds this figure with @styled()"
    return _StyledFigure(figsize=(width_in, height_in), layout="constrained")


def compass_axes(figure: Figure, top_db: float, place: Any = 111) -> Any:
    """Polar axes with north up and azimuth clockwise, over 50 dB down from the next 5 dB step above `top_db`."""
    axes: Any = figure.add_subplot(place, projection="polar")
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids(range(0, 360, 30))
    top_db = 5 * np.ceil(top_db / 5)
    axes.set_rlim(top_db - POLAR_RANGE_DB, top_db)
    axes.set_rticks([ring for ring in np.arange(top_db, top_db - POLAR_RANGE_DB, -5) if ring % 10 == 0])
    axes.set_rticks(np.arange(top_db, top_db - POLAR_RANGE_DB, -5), minor=True)
    axes.grid(which="minor", axis="y", color="#eef1f5")
    axes.set_rlabel_position(15)
    return axes


def save_figure(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=170)
    write_result(path, content.getvalue())
