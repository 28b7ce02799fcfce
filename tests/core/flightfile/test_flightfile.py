import shutil

import h5py
import numpy as np
import pytest

from core.errors import InputError
from core.flight import Event, Fixes, Flag, Flight, Levels, Provenance, RecordedRun
from core.flightfile.file import FlightWriter, read_flight, write_flight
from core.flightfile.recording import Header
from core.io.files import InputFile

START_S = 1.78e9
PROVENANCE = Provenance("recorded", {"site": InputFile("Zürich.toml", b"name = 'Z'")}, "dBuV")
FLIGHT = Flight(
    PROVENANCE,
    Fixes.of(time_s=START_S + np.arange(5.0), latitude_deg=52.0, longitude_deg=5.0, arrival_s=100.03 + np.arange(5.0)),
    Levels.of(frequency_hz=1e8, level_dbm=[-40, np.nan], monotonic_s=[98, 102.5], flags=[Flag.NO_TIME, Flag.NO_LEVEL]),
    (RecordedRun(START_S, START_S + 4, {"radius_m": 1100}),),
    (Event(5.0, "start", "µ", {"monotonic_s": 97.0}),),
)


@pytest.fixture
def path(tmp_path):
    write_flight(tmp_path / "f.h5", FLIGHT)
    return tmp_path / "f.h5"


def test_round_trip(path):
    flight = read_flight(path)
    assert (flight.provenance, flight.runs, flight.events) == (PROVENANCE, FLIGHT.runs, FLIGHT.events)
    np.testing.assert_equal(flight.fixes.columns(), FLIGHT.fixes.columns())
    np.testing.assert_equal(flight.levels.columns(), FLIGHT.levels.columns())
    with h5py.File(path) as file:
        assert all(dataset.attrs["units"] for group in ("fixes", "levels") for dataset in file[group].values())


def test_a_recording_is_timed_by_all_its_fixes_whether_closed_or_cut_short(tmp_path, caplog):
    closed, cut = tmp_path / "closed.h5", tmp_path / "cut.h5"
    with FlightWriter(closed, Header(PROVENANCE, gnss_latency_s=0.03)) as writer:
        writer.add(b"", FLIGHT.fixes, FLIGHT.levels, FLIGHT.events)
        writer.flush()
        shutil.copy(closed, cut)
        writer.settle()
    with h5py.File(cut, "r+") as file:
        file["levels/time_s"].resize((3,))
    with h5py.File(closed) as file:
        assert file["levels/time_s"][()] - START_S == pytest.approx([-2, 2.5], abs=1e-5)
    for flight in map(read_flight, (closed, cut)):
        assert flight.levels.time_s - START_S == pytest.approx([-2, 2.5], abs=1e-5)
        assert flight.levels.flags.tolist() == [0, Flag.NO_LEVEL]
        assert flight.events[0].time_s - START_S == pytest.approx(-3, abs=1e-5)
    assert caplog.text.count("cut short") == 1


def test_never_overwritten(path):
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        write_flight(path, FLIGHT)
    with pytest.raises(FileExistsError):
        FlightWriter(path, Header(PROVENANCE))
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda file: file.attrs.modify("format", "other"), "not an Aerolobe"),
        (lambda file: file.attrs.modify("format_version", 99), "Upgrade"),
        (lambda file: file["fixes/hdop"].resize((1,)), "differ in length"),
        (lambda file: file.pop("events"), "'events' is missing"),
        (lambda file: file["inputs/000"].__setitem__(0, 1), "altered"),
    ],
)
def test_damage_is_named(path, change, words):
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=words):
        read_flight(path)


def test_truncated(path):
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="truncated"):
        read_flight(path)
