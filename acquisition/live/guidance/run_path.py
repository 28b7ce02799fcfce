"""Where points are against a run's ideal path."""

import math

import numpy as np

from core import paths
from core.arrays import Bools, Floats, floats
from core.geometry import wrap_180_deg, wrap_360_deg
from core.settings.runs import RunPlan


class RunPath:
    def __init__(self, plan: RunPlan, centre_height_m: float) -> None:
        self.plan, self.centre_height_m = plan, centre_height_m
        if plan.kind != "circle":
            self.start_m, self.end_m = paths.ends_m(plan, centre_height_m)
            step_m = self.end_m - self.start_m
            self.length_m = max(math.hypot(*step_m[:2]) or abs(step_m[2]), 1e-3)
            self.forward = (step_m if plan.kind == "vertical" else step_m * [1, 1, 0]) / self.length_m

    def along(self, local_m: Floats) -> Floats:
        """Azimuth in degrees on a circle; on a line, metres from its start."""
        if self.plan.kind == "circle":
            return floats(np.degrees(np.arctan2(local_m[:, 0], local_m[:, 1])) % 360)
        return floats((local_m - self.start_m) @ self.forward)

    def places(self, local_m: Floats, heading_deg: Floats) -> Floats:
        """What the run is measured off by: a pirouette by the heading, and any other as in `along`."""
        return wrap_360_deg(heading_deg) if self.plan.kind == "pirouette" else self.along(local_m)

    def up_m(self, along: Floats, swept_deg: float | Floats = 0.0) -> Floats:
        """The path's own height. A line is level beyond its ends. `swept_deg` tells a weave which lap it is."""
        if self.plan.kind == "circle":
            weave_m = paths.weave_m(self.plan, along, swept_deg) if self.plan.weave_m else np.zeros_like(along)
            return self.plan.up_m(self.centre_height_m) + weave_m
        return floats(np.interp(along, [0, self.length_m], [self.start_m[2], self.end_m[2]]))

    def offsets_m(self, local_m: Floats, swept_deg: float | Floats = 0.0) -> tuple[Floats, Floats]:
        """Right of the planned direction, and above. From a vertical line, the distance and nothing.

        From a pirouette's point, the distance and above.
        """
        plan, above_m = self.plan, local_m[:, 2] - self.up_m(self.along(local_m), swept_deg)
        if plan.kind == "circle":
            return plan.sense * (plan.radius_m - np.hypot(local_m[:, 0], local_m[:, 1])), above_m
        east_m, north_m, _ = (local_m - self.start_m).T
        if plan.hovers:
            return np.hypot(east_m, north_m), np.zeros_like(above_m) if plan.kind == "vertical" else above_m
        return east_m * self.forward[1] - north_m * self.forward[0], above_m

    def on_path(self, local_m: Floats, swept_deg: float | Floats = 0.0) -> Bools:
        across_m, above_m = self.offsets_m(local_m, swept_deg)
        horizontal_m, vertical_m = self.plan.tolerances_m
        return np.asarray((np.abs(across_m) <= horizontal_m) & (np.abs(above_m) <= vertical_m))

    def advance_m(self, local_m: Floats) -> float:
        """How far a short track went in the planned direction. Beyond a line's ends, nothing counts."""
        first, last = self.along(local_m[[0, -1]])
        if self.plan.kind == "circle":
            return self.plan.sense * math.radians(wrap_180_deg(last - first)) * self.plan.radius_m
        return float(np.diff(np.clip([first, last], 0, self.length_m))[0])
