"""The way to a straight run, along it, and away from the tower at its end."""

import math
from dataclasses import replace

import numpy as np

from acquisition.live.guidance.navigation import Motion, bearing_deg, turn_deg
from acquisition.live.guidance.run_path import RunPath
from acquisition.live.guidance.steering import (
    AHEAD_S,
    NEEDLES,
    SLOWEST_M_S,
    STEEPEST_CUT_DEG,
    WAY_POINTS,
    Intent,
    Steering,
    straight_on,
)
from core.arrays import Bools, Floats, floats
from planning.aircraft import REACTION_S, banked_speed_m_s, break_off_m, lead_in_m, turn_radius_m
from planning.envelope.space import Envelope

# The rate of climb or descent counted on in a lead-in.
_LEAD_IN_CLIMB_M_S = 2.0
# No aeroplane flies a run so slowly. With little room for a lead-in, such a run is begun from a hover.
_ROTORCRAFT_M_S = 25.0
_BREAK_OFF_NOTICE_S = 8.0
# From the tower's bearing: past the beam, so that the aircraft draws away.
_BREAK_OFF_DEG = 120.0
# With the tower this near the nose, the side already chosen is kept.
_DEAD_AHEAD_DEG = 5.0


class LineSteering(Steering):
    """A straight run is joined at a gate on its line, far enough out to turn and settle before the start."""

    def __init__(self, envelope: Envelope, path: RunPath) -> None:
        super().__init__(envelope, path.plan)
        self._path, plan, craft = path, path.plan, envelope.craft
        self._usual_m_s = plan.speed_m_s or min(
            craft.usual_m_s, banked_speed_m_s(craft.steepest_bank_deg, plan.radius_m)
        )
        back_m = np.linspace(0, lead_in_m(self._usual_m_s), 4 * WAY_POINTS)
        points_m = path.start_m - back_m[:, None] * path.forward
        blocked = self._blocked(points_m, 2 * craft.berth_m + turn_radius_m(self._usual_m_s) / 2)
        self._lead_m = float(back_m[max(int(blocked.argmax()) - 1, 0)] if blocked.any() else back_m[-1])
        self._gate_right_m: float | None = None
        slow = craft.hovers and (plan.speed_m_s or math.inf) <= _ROTORCRAFT_M_S
        self._from_hover = slow and self._lead_m < back_m[-1] / 2
        self._inbound = plan.kind == "propagation" and plan.final_radius_m < plan.radius_m
        self._lined_up = False
        self._side = 0
        """While breaking off: 1 to the right, -1 to the left."""
        self.passed_end = False
        """Whether the run has been flown to its end, or as far as is safe."""

    def intent(self, motion: Motion, ordered_up_m: float) -> Intent:
        """`ordered_up_m` is the height last ordered, which high ground may have raised above the run's."""
        path, here_m = self._path, motion.here_m
        along, right_m = float(path.along(here_m[None])[0]), float(path.offsets_m(here_m[None])[0][0])
        self._line_up(motion, along, right_m, ordered_up_m)
        last_m = self._last_m(motion)
        if self._lined_up and along >= last_m:
            self._lined_up, self.passed_end, self._side = False, True, int(self._inbound)
        if self._side and (intent := self._break_off(motion)):
            return intent
        if not self._lined_up and self._from_hover:
            return self._hover_at(motion, self._gate_m(0.0))
        if not self._lined_up:
            gate_m = self._gate_m(self._gate_right_m or 0.0)
            return replace(self._towards(motion, gate_m, path.start_m[None], self._lead_m), stops=True)
        intent = self._along(motion, along, right_m, last_m)
        left_s = (last_m - along) / max(motion.speed_m_s, SLOWEST_M_S)
        return replace(intent, break_off_in_s=left_s) if self._inbound and left_s <= _BREAK_OFF_NOTICE_S else intent

    @property
    def breaking_off(self) -> bool:
        return bool(self._side)

    def _blocked(self, points_m: Floats, room_m: float) -> Bools:
        """Where there is no room to turn. The way may come from below the run, so it is never over the tower."""
        envelope, up_m = self._envelope, self._path.start_m[2]
        at_tower = np.hypot(*points_m[:, :2].T) < envelope.reach_m(min(up_m, 0.0)) + room_m
        unknown = np.isnan(envelope.floor.up_m(points_m, 2 * room_m))
        return np.asarray(at_tower | unknown | (envelope.structures_up_m(points_m, room_m) > up_m))

    def _gate_m(self, right_m: float) -> Floats:
        forward = self._path.forward
        return floats(self._path.start_m - self._lead_m * forward + right_m * floats([forward[1], -forward[0], 0]))

    def _choose_gate(self, along: float, right_m: float) -> float:
        """An aircraft that must turn round is led to one side of the line, so that its turn ends on it."""
        aside_m = math.copysign(2 * turn_radius_m(self._usual_m_s), right_m) if along > -self._lead_m else 0.0
        sides_m = floats([aside_m, -aside_m])
        blocked = self._blocked(np.stack([self._gate_m(each) for each in sides_m]), 2 * self._envelope.craft.berth_m)
        return 0.0 if blocked.all() else float(sides_m[blocked.argmin()])

    def _line_up(self, motion: Motion, along: float, right_m: float, ordered_up_m: float) -> None:
        # The gate was placed for the usual speed, so a slower aircraft is given the same room.
        pace_m_s, needles_m = max(self._pace_m_s(motion), self._usual_m_s), NEEDLES[0] * self._lane_m
        turn_m = turn_radius_m(pace_m_s) + REACTION_S * pace_m_s
        if self._lined_up:
            self._gate_right_m = None
            # A turn at the gate may take the aircraft two turn radii aside, and wind adds to that.
            self._lined_up = abs(right_m) < 4 * turn_m + needles_m and along > -self._lead_m - 1.5 * turn_m
            return
        course_deg, line_deg = motion.course_deg, bearing_deg(self._path.forward)
        its_way = course_deg is None or abs(turn_deg(course_deg, line_deg)) <= STEEPEST_CUT_DEG
        in_funnel = -self._lead_m <= along < self._last_m(motion) and abs(right_m) <= max(needles_m, -along / 3)
        if self._gate_right_m is None:
            self._gate_right_m = self._choose_gate(along, right_m)
        at_gate = math.hypot(along + self._lead_m, right_m - self._gate_right_m) <= turn_m + needles_m
        # To turn round before it is abeam of the gate would use up the lead-in.
        at_gate &= its_way or along + self._lead_m <= REACTION_S * pace_m_s
        if self._from_hover:
            at_gate = math.hypot(along + self._lead_m, right_m) <= self._lane_m and motion.speed_m_s < SLOWEST_M_S
        # From too high or too low, the aircraft goes round the gate until the rest can be made up on the way in.
        in_reach_m = _LEAD_IN_CLIMB_M_S * max(-along, 0) / pace_m_s + NEEDLES[0] * self._path.plan.tolerances_m[1]
        at_height = not abs(motion.here_m[2] - ordered_up_m) > in_reach_m
        self._lined_up = not self._side and at_height and (at_gate or (in_funnel and its_way))

    def _last_m(self, motion: Motion) -> float:
        """How far along it may be flown: to its end, or to where a turn at this speed just clears the tower."""
        path = self._path
        if not self._inbound:
            return path.length_m
        reach_m = self._envelope.reach_m(min(motion.here_m[2], path.end_m[2])) + self._lane_m / 2
        return min(path.length_m, path.plan.radius_m - break_off_m(reach_m, motion.speed_m_s))

    def _along(self, motion: Motion, along: float, right_m: float, last_m: float) -> Intent:
        path, closing_m = self._path, self._closing_m(motion)
        steer_deg = (bearing_deg(path.forward) - math.degrees(self._cut_rad(motion, right_m))) % 360
        until_m = min(max(along + AHEAD_S * self._pace_m_s(motion), 0.0), last_m)
        ahead_m = np.linspace(along, max(until_m, along), WAY_POINTS)
        aside_m = right_m * np.exp((along - ahead_m) / closing_m)
        way_m = (
            path.start_m + np.outer(ahead_m, path.forward) + np.outer(aside_m, [path.forward[1], -path.forward[0], 0])
        )
        way_m[:, 2] = path.up_m(ahead_m)
        off_m = np.maximum(np.hypot(aside_m, np.minimum(ahead_m, 0)) - self._lane_m, 0)
        cue = self._cue(motion, right_m, steer_deg)
        to_start_m = math.hypot(right_m, min(along, 0)) if along < 0 or cue != "path" else None
        return Intent(cue, steer_deg, way_m, off_m, self._speed_m_s, stops=True, to_start_m=to_start_m)

    def _break_off(self, motion: Motion) -> Intent | None:
        """A turn away from the tower's side, until the tower is behind the beam."""
        here_m, course_deg = motion.here_m, motion.course_deg
        tower_deg = 180.0 if course_deg is None else turn_deg(course_deg, bearing_deg(-here_m))
        if course_deg is None or abs(tower_deg) > 90:
            self._side = 0
            return None
        if abs(tower_deg) > _DEAD_AHEAD_DEG:
            self._side = -1 if tower_deg > 0 else 1
        steer_deg = (bearing_deg(-here_m) + self._side * _BREAK_OFF_DEG) % 360
        return straight_on(motion, "break off", steer_deg, self._speed_m_s)
