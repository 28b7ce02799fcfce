"""`--calibrate` and `--near-field`."""

import json
import math
import tomllib

import numpy as np
import pytest

from core.errors import InputError
from planning.missions.qgc import mission_text
from planning.site_file import site_toml
from planning.summary import summary
from tests.planning import autopilot
from tests.planning.conftest import FM

UHF = 'frequency_mhz = 600\nservice = "dvb-t"\npolarisation = "H"\nerp_dbw = 40'
CLOSE = {"aircraft": "drone", "near_field": True, "antenna_size_m": 12}
WAVELENGTH_M = 0.49965


def runs(plan, kind):
    return [routed.run for routed in plan.route if routed.run.kind == kind]


def test_a_pirouette_comes_first_at_the_vertical_runs_place_and_no_mission_flies_it(desk):
    campaign = desk.campaign([desk.site()], calibrate=True, tilt_deg=-1)
    plan = campaign.plans[0]
    first, (vertical,) = plan.route[0].run, runs(plan, "vertical")
    assert (first.kind, first.laps, plan.route[0].duration_s) == ("pirouette", 2, 120)
    assert (first.radius_m, first.azimuth_deg) == (vertical.radius_m, vertical.azimuth_deg)
    assert first.height_m == pytest.approx(650 - first.radius_m * math.tan(math.radians(1)), abs=0.1)
    assert "aerolobe calibrate F.h5" in summary(campaign) and "leave out Run 1 (Pirouette)" in summary(campaign)
    assert campaign.data()["sites"][0]["missions"]["files"] == [{"file": "mission.plan", "runs": [2, 3, 4, 5]}]
    mission = json.loads(mission_text(campaign.missions[0], campaign.mission_files(0)["mission.plan"]))
    assert plan.basis.envelope.breach(autopilot.path_m(autopilot.fly(mission))[1:-1] - [0, 0, 650]) is None


def test_runs_that_an_antenna_on_the_right_cannot_measure_are_named(desk):
    (desk.folder / "own.csv").write_text("azimuth_deg,gain_db\n60,0\n90,0\n120,0\n", "utf-8")
    plan = desk.plan(system=desk.system('[antenna]\ngain_dbi = 0\npattern = "own.csv"'))
    assert any(text.startswith("On Run 1 (Propagation), Run 4 (Lap 2) the tower") for text in plan.warnings)


def test_an_aeroplanes_orbits_are_far_out_and_stay_off_a_ridge(desk):
    level = desk.plan(aircraft="aeroplane", calibrate=True)
    assert level.orbits.radius_m == pytest.approx(40**2 / 9.81 / math.tan(math.radians(20)), abs=5)
    assert level.orbits.radius_m / level.orbits.distance_m <= 0.04 and not runs(level, "pirouette")
    terrain = desk.terrain(lambda _, north_m: 2000.0 * (north_m > 8000))
    plan = desk.plan(aircraft="aeroplane", calibrate=True, terrain=terrain, radius_m=level.circle.radius_m)
    assert 6000 < plan.orbits.distance_m <= 8000 - 2 * plan.orbits.radius_m
    assert any("over 4 %" in text for text in plan.warnings)


def test_a_close_flight_climbs_on_each_face_at_two_distances(desk):
    plan = desk.plan(desk.site(UHF), **CLOSE, endurance_min=60)
    radius_m, climbs = plan.circle.radius_m, runs(plan, "vertical")
    assert max(60, plan.basis.keep_out.distance_m) <= radius_m < 2 * 12**2 / WAVELENGTH_M / 4
    places = [(each.azimuth_deg, each.radius_m / radius_m) for each in climbs]
    assert places == [(face, times) for face in (0, 90, 180, 270) for times in (1, 2)]
    for each in climbs:
        reach_deg = np.degrees(np.arctan([650 - each.height_m, each.end_height_m - 650] / np.array(each.radius_m)))
        assert reach_deg == pytest.approx(17.3, abs=0.35)
        assert 0.886 * WAVELENGTH_M / 12 * each.radius_m / each.speed_m_s * plan.basis.level_rate_hz >= 10
    assert tomllib.loads(site_toml(plan, desk.folder))["transmitter"][0]["aperture_m"] == 12


def test_a_design_gives_the_faces_and_one_battery_the_second_distance_on_the_main_one(desk):
    tower = '[tower]\npattern = "isotropic"\nbays = 24\nspacing_m = 0.4\nfaces_deg = [30, 150, 270]\nradius_m = 0.1'
    (desk.folder / "array.toml").write_text(f"frequency_mhz = 600\n{tower}", "utf-8")
    plan = desk.plan(desk.site(UHF + '\ndesign = "array.toml"'), aircraft="drone", near_field=True, endurance_min=26)
    azimuths_deg = [each.azimuth_deg for each in runs(plan, "vertical")]
    assert set(azimuths_deg) == {30, 150, 270} and len(azimuths_deg) == 4 and azimuths_deg[0] == azimuths_deg[1]


@pytest.mark.parametrize(
    ("transmitter", "options", "words"),
    [
        (UHF, CLOSE | {"aircraft": "helicopter"}, "only a drone"),
        (UHF, CLOSE | {"antenna_size_m": None}, "aperture_m or design, or --antenna-size-m"),
        (UHF, CLOSE | {"radius_m": 55}, "5 times the antenna's size"),
        (FM, CLOSE | {"antenna_size_m": 8}, "Leave out --near-field"),
        (UHF, {"aircraft": "drone", "antenna_size_m": 22}, "With --near-field"),
    ],
)
def test_what_cannot_be_planned_names_its_mend(desk, transmitter, options, words):
    with pytest.raises(InputError, match=words):
        desk.plan(desk.site(transmitter), **options)


def test_a_drone_that_the_far_field_keeps_out_of_sight_is_told_of_the_close_flight(desk):
    assert any("--near-field" in text for text in desk.plan(desk.site(UHF), **CLOSE | {"near_field": False}).warnings)
