"""Rough ground, terrain files, and heights that drift."""

import numpy as np
import pytest

from core.terrain.scatter import scattered
from tests.postprocess.stations import flown, lap, results_of
from tests.postprocess.synthetic import Ground, error_db, holds, lobed_dbw, rms, wander, width_db

AROUND_DEG = np.arange(360)


def two_laps(scene):
    return flown(scene, lap()), flown(scene, lap(sweep_deg=-370, seed=2))


def wide_dbw(azimuth_deg):
    """Two sources 2.4 wavelengths apart, which leave nulls 25 dB deep."""
    return 40 + 20 * np.log10(np.abs(1 + 0.9 * np.exp(4.8j * np.pi * np.cos(np.radians(azimuth_deg)))))


@pytest.mark.parametrize("pattern_dbw", [lobed_dbw, wide_dbw])
def test_scatter_is_separated_from_the_pattern_and_its_nulls_stay(scene, pattern_dbw):
    scene.pattern_dbw, scene.ground = pattern_dbw, Ground(0.0, scatter=0.3)
    (cut,) = results_of(*two_laps(scene))["horizontal"]
    truth_dbw = pattern_dbw(AROUND_DEG)
    assert rms(error_db(cut, truth_dbw)) < 0.8 * rms(cut["uncorrected_erp_dbw"] - truth_dbw)
    assert holds(cut, truth_dbw) > 0.85 and width_db(cut) < 4 and "separated" in cut["reflections"]["status"]
    assert np.ptp(cut["erp_dbw"]) == pytest.approx(np.ptp(truth_dbw), abs=3)


def test_a_notch_that_no_ray_can_explain_is_kept(scene):
    scene.pattern_dbw = lambda azimuth_deg: lobed_dbw(azimuth_deg) - 15 * (np.abs(azimuth_deg % 360 - 200) < 2.5)
    scene.ground = Ground(0.0, scatter=0.06)
    (cut,) = results_of(*two_laps(scene))["horizontal"]
    assert error_db(cut, scene.pattern_dbw(AROUND_DEG))[199:202] == pytest.approx(0, abs=1.5)
    assert "separated" in cut["reflections"]["status"]


def test_a_ray_is_removed_although_the_heights_drift(scene):
    scene.ground, flights = Ground(0.6), []
    for seed, path in enumerate((lap(), lap(sweep_deg=-370, seed=2))):
        columns = scene.columns(path)
        drift_m = wander(path.time_s / 5, 2.5, seed) + wander(3 * path.time_s, 0.25, seed + 9)
        flights.append(flown(scene, path, height_m=columns["height_m"] + drift_m, quality=columns["quality"] // 4))
    (cut,) = results_of(*flights)["horizontal"]
    truth_dbw = lobed_dbw(AROUND_DEG)
    assert rms(cut["uncorrected_erp_dbw"] - truth_dbw) > 2 and rms(error_db(cut, truth_dbw)) < 0.5
    assert holds(cut, truth_dbw) > 0.9 and width_db(cut) < 4


@pytest.mark.parametrize("slope", [0.0, 0.03])
def test_a_planes_profile_scatters_as_its_image(slope):
    out_m, up_m = np.linspace(0, 1000, 402)[1:-1], np.array([-20.0, 0.0, 35.0])
    (found,) = scattered(out_m, slope * out_m[None] - 100, 1000, up_m, 3.0, lambda *_: -1.0)
    normal = np.array([-slope, 1]) / np.hypot(slope, 1)
    image_m = -200 * normal[1] * normal
    direct_m, bounced_m = np.hypot(1000, up_m), np.hypot(1000 - image_m[0], up_m - image_m[1])
    assert found == pytest.approx(-direct_m / bounced_m * np.exp(-2j * np.pi * (bounced_m - direct_m) / 3), abs=0.04)


def test_terrain_bounds_the_ray_of_a_level_lap_azimuth_by_azimuth(scene, tmp_path):
    """The ground is level to the west. To the east it falls away so steeply that the beam does not light it."""
    scene.latitude_deg, scene.longitude_deg, scene.tower_m, scene.site_extra = 48.5, 11.5, 60.0, "aperture_m = 12"
    east_m = (np.arange(1201) / 1200 - 0.5) * 73_900 + np.zeros((1201, 1))
    (500 - np.clip(east_m, 0, 1500) * 0.6).astype(">i2").tofile(tmp_path / "N48E011.hgt")
    flight = flown(scene, lap(wander_m=0))
    blind, mapped = (
        results_of(flight, terrain=each)["horizontal"][0]["reflections"]["amplitude_bound"]
        for each in ((), (tmp_path,))
    )
    assert blind[90] == blind[270] == mapped[270] > 0.8 and mapped[90] < 0.3
