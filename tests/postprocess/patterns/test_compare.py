import re

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import Scene, circle, climb, lobed_dbw


def measure(folder, pattern_dbw, tilt_deg=0.0, flights=0, **scene):
    folder.mkdir(exist_ok=True)
    system = "[antenna]\ngain_dbi = 0\n"
    scene = Scene(
        folder, pattern_dbw=pattern_dbw, tilt_deg=tilt_deg, beamwidth_deg=12, flights=flights, system=system, **scene
    )
    paths = circle(seed=flights), circle(sweep_deg=-370, seed=flights + 1), climb()
    aerolobe.analyse([scene.fly(path) for path in paths], out=folder, report=False)
    return folder


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    return measure(tmp_path_factory.mktemp("before"), lobed_dbw, flights=10)


def test_the_same_antenna_measured_twice_has_not_changed(cli, before, tmp_path):
    outcome = cli("compare", before, measure(tmp_path, lobed_dbw) / "results.json", "--same-equipment")
    assert "No change is beyond the uncertainty" in outcome.out


def test_a_decibel_is_significant_only_when_calibration_errors_cancel(before, tmp_path):
    after = measure(tmp_path, lambda azimuth_deg: lobed_dbw(azimuth_deg) - 1)
    other, same = (aerolobe.compare(before, after, same_equipment=each)["horizontal"][0] for each in (False, True))
    assert other["level_change_db"] == pytest.approx(-1, abs=0.03)
    assert (other["significant"], same["significant"], same["changed_sectors"]) == (False, True, [])


def test_a_weak_sector_and_a_new_tilt(cli, before, tmp_path):
    after = measure(
        tmp_path,
        lambda azimuth_deg: lobed_dbw(azimuth_deg) - 4 * np.exp(-(((azimuth_deg % 360 - 100) / 15) ** 2)),
        -0.6,
    )
    result = cli("compare", before, after, "--json", "--plot", tmp_path / "change.png").json()
    (sector,) = result["horizontal"][0]["changed_sectors"]
    assert (sector["azimuth_deg"], sector["change_db"]) == (pytest.approx(100, abs=2), pytest.approx(-4, abs=0.2))
    assert result["horizontal"][0]["rotation_deg"] is None
    assert result["vertical"][0]["tilt_change_deg"] == pytest.approx(-0.6, abs=0.05)
    assert result["vertical"][0]["significant"]
    assert (tmp_path / "change.png").stat().st_size > 10_000


def test_a_turned_antenna(cli, before, tmp_path):
    after = measure(tmp_path, lambda azimuth_deg: lobed_dbw(azimuth_deg - 7))
    turned = re.search(r"turned ([\d.]+)° clockwise", cli("compare", before, after).out)
    assert float(turned[1]) == pytest.approx(7, abs=0.25)


def test_results_that_cannot_be_compared(cli, before, tmp_path):
    assert cli("compare", before, measure(tmp_path, lobed_dbw, frequency_mhz=94)).refused("nothing to compare")
    assert cli("compare", before, tmp_path / "site.toml").refused("site.toml")
