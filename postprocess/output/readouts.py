"""The values that a plot shows under the pointer, in a report and in the review window."""

import math
from collections.abc import Sequence

import numpy as np

from antennas.licence import Licence
from core.arrays import Floats, floats
from core.results.model import Finding, HorizontalPattern, LicenceRow, PatternCut, VerticalPattern
from postprocess.output.wording import Wording


def zero_db(cut: PatternCut) -> float:
    """What is taken off every level that is shown: an uncalibrated cut is drawn from its own maximum."""
    return 0.0 if cut.calibrated else float(np.nanmax(cut.erp_dbw))


def limit_line_dbw(rows: Sequence[LicenceRow]) -> Floats:
    """By degree of azimuth. A licence that lists only a sector says nothing of the rest."""
    azimuth_deg, limit_dbw = floats([(row.azimuth_deg, row.limit_dbw) for row in rows]).T
    line_dbw = np.interp(np.arange(360), azimuth_deg, limit_dbw, period=360)
    return floats(np.where(Licence(azimuth_deg, limit_dbw).unlisted(), np.nan, line_dbw))


def level_text(level_db: float, finding: Finding, words: Wording) -> str:
    return words("readout.erp" if finding.calibrated else "readout.relative", level=level_db)


def readouts(cut: HorizontalPattern | VerticalPattern, words: Wording) -> list[str]:
    """A text for each of its angles. The limit is given only where the licence lists one."""
    horizontal = isinstance(cut, HorizontalPattern)
    rows = cut.licence if isinstance(cut, HorizontalPattern) and cut.calibrated else []
    limits_dbw = {round(row.azimuth_deg) % 360: row.limit_dbw for row in rows}
    columns = (getattr(cut, cut.AXES[0]), cut.erp_dbw - zero_db(cut), cut.low_dbw, cut.high_dbw)
    texts = []
    for angle, level_db, low_dbw, high_dbw in zip(*(each.tolist() for each in columns), strict=True):
        lines = [words("readout.azimuth" if horizontal else "readout.elevation", angle=angle)]
        lines.append(level_text(level_db, cut, words) if math.isfinite(level_db) else words("verdict.not measured"))
        if cut.calibrated and math.isfinite(low_dbw + high_dbw):
            lines.append(words("readout.interval", low=low_dbw, high=high_dbw))
        if angle in limits_dbw:
            lines.append(words("readout.limit", limit=limits_dbw[angle]))
        texts.append("\n".join(lines))
    return texts
