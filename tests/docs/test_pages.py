"""The manual, the help and the messages name what exists, and all of it."""

import re

import pytest

from tests.docs.manual import COMMANDS, GROUPS, OPTION, PAGES, ROOT, TEXTS, options_of, prose, split_command

ALL_OPTIONS = {"--help", "--version"}.union(*map(options_of, COMMANDS))


def _anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose(page)):
        name, _, anchor = link.partition("#")
        target = PAGES[page].parent / name if name else PAGES[page]
        assert target.exists(), link
        assert not anchor or anchor in _anchors(target.name), link


def test_the_readme_lists_every_page():
    assert {page for page in PAGES if f"(docs/{page})" not in TEXTS["README.md"]} == {"README.md"}


def test_every_command_and_option_is_in_the_manual():
    manual = "\n".join(TEXTS.values())
    assert [name for name in COMMANDS if not re.search(rf"(aerolobe |`){name}\b", manual)] == []
    assert ALL_OPTIONS - set(OPTION.findall(manual)) <= {"--version"}


@pytest.mark.parametrize("page", sorted(PAGES.keys() - {"figures.md"}))
def test_commands_and_options_in_the_text_exist(page):
    for span in re.findall(r"`([^`]+)`", prose(page)):
        words = span.removeprefix("aerolobe ").split()
        name, _ = split_command(words)
        if span.startswith("aerolobe "):
            assert name in {*COMMANDS, *GROUPS, "--help", "--version", "COMMAND"}, span
        if name in COMMANDS or span.startswith("--"):
            assert set(OPTION.findall(span)) <= (options_of(name) if name in COMMANDS else ALL_OPTIONS), span


def test_options_that_messages_name_exist():
    packages = [each.parent for each in ROOT.glob("*/__init__.py") if each.parent.name not in ("benchmarks", "tests")]
    sources = [path for package in packages for kind in ("py", "toml") for path in package.rglob(f"*.{kind}")]
    unknown = {str(path): set(OPTION.findall(path.read_text("utf-8"))) - ALL_OPTIONS for path in sources}
    assert {path: names for path, names in unknown.items() if names} == {}


@pytest.mark.parametrize("group", ["", *sorted(GROUPS)])
def test_help_cuts_no_line_short(group, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listing = cli(*group.split(), "--help").out.partition("Commands:")[2]
    assert listing and "..." not in listing


def test_every_option_has_help():
    assert [(name, each.name) for name, command in COMMANDS.items() for each in command.params if not each.help] == []
