"""The report's section on the 3D pattern, in the Sanson-Flamsteed projection (SM.2056 Annex 1 §4.4)."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from core.geometry import wrap_180_deg
from core.io.document import Heading, Paragraph
from core.io.plot_style import FAINT, POLAR_RANGE_DB, styled
from core.io.plotting import add_readout, new_figure
from core.results.model import Results, SpherePattern
from postprocess.output.conclusions import cut_name
from postprocess.output.readouts import level_text
from postprocess.output.report.drawing import MOST_PLOTS, PAGE_WIDTH_IN, Drawing, Part, left_out, level_label
from postprocess.output.wording import Wording
from postprocess.patterns.sphere import AZIMUTH_STEP_DEG, ELEVATION_STEP_DEG, WIDEST_FILL_DEG

# One circle and a climb or two make a cross, not a surface.
_LEAST_AZIMUTH_DEG, _LEAST_ELEVATION_DEG = 20, 6


def sphere_section(results: Results, words: Wording) -> list[Part]:
    if not (patterns := [each for each in results.sphere if _is_surface(each)]):
        return []
    steps = {"azimuth_deg": AZIMUTH_STEP_DEG, "elevation_deg": ELEVATION_STEP_DEG, "fill_deg": WIDEST_FILL_DEG}
    blocks: list[Part] = [Heading(words("heading.sphere"), 2)]
    for each in patterns[:MOST_PLOTS]:
        percent = 100 * (1 - np.count_nonzero(each.count) / np.isfinite(each.erp_dbw).sum())
        caption = words("caption.sphere", cut=cut_name(each, words), percent=percent)
        blocks.append(Drawing(partial(sphere_figure, each, words), caption))
    blocks.append(Paragraph(words("text.sphere", **steps)))
    return blocks + left_out(len(patterns) - MOST_PLOTS, "pattern-3d.csv", words)


def _is_surface(pattern: SpherePattern) -> bool:
    wide = AZIMUTH_STEP_DEG * np.isfinite(pattern.erp_dbw).sum(axis=1) >= _LEAST_AZIMUTH_DEG
    return bool(ELEVATION_STEP_DEG * wide.sum() >= _LEAST_ELEVATION_DEG)


@styled()
def sphere_figure(pattern: SpherePattern, words: Wording) -> Figure:
    """Each parallel is shortened by the cosine of its elevation. The middle meridian is that of the measured sector."""
    figure = new_figure(PAGE_WIDTH_IN, 2.9)
    axes = figure.add_subplot()
    level_db = pattern.erp_dbw - (0.0 if pattern.calibrated else np.nanmax(pattern.erp_dbw))
    middle_deg = _middle_deg(pattern)
    offset_deg = wrap_180_deg(pattern.azimuth_deg - middle_deg)
    order = np.argsort(offset_deg)
    across_deg = np.append(offset_deg[order], offset_deg.max() + AZIMUTH_STEP_DEG) - AZIMUTH_STEP_DEG / 2
    up_deg = np.append(pattern.elevation_deg, pattern.elevation_deg[-1] + ELEVATION_STEP_DEG) - ELEVATION_STEP_DEG / 2
    up_deg = np.clip(up_deg, -90, 90)
    x_deg, top_db = np.outer(np.cos(np.radians(up_deg)), across_deg), float(np.nanmax(level_db))
    least_db = float(np.clip(np.nanmin(level_db), top_db - POLAR_RANGE_DB, top_db - 1))
    y_deg = np.broadcast_to(up_deg[:, None], x_deg.shape)
    mesh = axes.pcolormesh(x_deg, y_deg, level_db[:, order], cmap="viridis", vmin=least_db, vmax=top_db)
    mesh.set_rasterized(True)
    figure.colorbar(mesh, label=level_label(pattern, words), pad=0.02)
    row, column = np.nonzero(pattern.count)
    flown_deg = pattern.elevation_deg[row]
    flown_x_deg = offset_deg[column] * np.cos(np.radians(flown_deg))
    axes.plot(flown_x_deg, flown_deg, ".", color="white", ms=1.9, mew=0, rasterized=True)
    texts = [
        f"{words('readout.azimuth', angle=azimuth_deg)}\n{words('readout.elevation', angle=up)}\n"
        + level_text(each_db, pattern, words)
        for azimuth_deg, up, each_db in zip(pattern.azimuth_deg[column], flown_deg, level_db[row, column], strict=True)
    ]
    add_readout(axes, flown_x_deg, flown_deg, texts)
    low_deg, high_deg = max(min(up_deg[0], 0) - 1, -90), min(max(up_deg[-1], 0) + 1, 90)
    along_deg, meridians_deg = np.linspace(low_deg, high_deg, 60), np.arange(-180, 181, 30)
    axes.plot(np.outer(np.cos(np.radians(along_deg)), meridians_deg), along_deg, color=FAINT, linewidth=0.4)
    # The labels stand at the foot of each meridian, unless the meridians have closed up there.
    shrink = np.cos(np.radians(low_deg)) if low_deg > -50 else 1.0
    axes.set_xticks(shrink * meridians_deg, [f"{(middle_deg + each) % 360}°" for each in meridians_deg], fontsize=7.5)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(visible=False, axis="x")
    axes.set(xlim=(-182, 182), ylim=(low_deg, high_deg), xlabel=words("label.azimuth"))
    axes.set_ylabel(words("label.elevation_deg"))
    return figure


def _middle_deg(pattern: SpherePattern) -> int:
    """The multiple of 30° nearest the middle of what was flown or, if that is all round, nearest the maximum."""
    flown = np.isfinite(pattern.erp_dbw).any(axis=0)
    strongest = np.nanargmax(np.fmax.reduce(pattern.erp_dbw, axis=0))
    azimuth_deg = pattern.azimuth_deg[[strongest] if flown.mean() > 0.9 else flown]
    return 30 * round(float(np.degrees(np.angle(np.exp(1j * np.radians(azimuth_deg)).sum()))) / 30)
