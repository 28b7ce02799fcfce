"""`fly --resume`, against the simulator."""

import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import numpy as np
import pytest

import aerolobe
from acquisition.recorder.flight import Recorder
from core.feed.address import TICKET_VARIABLE, live_tickets
from core.feed.client import FeedClient
from core.feed.frames import Command
from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from tests.acquisition.recorder.test_fly import Tally, arguments
from tests.waiting import until

LAP = """
[[run]]
name = "Lap {}"
group = "Laps"
radius_m = 1100
elevation_deg = -0.8
horizontal_tolerance_m = 50
vertical_tolerance_m = 30
"""


@pytest.fixture
def files(tmp_path):
    return write_example(tmp_path)


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@contextmanager
def recorder_process(words):
    with subprocess.Popen([sys.executable, "-P", "-m", "aerolobe", *words, "--headless", "--resume"]) as process:
        try:
            yield process
        finally:
            process.kill()


class Technician:
    def __init__(self, client):
        self.client = client

    def sees(self, condition=bool):
        """The first new frame of which it holds."""
        self.client.receive()
        self.client.console = None
        return until(
            lambda: self.client.receive(0.05) and (frame := self.client.console) and condition(frame) and frame
        )

    def orders(self, action, **details):
        assert self.client.send(Command(action=action, **details)) is None
        reply = self.client.reply(60)
        assert reply.accepted, reply.text
        return reply.text


def in_gaps(azimuth_deg, gaps):
    return np.any([(azimuth_deg - start) % 360 < ((end - start) % 360 or 360) for start, end in gaps], axis=0)


def test_a_kill_in_mid_lap_leaves_one_flight_and_only_the_gap_to_fly(files, tmp_path, monkeypatch, no_ray_fit):
    # Laps of five seconds, with levels enough for them.
    edit(files[0], "speed_m_s = 40", "speed_m_s = 70")
    edit(files[1], "measuring_time_ms = 5", "measuring_time_ms = 1")
    world, out = (
        World(Setup.load(*files), Conditions(speed_up=20, ground="none")),
        tmp_path / "f.h5",
    )
    site = files[0].read_text("utf-8").partition("[[run]]")[0]
    files[0].write_text(site + "".join(LAP.format(number) for number in (1, 2, 3)), "utf-8")
    with simulate(world, fix_rate_hz=50) as sim:
        words = arguments(files, sim.gps_port, sim.receiver_resource, out)
        with recorder_process(words) as first:
            # As the console that `fly` opens.
            monkeypatch.setenv(TICKET_VARIABLE, until(live_tickets)[0].model_dump_json())
            with closing(FeedClient(console=True)) as client:
                crew = Technician(client)
                crew.sees(lambda frame: frame.erp_dbw is not None)
                crew.orders("start_run")
                crew.sees(lambda frame: frame.plot.covered == 1)
                # The last degree has only just enough levels, and the resumed recorder counts them anew.
                lap_ends_s = sim.clock.elapsed_s() + world.lap_time_s
                crew.sees(lambda _: sim.clock.elapsed_s() > lap_ends_s)
                crew.orders("end_run")
                crew.orders("choose", value=2.0)
                crew.orders("mark", value="Bird")
                crew.orders("start_run")
                crew.orders("change", key="vertical_tolerance_m", value=35.0, confirmed=True)
                before = crew.sees(lambda frame: frame.plot.covered > 0.2)
                first.kill()
                killed_s = sim.start_s + sim.clock.elapsed_s()
                first.wait()
                with recorder_process(words) as second:
                    after = crew.sees(lambda frame: frame.source != before.source and frame.erp_dbw is not None)
                    assert crew.orders("mark") == "Mark 2 logged."
                    crew.orders("start_run")
                    crew.sees(lambda frame: frame.plot.covered == 1)
                    crew.orders("end_run")
                    last = crew.sees(lambda frame: frame.runs[1].state != "running")
                    crew.orders("stop")
                    assert second.wait(60) == 0
    assert ([run.state for run in after.runs], after.chosen) == (["done", "gaps", "waiting"], 1)
    assert after.runs[1].plan.vertical_tolerance_m == 35
    assert [run.state for run in last.runs] == ["done", "done", "waiting"]

    assert sorted(each.name for each in tmp_path.glob("f.*")) == ["f.h5", "f.h5.journal"]
    flight = read_flight(out)
    assert [(run.number, run.continues) for run in flight.runs] == [(1, False), (2, False), (2, True), (2, False)]
    for time_s in (flight.fixes.time_s, flight.levels.time_s):
        assert killed_s - time_s[time_s < killed_s].max() <= 1
    assert killed_s - 1 <= flight.runs[2].end_s <= killed_s + 0.1

    # By where the simulator had the aircraft at each level: all that was not flown is a gap, and nothing else is.
    time_s = flight.levels.time_s
    flown_s = time_s[(time_s >= flight.runs[1].start_s) & (time_s <= flight.runs[2].end_s)]
    east_m, north_m, _ = world.position_m(flown_s - sim.start_s).T
    counts = np.bincount((np.degrees(np.arctan2(east_m, north_m)) % 360).astype(int), minlength=360)
    assert np.count_nonzero(in_gaps(np.arange(360) + 0.5, after.plot.gaps) != (counts < 2)) < 20
    assert 0.15 < after.plot.covered < 1

    (pattern,) = aerolobe.analyse(out, reflections="off")["horizontal"]
    error_db = np.array(pattern["erp_dbw"], float) - world.true_erp_dbw(
        pattern["azimuth_deg"], pattern["elevation_deg"]
    )
    assert np.median(np.abs(error_db)) < 0.3


def test_a_resumed_recorder_has_the_runs_and_the_receiver_as_the_crew_left_them(files, tmp_path):
    files[1].write_text('[receiver]\nmodel = "simulator"', "utf-8")
    edit(files[0], "[[run]]", "[[transmitter]]\nfrequency_mhz = 95\n[plan]\nattenuation_db = 20\n[[run]]")
    setup, out = Setup.load(*files), tmp_path / "f.h5"

    @contextmanager
    def stint():
        recorder, tally = Recorder(setup, sim.gps_port, sim.receiver_resource), Tally(3, 5)
        with recorder.claim(out, resume=True):
            yield recorder
            recorder.record(out, tally.done, [tally])

    with simulate(World(setup)) as sim:
        with stint() as recorder:
            recorder.set_attenuation(45)
            recorder.tune(95e6)
            recorder.start_run({"radius_m": 100}, 1)
            recorder.start_run({"radius_m": 200, "name": "Lap"}, 3)
            recorder.start_run({"radius_m": 210, "name": "Lap"}, 3, continues=True)
        with stint() as recorder:
            recorder.reject_run()
            recorder.start_run({"radius_m": 300}, 2)
    flight = read_flight(out)
    assert [(run.number, run.rejected) for run in flight.runs] == [(1, False), (3, True), (3, True), (2, False)]
    assert set(flight.levels.frequency_hz) == {95e6}
    set_up = [each.data for each in flight.events if each.data.get("instrument") == "receiver"]
    assert [each["read_back"][0]["attenuation_db"] for each in set_up] == [45, 45]
    said = [event.text for event in flight.events]
    assert "Run 3 (Lap) rejected." in said
    assert sum("to resume, so it is a new flight" in text for text in said) == 1


def test_a_flight_outlives_a_resume_that_hears_nothing_or_is_refused(cli, files, tmp_path):
    out = tmp_path / "f.h5"
    with simulate(World(Setup.load(*files))) as sim:
        tally = Tally(3, 5)
        Recorder(Setup.load(*files), sim.gps_port, sim.receiver_resource).record(out, tally.done, [tally])
    before = read_flight(out)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        port = deaf.getsockname()[1]
        words = arguments(files, f"socket://127.0.0.1:{port}", f"TCPIP::127.0.0.1::{port}::SOCKET", out)
        words += ["--headless", "--resume", "--duration", 0.2]
        assert cli(*words).refused("kept, but nothing was added")
        assert cli(*words, "--out", f"{out}.journal").refused("flight file's name")
        edit(files[1], "gain_dbi = 2.15", "gain_dbi = 3")
        assert cli(*words).refused("system.toml", "Undo the change", "another --out")
    np.testing.assert_equal(read_flight(out).levels.columns(), before.levels.columns())
