"""What is plugged in, and what a port that the user names leads to."""

import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from serial.tools import list_ports

from core.errors import InputError
from core.flight import quality_name
from core.io.files import reason
from drivers.families import built_in, identified_model, models
from drivers.gnss.epochs import EpochAssembler
from drivers.gnss.port import GnssPort
from drivers.gnss.sentences import Framer
from drivers.receivers.usb_access import UsbUnusableError
from drivers.receivers.visa import VisaLink, local_resources

BAUD_RATES = (115_200, 9600, 38_400, 460_800, 921_600, 230_400, 57_600, 19_200, 4800)
# Long enough for a receiver that speaks once a second.
_LISTEN_S = 1.3
_ANSWER_S = 1.0


def find_devices(gps: str | None = None, receiver: str | None = None) -> dict[str, Any]:
    """Identify those named. With none named, list what there is, opening no port and using no network."""
    if gps is not None or receiver is not None:
        return {
            "gnss": None if gps is None else _identify_gnss(gps),
            "receiver": None if receiver is None else _identify_receiver(receiver),
        }
    return {
        "serial_ports": [
            {"port": each.device, "description": each.description} for each in sorted(list_ports.comports())
        ],
        "visa_resources": local_resources(),
        "receiver_models": [
            {"model": model, "name": built_in(model).name, "unconfirmed": list(built_in(model).unconfirmed)}
            for model in models()
        ],
    }


def device_lines(found: dict[str, Any]) -> Iterator[str]:
    if "serial_ports" in found:
        lists = {
            "Serial ports:": [f"{each['port']}  {each['description']}" for each in found["serial_ports"]],
            "VISA resources (name one on a network as TCPIP::HOST::PORT::SOCKET):": found["visa_resources"],
            "Receiver models:": [f"{each['model']:<18} {each['name']}" for each in found["receiver_models"]],
        }
        for title, rows in lists.items():
            yield from (title, *(f"  {row}" for row in rows or ["none"]))
    if gnss := found.get("gnss"):
        baud = f" at {gnss['baud']} baud" if gnss["baud"] else ""
        rate = f", {gnss['fix_rate_hz']:g} Hz" if gnss["fix_rate_hz"] else ""
        yield f"{gnss['port']}: NMEA{baud} ({', '.join(gnss['sentences'])}); {gnss['fix']}{rate}."
    if receiver := found.get("receiver"):
        baud = f" at {receiver['baud']} baud" if receiver["baud"] else ""
        model = f'Use model = "{receiver["model"]}".' if receiver["model"] else "No built-in model fits: use generic."
        yield f"{receiver['resource']}: {receiver['identity']}{baud}. {model}"


def _identify_gnss(port: str) -> dict[str, Any]:
    """It only listens, at one baud rate after another."""
    heard = False
    is_serial = "://" not in port
    for baud in BAUD_RATES if is_serial else BAUD_RATES[:1]:
        data = _listen(port, baud, _LISTEN_S if is_serial else 3 * _LISTEN_S)
        heard |= bool(data)
        if kinds := Counter(kind for kind, _, _ in Framer().feed(data)):
            epochs = EpochAssembler()
            epochs.feed(data)
            epochs.end_epoch()
            epochs.assume_time(time.time())
            fixes = epochs.take()
            step_s = float(np.median(np.diff(fixes.time_s))) if len(fixes) > 1 else 0.0
            return {
                "port": port,
                "baud": baud if is_serial else None,
                "sentences": sorted(kinds),
                "fix_rate_hz": round(1 / step_s, 1) if step_s > 0 else None,
                "fix": quality_name(int(fixes.quality[-1]) if len(fixes) else 0),
            }
    if heard:
        raise InputError(f"{port}: its bytes are not NMEA at any usual baud rate. Turn on the receiver's NMEA output.")
    raise InputError(f"{port}: it sends nothing. Check the cable and the power.")


def _listen(port: str, baud: int, duration_s: float) -> bytes:
    data, end_s = b"", time.perf_counter() + duration_s
    try:
        with GnssPort(port, baud) as opened:
            while time.perf_counter() < end_s and len(data) < 1 << 16:
                data += opened.read()[0]
    except OSError as error:
        # An adapter may lack the faster rates.
        if baud == BAUD_RATES[0]:
            raise InputError(f"{port}: cannot be read ({reason(error)}). Is another program using it?") from error
    return data


def _identify_receiver(resource: str) -> dict[str, Any]:
    """It sends `*IDN?` and nothing else."""
    cause = "its answer is not text"
    for baud in BAUD_RATES if VisaLink(resource).is_serial else (None,):
        link = VisaLink(resource, baud)
        try:
            link.open()
            identity = link.query("*IDN?", _ANSWER_S if baud else 5 * _ANSWER_S)
            if identity and identity.isascii() and identity.isprintable():
                return {"resource": resource, "baud": baud, "identity": identity, "model": identified_model(identity)}
        except UsbUnusableError as error:
            raise InputError(f"{resource}: {error}") from error
        except OSError as error:
            cause = reason(error)
        finally:
            link.close()
    raise InputError(f"{resource}: no answer to *IDN? ({cause}). Check the address, the cable and the power.")
