"""The mission files, read as an autopilot reads them."""

import json
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pypdf
import pytest
from pyproj import Geod

from tests.planning import autopilot
from tests.planning.autopilot import LAND, NO_ROI, RETURN, ROI, TAKE_OFF, WAYPOINT
from tests.planning.conftest import FM

DRONE = ["--aircraft", "drone", "--antenna-size-m", 6]
GEOD = Geod(ellps="WGS84")


class Planned:
    """What one `aerolobe plan` left in its folder."""

    def __init__(self, cli, out, *arguments):
        self.out, self.outcome = out, cli("plan", *arguments, "--out", out)
        assert self.outcome.status == 0, self.outcome.err
        self.data = json.loads((out / "plan.json").read_text("utf-8"))
        self.site = self.data["sites"][0]

    @property
    def documents(self):
        return [json.loads((self.out / each["file"]).read_text("utf-8")) for each in self.site["missions"]["files"]]

    @property
    def briefing(self):
        return " ".join(
            word for page in pypdf.PdfReader(self.out / "briefing.pdf").pages for word in page.extract_text().split()
        )


@pytest.fixture
def plan(cli, desk, no_picture):
    return lambda *arguments: Planned(cli, desk.folder / "out", *arguments)


@pytest.fixture
def case(shared, tmp_path, monkeypatch):
    def enter(name):
        (tmp_path / name).mkdir()
        for each in (shared / "cases" / "planning" / name).iterdir():
            shutil.copyfile(each, tmp_path / name / each.name)
        monkeypatch.chdir(tmp_path / name)
        return ["--site", "site.toml", "--system", "system.toml", "--aircraft", "drone"]

    return enter


def _items(document, command):
    return [item for item in document["mission"]["items"] if item["command"] == command]


def _commands(document):
    return [item["command"] for item in document["mission"]["items"]]


def _from_tower(document, tower_deg=(48.5, 11.5)):
    """Each waypoint's bearing to the tower, its distance and its height."""
    latitude_deg, longitude_deg, height_m = np.array([item["params"][4:] for item in _items(document, WAYPOINT)]).T
    tower = [np.full(len(height_m), each) for each in tower_deg[::-1]]
    bearing_deg, _, radius_m = GEOD.inv(longitude_deg, latitude_deg, *tower)
    return bearing_deg, radius_m, height_m


@pytest.mark.parametrize(
    ("reference", "antenna", "terrain", "lap_m"),
    [
        ("ellipsoid", "geoid_separation_m = 47", False, 653 - 47),
        ("takeoff", "takeoff_height_msl_m = 120", False, 653 + 120),
        # The terrain has the foot at 470 m, and the antenna is 150 m above it.
        ("ellipsoid", "", True, 470 + 153),
    ],
)
def test_heights_are_the_aircrafts_above_sea_level(plan, desk, reference, antenna, terrain, lap_m):
    site, system = desk.site(reference=reference, antenna=antenna), desk.system("[antenna]\noffset_m = [0, 0, 3]")
    more = ["--terrain", *desk.terrain(lambda east_m, north_m: 0 * east_m - 30)] if terrain else []
    planned = plan("--site", site, "--system", system, *DRONE, "--reflections", "off", *more)
    document = planned.documents[-1]
    assert {item["frame"] for item in document["mission"]["items"]} == {0, 2}
    assert _from_tower(document)[2][-70:-1] == pytest.approx(lap_m, abs=0.11)
    assert document["mission"]["plannedHomePosition"][2] == pytest.approx(lap_m - 153, abs=0.11)
    assert ("rests on the height of the terrain" in planned.briefing) == terrain


@pytest.mark.parametrize(
    ("reference", "key"), [("ellipsoid", "geoid_separation_m"), ("takeoff", "takeoff_height_msl_m")]
)
def test_without_sea_level_no_mission_is_written_and_an_old_one_is_set_aside(plan, desk, reference, key):
    out = desk.folder / "out"
    out.mkdir()
    for name in ("mission.plan", "mission-2.plan", "mission.plan.old", "mine.plan"):
        (out / name).write_text(name, "utf-8")
    planned = plan("--site", desk.site(reference=reference), *DRONE)
    for text in (planned.outcome.err, planned.briefing, planned.site["missions"]["refusal"]):
        assert all(words in text for words in ("No mission is written", key, "--terrain"))
    assert [each.name for each in out.glob("*.plan")] == ["mine.plan"]
    kept = {each.name: each.read_text("utf-8") for each in out.glob("*.old*")}
    assert kept == {
        "mission.plan.old": "mission.plan.old",
        "mission.plan.old1": "mission.plan",
        "mission-2.plan.old": "mission-2.plan",
    }
    assert all((out / name).exists() for name in ("planned-site.toml", "plan.kml", "plan.gpx"))


def test_terrain_does_not_tell_sea_level_from_a_foot_that_is_only_assumed(desk):
    site = desk.site(reference="takeoff")
    site.write_text(site.read_text("utf-8").replace("= 650\nground_height_m = 500", "= 150"), "utf-8")
    campaign = desk.campaign([site], aircraft="drone", terrain=desk.terrain(lambda east_m, north_m: 0 * east_m))
    assert "or ground_height_m." in campaign.data()["sites"][0]["missions"]["refusal"]


def test_from_an_unknown_place_it_goes_over_the_top_without_a_fence(plan, desk):
    planned = plan("--site", desk.site(FM + "\n[safety]\ntower_top_height_m = 700"), *DRONE)
    takeoff = planned.site["missions"]["takeoff"]
    for document in planned.documents:
        commands, (bearing_deg, _, height_m) = _commands(document), _from_tower(document)
        assert (commands[0], commands[1], commands[-1]) == (TAKE_OFF, ROI, RETURN)
        assert commands[commands.index(NO_ROI) :].count(WAYPOINT) == 1
        level_m = [_items(document, TAKE_OFF)[0]["params"][6], height_m[-1], takeoff["return_msl_m"]]
        # 50 kW reach a drone's 60 V/m at 42 m, over the top too.
        assert all(742 < each < 760 for each in level_m)
        assert document["geoFence"]["circles"] == []
        yaw_deg = np.array([item["params"][3] for item in _items(document, WAYPOINT)])
        assert (yaw_deg - bearing_deg + 180) % 360 - 180 == pytest.approx(0, abs=0.1)
    said = f"{takeoff['latitude_deg']:.5f}, {takeoff['longitude_deg']:.5f}, or anywhere 230 "
    assert said in planned.briefing and said in planned.outcome.out
    assert f"{np.ceil(takeoff['return_msl_m']):.0f} m above sea level" in planned.briefing


def test_under_a_ceiling_it_needs_a_place_and_goes_round(plan, desk):
    arguments = ["--site", desk.site(mast_m=100), *DRONE, "--ceiling-m", 120]
    refused = plan(*arguments)
    assert "--ceiling-m is 120. Give --takeoff" in refused.outcome.err
    assert not refused.documents
    # South of the tower, and the first run begins to its north.
    planned = plan(*arguments, "--takeoff", "48.497,11.5")
    assert "holds only for a take-off at 48.49700, 11.50000" in planned.briefing
    assert "set it to hold" in planned.outcome.err
    for document in planned.documents:
        path_m = autopilot.dense_m(autopilot.path_m(autopilot.fly(document)))
        assert path_m[:, 2].max() <= 620
        # The stays fall at 45° from 630 m.
        assert (np.hypot(*path_m[:, :2].T) > 630 - path_m[:, 2] + 14).all()
        assert _commands(document)[-1] == LAND
        assert document["mission"]["plannedHomePosition"] == [48.497, 11.5, 500]
        assert document["geoFence"]["circles"][0]["circle"] == {"center": [48.5, 11.5], "radius": 42}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--takeoff", "48.501,11.5"], ["111 m from the tower", "stays", "at least"]),
        (["--takeoff", "48.5,11.5103"], ["22 m from Turbine"]),
        (["--takeoff", "11.5,48.5"], ["latitude first"]),
        (["--takeoff=-48.5,-168.5"], ["latitude first"]),
        (["--takeoff", "the gate"], ["not a latitude"]),
        (["--takeoff", "48.49,11.5", "--takeoff", "48.49,11.5"], ["one for each --site"]),
        (["--takeoff", "48.49,11.5", "--aircraft", "aeroplane"], ["--base"]),
    ],
)
def test_a_bad_place_is_refused_and_nothing_is_written(cli, desk, arguments, words):
    turbine = 'name = "Turbine"\nlatitude_deg = 48.5\nlongitude_deg = 11.51\ntop_height_m = 600\nradius_m = 40'
    site = desk.site(FM + f"\n[[safety.obstacle]]\n{turbine}")
    assert cli("plan", "--site", site, *DRONE, *arguments, "--out", desk.folder / "out").refused("--takeoff", *words)
    assert not (desk.folder / "out").exists()


def test_an_aeroplanes_mission_has_only_its_runs_and_says_so(plan, desk):
    planned = plan("--site", desk.site(mast_m=250), "--aircraft", "aeroplane")
    (document,) = planned.documents
    assert set(_commands(document)) == {WAYPOINT, autopilot.CHANGE_SPEED}
    assert "no take-off and no return" in planned.briefing


@pytest.mark.parametrize("place", [[], ["--takeoff", "48.497,11.5"]])
def test_each_battery_has_a_whole_mission_that_takes_the_planned_time(plan, desk, place):
    site, system = desk.site(FM, FM.replace("100.0", "104.0")), desk.system("[receiver]\nscan = false")
    planned = plan("--site", site, "--system", system, *DRONE, "--wind-m-s", 0, "--radius-m", 350, *place)
    files, flights = planned.site["missions"]["files"], planned.data["flights"]
    assert [each["file"] for each in files[:2]] == ["mission.plan", "mission-2.plan"]
    assert [run for each in files for run in each["runs"]] == [1, 2, 3, 4] * 2
    assert not place or any((4, 1) in pairwise(each["runs"]) for each in files)
    for document, flight in zip(planned.documents, flights, strict=True):
        steps = autopilot.fly(document)
        assert steps[0].to_m == pytest.approx(steps[-1].to_m)
        # The plan adds 10 s to settle for each run and for the landing. The take-off climbs at the autopilot's rate.
        spare_s = flight["duration_s"] - autopilot.duration_s(steps)
        assert 0 < spare_s < 10 * (len(flight["runs"]) + 1) + 50
        assert flight["duration_s"] <= 0.8 * 30 * 60


def test_a_lap_that_outlasts_a_battery_is_flown_in_arcs(plan, desk):
    arguments = ["--site", desk.site(mast_m=60), *DRONE, "--radius-m", 1400, "--wind-m-s", 0, "--endurance-min", 21]
    planned = plan(*arguments, "--ceiling-m", 160)
    assert "mission-2.plan flies arc 1/" in planned.briefing
    assert max(autopilot.duration_s(autopilot.fly(each)) for each in planned.documents) < 0.8 * 21 * 60
    assert "From the far side of the tower a mission may outlast the endurance" in planned.outcome.err
    swept_deg = 0
    for document in planned.documents:
        bearing_deg, radius_m, _ = _from_tower(document)
        turns_deg = np.abs(np.diff(np.unwrap(bearing_deg, period=360)))
        swept_deg += turns_deg[(np.abs(radius_m[1:] - 1400) < 1) & (turns_deg < 6)].sum()
    assert swept_deg == pytest.approx(720, abs=0.1)


def test_a_run_that_no_battery_reaches_gets_no_mission(desk):
    site = desk.site(FM + "\n[safety]\ntower_top_height_m = 1500\nfree_standing = true")
    refusal = desk.campaign([site], aircraft="drone").data()["sites"][0]["missions"]["refusal"]
    assert all(words in refusal for words in ("Run 1 (Propagation)", "--takeoff", "--endurance-min"))


def test_each_site_has_its_own_missions_and_a_later_plan_sets_them_aside(plan, desk):
    north, south = desk.site(name="North"), desk.site(name="South", place=(48.2, 11.5))
    planned = plan("--site", north, "--site", south, "--takeoff", "48.49,11.5", "--takeoff", "48.21,11.5")
    for folder, latitude_deg in (("1-north", 48.49), ("2-south", 48.21)):
        document = json.loads((planned.out / folder / "mission.plan").read_text("utf-8"))
        ends_deg = [_items(document, each)[0]["params"][4] for each in (TAKE_OFF, LAND)]
        assert ends_deg == pytest.approx([latitude_deg] * 2, abs=1e-6)
    plan("--site", north)
    assert list(planned.out.rglob("*.plan")) == [planned.out / "mission.plan"]


@pytest.mark.parametrize("firmware", autopilot.FIRMWARES)
def test_every_leg_has_its_speed(plan, desk, firmware):
    site = desk.site(FM.replace("100.0", "220.0"))
    planned = plan("--site", site, "--radius-m", 500, "--antenna-size-m", 6, "--takeoff", "48.49,11.5")
    runs = {run["kind"]: run for run in planned.site["runs"]}
    assert len({35, 3, *(run["speed_m_s"] for run in runs.values())}) >= 4
    steps = autopilot.fly(planned.documents[0], firmware)[1 + (firmware == "PX4") :]
    seen = set()
    for before, step in pairwise(steps):
        radii_m, (*across_m, up_m) = [np.hypot(*each.to_m[:2]) for each in (before, step)], step.to_m - before.to_m
        ends_m = [runs["propagation"][key] for key in ("radius_m", "end_radius_m")]
        if radii_m == pytest.approx([500, 500], abs=1) and 40 < np.hypot(*across_m) < 45:
            kind = "circle"
        elif radii_m == pytest.approx(ends_m, abs=1):
            kind = "propagation"
        else:
            climbed = up_m == pytest.approx(runs["vertical"]["end_height_m"] - runs["vertical"]["height_m"], abs=0.2)
            kind = "vertical" if climbed else "transit"
        seen.add(kind)
        assert step.level_m_s == (runs[kind]["speed_m_s"] if kind in ("circle", "propagation") else 35)
        assert firmware == "PX4" or step.climb_m_s == (runs[kind]["speed_m_s"] if kind == "vertical" else 3)
    assert seen == {"circle", "propagation", "vertical", "transit"}


def test_the_case_of_the_take_off_datum(plan, case):
    arguments = case("mission-takeoff-datum")
    subprocess.run([sys.executable, "hill.py", "400", "200", "500"], check=True)
    planned = plan(*arguments, "--terrain", "N46E007.hgt")
    words = subprocess.run([sys.executable, "check.py", planned.out], check=True, capture_output=True, text=True).stdout
    assert "frames {0}" in words and "below ground 0 of" in words
    assert float(words.split("least clearance ")[1].split()[0]) >= 20


def test_the_case_of_the_guyed_mast(plan, case):
    documents = plan(*case("guyed-mast"), "--antenna-size-m", 6).documents
    assert documents
    for document in documents:
        _, radius_m, height_m = _from_tower(document, (40.0, -3.0))
        assert (radius_m > 350 - height_m + 10).all()


def test_the_case_of_the_climb_on_px4(plan, case):
    planned = plan(*case("mission-px4-climb"))
    (climb_m_s,) = [run["speed_m_s"] for run in planned.site["runs"] if run["kind"] == "vertical"]
    assert f"the climb rate is a parameter: set MPC_Z_V_AUTO_UP to {climb_m_s:g}" in planned.briefing
    assert "the ROI item and the gimbal's settings" in planned.briefing
    assert min(step.level_m_s for each in planned.documents for step in autopilot.fly(each, "PX4")) > climb_m_s
