"""The measuring antenna's pattern on the airframe's horizon."""

from pathlib import Path
from typing import Any

import numpy as np

from core.installed import InstalledPattern
from core.io.plot_style import SERIES, styled
from core.io.plotting import new_figure, save_figure

_RANGE_DB = 25


@styled()
def plot_installed(patterns: tuple[InstalledPattern, ...], path: Path) -> None:
    figure, bearing_deg = new_figure(6, 6), np.arange(361.0)
    axes: Any = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    top_db = 5 * np.ceil(max(np.nanmax(each.at(bearing_deg, 0)) for each in patterns) / 5)
    for place, each in enumerate(patterns):
        gain_db, u95_db = each.at(bearing_deg, 0), each.u95_at(bearing_deg, 0 * bearing_deg)
        low_db, middle_db, high_db = (np.maximum(gain_db + way * u95_db, top_db - _RANGE_DB) for way in (-1, 0, 1))
        colour, label = SERIES[place % len(SERIES)], f"{each.frequency_hz / 1e6:g} MHz" * (len(patterns) > 1)
        axes.fill_between(np.radians(bearing_deg), low_db, high_db, color=colour, alpha=0.2, linewidth=0)
        axes.plot(np.radians(bearing_deg), middle_db, color=colour, label=label)
    axes.set(ylim=(top_db - _RANGE_DB, top_db), title="Gain (dB) by bearing from the nose, with its 95 % interval")
    if len(patterns) > 1:
        figure.legend(loc="outside lower center", ncols=4)
    save_figure(figure, path)
