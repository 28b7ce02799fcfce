"""The space that an aircraft must keep out of.

Whatever is over a safe place is safe too. So the envelope is a surface, the least height at each east and north, and a
point is inside it if it is below that. All positions are in metres east, north and up from the phase centre.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import Hazard
from core.paths import densified_m, polyline_m
from core.settings.runs import RunPlan
from core.settings.safety import Obstacle
from core.settings.setup import Setup
from core.settings.site import Site, SiteAntenna
from core.track import site_frame
from planning.aircraft import AIRCRAFT, Aircraft
from planning.emissions import Emission, site_emissions
from planning.envelope.exposure import ASSUMED_TOP_M, KeepOut, exposure_erp_dbw
from planning.envelope.floor import Floor
from planning.wording.phrases import Phrase

STEP_M = 4.0
"""Points this far apart along a path miss nothing: the thinnest obstacle with its berth is five times as wide."""

# Anchors usually lie 0.6 to 0.8 of the mast's height from its foot, and seldom beyond the whole of it.
_ASSUMED_STAY_SPREAD = 1.0
# A site that names no aircraft may be a drone's. More would bar its usual runs.
_UNSTATED_CLEARANCE_M = AIRCRAFT["drone"].clearance_m
# No run reaches so far.
_FARTHEST_OBSTACLE_M = 100_000.0
# A cell of the floor has its highest ground, which on a slope may be this much above an obstacle's own.
_TERRAIN_DOUBT_M = 30.0
# Heights and radii in site files are rounded.
_ROUNDING_M = 0.1


@dataclass(frozen=True)
class Cylinder:
    """An obstacle with the berth that it is given."""

    name: str
    east_m: float
    north_m: float
    radius_m: float
    top_m: float


@dataclass(frozen=True)
class Stays:
    """A cone under the tower's top, with its berth. It goes on below the foot, where a hillside has the anchors."""

    top_radius_m: float
    spread: float
    """Metres outward for each metre down."""
    assumed: bool


@dataclass(frozen=True)
class Breach:
    """Where a path is deepest inside the envelope."""

    hazard: Hazard | Literal["stall"]
    """`stall` is a hover that is asked of an aeroplane."""
    name: str
    """An obstacle's."""
    radius_m: float
    up_m: float
    least_up_m: float
    """NaN where the ground is unknown."""


@dataclass(frozen=True, eq=False)
class Envelope:
    craft: Aircraft
    keep_out: KeepOut
    stays: Stays | None
    obstacles: tuple[Cylinder, ...]
    floor: Floor
    slips: tuple[str, ...] = ()
    """What cannot be right in `[safety]`, each with its mend. The envelope has the most cautious reading of it."""

    @classmethod
    def of(cls, setup: Setup, emissions: Sequence[Emission] | None = None) -> Self:
        """As the site file has it. A caller that has the site's emissions saves working them out again."""
        craft = AIRCRAFT[setup.site.safety.aircraft or "helicopter"]
        return cls.planned(setup, craft, site_floor(setup), emissions or site_emissions(setup))

    @classmethod
    def planned(cls, setup: Setup, craft: Aircraft, floor: Floor, emissions: Sequence[Emission]) -> Self:
        """For this aircraft over this ground, whatever the site file says of either."""
        site = setup.site
        strongest = [
            each.transmitter.model_copy(update={"erp_dbw": max(each.erp_dbw, exposure_erp_dbw(each.transmitter))})
            for each in emissions
        ]
        top_m, slip = _tower_top_m(site, floor)
        keep_out = KeepOut.of(site, craft, strongest, top_m)
        placed = [_cylinder(each, number, floor, craft.berth_m) for number, each in enumerate(site.safety.obstacle, 1)]
        slips = tuple(filter(None, [slip, *(each for _, each in placed)]))
        return cls(craft, keep_out, _stays(setup, craft, floor, top_m), tuple(each for each, _ in placed), floor, slips)

    @property
    def centre_height_m(self) -> float:
        return self.floor.antenna.height_m

    def reach_m(self, up_m: float) -> float:
        """How far from the tower's axis the tower, its field and its stays reach, at this height."""
        below_m, distance_m = self.keep_out.top_m - up_m, self.keep_out.distance_m
        if below_m < 0:
            return math.sqrt(max(distance_m**2 - below_m**2, 0.0))
        return max(distance_m, self.stays.top_radius_m + self.stays.spread * below_m if self.stays else 0.0)

    def _keep_out_up_m(self, radius_m: Floats) -> Floats:
        dome_m2 = self.keep_out.distance_m**2 - radius_m**2
        return np.where(dome_m2 > 0, self.keep_out.top_m + np.sqrt(np.abs(dome_m2)), -np.inf)

    def _stays_up_m(self, radius_m: Floats) -> Floats:
        if self.stays is None:
            return np.full(np.shape(radius_m), -np.inf)
        # Stays without spread are a cylinder.
        return self.keep_out.top_m - np.maximum(radius_m - self.stays.top_radius_m, 0) / max(self.stays.spread, 1e-9)

    def tower_up_m(self, radius_m: Floats) -> Floats:
        """The least height that clears the tower, its field and its stays, at distances from its axis."""
        return np.maximum(self._keep_out_up_m(radius_m), self._stays_up_m(radius_m))

    def structures_up_m(self, points_m: Floats, reach_m: float | Floats = 0.0) -> Floats:
        """The least height that clears all but the ground, anywhere within `reach_m` of each point."""
        east_m, north_m = points_m[..., 0], points_m[..., 1]
        least_m = self.tower_up_m(np.maximum(np.hypot(east_m, north_m) - reach_m, 0))
        if self.obstacles:
            at_east_m, at_north_m, radii_m, tops_m = self._obstacle_columns_m
            apart_m = np.hypot(east_m[..., None] - at_east_m, north_m[..., None] - at_north_m)
            over = apart_m < radii_m + floats(reach_m)[..., None]
            least_m = np.maximum(least_m, np.where(over, tops_m, -np.inf).max(axis=-1))
        return least_m

    @cached_property
    def _obstacle_columns_m(self) -> Floats:
        return floats([(each.east_m, each.north_m, each.radius_m, each.top_m) for each in self.obstacles]).T

    def least_up_m(self, points_m: Floats, reach_m: float = 0.0) -> Floats:
        """The least safe height anywhere within `reach_m` of each point. NaN beyond the terrain."""
        return np.maximum(self.structures_up_m(points_m, reach_m), self.floor.up_m(points_m, reach_m))

    def ring_up_m(self, inner_m: float, outer_m: float) -> float:
        """The least height at which all between two radii is safe. NaN if some of its ground is unknown."""
        tops_m = [
            each.top_m
            for each in self.obstacles
            if inner_m - each.radius_m < math.hypot(each.east_m, each.north_m) < outer_m + each.radius_m
        ]
        tower_m = float(self.tower_up_m(floats(max(inner_m, 0.0))))
        return float(np.max([self.floor.ring_up_m(inner_m, outer_m), tower_m, *tops_m]))

    def hazard_at(self, point_m: Floats) -> tuple[Hazard, str] | None:
        """What a point is inside of, with an obstacle's name. Unknown ground is no hazard here."""
        radius_m, up_m = np.hypot(point_m[0], point_m[1]), point_m[2]
        if up_m < self._keep_out_up_m(radius_m):
            return self.keep_out.reason, ""
        for each in self.obstacles:
            if up_m < each.top_m and math.dist(point_m[:2], (each.east_m, each.north_m)) < each.radius_m:
                return "obstacle", each.name
        if up_m < self._stays_up_m(radius_m) and up_m >= np.nan_to_num(self.floor.ground_up_m(point_m), nan=-np.inf):
            return "stays", ""
        if up_m < self.floor.up_m(point_m):
            return "ground", ""
        return None

    def breach(self, path_m: Floats) -> Breach | None:
        """Of a path that is straight between its points. Ground that the terrain lacks counts as a breach."""
        points_m = densified_m(path_m, STEP_M)
        least_m = self.least_up_m(points_m)
        depth_m = np.fmax(self.structures_up_m(points_m), least_m) - points_m[:, 2]
        if depth_m.max() > _ROUNDING_M:
            row = int(depth_m.argmax())
            hazard, name = self.hazard_at(points_m[row]) or ("ground", "")
        elif np.isnan(least_m).any():
            row, hazard, name = int(np.isnan(least_m).argmax()), "unknown ground", ""
        else:
            return None
        return Breach(hazard, name, math.hypot(*points_m[row, :2]), float(points_m[row, 2]), float(least_m[row]))

    def run_path_m(self, plan: RunPlan) -> Floats:
        """The lowest that a run goes. A weave is turned over between laps, so its trough may be anywhere."""
        path_m = polyline_m(plan.model_copy(update={"laps": 1, "weave_m": 0.0}), self.centre_height_m)
        return path_m - floats([0, 0, plan.weave_m])

    def run_breach(self, plan: RunPlan) -> Breach | None:
        if plan.kind == "pirouette" and not self.craft.hovers:
            return Breach("stall", "", plan.radius_m, plan.up_m(self.centre_height_m), math.nan)
        return self.breach(self.run_path_m(plan))


def site_floor(setup: Setup) -> Floor:
    antenna, safety = setup.site.antenna, setup.site.safety
    if safety.floor:
        floor = Floor.read(setup.named_file("site", safety.floor), antenna)
        return replace(floor, clearance_m=max(floor.clearance_m, safety.clearance_m or 0.0))
    usual_m = AIRCRAFT[safety.aircraft].clearance_m if safety.aircraft else _UNSTATED_CLEARANCE_M
    foot_m = antenna.ground_height_m
    if foot_m is None and antenna.height_reference == "takeoff":
        foot_m = 0.0
    return Floor.level(antenna, foot_m, usual_m if safety.clearance_m is None else safety.clearance_m)


def _tower_top_m(site: Site, floor: Floor) -> tuple[float, str]:
    """Up from the phase centre, and any slip. A top below the antenna was probably given above the ground."""
    stated_m, antenna = site.safety.tower_top_height_m, site.antenna
    raised_m = max(0.0, *map(site.raised_m, site.transmitter))
    highest_m = antenna.height_m + raised_m
    if stated_m is None:
        return raised_m + ASSUMED_TOP_M, ""
    if stated_m >= highest_m:
        return stated_m - antenna.height_m, ""
    foot_m = antenna.height_m if floor.foot_m is None else floor.foot_m
    slip = f"tower_top_height_m ({stated_m:g}) is below the antenna ({highest_m:g}). {_in_reference(antenna)}"
    return max(foot_m + stated_m - antenna.height_m, raised_m + ASSUMED_TOP_M), slip


def _cylinder(obstacle: Obstacle, number: int, floor: Floor, berth_m: float) -> tuple[Cylinder, str]:
    """With any slip. A top under the terrain was probably given above the ground."""
    antenna, name, slip = floor.antenna, obstacle.name or Phrase("obstacle.unnamed", number=number), ""
    top_m = site_frame(antenna).to_local_m(obstacle.latitude_deg, obstacle.longitude_deg, obstacle.top_height_m)
    if (away_m := float(np.linalg.norm(top_m))) > _FARTHEST_OBSTACLE_M:
        slip = f"{name} is {away_m / 1000:,.0f} km from the tower. Check its latitude_deg and longitude_deg."
    elif floor.has_terrain and top_m[2] < (ground_m := float(floor.ground_up_m(top_m))) - _TERRAIN_DOUBT_M:
        slip = f"the top_height_m of {name} ({obstacle.top_height_m:g}) is under the terrain. {_in_reference(antenna)}"
        top_m[2] = ground_m + obstacle.top_height_m
    return Cylinder(name, top_m[0], top_m[1], obstacle.radius_m + berth_m, top_m[2] + berth_m), slip


def _in_reference(antenna: SiteAntenna) -> str:
    return f"Give it in the '{antenna.height_reference}' reference, not above the ground."


def _stays(setup: Setup, craft: Aircraft, floor: Floor, top_m: float) -> Stays | None:
    safety = setup.site.safety
    if safety.free_standing or safety.stay_reach_m == 0:
        return None
    spread = _ASSUMED_STAY_SPREAD
    if reach_m := safety.stay_reach_m:
        # An anchor that is uphill from the foot makes its stay flatter.
        anchors_m = floor.ring_up_m(reach_m, reach_m) - floor.clearance_m
        foot_m = math.nan if floor.foot_m is None else floor.foot_m - setup.site.antenna.height_m
        fall_m = top_m - float(np.maximum(foot_m, anchors_m))
        if not fall_m > 0:
            return Stays(reach_m + craft.berth_m, 0.0, assumed=False)
        spread = reach_m / fall_m
    return Stays(craft.berth_m * math.hypot(1, min(spread, _ASSUMED_STAY_SPREAD)), spread, assumed=not reach_m)
