"""Data reduction (SM.2056 Annex 1 §7.3): a sliding window over azimuth, averaged in power."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from core.arrays import Floats, Ints, floats
from core.errors import InputError, suggestion
from core.units import decibels, power_ratio

WindowShape = Literal["rectangular", "triangular", "gaussian"]
AZIMUTHS_DEG = np.arange(360)
_STEPS_PER_DEG = 20


@dataclass(frozen=True)
class Smoothing:
    shape: WindowShape = "rectangular"
    width_deg: float = 1.0
    """Between the points of half weight."""

    def __post_init__(self) -> None:
        if self.shape not in get_args(WindowShape):
            raise InputError(f"--smoothing: unknown window. {suggestion(self.shape, get_args(WindowShape))}")
        if not 1 <= self.width_deg <= 30:
            raise InputError(f"--window-deg {self.width_deg:g} is out of range. Give 1 to 30.")

    def weight(self, offset_deg: Floats) -> Floats:
        away = np.abs(offset_deg) / self.width_deg
        if self.shape == "rectangular":
            return floats(away < 0.5)
        if self.shape == "triangular":
            return floats(np.maximum(1 - away, 0))
        return floats(np.where(away < 1.5, 0.5 ** (4 * away**2), 0))


@dataclass(frozen=True, eq=False)
class Reduced:
    """By degree of azimuth. A degree with no sample of its own is NaN, however wide the window."""

    mean_db: Floats
    spread_db: Floats
    """The standard deviation of the decibels in the window."""
    count: Ints
    """Samples within half a degree."""
    effective_count: Floats
    """Samples that the window's weights are worth."""


def degree_of(azimuth_deg: Floats) -> Ints:
    return (azimuth_deg + 0.5).astype(np.int32) % 360


def reduce_by_azimuth(
    azimuth_deg: Floats, level_db: Floats, smoothing: Smoothing, weight: Floats | None = None
) -> Reduced:
    steps = 360 * _STEPS_PER_DEG
    step = (azimuth_deg * _STEPS_PER_DEG).astype(np.int32) % steps
    reach = int(np.ceil(1.5 * smoothing.width_deg * _STEPS_PER_DEG))
    offsets = np.arange(-reach, reach)
    window = smoothing.weight((offsets + 0.5) / _STEPS_PER_DEG)
    under = (AZIMUTHS_DEG[:, None] * _STEPS_PER_DEG + offsets) % steps
    weight = np.ones(len(step)) if weight is None else weight

    def windowed(values: Floats, power: int = 1) -> Floats:
        return floats(np.bincount(step, values, steps)[under] @ window**power)

    count = np.bincount(degree_of(azimuth_deg), minlength=360)
    total = np.where(count > 0, windowed(weight), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = total**2 / windowed(weight**2, 2)
        variance = windowed(weight * level_db**2) / total - (windowed(weight * level_db) / total) ** 2
        variance = np.where(effective > 1.001, np.maximum(variance, 0) * effective / (effective - 1), np.nan)
    return Reduced(decibels(windowed(weight * power_ratio(level_db)) / total), np.sqrt(variance), count, effective)


def mean_by_degree(azimuth_deg: Floats, values: Floats) -> Floats:
    """The plain mean of something that is not a level; NaN where there is none."""
    degree = degree_of(azimuth_deg)
    with np.errstate(invalid="ignore"):
        return floats(np.bincount(degree, values, 360) / np.bincount(degree, minlength=360))


def sector_sum(by_degree: Floats, reach_deg: int) -> Floats:
    """Each degree's sum with its neighbours either side, NaN counting as nothing."""
    around = (AZIMUTHS_DEG[:, None] + np.arange(-reach_deg, reach_deg + 1)) % 360
    return floats(np.nansum(by_degree[around], axis=1))


def sectors(inside: np.typing.NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last index of each stretch round a circle, which may run through north."""
    if inside.all():
        return [(0, len(inside) - 1)] if len(inside) else []
    firsts, lasts = (np.flatnonzero(inside & ~np.roll(inside, way)).tolist() for way in (1, -1))
    return [(first, next((last for last in lasts if last >= first), lasts[0])) for first in firsts]


def sector_degrees(first: int, last: int) -> Ints:
    """Clockwise from the first to the last."""
    return np.arange(first, first + (last - first) % 360 + 1) % 360
