"""The planned runs as TOML: alone, and in a copy of the user's site file."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.settings.model import read_toml
from planning.site_plan import SitePlan, run_keys

FLOOR_FILE = "planned-floor.json"

_STAMP = "# Written by aerolobe plan, which will not replace it once it has been edited. Checksum "


def runs_toml(plan: SitePlan) -> str:
    return _stamped(_toml({"run": [run_keys(routed.run) for routed in plan.route]}))


def site_toml(plan: SitePlan, folder: Path) -> str:
    """The site with its runs replaced, and what else the plan settled. It names its files from `folder`."""
    source, named = plan.basis.setup.inputs["site"], plan.basis.setup.site.named_files()

    def moved(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name.lower(): moved(name.lower(), each) for name, each in value.items()}
        if isinstance(value, list):
            return [moved(key, each) for each in value]
        if key == "name" or value not in named:
            return value
        path = Path(source.name).parent / value.replace("\\", "/")
        path = path.parent.resolve() / path.name
        try:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        except ValueError:  # Another drive.
            return path.as_posix()

    site = moved("", read_toml(source))
    site.pop("run", None)
    if size_m := plan.basis.options.antenna_size_m:
        for keys, transmitter in zip(site["transmitter"], plan.basis.setup.site.transmitter, strict=True):
            keys |= {"aperture_m": size_m} if transmitter.measure else {}
    site["safety"] = site.get("safety", {}) | {"aircraft": plan.basis.craft.name, "floor": FLOOR_FILE}
    site["plan"] = {"wind_m_s": plan.basis.options.wind_m_s}
    # Without a system file, the figure is for an assumed antenna and receiver, and must not override real ones.
    if plan.basis.knows_system:
        site["plan"]["attenuation_db"] = plan.reception.attenuation_db
    return _stamped(_toml(site | {"run": [run_keys(routed.run) for routed in plan.route]}))


def refuse_edited(path: Path) -> None:
    """Only a file that is exactly as a plan left it may be replaced."""
    if path.is_file():
        text = path.read_text("utf-8", "replace")
        if text != _stamped(text.partition("\n")[2]):
            raise InputError(f"{path}: has been edited, or is not a plan's. Move it, or choose another --out.")


def _stamped(body: str) -> str:
    return f"{_STAMP}{hashlib.sha256(body.encode()).hexdigest()[:12]}\n{body}"


def _toml(document: dict[str, Any]) -> str:
    """Every key has passed the site's model, so none needs quotes."""
    plain, tables = [], []
    for key, value in document.items():
        if isinstance(value, dict):
            tables += ["", f"[{key}]", *_pairs(value)]
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            tables += [line for each in value for line in ("", f"[[{key}]]", *_pairs(each))]
        else:
            plain += _pairs({key: value})
    return "\n".join([*plain, *tables, ""])


def _pairs(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in table.items()]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str | bool):
        # JSON's escapes are TOML's, except that TOML also forbids a bare DEL.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)
