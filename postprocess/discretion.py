"""Tells whether someone's text speaks of another of the tower's stations."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from core.units import in_hz
from postprocess.job.model import Job

WITHHELD = "[…]"
"""Stands for a text that speaks of another station."""

# Parts of a name that point to no station in particular, and that a crew's notes may well hold.
_COMMON_WORDS = {
    *("radio", "station", "channel", "multiplex", "television", "transmitter", "antenna", "tower", "site", "test"),
    *("simulated", "the", "and", "for", "mux", "dab", "dvb", "mhz", "broadcasting", "media", "ltd", "inc", "gmbh"),
    *("emisora", "canal", "cadena", "antena", "torre", "del", "los", "las"),
}
_SHORTEST_WORD = 3
# In these scripts no space ends a word, so any stretch of this many letters is taken for one.
_UNSPACED = (("[\u3040-\u30ff\u3400-\u9fff]+", 3), ("[\u0e00-\u0eff]+", 5))
# A number with another unit is no frequency.
_OTHER_UNIT = r" ?(?:db|(?:k?[mw]|m?s|levels)\b|°|%)"
_NUMBER = re.compile(rf"(?<![\d.])(\d{{1,12}})(?:\.(\d{{1,9}}))?(?!\.?\d|{_OTHER_UNIT}) ?([mk]?hz)?")
_UNITS_HZ = {"mhz": 1e6, "khz": 1e3, "hz": 1.0}


def folded(text: str) -> str:
    """Without case or accents, and with a point for decimals."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.sub(r"(?<=\d),(?=\d)", ".", bare.casefold())


def _words(name: str) -> set[str]:
    words = {each for each in re.findall(r"[^\W_]+", name) if len(each) >= _SHORTEST_WORD and not each.isdigit()}
    for script, length in _UNSPACED:
        words |= {each[at : at + length] for each in re.findall(script, name) for at in range(len(each) - length + 1)}
    return words - _COMMON_WORDS


@dataclass(frozen=True)
class Discretion:
    """Withholds a text with another station's frequency, licence number, name or customer, or a word of a name."""

    own_hz: float
    others_hz: tuple[float, ...]
    names: re.Pattern[str] | None

    @classmethod
    def of(cls, site: str, stations: Collection[tuple[float, str]], job: Job, frequency_hz: float) -> "Discretion":
        """`stations` are pairs of frequency and name."""
        named = [*stations, *((in_hz(each.frequency_mhz), each.customer) for each in job.station)]
        licences = [(in_hz(each.frequency_mhz), each.licence_number) for each in job.station]
        own = folded(" ".join([site, *(text for each_hz, text in (*named, *licences) if each_hz == frequency_hz)]))
        telling = {word for each_hz, text in named if each_hz != frequency_hz for word in _words(folded(text))}
        telling -= _words(own)
        telling |= {whole for _, text in (*named, *licences) if (whole := folded(text).strip()) not in own}
        names = "|".join(rf"(?<![a-z]){re.escape(each)}(?![a-z])" for each in sorted(telling))
        others_hz = tuple({each_hz for each_hz, _ in named} - {frequency_hz})
        return cls(frequency_hz, others_hz, re.compile(names) if names else None)

    def __call__(self, text: str) -> str:
        plain = folded(text)
        return WITHHELD if (self.names and self.names.search(plain)) or self._has_frequency(plain) else text

    def _has_frequency(self, text: str) -> bool:
        """Even one that is rounded or cut short, if it is nearer to another station's than to this one's."""
        return any(
            abs(each_hz - said_hz) < min(0.999 * step_hz, abs(self.own_hz - said_hz))
            for said_hz, step_hz in _frequencies_hz(text)
            for each_hz in self.others_hz
        )

    def within(self, data: Any) -> Any:
        """JSON data with each of its texts passed through."""
        if isinstance(data, dict):
            return {key: self.within(each) for key, each in data.items()}
        if isinstance(data, list):
            return [self.within(each) for each in data]
        return self(data) if isinstance(data, str) else data


def _frequencies_hz(text: str) -> Iterator[tuple[float, float]]:
    """Each with the step of its last digit. Without a unit, one with decimals is in MHz and a whole one in hertz."""
    for whole, decimals, unit in _NUMBER.findall(text):
        unit_hz = _UNITS_HZ[unit or ("mhz" if decimals else "hz")]
        yield float(f"{whole}.{decimals}0") * unit_hz, unit_hz / 10 ** len(decimals)
