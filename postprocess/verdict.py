"""Step 5 of an analysis: each station's one verdict, with its reasons (SM.2056 Annex 1 Table 2). Nothing else judges.

"Complies" is a claim that the measurement could have shown an excess, and did not.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from antennas.licence import Licence, for_polarisation
from core.arrays import Bools, Floats, floats
from core.results.model import (
    Acceptance,
    AcceptanceRow,
    Accepted,
    Effect,
    HorizontalPattern,
    LicenceRow,
    Note,
    Reason,
    Station,
    StationRow,
    Verdict,
)
from core.settings.decision import Decision
from core.smoothing import AZIMUTHS_DEG, sectors
from postprocess.patterns.planes import is_cross_polar
from postprocess.patterns.specified import MeasuredFigure, measured_figures
from postprocess.patterns.station import BoundedCut, MeasuredStation
from postprocess.uncertainty.doubts.doubt import Bounds, Doubt

# Between a licence's directions, a sector narrower than their usual step may go unmeasured.
_NARROWEST_MISSING_DEG = 10
# An interval of 95 % is this many standard deviations wide.
_INTERVAL_SIGMAS = 3.92
# Where only one end of an interval decides, its probability is that of one as wide as Table 1's equipment gives.
_ONE_ENDED_DB = 4.0
# An interval that is this much wider on its upper side than the equipment makes it, could be narrowed by the flight.
_FLIGHTS_PART_DB = 0.5
_MOST_SECTORS = 3


@dataclass(frozen=True)
class JudgedStation:
    station: Station
    horizontal: list[HorizontalPattern]
    """With their own rows of the licence."""


def judge(measured: MeasuredStation, decision: Decision) -> JudgedStation:
    transmitter, total = measured.transmitter, measured.erp["total"]
    rows, gaps = list[StationRow](), list[Reason]()
    for polarisation, licence in measured.limits.items():
        own, missing = _station_rows(licence, measured.erp[polarisation], polarisation, decision)
        rows += own
        if missing.any() and measured.is_heard and not _is_lacking(measured, polarisation):
            gaps.append(Reason("not_measured", {"sectors": sectors(missing)}, effect="blocks"))
        if licence.unlisted().any():
            gaps.append(Reason("licence_gap", _sector_values(licence.unlisted()), effect="blocks"))
    found = _overall(row.verdict for row in rows)
    if found in ("complies", "not measured") and (gaps or found == "not measured") and measured.is_heard:
        found = "inconclusive"
    reasons = [*_findings(measured, rows, found), *gaps, *_doubt_reasons(measured.doubts, rows)]
    worst = max((row for row in rows if math.isfinite(row.difference_db)), key=_how_bad, default=None)
    peak = int(np.nan_to_num(total.erp_dbw, nan=-np.inf).argmax())
    calibrated = not any(each.code.startswith("uncalibrated") for each in measured.doubts)
    wanted = transmitter.specification
    station = Station(
        name=transmitter.label,
        frequency_hz=transmitter.frequency_hz,
        verdict=found,
        reasons=list({(each.code, str(each.values)): each for each in reasons}.values()),
        height_m=measured.setup.site.centre_of(transmitter).height_m,
        elevation_deg=transmitter.licence.elevation_deg if transmitter.licence else None,
        calibrated=calibrated,
        max_erp_dbw=float(total.erp_dbw[peak]),
        max_azimuth_deg=float(peak) if math.isfinite(total.erp_dbw[peak]) else math.nan,
        difference_db=worst.difference_db if worst and calibrated else math.nan,
        azimuth_deg=worst.azimuth_deg if worst and calibrated else math.nan,
        excess_probability=_excess_probability(rows, found, has_gaps=bool(gaps)),
        licence=rows,
        acceptance=_acceptance(measured_figures(measured, wanted), decision) if wanted else None,
    )
    return JudgedStation(station, [_judged_cut(cut, measured, station, decision) for cut in measured.cuts])


def direction_verdict(bounds: Floats, limit_dbw: float, decision: Decision) -> Verdict:
    """Judges one direction from its five `Bounds`."""
    low_dbw, plain_low_dbw, erp_dbw, plain_high_dbw, high_dbw = bounds.tolist()
    if decision.chosen != "guard-band":
        low_dbw, high_dbw, limit_dbw = plain_low_dbw, plain_high_dbw, limit_dbw + (decision.tolerance_db or 0.0)
    if low_dbw > limit_dbw:
        return "exceeds"
    if high_dbw <= limit_dbw:
        return "complies"
    return "inconclusive" if math.isfinite(erp_dbw) or math.isfinite(high_dbw) else "not measured"


def _overall(verdicts: Iterable[Verdict]) -> Verdict | None:
    """One direction can exceed, but all must comply."""
    found = set(verdicts)
    if "exceeds" in found:
        return "exceeds"
    return "inconclusive" if len(found) > 1 else next(iter(found), None)


def _at(rows: Floats, azimuth_deg: float) -> Floats:
    """Bounds between whole degrees, by linear interpolation. An open end on either side stays open."""
    below, above, share = rows[:, math.floor(azimuth_deg)], rows[:, math.ceil(azimuth_deg) % 360], azimuth_deg % 1
    return floats((1 - share) * below + share * above) if share else below


def _row(bounds: Floats, azimuth_deg: float, limit_dbw: float, polarisation: str, decision: Decision) -> StationRow:
    low_dbw, _, erp_dbw, _, high_dbw = bounds.tolist()
    found, probability = direction_verdict(bounds, limit_dbw, decision), math.nan
    ends_dbw = low_dbw, high_dbw
    if math.isinf(low_dbw) != math.isinf(high_dbw) and found in ("exceeds", "complies"):
        ends_dbw = (low_dbw, low_dbw + _ONE_ENDED_DB) if math.isinf(high_dbw) else (high_dbw - _ONE_ENDED_DB, high_dbw)
    if math.isfinite(width_db := ends_dbw[1] - ends_dbw[0]):
        sigmas = (sum(ends_dbw) / 2 - limit_dbw) / max(width_db / _INTERVAL_SIGMAS, 1e-6)
        probability = (1 + math.erf(sigmas / math.sqrt(2))) / 2
    return StationRow(
        azimuth_deg, limit_dbw, erp_dbw, erp_dbw - limit_dbw, low_dbw, high_dbw, found, polarisation, probability
    )


def _station_rows(
    licence: Licence, erp: Bounds, polarisation: str, decision: Decision
) -> tuple[list[StationRow], Bools]:
    """A row for each of the licence's directions, and the degrees that are lacking.

    Between two directions the greater of their limits holds. The worst degree there gets a row if it changes the
    verdict.
    """
    bounds, listed_deg = erp.rows, licence.azimuth_deg
    rows = [
        _row(_at(bounds, azimuth_deg), azimuth_deg, limit_dbw, polarisation, decision)
        for azimuth_deg, limit_dbw in zip(listed_deg.tolist(), licence.limit_dbw.tolist(), strict=True)
    ]
    after = np.searchsorted(listed_deg, AZIMUTHS_DEG)
    limits_dbw = np.maximum(licence.limit_dbw[after - 1], licence.limit_dbw[after % len(listed_deg)]).tolist()
    between = [
        replace(_row(bounds[:, degree], float(degree), limits_dbw[degree], polarisation, decision), listed=False)
        for degree in np.flatnonzero(~licence.unlisted() & ~np.isin(AZIMUTHS_DEG, listed_deg)).tolist()
    ]
    missing = np.zeros(360, bool)
    missing[[round(row.azimuth_deg) % 360 for row in (*rows, *between) if row.verdict == "not measured"]] = True
    needed = [row.azimuth_deg for row in rows if row.verdict == "not measured"]
    for first, last in sectors(missing):
        if (width_deg := (last - first) % 360 + 1) < _NARROWEST_MISSING_DEG and all(
            (each - first + 0.5) % 360 > width_deg for each in needed
        ):
            missing[np.arange(first, first + width_deg) % 360] = False
    worst = max((row for row in between if row.verdict in ("exceeds", "inconclusive")), key=_how_bad, default=None)
    if worst and _overall(row.verdict for row in (*rows, worst)) != _overall(row.verdict for row in rows):
        rows = sorted([*rows, worst], key=lambda row: row.azimuth_deg)
    return rows, missing


def _how_bad(row: StationRow) -> tuple[bool, bool, float]:
    difference_db = row.difference_db if math.isfinite(row.difference_db) else -math.inf
    return row.verdict == "exceeds", row.verdict == "inconclusive", difference_db


def _is_lacking(measured: MeasuredStation, polarisation: str) -> bool:
    """Whether a plane's own reason already says why nothing was measured of it."""
    return any(each.values.get("plane") == polarisation for each in measured.doubts)


def _excess_probability(rows: list[StationRow], found: Verdict | None, *, has_gaps: bool) -> float:
    """In the direction where it is greatest. Unless that one exceeds, it is known only if every direction's is."""
    known = [row.excess_probability for row in rows if math.isfinite(row.excess_probability)]
    return max(known) if known and (found == "exceeds" or (len(known) == len(rows) and not has_gaps)) else math.nan


def _sector_values(inside: Bools) -> dict[str, object]:
    return {"degrees": int(inside.sum()), "sectors": sectors(inside)}


def _stretches(rows: list[StationRow], chosen: Iterable[bool]) -> list[list[StationRow]]:
    """Neighbouring rows of one limit, which may run through north."""
    ends = sectors(np.array(list(chosen), bool))
    return [(rows + rows)[first : last + 1 + len(rows) * (last < first)] for first, last in ends]


def _azimuths(stretches: list[list[StationRow]], count: int) -> list[tuple[float, float]]:
    whole = len(stretches[0]) == count > 1 and stretches[0][-1].azimuth_deg - stretches[0][0].azimuth_deg >= 315
    return [(0, 359)] if whole else [(each[0].azimuth_deg, each[-1].azimuth_deg) for each in stretches]


def _findings(measured: MeasuredStation, every: list[StationRow], found: Verdict | None) -> Iterator[Reason]:
    """How the ERP stands to the limits."""
    if not measured.is_heard:
        yield Reason("no_levels", effect="blocks")
    if found is None:
        yield Reason("no_licence")
    for limited in measured.limits:
        rows = [row for row in every if row.polarisation == limited]
        over = _stretches(rows, (row.verdict == "exceeds" for row in rows))
        for group in [over] if len(over) > _MOST_SECTORS else [[each] for each in over]:
            worst = max((row for each in group for row in each), key=_how_bad)
            least_db = worst.low_dbw - worst.limit_dbw
            values = {"limited": limited, "sectors": _azimuths(group, len(rows)), "azimuth_deg": worst.azimuth_deg}
            code = (
                "over_limit_at_least"
                if math.isnan(worst.difference_db)
                else "over_limit"
                if least_db > 0
                else "over_limit_by_rule"
            )
            yield Reason(code, values | {"excess_db": worst.difference_db, "least_db": least_db}, effect="decides")
        near = _stretches(
            rows, (row.verdict == "inconclusive" and math.isfinite(row.high_dbw - row.low_dbw) for row in rows)
        )
        if near:
            worst = max((row for each in near for row in each), key=lambda row: row.high_dbw - row.limit_dbw)
            yield Reason(
                _why_near(measured, worst),
                {"limited": limited, "sectors": _azimuths(near, len(rows))},
                effect="decides",
            )
        if found == "complies":
            nearest = max(rows, key=lambda row: row.high_dbw - row.limit_dbw)
            values = {"limited": limited, "count": sum(row.listed for row in rows), "azimuth_deg": nearest.azimuth_deg}
            room_db = nearest.limit_dbw - nearest.high_dbw
            yield Reason(
                "within_limit" if room_db >= 0 else "within_limit_by_rule",
                values | {"room_db": room_db},
                effect="decides",
            )


def _why_near(measured: MeasuredStation, row: StationRow) -> str:
    """Whether a doubt, the flight or the equipment keeps the limit inside the interval."""
    degree = round(row.azimuth_deg) % 360
    doubted_db = sum(
        float(np.broadcast_to(each.more_db + each.less_db, 360)[degree])
        for each in measured.doubts
        if np.ndim(each.more_db + each.less_db) == 0 or np.size(each.more_db + each.less_db) == 360
    )
    common_db = max((4 * each.pattern.common_sigma_db for each in measured.cuts), default=0.0)
    flown_db = row.high_dbw - row.low_dbw - doubted_db - common_db
    if flown_db > max(2 * _FLIGHTS_PART_DB, doubted_db):
        return "wide_interval"
    return "widened_to_limit" if doubted_db > _FLIGHTS_PART_DB else "near_limit"


def _doubt_reasons(doubts: list[Doubt], rows: list[StationRow]) -> list[Reason]:
    """The gravest first."""
    reasons = []
    for doubt in sorted(doubts, key=lambda each: -each.size_db):
        effect: Effect = "blocks" if math.isinf(doubt.size_db) else "widens" if doubt.size_db else "informs"
        # Weak levels matter only where they leave a direction open.
        if doubt.code != "near_noise" or any(
            math.isnan(row.measured_dbw) and row.verdict != "complies" for row in rows
        ):
            reasons.append(Reason(doubt.code, doubt.values, effect=effect))
    return reasons


def _judged_cut(cut: BoundedCut, measured: MeasuredStation, station: Station, decision: Decision) -> HorizontalPattern:
    """One cut against the licence. It may show an excess by itself, but complies only where its station does."""
    pattern, sent = cut.pattern, measured.transmitter.polarisation
    licence = for_polarisation(measured.limits, pattern.polarisation or sent) if measured.limits else None
    if licence is None or is_cross_polar(pattern.polarisation, sent):
        return pattern
    of_station: dict[float, set[Verdict]] = {}
    for row in station.licence:
        if not is_cross_polar(row.polarisation, pattern.polarisation):
            of_station.setdefault(row.azimuth_deg, set()).add(row.verdict)
    shown, bounds, rows = floats([pattern.low_dbw, pattern.erp_dbw, pattern.high_dbw]), cut.bounds.rows, []
    for azimuth_deg, limit_dbw in zip(licence.azimuth_deg.tolist(), licence.limit_dbw.tolist(), strict=True):
        low_dbw, erp_dbw, high_dbw = _at(shown, azimuth_deg).tolist()
        own, others = (
            direction_verdict(_at(bounds, azimuth_deg), limit_dbw, decision),
            of_station.get(azimuth_deg, set()),
        )
        agreed = others == {"complies"} if own == "complies" else own in others
        found: Verdict = "not measured" if math.isnan(erp_dbw) else own if agreed else "inconclusive"
        rows.append(LicenceRow(azimuth_deg, limit_dbw, erp_dbw, erp_dbw - limit_dbw, low_dbw, high_dbw, found))
    whole = _overall(row.verdict for row in rows)
    notes = [Note("licence_gap", _sector_values(licence.unlisted()))] * bool(licence.unlisted().any())
    if sent == "mixed" and any(each.code == "plane_missing" for each in measured.doubts):
        notes.append(Note("one_polarisation"))
    whole = "inconclusive" if whole == "complies" != station.verdict else whole
    return replace(pattern, licence=rows, verdict=whole, notes=[*pattern.notes, *notes])


def _acceptance(figures: list[MeasuredFigure], decision: Decision) -> Acceptance:
    """Against a purchase specification. A tolerance is for the licence, so here it counts as simple acceptance."""
    rows = []
    for each in figures:
        low, high = each.low, each.high
        if decision.chosen != "guard-band":
            low, high = (end if math.isinf(end) else each.value for end in (low, high))
        found: Accepted = "inconclusive"
        if math.isnan(each.value):
            found = "not measured"
        elif each.sound and (high < each.least or low > each.most):
            found = "rejected"
        elif each.sound and each.least <= low and high <= each.most:
            found = "accepted"
        rows.append(
            AcceptanceRow(
                each.figure,
                each.polarisation,
                each.azimuth_deg,
                each.least,
                each.most,
                each.value,
                each.low,
                each.high,
                found,
            )
        )
    every = {row.verdict for row in rows}
    return Acceptance("rejected" if "rejected" in every else every.pop() if len(every) == 1 else "inconclusive", rows)
