"""Keeps a result from replacing the data that it came from."""

from collections.abc import Iterable
from pathlib import Path

from core.errors import InputError


def refuse_overwriting_input(out: Path | None, inputs: Iterable[Path]) -> None:
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in inputs):
        raise InputError(f"{out}: is also an input, and would be overwritten. Choose another --out.")
