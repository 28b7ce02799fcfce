"""The whole job against the simulator: fly, record through the real drivers, analyse, compare with the truth."""

import itertools
import logging
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from aerolobe import analyse
from aerolobe._windows import opens_windows, window_process
from core.errors import InputError
from core.feed.address import Ticket, live_tickets
from core.feed.client import FeedClient
from core.feed.frames import Command
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from postprocess.output.terminal import closing_lines

log = logging.getLogger("aerolobe")

_LAPS = 2.1
_SPEED_UP, _WATCHED_SPEED_UP = 8.0, 4.0
_FEED_WAIT_S = 20.0


def run_demo(folder: Path, speed_up: float | None, seed: int, headless: bool) -> list[str]:
    """Give the lines to print."""
    headless = not opens_windows(headless)
    if speed_up is None:
        speed_up = _SPEED_UP if headless else _WATCHED_SPEED_UP
    conditions = Conditions(seed=seed, speed_up=speed_up)
    site, system = write_example(folder)
    world = World(Setup.load(site, system), conditions)
    names = itertools.chain(["flight.h5"], (f"flight-{number}.h5" for number in itertools.count(2)))
    flight = next(folder / name for name in names if not (folder / name).exists())
    duration_s = _LAPS * world.lap_time_s
    log.info("Flying two simulated laps with a speed-up of %g times: %.0f s.", speed_up, duration_s)
    with simulate(world) as simulator:
        command = [sys.executable, "-P", "-m", "aerolobe", "fly", "--site", str(site), "--system", str(system)]
        command += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
        command += ["--out", str(flight), "--duration", f"{duration_s:.1f}", *["--headless"] * headless]
        # A process of its own, as in an aircraft.
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as recorder:
            ticket = None if headless else _ticket_of(recorder, flight)
            with window_process("pilot", ticket):
                if ticket:
                    _start_run(ticket)
                if recorder.wait():
                    raise InputError(f"{flight}: the recorder failed, for the reason above.")
    results = analyse(flight, out=folder)
    lines = list(results["conclusions"])
    for pattern in results["horizontal"]:
        truth_dbw = world.true_erp_dbw(pattern["azimuth_deg"], pattern["elevation_deg"])
        erp_dbw, low_dbw, high_dbw = (np.array(pattern[key], float) for key in ("erp_dbw", "low_dbw", "high_dbw"))
        measured = np.isfinite(erp_dbw)
        error_db = (erp_dbw - truth_dbw)[measured]
        inside = ((low_dbw <= truth_dbw) & (truth_dbw <= high_dbw))[measured]
        lines.append(
            f"Error against the simulated truth: {np.sqrt(np.mean(error_db**2)):.2f} dB rms, at most"
            f" {np.abs(error_db).max():.2f} dB. The 95 % interval holds the truth at {inside.sum()} of"
            f" {measured.sum()} azimuths."
        )
    return [*lines, *closing_lines(results), f"Report: {folder.absolute() / 'report.pdf'} (and report.html)"]


def _ticket_of(recorder: "subprocess.Popen[bytes]", flight: Path) -> Ticket | None:
    deadline_s = time.perf_counter() + _FEED_WAIT_S
    while recorder.poll() is None and time.perf_counter() < deadline_s:
        for ticket in live_tickets():
            if ticket.flight == str(flight.absolute()):
                return ticket
        time.sleep(0.05)
    return None


def _start_run(ticket: Ticket) -> None:
    """As the technician would, once there is guidance."""
    deadline_s = time.perf_counter() + _FEED_WAIT_S
    with closing(FeedClient(ticket.feed)) as client:
        while client.sight().fault and time.perf_counter() < deadline_s:
            client.receive(0.1)
        client.send(Command(action="start_run"))
        client.reply(_FEED_WAIT_S)
