from dataclasses import replace

import numpy as np
import pytest

import aerolobe
from core.flight import Flag, RecordedRun
from core.flightfile.file import read_flight, write_flight
from tests.postprocess.synthetic import START_S, circle, error_db, lobed_dbw, rms

pytestmark = pytest.mark.usefixtures("no_ray_fit")


def between(path, low_deg, high_deg):
    return (path.azimuth_deg > low_deg) & (path.azimuth_deg < high_deg)


def unmeasured(results):
    return [azimuth for azimuth, value in enumerate(results["horizontal"][0]["erp_dbw"]) if value is None]


def altered(flight, **changes):
    path = flight.with_name(f"altered-{flight.name}")
    write_flight(path, replace(read_flight(flight), **changes))
    return path


def test_each_reason_has_its_count(scene):
    path = circle()
    path.up_m += np.interp(path.azimuth_deg, [198, 200, 210, 212], [0, 40, 40, 0])
    level_dbm = scene.level_dbm(path)
    level_dbm[[497, 500, 504, 900, 901]] += 15, 20, 15, -20, -20
    poor = between(path, 150, 160)
    results = aerolobe.analyse(scene.fly(path, level_dbm, quality=np.where(poor, 1, 4)), exclude=["azimuth=355..5"])
    assert results["samples"]["excluded"] == {
        "poor_fix": poor.sum(),
        "off_path": pytest.approx(between(path, 199, 211).sum(), abs=8),
        "outlier": 5,
        "user_excluded": between(path, 355, 365).sum(),
    }
    assert rms(error_db(results["horizontal"][0], lobed_dbw(np.arange(360)))) < 0.06


def test_a_flight_without_rtk_is_used_unless_the_engineer_asks_for_it(cli, scene):
    path = circle(sweep_deg=60)
    flight = scene.fly(path, quality=np.full(len(path.time_s), 1))
    assert aerolobe.analyse(flight)["samples"]["excluded"] == {}
    assert cli("analyse", flight, "--min-fix", "float", "--out", scene.folder / "out").refused("poor fix")


def test_a_sharp_null_and_a_pulsed_signal_are_no_outliers(scene):
    scene.pattern_dbw = lambda azimuth_deg: 40 + 10 * np.log10(np.sin(np.radians(azimuth_deg - 60)) ** 2 + 1e-5)
    path = circle(sweep_deg=60, rate_hz=4)
    assert aerolobe.analyse(scene.fly(path))["samples"]["excluded"] == {}
    pulsed_dbm = np.where(np.arange(len(path.time_s)) % 5, -30.0, -20.0)
    assert aerolobe.analyse(scene.fly(path, pulsed_dbm))["samples"]["excluded"] == {}


def test_a_degree_that_lost_its_high_levels_to_overload_is_not_measured(scene):
    path = circle()
    flight = scene.fly(path)
    levels = read_flight(flight).levels
    clipped = between(path, 99.5, 104.5) & (np.arange(len(levels)) % 2 == 0)
    results = aerolobe.analyse(altered(flight, levels=replace(levels, flags=np.where(clipped, Flag.OVERLOAD, 0))))
    assert unmeasured(results) == [100, 101, 102, 103, 104]


def test_levels_near_the_noise_floor(scene):
    scene.pattern_dbw = lambda azimuth_deg: np.where((azimuth_deg > 99.5) & (azimuth_deg < 109.5), -20.0, 40.0)
    results = aerolobe.analyse(scene.fly(circle()), noise_floor_dbm=-65)
    assert unmeasured(results) == list(range(100, 110))
    assert list(results["samples"]["excluded"]) == ["noise_floor"]


def test_the_crews_runs_are_used_and_a_rejected_one_never_is(scene):
    path = circle(sweep_deg=1080)
    lap_s = path.time_s[-1] / 3
    plan = {"kind": "circle", "radius_m": 1100}
    runs = (
        RecordedRun(START_S, START_S + lap_s, plan, rejected=True),
        RecordedRun(START_S + lap_s, START_S + 2 * lap_s, plan),
    )
    flight = altered(scene.fly(path, scene.level_dbm(path) + 5 * (path.time_s < lap_s)), runs=runs)
    third = pytest.approx(len(path.time_s) / 3, abs=25)
    for how, excluded in (("recorded", {"rejected_run": third, "transit": third}), ("detect", {"rejected_run": third})):
        results = aerolobe.analyse(flight, runs=how)
        assert results["samples"]["excluded"] == excluded
        assert [run["recorded"] for run in results["runs"]] == [how == "recorded"]
        assert rms(error_db(results["horizontal"][0], lobed_dbw(np.arange(360)))) < 0.06


def test_a_short_sector_flown_again_fills_its_gap(scene):
    again = circle(start_deg=96, sweep_deg=10, seed=4)
    run = RecordedRun(START_S + 3600, START_S + 3600 + again.time_s[-1], {"kind": "circle", "radius_m": 1100})
    first = scene.fly(circle(start_deg=105, sweep_deg=352))
    assert unmeasured(aerolobe.analyse(first)) == list(range(98, 105))
    assert unmeasured(aerolobe.analyse([first, altered(scene.fly(again), runs=(run,))])) == []


def test_the_engineers_ranges(cli, scene):
    flights = [scene.fly(circle(sweep_deg=60)), scene.fly(circle(start_deg=200, sweep_deg=60))]
    assert 230 in unmeasured(aerolobe.analyse(flights, exclude="run=2"))
    by_time = aerolobe.analyse(flights, exclude="time=2026-05-12T10:15:00..2026-05-12T10:15:10Z")
    assert by_time["samples"]["excluded"] == {"user_excluded": 201}
    for text, words in (("run=3", "1 to 2"), ("azimut=1..2", "'azimuth'"), ("range=5", "not a range")):
        assert cli("analyse", *flights, "--exclude", text, "--out", scene.folder / "out").refused(words)
