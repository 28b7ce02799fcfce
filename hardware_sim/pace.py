"""How the aircraft's own time runs against the clock's: sped up, at real speed, or held."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats

CHANGE_S = 3.0
"""A change is spread over this long, so that the speed never jumps."""


@dataclass(frozen=True)
class Pace:
    first_rate: float
    changes: tuple[tuple[float, float], ...] = ()
    """When each begins, and by how much it changes the rate."""

    @property
    def last_rate(self) -> float:
        return self.first_rate + sum(step for _, step in self.changes)

    def changed(self, at_s: float, rate: float) -> "Pace":
        """All before `at_s` stays as it was."""
        return Pace(self.first_rate, (*self.changes, (at_s, rate - self.last_rate)))

    def rate(self, time_s: Floats) -> Floats:
        rate = np.full(len(time_s), float(self.first_rate))
        for at_s, step in self.changes:
            rate += step * np.clip((time_s - at_s) / CHANGE_S, 0, 1)
        return rate

    def flown_s(self, time_s: Floats) -> Floats:
        flown_s = time_s * self.first_rate
        for at_s, step in self.changes:
            changing_s = np.clip(time_s - at_s, 0, CHANGE_S)
            flown_s = flown_s + step * (changing_s**2 / (2 * CHANGE_S) + np.maximum(time_s - at_s - CHANGE_S, 0))
        return floats(flown_s)
