"""Reads the results.json that `analyse` writes, of this release or an earlier one."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.io.files import InputFile, PathLike, read_input
from core.io.tables.text import decode
from core.io.tables.writer import plain
from core.results.model import RESULTS_FORMAT, RESULTS_VERSION, Results
from core.results.records import UNSOUND, read_record

MOST_RESULTS_BYTES = 256 << 20
MOST_ENTRIES = 2000
_PATTERN_KINDS = ("horizontal", "vertical", "sphere")
_MOST_PROBLEM_CHARACTERS = 100


def is_results(source: InputFile) -> bool:
    """Whether the file starts as a JSON object does, in any encoding."""
    return source.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{")


def results_path(path: PathLike) -> Path:
    """The folder that `analyse` wrote stands for its `results.json`."""
    inside = Path(path) / "results.json"
    return inside if inside.is_file() else Path(path)


def load_results_file(path: PathLike) -> InputFile:
    """A results.json, named by its own path or its folder's."""
    return read_input(results_path(path), MOST_RESULTS_BYTES)


def as_results_file(data: Mapping[str, Any], name: str) -> InputFile:
    """Results in memory as a file of this name, so that they are read and checked as any others are."""
    try:
        return InputFile(name, json.dumps(plain(dict(data), 10)).encode())
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{name}: holds something that is not JSON data. Give what `analyse` returned.") from error


def results_json(source: InputFile) -> dict[str, Any]:
    """The file's JSON data, if it is of the format and version that this release reads."""
    try:
        data = json.loads(decode(source, "a results file"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: not whole JSON ({error}). Give the results.json of `analyse`.") from error
    if not isinstance(data, dict) or data.get("format") != RESULTS_FORMAT:
        raise InputError(f"{source.name}: not a results file. Give the results.json that `analyse` wrote.")
    if data.get("format_version") != RESULTS_VERSION:
        raise InputError(
            f"{source.name}: written by another version of Aerolobe; this one reads results format {RESULTS_VERSION}."
            " Upgrade Aerolobe, or run `analyse` again."
        )
    if any(isinstance(data.get(key), list) and len(data[key]) > MOST_ENTRIES for key in _PATTERN_KINDS):
        raise InputError(f"{source.name}: has more than {MOST_ENTRIES:,} patterns of a kind. Analyse fewer flights.")
    return data


def read_results(source: InputFile) -> Results:
    """The file as the model. Unknown fields are passed over, and so are findings in which nothing was measured."""
    data = results_json(source)
    if not isinstance(site := data.get("site"), dict):
        data["site"] = {"name": site or ""}
    with refusing_damage(source.name):
        return read_record(Results, data)


def read_patterns(source: InputFile) -> Results:
    """As `read_results`, but refuses results that hold no horizontal, vertical or 3D pattern."""
    results = read_results(source)
    if not (results.horizontal or results.vertical or results.sphere):
        raise InputError(f"{source.name}: holds no measured pattern. See the notes in its report.")
    return results


def damaged(name: str, problem: str) -> InputError:
    return InputError(f"{name}: the results are damaged ({problem[:_MOST_PROBLEM_CHARACTERS]}). Run `analyse` again.")


@contextmanager
def refusing_damage(name: str) -> Iterator[None]:
    """Turns what `read_record` raises for an unsound value into a message about the results of this name."""
    try:
        yield
    except UNSOUND as error:
        raise damaged(name, f"{error} is missing" if isinstance(error, KeyError) else str(error)) from error
