"""Numbers and coordinates as people spell them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

DecimalSign = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class Spelling:
    """What a user can state about a file that leaves it in doubt."""

    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalSign | None = None
    has_options: bool = True
    """Whether --date-order, --decimal and --columns reach this file. If not, a message asks to mend the file."""


BLANKS = frozenset(["", "-", "--", "---", "n/a", "na", "#n/a", "nan", "null", "none", "?", "—", "–"])
_SIGNS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "∞": "inf"})
_SIGNS |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # Full-width forms
_LONGEST_COORDINATE = 60
_PLAIN = re.compile(r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)", re.I)
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[, '][0-9]{3})+(?:\.[0-9]*)?"),
    "comma": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[. '][0-9]{3})+(?:,[0-9]*)?"),
}


def parse_number(text: str, decimal: DecimalSign = "point") -> float:
    """NaN for a blank. Raises ValueError for anything that is not a number with this decimal sign."""
    text = text.translate(_SIGNS).strip().removeprefix("'")
    if text.lower() in BLANKS:
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(r"[, ']" if decimal == "point" else r"[. ']", "", text)
    elif decimal == "comma" and "." in text:
        raise ValueError("a decimal point among decimal commas")
    if decimal == "comma":
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("not a number")
    return float(text)


def decimal_sign(cells: Iterable[str]) -> DecimalSign | None:
    """The sign shown by the first cell that can be read in only one way."""
    for cell in cells:
        if "," in cell or "." in cell:
            readable = [sign for sign in ("point", "comma") if is_number(cell, sign)]
            if len(readable) == 1:
                return "point" if readable[0] == "point" else "comma"
    return None


def is_number(text: str, *signs: DecimalSign) -> bool:
    """Whether the text is a number with one of these decimal signs, or with either if none is given."""
    for sign in signs or ("point", "comma"):
        try:
            return not math.isnan(parse_number(text, sign))
        except ValueError:
            continue
    return False


_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_DEGREES = re.compile(
    rf"([+-]?)\s*{_PART}(?:(?:\s*[°º˚d:]\s*|\s+|-(?=[0-9]+-))"
    rf"(?:{_PART}(?:(?:\s*['′´m:]\s*|\s+|-(?=[0-9]))(?:{_PART}\s*(?:\"|″|”|''|′′|´´)?)?)?)?)?"
)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Decimal degrees from such as `52°00'36.4"N`, `W 3 43.596` or `-3,7266`. `hemispheres` is NS or EW."""
    text = text.translate(_SIGNS).strip()
    if text.lower() in BLANKS:
        return math.nan
    if len(text) > _LONGEST_COORDINATE:
        raise ValueError("too long for a coordinate")
    letters = re.findall(r"^[NSEWnsew]|[NSEWnsew]$|(?<=[0-9])[NSEW](?=\s*[0-9])", text)
    if len(letters) > 1 or (letters and letters[0].upper() not in hemispheres):
        raise ValueError(f"the hemisphere should be {hemispheres[0]} or {hemispheres[1]}")
    match = _DEGREES.fullmatch(text.replace(letters[0], " ").strip() if letters else text)
    if not match or (match[1] == "-" and letters):
        raise ValueError("should be decimal degrees, or degrees, minutes and seconds such as 52°00'36.4\"N")
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("minutes and seconds should be below 60, with decimals only in the last part")
    size_deg = sum(part / 60**place for place, part in enumerate(parts))
    return -size_deg if match[1] == "-" or (letters and letters[0].upper() == hemispheres[1]) else size_deg
