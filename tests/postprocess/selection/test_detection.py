import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import Flown, circle, climb, error_db, lobed_dbw, radial, rms

pytestmark = pytest.mark.usefixtures("no_ray_fit")


def straight(nearest_m=600):
    time_s = np.arange(0, 100, 0.05)
    east_m = 40 * (time_s - 50)
    return Flown(time_s, np.hypot(east_m, nearest_m), np.degrees(np.arctan2(east_m, nearest_m)), 0 * time_s + 20)


def test_runs_are_found_and_transit_is_ignored(scene):
    scene.beamwidth_deg = 15
    path = radial().then(climb(azimuth_deg=100)).then(circle(start_deg=160)).then(circle(sweep_deg=-370, seed=3))
    results = aerolobe.analyse(scene.fly(path))
    assert [run["kind"] for run in results["runs"]] == ["propagation", "vertical", "circle", "circle"]
    assert [run["azimuth_deg"] for run in results["runs"][:2]] == pytest.approx([60, 100], abs=0.5)
    assert [run["sweep_deg"] for run in results["runs"][2:]] == pytest.approx([370, -370], abs=15)
    assert results["samples"]["excluded"]["transit"] > 1500
    assert rms(error_db(results["horizontal"][0], lobed_dbw(np.arange(360)))) < 0.05


def test_stacked_circles_flown_without_a_pause_are_separate_cuts(scene):
    path = circle(sweep_deg=1140)
    path.up_m += np.interp(path.azimuth_deg, [400, 420, 780, 800], [0, 40, 40, 80])
    patterns = aerolobe.analyse(scene.fly(path))["horizontal"]
    assert [each["elevation_deg"] for each in patterns] == pytest.approx([0, 2.08, 4.16], abs=0.1)


@pytest.mark.parametrize("seed", range(6))
def test_a_wandering_pilot_or_a_small_drone_still_flies_one_circle(scene, seed):
    paths = circle(600, wander_m=6, sweep_deg=740, seed=seed), circle(80, wander_m=0.4, speed_m_s=4, seed=seed)
    results = aerolobe.analyse(scene.fly(paths[seed % 2]))
    assert [each["path"] for each in results["horizontal"]] == ["circle"]
    assert results["samples"]["used"] > 0.95 * results["samples"]["total"]


def test_a_straight_pass_is_no_circle(scene):
    scene.licence = {0: 80}
    (pattern,) = aerolobe.analyse(scene.fly(straight()))["horizontal"]
    assert pattern["path"] == "irregular"
    assert pattern["licence"][0]["verdict"] == "inconclusive"
    assert "no_circle" in [note["code"] for note in pattern["notes"]]


def test_a_brisk_climb_between_fast_transits_is_kept_whole(scene):
    brisk = climb(from_m=-100, to_m=100)
    brisk = Flown(brisk.time_s[::4] / 4, brisk.radius_m[::4], brisk.azimuth_deg[::4], brisk.up_m[::4])
    arrival, departure = (circle(sweep_deg=1, start_deg=each) for each in (0, 120))
    (pattern,) = aerolobe.analyse(scene.fly(arrival.then(brisk, 12).then(departure, 12)))["vertical"]
    assert (pattern["elevation_deg"][0], pattern["elevation_deg"][-1]) == pytest.approx((-5.2, 5.2), abs=0.2)


def test_the_way_down_from_a_climb_is_no_second_run(scene):
    results = aerolobe.analyse(scene.fly(climb().then(climb(from_m=220, to_m=100), transit_s=2)))
    assert len(results["vertical"]) == 1


def test_a_climb_alone_gives_no_horizontal_pattern(scene):
    assert aerolobe.analyse(scene.fly(climb()))["horizontal"] == []
