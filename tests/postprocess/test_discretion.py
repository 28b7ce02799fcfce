import pytest

from postprocess.discretion import WITHHELD, Discretion
from postprocess.job.model import Job, StationHeader

STATIONS = [(94.7e6, "Radio Ñandú"), (94.9e6, "Cóndor Radio"), (220.352e6, "Mux 11C"), (100e6, "中央人民广播电台")]
HEADERS = (
    StationHeader(frequency_mhz=94.9, customer="Andes Media Ltd", licence_number="FM-0949"),
    StationHeader(frequency_mhz=94.7, customer="Pampa Media Ltd", licence_number="FM-0947"),
)
TELL = Discretion.of("Shared tower", STATIONS, Job.model_construct(station=HEADERS), 94.7e6)


@pytest.mark.parametrize(
    "text",
    [
        *("CONDOR off the air", "中央人民停播", "11c is weak", "Andes was warned", "Licence FM-0949 is suspended"),
        *("Tuned to 94,9.", "94.90MHz", "220.35 off?", "220.4 MHz", "100 MHz", "FREQ 220352000", "94900 kHz"),
    ],
)
def test_what_speaks_of_another_station_is_withheld(text):
    assert TELL(text) == WITHHELD


@pytest.mark.parametrize(
    "text",
    [
        "Ñandú at 94.7 MHz",
        "Pampa Media Ltd, FM-0947",
        "Radio check on the tower",
        "94.9 dB",
        "Radius 220.4 m",
        "Mark 100.",
    ],
)
def test_the_rest_stays(text):
    assert TELL(text) == text
