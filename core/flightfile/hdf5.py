"""HDF5 kept from harm: from a disk that fails, and from a file that is damaged or leads elsewhere."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

_HEAP_MARK = b"GCOL\x01\0\0\0"
_HEAP_OBJECT = struct.Struct("<H6xQ")
_BLOCK_BYTES = 1 << 20
MOST_CHUNK_BYTES = 64 << 20
MOST_EXPANSION = 50
SPARE_BYTES = 256 << 20
"""A file's content may take this much memory, and MOST_EXPANSION times the file's size more."""


class GuardedFile(io.FileIO):
    """Keeps a failure to write from HDF5, which can crash the process after one. Other threads run during a write."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        left = whole = memoryview(data).cast("B")
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error.with_traceback(None)
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return 0 if self.failure else super().truncate(size)
        except OSError as error:
            self.failure = error
            return 0


def check_heaps(path: Path) -> None:
    """Raise ValueError if a heap of strings is damaged, since HDF5 may loop for ever in one that is."""
    left = path.stat().st_size
    with path.open("rb") as file:
        for start in range(0, path.stat().st_size, _BLOCK_BYTES):
            file.seek(start)
            block, at = file.read(_BLOCK_BYTES + len(_HEAP_MARK) - 1), -1
            while (at := block.find(_HEAP_MARK, at + 1)) >= 0:
                left -= _check_heap(file, start + at)
                if left < 0:
                    raise ValueError("its heaps of text overlap")


def _check_heap(file: BinaryIO, start: int) -> int:
    """The heap's size."""
    file.seek(start + len(_HEAP_MARK))
    end, at = start + int.from_bytes(file.read(8), "little"), start + _HEAP_OBJECT.size
    while at + _HEAP_OBJECT.size <= end:
        file.seek(at)
        if len(head := file.read(_HEAP_OBJECT.size)) < _HEAP_OBJECT.size:
            raise ValueError("truncated")
        index, size = _HEAP_OBJECT.unpack(head)
        # Object 0 is the free space, whose size includes its head. The others are padded to 8 bytes.
        step = _HEAP_OBJECT.size + (size + 7) // 8 * 8 if index else size
        if not 0 < step <= end - at:
            raise ValueError("its text is corrupt")
        at += step
    return at - start


def member(file: Any, name: str) -> Any:
    """Follow plain links only: the other kinds can lead to other files."""
    node = file
    for part in name.split("/"):
        link = node.get(part, getlink=True)
        if not isinstance(link, h5py.HardLink):
            raise ValueError(f"'{name}' is missing" if link is None else f"'{name}' is a link")
        node = node[part]
    return node


class Reader:
    """Hands out a file's columns, as long as they stay inside the file and within what its size can account for."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self._file_bytes = file.id.get_filesize()
        self._left_bytes = SPARE_BYTES + MOST_EXPANSION * self._file_bytes

    def numbers(self, name: str, most_rows: int, row_bytes: int = 8) -> Any:
        """The dataset, which is safe to read whole. `row_bytes` is the most that one of its numbers may take."""
        dataset = self._column(name, most_rows, row_bytes)
        if dataset.dtype.kind not in "biuf" or dataset.dtype.itemsize > row_bytes:
            raise ValueError(f"'{name}' does not hold numbers")
        return dataset

    def texts(self, name: str, most_rows: int) -> Iterator[bytes]:
        dataset, left_bytes = self._column(name, most_rows), self._file_bytes
        if not len(dataset):
            return
        if h5py.check_string_dtype(dataset.dtype) is None:
            raise ValueError(f"'{name}' does not hold text")
        # HDF5 makes room for each text by its stated length, before it looks for the text.
        for stored in self._stored(dataset):
            left_bytes -= int(np.frombuffer(stored, "<u4")[::4].sum(dtype=np.uint64))
            if left_bytes < 0:
                raise ValueError(f"'{name}' is corrupt")
        for start in range(0, len(dataset), 1024):
            yield from dataset[start : start + 1024]

    def _column(self, name: str, most_rows: int, row_bytes: int = 8) -> Any:
        dataset = member(self.file, name)
        layout = dataset.id.get_create_plist()
        if dataset.is_virtual or dataset.external:
            raise ValueError(f"'{name}' refers to another file")
        filters = _filters(layout)
        # Any other filter makes HDF5 look for a plug-in library to load.
        usual = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32)
        if filters != [each for each in usual if each in filters]:
            raise ValueError(f"'{name}' needs a plug-in, or has its filters in an unusual order")
        if dataset.ndim != 1 or dataset.dtype.itemsize > 8 or len(dataset) > most_rows:
            raise ValueError(f"'{name}' is not a column of at most {most_rows:,} rows")
        chunk_rows = dataset.chunks[0] if dataset.chunks else max(len(dataset), 1)
        # HDF5 keeps some kilobytes for each chunk that a read touches.
        chunks = -(-len(dataset) // chunk_rows)
        self._left_bytes -= chunks * max(chunk_rows * row_bytes, 4096)
        if self._left_bytes < 0 or (dataset.chunks and chunk_rows * dataset.dtype.itemsize > MOST_CHUNK_BYTES):
            raise ValueError(f"'{name}' is far larger than the file that holds it")
        if h5py.h5z.FILTER_DEFLATE in filters:
            _check_inflation(dataset)
        return dataset

    def _stored(self, dataset: Any) -> Iterator[bytes]:
        """The lengths and addresses of a column's texts, as the file has them."""
        filters = _filters(dataset.id.get_create_plist())
        if not dataset.chunks:
            with Path(self.file.filename).open("rb") as file:
                file.seek(dataset.id.get_offset())
                yield file.read(16 * len(dataset))
            return
        for start in range(0, len(dataset), dataset.chunks[0]):
            skipped, stored = dataset.id.read_direct_chunk((start,))
            applied = [each for place, each in enumerate(filters) if not skipped >> place & 1]
            if h5py.h5z.FILTER_SHUFFLE in applied:
                raise ValueError("its text is shuffled")
            yield _inflated(stored, 16 * dataset.chunks[0]) if h5py.h5z.FILTER_DEFLATE in applied else stored


def _filters(layout: Any) -> list[int]:
    return [layout.get_filter(index)[0] for index in range(layout.get_nfilters())]


def _inflated(stored: bytes, most_bytes: int) -> bytes:
    try:
        data = zlib.decompressobj().decompress(stored, most_bytes + 1)
    except zlib.error as error:
        raise ValueError("its compressed data is corrupt") from error
    if len(data) > most_bytes:
        raise ValueError("its compressed data unpacks to more than it states")
    return data


def _check_inflation(dataset: Any) -> None:
    """HDF5 unpacks a chunk to its end, whatever size it should have."""
    place = _filters(dataset.id.get_create_plist()).index(h5py.h5z.FILTER_DEFLATE)
    chunk_bytes = dataset.chunks[0] * (16 if dataset.dtype.hasobject else dataset.dtype.itemsize)
    for start in range(0, len(dataset), dataset.chunks[0]):
        skipped, stored = dataset.id.read_direct_chunk((start,))
        if not skipped >> place & 1:
            _inflated(stored, chunk_bytes)
