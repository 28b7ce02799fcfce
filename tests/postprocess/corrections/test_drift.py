import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import START_S, circle, error_db, lobed_dbw, rms

TRUTH_DBW = lobed_dbw(np.arange(360))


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
