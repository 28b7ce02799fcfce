"""An aircraft that flies a site's runs, with wind and a pilot's wander. Everything is a function of time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core import paths
from core.arrays import Floats, floats
from core.settings.runs import PIROUETTE_DEG_S, RunPlan
from hardware_sim.attitude import GRAVITY_M_S2
from hardware_sim.detour import Detour, trespass_m
from hardware_sim.transmitter import Phasors
from planning.envelope.space import Envelope

DEFAULT_AIRSPEED_M_S = 40.0
_DEFAULT_CLIMB_M_S = 3.0
_TURN_ROUND_S = 8.0
# The nose is brought round for this long before a pirouette, and given up over as long after it.
_SETTLING_S = 4.0
# Points of a transit this far apart miss no obstacle.
_TRIED_STEP_S = 0.1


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
    """Flown at constant airspeed, so faster downwind. It goes on past its laps."""

    def __init__(self, plan: RunPlan, centre_height_m: float, wind_m_s: Floats, start_rad: float) -> None:
        self._plan, self._centre_height_m, self._start_deg = plan, centre_height_m, float(np.degrees(start_rad))
        self._swept_deg = np.linspace(0, 360, 14_401)
        azimuth = start_rad + plan.sense * np.radians(self._swept_deg)
        tail_m_s = plan.sense * (wind_m_s[0] * np.cos(azimuth) - wind_m_s[1] * np.sin(azimuth))
        cross_m_s = wind_m_s[0] * np.sin(azimuth) + wind_m_s[1] * np.cos(azimuth)
        ground_m_s = tail_m_s + np.sqrt(airspeed_m_s(plan) ** 2 - cross_m_s**2)
        step_s = plan.radius_m * np.abs(np.diff(azimuth)) * 2 / (ground_m_s[1:] + ground_m_s[:-1])
        self._time_s = np.concatenate([[0], np.cumsum(step_s)])
        self.lap_s = float(self._time_s[-1])
        self.duration_s = plan.laps * self.lap_s

    def position_m(self, time_s: Floats) -> Floats:
        lap, into_s = np.divmod(time_s, self.lap_s)
        swept_deg = 360 * lap + np.interp(into_s, self._time_s, self._swept_deg)
        return paths.circle_m(self._plan, self._centre_height_m, self._start_deg, swept_deg)


class Line:
    """A straight run at constant speed. Past its end the aircraft flies it back and forth."""

    def __init__(self, plan: RunPlan, centre_height_m: float, wind_m_s: Floats) -> None:
        self._start_m, end_m = paths.ends_m(plan, centre_height_m)
        length_m = max(float(np.linalg.norm(end_m - self._start_m)), 1e-3)
        along = (end_m - self._start_m) / length_m
        if plan.kind == "vertical":
            speed_m_s = plan.speed_m_s or _DEFAULT_CLIMB_M_S
        else:
            tail_m_s = float(wind_m_s @ along[:2])
            speed_m_s = tail_m_s + float(np.sqrt(airspeed_m_s(plan) ** 2 - wind_m_s @ wind_m_s + tail_m_s**2))
        self._velocity_m_s = speed_m_s * along
        self.lap_s = self.duration_s = length_m / speed_m_s

    def position_m(self, time_s: Floats) -> Floats:
        turn_s = min(_TURN_ROUND_S, self.duration_s)
        leg, into_s = np.divmod(np.maximum(time_s, 0), self.duration_s + turn_s)
        turning_s = np.maximum(into_s - self.duration_s, 0)
        flown_s = into_s - turning_s**2 / turn_s + np.minimum(time_s, 0)
        flown_s = np.where(leg % 2 == 0, flown_s, self.duration_s - flown_s)
        return floats(self._start_m + flown_s[:, None] * self._velocity_m_s)


class Pirouette:
    """A hover that turns on the spot, beginning with the nose at the tower. It goes on past its turns."""

    def __init__(self, plan: RunPlan, centre_height_m: float) -> None:
        self._place_m, self._rate_deg_s = paths.ends_m(plan, centre_height_m)[0], plan.sense * PIROUETTE_DEG_S
        self.lap_s = 360 / PIROUETTE_DEG_S
        self.duration_s = plan.laps * self.lap_s

    def position_m(self, time_s: Floats) -> Floats:
        return np.tile(self._place_m, (len(time_s), 1))

    def heading_rad(self, time_s: Floats) -> Floats:
        return floats(np.arctan2(*-self._place_m[:2]) + np.radians(self._rate_deg_s * time_s))


Leg = Circle | Line | Pirouette


class Transit:
    """A smooth curve from the end of one run to the start of the next, round the tower and never across it."""

    def __init__(self, before: Leg, after: Leg) -> None:
        around_s = floats([-1e-3, 0, 1e-3])
        start, end = (
            _cylindrical(before.position_m(before.duration_s + around_s)),
            _cylindrical(after.position_m(around_s)),
        )
        end[:, 1] -= 2 * np.pi * np.round((end[1, 1] - start[1, 1]) / (2 * np.pi))
        start_rate, end_rate = ((points[2] - points[0]) / 2e-3 for points in (start, end))
        metres = floats([1, (start[1, 0] + end[1, 0]) / 2, 1])
        speed_m_s = max(float(np.linalg.norm(start_rate * metres) + np.linalg.norm(end_rate * metres)) / 2, 5.0)
        self.duration_s = max(1.4 * float(np.linalg.norm((end[1] - start[1]) * metres)) / speed_m_s, _TURN_ROUND_S)
        # A run that ends flying at the tower must turn away before it has used a third of its distance.
        inward = max(-start_rate[0] / start[1, 0], end_rate[0] / end[1, 0], 1e-9)
        self._reach_s = min(self.duration_s / 3, 1 / (3 * inward))
        self._ends = start[1], start_rate, end[1], end_rate

    def position_m(self, time_s: Floats) -> Floats:
        start, start_rate, end, end_rate = self._ends
        since_s, until_s = time_s[:, None], self.duration_s - time_s[:, None]
        done = since_s / self.duration_s
        blend = done**2 * (3 - 2 * done)
        leaving = start + start_rate * self._reach_s * np.tanh(since_s / self._reach_s)
        arriving = end - end_rate * self._reach_s * np.tanh(until_s / self._reach_s)
        radius_m, azimuth, up_m = ((1 - blend) * leaving + blend * arriving).T
        return np.stack([radius_m * np.sin(azimuth), radius_m * np.cos(azimuth), up_m], axis=-1)


class Route:
    """Each run once, in order, joined by transits. The last is flown for ever."""

    def __init__(
        self,
        plans: Sequence[RunPlan],
        centre_height_m: float,
        wind_m_s: Floats,
        wander: Wander,
        start_rad: float,
        envelope: Envelope | None = None,
    ) -> None:
        self._wander = wander
        self.runs: list[Leg] = []
        self.legs: list[Leg | Transit | Detour] = []
        for plan in plans:
            if self.runs:
                # A circle is entered further on, which leaves room to turn.
                start_rad = (
                    _cylindrical(self.runs[-1].position_m(floats([self.runs[-1].duration_s])))[0, 1] + plan.sense
                )
            run: Leg
            if plan.kind == "circle":
                run = Circle(plan, centre_height_m, wind_m_s, start_rad)
            elif plan.kind == "pirouette":
                run = Pirouette(plan, centre_height_m)
            else:
                run = Line(plan, centre_height_m, wind_m_s)
            self.legs += [_transit(self.runs[-1], run, envelope), run] if self.runs else [run]
            self.runs.append(run)
        self._starts_s = np.cumsum([0.0] + [leg.duration_s for leg in self.legs[:-1]])

    @property
    def run_times_s(self) -> list[tuple[float, float]]:
        """When each run starts and ends."""
        return [(float(at), float(at + run.duration_s)) for at, run in zip(self._starts_s[::2], self.runs, strict=True)]

    def position_m(self, time_s: Floats) -> Floats:
        position_m = self._wander.position_m(time_s)
        numbers = np.searchsorted(self._starts_s[1:], time_s, "right")
        for number, leg in enumerate(self.legs):
            if (on_leg := numbers == number).any():
                position_m[on_leg] += leg.position_m(time_s[on_leg] - self._starts_s[number])
        return position_m

    def nose(self, time_s: Floats) -> Phasors:
        nose = np.zeros(len(time_s), complex)
        for run, start_s in zip(self.runs, self._starts_s[::2], strict=True):
            if isinstance(run, Pirouette):
                end_s = np.inf if run is self.runs[-1] else start_s + run.duration_s
                share = np.clip(1 - np.maximum(start_s - time_s, time_s - end_s) / _SETTLING_S, 0, 1)
                nose += share * np.exp(1j * run.heading_rad(time_s - start_s))
        return nose


def airspeed_m_s(plan: RunPlan) -> float:
    """Unless the plan says otherwise, slow enough for a small circle to need only 15° of bank."""
    stated_m_s = None if plan.kind == "vertical" else plan.speed_m_s
    return stated_m_s or min(DEFAULT_AIRSPEED_M_S, float(np.sqrt(0.27 * GRAVITY_M_S2 * plan.radius_m)))


def _transit(before: Leg, after: Leg, envelope: Envelope | None) -> Transit | Detour:
    """The plain curve, unless that leads into the envelope."""
    curve = Transit(before, after)
    time_s = floats(np.linspace(0, curve.duration_s, round(curve.duration_s / _TRIED_STEP_S) + 2))
    if envelope is None or not trespass_m(envelope, curve.position_m(time_s)):
        return curve
    start_m, end_m = before.position_m(before.duration_s + floats([0, -1e-3])), after.position_m(floats([0, 1e-3]))
    start = np.stack([start_m[0], (start_m[0] - start_m[1]) / 1e-3])
    return Detour(envelope, start, np.stack([end_m[0], (end_m[1] - end_m[0]) / 1e-3]))


def _cylindrical(local_m: Floats) -> Floats:
    """Rows of radius, azimuth in radians without jumps, and height."""
    east_m, north_m, up_m = local_m.T
    return np.stack([np.hypot(east_m, north_m), np.unwrap(np.arctan2(east_m, north_m)), up_m], axis=-1)
