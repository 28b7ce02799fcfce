"""A site and a system, with every file that they name."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from core.errors import InputError
from core.files import InputFile, PathLike, read_input
from core.settings.model import MOST_SETTINGS_BYTES, Section, read_settings
from core.settings.site import Site
from core.settings.system import System

_MOST_NAMED_BYTES = 64 << 20


@dataclass(frozen=True)
class Setup:
    site: Site
    system: System
    inputs: dict[str, InputFile]
    """By role, as a flight file keeps them."""

    @classmethod
    def load(cls, site: PathLike, system: PathLike) -> Self:
        return cls.from_inputs(collect("site", Site, site) | collect("system", System, system))

    @classmethod
    def from_inputs(cls, inputs: dict[str, InputFile], name: str = "the flight file") -> Self:
        """From stored copies. Nothing is read from disk, whatever the copies name."""
        if not {"site", "system"} <= inputs.keys():
            raise InputError(f"{name}: holds no site and system files. Import or record it again.")
        kept = {role: file for role, file in inputs.items() if role.split("/")[0] in ("site", "system")}
        return cls(read_settings(Site, inputs["site"]), read_settings(System, inputs["system"]), kept)

    def named_file(self, role: str, name: str) -> InputFile:
        """The file that the `site` or the `system` file names."""
        if f"{role}/{name}" not in self.inputs:
            raise InputError(f"{self.inputs[role].name}: names '{name}', of which no copy was kept.")
        return self.inputs[f"{role}/{name}"]


def collect(role: str, model: type[Section], path: PathLike) -> dict[str, InputFile]:
    """A settings file and the files that it names, by role."""
    source = read_input(path, MOST_SETTINGS_BYTES)
    inputs = {role: source}
    for name in read_settings(model, source).named_files():
        try:
            named = Path(path).parent / name.replace("\\", "/")
            inputs[f"{role}/{name}"] = read_input(named, _MOST_NAMED_BYTES)
        except InputError as error:
            raise InputError(f"{error} (It is named in {path}.)") from error
    return inputs
