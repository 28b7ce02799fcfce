"""A flight file from someone else reads no other file, and takes no more than its size accounts for."""

import json
import struct
import zlib
from dataclasses import replace

import h5py
import numpy as np
import pytest

from core.errors import InputError
from core.flight import Event, Fixes, Provenance, RecordedRun
from core.flightfile.file import read_flight, write_flight
from core.flightfile.journal import MARK, journal_path
from core.io.files import InputFile
from core.settings.setup import Setup
from tests.core.flightfile.test_flightfile import FLIGHT
from tests.core.flightfile.test_journal import record

HDOP = "fixes/hdop"


@pytest.fixture
def changed(tmp_path):
    """Reads a flight after `make` has put another object under `name`. other.h5 has a fitting one."""

    def read(name, make):
        for file_name in ("f.h5", "other.h5"):
            write_flight(tmp_path / file_name, FLIGHT)
        with h5py.File(tmp_path / "f.h5", "r+") as file:
            del file[name]
            make(file, str(tmp_path / "other.h5"))
        return read_flight(tmp_path / "f.h5")

    return read


def virtual(file, other):
    layout = h5py.VirtualLayout((5,), "f8")
    layout[:] = h5py.VirtualSource(other, HDOP, (5,))
    file.create_virtual_dataset(HDOP, layout)


def overfull_chunk(file, _):
    dataset = file.create_dataset(HDOP, (5,), "f8", chunks=(5,), compression="gzip")
    dataset.id.write_direct_chunk((0,), zlib.compress(bytes(1 << 20)))


def deflated_twice(file, _):
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_chunk((5,))
    layout.set_deflate(1), layout.set_deflate(1)
    h5py.h5d.create(file.id, HDOP.encode(), h5py.h5t.IEEE_F64LE, h5py.h5s.create_simple((5,)), layout)


def one_text_many_times(file, _):
    text = json.dumps(vars(Event(0.0, "note", "x" * 100_000)))
    dataset = file.create_dataset("events", (64,), h5py.string_dtype(), chunks=(1,))
    dataset[0] = text
    file.flush()
    for row in range(1, 64):
        dataset.id.write_direct_chunk((row,), dataset.id.read_direct_chunk((0,))[1])


def column(name=HDOP, shape=(5,), dtype="f8", **options):
    return lambda file, _: file.create_dataset(name, shape, dtype, **options)


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        (HDOP, lambda file, other: file.__setitem__(HDOP, h5py.ExternalLink(other, HDOP)), "is a link"),
        ("fixes", lambda file, other: file.__setitem__("fixes", h5py.ExternalLink(other, "fixes")), "is a link"),
        (HDOP, lambda file, _: file.__setitem__(HDOP, h5py.SoftLink("/fixes/time_s")), "is a link"),
        (HDOP, lambda file, other: file.create_dataset(HDOP, (5,), "f8", external=[(other, 0, 40)]), "another file"),
        (HDOP, virtual, "another file"),
        (HDOP, column(compression=32123, allow_unknown_filter=True), "plug-in"),
        (HDOP, deflated_twice, "filters"),
        (HDOP, overfull_chunk, "unpacks to more"),
        (HDOP, column(shape=(10**12,), chunks=(64,)), "at most"),
        (HDOP, column(shape=(49_000_000,), chunks=(4096,)), "far larger"),
        (HDOP, column(shape=(1_000_000,), chunks=(1,)), "far larger"),
        (HDOP, column(maxshape=(None,), chunks=(20_000_000,)), "far larger"),
        (HDOP, column(dtype=h5py.string_dtype()), "does not hold numbers"),
        ("inputs/000", column("inputs/000", (2_000_000_000,), "u1", chunks=(1 << 20,)), "far larger"),
        ("events", one_text_many_times, "corrupt"),
        ("events", lambda file, _: file.__setitem__("events", ["[" * 100_000]), "damaged"),
        ("events", lambda file, _: file.__setitem__("events", ["5"]), "damaged"),
        ("runs", lambda file, _: file.__setitem__("runs", ['{"start_s": "a", "end_s": 1, "plan": []}']), "malformed"),
    ],
)
def test_refused(changed, name, make, words):
    with pytest.raises(InputError, match=words):
        changed(name, make)


def test_runs_may_not_pile_up(tmp_path):
    write_flight(tmp_path / "row.h5", replace(FLIGHT, runs=tuple(RecordedRun(n, n + 1.0, {}) for n in range(50))))
    assert len(read_flight(tmp_path / "row.h5").runs) == 50
    write_flight(tmp_path / "pile.h5", replace(FLIGHT, runs=FLIGHT.runs * 50))
    with pytest.raises(InputError, match="overlap"):
        read_flight(tmp_path / "pile.h5")


def test_a_file_that_another_tool_rewrote_still_reads(changed):
    def rewrite(file, _):
        file["events"] = [json.dumps(vars(FLIGHT.events[0]))]
        del file[HDOP]
        file.create_dataset(HDOP, data=np.arange(5.0), compression="gzip", shuffle=True, fletcher32=True)

    flight = changed("events", rewrite)
    assert (flight.fixes.hdop.tolist(), flight.events) == ([0, 1, 2, 3, 4], FLIGHT.events)


@pytest.mark.parametrize(
    "event",
    [
        Event("noon", "note", ""),
        Event(0.0, "note", "\ud800"),
        Event(0.0, "note", "", []),
        Event(0.0, "note", "", {"deep": json.loads("[" * 40 + "]" * 40)}),
        Event(0.0, "run", "", {"action": "start", "run": 1}),
        Event(0.0, "self_test", "", {"checks": [5]}),
        Event(0.0, "instrument", "", {"baud": "fast"}),
        Event(0.0, "schedule", "", {"period_s": 0, "average": "power", "slots": []}),
    ],
)
def test_an_odd_event_costs_no_sample(tmp_path, caplog, event):
    write_flight(tmp_path / "f.h5", replace(FLIGHT, events=(*FLIGHT.events, event), runs=(RecordedRun(0.0, 1.0, {}),)))
    flight = read_flight(tmp_path / "f.h5")
    assert (flight.events, len(flight.levels)) == (FLIGHT.events, 2)
    assert "1 malformed events" in caplog.text


def test_impossible_values_become_unknown(tmp_path, cli):
    fixes = Fixes.of(time_s=[1.78e9, 1e300], latitude_deg=[52, 91], longitude_deg=5.0, quality=[4, 77])
    write_flight(tmp_path / "f.h5", replace(FLIGHT, fixes=fixes))
    outcome = cli("info", tmp_path / "f.h5", "--json")
    assert outcome.json()["fixes"]["quality"] == {"RTK fixed": 1, "of unknown quality": 1}
    assert "latitude_deg are impossible" in outcome.err


def test_stored_settings_never_reach_the_disk(tmp_path):
    (table := tmp_path / "gain.csv").write_text("frequency_mhz,gain_dbi\n90,1\n110,2\n", "utf-8")
    site = "[antenna]\nlatitude_deg=52\nlongitude_deg=5\nheight_m=9\nheight_reference='msl'\n"
    texts = {"site": site + "[[transmitter]]\nfrequency_mhz=100", "system": f"[antenna]\ngain_dbi='{table}'"}
    inputs = {role: InputFile(str(tmp_path / f"{role}.toml"), text.encode()) for role, text in texts.items()}
    write_flight(tmp_path / "f.h5", replace(FLIGHT, provenance=Provenance("imported", inputs)))
    with pytest.raises(InputError, match="no copy was kept"):
        Setup.from_inputs(read_flight(tmp_path / "f.h5").provenance.inputs).named_file("system", str(table))


def test_a_newer_journal_asks_for_an_upgrade(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("core.flightfile.journal.FORMAT_VERSION", 2)
        path = journal_path(record(tmp_path / "f.h5", close=False))
    with pytest.raises(InputError, match="Upgrade"):
        read_flight(path)


def test_false_marks_in_a_journal_end_its_reading(tmp_path, caplog):
    path = journal_path(record(tmp_path / "f.h5", close=False))
    path.write_bytes(path.read_bytes() + struct.pack("<4sIcI", MARK, 0, b"G", 4 << 20) * 600_000)
    assert len(read_flight(path).fixes) == 400
    assert "damaged in places" in caplog.text
