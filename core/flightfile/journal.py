"""The append-only journal beside a flight file. docs/recording.md describes its layout."""

import errno
import io
import json
import os
import re
import struct
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError, quoted
from core.flight import Event, Fixes, Levels, Provenance
from core.flightfile.recording import Header, Recording, Rows
from core.flightfile.stored import checked
from core.io.files import InputFile, PathLike, read_input
from core.version import VERSION

FORMAT = "aerolobe-journal"
FORMAT_VERSION = 1
SUFFIX = ".journal"
MARK = b"\xa7ALJ"
_HEAD = struct.Struct("<4sIcI")
"""The mark, the CRC-32 of all that follows it in the record, the kind, and the payload's size."""
_CHECKED_FROM = 8
MOST_BYTES = 4 << 30
_MOST_WAITING_BYTES = 256 << 20
_HEADER_EVERY_BYTES = 1 << 16
# A rewritten journal has small records too, so that later damage costs little.
_REWRITTEN_ROWS = 200
_RAW_BYTES_A_ROW = 100
_LAYOUTS = {
    kind: [(each.name, each.metadata["dtype"].newbyteorder("<").str) for each in fields(kind)]
    for kind in (Fixes, Levels)
}


def journal_path(path: PathLike) -> Path:
    """The journal of a flight file. A journal's own path gives itself."""
    return Path(path) if str(path).endswith(SUFFIX) else Path(f"{os.fspath(path)}{SUFFIX}")


class JournalWriter:
    """Creates a journal, or appends to an `existing` one. What the disk refuses waits in memory for the next `write`.

    It keeps the journal locked, and raises BlockingIOError if another does. Without a header, `go_on` must follow.
    """

    def __init__(self, path: Path, header: Header | None = None, *, existing: bool = False) -> None:
        self._file = path.open("r+b" if existing else "xb", buffering=0)
        try:
            _lock(self._file)
        except BlockingIOError:
            self._file.close()
            raise
        self._file.seek(0, os.SEEK_END)
        self.waiting = bytearray()
        self.dropped = False
        """Whether more had to wait than memory should hold."""
        self._unheaded_bytes = 0
        self._header = b""
        if header:
            self._begin(header)
        if sys.platform != "win32":
            # A new file's name outlives a power cut only once its folder is synced.
            with suppress(OSError):
                folder = os.open(path.parent, os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)

    def _begin(self, header: Header) -> None:
        self._header = _header_text(header)
        self._add(b"H", self._header)
        for role, source in header.provenance.inputs.items():
            self._add(b"I", json.dumps({"role": role, "name": source.name}).encode() + b"\n" + source.data)

    def rewrite(self, recording: Recording) -> None:
        """Put a recording in place of all that it holds, which must be safe elsewhere."""
        self._file.seek(0)
        self._file.truncate()
        self._begin(recording.header)
        self.add(b"", Fixes.of(), Levels.of(), recording.events)
        fixes, levels, raw_gnss = recording.fixes, recording.levels, recording.raw_gnss
        for start in range(0, max(len(fixes), len(levels), len(raw_gnss) // _RAW_BYTES_A_ROW + 1), _REWRITTEN_ROWS):
            rows = slice(start, start + _REWRITTEN_ROWS)
            raw = raw_gnss[rows.start * _RAW_BYTES_A_ROW : rows.stop * _RAW_BYTES_A_ROW]
            self.add(raw, fixes.take(rows), levels.take(rows), ())
            self.write()

    def go_on(self, header: Header) -> None:
        """Begin a further stint."""
        self._header = _header_text(header)
        self._add(b"R", b"")

    def add(self, raw_gnss: bytes, fixes: Fixes, levels: Levels, events: Sequence[Event]) -> None:
        if len(self.waiting) > _MOST_WAITING_BYTES:
            self.dropped = True
            return
        if self._unheaded_bytes > _HEADER_EVERY_BYTES:
            # So that the rows can be read even if the file's start is lost.
            self._unheaded_bytes = 0
            self._add(b"H", self._header)
        for event in events:
            self._add(b"E", json.dumps(vars(event)).encode())
        for kind, payload in ((b"F", _packed(fixes)), (b"L", _packed(levels)), (b"G", raw_gnss)):
            if payload:
                self._add(kind, payload)

    def add_end(self) -> None:
        self._add(b"Z", b"")

    def _add(self, kind: bytes, payload: bytes) -> None:
        head = _HEAD.pack(MARK, 0, kind, len(payload))[_CHECKED_FROM:]
        self.waiting += _HEAD.pack(MARK, zlib.crc32(payload, zlib.crc32(head)), kind, len(payload)) + payload
        self._unheaded_bytes += len(payload)

    def write(self) -> None:
        """What was added until now outlives this process."""
        while self.waiting:
            del self.waiting[: self._file.write(self.waiting[: 1 << 20])]

    def sync(self) -> None:
        """What was written until now outlives a power cut. Another thread may call this."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _lock(file: io.FileIO) -> None:
    """Until it is closed, or its process dies. A disk that has no locks goes without."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows lets nobody read a locked byte, so it is one that no journal reaches.
            file.seek(2 * MOST_BYTES)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        raise BlockingIOError(errno.EAGAIN, "another recorder is writing it") from error
    except OSError:
        pass


def _header_text(header: Header) -> bytes:
    return json.dumps(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "software": f"aerolobe {VERSION}",
            "recording_id": header.recording_id,
            "level_unit": header.provenance.level_unit,
            "gnss_latency_s": header.gnss_latency_s,
            "fixes": _LAYOUTS[Fixes],
            "levels": _LAYOUTS[Levels],
        }
    ).encode()


def _packed(rows: Fixes | Levels) -> bytes:
    table = np.empty(len(rows), _LAYOUTS[type(rows)])
    for name, values in rows.columns().items():
        table[name] = values
    return table.tobytes()


def read_journal(path: Path) -> Recording:
    """Every record whose checksum holds."""
    data = read_input(path, MOST_BYTES).data
    payloads: dict[bytes, list[memoryview]] = defaultdict(list)
    damaged, closed = 0, False
    for kind, payload, skipped in _records(data):
        payloads[kind].append(payload)
        # Before a further stint, it is only the record that a kill tore.
        damaged += skipped and kind != b"R"
        closed = kind == b"Z" or (closed and kind != b"R")
    if not payloads[b"H"]:
        raise InputError(f"{path}: the journal is damaged beyond reading. Copy it again from the original.")
    try:
        header = json.loads(bytes(payloads[b"H"][0]))
        if header["format_version"] > FORMAT_VERSION:
            software = quoted(str(header.get("software")))
            raise InputError(f"{path}: written by a later version, {software}. Upgrade Aerolobe.")
        inputs = {}
        for payload in payloads[b"I"]:
            line, _, content = bytes(payload).partition(b"\n")
            named = json.loads(line)
            inputs[named["role"]] = InputFile(named["name"], content)
        provenance = Provenance("recorded", inputs, header["level_unit"])
        recording = Recording(
            Header(provenance, header["gnss_latency_s"], header["recording_id"]),
            _unpacked(Fixes, header["fixes"], payloads[b"F"]),
            _unpacked(Levels, header["levels"], payloads[b"L"]),
            tuple(Event(**json.loads(bytes(payload))) for payload in payloads[b"E"]),
            raw_gnss=b"".join(payloads[b"G"]),
            closed=closed,
            damaged=damaged,
        )
        return checked(recording, str(path))
    except (KeyError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: not an Aerolobe journal ({str(error)[:120]}).") from error


def _records(data: bytes) -> Iterator[tuple[bytes, memoryview, bool]]:
    """Each record's kind and payload, and whether damage came before it."""
    view, start, expected = memoryview(data), 0, 0
    # Each false mark may claim the rest of the file. Real damage leaves few.
    wasted_bytes, most_wasted_bytes = 0, 16 * len(data) + (1 << 28)
    while 0 <= (start := data.find(MARK, start)) <= len(data) - _HEAD.size and wasted_bytes < most_wasted_bytes:
        _, checksum, kind, size = _HEAD.unpack_from(data, start)
        end = start + _HEAD.size + size
        if end <= len(data) and zlib.crc32(view[start + _CHECKED_FROM : end]) == checksum:
            yield kind, view[start + _HEAD.size : end], start != expected
            start = expected = end
        else:
            start += 1
            wasted_bytes += size if end <= len(data) else 0
    if wasted_bytes >= most_wasted_bytes:
        yield b"?", view[:0], True


def _unpacked(kind: type[Rows], layout: list[list[Any]], payloads: list[memoryview]) -> Rows:
    known = {each.name for each in fields(kind)}
    if not all(re.fullmatch("[<>|][uif][1248]", code) for _, code in layout) or not known <= dict(layout).keys():
        raise ValueError("its columns are not those of a flight")
    table = np.frombuffer(b"".join(payloads), [(str(name), code) for name, code in layout])
    return kind.of(**{name: table[name].copy() for name, _ in layout if name in known})
