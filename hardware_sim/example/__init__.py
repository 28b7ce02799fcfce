"""The built-in example: an FM tower, its licence and a well-calibrated measuring system."""

from importlib import resources
from pathlib import Path

from core.files import refuse_existing, write_result


def write_example(folder: Path) -> tuple[Path, Path]:
    """Give the site file and the system file. A file that was edited since the last time is never replaced."""
    missing = {}
    for name in ("site.toml", "system.toml", "licence.csv"):
        path, content = folder / name, resources.files(__name__).joinpath(name).read_bytes()
        if not (path.is_file() and path.read_bytes() == content):
            refuse_existing(path)
            missing[path] = content
    for path, content in missing.items():
        write_result(path, content, replace=False)
    return folder / "site.toml", folder / "system.toml"
