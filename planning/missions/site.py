"""What one site's missions are made of, or why it has none."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from core.arrays import Floats, floats
from planning.circle import RESERVE
from planning.envelope.ways import transit_m
from planning.ground import Ground
from planning.missions.launch import Launch, Leg, NoMission, launch_of, stated_place_m, transit_s
from planning.navigation import aircraft_places
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, run_phrase

# With more, a battery would be spent almost wholly on the way there and back.
_MOST_ARCS = 4


@dataclass(frozen=True, eq=False)
class Stretch:
    """A run, or an arc of a lap that is too long for one battery."""

    run: int
    """Counted from 0."""
    arc: tuple[int, int]
    """Which one, counted from 1, and of how many."""
    transit: Leg
    """From the stretch before. The first is from the last, if the runs are repeated."""
    flown: Leg
    out: Leg | None
    home: Leg | None
    by_hand: bool = field(default=False, kw_only=True)
    """A pirouette: PX4 and ArduPilot have no item in common that turns on the spot."""

    @property
    def alone_s(self) -> float:
        """As a sortie of its own."""
        return sum(leg.duration_s for leg in (self.out, self.flown, self.home) if leg)


@dataclass(frozen=True, eq=False)
class Missions:
    plan: SitePlan
    sea_m: float
    """Sea level in the site's reference."""
    launch: Launch | None
    """An aeroplane has none: it needs a runway."""
    stretches: list[Stretch]

    @classmethod
    def of(cls, plan: SitePlan, takeoff_deg: tuple[float, float] | None) -> Self:
        """Raises `NoMission` if none would be safe."""
        place_m = stated_place_m(plan, takeoff_deg) if takeoff_deg else None
        sea_m = _sea_m(plan.basis.ground)
        launch = launch_of(plan, place_m) if plan.basis.craft.hovers else None
        return cls(
            plan, sea_m, launch, [each for run in range(len(plan.route)) for each in _stretches(plan, launch, run)]
        )

    def places(self, points_m: Floats) -> Floats:
        """The aircraft's latitude, longitude and height above sea level, a row for each point of a path."""
        latitude_deg, longitude_deg, height_m = aircraft_places(self.plan, points_m)
        return np.stack([latitude_deg, longitude_deg, height_m - self.sea_m], axis=-1)

    @property
    def home(self) -> tuple[float, float, float]:
        """The take-off place and its ground's height above sea level. An aeroplane's is under the first run's start."""
        basis, place_m = self.plan.basis, self.plan.route[0].points_m[0].copy()
        place_m[2] = basis.ground.up_m(place_m)
        latitude_deg, longitude_deg, height_m = self.places(self.launch.place_m if self.launch else place_m).tolist()
        return latitude_deg, longitude_deg, height_m - basis.setup.system.antenna.offset_m[2]

    @property
    def return_height_m(self) -> float | None:
        """Above sea level: at this height a straight return is safe, wherever in a mission it begins."""
        if self.launch is None or math.isnan(self.launch.over_m):
            return None
        return float(self.places(floats([0, 0, self.launch.over_m]))[2])

    @property
    def highest_m(self) -> float:
        """How far above the ground the ways out and back go."""
        legs = [leg for each in self.stretches for leg in (each.out, each.home) if leg]
        return self.launch.highest_m(legs) if self.launch else 0.0


def _sea_m(ground: Ground) -> float:
    if (sea_m := ground.known_sea_m) is not None:
        return sea_m
    antenna = ground.antenna
    key = "geoid_separation_m" if antenna.height_reference == "ellipsoid" else "takeoff_height_msl_m"
    lacking = ["ground_height_m"] * (antenna.ground_height_m is None) + ["--terrain"] * (ground.terrain is None)
    raise NoMission(Phrase("no_mission.no_sea", reference=antenna.height_reference, key=key, lacking=lacking))


def _stretches(plan: SitePlan, launch: Launch | None, run: int) -> list[Stretch]:
    """The run whole, or else in the fewest arcs that each fit a battery."""
    routed, usable_s = plan.route[run], 60 * plan.basis.craft.endurance_min * (1 - RESERVE)
    transit_path_m, least_s = _transit_m(plan, run), math.inf
    for count in range(1, (_MOST_ARCS if routed.run.kind == "circle" else 1) + 1):
        ends = np.linspace(0, len(routed.points_m) - 1, count + 1).round().astype(int)
        stretches = []
        for arc in range(count):
            points_m = routed.points_m[ends[arc] : ends[arc + 1] + 1]
            path_m = points_m[:1] if arc else transit_path_m
            transit, flown = Leg(path_m, transit_s(plan.basis, path_m)), Leg(points_m, routed.duration_s / count)
            legs = (launch.out(points_m[0]), launch.home(points_m[-1])) if launch else (None, None)
            stretches.append(
                Stretch(run, (arc + 1, count), transit, flown, *legs, by_hand=routed.run.kind == "pirouette")
            )
        least_s = min(least_s, max(each.alone_s for each in stretches))
        if launch is None or least_s <= usable_s:
            return stretches
    raise NoMission(
        Phrase(
            "no_mission.too_long",
            run=run_phrase(run + 1, routed.run),
            needed_min=math.ceil(least_s / 60),
            usable_min=math.floor(usable_s / 60),
            takeoff="--takeoff" if launch and launch.ring_m else Phrase("no_mission.another_takeoff"),
        )
    )


def _transit_m(plan: SitePlan, run: int) -> Floats:
    routed, from_m = plan.route[run], plan.route[run - 1].points_m[-1]
    if run:
        return np.vstack([from_m, routed.approach_m, routed.points_m[0]])
    if plan.basis.repeats == 1:
        return routed.points_m[:1]
    again_m = transit_m(plan.basis.envelope, from_m, routed.points_m[0], plan.circle.tolerances_m)
    if np.isnan(again_m).any():
        raise NoMission(Phrase("no_mission.no_way_back"))
    return again_m
