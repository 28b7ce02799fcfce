"""Quality panels, as in SM.2056 Annex 1 Figure 14: each run's raw levels beside how it was flown."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from core.arrays import Floats, floats
from core.fix_accuracy import fix_sigmas_m
from core.flight import Polarisation
from core.io.document import Heading, Paragraph
from core.io.plot_style import FAINT, INK, LIMIT, POLAR_RANGE_DB, SERIES, styled
from core.io.plotting import new_figure
from core.samples import Samples, each_channel
from core.utc import iso_time
from postprocess.output.report.cuts import channel_cell
from postprocess.output.report.drawing import PAGE_WIDTH_IN, Drawing, Part
from postprocess.output.wording import Wording
from postprocess.selection.exclusions import path_errors_m
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.runs import FlownRun

Flown = tuple[int, PreparedFlight, FlownRun]
Place = Callable[[Floats], Floats]
"""From times to places along the horizontal axis."""

_MOST_FIGURES = 2
_STEPS = 600
_LEFT_OUT = "#fbd9d9"
_PANELS = {
    "circle": ("radius_error", "height_error"),
    "vertical": ("radius_error", "side_error"),
    "other": ("panel_distance", "panel_height"),
    "propagation": ("side_error", "height_error"),
    "pirouette": ("radius_error", "height_error"),
}
"""The kinds that matter most to a verdict come first."""
_PLANES: dict[int, str] = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "total"}


def quality_section(flights: list[PreparedFlight], words: Wording) -> list[Part]:
    blocks: list[Part] = [Heading(words("heading.quality"), 2), Paragraph(words("text.quality"))]
    for group in run_groups(flights):
        blocks.append(Drawing(partial(quality_figure, group, words), _caption(group, words), has_samples=True))
    return blocks


def _caption(group: list[Flown], words: Wording) -> str:
    number, _, run = group[0]
    kind = words(f"kind.{run.kind}")
    if len(group) == 1:
        start = words.time(iso_time(run.start_s))
        return words("caption.quality", label=words.run(number, run.name), kind=kind, start=start)
    names = {number: run.name for number, _, run in group}
    return words("caption.quality_shared", runs=words.runs(names, names), kind=kind)


def run_groups(flights: list[PreparedFlight]) -> list[list[Flown]]:
    """A figure for each flying, if they are few. Otherwise one for each of the kinds that matter most."""
    runs = numbered_runs(flights)
    if len(runs) <= _MOST_FIGURES:
        return [[each] for each in runs]
    by_kind = ([each for each in runs if each[2].kind == kind] for kind in _PANELS)
    return [each for each in by_kind if each][:_MOST_FIGURES]


@styled()
def quality_figure(group: list[Flown], words: Wording) -> Figure:
    figure = new_figure(PAGE_WIDTH_IN, 2.95)
    # Fixed margins line the figures up, and draw twice as fast.
    figure.set_layout_engine(None)
    margins = {"left": 0.125, "right": 0.985, "top": 0.93, "bottom": 0.125, "hspace": 0.16}
    panels = figure.subplots(4, sharex=True, height_ratios=[2.2, 1, 1, 1], gridspec_kw=margins)
    calibrated = not any(flight.uncalibrated for _, flight, _ in group)
    flown = [flight.during(run) for _, flight, run in group]
    strongest_dbw = np.fmax.reduce([np.fmax.reduce(each.erp_dbw, initial=np.nan) for each in flown])
    colours, steps = dict[str, str](), max(_STEPS // len(group), 10)
    for slot, ((_, flight, run), samples) in enumerate(zip(group, flown, strict=True)):
        place = _along_run(panels[-1], run, words) if len(group) == 1 else _in_slot(run, slot)
        level_db = samples.erp_dbw - (0.0 if calibrated else strongest_dbw)
        _draw_levels(panels[0], samples, level_db, place, steps, colours, words)
        _draw_path(panels[1:], flight, run, place, steps)
        _mark_left_out(panels, samples, place, steps)
    if len(group) > 1:
        every = -(-len(group) // 20)
        panels[-1].set_xticks(np.arange(len(group))[::every] + 0.5, [str(number) for number, _, _ in group[::every]])
        panels[-1].set(xlim=(0, len(group)), xlabel=words("label.run"))
    names = ("panel_erp" if calibrated else "panel_relative", *_PANELS[group[0][2].kind], "fix_error")
    for axes, name in zip(panels, names, strict=True):
        axes.set_ylabel(words(f"label.{name}"), fontsize=7)
        axes.yaxis.set_major_locator(MaxNLocator(4 if axes is panels[0] else 2, steps=[1, 2, 5, 10]))
        axes.yaxis.set_label_coords(-0.075, 0.5)
        axes.tick_params(labelsize=7, length=2)
        axes.margins(x=0.005)
        axes.grid(visible=len(group) == 1, axis="x")
    low_db, high_db = panels[0].get_ylim()
    panels[0].set_ylim(max(low_db, high_db - POLAR_RANGE_DB - 10), high_db)
    panels[-1].set_ylim(0, 1.3 * np.nan_to_num(panels[-1].dataLim.ymax, neginf=1.0))
    panels[-1].xaxis.label.set_fontsize(7.5)
    if 0 < len(colours) <= len(SERIES):
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, fontsize=6.5, borderaxespad=0)
    return figure


def _along_run(axes: Any, run: FlownRun, words: Wording) -> Place:
    """Labels the axis with whatever changes steadily along this run."""
    path, label, along = run.path, "minutes", (run.path.time_s - run.start_s) / 60
    if run.kind == "circle" and abs(run.sweep_deg) < 800:
        label, along = "azimuth_deg", path.azimuth_deg
        least_deg = 10 if abs(run.sweep_deg) >= 20 else 1
        axes.xaxis.set_major_locator(MultipleLocator(max(30 * round(abs(run.sweep_deg) / 360), least_deg)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value % 360:.0f}"))
    elif run.kind == "vertical":
        label, along = "elevation_deg", path.elevation_deg
    elif run.kind == "propagation":
        label, along = "distance", path.radius_m
    axes.set_xlabel(words(f"label.{label}"))
    return lambda time_s: floats(np.interp(time_s, path.time_s, along))


def _in_slot(run: FlownRun, slot: int) -> Place:
    return lambda time_s: floats(slot + np.interp(time_s, [run.start_s, run.end_s], [0.03, 0.97]))


def _envelope(time_s: Floats, values: Floats, place: Place, steps: int) -> tuple[Floats, Floats]:
    """The least and greatest value of each step, so that thinning hides no spike."""
    if len(values) <= 2 * steps:
        return place(time_s), values
    firsts = np.linspace(0, len(values), steps, endpoint=False).astype(int)
    ends = np.column_stack([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)])
    return np.repeat(place(time_s[firsts]), 2), ends.ravel()


def _draw_levels(
    axes: Any, samples: Samples, level_db: Floats, place: Place, steps: int, colours: dict[str, str], words: Wording
) -> None:
    for frequency_hz, code, rows in each_channel(samples):
        name = channel_cell(frequency_hz, _PLANES.get(code), words)
        label = "" if name in colours else name
        colour = colours.setdefault(name, SERIES[len(colours) % len(SERIES)])
        used_db = np.where(samples.flags[rows] == 0, level_db[rows], np.nan)
        axes.plot(*_envelope(samples.time_s[rows], used_db, place, steps), color=colour, linewidth=0.6, label=label)
    if (rows := (samples.flags != 0) & np.isfinite(level_db)).any():
        axes.plot(*_envelope(samples.time_s[rows], level_db[rows], place, steps), ".", color=LIMIT, markersize=1.5)


def _draw_path(panels: Any, flight: PreparedFlight, run: FlownRun, place: Place, steps: int) -> None:
    errors_m = (run.path.radius_m, run.path.up_m) if run.kind == "other" else path_errors_m(run)
    for axes, error_m in zip(panels[:2], errors_m, strict=True):
        axes.plot(*_envelope(run.path.time_s, error_m, place, steps), color=INK, linewidth=0.7)
        # Centimetres of noise should not look like a rough flight.
        axes.update_datalim([(0, -1), (0, 1)], updatex=False)
    time_s = flight.track.fixes.time_s
    fixes = flight.track.fixes.take(slice(*np.searchsorted(time_s, [run.start_s, run.end_s])))
    for sigma_m, colour in zip(fix_sigmas_m(fixes), (INK, FAINT), strict=True):
        panels[2].plot(*_envelope(fixes.time_s, sigma_m, place, steps), color=colour, linewidth=0.9)


def _mark_left_out(panels: Any, samples: Samples, place: Place, steps: int) -> None:
    """Steps that lost most of their samples. A lone outlier shows as its dot."""
    if not samples.flags.any():
        return
    edges = np.unique(np.linspace(0, len(samples), steps + 1).astype(int))
    lost = np.add.reduceat(samples.flags != 0, edges[:-1], dtype=int) >= np.diff(edges) / 2
    stretches = edges[np.flatnonzero(np.diff(np.pad(lost, 1)))]
    ends = place(samples.time_s[np.minimum(stretches, len(samples) - 1)]).reshape(-1, 2)
    spans = [(start, end - start) for start, end in ends]
    for axes in panels:
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=_LEFT_OUT, lw=0.5, zorder=0)
