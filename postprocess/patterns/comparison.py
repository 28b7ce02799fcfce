"""What changed between two results, and whether it is more than their uncertainties explain."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from antennas.measured import read_measured
from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.io.files import InputFile
from core.io.tables.text import decode
from core.smoothing import sector_degrees, sectors

_SAME_ELEVATION_DEG = 1.0
_SAME_AZIMUTH_DEG = 5.0
_SAME_SITE_DEG = 0.002
_FEWEST_DEGREES = 10
_NARROWEST_CHANGE_DEG = 3
# A circle has some fifty independent sectors. At this many standard deviations, about 5 % of unchanged antennas
# would show a change in one of them.
_SECTOR_SIGMAS = 3.3
_LEAST_TURN_DEG = 0.15

Entry = dict[str, Any]


@dataclass(frozen=True, eq=False)
class _Cut:
    erp_dbw: Floats
    sigma_db: Floats
    common_db: float

    @classmethod
    def of(cls, entry: Entry) -> "_Cut":
        return cls(floats(entry["erp_dbw"]), floats(entry["shape_sigma_db"]), float(entry["common_sigma_db"]))


def compare_results(before: InputFile, after: InputFile, same_equipment: bool) -> dict[str, Any]:
    """Differences are after less before. With the same equipment, its calibration errors cancel."""
    old, new = _results(before), _results(after)
    try:
        if max(abs(old["site"][key] - new["site"][key]) for key in ("latitude_deg", "longitude_deg")) > _SAME_SITE_DEG:
            raise InputError(f"{before.name} and {after.name} are of different towers. Compare results of one site.")
        cuts = _pairs(old["horizontal"], new["horizontal"], "elevation_deg", _SAME_ELEVATION_DEG)
        horizontal = [each for pair in cuts for each in _horizontal_change(*pair, same_equipment)]
        beams = _pairs(old["vertical"], new["vertical"], "azimuth_deg", _SAME_AZIMUTH_DEG)
        vertical = [each for pair in beams for each in _tilt_change(*pair)]
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{before.name} or {after.name} is damaged ({error!r}). Run `analyse` again.") from error
    if not horizontal and not vertical:
        raise InputError(
            f"{before.name} and {after.name} have nothing to compare. They need a frequency, a polarisation and some"
            f" azimuths in common, at elevations within {_SAME_ELEVATION_DEG:g}°."
        )
    return {
        "before_utc": old.get("start_utc"),
        "after_utc": new.get("start_utc"),
        "same_equipment": same_equipment,
        "significant": any(each["significant"] for each in (*horizontal, *vertical)),
        "horizontal": horizontal,
        "vertical": vertical,
    }


def _results(source: InputFile) -> Entry:
    read_measured(source)  # For its refusals.
    return dict(json.loads(decode(source)))


def _pairs(old: list[Entry], new: list[Entry], angle: str, most_deg: float) -> list[tuple[Entry, Entry]]:
    def apart_deg(first: Entry, second: Entry) -> float:
        same = all(first[key] == second[key] for key in ("frequency_hz", "polarisation"))
        return float(abs(wrap_180_deg(first[angle] - second[angle]))) if same else np.inf

    nearest = [(min(old, key=lambda each: apart_deg(each, entry)), entry) for entry in new if old]
    return [pair for pair in nearest if apart_deg(*pair) <= most_deg]


def _horizontal_change(old: Entry, new: Entry, same_equipment: bool) -> list[Entry]:
    first, second = _Cut.of(old), _Cut.of(new)
    difference_db, sigma_db = second.erp_dbw - first.erp_dbw, np.hypot(first.sigma_db, second.sigma_db) + 1e-3
    both = np.isfinite(difference_db + sigma_db)
    if both.sum() < _FEWEST_DEGREES:
        return []
    # The median, so that a change in one sector is not taken for a change of power.
    level_db = float(np.median(difference_db[both]))
    # Two flights share much of the rest of their errors from one azimuth to the next, so these do not average down.
    own_db = float(np.median(sigma_db[both]))
    level_u95_db = 2 * float(np.hypot(own_db, 0.0 if same_equipment else np.hypot(first.common_db, second.common_db)))
    calibrated = bool(old["calibrated"] and new["calibrated"]) or same_equipment
    limit_db, changed = _SECTOR_SIGMAS * sigma_db, []
    for way in (1, -1):
        for start, end in sectors(way * (difference_db - level_db) > limit_db):
            degrees = sector_degrees(start, end)
            if len(degrees) >= _NARROWEST_CHANGE_DEG:
                worst = int(degrees[np.argmax(way * difference_db[degrees])])
                change_db = float(difference_db[worst] - level_db)
                changed.append({"from_deg": start, "to_deg": end, "azimuth_deg": worst, "change_db": change_db})
    level_changed = calibrated and abs(level_db) > level_u95_db
    return [
        {
            **{key: new[key] for key in ("frequency_hz", "polarisation", "elevation_deg", "azimuth_deg")},
            "significant": bool(level_changed or changed),
            "level_change_db": level_db if calibrated else np.nan,
            "level_u95_db": level_u95_db if calibrated else np.nan,
            "level_significant": bool(level_changed),
            "changed_sectors": sorted(changed, key=lambda each: each["from_deg"]),
            "rotation_deg": _rotation_deg(first, second, sigma_db) if changed else np.nan,
            "verdict_changes": _verdict_changes(old, new),
            "before_erp_dbw": first.erp_dbw,
            "after_erp_dbw": second.erp_dbw,
            "shape_change_db": difference_db - level_db,
            "threshold_db": limit_db,
        }
    ]


def _rotation_deg(first: _Cut, second: _Cut, sigma_db: Floats) -> float:
    """The clockwise turn that explains most of the change in shape; NaN if none does."""
    degrees, turns_deg = np.arange(360), np.arange(-180, 180, 0.1)
    misfit = np.full(len(turns_deg), np.inf)
    flown = np.isfinite(second.erp_dbw + first.erp_dbw).sum()
    for place, turn_deg in enumerate(turns_deg):
        apart_db = second.erp_dbw - np.interp(degrees - turn_deg, degrees, first.erp_dbw, period=360)
        known = np.isfinite(apart_db + sigma_db)
        if known.sum() >= 0.7 * flown:
            misfit[place] = np.mean(np.abs(apart_db[known] - np.median(apart_db[known])) / sigma_db[known])
    best, unturned = int(misfit.argmin()), misfit[len(turns_deg) // 2]
    explains = misfit[best] < 0.5 * unturned and abs(turns_deg[best]) > _LEAST_TURN_DEG
    return round(float(turns_deg[best]), 1) if explains else np.nan


def _verdict_changes(old: Entry, new: Entry) -> list[Entry]:
    earlier = {row["azimuth_deg"]: row["verdict"] for row in old["licence"]}
    return [
        {"azimuth_deg": row["azimuth_deg"], "before": earlier[row["azimuth_deg"]], "after": row["verdict"]}
        for row in new["licence"]
        if earlier.get(row["azimuth_deg"], row["verdict"]) != row["verdict"]
    ]


def _tilt_change(old: Entry, new: Entry) -> list[Entry]:
    tilts_deg, u95s_deg = (floats([old[key], new[key]]) for key in ("tilt_deg", "tilt_u95_deg"))
    change_deg, u95_deg = float(tilts_deg[1] - tilts_deg[0]), float(np.hypot(*u95s_deg))
    which = {key: new[key] for key in ("frequency_hz", "polarisation", "azimuth_deg")}
    found = {"significant": abs(change_deg) > u95_deg, "tilt_change_deg": change_deg, "tilt_u95_deg": u95_deg}
    return [which | found] if np.isfinite(change_deg + u95_deg) else []
