"""Each flight makes one source of error large, so that its term and the interval follow from a closed form."""

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import circle, climb

RADIUS_M, SPEED_M_S, RATE_HZ = 1100, 40, 20
TURN_DEG_S = np.degrees(SPEED_M_S / RADIUS_M)
SLOPE_DB_DEG = 0.2
# What the analysis assumes where it is told nothing, as standard deviations.
SITE_SIGMA_M, VERTICAL_SLOPE_DB_DEG = 1.0, 0.5
PERFECT_SYSTEM = """
[antenna]
gain_dbi = 0
[uncertainty]
antenna_gain_db = 0
receiver_db = 0
horizontal_alignment_db = 0
vertical_alignment_db = 0
polarisation_db = 0
mismatch_db = 0
filter_db = 0
reflections_db = 0
"""


@pytest.fixture
def scene(scene):
    """The pattern has the same slope in every direction."""
    scene.pattern_dbw = lambda azimuth_deg: 20 + SLOPE_DB_DEG * np.abs(azimuth_deg % 360 - 180)
    scene.system, scene.noise_db = PERFECT_SYSTEM, 0.01
    return scene


def fly(scene, path, **sigmas_m):
    return scene.fly(path, **{key: np.full(len(path.time_s), value) for key, value in sigmas_m.items()})


def level_circle(**keys):
    return circle(RADIUS_M, wander_m=0, speed_m_s=SPEED_M_S, rate_hz=RATE_HZ, **keys)


def horizontal(scene, **sigmas_m):
    (pattern,) = aerolobe.analyse(fly(scene, level_circle(sweep_deg=360), **sigmas_m))["horizontal"]
    return pattern


def term_db(pattern, source):
    """At k = 2."""
    return next(row["value"] for row in pattern["budget"]["rows"] if row["source"] == source)


def half_width_db(pattern):
    return (np.array(pattern["high_dbw"], float) - np.array(pattern["low_dbw"], float)) / 2


def seen_from_the_tower_deg(sigma_m):
    return np.degrees(np.hypot(sigma_m, SITE_SIGMA_M) / RADIUS_M)


def test_a_timing_error_costs_the_slope_over_the_angle_flown_meanwhile(scene):
    scene.system += "timing_ms = 3000\n"
    pattern, expected_db = horizontal(scene), SLOPE_DB_DEG * TURN_DEG_S * 3
    assert term_db(pattern, "timing") == pytest.approx(expected_db, rel=0.02)
    assert np.median(half_width_db(pattern)) == pytest.approx(expected_db, rel=0.05)


def test_an_imported_log_is_taken_to_be_timed_to_200_ms(scene):
    assert term_db(horizontal(scene), "timing") == pytest.approx(SLOPE_DB_DEG * TURN_DEG_S * 0.2, rel=0.02)


def test_a_position_error_costs_the_slope_across_the_ray_and_the_spreading_along_it(scene):
    pattern = horizontal(scene, sigma_horizontal_m=40.0)
    across_db, along_db = 2 * SLOPE_DB_DEG * seen_from_the_tower_deg(40), 20 * np.log10(1 + 2 * 40 / RADIUS_M)
    assert term_db(pattern, "azimuth") == pytest.approx(across_db, rel=0.02)
    assert np.median(half_width_db(pattern)) == pytest.approx(np.hypot(across_db, along_db), rel=0.05)


def test_a_height_error_on_a_circle_costs_the_vertical_patterns_likely_slope(scene):
    pattern = horizontal(scene, sigma_vertical_m=20.0)
    expected_db = 2 * VERTICAL_SLOPE_DB_DEG * seen_from_the_tower_deg(20)
    assert term_db(pattern, "height") == pytest.approx(expected_db, rel=0.02)
    assert np.median(half_width_db(pattern)) == pytest.approx(expected_db, rel=0.05)


def test_noise_on_a_circle_averages_down_with_the_samples_in_a_degree(scene):
    scene.noise_db = 0.8
    pattern, expected_db = horizontal(scene), 2 * 0.8 / np.sqrt(RATE_HZ / TURN_DEG_S)
    assert term_db(pattern, "noise") == pytest.approx(expected_db, rel=0.06)
    assert np.median(half_width_db(pattern)) == pytest.approx(expected_db, rel=0.12)


def test_a_height_error_on_a_vertical_run_costs_the_beams_slope(scene):
    scene.beamwidth_deg = 12
    (pattern,) = aerolobe.analyse(fly(scene, climb(RADIUS_M), sigma_vertical_m=20.0))["vertical"]
    elevation_deg = np.array(pattern["elevation_deg"])
    flank = (np.abs(elevation_deg) > 3) & (np.abs(elevation_deg) < 6)
    # The beam is -12 (elevation / beamwidth)² dB.
    slope_db_deg = 24 * np.abs(elevation_deg[flank]) / 12**2
    assert half_width_db(pattern)[flank] == pytest.approx(2 * slope_db_deg * seen_from_the_tower_deg(20), rel=0.07)
    assert half_width_db(pattern)[np.abs(elevation_deg).argmin()] < 0.1


def test_noise_on_a_vertical_run_averages_down_with_the_samples_in_a_tenth_of_a_degree(scene):
    scene.noise_db, path = 0.8, climb(RADIUS_M)
    (pattern,) = aerolobe.analyse(fly(scene, path))["vertical"]
    count = len(path.time_s) / (10 * np.ptp(path.elevation_deg))
    assert np.median(half_width_db(pattern)) == pytest.approx(2 * 0.8 / np.sqrt(count), rel=0.12)


def test_a_vertical_cut_through_circles_has_their_timing_and_azimuth_errors(scene):
    scene.system += "timing_ms = 2000\n"
    paths = [level_circle(elevation_deg=elevation_deg, sweep_deg=120) for elevation_deg in (-3, 0, 3)]
    flights = [fly(scene, path, sigma_horizontal_m=40.0) for path in paths]
    (pattern,) = aerolobe.analyse(flights, vertical_cut_deg=[90])["vertical"]
    timing_db, across_db = SLOPE_DB_DEG * TURN_DEG_S * 2, 2 * SLOPE_DB_DEG * seen_from_the_tower_deg(40)
    expected_db = np.linalg.norm([timing_db, across_db, 20 * np.log10(1 + 2 * 40 / RADIUS_M)])
    assert half_width_db(pattern) == pytest.approx([expected_db] * 3, rel=0.06)
