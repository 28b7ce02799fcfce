"""The faulty antennas here are array files of their own, so they owe nothing to the diagnosis's model of a fault."""

import json

import numpy as np
import pytest

from antennas.diagnosis.state import Prediction, state_size
from benchmarks.arrays import design
from benchmarks.diagnosis import trial
from core.io.tables.writer import plain

FILL_DEG = np.array([-50, -10, 5, 5, -10, -50])
FACES_DEG = np.array([20, 110, 200])
KEYS = {"faces_deg": FACES_DEG, "bay_phase_deg": FILL_DEG, "electrical_tilt_deg": -1, "radius_m": 1.6}


def tower(**changes):
    keys = "".join(f"{key} = {plain(value)}\n" for key, value in (KEYS | changes).items())
    return f'frequency_mhz = 100\n[tower]\npattern = "panel"\nbays = 6\nspacing_m = 2.8\n{keys}'


def results(text, level_db=0.0, verticals=FACES_DEG, calibrated=True, ripple_db=0.0):
    antenna, random = design(text), np.random.default_rng(0)
    channel = {"frequency_hz": 1e8, "polarisation": "V", "calibrated": calibrated}

    def levels(azimuth_deg, elevation_deg):
        erp_dbw = antenna.peak_erp_dbw(1000) + level_db + antenna.level_db(azimuth_deg, elevation_deg)
        erp_dbw += random.normal(0, 0.15, erp_dbw.shape) + ripple_db * np.sin(random.uniform(0, 7, erp_dbw.shape))
        return {"erp_dbw": erp_dbw.tolist(), "shape_sigma_db": [0.15] * len(erp_dbw), **channel}

    around_deg, up_deg = list(range(0, 360, 6)), np.arange(-12, 15, 1.0).tolist()
    circle = {"elevation_deg": -1, "azimuth_deg": around_deg, "common_sigma_db": 0.4, **levels(around_deg, -1)}
    runs = [{"azimuth_deg": float(at), "elevation_deg": up_deg, **levels(at, up_deg)} for at in verticals]
    return {"format": "aerolobe-results", "format_version": 1, "horizontal": [circle], "vertical": runs}


@pytest.fixture
def diagnose(cli, tmp_path):
    def run(measured, *options, designed=None, power=("--feed-power-w", 1000)):
        (tmp_path / "results.json").write_text(json.dumps(measured), "utf-8")
        (tmp_path / "design.toml").write_text(designed or tower(), "utf-8")
        return cli("diagnose", tmp_path, "--design", tmp_path / "design.toml", *power, *options)

    return run


def test_a_healthy_antenna(diagnose):
    built = tower(faces_deg=FACES_DEG + 0.7, face_phase_deg=[3, -4, 0], bay_power=[1, 1.05, 0.95, 1, 1, 1.08])
    data = diagnose(results(built, level_db=0.6), "--json").json()
    assert (data["verdict"], data["faults"], data["causes"][0]["kind"]) == ("healthy", [], "healthy")
    assert data["fitted_rms_db"] < 0.25 < data["design_rms_db"]


@pytest.mark.parametrize(
    ("changes", "level_db", "expected"),
    [
        ({"faces_deg": FACES_DEG + 12}, 0, {"kind": "rotated", "size": 12}),
        ({"faces_deg": FACES_DEG - 170}, 0, {"kind": "rotated", "size": -170}),
        ({}, -5, {"kind": "power", "size": -5}),
        ({"face_power": [1, 0, 1]}, -1, {"kind": "dead", "face": 2, "bay": None}),
        ({"face_power": [0.25, 1, 1]}, 0, {"kind": "weak", "face": 1, "size": -6}),
        ({"face_phase_deg": [0, 0, 180]}, 0, {"kind": "reversed", "face": 3}),
        ({"face_phase_deg": [0, -70, 0]}, 0, {"kind": "misphased", "face": 2, "size": -70}),
        ({"bay_power": [1, 0, 1, 1, 1, 1]}, 0, {"kind": "dead", "bay": 2, "face": None}),
        ({"bay_power": [1, 1, 1, 1, 0.25, 1]}, 0, {"kind": "weak", "bay": 5, "size": -6}),
        ({"bay_phase_deg": FILL_DEG + 180 * np.eye(6)[3]}, 0, {"kind": "reversed", "bay": 4}),
        ({"face_bays": [[1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6]]}, 0, {"face": 3, "bay": 1}),
    ],
)
def test_each_fault_is_found_with_its_size(diagnose, changes, level_db, expected):
    [fault] = diagnose(results(tower(**changes), level_db), "--json").json()["faults"]
    assert {key: fault[key] for key in expected} == pytest.approx(expected, abs=fault["size_u95"] or 0)


def test_a_lean_and_its_direction(diagnose):
    """The top goes east, so the panel that faces east looks down."""
    lean = np.radians(2)

    def elements(lean):
        return "frequency_mhz = 100\n" + "".join(
            f'[[element]]\npattern = "dipole"\nazimuth_deg = 90\ntilt_deg = {-np.degrees(lean)}\n'
            f"position_m = [{up_m * np.sin(lean)}, 0, {up_m * np.cos(lean)}]\n"
            for up_m in 2.7 * np.arange(8)
        )

    [fault] = diagnose(results(elements(lean)), "--json", designed=elements(0)).json()["faults"]
    assert (fault["kind"], fault["size"]) == ("leaning", pytest.approx(2, abs=0.2))
    assert fault["towards_deg"] == pytest.approx(90, abs=6)


def test_two_faults_are_both_found(diagnose):
    faults = diagnose(results(tower(faces_deg=FACES_DEG + 15, face_power=[1, 1, 0])), "--json").json()["faults"]
    assert {(each["kind"], each["face"]) for each in faults} == {("rotated", None), ("dead", 3)}


def test_without_null_fill_a_bay_cannot_be_told_from_its_mirror_image(diagnose):
    measured = results(tower(bay_phase_deg=0, bay_power=[1, 0, 1, 1, 1, 1]))
    data = diagnose(measured, "--json", designed=tower(bay_phase_deg=0)).json()
    [fault] = data["faults"]
    assert {(each["kind"], each["bay"]) for each in (fault, fault["rivals"][0])} == {("dead", 2), ("dead", 5)}
    assert fault["settling_azimuth_deg"] is None
    assert "cannot tell" in data["conclusions"][0]


def test_one_circle_leaves_a_doubt_that_a_vertical_run_would_settle(diagnose):
    [fault] = diagnose(results(tower(), level_db=-3.5, verticals=()), "--json").json()["faults"]
    assert {"power", "reversed"} <= {each["kind"] for each in (fault, *fault["rivals"])}
    assert fault["settling_azimuth_deg"] is not None


def test_one_circle_does_not_clear_the_bays(diagnose):
    data = diagnose(results(tower(), verticals=()), "--json").json()
    assert data["verdict"] == "healthy"
    assert "one bay weak" in data["not_ruled_out"] and "one face dead" not in data["not_ruled_out"]


@pytest.mark.parametrize(("calibrated", "power"), [(False, ("--erp-dbw", 40)), (True, ())])
def test_an_unknown_level_accuses_nobody(diagnose, calibrated, power):
    data = diagnose(results(tower(), level_db=-60, calibrated=calibrated), "--json", power=power).json()
    assert (data["verdict"], data["power_checked"]) == ("healthy", False)


def test_unstated_reflections_accuse_nobody(diagnose):
    assert diagnose(results(tower(), ripple_db=2), "--json").json()["verdict"] == "healthy"


def test_a_dead_face_stands_out_on_an_antenna_that_is_far_from_its_design(diagnose):
    errors_deg = np.array([30, -25, 20, -30, 25, -10])
    built = tower(face_power=[1, 0, 1], bay_phase_deg=FILL_DEG + errors_deg, radius_m=1.8, horizontal_beamwidth_deg=75)
    data = diagnose(results(built), "--json").json()
    assert ("dead", 2) in {(each["kind"], each["face"]) for each in data["faults"]}
    assert data["tolerance_scale"] > 1


def test_another_antenna_is_unexplained(diagnose):
    other = tower(faces_deg=[70, 190, 310], radius_m=4, face_phase_deg=[0, 120, 240], electrical_tilt_deg=-6)
    data = diagnose(results(other), "--json").json()
    assert (data["verdict"], data["faults"]) == ("unexplained", [])


def test_a_site_gives_the_design_and_the_power(cli, diagnose, tmp_path):
    diagnose(results(tower()), "--frequency-mhz", 90).refused("holds patterns for 100 MHz")
    site = '[antenna]\nlatitude_deg = 52\nlongitude_deg = 5\nheight_m = 200\nheight_reference = "msl"\n'
    site += '[[transmitter]]\nfrequency_mhz = 100\ndesign = "design.toml"\nfeed_power_w = 4000'
    (tmp_path / "site.toml").write_text(site, "utf-8")
    done = cli("diagnose", tmp_path, "--site", tmp_path / "site.toml", "--plot", tmp_path / "fit.svg")
    assert done.out.startswith("Fault: the power is 6.") and "too low" in done.out
    assert "<svg" in (tmp_path / "fit.svg").read_text("utf-8")
    assert cli("diagnose", tmp_path).refused("--design")


def test_bad_input_is_refused(diagnose):
    measured = results(tower(), verticals=())
    assert diagnose(measured, power=("--erp-dbw", 95)).refused("unit")
    assert diagnose(measured, power=("--feed-power-w", -1)).refused("feed_power_w")
    measured["horizontal"][0]["erp_dbw"][3:] = [None] * 57
    assert diagnose(measured).refused("too few")


def test_the_slopes_are_those_of_the_pattern():
    array, random = design(tower()).array, np.random.default_rng(1)
    prediction = Prediction(array, random.uniform(0, 360, 30), random.uniform(-10, 10, 30), 1.0)
    state = random.normal(0, 2, state_size(array))
    voltage, slopes = prediction.near(state, state)
    nudged = prediction.voltage(state + 1e-5 * np.eye(len(state)))
    assert (nudged - voltage[:, None]) / 1e-5 == pytest.approx(slopes, abs=3e-3)


def test_a_fault_flown_in_the_simulator():
    assert trial(5, ("dead", "face"), "circle").first
