"""A flight file for each UTC day."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self

from acquisition.recorder.storage import Storage
from acquisition.recorder.timeline import Batch
from core.errors import InputError
from core.flight import Event, Fixes, Levels, Provenance
from core.flightfile.journal import journal_path
from core.flightfile.recording import Header
from core.units import DAY_S
from core.utc import iso_time

_RETRY_S = 60.0
_log = logging.getLogger("aerolobe")


class DailyFiles:
    """A store for the length of a `with` block. Files are named by when they start, so a restart makes a new one."""

    def __init__(self, folder: Path, provenance: Provenance, utc_s: Callable[[], float], schedule: Event) -> None:
        self._folder, self._provenance, self._utc_s = folder, provenance, utc_s
        self._standing = {"schedule": schedule}
        """What each file needs in order to be read alone."""
        self._closers: list[threading.Thread] = []
        self._retry_s = -math.inf
        self.paths: list[Path] = []

    def __enter__(self) -> Self:
        self._open(self._utc_s())
        return self

    @property
    def free_bytes(self) -> float:
        return self._storage.free_bytes

    def alarms(self) -> dict[str, str]:
        return self._storage.alarms()

    def add(self, batch: Batch) -> None:
        now_s = self._utc_s()
        # The clock's jitter must not bring yesterday back.
        today = -_RETRY_S < now_s - self._day * DAY_S < DAY_S
        if not today and time.perf_counter() >= self._retry_s:
            self._turn_over(now_s)
        for event in batch.events:
            if event.kind == "instrument":
                self._standing[event.data["instrument"]] = event
            elif event.kind == "simulated":
                self._standing[event.kind] = event
        if len(batch.levels) or len(batch.final_fixes) or batch.events:
            self._storage.add(batch)

    def _open(self, now_s: float) -> None:
        stem = iso_time(now_s)[:19].replace(":", "") + "Z"
        names = (self._folder / f"{stem}{f'-{number}' if number > 1 else ''}.h5" for number in range(1, 1000))
        path = next((name for name in names if not name.exists() and not journal_path(name).exists()), self._folder)
        stack = ExitStack()
        # Without a GNSS latency in the header, times stay as written: a day with no fix must keep them.
        self._storage = stack.enter_context(Storage(path, Header(self._provenance)))
        self._stack, self._day = stack, now_s // DAY_S
        self.paths.append(path)
        events = tuple(replace(event, time_s=now_s) for event in self._standing.values())
        self._storage.add(Batch(b"", Fixes.of(), Levels.of(), events))

    def _turn_over(self, now_s: float) -> None:
        old = self._stack
        try:
            self._open(now_s)
        except InputError as error:
            if self._retry_s == -math.inf:
                _log.warning("%s Going on in %s meanwhile.", error, self.paths[-1])
            self._retry_s = time.perf_counter() + _RETRY_S
            return
        self._retry_s = -math.inf
        self._closers = [each for each in self._closers if each.is_alive()]
        self._closers.append(threading.Thread(target=_close, args=(old,)))
        self._closers[-1].start()

    def __exit__(self, *_: object) -> None:
        for thread in self._closers:
            thread.join()
        self._stack.close()


def _close(stack: ExitStack) -> None:
    """Yesterday's trouble must not end today's recording."""
    try:
        stack.close()
    except InputError as error:
        _log.warning("%s", error)
