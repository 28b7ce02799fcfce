import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from antennas.cut import HorizontalCut, VerticalCut
from antennas.pattern import Pattern
from antennas.sphere import Sphere

AZIMUTH, ELEVATION = np.arange(360.0), np.arange(-90.0, 91)


def beam_db(angle, peak, width, floor=-25):
    """3 dB down at half the width."""
    return np.maximum(-12 * (((angle - peak + 180) % 360 - 180) / width) ** 2, floor)


@given(st.integers(0, 359), st.integers(20, 120))
def test_beamwidth_and_front_to_back_on_any_bearing(peak, width):
    ring = HorizontalCut(AZIMUTH, beam_db(AZIMUTH, peak, width))
    assert (ring.peak_deg, ring.beamwidth_deg, ring.front_to_back_db) == pytest.approx((peak, width, 25), abs=0.05)


def test_a_flat_top_across_north_peaks_in_its_middle():
    assert HorizontalCut(AZIMUTH, np.minimum(beam_db(AZIMUTH, 358, 60), -0.5)).peak_deg == 358


def test_no_beamwidth_without_both_edges():
    assert HorizontalCut(AZIMUTH, np.cos(np.radians(AZIMUTH))).beamwidth_deg is None
    assert VerticalCut(ELEVATION[:91], beam_db(ELEVATION[:91], 0, 10)).beamwidth_deg is None


def test_two_cuts_multiply():
    pattern = Pattern(
        HorizontalCut(AZIMUTH, beam_db(AZIMUTH, 90, 60) - 6), (VerticalCut(ELEVATION, beam_db(ELEVATION, -4, 10)),)
    )
    assert pattern.level_db([90, 120, 120], [-4, -4, 1]) == pytest.approx([0, -3, -6])


def test_a_null_behind_does_not_raise_the_sides():
    ring = HorizontalCut(AZIMUTH, beam_db(AZIMUTH, 0, 90, -40))
    back_db = np.where(ELEVATION == 0, -40, -15.0)
    pattern = Pattern(
        ring, (VerticalCut(ELEVATION, beam_db(ELEVATION, 0, 60)), VerticalCut(ELEVATION, back_db, None, 180))
    )
    assert pattern.level_db(AZIMUTH, 0) == pytest.approx(ring.level_db, abs=0.01)
    assert pattern.level_db(180, ELEVATION) == pytest.approx(back_db, abs=0.01)
    assert pattern.level_db(90, ELEVATION).max() < ring.at(90) + 2


def test_phase_is_interpolated_across_its_wrap_and_fades_to_the_poles():
    ring = HorizontalCut(np.array([0.0, 10, 20, 180]), np.zeros(4), np.array([170.0, -170, -150, 170]))
    upright = VerticalCut(np.array([-90.0, 0, 90]), np.zeros(3), np.array([-30.0, 0, 30]))
    found = Pattern(ring, (upright,)).complex_field([5, 20, 20], [0, 0, 90])
    assert found == pytest.approx(np.exp(1j * np.radians([180, -150, 200])))


def test_gaps_stay_unknown_until_filled():
    lower = VerticalCut(ELEVATION[:91], beam_db(ELEVATION[:91], 0, 10))
    ring = HorizontalCut(AZIMUTH, np.where((AZIMUTH > 99) & (AZIMUTH < 200), np.nan, 0))
    pattern = Pattern(ring, (lower,))
    assert np.isnan(pattern.level_db([99, 99.5, 0, 200], [0, 0, 5, -5])).tolist() == [False, True, True, False]
    assert pattern.filled("interpolate").level_db(150, 5) == pytest.approx(-3)
    assert pattern.filled("floor").level_db(150, 0) == -100


def test_a_half_wave_dipoles_directivity():
    up = np.radians(ELEVATION[1:-1])
    level_db = np.pad(20 * np.log10(np.cos(np.pi / 2 * np.sin(up)) / np.cos(up)), 1, constant_values=-100)
    sphere = Pattern(None, (VerticalCut(ELEVATION, level_db),)).sphere()
    assert sphere.directivity_dbi() == pytest.approx(10 * math.log10(1.641), abs=0.005)


def test_a_sphere_survives_as_a_pattern():
    grid = Sphere(AZIMUTH[::10], ELEVATION[::10], np.random.default_rng(1).uniform(20, 50, (19, 36)))
    azimuth, elevation = np.random.default_rng(2).uniform([0, -90], [360, 90], (200, 2)).T
    top_deg, crossing_deg = grid.peak_direction_deg
    columns = zip(grid.azimuth_deg, (grid.level_db - grid.peak_db).T, strict=True)
    cuts = [VerticalCut(grid.elevation_deg, level_db, azimuth_deg=float(at_deg)) for at_deg, level_db in columns]
    cuts.sort(key=lambda cut: cut.azimuth_deg != top_deg)
    pattern = Pattern(grid.horizontal(crossing_deg).shifted(-grid.peak_db), tuple(cuts))
    assert pattern.level_db(azimuth, elevation) == pytest.approx(grid.at(azimuth, elevation) - grid.peak_db)
