"""No point of a plan or a mission is inside the envelope, whatever the height reference and the take-off place.

For a larger share: `python -m tests.planning.test_never_inside FIRST_SEED COUNT`.
"""

import itertools
import json
import sys
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from core.errors import InputError
from core.io.files import InputFile
from core.settings.setup import Setup
from planning.campaign import CampaignPlan
from planning.missions.qgc import mission_text
from tests.planning import autopilot
from tests.planning.sites import Hills, RandomSite

# A reference, whether the site has its datum's key, whether there is terrain, and the aircraft.
KINDS = [
    (*datum, terrain, aircraft)
    for datum, terrain, aircraft in itertools.product(
        [("msl", True), ("ellipsoid", True), ("ellipsoid", False), ("takeoff", True), ("takeoff", False)],
        [True, False],
        ["drone", "helicopter", "aeroplane"],
    )
]
# A mission's heights are rounded to 0.1 m.
ROUNDING_M = 0.1


@dataclass
class Tally:
    counts: Counter = field(default_factory=Counter)
    least_m: dict = field(default_factory=dict)

    def judge(self, site, what, local_m, but=()):
        self.counts[what] += 1
        for part, clearances_m in site.clearances_m(local_m).items():
            if part not in but:
                least_m, key = float(clearances_m.min()), (what, part.split()[0])
                assert least_m > -ROUNDING_M, (
                    f"{what}: {-least_m:.1f} m inside {part}, at {local_m[clearances_m.argmin()]}"
                )
                self.least_m[key] = min(least_m, self.least_m.get(key, np.inf))


def _local_m(site, points_m):
    """From heights above sea level to the plane through the phase centre."""
    points_m = np.array(points_m, float, ndmin=2)
    points_m[:, 2] -= site.centre_m + (points_m[:, :2] ** 2).sum(axis=1) / 12.742e6
    return points_m


def _on_ground_m(site, random, most_m):
    """Near the tower as often as far from it, and now and then beside an obstacle."""
    radius_m, turn = most_m * random.uniform() ** 2, random.uniform(0, 2 * np.pi)
    place_m = radius_m * np.array([np.sin(turn), np.cos(turn)])
    if site.obstacles and random.uniform() < 0.25:
        beside_m = site.obstacles[random.integers(len(site.obstacles))][:2] + random.uniform(-120, 120, 2)
        place_m = beside_m if np.hypot(*beside_m) < most_m else place_m
    return np.r_[place_m, site.hills.at_m(*place_m)]


def _in_reach(site, place_m):
    return {part for part, each in site.clearances_m(_local_m(site, place_m)).items() if each[0] < 0} - {"ground"}


def _judge_mission(site, document, home_m, return_m, random, tally):
    for firmware in autopilot.FIRMWARES:
        path_m = autopilot.path_m(autopilot.fly(document, firmware, home_m))
        if site.aircraft != "aeroplane":
            assert path_m[0] == pytest.approx(path_m[-1], abs=1)
            # Only straight up from the take-off, and straight down to it, may the ground be near.
            for column_m in (path_m[:2], path_m[-2:]):
                tally.judge(site, "take-off or landing", _local_m(site, autopilot.dense_m(column_m)), but=["ground"])
            path_m = path_m[1:-1]
        tally.judge(site, "mission", _local_m(site, autopilot.dense_m(path_m)))
    if return_m is not None:
        from_m = path_m[random.integers(len(path_m))]
        level_m = max(from_m[2], return_m)
        back_m = [from_m, [*from_m[:2], level_m], [*home_m[:2], level_m]]
        tally.judge(site, "failsafe", _local_m(site, autopilot.dense_m(np.array(back_m))))
    for fence in document["geoFence"]["circles"]:
        assert np.hypot(*autopilot.dense_m(path_m)[:, :2].T).min() > fence["circle"]["radius"]


def _without_scanning(plan):
    """Its runs are then flown once for each frequency, with a transit from the last back to the first."""
    system = InputFile("system", b"[antenna]\ngain_dbi = 0\n[receiver]\nscan = false")
    setup = Setup.from_inputs({**plan.basis.setup.inputs, "system": system})
    return replace(plan, basis=replace(plan.basis, setup=setup))


def try_seed(seed, tally):
    random = np.random.default_rng(seed)
    reference, keyed, terrain, aircraft = KINDS[seed % len(KINDS)]
    site = RandomSite.drawn(random, aircraft)
    # Without terrain the crew is told that the ground is taken to be level.
    site = site if terrain else replace(site, hills=Hills([]))
    zero_m = {"msl": 0.0, "ellipsoid": random.uniform(-100, 80), "takeoff": -random.uniform(450, 900)}[reference]
    key = {"msl": "", "ellipsoid": f"geoid_separation_m = {zero_m}", "takeoff": f"takeoff_height_msl_m = {-zero_m}"}
    text = site.text(reference, zero_m, key[reference] * keyed)
    repeated = random.uniform() < 0.3
    if repeated:
        text += f"[[transmitter]]\nfrequency_mhz = {site.frequency_mhz * 1.02}\nerp_dbw = 0\n"
    plan = site.plan(text, terrain=terrain)
    if plan is None:
        tally.counts["no plan"] += 1
        return
    if repeated:
        plan = _without_scanning(plan)
    route_m = np.vstack([each for routed in plan.route for each in (routed.approach_m, routed.points_m)])
    tally.judge(site, "plan", autopilot.dense_m(route_m))

    stated_m = [_on_ground_m(site, random, 1400) for _ in range(2 * (aircraft != "aeroplane"))]
    for place_m in [None, *stated_m]:
        takeoffs_deg = () if place_m is None else (autopilot.place_deg(place_m),)
        try:
            campaign = CampaignPlan.of([plan], replace(plan.basis.options, takeoffs_deg=takeoffs_deg))
        except InputError as error:
            assert "Take off at least" in str(error) or "--endurance-min" in str(error)
            tally.counts["place or endurance refused"] += 1
            continue
        assert place_m is None or not _in_reach(site, place_m)
        data = campaign.data()["sites"][0]["missions"]
        assert ("above sea level" in (data["refusal"] or "")) == (not keyed and not terrain)
        tally.counts["no mission"] += not data["files"]
        takeoff = data["takeoff"] or {}
        for stretches in campaign.mission_files(0).values():
            document = json.loads(mission_text(campaign.missions[0], stretches))
            tally.counts["file"] += 1
            planned_m = autopilot.place_m(*document["mission"]["plannedHomePosition"])
            assert planned_m[2] == pytest.approx(site.hills.at_m(*planned_m[:2]), abs=0.3 if terrain else 6)
            homes_m = [planned_m if place_m is None else place_m]
            for _ in range(3 * bool(takeoff.get("most_radius_m"))):
                other_m = _on_ground_m(site, random, takeoff["most_radius_m"])
                reach = _in_reach(site, other_m)
                assert np.hypot(*other_m[:2]) < takeoff["least_radius_m"] or not reach & {"tower", "stays"}
                homes_m += [other_m] * (not reach)
            for home_m in homes_m:
                _judge_mission(site, document, home_m, takeoff.get("return_msl_m"), random, tally)


# A drone gets every kind of site. The others' long paths take longer to judge, and get every third.
@pytest.mark.parametrize(("first", "step"), [(0, 3), (1, 9), (2, 9)], ids=[kind[-1] for kind in KINDS[:3]])
def test_no_point_of_a_plan_or_a_mission_is_inside_the_envelope(first, step):
    tally, seeds = Tally(), range(first, len(KINDS), step)
    for seed in seeds:
        try_seed(seed, tally)
    assert min(tally.counts["plan"], tally.counts["file"]) >= len(seeds) / 2


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    whole = Tally()
    for each in range(first, first + count):
        try:
            try_seed(each, whole)
        except (AssertionError, InputError) as failure:
            whole.counts["FAILED"] += 1
            print(f"Seed {each}, {KINDS[each % len(KINDS)]}: {failure!r}")
    print(dict(whole.counts))
    for (what, part), least_m in sorted(whole.least_m.items()):
        print(f"{what}, {part}: at least {least_m:.1f} m outside")
    sys.exit(whole.counts["FAILED"] > 0)
