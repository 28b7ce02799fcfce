"""What was released keeps working. The files in version-1/ are a simulated recording, and are never remade."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import aerolobe
from tests.compatibility.interface import offered, released

VERSION_1 = Path(__file__).with_name("version-1")


def test_no_released_name_is_gone(tmp_path):
    assert len(released()) > 1000
    assert sorted(released() - offered(tmp_path)) == []


@pytest.mark.parametrize("kept", ["flight.h5", "flight.h5.journal"])
def test_a_version_1_recording_opens_whole_from_either_file(cli, tmp_path, kept):
    shutil.copy(VERSION_1 / kept, tmp_path)
    flight = tmp_path / "flight.h5"
    with h5py.File(VERSION_1 / "flight.h5") as file:
        assert file.attrs["format_version"] == 1
        for table in ("fixes", "levels"):
            arrays = aerolobe.read_flight(flight, table)
            for name in arrays.keys() - {"flags", "polarisation"}:
                np.testing.assert_allclose(arrays[name], file[table][name][()], rtol=0, atol=1e-6)
    summary = cli("info", flight, "--json").json()
    assert (len(summary["runs"]), len(summary["self_tests"])) == (1, 2)
    assert summary["site"] == "Simulated FM tower"

    (then,) = json.loads((VERSION_1 / "results.json").read_text("utf-8"))["horizontal"]
    (now,) = aerolobe.analyse(flight)["horizontal"]
    stored_dbw, found_dbw = (np.array(each["uncorrected_erp_dbw"], float) for each in (then, now))
    np.testing.assert_allclose(found_dbw, stored_dbw, atol=0.01)


def test_version_1_results_can_still_be_compared_and_exported():
    assert not aerolobe.compare(VERSION_1, VERSION_1 / "results.json")["significant"]
    assert np.nanmax(np.array(aerolobe.pattern(VERSION_1)["horizontal_db"], float)) == 0
