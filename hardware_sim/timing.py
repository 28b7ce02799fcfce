"""The simulated instruments' clock."""

import time


class TrueClock:
    """GNSS time. It starts at the computer's, then runs `drift_ppm` faster."""

    def __init__(self, drift_ppm: float = 0.0) -> None:
        self._rate = 1 + drift_ppm * 1e-6
        now_s = time.time()
        self.start_s = float(int(now_s))
        """The Unix time of the start. It is a whole second, so that epochs are round numbers."""
        self._origin_s = time.perf_counter() - (now_s - self.start_s)

    def elapsed_s(self) -> float:
        return (time.perf_counter() - self._origin_s) * self._rate

    def sleep_until(self, elapsed_s: float) -> None:
        while (left_s := elapsed_s - self.elapsed_s()) > 0:
            time.sleep(left_s / self._rate)
