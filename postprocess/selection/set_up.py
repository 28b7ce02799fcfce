"""How a receiver was set for a channel: as it reported itself, else as the recorder set it, else as stated."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from core.errors import InputError
from core.results.model import ReceiverRecord
from core.settings.setup import Setup
from drivers.receivers.tuning import preset
from postprocess.selection.channels import ChannelRun, ChannelSamples

ROLES = ("receiver", "second_receiver")


@dataclass(frozen=True)
class SetUp:
    """The fields are those of `ReceiverRecord`."""

    receiver: str
    identity: str
    detector: str | None
    bandwidth_hz: float | None
    attenuation_db: float | None
    measuring_time_ms: float | None
    read_back: tuple[str, ...]


def set_ups(channel: ChannelSamples, flown: ChannelRun) -> list[SetUp]:
    """Those that were in force during a run, in order. There is always one."""
    which, run = flown.flight.setup.system.receiver_of(channel.polarisation), flown.run
    events = [
        each
        for each in flown.flight.stored.events
        if each.kind == "instrument" and each.data.get("instrument") == ROLES[which]
    ]
    first = max(sum(not each.time_s > run.start_s for each in events) - 1, 0)
    during = events[first : max(sum(not each.time_s > run.end_s for each in events), first + 1)]
    # One that scanned other frequencies gave this channel no level.
    own = [each for each in during if channel.tuned_hz in (each.data.get("frequencies_hz") or ())] or during[-1:]
    return [_set_up(channel, flown, which, data) for data in [each.data for each in own] or [{}]]


def _set_up(channel: ChannelSamples, flown: ChannelRun, which: int, data: dict[str, Any]) -> SetUp:
    stated = flown.flight.setup.system.receiving[which][1]
    told: dict[str, Any] = {
        "detector": stated.detector,
        "bandwidth_hz": stated.bandwidth_khz and 1e3 * stated.bandwidth_khz,
        "attenuation_db": data.get("attenuation_db"),
        "measuring_time_ms": stated.measuring_time_ms,
    }
    reported: dict[str, Any] = {}
    # The recorder went by the flight's own settings, whatever the analysis is given. Another version's notes may
    # differ.
    with suppress(InputError, LookupError, ValueError, TypeError, AttributeError):
        place = data["frequencies_hz"].index(channel.tuned_hz)
        own = Setup.from_inputs(flown.flight.stored.provenance.inputs)
        antenna, settings = own.system.receiving[which]
        sent = own.site.transmitter_at(channel.tuned_hz) or channel.transmitter
        asked = preset(channel.tuned_hz, sent.service, settings, switched=antenna.polarisation == "switched")
        # The recorder notes in full only what it asked for the first frequency.
        if "bandwidth_hz" in data:
            told["bandwidth_hz"] = asked.bandwidth_hz if place else data["bandwidth_hz"]
        if "detector" in data:
            lacks_average = any("no average detector" in each for each in data.get("mismatches", ()))
            told["detector"] = "rms" if lacks_average else asked.detector
        told["measuring_time_ms"] = settings.measuring_time_ms if place else data.get("measuring_time_ms")
        reported = {key: each for key, each in data["read_back"][place].items() if key in told}
        if (span_s := _number(data["read_back"][place].get("measuring_time_s"))) is not None:
            reported["measuring_time_ms"] = round(1e3 * span_s, 6)
    found = told | reported
    detector = str(found["detector"] or "").lower()
    return SetUp(
        ROLES[which],
        str(data.get("identity") or ""),
        "average" if "av" in detector else detector or None,
        _number(found["bandwidth_hz"]) or None,
        _number(found["attenuation_db"]),
        _number(found["measuring_time_ms"]) or None,
        tuple(key for key in told if key in reported),
    )


def _number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and value >= 0 else None


def receiver_records(channels: list[ChannelSamples]) -> list[ReceiverRecord]:
    """Each channel's set-ups, with the runs that each was in force for."""
    records = []
    for channel in channels:
        runs = defaultdict[SetUp, set[int]](set)
        for flown in channel.runs:
            for each in set_ups(channel, flown):
                runs[each].add(flown.number)
        for each, numbers in runs.items():
            given: dict[str, Any] = vars(each) | {"read_back": list(each.read_back), "runs": sorted(numbers)}
            records.append(
                ReceiverRecord(frequency_hz=channel.frequency_hz, polarisation=channel.polarisation, **given)
            )
    return records
