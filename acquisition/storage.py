"""Batches into the flight file."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from acquisition.timeline import Batch
from core.errors import InputError
from core.files import make_folder, refuse_existing
from core.flight import Fixes, Levels, Provenance
from core.flightfile import FlightWriter

_SAVE_S = 0.5


class Storage:
    """Saves twice a second, since every write to HDF5 costs about the same however few its rows."""

    def __init__(self, writer: FlightWriter) -> None:
        self._writer = writer
        self._waiting: list[Batch] = []
        self._saved_s = time.perf_counter()

    def add(self, batch: Batch) -> None:
        self._waiting.append(batch)
        if time.perf_counter() - self._saved_s >= _SAVE_S:
            self.save()

    def save(self) -> None:
        batches, self._waiting, self._saved_s = self._waiting, [], time.perf_counter()
        self._writer.add_raw_gnss(b"".join(batch.raw_gnss for batch in batches))
        self._writer.add_rows(Fixes.join([batch.fixes for batch in batches]))
        self._writer.add_rows(Levels.join([batch.levels for batch in batches]))
        self._writer.add_events([event for batch in batches for event in batch.events])
        self._writer.flush()


@contextmanager
def stored(path: Path, provenance: Provenance, gnss_latency_s: float) -> Iterator[Storage]:
    refuse_existing(path)
    make_folder(path.parent)
    try:
        with FlightWriter(path, provenance, gnss_latency_s) as writer:
            storage = Storage(writer)
            writer.flush()
            try:
                yield storage
            finally:
                storage.save()
    # HDF5 reports some failures to write as RuntimeError, and always at great length.
    except (OSError, RuntimeError) as error:
        number = getattr(error, "errno", None)
        cause = os.strerror(number) if number else str(error)[:120]
        raise InputError(f"{path}: cannot be written ({cause}). Free some space, or choose another place.") from error
