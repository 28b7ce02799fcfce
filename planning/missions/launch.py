"""The ways from a take-off place to each run, and back. Positions are east, north and up from the phase centre."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import earth_drop_m, from_polar_m
from core.paths import densified_m
from core.track import site_frame
from planning.basis import Basis
from planning.envelope.space import STEP_M
from planning.envelope.ways import transit_m
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase
from planning.wording.quantities import Distance, Length

DESCENT_M_S = 1.5
"""PX4's and ArduPilot's usual rate, at which no multicopter sinks into its own wash."""

# An autopilot's height above sea level may be several metres out.
_HEIGHT_MARGIN_M = 10.0
# SRTM's specified error. It moves the tower's top when the terrain is all that tells where sea level is.
_TERRAIN_ERROR_M = 16.0
_GRID_M, _GRID_DEG = 10.0, 5.0
# The ring to take off in is at least this wide, and ends at a multiple of it.
_RING_M = 100.0


class NoMission(Exception):
    """Why a site gets no mission, and what mends it."""

    def __init__(self, why: Phrase) -> None:
        super().__init__(why)
        self.why = why


@dataclass(frozen=True, eq=False)
class Leg:
    path_m: Floats
    duration_s: float


@dataclass(frozen=True, eq=False)
class Launch:
    """From a stated place the ways go round, as low as the ground allows. Otherwise they go over the top."""

    plan: SitePlan
    place_m: Floats
    """On the ground."""
    over_m: float
    """The height, over the tower, of a level that clears everything. NaN if some of the ground is unknown."""
    ring_m: tuple[float, float] | None = None
    """Between these distances from the tower any place will do. None if the place is stated, and no other will."""
    deepest_m: float = 0.0
    """How far under that level the lowest ground is, out to the ring's edge."""

    def out(self, start_m: Floats) -> Leg:
        """From above the place. Its time has the climb from the ground."""
        basis = self.plan.basis
        if self.ring_m:
            path_m = np.stack([self._above_m(self.place_m), self._above_m(start_m), start_m])
        else:
            path_m = self._round_m(start_m)
        return Leg(path_m, transit_s(basis, np.vstack([self.place_m, path_m])))

    def home(self, end_m: Floats) -> Leg:
        """To where the autopilot's own return or landing takes over. Its time has those too."""
        path_m = self.out(end_m).path_m[::-1]
        duration_s = transit_s(self.plan.basis, np.vstack([path_m, self.place_m]))
        return Leg(path_m[:-1] if self.ring_m else path_m, duration_s)

    def highest_m(self, legs: list[Leg]) -> float:
        """Above the ground, from any place that is allowed."""
        if self.ring_m:
            return self.deepest_m
        flown_m = np.vstack([densified_m(leg.path_m, STEP_M) for leg in legs])
        return float(np.nanmax(flown_m[:, 2] - self.plan.basis.ground.up_m(flown_m)))

    @property
    def elsewhere_s(self) -> float:
        """The most that a sortie takes longer from another place. PX4 goes out by way of the suggested one."""
        if self.ring_m is None:
            return 0.0
        lower_m = self.deepest_m - (self._above_m(self.place_m)[2] - self.place_m[2])
        across_s = 2 * (self.ring_m[1] + math.hypot(*self.place_m[:2])) / _level_m_s(self.plan.basis)
        return float(across_s + lower_m / self.plan.basis.craft.climb_m_s + lower_m / DESCENT_M_S)

    def _above_m(self, point_m: Floats) -> Floats:
        return floats([*point_m[:2], self.over_m - _drop_m(point_m)])

    def _round_m(self, point_m: Floats) -> Floats:
        envelope, (across_m, up_m) = self.plan.basis.envelope, self.plan.circle.tolerances_m
        hover_m = floats([*self.place_m[:2], envelope.floor.up_m(self.place_m)])
        path_m = transit_m(envelope, hover_m, point_m, (across_m, max(up_m, _HEIGHT_MARGIN_M)))[1:]
        if np.isnan(path_m).any():
            raise NoMission(Phrase("no_mission.no_way_out"))
        return path_m


def launch_of(plan: SitePlan, place_m: Floats | None) -> Launch:
    if place_m is None:
        return _over_the_top(plan)
    # A way round may swing out beyond both of its ends, by as much as an obstacle is wide.
    widest_m = max((2 * each.radius_m for each in plan.basis.envelope.obstacles), default=0.0)
    return Launch(plan, place_m, _over_m(plan, max(_farthest_m(plan), math.hypot(*place_m[:2])) + widest_m))


def _over_the_top(plan: SitePlan) -> Launch:
    basis, farthest_m = plan.basis, _farthest_m(plan)
    radii_m = floats(np.arange(0, 2 * max(farthest_m, basis.envelope.reach_m(-basis.ground.mast_m)) + _RING_M, _GRID_M))
    grid_m = from_polar_m(radii_m[:, None], np.arange(0, 360, _GRID_DEG), 0)
    grid_m[..., 2] = basis.ground.up_m(grid_m)
    under = basis.envelope.tower_up_m(np.maximum(radii_m - _GRID_M, 0))[:, None] > grid_m[..., 2]
    inner_m = float(radii_m[under.any(axis=1)].max(initial=0.0)) + _GRID_M
    outer_m = _RING_M * math.ceil(max(farthest_m, inner_m + _RING_M) / _RING_M)
    if outer_m > radii_m[-1]:
        raise NoMission(Phrase("no_mission.under_stays"))
    over_m = _over_m(plan, outer_m)
    if math.isnan(over_m):
        raise NoMission(Phrase("no_mission.no_ground", within=Distance(outer_m, "up")))
    within_m = grid_m[radii_m <= outer_m]
    highest_m = float(np.nanmax(over_m - _drop_m(within_m) - within_m[..., 2]))
    if (ceiling_m := basis.options.ceiling_m) and highest_m > ceiling_m:
        raise NoMission(
            Phrase("no_mission.ceiling", highest=Length(highest_m, "up"), ceiling=Length(ceiling_m, "down"))
        )
    place_m = _suggested_m(plan, grid_m[(radii_m > inner_m) & (radii_m < outer_m)].reshape(-1, 3))
    return Launch(plan, place_m, over_m, (inner_m, outer_m), highest_m)


def stated_place_m(plan: SitePlan, place_deg: tuple[float, float]) -> Floats:
    """On the ground. It is refused unless the way straight up from it is clear."""
    basis, envelope = plan.basis, plan.basis.envelope
    where = f"--takeoff {place_deg[0]:.6f},{place_deg[1]:.6f}"
    name, frame = basis.setup.inputs["site"].name, site_frame(basis.ground.antenna)
    place_m = frame.to_local_m(*place_deg, basis.ground.foot_m)
    most_m = max(basis.craft.widest_radius_m, _farthest_m(plan))
    if (apart_m := math.hypot(*place_m[:2], place_m[2] + basis.ground.mast_m)) > most_m:
        raise InputError(
            f"{where}: is {apart_m:,.0f} m from the tower of {name}. Give a place within {most_m:,.0f} m of it,"
            " latitude first."
        )
    place_m[2] = basis.ground.up_m(place_m)
    if math.isnan(place_m[2]):
        raise InputError(f"{where}: the terrain has no height there. Add to --terrain.")
    # Away from the tower the vertical leans, so the place moves a little with its height.
    place_m[:2] = frame.to_local_m(*place_deg, frame.to_geodetic(place_m)[2])[:2]
    margin_m = plan.circle.tolerances_m[0]
    tower_m = envelope.reach_m(place_m[2])
    inside = "where its stays may be" if tower_m > envelope.keep_out.distance_m else "inside the keep-out distance"
    reaches = [(0.0, 0.0, tower_m, "the tower", inside)]
    reaches += [
        (each.east_m, each.north_m, each.radius_m, each.name, "within its reach")
        for each in envelope.obstacles
        if each.top_m > place_m[2]
    ]
    for east_m, north_m, reach_m, what, inside in reaches:
        if (apart_m := math.dist(place_m[:2], (east_m, north_m))) < reach_m + margin_m:
            raise InputError(
                f"{where}: is {apart_m:,.0f} m from {what} in {name}, {inside}. Take off at least"
                f" {math.ceil(reach_m + margin_m):,} m from it."
            )
    return place_m


def transit_s(basis: Basis, path_m: Floats) -> float:
    """With the time to stop at its corners and settle."""
    steps_m = np.diff(path_m, axis=0)
    rates_m_s = np.where(steps_m[:, 2] > 0, basis.craft.climb_m_s, DESCENT_M_S)
    moving_s = np.hypot(*steps_m[:, :2].T) / _level_m_s(basis) + np.abs(steps_m[:, 2]) / rates_m_s
    return float(moving_s.sum()) + basis.craft.line_up_s


def _level_m_s(basis: Basis) -> float:
    """Out and back in a wind takes longer than in still air."""
    return basis.craft.usual_m_s * (1 - (basis.options.wind_m_s / basis.craft.usual_m_s) ** 2)


def _farthest_m(plan: SitePlan) -> float:
    points_m = np.vstack([each for routed in plan.route for each in (routed.approach_m, routed.points_m)])
    # A circle's points differ from its radius in their last digits.
    return round(float(np.hypot(*points_m[:, :2].T).max()), 2)


def _drop_m(points_m: Floats) -> Floats:
    return earth_drop_m(points_m[..., 0], points_m[..., 1])


def _over_m(plan: SitePlan, radius_m: float) -> float:
    basis, (across_m, up_m) = plan.basis, plan.circle.tolerances_m
    margin_m = max(up_m, _HEIGHT_MARGIN_M) + _TERRAIN_ERROR_M * (basis.ground.sea_m is None)
    return basis.envelope.ring_up_m(0.0, radius_m + across_m) + float(earth_drop_m(radius_m)) + margin_m


def _suggested_m(plan: SitePlan, places_m: Floats) -> Floats:
    """The clear place that is nearest to where the laps begin and end."""
    places_m = places_m[plan.basis.envelope.structures_up_m(places_m, _GRID_M) <= places_m[:, 2]]
    if not len(places_m):
        raise NoMission(Phrase("no_mission.obstacles"))
    entry_m = next(routed.points_m[0] for routed in plan.route if routed.run.kind == "circle")
    return floats(places_m[np.linalg.norm(places_m[:, :2] - entry_m[:2], axis=1).argmin()])
