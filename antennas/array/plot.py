"""A design's cuts, its whole pattern and its layout."""

from pathlib import Path
from typing import Any

import numpy as np

from antennas.array.design import Design
from antennas.array.model import Aim
from antennas.pattern import Pattern
from antennas.pattern_text import figures
from core.io.plot_style import FAINT, INK, MEASURED, POLAR_RANGE_DB, styled
from core.io.plotting import compass_axes, new_figure, save_figure

_MAP_RANGE_DB = 40


@styled()
def plot_design(design: Design, cuts: Pattern, data: dict[str, Any], path: Path) -> None:
    """Every level is relative to the maximum over the sphere."""
    figure = new_figure(10, 9)
    figure.suptitle(design.name[:70], fontsize=12)
    stated = [f"{label} {text}" for label, text in figures(data).items()]
    figure.supxlabel("\n".join("   ·   ".join(stated[at : at + 4]) for at in range(0, len(stated), 4)), fontsize=8.5)
    if ring := cuts.horizontal:
        axes = compass_axes(figure, 0, 221)
        axes.set_rlim(-POLAR_RANGE_DB, 1)
        around_deg = np.append(ring.angle_deg, 360)
        axes.plot(np.radians(around_deg), np.maximum(ring.at(around_deg), -POLAR_RANGE_DB), color=MEASURED)
        axes.set_title(f"Horizontal, at {ring.elevation_deg:z.1f}° (dB)")
    axes = figure.add_subplot(222)
    for cut, colour in zip(cuts.verticals[::-1], (FAINT, MEASURED), strict=True):
        axes.plot(cut.level_db, cut.angle_deg, color=colour, label=f"At {cut.azimuth_deg:.0f}°")
    axes.set(xlim=(-POLAR_RANGE_DB, 1), ylim=(-90, 90), yticks=range(-90, 91, 30))
    axes.set(title="Vertical", xlabel="dB", ylabel="Elevation (°, up positive)")
    axes.legend(loc="upper right", frameon=True, edgecolor="none")
    _layout(figure.add_subplot(223), design)
    _map(figure.add_subplot(224), design)
    save_figure(figure, path)


def _layout(axes: Any, design: Design) -> None:
    """From above, with each face's number and aim."""
    array = design.array
    reach_m = max(float(np.ptp(array.positions_m[:, :2], axis=0).max()), array.wavelength_m / 2) / 4
    axes.plot(*array.positions_m[:, :2].T, "o", color=MEASURED, markersize=5)
    for face, each in {each.face: each for each in array.elements}.items():
        place_m = np.array(each.position_m[:2])
        if each.pattern.size_wavelengths:
            axes.plot(*np.stack([place_m, place_m + reach_m * each.aim.axes()[0, :2]], axis=1), color=MEASURED)
        behind = -12 * Aim(each.aim.azimuth_deg).axes()[0, :2]
        axes.annotate(str(face), place_m, behind, textcoords="offset points", color=INK, ha="center", va="center")
    axes.margins(0.25)
    axes.set_aspect("equal", "datalim")
    axes.set(title="Faces and their aims, from above", xlabel="East (m)", ylabel="North (m)")


def _map(axes: Any, design: Design) -> None:
    level_db = design.sphere(1.0, 0.25).level_db
    extent = (-0.5, 359.5, -90, 90)
    image = axes.imshow(level_db, origin="lower", extent=extent, aspect="auto", vmin=-_MAP_RANGE_DB, vmax=0)
    axes.figure.colorbar(image, ax=axes, label="dB")
    axes.grid(visible=False)
    axes.set_xticks(range(0, 360, 60))
    axes.set(title="Whole sphere", xlabel="Azimuth (°)", ylabel="Elevation (°)", yticks=range(-90, 91, 30))
