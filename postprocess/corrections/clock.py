"""The level clock's error, from laps flown in opposite directions: it turns their patterns opposite ways."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.flight import Flight
from core.smoothing import mean_by_degree
from postprocess.corrections.reflections.treatment import treat
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal import UNKNOWN_SLOPE_DB_DEG
from postprocess.selection.channels import ChannelRun, split_channels
from postprocess.selection.cuts import CutSamples, horizontal_cuts
from postprocess.selection.flights import prepare

MOST_OFFSET_S = 30.0
_STEP_S = 0.1
_FEWEST_DEGREES = 30
_MOST_SIGMA_S = 0.15


@dataclass(frozen=True)
class ClockEstimate:
    offset_s: float = np.nan
    sigma_s: float = np.nan
    failure: str | None = None
    """`no_opposed_laps` or `no_agreement`."""


def estimate_clock(flights: list[Flight], options: AnalysisOptions) -> ClockEstimate:
    cut = _opposed_cut(flights, options, 0.0)
    if cut is None:
        return ClockEstimate(failure="no_opposed_laps")
    # A strong reflection can mislead the first guess by a second or two.
    guess_s = _best_shift_s(cut)
    for start_s in (guess_s, 0.0, *(guess_s + step_s for step_s in (1.5, -1.5, 3.0, -3.0))):
        if estimate := _refined(flights, options, start_s):
            return estimate
    return ClockEstimate(failure="no_agreement")


def _refined(flights: list[Flight], options: AnalysisOptions, offset_s: float) -> ClockEstimate | None:
    """The fit, which allows for the ground's ray, is linear in the offset. So it is repeated until that is small."""
    for _ in range(4):
        cut = _opposed_cut(flights, options, offset_s)
        rings = treat(cut, cut.points, False, [], UNKNOWN_SLOPE_DB_DEG).rings if cut else []
        if not rings or rings[0].clock_s is None:
            return None
        step_s, sigma_s = rings[0].clock_s
        offset_s += step_s
        if abs(step_s) < max(0.02, sigma_s / 2) or sigma_s > 3 * _MOST_SIGMA_S:
            found = sigma_s <= _MOST_SIGMA_S and abs(offset_s) <= MOST_OFFSET_S
            return ClockEstimate(offset_s, sigma_s) if found else None
    return None


def _opposed_cut(flights: list[Flight], options: AnalysisOptions, offset_s: float) -> CutSamples | None:
    channels = split_channels(prepare(flights, options, offset_s), options.monitor)
    cuts = [cut for channel in channels for cut in horizontal_cuts(channel) if cut.is_circle]
    opposed = [cut for cut in cuts if np.isfinite(_difference_db(cut, 0.0)).sum() >= _FEWEST_DEGREES]
    return max(opposed, key=lambda cut: len(cut.points), default=None)


def _best_shift_s(cut: CutSamples) -> float:
    shifts_s = np.arange(-MOST_OFFSET_S, MOST_OFFSET_S + _STEP_S / 2, _STEP_S)
    misfit_db = np.full(len(shifts_s), np.inf)
    for place, shift_s in enumerate(shifts_s):
        difference_db = _difference_db(cut, shift_s)
        difference_db = difference_db[np.isfinite(difference_db)]
        if len(difference_db) >= _FEWEST_DEGREES:
            misfit_db[place] = difference_db.std()
    # A pattern that repeats round the tower matches at several shifts, of which the smallest is likeliest.
    return float(shifts_s[np.argmin(misfit_db * (1 + 0.02 * np.abs(shifts_s)))])


def _difference_db(cut: CutSamples, shift_s: float) -> Floats:
    """By degree: clockwise less counterclockwise."""
    means_db = []
    for way in (1, -1):
        parts = [_shifted(each, shift_s) for each in cut.runs if way * each.run.sweep_deg > 0][:6]
        azimuth_deg, erp_dbw = np.concatenate(parts, axis=1) if parts else np.empty((2, 0))
        means_db.append(mean_by_degree(azimuth_deg, erp_dbw))
    return floats(means_db[0] - means_db[1])


def _shifted(flown: ChannelRun, shift_s: float) -> Floats:
    """Two rows, azimuth and ERP, of the first few laps."""
    points, path = flown.points, flown.run.path
    end = int(np.searchsorted(points.lap, points.lap[0] + 3))
    rows = slice(0, end, end // 4000 + 1)
    time_s = points.time_s[rows] - shift_s
    inside = (time_s >= path.time_s[0]) & (time_s <= path.time_s[-1])
    return floats([np.interp(time_s[inside], path.time_s, path.azimuth_deg) % 360, points.erp_dbw[rows][inside]])
