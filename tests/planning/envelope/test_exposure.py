import numpy as np
import pytest

from core.settings.site import Transmitter
from planning.envelope.exposure import exposure_distance_m, reference_level_w_m2


@pytest.mark.parametrize(
    ("frequency_mhz", "public_w_m2", "occupational_w_m2"),
    [(10, 9.5, 46), (30, 2, 10), (100, 2, 10), (600, 3, 15), (3000, 10, 50)],
)
def test_reference_levels_are_icnirps(frequency_mhz, public_w_m2, occupational_w_m2):
    assert reference_level_w_m2(frequency_mhz) == pytest.approx(public_w_m2, rel=0.03)
    assert reference_level_w_m2(frequency_mhz, "occupational") == pytest.approx(occupational_w_m2, rel=0.03)


def test_exposure_distances_follow_from_the_field_of_a_dipole():
    # A dipole gives 7.02 sqrt(ERP) / d volts per metre, and the ground adds up to 60 %.
    at_one_metre_v_m = 1.6 * 7.02 * np.sqrt(1e5)
    fm, mw = Transmitter(frequency_mhz=100, erp_dbw=50), Transmitter(frequency_mhz=1, erp_dbw=60)
    assert exposure_distance_m([fm]) == pytest.approx(at_one_metre_v_m / 27.45, rel=0.01)
    assert exposure_distance_m([fm] * 4) == pytest.approx(2 * at_one_metre_v_m / 27.45, rel=0.01)
    assert exposure_distance_m([mw] * 2) == pytest.approx(2 * np.sqrt(10) * at_one_metre_v_m / 83, rel=0.01)
