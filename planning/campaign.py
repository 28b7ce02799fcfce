"""Several sites in one outing: their order, the time in the air, and when to refuel (SM.2056 Annex 1 §6.2)."""

import itertools
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.io.tables.writer import plain
from core.settings.runs import run_label
from planning.cautions import terrain_caution
from planning.circle import RESERVE
from planning.missions.launch import Leg, NoMission
from planning.missions.site import Missions, Stretch
from planning.missions.wording import launch_warning
from planning.options import PlanOptions
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase

_MOST_EXHAUSTIVE = 7


@dataclass
class Sortie:
    """From one take-off to its landing."""

    duration_s: float = 0.0
    runs: list[tuple[int, int]] = field(default_factory=list)
    """Each one's site and run, counted from 0. A lap that is flown in arcs is in several sorties."""
    stretches: list[Stretch | None] = field(default_factory=list)
    """For each of the runs, where its site has missions."""


@dataclass(frozen=True)
class CampaignPlan:
    plans: list[SitePlan]
    missions: list[Missions | NoMission]
    """For each site."""
    flights: list[Sortie]

    @classmethod
    def of(cls, plans: list[SitePlan], options: PlanOptions) -> Self:
        missions: list[Missions | NoMission] = []
        for plan, takeoff_deg in itertools.zip_longest(plans, options.takeoffs_deg):
            try:
                missions.append(Missions.of(plan, takeoff_deg))
            except NoMission as refusal:
                missions.append(refusal)
        return cls(plans, missions, _sorties(plans, missions, options))

    def mission_files(self, site: int) -> dict[str, list[Stretch]]:
        """One for each sortie at a site. None flies a pirouette, though one that repeats the runs passes its place."""
        flown = (zip(each.runs, each.stretches, strict=True) for each in self.flights)
        own = ([stretch for (at, _), stretch in each if at == site and stretch] for each in flown)
        parts = filter(None, (list(itertools.dropwhile(lambda each: each.by_hand, part)) for part in own))
        return {f"mission{f'-{count}' * (count > 1)}.plan": part for count, part in enumerate(parts, start=1)}

    def mission_warning(self, site: int) -> Phrase | None:
        missions = self.missions[site]
        if isinstance(missions, NoMission):
            return Phrase("no_mission.sentence", why=missions.why)
        return launch_warning(missions, max(each.duration_s for each in self.flights if site in dict(each.runs)))

    def warnings(self, site: int) -> list[Phrase]:
        plan = self.plans[site]
        return list(filter(None, [terrain_caution(plan), *plan.warnings, self.mission_warning(site)]))

    def data(self) -> dict[str, Any]:
        flights = [
            {"duration_s": each.duration_s, "runs": [{"site": site + 1, "run": run + 1} for site, run in each.runs]}
            for each in self.flights
        ]
        data = {
            "aircraft": self.plans[0].basis.craft.name,
            "sites": [plan.data() | {"warnings": self.warnings(site)} for site, plan in enumerate(self.plans)],
            "flights": flights,
            "air_time_s": sum(each.duration_s for each in self.flights),
        }
        rounded = dict(plain(data, 3))
        for site, each in enumerate(rounded["sites"]):
            each["missions"] = self._missions_data(site)
            if orbits := self.plans[site].orbits:
                each["orbits"] |= plain({key: getattr(orbits, key) for key in ("latitude_deg", "longitude_deg")}, 7)
        return rounded

    def _missions_data(self, site: int) -> dict[str, Any]:
        missions = self.missions[site]
        files = [
            {"file": name, "runs": [each.run + 1 for each in part if not each.by_hand]}
            for name, part in self.mission_files(site).items()
        ]
        data: dict[str, Any] = {"files": files, "refusal": None, "sea_level_from": None, "takeoff": None}
        if isinstance(missions, NoMission):
            return data | {"refusal": self.mission_warning(site)}
        data["sea_level_from"] = "terrain" if missions.plan.basis.ground.sea_m is None else "site"
        if launch := missions.launch:
            latitude_deg, longitude_deg, ground_m = missions.home
            least_m, most_m = launch.ring_m or (None, None)
            heights = {
                "ground_msl_m": ground_m,
                "return_msl_m": missions.return_height_m,
                "highest_m": missions.highest_m,
            }
            data["takeoff"] = {
                "latitude_deg": round(latitude_deg, 7),
                "longitude_deg": round(longitude_deg, 7),
                "least_radius_m": least_m,
                "most_radius_m": most_m,
                **plain(heights, 1),
            }
        return data


def _sorties(plans: list[SitePlan], missions: list[Missions | NoMission], options: PlanOptions) -> list[Sortie]:
    """Without a base, each landing is beside the site, by its missions' legs. A drone is always driven there."""
    craft = options.craft
    driven = craft.name == "drone"
    base_deg = None if driven else options.base_deg
    places_deg = [(each.basis.ground.antenna.latitude_deg, each.basis.ground.antenna.longitude_deg) for each in plans]
    apart_m = _distances_m([*places_deg, base_deg or places_deg[0]])
    if base_deg is None:
        apart_m[-1, :] = apart_m[:, -1] = 0.0
    # Out and back in a wind takes longer than in still air.
    cruise_m_s = craft.cruise_m_s * (1 - (options.wind_m_s / craft.cruise_m_s) ** 2)
    usable_s = 60 * craft.endurance_min * (1 - RESERVE)
    flights: list[Sortie] = []
    last, landing_s = -1, 0.0
    for site in _order(apart_m):
        plan, own = plans[site], missions[site]
        stretches: list[Stretch | None] = [*own.stretches] if isinstance(own, Missions) else [None] * len(plan.route)
        for count, stretch in list(enumerate(stretches)) * plan.basis.repeats:
            number = stretch.run if stretch else count
            routed = plan.route[number]
            flown = stretch.flown if stretch else Leg(routed.points_m, routed.duration_s)
            out_s, home_s = (
                _ferry_s(plan, point_m, apart_m[site, -1], cruise_m_s) for point_m in flown.path_m[[0, -1]]
            )
            joining_s, unflown_s = routed.approach_s, landing_s
            if stretch and stretch.out and stretch.home and not base_deg:
                out_s, home_s = stretch.out.duration_s, stretch.home.duration_s
                # Each site's missions take off and land there.
                joining_s, unflown_s = (stretch.transit.duration_s, landing_s) if last == site else (out_s, 0.0)
            elif stretch and last == site and count == 0:
                # The route has no way from its last run back to its first.
                joining_s = stretch.transit.duration_s
            added_s = joining_s + apart_m[last, site] / cruise_m_s + flown.duration_s + home_s - unflown_s
            if flights and (last == site or not driven) and flights[-1].duration_s + added_s <= usable_s:
                flights[-1].duration_s += float(added_s)
            else:
                # An aircraft that has landed beside one site still has to fly to the next.
                onward_s = apart_m[last, site] / cruise_m_s if not (base_deg or driven) else 0.0
                flights.append(Sortie(float(onward_s + out_s + flown.duration_s + home_s)))
            if flights[-1].duration_s > usable_s:
                raise InputError(
                    f"{plan.basis.setup.inputs['site'].name}: getting there, flying"
                    f" {run_label(number + 1, routed.run.name)} and landing takes"
                    f" {flights[-1].duration_s / 60:.0f} min, but an endurance of {craft.endurance_min:g} min leaves"
                    f" {usable_s / 60:.0f} after its reserve. Raise --endurance-min, or start nearer (--base)."
                )
            flights[-1].runs.append((site, number))
            flights[-1].stretches.append(stretch)
            last, landing_s = site, home_s
    return flights


def _ferry_s(plan: SitePlan, point_m: Floats, base_m: float, cruise_m_s: float) -> float:
    """Between a point of a run and the landing place."""
    craft = plan.basis.craft
    across_s = max(base_m, float(np.hypot(*point_m[:2]))) / cruise_m_s
    return max(across_s, float(point_m[2] + plan.basis.ground.mast_m) / craft.climb_m_s) + craft.line_up_s


def _distances_m(places_deg: list[tuple[float, float]]) -> Floats:
    from pyproj import Geod

    latitude, longitude = (np.meshgrid(each, each) for each in floats(places_deg).T)
    return floats(Geod(ellps="WGS84").inv(longitude[0], latitude[0], longitude[1], latitude[1])[2])


def _order(apart_m: Floats) -> list[int]:
    """The shortest tour from the base, which is the last place. For many sites, one that no reversal shortens."""
    order = list(range(len(apart_m) - 1))

    def length_m(tour: list[int]) -> int:
        return round(float(apart_m[[-1, *tour], [*tour, -1]].sum()))

    if len(order) <= _MOST_EXHAUSTIVE:
        return min(map(list, itertools.permutations(order)), key=length_m)
    while True:
        pairs = itertools.combinations(range(len(order) + 1), 2)
        best = min((order[:a] + order[a:b][::-1] + order[b:] for a, b in pairs), key=length_m)
        if length_m(best) >= length_m(order):
            return order
        order = best
