"""The whole job against the simulator: fly, record through the real drivers, analyse, compare with the truth."""

import itertools
import logging
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from aerolobe import Results, analyse
from aerolobe._review import start_review
from aerolobe._windows import opens_windows, window_process
from core.errors import InputError
from core.feed.address import Ticket, live_tickets
from core.feed.client import FeedClient
from core.feed.frames import Command
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from postprocess.job.file import job_of, write_job
from postprocess.job.model import Header
from postprocess.output.terminal import closing_lines, reports_line

log = logging.getLogger("aerolobe")

_LAPS = 2.1
_SPEED_UP, _WATCHED_SPEED_UP = 8.0, 6.0
_FEED_WAIT_S = 20.0
_HEADER = Header(laboratory="Example laboratory", report_number="DEMO-1", issue="1", aircraft="Simulated helicopter")


def run_demo(folder: Path, speed_up: float | None, seed: int, headless: bool) -> list[str]:
    """Give the lines to print."""
    headless = not opens_windows(headless)
    if speed_up is None:
        speed_up = _SPEED_UP if headless else _WATCHED_SPEED_UP
    conditions = Conditions(seed=seed, speed_up=speed_up)
    site, system = write_example(folder, shared=True)
    world = World(Setup.load(site, system), conditions)
    ends = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    pairs = ((folder / f"flight{end}.h5", folder / f"job{end}.toml") for end in ends)
    flight, job = next(pair for pair in pairs if not any(map(Path.exists, pair)))
    duration_s = _LAPS * world.lap_time_s
    log.info("Flying two simulated laps with a speed-up of %g times: %.0f s.", speed_up, duration_s)
    with simulate(world) as simulator:
        command = [sys.executable, "-P", "-m", "aerolobe", "fly", "--site", str(site), "--system", str(system)]
        command += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
        command += ["--out", str(flight), "--duration", f"{duration_s:.1f}", *["--headless"] * headless]
        # A process of its own, as in an aircraft.
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as recorder:
            ticket = _ticket_of(recorder, flight)
            with window_process("pilot", None if headless else ticket):
                if ticket:
                    _start_run(ticket)
                if recorder.wait():
                    raise InputError(f"{flight}: the recorder failed, for the reason above.")
    write_job(job_of([flight]).changed(report=_HEADER), job)
    results = analyse(job, out=folder, save_job=job)
    if not headless:
        start_review(job)
    review = f"To look it over: aerolobe review {job}" if headless else "The review window is opening."
    where = reports_line(folder.absolute(), len(results["stations"]))
    return [
        *(each["text"] for each in results["notes"] if each["code"] == "simulated"),
        _against_truth(results, world),
        *closing_lines(results),
        where,
        review,
    ]


def _against_truth(results: Results, world: World) -> str:
    stations_hz, errors_db, inside = [each.frequency_hz for each in world.setup.site.transmitter], [], []
    for pattern in results["horizontal"]:
        which = stations_hz.index(pattern["frequency_hz"])
        truth_dbw = world.true_erp_dbw(pattern["azimuth_deg"], pattern["elevation_deg"], which)
        erp_dbw, low_dbw, high_dbw = (np.array(pattern[key], float) for key in ("erp_dbw", "low_dbw", "high_dbw"))
        measured = np.isfinite(erp_dbw)
        errors_db += (erp_dbw - truth_dbw)[measured].tolist()
        inside += ((low_dbw <= truth_dbw) & (truth_dbw <= high_dbw))[measured].tolist()
    if not inside:
        return "No horizontal pattern was measured, so there is nothing to compare with the simulated truth."
    return (
        f"Error against the simulated truth: {np.sqrt(np.mean(np.square(errors_db))):.2f} dB rms, at most"
        f" {np.abs(errors_db).max():.2f} dB. The 95 % interval holds the truth at {sum(inside)} of {len(inside)}"
        " azimuths."
    )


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
