"""Pictures of a pattern and of a licence's limits."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from antennas.licence import Licence
from antennas.pattern import Pattern
from antennas.pattern_text import figures
from core.io.plot_style import FAINT, LIMIT, MEASURED, POLAR_RANGE_DB, SERIES, styled
from core.io.plotting import compass_axes, new_figure, save_figure

_CIRCLE_DEG = np.arange(0, 360.25, 0.25)


def plot_pattern(pattern: Pattern, path: Path) -> None:
    save_figure(pattern_figure(pattern), path)


@styled()
def pattern_figure(pattern: Pattern) -> Figure:
    ring, front, back = pattern.horizontal, pattern.front, pattern.back
    both = bool(ring and front)
    figure = new_figure(10 if both else 6, 5.2)
    figure.suptitle(pattern.name[:70], fontsize=12)
    stated = [f"{label} {text}" for label, text in figures(pattern.summary()).items()]
    figure.supxlabel("\n".join("   ·   ".join(stated[at : at + 3]) for at in range(0, len(stated), 3)), fontsize=8.5)
    if ring:
        axes = compass_axes(figure, 0, 121 if both else 111)
        axes.set_rlim(-POLAR_RANGE_DB, 1)
        level_db = np.maximum(ring.at(_CIRCLE_DEG) - ring.peak_db, -POLAR_RANGE_DB)
        axes.plot(np.radians(_CIRCLE_DEG), level_db, color=MEASURED)
        axes.set_title("Horizontal (dB)")
    if front:
        axes = figure.add_subplot(122 if both else 111)
        for cut, side, colour in ((back, "Back", FAINT), (front, "Front", MEASURED)):
            if cut:
                label = f"{side}, at {cut.azimuth_deg:.4g}°"
                axes.plot(cut.level_db - front.peak_db, cut.angle_deg, color=colour, label=label)
        axes.axhline(0, color=FAINT, linewidth=0.8)
        axes.set(xlim=(-POLAR_RANGE_DB, 1), title="Vertical", xlabel="dB", ylabel="Elevation (°, up positive)")
        axes.margins(y=0)
        axes.legend(loc="best", frameon=True, edgecolor="none")
    return figure


@styled()
def plot_licence(limits: dict[str, Licence], path: Path, title: str) -> None:
    figure = new_figure(6, 6.2)
    figure.suptitle(f"{title[:60]}: ERP limits (dBW)", fontsize=12)
    axes: Any = compass_axes(figure, max(float(licence.limit_dbw.max()) for licence in limits.values()) + 0.5)
    for (polarisation, licence), colour in zip(limits.items(), (LIMIT, *SERIES), strict=False):
        line_dbw = np.maximum(licence.cut().at(np.arange(361)), axes.get_rmin())
        axes.plot(np.radians(np.arange(361)), line_dbw, color=colour, label=polarisation)
        axes.plot(np.radians(licence.azimuth_deg), licence.limit_dbw, ".", color=colour, markersize=4)
    if len(limits) > 1:
        figure.legend(loc="outside lower center", ncols=3)
    save_figure(figure, path)
