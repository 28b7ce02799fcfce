"""A site and a system, with every file that they name."""

import os
import posixpath
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from core.errors import InputError
from core.io.files import InputFile, PathLike, read_input
from core.settings.model import MOST_SETTINGS_BYTES, Section, read_settings, read_toml
from core.settings.site import Site
from core.settings.system import System

_MOST_NAMED_BYTES = 64 << 20
_COMPANIONS = {".az": ".el", ".el": ".az"}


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

    def named_file(self, role: str, name: str, within: str | None = None) -> InputFile:
        """The file that the `site` or the `system` file names, or that its TOML file `within` names."""
        key = f"{role}/{_joined(within, name)}"
        if key not in self.inputs:
            raise InputError(
                f"{within or self.inputs[role].name}: names '{name}', of which no copy was kept."
                " Check the name and the folder."
            )
        return self.inputs[key]

    def companion_file(self, role: str, name: str, within: str | None = None) -> InputFile | None:
        """The other half of a named file that comes as a pair, if it was there."""
        kept = (self.inputs.get(f"{role}/{other}") for other in companion_names(_joined(within, name)))
        return next(filter(None, kept), None)


def companion_names(name: str) -> list[str]:
    """What the other half of a SPLAT! pair may be called."""
    other = _COMPANIONS.get(name[-3:].lower())
    return [name[:-3] + other, name[:-3] + other.upper()] if other else []


def collect(role: str, model: type[Section], path: PathLike) -> dict[str, InputFile]:
    """A settings file, the files that it names, those that a TOML file among them names, and their companions."""
    source = read_input(path, MOST_SETTINGS_BYTES)
    inputs = {role: source}
    opposite: type[Section] | None = System if model is Site else Site if model is System else None
    keys = read_toml(source).keys()
    if opposite and keys <= opposite.model_fields.keys() and keys - model.model_fields.keys():
        kind = opposite.__name__.lower()
        raise InputError(f"{source.name}: looks like a {kind} file, not a {role} file. Check --{role}.")

    def on_disk(name: str) -> Path:
        return Path(path).parent / name.replace("\\", "/")

    def keep(name: str) -> InputFile:
        for each in [name, *[other for other in companion_names(name) if os.path.isfile(on_disk(other))][:1]]:  # noqa: PTH113
            try:
                inputs[f"{role}/{each}"] = read_input(on_disk(each), _MOST_NAMED_BYTES)
            except InputError as error:
                raise InputError(f"{error} (It is named in {path}.)") from error
        return inputs[f"{role}/{name}"]

    for name in read_settings(model, source).named_files():
        # Its model lives in a higher layer, so any text in it that is a file's name counts. Unlike Path.is_file,
        # os.path.isfile does not raise for text that cannot be a name.
        for inner in dict.fromkeys(_joined(name, text) for text in _toml_texts(keep(name))):
            if os.path.isfile(on_disk(inner)):  # noqa: PTH113
                keep(inner)
    return inputs


def _joined(within: str | None, name: str) -> str:
    if within is None:
        return name
    return posixpath.join(posixpath.dirname(within.replace("\\", "/")), name.replace("\\", "/"))


def _toml_texts(source: InputFile) -> list[str]:
    """Every text value but names. Nothing for a file that is not TOML, whose own reader will judge it."""

    def texts(value: object) -> list[str]:
        if isinstance(value, dict):
            return texts([each for key, each in value.items() if key.lower() != "name"])
        if isinstance(value, list):
            return [text for each in value for text in texts(each)]
        return [value] if isinstance(value, str) else []

    try:
        return texts(read_toml(source))
    except (InputError, RecursionError):
        return []
