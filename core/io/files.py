"""Files in and out: inputs as named bytes, results written whole or not at all."""

import hashlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from core.errors import InputError

PathLike = str | os.PathLike[str]

MOST_INPUT_BYTES = 1 << 30


@dataclass(frozen=True)
class InputFile:
    """A file's content. Readers take this, so they serve a disk and a flight file's copies alike."""

    name: str
    data: bytes = field(repr=False)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


def file_name(path: str) -> str:
    """A path's last part, whether Windows or another system wrote it."""
    return PureWindowsPath(path).name


def existing_file(path: PathLike) -> Path:
    """The path of a plain file that has content."""
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file.")
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the name and the folder.")
        if path.stat().st_size == 0:
            raise InputError(f"{path}: the file is empty. Copy or export it again.")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({reason(error)}).") from error
    return path


def read_input(path: PathLike, most_bytes: int = MOST_INPUT_BYTES) -> InputFile:
    path = existing_file(path)
    try:
        size_bytes = path.stat().st_size
        if size_bytes > most_bytes:
            raise InputError(
                f"{path}: {size_bytes >> 20} MB is past the limit of {most_bytes >> 20} MB."
                " Check that it is the right file, or split it."
            )
        return InputFile(str(path), path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({reason(error)}).") from error


def reason(error: Exception) -> str:
    """The operating system's words for a failure, without its number."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: already exists and is never overwritten. Choose another name.")


def refuse_overwriting_input(out: Path | None, inputs: Iterable[Path]) -> None:
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out}: is also an input, and would be overwritten. Choose another --out.")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder ({reason(error)}). Choose another.") from error


@contextmanager
def atomic_path(path: PathLike, *, replace: bool = True) -> Iterator[Path]:
    """Give a scratch path beside `path`, which becomes `path` only if the block ends well."""
    path = Path(path)
    if not replace:
        refuse_existing(path)
    make_folder(path.parent)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if not replace:
            refuse_existing(path)
        scratch.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({reason(error)}). Close it if it is open, or choose another place."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_result(path: PathLike, content: str | bytes, *, replace: bool = True) -> None:
    with atomic_path(path, replace=replace) as scratch:
        scratch.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
