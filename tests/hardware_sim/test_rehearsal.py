"""Real recorders on the simulator's real ports."""

import math
import os
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from core.feed.address import OpenWindow, held_file, live_tickets
from core.feed.client import FeedClient
from core.feed.frames import Command
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.lookout import Lookout
from hardware_sim.rehearsal import Rehearsal
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from tests.hardware_sim.sites import run, write_site

RUNS = run(kind="pass", radius_m=900, azimuth_deg=0, length_m=2000) + run(radius_m=900)


class Bench:
    def __init__(self, stack, folder, runs=RUNS, speed_up=1.0, transport="socket", technician=False):
        folder.mkdir(exist_ok=True)
        self._stack, self._files, self.flight = stack, write_site(folder, runs), folder / "flight.h5"
        self.world = World(Setup.load(*self._files), Conditions(speed_up=speed_up))
        self.rehearsal = Rehearsal(self.world, "guided" if technician else "auto", technician=technician)
        self.simulator = stack.enter_context(simulate(self.world, transport, dialect="rigol"))
        self.lookout = stack.enter_context(closing(Lookout(self.simulator)))

    def record(self):
        self._files[1].write_text('[antenna]\ngain_dbi = 0\n[receiver]\nmodel = "rigol"')
        words = ["--site", self._files[0], "--system", self._files[1], "--out", self.flight, "--headless"]
        words += ["--gps", self.simulator.gps_port, "--receiver", self.simulator.receiver_resource]
        recorder = subprocess.Popen([sys.executable, "-P", "-m", "aerolobe", "fly", *words], stdout=subprocess.DEVNULL)
        self._stack.enter_context(recorder)
        self._stack.callback(recorder.kill)
        return recorder

    def command(self, **keys):
        (ticket,) = (each for each in live_tickets() if each.flight == str(self.flight))
        with closing(FeedClient(ticket.feed)) as client:
            client.send(Command(**keys, confirmed=True))
            assert client.reply(20).accepted

    @property
    def now(self):
        return np.array([self.simulator.clock.elapsed_s()])

    @property
    def here_m(self):
        return self.world.position_m(self.now)[0]


def until(done, *benches):
    deadline_s = time.perf_counter() + 90
    while not done():
        assert time.perf_counter() < deadline_s
        assert all(each.rehearsal.step(each.simulator, each.lookout) for each in benches)
        time.sleep(0.03)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_a_headless_recorder_gets_the_whole_script_and_its_twin_simulator_stays_put(stack, tmp_path):
    transport = "pty" if os.name == "posix" else "socket"
    bench, twin = (Bench(stack, tmp_path / name, speed_up=10, transport=transport) for name in "ab")
    start_m, recorder = bench.here_m, bench.record()
    until(lambda: bench.here_m[0] > start_m[0] + 600, bench, twin)
    assert (twin.here_m == start_m).all() and not bench.rehearsal.guided
    bench.command(action="stop")
    until(lambda: recorder.poll() is not None, bench)
    flight = read_flight(bench.flight)
    assert flight.fixes.speed_m_s[0] == 0
    assert [event.kind for event in flight.events].count("simulated") == 1
    script_m = World(bench.world.setup).position_m(bench.world.pace.flown_s(now := bench.now))
    assert bench.world.position_m(now) == pytest.approx(script_m)


def test_it_waits_for_a_console_follows_a_change_and_stops_when_the_recorder_dies(stack, tmp_path):
    bench, twin = (Bench(stack, tmp_path / name) for name in "ab")
    for each in (bench, twin):
        window = OpenWindow(command="console", flight=str(each.flight), process_id=os.getpid())
        os.write(stack.enter_context(held_file("window")), window.model_dump_json().encode())
    start_m, recorder = bench.here_m, bench.record()
    twin.record()
    until(lambda: bench.lookout.own_feed() and twin.lookout.own_feed(), bench, twin)
    assert [each.lookout.own_feed().ticket.flight for each in (bench, twin)] == [str(bench.flight), str(twin.flight)]
    bench.command(action="change", key="height_m", value=250)
    until(lambda: bench.here_m[2] > start_m[2] + 8 and bench.rehearsal.guided, bench, twin)
    assert (twin.here_m == start_m).all()
    recorder.kill()
    until(lambda: bench.lookout.own_feed() is None, bench)
    bench.rehearsal.step(bench.simulator, bench.lookout)
    # With nobody to change its orders, it can be flown ahead of the clock.
    later_m = bench.world.position_m(bench.now + np.array([60.0, 120.0]))
    assert math.dist(*later_m) < 15


def test_the_technician_records_every_safe_run_and_stops_the_recorder(stack, tmp_path):
    runs = run(kind="vertical", radius_m=900, azimuth_deg=0, height_m=150, end_height_m=162, vertical_tolerance_m=10)
    bench = Bench(stack, tmp_path, runs + run(radius_m=50), technician=True)
    recorder = bench.record()
    until(lambda: recorder.poll() is not None, bench)
    assert recorder.returncode == 0
    assert {(each.number, each.rejected) for each in read_flight(bench.flight).runs} == {(1, False)}
