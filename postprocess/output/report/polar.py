"""The horizontal pattern's plots: polar (SM.2056 Annex 1 §9.2.1), and unrolled above the ground's reflection."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from core.arrays import Bools, Floats, floats
from core.io.plot_style import FAINT, INK, LIMIT, POLAR_RANGE_DB, styled
from core.io.plotting import add_readout, compass_axes, new_figure
from core.results.model import HorizontalPattern, LicenceRow, Reflections, Station, StationRow
from core.smoothing import sectors
from postprocess.output.readouts import limit_line_dbw, readouts, zero_db
from postprocess.output.report.cuts import finding_cell
from postprocess.output.report.drawing import PAGE_WIDTH_IN, draw_cut, highest_db, legend, level_label
from postprocess.output.wording import Wording

STATUS_COLOURS = {
    "removed": "#b5e8e6",
    "separated": "#c5d9f5",
    "negligible": "#d3eebb",
    "bounded": "#f3efc0",
    "present": "#f7c3b5",
    "unobserved": "#ddd3ea",
}
SMALL_PLOTS_A_FIGURE = 6
_LONGEST_TITLE = 36
_ROUND_DEG = floats(np.arange(361))
_VISIBLE_DB = 1.0


@styled()
def polar_figure(
    pattern: HorizontalPattern, words: Wording, height_in: float = 4.3, station: Station | None = None
) -> Figure:
    figure = new_figure(height_in + 2.0, height_in)
    judged = _judged_elsewhere(pattern, station)
    top_db = max([_top_db(pattern), *(row.measured_dbw + 0.5 for row in judged)])
    axes = _polar(figure, 111, pattern, station, top_db, words)
    if judged:
        where = np.radians([row.azimuth_deg for row in judged]), [row.measured_dbw for row in judged]
        axes.plot(*where, "o", color=INK, markersize=2.5, label=words("label.judged"), zorder=4.8)
    axes.set_title(level_label(pattern, words), x=0, y=1, fontsize=9)
    legend(figure, 1, "outside right center")
    return figure


@styled()
def small_polars_figure(
    patterns: list[HorizontalPattern], words: Wording, titles: list[str], stations: Sequence[Station] = ()
) -> Figure:
    """Three to a row. Calibrated ones share a scale. With their stations, the crosses are those stations' excesses."""
    rows = -(-len(patterns) // 3)
    figure = new_figure(PAGE_WIDTH_IN, 2.35 * rows + 0.75)
    places = figure.add_gridspec(rows, 3)
    for place, pattern in enumerate(patterns):
        top_db = max(_top_db(each) for each in patterns if each.calibrated == pattern.calibrated)
        axes = _polar(figure, places[place], pattern, stations[place] if stations else None, top_db, words)
        axes.set_thetagrids(range(0, 360, 90))
        axes.tick_params(labelsize=6.5, pad=-2)
        name = titles[place] if len(titles[place]) <= _LONGEST_TITLE else finding_cell(pattern, words)
        axes.set_title(f"{name}\n{level_label(pattern, words)}", fontsize=7.5)
    legend(figure)
    return figure


@styled()
def unrolled_figure(pattern: HorizontalPattern, words: Wording, *, with_ray: bool) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 3.0 if with_ray else 2.4)
    panels = figure.subplots(1 + with_ray, sharex=True, squeeze=False, height_ratios=[2.4, 1][: 1 + with_ray])[:, 0]
    draw_cut(panels[0], _ROUND_DEG, pattern, words)
    _draw_licence(panels[0], _ROUND_DEG, pattern, words)
    _draw_excesses(panels[0], 1.0, pattern.licence, words)
    _add_values(panels[0], _ROUND_DEG, pattern, words)
    low_db, high_db = panels[0].get_ylim()
    high_db = min(high_db, _top_db(pattern) + 10)
    panels[0].set(ylabel=level_label(pattern, words), ylim=(max(low_db, high_db - POLAR_RANGE_DB), high_db))
    _shade(panels[0], np.isnan(pattern.erp_dbw), FAINT, words("verdict.not measured").capitalize(), 0.2)
    if with_ray:
        _draw_ray(panels[1], pattern.reflections, words)
    panels[-1].set(xlim=(0, 360), xticks=range(0, 361, 30), xlabel=words("label.azimuth_deg"))
    legend(figure)
    return figure


def _judged_elsewhere(pattern: HorizontalPattern, station: Station | None) -> list[StationRow]:
    """The station's rows, if the ERP that was judged is visibly not this cut's own, as when it is off the beam."""
    own_dbw = {row.azimuth_deg: row.measured_dbw for row in pattern.licence if pattern.calibrated}
    planes = ("total", pattern.polarisation)
    rows = (
        [row for row in station.licence if row.polarisation in planes and np.isfinite(row.measured_dbw)]
        if station and own_dbw
        else []
    )
    return (
        rows if any(abs(row.measured_dbw - own_dbw.get(row.azimuth_deg, np.nan)) > _VISIBLE_DB for row in rows) else []
    )


def _top_db(pattern: HorizontalPattern) -> float:
    limits_dbw = [row.limit_dbw for row in pattern.licence if pattern.calibrated]
    return max([highest_db(pattern), float(np.nanmedian(pattern.high_dbw)) - zero_db(pattern), *limits_dbw]) + 0.5


def _polar(
    figure: Figure, place: Any, pattern: HorizontalPattern, station: Station | None, top_db: float, words: Wording
) -> Any:
    axes = compass_axes(figure, top_db, place)
    floor_db, top_db = axes.get_ylim()
    draw_cut(axes, np.radians(_ROUND_DEG), pattern, words, floor_db=floor_db)
    _draw_licence(axes, np.radians(_ROUND_DEG), pattern, words, floor_db)
    _draw_excesses(axes, np.radians(1), station.licence if station else pattern.licence, words)
    _add_values(axes, np.radians(_ROUND_DEG), pattern, words, floor_db)
    label = words("verdict.not measured").capitalize()
    for first, last in sectors(np.isnan(pattern.erp_dbw)):
        across = np.radians(np.linspace(first - 0.5, first + (last - first) % 360 + 0.5, 90))
        axes.fill_between(across, floor_db, top_db, color=FAINT, alpha=0.2, linewidth=0, label=label)
    axes.set_ylim(floor_db, top_db)
    return axes


def _add_values(
    axes: Any, angle: Floats, pattern: HorizontalPattern, words: Wording, floor_db: float = -np.inf
) -> None:
    level_db = np.maximum(pattern.erp_dbw - zero_db(pattern), floor_db)
    add_readout(axes, angle[:360], level_db, readouts(pattern, words))


def _draw_licence(
    axes: Any, angle: Floats, pattern: HorizontalPattern, words: Wording, floor_db: float = -np.inf
) -> None:
    if not (pattern.licence and pattern.calibrated):
        return
    azimuth_deg, limit_dbw = np.array([(row.azimuth_deg, row.limit_dbw) for row in pattern.licence]).T
    line_dbw = np.resize(limit_line_dbw(pattern.licence), 361)
    axes.plot(angle, np.maximum(line_dbw, floor_db), color=LIMIT, linewidth=1.1, label=words("label.limit"), zorder=3)
    axes.plot(azimuth_deg * angle[1], np.maximum(limit_dbw, floor_db), ".", color=LIMIT, markersize=3)


def _draw_excesses(axes: Any, per_degree: float, rows: Sequence[LicenceRow], words: Wording) -> None:
    if over := [row for row in rows if row.verdict == "exceeds"]:
        where = [row.azimuth_deg * per_degree for row in over], [row.measured_dbw for row in over]
        axes.plot(*where, "x", color=LIMIT, markersize=5, label=words("verdict.exceeds").capitalize(), zorder=5)


def _draw_ray(axes: Any, record: Reflections, words: Wording) -> None:
    for key, amplitude, style in (
        ("amplitude", record.amplitude, "-"),
        ("amplitude_bound", record.amplitude_bound, ":"),
    ):
        if np.isfinite(amplitude).any():
            axes.plot(100 * amplitude, style, color=INK, linewidth=1, label=words(f"label.{key}"))
    for status, colour in STATUS_COLOURS.items():
        inside = np.array([each == status for each in record.status])
        _shade(axes, inside, colour, words(f"status.{status}").capitalize(), 0.8)
    axes.set(ylim=(0, 105), yticks=(0, 50, 100), ylabel=words("label.ray_percent"))


def _shade(axes: Any, inside: Bools, colour: str, label: str, alpha: float) -> None:
    if inside.any():
        edges = np.flatnonzero(np.diff(np.pad(np.resize(inside, 361), 1))).reshape(-1, 2)
        spans = [(first - 0.5, end - first) for first, end in edges]
        style = {"color": colour, "alpha": alpha, "linewidth": 0, "zorder": 0, "label": label}
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **style)
