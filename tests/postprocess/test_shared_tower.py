"""Several stations on one mast on a hill, from the simulator's truth to the terminal's last lines."""

import csv
import json

import numpy as np
import pytest

from tests.postprocess.shared_tower import STATIONS, write_job


def test_each_station_has_one_verdict_one_pattern_a_plane_and_its_own_height(cli, tmp_path):
    """The multiplex is 30 m above the FM stations."""
    flight, _ = write_job(tmp_path, [STATIONS[each] for each in (0, 3, 4)], "height_m = 860\n", rate_hz=6)
    lines = cli("analyse", flight, "--out", tmp_path / "r", "--no-report", "--terrain", tmp_path).out.splitlines()
    results = json.loads((tmp_path / "r" / "results.json").read_text("utf-8"))
    stations = results["stations"]
    verdicts = {"Radio Cóndor": "exceeds", "Noticias 105": None, "Mux 11C": "complies"}
    assert {each["name"]: each["verdict"] for each in stations} == verdicts
    assert [each["height_m"] for each in stations] == [830, 830, 860]
    assert [each["max_erp_dbw"] for each in stations] == pytest.approx([43, 37, 38], abs=0.8)

    cuts = {(each["transmitter"], each["polarisation"]): each for each in results["horizontal"]}
    assert len(cuts) == len(results["horizontal"]) == 9 and all(len(each["runs"]) == 2 for each in cuts.values())
    lower_deg = cuts["Noticias 105", "V"]["elevation_deg"] - cuts["Mux 11C", "V"]["elevation_deg"]
    assert lower_deg == pytest.approx(np.degrees(30 / 1000), abs=0.1)
    tilts_deg = [each["tilt_deg"] for each in results["vertical"] if each["polarisation"] == "V"]
    assert np.ptp(tilts_deg) < 0.4

    first = lines.index("Stations, judged with a guard band:")
    assert len(lines) < 40 and lines[first + 4] == "To fly again or mend:" and "Mux 11C: State the filter" in lines[-1]
    for line, (name, verdict) in zip(lines[first + 1 :], verdicts.items(), strict=False):
        assert name in line and (verdict or "no licence") in line
    with (tmp_path / "r" / "station-verdicts.csv").open(encoding="utf-8-sig") as table:
        assert {row["verdict"] for row in csv.DictReader(table) if "Mux 11C" in row.values()} == {"complies"}
