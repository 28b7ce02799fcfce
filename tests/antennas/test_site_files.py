import json
import shutil

import numpy as np
import pytest

from antennas.licence import site_licence
from antennas.measured import load_measured
from antennas.site_files import check_site_files, expected_erp_dbw, expected_is_absolute
from core.errors import InputError
from core.settings.setup import Setup

SITE = """[antenna]
latitude_deg = 52
longitude_deg = 5
height_m = 200
height_reference = "msl"
[[transmitter]]
frequency_mhz = 100
"""
FILES = {
    "maker/a.az": "0\n0 1\n90 0.1\n180 0.1\n270 0.5\n",
    "maker/a.el": "0 0\n-10 0.1\n2 1\n90 0.1\n",
    "maker/array.toml": 'frequency_mhz = 100\n[[element]]\npattern = "b.csv"\nposition_m = [0, 0, 0]\n',
    "maker/b.csv": "azimuth_deg,level_db\n0,0\n90,-20\n180,-20\n270,-6\n",
    "limits.csv": "azimuth_deg,erp_h_dbw,erp_v_dbw\n0,40,30\n",
    "vertical.csv": "azimuth_deg,erp_v_dbw\n0,30\n",
    "system.toml": 'name = "Test"\n',
}


@pytest.fixture
def site(tmp_path):
    def load(keys):
        """The files are gone by the time that it is used, as when a flight file is analysed elsewhere."""
        folder = tmp_path / "site"
        (folder / "maker").mkdir(parents=True, exist_ok=True)
        for name, text in (FILES | {"site.toml": SITE + keys}).items():
            (folder / name).write_text(text, "utf-8")
        setup = Setup.from_inputs(Setup.load(folder / "site.toml", folder / "system.toml").inputs)
        shutil.rmtree(folder)
        check_site_files(setup)
        return setup, setup.site.transmitter[0]

    return load


@pytest.mark.parametrize(("keys", "peak_dbw"), [("", 0), ("erp_dbw = 47\n", 47), ("feed_power_w = 1000\n", 36)])
def test_the_expected_pattern_is_turned_and_scaled(site, keys, peak_dbw):
    both = site(keys + 'expected_pattern = { file = "maker/a.az", bearing_deg = 30, gain_dbi = 8.15 }')
    assert expected_erp_dbw(*both, [30, 120, 30], [-2, -2, 10]) == pytest.approx(peak_dbw + np.array([0, -20, -20]))
    assert expected_is_absolute(*both) == bool(keys)


def test_a_designs_element_files_are_kept(site):
    both = site('design = "maker/array.toml"')
    assert expected_erp_dbw(*both, np.array([0, 90]), np.zeros(2)) == pytest.approx([0, -20], abs=0.01)


def test_no_expectation_or_two(site):
    assert expected_erp_dbw(*site(""), 0, 0) is None
    with pytest.raises(InputError, match="not both"):
        site('design = "maker/array.toml"\nexpected_pattern = "maker/a.az"')
    with pytest.raises(InputError, match=r"system\.toml: not a pattern"):
        site('expected_pattern = "system.toml"')


def test_limits_follow_the_polarisation(site):
    both = site('licence = "limits.csv"\npolarisation = "V"')
    found = [site_licence(*both, each).limit_dbw[0] for each in (None, "H", "V", "total", "mixed")]
    assert found == pytest.approx([30, 40, 30, 40.414, 40.414], abs=0.001)
    assert site_licence(*site('licence = "vertical.csv"'), "H") is None
    with pytest.raises(InputError, match="limits for V"):
        site('licence = "vertical.csv"\npolarisation = "H"')


@pytest.fixture
def results(tmp_path):
    azimuth, elevation = np.arange(360), np.arange(-8, 5)
    erp_dbw = 40 + 3 * np.cos(np.radians(azimuth - 70))
    ring = {"frequency_hz": 1e8, "calibrated": True, "elevation_deg": -2, "azimuth_deg": azimuth.tolist()}
    data = {
        "format": "aerolobe-results",
        "format_version": 1,
        "site": "Tower",
        "horizontal": [
            ring | {"polarisation": "V", "gain_dbi": 9, "erp_dbw": [*erp_dbw[:300], *[None] * 60]},
            ring | {"polarisation": "H", "erp_dbw": [40] * 360},
        ],
        "vertical": [
            ring
            | {"polarisation": "V", "azimuth_deg": 70, "elevation_deg": elevation.tolist()}
            | {"erp_dbw": (43 - (elevation + 2.0) ** 2 / 3).tolist()}
        ],
    }
    (tmp_path / "results.json").write_text(json.dumps(data), "utf-8")
    return tmp_path


def test_a_partly_measured_pattern_is_never_completed_silently(cli, results):
    assert cli("pattern", results).refused("100 MHz V, 100 MHz H", "--polarisation")
    export = ("pattern", results, "--polarisation", "v", "--out")
    assert cli(*export, results / "a.msi").refused("60° of azimuth", "--fill")
    assert cli(*export, results / "a.csv").status == 0
    assert cli("pattern", results / "a.csv", "--json").json()["horizontal_db"][299:301] == [
        pytest.approx(-4.97, abs=0.01),
        None,
    ]
    assert "60° of azimuth and 168° of elevation" in cli(*export, results / "a.msi", "--fill", "interpolate").err
    data = cli("pattern", results / "a.msi", "--json").json()
    assert (data["name"], data["tilt_deg"], data["max_azimuth_deg"], data["gain_dbi"]) == ("Tower", -2, 70, 9)


def test_noise_does_not_move_the_exported_tilt(cli, results):
    elevation = np.arange(-60, 61) / 10
    erp_dbw = 43 - 12 * ((elevation + 1) / 14) ** 2 + np.where(elevation == 0.5, 0.3, 0)
    data = json.loads((results / "results.json").read_text("utf-8"))
    data["vertical"][0] |= {"elevation_deg": elevation.tolist(), "erp_dbw": erp_dbw.tolist(), "tilt_deg": -1}
    (results / "results.json").write_text(json.dumps(data), "utf-8")
    cli("pattern", results, "--polarisation", "V", "--fill", "floor", "--out", results / "a.pat")
    found = cli("pattern", results / "a.pat", "--json").json()
    assert found["tilt_deg"] == -1
    assert found["vertical_db"][found["elevation_deg"].index(2)] == pytest.approx(-12 * (3 / 14) ** 2, abs=0.02)


def test_the_composite_is_the_greater_polarisation(cli, results):
    level_db = cli("pattern", results, "--polarisation", "composite", "--json").json()["horizontal_db"]
    assert [level_db[each] for each in (70, 250, 330)] == [0, -3, None]


@pytest.mark.parametrize(("old", "new"), [('"elevation_deg": -2,', ""), ("[40, 40,", "[40,"), ("[0, 1,", '["x", 1,')])
def test_damaged_results(results, old, new):
    path = results / "results.json"
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match="damaged"):
        load_measured(path)
