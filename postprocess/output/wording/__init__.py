"""The sentences and labels of results and reports, in a few TOML files for each language."""

import math
import string
import tomllib
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib import resources
from typing import Any

from core.results.model import Note, Reason
from postprocess.options import check_choice
from postprocess.selection.numbering import number_spans

LANGUAGES = ("en", "es")
_PARTS = ("", "-verdict", "-report", "-record")
# Notes that are given with their mend even where they are no station's reason.
_MENDED_NOTES = ("clock_suspect", "aperture_unexplained")
_MOST_SECTORS = 8
_MOST_NAMED_RUNS = 6


@cache
def _texts(language: str) -> dict[str, Any]:
    files = (resources.files(__name__).joinpath(f"{language}{part}.toml") for part in _PARTS)
    return {key: each for file in files for key, each in tomllib.loads(file.read_text("utf-8")).items()}


def _isolated(text: str) -> str:
    """Keeps a right-to-left name in one piece within a sentence, even if it ends in a number."""
    is_bare = "\u2068" not in text and any(unicodedata.bidirectional(each) in ("R", "AL") for each in text)
    return f"\u2068{text}\u2069" if is_bare else text


class Wording(string.Formatter):
    """`words("key", name=value)` fills in a text. Numbers get the language's decimal sign and a true minus.

    In a text, `{name:sectors}` and `{name:runs}` give a list of those, and `{name:@table}` looks a word up.
    """

    def __init__(self, language: str) -> None:
        check_choice("--language", language, LANGUAGES)
        self.language = language
        self.texts = _texts(language)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.language,)

    def __call__(self, key: str, /, **values: Any) -> str:
        text: Any = self.texts
        for part in key.split("."):
            text = text[part]
        return self.vformat(text, (), values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "sectors":
            return self.sectors(value)
        if format_spec == "runs":
            return self("one_run_numbered" if len(value) == 1 else "runs_numbered", runs=self.runs(value, {}))
        if format_spec.startswith("@"):
            return self(f"{format_spec[1:]}.{value}")
        if isinstance(value, str):
            return value if value.isascii() else _isolated(value)
        return self.number(value, format_spec)

    def number(self, value: float | None, spec: str = ".1f") -> str:
        if value is None or not math.isfinite(value):
            return "∞" if value == math.inf else "–"
        if spec.endswith("f"):
            spec = spec.replace("+", "+z") if "+" in spec else f"z{spec}"
        return format(value, spec).replace("-", "−").replace(",", "\u00a0").replace(".", self.texts["decimal_sign"])

    def degrees(self, value: float, spec: str = ".1f") -> str:
        return f"{self.number(value, spec)}°" if math.isfinite(value) else "–"

    def azimuth(self, azimuth_deg: float) -> str:
        """To the degree, with north as 0°."""
        return self.degrees(round(azimuth_deg, 0) % 360, ".0f")

    @staticmethod
    def time(iso_utc: str) -> str:
        """To the second."""
        return iso_utc[:19].replace("T", " ")

    def run(self, number: int, name: str) -> str:
        """Such as `Run 4 (Lap 2)`, as the briefing and the console call it."""
        return f"{self('label.run')} {self.runs([number], {number: name})}"

    def runs(self, numbers: Collection[int], names: Mapping[int, str]) -> str:
        """Such as `3 (Lap 1) and 4 (Lap 2)`, or `1–4, 7` for runs that are many or have no names."""
        distinct = sorted(set(numbers))
        if len(distinct) <= _MOST_NAMED_RUNS and any(map(names.get, distinct)):
            return self.listed([f"{each} ({names[each]})" if names.get(each) else str(each) for each in distinct])
        return ", ".join(f"{first}–{last}" if last > first else str(first) for first, last in number_spans(distinct))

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

    def note(self, note: Note, *, with_mend: bool = True) -> str:
        values = note.values
        label = {"label": self.run(values["run"], values["name"])} if "run" in values else {}
        text = self(f"{'reason' if note.code in self.texts['reason'] else 'notes'}.{note.code}", **values, **label)
        return f"{text} {self.mend(note)}" if with_mend and note.code in _MENDED_NOTES else text

    def mend(self, reason: Note) -> str:
        """What to fly or mend; empty if nothing would help."""
        return self(f"mend.{reason.code}", **reason.values) if reason.code in self.texts["mend"] else ""

    def reason(self, reason: Reason, *, with_mend: bool = True) -> str:
        return f"{self.note(reason, with_mend=False)} {self.mend(reason) * with_mend}".strip()
