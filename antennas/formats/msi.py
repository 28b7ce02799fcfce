"""MSI/Planet: keywords, then two full circles of loss in dB. The vertical one counts down from the horizon."""

import itertools
import re

import numpy as np

from antennas.cut import VerticalCut
from antennas.formats.reading import Line, PatternReading, Rows, first_number, numbers
from antennas.formats.writing import AZIMUTH_DEG, Writing
from antennas.pattern import Pattern
from core.link import DIPOLE_GAIN_DBI

_SECTION = re.compile(r"(horizontal|vertical)(?:[\s:,;]+([0-9]{1,6})(?:\.0*)?)?[\s,;]*", re.I)
_KEYWORD = re.compile(
    r"(name|make|frequency|[hv]_width|front_to_back|gain(?:_unit|_db[id])?|(?:electrical_)?tilt|polari[sz]ation"
    r"|comment)\b[\s:=,;]*(.*)",
    re.I,
)


def recognises(lines: list[Line]) -> bool:
    head = [text for _, text in lines[:100]]
    keywords = {match[1].lower() for text in head if (match := _KEYWORD.match(text)) and text[:4].isupper()}
    opens_cut = any(_SECTION.fullmatch(text) and numbers(after) for text, after in itertools.pairwise(head))
    return opens_cut or (len(keywords) > 1 and "," not in lines[-1][1])


def read(reading: PatternReading) -> Pattern:
    header: dict[str, Line] = {}
    sections: dict[str, tuple[int, int | None, list[Line]]] = {}
    body: list[Line] | None = None
    for place, (number, text) in enumerate(reading.lines()):
        if match := _SECTION.fullmatch(text):
            if match[1].lower() in sections:
                raise reading.error(f"a second {match[1].upper()} cut. Keep one pattern in a file", number)
            body = []
            sections[match[1].lower()] = number, int(match[2]) if match[2] else None, body
        elif body and text.upper() in ("END", "EOF"):
            body = None
        elif (match := _KEYWORD.match(text)) and not (place == 0 and _is_title(match)):
            header.setdefault(match[1].lower().replace("z", "s"), (number, match[2]))
        elif body is not None and not text.startswith(("#", "!")):
            body.append((number, text))
        elif place == 0:
            header["title"] = number, text
    if "horizontal" not in sections:
        raise reading.error("has no HORIZONTAL cut. Check that the file is whole")
    ring = reading.horizontal(reading.in_db(_rows(reading, *sections["horizontal"]), "horizontal", "attenuation"))
    verticals: tuple[VerticalCut, ...] = ()
    if "vertical" in sections:
        rows = reading.in_db(_rows(reading, *sections["vertical"]), "vertical", "attenuation")
        verticals = _verticals(reading, rows, header)
    else:
        reading.warn("has no VERTICAL cut. Check that the file is whole")
    header.setdefault("name", header.get("title", (0, "")))  # Some makers drop the word NAME.
    name, polarisation, frequency = (header.get(key, (0, ""))[1] for key in ("name", "polarisation", "frequency"))
    stated = first_number(frequency)
    frequency_hz = stated * (1e9 if "ghz" in frequency.lower() else 1e6) if stated and stated > 0 else None
    return Pattern(ring, verticals, _gain_dbi(reading, header), frequency_hz, name, polarisation or None)


def write(writing: Writing) -> str:
    pattern, ring = writing.pattern, writing.horizontal()
    lines = [f"NAME {writing.title()}"]
    if pattern.frequency_hz:
        lines.append(f"FREQUENCY {pattern.frequency_hz / 1e6:.10g}")
    figures = {
        "H_WIDTH": ring.beamwidth_deg,
        "V_WIDTH": pattern.front.beamwidth_deg if pattern.front else None,
        "FRONT_TO_BACK": ring.front_to_back_db,
    }
    lines += [f"{key} {value:z.1f}" for key, value in figures.items() if value is not None]
    if pattern.gain_dbi is not None:
        # In dBd, which is what a reader that ignores the unit assumes.
        lines.append(f"GAIN {pattern.gain_dbi - DIPOLE_GAIN_DBI:z.2f} dBd")
    lines.append("TILT ELECTRICAL")
    if pattern.polarisation in ("H", "V"):
        lines.append(f"POLARIZATION {pattern.polarisation}")
    horizontal_db = ring.at(AZIMUTH_DEG) - writing.reference_db(ring.peak_db)
    for title, level_db in (("HORIZONTAL", horizontal_db), ("VERTICAL", writing.full_circle_db(-AZIMUTH_DEG))):
        lines += [f"{title} 360", *(f"{angle} {-level:z.3f}" for angle, level in enumerate(level_db))]
    return "\r\n".join([*lines, ""])


def _is_title(match: re.Match[str]) -> bool:
    """A name without the word NAME may start like a keyword, as "Gain Master 5" does."""
    return match[1].lower() == "gain" and bool(re.match(r"(?!db)[a-z]{2}", match[2], re.I))


def _rows(reading: PatternReading, number: int, count: int | None, body: list[Line]) -> Rows:
    rows = reading.rows(body, f"the cut at line {number}")
    found = len(rows.angle)
    # A wrong count is harmless if the rows go evenly round the circle.
    steps_deg = np.diff(np.unique(rows.angle % 360), append=(rows.angle % 360).min() + 360)
    if found != count and (found < 4 or np.ptp(steps_deg) > 0.02):
        promise = "should go right round" if count is None else f"should have {count} rows"
        raise reading.error(f"this cut {promise}, but has {found}. Check that the file is whole", number)
    return rows


def _gain_dbi(reading: PatternReading, header: dict[str, Line]) -> float | None:
    key = next((key for key in ("gain", "gain_dbi", "gain_dbd") if key in header), "gain")
    number, text = header.get(key, (0, ""))
    gain_db = first_number(text)
    if gain_db is None:
        if re.sub("db[id]?|n/?a|[-()]", "", text.lower()).strip() and reading.options.gain_dbi is None:
            raise reading.error("GAIN is not a number. Correct it, or give --gain-dbi", number)
        return None
    # The first unit is the first figure's, where a line gives both.
    unit = re.search("db[id]", f"{key} {text} {header.get('gain_unit', (0, ''))[1]}".lower())
    return reading.gain_dbi(gain_db + (0 if unit and unit[0] == "dbi" else DIPOLE_GAIN_DBI), number)


def _verticals(reading: PatternReading, rows: Rows, header: dict[str, Line]) -> tuple[VerticalCut, ...]:
    cuts = tuple(reading.verticals(rows, "depression"))
    if reading.options.vertical_angles:
        return cuts
    front = cuts[0]
    nadir_db, horizon_db, zenith_db = front.at([-90, 0, 90]) - max(cut.peak_db for cut in cuts)
    if min(nadir_db, zenith_db) > horizon_db + 6 and abs(front.peak_deg) > 70:
        reading.warn(
            "the vertical cut beams both straight up and straight down, so its angles were taken to count from the"
            " zenith. Settle it with --vertical-angles from-zenith, from-nadir or depression"
        )
        return tuple(reading.verticals(rows, "from-zenith"))
    stated_deg = first_number(header.get("electrical_tilt", header.get("tilt", (0, "")))[1])
    if abs(front.peak_deg) > 70 and horizon_db < -6:
        reading.warn(
            f"the beam is at an elevation of {front.peak_deg:g}°. If the angles count from a pole, give"
            " --vertical-angles from-zenith or from-nadir; if the beam is right, depression"
        )
    elif stated_deg and stated_deg >= 1 and abs(front.peak_deg - stated_deg) < stated_deg / 2:
        reading.warn(
            f"states a downtilt of {stated_deg:g}°, but its vertical cut beams {front.peak_deg:g}° up. If its angles"
            " count upward, give --vertical-angles elevation; if the beam is right, depression"
        )
    return cuts
