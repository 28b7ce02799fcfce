import numpy as np
import pytest

from core.chain import ReceiveChain
from core.errors import InputError
from core.settings.setup import Setup
from tests.core import hovering


@pytest.fixture
def load(cli, tmp_path):
    """The files of `aerolobe init`, with one text replaced."""
    assert cli("init", tmp_path).status == 0

    def edited(name="site", old="", new=""):
        path = tmp_path / f"{name}.toml"
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return Setup.load(tmp_path / "site.toml", tmp_path / "system.toml")

    return edited


def test_init_writes_valid_files_and_never_overwrites(cli, load, tmp_path):
    assert set(load().inputs) == {"site", "system", "site/licence.csv"}
    assert cli("init", tmp_path).refused("site.toml", "already exists")


def test_swapped_site_and_system_files_are_named_as_such(load, tmp_path):
    with pytest.raises(InputError, match="looks like a system file, not a site file"):
        Setup.load(tmp_path / "system.toml", tmp_path / "site.toml")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("site", "latitude_deg", "lattitude_deg", "unknown key 'antenna.lattitude_deg'. Did you mean 'latitude_deg'"),
        ("site", "radius_m", "radius", r"'run\[1\].radius'. Did you mean 'radius_m'"),
        ("site", "[antenna]", "[antena]", "Did you mean 'antenna'"),
        ("site", "[[transmitter]]", "[transmitter]", "double brackets"),
        ("site", "52.0101", "95", "antenna.latitude_deg = 95: should be less than or equal to 90"),
        ("site", "52.0101", "52,0101", "not valid TOML.*line 6"),
        ("site", "194.0", "20", "below ground_height_m"),
        ("site", "194.0", "true", "height_m"),
        ("site", "194.0", "nan", "height_m"),
        ("site", '= "ellipsoid"', '= "agl"', "'ellipsoid', 'msl' or 'takeoff'"),
        ("site", 'height_reference = "ellipsoid"', "", "'antenna.height_reference' is missing"),
        ("site", '"licence.csv"', '"lost.csv"', "lost.csv: no such file.*site.toml"),
        ("system", "gain_dbi = 2.15", "gain_dbi = 2\nantenna_factor_db_m = 8", "not both"),
        ("system", "gain_dbi = 2.15", "gain_dbi = [1, 2]", "gain_dbi.*pairs"),
        ("system", "[gnss]", "[gnss]\noffset_m = [0, 0, 1]", r"belongs under \[antenna\]"),
    ],
)
def test_a_mistake_is_named(load, name, old, new, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        load(name, old, new)


def test_sexagesimal_coordinates_and_any_letter_case(load):
    assert load("site", "5.0535", '"3°43\'35.76\\"W"').site.antenna.longitude_deg == pytest.approx(-3.7266)
    assert load("site", '= "V"', '= "v"').site.transmitter[0].polarisation == "V"


def test_tables_over_frequency_are_interpolated_but_not_extrapolated(load, tmp_path):
    (tmp_path / "cable.csv").write_text("Frequency (GHz);Loss (dB)\n0,08;1,0\n0,12;3,0\n", encoding="utf-8")
    load("system", "cable_loss_db = 1.8", 'cable_loss_db = "cable.csv"')
    chain = ReceiveChain.of(load("system", "gain_dbi = 2.15", "gain_dbi = [[110, 6], [90, 4]]"))
    assert chain.gain_dbi([100e6, 110e6]) == pytest.approx([5 - 2, 6 - 2.5])
    with pytest.raises(InputError, match="covers 90 to 110 MHz, not 115 MHz"):
        chain.check_covers(115e6)


def test_antenna_factor(load):
    chain = ReceiveChain.of(load("system", "gain_dbi = 2.15", "antenna_factor_db_m = 8.08"))
    assert chain.gain_dbi(100e6) == pytest.approx(2.15 - 1.8, abs=0.01)
    assert chain.to_dbm(100, "dBuV/m", 100e6) == pytest.approx(100 - 8.08 - 1.8 - 106.99, abs=0.001)


def test_an_aircraft_above_the_tower_receives_from_below(load):
    chain = ReceiveChain.of(load("system", '= "isotropic"', "= [[-20, -6], [0, 0], [20, -1]]"))
    eirp_dbw = hovering.eirp_dbw(chain, 0, [0, 10, -10, 30])
    assert (eirp_dbw - eirp_dbw[0])[:3] == pytest.approx([0, 3, 0.5])
    assert np.isnan(eirp_dbw[3])


def test_a_dipole_is_3_db_down_at_39_degrees(load):
    pattern = ReceiveChain.of(load("system", '= "isotropic"', '= "dipole"')).elevation_pattern
    assert pattern.at(39) == pytest.approx(-3, abs=0.02)
