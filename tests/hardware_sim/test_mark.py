import numpy as np
import pynmea2
import pytest

import aerolobe
from acquisition.recorder.sources import GnssBytes, Notice
from acquisition.recorder.timeline import Timeline
from core.flight import Quality
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from drivers.families import identified_model
from hardware_sim.dialects import DIALECTS
from hardware_sim.example import write_example
from hardware_sim.gnss import nmea_epochs
from hardware_sim.world import World


@pytest.fixture
def world(tmp_path):
    return World(Setup.load(*write_example(tmp_path)))


def without_mark(data):
    return b"".join(line for line in data.splitlines(True) if b"TXT" not in line)


def marks(world, messages):
    timeline = Timeline(world.setup)
    timeline.feed(messages)
    batch = timeline.take(1.0, last=True)
    return [event.data["severity"] for event in batch.events if event.kind == "simulated"], batch


def test_simulated_fixes_are_marked_once_however_the_bytes_arrive(world):
    data = b"".join(nmea_epochs(world.fixes(np.arange(0, 3, 0.1), 1.78e9)))
    assert [
        pynmea2.parse(line, check=True).sentence_type for line in data.decode().splitlines() if "SIMUL" in line
    ] == ["TXT"] * 3
    real_receiver = Notice("instrument", "", {"identity": "Rohde&Schwarz,FSV-7,1321.3008K07/100001,3.60"})
    found, batch = marks(world, [real_receiver, *(GnssBytes(data[at : at + 7], 0.0) for at in range(0, len(data), 7))])
    assert found == ["warning"]
    assert batch.final_fixes.quality.tolist() == [Quality.RTK_FIXED] * 30
    assert marks(world, [real_receiver, GnssBytes(without_mark(data), 0.0)])[0] == []


@pytest.mark.parametrize("model", DIALECTS)
def test_an_imitated_receiver_is_marked_and_still_identified(world, model):
    identity = DIALECTS[model].identity
    assert identified_model(identity) == model
    assert marks(world, [Notice("instrument", "", {"identity": identity})] * 2)[0] == ["warning"]


@pytest.mark.parametrize(("encoding", "marked"), [("ascii", True), ("utf-16", True), ("ascii", False)])
def test_an_import_of_the_simulators_track_is_marked(world, tmp_path, encoding, marked):
    flight = world.flight(5)
    assert flight.simulated
    data = b"".join(nmea_epochs(flight.fixes))
    (tmp_path / "a.nmea").write_bytes((data if marked else without_mark(data)).decode().encode(encoding))
    rows = zip(flight.levels.time_s, flight.levels.level_dbm, strict=True)
    (tmp_path / "a.csv").write_text("time,level_dbm\n" + "".join(f"{at:.3f},{dbm:.2f}\n" for at, dbm in rows))
    files = (tmp_path / name for name in ("site.toml", "system.toml", "a.nmea", "a.csv"))
    assert read_flight(aerolobe.import_flight(*files, out=tmp_path / "a.h5")).simulated == marked
