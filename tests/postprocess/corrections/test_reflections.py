import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import Ground, circle, climb, error_db, holds, lobed_dbw, rms, width_db

TRUTH_DBW = lobed_dbw(np.arange(360))


def two_laps(scene, wander_m=3.0, **options):
    laps = (circle(1300, sweep_deg=way * 370, wander_m=wander_m, seed=2 + way) for way in (1, -1))
    return aerolobe.analyse([scene.fly(lap) for lap in laps], **options)["horizontal"][0]


def codes(pattern):
    return {note["code"] for note in pattern["notes"]}


@pytest.mark.parametrize(
    "ground", [Ground(), Ground(slope_deg=2, lower_m=60), Ground(amplitude=0.15, slope_deg=1)], ids=repr
)
def test_the_ray_is_removed_and_the_uncorrected_pattern_is_kept(scene, ground):
    scene.ground, scene.noise_db = ground, 0.2
    pattern = two_laps(scene)
    assert rms(error_db(pattern, TRUTH_DBW)) < 0.12
    assert holds(pattern, TRUTH_DBW) > 0.95
    assert width_db(pattern) < 1.2
    assert rms(pattern["uncorrected_erp_dbw"] - TRUTH_DBW) > 3 * ground.amplitude
    assert pattern["reflections"]["corrected_sectors_deg"] == [[0, 359]]
    assert np.median(pattern["reflections"]["amplitude"]) == pytest.approx(ground.amplitude, abs=0.02)
    assert pattern["reflections"]["ground_below_antenna_m"] == pytest.approx(150 + ground.lower_m, rel=0.05)


def test_over_hills_the_ray_is_removed_wherever_its_phase_is_certain(scene):
    scene.ground, scene.noise_db = Ground(hills_m=1), 0.2
    pattern = two_laps(scene)
    removed = np.array(pattern["reflections"]["status"]) == "removed"
    assert removed.mean() > 0.85
    assert rms(error_db(pattern, TRUTH_DBW)[removed]) < 0.15
    assert holds(pattern, TRUTH_DBW) > 0.95


def test_with_reflections_off_the_wider_interval_still_holds_the_truth(scene):
    scene.ground = Ground(slope_deg=1)
    pattern = two_laps(scene, reflections="off")
    assert pattern["erp_dbw"] == pattern["uncorrected_erp_dbw"]
    assert rms(error_db(pattern, TRUTH_DBW)) > 2
    assert holds(pattern, TRUTH_DBW) > 0.95
    assert "reflection_present" in codes(pattern)


def test_in_free_space_nothing_is_corrected(scene):
    pattern = two_laps(scene)
    assert pattern["erp_dbw"] == pattern["uncorrected_erp_dbw"]
    assert set(pattern["reflections"]["status"]) <= {"negligible", "bounded"}
    assert width_db(pattern) < 0.7


def test_a_steady_reflection_on_a_level_circle_is_not_reported_absent(scene):
    scene.ground = Ground(amplitude=0.6)
    pattern = two_laps(scene, wander_m=0)
    assert abs(np.mean(error_db(pattern, TRUTH_DBW))) > 2
    assert set(pattern["reflections"]["status"]) == {"unobserved"}
    assert "reflection_unobserved" in codes(pattern)
    assert holds(pattern, TRUTH_DBW) == 1


def test_a_vertical_run_bears_witness_to_what_a_level_circle_hides(scene):
    scene.ground, scene.polarisation = Ground(amplitude=0.8), "V"
    (pattern,) = aerolobe.analyse([scene.fly(circle(wander_m=0)), scene.fly(climb())])["horizontal"]
    assert set(pattern["reflections"]["status"]) == {"present"}
    assert holds(pattern, TRUTH_DBW) == 1


def test_an_antennas_own_ripple_is_not_taken_for_a_ray_off_a_slope(scene):
    def rippled_dbw(azimuth_deg):
        return 40 + 20 * np.log10(np.abs(1 + 0.5 * np.exp(9j * np.cos(np.radians(azimuth_deg)))))

    scene.pattern_dbw = rippled_dbw
    (pattern,) = aerolobe.analyse(scene.fly(circle(wander_m=1.5)))["horizontal"]
    assert "removed" not in pattern["reflections"]["status"]
    assert rms(error_db(pattern, rippled_dbw(np.arange(360)))) < 0.1


@pytest.mark.parametrize("ground", [Ground(patchy=True, hills_m=2, scatter=0.1), Ground(amplitude=0, scatter=0.25)])
def test_rough_patchy_ground_is_never_made_worse_unannounced(scene, ground):
    scene.ground = ground
    pattern = two_laps(scene)
    after_db, before_db = np.abs(error_db(pattern, TRUTH_DBW)), np.abs(pattern["uncorrected_erp_dbw"] - TRUTH_DBW)
    assert rms(after_db) <= rms(before_db) + 1e-3
    assert holds(pattern, TRUTH_DBW) > 0.95
    assert holds(pattern, TRUTH_DBW, where=after_db > before_db + 0.3) == 1
    assert "reflection_separated" in codes(pattern)


def test_the_ground_is_part_of_a_medium_wave_antenna(scene):
    scene.frequency_mhz = 1.2
    pattern = two_laps(scene)
    assert set(pattern["reflections"]["status"]) == {"own"}
    assert next(row for row in pattern["budget"]["rows"] if row["source"] == "reflections")["value"] == 1.7
