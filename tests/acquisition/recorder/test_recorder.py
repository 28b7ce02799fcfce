"""Faults, controls and the self-test, with the recorder in a thread and the test as its crew."""

import os
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

from acquisition.recorder.flight import Recorder, Scan
from acquisition.recorder.rig import Ports, Rig
from acquisition.recorder.storage import Storage
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Flag, Polarisation, Quality
from core.flightfile.file import read_flight
from core.samples import measure
from core.settings.setup import Setup
from core.track import locate
from drivers.receivers.tuning import preset
from hardware_sim.caster import FRAME, casting
from hardware_sim.example import write_example
from hardware_sim.ports import serial_socket
from hardware_sim.simulator import simulate
from hardware_sim.world import Conditions, World
from tests.waiting import until

SIMULATOR = '[receiver]\nmodel = "simulator"\n'
OTHERS = "[[transmitter]]\nfrequency_mhz = 95\nerp_dbw = 30\n[[transmitter]]\nfrequency_mhz = 104\nmeasure = false\n"


class Crew:
    def __init__(self, stack, folder, system=None, site="", corrections=None, listeners=(), **options):
        files = write_example(folder)
        files[0].write_text(
            files[0].read_text("utf-8").replace('polarisation = "H"', 'polarisation = "mixed"') + site, "utf-8"
        )
        if system:
            files[1].write_text(system, "utf-8")
        self.setup, self.path, self.events, self.levels = Setup.load(*files), folder / "f.h5", [], []
        world = World(self.setup, Conditions(ground="none", level_noise_db=0.001))
        self.sim = sim = stack.enter_context(simulate(world, **options))
        self.recorder = Recorder(self.setup, sim.gps_port, *sim.receiver_resources, corrections=corrections)
        pool = stack.enter_context(ThreadPoolExecutor())
        self.done = pool.submit(self.recorder.record, self.path, lambda: False, [*listeners, self])
        stack.callback(self.recorder.stop)

    def add(self, batch):
        self.levels += zip(batch.levels.frequency_hz.tolist(), batch.levels.flags.tolist(), strict=True)
        self.events += batch.events

    def wait(self, fixes=3, levels=10):
        before = self.recorder.health
        until(lambda: self.recorder.health.fixes >= before.fixes + fixes)
        until(lambda: self.recorder.health.levels >= before.levels + levels)

    def said(self, kind, words=""):
        return [event for event in self.events if event.kind == kind and words in event.text]

    def land(self):
        self.recorder.stop()
        self.done.result()
        return read_flight(self.path)

    def errors_db(self, flight):
        """ERP less the truth, and the samples."""
        track = locate(flight.fixes, self.setup.site.antenna, self.setup.system.antenna.offset_m)
        samples = measure(flight.levels, track, ReceiveChain.of(self.setup), self.setup.site)
        samples = samples.take(samples.flags == 0)
        return samples.erp_dbw - self.sim.true_erp_dbw(samples.azimuth_deg, samples.elevation_deg), samples


@pytest.fixture
def fly(tmp_path):
    with ExitStack() as stack:
        yield lambda *given, **options: Crew(stack, tmp_path, *given, **options)


def results(event):
    return {each["name"]: each["result"] for each in event.data["checks"]}


def test_every_level_served_is_kept_and_the_self_test_takes_none(fly):
    crew = fly(fix_rate_hz=50)
    crew.wait(fixes=20)
    flight = crew.land()
    served_dbm = [level_dbm for _, level_dbm in crew.sim.receivers[0].served]
    assert flight.levels.level_dbm == pytest.approx(served_dbm, abs=1e-4)
    assert np.diff(flight.fixes.time_s) == pytest.approx(0.02, abs=1e-5)
    assert [event.data["when"] for event in flight.events if event.kind == "self_test"] == ["start", "end"]


@pytest.mark.parametrize("fault", ["unplugged", "silent", "late", "garbled", "slow"])
def test_receiver_faults(fly, fault):
    crew = fly(SIMULATOR + f"timeout_ms = {9000 if fault == 'slow' else 300}")
    crew.wait()
    crew.sim.faults.switch(f"receiver-{fault}", True)
    if fault == "slow":
        until(lambda: crew.said("alarm", "slow"))
    else:
        until(lambda: crew.said("fault", "Measuring receiver"))
    crew.wait(levels=0)
    crew.sim.faults.switch(f"receiver-{fault}", False)
    crew.wait(levels=30)
    flight = crew.land()
    assert np.diff(flight.fixes.time_s).max() < 0.051
    # A level after a power cut is right only if the receiver was tuned again, and a late one would be out of order.
    served = iter(round(level_dbm, 4) for _, level_dbm in crew.sim.receivers[0].served)
    assert all(level_dbm in served for level_dbm in flight.levels.level_dbm.tolist())
    assert flight.levels.level_dbm[-25:].min() > -40


@pytest.mark.parametrize(
    ("fault", "transport", "words"),
    [
        ("gnss-unplugged", "socket", "Trying again"),
        pytest.param(
            "gnss-unplugged", "pty", "Trying again", marks=pytest.mark.skipif(os.name != "posix", reason="pty")
        ),
        ("gnss-silent", "socket", "No GNSS fix"),
        ("gnss-garbled", "socket", "No GNSS fix"),
        ("gnss-slow", "socket", "slow"),
        ("gnss-late", "socket", "late"),
        ("no-fix", "socket", "No GNSS fix"),
        ("rtk-lost", "socket", "RTK is lost"),
    ],
)
def test_gnss_faults(fly, fault, transport, words):
    crew = fly(transport=transport)
    crew.wait(fixes=6)
    crew.sim.faults.switch(fault, True)
    until(lambda: any(words in event.text and event.data["severity"] == "warning" for event in crew.events))
    crew.sim.faults.switch(fault, False)
    crew.wait(fixes=6)
    until(lambda: not {"no_fix", "rtk_lost", "slow_fixes", "late_fixes"} & crew.recorder.health.alarms.keys())
    flight = crew.land()
    true_s = crew.sim.start_s + np.array(crew.sim.receivers[0].served)[:, 0]
    # Loose enough for a loaded machine, and well under the delay of a late fix.
    assert np.median(np.abs(flight.levels.time_s - true_s)) < 0.05
    assert flight.fixes.quality[-1] == Quality.RTK_FIXED


def test_both_absent_at_the_start_fails_the_self_test_but_records(fly, monkeypatch):
    monkeypatch.setattr("acquisition.recorder.rig._FIRST_TEST_S", 0.2)
    crew = fly(faults=["gnss-unplugged", "receiver-unplugged"])
    until(lambda: crew.said("self_test"))
    for name in ("gnss-unplugged", "receiver-unplugged"):
        crew.sim.faults.switch(name, False)
    crew.wait(fixes=10)
    start, end = (event for event in crew.land().events if event.kind == "self_test")
    assert (start.data["passed"], results(start)["identity"], results(start)["fix_quality"]) == (False, "fail", "fail")
    assert results(end)["identity"] == "pass"


def test_runs_marks_and_a_listener_that_fails(fly):
    class Broken:
        def add(self, batch):
            raise ValueError("oops")

    crew = fly(listeners=[Broken()])
    recorder = crew.recorder
    with pytest.raises(InputError, match="no run to reject"):
        recorder.reject_run()
    with pytest.raises(InputError, match="attenuation_db"):
        recorder.set_attenuation(10)
    with pytest.raises(TypeError):
        recorder.log("mark", "Bad", {"what": object()})
    for radius_m, continues, end in [
        (100, False, recorder.stop_run),
        (200, False, None),
        (210, True, recorder.reject_run),
        (300, False, None),
        (400, False, None),
    ]:
        recorder.start_run({"radius_m": radius_m}, radius_m // 100, continues=continues)
        crew.wait(fixes=2)
        if end:
            end()
    markers = [threading.Thread(target=recorder.log, args=("mark", "Bird", {"n": np.int64(n)})) for n in range(20)]
    for marker in markers:
        marker.start()
    until(lambda: len(crew.said("mark")) == 20)
    flight = crew.land()
    assert [(run.plan["radius_m"], run.number, run.continues, run.rejected) for run in flight.runs] == [
        (100, 1, False, False),
        (200, 2, False, True),
        (210, 2, True, True),
        (300, 3, False, False),
        (400, 4, False, False),
    ]
    edges_s = [each for run in flight.runs for each in (run.start_s, run.end_s)]
    assert edges_s == sorted(edges_s)
    assert edges_s[-1] == max(flight.levels.time_s[-1], flight.fixes.time_s[-1])
    assert read_flight(f"{crew.path}.journal").runs == flight.runs
    assert sorted(event.data["n"] for event in flight.events if event.kind == "mark") == list(range(20))
    assert len(crew.said("fault", "oops")) == 1


def test_several_frequencies_in_turn_or_held(fly):
    crew = fly(site=OTHERS)
    recorder = crew.recorder
    crew.wait(levels=20)
    assert [hz for hz, _ in crew.levels[:4]] == [100.1e6, 95e6] * 2
    recorder.next_frequency()
    recorder.next_frequency()
    until(lambda: {hz for hz, _ in crew.levels[-5:]} == {95e6})
    with pytest.raises(InputError, match="104 MHz"):
        recorder.tune(104e6)
    recorder.next_frequency()
    assert recorder.frequency_hz is None
    crew.wait(fixes=5)
    error_db, samples = crew.errors_db(crew.land())
    assert np.median(error_db[samples.frequency_hz == 95e6]) == pytest.approx(30 - 47, abs=0.1)
    assert np.median(error_db[samples.frequency_hz == 100.1e6]) == pytest.approx(0, abs=0.1)
    assert [event.data["frequency_hz"] for event in crew.said("change")] == [100.1e6, 95e6, None]


def test_two_receivers_each_with_its_own_antenna(fly):
    crew = fly(
        '[antenna]\npolarisation = "V"\ngain_dbi = 2\n[second_antenna]\npolarisation = "H"\ngain_dbi = -7\n'
        + SIMULATOR
        + '[second_receiver]\nmodel = "rs-receiver"\nmeasuring_time_ms = 5'
    )
    until(lambda: len(crew.said("instrument", "Measuring")) == 2)
    crew.wait(fixes=8)
    error_db, samples = crew.errors_db(crew.land())
    for code, share in [(Polarisation.H, 0.6), (Polarisation.V, 0.4)]:
        assert np.median(error_db[samples.polarisation == code]) == pytest.approx(10 * np.log10(share), abs=0.1)


def test_a_switched_receiver_gives_the_total(fly):
    crew = fly('[antenna]\npolarisation = "switched"\ngain_dbi = 2\n')
    crew.wait(fixes=8)
    flight = crew.land()
    assert set(flight.levels.polarisation) == {Polarisation.TOTAL}
    assert np.median(crew.errors_db(flight)[0]) == pytest.approx(0, abs=0.1)


def test_overload_attenuation_noise_floor_and_reference(fly, monkeypatch):
    monkeypatch.setattr("acquisition.recorder.rig._FIRST_TEST_S", 0.2)
    monkeypatch.setattr("acquisition.recorder.levels._OVERLOAD_HOLD_S", 0.5)
    test = "[self_test]\nnoise_frequency_mhz = 90\nreference_frequency_mhz = 50\nreference_level_dbm = -25\n"
    test += 'reference_on = "CAL ON"\nreference_off = "CAL OFF"'
    weak = "[[transmitter]]\nfrequency_mhz = 95\nerp_dbw = -40\n"
    crew = fly(SIMULATOR + "attenuation_db = 0\n" + test, weak, faults=["overload"])
    recorder = crew.recorder
    until(lambda: recorder.health.overload)
    recorder.self_test()
    until(lambda: crew.said("self_test", "Self-test FAILED"))
    assert results(crew.said("self_test", "Self-test FAILED")[0])["overload"] == "fail"
    assert set(crew.levels[-4:]) == {(100.1e6, Flag.OVERLOAD), (95e6, 0)}
    recorder.set_attenuation(50)
    until(lambda: not recorder.health.overload and set(crew.levels[-4:]) == {(100.1e6, 0), (95e6, Flag.NOISE_FLOOR)})
    until(lambda: len(crew.said("instrument", "Measuring")) == 2)
    flight = crew.land()
    assert set(flight.levels.frequency_hz) == {100.1e6, 95e6}
    (end,) = crew.said("self_test", "at the end")
    details = {each["name"]: each["detail"] for each in end.data["checks"]}
    assert "-80.0 dBm" in details["noise_floor"]
    assert [results(end)[name] for name in ("reference_level", "overload", "settings")] == ["pass"] * 3
    assert [event.data["attenuation_db"] for event in crew.said("instrument", "Measuring")] == [0, 50]


def test_limits_that_the_system_file_states(fly):
    crew = fly('[receiver]\nquery = "LEV?"\noverload_dbm = -90\nnoise_floor_dbm = 20')
    crew.wait(levels=20)
    assert set(crew.land().levels.flags) == {Flag.OVERLOAD | Flag.NOISE_FLOOR}


def test_corrections_are_forwarded_and_the_password_is_kept_out(fly, caplog, monkeypatch):
    monkeypatch.setattr("acquisition.recorder.sources._CASTER_RETRY_S", 0.1)
    monkeypatch.setattr("hardware_sim.gnss._CORRECTIONS_LAST_S", 0.6)
    with casting("crew:hunter2") as caster:
        crew = fly(corrections=caster.url.replace("//", "//crew:hunter2@"), needs_corrections=True)
        until(lambda: crew.recorder.health.fix_quality == Quality.RTK_FIXED)
        until(lambda: any(b"GGA," in each for each in list(caster.heard)))
        caster.down = True
        until(lambda: {"rtk_lost", "no_corrections"} <= crew.recorder.health.alarms.keys())
        caster.down = False
        until(lambda: not {"rtk_lost", "no_corrections"} & crew.recorder.health.alarms.keys())
        crew.land()
    assert crew.sim.gnss.corrections.startswith(FRAME)
    stored = b"".join(path.read_bytes() for path in crew.path.parent.glob("f.h5*"))
    assert caster.url.encode() in stored
    assert b"hunter2" not in stored and "hunter2" not in caplog.text


def test_corrections_from_a_serial_port(fly):
    with serial_socket(lambda data: None) as (port, send):
        crew = fly(corrections=port)
        until(lambda: send(FRAME) or FRAME in crew.sim.gnss.corrections)


def test_a_station_without_gnss_follows_any_schedule(tmp_path):
    setup, counts = Setup.load(*write_example(tmp_path)), Counter()

    class Sparse(Scan):
        def next(self):
            counts["asked"] += 1
            return None if counts["asked"] % 2 else (self.all[0], Flag.NOISE_SAMPLE)

    with simulate(World(setup)) as sim:
        station = Rig(setup, Ports(None, sim.receiver_resources), [Sparse([preset(9e6, "hf", setup.system.receiver)])])
        start_s = time.time()
        with Storage(tmp_path / "m.h5", station.header()) as storage:
            station.run(lambda: station.health.levels >= 5, storage)
    levels = read_flight(tmp_path / "m.h5").levels
    assert set(levels.flags) == {Flag.NOISE_SAMPLE}
    assert start_s - 0.01 < levels.time_s.min() < levels.time_s.max() < time.time()
