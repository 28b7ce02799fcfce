import time
from pathlib import Path

import numpy as np
import pytest

from acquisition.health import Health
from acquisition.sources import GnssBytes
from acquisition.timeline import Timeline
from core.flight import Flag
from core.settings.setup import Setup
from drivers.receiver import Reading
from hardware_sim import example
from hardware_sim.gnss import nmea_epochs
from hardware_sim.world import World

SETUP = Setup.load(*(Path(example.__file__).with_name(name) for name in ("site.toml", "system.toml")))


def stream(start_s, seconds):
    """10 Hz, arriving 30 ms late on a monotonic clock that starts at 100."""
    elapsed_s = np.arange(0, seconds, 0.1)
    epochs = nmea_epochs(World(SETUP).fixes(elapsed_s, start_s))
    return [GnssBytes(data, 100.03 + at_s) for data, at_s in zip(epochs, elapsed_s, strict=True)]


def test_levels_get_dbm_live_times_and_flags():
    timeline = Timeline(SETUP)
    assert timeline.add([Reading(99.0, 100.1e6, -40, "dBm")]).levels.flags.tolist() == [Flag.NO_TIME]
    readings = [Reading(100.5, 100.1e6, 66.99, "dBuV"), Reading(100.6, 100.1e6, np.nan, "dBuV")]
    levels = timeline.add(stream(1.78e9, 1) + readings).levels
    assert levels.time_s - 1.78e9 == pytest.approx([0.5, 0.6], abs=1e-5)
    assert levels.level_dbm[0] == pytest.approx(-40, abs=0.001)
    assert levels.flags.tolist() == [0, Flag.NO_LEVEL]


def test_a_receiver_without_a_date_takes_the_computers_and_says_so():
    start_s, timeline = round(time.time()), Timeline(SETUP)
    pieces = [GnssBytes(each.data.splitlines(True)[1], each.monotonic_s) for each in stream(start_s, 7)]
    batches = [timeline.add([piece]) for piece in pieces]
    assert np.concatenate([batch.fixes.time_s for batch in batches]) - start_s == pytest.approx(
        np.arange(69) / 10, abs=1e-5
    )
    assert [event.kind for batch in batches for event in batch.events] == ["clock"]


def test_the_status_never_shows_stale_data():
    timeline, health = Timeline(SETUP), Health(100)
    health.add(timeline.add(stream(1.78e9, 1) + [Reading(100 + n / 50, 100.1e6, -40, "dBm") for n in range(50)]))
    assert health.line(101) == "0:01 | RTK fixed, 10 Hz | -40.0 dBm, 50 Hz | 9 fixes, 50 levels"
    assert health.line(165) == "1:05 | NO FIX | NO LEVEL | 9 fixes, 50 levels"


def test_a_wrong_baud_rate_is_named_once():
    timeline, health = Timeline(SETUP), Health(100)
    health.add(timeline.add([GnssBytes(bytes(range(256)), 100)]))
    assert not health.notices(101, timeline.epochs)
    assert "baud" in health.notices(106, timeline.epochs)[0].text
    assert not health.notices(107, timeline.epochs)
