"""The report's section on propagation runs (SM.2056 Annex 1 §9.2.3)."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from core.io.document import Heading
from core.io.plot_style import INK, LIMIT, MEASURED, POLAR_RANGE_DB, styled
from core.io.plotting import add_readout, new_figure
from core.results.model import PropagationProfile, Results
from postprocess.output.conclusions import cut_name, distance_sentence
from postprocess.output.readouts import level_text
from postprocess.output.report.cuts import drawn_in_full
from postprocess.output.report.drawing import PAGE_WIDTH_IN, Drawing, Part, left_out, legend, level_label
from postprocess.output.wording import Wording

_RANGE_DB = 5


def propagation_section(results: Results, words: Wording) -> list[Part]:
    if not results.propagation:
        return []
    blocks: list[Part] = [Heading(words("heading.propagation"), 2)]
    drawn = drawn_in_full(results.propagation)[:1]
    for profile in drawn:
        caption = words(
            "caption.propagation", cut=cut_name(profile, words), runs=words.runs(profile.runs, results.run_names)
        )
        blocks.append(
            Drawing(partial(propagation_figure, profile, words), f"{caption} {distance_sentence(profile, words)}")
        )
    return blocks + left_out(len(results.propagation) - len(drawn), "erp-by-distance.csv", words)


@styled()
def propagation_figure(profile: PropagationProfile, words: Wording) -> Figure:
    """5 dB about the median, and wider on either side where the data needs it."""
    figure = new_figure(PAGE_WIDTH_IN, 2.1)
    axes = figure.add_subplot()
    median_db = profile.median_erp_dbw if profile.calibrated else 0.0
    level_db = profile.erp_dbw - profile.median_erp_dbw + median_db
    # Steps may be finer than the samples; only a longer break is a gap.
    known = np.flatnonzero(np.isfinite(level_db))
    drawn = np.union1d(known, known[:-1][np.diff(known) > 5 * np.median(np.diff(known, prepend=-1))] + 1)
    axes.plot(profile.distance_m[drawn], level_db[drawn], color=MEASURED, linewidth=0.9, label=words("label.measured"))
    texts = [
        f"{words('readout.distance', distance_m=distance_m)}\n{level_text(each_db, profile, words)}"
        for distance_m, each_db in zip(profile.distance_m[known], level_db[known], strict=True)
    ]
    add_readout(axes, profile.distance_m[known], level_db[known], texts)
    axes.axhline(median_db, color=INK, linewidth=0.8, linestyle="--", label=words("label.median"))
    if np.isfinite(profile.best_distance_m):
        best_db = np.interp(profile.best_distance_m, profile.distance_m[known], level_db[known])
        label = words("label.best_distance")
        axes.plot(profile.best_distance_m, best_db, "o", color=LIMIT, fillstyle="none", markersize=16, label=label)
    high_db = max(median_db + _RANGE_DB / 2, np.nanmax(level_db) + 0.2)
    low_db = max(min(median_db - _RANGE_DB / 2, np.nanmin(level_db) - 0.2), high_db - POLAR_RANGE_DB)
    axes.set(ylim=(low_db, high_db), xlabel=words("label.distance"), ylabel=level_label(profile, words))
    legend(figure)
    return figure
