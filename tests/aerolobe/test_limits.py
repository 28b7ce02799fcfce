"""docs/limits.md states the code's own limits, and tables are refused past theirs."""

import pkgutil
import re
from pathlib import Path

import pytest

from core.errors import InputError
from core.io.files import InputFile
from core.io.tables.reader import read_table
from core.settings.model import read_toml
from tests.aerolobe.test_saved_files import saved

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"


def test_the_page_is_true():
    text = PAGE.read_text("utf-8")
    rows = re.findall(r"^\| .* \| ([0-9,]+)( MB| bytes|) \| `(.*)` \|$", text, re.M)
    assert len(rows) == text.count("\n| ") - 1
    stated = {name: int(figure.replace(",", "")) << (20 if unit == " MB" else 0) for figure, unit, name in rows}
    assert stated == {name: pkgutil.resolve_name(name) for name in stated}


@pytest.mark.parametrize(
    ("limit", "value", "words"),
    [
        ("reader.MOST_ROWS", 3, "3 rows"),
        ("reader.MOST_CELLS", 7, "7 cells"),
        ("reader.LONGEST_LINE_CHARACTERS", 8, "8 characters"),
        ("header.MOST_COLUMNS", 1, "1 columns"),
        ("sheets.MOST_UNPACKED_BYTES", 100, "unpacks to more"),
        ("sheets.MOST_SHEETS", 0, "0 sheets"),
        ("sheets.MOST_SHEET_ROWS", 3, "3 rows"),
        ("sheets.MOST_SHEET_CELLS", 7, "7 cells"),
    ],
)
def test_a_table_past_a_limit(monkeypatch, limit, value, words):
    source = saved([["time", "level"], *[[1, 2]] * 4] if "sheets" in limit else "time,level\n" + "1,2\n" * 4)
    assert len(read_table(source, ["time"])) == 4
    monkeypatch.setattr(f"core.io.tables.{limit}", value)
    with pytest.raises(InputError, match=words):
        read_table(source, ["time"])


@pytest.mark.parametrize("text", ["a" + ".a" * 100_000 + " = 1", "a = " + "[" * 100_000], ids=["key", "list"])
def test_settings_nested_without_end(text):
    with pytest.raises(InputError, match="nested too deeply"):
        read_toml(InputFile("site.toml", text.encode()))
