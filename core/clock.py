"""The one clock: monotonic stamps mapped to GNSS time by the fixes' earliest arrivals.

A fix can be delayed on its way, but never early. So its lag, arrival less epoch, lies on or above a line whose
height is the offset between the clocks and whose slope is their drift.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, Ints, floats
from core.utc import with_leaps_s, without_leaps_s

MOST_DRIFT = 2e-3
"""Twenty times that of a poor crystal."""
_SHORTEST_DRIFT_SPAN_S = 1.5
# Long enough to hold prompt fixes, short enough to follow a crystal that warms up.
_WINDOW_S = 120.0
_STEP_S = 0.9
_STALL_S = 0.02
_LEAST_SECONDS = 3
_REACH_S = 1e6


@dataclass(frozen=True, eq=False)
class Clock:
    monotonic_s: Floats
    lag_s: Floats
    """Monotonic less GNSS time at each of `monotonic_s`, and straight in between."""
    midnights_s: tuple[float, ...] = ()
    """Where leap seconds start."""

    @classmethod
    def fit(
        cls,
        arrival_s: Floats,
        epoch_s: Floats,
        latency_s: float = 0.0,
        midnights_s: Sequence[float] = (),
        restarts_s: Sequence[float] = (),
    ) -> Self:
        """`latency_s` is the receiver's own delay from an epoch to its first byte, which arrivals cannot reveal.

        At each of `restarts_s` the stamps pass to another clock, of which the fixes before it tell nothing.
        """
        epoch_s = with_leaps_s(epoch_s, midnights_s)
        known = np.flatnonzero(np.isfinite(arrival_s) & np.isfinite(epoch_s))
        known = known[np.argsort(arrival_s[known], kind="stable")]
        arrival_s, lag_s = arrival_s[known], arrival_s[known] - epoch_s[known] - latency_s
        knots: list[tuple[float, float]] = []
        for from_s, to_s in pairwise([-np.inf, *restarts_s, np.inf]):
            own = slice(*np.searchsorted(arrival_s, [from_s, to_s]))
            knots += _one_clocks_knots(arrival_s[own], lag_s[own], from_s, to_s)
            if to_s < np.inf:
                knots.append((to_s, np.nan))
        knot_s, knot_lag_s = floats(knots).reshape(-1, 2).T
        return cls(knot_s, knot_lag_s, tuple(midnights_s))

    @property
    def known(self) -> bool:
        return len(self.monotonic_s) > 0

    def time_s(self, monotonic_s: ArrayLike) -> Floats:
        """Unix time; NaN if there was no fix."""
        monotonic_s = floats(monotonic_s)
        lag_s = np.interp(monotonic_s, self.monotonic_s, self.lag_s) if self.known else np.nan
        return without_leaps_s(floats(monotonic_s - lag_s), self.midnights_s)


def _one_clocks_knots(arrival_s: Floats, lag_s: Floats, from_s: float, to_s: float) -> list[tuple[float, float]]:
    """They reach beyond the first and the last fix, but stay between the two stamps."""
    stretches = _stretches(arrival_s, lag_s) if len(arrival_s) else []
    knots: list[tuple[float, float]] = []
    for number, (start_s, end_s, rows) in enumerate(stretches):
        if number:
            # The clocks stepped somewhere in this gap, so times in it are unknown.
            knots.append(((knots[-1][0] + start_s) / 2, np.nan))
        else:
            start_s = max(start_s - _REACH_S, np.nextafter(from_s, np.inf))
        if number == len(stretches) - 1:
            end_s = min(end_s + _REACH_S, np.nextafter(to_s, -np.inf))
        knots += _knots(arrival_s[rows], lag_s[rows], start_s, end_s)
    return knots


def _stretches(arrival_s: Floats, lag_s: Floats) -> list[tuple[float, float, Ints]]:
    """The start, end and prompt rows of each stretch between steps of a clock, such as a laptop's sleep."""
    _, firsts, second = np.unique(np.floor(arrival_s - arrival_s[0]), return_index=True, return_inverse=True)
    at_s, least_s = arrival_s[firsts], np.minimum.reduceat(lag_s, firsts)

    def split(seconds: Ints) -> list[Ints]:
        steps = np.abs(np.diff(least_s[seconds])) > _STEP_S + MOST_DRIFT * np.diff(at_s[seconds])
        return list(np.split(seconds, np.flatnonzero(steps) + 1))

    # A step that does not last is a wrong time or a backlog. So is a lag that rises and later falls back.
    parts = split(np.arange(len(firsts)))
    parts = [part for part in parts if len(part) >= _LEAST_SECONDS] or [max(reversed(parts), key=len)]
    parts = split(np.concatenate(parts))
    lows_s = np.array([-np.inf, *(least_s[part].min() for part in parts), -np.inf])
    stalled = lows_s[1:-1] > np.maximum(lows_s[:-2], lows_s[2:])
    stalled[[0, -1]] = False
    stretches: list[tuple[float, float, Ints]] = []
    for part in split(np.concatenate([part for part, late in zip(parts, stalled, strict=True) if not late])):
        slack_s, low_s = MOST_DRIFT * (at_s[part] - at_s[0]), least_s[part]
        from_before_s = np.minimum.accumulate(low_s - slack_s) + slack_s
        from_after_s = np.minimum.accumulate((low_s + slack_s)[::-1])[::-1] - slack_s
        prompt = part[low_s <= np.minimum(from_before_s, from_after_s) + _STALL_S]
        end_s = arrival_s[np.searchsorted(second, part[-1], "right") - 1]
        rows = np.flatnonzero(np.isin(second, prompt) & (lag_s <= least_s[second] + _STALL_S))
        stretches.append((float(at_s[part[0]]), float(end_s), rows))
    return stretches


def _knots(arrival_s: Floats, lag_s: Floats, start_s: float, end_s: float) -> list[tuple[float, float]]:
    """A knot in the middle of each window, and one at each end on the nearest window's line."""
    windows = np.array_split(np.arange(len(lag_s)), max(1, int(min(np.ptp(arrival_s) / _WINDOW_S, len(lag_s) / 300))))
    lines = [_envelope(arrival_s[rows], lag_s[rows]) for rows in windows]
    (first_s, first_lag_s, first_drift), (last_s, last_lag_s, last_drift) = lines[0], lines[-1]
    return [
        (start_s, first_lag_s + first_drift * (start_s - first_s)),
        *((middle_s, middle_lag_s) for middle_s, middle_lag_s, _ in lines),
        (end_s, last_lag_s + last_drift * (end_s - last_s)),
    ]


def _envelope(arrival_s: Floats, lag_s: Floats) -> tuple[float, float, float]:
    """The line under all points with the least total delay above it: its middle, lag there, and slope."""
    middle_s, drift = float(arrival_s.mean()), 0.0
    offset_s, above_s = arrival_s - middle_s, lag_s - lag_s.min()
    if np.ptp(arrival_s) >= _SHORTEST_DRIFT_SPAN_S:
        # The best line rests on points on both sides of the middle, so tilt it towards the side left free.
        for change in MOST_DRIFT / 2.0 ** np.arange(1, 25):
            drift += change if offset_s[np.argmin(above_s - drift * offset_s)] < 0 else -change
    return middle_s, float(lag_s.min() + (above_s - drift * offset_s).min()), drift
