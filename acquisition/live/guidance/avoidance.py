"""From an intent to an order that is safe to obey.

The aircraft is flown ahead in thought: a moment's delay, a turn at the usual bank, and a modest climb. If the intent
stays clear so, it stands. If not, the clear course that is nearest to it takes its place.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from acquisition.live.guidance.lookout import Lookout
from acquisition.live.guidance.navigation import Motion, turn_deg
from acquisition.live.guidance.steering import FAR_OFF_M, Intent
from core.arrays import Floats, floats
from core.feed.frames import Order, Threat
from core.geometry import wrap_180_deg
from core.paths import distances_m
from planning.aircraft import REACTION_S, turn_radius_m
from planning.envelope.space import Envelope

# Less than any aircraft manages when it has to.
_CLIMB_M_S = 1.5
# Turning downwind, the speed over the ground grows.
_WIND_FACTOR = 1.15
_SLOWEST_M_S = 3.0
# A pilot may answer sooner, bank more steeply or turn into the wind, so all inside the usual turn is in the way too.
# Each turn is therefore tried at these multiples of the usual rate, and the last is as good as instant.
_TIGHTNESS = floats([1.0, 1.6, 2.6, 5.0, 1000.0])
_DELAYS_S = REACTION_S / _TIGHTNESS
_BRAKING_M_S2 = 2.0
_AHEAD_POINTS = 40
_WAY_POINTS = 120
# The look ahead covers a half turn and this long after it.
_AFTER_TURN_S = 12.0
_TURNS_DEG = floats([*range(-180, 181, 20), -270, 270, -720, 720])
# A turn within this needs no room to speak of.
_SMALL_TURN_DEG = 15.0
# A greater turn would be read as one the other way.
_MOST_SHOWN_TURN_DEG = 120.0
# Margins grow by this much for each metre from the run's lane: to the berth sideways, and half of it in height.
_MARGIN_SHARE = 0.3
# What counts against a track: each point inside the envelope outweighs all else, and each inside the margin comes next.
_BREACH_COST, _MARGIN_COST = 300.0, 3.0
# Between clear tracks: a point within some berths of a structure, a metre of climb, a degree of turn, a change of side.
_NEAR_COST, _CLIMB_COST, _DEGREE_COST, _CHANGE_COST = 0.3, 0.02, 0.01, 1.5
_WIDE_BERTHS = 5
# Far from the run, the tower's foot says nothing of the ground. So without terrain, height is kept beyond this
# distance, or given up only along this slope.
_BLIND_FROM_M, _BLIND_GLIDE = 3000.0, 0.1


@dataclass(frozen=True)
class _Outlook:
    """How the aircraft would fly from here: at its fastest, and turning at the usual bank."""

    motion: Motion
    course_deg: float
    speed_m_s: float
    turn_deg_s: float
    time_s: Floats

    @classmethod
    def of(cls, motion: Motion, intent: Intent) -> "_Outlook":
        speed_m_s = _WIND_FACTOR * max(motion.speed_m_s, intent.speed_m_s or 0.0, _SLOWEST_M_S)
        turn_deg_s = math.degrees(speed_m_s / turn_radius_m(speed_m_s))
        time_s = np.linspace(0, REACTION_S + 180 / turn_deg_s + _AFTER_TURN_S, _AHEAD_POINTS)
        return cls(
            motion, intent.steer_deg if motion.course_deg is None else motion.course_deg, speed_m_s, turn_deg_s, time_s
        )

    def tracks_m(self, turns_deg: Floats, most_shown_deg: float) -> Floats:
        """East and north by turn, tightness and time: the turn, and then straight on. From a hover it takes no room."""
        made_deg = np.maximum(self.time_s - _DELAYS_S[:, None], 0) * _TIGHTNESS[:, None] * self.turn_deg_s
        made_deg += np.inf if self.motion.course_deg is None else 0.0
        # An instant turn goes no further than the display shows.
        made_deg[-1] = np.minimum(made_deg[-1], most_shown_deg)
        courses = np.radians(self.course_deg + np.clip(turns_deg[:, None, None], -made_deg, made_deg))
        steps_m = self.speed_m_s * self.time_s[1] * np.stack([np.sin(courses), np.cos(courses)], axis=-1)
        return floats(self.motion.here_m[:2] + np.cumsum(steps_m, axis=2) - (steps_m + steps_m[:, :, :1]) / 2)

    @property
    def most_shown_deg(self) -> float:
        """Of an escape. In a hover there is no wrong way round."""
        return 180.0 if self.motion.course_deg is None else _MOST_SHOWN_TURN_DEG

    def swing_s(self, intent: Intent, turn: float) -> Floats:
        """By tightness, for how long the aircraft's own turn or its stopping decides where it goes."""
        speed_m_s = self.motion.speed_m_s
        if intent.hover:
            stopping_m = speed_m_s * (REACTION_S + speed_m_s / (2 * _BRAKING_M_S2))
            coasts = abs(turn) > _SMALL_TURN_DEG or stopping_m > distances_m(intent.way_m[:, :2])[-1]
            return np.full(len(_TIGHTNESS), stopping_m / self.speed_m_s * (coasts and speed_m_s > _SLOWEST_M_S))
        # After a large turn there must be room to begin another.
        turning_deg = abs(turn) + min(abs(turn), 90) / 2
        return (_DELAYS_S + turning_deg / (self.turn_deg_s * _TIGHTNESS) + 2 * REACTION_S) * (
            abs(turn) > _SMALL_TURN_DEG
        )

    def climbed_m(self) -> Floats:
        """The height that can be counted on at each time. A sink has to be stopped before the climb begins."""
        climbing_s = np.maximum(self.time_s - REACTION_S + min(self.motion.velocity_m_s[2], 0), 0)
        return floats(self.motion.here_m[2] + _CLIMB_M_S * climbing_s)


class Avoidance:
    """For one flight. It remembers which way it last turned the aircraft, so as not to dither."""

    def __init__(self, envelope: Envelope, warning_time_s: float) -> None:
        self._envelope, self._lookout = envelope, Lookout(envelope, warning_time_s)
        self._side = 0.0

    def order(self, motion: Motion, intent: Intent) -> tuple[Order, Threat | None]:
        here_m, outlook = motion.here_m, _Outlook.of(motion, intent)
        turn = turn_deg(outlook.course_deg, intent.steer_deg)
        way_m, way_off_m = _resampled(intent, np.linspace(0, distances_m(intent.way_m[:, :2])[-1], _WAY_POINTS))
        ahead_m, off_m = _resampled(intent, outlook.speed_m_s * outlook.time_s)
        ahead_m = ahead_m[None]
        if (swinging := outlook.time_s < outlook.swing_s(intent, turn)[:, None]).any():
            swung_m = np.insert(outlook.tracks_m(floats([turn]), 180)[0], 2, way_m[0, 2], axis=-1)
            ahead_m = np.where(swinging[..., None], swung_m, ahead_m)
            off_m[swinging[0]] = max(off_m[0], self._envelope.craft.berth_m)
        up_m = self._needed_up_m(
            here_m, np.vstack([way_m, *ahead_m]), np.concatenate([way_off_m, *[off_m] * len(ahead_m)])
        )
        up_m = max(up_m, self._blind_up_m(here_m, intent))
        threat = self._lookout.threat(motion, intent, up_m)

        cost = float(self._costs(outlook, ahead_m[None], *self._margins_m(off_m))[0])
        if threat and threat.in_s == 0 and threat.hazard != "ground":
            cost = math.inf
        escape = self._escape(outlook, turn, cost) if cost else None
        self._side = float(np.sign(escape or 0.0))
        if escape is not None:
            track_m = outlook.tracks_m(floats([escape]), outlook.most_shown_deg).reshape(-1, 2)
            track_m = np.column_stack([track_m, np.full(len(track_m), here_m[2])])
            up_m = max(up_m, self._needed_up_m(here_m, track_m, np.full(len(track_m), FAR_OFF_M)))
            intent = _turned(intent, outlook, escape)
        up_m = max(up_m, here_m[2]) if threat else up_m
        order = Order(
            cue=intent.cue,
            steer_deg=intent.steer_deg,
            climb_m=up_m - here_m[2],
            height_m=motion.height_m(self._envelope.centre_height_m) + up_m - here_m[2],
            speed_m_s=intent.speed_m_s,
            hover=intent.hover,
        )
        return order, threat

    def _escape(self, outlook: _Outlook, turn: float, intent_cost: float) -> float | None:
        """The best turn from the present course, unless that is no clearer than the intent."""
        berth_m = self._envelope.craft.berth_m
        turns_deg = np.r_[_TURNS_DEG, turn - math.copysign(360, turn)]
        tracks_m = outlook.tracks_m(turns_deg, outlook.most_shown_deg)
        costs = self._costs(outlook, tracks_m, floats(berth_m), floats(berth_m / 2))
        # Among clear tracks, the best stays well away, needs least climb, and is nearest to the intent.
        near = self._envelope.structures_up_m(tracks_m[:, 0], _WIDE_BERTHS * berth_m) > outlook.motion.here_m[2]
        climbs_m = np.fmax(
            np.fmax.reduce(self._envelope.floor.up_m(tracks_m[:, 0]), axis=1) - outlook.motion.here_m[2], 0
        )
        dislikes = _NEAR_COST * near.sum(axis=1) + _CLIMB_COST * climbs_m
        dislikes += _DEGREE_COST * (np.abs(wrap_180_deg(turns_deg - turn)) + np.abs(turns_deg) / 3)
        dislikes += _CHANGE_COST * (turns_deg * self._side < 0)
        best = int((costs + dislikes).argmin())
        return float(turns_deg[best]) if costs[best] < intent_cost else None

    def _margins_m(self, off_m: Floats) -> tuple[Floats, Floats]:
        aside_m = np.minimum(_MARGIN_SHARE * off_m, self._envelope.craft.berth_m)
        return aside_m, np.minimum(aside_m, self._envelope.craft.berth_m / 2)

    def _needed_up_m(self, here_m: Floats, points_m: Floats, off_m: Floats) -> float:
        """The height to fly now: the first point's, raised by as much as any of the points is too low.

        The ground is climbed over. A structure or unknown ground only bars a descent.
        """
        aside_m, above_m = self._margins_m(off_m)
        rise_m = points_m[:, 2] - points_m[0, 2]
        floor_m = self._envelope.floor.up_m(points_m, aside_m) + above_m - rise_m
        barred_m = np.where(
            np.isnan(floor_m), np.inf, self._envelope.structures_up_m(points_m, aside_m) + above_m - rise_m
        )
        return float(np.fmax.reduce(floor_m, initial=max(points_m[0, 2], min(barred_m.max(), here_m[2]))))

    def _blind_up_m(self, here_m: Floats, intent: Intent) -> float:
        if self._envelope.floor.has_terrain or intent.cue == "path":
            return -math.inf
        beyond_m = max(float(intent.off_m[0]) - _BLIND_FROM_M, 0.0)
        return float(min(here_m[2], intent.way_m[0, 2] + _BLIND_GLIDE * beyond_m))

    def _costs(self, outlook: _Outlook, tracks_m: Floats, aside_m: Floats, above_m: Floats) -> Floats:
        """How much each turn's tracks break the envelope or its margin. A climb is counted on for the ground alone."""
        envelope, climbed_m = self._envelope, outlook.climbed_m()
        costs = np.zeros(len(tracks_m))
        for cost, reach_m, over_m in ((_MARGIN_COST, aside_m, above_m / 2), (_BREACH_COST, floats(0.0), floats(0.0))):
            under_m = envelope.floor.up_m(tracks_m, reach_m) + over_m - climbed_m
            # An aircraft that is too low already, as after take-off, may go on while that gets no worse.
            shares = np.fmin(np.fmax(under_m - np.fmax(under_m[..., :1], 0), 0) / envelope.craft.berth_m, 1)
            within = envelope.structures_up_m(tracks_m[..., 1:, :], reach_m[1:] if reach_m.ndim else reach_m)
            costs += cost * ((within > outlook.motion.here_m[2]).sum(axis=-1) + shares.sum(axis=-1)).mean(axis=-1)
        return costs


def _turned(intent: Intent, outlook: _Outlook, turn: float) -> Intent:
    most_deg = outlook.most_shown_deg
    return replace(
        intent,
        cue="break off" if intent.cue == "break off" else "avoid",
        steer_deg=(outlook.course_deg + min(max(turn, -most_deg), most_deg)) % 360,
        speed_m_s=max(outlook.motion.speed_m_s, _SLOWEST_M_S) if intent.hover else intent.speed_m_s,
        hover=False,
    )


def _resampled(intent: Intent, distance_m: Floats) -> tuple[Floats, Floats]:
    """The way's points and their distances from the run's lane, at these distances over the ground."""
    corners_m = distances_m(intent.way_m[:, :2])
    east_m, north_m, up_m, off_m = (np.interp(distance_m, corners_m, each) for each in (*intent.way_m.T, intent.off_m))
    return np.column_stack([east_m, north_m, up_m]), off_m
