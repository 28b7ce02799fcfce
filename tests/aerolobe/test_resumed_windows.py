"""The console that a killed `fly` leaves behind, in a real window under Xvfb."""

from contextlib import closing, suppress

import psutil
import pytest

from aerolobe._windows import missing_packages
from core.feed.address import live_tickets
from core.feed.client import FeedClient
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import World
from tests.aerolobe import test_windows
from tests.aerolobe.test_windows import aerolobe, screen, windows, xdotool  # noqa: F401
from tests.waiting import until

pytestmark = [test_windows.pytestmark, pytest.mark.skipif(bool(missing_packages()), reason="needs Qt")]


@pytest.mark.usefixtures("screen")
def test_it_commands_the_resumed_recorder_and_no_second_one_opens(tmp_path):
    site, system = write_example(tmp_path)
    with simulate(World(Setup.load(site, system))) as simulator:
        options = ["--site", site, "--system", system, "--out", tmp_path / "f.h5", "--resume"]
        options += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
        with aerolobe("fly", *options) as first:
            (window,) = until(lambda: windows("Aerolobe console"))
            (console,) = psutil.Process(first.pid).children()
            first.kill()
        try:
            with aerolobe("fly", *options) as second:
                until(live_tickets)
                with closing(FeedClient(console=True)) as client:

                    def started():
                        xdotool("windowfocus", window, "key", "s")
                        return client.receive(0.3) and client.console and client.console.runs[0].state == "running"

                    until(started)
                    # A recorder that is stopped before it has heard an instrument reports a failure.
                    until(lambda: client.receive(0.3) and client.console.erp_dbw is not None)
                assert psutil.Process(second.pid).children() == []
            assert second.returncode == 0
            until(lambda: not windows("Aerolobe console"))
        finally:
            with suppress(psutil.NoSuchProcess):
                console.kill()
