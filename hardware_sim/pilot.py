"""A pilot who sees nothing but the guidance, in an aircraft that the wind pushes about."""

import cmath
import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import Guidance, Order

_REACTION_S = 0.4
_RESPONSE_S = 0.8
_MOST_BANK_DEG = 30.0
_BANK_PER_DEG = 2.0
_TRIM_PER_S, _TRIMMED_WITHIN_DEG = 0.1, 20.0
_MOST_CLIMB_M_S, _MOST_SINK_M_S = 4.0, 3.0
_RUN_CLIMB_M_S = 3.0
_LEVEL_OFF_S = 3.0
_MOST_TILT_M_S2 = 3.0
_SPEED_UP_S = 2.0
_MOST_SPEED_UP_M_S2 = 1.5
# Below this airspeed a rotorcraft is flown by tilting it, not by banking.
_TRANSLATION_M_S = 12.0
_GUST_S = 6.0
# The pedals take the nose over, or give it up, in this long.
_PEDAL_S = 2.0
_GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Stick:
    """What the pilot asks of the aircraft."""

    bank_deg: float = 0.0
    climb_m_s: float = 0.0
    airspeed_m_s: float | None = None
    """None keeps the present one."""
    tilt_m_s2: tuple[float, float] | None = None
    """In slow flight: the acceleration east and north."""
    yaw_deg_s: float | None = None
    """In a hover: the turn on the spot. None leaves the nose to itself."""


@dataclass
class Airframe:
    """Turns by banking or, in slow flight, is tilted about. It answers the stick with a lag."""

    position_m: Floats
    heading_deg: float
    airspeed_m_s: float
    wind_m_s: Floats
    random: np.random.Generator
    gust_m_s: float = 0.7
    """Rms, on each axis."""
    nose: complex = 0j
    """As in `Yawing`."""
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
            short_m_s = (stick.airspeed_m_s or self.airspeed_m_s) - self.airspeed_m_s
            self.airspeed_m_s += step_s * _limited(short_m_s / _SPEED_UP_S, _MOST_SPEED_UP_M_S2)
            self._tilt_m_s2 = np.zeros(2)
            turn_rad_s = (
                _GRAVITY_M_S2 * math.tan(math.radians(self._bank_deg)) / max(self.airspeed_m_s, _TRANSLATION_M_S)
            )
            self.heading_deg = (self.heading_deg + math.degrees(turn_rad_s * step_s)) % 360
            self._air_m_s = self.airspeed_m_s * _forward(self.heading_deg)
        else:
            self._tilt_m_s2 += share * (floats(stick.tilt_m_s2) - self._tilt_m_s2)
            self._air_m_s = self._air_m_s + step_s * self._tilt_m_s2
            self.airspeed_m_s, self._bank_deg = math.hypot(*self._air_m_s), 0.0
            if self.airspeed_m_s > _TRANSLATION_M_S / 2:
                self.heading_deg = math.degrees(math.atan2(*self._air_m_s)) % 360
        self.velocity_m_s = floats([*(self._air_m_s + self.wind_m_s), self._climb_m_s]) + self._gust_m_s
        self.position_m = self.position_m + step_s * self.velocity_m_s
        held = min(max(abs(self.nose) + step_s / _PEDAL_S * (-1 if stick.yaw_deg_s is None else 1), 0.0), 1.0)
        nose_rad = cmath.phase(self.nose) if self.nose else math.radians(self.heading_deg)
        self.nose = cmath.rect(held, nose_rad + math.radians((stick.yaw_deg_s or 0.0) * step_s))


class Pilot:
    """Obeys the display's order, a reaction time late. With none showing, flies straight and level.

    Beside the order the pilot knows only a vertical run's rate, and what the aircraft's own instruments show.
    """

    def __init__(self, step_s: float, cruise_m_s: float, *, hovers: bool = True) -> None:
        self._step_s, self._cruise_m_s, self._hovers = step_s, cruise_m_s, hovers
        self._trim_deg = 0.0
        self._seen: deque[tuple[Order | None, Guidance | None]] = deque(maxlen=round(_REACTION_S / step_s) + 1)

    def stick(self, order: Order | None, guidance: Guidance | None, airframe: Airframe) -> Stick:
        self._seen.append((order, guidance))
        order, guidance = self._seen[0]
        if order is None:
            return Stick()
        climb_m_s = order.climb_m / _LEVEL_OFF_S - 0.5 * (airframe.velocity_m_s[2] - order.climb_m / _LEVEL_OFF_S)
        climb_m_s = min(max(climb_m_s, -_MOST_SINK_M_S), _MOST_CLIMB_M_S)
        if guidance and guidance.kind == "vertical" and guidance.phase == "run" and order.cue == "path":
            climb_m_s = _limited(climb_m_s, abs(guidance.climb_m_s or _RUN_CLIMB_M_S))
        speed_m_s = self._cruise_m_s if order.speed_m_s is None else order.speed_m_s
        ground_m_s = airframe.velocity_m_s[:2]
        if self._hovers and (order.hover or min(speed_m_s, airframe.airspeed_m_s) < _TRANSLATION_M_S):
            way = _forward(order.steer_deg)
            if not order.hover:
                # The speed is through the air, so the wind adds to it.
                tail_m_s = float(airframe.wind_m_s @ way)
                cross_m2_s2 = float(airframe.wind_m_s @ airframe.wind_m_s) - tail_m_s**2
                speed_m_s = max(tail_m_s + math.sqrt(max(speed_m_s**2 - cross_m2_s2, 0)), 1.0)
            tilt_m_s2 = (speed_m_s * way - ground_m_s) / _RESPONSE_S / 2
            east, north = tilt_m_s2 * min(1, _MOST_TILT_M_S2 / max(math.hypot(*tilt_m_s2), 1e-9))
            at_place = guidance is not None and guidance.kind == "pirouette" and order.cue == "path"
            yaw_deg_s = (order.yaw_deg_s or 0.0) if at_place else None
            return Stick(climb_m_s=climb_m_s, tilt_m_s2=(east, north), yaw_deg_s=yaw_deg_s)
        turn_deg = _turn_deg(order.steer_deg - math.degrees(math.atan2(*ground_m_s)))
        airspeed_m_s = self._cruise_m_s if order.hover else speed_m_s
        # The steady bank that a circle needs is found by trimming, as a pilot finds it.
        steady = order.cue in ("path", "hold") and abs(turn_deg) < _TRIMMED_WITHIN_DEG
        self._trim_deg = self._trim_deg + _TRIM_PER_S * turn_deg * self._step_s if steady else 0.0
        return Stick(_limited(_BANK_PER_DEG * turn_deg + self._trim_deg, _MOST_BANK_DEG), climb_m_s, airspeed_m_s)


def _forward(heading_deg: float) -> Floats:
    return floats([math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))])


def _turn_deg(angle_deg: float) -> float:
    return (angle_deg + 180) % 360 - 180


def _limited(value: float, most: float) -> float:
    return min(max(value, -most), most)
