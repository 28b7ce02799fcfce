import numpy as np
import pytest

from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Polarisation
from core.io.files import InputFile
from core.settings.setup import Setup
from tests.core.hovering import eirp_dbw

SITE = """
[antenna]
latitude_deg = 52
longitude_deg = 5
height_m = 200
ground_height_m = 50
height_reference = "msl"
[[transmitter]]
frequency_mhz = 100
"""
CROSSED = 'polarisation = "H"\ngain_dbi = 2\n[second_antenna]\npolarisation = "V"\n'
H_AND_V = [Polarisation.H, Polarisation.V]
# 20 log(4π d / λ) at 1 km and 100 MHz, and the antenna factor of 0 dBi there: 20 log(MHz) − 29.77.
LOSS_DB, ISOTROPIC_DB_M = 72.45, 10.23


def chain(antenna, table=""):
    """`table` is the content of table.csv."""
    texts = {"site": SITE, "system": f"[antenna]\n{antenna}\n", "system/table.csv": table}
    inputs = {role: InputFile(role.split("/")[-1], text.encode("utf-8")) for role, text in texts.items()}
    return ReceiveChain.of(Setup.from_inputs(inputs))


@pytest.mark.parametrize(
    ("key", "header", "gain_dbi"),
    [
        ("gain_dbi", "Frequency (MHz),Gain (dBi)", 4),
        ("gain_dbi", "freq (MHz),Antenna gain (dBd)", 4 + 2.15),
        ("antenna_factor_db_m", "f (MHz),AF (dB/m)", ISOTROPIC_DB_M - 4),
        ("antenna_factor_db_m", "Frequency (MHz),Antenna factor", ISOTROPIC_DB_M - 4),
        ("cable_loss_db", "Frequency (MHz),Attenuation (dB)", -4),
    ],
)
def test_a_calibration_file_is_read_in_the_unit_of_its_header(key, header, gain_dbi):
    found = chain(f'{key} = "table.csv"', f"{header}\n110,5\n90,3\n").gain_dbi(100e6)
    assert found == pytest.approx(gain_dbi, abs=0.005)


@pytest.mark.parametrize(
    ("antenna", "gain_dbi", "calibrated"),
    [
        ("", 0, False),
        ("cable_loss_db = 0.5", -0.5, False),
        ("gain_dbi = 0", 0, True),
        ("gain_dbi = -3\ncable_loss_db = 2", -5, True),
        ("antenna_factor_db_m = 0", ISOTROPIC_DB_M, True),
    ],
)
def test_eirp_is_the_level_plus_the_path_loss_less_the_gain(antenna, gain_dbi, calibrated):
    made = chain(antenna)
    assert eirp_dbw(made, -10, 25) == pytest.approx(-40 + LOSS_DB - gain_dbi, abs=0.01)
    assert made.calibrated is calibrated


@pytest.mark.parametrize("header", ["Elevation (deg),Relative gain (dB)", "angle,pattern"])
def test_an_elevation_pattern_from_a_file_is_by_where_the_wave_comes_from(header):
    made = chain('elevation_pattern = "table.csv"', f"{header}\n-90,-18\n0,0\n90,-9\n")
    assert eirp_dbw(made, 30, [10, -10]) == pytest.approx([LOSS_DB + 2, LOSS_DB + 1], abs=0.01)


def test_a_half_wave_dipole_follows_the_textbook_pattern_to_85_degrees():
    found_db = chain('elevation_pattern = "dipole"').elevation_pattern.at([-85.5, -85, -60, 0, 30, 85, 85.5])
    field = [np.nan, 0.0686, 0.4178, 1, 0.8165, 0.0686, np.nan]
    assert 10 ** (found_db / 20) == pytest.approx(field, abs=1e-4, nan_ok=True)


def test_each_of_two_antennas_serves_its_own_levels():
    made = chain(CROSSED + "gain_dbi = 6\ncable_loss_db = 1\nelevation_pattern = [[-20, -8], [0, 0]]")
    gain_dbi = np.array([2, 5])
    assert made.gain_dbi(100e6, H_AND_V) == pytest.approx(gain_dbi)
    assert eirp_dbw(made, 30, 10, H_AND_V) == pytest.approx(LOSS_DB - gain_dbi + [0, 4], abs=0.01)
    # 0 dBm is 106.99 dBµV.
    assert made.to_dbm(106.99, "dBuV/m", 100e6, H_AND_V) == pytest.approx(gain_dbi - ISOTROPIC_DB_M, abs=0.01)


@pytest.mark.parametrize(("second", "calibrated"), [("gain_dbi = 0", True), ("", False)])
def test_two_antennas_are_calibrated_only_if_both_are(second, calibrated):
    assert chain(CROSSED + second).calibrated is calibrated


@pytest.mark.parametrize(("level", "unit"), [(-20, "dBm"), (-50, "dBW"), (86.99, "dBuV")])
def test_a_level_at_the_receivers_input_owes_nothing_to_the_antenna(level, unit):
    assert chain("gain_dbi = 6\ncable_loss_db = 1").to_dbm(level, unit, 100e6) == pytest.approx(-20, abs=0.001)


@pytest.mark.parametrize(
    ("before", "key"),
    [("", "antenna.gain_dbi"), ("", "antenna.cable_loss_db"), (CROSSED, "second_antenna.gain_dbi")],
)
@pytest.mark.parametrize("beyond_mhz", [87.5, 108.1])
def test_a_table_holds_to_its_very_ends_and_no_further(before, key, beyond_mhz):
    made = chain(f"{before}{key.split('.')[1]} = [[87.6, 1], [100, 2], [107.9, 3]]")
    made.check_covers(87_600_000)
    made.check_covers(107_900_000)
    with pytest.raises(InputError, match=f"system: {key} covers 87.6 to 107.9 MHz, not {beyond_mhz} MHz"):
        made.check_covers(beyond_mhz * 1e6)


def test_a_row_given_twice_alike_does_no_harm():
    assert chain("gain_dbi = [[90, 1], [90, 1], [110, 3]]").gain_dbi(100e6) == pytest.approx(2)


@pytest.mark.parametrize(
    ("antenna", "table", "words"),
    [
        ("cable_loss_db = -0.5", "", "antenna.cable_loss_db is negative"),
        ("gain_dbi = [[90, 1], [100, 2], [100, 3]]", "", "antenna.gain_dbi has two values for 100 MHz"),
        ("elevation_pattern = [[-5, 1], [5, 2], [5, 3]]", "", "has two values for 5°"),
        ("elevation_pattern = [[-90.5, -9], [0, 0]]", "", "beyond ±90°"),
        ('gain_dbi = "table.csv"', "f (MHz),Gain (dB)\n90,1\n110,2\n", "table.csv, line 1: .* in dBi or dBd"),
        ('cable_loss_db = "table.csv"', "f (MHz),Loss (dBi)\n90,1\n110,2\n", "table.csv, line 1: .* in dB,"),
        ('cable_loss_db = "table.csv"', "f (MHz),Loss (dB)\n90,1\n110,-2\n", "table.csv is negative"),
    ],
)
def test_a_calibration_that_could_be_misread_is_refused(antenna, table, words):
    with pytest.raises(InputError, match=words):
        chain(antenna, table)
