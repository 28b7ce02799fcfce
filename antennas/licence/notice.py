"""ITU electronic notices (T01, GS1, GT1): tagged blocks of `key = value` lines."""

import codecs
import logging
import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from antennas.licence.limits import RADIALS_DEG, Licence, LicenceEntry, Limits
from core.errors import InputError, quoted
from core.io.files import InputFile
from core.io.tables.cells import parse_number
from core.io.tables.text import decode, wide_encoding

log = logging.getLogger("aerolobe")

_MOST_ATTENUATION_DB = 40


@dataclass
class _Notice:
    file: str
    line: int
    values: dict[tuple[str, str], tuple[int, str]] = field(default_factory=dict)
    """Line and text, by inner block and key."""

    def text(self, key: str) -> str:
        return self.values.get(("", key), (0, ""))[1]

    def number(self, key: str, low: float, high: float, block: str = "") -> float | None:
        if (block, key) not in self.values:
            return None
        line, text = self.values[block, key]
        try:
            value = parse_number(text.replace(",", "."))
        except ValueError:
            value = np.nan
        if not low <= value <= high:
            raise InputError(
                f"{self.file}, line {line}: {key} is {quoted(text)}. Give a number from {low:g} to {high:g}."
            )
        return value


def recognises(source: InputFile) -> bool:
    return not source.data.startswith(b"PK\x03\x04") and bool(re.search("<(HEAD|NOTICE)>", decode(source)[:5000], re.I))


def read(source: InputFile) -> list[LicenceEntry]:
    entries = []
    for place, notice in enumerate(_notices(source), start=1):
        if notice.text("t_action").upper() not in ("SUPPRESS", "WITHDRAW"):
            frequency_mhz = notice.number("t_freq_assgn", 0.009, 100_000)
            identifier, name = notice.text("t_adm_ref_id") or str(place), notice.text("t_site_name")
            entries.append(
                LicenceEntry(partial(_limits, notice), identifier, name, frequency_mhz and frequency_mhz * 1e6)
            )
    if not entries:
        raise InputError(f"{source.name}: has no <NOTICE> that sets limits. Check that it is the right file.")
    return entries


def _text(source: InputFile) -> str:
    stated = re.search(rb"t_char_set[ \t]*=[ \t]*((?:windows-|cp|iso-?8859-|koi8-)\w{1,5})", source.data[:5000], re.I)
    text = decode(source, "an ITU notice")
    # A file that is valid UTF-8 has been saved again since it stated its code page.
    if stated and not wide_encoding(source.data) and "\ufffd" in source.data.decode("utf-8", "replace"):
        try:
            return source.data.decode(codecs.lookup(stated[1].decode()).name, "replace")
        except LookupError:
            log.warning("%s: its t_char_set is unknown, so names may be misspelt.", source.name)
    return text


def _notices(source: InputFile) -> list[_Notice]:
    notices: list[_Notice] = []
    blocks: list[str] = []
    promised = None
    for number, line in enumerate(re.split(r"\r*\n|\r", _text(source)), start=1):
        if tag := re.fullmatch(r"<(/?)(\w+)>", line.strip()):
            name = tag[2].upper()
            if (tag[1] and blocks[-1:] != [name]) or (not tag[1] and blocks and name == "NOTICE"):
                problem = f"comes before </{blocks[-1]}>" if blocks else "closes nothing"
                raise InputError(f"{source.name}, line {number}: {quoted(tag[0])} {problem}. Correct the tags.")
            if tag[1]:
                blocks.pop()
            else:
                blocks.append(name)
                notices += [_Notice(source.name, number)] if name == "NOTICE" else []
            continue
        key, _, value = (part.strip() for part in line.partition("="))
        key = re.sub(r"@azm0*(?=[0-9])", "@azm", key.lower())
        if blocks[:1] == ["NOTICE"] and value:
            block = blocks[-1] if len(blocks) > 1 else ""
            kept = notices[-1].values.setdefault((block, key), (number, value))
            if kept[1] != value and key.startswith(("t_attn", "t_erp")):
                raise InputError(f"{source.name}, line {number}: {quoted(key)} already has another value. Keep one.")
        elif key == "t_num_notices":
            promised = value.lstrip("0")
    if blocks:
        raise InputError(f"{source.name}: ends before {quoted(f'</{blocks[-1]}>')}. Check that the file is whole.")
    if promised != str(len(notices)) and notices:
        log.warning(
            "%s: its <TAIL> does not count the %d notices found. Check that it is whole.", source.name, len(notices)
        )
    return notices


def _limits(notice: _Notice) -> Limits:
    """Both diagrams are by azimuth: H and V are polarisations."""
    where, limits = f"{notice.file}, line {notice.line}", {}
    for polarisation in "HV":
        block, key = f"ANT_DIAGR_{polarisation}", f"t_erp_{polarisation.lower()}_dbw"
        max_dbw = notice.number(key, -60, 100)
        listed = [notice.number(f"t_attn@azm{each:.0f}", 0, 100, block) for each in RADIALS_DEG]
        missing = [each for each, value in zip(RADIALS_DEG, listed, strict=True) if value is None]
        if max_dbw is None:
            if notice.text("t_polar").upper() in (polarisation, "M"):
                raise InputError(f"{where}: the notice has no {key}, though t_polar needs it. Add it.")
            continue
        if missing and (len(missing) < len(listed) or notice.text("t_ant_dir").upper() == "D"):
            raise InputError(f"{where}: the notice's <{block}> lacks t_attn@azm{missing[0]:03.0f}. Give all 36.")
        attenuation_db = np.array([value or 0.0 for value in listed])
        if attenuation_db.max() > _MOST_ATTENUATION_DB:
            log.warning("%s: <%s> goes past the 40 dB that a notice allows. Check it.", where, block)
        limits[polarisation] = Licence(RADIALS_DEG, max_dbw - attenuation_db)
    if not limits:
        raise InputError(f"{where}: the notice has neither t_erp_h_dbw nor t_erp_v_dbw. Add one.")
    return limits
