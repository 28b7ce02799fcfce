"""What can be made to go wrong with the simulated instruments."""

import math
import re
from collections.abc import Iterable

from core.errors import InputError, quoted, suggestion
from hardware_sim.timing import TrueClock

_OF_A_LINK = ("unplugged", "silent", "slow", "late", "garbled")
FAULTS = (
    *(f"gnss-{each}" for each in _OF_A_LINK),
    *(f"receiver-{each}" for each in _OF_A_LINK),
    "no-fix",
    "rtk-lost",
    "overload",
)
_PLANNED = re.compile(r"([^@]*)(?:@(\d+\.?\d*)(?:\+(\d+\.?\d*))?)?")


class Faults:
    """Each is planned as `NAME`, `NAME@START` or `NAME@START+SECONDS`, or switched from any thread."""

    def __init__(self, clock: TrueClock, planned: Iterable[str] = ()) -> None:
        self._clock = clock
        self._spans_s: dict[str, list[tuple[float, float]]] = {name: [] for name in FAULTS}
        now_s = clock.elapsed_s()
        for text in planned:
            match = _PLANNED.fullmatch(text.strip().lower())
            if match is None:
                raise InputError(f"--fault: write {quoted(text)} as NAME@START+SECONDS, such as rtk-lost@20+5.")
            if match[1] not in FAULTS:
                raise InputError(f"--fault: no fault is called {quoted(match[1])}. {suggestion(match[1], FAULTS)}")
            start_s = now_s + float(match[2] or 0)
            self._spans_s[match[1]].append((start_s, start_s + float(match[3] or math.inf)))

    def switch(self, name: str, on: bool) -> None:
        self._spans_s[name][:] = [(-math.inf, math.inf)] * on

    def __contains__(self, name: str) -> bool:
        return any(start_s <= self._clock.elapsed_s() < end_s for start_s, end_s in self._spans_s[name])
