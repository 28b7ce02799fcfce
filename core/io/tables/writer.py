"""CSV and JSON output. Unknown is an empty cell or null, and text stays text in a spreadsheet."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import floats


def fixed(values: ArrayLike, decimals: int) -> list[str]:
    """Numbers as cells."""
    return [f"{value:z.{decimals}f}" if math.isfinite(value) else "" for value in floats(values).tolist()]


def as_text(text: str) -> str:
    """A user's text as a cell that no spreadsheet runs as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r") else text


def csv_rows(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def csv_table(columns: dict[str, Sequence[str]]) -> str:
    return csv_rows([list(columns), *zip(*columns.values(), strict=True)])


def plain(value: Any, decimals: int = 6) -> Any:
    """Nested data with only JSON's types, and None for a number that is not finite."""
    if isinstance(value, float):
        return round(float(value), decimals) + 0.0 if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), decimals)
    if isinstance(value, dict):
        return {key: plain(each, decimals) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each, decimals) for each in value]
    return value


def json_text(value: Any, decimals: int | None = 6) -> str:
    """Indented, but with each list of numbers on one line. With no `decimals`, the value must be plain already."""

    def write(item: Any, margin: str) -> str:
        inner = margin + "  "
        if isinstance(item, dict) and item:
            parts = [f"{inner}{json.dumps(str(key))}: {write(each, inner)}" for key, each in item.items()]
            return "{\n" + ",\n".join(parts) + f"\n{margin}}}"
        if isinstance(item, list) and any(isinstance(each, dict | list) for each in item):
            return "[\n" + ",\n".join(inner + write(each, inner) for each in item) + f"\n{margin}]"
        return json.dumps(item, allow_nan=False)

    return write(value if decimals is None else plain(value, decimals), "") + "\n"
