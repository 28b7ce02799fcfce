"""HDF5 kept from harm: from a disk that fails, and from a file that is damaged or leads elsewhere."""

import io
import struct
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

_HEAP_MARK = b"GCOL\x01\0\0\0"
_HEAP_OBJECT = struct.Struct("<H6xQ")
_BLOCK_BYTES = 1 << 20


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
    with path.open("rb") as file:
        for start in range(0, path.stat().st_size, _BLOCK_BYTES):
            file.seek(start)
            block, at = file.read(_BLOCK_BYTES + len(_HEAP_MARK) - 1), -1
            while (at := block.find(_HEAP_MARK, at + 1)) >= 0:
                _check_heap(file, start + at)


def _check_heap(file: BinaryIO, start: int) -> None:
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


def member(file: Any, name: str) -> Any:
    """Follow plain links only: the other kinds can lead to other files."""
    node = file
    for part in name.split("/"):
        link = node.get(part, getlink=True)
        if not isinstance(link, h5py.HardLink):
            raise ValueError(f"'{name}' is missing" if link is None else f"'{name}' is a link")
        node = node[part]
    return node


def column_dataset(file: Any, name: str, most_rows: int) -> Any:
    dataset = member(file, name)
    if dataset.is_virtual or dataset.external:
        raise ValueError(f"'{name}' refers to another file")
    layout = dataset.id.get_create_plist()
    # Any other filter makes HDF5 look for a plug-in library to load.
    built_in = (h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32)
    if any(layout.get_filter(index)[0] not in built_in for index in range(layout.get_nfilters())):
        raise ValueError(f"'{name}' needs a plug-in")
    if dataset.ndim != 1 or dataset.dtype.itemsize > 8 or len(dataset) > most_rows:
        raise ValueError(f"'{name}' is not a column of at most {most_rows:,} rows")
    if dataset.dtype.hasobject and dataset.chunks and not layout.get_nfilters():
        # HDF5 makes room for each text by its stated length, before it looks for the text.
        for start in range(0, len(dataset), dataset.chunks[0]):
            lengths = np.frombuffer(dataset.id.read_direct_chunk((start,))[1], "<u4")[::4]
            if lengths.sum(dtype=np.uint64) > file.id.get_filesize():
                raise ValueError(f"'{name}' is corrupt")
    return dataset
