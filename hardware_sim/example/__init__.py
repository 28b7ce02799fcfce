"""The built-in example: an FM tower, its licence and a well-calibrated measuring system."""

import re
from importlib import resources
from pathlib import Path

from core.io.files import refuse_existing, write_result
from hardware_sim.dialects import DIALECTS

_NEIGHBOURS = b"""[[transmitter]]
name = "Simulated Classic"
frequency_mhz = 102.9
service = "fm"
polarisation = "H"
licence = { max_erp_kw = 40 }
erp_dbw = 42.0

[[transmitter]]
name = "Simulated News"
frequency_mhz = 105.3
service = "fm"
polarisation = "H"
licence = { max_erp_kw = 20 }
erp_dbw = 38.0

"""


def write_example(folder: Path, dialect: str | None = None, *, shared: bool = False) -> tuple[Path, Path]:
    """Give the site file and the system file. A file that was edited since the last time is never replaced.

    A `shared` tower has two more stations, which keep to their licences.
    """
    files = resources.files(__name__)
    contents = {name: files.joinpath(name).read_bytes() for name in ("site.toml", "licence.csv")}
    sites = contents["site.toml"], contents["site.toml"].replace(b"[[run]]", _NEIGHBOURS + b"[[run]]")
    contents["site.toml"] = sites[shared]
    system_name, system = "system.toml", files.joinpath("system.toml").read_bytes()
    if dialect in DIALECTS:
        # The example's own commands mean nothing to another maker's receiver.
        system_name = f"system-{dialect}.toml"
        system = re.sub(rb'(?s)model = "generic".*?measuring_time_ms = \d+', f'model = "{dialect}"'.encode(), system)
    missing = {}
    for name, content in (contents | {system_name: system}).items():
        path = folder / name
        if (present := path.read_bytes() if path.is_file() else None) != content:
            if present not in sites:
                refuse_existing(path)
            missing[path] = content
    for path, content in missing.items():
        write_result(path, content)
    return folder / "site.toml", folder / system_name
