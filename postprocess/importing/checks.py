"""Whether a track, its levels and a site belong together."""

import logging

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.flight import Fixes
from core.geometry import LocalFrame
from core.settings.setup import Setup
from core.track import Track, check_heights, locate
from core.utc import readable_time

FARTHEST_TOWER_M = 10_000.0


def checked_track(fixes: Fixes, setup: Setup, name: str) -> Track:
    antenna = setup.site.antenna
    if len(fixes):
        check_heights(fixes, antenna, name)
    track = locate(fixes, antenna, setup.system.antenna.offset_m)
    if len(track.fixes) < 2:
        raise InputError(f"{name}: holds no track, only {len(track.fixes)} usable fixes. Check that it is whole.")
    nearest_m = np.linalg.norm(track.local_m, axis=1).min()
    if nearest_m > FARTHEST_TOWER_M:
        raise InputError(
            f"{name}: the track never comes nearer than {nearest_m / 1e3:,.0f} km to the tower in"
            f" {setup.inputs['site'].name}, which is too far to measure it. {_position_hint(track, setup)}"
        )
    _check_centre(track, name, setup.inputs["site"].name)
    return track


def other_centre_m(track: Track) -> tuple[float, float] | None:
    """If the track is a clean circle round some other point: how far that is from the tower, and the radius."""
    east_m, north_m, _ = track.local_m[:: len(track.fixes) // 2000 + 1].T
    places_m = east_m + 1j * north_m
    design = np.column_stack([2 * east_m, 2 * north_m, np.ones(len(places_m))])
    centre_m = complex(*np.linalg.lstsq(design, np.abs(places_m) ** 2)[0][:2])
    radius_m = np.abs(places_m - centre_m)
    turned_deg = np.degrees(np.ptp(np.unwrap(np.angle(places_m - centre_m))))
    if turned_deg < 270 or radius_m.std() > 0.05 * radius_m.mean() or abs(centre_m) < 0.25 * radius_m.mean():
        return None
    return abs(centre_m), float(radius_m.mean())


def _check_centre(track: Track, name: str, site_name: str) -> None:
    """A circle round some other point shows a mistake in the tower's position."""
    if (found_m := other_centre_m(track)) is None:
        return
    apart_m, radius_m = found_m
    message = (
        f"{name}: the track is a circle of radius {radius_m:,.0f} m whose centre is {apart_m:,.0f} m"
        f" from the tower in {site_name}. Check latitude_deg and longitude_deg."
    )
    if apart_m > radius_m:
        raise InputError(message + " The tower is too far from the track to be measured.")
    logging.getLogger("aerolobe").warning("%s", message)


def _position_hint(track: Track, setup: Setup) -> str:
    latitude_deg, longitude_deg = setup.site.antenna.latitude_deg, setup.site.antenna.longitude_deg
    flown_deg = float(np.median(track.fixes.latitude_deg)), float(np.median(track.fixes.longitude_deg))
    for mend, meant_deg in (
        ("Change the sign of longitude_deg: west is negative.", (latitude_deg, -longitude_deg)),
        ("Change the sign of latitude_deg: south is negative.", (-latitude_deg, longitude_deg)),
        ("Swap latitude_deg and longitude_deg.", (longitude_deg, latitude_deg)),
    ):
        if np.linalg.norm(LocalFrame(*flown_deg, 0.0).to_local_m(*meant_deg, 0.0)) < FARTHEST_TOWER_M:
            return mend
    return f"Check latitude_deg and longitude_deg: the track is round {flown_deg[0]:.4f}, {flown_deg[1]:.4f}."


def refuse_disjoint(track: Track, time_s: Floats, track_name: str, levels_name: str) -> None:
    if track.covers(time_s).any():
        return
    if not np.isfinite(time_s).any():
        raise InputError(f"{levels_name}: holds no level with a time. Check that the receiver was logging.")
    fix_s = track.fixes.time_s
    raise InputError(
        f"the track and the levels do not overlap in time: {track_name} runs from {readable_time(fix_s[0])} to"
        f" {readable_time(fix_s[-1])}, and {levels_name} from {readable_time(np.nanmin(time_s))} to"
        f" {readable_time(np.nanmax(time_s))}. Check that they are of one flight,"
        " and give --timezone for a local clock."
    )
