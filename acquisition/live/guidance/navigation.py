"""Where the aircraft is and how it moves, from the latest fixes."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import AircraftState, Threat
from core.geometry import earth_drop_m
from core.track import SLOWEST_COURSE_M_S, Track
from planning.envelope.space import Envelope

_RATE_WINDOW_S = 0.8
_LONGEST_RATE_STEP_S = 2.5


@dataclass(frozen=True, eq=False)
class Motion:
    """The last moments of the track, oldest first."""

    time_s: Floats
    local_m: Floats
    heading_deg: float
    """NaN unless the receiver measures it."""
    velocity_m_s: Floats

    @classmethod
    def of(cls, track: Track) -> "Motion":
        time_s = track.fixes.time_s - track.fixes.time_s[-1]
        recent = time_s >= -_RATE_WINDOW_S
        recent[-2:] |= time_s[-2:] >= -_LONGEST_RATE_STEP_S
        time_s, local_m = time_s[recent], track.local_m[recent]
        velocity_m_s = rate(time_s, local_m)
        speed_m_s, course = track.fixes.speed_m_s[-1], math.radians(track.fixes.course_deg[-1])
        if math.isfinite(speed_m_s + course) and (len(time_s) < 2 or _agree(speed_m_s, course, velocity_m_s)):
            # The receiver's own velocity does not lag.
            velocity_m_s[:2] = speed_m_s * math.sin(course), speed_m_s * math.cos(course)
        return cls(time_s, local_m, float(track.fixes.heading_deg[-1]), velocity_m_s)

    @property
    def here_m(self) -> Floats:
        return floats(self.local_m[-1])

    def height_m(self, centre_height_m: float) -> float:
        """In the site's reference."""
        east_m, north_m, up_m = self.here_m
        return float(centre_height_m + up_m + earth_drop_m(east_m, north_m))

    @property
    def speed_m_s(self) -> float:
        return math.hypot(*self.velocity_m_s[:2])

    @property
    def course_deg(self) -> float | None:
        """None in a hover, where it means nothing."""
        return bearing_deg(self.velocity_m_s) if self.speed_m_s >= SLOWEST_COURSE_M_S else None

    @property
    def nose_deg(self) -> float:
        """The heading; failing that the course; failing that north."""
        return self.heading_deg % 360 if math.isfinite(self.heading_deg) else self.course_deg or 0.0


def rate(time_s: Floats, values: Floats) -> Floats:
    """The slope of the best straight line through the rows; 0 for a single row."""
    spread_s = time_s - time_s.mean()
    return floats(spread_s @ values / max(float(spread_s @ spread_s), 1e-12))


def headings_deg(track: Track, time_s: Floats) -> Floats:
    """The logged heading at each time, running on past 360°. NaN where none was logged near it."""
    known = np.isfinite(track.fixes.heading_deg)
    if not known.any():
        return np.full(len(time_s), np.nan)
    logged_s = track.fixes.time_s[known]
    ends_s, after = np.r_[-np.inf, logged_s, np.inf], np.searchsorted(logged_s, time_s)
    near = np.minimum(time_s - ends_s[after], ends_s[after + 1] - time_s) <= _LONGEST_RATE_STEP_S / 2
    return np.where(near, np.interp(time_s, logged_s, np.unwrap(track.fixes.heading_deg[known], period=360)), np.nan)


def bearing_deg(step_m: Floats) -> float:
    return math.degrees(math.atan2(step_m[0], step_m[1])) % 360


def turn_deg(from_deg: float, to_deg: float) -> float:
    """The shorter turn, positive to the right."""
    return (to_deg - from_deg + 180) % 360 - 180


def aircraft(motion: Motion, envelope: Envelope, threat: Threat | None) -> AircraftState:
    here_m, course_deg, height_m = motion.here_m, motion.course_deg, motion.height_m(envelope.centre_height_m)
    floor_m = height_m + float(envelope.floor.up_m(here_m) - here_m[2])
    return AircraftState(
        east_m=here_m[0],
        north_m=here_m[1],
        height_m=height_m,
        speed_m_s=motion.speed_m_s,
        climb_m_s=motion.velocity_m_s[2],
        course_deg=course_deg,
        nose_deg=motion.nose_deg,
        nose_source="heading" if math.isfinite(motion.heading_deg) else "north" if course_deg is None else "course",
        tower_bearing_deg=bearing_deg(-here_m),
        tower_distance_m=envelope.keep_out.tower_distance_m(here_m),
        reach_m=envelope.reach_m(here_m[2]),
        floor_m=floor_m if math.isfinite(floor_m) else None,
        terrain=envelope.floor.has_terrain and math.isfinite(floor_m),
        threat=threat,
    )


def _agree(speed_m_s: float, course: float, made_good_m_s: Floats) -> bool:
    """Some receivers repeat an old course, or send zeros for one that they do not know."""
    difference_m_s = math.dist((speed_m_s * math.sin(course), speed_m_s * math.cos(course)), made_good_m_s[:2])
    return difference_m_s <= 1.0 + 0.25 * speed_m_s
