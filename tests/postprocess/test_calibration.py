"""`aerolobe calibrate`, on a pirouette 1.1 km north of a source of 40 dBW."""

import numpy as np
import pytest

import aerolobe
from core.flightfile.file import read_flight
from core.installed import read_installed
from core.io.files import read_input
from tests.postprocess.stations import flown, lap, limited, results_of
from tests.postprocess.synthetic import Flown, Ground, climb, error_db, rms, wander


def installed_db(bearing_deg, elevation_deg=0.0):
    """A dipole along the fuselage, better on the right, and tilted upwards."""
    bearing = np.radians(bearing_deg)
    return 20 * np.log10(np.abs(np.sin(bearing)) + 0.01) + np.sin(bearing) - 1.086 + 0.05 * elevation_deg


def mounted(scene, path, heading_deg, roll_deg=0.0, error_db=0.0):
    bearing_deg, roll_deg = path.azimuth_deg + 180 - heading_deg, roll_deg + 0 * path.time_s
    gain_db = installed_db(bearing_deg, roll_deg * np.sin(np.radians(bearing_deg)) - path.elevation_deg)
    attitude = {"heading": heading_deg % 360 + 0 * roll_deg, "roll": roll_deg, "pitch": 0 * roll_deg}
    return scene.fly(path, scene.level_dbm(path) + gain_db + error_db, **attitude)


def pirouette(scene, turned_deg=720, **more):
    time_s = np.arange(0, turned_deg / 6, 0.1)
    path = Flown(time_s, 1100 + wander(time_s, 2, 1), 0 * time_s, wander(time_s, 2, 2))
    return mounted(scene, path, 20 + 6 * time_s, wander(5 * time_s, 2, 3), **more)


def test_a_pirouette_gives_the_pattern_with_which_a_crabbed_lap_reads_true(scene, cli, tmp_path):
    limited(scene, 45).ground, out = Ground(0.5), tmp_path / "installed.csv"
    said = cli("calibrate", pirouette(scene), "--reference-deg", 90, "--out", out, "--plot", tmp_path / "p.svg").out
    (pattern,), bearing_deg = read_installed(read_input(out)), np.r_[30:150, 215:325]
    assert pattern.at(90, 0) == 0 and rms(pattern.at(bearing_deg, 0) - installed_db(bearing_deg)) < 0.15
    assert "Not covered: elevations under" in said and 'pattern = "installed.csv"' in said

    scene.ground, scene.system, path = None, scene.system.replace("= 0\n", '= 0\npattern = "installed.csv"\n', 1), lap()
    crab_deg = 25 * np.sin(np.radians(path.azimuth_deg))
    (cut,) = results_of(read_flight(mounted(scene, path, path.azimuth_deg + 90 + crab_deg, 8.0)))["horizontal"]
    assert rms(error_db(cut, 40)) < 0.25 and "antenna_pattern" in [row["source"] for row in cut["budget"]["rows"]]


def test_what_a_part_of_a_turn_did_not_cover_is_said_and_left_out(scene, cli, tmp_path):
    flight, out = pirouette(limited(scene, 45), 140), tmp_path / "installed.csv"
    (found,) = cli("calibrate", flight, "--reference-deg", 90, "--out", out, "--json").json()["patterns"]
    assert found["missing_sectors_deg"] == [pytest.approx([162, 19], abs=6)]
    assert np.isnan(read_installed(read_input(out))[0].at(270, 0))
    assert cli("calibrate", flight, "--reference-deg", 270, "--out", out).refused("270°")


def test_a_reference_source_gives_the_chains_gain_in_place_of_two_terms(scene, cli, tmp_path):
    limited(scene, 45).beamwidth_deg, scene.system = 14, "[antenna]\ngain_dbi = 0\n"
    flights = pirouette(scene, error_db=-1.3), mounted(scene, climb(azimuth_deg=0), 90.0, error_db=-1.3)
    words = "--reference-deg", 90, "--out", tmp_path / "i.csv", "--reference-erp-dbw", 40, "--reference-u95-db", 0.4
    (found,) = cli("calibrate", *flights, *words, "--json").json()["patterns"]
    assert found["gain_dbi"] == pytest.approx(-1.3, abs=0.1) and 0.5 < found["chain_db"] < 0.8
    assert cli("calibrate", flights[0], *words).refused("vertical run")

    scene.system += "[uncertainty]\nchain_db = 0.6\n"
    rows = {row["source"]: row for row in results_of(flown(scene))["horizontal"][0]["budget"]["rows"]}
    assert rows["chain"]["value"] == 0.6 and not {"antenna_gain", "receiver"} & rows.keys()


def test_a_flight_without_turns_or_a_table_that_is_no_table_is_refused(scene, cli, tmp_path):
    flight = scene.fly(lap(sweep_deg=60))
    assert cli("calibrate", flight, "--reference-deg", 90, "--out", tmp_path / "i.csv").refused("heading logged")
    assert cli("calibrate", flight, "--reference-deg", 90, "--out", flight).refused(".csv")
    assert cli("calibrate", flight, "--reference-deg", 90, "--out", tmp_path / "log.csv").refused("exists")


def test_a_stated_wind_stands_in_for_the_heading(scene, cli, tmp_path):
    rows = [f"{az},{el},{installed_db(az, el):.3f}\n" for az in range(0, 360, 5) for el in (-40, 40)]
    (tmp_path / "installed.csv").write_text("azimuth_deg,elevation_deg,gain_db\n" + "".join(rows), "utf-8")
    limited(scene, 45).system, path = '[antenna]\ngain_dbi = 0\npattern = "installed.csv"\n', lap(wander_m=0)
    # The air moves east at 14 m/s, and the aircraft keeps 40 m/s over the ground.
    heading_deg = np.degrees(np.angle(40j * np.exp(1j * np.radians(path.azimuth_deg)) - 14j))
    flight = scene.fly(path, scene.level_dbm(path) + installed_db(path.azimuth_deg + 180 - heading_deg, 8.4))
    guessed, known = (
        aerolobe.analyse(flight, **each)["horizontal"][0] for each in ({}, {"wind_m_s": 14, "wind_from_deg": 270})
    )
    assert rms(error_db(known, 40)) < 0.1 < 0.3 < rms(error_db(guessed, 40))
    assert "attitude_estimated" in [note["code"] for note in guessed["notes"]]
    assert cli("analyse", flight, "--out", tmp_path / "r", "--wind-m-s", 14).refused("--wind-from-deg")
