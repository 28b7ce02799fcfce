"""The simulated instruments' clock."""

import math
import time

_LAST_LEAP_S = 1_483_228_800.0
"""The end of 2016."""
AHEAD_S = 0.02
"""A reading is worked out this long before its time: early enough not to delay it, and late enough for the pilot."""


class TrueClock:
    """GNSS time. It starts at the computer's, then runs `drift_ppm` faster.

    With `leap_in_s` it starts that long before a leap second instead, and runs evenly through it.
    """

    def __init__(self, drift_ppm: float = 0.0, leap_in_s: int | None = None) -> None:
        self._rate = 1 + drift_ppm * 1e-6
        now_s = time.time()
        self.start_s = float(int(now_s)) if leap_in_s is None else _LAST_LEAP_S - leap_in_s
        """The Unix time of the start. It is a whole second, so that epochs are round numbers."""
        self._origin_s = time.perf_counter() - now_s % 1
        self.leap_s = math.inf if leap_in_s is None else _LAST_LEAP_S

    def elapsed_s(self) -> float:
        return (time.perf_counter() - self._origin_s) * self._rate

    def sleep_until(self, elapsed_s: float) -> None:
        while (left_s := elapsed_s - self.elapsed_s()) > 0:
            time.sleep(left_s / self._rate)
