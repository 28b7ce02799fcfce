import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from antennas.array.beam import quadrature
from antennas.array.model import Aim
from benchmarks.arrays import (
    HALF_WAVE_DIPOLE_DBI,
    ONE_METRE,
    design,
    element_tables,
    isotropic_directivity_dbi,
    nec_difference_db,
    random_isotropic,
)


def element(keys, **files):
    return design(f"{ONE_METRE}[[element]]\n{keys}", **files)


def tower(keys):
    return design(f"{ONE_METRE}[tower]\n{keys}")


@pytest.mark.parametrize(
    ("keys", "dbi"),
    [
        ("", 0.0),
        ('pattern = "dipole"', HALF_WAVE_DIPOLE_DBI),
        ('pattern = "Dipole"\nroll_deg = 90\nazimuth_deg = 33\ntilt_deg = -20', HALF_WAVE_DIPOLE_DBI),
        ('pattern = "dipole"\nlength_m = 0.01', 10 * np.log10(1.5)),
        ('pattern = "dipole"\nlength_m = 1', 10 * np.log10(2.411)),
    ],
)
def test_single_elements_have_their_textbook_directivity(keys, dbi):
    single = element(keys)
    assert single.beam.directivity_dbi == pytest.approx(dbi, abs=0.002)
    assert single.gain_dbi == pytest.approx(single.summed_gain_dbi, abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_random_isotropic_arrays_match_the_sum_of_sincs(seed):
    drawn = random_isotropic(np.random.default_rng(seed), 12)
    found = design(ONE_METRE + element_tables(*drawn)).beam.directivity_dbi
    assert found == pytest.approx(isotropic_directivity_dbi(*drawn), abs=0.002)


def test_a_large_sparse_array_steered_off_the_grid():
    positions = np.random.default_rng(0).uniform(-60, 60, (10, 3))
    towards = Aim(123.456, -17.89).axes()[0]
    phase_deg = -360 * positions @ towards
    beam = design(ONE_METRE + element_tables(positions, np.ones(10), phase_deg)).beam
    weights = np.exp(1j * np.radians(phase_deg))
    mean = (weights @ np.sinc(2 * np.linalg.norm(positions[:, None] - positions, axis=-1)) @ weights.conj()).real
    assert beam.directivity_dbi == pytest.approx(10 * np.log10(100 / mean), abs=0.001)
    assert (beam.azimuth_deg, beam.elevation_deg) == pytest.approx((123.456, -17.89), abs=0.002)


@pytest.mark.parametrize("rows", [7, 8, 181])
def test_the_quadrature_is_exact_for_polynomials(rows):
    elevation_deg, weights = quadrature(rows)
    for power in range(0, rows, 2):
        assert weights @ np.sin(np.radians(elevation_deg)) ** power == pytest.approx(1 / (power + 1))


def test_positive_phase_leads_and_power_is_not_voltage():
    pair = element("power = 4\n[[element]]\nposition_m = [0.25, 0, 0]\nphase_deg = 90")
    assert pair.beam.azimuth_deg == pytest.approx(270, abs=0.5)
    assert pair.level_db(90, 0) == pytest.approx(20 * np.log10((2 - 1) / (2 + 1)), abs=1e-4)


@pytest.mark.parametrize("spacing", [0.5, 1.0, 3.0])
def test_electrical_tilt_is_an_elevation_even_with_grating_lobes(spacing):
    stack = tower(f"bays = 8\nspacing_m = {spacing}\nelectrical_tilt_deg = -2.5")
    assert stack.beam.elevation_deg == pytest.approx(-2.5, abs=0.002)
    assert stack.beam.directivity_dbi == pytest.approx(10 * np.log10(8), abs=0.001)
    assert stack.array.elements[-1].phase_deg > stack.array.elements[0].phase_deg


def test_a_dipole_is_vertical_unless_rolled():
    upright, flat = element('pattern = "dipole"'), element('pattern = "dipole"\nroll_deg = 90')
    at_60_db = 20 * np.log10(np.cos(np.pi / 2 * np.sin(np.pi / 3)) / 0.5)
    assert upright.level_db([0, 77, 0, 0], [0, 0, 60, 90]) == pytest.approx([0, 0, at_60_db, -100], abs=1e-4)
    assert flat.level_db([0, 60, 90, 0], [0, 0, 0, 90]) == pytest.approx([0, at_60_db, -100, 0], abs=1e-4)
    # A positive roll raises the right side, so the top leans left.
    assert element('pattern = "dipole"\nroll_deg = 30').level_db(270, 60) == pytest.approx(-100)


@settings(max_examples=12)
@given(st.floats(0, 359), st.floats(-80, 80), st.floats(-180, 180))
def test_a_panel_points_where_it_is_aimed(azimuth_deg, tilt_deg, roll_deg):
    beam = element(f'pattern = "panel"\nazimuth_deg = {azimuth_deg}\ntilt_deg = {tilt_deg}\nroll_deg = {roll_deg}').beam
    assert (beam.azimuth_deg - azimuth_deg + 180) % 360 - 180 == pytest.approx(0, abs=0.1)
    assert beam.elevation_deg == pytest.approx(tilt_deg, abs=0.03)


def test_a_panel_has_its_stated_figures():
    keys = "horizontal_beamwidth_deg = 80\nvertical_beamwidth_deg = 30\nfront_to_back_db = 17\ngain_dbi = 11"
    panel = element(f'pattern = "panel"\n{keys}')
    assert panel.level_db([40, 0, 180], [0, -15, 0]) == pytest.approx([-3.0103, -3.0103, -17], abs=0.001)
    assert panel.gain_dbi == pytest.approx(11, abs=0.01)
    assert element('pattern = "panel"').level_db(45, 0) == pytest.approx(-6, abs=0.3)


def test_a_file_element_keeps_its_amplitude_and_phase():
    """Its phase pattern is that of a source 0.3 wavelengths forward, so it must add up as that source does."""
    rows = [f"horizontal,{at},,0,{108 * np.cos(np.radians(at))}" for at in range(360)]
    rows += [
        f"vertical,{at},{up},0,{sign * 108 * np.cos(np.radians(up))}"
        for at, sign in ((0, 1), (180, -1))
        for up in range(-90, 91)
    ]
    table = "\n".join(["cut,azimuth_deg,elevation_deg,level_db,phase_deg", *rows])
    from_file = element('pattern = "moved.csv"\nazimuth_deg = 90\n[[element]]\npower = 0.3', **{"moved.csv": table})
    moved = element("position_m = [0.3, 0, 0]\n[[element]]\npower = 0.3")
    azimuth_deg, elevation_deg = [0, 30.5, 90, 200, 270, 90, 270], [0, 0, 0, 0, 0, 40.5, -50]
    assert from_file.level_db(azimuth_deg, elevation_deg) == pytest.approx(
        moved.level_db(azimuth_deg, elevation_deg), abs=0.02
    )


def test_a_file_element_has_a_front_and_a_back():
    rows = [f"horizontal,{at},0,{-abs(at) / 12}" for at in range(-180, 180, 5)]
    rows += [f"vertical,0,{up},{-abs(up) / 3}" for up in range(-90, 91, 5)]
    rows += [f"vertical,180,{up},{-15 - abs(up) / 10}" for up in range(-90, 91, 5)]
    table = "\n".join(["cut,azimuth_deg,elevation_deg,level_db", *rows])
    single = element('pattern = "p.csv"\nazimuth_deg = 100', **{"p.csv": table})
    assert single.level_db([100, 160, 100, 280], [0, 0, -30, -30]) == pytest.approx([0, -5, -10, -18], abs=0.02)


def test_single_precision_agrees_with_double():
    faces = (
        'pattern = "panel"\nbays = 16\nspacing_m = 1.1\nfaces_deg = [0, 120]\nradius_m = 0.7\nposition_m = [0, 0, 900]'
    )
    array, azimuth_deg, elevation_deg = tower(faces).array, np.arange(0, 360, 7), np.arange(-90, 91, 3)[:, None]
    exact = array.field(azimuth_deg, elevation_deg)
    assert np.abs(array.field(azimuth_deg, elevation_deg, quick=True) - exact).max() < 1e-6 * np.abs(exact).max()


def test_binomial_feeding_and_its_distribution_loss():
    stack = tower('bays = 5\nspacing_m = 0.5\nfeeding = "binomial"')
    voltage = np.abs(stack.array.excitation)
    assert voltage / voltage[0] == pytest.approx([1, 4, 6, 4, 1])
    assert stack.feeding_losses_db() == pytest.approx([10 * np.log10(5 * 70 / 16**2)] * 2, abs=0.001)


def test_compensation_loss_counts_phases_but_not_uneven_faces():
    filled = tower("bays = 3\nspacing_m = 0.5\nbay_phase_deg = [-60, 0, -60]")
    assert filled.feeding_losses_db() == pytest.approx([0, 10 * np.log10(9 / 7)], abs=0.001)
    uneven = tower(
        "bays = 2\nspacing_m = 1\nfaces_deg = [0, 90]\nradius_m = 1\nface_power = [1, 3]\nface_phase_deg = [0, 70]"
    )
    assert uneven.feeding_losses_db() == pytest.approx([0, 0], abs=0.001)


def test_dolph_chebyshev_feeding():
    keys = 'spacing_m = 0.5\nfeeding = "Dolph-Chebyshev"\n'
    voltage = np.abs(tower(f"{keys}bays = 5\nsidelobe_db = 20").array.excitation)
    assert voltage / voltage[0] == pytest.approx([1, 1.6, 1.9, 1.6, 1], abs=0.04)  # BS.1195 §7.1.1.
    assert tower(f"{keys}bays = 10\nsidelobe_db = 27").level_db(0, np.arange(20, 90, 0.1)).max() == pytest.approx(
        -27, abs=0.01
    )
    assert tower(f"{keys}bays = 10\nnull_beamwidth_deg = 36").level_db(0, 18) == pytest.approx(-100)


def test_the_short_form_is_the_elements_written_out():
    short = tower(
        'pattern = "panel"\nbays = 2\nspacing_wavelengths = 1\nfaces_deg = [0, 90]\nside_m = 1\nstandoff_m = 0.25\n'
        "face_power = [1, 0.5]\nface_phase_deg = [0, 90]\nface_offset_m = [0.1, 0]\nface_skew_deg = [0, 5]\n"
        "face_tilt_deg = [-2, 0]\nface_bays = [[1, 2], [2]]\nbay_power = [1, 2]"
    )
    written = [
        "position_m = [0.1, 0.75, -0.5]\ntilt_deg = -2",
        "position_m = [0.1, 0.75, 0.5]\ntilt_deg = -2\npower = 2",
        "position_m = [0.75, 0, 0.5]\nazimuth_deg = 95\nphase_deg = 90",
    ]
    long = design(ONE_METRE + "".join(f'[[element]]\npattern = "panel"\n{keys}\n' for keys in written))
    azimuth_deg, elevation_deg = np.arange(0, 360, 20), np.arange(-60, 61, 20)[:, None]
    assert short.array.field(azimuth_deg, elevation_deg) == pytest.approx(long.array.field(azimuth_deg, elevation_deg))
    for each in (short, long):
        assert [(part.face, part.bay) for part in each.array.elements] == [(1, 1), (1, 2), (2, 2)]


def test_far_field_distance():
    assert tower('pattern = "dipole"\nbays = 8\nspacing_m = 1').array.far_field_m == pytest.approx(2 * 7.5**2)
    assert element("").array.far_field_m == pytest.approx(10)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
@pytest.mark.parametrize("stack", [(4, 0.9, 0), (8, 0.85, -2)])
def test_stacked_dipoles_agree_with_nec2c(stack):
    assert nec_difference_db(*stack) < 0.5
