import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import circle, climb, holds, lobed_dbw

TRUTH_DBW = lobed_dbw(np.arange(360))


def test_laps_of_different_days_and_a_crossing_are_compared(scene):
    first = scene.fly(circle())
    scene.flights, scene.pattern_dbw = 24, lambda azimuth_deg: lobed_dbw(azimuth_deg) + 1
    results = aerolobe.analyse([first, scene.fly(circle(seed=2)), scene.fly(climb())])
    (pattern,), (crossing,) = results["horizontal"], results["crossings"]
    laps = pattern["repeatability"]["laps"]
    assert [lap["start_utc"][:10] for lap in laps] == ["2026-05-12", "2026-05-13"]
    assert [lap["offset_db"] for lap in laps] == pytest.approx([-0.5, 0.5], abs=0.03)
    assert pattern["repeatability"]["lap_rms_db"] == pytest.approx(0.5**0.5, abs=0.05)
    assert "laps_differ" in [note["code"] for note in pattern["notes"]]
    assert holds(pattern, TRUTH_DBW) == holds(pattern, TRUTH_DBW + 1) == 1
    assert (crossing["run"], crossing["azimuth_deg"]) == (3, pytest.approx(60, abs=0.5))
    assert crossing["difference_db"] == pytest.approx(0.47, abs=0.1)
