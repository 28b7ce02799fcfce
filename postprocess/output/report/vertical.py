"""The report's section on vertical patterns (SM.2056 Annex 1 §9.2.2)."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from core.io.document import Grid, Heading, Paragraph
from core.io.plot_style import INK, POLAR_RANGE_DB, styled
from core.io.plotting import add_readout, new_figure
from core.results.model import Results, VerticalPattern
from postprocess.output.conclusions import beam_sentence, cut_name
from postprocess.output.readouts import readouts, zero_db
from postprocess.output.report.cuts import drawn_in_full, finding_cell
from postprocess.output.report.drawing import (
    PAGE_WIDTH_IN,
    Drawing,
    Part,
    draw_cut,
    highest_db,
    left_out,
    legend,
    level_label,
)
from postprocess.output.wording import Wording

_MAIN_LOBE_RANGE_DB = 10


def vertical_section(results: Results, words: Wording) -> list[Part]:
    if not results.vertical:
        return []
    blocks: list[Part] = [Heading(words("heading.vertical"), 2), _grid(results, words)]
    if any(np.isfinite(each.extrapolated_beamwidth_deg) for each in results.vertical):
        blocks.append(Paragraph(words("text.extrapolated"), "muted"))
    drawn = drawn_in_full(results.vertical)
    # With no horizontal pattern, the first has been on the first page.
    blocks += [vertical_picture(each, results, words) for each in drawn[0 if results.horizontal else 1 :]]
    return blocks + left_out(len(results.vertical) - len(drawn), "pattern-vertical.csv", words)


def vertical_picture(pattern: VerticalPattern, results: Results, words: Wording) -> Drawing:
    runs = words.runs(pattern.runs, results.run_names)
    sentences = [
        words(f"caption.vertical_{pattern.source}", cut=cut_name(pattern, words), runs=runs),
        beam_sentence(pattern, words),
    ]
    if nulls := [words("cell.null", **vars(each)) for each in pattern.nulls]:
        sentences.append(words("caption.nulls", nulls="; ".join(nulls)))
    return Drawing(partial(vertical_figure, pattern, results.site.ground_height_m, words), " ".join(sentences))


def _grid(results: Results, words: Wording) -> Grid:
    rows = []
    for each in results.vertical:
        tilt = words.degrees(each.tilt_deg, "+.1f")
        if np.isfinite(each.tilt_u95_deg):
            tilt = f"{words.degrees(each.tilt_deg, '+.2f')} ± {words.degrees(each.tilt_u95_deg, '.2f')}"
        width = words.degrees(each.beamwidth_deg)
        if np.isfinite(each.extrapolated_beamwidth_deg):
            width = f"({words.degrees(each.extrapolated_beamwidth_deg)})"
        known = each.calibrated and np.isfinite(each.max_erp_dbw)
        rows.append(
            [
                finding_cell(each, words),
                words.azimuth(each.azimuth_deg),
                words.runs(each.runs, results.run_names),
                f"{words.number(each.max_erp_dbw)} dBW" if known else "–",
                tilt,
                width,
                words.number(each.null_fill_percent, ".0f"),
                words(f"status.{each.reflections}"),
            ]
        )
    header = words.labels("channel", "azimuth", "runs", "maximum", "tilt", "beamwidth", "null_fill", "reflection")
    return Grid(header, rows, "lrlrrrrl")


@styled()
def vertical_figure(pattern: VerticalPattern, foot_m: float | None, words: Wording) -> Figure:
    """The main lobe over 10 dB. If there are nulls, or it runs off that scale, the whole cut over 50 dB beside it."""
    peak_db = float(np.nanmax(pattern.erp_dbw)) - zero_db(pattern)
    least_db = float(np.nanmin(pattern.erp_dbw)) - zero_db(pattern)
    # Room for the other curves, but never at the cost of the measured one.
    top_db = max(np.ceil(peak_db + 0.3), min(np.ceil(highest_db(pattern)), np.floor(least_db) + _MAIN_LOBE_RANGE_DB))
    deep = bool(pattern.nulls) or least_db < top_db - _MAIN_LOBE_RANGE_DB
    scales = [(top_db, _MAIN_LOBE_RANGE_DB), (5 * np.ceil(highest_db(pattern) / 5), POLAR_RANGE_DB)][: 1 + deep]
    figure = new_figure(PAGE_WIDTH_IN if deep else 5.4, 2.9)
    panels, texts = figure.subplots(1, len(scales), sharey=True, squeeze=False)[0], readouts(pattern, words)
    for axes, (high_db, range_db) in zip(panels, scales, strict=True):
        draw_cut(axes, pattern.elevation_deg, pattern, words, upright=True)
        level_db = pattern.erp_dbw - zero_db(pattern)
        add_readout(axes, np.where(level_db > high_db - range_db, level_db, np.nan), pattern.elevation_deg, texts)
        if np.isfinite(pattern.tilt_deg):
            axes.axhline(pattern.tilt_deg, color=INK, linewidth=0.8, linestyle="-.", label=words("label.tilt"))
        if np.isfinite(pattern.max_erp_dbw):
            half_db = pattern.max_erp_dbw - zero_db(pattern) - 3
            axes.axvline(half_db, color=INK, linewidth=0.8, linestyle=":", label=words("label.half_power"))
        if pattern.nulls:
            nulls = [(peak_db + each.depth_db, each.elevation_deg) for each in pattern.nulls]
            axes.plot(*np.transpose(nulls), "o", color=INK, fillstyle="none", label=words("label.null"), zorder=5)
        axes.set(xlim=(high_db - range_db, high_db), xlabel=level_label(pattern, words))
    panels[0].set_ylabel(words("label.elevation_deg"))
    centre_m = pattern.height_m[0] - pattern.radius_m * np.tan(np.radians(pattern.elevation_deg[0]))
    _add_heights(
        panels[-1], pattern.radius_m, None if foot_m is None or np.isnan(centre_m) else centre_m - foot_m, words
    )
    legend(figure)
    return figure


def _add_heights(axes: Any, radius_m: float, mast_m: float | None, words: Wording) -> None:
    low_deg, high_deg = axes.get_ylim()
    axes.set_ylim(max(low_deg, -89), min(high_deg, 89))
    conversions = (
        lambda elevation_deg: (mast_m or 0.0) + radius_m * np.tan(np.radians(elevation_deg)),
        lambda height_m: np.degrees(np.arctan2(height_m - (mast_m or 0.0), radius_m)),
    )
    label = words("label.above_centre" if mast_m is None else "label.above_foot", radius_m=radius_m)
    axes.secondary_yaxis("right", functions=conversions).set_ylabel(label)
