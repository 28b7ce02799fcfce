"""Unusual and damaged files, alone and as an array's elements."""

import numpy as np
import pytest

from tests.antennas.test_pattern_formats import ANT, AZ, EDX, EL, MSI, NSMA, across_db, rows, upward_db


@pytest.fixture
def run(cli, tmp_path):
    def first(files, command="pattern"):
        for name, text in files.items():
            (tmp_path / name).write_text(text, "utf-8")
        return cli(command, tmp_path / next(iter(files)), "--json")

    return first


@pytest.mark.parametrize(
    ("old", "new", "gain_dbi"),
    [
        ("GAIN 8.00", "GAIN 8.00 dBd (10.15 dBi)", 10.15),
        ("GAIN 8.00", "GAIN 8.00 dBi (5.85 dBd)", 8),
        ("GAIN 8.00", "GAIN 8.00\nGAIN_UNIT dBi", 8),
        ("GAIN 8.00", "GAIN_DBI 8.00", 8),
        ("NAME Panel", "Gain Master 5", 10.15),
    ],
)
def test_an_msi_gain_keeps_its_own_unit(run, old, new, gain_dbi):
    assert run({"a.msi": MSI.replace(old, new) + "END\n"}).json()["gain_dbi"] == pytest.approx(gain_dbi)


@pytest.mark.parametrize("header", ["Panel 7 10.15 1", "80010465, 10.15, 1"])
def test_an_edx_name_needs_no_quotes(run, header):
    assert run({"a.pat": EDX.replace("'Panel', 10.15, 1", header)}).json()["gain_dbi"] == 10.15


def test_splat_halves_are_told_by_content(run):
    data = run({"a.az": EL, "a.el": AZ}).json()
    assert (data["max_azimuth_deg"], data["tilt_deg"]) == (40, -4)
    assert run({"a.az": AZ, "a.el": AZ}).refused("same cut")


def test_splat_elevations_in_hundredths(run):
    text = "0 0\n" + rows("{:.2f} {:.8f}", np.arange(-1000, 9001) / 100, lambda a: upward_db(-a, -0.75), field=True)
    assert run({"a.el": text}).json()["tilt_deg"] == pytest.approx(-0.75)


def test_nsma_without_units_has_a_shape_but_no_gain(run):
    data = run({"a.adf": NSMA.replace("DBD/DBR", "")}).json()
    assert (data["gain_dbi"], data["max_azimuth_deg"], data["tilt_deg"]) == (None, 40, -4)
    assert any("--gain-dbi" in each for each in data["warnings"])


@pytest.mark.parametrize(("text", "slip"), [(MSI, "94 -30"), (EDX, "-81, 5.0"), (AZ, "98 70"), (ANT, "30")], ids=len)
def test_one_mistyped_value_does_not_become_the_beam(run, text, slip):
    lines = text.splitlines()
    lines[100 if text is EDX else 99] = slip
    assert run({"a.txt": "\n".join(lines)}).refused("far above")


def test_a_cut_that_lost_its_last_lines_gets_a_warning(run):
    (warning,) = run({"a.az": "\n".join(AZ.splitlines()[:331])}).json()["warnings"]
    assert "stop at 329°" in warning


def test_cuts_side_by_side_are_not_dropped_in_silence(run):
    body = rows("{0},{1:.2f},{1:.2f}", range(360), across_db)
    (warning,) = run({"a.csv": "angle_deg,horizontal_db,vertical_db\n" + body}).json()["warnings"]
    assert "only 'horizontal_db'" in warning
    body = rows("{0},{1:.2f},{0},{1:.2f}", range(90), across_db)
    assert run({"a.csv": "azimuth_deg,horizontal_db,elevation_deg,vertical_db\n" + body}).refused("side by side")


def test_a_splat_pair_is_an_element(run):
    array = 'frequency_mhz = 100\n[[element]]\npattern = "a.az"\nazimuth_deg = 100'
    result = run({"a.toml": array, "a.az": AZ, "a.el": EL}, "array")
    elevation_deg = np.arange(-89.95, 90, 0.1)
    upward = np.average(10 ** (upward_db(elevation_deg) / 10), weights=np.cos(np.radians(elevation_deg)))
    directivity_dbi = -10 * np.log10(upward * np.mean(10 ** (across_db(np.arange(360)) / 10)))
    data = result.json()
    assert (data["max_azimuth_deg"], data["tilt_deg"]) == pytest.approx((140, -4), abs=0.01)
    assert data["directivity_dbi"] == pytest.approx(directivity_dbi, abs=0.05)
    assert "from -90° to 10°" in result.err


def test_an_element_with_a_gap_is_refused(run):
    table = "azimuth_deg,level_db\n" + rows("{},{:.2f}", range(200), across_db)
    array = 'frequency_mhz = 100\n[[element]]\npattern = "a.csv"'
    assert run({"a.toml": array, "a.csv": table}, "array").refused("lacks some directions")


def test_a_beam_at_the_zenith_leaves_the_horizontal_cut_on_the_horizon(run):
    square = "".join(f"[[element]]\nposition_m = [{x}, {y}, 0]\n" for x in (-0.2, 0.2) for y in (-0.2, 0.2))
    data = run({"a.toml": "frequency_mhz = 299.792458\n" + square}, "array").json()
    azimuth = np.radians(np.arange(360))
    field = np.cos(0.4 * np.pi * np.sin(azimuth)) * np.cos(0.4 * np.pi * np.cos(azimuth))
    assert data["horizontal_db"] == pytest.approx(20 * np.log10(field / field.max()), abs=0.01)
