"""What a monitoring receiver listens to, and when: a cycle of slots that repeats in step with UTC."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Slot:
    """One level, averaged over `duration_s` from `start_s` into the cycle."""

    start_s: float
    duration_s: float
    frequency_hz: float
    circuit: str
    noise: bool = False
    """True for a sample of the background beside the circuit's signal."""


@dataclass(frozen=True)
class Schedule:
    """Cycles start at whole multiples of `period_s` in Unix time, so every monitor keeps the same step."""

    period_s: float
    slots: tuple[Slot, ...]
    """In order of time."""
    average: Literal["power", "voltage"] = "power"

    def to_data(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(float(data["period_s"]), tuple(Slot(**slot) for slot in data["slots"]), data["average"])

    @cached_property
    def _starts_s(self) -> Floats:
        return np.array([slot.start_s for slot in self.slots])

    def next_after(self, time_s: float) -> tuple[float, Slot]:
        """The first slot that starts after a time, and when it starts."""
        cycle_s = math.floor(time_s / self.period_s) * self.period_s
        place = int(np.searchsorted(cycle_s + self._starts_s, time_s, "right"))
        if place == len(self.slots):
            cycle_s, place = cycle_s + self.period_s, 0
        return cycle_s + self.slots[place].start_s, self.slots[place]

    def places_of(self, time_s: Floats, frequency_hz: Floats, noise: Bools) -> Ints:
        """The slot of each level: of those on its frequency, the nearest in the cycle. -1 if there is none."""
        places = np.full(len(time_s), -1)
        alike: dict[tuple[float, bool], list[int]] = {}
        for place, slot in enumerate(self.slots):
            alike.setdefault((slot.frequency_hz, slot.noise), []).append(place)
        for (slot_hz, is_noise), among in alike.items():
            rows = np.flatnonzero((np.abs(frequency_hz - slot_hz) < 0.5) & (noise == is_noise))
            middle_s = np.array([self.slots[place].start_s + self.slots[place].duration_s / 2 for place in among])
            ring_s = np.concatenate([middle_s[-1:] - self.period_s, middle_s, middle_s[:1] + self.period_s])
            nearest = np.searchsorted((ring_s[1:] + ring_s[:-1]) / 2, time_s[rows] % self.period_s)
            places[rows] = np.array([among[-1], *among, among[0]])[nearest]
        return places
