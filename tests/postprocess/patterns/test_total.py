import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import GOOD_EQUIPMENT, circle


def test_the_total_adds_the_powers_of_h_and_v_and_of_their_bounds(scene):
    scene.polarisation, scene.noise_db, flights = "mixed", 0.01, []
    # 10 kW ± 3 dB and 5 kW ± 1 dB, whose total is 41.76 dBW. The limit lies between that and its upper bound.
    scene.licence = dict.fromkeys(range(0, 360, 10), 43.5)
    for plane, erp_w, receiver_db in (("H", 10_000, 3), ("V", 5_000, 1)):
        equipment = GOOD_EQUIPMENT.replace("receiver_db = 0.1", f"receiver_db = {receiver_db}\nreflections_db = 0")
        scene.system = f'[antenna]\ngain_dbi = 0\npolarisation = "{plane}"\n{equipment}'
        scene.pattern_dbw = lambda azimuth_deg, erp_w=erp_w: np.full_like(azimuth_deg, 10 * np.log10(erp_w))
        flights.append(scene.fly(circle(wander_m=0)))
    *_, total = aerolobe.analyse(flights)["horizontal"]
    assert total["polarisation"] == "total"
    # The stated figures are at k = 2, and 95 % is at k = 1.96.
    for key, side in (("low_dbw", -0.98), ("erp_dbw", 0), ("high_dbw", 0.98)):
        expected_w = 10_000 * 10 ** (side * 0.3) + 5_000 * 10 ** (side * 0.1)
        assert total[key] == pytest.approx([10 * np.log10(expected_w)] * 360, abs=0.08), key
    assert total["verdict"] == "inconclusive"
