"""Each family's data against the simulator's own table of that dialect, over real VISA."""

import itertools
import os
import select
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

from core.errors import InputError
from core.flight import Flag
from core.settings.setup import Setup
from core.units import to_dbm
from drivers.families import built_in, models, named_dialogue
from drivers.receivers.receiver import Receiver
from drivers.receivers.tuning import preset
from hardware_sim import receiver as simulated
from hardware_sim.example import write_example
from hardware_sim.faults import Faults
from hardware_sim.ports import repeating, scpi_port
from hardware_sim.timing import TrueClock
from hardware_sim.world import World


@pytest.fixture
def bench(tmp_path):
    """A connected driver, the instrument behind it, and its faults."""
    with ExitStack() as stack:

        def make(dialect, text="", port=scpi_port):
            site, system = write_example(tmp_path / dialect)
            system.write_text(f"[receiver]\ntimeout_ms = 9000\nmeasuring_time_ms = 2\n{text}", "utf-8")
            setup, clock = Setup.load(site, system), TrueClock()
            faults = Faults(clock)
            instrument, settings = (
                simulated.SimulatedReceiver(World(setup), clock, dialect, faults),
                setup.system.receiver,
            )
            receiver = Receiver(stack.enter_context(port(instrument.answer)), settings, named_dialogue(settings, setup))
            stack.callback(receiver.close)
            receiver.connect()
            return receiver, instrument, faults

        yield make


@pytest.mark.parametrize("model", models())
def test_a_family_is_identified_set_up_and_gives_fresh_levels(bench, model):
    receiver, instrument, faults = bench(model)
    assert receiver.dialogue.model == model
    tunings = [preset(frequency_hz, "fm", receiver.settings) for frequency_hz in (100.1e6, 98.5e6)]
    verification = receiver.verify(tunings)
    assert (verification.errors, verification.mismatches) == ([], [])
    assert [each["frequency_hz"] for each in verification.read_back] == [100.1e6, 98.5e6]
    assert verification.read_back[0]["bandwidth_hz"] == (150e3 if model == "rs-eb200" else 200e3)
    readings = []
    for tuning in tunings * 2 + tunings[:1] * 3:
        receiver.tune(tuning)
        readings.append(receiver.read())
    levels_dbm = [float(to_dbm(each.level, each.unit)) for each in readings]
    times_s, served_dbm = np.transpose(instrument.served)
    assert levels_dbm == pytest.approx(served_dbm, abs=1e-3)
    assert (np.diff(times_s) >= 0.002).all()
    assert [level_dbm > -50 for level_dbm in levels_dbm] == [each.frequency_hz == 100.1e6 for each in readings]
    assert not any(each.flags for each in readings)
    assert instrument.answer("SYST:ERR?").startswith("0")
    faults.switch("overload", True)
    receiver.tune(preset(100.1e6, "fm", receiver.settings.model_copy(update={"attenuation_db": 0})))
    assert receiver.read().flags == (Flag.OVERLOAD if built_in(model).overload else 0)


@pytest.mark.parametrize(
    ("service", "detector", "bandwidth_hz"),
    [("mw", "PAV", 9e3), ("hf", "PAV", 9e3), ("dab", "RMS", 1.536e6), ("dvb-t", "RMS", 8e6)],
)
def test_presets_reach_the_instrument(bench, service, detector, bandwidth_hz):
    receiver, instrument, _ = bench("rs-receiver")
    receiver.verify([preset(1e6, service, receiver.settings)])
    assert instrument.answer("DET?;BAND?;INP:ATT:AUTO?") == f"{detector};{bandwidth_hz:.0f};OFF"
    assert preset(1e6, service, receiver.settings, switched=True).detector == "rms"


@pytest.mark.parametrize(
    ("model", "service", "text", "words"),
    [
        ("rs-eb200", "dab", "", "bandwidth_hz is 150000, not 1536000"),
        ("anritsu", "mw", "", "no average detector"),
        ("rigol", "fm", "attenuation_db = 12", "attenuation_db is 10, not 12"),
        ("siglent", "fm", 'setup = "FROB 1"', "Undefined header"),
    ],
)
def test_what_an_instrument_cannot_do_is_told(bench, model, service, text, words):
    receiver, _, _ = bench(model, text)
    verification = receiver.verify([preset(100.1e6, service, receiver.settings)])
    assert words in " ".join(verification.mismatches + verification.errors)


def test_levels_carry_the_frequency_that_the_instrument_is_really_on(bench):
    receiver, _, _ = bench("simulator")
    assert receiver.verify([preset(5e11, "fm", receiver.settings)]).mismatches
    assert receiver.read().frequency_hz == 100.1e6


def test_a_query_without_init_reads_the_stale_buffer(bench):
    receiver, instrument, _ = bench("rs-receiver", 'model = "rs-receiver"\nquery = "SENS:DATA?"\nunit = "dBuV"')
    receiver.verify([preset(100.1e6, "fm", receiver.settings)])
    levels = [receiver.read().level for _ in range(20)]
    assert len(set(levels)) == len({round(time_s / 0.2, 6) for time_s, _ in instrument.served}) < 20
    assert all(round(time_s / 0.2, 6) % 1 == 0 for time_s, _ in instrument.served)


def test_the_dialects_are_strict(bench):
    _, instrument, _ = bench("rs-receiver")
    for line, code in [("INIT;:SENS:DATA?", "-221"), ("DATA?", "-113"), ("DET AVG", "-224"), ("FREQ:CENT 1e8", "-113")]:
        assert instrument.answer(line) is None
        assert instrument.answer("SYST:ERR?").startswith(code)


def test_a_users_own_family(bench, tmp_path):
    mine = tmp_path / "rigol" / "mine.toml"
    mine.parent.mkdir()
    mine.write_text('based_on = "rigol"\nsetup = [":CONF:CHP", "UNIT:POW DBUV"]\nunit = "dBuV"', "utf-8")
    receiver, instrument, _ = bench("rigol", 'model = "mine.toml"')
    assert not receiver.verify([preset(100.1e6, "fm", receiver.settings)]).errors
    assert receiver.read().level - 106.99 == pytest.approx(instrument.served[-1][1], abs=0.001)
    for text, words in [('based_on = "rigel"', "'rigol'"), ('unit = "dBm"', "'query'"), ('identity = "("', "regular")]:
        mine.write_text(text, "utf-8")
        setup = Setup.load(mine.with_name("site.toml"), mine.with_name("system.toml"))
        with pytest.raises(InputError, match=f"mine.toml.*{words}"):
            named_dialogue(setup.system.receiver, setup)


@contextmanager
def serial_resource(answer):
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve():
        if select.select([ours], [], [], 0.02)[0]:
            for line in os.read(ours, 4096).decode().splitlines():
                if (reply := answer(line)) is not None:
                    os.write(ours, f"{reply}\n".encode())

    with repeating(serve):
        yield f"ASRL{os.ttyname(theirs)}::INSTR"
    os.close(ours)
    os.close(theirs)


@pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")
def test_a_receiver_on_a_serial_line(bench, cli):
    receiver, instrument, _ = bench("rs-eb200", "baud = 19200", serial_resource)
    assert not receiver.verify([preset(100.1e6, "fm", receiver.settings)]).errors
    assert receiver.read().level - 106.99 == pytest.approx(instrument.served[-1][1], abs=0.001)
    replies = itertools.chain(["\xfe\x01"], itertools.repeat("Rigol Technologies,DSA832,1,1"))
    with serial_resource(lambda line: next(replies)) as resource:
        found = cli("devices", "--receiver", resource, "--json").json()["receiver"]
    assert found["model"] == "rigol"
    assert found["baud"] != 115_200


def test_the_manual_marks_every_unconfirmed_command():
    manual = (Path(__file__).parents[2] / "docs/instruments.md").read_text("utf-8").replace("`", "")
    for model in models():
        (row,) = [line for line in manual.splitlines() if line.startswith(f"| {model} |")]
        assert all(each in row for each in built_in(model).unconfirmed), model
