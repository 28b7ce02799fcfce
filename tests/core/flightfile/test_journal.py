"""Recovery from every kind of damage to a recording's two files."""

import shutil

import h5py
import numpy as np
import pytest

from core.errors import InputError
from core.flight import Event, Fixes, Levels, Provenance
from core.flightfile.file import FlightWriter, is_flight, read_flight
from core.flightfile.journal import JournalWriter, journal_path
from core.flightfile.recording import Header
from core.io.files import InputFile

START_S, SECONDS = 1.78e9, 40
PROVENANCE = Provenance("recorded", {"site": InputFile("s.toml", b"name = 'Z'\n")}, "dBuV")


def second(number):
    """Each value tells its own time, so no wrong row can pass."""
    fix_s, level_s = number + np.arange(10) / 10, number + np.arange(100) / 100
    run = {"action": "start", "run": 1, "plan": {"radius_m": 5}, "monotonic_s": 102.0}
    return (
        b"$%d" % number,
        Fixes.of(time_s=START_S + fix_s, arrival_s=100.03 + fix_s, latitude_deg=fix_s, longitude_deg=5.0),
        Levels.of(monotonic_s=100 + level_s, level_dbm=-level_s, frequency_hz=1e8),
        [Event(0.0, "run", "Run 1 started.", run)] * (number == 2),
    )


def record(path, close):
    header = Header(PROVENANCE, 0.03)
    journal, file = JournalWriter(journal_path(path), header), FlightWriter(path, header)
    for number in range(SECONDS):
        journal.add(*second(number))
        if close or number < SECONDS - 1:
            file.add(*second(number))
    if close:
        journal.add_end()
        file.settle()
    journal.write()
    journal.close()
    file.close(complete=close)
    return path


@pytest.fixture
def crashed(tmp_path):
    """The journal is a second ahead of the file."""
    return record(tmp_path / "f.h5", close=False)


def seconds(path):
    flight = read_flight(path)
    np.testing.assert_allclose(flight.levels.time_s - START_S, -flight.levels.level_dbm, atol=1e-5)
    np.testing.assert_allclose(flight.fixes.time_s - START_S, flight.fixes.latitude_deg, atol=1e-5)
    assert (np.diff(flight.levels.time_s) > 0).all()
    return len(flight.levels) / 100


def cut(path, share):
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])


def blot(path, share, size=200):
    data = bytearray(path.read_bytes())
    start = int(len(data) * share)
    data[start : start + size] = np.random.default_rng(1).bytes(size)
    path.write_bytes(data)


@pytest.mark.parametrize("close", [False, True])
@pytest.mark.parametrize(
    "damage",
    [lambda p: p.unlink(), lambda p: cut(p, 0), lambda p: cut(p, 0.6), lambda p: blot(p, 0), lambda p: blot(p, 0.5)],
)
def test_the_journal_stands_in_for_the_file(tmp_path, close, damage, caplog):
    path = record(tmp_path / "f.h5", close)
    damage(path)
    assert is_flight(path)
    assert seconds(path) == seconds(journal_path(path)) == SECONDS
    flight = read_flight(path)
    assert flight.provenance == PROVENANCE
    (run,) = flight.runs
    assert (run.start_s - START_S, run.end_s - START_S) == pytest.approx((2, SECONDS - 0.01), abs=1e-5)
    assert f"{path}: the" in caplog.text


@pytest.mark.parametrize("share", [0, 0.001, 0.4])
def test_the_file_stands_in_for_the_journal(crashed, share):
    cut(journal_path(crashed), share)
    assert seconds(crashed) == SECONDS - 1


def test_a_hole_in_the_journal_is_filled_from_the_file_or_told(crashed, caplog):
    blot(journal_path(crashed), 0.5)
    blot(journal_path(crashed), 0)
    assert seconds(crashed) == SECONDS
    crashed.unlink()
    assert SECONDS - 2 <= seconds(crashed) < SECONDS
    assert "damaged in places" in caplog.text


def test_zeroed_text_on_which_hdf5_would_hang(crashed):
    data = bytearray(crashed.read_bytes())
    start = data.index(b"GCOL") + 16
    data[start : start + 200] = bytes(200)
    crashed.write_bytes(data)
    assert seconds(crashed) == SECONDS


def test_both_cut_anywhere(crashed):
    cut(crashed, 0.5)
    journal = journal_path(crashed)
    whole = journal.read_bytes()
    for share in np.random.default_rng(2).uniform(0.05, 1, 25):
        journal.write_bytes(whole[: int(len(whole) * share)])
        assert seconds(crashed) == pytest.approx(SECONDS * share, abs=1.3)
    journal.write_bytes(whole[:30])
    with pytest.raises(InputError, match=r"(?s)truncated.*journal is damaged"):
        read_flight(crashed)


def test_another_recordings_journal_is_not_mixed_in(crashed, tmp_path):
    shutil.copy(journal_path(record(tmp_path / "other.h5", close=True)), journal_path(crashed))
    assert seconds(crashed) == SECONDS - 1


def test_recover_makes_a_file_that_plain_h5py_reads(crashed, tmp_path, cli):
    crashed.unlink()
    assert cli("info", crashed, "--json").json()["complete"] is False
    assert cli("recover", crashed, "--out", tmp_path / "new.h5").status == 0
    with h5py.File(tmp_path / "new.h5") as file:
        assert file["levels/time_s"][-1] - START_S == pytest.approx(SECONDS - 0.01, abs=1e-5)
        assert (file["raw/gnss"][-3:].tobytes(), len(file["runs"])) == (b"$39", 1)
    assert cli("recover", crashed, "--out", tmp_path / "new.h5").refused("already exists")
    assert cli("info", tmp_path / "none.h5").refused("no such file")
