import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import circle


def test_an_accuracy_reported_once_a_second_holds_for_the_fixes_between(scene):
    path = circle(wander_m=0)
    sigma_m = np.where(np.arange(len(path.time_s)) % 20, np.nan, 11.0)
    (pattern,) = aerolobe.analyse(scene.fly(path, sigma_horizontal_m=sigma_m))["horizontal"]
    distance = next(row for row in pattern["budget"]["rows"] if row["source"] == "distance")
    assert distance["value"] == pytest.approx(2 * 100 * 11 / 1100, rel=0.02)
