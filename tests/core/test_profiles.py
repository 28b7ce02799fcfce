import numpy as np
import pytest

from core.profiles import beam_peak_deg, best_distance_m


def fringes_db(amplitude, phase):
    return 20 * np.log10(np.abs(1 + amplitude * np.exp(1j * phase)))


def test_best_distance_is_where_the_reflected_ray_vanishes():
    radius_m = np.linspace(2800, 300, 2000)
    amplitude = np.minimum(np.abs(np.log(radius_m / 900)), 0.8)
    assert best_distance_m(radius_m, 40 + fringes_db(amplitude, 9e4 / radius_m)) == pytest.approx(900, rel=0.06)


@pytest.mark.parametrize("amplitude", [0, 0.7])
def test_beam_peak_through_fringes(amplitude):
    elevation_deg = np.linspace(-6, 10, 2000)
    erp_dbw = 40 - 12 * ((elevation_deg + 1.5) / 16) ** 2 + fringes_db(amplitude, 9 * elevation_deg)
    assert beam_peak_deg(elevation_deg, erp_dbw) == pytest.approx(-1.5, abs=0.15)


def test_too_little_gives_no_number():
    elevation_deg = np.linspace(2, 10, 500)
    assert np.isnan(beam_peak_deg(elevation_deg, -(elevation_deg**2) / 10))
    assert np.isnan(beam_peak_deg([], []))
    assert np.isnan(best_distance_m([500, 600], [40, 41]))
