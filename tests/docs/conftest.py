"""The files that the manual's examples name, and instruments in place of its ports."""

import shutil
import threading
from contextlib import contextmanager

import numpy as np
import pytest

import aerolobe
from acquisition.live.replay import Replay
from aerolobe._cli import main
from benchmarks.ground_scenes import write_sweeps
from core.feed.address import LOOPBACK, Address
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from core.utc import iso_times
from hardware_sim.caster import casting
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from tests.docs.manual import ROOT


def _run(*words):
    with pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    assert not stop.value.code


def _write(path, *parts):
    path.write_text("".join(f"{line}\n" for part in parts for line in part), "utf-8")


def _write_other_logs(folder):
    """The example lap as a drone's table, an RTKLIB solution and an rtl_power log in Madrid's summer time."""
    fixes, levels = (aerolobe.read_flight(folder / "flight.h5", table) for table in ("fixes", "levels"))
    places = zip(fixes["latitude_deg"], fixes["longitude_deg"], fixes["height_ellipsoid_m"], strict=True)
    rows = list(
        zip(
            iso_times(fixes["time_s"]),
            places,
            np.interp(fixes["time_s"], levels["time_s"], levels["level_dbm"]),
            strict=True,
        )
    )
    _write(folder / "drone.csv", ["stamp,mY,mX,mZ,rx"], (f"{t},{y},{x},{z},{dbm}" for t, (y, x, z), dbm in rows))
    _write(
        folder / "lap.pos",
        ["% (lat/lon/height=WGS84/ellipsoidal)", "%  UTC  latitude(deg) longitude(deg)  height(m)   Q  ns"],
        (
            f"{t[:10].replace('-', '/')} {t[11:23]} {y:.9f} {x:.9f} {z:.4f} 1 18{' 0.01' * 6}"
            for t, (y, x, z), _ in rows
        ),
    )
    _write(
        folder / "power.csv",
        (
            f"{t[:10]}, {int(t[11:13]) + 2}{t[13:19]}, 99900000, 100300000, 50000.00, 64" + f", {dbm:.2f}" * 8
            for t, _, dbm in rows[::2]
        ),
    )


def _write_split_list(folder):
    radials = range(0, 360, 10)
    header, row = ",".join(map(str, radials)), ",".join(f"{each / 100}" for each in radials)
    _write(folder / "TxAntennaDAB.csv", [f"id,In-Use ERP Total,{header}", f"7,2.000,{row}"])
    _write(folder / "TxParamsDAB.csv", ["id,Site,Ensemble,Freq.", "7,Durris,Example,220.352"])


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    """A folder with every file that an example reads."""
    folder = tmp_path_factory.mktemp("manual")
    site, system, flight, examples = (folder / name for name in ("site.toml", "system.toml", "flight.h5", "examples"))
    shutil.copytree(ROOT / "examples", examples)
    _run("init", folder)
    _run("plan", "--site", site, "--system", system, "--out", folder / "plan")
    _run("network", "init", folder / "study")
    _run("hf", "reduce", examples / "hf-month.csv", "--out", folder / "tables")
    aerolobe.import_flight(site, system, examples / "lap.nmea", examples / "lap.csv", out=flight)
    aerolobe.analyse(flight, out=folder / "report", reflections="off", report=False)
    shutil.copy(flight, folder / "lap.h5")
    shutil.copytree(folder / "report", folder / "lap-report")
    _write_other_logs(folder)
    _write_split_list(folder)
    write_sweeps(folder / "sweeps", step_deg=30)
    (folder / "srtm").mkdir()
    for tile in ("N51E004", "N51E005", "N52E004", "N52E005"):
        (folder / "srtm" / f"{tile}.hgt").write_bytes(np.ones((121, 121), ">i2").tobytes())
    # Fewer test points than the example's, which take half a minute to plan for.
    network = folder / "study/network.toml"
    network.write_text(network.read_text("utf-8").replace("\nstep_km = 1 ", "\nstep_km = 8 "), "utf-8")
    return folder


@contextmanager
def _instrument(inputs, part):
    # All but parked, so that a survey can use it.
    world = World(Setup.load(inputs / "site.toml", inputs / "system.toml"), Conditions(speed_up=1e-6))
    with simulate(world) as simulator:
        yield getattr(simulator, part)


@contextmanager
def _caster():
    with casting() as caster:
        yield caster.url


@contextmanager
def _feed(inputs):
    replay, done = Replay(read_flight(inputs / "flight.h5"), Address(LOOPBACK, 0), 1.0, 0.0), threading.Event()
    with replay.service as service:
        player = threading.Thread(target=replay.play, args=[done.is_set])
        player.start()
        try:
            yield str(service.ticket.feed)
        finally:
            done.set()
            player.join()


@pytest.fixture
def stand_in(inputs):
    """Start what an option's port or address stands for, on loopback, and give its own in place of the manual's."""

    def start(option, written):
        if option == "--connect":
            return _feed(inputs)
        if written.startswith("ntrip"):
            return _caster()
        return _instrument(inputs, "receiver_resource" if option.endswith("receiver") else "gps_port")

    return start
