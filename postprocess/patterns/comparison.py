"""What changed between two results, and whether it is more than their uncertainties explain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.io.files import InputFile
from core.results.model import HorizontalPattern, LicenceRow, Results, Verdict, VerticalPattern
from core.results.reading import damaged, read_patterns
from core.smoothing import AZIMUTHS_DEG, sector_degrees, sectors

_SAME_ELEVATION_DEG = 1.0
_SAME_AZIMUTH_DEG = 5.0
# Of latitude and longitude: about 200 m.
_SAME_SITE_DEG = 0.002
_FEWEST_DEGREES = 10
_NARROWEST_CHANGE_DEG = 3
# A circle has some fifty independent sectors. At this many standard deviations, about 5 % of unchanged antennas
# would show a change in one of them.
_SECTOR_SIGMAS = 3.3
# Keeps a threshold above the rounding of results.json.
_LEAST_SIGMA_DB = 1e-3
# A turn is tried in these steps, and must be more than one of them.
_TURN_STEP_DEG, _LEAST_TURN_DEG = 0.1, 0.15
# Empirical: a turn must keep this share of the common azimuths, and leave less than this share of the misfit.
_LEAST_OVERLAP, _MOST_MISFIT_LEFT = 0.7, 0.5

P = TypeVar("P", HorizontalPattern, VerticalPattern)


@dataclass(frozen=True)
class ChangedSector:
    from_deg: int
    to_deg: int
    azimuth_deg: int
    """Where the change is greatest."""
    change_db: float


@dataclass(frozen=True)
class VerdictChange:
    azimuth_deg: float
    before: Verdict
    after: Verdict


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizontalChange:
    frequency_hz: float
    polarisation: str | None
    elevation_deg: float
    azimuth_deg: list[int]
    significant: bool
    level_change_db: float
    """NaN if either level is uncalibrated, unless the equipment was the same."""
    level_u95_db: float
    level_significant: bool
    changed_sectors: list[ChangedSector]
    rotation_deg: float
    verdict_changes: list[VerdictChange]
    before_erp_dbw: Floats
    after_erp_dbw: Floats
    shape_change_db: Floats
    threshold_db: Floats


@dataclass(frozen=True, kw_only=True)
class TiltChange:
    frequency_hz: float
    polarisation: str | None
    azimuth_deg: float
    significant: bool
    tilt_change_deg: float
    tilt_u95_deg: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The data of `compare --json`. Changes are after less before."""

    before_utc: str | None
    after_utc: str | None
    simulated: bool
    """Whether either result is of a simulated flight."""
    same_equipment: bool
    significant: bool
    horizontal: list[HorizontalChange]
    vertical: list[TiltChange]


def compare_results(
    before: InputFile, after: InputFile, same_equipment: bool, frequency_hz: float | None = None
) -> Comparison:
    """Compares two results of one site, for one station or all. With the same equipment, its calibration cancels."""
    old, new = _comparable(before), _comparable(after)
    if not is_same_site(old, new):
        raise InputError(f"{before.name} and {after.name} are of different towers. Compare results of one site.")
    cuts = _pairs(old.horizontal, [each for each in new.horizontal if frequency_hz in (None, each.frequency_hz)])
    horizontal = [change for pair in cuts if (change := _horizontal_change(*pair, same_equipment))]
    horizontal = _with_stations_verdicts(horizontal, old, new)
    beams = _pairs(old.vertical, [each for each in new.vertical if frequency_hz in (None, each.frequency_hz)])
    vertical = [tilt for pair in beams if (tilt := _tilt_change(*pair))]
    if not horizontal and not vertical:
        raise InputError(
            f"{before.name} and {after.name} have nothing to compare. They need a frequency, a polarisation and some"
            f" azimuths in common, at elevations within {_SAME_ELEVATION_DEG:g}°."
        )
    return Comparison(
        before_utc=old.start_utc or None,
        after_utc=new.start_utc or None,
        simulated=old.simulated or new.simulated,
        same_equipment=same_equipment,
        significant=any(each.significant for each in horizontal) or any(each.significant for each in vertical),
        horizontal=horizontal,
        vertical=vertical,
    )


def is_same_site(old: Results, new: Results) -> bool:
    apart_deg = old.site.latitude_deg - new.site.latitude_deg, old.site.longitude_deg - new.site.longitude_deg
    return all(abs(each) <= _SAME_SITE_DEG for each in apart_deg)


def _comparable(source: InputFile) -> Results:
    """Reads results, and refuses them without the position, uncertainties and verdicts that a comparison needs."""
    results = read_patterns(source)
    if not np.isfinite(results.site.latitude_deg + results.site.longitude_deg):
        raise damaged(source.name, "the site's position is missing")
    for each in results.horizontal:
        if not np.array_equal(each.azimuth_deg, AZIMUTHS_DEG):
            raise damaged(source.name, "azimuth_deg is not 0 to 359")
        if np.isnan(each.common_sigma_db + each.shape_sigma_db).all():
            raise damaged(source.name, "a pattern's uncertainty is missing")
        if each.verdict and not each.licence:
            raise damaged(source.name, "a verdict's licence rows are missing")
    return results


def earlier_cut(old: list[P], new: P) -> P | None:
    """The old pattern of the same channel that is nearest in angle, if it is near enough to compare."""
    is_lap = isinstance(new, HorizontalPattern)
    angle, most_deg = ("elevation_deg", _SAME_ELEVATION_DEG) if is_lap else ("azimuth_deg", _SAME_AZIMUTH_DEG)

    def apart_deg(each: P) -> float:
        same = (each.frequency_hz, each.polarisation) == (new.frequency_hz, new.polarisation)
        return float(abs(wrap_180_deg(getattr(each, angle) - getattr(new, angle)))) if same else np.inf

    return min((each for each in old if apart_deg(each) <= most_deg), key=apart_deg, default=None)


def _pairs(old: list[P], new: list[P]) -> list[tuple[P, P]]:
    return [(earlier, each) for each in new if (earlier := earlier_cut(old, each))]


def _doubted_db(pattern: HorizontalPattern) -> Floats:
    """How much wider the interval is than its uncertainties make it."""
    own_db = 4 * np.hypot(pattern.common_sigma_db, pattern.shape_sigma_db)
    return floats(np.maximum(np.nan_to_num(pattern.high_dbw - pattern.low_dbw - own_db), 0))


def _horizontal_change(old: HorizontalPattern, new: HorizontalPattern, same_equipment: bool) -> HorizontalChange | None:
    """The changes of level and of shape. None if the patterns have too few azimuths in common."""
    difference_db = new.erp_dbw - old.erp_dbw
    sigma_db = np.hypot(old.shape_sigma_db, new.shape_sigma_db) + _LEAST_SIGMA_DB
    both = np.isfinite(difference_db + sigma_db)
    if both.sum() < _FEWEST_DEGREES:
        return None
    # The median, so that a change in one sector is not taken for a change of power.
    level_db = float(np.median(difference_db[both]))
    # Two flights share much of the rest of their errors from one azimuth to the next, so these do not average down.
    own_db = float(np.median(sigma_db[both]))
    common_db = 0.0 if same_equipment else np.hypot(old.common_sigma_db, new.common_sigma_db)
    # A doubt that only one of them has, such as of the near field, counts in full.
    doubt_db = np.abs(_doubted_db(old) - _doubted_db(new))
    level_u95_db = 2 * float(np.hypot(own_db, common_db)) + float(np.median(doubt_db[both]))
    calibrated = (old.calibrated and new.calibrated) or same_equipment
    level_changed = bool(calibrated and abs(level_db) > level_u95_db)
    shape_db, threshold_db = difference_db - level_db, _SECTOR_SIGMAS * sigma_db + doubt_db
    changed = _changed_sectors(shape_db, threshold_db)
    return HorizontalChange(
        frequency_hz=new.frequency_hz,
        polarisation=new.polarisation,
        elevation_deg=new.elevation_deg,
        azimuth_deg=AZIMUTHS_DEG.tolist(),
        significant=bool(level_changed or changed),
        level_change_db=level_db if calibrated else np.nan,
        level_u95_db=level_u95_db if calibrated else np.nan,
        level_significant=level_changed,
        changed_sectors=changed,
        rotation_deg=_rotation_deg(old.erp_dbw, new.erp_dbw, sigma_db) if changed else np.nan,
        verdict_changes=_verdict_changes(old.licence, new.licence),
        before_erp_dbw=old.erp_dbw,
        after_erp_dbw=new.erp_dbw,
        shape_change_db=shape_db,
        threshold_db=threshold_db,
    )


def _changed_sectors(shape_db: Floats, threshold_db: Floats) -> list[ChangedSector]:
    """The sectors in which the shape has risen or fallen by more than the threshold, clockwise from north."""
    changed = []
    for way in (1, -1):
        for start, end in sectors(way * shape_db > threshold_db):
            degrees = sector_degrees(start, end)
            if len(degrees) >= _NARROWEST_CHANGE_DEG:
                worst = int(degrees[np.argmax(way * shape_db[degrees])])
                changed.append(ChangedSector(start, end, worst, float(shape_db[worst])))
    return sorted(changed, key=lambda each: each.from_deg)


def _rotation_deg(old_dbw: Floats, new_dbw: Floats, sigma_db: Floats) -> float:
    """The clockwise turn that explains most of the change in shape; NaN if none does."""
    turns_deg = np.arange(-180, 180, _TURN_STEP_DEG)
    misfit = np.full(len(turns_deg), np.inf)
    flown = np.isfinite(new_dbw + old_dbw).sum()
    for place, turn_deg in enumerate(turns_deg):
        apart_db = new_dbw - np.interp(AZIMUTHS_DEG - turn_deg, AZIMUTHS_DEG, old_dbw, period=360)
        known = np.isfinite(apart_db + sigma_db)
        if known.sum() >= _LEAST_OVERLAP * flown:
            misfit[place] = np.mean(np.abs(apart_db[known] - np.median(apart_db[known])) / sigma_db[known])
    best, unturned = int(misfit.argmin()), misfit[len(turns_deg) // 2]
    explains = misfit[best] < _MOST_MISFIT_LEFT * unturned and abs(turns_deg[best]) > _LEAST_TURN_DEG
    return round(float(turns_deg[best]), 1) if explains else np.nan


def _with_stations_verdicts(changes: list[HorizontalChange], old: Results, new: Results) -> list[HorizontalChange]:
    """A cut's own verdicts may differ from those that were reported, so a station's go on its leading cut.

    The first release's results have no stations, and keep the cuts' verdicts.
    """
    before, after = ({each.frequency_hz: each.licence for each in results.stations} for results in (old, new))
    leading = {each.frequency_hz: each for each in sorted(changes, key=lambda each: each.polarisation == "total")}
    return [
        replace(each, verdict_changes=_verdict_changes(before[own_hz], after[own_hz]) * (each is leading[own_hz]))
        if (own_hz := each.frequency_hz) in before and own_hz in after
        else each
        for each in changes
    ]


def _verdict_changes(old: Sequence[LicenceRow], new: Sequence[LicenceRow]) -> list[VerdictChange]:
    earlier, later = (
        {(row.azimuth_deg, getattr(row, "polarisation", "")): row.verdict for row in rows} for rows in (old, new)
    )
    moves = (VerdictChange(key[0], earlier[key], now) for key, now in later.items() if earlier.get(key, now) != now)
    return list(dict.fromkeys(moves))


def _tilt_change(old: VerticalPattern, new: VerticalPattern) -> TiltChange | None:
    """The change of tilt. None unless both patterns have a tilt with an uncertainty."""
    change_deg, u95_deg = new.tilt_deg - old.tilt_deg, float(np.hypot(old.tilt_u95_deg, new.tilt_u95_deg))
    if not np.isfinite(change_deg + u95_deg):
        return None
    return TiltChange(
        frequency_hz=new.frequency_hz,
        polarisation=new.polarisation,
        azimuth_deg=new.azimuth_deg,
        significant=abs(change_deg) > u95_deg,
        tilt_change_deg=change_deg,
        tilt_u95_deg=u95_deg,
    )
