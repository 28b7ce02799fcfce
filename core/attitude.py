"""How the airframe lies at each fix, as logged or as the track and the wind imply, and where a wave then meets it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, floats
from core.geometry import wrap_360_deg
from core.settings.site import Wind
from core.track import Track

_GRAVITY_M_S2 = 9.81
# Attitude may be logged less often than position. It is interpolated across steps up to this long.
_LONGEST_STEP_S = 2.5
# Velocity and acceleration are differences over this long either way, which a fix's noise hardly shows in.
_REACH_S = 1.0
# Standard deviations of a logged heading and tilt, which are mostly the sensor's alignment with the antenna.
_LOGGED_HEADING_DEG, _LOGGED_TILT_DEG = 1.5, 0.75
# Those of estimated ones: a pilot's sideslip, and the pitch and uncoordinated bank that no track shows.
_SIDESLIP_DEG, _ESTIMATED_TILT_DEG = 4.0, 3.0
# Those of the wind across the track, when it is stated or shows in the ground speed, and when nothing is known of it.
_KNOWN_WIND_M_S, _UNKNOWN_WIND_M_S = 2.0, 5.0
# The wind is fitted once this many twelfths of the compass were flown along. It counts if it is this strong, and leaves
# under this share of itself unexplained.
_FEWEST_TWELFTHS, _LEAST_WIND_M_S, _MOST_WIND_MISFIT = 9, 1.5, 0.3
# Slower than this through the air, or than that over the ground, a helicopter or drone need not point where it goes.
_SLOWEST_AIRSPEED_M_S, _SLOWEST_GROUND_M_S = 12.0, 7.0


@dataclass(frozen=True, eq=False)
class Attitude:
    """A value for each fix. The heading is NaN where nothing shows it, as in a hover."""

    heading_deg: Floats
    pitch_deg: Floats
    roll_deg: Floats
    heading_sigma_deg: Floats
    tilt_sigma_deg: Floats

    @property
    def is_estimated(self) -> Bools:
        return (self.heading_sigma_deg > _LOGGED_HEADING_DEG) | (self.tilt_sigma_deg > _LOGGED_TILT_DEG)


class Arrival(NamedTuple):
    """A direction as the airframe sees it."""

    bearing_deg: Floats
    """Clockwise from the nose."""
    elevation_deg: Floats
    twist_deg: Floats
    """How far the airframe's horizontal is turned from the true one, about that direction."""


# Each channel of a track asks for it in turn.
@lru_cache(maxsize=1)
def attitude_of(track: Track, wind: Wind | None) -> Attitude:
    """Where none is logged, the aircraft is taken to point along its way through the air, in a coordinated turn."""
    fixes = track.fixes
    heading_deg, pitch_deg, roll_deg = (
        _bridged_deg(fixes.time_s, each) for each in (fixes.heading_deg, fixes.pitch_deg, fixes.roll_deg)
    )
    heading_sigma_deg = np.full(len(fixes), _LOGGED_HEADING_DEG)
    tilt_sigma_deg = np.where(np.isnan(roll_deg), _ESTIMATED_TILT_DEG, _LOGGED_TILT_DEG)
    if np.isnan(heading_deg + roll_deg).any():
        # North + j east, so that an angle is a bearing.
        velocity_m_s = _rate(fixes.time_s, track.local_m[:, 1] + 1j * track.local_m[:, 0])
        wind_m_s = -wind.speed_m_s * np.exp(1j * np.radians(wind.from_deg)) if wind else _shown_wind_m_s(velocity_m_s)
        air_m_s = velocity_m_s - (wind_m_s or 0)
        under_way = (np.abs(air_m_s) > _SLOWEST_AIRSPEED_M_S) & (np.abs(velocity_m_s) > _SLOWEST_GROUND_M_S)
        crosswind_m_s = _UNKNOWN_WIND_M_S if wind_m_s is None else _KNOWN_WIND_M_S
        crab_deg = np.degrees(np.arctan2(crosswind_m_s, np.abs(air_m_s)))
        heading_sigma_deg = np.where(np.isnan(heading_deg), np.hypot(crab_deg, _SIDESLIP_DEG), heading_sigma_deg)
        heading_deg = np.where(np.isnan(heading_deg) & under_way, np.degrees(np.angle(air_m_s)), heading_deg)
        rightward_m_s2 = (_rate(fixes.time_s, velocity_m_s) * np.exp(-1j * np.radians(heading_deg))).imag
        roll_deg = np.where(np.isnan(roll_deg), np.degrees(np.arctan(rightward_m_s2 / _GRAVITY_M_S2)), roll_deg)
    return Attitude(heading_deg, np.nan_to_num(pitch_deg), np.nan_to_num(roll_deg), heading_sigma_deg, tilt_sigma_deg)


def arrival(attitude: Attitude, azimuth_deg: Floats, elevation_deg: Floats) -> Arrival:
    """Of a wave that comes from this true azimuth and elevation."""
    ahead, up = np.radians(azimuth_deg - attitude.heading_deg), np.radians(elevation_deg)
    pitch, roll = np.radians(attitude.pitch_deg), np.radians(attitude.roll_deg)

    def in_airframe(forward: Floats, right: Floats, upward: Floats | float) -> tuple[Floats, Floats, Floats]:
        forward, upward = (
            forward * np.cos(pitch) + upward * np.sin(pitch),
            upward * np.cos(pitch) - forward * np.sin(pitch),
        )
        return forward, right * np.cos(roll) - upward * np.sin(roll), upward * np.cos(roll) + right * np.sin(roll)

    forward, right, upward = in_airframe(np.cos(up) * np.cos(ahead), np.cos(up) * np.sin(ahead), np.sin(up))
    # The true horizontal across the wave leaves the airframe's by the twist.
    _, _, raised = in_airframe(-np.sin(ahead), np.cos(ahead), 0.0)
    level = np.hypot(forward, right)
    twist = np.arcsin(np.clip(raised / np.maximum(level, 1e-9), -1, 1))
    return Arrival(
        wrap_360_deg(np.degrees(np.arctan2(right, forward))), np.degrees(np.arctan2(upward, level)), np.degrees(twist)
    )


def _bridged_deg(time_s: Floats, angle_deg: Floats) -> Floats:
    known = np.isfinite(angle_deg)
    if known.all() or not known.any():
        return angle_deg
    after = np.searchsorted(time_s[known], time_s)
    ends_s = (time_s[known][np.clip(after + side, 0, known.sum() - 1)] for side in (-1, 0))
    near = sum(np.abs(each_s - time_s) for each_s in ends_s) <= _LONGEST_STEP_S
    return np.where(near | known, np.interp(time_s, time_s[known], np.unwrap(angle_deg[known], period=360)), np.nan)


def _rate(time_s: Floats, values: np.typing.NDArray[np.complex128]) -> np.typing.NDArray[np.complex128]:
    before = np.maximum(np.searchsorted(time_s, time_s - _REACH_S, "right") - 1, 0)
    after = np.minimum(np.searchsorted(time_s, time_s + _REACH_S), len(time_s) - 1)
    return np.asarray((values[after] - values[before]) / np.maximum(time_s[after] - time_s[before], 1e-3), complex)


def _shown_wind_m_s(velocity_m_s: np.typing.NDArray[np.complex128]) -> complex | None:
    """At a steady airspeed the velocities lie on a circle round the wind. A steady ground speed shows nothing."""
    speed_m_s = np.abs(velocity_m_s)
    flown = velocity_m_s[speed_m_s > max(_SLOWEST_AIRSPEED_M_S, 0.4 * speed_m_s.max(initial=0))]
    if len(np.unique(np.angle(flown) // (np.pi / 6))) < _FEWEST_TWELFTHS:
        return None
    design = np.column_stack([2 * flown.real, 2 * flown.imag, np.ones(len(flown))])
    wind_m_s = complex(*np.linalg.lstsq(design, np.abs(flown) ** 2)[0][:2])
    misfit_m_s = float(np.std(floats(np.abs(flown - wind_m_s))))
    return wind_m_s if abs(wind_m_s) > max(_LEAST_WIND_M_S, misfit_m_s / _MOST_WIND_MISFIT) else None
