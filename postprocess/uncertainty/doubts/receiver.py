"""Doubts from how the receiver was set, tested and calibrated."""

import datetime
import math
import re
from collections.abc import Iterator
from typing import Any

from core.flight import Event
from core.settings.instruments import ReceiverSettings
from core.settings.site import Transmitter
from core.settings.system import MeasuringAntenna
from drivers.receivers.tuning import filter_loss_db, signal_width_hz
from postprocess.selection.channels import ChannelRun, ChannelSamples
from postprocess.selection.set_up import set_ups
from postprocess.uncertainty.doubts.doubt import NOTABLE_DB, UNBOUNDED, Doubt, blocking
from postprocess.uncertainty.equipment_terms import stated_term

# A filter's noise bandwidth may be this much under its nominal one. The margin grows to that with the loss.
_FILTER_MARGIN_DB = 1.0
# An average of decibels reads a noise-like signal this much low, and an rms detector fully modulated AM this much high.
_AVERAGED_NOISE_DB, _MODULATED_DB = 2.51, 1.76
# A receiver that is set otherwise in these still reads true, or has that allowed for by its filter's and detector's
# doubts.
_HARMLESS_SETTINGS = ("attenuation_db is", "measuring_time_s is", "bandwidth_hz is", "detector is", "it has no average")
_REFERENCE_ERROR = re.compile(r"([-+]\d+\.\d+) dB off")
_MONTH_DAYS = 365.25 / 12


def receiver_doubts(channel: ChannelSamples, flown: ChannelRun) -> Iterator[Doubt]:
    system = flown.flight.setup.system
    which = system.receiver_of(channel.polarisation)
    receiver = channel.polarisation if system.second_antenna else "only"
    for each in set_ups(channel, flown):
        yield from _filter_doubts(channel.transmitter, flown, each.bandwidth_hz)
        yield from _detector_doubts(channel, each.detector == "average" if each.detector else None)
    yield from _self_test_doubts(flown, {"runs": [flown.number], "receiver": receiver})
    yield from _calibration_doubts(flown, which, receiver)


def _filter_doubts(transmitter: Transmitter, flown: ChannelRun, bandwidth_hz: float | None) -> Iterator[Doubt]:
    width_hz = signal_width_hz(transmitter)
    if bandwidth_hz is None:
        if transmitter.service in ("dab", "dvb-t"):
            yield Doubt("filter_unknown", {"signal_khz": width_hz / 1e3})
        return
    loss_db = filter_loss_db(transmitter, bandwidth_hz)
    if loss_db > NOTABLE_DB:
        most_db = loss_db + min(loss_db, _FILTER_MARGIN_DB)
        values = {"filter_khz": bandwidth_hz / 1e3, "signal_khz": width_hz / 1e3, "most_db": most_db}
        stated = transmitter.service != "other" or transmitter.signal_bandwidth_khz
        yield Doubt("narrow_filter" if stated else "service_unknown", values, more_db=most_db)
    for other in flown.flight.setup.site.transmitter:
        if 0 < abs(other.frequency_hz - transmitter.frequency_hz) < (bandwidth_hz + signal_width_hz(other)) / 2:
            yield Doubt("neighbour", {"filter_khz": bandwidth_hz / 1e3}, less_db=UNBOUNDED, distorts=True)


def _detector_doubts(channel: ChannelSamples, is_averaging: bool | None) -> Iterator[Doubt]:
    service = channel.transmitter.service
    if is_averaging and service in ("dab", "dvb-t"):
        yield Doubt("average_detector", {"most_db": _AVERAGED_NOISE_DB}, more_db=_AVERAGED_NOISE_DB)
    elif is_averaging is False and service in ("mw", "hf"):
        yield Doubt("rms_detector", {"most_db": _MODULATED_DB}, less_db=_MODULATED_DB)


def _self_test_doubts(flown: ChannelRun, values: dict[str, Any]) -> Iterator[Doubt]:
    """From the checks during a run, and the nearest on either side of it that gave a result."""
    tests = [each for each in flown.flight.stored.events if each.kind == "self_test"]
    for name in ("reference_level", "settings"):
        checks = [(test, detail) for test in tests for detail in _outcomes(test, name, values["receiver"])]
        first = max(sum(test.time_s <= flown.run.start_s for test, _ in checks) - 1, 0)
        last = sum(not test.time_s >= flown.run.end_s for test, _ in checks)
        for detail in filter(None, (detail for _, detail in checks[first : last + 1])):
            if name == "settings":
                problems = detail.partition("as asked: ")[2].split("; ")
                if not all(each.startswith(_HARMLESS_SETTINGS) for each in problems):
                    yield blocking("receiver_not_set", values)
            elif error := _REFERENCE_ERROR.search(detail):
                raised_db = 0.0 if float(error[1]) < 0 else UNBOUNDED
                yield Doubt("reference_off", values | {"error_db": float(error[1])}, UNBOUNDED, raised_db)
            else:
                yield blocking("reference_failed", values)


def _outcomes(test: Event, name: str, receiver: str) -> Iterator[str]:
    """For each check of this name and receiver that was finished: its detail if it failed, and otherwise nothing."""
    for check in test.data.get("checks", []):
        detail = str(check.get("detail", "")) or name
        others = detail[:3] in ("H: ", "V: ") and receiver in ("H", "V") and detail[0] != receiver
        finished = check.get("result") in ("pass", "fail") and "did not finish" not in detail
        if check.get("name") == name and finished and not others:
            yield detail if check["result"] == "fail" else ""


def _calibration_doubts(flown: ChannelRun, which: int, receiver: str | None) -> Iterator[Doubt]:
    """Within its interval a part drifts by less than its term of the budget. That is extended for one more, at most."""
    system = flown.flight.setup.system
    day = datetime.date(1970, 1, 1) + datetime.timedelta(days=math.floor(flown.run.start_s / 86_400))
    antenna, settings = system.receiving[which]
    parts: dict[str, MeasuringAntenna | ReceiverSettings] = {"antenna_gain": antenna, "receiver": settings}
    for source, part in parts.items():
        if part.calibration_date is None:
            continue
        overdue = abs((day - part.calibration_date).days) / _MONTH_DAYS / part.calibration_interval_months - 1
        values = {
            "part": source,
            "receiver": receiver if source == "antenna_gain" or system.second_receiver else "only",
            "date": str(part.calibration_date),
            "months": part.calibration_interval_months,
        }
        if overdue > 1:
            yield blocking("calibration_expired", values)
        elif overdue > 0:
            most_db = overdue * float(stated_term(source, [system]).value)
            yield Doubt("calibration_overdue", values | {"most_db": most_db}, most_db, most_db)
