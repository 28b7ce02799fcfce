"""Opening a recorded flight again, so that a further stint can be added to it."""

import itertools
import logging
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import floats
from core.errors import InputError
from core.flight import Event, Fixes, Levels
from core.flightfile.file import FlightWriter, read_file
from core.flightfile.journal import JournalWriter, journal_path, read_journal
from core.flightfile.recording import Header, Recording, merged, settled
from core.flightfile.stints import GAP_S, stint_starts_s
from core.io.files import atomic_path, reason

_log = logging.getLogger("aerolobe")


class Resumption:
    """All that can be read of a flight. Neither of its files changes before `reopen`."""

    def __init__(self, path: Path, header: Header, held: JournalWriter | None) -> None:
        """`header` is that of the recorder that goes on. `held` is the journal, if there is one."""
        self._path, self._journal_path, self._held = path, journal_path(path), held
        file, journal = _copies(path)
        whole = merged(journal, file) if journal and file else journal or file
        assert whole is not None
        self._recording = earlier = settled(replace(whole, header=_continued(whole.header, header, path)))
        self.header, self.flight = earlier.header, earlier.flight(str(path))
        self._file_is_sound = file is not None
        self._journal_is_whole = journal is not None and _has_all(journal, earlier)
        event_s = [event.data.get("monotonic_s", np.nan) for event in earlier.events]
        last_s = _latest(earlier.fixes.arrival_s, earlier.levels.monotonic_s, event_s) or 0.0
        self.shift_s = last_s + GAP_S - time.perf_counter()
        """What makes a reading of this computer's monotonic clock a stamp of the new stint."""
        self._event = _resume_event(earlier, last_s, was_closed=whole.closed or bool(file and file.closed))

    def reopen(self) -> tuple[JournalWriter, FlightWriter]:
        """Both files, holding all that either had. Wherever a kill stops this, one of the two still holds it."""
        recording = self._recording
        journal = self._held = self._held or JournalWriter(self._journal_path)
        self._set_aside()
        # One that was not closed may end in half a row, so it is never appended to as it is.
        with atomic_path(self._path) as scratch:
            remade = FlightWriter(scratch, self.header)
            try:
                remade.add(recording.raw_gnss, recording.fixes, recording.levels, recording.events)
                remade.flush()
            finally:
                remade.close(complete=False)
        if not self._journal_is_whole:
            journal.rewrite(recording)
        journal.go_on(self.header)
        boundary = b"", Fixes.of(), Levels.of(), [self._event]
        journal.add(*boundary)
        journal.write()
        journal.sync()
        file = FlightWriter(self._path, self.header, existing=True)
        file.add(*boundary)
        return journal, file

    def close(self) -> None:
        if self._held:
            self._held.close()

    def _set_aside(self) -> None:
        """Copy each file that is not sound, since a better tool may get more out of them."""
        names = (Path(f"{self._path}.damaged-{number}") for number in itertools.count(1))
        free = next(name for name in names if not (name.exists() or journal_path(name).exists()))
        for path, aside, sound in (
            (self._path, free, self._file_is_sound),
            (self._journal_path, journal_path(free), self._journal_is_whole),
        ):
            if not sound and _has_content(path):
                with atomic_path(aside, replace=False) as scratch:
                    shutil.copyfile(path, scratch)
                _log.warning("%s is damaged or not whole, and is made anew. The old one is kept as %s.", path, aside)


@contextmanager
def resumption(path: Path, header: Header) -> Iterator[Resumption | None]:
    """None if nothing was ever recorded there. No other recorder can take the flight during the block."""
    journal = journal_path(path)
    try:
        held = JournalWriter(journal, existing=True) if journal.is_file() else None
    except BlockingIOError as error:
        raise InputError(
            f"{path}: a recorder is still writing it. `aerolobe console` opens its console, where it can be stopped."
        ) from error
    except OSError as error:
        raise InputError(
            f"{journal}: cannot be written ({reason(error)}). Allow it, or choose another --out."
        ) from error
    try:
        if _has_content(path) or _has_content(journal):
            with closing(Resumption(path, header, held)) as found:
                yield found
            return
    finally:
        if held:
            held.close()
    # A recorder that was killed as it began leaves them empty.
    for each in (path, journal):
        if each.is_file():
            each.unlink()
    yield None


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _copies(path: Path) -> tuple[Recording | None, Recording | None]:
    """What the flight file and its own journal hold. At least one can be read."""
    file = journal = None
    failures = []
    try:
        file = read_file(path, raw=True) if _has_content(path) else None
    except InputError as error:
        failures.append(str(error))
    try:
        journal = read_journal(journal_path(path)) if _has_content(journal_path(path)) else None
    except InputError as error:
        failures.append(str(error))
    if not (file or journal):
        raise InputError("\n".join([*failures, "It cannot be resumed, and is left as it is. Choose another --out."]))
    if file and journal and journal.header.recording_id != file.header.recording_id:
        return file, None
    return file, journal


def _continued(stored: Header, given: Header, path: Path) -> Header:
    """The stored header, with any copy of an input that damage took from it. The rest must be as they were."""
    kept, inputs = stored.provenance.inputs, given.provenance.inputs
    if stored.provenance.origin != "recorded" or stored.gnss_latency_s is None:
        how = "was imported" if stored.provenance.origin == "imported" else "was not recorded by `aerolobe fly`"
        raise InputError(f"{path}: {how}, so it cannot be resumed. Choose another --out.")
    for role, old in kept.items():
        if role not in inputs or inputs[role].data != old.data:
            name = inputs[role].name if role in inputs else old.name
            raise InputError(
                f"{name}: is not as it was when {path} began, and one flight has one site and system. Undo the change,"
                " or record to another --out: `aerolobe analyse` takes several flights together."
            )
    return replace(stored, provenance=replace(stored.provenance, inputs=inputs | kept))


def _has_all(journal: Recording, whole: Recording) -> bool:
    def sizes(each: Recording) -> list[int]:
        return [
            len(each.header.provenance.inputs),
            len(each.fixes),
            len(each.levels),
            len(each.events),
            len(each.raw_gnss),
        ]

    return not journal.damaged and all(own >= most for own, most in zip(sizes(journal), sizes(whole), strict=True))


def _latest(*columns: ArrayLike) -> float | None:
    latest = max(np.fmax.reduce(floats(each), initial=-np.inf) for each in columns)
    return float(latest) if np.isfinite(latest) else None


def _resume_event(earlier: Recording, last_stamp_s: float, *, was_closed: bool) -> Event:
    stint = len(stint_starts_s(earlier.events)) + 2
    text = f"Stint {stint} begins. The one before " + ("was stopped." if was_closed else "was cut short.")
    if earlier.damaged:
        text += " The journal was damaged in places, so some samples may be missing."
    data = {
        "stint": stint,
        "stamps_from_s": last_stamp_s + GAP_S / 2,
        "last_sample_s": _latest(earlier.fixes.time_s, earlier.levels.time_s),
        "severity": "info" if was_closed and not earlier.damaged else "warning",
        "monotonic_s": last_stamp_s + GAP_S,
        "clock": "computer",
    }
    return Event(time.time(), "resume", text, data)
