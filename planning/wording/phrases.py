"""Texts by key, from a TOML file for each language. `terminal.toml` has those that differ outside the briefing."""

import re
import string
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import Any, Self

from core.settings.runs import RunPlan
from planning.wording.quantities import Quantity

LANGUAGES = ("en", "es")

_SIGNS = {".": "decimal", ",": "thousands", "-": "minus"}
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:m|ft|NM|kt|fpm|min|ms|dB[mWi]?|[kM]Hz|V/m)\b|%)")


@cache
def texts(name: str) -> dict[str, str]:
    """Those of one file, by `table.key`."""
    tables = tomllib.loads(resources.files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))
    return {f"{table}.{key}": text for table, entries in tables.items() for key, text in entries.items()}


class Phrase(str):
    """A text as the terminal and the JSON have it, which keeps its key and values so that a briefing can reword it."""

    key: str
    values: dict[str, Any]

    def __new__(cls, key: str, /, **values: Any) -> Self:
        self = super().__new__(cls, _terminal()(key, **values))
        self.key, self.values = key, values
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.key,), self.values


class _Catalogue(string.Formatter):
    """Fills in texts. The format of a list is what goes between its items, as in `{runs:, then }`."""

    def __init__(self, own: dict[str, str]) -> None:
        self._texts = own

    def __call__(self, key: str, /, **values: Any) -> str:
        return self.vformat(self._texts[key], (), values)

    def of(self, phrase: Phrase) -> str:
        return self(phrase.key, **phrase.values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Phrase):
            return self.of(value)
        if isinstance(value, str):
            return value
        if isinstance(value, list):
            return format_spec.join(self.format_field(each, "") for each in value)
        if isinstance(value, Quantity):
            return self._quantity(value, format_spec)
        return self.number(value, format_spec or "g")

    def number(self, value: float, spec: str) -> str:
        return format(value, spec)

    def _quantity(self, quantity: Quantity, spec: str) -> str:
        return f"{quantity.value:{spec or quantity.spec}} {quantity.unit}"


@cache
def _terminal() -> _Catalogue:
    return _Catalogue(texts("en") | texts("terminal"))


class Wording(_Catalogue):
    """A briefing's language and units. A quantity is rounded as it asks, whatever format the text gives it."""

    def __init__(self, language: str = "en", *, feet: bool = False) -> None:
        super().__init__(texts(language))
        self.language, self.feet = language, feet
        self._signs = str.maketrans({sign: self._texts[f"sign.{name}"] for sign, name in _SIGNS.items()})

    def __call__(self, key: str, /, **values: Any) -> str:
        return _BEFORE_UNIT.sub("\xa0", super().__call__(key, **values))

    def number(self, value: float, spec: str) -> str:
        return format(value, spec).translate(self._signs)

    def _quantity(self, quantity: Quantity, spec: str) -> str:
        first, *others = (
            f"{self.number(value, f'z,.{decimals}f')} {unit}" for value, decimals, unit in quantity.shown(self.feet)
        )
        return first + "".join(f" ({each})" for each in others)


def sentences(parts: Iterable[Phrase | None]) -> Phrase:
    """One after another, without those that are None."""
    return Phrase("common.sentences", parts=[each for each in parts if each])


def place_phrase(latitude_deg: float, longitude_deg: float) -> Phrase:
    """Signed, or with hemispheres in a language whose decimal commas would run the two numbers together."""
    return Phrase(
        "common.place",
        latitude_deg=latitude_deg,
        longitude_deg=longitude_deg,
        from_equator_deg=abs(latitude_deg),
        north_south="S" if latitude_deg < 0 else "N",
        from_greenwich_deg=abs(longitude_deg),
        east_west="W" if longitude_deg < 0 else "E",
    )


def run_phrase(number: int, run: RunPlan) -> Phrase:
    """Such as "Run 4 (Lap 2)". A planned run's name is a word, and may end in a number."""
    word, *rest = run.name.split()
    figure = float(rest[-1].rstrip("°")) if rest else None
    return Phrase("common.run", number=number, name=Phrase(f"run_name.{word.lower()}", figure=figure))
