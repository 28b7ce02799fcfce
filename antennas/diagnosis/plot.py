"""Each measured cut, with the design and the fitted antenna."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from antennas.diagnosis.observations import Observation
from antennas.diagnosis.search import Explanation
from core.io.plot_style import EXPECTED, MEASURED, SERIES, styled
from core.io.plotting import new_figure, save_figure

_MOST_CUTS = 12
_RANGE_DB = 40


@styled()
def plot_diagnosis(explanation: Explanation, cuts: list[Observation], conclusion: str, path: Path) -> None:
    cuts = cuts[:: math.ceil(len(cuts) / _MOST_CUTS)]
    columns = min(len(cuts), 2 if len(cuts) <= 4 else 3)
    rows = math.ceil(len(cuts) / columns)
    figure = new_figure(10, 0.9 + max(2.7 * rows, 4))
    figure.suptitle(textwrap.fill(conclusion, 130))
    for number, cut in enumerate(cuts, start=1):
        axes: Any = figure.add_subplot(rows, columns, number)
        along_deg = cut.azimuth_deg if cut.circle else cut.elevation_deg
        design_dbw, fitted_dbw = (
            explanation.erp_dbw(fit, cut.azimuth_deg, cut.elevation_deg, cut.range_m)
            for fit in (None, explanation.rankings[-1].fits[0])
        )
        gaps = np.flatnonzero(np.diff(along_deg) > 3) + 1
        for name, erp_dbw, style in (
            ("Measured", cut.erp_dbw, {"color": MEASURED, "linewidth": 2.6, "alpha": 0.55}),
            ("Design", design_dbw, {"color": EXPECTED, "linestyle": "--"}),
            ("Fitted", fitted_dbw, {"color": SERIES[1]}),
        ):
            axes.plot(np.insert(along_deg, gaps, np.nan), np.insert(erp_dbw, gaps, np.nan), label=name, **style)
        top_dbw = max(cut.erp_dbw.max(), design_dbw.max())
        axes.set_ylim(max(axes.get_ylim()[0], top_dbw - _RANGE_DB), top_dbw + 2)
        axes.set_ylabel("ERP (dBW)" if explanation.level_known else "Level (dB)")
        near = f", {cut.range_m.min():.0f} m out" * bool(np.isfinite(cut.range_m).any())
        if cut.circle:
            axes.set(title=f"Circle at {cut.angle_deg:z.1f}°{near}", xlabel="Azimuth (°)", xlim=(0, 360))
            axes.set_xticks(range(0, 361, 45))
        else:
            axes.set(title=f"Vertical run at {cut.angle_deg:.0f}°{near}", xlabel="Elevation (°)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    save_figure(figure, path)
