"""A measuring receiver: levels, each with the middle of its measuring interval."""

import math
import re
import statistics
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from core.errors import quoted
from core.flight import Flag, Polarisation
from core.settings.instruments import ReceiverSettings
from core.units import LevelUnit, is_level
from drivers.families import GENERIC, Dialogue, built_in, identified_model
from drivers.receivers.tuning import Tuning
from drivers.receivers.visa import VisaLink

_PROBE_TIMEOUT_S = 0.3
# Changing an analyser's mode takes seconds.
_SETUP_TIMEOUT_S = 5.0
_ACKNOWLEDGE_S = 0.05
_MOST_ERRORS = 32
_SHORTEST_PERIOD_S = 0.005
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d+)(?:e[-+]?\d+)?"
_VALUE = re.compile(rf"\s*({_NUMBER}|[-+]?(?:inf|nan)|ninf|--)\s*(?:db\S*)?\s*", re.IGNORECASE)
_ERROR_ENTRY = re.compile(r"([-+]?\d+)\s*(,|$)")
# What a receiver that knows no `*IDN?` may answer to it.
_REFUSAL = re.compile(r"\W*(?:err(?:or)?\b|unknown|invalid|undefined|$)|[-+]?\d+\s*(?:,\s*\"|$)", re.IGNORECASE)
# How far a setting that is read back may be from the one wanted, as a share of it.
_TOLERANCES = {"frequency_hz": 1e-4, "bandwidth_hz": 0.3, "measuring_time_s": 0.3, "attenuation_db": 0.01}


@dataclass(frozen=True)
class Reading:
    monotonic_s: float
    """The middle of the measuring interval, by `time.perf_counter`."""
    frequency_hz: float
    level: float
    """NaN if the receiver had no result."""
    unit: LevelUnit
    flags: int = 0
    polarisation: Polarisation = Polarisation.AS_TRANSMITTED


@dataclass
class Verification:
    """What a receiver says of its own settings."""

    read_back: list[dict[str, float | str]] = field(default_factory=list)
    """For each tuning."""
    errors: list[str] | None = None
    """None if it has no error queue."""
    mismatches: list[str] = field(default_factory=list)


class Receiver:
    """For one thread. After an OSError, `connect` again."""

    def __init__(self, resource: str, settings: ReceiverSettings, named: Dialogue | None) -> None:
        self._link, self.settings = VisaLink(resource, settings.baud), settings
        self.resource, self.identity = resource, ""
        self.dialogue = self._named = named
        self._unanswered: set[str] = set()
        self._answered: set[str] = set()
        self._unknown: set[str] = set()
        self._has_queue = self._acknowledges = False
        self._tuning: Tuning | None = None
        self._sent: Sequence[str] = ()
        self._replies: dict[str, str] = {}
        self._plans: dict[Tuning, tuple[list[str], str, dict[str, float | str]]] = {}
        self._next_s = 0.0
        self._overheads_s: deque[float] = deque(maxlen=31)

    def connect(self) -> None:
        """Identify it. The next `tune` sends the whole set-up."""
        generic = self._named is not None and self._named.model == GENERIC
        self._unanswered = set(self._unknown)
        self._has_queue, self._tuning, self._sent = False, None, ()
        self._overheads_s.clear()
        self._plans.clear()
        self._link.open()
        identity = self._probe("*IDN?") if generic else self._link.query("*IDN?", self._timeout_s())
        self.identity = "" if identity is None or (generic and _REFUSAL.match(identity)) else identity
        if self._named is None:
            if (model := identified_model(self.identity)) is None:
                raise OSError(f"no built-in model fits {quoted(self.identity)}; give [receiver] a model or a query")
            self.dialogue = Dialogue(model, built_in(model), self.settings)
        # Errors from before our set-up are not ours.
        self._has_queue = identity is not None and self._errors(_PROBE_TIMEOUT_S if generic else None) is not None

    def close(self) -> None:
        self._link.close()

    def tune(self, tuning: Tuning) -> None:
        """Send the commands that change. A generic receiver gets all those after them too, such as a `*OPC?`."""
        if tuning == self._tuning:
            return
        assert self.dialogue is not None
        setup, first = self._plan(tuning)[0], not self._sent
        changed = [at for at, line in enumerate(setup) if first or line != self._sent[at]]
        if changed:
            own = range(max(len(setup) - len(self.settings.setup), changed[0]), len(setup))
            self.send([setup[at] for at in sorted({*changed, *own})])
            if self.dialogue.model == GENERIC and (first or self._acknowledges):
                # Some answer every command, and an "OK" or a "1" must not be taken for a level.
                self._acknowledges |= bool(self._link.discard(_ACKNOWLEDGE_S))
            if self.dialogue.family.wait:
                self._link.query(self.dialogue.family.wait, _SETUP_TIMEOUT_S if first else self._timeout_s())
            time.sleep(self.settings.settling_ms / 1e3)
        self._tuning, self._sent = tuning, setup

    def send(self, commands: Sequence[str]) -> None:
        for command in commands:
            if "?" in re.sub(r"\"[^\"]*\"|'[^']*'", "", command):
                self._replies[command] = self._link.query(command, max(self._timeout_s(), _SETUP_TIMEOUT_S))
            else:
                self._link.write(command)

    def verify(self, tunings: Sequence[Tuning]) -> Verification:
        """Read the settings of each tuning back. Levels are then labelled and timed by what it really does."""
        assert self.dialogue is not None
        result = Verification(errors=[] if self._has_queue else None)
        queries = {name: each.query for name, each in self.dialogue.family.settings.items() if each.query}
        for tuning in tunings if queries else [self._tuning or tunings[0]]:
            self.tune(tuning)
            if result.errors is not None:
                result.errors += [each for each in self._errors() or () if each not in result.errors]
            replies = {name: self._probe(query, self._timeout_s()) for name, query in queries.items()}
            if self._has_queue and None in replies.values():
                # A query that it does not know is no fault in its settings.
                self._errors()
            actual = {name: self._value(name, reply) for name, reply in replies.items() if reply}
            result.read_back.append(actual)
            result.mismatches += [each for each in self._mismatches(tuning, actual) if each not in result.mismatches]
            used = self._plan(tuning)[2]
            frequency_hz, span_s = actual.get("frequency_hz"), actual.get("measuring_time_s")
            if isinstance(frequency_hz, float) and _differs("frequency_hz", frequency_hz, tuning.frequency_hz):
                used["frequency_hz"] = frequency_hz
            if isinstance(span_s, float) and 0 < span_s <= 60:
                used["measuring_time_s"] = span_s
        return result

    def description(self, tuning: Tuning) -> dict[str, Any]:
        """Its identity and settings, for the flight file."""
        assert self.dialogue is not None
        setup, query, used = self._plan(tuning)
        return {
            "identity": self.identity or None,
            "resource": self.resource,
            "model": self.dialogue.model,
            "frequency_hz": tuning.frequency_hz,
            **{
                key: used[key]
                for key in ("bandwidth_hz", "detector", "attenuation_db")
                if key in self.dialogue.controls
            },
            "setup": setup,
            "replies": dict(self._replies),
            "query": query,
            "unit": self.dialogue.unit,
            "measuring_time_ms": 1e3 * float(used["measuring_time_s"]) or None,
        }

    def read(self) -> Reading:
        """One level, as last tuned."""
        assert self.dialogue is not None and self._tuning is not None
        _, query, used = self._plan(self._tuning)
        span_s, link, flags = float(used["measuring_time_s"]), self._link, 0
        # A receiver that answers from a buffer would give the same measurement over and over.
        if (wait_s := self._next_s - time.perf_counter()) > 0:
            time.sleep(wait_s)
        answer = reply = link.query(query, self.settings.timeout_ms / 1e3 + span_s)
        self._next_s = link.sent_s + (span_s or _SHORTEST_PERIOD_S)
        if overload := self.dialogue.family.overload:
            answer, _, status = reply.rpartition(";")
            answer = answer if re.fullmatch(r"\+?\d{1,9}", status) else ""
            flags = Flag.OVERLOAD.value if answer and int(status) & overload.mask else 0
        if (level := parse_level(answer)) is None:
            # Noise may have split a reply, and the rest of it would answer the next query.
            link.close()
            raise OSError(f"its reply {quoted(reply)} is not a level")
        usual_s = statistics.median(self._overheads_s) if self._overheads_s else None
        self._overheads_s.append(link.answered_s - link.sent_s - span_s)
        if usual_s is None:
            # Only from a receiver that gives levels does silence mean that it does not know a query.
            self._unknown = self._unanswered - self._answered
        at_s = middle_s(link.sent_s, link.answered_s, span_s, usual_s)
        return Reading(at_s, float(used["frequency_hz"]), level, self.dialogue.unit, flags)

    @property
    def overhead_s(self) -> float:
        """What the last level took beyond its measuring time."""
        return self._overheads_s[-1]

    def _plan(self, tuning: Tuning) -> tuple[list[str], str, dict[str, float | str]]:
        """The set-up, the query and the settings."""
        if (plan := self._plans.get(tuning)) is None:
            dialogue = self.dialogue
            assert dialogue is not None
            query = dialogue.filled(dialogue.query, tuning)
            if overload := dialogue.family.overload:
                query += f";:{overload.query.lstrip(':')}"
            setup = [dialogue.filled(template, tuning) for template in dialogue.setup]
            plan = self._plans[tuning] = setup, query, dialogue.values(tuning)
        return plan

    def _value(self, name: str, reply: str) -> float | str:
        assert self.dialogue is not None
        if name != "detector" and (number := re.match(_NUMBER, reply, re.IGNORECASE)):
            return float(number[0])
        word = reply.strip("\"'").upper()
        return self.dialogue.family.detector.synonyms.get(word, word)

    def _mismatches(self, tuning: Tuning, actual: dict[str, float | str]) -> list[str]:
        assert self.dialogue is not None
        wanted = self.dialogue.values(tuning) | {"bandwidth_hz": tuning.bandwidth_hz}
        found = [
            f"{name} is {_shown(value)}, not {_shown(wanted[name])}"
            for name, value in actual.items()
            if _differs(name, value, wanted[name])
        ]
        if tuning.detector == "average" and self.dialogue.family.detector.average is None:
            found.append("it has no average detector, so the level includes the modulation's power")
        return found

    def _timeout_s(self) -> float:
        return self.settings.timeout_ms / 1e3

    def _probe(self, query: str, timeout_s: float = _PROBE_TIMEOUT_S) -> str | None:
        """Ask what not every receiver answers. One that stays silent is not asked again."""
        if query not in self._unanswered:
            try:
                reply = self._link.query(query, timeout_s)
                self._answered.add(query)
                return reply
            except TimeoutError:
                self._unanswered.add(query)
                self._link.open()
        return None

    def _errors(self, timeout_s: float | None = None) -> list[str] | None:
        """Empty the error queue. None if there is none."""
        errors: list[str] = []
        while len(errors) < _MOST_ERRORS:
            if self._has_queue and timeout_s is None:
                reply: str | None = self._link.query("SYST:ERR?", self._timeout_s())
            else:
                reply = self._probe("SYST:ERR?", timeout_s or self._timeout_s())
            entry = _ERROR_ENTRY.match(reply or "")
            if entry is None:
                return None
            if int(entry[1]) == 0:
                return errors
            errors.append(entry.string)
        return None


def is_simulated_identity(identity: str) -> bool:
    """The simulator gives this word as the serial number of any model that it imitates."""
    return identity.startswith("Aerolobe,Simulated") or "SIMULATED" in identity.split(",")[2:3]


def _shown(value: float | str) -> str:
    return quoted(value) if isinstance(value, str) else f"{value:.10g}"


def _differs(name: str, actual: float | str, wanted: float | str) -> bool:
    if isinstance(actual, str) or isinstance(wanted, str):
        # SCPI has a long and a short form of each word.
        short, long = sorted((str(actual), str(wanted).upper()), key=len)
        return not long.startswith(short)
    return abs(actual - wanted) > _TOLERANCES[name] * wanted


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
