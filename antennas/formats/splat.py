"""SPLAT!: a pair of files of relative field, each with a turn on its first line. Elevations count downward."""

import re
from dataclasses import replace

import numpy as np

from antennas.cut import HorizontalCut, VerticalCut, to_field
from antennas.formats.reading import Line, PatternReading, Plane, Rows, main_first, numbers
from antennas.formats.writing import Writing
from antennas.pattern import Pattern
from core.arrays import Floats
from core.errors import quoted

_HIGHEST_DEG = 10


def recognises(lines: list[Line]) -> bool:
    """A first line of numbers that is not one of the rows of an angle and a value that follow."""
    first, *rows = (numbers(_bare(text)) or [] for _, text in lines[:30])
    pairs = [row for row in rows if len(row) == 2]
    if len(pairs) < 2 or len(pairs) < 0.7 * len(rows):
        return False
    return len(first) == 1 or (len(first) == 2 and first[0] >= pairs[0][0] < pairs[1][0])


def read(reading: PatternReading) -> Pattern:
    halves = [reading, *([replace(reading, source=reading.companion)] if reading.companion else [])]
    ring, upright = None, None
    for half in halves:
        (number, text), *lines = ((number, _bare(text)) for number, text in half.lines())
        turn = numbers(text)
        if not turn or len(turn) > 2 or max(map(abs, turn)) > 360:
            raise half.error(f"{quoted(text)} is not a rotation, or a tilt and its azimuth. Correct it", number)
        rows = half.rows([line for line in lines if line[1]], "the pattern")
        vertical = _holds_elevations(half, turn, rows)
        if upright if vertical else ring:
            raise half.error(f"holds the same cut as {reading.source.name}, not its other half. Replace one of them")
        if vertical:
            half.refuse(
                rows,
                (np.abs(rows.angle) > 90) & (not half.options.vertical_angles),
                "{angle} is not between -10 and 90. Correct it",
            )
            if abs(turn[0]) > 45:
                raise half.error(f"a mechanical tilt of {turn[0]:g}° is impossible. Correct it", number)
            cut = next(half.verticals(_in_db(half, rows, "vertical"), "depression"))
            if cut.angle_deg[0] > -90 and not half.options.fill:
                half.warn(f"stops at {-cut.angle_deg[0]:zg}°, short of 90°. Check that it is whole, or give --fill")
            upright = cut, turn[0], turn[-1] if len(turn) == 2 else 0
        elif len(turn) == 1:
            # The rotation is a true bearing, so it comes after any mirroring, which the caller applies later.
            ring = half.horizontal(_in_db(half, rows, "horizontal")).turned(
                -turn[0] if half.options.mirror else turn[0]
            )
        else:
            raise half.error("an .az file starts with its rotation alone on a line. Add it: 0 for none", number)
    if upright is None:
        return Pattern(ring)
    cut, down_deg, lean_deg = upright
    return Pattern(ring, _leaning(cut, down_deg, -lean_deg if reading.options.mirror else lean_deg, ring))


def write_azimuths(writing: Writing) -> str:
    ring = writing.horizontal()
    fields = to_field(ring.at(np.arange(361)) - ring.peak_db)
    return "\n".join(["0.0", *(f"{angle}\t{field:.7f}" for angle, field in enumerate(fields)), ""])


def write_elevations(writing: Writing, front: VerticalCut) -> str:
    if front.peak_deg > _HIGHEST_DEG:
        raise writing.error(f"the beam is {front.peak_deg:g}° up, and SPLAT! stops at 10°. Choose another format")
    writing.kept(front)
    angle_deg = np.round(front.angle_deg[front.angle_deg < _HIGHEST_DEG], 2)
    elevation_deg = np.union1d(angle_deg, np.arange(-90, _HIGHEST_DEG + 1))[::-1]
    fields = to_field(writing.known(front, elevation_deg) - front.peak_db)
    rows = (f"{-angle:zg}\t{field:.7f}" for angle, field in zip(elevation_deg, fields, strict=True))
    return "\n".join(["0.0\t0.0", *rows, ""])


def _holds_elevations(half: PatternReading, turn: list[float], rows: Rows) -> bool:
    """By content. The name's ending settles only a file that is partly like each half."""
    like_elevations = len(turn) == 2, bool(-90 <= rows.angle.min() < 0 and rows.angle.max() <= 90)
    if all(like_elevations) or (len(turn) == 1 and np.ptp(rows.angle) > 180):
        return all(like_elevations)
    return {".az": False, ".el": True}.get(half.source.name[-3:].lower(), any(like_elevations))


def _bare(text: str) -> str:
    return re.split(r";(?!\s*[-+.0-9])", text, maxsplit=1)[0].strip()


def _in_db(reading: PatternReading, rows: Rows, plane: Plane) -> Rows:
    if not reading.stated_values(plane) and _like_power_ratios(rows.value):
        reading.warn(
            "the values look like power ratios, since 10 log of each is a whole tenth of a decibel. They were read as"
            f" relative field, which would double every dB figure. Settle it with --{plane}-values power or field"
        )
    return reading.in_db(rows, plane, "field")


def _like_power_ratios(values: Floats) -> bool:
    """Fields made from tenths of a decibel fall on the odd twentieths of 10 log as often as on the even ones."""
    tenths = 100 * np.log10(np.unique(values[(values > 0.05) & (values < 1)]))
    on_tenths, on_halves = (np.abs(tenths - step * np.round(tenths / step)) < 0.06 for step in (1, 5))
    return len(tenths) >= 8 and bool(on_tenths.all() and not on_halves.all())


def _leaning(cut: VerticalCut, down_deg: float, lean_deg: float, ring: HorizontalCut | None) -> tuple[VerticalCut, ...]:
    """A mechanical tilt lowers the cut by the cosine of the azimuth from the lean."""
    beam_deg = ring.peak_deg if ring else 0.0
    if not down_deg:
        return (replace(cut, azimuth_deg=beam_deg),)
    cuts = []
    for azimuth_deg in np.unique(np.round([beam_deg, *(lean_deg + np.arange(0, 360, 10))], 6) % 360).tolist():
        moved_deg = np.round(cut.angle_deg - down_deg * np.cos(np.radians(azimuth_deg - lean_deg)), 2)
        angle_deg, first = np.unique(np.clip(moved_deg, -90, 90), return_index=True)
        level_db = cut.level_db[first]
        if cut.angle_deg[0] == -90 < angle_deg[0]:
            angle_deg, level_db = np.insert(angle_deg, 0, -90), np.insert(level_db, 0, level_db[0])
        cuts.append(VerticalCut(angle_deg, level_db, azimuth_deg=azimuth_deg))
    return main_first(cuts, ring)
