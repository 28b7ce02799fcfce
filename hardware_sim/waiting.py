"""Where a pilot who has no guidance waits: in a hover, or on a circle, high enough for all that is near."""

import math

import numpy as np

from core.arrays import Floats, floats
from core.feed.frames import Order
from hardware_sim.pilot import Airframe
from planning.aircraft import REACTION_S, turn_radius_m
from planning.envelope.space import Envelope

_BRAKING_M_S2 = 3.0
_CREEP_S = 6.0
# Aiming this far round a circle gives about the bank that it needs.
_AIM_RAD = 0.5
_AROUND = floats([(math.sin(turn), math.cos(turn)) for turn in np.linspace(0, math.tau, 72)])


class Waiting:
    """The pilot looks out of the window for this, and so knows the true envelope."""

    def __init__(self, envelope: Envelope, airframe: Airframe) -> None:
        self._envelope, self._sense, self._radius_m = envelope, 0, 0.0
        here_m, ground_m_s, craft = airframe.position_m, airframe.velocity_m_s[:2], envelope.craft
        speed_m_s = math.hypot(*ground_m_s)
        if craft.hovers:
            self._centre_m = here_m[:2] + ground_m_s * (REACTION_S + speed_m_s / (2 * _BRAKING_M_S2))
            least_m = self._least_up_m(np.linspace(here_m[:2], self._centre_m, 20), 0.0)
        else:
            self._radius_m = turn_radius_m(
                max(airframe.airspeed_m_s, craft.slowest_m_s) + math.hypot(*airframe.wind_m_s)
            )
            right_m = self._radius_m * floats([ground_m_s[1], -ground_m_s[0]]) / max(speed_m_s, 1e-9)
            # Of the turns to the right and to the left, the one that needs less height.
            least_m, self._sense = min(
                (self._least_up_m(here_m[:2] + sense * right_m + self._radius_m * _AROUND, 2 * craft.berth_m), sense)
                for sense in (1, -1)
            )
            self._centre_m = here_m[:2] + self._sense * right_m
        self._up_m = max(float(here_m[2]), least_m + craft.berth_m / 2)

    def order(self, airframe: Airframe) -> Order:
        here_m, aim_m = airframe.position_m, self._centre_m
        if self._sense:
            azimuth = math.atan2(*(here_m[:2] - aim_m)) + self._sense * _AIM_RAD
            aim_m = aim_m + self._radius_m * floats([math.sin(azimuth), math.cos(azimuth)])
        return Order(
            cue="hold",
            steer_deg=math.degrees(math.atan2(*(aim_m - here_m[:2]))) % 360,
            climb_m=self._up_m - here_m[2],
            height_m=self._envelope.centre_height_m + self._up_m,
            speed_m_s=None if self._sense else math.dist(aim_m, here_m[:2]) / _CREEP_S,
            hover=not self._sense,
        )

    def _least_up_m(self, points_m: Floats, reach_m: float) -> float:
        envelope = self._envelope
        return float(np.fmax(envelope.structures_up_m(points_m, reach_m), envelope.floor.up_m(points_m, reach_m)).max())
