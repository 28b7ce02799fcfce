"""The HDF5 flight file. docs/file-formats.md describes its layout."""

import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self, TypeVar

import h5py
import numpy as np

from core.arrays import Columns, Floats, Ints
from core.clock import Clock
from core.errors import InputError
from core.files import InputFile, PathLike, atomic_path, existing_file
from core.flight import Event, Fixes, Flag, Flight, Levels, Provenance, Run
from core.version import VERSION

FORMAT = "aerolobe-flight"
FORMAT_VERSION = 1
MOST_ROWS = 50_000_000
_BLOCK_ROWS = 1 << 18
_MOST_BYTES = 2 << 30
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_TABLES: dict[type[Columns], str] = {Fixes: "fixes", Levels: "levels"}

C = TypeVar("C", bound=Columns)


class FlightWriter:
    """Creates a flight file, which must not exist, and appends to it.

    A recording gives `gnss_latency_s`. Its levels and events then get their final times on closing, from the
    clock fitted to all of its fixes.
    """

    def __init__(self, path: Path, provenance: Provenance, gnss_latency_s: float | None = None) -> None:
        # Mode "w" empties an existing file even when it then fails to open it.
        self._file = file = h5py.File(path, "x")
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            software=f"aerolobe {VERSION}",
            origin=provenance.origin,
            level_unit=provenance.level_unit or "",
            complete=False,
        )
        if gnss_latency_s is not None:
            file.attrs["gnss_latency_s"] = gnss_latency_s
        self._growing: dict[str, Any] = {}
        inputs = file.create_group("inputs")
        for number, (role, source) in enumerate(provenance.inputs.items()):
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
                self._create(f"{group}/{each.name}", each.metadata["dtype"], each.metadata["units"], 4096)
        self._create("raw/gnss", np.uint8, "byte", 65_536)
        for name in ("runs", "events"):
            self._create(name, h5py.string_dtype(), "JSON object", 64)

    def _create(self, name: str, dtype: Any, units: str, chunk_rows: int) -> None:
        self._growing[name] = self._file.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(chunk_rows,))
        self._growing[name].attrs["units"] = units

    def _extend(self, name: str, values: Any) -> None:
        if len(values):
            dataset = self._growing[name]
            start = len(dataset)
            dataset.resize((start + len(values),))
            dataset[start:] = values

    def add_rows(self, rows: Fixes | Levels) -> None:
        for name, values in rows.columns().items():
            self._extend(f"{_TABLES[type(rows)]}/{name}", values)

    def add_raw_gnss(self, data: bytes) -> None:
        self._extend("raw/gnss", np.frombuffer(data, np.uint8))

    def add_runs(self, runs: Sequence[Run]) -> None:
        self._extend("runs", [json.dumps(vars(run)) for run in runs])

    def add_events(self, events: Sequence[Event]) -> None:
        self._extend("events", [json.dumps(vars(event)) for event in events])

    def flush(self) -> None:
        """What was added until now outlives this process."""
        self._file.flush()

    def _settle_times(self) -> None:
        file = self._file
        clock = Clock.fit(file["fixes/arrival_s"][()], file["fixes/time_s"][()], file.attrs["gnss_latency_s"])
        for start in range(0, len(file["levels/time_s"]), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            timed = _timed_levels(clock, file["levels/monotonic_s"][rows], file["levels/flags"][rows])
            file["levels/time_s"][rows], file["levels/flags"][rows] = timed
        if events := [json.dumps(vars(_timed_event(clock, event))) for event in _read_events(file)]:
            file["events"][:] = events

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        with self._file as file:
            if failure is None and "gnss_latency_s" in file.attrs:
                self._settle_times()
            file.attrs["complete"] = failure is None


def write_flight(path: PathLike, flight: Flight) -> None:
    with atomic_path(path, replace=False) as scratch, FlightWriter(scratch, flight.provenance) as writer:
        writer.add_rows(flight.fixes)
        writer.add_rows(flight.levels)
        writer.add_runs(flight.runs)
        writer.add_events(flight.events)


def is_hdf5(path: PathLike) -> bool:
    with existing_file(path).open("rb") as file:
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


def read_flight(path: PathLike) -> Flight:
    with _opened(path) as file:
        inputs = {}
        for key in _member(file, "inputs"):
            copy = _dataset(file, f"inputs/{key}", _MOST_BYTES)
            source = InputFile(str(copy.attrs["name"]), copy[()].tobytes())
            if source.sha256 != copy.attrs["sha256"]:
                raise ValueError(f"its copy of {source.name} was altered")
            inputs[str(copy.attrs["role"])] = source
        flight = Flight(
            Provenance(file.attrs["origin"], inputs, str(file.attrs["level_unit"]) or None),
            _read_columns(file, Fixes),
            _read_columns(file, Levels),
            tuple(Run(**_known(Run, text)) for text in _dataset(file, "runs")),
            _read_events(file),
            str(path),
        )
        if file.attrs["complete"] or "gnss_latency_s" not in file.attrs:
            return flight
        logging.getLogger("aerolobe").warning("%s: the recording was cut short. Reading what it had saved.", path)
        return _retimed(flight, float(file.attrs["gnss_latency_s"]))


def _retimed(flight: Flight, gnss_latency_s: float) -> Flight:
    clock = Clock.fit(flight.fixes.arrival_s, flight.fixes.time_s, gnss_latency_s)
    time_s, flags = _timed_levels(clock, flight.levels.monotonic_s, flight.levels.flags)
    events = tuple(_timed_event(clock, event) for event in flight.events)
    return replace(flight, levels=replace(flight.levels, time_s=time_s, flags=flags), events=events)


def _timed_levels(clock: Clock, monotonic_s: Floats, flags: Ints) -> tuple[Floats, Ints]:
    time_s, no_time = clock.time_s(monotonic_s), np.uint16(Flag.NO_TIME)
    return time_s, np.where(np.isnan(time_s), flags | no_time, flags & ~no_time)


def _timed_event(clock: Clock, event: Event) -> Event:
    time_s = float(clock.time_s(event.data.get("monotonic_s", np.nan)))
    return event if np.isnan(time_s) else replace(event, time_s=time_s, data={**event.data, "clock": "gnss"})


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    foreign = InputError(f"{path}: not an Aerolobe flight file. `aerolobe import` makes one from logs.")
    if not is_hdf5(path):
        raise foreign
    try:
        with h5py.File(path, "r") as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise foreign
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: written in flight format {version} by {file.attrs.get('software')};"
                    f" this Aerolobe {VERSION} reads up to format {FORMAT_VERSION}. Upgrade Aerolobe."
                )
            yield file
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
        cause = "truncated" if "truncated" in str(error) else f"damaged ({str(error)[:120]})"
        raise InputError(f"{path}: the flight file is {cause}. Copy it again from the original.") from error


def _member(file: Any, name: str) -> Any:
    """Follow plain links only: the other kinds can lead to other files."""
    node = file
    for part in name.split("/"):
        link = node.get(part, getlink=True)
        if not isinstance(link, h5py.HardLink):
            raise ValueError(f"'{name}' is missing" if link is None else f"'{name}' is a link")
        node = node[part]
    return node


def _dataset(file: Any, name: str, most_rows: int = MOST_ROWS) -> Any:
    dataset = _member(file, name)
    if dataset.is_virtual or dataset.external:
        raise ValueError(f"'{name}' refers to another file")
    layout = dataset.id.get_create_plist()
    # Any other filter makes HDF5 look for a plug-in library to load.
    built_in = (h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32)
    if any(layout.get_filter(index)[0] not in built_in for index in range(layout.get_nfilters())):
        raise ValueError(f"'{name}' needs a plug-in")
    if dataset.ndim != 1 or dataset.dtype.itemsize > 8 or len(dataset) > most_rows:
        raise ValueError(f"'{name}' is not a column of at most {most_rows:,} rows")
    return dataset


def _read_columns(file: Any, kind: type[C]) -> C:
    group = _TABLES[kind]
    columns = {each.name: _dataset(file, f"{group}/{each.name}")[()] for each in fields(kind)}
    lengths = {len(values) for values in columns.values()}
    # A recorder that dies may leave its last rows half written.
    if len(lengths) > 1 and file.attrs["complete"]:
        raise ValueError(f"the columns of '{group}' differ in length")
    return kind.of(**{name: values[: min(lengths)] for name, values in columns.items()})


def _read_events(file: Any) -> tuple[Event, ...]:
    return tuple(Event(**_known(Event, text)) for text in _dataset(file, "events"))


def _known(kind: type[Run] | type[Event], text: bytes) -> dict[str, Any]:
    stored = json.loads(text)
    return {each.name: stored[each.name] for each in fields(kind) if each.name in stored}
