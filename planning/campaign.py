"""Several sites in one outing: their order, the time in the air, and when to refuel (SM.2056 Annex 1 §6.2)."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from planning.circle import RESERVE
from planning.options import PlanOptions
from planning.site_plan import SitePlan

_MOST_EXHAUSTIVE = 7


@dataclass
class Sortie:
    """From one take-off to its landing."""

    duration_s: float = 0.0
    runs: list[tuple[int, int]] = field(default_factory=list)
    """Each one's site and run, counted from 0."""


def sorties(plans: list[SitePlan], options: PlanOptions) -> list[Sortie]:
    """Without a base, each landing is beside the site. A drone is always driven there."""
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
        plan = plans[site]
        for number, routed in list(enumerate(plan.route)) * plan.basis.repeats:
            out_s, home_s = (
                _ferry_s(plan, point_m, apart_m[site, -1], cruise_m_s) for point_m in routed.points_m[[0, -1]]
            )
            added_s = routed.approach_s + apart_m[last, site] / cruise_m_s + routed.duration_s + home_s - landing_s
            if flights and (last == site or not driven) and flights[-1].duration_s + added_s <= usable_s:
                flights[-1].duration_s += float(added_s)
            else:
                # An aircraft that has landed beside one site still has to fly to the next.
                onward_s = apart_m[last, site] / cruise_m_s if not (base_deg or driven) else 0.0
                flights.append(Sortie(float(onward_s + out_s + routed.duration_s + home_s)))
            if flights[-1].duration_s > usable_s:
                raise InputError(
                    f"{plan.basis.setup.inputs['site'].name}: getting there, flying '{routed.run.name}' and landing"
                    f" takes {flights[-1].duration_s / 60:.0f} min, but an endurance of {craft.endurance_min:g} min"
                    f" leaves {usable_s / 60:.0f} after its reserve. Raise --endurance-min, or start nearer (--base)."
                )
            flights[-1].runs.append((site, number))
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
