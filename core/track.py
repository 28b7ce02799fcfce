"""The measuring antenna's path, in metres from the phase centre."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, Ints, floats
from core.errors import InputError
from core.flight import UNUSABLE_FIXES, Fixes
from core.geometry import LocalFrame, lever_arm_m
from core.settings.site import HeightReference, SiteAntenna

REFERENCE_NAMES: dict[HeightReference, str] = {
    "ellipsoid": "above the WGS 84 ellipsoid",
    "msl": "above sea level",
    "takeoff": "above take-off",
}
SLOWEST_COURSE_M_S = 2.0
"""Below this speed, a course is mostly noise."""


@lru_cache(maxsize=16)
def site_frame(antenna: SiteAntenna) -> LocalFrame:
    return LocalFrame(antenna.latitude_deg, antenna.longitude_deg, antenna.height_m)


def _heights_m(fixes: Fixes) -> dict[HeightReference, Floats]:
    return {
        "ellipsoid": fixes.height_ellipsoid_m,
        "msl": fixes.height_msl_m,
        "takeoff": fixes.height_takeoff_m,
    }


def _datums_msl_m(antenna: SiteAntenna) -> dict[HeightReference, float]:
    """The height above sea level of each reference's zero."""
    separation_m, takeoff_m = antenna.geoid_separation_m, antenna.takeoff_height_msl_m
    return {
        "msl": 0.0,
        "ellipsoid": np.nan if separation_m is None else -separation_m,
        "takeoff": np.nan if takeoff_m is None else takeoff_m,
    }


def site_heights_m(fixes: Fixes, antenna: SiteAntenna) -> Floats:
    """Heights in the site's reference: the fix's own, else converted by what the site states, else NaN."""
    heights_m, datums_m = _heights_m(fixes), _datums_msl_m(antenna)
    result_m = heights_m.pop(antenna.height_reference)
    for reference, other_m in heights_m.items():
        converted_m = other_m + datums_m[reference] - datums_m[antenna.height_reference]
        result_m = np.where(np.isnan(result_m), converted_m, result_m)
    return result_m


def check_heights(fixes: Fixes, antenna: SiteAntenna, name: str) -> None:
    """Refuse a track none of whose heights can be put in the site's reference."""
    if np.isfinite(site_heights_m(fixes, antenna)).any():
        return
    present = [reference for reference, height_m in _heights_m(fixes).items() if np.isfinite(height_m).any()]
    if not present:
        raise InputError(f"{name}: no fix has a height. Use a track with 3D fixes.")
    keys = {"ellipsoid": "geoid_separation_m", "takeoff": "takeoff_height_msl_m"}
    datums_m = _datums_msl_m(antenna)
    needed = [keys[each] for each in (present[0], antenna.height_reference) if np.isnan(datums_m[each])]
    raise InputError(
        f"{name}: its heights are {REFERENCE_NAMES[present[0]]}, but the site's are"
        f" {REFERENCE_NAMES[antenna.height_reference]}. Give {' and '.join(needed)} under the site's [antenna],"
        f' or state its heights with height_reference = "{present[0]}".'
    )


@dataclass(frozen=True, eq=False)
class Track:
    """The usable fixes, in order of time."""

    fixes: Fixes
    local_m: Floats
    """East, north and up of the measuring antenna, a row for each fix."""

    @cached_property
    def longest_step_s(self) -> float:
        """Fixes further apart than this have a gap between them."""
        usual_s = float(np.median(np.diff(self.fixes.time_s))) if len(self.fixes) > 1 else 0.0
        return min(max(2.5 * usual_s, 0.45), 5.5)

    def fix_before(self, time_s: Floats) -> Ints:
        """The row of the fix that starts each time's step."""
        return np.clip(np.searchsorted(self.fixes.time_s, time_s, "right") - 1, 0, max(len(self.fixes) - 2, 0))

    def covers(self, time_s: Floats) -> Bools:
        """Whether each time is at a fix, or between two with no gap."""
        if len(self.fixes) < 2:
            return np.isin(time_s, self.fixes.time_s)
        before = self.fix_before(time_s)
        start_s, end_s = self.fixes.time_s[before], self.fixes.time_s[before + 1]
        inside = (time_s > start_s) & (time_s < end_s) & (end_s - start_s <= self.longest_step_s)
        return np.asarray(inside | (time_s == start_s) | (time_s == end_s))

    def at(self, time_s: ArrayLike) -> Floats:
        """East, north and up at each time; NaN outside the track and in its gaps."""
        time_s = np.atleast_1d(floats(time_s))
        local_m = np.full((len(time_s), 3), np.nan)
        if len(self.fixes):
            for axis in range(3):
                local_m[:, axis] = np.interp(time_s, self.fixes.time_s, self.local_m[:, axis])
            local_m[~self.covers(time_s)] = np.nan
        return local_m


def locate(fixes: Fixes, antenna: SiteAntenna, offset_m: ArrayLike = (0.0, 0.0, 0.0)) -> Track:
    """The path of a point that is `offset_m` forward, right and down from the GNSS antenna."""
    local_m = site_frame(antenna).to_local_m(fixes.latitude_deg, fixes.longitude_deg, site_heights_m(fixes, antenna))
    usable = np.isfinite(local_m[:, 0]) & np.isfinite(fixes.time_s) & ~np.isin(fixes.quality, UNUSABLE_FIXES)
    rows = np.flatnonzero(usable)[np.unique(fixes.time_s[usable], return_index=True)[1]]
    fixes, local_m = fixes.take(rows), local_m[rows]
    arm_m = lever_arm_m(offset_m, _nose_deg(fixes, local_m), fixes.pitch_deg, fixes.roll_deg)
    return Track(fixes, local_m + arm_m)


def _nose_deg(fixes: Fixes, local_m: Floats) -> Floats:
    """The heading. Failing that the course, which means nothing in a hover."""
    course_deg = np.where(fixes.speed_m_s < SLOWEST_COURSE_M_S, np.nan, fixes.course_deg)
    if len(fixes) > 1:
        east_m_s, north_m_s = np.gradient(local_m[:, :2], fixes.time_s - fixes.time_s[0], axis=0).T
        made_good = np.isnan(course_deg) & (np.hypot(east_m_s, north_m_s) >= SLOWEST_COURSE_M_S)
        course_deg = np.where(made_good, np.degrees(np.arctan2(east_m_s, north_m_s)), course_deg)
    return np.where(np.isnan(fixes.heading_deg), course_deg, fixes.heading_deg)
