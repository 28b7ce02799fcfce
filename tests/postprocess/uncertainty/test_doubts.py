"""Each way in which a station over its limit could read as within it. The station has 40 dBW."""

import numpy as np
import pytest
from scipy.special import fresnel

from core.flight import Event
from tests.postprocess.stations import (
    TWO_PLANES,
    codes,
    flown,
    in_two_planes,
    lap,
    limited,
    reason,
    results_of,
    station_of,
)
from tests.postprocess.synthetic import START_S, Ground, climb, lobed_dbw


def holds(station, truth_dbw=40):
    return all((row["low_dbw"] or -99) <= truth_dbw <= (row["high_dbw"] or 999) for row in station["licence"])


def reading(scene, change_db, path=None, **more):
    path = path or lap()
    return flown(scene, path, scene.level_dbm(path) + change_db, **more)


def with_receiver(scene, keys):
    scene.system += f"[receiver]\n{keys}\n"
    return scene


def test_a_sound_flight_raises_no_doubt(scene):
    scene.beamwidth_deg = 14
    station = station_of(flown(limited(scene, 42)), flown(scene, climb()))
    assert (station["verdict"], codes(station)) == ("complies", {"within_limit"})


def test_a_climb_carries_laps_that_are_off_the_beam_to_its_maximum(scene):
    limited(scene, 38).beamwidth_deg = 14
    results = results_of(flown(scene, lap(elevation_deg=9)), flown(scene, climb()))
    (station,), (cut,) = results["stations"], results["horizontal"]
    assert (station["verdict"], station["max_erp_dbw"]) == ("exceeds", pytest.approx(40, abs=0.3)) and holds(station)
    assert cut["max_erp_dbw"] < 36 and cut["verdict"] == "inconclusive"
    assert reason(station, "off_beam")["values"]["height_m"] == pytest.approx(650, abs=5)


@pytest.mark.parametrize("aperture", ["", "aperture_m = 11"])
@pytest.mark.parametrize("elevation_deg", [-7, 4, 9, 25])
def test_without_a_climb_the_loss_off_the_beam_is_bounded_or_blocks(scene, elevation_deg, aperture):
    limited(scene, 39.5, aperture).beamwidth_deg = 14
    station = station_of(flown(scene, lap(elevation_deg=elevation_deg, wander_m=0.3)))
    assert station["verdict"] == "inconclusive" and holds(station)
    assert codes(station) & {"beam_unknown", "beam_unknown_far"}


@pytest.mark.parametrize(("aperture", "code"), [("aperture_m = 17", "near_field"), ("", "near_field_unknown")])
def test_in_the_near_field_the_interval_reaches_the_truth(scene, aperture, code):
    limited(scene, 38, aperture).frequency_mhz, scene.service = 600, "dvb-t"
    reach = 17 / np.sqrt(2 * 0.4997 * 150)
    loss_db = 20 * np.log10(np.hypot(*fresnel(reach)) / reach)
    path = lap(radius_m=150, speed_m_s=6, wander_m=0.3)
    station = station_of(reading(scene, loss_db, path))
    assert loss_db < -3 and station["verdict"] == "inconclusive" and holds(station)
    assert ("157 m or more" if aperture else "aperture_m") in reason(station, code)["mend"]


@pytest.mark.parametrize(("limit_dbw", "expected"), [(27, "exceeds"), (38, "inconclusive"), (46, "complies")])
def test_a_narrow_filter_can_only_have_lowered_the_level(scene, limit_dbw, expected):
    with_receiver(limited(scene, limit_dbw), "bandwidth_khz = 150").frequency_mhz, scene.service = 220.352, "dab"
    station = station_of(reading(scene, 10 * np.log10(150 / 1536)))
    assert station["verdict"] == expected and holds(station)
    assert "536 kHz or more" in reason(station, "narrow_filter")["mend"]


def test_an_average_detector_reads_ofdm_low(scene):
    with_receiver(limited(scene, 39.5), 'detector = "average"').frequency_mhz, scene.service = 220.352, "dab"
    station = station_of(reading(scene, -2.5))
    assert "average_detector" in codes(station) and holds(station)


@pytest.mark.parametrize("stuck", ["V", "HV"])
def test_a_stuck_receiver_blocks_its_plane_and_the_total(scene, stuck):
    limited(scene, 60).polarisation, scene.system = "mixed", TWO_PLANES
    flight = flown(scene)
    live_dbm = flight.levels.level_dbm
    results = results_of(in_two_planes(flight, **{k: 0 * live_dbm - 9 if k in stuck else live_dbm for k in "HV"}))
    (station,) = results["stations"]
    assert station["verdict"] == "inconclusive" and "complies" not in [cut["verdict"] for cut in results["horizontal"]]
    assert {each["values"]["receiver"] for each in station["reasons"] if each["code"] == "frozen"} == set(stuck)


def test_a_receiver_that_sticks_for_a_while_leaves_a_gap(scene):
    path = lap()
    level_dbm, inside = limited(scene, 60).level_dbm(path), (path.azimuth_deg > 100) & (path.azimuth_deg < 160)
    station = station_of(flown(scene, path, np.where(inside, level_dbm[inside][0], level_dbm)))
    assert station["verdict"] == "inconclusive" and "frozen" in codes(station)
    assert reason(station, "not_measured")["values"]["sectors"] == [pytest.approx([100, 160], abs=1)]


def test_a_quiet_receiver_with_coarse_steps_is_not_stuck(scene):
    limited(scene, 60).pattern_dbw, scene.noise_db, path = lobed_dbw, 0.0, lap()
    assert station_of(flown(scene, path, scene.level_dbm(path).round()))["verdict"] == "complies"


@pytest.mark.parametrize(("stated", "after_db"), [(True, 0.0), (False, 0.0), (False, 0.03)])
@pytest.mark.parametrize(("limit_dbw", "expected"), [(42, "inconclusive"), (30, "exceeds")])
def test_levels_that_meet_a_ceiling_show_only_an_excess(scene, stated, after_db, limit_dbw, expected):
    limited(scene, limit_dbw).pattern_dbw, path = lobed_dbw, lap(wander_m=10, rate_hz=20)
    level_dbm = scene.level_dbm(path)
    ceiling_dbm = round(level_dbm.max() - 6, 1)
    with_receiver(scene, f"overload_dbm = {ceiling_dbm - 0.1}" * stated)
    noise_db = np.random.default_rng(1).normal(0, after_db, len(level_dbm))
    station = station_of(flown(scene, path, np.minimum(level_dbm, ceiling_dbm) + noise_db))
    assert station["verdict"] == expected and codes(station) & {"overloaded", "compressed"}


@pytest.mark.parametrize(
    ("change_db", "extra", "code"),
    [(-30, "", "too_weak"), (30, "", "too_strong"), (-10, "erp_dbw = 40", "too_weak")],
)
def test_an_implausible_level_gets_no_verdict(scene, change_db, extra, code):
    station = station_of(reading(limited(scene, 38, extra), change_db))
    assert (station["verdict"], reason(station, code)["effect"]) == ("inconclusive", "blocks")


@pytest.mark.parametrize(
    ("name", "detail", "expected"),
    [
        ("reference_level", "The reference reads -29.00 dBm, -4.00 dB off (±1 allowed).", ["exceeds", "inconclusive"]),
        ("reference_level", "The reference reads -21.00 dBm, +4.00 dB off (±1 allowed).", ["inconclusive"] * 2),
        ("settings", "It is not set as asked: frequency_hz is 1e+06, not 1e+08.", ["inconclusive"] * 2),
        ("disk", "The disk is nearly full.", ["exceeds", "complies"]),
    ],
)
def test_a_failed_self_test_counts_if_it_bears_on_the_level(scene, name, detail, expected):
    data = {"passed": False, "checks": [{"name": name, "result": "fail", "detail": detail}]}
    events = [Event(START_S + 90_000, "self_test", "", data)]
    assert [station_of(flown(limited(scene, each), events=events))["verdict"] for each in (35, 50)] == expected


@pytest.mark.parametrize(
    ("keys", "verdict", "effects"),
    [
        ("calibration_date = 2025-06-01", "complies", []),
        ("calibration_date = 2024-11-01", "complies", ["widens"]),
        ("calibration_date = 2023-01-01", "inconclusive", ["blocks"]),
        ("calibration_date = 2023-01-01\ncalibration_interval_months = 48", "complies", []),
    ],
)
def test_an_old_calibration_widens_and_then_blocks(scene, keys, verdict, effects):
    station = station_of(flown(with_receiver(limited(scene, 45), keys)))
    found = [each["effect"] for each in station["reasons"] if each["code"].startswith("calibration")]
    assert (station["verdict"], found) == (verdict, effects)


def test_a_track_under_the_towers_foot_gets_no_verdict(scene):
    station = station_of(flown(limited(scene, 30), lap(elevation_deg=-25)))
    assert station["verdict"] == "inconclusive"
    assert reason(station, "under_foot")["values"]["depth_m"] == pytest.approx(
        1100 * np.tan(np.radians(25)) - 150, abs=5
    )


@pytest.mark.parametrize(("wall_m", "code"), [((500, 700), "hidden"), ((900, 1300), "under_ground")])
def test_terrain_shows_a_track_that_is_behind_or_in_a_hill(scene, tmp_path, wall_m, code):
    """The hill is east of the tower, 100 m higher than the antenna, and 1,400 m long."""
    limited(scene, 45).latitude_deg, scene.longitude_deg = 48.5, 11.5
    north_m, east_m = (0.5 - np.arange(1201)[:, None] / 1200) * 111_200, (np.arange(1201) / 1200 - 0.5) * 73_900
    hill = (np.abs(north_m) < 700) & (east_m > wall_m[0]) & (east_m < wall_m[1])
    np.where(hill, 750, 500).astype(">i2").tofile(tmp_path / "N48E011.hgt")
    flight = flown(scene)
    assert station_of(flight)["verdict"] == "complies"
    station = station_of(flight, terrain=(tmp_path / "N48E011.hgt",))
    assert station["verdict"] == "inconclusive"
    assert reason(station, code)["values"].get("sectors", [[36, 144]]) == [pytest.approx([36, 144], abs=5)]


def test_a_circle_and_a_climb_that_disagree_are_both_allowed_for(scene):
    limited(scene, 38).beamwidth_deg = 14
    station = station_of(reading(scene, -6), flown(scene, climb()))
    assert station["verdict"] == "inconclusive" and holds(station) and holds(station, 34)
    assert reason(station, "runs_disagree")["values"]["difference_db"] == pytest.approx(6, abs=0.2)


def test_a_circle_is_not_trusted_for_agreeing_with_a_climb_that_another_contradicts(scene):
    limited(scene, 36).beamwidth_deg = 14
    station = station_of(flown(scene, lap(elevation_deg=-3)), reading(scene, -10), reading(scene, -10, climb()))
    assert station["verdict"] == "inconclusive" and holds(station) and "runs_disagree" in codes(station)


def test_a_step_between_laps_is_not_removed_as_a_reflection(scene):
    limited(scene, 39).ground = Ground(0.3)
    station = station_of(flown(scene), reading(scene, -12, lap(elevation_deg=0.5, seed=2)))
    assert station["verdict"] == "inconclusive" and holds(station) and holds(station, 28)
    assert reason(station, "laps_disagree")["values"]["difference_db"] == pytest.approx(12, abs=0.3)


def test_laps_far_under_the_licence_of_a_narrow_beam_may_be_on_a_side_lobe(scene):
    limited(scene, 38).frequency_mhz, scene.service = 600, "dvb-t"
    station = station_of(reading(scene, -13, lap(radius_m=1500)))
    assert (station["verdict"], reason(station, "side_lobe")["effect"]) == ("inconclusive", "blocks")


def test_a_beam_that_leans_shows_in_the_laps(scene):
    limited(scene, 38, "aperture_m = 11").frequency_mhz, scene.service = 600, "dvb-t"

    def erp_dbw(azimuth_deg, elevation_deg):
        way = np.cos(np.radians(azimuth_deg - 60))
        return 37 - 3 * way - 12 * ((elevation_deg + 0.9 - 0.9 * way) / 2.3) ** 2

    scene.erp_dbw = erp_dbw
    station = station_of(flown(scene, lap(sweep_deg=730, wander_m=1)), flown(scene, climb(from_m=-60, to_m=60)))
    assert station["verdict"] == "inconclusive"
    assert reason(station, "beam_leans")["values"]["lean_deg"] == pytest.approx(0.9, abs=0.15)


def test_levels_just_under_the_stated_overload_may_be_clipped(scene):
    top_dbm = limited(scene, 45).level_dbm(lap()).max()
    assert "near_overload" in codes(station_of(flown(with_receiver(scene, f"overload_dbm = {top_dbm + 0.3:.1f}"))))
