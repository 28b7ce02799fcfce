import math
import select
import threading
from contextlib import ExitStack

import pytest

from core.errors import InputError
from core.settings.instruments import ReceiverSettings
from core.settings.model import check_settings
from drivers.families import GENERIC, Dialogue, Family
from drivers.receivers.receiver import Receiver, middle_s, parse_level
from drivers.receivers.tuning import preset
from drivers.receivers.visa import VisaLink
from hardware_sim.ports import scpi_port

TUNING = preset(100.1e6, "fm", ReceiverSettings())


@pytest.fixture
def connect():
    """A receiver joined to an instrument that answers with a function."""
    with ExitStack() as stack:

        def make(answer, **settings):
            resource = stack.enter_context(scpi_port(lambda line: answer(line.strip())))
            settings = ReceiverSettings(**{"query": "LEV?", "timeout_ms": 9000, **settings})
            receiver = Receiver(resource, settings, settings.query and Dialogue(GENERIC, Family(), settings))
            stack.callback(receiver.close)
            receiver.connect()
            errors = receiver.verify([TUNING]).errors
            return receiver, receiver.description(TUNING) | {"errors": errors}

        yield make


def test_an_instrument_that_knows_only_its_own_commands(connect):
    heard = []

    def answer(line):
        heard.append(line)
        return {"LEV?": "-4.125E+01", "*OPC?": "1"}.get(line)

    setup = ["FREQ {frequency_hz}", "F {frequency_mhz} MHz;T {measuring_time_s}", "*OPC?"]
    receiver, settings = connect(answer, setup=setup, measuring_time_ms=5)
    assert receiver.read().level == -41.25
    assert heard[-4:] == ["FREQ 100100000", "F 100.1 MHz;T 0.005", "*OPC?", "LEV?"]
    assert (settings["identity"], settings["errors"], settings["replies"]) == (None, None, {"*OPC?": "1"})


@pytest.mark.parametrize("refusal", ["ERROR", "ERR 3", '-113,"Undefined header"', "0", "?", "Unknown command"])
def test_a_refusal_is_no_identity(connect, refusal):
    receiver, settings = connect(lambda line: "-40" if line == "LEV?" else refusal)
    assert (settings["identity"], receiver.read().level) == (None, -40)


@pytest.mark.parametrize("acknowledgement", ["OK", "1"])
def test_an_acknowledgement_is_not_taken_for_a_level(connect, monkeypatch, acknowledgement):
    def wait_for_it(link, _):
        select.select([link._socket], [], [], 60)
        return discard(link, 0)

    discard = VisaLink.discard
    monkeypatch.setattr(VisaLink, "discard", wait_for_it)
    answers = {"LEV?": "-40", "SYST:ERR?": "0"}
    receiver, _ = connect(lambda line: answers.get(line, acknowledgement), setup=["FREQ {frequency_hz}"])
    assert receiver.read().level == -40
    receiver.tune(preset(95e6, "fm", ReceiverSettings()))
    assert receiver.read().level == -40


def test_a_late_reply_never_answers_the_next_query(connect):
    release, levels = threading.Event(), iter(["-10", "-20"])

    def answer(line):
        if line != "LEV?":
            return "0"
        level = next(levels)
        if level == "-10":
            release.wait()
        return level

    receiver, _ = connect(answer, timeout_ms=1000)
    with pytest.raises(TimeoutError):
        receiver.read()
    release.set()
    with pytest.raises(OSError):
        receiver.read()
    receiver.connect()
    receiver.tune(TUNING)
    assert receiver.read().level == -20


def test_a_reply_split_by_noise_is_no_level(connect):
    receiver, _ = connect(lambda line: "-4\n1.5" if line == "LEV?" else "0")
    with pytest.raises(OSError, match="bytes more"):
        receiver.read()


def test_an_unknown_instrument_needs_a_query(connect):
    with pytest.raises(OSError, match=r"Acme.*query"):
        connect(lambda line: "Acme,R1,0,1", query=None)


@pytest.mark.parametrize(
    ("reply", "level"),
    [("-41.5", -41.5), ("+2.34E+01", 23.4), ("23.4, -2500", 23.4), ("1;-19.7,-39.7", -19.7), ("-41.5 dBm", -41.5)],
)
def test_levels(reply, level):
    assert parse_level(reply) == level


@pytest.mark.parametrize("reply", ["9.91E37", "-9.9E37", "-999.0,-999.0", "--", "NAN", "-inf"])
def test_no_result(reply):
    assert math.isnan(parse_level(reply))


@pytest.mark.parametrize("reply", ["", "ERR", '0,"No error"', "Acme,1,2,3", "-4\x001.5", "1_0", "-41.5-41.6"])
def test_what_is_no_reading(reply):
    assert parse_level(reply) is None


@pytest.mark.parametrize(
    ("answered_ms", "usual_ms", "expected_ms"), [(14, 4, 7), (300, 4, 7), (300, None, 295), (0, -10, -5)]
)
def test_middle_of_a_10_ms_measurement(answered_ms, usual_ms, expected_ms):
    assert middle_s(0, answered_ms / 1e3, 0.01, usual_ms and usual_ms / 1e3) == pytest.approx(expected_ms / 1e3)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"setup": ["FREQ {frequency}"]}, "frequency_hz"),
        ({"query": "LEV?\n*RST"}, "one line"),
        ({"setup": ["T {measuring_time_s}"]}, "measuring_time_ms"),
    ],
)
def test_bad_commands(given, words):
    with pytest.raises(InputError, match=words):
        check_settings(ReceiverSettings, given, "system.toml")
