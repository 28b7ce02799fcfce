"""A measuring receiver: levels, each with the middle of its measuring interval."""

import math
import re
import statistics
import time
from collections import deque
from dataclasses import dataclass
from typing import Any

from core.errors import quoted
from core.settings.instruments import ReceiverSettings
from core.units import LevelUnit, is_level
from drivers.families import identified_family, named_family
from drivers.visa import VisaLink

_PROBE_TIMEOUT_S = 0.4
_MOST_ERRORS = 32
_SHORTEST_PERIOD_S = 0.005
_VALUE = re.compile(r"\s*([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)|ninf|--)\s*(?:db\S*)?\s*", re.IGNORECASE)
_ERROR_ENTRY = re.compile(r"([-+]?\d+)\s*(,|$)")


@dataclass(frozen=True)
class Reading:
    monotonic_s: float
    """The middle of the measuring interval, by `time.perf_counter`."""
    frequency_hz: float
    level: float
    """NaN if the receiver had no result."""
    unit: LevelUnit


class Receiver:
    """For one thread. After an OSError, `connect` again."""

    def __init__(self, resource: str, settings: ReceiverSettings, file_name: str) -> None:
        self._link, self._settings = VisaLink(resource), settings
        self.family = self._named = named_family(settings, file_name)
        self._unanswered: set[str] = set()
        self._frequency_hz, self._query, self._next_s = math.nan, "", 0.0
        self._overheads_s: deque[float] = deque(maxlen=31)

    def connect(self, frequency_hz: float) -> dict[str, Any]:
        """Identify it and set it up. Gives its identity and settings, with the errors that it reported."""
        if not self._overheads_s:
            # It gave no level last time either, so its silence said nothing about what it understands.
            self._unanswered.clear()
        self._link.open()
        identity = self._probe("*IDN?") if self._named else self._link.query("*IDN?", self._timeout_s())
        self.family = family = self._named or identified_family(self._settings, identity or "")
        if family is None:
            raise OSError(
                f"no built-in model fits {quoted(identity or '')}; give [receiver] a query in the system file"
            )
        # Errors from before our set-up are not ours.
        has_queue = identity is not None and self._errors() is not None
        setup = [family.command(template, frequency_hz) for template in family.setup]
        replies = {}
        for command in setup:
            if "?" in re.sub(r"\"[^\"]*\"|'[^']*'", "", command):
                replies[command] = self._link.query(command, self._timeout_s())
            else:
                self._link.write(command)
        errors = self._errors(self._timeout_s()) if has_queue else None
        self._frequency_hz, self._query = frequency_hz, family.command(family.query, frequency_hz)
        self._overheads_s.clear()
        return {
            "identity": identity,
            "resource": self._link.resource,
            "model": family.model,
            "frequency_hz": frequency_hz,
            "setup": setup,
            "replies": replies,
            "query": self._query,
            "unit": family.unit,
            "measuring_time_ms": family.measuring_time_ms,
            "errors": errors,
        }

    def close(self) -> None:
        self._link.close()

    def read(self) -> Reading:
        assert self.family is not None
        span_s, timeout_s = (self.family.measuring_time_ms or 0.0) / 1e3, self._timeout_s()
        # A receiver that answers from a buffer would give the same measurement over and over.
        if (wait_s := self._next_s - time.perf_counter()) > 0:
            time.sleep(wait_s)
        sent_s = time.perf_counter()
        reply = self._link.query(self._query, timeout_s)
        answered_s = time.perf_counter()
        self._next_s = sent_s + (span_s or _SHORTEST_PERIOD_S)
        level = parse_level(reply)
        if level is None:
            # Noise may have split a reply, and the rest of it would answer the next query.
            self._link.close()
            raise OSError(f"its reply {quoted(reply)} is not a level")
        usual_s = statistics.median(self._overheads_s) if self._overheads_s else None
        self._overheads_s.append(answered_s - sent_s - span_s)
        return Reading(middle_s(sent_s, answered_s, span_s, usual_s), self._frequency_hz, level, self.family.unit)

    def _timeout_s(self) -> float:
        return (self._settings.timeout_ms + ((self.family and self.family.measuring_time_ms) or 0.0)) / 1e3

    def _probe(self, query: str) -> str | None:
        """Ask what not every receiver answers. One that stays silent is not asked again."""
        if query not in self._unanswered:
            try:
                return self._link.query(query, _PROBE_TIMEOUT_S)
            except TimeoutError:
                self._unanswered.add(query)
                self._link.open()
        return None

    def _errors(self, timeout_s: float | None = None) -> list[str] | None:
        """Empty the error queue. None if there is none. With a timeout, it must answer."""
        errors: list[str] = []
        while len(errors) < _MOST_ERRORS:
            reply = self._link.query("SYST:ERR?", timeout_s) if timeout_s else self._probe("SYST:ERR?")
            entry = _ERROR_ENTRY.match(reply or "")
            if entry is None:
                return None
            if int(entry[1]) == 0:
                return errors
            errors.append(entry.string)
        return None


def parse_level(reply: str) -> float | None:
    """The first number of the last answer in a reply. NaN for "no result", None for what is no reading at all."""
    values = [_VALUE.fullmatch(field) for field in reply.rsplit(";", 1)[-1].split(",")]
    if values[0] is None or not all(values):
        return None
    level = math.nan if values[0][1].lower() in ("--", "ninf") else float(values[0][1])
    return level if is_level(level) else math.nan


def middle_s(sent_s: float, answered_s: float, span_s: float, usual_overhead_s: float | None) -> float:
    """The middle of a measurement that took `span_s`. The overhead is the rest of the round trip."""
    overhead_s = answered_s - sent_s - span_s
    if overhead_s < 0:
        # Too quick to have measured since it was asked, so it reports the interval just past.
        return sent_s + span_s / 2 + overhead_s
    if usual_overhead_s is None:
        # The first query may have waited behind the set-up.
        return answered_s - span_s / 2
    # The usual overhead is shared by both directions. Anything more is taken for a late reply.
    return sent_s + (span_s + min(overhead_s, max(usual_overhead_s, 0.0))) / 2
