"""The recorder, through the real serial and VISA stacks."""

import itertools
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import h5py
import numpy as np
import pytest

from acquisition.recorder import Recorder
from core.chain import ReceiveChain
from core.files import InputFile
from core.flight import Flag
from core.flightfile import read_flight
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from drivers.nmea import read_nmea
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
    samples = measure(flight.levels, track, ReceiveChain.of(setup))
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


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_signals(files, world, tmp_path, name):
    out = tmp_path / "f.h5"
    with simulate(world) as sim:
        words = arguments(files, sim.gps_port, sim.receiver_resource, out)
        with subprocess.Popen([sys.executable, "-P", "-m", "aerolobe", *words], stderr=subprocess.PIPE) as process:
            try:
                connected = (line for line in process.stderr if b"connected" in line)
                assert len(list(itertools.islice(connected, 2))) == 2
                # The size jumps as the fixes' 18 columns, the levels' 6 and the raw bytes get their first chunks.
                while out.stat().st_size < 760_000:
                    time.sleep(0.05)
                time.sleep(0.2)
                process.send_signal(getattr(signal, name))
                status = process.wait()
            finally:
                process.kill()
    flight = read_flight(out)
    assert len(flight.fixes) and len(flight.levels)
    assert np.isfinite(flight.levels.time_s).all()
    assert (status, flight.events[-1].kind == "stop") == ((-9, False) if name == "SIGKILL" else (0, True))


def test_bad_input_is_refused(cli, files, tmp_path, dead_port):
    gps, receiver, out = f"socket://127.0.0.1:{dead_port}", f"TCPIP::127.0.0.1::{dead_port}::SOCKET", tmp_path / "f.h5"
    assert cli(*arguments(files, "socket://127.0.0.1", receiver, out)).refused("not a GNSS port")
    assert cli(*arguments(files, gps, "nonsense", out)).refused("not a VISA resource")
    assert cli(*arguments(files, gps, receiver, out), "--duration", "nan").refused("above 0")
    assert cli(*arguments(files, gps, receiver, out), "--headless", "--duration", 0.2).refused("neither instrument")
    assert not out.exists()
    out.write_bytes(b"yesterday")
    assert cli(*arguments(files, gps, receiver, out)).refused("already exists")
    assert out.read_bytes() == b"yesterday"
    files[1].write_text('[receiver]\nmodel = "generik"')
    assert cli(*arguments(files, gps, receiver, out)).refused("system.toml", "Did you mean 'generic'")
