import numpy as np
import pytest

from core import link, units


def test_equation_2_is_the_logarithm_of_equation_1():
    received_w, range_m, frequency_hz, gain = 2e-5, 1100.0, 100.1e6, 1.64
    eirp_w = received_w * range_m**2 / gain * (4 * np.pi * frequency_hz / 299_792_458) ** 2
    got = link.eirp_dbw(10 * np.log10(received_w * 1e3), range_m, frequency_hz, 10 * np.log10(gain))
    assert got == pytest.approx(10 * np.log10(eirp_w), abs=1e-9)


def test_one_kilowatt_erp_gives_106_9_dbuv_m_at_one_kilometre():
    assert link.erp_dbw(32.15) == pytest.approx(30)
    assert link.field_dbuv_m(32.15, 1000) == pytest.approx(106.92, abs=0.01)


def test_antenna_factor_follows_the_textbook_formula():
    assert link.antenna_factor_db_m(2.15, 100e6) == pytest.approx(40 - 29.77 - 2.15, abs=0.01)
    assert link.gain_dbi(8.08, 100e6) == pytest.approx(2.15, abs=0.01)


@pytest.mark.parametrize(("level", "unit"), [(0, "dBm"), (-30, "dBW"), (106.99, "dBuV")])
def test_one_milliwatt_in_each_unit(level, unit):
    assert units.to_dbm(level, unit) == pytest.approx(0, abs=0.001)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("dBµV", "dBuV"), ("dB(μV/m)", "dBuV/m"), ("dbuv_m", "dBuV/m"), ("DBM", "dBm"), ("dB", None)],
)
def test_unit_spellings(text, unit):
    assert units.level_unit(text) == unit


def test_stand_ins_for_no_result_are_not_levels():
    assert units.is_level([-140, 120, np.nan, -np.inf, 9.91e37, -999]).tolist() == [True] * 2 + [False] * 4
