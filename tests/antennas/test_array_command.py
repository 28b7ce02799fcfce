from pathlib import Path

import numpy as np
import pytest

from antennas.array import site_array_erp_dbw, site_array_is_absolute
from antennas.formats import load_pattern
from core.settings.setup import Setup

EXAMPLES = Path(__file__).parents[2] / "examples"
STACK = "frequency_mhz = 299.792458\n[tower]\nbays = 4\nspacing_m = 0.5\n"


@pytest.fixture
def array(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "array.toml").write_text(text, "utf-8")
        return cli("array", tmp_path / "array.toml", *options)

    return run


def test_the_plainest_file(array):
    keys = 'pattern = "isotropic"\nposition_m = [0, 0, 1.5]\npower = 1.0\nphase_deg = 0'
    data = array(f"frequency_mhz = 100.0\n[[element]]\n{keys}", "--json").json()
    assert data["azimuth_deg"] == list(range(360))
    assert data["horizontal_db"] == [0] * 360
    assert (data["directivity_dbi"], data["gain_dbi"], data["tilt_deg"]) == pytest.approx((0, 0, 0), abs=1e-5)
    assert data["max_erp_dbw"] is None
    assert data["vertical_nulls"] == data["horizontal_nulls"] == []


def test_a_stack_has_its_nulls_and_erp(array):
    data = array("loss_db = 1\n" + STACK + "electrical_tilt_deg = -3", "--json", "--feed-power-w", 1000).json()
    assert data["tilt_deg"] == pytest.approx(-3, abs=0.002)
    assert data["max_erp_dbw"] == pytest.approx(30 + 10 * np.log10(4) - 1 - 2.15, abs=0.001)
    nulls_deg = np.degrees(np.arcsin(np.array([-1, 1, 2]) / 2 + np.sin(np.radians(-3))))
    assert [each["elevation_deg"] for each in data["vertical_nulls"]] == pytest.approx(nulls_deg, abs=0.002)
    assert all(each["level_db"] < -80 for each in data["vertical_nulls"])


def test_a_null_at_north_is_found_once(array):
    data = array(
        "frequency_mhz = 299.792458\n[[element]]\n[[element]]\nposition_m = [0, 0.25, 0]\nphase_deg = 90", "--json"
    ).json()
    [null] = data["horizontal_nulls"]
    assert min(null["azimuth_deg"], 360 - null["azimuth_deg"]) < 0.3
    assert data["horizontal_db"][90] == pytest.approx(-3.0103, abs=0.001)


def test_cuts_at_other_angles(array):
    data = array(STACK + 'pattern = "panel"', "--json", "--elevation-deg", -10, "--azimuth-deg", 32).json()
    assert (data["horizontal_elevation_deg"], data["vertical_azimuth_deg"]) == (-10, 32)
    assert data["vertical_peak_db"] == pytest.approx(-3.01, abs=0.01)
    assert data["horizontal_peak_db"] < -1
    assert data["max_azimuth_deg"] == data["tilt_deg"] == 0


@pytest.mark.parametrize(("phasing", "phase_deg"), [("fixed", 40), ("cable", 48)])
def test_at_another_frequency_cables_keep_their_length(array, phasing, phase_deg):
    text = f'phasing = "{phasing}"\n{STACK}electrical_tilt_deg = -4\nface_phase_deg = 40'
    data = array(text, "--json", "--frequency-mhz", 1.2 * 299.792458).json()
    assert data["tilt_deg"] == pytest.approx(-4, abs=0.002)
    assert np.mean([each["phase_deg"] for each in data["elements"]]) == pytest.approx(phase_deg)


def test_the_example_gives_its_files(cli, tmp_path):
    names = {
        option: tmp_path / name for option, name in (("--out", "c.csv"), ("--sphere", "s.csv"), ("--plot", "p.png"))
    }
    done = cli(
        "array",
        EXAMPLES / "array-tower.toml",
        *(part for pair in names.items() for part in pair),
        "--sphere-step-deg",
        5,
    )
    assert done.status == 0 and "0.78° down" in done.out and not done.err
    cuts, sphere = load_pattern(names["--out"]), load_pattern(names["--sphere"])
    assert cuts.tilt_deg == pytest.approx(-0.8)
    assert sphere.gain_dbi == pytest.approx(cuts.gain_dbi, abs=0.15)
    assert names["--plot"].read_bytes().startswith(b"\x89PNG")


def test_an_exported_array_serves_as_an_element(cli, array, tmp_path):
    first = cli("array", EXAMPLES / "array-dipoles.toml", "--json", "--out", tmp_path / "e.msi").json()
    again = array('frequency_mhz = 100\n[[element]]\npattern = "e.msi"\nazimuth_deg = 70', "--json").json()
    assert again["gain_dbi"] == pytest.approx(first["gain_dbi"], abs=0.02)
    assert again["horizontal_db"][:200] == pytest.approx(np.roll(first["horizontal_db"], 70)[:200], abs=0.05)


def test_crossed_dipoles_get_a_warning(array):
    done = array('frequency_mhz = 100\n[[element]]\npattern = "dipole"\n[[element]]\npattern = "dipole"\nroll_deg = 90')
    assert done.status == 0 and "not all polarised alike" in done.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs an [[element]]"),
        ('[[element]]\npattern = "dipol"', "Did you mean 'dipole'"),
        ('[[element]]\npattern = "gone.msi"', "no such file"),
        ("[[element]]\nposition_m = [0, 1]", "element[1].position_m"),
        ("[[element]]\npower = -1", "element[1].power"),
        ("[[element]]\npower = 0", "power is 0"),
        ("[[element]]\nphase = 10", "phase_deg"),
        ("[[element]]\nlength_m = 1", "is for a dipole"),
        ("[[element]]\nface = 1\n[[element]]", "only some elements"),
        ("[[element]]\n[[element]]\nphase_deg = 180", "cancel"),
        ("[[element]]\n[[element]]\nposition_m = [9000, 0, 0]", "megahertz"),
        ("[tower]\nbays = 2", "spacing_m"),
        ("[tower]\nbays = 1\nfaces_deg = [0, 90]", "side_m"),
        ("[tower]\nbays = 3\nspacing_m = 2\nbay_power = [1, 2]", "2 values for 3 bays"),
        ("[tower]\nbays = 3\nspacing_m = 2\nbay_power = 0", "without power"),
        ("[tower]\nbays = 3\nspacing_m = 2\nface_bays = [[4]]", "bays 1 to 3"),
        ('[tower]\nbays = 3\nspacing_m = 2\nfeeding = "dolph-chebyshev"', "sidelobe_db"),
        (
            '[tower]\nbays = 3\nspacing_m = 2\nfeeding = "dolph-chebyshev"\nnull_beamwidth_deg = 2',
            "null_beamwidth_deg = 2",
        ),
    ],
)
def test_bad_files_are_refused(array, text, words):
    assert array(f"frequency_mhz = 100\n{text}").refused("array.toml", words)


@pytest.mark.parametrize("option", [("--elevation-deg", 91), ("--feed-power-w", "nan"), ("--frequency-mhz", 30)])
def test_bad_options_are_refused(array, option):
    assert array(STACK, *option).refused(str(option[1]))


@pytest.mark.parametrize(
    ("power", "peak_dbw"), [("", None), ("erp_dbw = 40", 40), ("feed_power_w = 100", 20 + 3 - 2.15)]
)
def test_a_site_design_needs_only_the_stored_copies(tmp_path, power, peak_dbw):
    (tmp_path / "design").mkdir()
    files = {
        "site.toml": '[antenna]\nlatitude_deg = 52\nlongitude_deg = 5\nheight_m = 200\nheight_reference = "msl"\n'
        f'[[transmitter]]\nfrequency_mhz = 100\ndesign = "design/a.toml"\n{power}',
        "system.toml": "[antenna]\ngain_dbi = 0",
        "design/a.toml": 'frequency_mhz = 100\n[[element]]\npattern = "e.csv"\ngain_dbi = 3\nazimuth_deg = 90',
        "design/e.csv": "azimuth_deg,level_db\n" + "".join(f"{at},{-abs(at) / 30}\n" for at in range(-180, 180, 10)),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    inputs = Setup.load(tmp_path / "site.toml", tmp_path / "system.toml").inputs
    for name in files:
        (tmp_path / name).unlink()
    setup = Setup.from_inputs(inputs)
    [transmitter] = setup.site.transmitter
    assert site_array_is_absolute(setup, transmitter) == (peak_dbw is not None)
    erp_dbw = site_array_erp_dbw(setup, transmitter, [90, 180], 0)
    assert erp_dbw - (peak_dbw or 0) == pytest.approx([0, -3], abs=0.01)
