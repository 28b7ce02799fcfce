import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import circle, error_db, lobed_dbw

TRUTH_DBW = lobed_dbw(np.arange(360))


@pytest.mark.parametrize(
    ("planes", "verdicts"),
    [("H", {"H": "inconclusive"}), ("HV", {"H": "inconclusive", "V": "inconclusive", "total": "exceeds"})],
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
