"""Finds where the aircraft turned at one place, in a pirouette or an orbit, and what it received there."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from core import link
from core.arrays import Floats, floats
from core.attitude import arrival, attitude_of
from core.flight import Flag
from core.geometry import to_polar
from core.samples import each_channel
from core.settings.site import Transmitter
from postprocess.selection.channels import Points, received_polarisation
from postprocess.selection.prepared import PreparedFlight

# The tower's bearing turns at least this fast, over this long. A lapse of up to that long does not end a turn.
_SLOWEST_DEG_S, _OVER_S, _LAPSE_S = 1.0, 6.0, 15.0
# A turn counts from this angle. If any is a whole one, those under that angle are taken for transit.
_LEAST_TURN_DEG, _WHOLE_TURN_DEG = 90.0, 330.0
# One place is no wider and no taller than this, seen from the tower.
_WIDEST_DEG, _TALLEST_DEG = 10.0, 3.0
# The flags that are about the place in a pattern, or about the pattern that is now being measured.
_HARMLESS = Flag.TRANSIT | Flag.OFF_PATH | Flag.NO_GAIN | Flag.OUTLIER


@dataclass(frozen=True, eq=False)
class Turning:
    """One channel's samples of one stretch. Their ERP is by the calibrated gain alone."""

    flight: PreparedFlight
    transmitter: Transmitter
    polarisation: str | None
    points: Points
    """Each whole turn is a lap."""
    bearing_deg: Floats
    arrival_deg: Floats
    """The elevation of the tower in the airframe."""


def find_turnings(flight: PreparedFlight) -> list[Turning]:
    track, site, found = flight.track, flight.setup.site, []
    attitude = attitude_of(track, site.wind)
    if flight.setup.system.antenna.mount == "level":
        attitude = replace(attitude, pitch_deg=0 * attitude.pitch_deg, roll_deg=0 * attitude.roll_deg)
    for start_s, end_s in _stretches_s(flight):
        samples = flight.between(start_s, end_s)
        for frequency_hz, code, rows in each_channel(samples):
            own, transmitter = (
                samples.take(rows & (samples.flags & ~np.uint16(_HARMLESS) == 0)),
                site.transmitter_at(frequency_hz),
            )
            if transmitter is None or not len(own):
                continue
            seen = arrival(attitude, *to_polar(floats([0, 0, site.raised_m(transmitter)]) - track.local_m)[1:])
            known = np.isfinite(seen.bearing_deg)
            turned_deg, arrival_deg, twist_deg = (
                np.interp(own.time_s, track.fixes.time_s[known], each[known])
                for each in (_unwrapped_deg(seen.bearing_deg), seen.elevation_deg, seen.twist_deg)
            )
            polarisation = received_polarisation(flight, code, transmitter)
            gain_dbi = flight.chain.gain_dbi(frequency_hz, code)
            if polarisation == transmitter.polarisation and polarisation in ("H", "V"):
                gain_dbi = gain_dbi + 20 * np.log10(np.abs(np.cos(np.radians(twist_deg))))
            points = Points.of(
                time_s=own.time_s,
                range_m=own.range_m,
                azimuth_deg=own.azimuth_deg,
                elevation_deg=own.elevation_deg,
                erp_dbw=link.erp_dbw(link.eirp_dbw(own.level_dbm, own.range_m, frequency_hz, gain_dbi)),
                lap=np.abs(turned_deg - turned_deg[0]) // 360,
            )
            if np.isfinite(points.erp_dbw).all():
                found.append(Turning(flight, transmitter, polarisation, points, turned_deg % 360, arrival_deg))
    return found


def whole_turns_first(turnings: list[Turning]) -> list[Turning]:
    whole = [each for each in turnings if np.ptp(np.unwrap(each.bearing_deg, period=360)) >= _WHOLE_TURN_DEG]
    return whole or turnings


def _unwrapped_deg(angle_deg: Floats) -> Floats:
    known, found_deg = np.isfinite(angle_deg), angle_deg.copy()
    found_deg[known] = np.unwrap(angle_deg[known], period=360)
    return found_deg


def _stretches_s(flight: PreparedFlight) -> list[tuple[float, float]]:
    """An orbit's heading may be estimated. A hover's must be logged."""
    track, heading_deg = flight.track, attitude_of(flight.track, flight.setup.site.wind).heading_deg
    known = np.isfinite(heading_deg)
    if known.sum() < 2:
        return []
    _, azimuth_deg, elevation_deg = to_polar(track.local_m[known])
    time_s = np.arange(track.fixes.time_s[known][0], track.fixes.time_s[known][-1], 1.0)
    turned_deg, azimuth_deg, elevation_deg = (
        np.interp(time_s, track.fixes.time_s[known], np.unwrap(each, period=360))
        for each in (azimuth_deg - heading_deg[known], azimuth_deg, elevation_deg)
    )
    over, lapse = int(_OVER_S) + 1, int(_LAPSE_S)
    turning = maximum_filter1d(turned_deg, over) - minimum_filter1d(turned_deg, over) > _SLOWEST_DEG_S * _OVER_S
    turning = minimum_filter1d(maximum_filter1d(turning & track.covers(time_s), lapse), lapse)
    found, is_logged = [], np.isfinite(track.fixes.heading_deg).any()
    for first, end in np.flatnonzero(np.diff(np.pad(turning, 1))).reshape(-1, 2).tolist():
        # The way there and away is cut off, from the end that is further from the middle.
        while np.ptp(azimuth_deg[first:end]) > _WIDEST_DEG or np.ptp(elevation_deg[first:end]) > _TALLEST_DEG:
            apart = sum(
                np.abs(each[[first, end - 1]] - np.median(each[first:end])) / most
                for each, most in ((azimuth_deg, _WIDEST_DEG), (elevation_deg, _TALLEST_DEG))
            )
            first, end = (first + 1, end) if np.argmax(apart) == 0 else (first, end - 1)
        if np.ptp(turned_deg[first:end]) >= (_LEAST_TURN_DEG if is_logged else _WHOLE_TURN_DEG):
            found.append((float(time_s[first]), float(time_s[end - 1])))
    return found
