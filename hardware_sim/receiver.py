"""A measuring receiver that speaks SCPI: its own commands, and those of the system file's generic receiver."""

import math
import re
import threading
from collections import deque
from collections.abc import Callable

import numpy as np

from core.settings.instruments import PLACEHOLDER, PLACEHOLDERS
from core.units import DBUV_AT_0_DBM
from core.version import VERSION
from hardware_sim.timing import TrueClock
from hardware_sim.world import World

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_SCALES = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "S": 1.0, "MS": 1e-3}
_RANGES = {"frequency_hz": (9e3, 1e11), "measuring_time_s": (1e-6, 10.0)}
_HEADERS = {"frequency_hz": r"(?:SENSE?:)?FREQ(?:UENCY)?", "measuring_time_s": r"MEAS(?:URE)?:TIME"}


class _Refusal(Exception):
    """An entry for the error queue."""


class Receiver:
    def __init__(self, world: World, clock: TrueClock) -> None:
        self._world, self._clock = world, clock
        self._random = world.random("receiver")
        self._errors: deque[str] = deque(maxlen=32)
        self._lock = threading.Lock()
        self._generic = generic = world.setup.system.receiver
        self._settings: dict[str, float] = {}
        self._reset()
        self._query = _tidy(generic.query or "LEV?")
        self._templates = [_pattern(command) for command in generic.setup]
        self._actions: dict[str, Callable[[], str | None]] = {
            r"\*IDN\?": lambda: f"Aerolobe,Simulated receiver,0,{VERSION}",
            r"\*OPC\?": lambda: "1",
            r"\*WAI": lambda: None,
            r"\*RST": self._reset,
            r"\*CLS": self._errors.clear,
            r"SYST(?:EM)?:ERR(?:OR)?\?": lambda: self._errors.popleft() if self._errors else '0,"No error"',
            r"LEV(?:EL)?\?": lambda: f"{self._measure_dbm():.4f}",
        }

    def answer(self, line: str) -> str | None:
        """Carry out one line of commands. It takes the measuring time if it asks for a level."""
        line = _tidy(line)
        with self._lock:
            try:
                if line == self._query:
                    return f"{self._in_generic_unit(self._measure_dbm()):.4f}"
                for template in self._templates:
                    if match := template.fullmatch(line):
                        for name, text in match.groupdict().items():
                            setting, scale = PLACEHOLDERS[name.lower()]
                            self._set(setting, float(text) * scale)
                        return "1" if "?" in line else None
                replies = [self._command(_tidy(command)) for command in line.split(";") if command]
            except _Refusal as refusal:
                self._errors.append(str(refusal))
                return None
        return ";".join(filter(None, replies)) or None

    def _command(self, command: str) -> str | None:
        for header, action in self._actions.items():
            if re.fullmatch(header, command):
                return action()
        for setting, header in _HEADERS.items():
            if re.fullmatch(rf"{header}\?", command):
                return f"{self._settings[setting]:.12g}"
            if match := re.fullmatch(rf"{header} ({_NUMBER}) ?({'|'.join(_SCALES)})", command):
                self._set(setting, float(match[1]) * _SCALES[match[2]])
                return None
        raise _Refusal('-113,"Undefined header"')

    def _set(self, setting: str, value: float) -> None:
        low, high = _RANGES[setting]
        if not low <= value <= high:
            raise _Refusal('-222,"Data out of range"')
        self._settings[setting] = value

    def _reset(self) -> None:
        self._settings["frequency_hz"] = self._world.setup.site.transmitter[0].frequency_hz
        self._settings["measuring_time_s"] = (self._generic.measuring_time_ms or 5.0) / 1e3

    def _measure_dbm(self) -> float:
        start_s, span_s = self._clock.elapsed_s(), self._settings["measuring_time_s"]
        middle_s = np.array([start_s + span_s / 2])
        level_dbm = self._world.level_dbm(middle_s, self._settings["frequency_hz"], self._random)
        self._clock.sleep_until(start_s + span_s)
        return float(level_dbm[0])

    def _in_generic_unit(self, level_dbm: float) -> float:
        if self._generic.unit == "dBuV/m":
            return level_dbm - 30 - 10 * math.log10(self._world.pickup.power_w(self._settings["frequency_hz"])) + 120
        return level_dbm + {"dBm": 0.0, "dBW": -30.0, "dBuV": DBUV_AT_0_DBM}[self._generic.unit]


def _tidy(command: str) -> str:
    return " ".join(command.upper().split()).removeprefix(":")


def _pattern(template: str) -> re.Pattern[str]:
    """A set-up line, with a named group in place of the first use of each placeholder."""
    parts, seen = PLACEHOLDER.split(_tidy(template)), set()
    for at, part in enumerate(parts):
        if at % 2 == 0:
            parts[at] = re.escape(part)
        else:
            parts[at] = _NUMBER if part in seen else f"(?P<{part}>{_NUMBER})"
            seen.add(part)
    return re.compile("".join(parts))
