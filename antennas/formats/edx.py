"""EDX: a header, azimuths up to a line of 999, then vertical slices whose elevations are positive up."""

import math
import re

import numpy as np

from antennas.cut import VerticalCut, to_field
from antennas.formats.reading import MOST_CUTS, Line, PatternReading, main_first, numbers
from antennas.formats.writing import AZIMUTH_DEG, Writing, known_span_deg
from antennas.pattern import Pattern
from core.errors import quoted
from core.settings.site import PatternValues

_HEADER = re.compile(r"""(?:['"‘“](.*)['"’”]|([^,]*[^\W\d][^,]*)(?=,))([-−+0-9.,;\s]+)""")
_BARE_HEADER = re.compile(r"()(.*?[^,\s])((?:[,\s]+[-+0-9.]+){2})[,\s]*")
"""A name without quotes. Too like other formats' first lines to recognise a file by."""
_MOST_SLICES_WRITTEN = 72
_SAME_BEAM_DEG = 20


def recognises(lines: list[Line]) -> bool:
    match = _HEADER.fullmatch(lines[0][1][:300])
    if match and len(numbers(match[3], commas_part=True) or ()) == 2:
        return True
    return lines[0][1].startswith("'") or any(text.rstrip(", ") == "999" for _, text in lines[:4000])


def read(reading: PatternReading) -> Pattern:
    (number, header), *lines = reading.lines()
    match = _HEADER.fullmatch(header[:300]) or _BARE_HEADER.fullmatch(header[:300])
    figures = numbers(match[3], commas_part=True) if match else None
    if not match or not figures or len(figures) != 2 or figures[1] not in (1, 2):
        raise reading.error("an EDX file starts with 'name', gain, and 1 for field or 2 for dB. Correct it", number)
    declared: PatternValues = "field" if figures[1] == 1 else "db"
    end = next((place for place, (_, text) in enumerate(lines) if re.match(r"999(\.0*)?\b", text)), len(lines))
    rows = reading.rows(lines[:end], "the horizontal cut", commas_part=True)
    steps_deg = np.diff(np.sort(rows.angle), append=rows.angle.min() + 360)
    if end == len(lines) and steps_deg[-1] > steps_deg[:-1].max(initial=0) + 0.01 and not reading.options.fill:
        raise reading.error("the azimuths stop short, with no line of 999. Check that the file is whole", lines[-1][0])
    ring = reading.horizontal(reading.in_db(rows, "horizontal", declared))
    verticals = main_first(_slices(reading, lines[end + 1 :], declared), ring)
    if figures[0] == 0 and reading.options.gain_dbi is None:
        reading.warn(
            "its gain of 0 dBi is the usual placeholder, so it was taken as unknown. Settle it with --gain-dbi"
        )
    return Pattern(
        ring, verticals, reading.gain_dbi(figures[0] or None, number), name=(match[1] or match[2] or "").strip()
    )


def write(writing: Writing) -> str:
    pattern, ring = writing.pattern, writing.horizontal()
    if pattern.gain_dbi is None:
        writing.warn("the gain is unknown, so 0 stands for it. `aerolobe pattern` sets one with --gain-dbi")
    lines = [f"'{writing.title()[:20].strip()}', {pattern.gain_dbi or 0:z.2f}, 1"]
    lines += [f"{angle}, {field:.6f}" for angle, field in enumerate(to_field(ring.at(AZIMUTH_DEG) - ring.peak_db))]
    lines.append("999")
    front = pattern.front
    if front is None:
        return "\r\n".join([*lines, "0, 0", ""])
    # A slice is relative to its own beam, so one without the front's beam would spoil the directions between them.
    others = [c for c in pattern.verticals if c is not front and abs(c.peak_deg - front.peak_deg) < _SAME_BEAM_DEG]
    cuts = [front, *others[:: math.ceil(len(others) / (_MOST_SLICES_WRITTEN - 1)) or 1]]
    if (
        np.count_nonzero(
            np.abs(known_span_deg(*cuts) - front.peak_deg) < 1e-6 + np.diff(front.angle_deg).max(initial=0)
        )
        < 2
    ):
        cuts = [front]
    writing.kept(*cuts)
    elevation_deg = known_span_deg(*cuts)[::-1]
    lines.append(f"{len(cuts)}, {len(elevation_deg)}")
    for cut in sorted(cuts, key=lambda cut: cut.azimuth_deg):
        fields = to_field(writing.known(cut, elevation_deg) - cut.peak_db)
        lines.append(f"{cut.azimuth_deg:zg}")
        lines += [f"{angle:zg}, {field:.6f}" for angle, field in zip(elevation_deg, fields, strict=True)]
    return "\r\n".join([*lines, ""])


def _slices(reading: PatternReading, lines: list[Line], declared: PatternValues) -> list[VerticalCut]:
    if not lines:
        return []
    (number, text), *lines = lines
    counts = numbers(text, commas_part=True)
    if not counts or len(counts) != 2 or min(counts) < 0 or counts[0] > MOST_CUTS or any(each % 1 for each in counts):
        raise reading.error(f"{quoted(text)} is not the number of slices and of points in each. Correct it", number)
    count, size = int(counts[0]), int(counts[1]) + 1
    if len(lines) != count * size and (lines or size > 1):
        raise reading.error(
            f"{count} slices of {size - 1} points need {count * size} more lines, but there are {len(lines)}."
            " Check that the file is whole",
            number,
        )
    cuts: dict[float, VerticalCut] = {}
    for start in range(0, len(lines), size):
        number, text = lines[start]
        azimuth_deg = numbers(text)
        if not azimuth_deg or len(azimuth_deg) != 1 or abs(azimuth_deg[0]) > 360:
            raise reading.error(f"{quoted(text)} is not a slice's azimuth. Correct it", number)
        rows = reading.rows(lines[start + 1 : start + size], f"the slice at line {number}", commas_part=True)
        for cut in reading.verticals(reading.in_db(rows, "vertical", declared), "elevation", azimuth_deg[0]):
            cuts.setdefault(cut.azimuth_deg, cut)
    return list(cuts.values())
