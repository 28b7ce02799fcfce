"""`devices`, `check`, `survey` and `info`."""

import os
import socket
import time
import tomllib
from dataclasses import replace

import h5py
import numpy as np
import pytest

from acquisition.recorder.survey import survey
from core.errors import InputError
from core.flight import Event, Fixes, RecordedRun
from core.flightfile.file import write_flight
from core.settings.setup import Setup
from core.settings.site import SiteAntenna
from drivers import devices
from hardware_sim.example import write_example
from hardware_sim.gnss import nmea_epochs
from hardware_sim.ports import repeating, serial_socket
from hardware_sim.simulator import simulate
from hardware_sim.world import World

# At 52° north, on the WGS 84 ellipsoid.
NORTH_M, EAST_M = 111_267.0, 68_678.0


@pytest.fixture
def files(tmp_path):
    return write_example(tmp_path)


def test_listing_devices_opens_no_socket(cli, monkeypatch):
    opened = []

    def refuse(self, *given, **_):
        opened.append(given)
        raise OSError("no network")

    monkeypatch.setattr(socket.socket, "__init__", refuse)
    found = cli("devices", "--json").json()
    assert not opened
    assert "siglent" in [each["model"] for each in found["receiver_models"]]
    assert "Serial ports:" in cli("devices").out


@pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")
def test_the_baud_rate_is_found(cli, files):
    import termios
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    epochs = nmea_epochs(World(Setup.load(*files)).fixes(np.arange(0, 600, 0.1), 1.78e9))

    def send():
        time.sleep(0.05)
        os.write(ours, next(epochs) if termios.tcgetattr(theirs)[4] == termios.B9600 else b"\xf8\x80")

    with repeating(send):
        found = cli("devices", "--gps", os.ttyname(theirs), "--json").json()["gnss"]
    os.close(ours)
    os.close(theirs)
    assert (found["baud"], found["fix_rate_hz"], found["fix"]) == (9600, 10, "RTK fixed")


def test_identifying_says_what_is_wrong(cli, files, tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "_LISTEN_S", 0.05)
    assert cli("devices", "--gps", tmp_path / "none").refused("cannot be read")
    with simulate(World(Setup.load(*files)), dialect="keysight-x", faults=["gnss-silent"]) as sim:
        assert 'model = "keysight-x"' in cli("devices", "--receiver", sim.receiver_resource).out
        assert cli("devices", "--gps", sim.gps_port).refused("sends nothing")
        sim.faults.switch("receiver-unplugged", True)
        assert cli("devices", "--receiver", sim.receiver_resource).refused("no answer")


def test_check_finds_each_thing_that_is_wrong(cli, files, monkeypatch):
    monkeypatch.setattr("acquisition.recorder.rig._FIRST_TEST_S", 1.2)
    receiver = '[receiver]\nmodel = "rs-eb200"\nquery = "SENS:DATA?"\nunit = "dBuV"\nmeasuring_time_ms = 5\n'
    test = "noise_floor_dbm = -120\n[self_test]\nnoise_frequency_mhz = 90\nleast_level_rate_hz = 900\n"
    files[1].write_text(receiver + test, "utf-8")
    world = World(Setup.load(*files))
    files[1].write_text(receiver + test + "reference_frequency_mhz = 50\nreference_level_dbm = -25", "utf-8")
    with simulate(world, dialect="rs-receiver", fix_rate_hz=5) as sim:
        words = "--site", files[0], "--system", files[1], "--gps", sim.gps_port, "--receiver", sim.receiver_resource
        outcome = cli("check", *words, "--json")
    results = {each["name"]: each["result"] for each in outcome.json()["checks"]}
    del results["disk_space"]
    assert results == {
        "fix_quality": "pass",
        "fix_rate": "warn",
        "identity": "warn",
        "settings": "fail",
        "level_rate": "fail",
        "fresh_levels": "warn",
        "overload": "skipped",
        "noise_floor": "warn",
        "reference_level": "fail",
    }
    assert not outcome.json()["passed"] and "FAILED" in outcome.err


def standing(random, count=600, sigma_m=0.01, **columns):
    """Errors that stay alike for about a minute, as a receiver's do."""
    white = random.normal(0, 1, (3, count + 59))
    east_m, north_m, up_m = (sigma_m * np.convolve(each, np.ones(60) / 60**0.5, "valid") for each in white)
    place = {"latitude_deg": 52 + north_m / NORTH_M, "longitude_deg": 5 + east_m / EAST_M}
    heights = {"height_ellipsoid_m": 100 + up_m, "height_msl_m": 56.5 + up_m}
    return Fixes.of(time_s=1.78e9 + np.arange(count), **place | heights | {"quality": 4} | columns)


def test_a_surveys_interval_holds_the_truth_even_if_the_receiver_flatters_itself():
    random, inside = np.random.default_rng(1), []
    for _ in range(100):
        result = survey(standing(random, 1800, sigma_horizontal_m=1e-5, sigma_vertical_m=1e-5), "a")
        inside.append(abs(result["height_m"] - 100) < result["height_uncertainty_m"])
        assert result["height_uncertainty_m"] < 0.01
    assert 85 <= sum(inside) < 100


def test_a_survey_keeps_to_its_best_fixes_and_refuses_too_little():
    random = np.random.default_rng(1)
    parts = [standing(random, 300, 2.0, quality=1), standing(random), standing(random, 5, height_ellipsoid_m=103)]
    result = survey(Fixes.join(parts), "a")
    assert (result["fix"], result["fixes_used"], result["accuracy_stated"]) == ("RTK fixed", 600, False)
    assert survey(parts[0], "a")["position_uncertainty_m"] > 5
    with pytest.raises(InputError, match="needs 10 fixes"):
        survey(parts[2], "a")
    with pytest.raises(InputError, match="stands still"):
        survey(standing(random, sigma_m=30), "a")


def test_survey_prints_a_site_files_antenna(cli, tmp_path):
    rest = dict.fromkeys(("speed_m_s", "course_deg", "heading_deg", "pitch_deg", "roll_deg", "hdop", "satellites"), 1)
    fixes = standing(np.random.default_rng(1), 40, 0.001, sigma_horizontal_m=0.014, sigma_vertical_m=0.02, **rest)
    (tmp_path / "a.nmea").write_bytes(data := b"".join(nmea_epochs(fixes)))
    antenna = SiteAntenna(**tomllib.loads(cli("survey", tmp_path / "a.nmea", "--offset-m", 3, -4, 120).out)["antenna"])
    moved_m = (antenna.longitude_deg - 5) * EAST_M, (antenna.latitude_deg - 52) * NORTH_M, antenna.height_m - 100
    assert moved_m == pytest.approx((3, -4, 120), abs=0.01)
    assert (antenna.geoid_separation_m, antenna.height_uncertainty_m) == pytest.approx((43.5, 0.04), abs=0.002)
    with serial_socket(lambda _: None) as (port, send), repeating(lambda: send(data) or time.sleep(0.1)):
        assert cli("survey", "--gps", port, "--duration", 1.5, "--json").json()["height_m"] == pytest.approx(
            100, abs=0.01
        )
    assert cli("survey").refused("either")


def test_info(cli, files, tmp_path):
    flight = World(Setup.load(*files)).flight(10, start_s=1_767_225_600)
    flight.levels.level_dbm[:2] = -60, 9.91e37
    runs = (RecordedRun(1_767_225_601, 1_767_225_605, {"kind": "vertical"}, True),)
    write_flight(tmp_path / "f.h5", replace(flight, fixes=flight.fixes.take(np.r_[:30, 50:101]), runs=runs))
    summary = cli("info", tmp_path / "f.h5", "--json").json()
    assert (summary["start_utc"], summary["duration_s"]) == ("2026-01-01T00:00:00.000000Z", 10)
    assert summary["fixes"] == {"count": 81, "rate_hz": 8, "longest_gap_s": 2.1, "quality": {"RTK fixed": 81}}
    (channel,) = summary["channels"]
    assert (channel["count"], channel["min_dbm"], channel["max_dbm"] < 30) == (500, -60, True)
    assert "1. vertical, 00:00:01 to 00:00:05, rejected" in cli("info", tmp_path / "f.h5").out
    write_flight(tmp_path / "g.h5", replace(flight, fixes=Fixes.of(), levels=flight.levels.take(slice(0))))
    assert "unknown" in cli("info", tmp_path / "g.h5").out
    assert cli("info", files[0]).refused("not an Aerolobe flight")


@pytest.mark.parametrize("simulated", [False, True])
def test_info_names_runs_as_the_console_does_and_tells_a_simulation(cli, files, tmp_path, simulated):
    start_s, lap = 1_767_225_600, {"name": "Lap 2", "group": "Laps"}
    runs = (
        RecordedRun(start_s + 1, start_s + 2, lap, True, 4),
        RecordedRun(start_s + 3, start_s + 4, lap, False, 4),
        RecordedRun(start_s + 4, start_s + 6, lap | {"vertical_tolerance_m": 20}, False, 4, True),
        RecordedRun(start_s + 7, start_s + 9, {"kind": "vertical"}, False, 2),
    )
    flight = World(Setup.load(*files)).flight(10, start_s=start_s)
    events = (Event(start_s, "simulated" if simulated else "mark", ""),)
    write_flight(tmp_path / "f.h5", replace(flight, runs=runs, events=events))
    summary, text = cli("info", tmp_path / "f.h5", "--json").json(), cli("info", tmp_path / "f.h5").out
    assert [(run["run"], run["name"], run["group"], run["rejected"]) for run in summary["runs"]] == [
        (4, "Lap 2", "Laps", True),
        (4, "Lap 2", "Laps", False),
        (2, "", "", False),
    ]
    assert "Run 4 (Lap 2): circle, 00:00:03 to 00:00:06, in 2 parts\n" in text
    assert "Run 2: vertical, 00:00:07" in text
    with h5py.File(tmp_path / "f.h5") as file:
        assert file.attrs["simulated"] == summary["simulated"] == ("SIMULATED" in text) == simulated
