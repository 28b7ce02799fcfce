"""The report's map of the track."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from core.io.plot_style import FAINT, INK, SERIES, styled
from core.io.plotting import new_figure
from postprocess.output.report.drawing import Drawing, legend
from postprocess.output.wording import Wording
from postprocess.selection.prepared import PreparedFlight

_KINDS = ("circle", "vertical", "propagation", "other", "pirouette")
_MOST_TRACK_POINTS = 4_000


def track_drawing(flights: list[PreparedFlight], words: Wording) -> Drawing:
    """It shows nothing of any station, so all of a tower's reports share it."""
    return Drawing(partial(_track_figure, flights, words), words("caption.track"), has_samples=True)


@styled()
def _track_figure(flights: list[PreparedFlight], words: Wording) -> Figure:
    figure = new_figure(5.6, 2.7)
    axes = figure.add_subplot()
    for flight in flights:
        track = flight.track
        every = len(track.fixes) * len(flights) // _MOST_TRACK_POINTS + 1
        time_s, local_m = track.fixes.time_s[::every], track.local_m[::every].copy()
        local_m[np.diff(time_s, prepend=time_s[0]) > every * track.longest_step_s] = np.nan
        axes.plot(*local_m[:, :2].T, color=FAINT, linewidth=0.7, label=words("kind.transit"))
        for run in flight.runs:
            east_m, north_m, _ = local_m[(time_s >= run.start_s) & (time_s <= run.end_s)].T
            style = {"marker": "o", "markersize": 4} if run.kind in ("vertical", "pirouette") else {}
            colour = SERIES[_KINDS.index(run.kind)]
            axes.plot(east_m, north_m, color=colour, linewidth=1, label=words(f"kind.{run.kind}"), **style)  # type: ignore[arg-type]
    axes.plot(0, 0, "^", color=INK, label=words("label.tower").lower())
    axes.set(xlabel=words("label.east"), ylabel=words("label.north"))
    axes.set_aspect("equal", "datalim")
    axes.locator_params(nbins=6)
    legend(figure, 1, "outside right center")
    return figure
