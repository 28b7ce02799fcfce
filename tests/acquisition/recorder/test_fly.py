"""The recorder, through the real serial and VISA stacks."""

import errno
import itertools
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

from acquisition.recorder.flight import Recorder
from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Batch
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Fixes, Flag, Levels, Provenance
from core.flightfile.file import FlightWriter, read_flight
from core.flightfile.journal import JournalWriter, journal_path, read_journal
from core.flightfile.recording import Header
from core.io.files import InputFile
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from drivers.gnss.nmea import read_nmea
from hardware_sim.example import write_example
from hardware_sim.ports import scpi_port
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World

posix = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals and signals")


@pytest.fixture
def files(tmp_path):
    return write_example(tmp_path)


@pytest.fixture
def world(files):
    return World(Setup.load(*files), Conditions(ground="none", level_noise_db=0))


@pytest.fixture
def dead_port():
    """Ours, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


class Tally:
    """A sink that says when enough has been recorded."""

    def __init__(self, fixes=0, levels=0):
        self.fixes, self.levels = fixes, levels

    def add(self, batch):
        self.fixes -= len(batch.fixes)
        self.levels -= len(batch.levels)

    def done(self):
        return self.fixes <= 0 and self.levels <= 0


def record(setup, gps, receiver, path, **enough):
    tally = Tally(**enough)
    Recorder(setup, gps, receiver).record(path, tally.done, [tally])
    return read_flight(path)


def arguments(files, gps, receiver, out):
    return ["fly", "--site", files[0], "--system", files[1], "--gps", gps, "--receiver", receiver, "--out", out]


@pytest.mark.parametrize("transport", ["socket", pytest.param("pty", marks=posix)])
def test_a_recording_recovers_the_truth(world, tmp_path, transport):
    setup, path = world.setup, tmp_path / "new" / "f.h5"
    with simulate(world, transport) as sim:
        flight = record(setup, sim.gps_port, sim.receiver_resource, path, fixes=25, levels=60)
    track = locate(flight.fixes, setup.site.antenna, setup.system.antenna.offset_m)
    samples = measure(flight.levels, track, ReceiveChain.of(setup), setup.site)
    samples = samples.take(samples.flags == 0)
    error_db = samples.erp_dbw - sim.true_erp_dbw(samples.azimuth_deg, samples.elevation_deg)
    assert len(samples) > 10
    assert np.median(np.abs(error_db)) < 0.03
    assert np.diff(flight.fixes.time_s) == pytest.approx(0.05, abs=1e-5)
    instruments = {event.data["instrument"]: event.data for event in flight.events if event.kind == "instrument"}
    assert instruments["receiver"]["setup"] == ["FREQ 100100000", "MEAS:TIME 0.005"]
    assert instruments["gnss"]["latency_ms"] == 30
    assert set(flight.provenance.inputs) == {"site", "system", "site/licence.csv"}
    with h5py.File(path) as file:
        assert file.attrs["complete"]
        assert np.isfinite(file["levels/time_s"][()]).all()
        raw = InputFile("raw", file["raw/gnss"][()].tobytes())
    np.testing.assert_equal(read_nmea(raw).fixes.latitude_deg, flight.fixes.latitude_deg)


def test_level_times_against_an_instrument_that_reports_its_own(world, tmp_path):
    with simulate(world, jitter_ms=6, drift_ppm=0) as sim:
        origin_s = time.time()

        def answer(line):
            if line.strip() != "LEV?":
                return None
            start_s = time.time()
            time.sleep(0.005)
            return f"{start_s + 0.0025 - origin_s:.6f}"

        with scpi_port(answer) as resource:
            levels = record(world.setup, sim.gps_port, resource, tmp_path / "f.h5", fixes=40, levels=100).levels
    # Loose enough for a loaded machine, and well under the 30 ms of latency.
    assert abs(np.median(levels.time_s - origin_s - levels.level_dbm)) < 0.01


def test_faults_are_logged_and_the_receiver_is_set_up_again(world, tmp_path, dead_port):
    replies = itertools.chain(["-1", "9.91E37", "#garbled", "-2", None], itertools.repeat("-3"))
    tunings = []

    def answer(line):
        if line.startswith("FREQ"):
            tunings.append(line)
        return next(replies) if line.startswith("LEV?") else "0" if "?" in line else None

    with scpi_port(answer) as resource:
        flight = record(world.setup, f"socket://127.0.0.1:{dead_port}", resource, tmp_path / "f.h5", levels=5)
    np.testing.assert_equal(flight.levels.level_dbm[:4], [-1, np.nan, -2, -3])
    assert flight.levels.flags[:2].tolist() == [Flag.NO_TIME, Flag.NO_TIME | Flag.NO_LEVEL]
    assert len(tunings) >= 3
    faults = " ".join(event.text for event in flight.events if event.kind == "fault")
    assert all(words in faults for words in ("GNSS receiver", "#garbled", "no reply"))


@posix
def test_a_gnss_receiver_that_is_plugged_in_late(world, tmp_path):
    port = tmp_path / "port"
    with simulate(world, "pty") as sim:
        plug = threading.Timer(0.6, port.symlink_to, [sim.gps_port])
        plug.start()
        flight = record(world.setup, str(port), sim.receiver_resource, tmp_path / "f.h5", fixes=5, levels=5)
        plug.join()
    assert np.isfinite(flight.levels.time_s).all()
    assert not flight.levels.flags.any()


@contextmanager
def flying(files, sim, out, **options):
    """The command line in a process of its own, once its journal holds fixes and levels."""
    words = [*arguments(files, sim.gps_port, sim.receiver_resource, out), "--headless"]
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "aerolobe", *words], stderr=subprocess.PIPE, **options
    ) as process:
        try:
            hear(process, b"connected")
            hear(process, b"connected")
            while not (len((saved := read_journal(journal_path(out))).fixes) and len(saved.levels)):
                time.sleep(0.05)
            yield process
        finally:
            process.kill()


def hear(process, words):
    assert any(words in line for line in process.stderr)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_closes_the_file(files, world, tmp_path, name):
    with simulate(world) as sim, flying(files, sim, tmp_path / "f.h5") as process:
        process.send_signal(getattr(signal, name))
        assert process.wait() == 0
    journal_path(tmp_path / "f.h5").unlink()
    flight = read_flight(tmp_path / "f.h5")
    assert len(flight.levels) == len(sim.receivers[0].served)
    assert np.isfinite(flight.levels.time_s).all()
    assert [event.kind for event in flight.events[-2:]] == ["self_test", "stop"]


@pytest.mark.parametrize("seed", range(2))
def test_a_kill_at_any_moment_leaves_all_that_had_been_journalled(cli, files, world, tmp_path, seed):
    out = tmp_path / "f.h5"
    with simulate(world) as sim, flying(files, sim, out) as process:
        time.sleep(np.random.default_rng(seed).uniform(0, 1))
        saved = len(read_journal(journal_path(out)).levels)
        process.kill()
        process.wait()
    served_dbm = [level_dbm for _, level_dbm in sim.receivers[0].served]
    for size in (out.stat().st_size, 5000, 0):
        os.truncate(out, size)
        levels = read_flight(out).levels
        assert len(levels) >= saved
        assert levels.level_dbm == pytest.approx(served_dbm[: len(levels)], abs=1e-4)
        assert np.isfinite(levels.time_s).all()
    assert len(cli("export", out, "levels").out.splitlines()) == len(levels) + 1
    out.unlink()
    assert cli(*arguments(files, sim.gps_port, sim.receiver_resource, out), "--headless").refused("journal", "exists")


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
@pytest.mark.parametrize("freed", [True, False])
def test_a_full_disk_is_loud_and_loses_nothing_that_can_be_put_anywhere(files, world, tmp_path, freed):
    import resource

    out, unlimited = tmp_path / "f.h5", resource.RLIM_INFINITY
    with simulate(world) as sim, flying(files, sim, out, env=os.environ | {"TMPDIR": str(tmp_path)}) as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (journal_path(out).stat().st_size + 3000, unlimited))
        hear(process, b"error: NOT SAVING")
        count = len(sim.receivers[0].served)
        while len(sim.receivers[0].served) < count + 120:
            time.sleep(0.05)
        if freed:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
            hear(process, b"Over: NOT SAVING")
        process.terminate()
        last_words = process.stderr.read()
        assert process.wait() == (0 if freed else 2), last_words
    if freed:
        journal_path(out).unlink()
        assert len(read_flight(out).levels) == len(sim.receivers[0].served)
    else:
        assert b"the rest is lost" in last_words and b"Traceback" not in last_words
        assert 0 < len(read_flight(out).levels) <= count


def test_a_disk_that_stays_full_leaves_the_recording_on_another(world, tmp_path, monkeypatch):
    def full(self):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with (
        pytest.raises(InputError, match="whole recording is in"),
        Storage(tmp_path / "f.h5", Header(Provenance("recorded", {}))) as storage,
    ):
        monkeypatch.setattr(JournalWriter, "write", full)
        monkeypatch.setattr(FlightWriter, "flush", full)
        storage.add(Batch(b"", Fixes.of(), Levels.of(level_dbm=[-1, -2]), ()))
    (rescued,) = tmp_path.glob("f-*.journal")
    assert read_flight(rescued).levels.level_dbm.tolist() == [-1, -2]


def test_bad_input_is_refused(cli, files, tmp_path, dead_port):
    gps, receiver, out = f"socket://127.0.0.1:{dead_port}", f"TCPIP::127.0.0.1::{dead_port}::SOCKET", tmp_path / "f.h5"
    assert cli(*arguments(files, "socket://127.0.0.1", receiver, out)).refused("not a GNSS port")
    assert cli(*arguments(files, gps, "nonsense", out)).refused("not a VISA resource")
    assert cli(*arguments(files, gps, receiver, out), "--duration", "nan").refused("above 0")
    assert cli(*arguments(files, gps, receiver, out), "--headless", "--duration", 0.2).refused("neither instrument")
    assert not out.exists()
    out.write_bytes(b"yesterday")
    assert cli(*arguments(files, gps, receiver, out)).refused("already exists", "--resume")
    assert out.read_bytes() == b"yesterday"
    files[1].write_text('[receiver]\nmodel = "generik"', "utf-8")
    assert cli(*arguments(files, gps, receiver, out)).refused("system.toml", "Did you mean 'generic'")
    for text, words in [
        ('[antenna]\npolarisation = "H"\n[second_antenna]\npolarisation = "V"', "--second-receiver"),
        ("[second_antenna]\ngain_dbi = 2", '"V"'),
        ("[second_receiver]\nscan = true", "[second_antenna]"),
        ("[self_test]\nreference_level_dbm = -20", "reference_frequency_mhz"),
    ]:
        files[1].write_text(text, "utf-8")
        assert cli(*arguments(files, gps, receiver, out)).refused("system.toml", words)
