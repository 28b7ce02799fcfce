"""The simulated ground, and the safety envelope over it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.feed.units import Units, said
from core.paths import densified_m
from core.settings.runs import RunPlan, run_label
from core.settings.setup import Setup
from core.terrain import Terrain
from hardware_sim.relief import Relief
from planning.envelope.space import STEP_M, Envelope
from planning.envelope.wording import breach_text
from planning.ground import Ground

# Joins and holds take the aircraft well beyond its runs.
_BEYOND_RUNS_M = 5000.0


class Land:
    """From terrain files; without them the site's stored floor; without that, level with the tower's foot."""

    def __init__(self, setup: Setup, terrain: Sequence[Path] = ()) -> None:
        self._setup, self._name = setup, setup.inputs["site"].name
        self._ground = Ground.of(setup.site.antenna, Terrain(terrain), self._name) if terrain else None
        farthest_m = [max(each.radius_m, each.final_radius_m) + (each.length_m or 0) / 2 for each in setup.site.run]
        self._reach_m = max(farthest_m, default=0.0) + _BEYOND_RUNS_M
        self._units = Units.of(setup.system.display, setup.site.antenna)

    @cached_property
    def envelope(self) -> Envelope:
        """With the floor that terrain files give, which may be more than the cockpit knows."""
        stated = Envelope.of(self._setup)
        if self._ground is None:
            return stated
        return replace(stated, floor=self._ground.floor(stated.floor.clearance_m, self._reach_m))

    @cached_property
    def relief(self) -> Relief | None:
        """None for level ground."""
        if self._ground is None and self._setup.site.safety.floor is None:
            return None
        floor = self.envelope.floor
        if floor.foot_m is None or not floor.has_terrain:
            return None
        relief = Relief.sampled(self.up_m, self._reach_m, floor.foot_m - self.envelope.centre_height_m)
        return relief if self._ground else relief.smoothed()

    def up_m(self, points_m: Floats) -> Floats:
        """Of the ground under points, from the phase centre. NaN or minus infinity where it is unknown."""
        return self._ground.up_m(points_m) if self._ground else self.envelope.floor.ground_up_m(points_m)

    def place_text(self, point_m: Floats) -> str:
        azimuth_deg = round(np.degrees(np.arctan2(point_m[0], point_m[1]))) % 360
        return f"{said(self._units.distance(float(np.hypot(*point_m[:2]))))} from the tower at {azimuth_deg}° true"

    def check(self, plans: Sequence[RunPlan]) -> list[str]:
        """Refuse a run that goes underground or cannot be flown, and warn of each that breaks the envelope."""
        envelope, warnings = self.envelope, list(self._ground.warnings if self._ground else ())
        for number, plan in enumerate(plans, 1):
            label = run_label(number, plan.name) if self._setup.site.run else "The circle flown for want of a [[run]]"
            points_m = densified_m(envelope.run_path_m(plan), STEP_M)
            depth_m = np.fmax(self.up_m(points_m) - points_m[:, 2], -np.inf)
            if depth_m.max() > 0:
                raise InputError(
                    f"{self._name}: {label} goes {depth_m.max():.0f} m under the ground,"
                    f" {self.place_text(points_m[depth_m.argmax()])}. Raise it by"
                    f" {np.ceil(depth_m.max() + envelope.floor.clearance_m):.0f} m, or give --terrain"
                    " to `aerolobe sim` or `aerolobe plan`."
                )
            if breach := envelope.run_breach(plan):
                if breach.hazard == "stall":
                    raise InputError(f"{self._name}: {label} {breach_text(envelope, breach, self._units)}.")
                warnings.append(
                    f"{label} is UNSAFE. It {breach_text(envelope, breach, self._units)}."
                    " The script flies it all the same. No real aircraft may."
                )
        if self._ground and self._setup.site.safety.floor is None:
            warnings.append(
                "The site has no stored floor, so the guidance does not know this terrain. Plan with --terrain."
            )
        return warnings
