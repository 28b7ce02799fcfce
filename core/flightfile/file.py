"""The HDF5 flight file, and its recovery from the journal. docs/file-formats.md describes its layout."""

import json
import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np

from core.arrays import Columns
from core.errors import InputError, quoted
from core.flight import Event, Fixes, Flight, Levels, Provenance, RecordedRun
from core.flightfile.hdf5 import GuardedFile, Reader, check_heaps, member
from core.flightfile.journal import journal_path, read_journal
from core.flightfile.old_imports import with_mended_levels
from core.flightfile.recording import (
    Header,
    Recording,
    Rows,
    dated_s,
    fitted_clock,
    level_times,
    logged_runs,
    merged,
    settled,
    timed_event,
)
from core.flightfile.stored import MOST_EVENTS, MOST_RUNS, MOST_RUNS_AT_ONCE, checked, runs_at_once
from core.io.files import InputFile, PathLike, atomic_path, existing_file
from core.version import VERSION

FORMAT = "aerolobe-flight"
FORMAT_VERSION = 1
MOST_ROWS = 50_000_000
_BLOCK_ROWS = 1 << 16
MOST_COPY_BYTES = 2 << 30
MOST_COPIES = 10_000
# For each dataset. HDF5's own default would fill up over a long flight.
_CACHE_BYTES = 1 << 17
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_TABLES: dict[type[Columns], str] = {Fixes: "fixes", Levels: "levels"}

_log = logging.getLogger("aerolobe")


class FlightWriter:
    """Creates a flight file, which must not exist, and appends to it. An `existing` one is one that it left open."""

    def __init__(self, path: Path, header: Header, *, existing: bool = False) -> None:
        self._disk, self._latency_s = GuardedFile(path, "r+" if existing else "x+"), header.gnss_latency_s
        self._file = h5py.File(self._disk, "r+" if existing else "w", rdcc_nbytes=_CACHE_BYTES)
        if not existing:
            self._lay_out(header)
        columns = [f"{group}/{each.name}" for kind, group in _TABLES.items() for each in fields(kind)]
        self._growing = {name: self._file[name] for name in (*columns, "raw/gnss", "runs", "events")}

    def _lay_out(self, header: Header) -> None:
        file = self._file
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            software=f"aerolobe {VERSION}",
            origin=header.provenance.origin,
            level_unit=header.provenance.level_unit or "",
            complete=False,
            simulated=False,
        )
        if header.provenance.origin == "recorded":
            file.attrs["recording_id"] = header.recording_id
        if header.gnss_latency_s is not None:
            file.attrs["gnss_latency_s"] = header.gnss_latency_s
        inputs = file.create_group("inputs")
        for number, (role, source) in enumerate(header.provenance.inputs.items()):
            copy = inputs.create_dataset(
                f"{number:03}",
                data=np.frombuffer(source.data, np.uint8),
                compression="gzip",
                compression_opts=1,
            )
            name = source.name.encode("utf-8", "replace").decode("utf-8")
            copy.attrs.update(units="byte", role=role, name=name, sha256=source.sha256)
        for kind, group in _TABLES.items():
            for each in fields(kind):
                dtype, units, unknown = (each.metadata[key] for key in ("dtype", "units", "unknown"))
                self._create(f"{group}/{each.name}", dtype, units, 4096, fletcher32=True, fillvalue=unknown)
        self._create("raw/gnss", np.uint8, "byte", 65_536)
        for name in ("runs", "events"):
            self._create(name, h5py.string_dtype(), "JSON object", 64)

    def _create(self, name: str, dtype: Any, units: str, chunk_rows: int, **options: Any) -> None:
        dataset = self._file.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(chunk_rows,), **options)
        dataset.attrs["units"] = units

    def _extend(self, name: str, values: Any) -> None:
        if len(values):
            dataset = self._growing[name]
            start = len(dataset)
            dataset.resize((start + len(values),))
            dataset[start:] = values
            self._check()

    def add(self, raw_gnss: bytes, fixes: Fixes, levels: Levels, events: Sequence[Event]) -> None:
        self._extend("events", [json.dumps(vars(event)) for event in events])
        if any(isinstance(event.data, dict) and event.is_simulated for event in events):
            self._file.attrs.modify("simulated", True)
        for rows in (fixes, levels):
            for name, values in rows.columns().items():
                self._extend(f"{_TABLES[type(rows)]}/{name}", values)
        self._extend("raw/gnss", np.frombuffer(raw_gnss, np.uint8))

    def add_runs(self, runs: Sequence[RecordedRun]) -> None:
        self._extend("runs", [json.dumps(vars(run)) for run in runs])

    def flush(self) -> None:
        """What was added until now outlives this process."""
        self._file.flush()
        self._check()

    def _check(self) -> None:
        if self._disk.failure:
            raise self._disk.failure

    def settle(self) -> None:
        """End a recording: final times from the clock fitted to all its fixes, and its runs. It needs little memory."""
        file, events = self._file, _read_events(Reader(self._file))
        fixes, levels = file["fixes"], file["levels"]
        fix_s = fixes["time_s"][()]
        if self._latency_s is not None:
            arrival_s = fixes["arrival_s"][()]
            fixes["time_s"][:] = fix_s = dated_s(fix_s, arrival_s, events)
            clock = fitted_clock(fix_s, arrival_s, fixes["leap"][()], self._latency_s, events)
            for start in range(0, len(levels["time_s"]), _BLOCK_ROWS):
                rows = slice(start, start + _BLOCK_ROWS)
                for name, values in level_times(clock, levels["monotonic_s"][rows], levels["flags"][rows]).items():
                    levels[name][rows] = values
            if events := tuple(timed_event(clock, event) for event in events):
                file["events"][:] = [json.dumps(vars(event)) for event in events]
        self.add_runs(logged_runs(events, fix_s, levels["time_s"][-_BLOCK_ROWS:]))

    def close(self, *, complete: bool) -> None:
        with self._disk, self._file as file:
            if complete:
                # The data must be on the disk before the word that it is all there.
                self.flush()
                os.fsync(self._disk.fileno())
                file.attrs["complete"] = True
        if complete:
            self._check()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.close(complete=failure is None)


def write_flight(path: PathLike, flight: Flight) -> None:
    write_recording(path, Recording(Header(flight.provenance), flight.fixes, flight.levels, flight.events, flight.runs))


def write_recording(path: PathLike, recording: Recording, *, replace: bool = False) -> None:
    with atomic_path(path, replace=replace) as scratch, FlightWriter(scratch, recording.header) as writer:
        writer.add(recording.raw_gnss, recording.fixes, recording.levels, recording.events)
        writer.add_runs(recording.runs)


def recover_flight(path: PathLike, out: PathLike) -> None:
    """Write all that can be read of a flight to a new file."""
    recording = read_recording(path, raw=True)
    text = f"Recovered from {path}, which " + ("had been closed." if recording.closed else "was cut short.")
    last_s = max((event.time_s for event in recording.events), default=np.nan)
    write_recording(out, replace(recording, events=(*recording.events, Event(last_s, "recovery", text))))


def is_hdf5(path: PathLike) -> bool:
    with existing_file(path).open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


def is_flight(path: PathLike) -> bool:
    """Whether this is a flight file, a journal, or a path with a journal beside it."""
    return _has_journal(path) or is_hdf5(path)


def _has_journal(path: PathLike) -> bool:
    # Unlike Path.is_file, this raises nothing for a name that is too long.
    return os.path.isfile(journal_path(path))  # noqa: PTH113


def read_flight(path: PathLike) -> Flight:
    """What a damaged, unfinished or missing file lacks is taken from its journal, with a warning."""
    flight = read_recording(path).flight(str(path))
    if runs_at_once(flight.runs) > MOST_RUNS_AT_ONCE:
        raise InputError(f"{path}: more than {MOST_RUNS_AT_ONCE} of its runs overlap. Copy it again from the original.")
    return with_mended_levels(flight)


def read_recording(path: PathLike, *, raw: bool = False) -> Recording:
    """`raw` asks for the GNSS receiver's bytes too."""
    file = journal = failure = None
    try:
        file = read_file(path, raw=raw)
    except InputError as error:
        failure = error
    if file and file.closed:
        return file
    if _has_journal(path):
        try:
            journal = read_journal(journal_path(path))
        except InputError as error:
            failure = error if journal_path(path) == Path(path) else InputError(f"{failure}\n{error}")
    if journal and file and journal.header.recording_id != file.header.recording_id:
        journal = None
    recording = merged(journal, file) if journal and file else journal or file
    if recording is None:
        raise failure or InputError(f"{path}: cannot be read.")
    _log.warning(
        "%s: %s. Read %s fixes and %s levels from %s.%s",
        path,
        "the flight file is not whole" if recording.closed else "the recording was cut short",
        f"{len(recording.fixes):,}",
        f"{len(recording.levels):,}",
        "its journal" if journal else "what it had saved",
        " The journal is damaged in places, so some may be missing." if recording.damaged else "",
    )
    return settled(recording)


def read_file(path: PathLike, *, raw: bool) -> Recording:
    """The flight file alone, as it stands."""
    with _opened(path) as file:
        inputs, reader = {}, Reader(file)
        if len(copies := member(file, "inputs")) > MOST_COPIES:
            raise ValueError(f"it has more than {MOST_COPIES:,} inputs")
        for key in copies:
            copy = reader.numbers(f"inputs/{key}", MOST_COPY_BYTES, row_bytes=1)
            source = InputFile(str(copy.attrs["name"]), copy[()].tobytes())
            if source.sha256 != copy.attrs["sha256"]:
                raise ValueError(f"its copy of {source.name} was altered")
            inputs[str(copy.attrs["role"])] = source
        attributes = file.attrs
        recording = Recording(
            Header(
                Provenance(attributes["origin"], inputs, str(attributes["level_unit"]) or None),
                float(attributes["gnss_latency_s"]) if "gnss_latency_s" in attributes else None,
                str(attributes.get("recording_id", "")),
            ),
            _read_columns(reader, Fixes),
            _read_columns(reader, Levels),
            _read_events(reader),
            tuple(RecordedRun(**_known(RecordedRun, text)) for text in reader.texts("runs", MOST_RUNS)),
            reader.numbers("raw/gnss", MOST_COPY_BYTES, row_bytes=1)[()].tobytes() if raw else b"",
            bool(attributes["complete"]),
        )
        recording = checked(recording, str(path))
    if recording.closed:
        return recording
    # A recorder that dies may have made room for rows that it never wrote.
    fixes, levels = recording.fixes, recording.levels
    return replace(
        recording,
        fixes=fixes.take(np.isfinite(fixes.arrival_s + fixes.time_s + fixes.latitude_deg + fixes.longitude_deg)),
        levels=levels.take(np.isfinite(levels.monotonic_s + levels.frequency_hz)),
    )


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    foreign = InputError(f"{path}: not an Aerolobe flight file. `aerolobe import` makes one from logs.")
    if not is_hdf5(path):
        raise foreign
    try:
        check_heaps(Path(path))
        with h5py.File(path, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise foreign
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: written in flight format {version} by {quoted(str(file.attrs.get('software')))};"
                    f" this Aerolobe {VERSION} reads up to format {FORMAT_VERSION}. Upgrade Aerolobe."
                )
            yield file
    except (
        OSError,
        KeyError,
        ValueError,
        TypeError,
        RuntimeError,
        AttributeError,
        OverflowError,
        MemoryError,
    ) as error:
        cause = "truncated" if "truncated" in str(error) else f"damaged ({str(error)[:120]})"
        raise InputError(f"{path}: the flight file is {cause}. Copy it again from the original.") from error


def _read_columns(reader: Reader, kind: type[Rows]) -> Rows:
    group = _TABLES[kind]
    columns = {each.name: reader.numbers(f"{group}/{each.name}", MOST_ROWS)[()] for each in fields(kind)}
    lengths = {len(values) for values in columns.values()}
    # A recorder that dies may leave its last rows half written.
    if len(lengths) > 1 and reader.file.attrs["complete"]:
        raise ValueError(f"the columns of '{group}' differ in length")
    return kind.of(**{name: values[: min(lengths)] for name, values in columns.items()})


def _read_events(reader: Reader) -> tuple[Event, ...]:
    return tuple(Event(**_known(Event, text)) for text in reader.texts("events", MOST_EVENTS))


def _known(kind: type[RecordedRun] | type[Event], text: bytes) -> dict[str, Any]:
    stored = json.loads(text)
    return {each.name: stored[each.name] for each in fields(kind) if each.name in stored}
