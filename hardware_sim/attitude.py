"""How the simulated airframe lies, from how it moves and where its pilot points it."""

from dataclasses import dataclass
from typing import Protocol, Self, runtime_checkable

import numpy as np

from core.arrays import Floats, floats
from hardware_sim.transmitter import Phasors

GRAVITY_M_S2 = 9.80665
_STEP_S = 0.25
# A pilot who rocks a pirouette: the reach in degrees and the period in seconds, of the roll and of the pitch.
_ROCK_ROLL, _ROCK_PITCH = (4.0, 7.0), (3.0, 11.0)
# A helicopter can point anywhere below the first of these speeds over the ground, and not at all above the second.
_HOVERING_M_S = (4.0, 10.0)


class Motion(Protocol):
    def position_m(self, time_s: Floats) -> Floats:
        """East, north and up of the measuring antenna from the phase centre, a row for each time."""


@runtime_checkable
class Yawing(Protocol):
    def nose(self, time_s: Floats) -> Phasors:
        """Where a pirouette has the nose, as north + i east. Its size goes from 0, for no say in it, to 1."""


@dataclass(frozen=True)
class Aiming:
    """A pilot who keeps the tower on the measuring antenna's best side, as far as the aircraft allows."""

    bearing_deg: float
    """Of the tower, from the nose."""
    at_any_speed: bool


@dataclass(frozen=True, eq=False)
class Attitude:
    velocity_m_s: Floats
    heading_rad: Floats
    pitch_rad: Floats
    roll_rad: Floats

    @classmethod
    def of(cls, motion: Motion, wind_m_s: Floats, time_s: Floats, aiming: Aiming | None = None) -> Self:
        """Left to itself, the nose points into the relative wind and stays level, and turns are balanced."""
        steps_s = time_s + _STEP_S * floats([-2, -1, 0, 1, 2])[:, None]
        points_m = motion.position_m(steps_s.ravel()).reshape(5, -1, 3)
        velocity_m_s = (points_m[3] - points_m[1]) / (2 * _STEP_S)
        east_m_s2, north_m_s2, _ = (points_m[0] - 2 * points_m[2] + points_m[4]).T / (2 * _STEP_S) ** 2
        nose = np.exp(1j * np.arctan2(*(velocity_m_s[:, :2] - wind_m_s).T))
        aimed = np.zeros(len(time_s))
        if aiming:
            aimed += aiming.at_any_speed or np.interp(np.hypot(*velocity_m_s[:, :2].T), _HOVERING_M_S, (1, 0))
            wanted_rad = np.arctan2(*-points_m[2, :, :2].T) - np.radians(aiming.bearing_deg)
            nose = (1 - aimed) * nose + aimed * np.exp(1j * wanted_rad)
        turning = motion.nose(time_s) if isinstance(motion, Yawing) else np.zeros(len(time_s), complex)
        heading = np.angle((1 - np.abs(turning)) * nose + turning)
        # Forward + i right, in units of gravity.
        push = (north_m_s2 + 1j * east_m_s2) * np.exp(-1j * heading) / GRAVITY_M_S2
        rock_roll, rock_pitch = (
            np.abs(turning) * np.radians(reach_deg) * np.sin(2 * np.pi * time_s / period_s)
            for reach_deg, period_s in (_ROCK_ROLL, _ROCK_PITCH)
        )
        pitch = rock_pitch - np.maximum(aimed, np.abs(turning)) * np.arctan(push.real)
        return cls(velocity_m_s, heading, pitch, rock_roll + np.arctan(push.imag))

    def levelled(self) -> Self:
        """As a gimbal has it, which only follows the heading."""
        return type(self)(self.velocity_m_s, self.heading_rad, 0 * self.pitch_rad, 0 * self.roll_rad)

    def turned_m(self, offset_m: tuple[float, float, float]) -> Floats:
        """Forward, right and down in the aircraft, as east, north and up."""
        # Complex planes: right + i down is turned by the roll, forward + i up by the pitch, and north + i east last.
        across = complex(offset_m[1], offset_m[2]) * np.exp(1j * self.roll_rad)
        along = (offset_m[0] - 1j * across.imag) * np.exp(1j * self.pitch_rad)
        level = (along.real + 1j * across.real) * np.exp(1j * self.heading_rad)
        return np.stack([level.imag, level.real, along.imag], axis=-1)
