"""Deviations from a run's ideal path, and progress along it (SM.2056 Annex 1 §4 and 5.5)."""

import math

import numpy as np

from acquisition.live.navigation import Motion, bearing_deg, rate
from core import paths
from core.arrays import Bools, Floats, floats
from core.feed.frames import TREND_S, Deviation, Guidance, Phase, Steer
from core.geometry import wrap_180_deg
from core.settings.runs import RunPlan

# Left and right change over only when the aircraft clearly moves along the path, not while it crosses it.
_CLEARLY_ALONG = 0.25
_SLOWEST_ALONG_M_S = 0.5


class Guide:
    """Follows one attempt at one run."""

    def __init__(self, plan: RunPlan, centre_height_m: float) -> None:
        self.plan, self._centre_height_m = plan, centre_height_m
        self.running = False
        self._way = 1
        """1 while the path is flown as planned, -1 the other way."""
        self.flown: tuple[float, float] | None = None
        """The least and greatest `along` since the start."""
        self._azimuth_deg = math.nan
        if plan.kind != "circle":
            self._start_m, end_m = paths.ends_m(plan, centre_height_m)
            self._step_m = end_m - self._start_m
            self.length_m = max(math.hypot(*self._step_m[:2]) or abs(self._step_m[2]), 1e-3)
            self._forward = (self._step_m if plan.kind == "vertical" else self._step_m * [1, 1, 0]) / self.length_m

    @property
    def swept_deg(self) -> float:
        return self.flown[1] - self.flown[0] if self.flown else 0.0

    def along(self, local_m: Floats) -> Floats:
        """Azimuth in degrees on a circle; on a line, metres from its start."""
        if self.plan.kind == "circle":
            return floats(np.degrees(np.arctan2(local_m[:, 0], local_m[:, 1])) % 360)
        return floats((local_m - self._start_m) @ self._forward)

    def on_path(self, local_m: Floats) -> Bools:
        across_m, above_m = self._offsets_m(local_m)
        horizontal_m, vertical_m = self.plan.tolerances_m
        return np.asarray((np.abs(across_m) <= horizontal_m) & (np.abs(above_m) <= vertical_m))

    def follow(self, motion: Motion) -> Guidance:
        along = float(self.along(motion.local_m[-1:])[0])
        if self.plan.kind == "circle":
            along = self._unwrapped_deg(along)
        if self.running:
            low, high = self.flown or (along, along)
            self.flown = min(low, along), max(high, along)
        return self._vertical(motion, along) if self.plan.kind == "vertical" else self._level(motion, along)

    def _unwrapped_deg(self, azimuth_deg: float) -> float:
        if math.isfinite(self._azimuth_deg):
            azimuth_deg = self._azimuth_deg + float(wrap_180_deg(azimuth_deg - self._azimuth_deg))
        self._azimuth_deg = azimuth_deg
        return azimuth_deg

    def _offsets_m(self, local_m: Floats) -> tuple[Floats, Floats]:
        """Right of the planned direction, and above. From a vertical line, the distance and nothing."""
        plan, along = self.plan, self.along(local_m)
        if plan.kind == "circle":
            path_m = plan.up_m(self._centre_height_m) + paths.weave_m(plan, along, self.swept_deg)
            return plan.sense * (plan.radius_m - np.hypot(local_m[:, 0], local_m[:, 1])), local_m[:, 2] - path_m
        east_m, north_m, up_m = (local_m - self._start_m).T
        if plan.kind == "vertical":
            return np.hypot(east_m, north_m), np.zeros_like(up_m)
        rise_m = np.clip(along / self.length_m, 0, 1) * self._step_m[2]
        return east_m * self._forward[1] - north_m * self._forward[0], up_m - rise_m

    def _level(self, motion: Motion, along: float) -> Guidance:
        plan, here_m = self.plan, motion.here_m
        course_deg = (along + 90 * plan.sense) % 360 if plan.kind == "circle" else bearing_deg(self._forward)
        forward_m_s = motion.speed_m_s * math.cos(math.radians(bearing_deg(motion.velocity_m_s) - course_deg))
        if abs(forward_m_s) > max(_CLEARLY_ALONG * motion.speed_m_s, _SLOWEST_ALONG_M_S):
            self._way = 1 if forward_m_s > 0 else -1
        right_m, above_m = self._offsets_m(motion.local_m)
        if plan.kind == "circle":
            progress = self.swept_deg / (360 * plan.laps)
            to_go_m = max(1 - progress, 0) * 2 * math.pi * plan.radius_m * plan.laps
            start_m = self._entry_m(here_m, along)
            start_m[2] = here_m[2] - above_m[-1]
        else:
            progress, to_go_m, start_m = self._line_progress(along), max(self.length_m - along, 0), self._start_m
        horizontal_m, vertical_m = plan.tolerances_m
        return self._guidance(
            progress,
            start_m - here_m,
            right=_deviation(motion, self._way * right_m, horizontal_m),
            above=_deviation(motion, above_m, vertical_m),
            course_deg=course_deg,
            wrong_way=self._way < 0,
            to_go_m=to_go_m,
        )

    def _vertical(self, motion: Motion, along: float) -> Guidance:
        east_m, north_m, up_m = (motion.local_m - self._start_m).T
        sine, cosine = math.sin(math.radians(motion.nose_deg)), math.cos(math.radians(motion.nose_deg))
        horizontal_m, vertical_m = self.plan.tolerances_m
        return self._guidance(
            self._line_progress(along),
            self._start_m - motion.here_m,
            right=_deviation(motion, east_m * cosine - north_m * sine, horizontal_m),
            ahead=_deviation(motion, east_m * sine + north_m * cosine, horizontal_m),
            above=_deviation(motion, up_m, vertical_m),
            to_go_m=max(self.length_m - along, 0),
        )

    def _line_progress(self, along_m: float) -> float:
        if self.flown is None:
            return 0.0
        # A run started beyond its end has not been flown, and one that reached its end stays complete.
        reached = self.flown[0] < self.length_m <= self.flown[1]
        return 1.0 if reached else min(max(along_m / self.length_m, 0.0), 0.999)

    def _entry_m(self, here_m: Floats, azimuth_deg: float) -> Floats:
        """Where to join a circle: along the tangent from outside, and as far ahead from inside."""
        near_m, far_m = sorted((math.hypot(*here_m[:2]), self.plan.radius_m))
        return paths.circle_m(self.plan, self._centre_height_m, azimuth_deg, math.degrees(math.acos(near_m / far_m)))

    def _guidance(self, progress: float, to_start_m: Floats, **parts: Deviation | float | bool) -> Guidance:
        plan, centre_m = self.plan, self._centre_height_m
        phase: Phase = "join" if not self.running else "complete" if progress >= 1 else "run"
        steer = Steer(
            bearing_deg=bearing_deg(to_start_m), distance_m=math.hypot(*to_start_m[:2]), climb_m=to_start_m[2]
        )
        return Guidance.model_validate(
            {
                "kind": plan.kind,
                "phase": phase,
                "radius_m": plan.radius_m,
                "clockwise": plan.sense > 0,
                "to_start": None if self.running else steer,
                "progress": min(progress, 1.0),
                "laps": plan.laps,
                "start_height_m": centre_m + plan.up_m(centre_m),
                "end_height_m": centre_m + plan.end_up_m(centre_m),
                **parts,
            }
        )


def _deviation(motion: Motion, history_m: Floats, tolerance_m: float) -> Deviation:
    """The trend is the deviation's own, so that a well-flown curve shows none."""
    trend_m = history_m[-1] + TREND_S * float(rate(motion.time_s, history_m))
    return Deviation(now_m=history_m[-1], trend_m=trend_m, tolerance_m=tolerance_m)
