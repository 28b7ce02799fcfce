"""The level clock, the transmitter's drift, agreement between runs, and two polarisations."""

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import START_S, Ground, circle, climb, error_db, holds, lobed_dbw, rms

TRUTH_DBW = lobed_dbw(np.arange(360))


def late_flight(scene, path, ahead_s):
    columns = scene.columns(path)
    levels = scene.table({"time": columns["time"] + ahead_s, "level_dbm": columns.pop("level_dbm")}, "levels.csv")
    scene.flights += 1
    return aerolobe.import_flight(
        *scene.settings(), scene.table(columns), levels, out=scene.folder / f"{scene.flights}.h5"
    )


@pytest.mark.parametrize(("ahead_s", "ground"), [(1.7, None), (-18.0, None), (0.8, Ground(slope_deg=1))])
def test_opposed_laps_show_the_clocks_error(scene, ahead_s, ground):
    scene.ground = ground
    flights = [late_flight(scene, circle(sweep_deg=way * 420, seed=2 + way), ahead_s) for way in (1, -1)]
    results = aerolobe.analyse(flights, clock_offset_s="auto")
    assert results["clock_offset_s"] == pytest.approx(ahead_s, abs=0.03)
    assert rms(error_db(results["horizontal"][0], TRUTH_DBW)) < 0.1


def test_a_late_clock_is_pointed_out_and_can_be_given(cli, scene):
    flights = [late_flight(scene, circle(sweep_deg=way * 370), 1.0) for way in (1, -1)]
    arguments = ["analyse", *flights, "--out", scene.folder / "out", "--no-report"]
    assert "--clock-offset auto" in cli(*arguments).err
    assert cli(*arguments, "--clock-offset", "1").err == ""
    assert cli(*arguments, "--clock-offset", "soon").refused("--clock-offset")


@pytest.mark.parametrize(
    ("way", "pattern", "code"), [(1, lobed_dbw, "no_opposed_laps"), (-1, np.ones_like, "no_agreement")]
)
def test_a_clock_error_that_cannot_be_determined_is_said_so(scene, way, pattern, code):
    scene.pattern_dbw = pattern
    arcs = circle(sweep_deg=120), circle(start_deg=90 - 60 * way, sweep_deg=way * 120, seed=3)
    flights = [late_flight(scene, arc, 1.0) for arc in arcs]
    results = aerolobe.analyse(flights, clock_offset_s="auto")
    assert results["clock_offset_s"] is None
    assert [note["code"] for note in results["notes"]] == [f"clock_{code}"]


def test_drift_is_corrected_from_a_ground_monitor(cli, scene):
    def sag_db(time_s):
        return -2 * np.exp(-(((time_s - START_S - 90) / 60) ** 2))

    path, time_s = circle(), START_S + np.arange(-1000.0, 1000)
    flight = scene.fly(path, scene.level_dbm(path) + sag_db(START_S + path.time_s))
    log = scene.table({"time": time_s, "level_dbuv": 70 + sag_db(time_s)}, "monitor.csv")
    assert rms(error_db(aerolobe.analyse(flight)["horizontal"][0], TRUTH_DBW)) > 1
    results = aerolobe.analyse(flight, monitor=log)
    assert rms(error_db(results["horizontal"][0], TRUTH_DBW)) < 0.06
    assert results["drift"][0]["least_db"] == pytest.approx(-2, abs=0.05)

    early = scene.table({"time": time_s[:1090], "level_dbuv": 70 + sag_db(time_s[:1090])}, "early.csv")
    assert "monitor_gap" in [note["code"] for note in aerolobe.analyse(flight, monitor=early)["notes"]]
    other_day = scene.table({"time": time_s + 86_400, "level_dbuv": 70 + sag_db(time_s)}, "other.csv")
    assert cli("analyse", flight, "--monitor", other_day, "--out", scene.folder / "out").refused("2026-05-13")


def test_laps_of_different_days_and_a_crossing_are_compared(scene):
    first = scene.fly(circle())
    scene.flights, scene.pattern_dbw = 24, lambda azimuth_deg: lobed_dbw(azimuth_deg) + 1
    results = aerolobe.analyse([first, scene.fly(circle(seed=2)), scene.fly(climb())])
    (pattern,), (crossing,) = results["horizontal"], results["crossings"]
    laps = pattern["repeatability"]["laps"]
    assert [lap["start_utc"][:10] for lap in laps] == ["2026-05-12", "2026-05-13"]
    assert [lap["offset_db"] for lap in laps] == pytest.approx([-0.5, 0.5], abs=0.03)
    assert pattern["repeatability"]["lap_rms_db"] == pytest.approx(0.5**0.5, abs=0.05)
    assert "laps_differ" in [note["code"] for note in pattern["notes"]]
    assert holds(pattern, TRUTH_DBW) == holds(pattern, TRUTH_DBW + 1) == 1
    assert (crossing["run"], crossing["azimuth_deg"]) == (3, pytest.approx(60, abs=0.5))
    assert crossing["difference_db"] == pytest.approx(0.47, abs=0.1)


@pytest.mark.parametrize(
    ("planes", "verdicts"),
    [("H", {"H": "inconclusive"}), ("HV", {"H": "complies", "V": "complies", "total": "exceeds"})],
)
def test_h_v_total_and_gain(scene, planes, verdicts):
    scene.polarisation, scene.site_extra = "mixed", "feed_power_w = 1000\n"
    scene.pattern_dbw, scene.licence = lambda azimuth_deg: 0 * azimuth_deg + 40, dict.fromkeys(range(0, 360, 10), 41.5)
    scene.system += "reflections_db = 0\n"
    path = circle()
    lines = scene.table(scene.columns(path)).read_text("utf-8").splitlines()
    rows = [f"{line},{planes[row % len(planes)]}" for row, line in enumerate(lines[1:])]
    (scene.folder / "log.csv").write_text("\n".join([f"{lines[0]},polarisation", *rows, ""]), "utf-8")
    flight = aerolobe.import_flight(*scene.settings(), scene.folder / "log.csv", out=scene.folder / "flight.h5")
    patterns = aerolobe.analyse(flight)["horizontal"]
    assert {each["polarisation"]: each["verdict"] for each in patterns} == verdicts
    assert np.mean(patterns[-1]["erp_dbw"]) == pytest.approx(40 + 10 * np.log10(len(planes)), abs=0.01)
    assert patterns[-1]["gain_dbi"] == pytest.approx(12.15 + 10 * np.log10(len(planes)), abs=0.2)


def test_flights_with_the_antenna_turned_are_two_polarisations(scene):
    scene.polarisation, flights = "mixed", []
    for plane in "HV":
        scene.system = f'[antenna]\ngain_dbi = 0\npolarisation = "{plane}"\n'
        flights.append(scene.fly(circle(wander_m=0)))
    h, v, total = aerolobe.analyse(flights)["horizontal"]
    assert (h["polarisation"], v["polarisation"]) == ("H", "V")
    assert np.mean(error_db(total, TRUTH_DBW)) == pytest.approx(3.01, abs=0.02)


def test_an_accuracy_reported_once_a_second_holds_for_the_fixes_between(scene):
    path = circle(wander_m=0)
    sigma_m = np.where(np.arange(len(path.time_s)) % 20, np.nan, 11.0)
    (pattern,) = aerolobe.analyse(scene.fly(path, sigma_horizontal_m=sigma_m))["horizontal"]
    distance = next(row for row in pattern["budget"]["rows"] if row["source"] == "distance")
    assert distance["value"] == pytest.approx(2 * 100 * 11 / 1100, rel=0.02)
