from pathlib import Path

import numpy as np
import pytest

from core.flight import Event, Fixes, Flag, Flight, Levels, Provenance
from core.flightfile.file import write_flight
from monitoring.hf.campaign import read_campaign

MARCH_S = 1_772_323_200


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Twelve days from a receiver that reads 2 dB high, with noise at 10 dBµV. Four circuits share 11,050 kHz."""
    folder = tmp_path_factory.mktemp("logs")
    schedule = read_campaign(Path(__file__).parents[3] / "examples/hf-campaign.toml").schedule()
    signals_dbuv, slots = {"North C": 40, "Tropic C": 11, "South C": 13}, schedule.slots * 72
    overloaded = np.array([slot.circuit == "Island C" for slot in slots])
    noise = np.array([slot.noise for slot in slots])
    for day in range(12):
        start_s = MARCH_S + 86_400 * day
        levels = Levels.of(
            time_s=[start_s + 1200 * (n // 200) + slot.start_s + 2.7 for n, slot in enumerate(slots)],
            frequency_hz=[slot.frequency_hz for slot in slots],
            level_dbm=np.where(noise, 10, [signals_dbuv.get(slot.circuit, 90) for slot in slots]) + 2 - 106.99,
            flags=np.where(noise, Flag.NOISE_SAMPLE, overloaded * Flag.OVERLOAD),
        )
        entry = {"frequency_hz": 10e6, "reference_dbm": -30, "level_dbm": -28}
        events = (Event(start_s, "schedule", "", schedule.to_data()), Event(start_s, "calibration", "", entry))
        write_flight(folder / f"{day}.h5", Flight(Provenance("recorded", {}), Fixes.of(), levels, (), events))
    return folder


@pytest.mark.parametrize(
    ("circuit", "median", "limit", "withheld"),
    [
        ("North C", 40, None, None),
        ("South C", 13, None, None),
        ("Tropic C", None, None, "in noise"),
        ("Island C", 90, "lower", None),
    ],
)
def test_circuits_that_share_a_frequency(cli, logs, circuit, median, limit, withheld):
    found = cli("hf", "month", logs, logs / "3.h5", "--circuit", circuit, "--json").json()
    assert (found["month"], found["frequency_hz"], found["quantity"]) == ("2026-03", 11_050e3, "voltage")
    noon = found["hours"][11]
    assert (noon["count"], noon["noise"]) == (12, pytest.approx(10, abs=0.01))
    assert noon["median"] == (median and pytest.approx(median, abs=0.01))
    assert (noon["limits"].get("median"), noon["withheld"].get("median")) == (limit, withheld)
