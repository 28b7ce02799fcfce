"""Against flights solved with NEC-2, and real drone flights."""

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import error_db, holds, rms, width_db

AERPAW_SITE = """
name = "AERPAW tower"
[antenna]
latitude_deg = 35.727451
longitude_deg = -78.695974
height_m = 10
ground_height_m = 0
height_reference = "takeoff"
[[transmitter]]
frequency_mhz = 3300
"""


@pytest.mark.parametrize(
    ("name", "most_rms_db", "most_tilt_deg"),
    [("free-space", 0.1, 0.2), ("flat-ground", 0.25, 0.3), ("sloping-ground", 0.25, 0.3)],
)
def test_pattern_interval_tilt_and_verdicts(reference, name, most_rms_db, most_tilt_deg):
    files, truth = reference(name)
    results = aerolobe.analyse(list(files.values()))
    (pattern,), (vertical,) = results["horizontal"], results["vertical"]
    assert rms(error_db(pattern, truth["erp_dbw"])) < most_rms_db
    assert holds(pattern, truth["erp_dbw"]) >= 0.9
    assert width_db(pattern) <= 1.5
    assert vertical["tilt_deg"] == pytest.approx(truth["tilt_deg"], abs=most_tilt_deg)
    assert vertical["beamwidth_deg"] is None
    assert vertical["extrapolated_beamwidth_deg"] == pytest.approx(truth["beamwidth_deg"], abs=0.5)
    assert pattern["elevation_deg"] == pytest.approx(truth["elevation_deg"], abs=0.1)
    for row in pattern["licence"]:
        assert row["verdict"] == ("exceeds" if row["azimuth_deg"] in truth["exceeds_deg"] else "complies")


@pytest.mark.parametrize("name", ["flat-ground", "sloping-ground"])
def test_the_uncorrected_interval_holds_the_truth(reference, name):
    files, truth = reference(name)
    (pattern,) = aerolobe.analyse(list(files.values()), reflections="off")["horizontal"]
    assert rms(error_db(pattern, truth["erp_dbw"])) > 2.5
    assert holds(pattern, truth["erp_dbw"]) >= 0.9


def test_late_clock(reference):
    files, truth = reference("late-clock")
    results = aerolobe.analyse(list(files.values()), clock_offset_s="auto")
    assert results["clock_offset_s"] == pytest.approx(truth["clock_error_s"], abs=0.05)
    assert rms(error_db(results["horizontal"][0], truth["erp_dbw"])) < 0.1
    assert aerolobe.analyse(files["circle-1"], clock_offset_s="auto")["clock_offset_s"] is None


@pytest.mark.parametrize(
    ("name", "time", "level", "no_level"),
    [
        ("40m_fs5MHz", "timestamp_power", "mpower1", None),
        ("100m_fs20MHz", "timestamp_power", "mpower1", None),
        ("lte_30m", "timestamp_meas", "RSRP", 642),
    ],
)
def test_aerpaw_results_are_honest(shared, tmp_path, name, time, level, no_level):
    (tmp_path / "site.toml").write_text(AERPAW_SITE, encoding="utf-8")
    (tmp_path / "system.toml").write_text("[antenna]\ngain_dbi = 0\n", encoding="utf-8")
    flight = aerolobe.import_flight(
        tmp_path / "site.toml",
        tmp_path / "system.toml",
        shared / "real" / "aerpaw" / f"{name}.csv",
        columns={"time": time, "lat": "mY", "lon": "mX", "height": "mZ", "level": level},
        out=tmp_path / "flight.h5",
    )
    results = aerolobe.analyse(flight, out=tmp_path / "out", report=no_level is not None)
    (pattern,) = results["horizontal"]
    measured = np.flatnonzero(np.isfinite(np.array(pattern["erp_dbw"], float)))
    assert measured.min() >= 131 and measured.max() <= (345 if no_level else 324) and len(measured) > 150
    assert (pattern["path"], pattern["calibrated"]) == ("irregular", False)
    assert {"gaps", "no_circle"} <= {note["code"] for note in pattern["notes"]}
    assert results["samples"]["excluded"].get("no_level") == no_level


@pytest.mark.parametrize(
    ("name", "most_rms_db", "widest_db"), [("close-in", 0.3, 1.5), ("crosswind", 0.2, 1.5), ("hilltop", 1.6, 8)]
)
def test_the_harder_flights(reference, name, most_rms_db, widest_db):
    files, truth = reference(name)
    results, upright = aerolobe.analyse(list(files.values())), truth["vertical"]
    (pattern,), vertical = results["horizontal"], results["vertical"][0]
    assert rms(error_db(pattern, truth["erp_dbw"])) < most_rms_db
    assert holds(pattern, truth["erp_dbw"]) >= 0.9 and width_db(pattern) <= widest_db
    truth_dbw = np.interp(vertical["elevation_deg"], upright["elevation_deg"], upright["erp_dbw"], -99, -99)
    assert holds(vertical, truth_dbw, truth_dbw > truth_dbw.max() - 20) >= 0.9
    for row in (row for row in results["stations"][0]["licence"] if row["listed"]):
        assert row["verdict"] != ("complies" if row["azimuth_deg"] in truth["exceeds_deg"] else "exceeds")
