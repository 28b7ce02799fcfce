"""Ending a long-running command cleanly."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def stop_requests(duration_s: float | None = None) -> Iterator[Callable[[], bool]]:
    """Give a function that says whether the time is up or a signal has come. No signal interrupts the block."""
    end_s = time.perf_counter() + (duration_s or math.inf)

    def request(*_: object) -> None:
        nonlocal end_s
        end_s = -math.inf

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            # Under nohup, a closed terminal must not end the recording.
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, request)
    try:
        yield lambda: time.perf_counter() >= end_s
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
