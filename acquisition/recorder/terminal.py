"""The recorder's messages and status line."""

import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, Self

from acquisition.recorder.health import HealthState
from acquisition.recorder.timeline import Batch

_ALARM_EVERY_S = 10.0


class Terminal:
    """It prints from a thread of its own, so a terminal that is paused or gone never holds up the recording."""

    def __init__(self, health: Callable[[], HealthState]) -> None:
        self._health = health
        self._messages: deque[tuple[int, str]] = deque(maxlen=1000)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def add(self, batch: Batch) -> None:
        for event in batch.events:
            # An instrument's words could hold a terminal's control codes.
            text = "".join(filter(str.isprintable, event.text))
            self._messages.append((logging.getLevelNamesMapping()[event.data["severity"].upper()], text))

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(2.0)

    def _show(self) -> None:
        with suppress(OSError), _live_line() as live:
            closing, quiet_s = False, time.perf_counter()
            while not closing:
                closing = self._closing.wait(0.25)
                while self._messages:
                    severity, text = self._messages.popleft()
                    logging.getLogger("aerolobe").log(severity, "%s", text)
                health, now_s = self._health(), time.perf_counter()
                if "disk_full" not in health.alarms:
                    quiet_s = now_s
                elif now_s - quiet_s >= _ALARM_EVERY_S:
                    quiet_s = now_s
                    logging.getLogger("aerolobe").error("%s", health.alarms["disk_full"])
                if live is not None:
                    live.update(_styled(health), refresh=True)
                    if "disk_full" in health.alarms and now_s % 1 < 0.25:
                        live.console.bell()


def _styled(health: HealthState) -> Any:
    from rich.text import Text

    return Text(health.line(), "bold white on red" if health.alarms else "")


def _live_line() -> AbstractContextManager[Any]:
    if sys.stderr is None or not sys.stderr.isatty():
        return nullcontext()
    from rich.console import Console
    from rich.live import Live

    console = Console(stderr=True, markup=False, highlight=False)
    return Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
