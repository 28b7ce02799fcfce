"""An aircraft that flies a site's runs, with wind and a pilot's wander. Everything is a function of time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core.arrays import Floats, floats
from core.settings.runs import RunPlan

DEFAULT_AIRSPEED_M_S = 40.0
_GRAVITY_M_S2 = 9.80665
_STEP_S = 0.25


class Motion(Protocol):
    def position_m(self, time_s: Floats) -> Floats:
        """East, north and up of the measuring antenna from the phase centre, a row for each time."""


@dataclass(frozen=True, eq=False)
class Wander:
    """A smooth random error in three axes: slow swings, and smaller quick ones."""

    amplitude_m: Floats
    rate_rad_s: Floats
    phase_rad: Floats

    @classmethod
    def drawn(cls, random: np.random.Generator, horizontal_m: float, vertical_m: float) -> "Wander":
        """The sizes are rms."""
        period_s = np.geomspace(14, 90, 6) * random.uniform(0.85, 1.15, (3, 6))
        share = period_s / np.sqrt((period_s**2).sum(axis=1, keepdims=True) / 2)
        amplitude_m = share * floats([[horizontal_m], [horizontal_m], [vertical_m]])
        return cls(amplitude_m, 2 * np.pi / period_s, random.uniform(0, 2 * np.pi, (3, 6)))

    def position_m(self, time_s: Floats) -> Floats:
        return floats((self.amplitude_m * np.sin(time_s[:, None, None] * self.rate_rad_s + self.phase_rad)).sum(-1))


class Circle:
    """Flown at constant airspeed, so faster downwind. It goes on past its one lap."""

    def __init__(self, plan: RunPlan, up_m: float, wind_m_s: Floats, start_rad: float) -> None:
        self._radius_m, self._up_m = plan.radius_m, up_m
        sense = 1 if plan.direction == "clockwise" else -1
        self._azimuth_rad = azimuth = start_rad + sense * np.linspace(0, 2 * np.pi, 14_401)
        tail_m_s = sense * (wind_m_s[0] * np.cos(azimuth) - wind_m_s[1] * np.sin(azimuth))
        cross_m_s = wind_m_s[0] * np.sin(azimuth) + wind_m_s[1] * np.cos(azimuth)
        ground_m_s = tail_m_s + np.sqrt(airspeed_m_s(plan) ** 2 - cross_m_s**2)
        step_s = plan.radius_m * np.abs(np.diff(azimuth)) * 2 / (ground_m_s[1:] + ground_m_s[:-1])
        self._time_s = np.concatenate([[0], np.cumsum(step_s)])
        self.duration_s = float(self._time_s[-1])

    def position_m(self, time_s: Floats) -> Floats:
        azimuth = np.interp(time_s % self.duration_s, self._time_s, self._azimuth_rad)
        east_m, north_m = self._radius_m * np.sin(azimuth), self._radius_m * np.cos(azimuth)
        return np.stack([east_m, north_m, np.full_like(east_m, self._up_m)], axis=-1)


class Transit:
    """A smooth curve from the end of one run to the start of the next."""

    def __init__(self, before: Circle, after: Circle) -> None:
        ends = (before, floats([before.duration_s])), (after, floats([0.0]))
        start_m, end_m = (run.position_m(time_s)[0] for run, time_s in ends)
        start_m_s, end_m_s = (_velocity_m_s(run, time_s)[0] for run, time_s in ends)
        speed_m_s = float(np.linalg.norm(start_m_s) + np.linalg.norm(end_m_s)) / 2
        self.duration_s = max(float(np.linalg.norm(end_m - start_m)) / speed_m_s, 1.0)
        reach_s = self.duration_s / 3
        self._controls_m = np.stack([start_m, start_m + reach_s * start_m_s, end_m - reach_s * end_m_s, end_m])

    def position_m(self, time_s: Floats) -> Floats:
        done = time_s / self.duration_s
        left = 1 - done
        return floats(np.stack([left**3, 3 * left**2 * done, 3 * left * done**2, done**3], axis=-1) @ self._controls_m)


class Route:
    """Each run once, in order, joined by transits. The last is flown for ever."""

    def __init__(
        self, plans: Sequence[RunPlan], centre_height_m: float, wind_m_s: Floats, wander: Wander, start_rad: float
    ) -> None:
        self._wander = wander
        self.legs: list[Circle | Transit] = []
        before = None
        for plan in plans:
            run = Circle(plan, plan.up_m(centre_height_m), wind_m_s, start_rad)
            self.legs += [Transit(before, run), run] if before else [run]
            before = run
            # The next run starts further on, which leaves room to turn.
            start_rad += 1.0 if plan.direction == "clockwise" else -1.0
        self._starts_s = np.cumsum([0.0] + [leg.duration_s for leg in self.legs[:-1]])

    def position_m(self, time_s: Floats) -> Floats:
        position_m = self._wander.position_m(time_s)
        numbers = np.searchsorted(self._starts_s[1:], time_s, "right")
        for number, leg in enumerate(self.legs):
            if (on_leg := numbers == number).any():
                position_m[on_leg] += leg.position_m(time_s[on_leg] - self._starts_s[number])
        return position_m


@dataclass(frozen=True, eq=False)
class Attitude:
    velocity_m_s: Floats
    heading_rad: Floats
    roll_rad: Floats

    @classmethod
    def of(cls, motion: Motion, wind_m_s: Floats, time_s: Floats) -> "Attitude":
        """The nose points into the relative wind and stays level, and turns are balanced."""
        velocity_m_s = _velocity_m_s(motion, time_s)
        change_m_s = _velocity_m_s(motion, time_s + _STEP_S) - _velocity_m_s(motion, time_s - _STEP_S)
        heading = np.arctan2(velocity_m_s[:, 0] - wind_m_s[0], velocity_m_s[:, 1] - wind_m_s[1])
        rightward_m_s2 = (change_m_s[:, 0] * np.cos(heading) - change_m_s[:, 1] * np.sin(heading)) / (2 * _STEP_S)
        return cls(velocity_m_s, heading, np.arctan(rightward_m_s2 / _GRAVITY_M_S2))

    def turned_m(self, offset_m: tuple[float, float, float]) -> Floats:
        """Forward, right and down in the aircraft, as east, north and up."""
        # Complex planes: right + i down is turned by the roll, then north + i east by the heading.
        across = complex(offset_m[1], offset_m[2]) * np.exp(1j * self.roll_rad)
        level = (offset_m[0] + 1j * across.real) * np.exp(1j * self.heading_rad)
        return np.stack([level.imag, level.real, -across.imag], axis=-1)


def airspeed_m_s(plan: RunPlan) -> float:
    """Unless the plan says otherwise, slow enough for a small circle to need only 15° of bank."""
    return plan.speed_m_s or min(DEFAULT_AIRSPEED_M_S, float(np.sqrt(0.27 * _GRAVITY_M_S2 * plan.radius_m)))


def _velocity_m_s(motion: Motion, time_s: Floats) -> Floats:
    return (motion.position_m(time_s + _STEP_S) - motion.position_m(time_s - _STEP_S)) / (2 * _STEP_S)
