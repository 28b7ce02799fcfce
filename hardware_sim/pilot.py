"""A pilot who sees nothing but the guidance, in an aircraft that the wind pushes about."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import TREND_S, Deviation, Guidance

_REACTION_S = 0.4
_RESPONSE_S = 0.8
_MOST_BANK_DEG = 30.0
_MOST_CLIMB_M_S = 5.0
_RUN_CLIMB_M_S = 3.0
_MOST_HOVER_M_S = 20.0
_GUST_S = 6.0
_LINING_UP_S = 60.0
_GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Stick:
    """What the pilot asks of the aircraft."""

    bank_deg: float = 0.0
    climb_m_s: float = 0.0
    tilt_m_s2: tuple[float, float] | None = None
    """In a hover: the acceleration forward and to the right."""


@dataclass
class Airframe:
    """Flies at a steady airspeed or, once asked to, hovers. It answers the stick with a lag."""

    position_m: Floats
    heading_deg: float
    airspeed_m_s: float
    wind_m_s: Floats
    random: np.random.Generator
    gust_m_s: float = 0.7
    """Rms, on each axis."""
    velocity_m_s: Floats = field(init=False)

    def __post_init__(self) -> None:
        self._gust_m_s, self._bank_deg, self._climb_m_s = np.zeros(3), 0.0, 0.0
        self._tilt_m_s2 = np.zeros(2)
        self._air_m_s = self.airspeed_m_s * _forward(self.heading_deg)
        self.velocity_m_s = floats([*(self._air_m_s + self.wind_m_s), 0.0])

    def fly(self, stick: Stick, step_s: float) -> None:
        share, fading = min(step_s / _RESPONSE_S, 1.0), step_s / _GUST_S
        self._gust_m_s += self.random.normal(0, self.gust_m_s * math.sqrt(2 * fading), 3) - fading * self._gust_m_s
        self._climb_m_s += share * (stick.climb_m_s - self._climb_m_s)
        if stick.tilt_m_s2 is None:
            self._bank_deg += share * (stick.bank_deg - self._bank_deg)
            turn_rad_s = _GRAVITY_M_S2 * math.tan(math.radians(self._bank_deg)) / self.airspeed_m_s
            self.heading_deg = (self.heading_deg + math.degrees(turn_rad_s * step_s)) % 360
            self._air_m_s = self.airspeed_m_s * _forward(self.heading_deg)
        else:
            forward, right = stick.tilt_m_s2
            asked_m_s2 = forward * _forward(self.heading_deg) + right * _forward(self.heading_deg + 90)
            self._tilt_m_s2 += share * (asked_m_s2 - self._tilt_m_s2)
            self._air_m_s = self._air_m_s + step_s * self._tilt_m_s2
        self.velocity_m_s = floats([*(self._air_m_s + self.wind_m_s), self._climb_m_s]) + self._gust_m_s
        self.position_m = self.position_m + step_s * self.velocity_m_s


class Pilot:
    """Reads the needles, their trend marks and the compass, a reaction time late. With a flag showing, flies level."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._seen: deque[tuple[Guidance | None, float, float]] = deque(maxlen=round(_REACTION_S / step_s) + 1)
        self._trim_deg = 0.0
        self._on_needles = False

    def stick(self, guidance: Guidance | None, course_deg: float, speed_m_s: float) -> Stick:
        self._seen.append((guidance, course_deg, speed_m_s))
        guidance, course_deg, speed_m_s = self._seen[0]
        if guidance is None:
            return Stick()
        climb_m_s = _limited(-0.5 * guidance.above.now_m - 0.8 * _rate_m_s(guidance.above), _MOST_CLIMB_M_S)
        if guidance.ahead is not None:
            if guidance.phase == "run":
                climb_m_s = math.copysign(_RUN_CLIMB_M_S, guidance.end_height_m - guidance.start_height_m)
            climb_m_s = 0.0 if guidance.phase == "complete" else climb_m_s
            return Stick(climb_m_s=climb_m_s, tilt_m_s2=(_tilt_m_s2(guidance.ahead), _tilt_m_s2(guidance.right)))
        return Stick(self._bank_deg(guidance, course_deg, max(speed_m_s, 1.0)), climb_m_s)

    def _bank_deg(self, guidance: Guidance, course_deg: float, speed_m_s: float) -> float:
        steer = guidance.to_start
        self._on_needles |= steer is None or steer.distance_m < _LINING_UP_S * speed_m_s
        if steer and not self._on_needles:
            return _limited(_turn_deg(steer.bearing_deg - course_deg), _MOST_BANK_DEG)
        right_m = guidance.right.now_m * (-1 if guidance.wrong_way else 1)
        cut_deg = _limited(math.degrees(math.atan2(-right_m, 8 * speed_m_s)), 60)
        turn_deg = _turn_deg((guidance.course_deg or 0.0) + cut_deg - course_deg)
        if abs(turn_deg) < 20:
            # The steady bank that a circle needs is found by trimming, as a pilot finds it.
            self._trim_deg += 0.1 * turn_deg * self._step_s
        return _limited(1.5 * turn_deg + self._trim_deg, _MOST_BANK_DEG)


def _tilt_m_s2(deviation: Deviation) -> float:
    wanted_m_s = _limited(-0.12 * deviation.now_m, _MOST_HOVER_M_S)
    return _limited(0.4 * (wanted_m_s - _rate_m_s(deviation)), 3.0)


def _rate_m_s(deviation: Deviation) -> float:
    return (deviation.trend_m - deviation.now_m) / TREND_S


def _forward(heading_deg: float) -> Floats:
    return floats([math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))])


def _turn_deg(angle_deg: float) -> float:
    return (angle_deg + 180) % 360 - 180


def _limited(value: float, most: float) -> float:
    return min(max(value, -most), most)
