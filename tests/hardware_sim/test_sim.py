import os
import shlex
import subprocess
import sys
from types import SimpleNamespace

import pytest
import pyvisa

from core.flightfile.file import read_flight
from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.faults import Faults
from hardware_sim.receiver import SimulatedReceiver
from hardware_sim.simulator import simulate
from hardware_sim.timing import TrueClock
from hardware_sim.world import Conditions, World


def test_scpi_has_state_and_an_error_queue(tmp_path):
    with simulate(World(Setup.load(*write_example(tmp_path)))) as sim:
        options = {"read_termination": "\n", "write_termination": "\n", "timeout": 20_000}
        with pyvisa.ResourceManager("@py").open_resource(sim.receiver_resource, **options) as receiver:
            assert receiver.query("*IDN?").startswith("Aerolobe,")
            assert float(receiver.query("LEV?")) > -30
            assert receiver.query(":sense:frequency 98.5 MHz;:FREQ?") == "98500000"
            assert float(receiver.query("level?")) == pytest.approx(-100, abs=1)
            receiver.write("FROB 1")
            receiver.write("MEAS:TIME 1e9")
            assert [receiver.query("SYST:ERR?").split(",")[0] for _ in range(3)] == ["-113", "-222", "0"]
            assert receiver.query("*RST;FREQ?") == "100100000"


def test_it_speaks_the_system_files_commands(tmp_path):
    site, system = write_example(tmp_path)
    system.write_text('[receiver]\nsetup = ["TUNE {frequency_khz}k", "DET RMS"]\nquery = "SENS:DATA?"\nunit = "dBuV"')
    receiver = SimulatedReceiver(World(Setup.load(site, system), Conditions(level_noise_db=0)), TrueClock())
    replies = [receiver.answer(line) for line in ("TUNE 98500k", "DET RMS", "FREQ?", "SENS:DATA?", "SYST:ERR?")]
    assert replies == [None, None, "98500000", "6.9897", '0,"No error"']


@pytest.mark.skipif(os.name != "posix", reason="splits a POSIX command line")
def test_the_printed_command_records_with_a_system_that_names_no_receiver(cli, tmp_path, monkeypatch):
    (tmp_path / "gain.csv").write_text("frequency_mhz,gain_dbi\n90,1\n110,3\n")
    (tmp_path / "my system.toml").write_text('[antenna]\ngain_dbi = "gain.csv"')
    monkeypatch.chdir(tmp_path)
    command = [sys.executable, "-P", "-m", "aerolobe", "sim", "--system", "my system.toml", "--speed-up", "4"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            words = shlex.split(process.stdout.readline())
            outcome = cli(*words[1:], "--duration", 2)
        finally:
            process.terminate()
    assert (outcome.status, process.returncode) == (0, 0), outcome.err
    flight = read_flight(outcome.out.strip())
    assert len(flight.fixes) and len(flight.levels)
    assert "simulator" in [event.data.get("model") for event in flight.events]


def test_an_edited_example_is_kept_and_bad_flags_are_refused(cli, tmp_path):
    for _ in range(2):
        assert "socket://127.0.0.1:" in cli("sim", "--out", tmp_path, "--transport", "socket", "--duration", 0.1).out
    (tmp_path / "site.toml").write_text("mine")
    assert cli("sim", "--out", tmp_path).refused("site.toml", "already exists")
    assert cli("sim", "--out", tmp_path, "--speed-up", 0).refused("speed-up")
    assert cli("sim", "--out", tmp_path, "--seed", -1).refused("seed")
    assert cli("sim", "--out", tmp_path / "b", "--fault", "rtk-lots@3").refused("rtk-lost")
    assert cli("sim", "--out", tmp_path / "b", "--fault", "no-fix@soon").refused("NAME@START")
    assert cli("sim", "--out", tmp_path / "b", "--dialect", "rigel").refused("rigol")
    assert cli("sim", "--out", tmp_path / "b", "--technician", "--pilot", "script").refused("--pilot script")


def test_the_printed_system_file_names_the_dialect(cli, tmp_path):
    outcome = cli("sim", "--out", tmp_path, "--dialect", "siglent", "--transport", "socket", "--duration", 0.1)
    assert "system-siglent.toml" in outcome.out
    system = Setup.load(tmp_path / "site.toml", tmp_path / "system-siglent.toml").system
    assert (system.receiver.model, system.receiver.query, system.receiver.setup) == ("siglent", None, ())
    assert system.uncertainty.receiver_db == 0.4


def test_a_planned_fault_starts_and_ends():
    clock = SimpleNamespace(elapsed_s=iter([1.0, 2.9, 3.1, 4.4, 4.6]).__next__)
    faults = Faults(clock, ["no-fix@2+1.5"])
    assert ["no-fix" in faults for _ in range(4)] == [False, True, True, False]


def test_a_transmitters_design_is_what_radiates(tmp_path):
    site, system = write_example(tmp_path)
    (tmp_path / "a.toml").write_text(
        'frequency_mhz = 100.1\n[[element]]\npattern = "isotropic"\nposition_m = [0, 0, 0]'
    )
    site.write_text(site.read_text().replace("erp_dbw = 47.0", 'erp_dbw = 40.0\ndesign = "a.toml"'))
    assert World(Setup.load(site, system)).true_erp_dbw([0, 220, 310], [0, 10, -20]) == pytest.approx(40, abs=0.01)
