"""The course and height that lead to a run, along it, or round a hold. `avoidance` has the last word on each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acquisition.live.guidance.navigation import Motion, bearing_deg, turn_deg
from acquisition.live.guidance.run_path import RunPath
from core.arrays import Floats, floats
from core.feed.frames import Cue
from core.paths import along_m, distances_m
from core.settings.runs import RunPlan
from planning.aircraft import turn_radius_m
from planning.envelope.space import Envelope
from planning.envelope.ways import way_round_m

FAR_OFF_M = 1000.0
"""So far from any run that the whole margin is kept."""

# An error to one side is steered out over this long, which a pilot follows without weaving.
_CLOSING_S = 6.0
STEEPEST_CUT_DEG = 60.0
# In usual turn radii: the turn on to a path leaves bank in hand for the path's own curve.
_GENTLE_TURNS = 2.0
# A pilot's lag round a circle is learnt more slowly than an error is closed, and no pilot lags by more than this.
_LEARNING_S, _MOST_LEAD_S = 15.0, 4.0
_AIM_S = 4.0
# How much of the run or the hold is looked at for high ground: enough to climb 50 m.
AHEAD_S = 30.0
WAY_POINTS = 16
SLOWEST_M_S = 3.0
# In tolerances: the needles take over inside the first, and give way to the arrow outside the second.
NEEDLES = (5.0, 8.0)
_MOST_NEEDLE_TURN_DEG = (45.0, 75.0)
# A gentle stop, and then a creep to the spot.
_BRAKING_M_S2 = 0.6
_CREEP_S = 6.0
_AT_REST_M = 0.5
# A vertical run pauses beyond this many tolerances from its line.
_CLIMBING_WITHIN = 3.0
# No pilot who means to hover moves so fast, and none who means to hold strays so far.
_LEAVING_M_S, _LEFT_M = 10.0, 200.0


@dataclass(frozen=True, eq=False)
class Intent:
    cue: Cue
    steer_deg: float
    way_m: Floats
    """Where it leads: points in east, north and up, from the aircraft's place at the height wanted there."""
    off_m: Floats
    """How far each point is from the run's lane. Margins from the envelope shrink with this, so the run is reached."""
    speed_m_s: float | None
    hover: bool = False
    stops: bool = False
    """Whether nothing beyond the way's end is to be flown."""
    to_start_m: float | None = None
    turn_deg_s: float = 0.0
    """Of the path itself, positive to the right."""
    break_off_in_s: float | None = None


class Steering:
    """The moves that every kind of run is steered with."""

    def __init__(self, envelope: Envelope, plan: RunPlan) -> None:
        self._envelope, self._on_needles = envelope, False
        self.take_up(plan)

    def take_up(self, plan: RunPlan) -> None:
        """Its speed and its lane, which may change in mid-run."""
        self._speed_m_s = None if plan.kind == "vertical" else plan.speed_m_s
        self._lane_m = plan.tolerances_m[0]

    def _pace_m_s(self, motion: Motion) -> float:
        return max(motion.speed_m_s, self._speed_m_s or 0.0, SLOWEST_M_S)

    def _closing_m(self, motion: Motion) -> float:
        """The distance over which an error to one side falls to a third."""
        pace_m_s = self._pace_m_s(motion)
        return max(_CLOSING_S * pace_m_s, turn_radius_m(pace_m_s))

    def _cut_rad(self, motion: Motion, aside_m: float) -> float:
        """The angle at which to close on a path. It is never steeper than a gentle turn can take off in time."""
        pace_m_s = self._pace_m_s(motion)
        turnable = math.acos(max(1 - abs(aside_m) / (_GENTLE_TURNS * turn_radius_m(pace_m_s)), 0))
        closing = math.atan(abs(aside_m) / (_CLOSING_S * pace_m_s))
        return math.copysign(min(closing, turnable, math.radians(STEEPEST_CUT_DEG)), aside_m)

    def _cue(self, motion: Motion, across_m: float, steer_deg: float) -> Cue:
        """The needles, once the aircraft is near the path and going its way."""
        turn = 0.0 if motion.course_deg is None else abs(turn_deg(motion.course_deg, steer_deg))
        near = abs(across_m) <= NEEDLES[self._on_needles] * self._lane_m
        self._on_needles = near and turn <= _MOST_NEEDLE_TURN_DEG[self._on_needles]
        return "path" if self._on_needles else "steer"

    def _towards(self, motion: Motion, goal_m: Floats, then_m: Floats, off_m: float = 0.0) -> Intent:
        """Round whatever stands between here and a goal, which is `off_m` from the run, and on through `then_m`."""
        envelope, here_m, berth_m = self._envelope, motion.here_m, self._envelope.craft.berth_m
        corners_m = way_round_m(envelope, here_m, goal_m, min(here_m[2], goal_m[2]) - berth_m / 2, 2 * berth_m)
        flown_m = distances_m(corners_m)
        aim_m = along_m(corners_m, _AIM_S * self._pace_m_s(motion))
        way_m = np.vstack([corners_m, then_m[:, :2]])
        self._on_needles = False
        return Intent(
            "steer",
            bearing_deg(aim_m - here_m[:2]),
            np.column_stack([way_m, np.full(len(way_m), goal_m[2])]),
            np.r_[np.maximum(flown_m[-1] - flown_m + off_m - self._lane_m, 0), np.zeros(len(then_m))],
            self._speed_m_s,
            to_start_m=float(flown_m[-1] + off_m),
        )

    def _round_tower(self, motion: Motion, radius_m: float, sense: int, up_m: float) -> Intent:
        """Along the tangent from far outside, outward from far inside, and closing gently from near by."""
        here_m, closing_m, pace_m_s = motion.here_m, self._closing_m(motion), self._pace_m_s(motion)
        out_m, azimuth = math.hypot(*here_m[:2]), math.atan2(here_m[0], here_m[1])
        tangent = math.acos(min(out_m, radius_m) / max(out_m, radius_m))
        ahead_m = np.linspace(0, min(AHEAD_S * pace_m_s, math.tau * radius_m), WAY_POINTS)
        if abs(out_m - radius_m) > closing_m:
            entry = tangent if out_m > radius_m else min(tangent, 2 * closing_m / radius_m)
            arc_m = _points_m(radius_m, azimuth + sense * (entry + ahead_m / radius_m), up_m)
            return self._towards(motion, arc_m[0], arc_m[1:])
        outside_m = (out_m - radius_m) * np.exp(-ahead_m / closing_m)
        cut = min(self._cut_rad(motion, outside_m[0]), tangent)
        turn_rad_s = sense * motion.speed_m_s / radius_m
        return Intent(
            "steer",
            math.degrees(azimuth + sense * (math.pi / 2 + cut)) % 360,
            _points_m(radius_m + outside_m, azimuth + sense * ahead_m / radius_m, up_m),
            np.maximum(np.abs(outside_m) - self._lane_m, 0),
            self._speed_m_s,
            to_start_m=max(out_m, radius_m) * math.sin(tangent),
            turn_deg_s=math.degrees(turn_rad_s),
        )

    def _hover_at(self, motion: Motion, place_m: Floats) -> Intent:
        intent = replace(self._towards(motion, place_m, np.empty((0, 3))), stops=True)
        distance_m = intent.to_start_m or 0.0
        if distance_m < _AT_REST_M:
            # There is no way left to go, so the course is one that would do no harm.
            intent = replace(intent, steer_deg=bearing_deg(motion.here_m))
        speed_m_s = min(distance_m / _CREEP_S, math.sqrt(2 * _BRAKING_M_S2 * distance_m))
        if speed_m_s > max(motion.speed_m_s, self._envelope.craft.usual_m_s):
            return intent
        return replace(intent, hover=True, speed_m_s=min(speed_m_s, self._envelope.craft.usual_m_s))


class Hold(Steering):
    """Keeps the aircraft at its height: where it is if it hovers, and else going round the tower."""

    def __init__(self, envelope: Envelope, plan: RunPlan, motion: Motion) -> None:
        super().__init__(envelope, plan)
        self._place_m = here_m = motion.here_m.copy()
        slow = motion.speed_m_s < SLOWEST_M_S and envelope.craft.hovers
        self._hovers = slow and envelope.hazard_at(here_m) in (None, ("ground", ""))
        self._sense = 1 if here_m[1] * motion.velocity_m_s[0] >= here_m[0] * motion.velocity_m_s[1] else -1
        clear_m = envelope.reach_m(here_m[2] - envelope.craft.berth_m) + 3 * envelope.craft.berth_m
        self._radius_m = max(math.hypot(*here_m[:2]), clear_m, 2 * turn_radius_m(self._pace_m_s(motion)))

    def is_left(self, motion: Motion) -> bool:
        """Whether the pilot has clearly gone elsewhere, as to land. A new hold is better than a call to come back."""
        if self._hovers:
            return motion.speed_m_s > _LEAVING_M_S or math.dist(motion.here_m[:2], self._place_m[:2]) > _LEFT_M
        return math.hypot(*motion.here_m[:2]) > self._radius_m + _LEFT_M + 2 * turn_radius_m(self._pace_m_s(motion))

    def raise_to(self, up_m: float) -> None:
        """Height that the ground has called for is kept, so that a hold never orders a descent to where it began."""
        self._place_m[2] = max(self._place_m[2], up_m)

    def intent(self, motion: Motion) -> Intent:
        if self._hovers:
            return replace(self._hover_at(motion, self._place_m), cue="hold", to_start_m=None)
        intent = self._round_tower(motion, self._radius_m, self._sense, self._place_m[2])
        return replace(intent, cue="hold", to_start_m=None, off_m=np.full(len(intent.way_m), FAR_OFF_M))


class CircleSteering(Steering):
    def __init__(self, envelope: Envelope, path: RunPath) -> None:
        super().__init__(envelope, path.plan)
        self._path, self._lead_deg = path, 0.0

    def intent(self, motion: Motion, swept_deg: float) -> Intent:
        plan, here_m = self._path.plan, motion.here_m
        intent = self._round_tower(motion, plan.radius_m, plan.sense, plan.up_m(self._path.centre_height_m))
        way_m = intent.way_m
        if self._cue(motion, math.hypot(*here_m[:2]) - plan.radius_m, intent.steer_deg) == "steer":
            self._lead_deg = 0.0
            return intent
        way_m[:, 2] = self._path.up_m(self._path.along(way_m), swept_deg)
        return replace(intent, cue="path", steer_deg=self._led_deg(motion, intent), to_start_m=None)

    def _led_deg(self, motion: Motion, intent: Intent) -> float:
        """Whoever trails a turning course flies wide of the circle. So it is led by as much as this pilot trails it."""
        sense = self._path.plan.sense
        if motion.course_deg is not None and len(motion.time_s) > 1:
            trail_deg = sense * turn_deg(motion.course_deg, intent.steer_deg)
            lead_deg = self._lead_deg + trail_deg * (motion.time_s[-1] - motion.time_s[-2]) / _LEARNING_S
            self._lead_deg = min(max(float(lead_deg), 0.0), _MOST_LEAD_S * abs(intent.turn_deg_s))
        return (intent.steer_deg + sense * self._lead_deg) % 360


class ClimbSteering(Steering):
    def __init__(self, envelope: Envelope, path: RunPath) -> None:
        super().__init__(envelope, path.plan)
        self._path, self._begun = path, False

    def intent(self, motion: Motion, running: bool) -> Intent:
        """To the start, and up or down the line only once the run has been started. A pirouette stays there."""
        path, here_m = self._path, motion.here_m
        away_m, along = math.dist(here_m[:2], path.start_m[:2]), path.along(here_m[None])
        climbing = running and path.plan.kind == "vertical"
        climbing = climbing and away_m <= _CLIMBING_WITHIN * self._lane_m and along[0] < path.length_m
        self._begun |= climbing
        up_m = path.end_m[2] if climbing else path.up_m(along)[0] if self._begun else path.start_m[2]
        arrived = climbing or (running and path.plan.kind == "pirouette")
        was_on_needles = self._on_needles
        intent = self._hover_at(motion, floats([*path.start_m[:2], up_m]))
        self._on_needles = len(intent.way_m) == 2 and away_m <= NEEDLES[was_on_needles] * self._lane_m
        return replace(intent, cue="path", to_start_m=None if arrived else away_m) if self._on_needles else intent


def straight_on(motion: Motion, cue: Cue, steer_deg: float, speed_m_s: float | None = None) -> Intent:
    """Level, on one course, for as long as it takes to see whether that is clear."""
    steps_m = np.outer([0, 2 * _AIM_S * motion.speed_m_s], [*_points_m(1.0, floats(math.radians(steer_deg)), 0.0)])
    return Intent(cue, steer_deg, motion.here_m + steps_m, np.full(2, FAR_OFF_M), speed_m_s, stops=True)


def _points_m(radius_m: float | Floats, azimuth_rad: Floats, up_m: float) -> Floats:
    east_m, north_m = radius_m * np.sin(azimuth_rad), radius_m * np.cos(azimuth_rad)
    return np.stack([east_m, north_m, np.full(np.shape(east_m), up_m)], axis=-1)
