import numpy as np
import pytest

import aerolobe
from core.smoothing import Smoothing, reduce_by_azimuth, sectors
from tests.postprocess.synthetic import circle, error_db, lobed_dbw, rms

TRUTH_DBW = lobed_dbw(np.arange(360))


def test_two_laps_give_the_pattern_and_its_verdicts(scene):
    scene.licence = {0: TRUTH_DBW[0] + 5, 90: TRUTH_DBW[90] - 5, 180.5: lobed_dbw(180.5)}
    flights = [scene.fly(circle()), scene.fly(circle(sweep_deg=-370, seed=2))]
    (pattern,) = aerolobe.analyse(flights)["horizontal"]
    assert rms(error_db(pattern, TRUTH_DBW)) < 0.04
    assert [row["verdict"] for row in pattern["licence"]] == ["complies", "exceeds", "inconclusive"]
    assert pattern["licence"][1]["difference_db"] == pytest.approx(5, abs=0.1)
    assert pattern["verdict"] == "exceeds"
    assert np.mean((pattern["low_dbw"] < TRUTH_DBW) & (pattern["high_dbw"] > TRUTH_DBW)) > 0.95


def test_directions_not_flown_stay_unmeasured_however_wide_the_window(scene):
    scene.licence = {0: 60, 180: 60}
    flight = scene.fly(circle(start_deg=300, sweep_deg=120))
    (pattern,) = aerolobe.analyse(flight, smoothing="gaussian", window_deg=20)["horizontal"]
    for key in ("erp_dbw", "eirp_dbw", "low_dbw", "high_dbw"):
        assert [azimuth for azimuth, value in enumerate(pattern[key]) if value is None] == list(range(61, 300))
    assert [row["verdict"] for row in pattern["licence"]] == ["complies", "not measured"]
    assert pattern["verdict"] == "inconclusive"
    assert "61°–299°" in next(note["text"] for note in pattern["notes"] if note["code"] == "gaps")


@pytest.mark.parametrize(("last_deg", "expected"), [(350, "complies"), (170, "inconclusive")])
def test_half_a_licence_cannot_show_compliance(scene, last_deg, expected):
    scene.licence = dict.fromkeys(range(0, last_deg + 1, 10), 60)
    assert aerolobe.analyse(scene.fly(circle()))["horizontal"][0]["verdict"] == expected


def test_position_is_not_interpolated_across_a_gap(scene):
    path = circle()
    quality = np.where((path.azimuth_deg > 100) & (path.azimuth_deg < 110), 0, 4)
    (pattern,) = aerolobe.analyse(scene.fly(path, quality=quality))["horizontal"]
    assert [azimuth for azimuth, value in enumerate(pattern["erp_dbw"]) if value is None] == list(range(101, 110))


def test_averaging_is_in_power():
    reduced = reduce_by_azimuth(np.array([359.6, 0.4, 0.6]), np.array([0.0, 10.0, 7.0]), Smoothing())
    assert reduced.mean_db[:2] == pytest.approx([10 * np.log10(5.5), 7])
    assert reduced.spread_db[0] == pytest.approx(10 / 2**0.5)
    assert np.isnan(reduced.spread_db[1])
    assert reduced.count[:3].tolist() == [2, 1, 0]


@pytest.mark.parametrize(
    ("shape", "kept"),
    [("rectangular", np.sinc(0.25)), ("triangular", np.sinc(0.25) ** 2), ("gaussian", np.exp(-3.56 * 0.25**2))],
)
def test_each_window_damps_a_ripple_by_its_fourier_transform(shape, kept):
    azimuth_deg = np.arange(0.005, 360, 0.01)
    power = 1 + 0.5 * np.cos(2 * np.pi * azimuth_deg / 40)
    reduced = reduce_by_azimuth(azimuth_deg, 10 * np.log10(power), Smoothing(shape, 10))
    assert 10 ** (reduced.mean_db[0] / 10) == pytest.approx(1 + 0.5 * kept, abs=0.002)


def test_sectors_run_through_north():
    assert sectors(np.array([1, 0, 1, 1, 0, 1], bool)) == [(2, 3), (5, 0)]


def test_calibration_errors_do_not_average_down(scene):
    scene.system = scene.system.replace("receiver_db = 0.1", "receiver_db = 3\nreflections_db = 0")
    (pattern,) = aerolobe.analyse(scene.fly(circle(sweep_deg=1080)))["horizontal"]
    assert np.median(np.subtract(pattern["high_dbw"], pattern["low_dbw"])) == pytest.approx(2 * 1.96 * 1.5, rel=0.03)
    rows = {row["source"]: row for row in pattern["budget"]["rows"]}
    assert (rows["receiver"]["rank"], rows["receiver"]["origin"]) == (1, "settings")
    assert rows["adjacent_channel"]["origin"] == "default"


def test_uncalibrated_levels_get_no_verdict(scene):
    scene.system, scene.licence = "[antenna]\ncable_loss_db = 1\n", {0: 0, 90: 90}
    results = aerolobe.analyse(scene.fly(circle()))
    assert [row["verdict"] for row in results["horizontal"][0]["licence"]] == ["inconclusive"] * 2
    assert "dBW" not in " ".join(results["conclusions"])


def test_a_frozen_receiver_gets_no_verdict(scene):
    scene.licence, path = dict.fromkeys(range(0, 360, 10), 90), circle()
    (pattern,) = aerolobe.analyse(scene.fly(path, np.full(len(path.time_s), -10.0)))["horizontal"]
    assert "frozen" in [note["code"] for note in pattern["notes"]]
    assert pattern["verdict"] == "inconclusive"


def test_the_interval_reaches_into_a_null_narrower_than_a_degree(scene):
    scene.pattern_dbw = lambda azimuth_deg: 40 + 10 * np.log10(np.sin(np.radians(azimuth_deg - 60)) ** 2 + 3e-6)
    (pattern,) = aerolobe.analyse(scene.fly(circle(sweep_deg=60, rate_hz=100)))["horizontal"]
    assert pattern["erp_dbw"][60] > scene.pattern_dbw(60) + 5
    assert pattern["low_dbw"][60] < scene.pattern_dbw(60)


def test_a_corrected_system_file_replaces_the_stored_one_and_the_flight_is_untouched(scene):
    flight = scene.fly(circle())
    before = flight.read_bytes()
    scene.system = "[antenna]\ngain_dbi = 3\ncable_loss_db = 1\n"
    (pattern,) = aerolobe.analyse(flight, system=scene.settings()[1])["horizontal"]
    assert np.mean(error_db(pattern, TRUTH_DBW)) == pytest.approx(-2, abs=0.02)
    assert flight.read_bytes() == before


def test_flights_that_do_not_belong_together(cli, scene):
    first = scene.fly(circle(sweep_deg=40))
    scene.latitude_deg += 0.01
    second = scene.fly(circle(sweep_deg=40))
    assert cli("analyse", first, second, "--out", scene.folder).refused("m apart")
    assert cli("analyse", first, first, "--out", scene.folder).refused("same samples")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: b"", "empty"),
        (lambda data: b"a,b\n", "not an"),
    ],
)
def test_unusable_flight_file(cli, scene, damage, words):
    flight = scene.fly(circle(sweep_deg=40))
    flight.write_bytes(damage(flight.read_bytes()))
    assert cli("analyse", flight, "--out", scene.folder / "out").refused(flight.name, words)
    assert not (scene.folder / "out").exists()
