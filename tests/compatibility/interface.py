"""Every name that a program may rely on, one to a line.

`python -m tests.compatibility.interface` adds the new ones to released.txt, for a release.
"""

import inspect
import tempfile
import typing
from pathlib import Path

import typer.main
from pydantic import BaseModel

import aerolobe
from aerolobe._cli import app
from antennas.array.settings import ArraySettings
from core.settings.monitor import MonitorSettings
from core.settings.site import Site
from core.settings.system import System
from drivers.families import Family
from monitoring.hf.campaign import Campaign
from monitoring.hf.station import Station
from monitoring.network.settings import Network
from tests.postprocess.synthetic import Scene, circle, climb, radial

RELEASED = Path(__file__).with_name("released.txt")
EXAMPLES = Path(__file__).parents[2] / "examples"


def _leaves(annotation):
    arguments = typing.get_args(annotation)
    return [leaf for each in arguments for leaf in _leaves(each)] if arguments else [annotation]


def _words(annotation):
    return [leaf for leaf in _leaves(annotation) if isinstance(leaf, str)]


def _commands(command, path):
    yield path
    hints = typing.get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    for parameter in command.params:
        for option in (*parameter.opts, *parameter.secondary_opts):
            yield f"{path} {option}"
            yield from (f"{path} {option} {word}" for word in _words(hints.get(parameter.name)))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _keys(model, path):
    for key, declared in model.model_fields.items():
        yield f"{path}.{key}"
        yield from (f"{path}.{key} = {word}" for word in _words(declared.annotation))
        for leaf in _leaves(declared.annotation):
            if inspect.isclass(leaf) and issubclass(leaf, BaseModel):
                yield from _keys(leaf, f"{path}.{key}")


def _functions():
    for name in aerolobe.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(aerolobe, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                position = f" at {place}" if each.kind != each.KEYWORD_ONLY else ""
                yield f"python {name}({each.name}){position}" + ("" if each.default is each.empty else " optional")


def _fields(data, path):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from _fields(value, f"{path}.{key}") if key != "excluded" else ()
    elif isinstance(data, list):
        for each in data:
            yield from _fields(each, path)


def _outputs(folder):
    scene = Scene(folder, beamwidth_deg=8, licence=dict.fromkeys(range(0, 360, 10), 50))
    flights = [scene.fly(path) for path in (circle(), circle(sweep_deg=-370, seed=2), climb(), radial())]
    out = folder / "out"
    yield from _fields(aerolobe.analyse(flights, out=out, report=False), "json analyse")
    yield from _fields(aerolobe.compare(out, out), "json compare")
    yield from _fields(aerolobe.pattern(out), "json pattern")
    yield from _fields(aerolobe.budget(EXAMPLES / "table-1.csv"), "json budget")
    yield from _fields(aerolobe.array(EXAMPLES / "array-dipoles.toml"), "json array")
    for path in out.glob("*.csv"):
        yield from (f"csv {path.name} {name}" for name in path.read_text("utf-8").split("\n")[0].split(","))
    for table in ("fixes", "levels", "samples"):
        yield from (f"table {table} {name}" for name in aerolobe.read_flight(flights[0], table))


def offered(folder):
    models = Site, System, ArraySettings, Family, MonitorSettings, Station, Campaign, Network
    return {
        *_commands(typer.main.get_command(app), "aerolobe"),
        *(line for model in models for line in _keys(model, f"toml {model.__name__}")),
        *_functions(),
        *_outputs(folder),
    }


def released():
    return set(RELEASED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        RELEASED.write_text("\n".join(sorted(released() | offered(Path(name)))) + "\n", "utf-8", newline="\n")
