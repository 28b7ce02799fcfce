"""What the planes that were received say of the ERP that a limit is for, and whether that ERP is plausible."""

from collections.abc import Iterator, Mapping

import numpy as np

from antennas.licence import Limits
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.units import decibels
from postprocess.uncertainty.doubts.doubt import UNBOUNDED, Bounds, Doubt, blocking

Planes = Mapping[str | None, Bounds]
"""By the polarisation received: `H`, `V`, `total`, or with an unstated antenna the transmitter's `mixed` or None."""

# How far under and over a stated ERP a station may plausibly be. Under it, a forgotten pad of 10 dB must show.
_STATED_ROOM_DB = (6.0, 15.0)
# The least and greatest gain of a broadcast antenna, in dBd, with room.
_GAINS_DBD = (-9.0, 25.0)
# A station may run well under its licence, but dBm taken for dBW is 30 dB, and must show even in one that exceeds.
_LICENCE_ROOM_DB = 22.0
# No station of mixed polarisation has so little in one plane.
_MOST_UNBALANCE_DB = 15.0
# A wrong height or an unusual tilt puts the laps outside a beam this narrow. Its side lobes are this far down, or more.
_NARROW_BEAM_DEG, _SIDE_LOBE_DB = 3.5, 9.0
# A level is judged too low only if this many degrees were bounded, and so the main beam probably was.
_FEWEST_DEGREES = 340


def is_cross_polar(received: str | None, transmitted: str | None) -> bool:
    return {received, transmitted} == {"H", "V"}


def for_limit(planes: Planes, sent: str | None, limited: str) -> tuple[Bounds, list[Doubt]]:
    """The bounds of the ERP in `H`, `V` or `total`, and the doubt if a plane is lacking."""
    whole = planes.get("total") or planes.get(None)
    if limited in planes:
        return planes[limited], []
    if limited != "total":
        if whole is None:
            return Bounds.unknown(), [_lacking(planes, sent, limited)]
        # The total is all in one plane, or else only bounds each.
        return (whole, []) if sent == limited else (whole.moved(-np.inf, np.nan, 0.0), [Doubt("planes_not_apart")])
    if whole:
        return whole, []
    if sent in ("H", "V") and sent in planes:
        # What leaks into the other plane counts where it could be bounded.
        others = [each.rows for name, each in planes.items() if name != sent]
        leaks = [Bounds(*np.where(np.isfinite(rows[-1]) & ~np.isnan(rows), rows, -np.inf)) for rows in others]
        return Bounds.summed([planes[sent], *leaks]), []
    if "H" in planes and "V" in planes:
        return Bounds.summed([planes["H"], planes["V"]]), []
    part = next(iter(planes.values()), Bounds.unknown())
    lacking = _lacking(planes, sent, "V" if "H" in planes else "H")
    return part.widened([lacking]), [lacking]


def _lacking(planes: Planes, sent: str | None, plane: str) -> Doubt:
    code = "plane_unstated" if "mixed" in planes else "plane_missing" if sent else "polarisation_unstated"
    return Doubt(code, {"plane": plane}, more_db=UNBOUNDED)


def implausible(setup: Setup, transmitter: Transmitter, limits: Limits, planes: Planes) -> Iterator[Doubt]:
    """An ERP far from what is stated of the station is likelier a wrong unit, attenuator or cable than the truth."""
    total, _ = for_limit(planes, transmitter.polarisation, "total")
    if expected := _expected_dbw(setup, transmitter, limits):
        source, expected_dbw, least_dbw, most_dbw = expected
        values = {"source": source, "expected_dbw": expected_dbw, "erp_dbw": float(np.fmax.reduce(total.erp_dbw))}
        if total.low_dbw.max() > most_dbw:
            yield blocking("too_strong", values)
        elif _highest_dbw(total) < least_dbw:
            yield Doubt("too_weak", values, more_db=UNBOUNDED)
    if transmitter.polarisation == "mixed" and {"H", "V"} <= planes.keys():
        for weak, strong in ("HV", "VH"):
            if _highest_dbw(planes[weak]) < planes[strong].low_dbw.max() - _MOST_UNBALANCE_DB:
                yield Doubt("plane_too_weak", {"plane": weak}, more_db=UNBOUNDED)


def side_lobe_doubts(limits: Limits, total: Bounds, narrowest_deg: float) -> Iterator[Doubt]:
    """For a station whose beam no run has shown. Laps on a side lobe look like laps in the beam of a weak station."""
    erp_dbw = float(np.fmax.reduce(total.erp_dbw))
    under_db = max((float(each.limit_dbw.max()) for each in limits.values()), default=-np.inf) - erp_dbw
    if narrowest_deg < _NARROW_BEAM_DEG and under_db > _SIDE_LOBE_DB:
        yield Doubt("side_lobe", {"under_db": under_db}, more_db=UNBOUNDED)


def _highest_dbw(bounds: Bounds) -> float:
    bounded = np.isfinite(bounds.high_dbw)
    return float(bounds.high_dbw[bounded].max()) if bounded.sum() >= _FEWEST_DEGREES else np.inf


def _expected_dbw(setup: Setup, transmitter: Transmitter, limits: Limits) -> tuple[str, float, float, float] | None:
    """What tells most of the greatest ERP, its figure, and the least and the most that are plausible by it."""
    erp_dbw = transmitter.erp_dbw
    if erp_dbw is None and expected_is_absolute(setup, transmitter):
        grid_dbw = expected_erp_dbw(setup, transmitter, np.arange(0, 360, 2), np.arange(-10, 30, 0.5)[:, None])
        erp_dbw = None if grid_dbw is None else float(np.fmax.reduce(grid_dbw, axis=None))
    # The ERP at a named elevation may be any amount under the greatest.
    floor_db = np.inf if transmitter.licence and transmitter.licence.elevation_deg is not None else 0.0
    if erp_dbw is not None:
        return "stated", erp_dbw, erp_dbw - _STATED_ROOM_DB[0] - floor_db, erp_dbw + _STATED_ROOM_DB[1]
    found = None
    if limits:
        limit_dbw = max(float(each.limit_dbw.max()) for each in limits.values())
        found = "licence", limit_dbw, limit_dbw - _LICENCE_ROOM_DB, limit_dbw + _LICENCE_ROOM_DB
    if transmitter.feed_power_w:
        feed_dbw = float(decibels(transmitter.feed_power_w))
        found = "feed", feed_dbw, feed_dbw + _GAINS_DBD[0] - floor_db, feed_dbw + _GAINS_DBD[1]
    return found
