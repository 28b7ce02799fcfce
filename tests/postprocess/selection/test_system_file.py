"""What the system file says of the measuring antenna reaches the pattern, and with the right sign."""

from dataclasses import replace

import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import circle, error_db, lobed_dbw

pytestmark = pytest.mark.usefixtures("no_ray_fit")

TRUTH_DBW = lobed_dbw(np.arange(360))


def mean_error_db(pattern):
    return np.nanmean(error_db(pattern, TRUTH_DBW))


def test_a_dipole_calibrated_in_dbd_gives_the_true_erp(scene):
    (scene.folder / "gain.csv").write_text("Frequency (MHz),Gain (dBd)\n80,0\n120,0\n", encoding="utf-8")
    scene.system, path = '[antenna]\ngain_dbi = "gain.csv"\n', circle(wander_m=0, sweep_deg=90)
    (pattern,) = aerolobe.analyse(scene.fly(path, scene.level_dbm(path) + 10 * np.log10(1.64)))["horizontal"]
    assert mean_error_db(pattern) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("antenna", ["gain_dbi = 7\ncable_loss_db = 1", "antenna_factor_db_m = 20"])
def test_a_field_strength_gives_the_same_erp_under_another_system_file(scene, antenna):
    scene.system, path = "[antenna]\ngain_dbi = 2\n", circle(wander_m=0, sweep_deg=90)
    columns = scene.columns(path)
    del columns["level_dbm"]
    # 1 kW of ERP gives 106.92 dBµV/m at 1 km.
    columns["level_dbuv_m"] = 106.92 + lobed_dbw(path.azimuth_deg) - 30 - 20 * np.log10(path.radius_m / 1000)
    flight = aerolobe.import_flight(*scene.settings(), scene.table(columns), out=scene.folder / "flight.h5")
    scene.system = f"[antenna]\n{antenna}\n"
    (pattern,) = aerolobe.analyse(flight, system=scene.settings()[1])["horizontal"]
    assert mean_error_db(pattern) == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("sense", [1, -1])
def test_levels_belong_where_the_measuring_antenna_was_and_not_the_gnss_antenna(scene, sense):
    """It is towed 40 m behind, 30 m to the right and 20 m below. Flying clockwise, the tower is on the right."""
    scene.system, scene.noise_db = "[antenna]\ngain_dbi = 0\noffset_m = [-40, 30, 20]\n", 0.01
    gnss = circle(radius_m=500, wander_m=0, sweep_deg=sense * 370, speed_m_s=20)
    out_m = 500 - sense * 30
    towed = replace(
        gnss,
        radius_m=np.full_like(gnss.radius_m, np.hypot(out_m, 40)),
        azimuth_deg=gnss.azimuth_deg - sense * np.degrees(np.arctan2(40, out_m)),
        up_m=gnss.up_m - 20,
    )
    (pattern,) = aerolobe.analyse(scene.fly(gnss, scene.level_dbm(towed)))["horizontal"]
    assert pattern["radius_m"] == pytest.approx(towed.radius_m[0], abs=0.1)
    assert pattern["elevation_deg"] == pytest.approx(towed.elevation_deg[0], abs=0.02)
    assert pattern["erp_dbw"] == pytest.approx(TRUTH_DBW, abs=0.1)
