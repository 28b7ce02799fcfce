import csv
import math
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest

from acquisition.monitor import unattended as station
from acquisition.monitor.daily import DailyFiles
from acquisition.monitor.programme import Programme
from acquisition.monitor.rota import Rota, mean_reading
from acquisition.recorder.timeline import Batch
from core.errors import InputError
from core.flight import Event, Fixes, Flag, Levels, Provenance
from core.flightfile.file import read_flight
from core.io.files import read_input
from core.settings.instruments import ReceiverSettings
from core.settings.setup import Setup
from drivers.receivers.receiver import Reading
from hardware_sim.example import write_example
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from monitoring.hf.campaign import read_campaign
from tests.waiting import until

EXAMPLES = Path(__file__).parents[3] / "examples"
MIDNIGHT_S = 1_772_323_200
SYSTEM = """
[receiver]
model = "simulator"
measuring_time_ms = 10
[self_test]
reference_frequency_mhz = 50
reference_level_dbm = -25
reference_on = "CAL ON"
reference_off = "CAL OFF"
"""
SCHEDULE = """
dwell_s = 0.1
noise_interval_s = 0.3
calibration_interval_h = 0.0003
[[channel]]
name = "main"
frequency_mhz = 100.1
noise_frequency_mhz = 90
"""


class Bench:
    def __init__(self, stack, folder):
        self.stack, self.out, self.schedule = stack, folder / "logs", folder / "monitor.toml"
        self.site, self.system = write_example(folder)
        self.system.write_text(SYSTEM, "utf-8")
        self.schedule.write_text(SCHEDULE, "utf-8")
        self.sim = stack.enter_context(simulate(World(Setup.load(self.site, self.system), Conditions(ground="none"))))
        self.command = ["monitor", "--system", self.system, "--receiver", self.sim.receiver_resource, "--out", self.out]
        self.flags, self.events = Counter(), []

    def start(self, gps=None):
        equipment, programme = station.MonitorEquipment.load(self.system), Programme.of_file(self.schedule)
        self.monitor = station.Monitor(equipment, programme, self.sim.receiver_resource, gps)
        pool = self.stack.enter_context(ThreadPoolExecutor())
        self.done = pool.submit(self.monitor.record, self.out, lambda: False, [self])
        self.stack.callback(self.monitor.stop)

    def add(self, batch):
        self.flags.update(flags & ~Flag.NO_TIME.value for flags in batch.levels.flags.tolist())
        self.events += batch.events

    def wait(self, levels=3):
        wanted = self.flags[0] + levels
        until(lambda: self.flags[0] >= wanted)

    def stop(self):
        self.monitor.stop()
        return read_flight(self.done.result()[-1])


@pytest.fixture
def bench(tmp_path):
    with ExitStack() as stack:
        yield Bench(stack, tmp_path)


def test_signal_noise_and_calibration_without_gnss_or_site(bench, cli):
    start_s = time.time()
    bench.start()
    until(lambda: bench.flags[0] > 3 and bench.flags[Flag.NOISE_SAMPLE] and bench.flags[Flag.CALIBRATION] > 1)
    log = bench.stop()
    levels = log.levels
    kinds = set(zip(levels.frequency_hz.tolist(), levels.flags.tolist(), strict=True))
    assert kinds == {(100.1e6, 0), (90e6, Flag.NOISE_SAMPLE), (50e6, Flag.CALIBRATION)}
    assert levels.level_dbm[levels.flags == 0].min() > levels.level_dbm[levels.flags == Flag.NOISE_SAMPLE].max() + 20
    assert start_s < levels.time_s.min() and levels.time_s.max() < time.time()
    entry = next(event.data for event in log.events if event.kind == "calibration")
    assert (entry["reference_dbm"], entry["level_dbm"]) == (-25, pytest.approx(-25, abs=1))
    exported = list(csv.DictReader(cli("export", log.name, "levels").out.splitlines()))
    assert {row["flags"] for row in exported} == {"", "noise_sample", "calibration"}
    assert cli("info", log.name).status == 0
    assert cli("hf", "reduce", bench.out, "--out", bench.out / "hf").status == 0
    hours = list(csv.DictReader((bench.out / "hf/hourly.csv").read_text("utf-8").splitlines()))
    assert {row["circuit"] for row in hours} == {"main"}
    assert sum(int(row["samples"]) for row in hours) == (levels.flags == 0).sum()


def test_gnss_time_overrules_the_computer_and_an_outage_is_survived(bench, monkeypatch):
    true_time = time.time
    monkeypatch.setattr(time, "time", lambda: true_time() - 500)
    bench.start(bench.sim.gps_port)
    bench.wait()
    bench.sim.faults.switch("receiver-unplugged", True)
    until(lambda: any(event.kind == "fault" for event in bench.events))
    bench.sim.faults.switch("receiver-unplugged", False)
    bench.wait()
    log = bench.stop()
    elapsed_s = log.levels.time_s - bench.sim.start_s
    assert elapsed_s.min() > 0 and elapsed_s.max() < bench.sim.clock.elapsed_s()
    assert 1 <= len(log.fixes) <= 1 + elapsed_s.max() / 10 + 1


def test_levels_keep_the_computers_time_while_gnss_has_no_fix(bench, monkeypatch):
    monkeypatch.setattr(station, "FIRST_FIX_S", 0.2)
    bench.sim.faults.switch("gnss-silent", True)
    start_s = time.time()
    bench.start(bench.sim.gps_port)
    bench.wait()
    log = bench.stop()
    assert (log.levels.time_s > start_s).all() and not (log.levels.flags & Flag.NO_TIME).any()
    assert any("this computer's" in event.text for event in log.events)


def test_a_killed_monitor_leaves_its_levels_and_a_restart_makes_a_new_file(bench, cli):
    def saved():
        with suppress(InputError):
            return sum(len(read_flight(path).levels) for path in bench.out.glob("*.h5"))
        return 0

    command = [sys.executable, "-P", "-m", "aerolobe", *bench.command, "--schedule", bench.schedule]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: saved() >= 5)
        finally:
            process.kill()
    before, count = set(bench.out.glob("*.h5")), saved()
    assert count >= 5
    made = cli(*bench.command, "--site", bench.site, "--calibrate-dbm", -30)
    log = read_flight(made.out.split()[-1])
    assert Path(log.name) not in before and saved() >= count + len(log.levels)
    assert set(log.levels.flags.tolist()) == {Flag.CALIBRATION}
    assert any(event.data.get("reference_dbm") == -30 for event in log.events)


def test_a_campaign_drives_the_monitor(bench, cli):
    made = cli(*bench.command, "--campaign", EXAMPLES / "hf-campaign.toml", "--duration", 0.2)
    (stored,) = [event.data for event in read_flight(made.out.split()[0]).events if event.kind == "schedule"]
    assert stored == cli("hf", "campaign", EXAMPLES / "hf-campaign.toml", "--json").json()["schedule"]


def test_refusals(bench, cli):
    assert cli(*bench.command).refused("--site")
    bench.schedule.write_text("interval_s = 0.1\n" + SCHEDULE, "utf-8")
    assert cli(*bench.command, "--schedule", bench.schedule).refused("monitor.toml", "at least 0.2")
    bench.system.write_text('[receiver]\nquery = "LEV?"', "utf-8")
    assert cli(*bench.command, "--frequency-mhz", 90, "--frequency-mhz", 91).refused("{frequency_hz}")
    assert not bench.out.exists()


def follow(programme, times_s, reading_s=0.1):
    """Run a rota over stretches of time, with a receiver whose readings alternate between 1 and 3 µV."""
    schedule, now_s, posted = programme.schedule, 0.0, []
    tunings = {slot: programme.tuning(slot, ReceiverSettings(), switched=False) for slot in schedule.slots}
    rota, volts = Rota(schedule, tunings, lambda: now_s, posted.append, lambda: None), 1
    for now_s, end_s in times_s:
        while now_s < end_s:
            step = rota.next()
            now_s += reading_s if step else 0.1
            if step:
                volts = 4 - volts
                rota.post(Reading(now_s - reading_s / 2, step[0].frequency_hz, 20 * math.log10(volts), "dBuV", step[1]))
    return posted


def test_an_hour_of_the_campaign():
    path = EXAMPLES / "hf-campaign.toml"
    programme = Programme.of_campaign(read_campaign(path).schedule(), read_input(path))
    posted, slots = follow(programme, [(MIDNIGHT_S + 0.01, MIDNIGHT_S + 3600)]), programme.schedule.slots * 3
    assert [(each.frequency_hz, bool(each.flags)) for each in posted] == [(s.frequency_hz, s.noise) for s in slots]
    assert [each.monotonic_s % 1200 for each in posted] == pytest.approx([s.start_s + 2 for s in slots], abs=0.11)
    assert [each.level for each in posted] == pytest.approx([20 * math.log10(2)] * 600, abs=0.15)


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_the_schedule_follows_a_clock_that_steps(step_s):
    start_s = MIDNIGHT_S + 0.01
    stretches = [(start_s, start_s + 10.5), (start_s + step_s, start_s + step_s + 10.5)]
    posted = follow(Programme.of_frequencies([90, 91]), stretches)
    assert 19 <= len(posted) <= 21
    assert all(each.frequency_hz == (90e6, 91e6)[int(each.monotonic_s) % 2] for each in posted)


def test_a_receiver_too_slow_for_the_schedule_is_reported_once():
    posted = follow(Programme.of_frequencies([90, 91]), [(MIDNIGHT_S, MIDNIGHT_S + 30)], reading_s=1.6)
    assert sum("dwell_s" in getattr(each, "text", "") for each in posted) == 1


def test_readings_are_averaged_in_power():
    readings = [Reading(1, 1e8, 0, "dBm", 4), Reading(2, 1e8, math.nan, "dBm"), Reading(3, 1e8, 10, "dBm", 2)]
    mean = mean_reading(readings, "power")
    assert (mean.monotonic_s, mean.level, mean.flags) == (2, pytest.approx(10 * math.log10(5.5)), Flag.OVERLOAD)
    assert math.isnan(mean_reading(readings[1:2], "power").level)


def test_each_day_has_a_file_that_stands_alone(tmp_path):
    now_s, times_s = MIDNIGHT_S - 2.0, MIDNIGHT_S + np.array([-1, 0.001, -0.001, 1, 86_401])
    connected = Event(now_s, "instrument", "Connected.", {"instrument": "receiver"})
    schedule = Event(0, "schedule", "", {"period_s": 1.0, "slots": [], "average": "power"})
    with DailyFiles(tmp_path, Provenance("recorded", {}), lambda: now_s, schedule) as files:
        files.add(Batch(b"", Fixes.of(), Levels.of(), (connected,)))
        for now_s in times_s:
            files.add(Batch(b"", Fixes.of(), Levels.of(time_s=[now_s], level_dbm=-50), ()))
    assert [path.name for path in files.paths] == [
        f"2026-{t}Z.h5" for t in ("02-28T235958", "03-01T000000", "03-02T000001")
    ]
    logs = [read_flight(path) for path in files.paths]
    assert [len(log.levels) for log in logs] == [1, 3, 1]
    assert all([event.kind for event in log.events] == ["schedule", "instrument"] for log in logs)
