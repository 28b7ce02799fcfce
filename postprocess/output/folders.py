"""An output folder, with a folder inside it for each station."""

import re
import unicodedata
from collections.abc import Set
from contextlib import suppress
from pathlib import Path

from core.io.files import write_result

_STATIONS = "stations"
_LONGEST_NAME = 40

Files = dict[str, str | bytes]


def station_folder(name: str, frequency_hz: float) -> str:
    """Such as `stations/94.7MHz-radio-nandu`, in letters that every file system and mail program takes."""
    mhz = f"{frequency_hz / 1e6:.10g}"
    bare = unicodedata.normalize("NFKD", name.removeprefix(f"{mhz} MHz")).encode("ascii", "ignore").decode()
    joined = "-".join([f"{mhz}MHz", *re.findall(r"[a-z0-9]+", bare.lower())])
    return f"{_STATIONS}/{joined[:_LONGEST_NAME].rstrip('-')}"


def write_folders(out: Path, folders: dict[str, Files], own_names: Set[str]) -> None:
    """Then removes each earlier file of `own_names`, which would be mistaken for new. Any other file stays."""
    for name, files in folders.items():
        for file, content in files.items():
            write_result(out / name / file, content)
    earlier = [each for each in out.glob(f"{_STATIONS}/[0-9]*MHz*") if each.is_dir() and not each.is_symlink()]
    for name in ("", *(each.relative_to(out).as_posix() for each in earlier)):
        for file in own_names - folders.get(name, {}).keys():
            (out / name / file).unlink(missing_ok=True)
    for each in (*earlier, out / _STATIONS):
        with suppress(OSError):
            each.rmdir()
