import time
from pathlib import Path

import numpy as np
import pytest

from acquisition.recorder.health import Health
from acquisition.recorder.sources import GnssBytes
from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Timeline
from core.chain import ReceiveChain
from core.flight import Flag, Levels, Provenance
from core.flightfile.file import read_flight
from core.flightfile.recording import Header
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from core.utc import iso_times
from drivers.receivers.receiver import Reading
from hardware_sim import example
from hardware_sim.gnss import nmea_epochs
from hardware_sim.world import World

SETUP = Setup.load(*(Path(example.__file__).with_name(name) for name in ("site.toml", "system.toml")))
WORLD = World(SETUP)
NEW_YEAR_S = 1_483_228_800


def stream(start_s, seconds, **options):
    """10 Hz, arriving 30 ms late on a monotonic clock that starts at 100."""
    elapsed_s = np.arange(0, seconds, 0.1)
    epochs = nmea_epochs(WORLD.fixes(elapsed_s, start_s), **options)
    return [GnssBytes(data, 100.03 + at_s) for data, at_s in zip(epochs, elapsed_s, strict=True)]


def only_gga(pieces):
    return [GnssBytes(each.data.splitlines(True)[1], each.monotonic_s) for each in pieces]


def batch(timeline, messages, **options):
    timeline.feed(messages)
    return timeline.take(max(each.monotonic_s for each in messages), **options)


def recorded(path, messages):
    timeline, messages = Timeline(SETUP), sorted(messages, key=lambda each: each.monotonic_s)
    with Storage(path, Header(Provenance("recorded", SETUP.inputs), 0.03)) as storage:
        for each in messages:
            storage.add(batch(timeline, [each], last=each is messages[-1]))
            timeline.refit()
    return read_flight(path)


def test_levels_get_dbm_live_times_and_flags():
    timeline = Timeline(SETUP)
    assert batch(timeline, [Reading(99.0, 100.1e6, -40, "dBm")]).levels.flags.tolist() == [Flag.NO_TIME]
    readings = [Reading(100.5, 100.1e6, 66.99, "dBuV"), Reading(100.6, 100.1e6, np.nan, "dBuV")]
    levels = batch(timeline, stream(1.78e9, 1) + readings).levels
    assert levels.time_s - 1.78e9 == pytest.approx([0.5, 0.6], abs=1e-5)
    assert levels.level_dbm[0] == pytest.approx(-40, abs=0.001)
    assert levels.flags.tolist() == [0, Flag.NO_LEVEL]


def test_a_receiver_without_a_date_takes_the_computers_and_says_so(tmp_path):
    start_s = round(time.time())
    flight = recorded(tmp_path / "f.h5", only_gga(stream(start_s, 7)))
    assert flight.fixes.time_s - start_s == pytest.approx(np.arange(70) / 10, abs=1e-5)
    assert ["no date" in event.text for event in flight.events] == [True]


@pytest.mark.parametrize("name", ["f.h5", "f.h5.journal"])
def test_a_date_that_comes_late_dates_all_before_it(tmp_path, name):
    pieces = stream(NEW_YEAR_S - 3, 9)
    recorded(tmp_path / "f.h5", [*only_gga(pieces[:70]), *pieces[70:], Reading(101.0, 100.1e6, -40, "dBm")])
    flight = read_flight(tmp_path / name)
    assert flight.fixes.time_s - NEW_YEAR_S == pytest.approx(np.arange(90) / 10 - 3, abs=1e-5)
    assert flight.levels.time_s - NEW_YEAR_S == pytest.approx([-2], abs=1e-5)


@pytest.mark.parametrize("name", ["f.h5", "f.h5.journal"])
def test_a_leap_second_costs_nothing(tmp_path, name):
    elapsed_s = np.arange(0.125, 7.8, 0.25)
    readings = [Reading(100 + each, 100.1e6, -40, "dBm") for each in elapsed_s]
    recorded(tmp_path / "f.h5", stream(NEW_YEAR_S - 3, 8, leap_s=NEW_YEAR_S) + readings)
    flight = read_flight(tmp_path / name)
    track, chain = locate(flight.fixes, SETUP.site.antenna, SETUP.system.antenna.offset_m), ReceiveChain.of(SETUP)
    samples = measure(flight.levels, track, chain, SETUP.site)
    assert (len(track.fixes), samples.flags.any()) == (80, False)
    assert np.abs(track.at(samples.time_s) - WORLD.position_m(elapsed_s)).max() < 0.02
    seconds = ["23:59:57", "23:59:58", "23:59:59", "23:59:60", "00:00:00", "00:00:01", "00:00:02", "00:00:03"]
    expected = [f"{second}.{ms}" for second in seconds for ms in (125, 375, 625, 875)][:-1]
    assert [text[11:23] for text in iso_times(samples.time_s + 2e-5, samples.leap)] == expected
    # Another program's log, whose Unix times know nothing of the leap second.
    foreign = measure(Levels.of(time_s=NEW_YEAR_S + np.array([-0.5, 0.5, 1.5])), track, chain, SETUP.site)
    assert np.abs(track.at(foreign.time_s) - WORLD.position_m(np.array([2.5, 4.5, 5.5]))).max() < 0.02


def test_a_stepped_wall_clock_is_logged_and_changes_no_time(monkeypatch):
    timeline, pieces, real = Timeline(SETUP), stream(1.78e9, 2), time.time
    batch(timeline, pieces[:10])
    monkeypatch.setattr(time, "time", lambda: real() - 3600)
    batches = [batch(timeline, [piece, Reading(piece.monotonic_s, 1e8, -40, "dBm")]) for piece in pieces[10:]]
    assert batches[-1].levels.time_s - 1.78e9 == pytest.approx([1.93], abs=1e-5)
    assert [round(event.data["step_s"]) for each in batches for event in each.events] == [-3600]


def test_the_status_never_shows_stale_data():
    timeline, health = Timeline(SETUP), Health(100)
    health.add(batch(timeline, stream(1.78e9, 1) + [Reading(100 + n / 50, 100.1e6, -40, "dBm") for n in range(50)]))
    health.update(101, timeline.epochs, {})
    assert health.state.line() == "0:01 | RTK fixed, 10 Hz | -40.0 dBm, 50 Hz | 10 fixes, 50 levels"
    health.update(165, timeline.epochs, {})
    assert health.state.line() == "1:05 | NO FIX | 10 fixes, 50 levels"
    assert np.isnan([health.state.level_dbm, health.state.satellites]).all()


def test_a_wrong_baud_rate_is_named_once():
    timeline, health = Timeline(SETUP), Health(100)
    health.add(batch(timeline, [GnssBytes(bytes(range(256)), 100)]))
    assert not health.update(101, timeline.epochs, {})
    assert "baud" in health.update(106, timeline.epochs, {})[0].text
    assert not health.update(107, timeline.epochs, {})
