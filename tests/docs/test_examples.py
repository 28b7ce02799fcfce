"""The manual's examples run. None of its ports or addresses is ever opened."""

import shlex
import shutil
import tomllib
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import pytest

from antennas.array.settings import ArraySettings
from core.settings.model import check_settings
from core.settings.site import Site
from core.settings.system import System
from drivers.families import Family
from tests.docs.manual import COMMANDS, ROOT, blocks, command_lines, options_of, split_command

# These are checked against the real options, but not run here.
ONLY_PARSED = {
    "demo": "it flies for most of a minute; tests/aerolobe/test_demo.py runs it",
    "hf directivity report/ --power-kw 20": "it needs stacked circles round an HF antenna",
}
# Its lines repeat measurements, on reference material that is not part of the project.
PARSED_PAGES = {"figures.md"}
# These run with more options, to save time. The Python example makes the whole analysis and report.
QUICKER = {
    "analyse": ["--reflections", "off", "--no-report"],
    "network grid": ["--spacing-km", "60"],
    "network plan": ["--new-stations", "1"],
}

ELLIPSIS = "--site site.toml --system system.toml --gps COM3 --receiver VISA --out flight.h5"
CONNECTIONS = {"--gps", "--receiver", "--second-receiver", "--corrections", "--connect"}
OUTPUTS = {"--out", "--plot", "--scans-plot", "--sphere", "--snapshot"}
LINES = [(page, line.replace("...", ELLIPSIS)) for page, line in command_lines()]
RUN = sorted({line for page, line in LINES if line not in ONLY_PARSED and page not in PARSED_PAGES})


@pytest.mark.parametrize("line", sorted({line for _, line in LINES} - set(RUN) - {"--help"}))
def test_a_line_that_is_not_run_parses(line):
    name, arguments = split_command(shlex.split(line))
    assert COMMANDS[name].make_context(name, arguments).args == []


def test_only_lines_of_the_manual_are_excused():
    assert ONLY_PARSED.keys() <= {line for _, line in LINES}
    assert len(RUN) > 40


def _fill(folder, inputs, name, words):
    """With the files that the line reads, and no others."""
    folder.mkdir()
    if name.endswith("init"):
        return
    read = {Path(word).parts[0] for before, word in pairwise(["", *words]) if before not in OUTPUTS}
    for source in inputs.iterdir():
        if source.name in read | {"licence.csv"}:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / source.name)


def _unattended(name, words, duration_s, stand_in, stack):
    """The line with loopback in place of each connection, no window, and an end."""
    options, words = options_of(name), words + QUICKER.get(name, [])
    if name == "review":
        words += ["--snapshot", "window.png"]
    if name == "pilot":
        words += ["--snapshot", "frame.png", *["--connect", "HOST"] * ("--connect" not in words)]
    for at, word in enumerate(words):
        if word in CONNECTIONS:
            words[at + 1] = stack.enter_context(stand_in(word, words[at + 1]))
        elif word == "--feed":
            words[at + 1] = "127.0.0.1:0"
    assert not any(sign in word for word in words for sign in ("COM", "192.168.", "0.0.0.0", "HOST", "/dev/"))
    return words + ["--headless"] * ("--headless" in options) + ["--duration", duration_s] * ("--duration" in options)


@pytest.mark.parametrize("line", RUN)
def test_a_line_runs(line, cli, inputs, stand_in, tmp_path, monkeypatch):
    name, words = split_command(shlex.split(line))
    # A busy computer may need longer to hear its instruments.
    for duration_s in (1, 5, 25) if "--duration" in options_of(name) else (0,):
        _fill(tmp_path / str(duration_s), inputs, name, words)
        monkeypatch.chdir(tmp_path / str(duration_s))
        with ExitStack() as stack:
            outcome = cli(*name.split(), *_unattended(name, words, duration_s, stand_in, stack))
        if outcome.status == 0:
            break
    assert outcome.status == 0, outcome.err
    assert outcome.out or outcome.err
    assert all(Path(word).exists() for before, word in pairwise(words) if before in OUTPUTS)


@pytest.mark.parametrize(("page", "code"), blocks("python"), ids=[page for page, _ in blocks("python")])
def test_a_python_block_runs(page, code, inputs, tmp_path, monkeypatch, capsys):
    _fill(tmp_path / "work", inputs, "python", ["site.toml", "system.toml", "examples"])
    monkeypatch.chdir(tmp_path / "work")
    exec(compile(code, page, "exec"), {})
    assert capsys.readouterr().out


@pytest.mark.parametrize(("page", "text"), blocks("toml"), ids=[page for page, _ in blocks("toml")])
def test_a_toml_block_fits_its_model(page, text):
    given = tomllib.loads(text)
    marks = {"tower": ArraySettings, "element": ArraySettings, "query": Family, "transmitter": Site}
    marks |= {"run": Site, "safety": Site}
    model = next((model for key, model in marks.items() if key in given), System)
    # A part of a site file needs the rest round it.
    rest = tomllib.loads((ROOT / "core/settings/templates/site.toml").read_text("utf-8")) if model is Site else {}
    assert check_settings(model, rest | given, page).model_fields_set >= given.keys()


def test_the_pattern_table_is_read(cli, tmp_path):
    ((_, text),) = blocks("csv")
    (tmp_path / "pattern.csv").write_text(text, "utf-8")
    assert cli("pattern", tmp_path / "pattern.csv", "--json").json()["gain_dbi"] == 8.15
