"""Step 5 of an analysis: the measured pattern against the licence, as in SM.2056 Annex 1 Table 2."""

import math

from antennas.licence import Licence
from core.arrays import Floats
from core.results.model import HorizontalPattern, LicenceRow, Verdict


def is_decisive(pattern: HorizontalPattern) -> bool:
    """Whether the measurement can settle anything about the licence."""
    return pattern.calibrated and pattern.path == "circle" and all(note.code != "frozen" for note in pattern.notes)


def verdict(low_dbw: float, high_dbw: float, limit_dbw: float) -> Verdict:
    """Judges one direction by whether its 95 % interval is wholly above the limit, wholly within it, or neither."""
    if math.isnan(low_dbw + high_dbw):
        return "not measured"
    if low_dbw > limit_dbw:
        return "exceeds"
    return "complies" if high_dbw <= limit_dbw else "inconclusive"


def licence_rows(
    licence: Licence, erp_dbw: Floats, low_dbw: Floats, high_dbw: Floats, decisive: bool
) -> list[LicenceRow]:
    """Judges each direction of a licence. Unless the measurement is `decisive`, every measured one is inconclusive."""
    rows = []
    for azimuth_deg, limit_dbw in zip(licence.azimuth_deg.tolist(), licence.limit_dbw.tolist(), strict=True):
        measured, low, high = (_at(values, azimuth_deg) for values in (erp_dbw, low_dbw, high_dbw))
        found = verdict(low, high, limit_dbw)
        found = found if decisive or found == "not measured" else "inconclusive"
        rows.append(LicenceRow(azimuth_deg, limit_dbw, measured, measured - limit_dbw, low, high, found))
    return rows


def overall(rows: list[LicenceRow]) -> Verdict | None:
    """The verdict of a whole pattern, which complies only if every direction of the licence was measured and does."""
    found = {row.verdict for row in rows}
    if "exceeds" in found:
        return "exceeds"
    return "inconclusive" if len(found) > 1 else next(iter(found), None)


def _at(by_degree: Floats, azimuth_deg: float) -> float:
    """A value between whole degrees, by linear interpolation."""
    below, above = by_degree[math.floor(azimuth_deg)], by_degree[math.ceil(azimuth_deg) % 360]
    return float(below + (above - below) * (azimuth_deg % 1))
