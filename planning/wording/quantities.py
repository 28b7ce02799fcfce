"""Lengths and speeds that take their unit only when they are worded."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

from core.units import FOOT_M, KNOT_M_S, NAUTICAL_MILE_M

Rounding = Literal["nearest", "up", "down"]
Shown = tuple[float, int, str]
"""A rounded number, its count of decimals, and its unit."""

# Under this, a hundredth of a mile is too coarse to tell a drone's circle from its keep-out.
_SHORT_M = 0.25 * NAUTICAL_MILE_M


@dataclass(frozen=True)
class Quantity:
    value: float
    """In metres, or metres a second."""
    rounding: Rounding = "nearest"
    """Towards the safe side, if it is a limit."""

    unit: ClassVar[str] = "m"
    spec: ClassVar[str] = "z,.0f"
    """How the terminal shows it."""

    def shown(self, feet: bool) -> list[Shown]:
        """In the units of the pilot's display. A second one goes in brackets."""
        raise NotImplementedError

    def _rounded(self, value: float, decimals: int, unit: str) -> Shown:
        # A whole number that arithmetic has left a hair out must not gain a step.
        steps = round(value * 10**decimals, 6)
        whole = math.ceil(steps) if self.rounding == "up" else math.floor(steps) if self.rounding == "down" else None
        return (round(steps) if whole is None else whole) / 10**decimals, max(decimals, 0), unit

    def _with_tenths(self, value: float, unit: str, under: float) -> Shown:
        fine = self._rounded(value, 1, unit)
        return fine if abs(value) < under and not fine[0].is_integer() else self._rounded(value, 0, unit)


class Length(Quantity):
    """A height, a change of height or a tolerance."""

    @property
    def feet(self) -> float:
        return self.value / FOOT_M

    def shown(self, feet: bool) -> list[Shown]:
        return [self._with_tenths(self.feet, "ft", 10) if feet else self._with_tenths(self.value, "m", 10)]


class AutopilotHeight(Length):
    """It is typed into an autopilot, which may want metres whatever the pilot reads."""

    def shown(self, feet: bool) -> list[Shown]:
        return super().shown(feet) + super().shown(False) * feet


class Distance(Quantity):
    """Over the ground."""

    def shown(self, feet: bool) -> list[Shown]:
        if not feet:
            return [self._rounded(self.value, 0, "m")]
        miles = self._rounded(self.value / NAUTICAL_MILE_M, 2, "NM")
        return [miles, self._rounded(self.value / FOOT_M, 0, "ft")] if self.value < _SHORT_M else [miles]


class Speed(Quantity):
    unit, spec = "m/s", "g"

    @property
    def knots(self) -> float:
        return self.value / KNOT_M_S

    def shown(self, feet: bool) -> list[Shown]:
        return [self._rounded(self.knots, 0, "kt") if feet else self._with_tenths(self.value, "m/s", math.inf)]


class Climb(Quantity):
    unit, spec = "m/s", "g"

    @property
    def fpm(self) -> float:
        return 60 * self.value / FOOT_M

    def shown(self, feet: bool) -> list[Shown]:
        return [self._rounded(self.fpm, -1, "fpm") if feet else self._with_tenths(self.value, "m/s", math.inf)]
