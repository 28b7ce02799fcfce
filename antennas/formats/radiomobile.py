"""Radio Mobile: a level in dB on each line, 360 azimuths and then the vertical plane down from the zenith."""

from dataclasses import replace

import numpy as np

from antennas.formats.reading import Line, PatternReading, Rows, numbers
from antennas.formats.writing import AZIMUTH_DEG, DEEPEST_SHIFT_DB, Writing
from antennas.pattern import Pattern
from core.errors import quoted

_LINE_COUNTS = (360, 361, 540, 541, 720, 721)


def recognises(lines: list[Line]) -> bool:
    singles = [found[0] for _, text in lines[:100] if len(found := numbers(text) or []) == 1]
    # Rising numbers such as 10,5 and 20,7 are angles and values, parted by a comma.
    rising = len(singles) > 2 and bool(np.all(np.diff(singles) > 0.4))
    return len(singles) > 0.8 * len(lines[:100]) and not rising


def read(reading: PatternReading) -> Pattern:
    lines, values = reading.lines(), []
    for number, text in lines:
        found = numbers(text)
        if not found or len(found) != 1:
            raise reading.error(f"{quoted(text)} is not one level in dB. Correct it", number)
        values += found
    if len(values) not in _LINE_COUNTS:
        raise reading.error(
            f"has {len(values)} values, where Radio Mobile has 360, 541 or 720. Check that the file is whole"
        )
    rows = Rows(np.array([number for number, _ in lines]), np.resize(AZIMUTH_DEG, len(values)), np.array(values))
    ring = reading.horizontal(reading.in_db(rows.take(slice(360)), "horizontal", "db"))
    if len(values) <= 361:
        return Pattern(ring)
    upright = rows.take(slice(360, 720))
    if len(values) == 540:  # It stops a degree short of the nadir.
        upright = replace(upright.take(np.append(np.arange(180), 179)), angle=np.arange(181.0))
    return Pattern(ring, tuple(reading.verticals(reading.in_db(upright, "vertical", "db"), "from-zenith")))


def write(writing: Writing) -> str:
    """Version 3, whose azimuth cut is level and meets the vertical one; version 1 without a vertical cut."""
    ring, front = writing.horizontal(), writing.pattern.front
    level_db = ring.at(AZIMUTH_DEG) - ring.peak_db
    if front:
        upright_db = writing.full_circle_db(90 - AZIMUTH_DEG)
        upright_db -= upright_db.max()
        horizon_db = max(float(front.at(0)) - front.peak_db, -DEEPEST_SHIFT_DB)
        plane_db = max(level_db[0], level_db[180], -DEEPEST_SHIFT_DB)
        level_db = np.concatenate([level_db + horizon_db, upright_db + plane_db])
    return "".join(f"{level:z.3f}\r\n" for level in level_db)
