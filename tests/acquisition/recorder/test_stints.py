"""A flight of several stints in storage, each on a clock of its own, with every kind of damage between them."""

import os
from dataclasses import replace
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Batch
from core.errors import InputError
from core.flight import Event, Fixes, Flag, Levels, Provenance
from core.flightfile.file import FlightWriter, read_flight, read_recording, write_flight
from core.flightfile.journal import MARK, JournalWriter, journal_path, read_journal
from core.flightfile.recording import Header
from core.flightfile.resumption import resumption
from core.io.files import InputFile

START_S, SECONDS, LATENCY_S = 1.78e9, 10, 0.03
PROVENANCE = Provenance("recorded", {"site": InputFile("s.toml", b"name = 'Z'\n")})


class Stints:
    """Each value tells its own true time, so no wrong row can pass."""

    def __init__(self, folder, monkeypatch):
        self.path, self.journal = folder / "f.h5", folder / "f.h5.journal"
        self._monkeypatch, self._count = monkeypatch, 0

    def fly(self, from_s, clock_s, *, killed=True, drift=0.0, fixes=True, days_wrong=0):
        """It begins `from_s` into the day, when the computer's monotonic clock reads `clock_s`."""
        clock = SimpleNamespace(perf_counter=lambda: clock_s, time=lambda: START_S + from_s)
        self._monkeypatch.setattr("core.flightfile.resumption.time", clock)
        self._count += 1
        header, random = Header(PROVENANCE, LATENCY_S), np.random.default_rng(self._count)

        def stamp_s(true_s):
            return clock_s + (true_s - from_s) * (1 + drift)

        with resumption(self.path, header) as resumed, Storage(self.path, header, resumed) as storage:
            for second in range(SECONDS):
                fix_s, level_s = (from_s + second + np.arange(rate) / rate for rate in (20 * fixes, 100))
                arrival_s = stamp_s(fix_s + LATENCY_S + random.exponential(0.002, len(fix_s)))
                time_s = START_S + fix_s + 86_400 * days_wrong * (second < 2)
                stamped = {"monotonic_s": stamp_s(from_s + second)}
                events = []
                if second == 2:
                    events.append(Event(0.0, "run", "", {"action": "start", "run": self._count, "plan": {}} | stamped))
                if second == 2 and days_wrong:
                    events.append(Event(0.0, "clock", "Date", {"dated_fix": [arrival_s[0], time_s[0]]} | stamped))
                rows = Fixes.of(time_s=time_s, arrival_s=arrival_s, latitude_deg=fix_s / 1e4, longitude_deg=5.0)
                levels = Levels.of(monotonic_s=stamp_s(level_s), level_dbm=-level_s, frequency_hz=1e8)
                storage.add(Batch(b"$%d" % self._count, rows, levels, tuple(events), rows))
                if second % 3 == 0:
                    storage.save()
            storage.save(everything=True)
            left = self.files()
        if killed:
            self.restore(left)

    def files(self):
        return {each: each.read_bytes() for each in (self.path, self.journal) if each.exists()}

    def restore(self, files):
        for each in (self.path, self.journal):
            each.write_bytes(files[each]) if each in files else each.unlink(missing_ok=True)

    def seconds(self, path=None):
        flight = read_flight(path or self.path)
        np.testing.assert_allclose(flight.levels.time_s - START_S, -flight.levels.level_dbm, rtol=0, atol=1e-3)
        np.testing.assert_allclose(flight.fixes.time_s - START_S, 1e4 * flight.fixes.latitude_deg, rtol=0, atol=1e-5)
        assert (np.diff(flight.levels.time_s) > 0).all()
        assert len(flight.fixes) == len(flight.levels) / 5
        return len(flight.levels) / 100

    def aside(self):
        return [each.read_bytes() for each in self.path.parent.glob("*damaged*")]


@pytest.fixture
def stints(tmp_path, monkeypatch):
    return Stints(tmp_path, monkeypatch)


def cut(path, share):
    os.truncate(path, int(path.stat().st_size * share))


def blot(path, share):
    data = bytearray(path.read_bytes())
    start = int(len(data) * share)
    data[start : start + 400] = bytes(400)
    path.write_bytes(data)


def test_every_stint_keeps_its_times_whatever_the_clock_does_between_them(stints, cli):
    stints.fly(0, 5000.0, drift=1e-4)
    # The same clock but for 0.3 s, too little to be seen as a step. Then a reboot, and another after a landing.
    stints.fly(13, 5013.3, drift=-1e-4)
    stints.fly(200, 40.0, killed=False, days_wrong=-400)
    stints.fly(3000, 41.0, days_wrong=2)
    assert stints.seconds() == 4 * SECONDS
    assert not cli("info", stints.path, "--json").json()["complete"]
    stints.fly(3020, 9e6, killed=False)
    for path in (stints.path, stints.journal):
        assert stints.seconds(path) == 5 * SECONDS
        edges_s = [(run.start_s - START_S, run.end_s - START_S) for run in read_flight(path).runs]
        np.testing.assert_allclose(edges_s, [(s + 2, s + 9.99) for s in (0, 13, 200, 3000, 3020)], rtol=0, atol=1e-3)
        summary = cli("info", path, "--json").json()
        assert summary["complete"] and len(summary["resumed_utc"]) == 4
        assert summary["levels"]["rate_hz"] == pytest.approx(100, abs=0.1)
    with h5py.File(stints.path) as file:
        assert file["raw/gnss"][()].tobytes() == b"".join(b"$%d" % n * SECONDS for n in range(1, 6))
        assert len(file["runs"]) == 5
    assert stints.aside() == []


@pytest.mark.parametrize("blind", [0, 1, 2])
def test_a_stint_without_a_fix_borrows_no_time_from_another(stints, blind):
    for number in range(3):
        stints.fly(20 * number, 100.0 + 20 * number, killed=False, fixes=number != blind)
    levels = read_flight(stints.path).levels
    assert (levels.flags == Flag.NO_TIME).tolist() == [number == blind for number in range(3) for _ in range(1000)]


def test_a_torn_record_before_a_resume_is_not_damage(stints):
    stints.fly(0, 100.0)
    before = stints.journal.read_bytes() + MARK + b"\1\2\3\4L\x50\0\0\0half"
    stints.journal.write_bytes(before)
    stints.fly(20, 7.0)
    assert stints.journal.read_bytes().startswith(before)
    assert not read_journal(stints.journal).damaged
    assert stints.seconds(stints.journal) == 2 * SECONDS


@pytest.mark.parametrize("killed", [True, False])
@pytest.mark.parametrize("which", ["path", "journal"])
@pytest.mark.parametrize("damage", [os.unlink, lambda p: cut(p, 0), lambda p: cut(p, 0.5), lambda p: blot(p, 0)])
def test_either_file_makes_good_what_the_other_lost(stints, killed, which, damage):
    stints.fly(0, 100.0, killed=killed)
    damage(getattr(stints, which))
    damaged = stints.files().get(getattr(stints, which))
    stints.fly(20, 7.0)
    assert stints.aside() == ([damaged] if damaged else [])
    assert stints.seconds(stints.journal) == 2 * SECONDS
    stints.journal.unlink()
    assert stints.seconds() == 2 * SECONDS
    assert read_flight(stints.path).provenance == PROVENANCE


def test_a_hole_that_neither_file_can_fill_is_told(stints, cli):
    stints.fly(0, 100.0)
    stints.path.unlink()
    blot(stints.journal, 0.5)
    stints.fly(20, 7.0, killed=False)
    assert "some samples may be missing" in cli("info", stints.path).out


def test_another_flights_journal_is_set_aside(stints):
    stints.fly(500, 100.0)
    foreign = stints.journal.read_bytes()
    stints.restore({})
    stints.fly(0, 100.0, killed=False)
    stints.journal.write_bytes(foreign)
    stints.fly(20, 7.0)
    assert (stints.seconds(), stints.aside()) == (2 * SECONDS, [foreign])


@pytest.mark.parametrize(("killed", "which"), [(False, "journal"), (True, "journal"), (True, "path")])
def test_a_kill_at_any_step_of_a_resume_loses_nothing(stints, monkeypatch, killed, which):
    stints.fly(0, 100.0, killed=killed)
    cut(getattr(stints, which), 0.5)
    states = []

    def watched(step):
        def run(*given):
            states.append(stints.files())
            return step(*given)

        return run

    with monkeypatch.context() as patch, resumption(stints.path, Header(PROVENANCE, LATENCY_S)) as resumed:
        for owner, name in [(os, "fsync"), (JournalWriter, "write"), (FlightWriter, "flush")]:
            patch.setattr(owner, name, watched(getattr(owner, name)))
        _, file = resumed.reopen()
        states.append(stints.files())
        file.close(complete=False)
    different = [state for at, state in enumerate(states) if state not in states[:at]]
    assert len(different) >= 3
    for state in different:
        stints.restore(state)
        stints.fly(20, 7.0, killed=False)
        assert stints.seconds() == stints.seconds(stints.journal) == 2 * SECONDS


def test_what_cannot_be_resumed_is_refused_and_left_as_it_is(stints):
    def refused(words, provenance=PROVENANCE):
        before = stints.files()
        with pytest.raises(InputError, match=words), resumption(stints.path, Header(provenance, LATENCY_S)):
            pass
        return stints.files() == before

    with Storage(stints.path, Header(PROVENANCE, LATENCY_S)), pytest.raises(InputError, match="still writing"):
        stints.fly(0, 100.0)
    stints.fly(0, 100.0, killed=False)
    assert refused("new.toml.*Undo the change", Provenance("recorded", {"site": InputFile("new.toml", b"")}))
    imported = replace(read_flight(stints.path), provenance=replace(PROVENANCE, origin="imported"))
    stints.restore({})
    write_flight(stints.path, imported)
    assert refused("was imported")
    stints.path.write_bytes(b"my notes")
    assert refused("(?s)not an Aerolobe flight.*another --out")
    assert stints.aside() == []


def test_the_empty_files_of_a_recorder_killed_as_it_began_are_no_obstacle(stints):
    stints.restore({stints.path: b"", stints.journal: b""})
    stints.fly(0, 100.0, killed=False)
    assert stints.seconds() == SECONDS
    assert read_recording(journal_path(stints.path)).closed
