"""The files in imported/ are never remade. The first release imported them, and got their levels wrong.

Each is a lap at 1 km round a station of 40 dBW in each plane. One log had field strengths from antennas of −3 and
+5 dBi, and the other had the levels of a switched pair.
"""

import lzma
from pathlib import Path

import numpy as np
import pytest

import aerolobe


@pytest.mark.parametrize(
    ("name", "change_db", "erps_dbw"),
    [("second-antenna", 8.0, {"H": 40, "V": 40, "total": 43.01}), ("switched", 3.01, {"total": 43.01})],
)
def test_a_wrong_import_is_corrected_on_reading_and_says_so(tmp_path, name, change_db, erps_dbw):
    stored = lzma.decompress((Path(__file__).with_name("imported") / f"{name}.h5.xz").read_bytes())
    (tmp_path / "flight.h5").write_bytes(stored)
    results = aerolobe.analyse(tmp_path / "flight.h5")
    found_dbw = {each["polarisation"]: np.nanmean(np.array(each["erp_dbw"], float)) for each in results["horizontal"]}
    assert found_dbw == pytest.approx(erps_dbw, abs=0.03)
    assert any(f"{change_db:+.1f} dB" in each["text"] for each in results["notes"] if each["code"] == "old_import")
    assert (tmp_path / "flight.h5").read_bytes() == stored
