"""The level clock's error, from laps flown in opposite directions: it turns their patterns opposite ways."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.flight import Flight
from core.smoothing import mean_by_degree
from postprocess.corrections.drift import remove_drift
from postprocess.corrections.height import UNKNOWN_SLOPE_DB_DEG
from postprocess.corrections.reflections.treatment import treat
from postprocess.options import AnalysisOptions
from postprocess.selection.channels import ChannelRun, split_channels
from postprocess.selection.cuts import CutSamples, horizontal_cuts
from postprocess.selection.flights import prepare

MOST_OFFSET_S = 30.0
_STEP_S = 0.1
# The azimuths that must have been flown both ways.
_FEWEST_DEGREES = 30
# An offset is applied only if it is known to 0.3 s at 95 %. Refining is given up at three times that.
_MOST_SIGMA_S = 0.15
_HOPELESS_SIGMA_S = 3 * _MOST_SIGMA_S
# A strong reflection can mislead the first guess by a second or two, so these offsets from it are tried too.
_OTHER_STARTS_S = (1.5, -1.5, 3.0, -3.0)
# Refining ends when a step is under this, or under half its own uncertainty, and fails after this many rounds.
_SETTLED_S, _MOST_ROUNDS = 0.02, 4
# A pattern that repeats round the tower matches at several shifts. The misfit grows by this share for each second, so
# that the smallest wins.
_PENALTY_A_SECOND = 0.02
# The first guess tries hundreds of shifts, so it looks at only this much of each direction's flying.
_GUESS_RUNS, _GUESS_LAPS, _GUESS_SAMPLES = 6, 3, 4000


@dataclass(frozen=True)
class ClockEstimate:
    offset_s: float = np.nan
    sigma_s: float = np.nan
    failure: str | None = None
    """`no_opposed_laps` or `no_agreement`."""


def estimate_clock(flights: list[Flight], options: AnalysisOptions) -> ClockEstimate:
    """Finds how far the level clock was ahead: roughly by sliding opposed laps together, and then by the ring's fit."""
    cut = _opposed_cut(flights, options, 0.0)
    if cut is None:
        return ClockEstimate(failure="no_opposed_laps")
    guess_s = _best_shift_s(cut)
    for start_s in (guess_s, 0.0, *(guess_s + step_s for step_s in _OTHER_STARTS_S)):
        if estimate := _refined(flights, options, start_s):
            return estimate
    return ClockEstimate(failure="no_agreement")


def _refined(flights: list[Flight], options: AnalysisOptions, offset_s: float) -> ClockEstimate | None:
    """Improves an offset by the ring's fit, which allows for the ground's ray. None if it does not settle.

    The fit is linear in the clock's error, so it is repeated until what is left of that is small.
    """
    for _ in range(_MOST_ROUNDS):
        cut = _opposed_cut(flights, options, offset_s)
        rings = treat(cut, cut.points, False, [], UNKNOWN_SLOPE_DB_DEG).rings if cut else []
        if not rings or rings[0].clock_s is None:
            return None
        step_s, sigma_s = rings[0].clock_s
        offset_s += step_s
        if abs(step_s) < max(_SETTLED_S, sigma_s / 2) or sigma_s > _HOPELESS_SIGMA_S:
            found = sigma_s <= _MOST_SIGMA_S and abs(offset_s) <= MOST_OFFSET_S
            return ClockEstimate(offset_s, sigma_s) if found else None
    return None


def _opposed_cut(flights: list[Flight], options: AnalysisOptions, offset_s: float) -> CutSamples | None:
    """With this offset applied, the cut of most samples among those that were flown both ways."""
    channels, _ = remove_drift(split_channels(prepare(flights, options, offset_s)), options)
    cuts = [cut for channel in channels for cut in horizontal_cuts(channel, options.selection) if cut.is_circle]
    opposed = [cut for cut in cuts if np.isfinite(_difference_db(cut, 0.0)).sum() >= _FEWEST_DEGREES]
    return max(opposed, key=lambda cut: len(cut.points), default=None)


def _best_shift_s(cut: CutSamples) -> float:
    """The shift in time at which the clockwise and the counterclockwise laps differ least in shape."""
    shifts_s = np.arange(-MOST_OFFSET_S, MOST_OFFSET_S + _STEP_S / 2, _STEP_S)
    misfit_db = np.full(len(shifts_s), np.inf)
    for place, shift_s in enumerate(shifts_s):
        difference_db = _difference_db(cut, shift_s)
        difference_db = difference_db[np.isfinite(difference_db)]
        if len(difference_db) >= _FEWEST_DEGREES:
            misfit_db[place] = difference_db.std()
    return float(shifts_s[np.argmin(misfit_db * (1 + _PENALTY_A_SECOND * np.abs(shifts_s)))])


def _difference_db(cut: CutSamples, shift_s: float) -> Floats:
    """By degree, the clockwise laps' mean less the counterclockwise laps', if the clock was `shift_s` ahead."""
    means_db = []
    for way in (1, -1):
        parts = [_shifted(each, shift_s) for each in cut.runs if way * each.run.sweep_deg > 0][:_GUESS_RUNS]
        azimuth_deg, erp_dbw = np.concatenate(parts, axis=1) if parts else np.empty((2, 0))
        means_db.append(mean_by_degree(azimuth_deg, erp_dbw))
    return floats(means_db[0] - means_db[1])


def _shifted(flown: ChannelRun, shift_s: float) -> Floats:
    """Azimuth and ERP, as two rows, of a run's first few laps if the clock was `shift_s` ahead."""
    points, path = flown.points, flown.run.path
    end = int(np.searchsorted(points.lap, points.lap[0] + _GUESS_LAPS))
    rows = slice(0, end, end // _GUESS_SAMPLES + 1)
    time_s = points.time_s[rows] - shift_s
    inside = (time_s >= path.time_s[0]) & (time_s <= path.time_s[-1])
    return floats([np.interp(time_s[inside], path.time_s, path.azimuth_deg) % 360, points.erp_dbw[rows][inside]])
