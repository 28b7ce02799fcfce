"""The sentences and labels of results and reports, in two TOML files for each language."""

import math
import string
import tomllib
from collections.abc import Sequence
from importlib import resources
from typing import Any

from core.results.model import Note
from postprocess.options import check_choice

LANGUAGES = ("en", "es")
_MOST_SECTORS = 8


class Wording(string.Formatter):
    """`words("key", name=value)` fills in a text. Numbers get the language's decimal sign and a true minus."""

    def __init__(self, language: str) -> None:
        check_choice("--language", language, LANGUAGES)
        self.language = language
        self.texts: dict[str, Any] = {}
        for name in (f"{language}.toml", f"{language}-report.toml"):
            self.texts |= tomllib.loads(resources.files(__name__).joinpath(name).read_text("utf-8"))

    def __call__(self, key: str, /, **values: Any) -> str:
        text: Any = self.texts
        for part in key.split("."):
            text = text[part]
        return self.vformat(text, (), values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "sectors":
            return self.sectors(value)
        if isinstance(value, str):
            return value
        return self.number(value, format_spec)

    def number(self, value: float | None, spec: str = ".1f") -> str:
        if value is None or not math.isfinite(value):
            return "∞" if value == math.inf else "–"
        if spec.endswith("f"):
            spec = spec.replace("+", "+z") if "+" in spec else f"z{spec}"
        return format(value, spec).replace("-", "−").replace(",", "\u00a0").replace(".", self.texts["decimal_sign"])

    def degrees(self, value: float, spec: str = ".1f") -> str:
        return f"{self.number(value, spec)}°" if math.isfinite(value) else "–"

    @staticmethod
    def time(iso_utc: str) -> str:
        """To the second."""
        return iso_utc[:19].replace("T", " ")

    @staticmethod
    def runs(numbers: list[int]) -> str:
        """Such as `1–4, 7`."""
        firsts = [each for each in numbers if each - 1 not in numbers]
        lasts = [each for each in numbers if each + 1 not in numbers]
        ends = zip(sorted(set(firsts)), sorted(set(lasts)), strict=True)
        return ", ".join(f"{first}–{last}" if last > first else str(first) for first, last in ends)

    def known(self, table: str, name: object) -> str:
        """A name from a flight file, which another version may have written: as it is, if it has no text."""
        return str(self.texts[table].get(str(name), name))

    def labels(self, *keys: str) -> list[str]:
        return [self(f"label.{key}") for key in keys]

    def listed(self, items: list[str]) -> str:
        return self("list", first=", ".join(items[:-1]), last=items[-1]) if len(items) > 1 else "".join(items)

    def sectors(self, sectors: Sequence[tuple[float, float]]) -> str:
        """The widest few, in order of azimuth."""
        if [tuple(each) for each in sectors] == [(0, 359)]:
            return self("all_round")
        widest = sorted(sorted(sectors, key=lambda ends: -((ends[1] - ends[0]) % 360))[:_MOST_SECTORS])
        texts = [self("sector" if first != last else "azimuth", first=first, last=last) for first, last in widest]
        more = len(sectors) - len(widest)
        return self.listed([*texts, self("more_sectors", count=more)] if more else texts)

    def note(self, note: Note) -> str:
        return self(f"notes.{note.code}", **note.values)
