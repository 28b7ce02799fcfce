"""The warning of a threat: the part of the envelope that the aircraft's present motion leads into."""

import math

import numpy as np

from acquisition.live.guidance.navigation import Motion
from acquisition.live.guidance.steering import Intent
from core.arrays import Floats, floats
from core.feed.frames import Threat
from core.paths import distances_m
from planning.envelope.space import Envelope

_POINTS = 51
# A descent no faster than this is counted on to end at the height ordered, if that is this far off in time.
_USUAL_SINK_M_S, _LEVEL_OFF_S = 4.0, 4.0
# An aircraft is counted on to stop where it is told while it is no faster than this many times the speed ordered.
_STOPPING_RATIO = 1.5
# Under the floor and slower than this, an aircraft that has never been above it is on the ground.
_TAXI_M_S, _SETTLING_M_S = 5.0, 1.0


class Lookout:
    def __init__(self, envelope: Envelope, warning_time_s: float) -> None:
        self._envelope, self._time_s = envelope, floats(np.linspace(0, warning_time_s, _POINTS))
        self._airborne = False

    def threat(self, motion: Motion, intent: Intent, ordered_up_m: float) -> Threat | None:
        """A pilot who is doing as told gets no warning, since one that sounds on every run is soon ignored."""
        envelope, here_m = self._envelope, motion.here_m
        points_m = np.column_stack([self._ahead_m(motion, intent), self._up_m(motion, ordered_up_m)])
        floor_m, least_m = envelope.floor.up_m(points_m), envelope.structures_up_m(points_m)
        moves = motion.speed_m_s > _TAXI_M_S or motion.velocity_m_s[2] < -_SETTLING_M_S
        self._airborne |= bool(moves or not here_m[2] < floor_m[0])
        inside = points_m[:, 2] < (np.fmax(least_m, floor_m) if self._airborne else least_m)
        if not inside.any():
            return None
        hazard, name = envelope.hazard_at(points_m[inside.argmax()]) or ("ground", "")
        if hazard == "ground" and not self._airborne:
            return None
        return Threat(hazard=hazard, name=name, in_s=float(self._time_s[inside.argmax()]))

    def _ahead_m(self, motion: Motion, intent: Intent) -> Floats:
        """East and north. On a run or in a hold, that is round its curve, and no further than its end."""
        follows, time_s = intent.cue in ("path", "hold"), self._time_s
        stopping = motion.speed_m_s <= _STOPPING_RATIO * (intent.speed_m_s or 0.0) + _SETTLING_M_S
        if intent.stops and motion.speed_m_s and (stopping if intent.hover else follows):
            time_s = np.minimum(time_s, distances_m(intent.way_m[:, :2])[-1] / motion.speed_m_s)
        turned = np.radians(intent.turn_deg_s * follows * time_s)
        # The chord of a steady turn, as north + i east: it is shorter than the arc, and turned half as far.
        chord_m = complex(*motion.velocity_m_s[1::-1]) * time_s * np.sinc(turned / math.tau) * np.exp(0.5j * turned)
        return floats(motion.here_m[:2] + np.column_stack([chord_m.imag, chord_m.real]))

    def _up_m(self, motion: Motion, ordered_up_m: float) -> Floats:
        up_m, sink_m_s = motion.here_m[2], -motion.velocity_m_s[2]
        ahead_m = floats(up_m - sink_m_s * self._time_s)
        if 0 < sink_m_s <= _USUAL_SINK_M_S and ordered_up_m < up_m:
            return np.maximum(ahead_m, min(ordered_up_m, up_m - sink_m_s * _LEVEL_OFF_S))
        return ahead_m
