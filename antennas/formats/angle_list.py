"""One cut as bare rows of an angle, a value and perhaps a phase. ADT's export is this, under the word `voltage`."""

import numpy as np

from antennas.formats.reading import Line, PatternReading, first_number, numbers
from antennas.pattern import Pattern


def recognises(lines: list[Line]) -> bool:
    return _voltage_line(lines) is not None or all(len(_fields(text)) in (2, 3) for _, text in lines[:3])


def read(reading: PatternReading) -> Pattern:
    lines = reading.lines()
    marker = _voltage_line(lines)
    head, body = ([], lines) if marker is None else (lines[:marker], lines[marker + 1 :])
    width = 3 if body and len(_fields(body[0][1])) == 3 else 2
    rows = reading.rows(
        body, "the pattern", commas_part=len(numbers(body[0][1]) or ()) != width if body else False, width=width
    )
    frequency_mhz = first_number(head[1][1]) if len(head) > 1 else None
    frequency_hz = frequency_mhz * 1e6 if frequency_mhz and frequency_mhz > 0 else None
    name = head[0][1] if head else ""
    if reading.options.vertical_angles or (rows.angle.min() < 0 and np.abs(rows.angle).max() <= 90):
        if not reading.options.vertical_angles:
            reading.warn(
                "its angles were read as elevations, positive up, though it does not say."
                " Settle it with --vertical-angles elevation or depression"
            )
        cuts = reading.verticals(reading.in_db(rows, "vertical", None if marker is None else "field"), "elevation")
        return Pattern(None, tuple(cuts), frequency_hz=frequency_hz, name=name)
    ring = reading.horizontal(reading.in_db(rows, "horizontal", None if marker is None else "field"))
    return Pattern(ring, frequency_hz=frequency_hz, name=name)


def _fields(text: str) -> list[float]:
    found = numbers(text) or []
    return found if len(found) > 1 else numbers(text, commas_part=True) or []


def _voltage_line(lines: list[Line]) -> int | None:
    return next((place for place, (_, text) in enumerate(lines[:10]) if text.lower() == "voltage"), None)
