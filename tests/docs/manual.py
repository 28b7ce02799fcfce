"""The README and the manual's pages, taken apart."""

import re
import shlex
from pathlib import Path

import typer

from aerolobe._cli import app

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text("utf-8") for name, path in PAGES.items()}
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")

_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def blocks(*languages):
    """Pairs of a page and a fenced block's text."""
    return [(page, body) for page, text in TEXTS.items() for kind, body in _BLOCK.findall(text) if kind in languages]


def prose(page):
    return _BLOCK.sub("", TEXTS[page])


def command_lines():
    """Pairs of a page and what follows `aerolobe` on a line of a block."""
    return [
        (page, shlex.join(shlex.split(found[1], comments=True)))
        for page, body in blocks("", "sh", "bash", "bat", "console")
        for found in re.finditer(r"^(?:\S*[/\\])?aerolobe (.*)", body.replace("\\\n", " "), re.M)
    ]


def _commands(command, path=""):
    if not hasattr(command, "commands"):
        return {path.strip(): command}
    return {
        key: each
        for name, inner in command.commands.items()
        for key, each in _commands(inner, f"{path} {name}").items()
    }


COMMANDS = _commands(typer.main.get_command(app))
GROUPS = {name.split()[0] for name in COMMANDS if " " in name}


def split_command(words):
    """The command's name, of one word or two, and its arguments."""
    count = 2 if words[0] in GROUPS else 1
    return " ".join(words[:count]), words[count:]


def options_of(name):
    return {word for each in COMMANDS[name].params for word in (*each.opts, *each.secondary_opts) if word[:2] == "--"}
