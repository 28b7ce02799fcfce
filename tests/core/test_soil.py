import numpy as np
import pytest

from core.soil import Soil


def test_a_lossless_soil_against_closed_forms():
    soil = Soil(9, 0)
    assert soil.reflection([0, 90], 1e8, "H") == pytest.approx([-1, -0.5])
    brewster_deg = np.degrees(np.arctan(1 / 3))
    assert soil.reflection([0, brewster_deg, 90], 1e8, "V") == pytest.approx([-1, 0, 0.5])
