"""The commented files that `aerolobe init` writes."""

from importlib import resources
from pathlib import Path

from core.errors import InputError
from core.io.files import write_result

_NAMES = ("site.toml", "system.toml", "licence.csv")


def write_templates(folder: Path) -> list[Path]:
    paths = [folder / name for name in _NAMES]
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: already exists and is never overwritten. Name another folder.")
    for path in paths:
        write_result(path, resources.files(__name__).joinpath(path.name).read_bytes(), replace=False)
    return paths
