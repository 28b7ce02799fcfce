"""One flying of one run: its progress, its needles, and what the pilot is to do next."""

import math
from dataclasses import dataclass

import numpy as np

from acquisition.live.guidance.avoidance import Avoidance
from acquisition.live.guidance.lines import LineSteering
from acquisition.live.guidance.navigation import Motion, bearing_deg, rate, turn_deg
from acquisition.live.guidance.run_path import RunPath
from acquisition.live.guidance.steering import CircleSteering, ClimbSteering, Hold, Intent, straight_on
from core.arrays import Floats, floats
from core.feed.frames import TREND_S, Deviation, Guidance, Order, Phase, Threat
from core.settings.runs import PIROUETTE_DEG_S, RunPlan
from planning.envelope.space import Envelope

# Left and right change over only when the aircraft clearly moves along the path, not while it crosses it.
_CLEARLY_ALONG = 0.25
_SLOWEST_ALONG_M_S = 0.5
# In tolerances: progress begins this near the path, and goes on until the aircraft is this far to one side.
_NEAR, _STILL_NEAR = 3.0, 10.0
# A pilot levels off at the end of a vertical run, and does not fly through it.
_ARRIVED_SHARE = 0.25


@dataclass(frozen=True)
class Advice:
    guidance: Guidance | None
    order: Order | None
    threat: Threat | None


def watch(motion: Motion, avoidance: Avoidance) -> Advice:
    """With no run to fly, the pilot is told something only when there is a threat."""
    course_deg = motion.nose_deg if motion.course_deg is None else motion.course_deg
    order, threat = avoidance.order(motion, straight_on(motion, "avoid", course_deg))
    return Advice(None, order if threat else None, threat)


class Guide:
    def __init__(self, plan: RunPlan, envelope: Envelope, *, unsafe: bool = False, holding: bool = False) -> None:
        """An `unsafe` run gets no guidance towards it, nor does one that the aircraft is `holding` after."""
        self._envelope, self._unsafe, self.holding = envelope, unsafe, holding
        self.running = False
        self.filled = False
        """Whether this flying has closed the last gaps that earlier ones left."""
        self.has_gaps = False
        self.flown: tuple[float, float] | None = None
        """The least and greatest `along` since the start."""
        self._way = 1
        """1 while the path is flown as planned, -1 the other way."""
        self._angle_deg = self._ordered_up_m = math.nan
        self._hold: Hold | None = None
        self.path = path = RunPath(plan, envelope.centre_height_m)
        self._steering: CircleSteering | ClimbSteering | LineSteering
        if plan.kind == "circle":
            self._steering = CircleSteering(envelope, path)
        else:
            self._steering = (ClimbSteering if plan.hovers else LineSteering)(envelope, path)

    def replan(self, plan: RunPlan) -> None:
        """For a plan with the same path. The progress stays, and so does a break-off."""
        self.path.plan = plan
        self._steering.take_up(plan)

    def start(self) -> None:
        self.running, self.holding, self._hold = True, False, None
        if isinstance(self._steering, LineSteering):
            self._steering.passed_end = False

    def hold(self) -> None:
        """Stop leading to the run, though a break-off is first flown to its end."""
        self.running, self.holding = False, True

    @property
    def swept_deg(self) -> float:
        return self.flown[1] - self.flown[0] if self.flown and self.running else 0.0

    def follow(self, motion: Motion, avoidance: Avoidance) -> Advice:
        path, plan = self.path, self.path.plan
        along = float(path.places(motion.local_m[-1:], floats([motion.heading_deg]))[0])
        right_m, above_m = path.offsets_m(motion.local_m, self.swept_deg)
        aside, above = np.abs([right_m[-1], above_m[-1]]) / plan.tolerances_m
        self._advance(
            along, aside <= _STILL_NEAR if self.flown and plan.kind != "pirouette" else max(aside, above) <= _NEAR
        )
        intent = self._intent(motion, along)
        order, threat = avoidance.order(motion, intent)
        self._ordered_up_m = motion.here_m[2] + order.climb_m
        if self._hold:
            self._hold.raise_to(self._ordered_up_m if order.climb_m > 0 else -math.inf)
        progress = self._progress(along)
        phase: Phase = "run" if progress < 1 else "complete"
        if plan.kind == "vertical":
            needles = self._hover_needles(motion)
        elif plan.kind == "pirouette":
            needles = self._hover_needles(motion)
            needles["above"] = _deviation(motion, above_m - above_m[-1] - order.climb_m, plan.tolerances_m[1])
            needles["to_go_deg"] = (1 - progress) * 360 * plan.laps if math.isfinite(along) else None
            # A turn would only make it harder to get back to the place, or clear of a hazard.
            settled = order.cue == "path" and threat is None and max(aside, above) <= _NEAR
            if self.running and settled and (progress < 1 or self.has_gaps):
                order = order.model_copy(update={"yaw_deg_s": plan.sense * PIROUETTE_DEG_S})
        else:
            # The height needle shows the order, which the ground may have raised above the path.
            needles = self._level_needles(motion, along, right_m, above_m - above_m[-1] - order.climb_m)
            needles["path_height_m"] = motion.height_m(path.centre_height_m) - above_m[-1]
        to_go_m = (
            (1 - progress) * math.tau * plan.radius_m * plan.laps if plan.kind == "circle" else path.length_m - along
        )
        start_m, end_m = (path.centre_height_m + up_m(path.centre_height_m) for up_m in (plan.up_m, plan.end_up_m))
        paced = plan.kind == "vertical" and plan.speed_m_s
        guidance = Guidance.model_validate(
            {
                "name": plan.name,
                "kind": plan.kind,
                "phase": phase if self.running else "hold" if self.holding else "join",
                "radius_m": plan.radius_m,
                "clockwise": plan.sense > 0,
                "to_start_m": intent.to_start_m,
                "progress": progress,
                "laps": plan.laps,
                "to_go_m": 0.0 if plan.kind == "pirouette" else max(to_go_m, 0),
                "start_height_m": start_m,
                "end_height_m": end_m,
                "climb_m_s": math.copysign(paced, end_m - start_m) if paced else None,
                "break_off_in_s": intent.break_off_in_s,
                **needles,
            }
        )
        return Advice(guidance, order, threat)

    def _advance(self, along: float, near: bool) -> None:
        if math.isnan(along):
            return
        if self.path.plan.turns:
            # Azimuth or heading runs on past 360°, but only by what is flown near the path.
            before_deg = self._angle_deg
            along = self._angle_deg = before_deg + turn_deg(before_deg, along) if math.isfinite(before_deg) else along
            if self.flown and not near:
                self.flown = (self.flown[0] + along - before_deg, self.flown[1] + along - before_deg)
        if self.running and near:
            low, high = self.flown or (along, along)
            self.flown = min(low, along), max(high, along)

    def _progress(self, along: float) -> float:
        path, steering = self.path, self._steering
        if self.flown is None or not self.running:
            return 0.0
        if path.plan.turns:
            return 1.0 if self.filled else min(self.swept_deg / (360 * path.plan.laps), 1.0)
        # A run started beyond its end has not been flown, and one that reached its end stays complete.
        end_m = path.length_m - _ARRIVED_SHARE * path.plan.tolerances_m[1] * (path.plan.kind == "vertical")
        reached = steering.passed_end if isinstance(steering, LineSteering) else self.flown[0] < end_m <= self.flown[1]
        if self._unsafe:
            reached = self.flown[0] < end_m <= self.flown[1]
        return 1.0 if reached else min(max(along / path.length_m, 0.0), 0.999)

    def _intent(self, motion: Motion, along: float) -> Intent:
        steering, resting = self._steering, self._unsafe or self.holding
        if isinstance(steering, CircleSteering):
            if not resting:
                return steering.intent(motion, self.swept_deg)
        elif isinstance(steering, ClimbSteering):
            if not resting and (self.path.plan.kind == "pirouette" or self._progress(along) < 1):
                return steering.intent(motion, self.running)
        elif steering.breaking_off or not (resting or self._progress(along) >= 1):
            intent = steering.intent(motion, self._ordered_up_m)
            if steering.breaking_off or not (resting or self._progress(along) >= 1):
                return intent
        if self._hold is None or self._hold.is_left(motion):
            self._hold = Hold(self._envelope, self.path.plan, motion)
        return self._hold.intent(motion)

    def _level_needles(self, motion: Motion, along: float, right_m: Floats, above_m: Floats) -> dict[str, object]:
        plan = self.path.plan
        course_deg = (along + 90 * plan.sense) % 360 if plan.kind == "circle" else bearing_deg(self.path.forward)
        forward_m_s = motion.speed_m_s * math.cos(math.radians(bearing_deg(motion.velocity_m_s) - course_deg))
        if abs(forward_m_s) > max(_CLEARLY_ALONG * motion.speed_m_s, _SLOWEST_ALONG_M_S):
            self._way = 1 if forward_m_s > 0 else -1
        horizontal_m, vertical_m = plan.tolerances_m
        return {
            "right": _deviation(motion, self._way * right_m, horizontal_m),
            "above": _deviation(motion, above_m, vertical_m),
            "course_deg": course_deg,
            "wrong_way": self._way < 0,
        }

    def _hover_needles(self, motion: Motion) -> dict[str, object]:
        east_m, north_m, up_m = (motion.local_m - self.path.start_m).T
        sine, cosine = np.sin(np.radians(motion.nose_deg)), np.cos(np.radians(motion.nose_deg))
        horizontal_m, vertical_m = self.path.plan.tolerances_m
        return {
            "right": _deviation(motion, east_m * cosine - north_m * sine, horizontal_m),
            "ahead": _deviation(motion, east_m * sine + north_m * cosine, horizontal_m),
            "above": _deviation(motion, up_m, vertical_m),
        }


def _deviation(motion: Motion, history_m: Floats, tolerance_m: float) -> Deviation:
    """The trend is the deviation's own, so that a well-flown curve shows none."""
    trend_m = history_m[-1] + TREND_S * float(rate(motion.time_s, history_m))
    return Deviation(now_m=history_m[-1], trend_m=trend_m, tolerance_m=tolerance_m)
