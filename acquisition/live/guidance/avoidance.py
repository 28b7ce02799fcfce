"""From an intent to an order that is safe to obey, and the warning of what lies ahead.

The aircraft is flown ahead in thought: a moment's delay, a turn at the usual bank, and a modest climb. If the intent
stays clear so, it stands. If not, the clear course that is nearest to it takes its place.
"""

import math

import numpy as np

from acquisition.live.guidance.navigation import Motion, turn_deg
from acquisition.live.guidance.steering import FAR_OFF_M, Intent
from core.arrays import Floats, floats
from core.feed.frames import Order, Threat
from core.paths import distances_m
from planning.aircraft import REACTION_S, turn_radius_m
from planning.envelope.space import Envelope

# Less than any aircraft manages when it has to.
_CLIMB_M_S = 1.5
# Turning downwind, the speed over the ground grows.
_WIND_FACTOR = 1.15
_SLOWEST_M_S = 3.0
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
# Costs: of a point inside the margin, of one inside the envelope, of a degree from the intent, and of changing sides.
_MARGIN_COST, _BREACH_COST, _DEGREE_COST, _CHANGE_COST = 3.0, 300.0, 0.01, 1.5
# Far from the run, the tower's foot says nothing of the ground. So without terrain, height is kept beyond this
# distance, or given up only along this slope.
_BLIND_FROM_M, _BLIND_GLIDE = 3000.0, 0.1
_THREAT_POINTS = 51
# Below the floor and slower than this, an aircraft that has never been above it is still on the ground.
_TAXI_M_S = 5.0


class Avoidance:
    """For one flight. It remembers which way it last turned the aircraft, so as not to dither."""

    def __init__(self, envelope: Envelope, warning_time_s: float) -> None:
        self._envelope, self._warning_time_s = envelope, warning_time_s
        self._side = 0.0
        self._airborne = False

    def order(self, motion: Motion, intent: Intent) -> tuple[Order, Threat | None]:
        here_m, threat = motion.here_m, self.threat(motion, intent)
        speed_m_s = _WIND_FACTOR * max(motion.speed_m_s, intent.speed_m_s or 0.0, _SLOWEST_M_S)
        turn_deg_s = math.degrees(speed_m_s / turn_radius_m(speed_m_s))
        time_s = np.linspace(0, REACTION_S + 180 / turn_deg_s + _AFTER_TURN_S, _AHEAD_POINTS)
        course_deg = intent.steer_deg if motion.course_deg is None else motion.course_deg
        turn = turn_deg(course_deg, intent.steer_deg)

        def turned_m(turns_deg: Floats) -> Floats:
            made_deg = np.maximum(time_s - REACTION_S, 0) * turn_deg_s if motion.course_deg is not None else np.inf
            courses_deg = course_deg + np.clip(turns_deg[:, None], -made_deg, made_deg)
            return _flown_m(here_m, np.broadcast_to(courses_deg, (len(turns_deg), len(time_s))), speed_m_s * time_s[1])

        way_m, way_off_m = _resampled(intent, np.linspace(0, distances_m(intent.way_m[:, :2])[-1], _WAY_POINTS))
        ahead_m, off_m = _resampled(intent, speed_m_s * time_s)
        # The way starts from the aircraft as if it needed no room to turn or stop. So that part is flown first.
        swing_s = _swing_s(motion, intent, turn, turn_deg_s, speed_m_s)
        if swinging := int((time_s < swing_s).sum()):
            ahead_m[:swinging, :2] = turned_m(floats([turn]))[0, :swinging]
            ahead_m[:swinging, 2], off_m[:swinging] = way_m[0, 2], max(off_m[0], self._envelope.craft.berth_m)
        up_m = max(
            self._needed_up_m(here_m, np.vstack([way_m, ahead_m]), np.r_[way_off_m, off_m], way_m[0, 2]),
            self._blind_up_m(here_m, intent),
        )
        cue, steer_deg, hover, speed = intent.cue, intent.steer_deg, intent.hover, intent.speed_m_s
        cost = float(self._costs(motion, ahead_m[None], off_m, time_s, up_m)[0])
        inside = threat is not None and threat.in_s == 0 and threat.hazard != "ground"
        if cost or inside:
            turns_deg = np.r_[_TURNS_DEG, turn - math.copysign(360, turn)]
            tracks_m = turned_m(turns_deg)
            costs = self._costs(motion, tracks_m, np.maximum(off_m[:1], self._envelope.craft.berth_m), time_s, up_m)
            costs += _DEGREE_COST * (np.abs((turns_deg - turn + 180) % 360 - 180) + np.abs(turns_deg) / 3)
            costs += _CHANGE_COST * (np.sign(turns_deg) == -self._side) * abs(self._side)
            best = int(costs.argmin())
            if inside or costs[best] < cost:
                self._side = float(np.sign(turns_deg[best]))
                most_deg = 180.0 if motion.course_deg is None else _MOST_SHOWN_TURN_DEG
                steer_deg = (course_deg + float(np.clip(turns_deg[best], -most_deg, most_deg))) % 360
                cue, hover = "break off" if cue == "break off" else "avoid", False
                speed = max(motion.speed_m_s, _SLOWEST_M_S) if intent.hover else speed
                track_m = np.column_stack([tracks_m[best], np.zeros(len(time_s))])
                up_m = max(
                    up_m, here_m[2], self._needed_up_m(here_m, track_m, np.full(len(time_s), FAR_OFF_M), -np.inf)
                )
        else:
            self._side = 0.0
        if threat:
            up_m = max(up_m, here_m[2])
        height_m = self._envelope.centre_height_m + up_m
        climb_m = up_m - here_m[2]
        return Order(
            cue=cue, steer_deg=steer_deg, climb_m=climb_m, height_m=height_m, speed_m_s=speed, hover=hover
        ), threat

    def threat(self, motion: Motion, intent: Intent) -> Threat | None:
        """Where the present motion leads, with its rate of sink. On a run, that is round its curve and to its end."""
        envelope, here_m, ahead_s = self._envelope, motion.here_m, self._warning_time_s
        follows = intent.cue in ("path", "hold")
        stopping = intent.hover and motion.speed_m_s <= 1.5 * (intent.speed_m_s or 0.0) + 1
        time_s = level_s = np.linspace(0, ahead_s, _THREAT_POINTS)
        if intent.stops and (stopping or (follows and not intent.hover)):
            level_s = np.minimum(time_s, distances_m(intent.way_m[:, :2])[-1] / max(motion.speed_m_s, 0.1))
        curve = np.radians(intent.turn_deg_s * follows * level_s)
        # The chord of a steady turn: its length, and its angle from the present course.
        chord_m = complex(motion.velocity_m_s[1], motion.velocity_m_s[0]) * level_s * np.sinc(curve / math.tau)
        chord_m = chord_m * np.exp(0.5j * curve)
        points_m = here_m + np.column_stack([chord_m.imag, chord_m.real, motion.velocity_m_s[2] * time_s])
        floor_m = envelope.floor.up_m(points_m)
        self._airborne |= not here_m[2] < floor_m[0] or max(motion.speed_m_s, -motion.velocity_m_s[2] * 5) > _TAXI_M_S
        least_m = envelope.structures_up_m(points_m)
        inside = points_m[:, 2] < (np.fmax(least_m, floor_m) if self._airborne else least_m)
        if not inside.any():
            return None
        hazard, name = envelope.hazard_at(points_m[inside.argmax()]) or ("ground", "")
        if hazard == "ground" and not self._airborne:
            return None
        return Threat(hazard=hazard, name=name, in_s=float(time_s[inside.argmax()]))

    def _margins_m(self, off_m: Floats) -> tuple[Floats, Floats]:
        aside_m = np.minimum(_MARGIN_SHARE * off_m, self._envelope.craft.berth_m)
        return aside_m, np.minimum(aside_m, self._envelope.craft.berth_m / 2)

    def _needed_up_m(self, here_m: Floats, points_m: Floats, off_m: Floats, wanted_m: float) -> float:
        """The height to fly now: the one wanted, raised by as much as any of the points is too low.

        The ground is climbed over. A structure or unknown ground only bars a descent.
        """
        aside_m, above_m = self._margins_m(off_m)
        floor_m = self._envelope.floor.up_m(points_m, aside_m) + above_m
        structures_m = self._envelope.structures_up_m(points_m, aside_m) + above_m
        rise_m = points_m[:, 2] - points_m[0, 2]
        barred_m = np.where(np.isnan(floor_m), np.inf, structures_m - rise_m).max()
        return float(
            np.fmax.reduce([wanted_m, min(barred_m, here_m[2]), *np.fmax.reduce(floor_m - rise_m, keepdims=True)])
        )

    def _blind_up_m(self, here_m: Floats, intent: Intent) -> float:
        if self._envelope.floor.has_terrain or intent.cue == "path":
            return -math.inf
        beyond_m = max(float(intent.off_m[0]) - _BLIND_FROM_M, 0.0)
        return float(min(here_m[2], intent.way_m[0, 2] + _BLIND_GLIDE * beyond_m))

    def _costs(self, motion: Motion, tracks_m: Floats, off_m: Floats, time_s: Floats, up_m: float) -> Floats:
        """How much each track breaks the envelope or its margin, beyond what the aircraft already does."""
        envelope, here_m = self._envelope, motion.here_m
        # A sink has to be stopped before the climb begins.
        climbed_m = here_m[2] + _CLIMB_M_S * np.maximum(time_s - REACTION_S + min(motion.velocity_m_s[2], 0), 0)
        beside_m = np.minimum(climbed_m, max(up_m, here_m[2]))
        aside_m, above_m = self._margins_m(off_m)
        costs = np.zeros(len(tracks_m))
        for cost, reach_m, over_m in ((_MARGIN_COST, aside_m, above_m / 2), (_BREACH_COST, floats(0.0), floats(0.0))):
            under_m = envelope.floor.up_m(tracks_m, reach_m) + over_m - climbed_m
            under_m = np.nan_to_num(under_m - np.fmax(under_m[:, :1], 0), nan=0.0, neginf=0.0)
            within = envelope.structures_up_m(tracks_m, reach_m) > beside_m
            costs += cost * (within[:, 1:].sum(axis=1) + np.clip(under_m / envelope.craft.berth_m, 0, 1).sum(axis=1))
        return costs


def _swing_s(motion: Motion, intent: Intent, turn: float, turn_deg_s: float, speed_m_s: float) -> float:
    """For how long the aircraft's own turn, or its stopping, decides where it goes."""
    turning_s = REACTION_S + abs(turn) / turn_deg_s
    if intent.hover:
        stopping_m = motion.speed_m_s * (REACTION_S + motion.speed_m_s / (2 * _BRAKING_M_S2))
        coasts = abs(turn) > _SMALL_TURN_DEG or stopping_m > distances_m(intent.way_m[:, :2])[-1]
        return stopping_m / speed_m_s if coasts and motion.speed_m_s > _SLOWEST_M_S else 0.0
    return 0.0 if abs(turn) <= _SMALL_TURN_DEG else turning_s + REACTION_S


def _resampled(intent: Intent, distance_m: Floats) -> tuple[Floats, Floats]:
    """The way's points and their distances from the run's lane, at these distances over the ground."""
    corners_m = distances_m(intent.way_m[:, :2])
    east_m, north_m, up_m, off_m = (np.interp(distance_m, corners_m, each) for each in (*intent.way_m.T, intent.off_m))
    return np.column_stack([east_m, north_m, up_m]), off_m


def _flown_m(here_m: Floats, courses_deg: Floats, step_m: float) -> Floats:
    """East and north, for a row of courses at even steps for each track."""
    courses = np.radians(courses_deg)
    steps_m = step_m * np.stack([np.sin(courses), np.cos(courses)], axis=-1)
    return floats(here_m[:2] + np.cumsum(steps_m, axis=1) - (steps_m + steps_m[:, :1]) / 2)
