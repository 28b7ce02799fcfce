"""The horizontal pattern's polar plot (SM.2056 Annex 1 §9.2.1)."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from antennas.licence import Licence
from core.arrays import Floats, floats
from core.plotting import FAINT, LIMIT, MEASURED, compass_axes, new_figure
from postprocess.results import HorizontalPattern
from postprocess.smoothing import sectors
from postprocess.wording import Wording

_ROUND = np.radians(np.arange(361))


def polar_figure(pattern: HorizontalPattern, words: Wording) -> Figure:
    figure = new_figure(5.6, 5.5)
    zero_db = 0.0 if pattern.calibrated else pattern.max_erp_dbw
    licence = pattern.licence if pattern.calibrated else []
    axes = compass_axes(figure, max([np.nanmax(pattern.high_dbw) - zero_db, *(row.limit_dbw for row in licence)]))
    floor_db, top_db = axes.get_ylim()

    def closed(by_degree: Floats) -> Floats:
        return floats(np.maximum(np.r_[by_degree, by_degree[0]] - zero_db, floor_db))

    _shade_gaps(axes, pattern, words)
    axes.plot(_ROUND, closed(pattern.erp_dbw), color=MEASURED, label=words("label.measured"), zorder=4)
    known = np.isfinite(pattern.erp_dbw)
    alone = known & ~np.roll(known, 1) & ~np.roll(known, -1)
    axes.plot(_ROUND[:360][alone], closed(pattern.erp_dbw)[:360][alone], ".", color=MEASURED, markersize=2.5)
    if pattern.calibrated:
        band = closed(pattern.low_dbw), closed(pattern.high_dbw)
        axes.fill_between(_ROUND, *band, color=MEASURED, alpha=0.2, linewidth=0, label=words("label.interval"))
    if licence:
        azimuth_deg, limit_dbw = np.array([(row.azimuth_deg, row.limit_dbw) for row in licence]).T
        line_dbw = np.interp(np.arange(360), azimuth_deg, limit_dbw, period=360)
        # A licence that lists only a sector says nothing of the rest.
        line_dbw[Licence(azimuth_deg, limit_dbw).unlisted()] = np.nan
        axes.plot(_ROUND, closed(line_dbw), color=LIMIT, label=words("label.limit"), zorder=3)
        axes.plot(np.radians(azimuth_deg), np.maximum(limit_dbw, floor_db), ".", color=LIMIT, markersize=3)
        if over := [row for row in licence if row.verdict == "exceeds"]:
            where = np.radians([row.azimuth_deg for row in over]), [row.measured_dbw for row in over]
            axes.plot(*where, "x", color=LIMIT, markersize=5, label=words("verdict.exceeds").capitalize(), zorder=5)
    axes.set_ylim(floor_db, top_db)
    axes.set_title(words("label.erp" if pattern.calibrated else "label.relative"), loc="left", fontsize=9)
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _shade_gaps(axes: Any, pattern: HorizontalPattern, words: Wording) -> None:
    label = words("verdict.not measured").capitalize()
    for first, last in sectors(np.isnan(pattern.erp_dbw)):
        across = np.radians(np.linspace(first - 0.5, first + (last - first) % 360 + 0.5, 90))
        axes.fill_between(across, *axes.get_ylim(), color=FAINT, alpha=0.2, linewidth=0, label=label)
        label = ""
