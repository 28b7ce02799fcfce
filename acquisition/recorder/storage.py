"""Batches into the journal and the flight file, from threads of their own. No failure of the disk reaches the loop."""

import logging
import math
import os
import shutil
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from acquisition.recorder.timeline import Batch
from core.errors import InputError
from core.flight import Event, Fixes, Levels
from core.flightfile.file import FlightWriter, write_recording
from core.flightfile.journal import SUFFIX, JournalWriter, journal_path, read_journal
from core.flightfile.recording import Header, settled
from core.flightfile.resumption import Resumption
from core.flightfile.stints import shifted
from core.io.files import make_folder, refuse_existing

BYTES_PER_HOUR = 120e6
"""Of both files, at 20 fixes and 200 levels a second."""
_JOURNAL_S = 0.1
_SYNC_S = 0.25
# Every write to HDF5 costs about the same, however few its rows.
_FILE_S = 0.5

_log = logging.getLogger("aerolobe")


def free_bytes(path: Path) -> float:
    """On the disk that holds a path, or would hold it. NaN if that cannot be told."""
    with suppress(OSError, StopIteration):
        return shutil.disk_usage(next(each for each in (path, *path.absolute().parents) if each.exists())).free
    return math.nan


def refuse_journals_name(path: Path) -> None:
    if journal_path(path) == path:
        raise InputError(f"{path}: names that end in {SUFFIX} are for journals. Give the flight file's name.")


class Storage:
    """One flight file and its journal, for the length of a `with` block. Neither may exist, unless `resumed`."""

    def __init__(self, path: Path, header: Header, resumed: Resumption | None = None) -> None:
        self._path, self._journal_path, self._header, self._resumed = path, journal_path(path), header, resumed
        self._batches: deque[Batch] = deque()
        self._unfiled: list[Batch] = []
        self._file: FlightWriter | None = None
        self._filed_s = 0.0
        self._write_failure = self._sync_failure = ""
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._threads = [
            threading.Thread(target=self._repeat, args=work, daemon=True)
            for work in ((self.save, _JOURNAL_S), (self._sync, _SYNC_S))
        ]
        self.free_bytes = math.nan

    def __enter__(self) -> Self:
        if self._resumed:
            try:
                self._journal, self._file = self._resumed.reopen()
            except (OSError, RuntimeError) as error:
                raise self._refusal(error) from error
        else:
            self._create()
        self.free_bytes = free_bytes(self._path)
        for thread in self._threads:
            thread.start()
        return self

    def _create(self) -> None:
        refuse_journals_name(self._path)
        refuse_existing(self._path)
        refuse_existing(self._journal_path)
        make_folder(self._path.parent)
        try:
            self._journal = JournalWriter(self._journal_path, self._header)
        except OSError as error:
            raise self._refusal(error) from error
        try:
            self._journal.write()
            self._file = FlightWriter(self._path, self._header)
            self._file.flush()
        except (OSError, RuntimeError) as error:
            self._abandon_file()
            self._journal.close()
            self._journal_path.unlink()
            if not isinstance(error, FileExistsError):
                self._path.unlink(missing_ok=True)
            raise self._refusal(error) from error

    def _refusal(self, error: Exception) -> InputError:
        return InputError(
            f"{self._path}: cannot be written ({_cause(error)}). Free some space, or choose another place."
        )

    def add(self, batch: Batch) -> None:
        self._batches.append(batch)

    def alarms(self) -> dict[str, str]:
        if failure := self._write_failure or self._sync_failure:
            return {"disk_full": f"NOT SAVING: {failure}. Samples wait in memory. Free space on the disk now."}
        if self.free_bytes < BYTES_PER_HOUR:
            return {"disk_low": f"Only {self.free_bytes / 1e6:.0f} MB of the disk is free."}
        return {}

    def _repeat(self, work: Callable[[], None], period_s: float) -> None:
        while not self._closing.wait(period_s):
            work()

    def save(self, *, everything: bool = False) -> None:
        """What was added goes to the journal, and now and then to the flight file."""
        with self._lock:
            if batches := [self._batches.popleft() for _ in range(len(self._batches))]:
                self._journal.add(*self._joined(batches))
                self._unfiled += batches if self._file else ()
            self._write_journal()
            if self._file and (everything or time.perf_counter() - self._filed_s >= _FILE_S):
                batches, self._unfiled, self._filed_s = self._unfiled, [], time.perf_counter()
                try:
                    self._file.add(*self._joined(batches))
                    self._file.flush()
                # The journal has it all, and the file is made again from that on closing.
                except Exception:
                    self._abandon_file()

    def _joined(self, batches: Sequence[Batch]) -> tuple[bytes, Fixes, Levels, Sequence[Event]]:
        return b"".join(batch.raw_gnss for batch in batches), *shifted(
            Fixes.join([batch.final_fixes for batch in batches if len(batch.final_fixes)]),
            Levels.join([batch.levels for batch in batches if len(batch.levels)]),
            [event for batch in batches for event in batch.events],
            self._resumed.shift_s if self._resumed else 0.0,
        )

    def _write_journal(self) -> None:
        try:
            self._journal.write()
            self._write_failure = ""
        except OSError as error:
            self._write_failure = _cause(error)

    def _sync(self) -> None:
        try:
            self._journal.sync()
            self._sync_failure = "" if self._journal_path.exists() else "the journal has gone from its folder"
        except OSError as error:
            self._sync_failure = _cause(error)
        self.free_bytes = free_bytes(self._path)

    def _abandon_file(self) -> None:
        file, self._file = self._file, None
        if file:
            with suppress(Exception):
                file.close(complete=False)

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self.save(everything=True)
        self._journal.add_end()
        self._write_journal()
        self._sync()
        # The journal's lock keeps another recorder away until the flight file is closed too.
        with closing(self._journal):
            self._close_file()

    def _close_file(self) -> None:
        try:
            if self._file:
                self._file.settle()
                self._file.close(complete=True)
                return
        except (OSError, RuntimeError):
            self._abandon_file()
        if self._journal.dropped:
            _log.warning("The disk was full for so long that memory filled too, and samples were lost.")
        if self._journal.waiting:
            raise InputError(f"{self._path}: cannot be written ({self._write_failure}). {self._rescue()}")
        try:
            write_recording(self._path, settled(read_journal(self._journal_path)), replace=True)
        except InputError as error:
            _log.warning("%s\nThe recording is in %s, which every command reads.", error, self._journal_path)

    def _rescue(self) -> str:
        """Put the whole journal in the folder for temporary files, which may be on another disk."""
        try:
            with tempfile.NamedTemporaryFile("wb", prefix=f"{self._path.stem}-", suffix=SUFFIX, delete=False) as copy:
                with suppress(FileNotFoundError), self._journal_path.open("rb") as saved:
                    shutil.copyfileobj(saved, copy)
                copy.write(self._journal.waiting)
        except OSError:
            with suppress(NameError, OSError):
                Path(copy.name).unlink()
            return "What came before that can be read; the rest is lost."
        return f"The whole recording is in {copy.name}, which every command reads. Move it to a safe place."


def _cause(error: Exception) -> str:
    """HDF5 reports failures at great length."""
    number = getattr(error, "errno", None)
    return os.strerror(number) if number else str(error)[:120]
