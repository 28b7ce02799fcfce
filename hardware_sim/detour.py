"""A scripted transit that goes round the safety envelope and over the terrain."""

import numpy as np

from core.arrays import Floats, floats
from core.paths import densified_m, distances_m
from planning.envelope.space import STEP_M, Envelope
from planning.envelope.ways import way_round_m

_STEP_S = 0.05
# Corners are rounded over the first of these times that keeps the aircraft clear.
_ROUNDING_S = (12.0, 6.0, 3.0, 1.0)
# Margins grow by this much for each metre from the ends, which may lie close to the envelope.
_MARGIN_SHARE = 0.3
# Where the ground calls for more than this many times its usual climb, the aircraft slows down.
_HARD_CLIMB = 1.5
_SAME_DEPTH_M = 0.1


class Detour:
    """`start` and `end` are each a position and a velocity, which it meets smoothly."""

    def __init__(self, envelope: Envelope, start: Floats, end: Floats) -> None:
        tried: list[tuple[float, Floats]] = []
        for rounding_s in _ROUNDING_S:
            track_m = _track_m(envelope, start, end, rounding_s)
            tried.append((trespass_m(envelope, track_m), track_m))
            if not tried[-1][0]:
                break
        self._track_m = min(tried, key=lambda each: each[0])[1]
        self._time_s = _STEP_S * np.arange(len(self._track_m))
        self.duration_s = float(self._time_s[-1])

    def position_m(self, time_s: Floats) -> Floats:
        return np.stack([np.interp(time_s, self._time_s, axis_m) for axis_m in self._track_m.T], axis=-1)


def trespass_m(envelope: Envelope, track_m: Floats) -> float:
    """How much deeper into the envelope a track goes than its own ends are."""
    depth_m = np.fmax(np.fmax(envelope.least_up_m(track_m), envelope.structures_up_m(track_m)) - track_m[:, 2], 0)
    return max(float(depth_m.max() - depth_m[[0, -1]].max()) - _SAME_DEPTH_M, 0.0)


def _track_m(envelope: Envelope, start: Floats, end: Floats, rounding_s: float) -> Floats:
    """A point for each step. It flies straight on at both ends for long enough that rounding leaves them alone."""
    half = round(rounding_s / 2 / _STEP_S)
    straight_s = _STEP_S * np.arange(-half, half + 1)[:, None]
    leaving_m, arriving_m = start[0] + straight_s * start[1], end[0] + straight_s * end[1]
    way_m, craft = _way_m(envelope, leaving_m[-1], arriving_m[0]), envelope.craft
    speed_m_s = max(craft.usual_m_s, *(float(np.hypot(*each[1, :2])) for each in (start, end)))
    steps_m = np.diff(way_m, axis=0)
    steps_s = np.maximum(
        np.hypot(*steps_m[:, :2].T) / speed_m_s, np.abs(steps_m[:, 2]) / (_HARD_CLIMB * craft.climb_m_s)
    )
    way_s = np.r_[0, np.cumsum(steps_s)]
    time_s = np.linspace(0, way_s[-1], round(way_s[-1] / _STEP_S) + 2)[1:-1]
    between_m = np.stack([np.interp(time_s, way_s, axis_m) for axis_m in way_m.T], axis=-1)
    window = np.hanning(2 * half + 1)
    corners_m = np.vstack([leaving_m, between_m, arriving_m])
    return np.stack([np.convolve(axis_m, window / window.sum(), "valid") for axis_m in corners_m.T], axis=-1)


def _way_m(envelope: Envelope, from_m: Floats, to_m: Floats) -> Floats:
    berth_m = envelope.craft.berth_m
    corners_m = way_round_m(envelope, from_m, to_m, min(from_m[2], to_m[2]) - berth_m / 2, 2 * berth_m)
    points_m = densified_m(corners_m, STEP_M)
    flown_m = distances_m(points_m)
    margin_m = np.minimum(_MARGIN_SHARE * np.minimum(flown_m, flown_m[-1] - flown_m), berth_m)
    least_m = np.fmax(envelope.structures_up_m(points_m, margin_m), envelope.floor.up_m(points_m, margin_m))
    # Nothing is gained by climbing over what an end of an unsafe run is inside of anyway.
    inside_m = max(float(np.fmax(least_m[at] - end_m[2], 0)) for at, end_m in ((0, from_m), (-1, to_m)))
    ground_m = envelope.floor.ground_up_m(points_m)
    least_m = np.fmax(least_m - inside_m, ground_m) + margin_m / 2
    up_m = _taut_m(np.r_[-STEP_M, flown_m, flown_m[-1] + STEP_M], np.r_[from_m[2], least_m, to_m[2]])[1:-1]
    return np.vstack([from_m, np.column_stack([points_m, up_m]), to_m])


def _taut_m(along_m: Floats, least_m: Floats) -> Floats:
    """The heights of a string that is pulled tight between the ends, over all that lies between them."""
    held: list[tuple[float, float]] = []
    for at_m, up_m in zip(along_m.tolist(), least_m.tolist(), strict=True):
        if np.isfinite(up_m):
            while len(held) > 1:
                (first_m, first_up_m), (last_m, last_up_m) = held[-2:]
                if (last_up_m - first_up_m) * (at_m - first_m) > (up_m - first_up_m) * (last_m - first_m):
                    break
                held.pop()
            held.append((at_m, up_m))
    return floats(np.interp(along_m, *floats(held).T))
