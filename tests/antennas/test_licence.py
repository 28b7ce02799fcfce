import pytest

from antennas.licence import read_licence
from core.errors import InputError
from core.files import InputFile


def read(text):
    return read_licence(InputFile("licence.csv", text.encode()))


def test_kilowatts_in_any_order_with_north_twice():
    licence = read("Azimuth (°),ERP (kW)\n180,0.1\n0,10\n360,10\n")
    assert (licence.azimuth_deg.tolist(), licence.limit_dbw.tolist()) == ([0, 180], pytest.approx([40, 20]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("azimuth,erp\n0,50\n", "dBW, W or kW"),
        ("azimuth,erp_dbw\n0,50\n360,40\n", "line 3.*another limit"),
        ("azimuth,erp_dbw\n400,50\n", "line 2.*not an azimuth"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
