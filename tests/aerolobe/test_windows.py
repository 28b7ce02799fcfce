"""The commands in real windows, each in its own process, under Xvfb."""

import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

import psutil
import pytest

from core.feed.address import live_tickets
from core.feed.client import FeedClient
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import World
from tests.waiting import until

pytestmark = pytest.mark.skipif(not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool")


@contextmanager
def running(*command, **options):
    with subprocess.Popen([str(each) for each in command], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def aerolobe(*arguments):
    return running(sys.executable, "-P", "-m", "aerolobe", *arguments)


@pytest.fixture
def screen(monkeypatch):
    with running("Xvfb", "-displayfd", 1, "-noreset", "-nolisten", "tcp", stdout=subprocess.PIPE) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
        yield


def xdotool(*arguments):
    return subprocess.run(["xdotool", *arguments], capture_output=True, text=True, env=os.environ).stdout.split()


def windows(title):
    return xdotool("search", "--onlyvisible", "--name", title)


@pytest.mark.usefixtures("screen")
def test_a_killed_console_costs_nothing_and_a_new_one_takes_over(tmp_path):
    site, system = write_example(tmp_path)
    with simulate(World(Setup.load(site, system))) as simulator:
        options = ["--site", site, "--system", system, "--out", tmp_path / "f.h5"]
        options += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
        with aerolobe("fly", *options) as recorder, aerolobe("pilot"):
            until(live_tickets)
            with closing(FeedClient(console=True)) as client:

                def press(*keys):
                    """A console heeds no key until it has heard the recorder, so callers press until it does."""
                    xdotool("windowfocus", until(lambda: windows("Aerolobe console"))[0], "key", *keys)
                    client.receive(0.3)
                    return client.console

                until(lambda: (frame := press("s")) and frame.runs[0].state == "running")
                until(lambda: windows("Aerolobe pilot display"))
                (console,) = psutil.Process(recorder.pid).children()
                console.kill()
                until(lambda: not windows("Aerolobe console"))
                with aerolobe("console"):
                    until(lambda: any("Mark" in line.text for line in press("m", "Escape").log))
                    press("q", "y")
                    assert recorder.wait(120) == 0
    flight = read_flight(tmp_path / "f.h5")
    (run,) = flight.runs
    assert run.start_s < next(event.time_s for event in flight.events if event.kind == "mark") < run.end_s
    assert flight.fixes.time_s[-1] > run.end_s - 2
