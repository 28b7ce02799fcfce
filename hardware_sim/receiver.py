"""A measuring receiver that speaks SCPI: a maker's dialect, and the system file's own commands."""

import math
import re
import threading
import time
from collections import deque

import numpy as np

from core.settings.instruments import PLACEHOLDER, PLACEHOLDERS
from core.units import DBUV_AT_0_DBM
from hardware_sim.dialects import DIALECTS
from hardware_sim.faults import Faults
from hardware_sim.timing import AHEAD_S, TrueClock
from hardware_sim.world import World

BUFFER_S = 0.2
"""How often a receiver that is left to run renews the level that it shows."""
_OVERLOAD_DBM = -30.0
"""With the `overload` fault and no attenuation."""
_SLOW_S = 0.3
_LATE_S = 0.5
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_SCALES = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "S": 1.0, "MS": 1e-3, "DB": 1.0}
_RANGES = {
    "frequency_hz": (9e3, 1e11),
    "measuring_time_s": (1e-6, 10.0),
    "bandwidth_hz": (10.0, 4e7),
    "span_hz": (0.0, 1e11),
    "attenuation_db": (0.0, 70.0),
}
# What an attenuator adds to the noise floor counts from the recorder's default.
_USUAL_ATTENUATION_DB = 30.0


class _Refusal(Exception):
    """An entry for the error queue."""


class SimulatedReceiver:
    """That of one of the system file's antennas."""

    def __init__(
        self, world: World, clock: TrueClock, dialect: str = "simulator", faults: Faults | None = None, antenna: int = 0
    ) -> None:
        self._world, self._clock, self._antenna = world, clock, antenna
        self._dialect, self._faults = DIALECTS[dialect], faults or Faults(clock)
        self._random = world.random("receiver" + "2" * antenna)
        self._errors: deque[str] = deque(maxlen=32)
        self._lock = threading.Lock()
        self._own = own = world.setup.system.receiving[antenna][1]
        native = dialect == "simulator"
        self._query = _tidy(own.query) if own.query and native else None
        test = world.setup.system.self_test
        self._templates = [_pattern(command) for command in own.setup if native]
        self._switches = {_tidy(line): False for line in test.reference_off} | {
            _tidy(line): True for line in test.reference_on
        }
        self.served: deque[tuple[float, float]] = deque(maxlen=1 << 16)
        """The true time since the start, and the level in dBm, of the latest levels that it gave."""
        self._reset()

    def _reset(self) -> None:
        self._numbers = {
            "frequency_hz": self._world.setup.site.transmitter[0].frequency_hz,
            "measuring_time_s": (self._own.measuring_time_ms or 5.0) / 1e3,
            "bandwidth_hz": 120e3,
            "span_hz": 1e6,
            "attenuation_db": _USUAL_ATTENUATION_DB,
        }
        self._words = {header: words[0] for header, words in self._dialect.words.items()}
        self._result: tuple[float, float] | None = None
        self._fresh = self._overloaded = self._on_reference = False

    def unplugged(self) -> bool:
        """It loses its power too, and comes back on another frequency."""
        if gone := "receiver-unplugged" in self._faults:
            with self._lock:
                self._reset()
                self._numbers["frequency_hz"] = 1e9
        return gone

    def answer(self, line: str) -> str | None:
        """Carry out one line of commands. It takes the measuring time if it measures."""
        if "receiver-silent" in self._faults:
            return None
        with self._lock:
            try:
                reply = self._line(_tidy(line))
            except _Refusal as refusal:
                self._errors.append(str(refusal))
                return None
        if reply is None:
            return None
        if "receiver-slow" in self._faults:
            time.sleep(_SLOW_S)
        if "receiver-late" in self._faults:
            time.sleep(self._own.timeout_ms / 1e3 + _LATE_S)
        return f"{reply[:2]}\xfe\n\x00{reply[2:]}" if "receiver-garbled" in self._faults else reply

    def _line(self, line: str) -> str | None:
        if line == self._query:
            self._measure()
            return f"{self._in_own_unit(self._serve()):.4f}"
        if line in self._switches:
            self._on_reference = self._switches[line]
            return "1" if "?" in line else None
        for template in self._templates:
            if match := template.fullmatch(line):
                for name, text in match.groupdict().items():
                    setting, scale = PLACEHOLDERS[name.lower()]
                    self._set(setting, float(text) * (scale or 1))
                return "1" if "?" in line else None
        replies, path = [], ""
        for command in filter(None, map(str.strip, line.split(";"))):
            header, _, argument = command.partition(" ")
            if not header.startswith("*"):
                # Without a leading colon, a header goes on from the branch of the one before.
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
                if header == "DATA?":
                    raise _Refusal('-113,"Undefined header"')
                header = _short(header).removeprefix("SENS:")
            replies.append(self._command(header, argument.strip(" \"'")))
        return ";".join(filter(None, replies)) or None

    def _command(self, header: str, argument: str) -> str | None:
        dialect, whole, name = self._dialect, f"{header} {argument}".strip(), header.removesuffix("?")
        if whole in dialect.measures or whole in dialect.fetches:
            return self._level(measuring=whole in dialect.measures)
        if dialect.overload and whole == dialect.overload[0]:
            return str(dialect.overload[1] * self._overloaded)
        if name in dialect.numbers:
            return self._number(dialect.numbers[name], None if header != name else argument)
        if header.startswith("CONF:") and "CONF" in dialect.words:
            return self._word("CONF", header.removeprefix("CONF:"))
        if name in dialect.words:
            return self._words[name] if header != name else self._word(name, argument)
        match whole:
            case "*IDN?":
                return dialect.identity
            case "*OPC?":
                return "1"
            case "SYST:ERR?":
                return self._errors.popleft() if self._errors else '0,"No error"'
            case "INIT" | "INIT:IMM":
                self._measure()
            case "*RST":
                self._reset()
            case "*CLS":
                self._errors.clear()
            case _ if whole != "*WAI":
                raise _Refusal('-113,"Undefined header"')
        return None

    def _number(self, setting: str, argument: str | None) -> str | None:
        if argument is None:
            return f"{self._numbers[setting]:.12g}"
        if not (match := re.fullmatch(rf"({_NUMBER}) ?({'|'.join(_SCALES)})", argument)):
            raise _Refusal('-104,"Data type error"')
        self._set(setting, float(match[1]) * _SCALES[match[2]])
        return None

    def _word(self, header: str, argument: str) -> str | None:
        word = {"0": "OFF", "1": "ON"}.get(argument, _short(argument))
        if word not in self._dialect.words[header]:
            raise _Refusal('-224,"Illegal parameter value"')
        self._words[header] = word
        if header == "INP:ATT:STAT":
            self._numbers["attenuation_db"] = _USUAL_ATTENUATION_DB * (word == "ON")
        return None

    def _set(self, setting: str, value: float) -> None:
        low, high = _RANGES[setting]
        choices = self._dialect.bandwidths_hz if setting == "bandwidth_hz" else ()
        if not low <= value <= high or (choices and value not in choices):
            raise _Refusal('-222,"Data out of range"')
        # Attenuators have steps, and a receiver takes the nearest without complaint.
        self._numbers[setting] = 5.0 * round(value / 5) if setting == "attenuation_db" else value

    def _level(self, *, measuring: bool) -> str:
        dialect = self._dialect
        if any(self._words[header] != word for header, word in dialect.needs.items()):
            raise _Refusal('-221,"Settings conflict"')
        if measuring:
            self._measure()
        elif not self._fresh and self._words.get("INIT:CONT") != "OFF":
            renewed_s = self._clock.elapsed_s() // BUFFER_S * BUFFER_S
            if self._result is None or self._result[0] < renewed_s:
                self._sample(renewed_s)
        if self._result is None:
            return dialect.no_result
        unit = self._words.get("UNIT:POW") or self._words.get("AMPL:UNIT") or dialect.unit
        level = self._serve() + DBUV_AT_0_DBM * (unit == "DBUV")
        if dialect.with_density:
            return f"{level:.8E},{level - 10 * math.log10(self._numbers['bandwidth_hz']):.8E}"
        return f"{level:.4f}"

    def _serve(self) -> float:
        assert self._result is not None
        self._fresh = False
        self.served.append(self._result)
        return self._result[1]

    def _measure(self) -> None:
        start_s, span_s = self._clock.elapsed_s(), self._numbers["measuring_time_s"]
        self._clock.sleep_until(start_s + span_s / 2 - AHEAD_S)
        self._sample(start_s + span_s / 2)
        self._fresh = True
        self._clock.sleep_until(start_s + span_s)

    def _sample(self, time_s: float) -> None:
        frequency_hz, attenuation_db = self._numbers["frequency_hz"], self._numbers["attenuation_db"]
        test, added_db = self._world.setup.system.self_test, attenuation_db - _USUAL_ATTENUATION_DB
        level_dbm = self._world.level_dbm(np.array([time_s]), frequency_hz, self._random, self._antenna, added_db)[0]
        at_reference = math.isclose(frequency_hz, 1e6 * (test.reference_frequency_mhz or 0))
        if at_reference and test.reference_level_dbm is not None and (self._on_reference or not test.reference_on):
            level_dbm = test.reference_level_dbm + self._random.normal(0, self._world.conditions.level_noise_db)
        most_dbm = _OVERLOAD_DBM + attenuation_db if "overload" in self._faults else math.inf
        self._overloaded, self._result = bool(level_dbm > most_dbm), (time_s, float(min(level_dbm, most_dbm)))

    def _in_own_unit(self, level_dbm: float) -> float:
        if self._own.unit == "dBuV/m":
            power_w = self._world.pickups[self._antenna].power_w(self._numbers["frequency_hz"])
            return level_dbm - 30 - 10 * math.log10(power_w) + 120
        return level_dbm + {"dBm": 0.0, "dBW": -30.0, "dBuV": DBUV_AT_0_DBM}[self._own.unit]


def _tidy(command: str) -> str:
    return " ".join(command.upper().split()).removeprefix(":")


def _short(header: str) -> str:
    """SCPI's short form: four letters, or three if the fourth is a vowel."""

    def cut(word: re.Match[str]) -> str:
        letters = word[1]
        return letters if len(letters) <= 4 else letters[: 3 if letters[3] in "AEIOU" else 4]

    return re.sub(r"([A-Z]+)1?", cut, header)


def _pattern(template: str) -> re.Pattern[str]:
    """A set-up line, with a named group in place of the first use of each placeholder that is a number."""
    parts, seen = PLACEHOLDER.split(_tidy(template)), set()
    for at, part in enumerate(parts):
        if at % 2 == 0:
            parts[at] = re.escape(part)
        elif PLACEHOLDERS[part.lower()][1] is None:
            parts[at] = r"\w+"
        else:
            parts[at] = _NUMBER if part in seen else f"(?P<{part}>{_NUMBER})"
            seen.add(part)
    return re.compile("".join(parts))
