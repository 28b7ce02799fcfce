"""What the report's plots share: the curves of a cut, the legend, and the language's numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, ScalarFormatter

from core.arrays import Floats, floats
from core.io.document import Block, Paragraph, Picture
from core.io.plot_style import EXPECTED, MEASURED, UNCORRECTED
from core.results.model import Finding, PatternCut
from postprocess.output.readouts import zero_db
from postprocess.output.wording import Wording

PAGE_WIDTH_IN = 6.6
MOST_PLOTS = 2
"""Of one kind. The tables still list every result."""


def localise_numbers(figure: Figure, words: Wording) -> None:
    """Gives the figure's plain axes the language's decimal sign and a true minus."""
    for axes in figure.axes:
        for each in (axes, *axes.child_axes):
            for axis in (each.xaxis, each.yaxis):
                if isinstance(axis.get_major_formatter(), ScalarFormatter):
                    axis.set_major_formatter(FuncFormatter(lambda value, _: words.number(round(value, 9) + 0, ",g")))


@dataclass(frozen=True, eq=False)
class Drawing:
    """A picture that is still to be drawn, perhaps by a worker."""

    figure: Callable[[], Figure]
    caption: str
    has_samples: bool = False
    """If so it is drawn here, since no worker is given a flight's samples."""

    def drawn(self, words: Wording) -> Picture:
        localise_numbers(figure := self.figure(), words)
        return Picture.of(figure, self.caption)


Part = Block | Drawing


def left_out(count: int, file: str, words: Wording) -> list[Block]:
    return [Paragraph(words("text.left_out", count=count, file=file), "muted")] if count > 0 else []


def legend(figure: Figure, columns: int = 4, place: Any = "outside lower center") -> None:
    """Each label once, from all the figure's axes."""
    once = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(once.values(), once.keys(), loc=place, ncols=columns, fontsize=8, columnspacing=1.4)


def level_label(finding: Finding, words: Wording) -> str:
    return words("label.erp" if finding.calibrated else "label.relative")


def highest_db(cut: PatternCut) -> float:
    curves = [cut.erp_dbw, cut.uncorrected_erp_dbw, *([] if cut.expected_erp_dbw is None else [cut.expected_erp_dbw])]
    return float(np.nanmax(curves)) - zero_db(cut)


def draw_cut(
    axes: Any, angle: Floats, cut: PatternCut, words: Wording, *, floor_db: float = -np.inf, upright: bool = False
) -> None:
    """Corrected, interval, uncorrected and expected. One more `angle` than the cut has levels closes the circle."""

    def shown(level_dbw: Floats) -> Floats:
        return floats(np.maximum(np.resize(level_dbw, len(angle)) - zero_db(cut), floor_db))

    def line(level_dbw: Floats, label: str, colour: str, **style: Any) -> None:
        level_db = shown(level_dbw)
        known = np.pad(np.isfinite(level_db), 1)
        dotted = known[1:-1] & ((~known[:-2] & ~known[2:]) | (len(angle) < 30))
        ends = (level_db, angle) if upright else (angle, level_db)
        axes.plot(*ends, color=colour, label=words(f"label.{label}"), **style)
        axes.plot(*(each[dotted] for each in ends), ".", color=colour, markersize=4, zorder=style["zorder"])

    line(cut.erp_dbw, "measured", MEASURED, zorder=4)
    # Without a calibration only the shape has an interval.
    shape_dbw = cut.erp_dbw - 2 * cut.shape_sigma_db, cut.erp_dbw + 2 * cut.shape_sigma_db
    band = map(shown, (cut.low_dbw, cut.high_dbw) if cut.calibrated else shape_dbw)
    label = words("label.interval" if cut.calibrated else "label.shape_interval")
    (axes.fill_betweenx if upright else axes.fill_between)(angle, *band, color=MEASURED, alpha=0.2, lw=0, label=label)
    line(cut.uncorrected_erp_dbw, "uncorrected", UNCORRECTED, linewidth=0.7, zorder=2)
    if cut.expected_erp_dbw is not None:
        label = "expected" if cut.expected_is_absolute else "expected_scaled"
        line(cut.expected_erp_dbw, label, EXPECTED, linewidth=1, linestyle="--", zorder=4.5)
