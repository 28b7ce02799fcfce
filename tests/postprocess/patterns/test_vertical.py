import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import Flown, Ground, circle, climb, error_db, lobed_dbw, radial, rms


@pytest.mark.parametrize("ground", [None, Ground(slope_deg=1, lower_m=30)], ids=["free", "ground"])
def test_tilt_and_beamwidth_in_degrees_and_metres(scene, ground):
    scene.tilt_deg, scene.beamwidth_deg, scene.ground = -1.3, 8, ground
    (pattern,) = aerolobe.analyse(scene.fly(climb()))["vertical"]
    assert pattern["azimuth_deg"] == pytest.approx(60, abs=0.1)
    assert (pattern["tilt_deg"], pattern["beamwidth_deg"]) == pytest.approx((-1.3, 8), abs=0.05)
    assert pattern["tilt_height_m"] == pytest.approx(650 - 1100 * np.tan(np.radians(1.3)), abs=1)
    assert pattern["beamwidth_m"] == pytest.approx(154, abs=1.5)
    assert rms(error_db(pattern, scene.erp_dbw(60, np.array(pattern["elevation_deg"])))) < 0.1
    assert pattern["reflections"] == ("removed" if ground else "negligible")


def test_what_the_run_does_not_reach_is_not_stated(scene):
    scene.beamwidth_deg = 16
    one_side, no_peak = aerolobe.analyse([scene.fly(climb()), scene.fly(climb(from_m=40))])["vertical"]
    assert one_side["beamwidth_deg"] is None
    assert one_side["extrapolated_beamwidth_deg"] == pytest.approx(16, abs=0.3)
    assert (no_peak["tilt_deg"], no_peak["extrapolated_beamwidth_deg"]) == (None, None)


def test_null_fill(scene):
    """A uniform aperture with a first null 4° from its axis, filled in quadrature to a tenth."""
    scene.erp_dbw = lambda azimuth_deg, elevation_deg: 40 + 10 * np.log10(np.sinc(elevation_deg / 4) ** 2 * 0.99 + 0.01)
    (pattern,) = aerolobe.analyse(scene.fly(climb(to_m=120)))["vertical"]
    assert [null["elevation_deg"] for null in pattern["nulls"]] == pytest.approx([-4, 4], abs=0.11)
    assert pattern["null_fill_percent"] == pytest.approx(10, abs=0.5)
    assert pattern["beamwidth_deg"] == pytest.approx(0.886 * 4, abs=0.06)


def test_a_circle_is_corrected_for_height_by_the_vertical_pattern(scene):
    scene.beamwidth_deg = 5
    lap, run = scene.fly(circle(elevation_deg=2, wander_m=5)), scene.fly(climb())
    alone, helped = (aerolobe.analyse(flights)["horizontal"][0] for flights in (lap, [lap, run]))
    truth_dbw = scene.erp_dbw(np.arange(360), alone["elevation_deg"])
    assert rms(error_db(alone, truth_dbw)) > 0.3
    assert rms(error_db(helped, truth_dbw)) < 0.06
    assert (alone["height_corrected"], helped["height_corrected"]) == (False, True)


def test_stacked_circles_give_vertical_cuts_and_a_3d_pattern(scene):
    scene.tilt_deg, scene.beamwidth_deg = 1.0, 7
    flights = [scene.fly(circle(elevation_deg=each, wander_m=0)) for each in (-3, 0, 3, 6)]
    scene.system += "reflections_db = 0\n"
    results = aerolobe.analyse(flights, vertical_cut_deg=[100], system=scene.settings()[1])
    (cut,), (sphere,) = results["vertical"], results["sphere"]
    assert (cut["source"], cut["azimuth_deg"]) == ("circles", 100)
    assert (cut["tilt_deg"], cut["beamwidth_deg"]) == pytest.approx((1, 7), abs=0.1)
    assert sphere["elevation_deg"] == list(range(-3, 7))
    truth_dbw = scene.erp_dbw(np.array(sphere["azimuth_deg"]), np.array(sphere["elevation_deg"])[:, None])
    flown = np.array(sphere["count"]) > 0
    assert flown.all(axis=1).tolist() == [True, False, False] * 3 + [True]
    assert rms(error_db(sphere, truth_dbw)[flown]) < 0.06
    assert rms(error_db(sphere, truth_dbw)[~flown]) < 0.6


def test_any_path_adds_to_the_3d_pattern_when_asked(scene):
    time_s = np.arange(0, 60, 0.05)
    overhead = Flown(time_s, 1900 - 30 * time_s, 200 + 0 * time_s, 300 + 0 * time_s)
    flights = [scene.fly(circle()), scene.fly(overhead)]
    assert all(max(each["elevation_deg"]) < 2 for each in aerolobe.analyse(flights)["sphere"])
    (sphere,) = aerolobe.analyse(flights, keep_transit=True)["sphere"]
    row = np.array(sphere["erp_dbw"][sphere["elevation_deg"].index(45)], float)
    assert np.flatnonzero(np.isfinite(row)).tolist() == [100]
    assert row[100] == pytest.approx(lobed_dbw(200), abs=0.2)


def test_the_best_distance_is_where_the_antenna_sends_nothing_to_the_ground(scene):
    scene.ground = Ground(lambda azimuth, elevation, grazing: -np.sinc(grazing / np.arctan(300 / 1000)))
    (profile,) = aerolobe.analyse(scene.fly(radial(to_m=600)))["propagation"]
    assert profile["azimuth_deg"] == pytest.approx(60, abs=0.3)
    assert profile["best_distance_m"] == pytest.approx(1000, rel=0.08)
    assert profile["median_erp_dbw"] == pytest.approx(lobed_dbw(60), abs=0.8)
