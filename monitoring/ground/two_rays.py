"""Separates the direct ray from the ground's in a height scan: BS.1195 Part 2 §3.1.1.

The level is fitted as |direct + Γ e^(-jkΔ) reflected|. Real ground is neither level nor known, so Γ's size, its phase,
its change along the mast and the height of the transmitter over the reflecting plane are all free. Level ground of the
given soil only supplies loose expectations for the last three, which matter when the scan is short.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from antennas.cut import to_field
from core.arrays import Floats, floats
from core.soil import Soil
from core.units import SPEED_OF_LIGHT_M_S

_DB = 20 / math.log(10)
_FINEST_DB = 0.05
"""No receiver's readings are taken to scatter less."""
_SLOPES = np.log(2.5)
"""The transmitter may be this factor higher or lower over the reflecting plane than over a level one."""


@dataclass(frozen=True)
class Path:
    distance_m: float
    height_m: float
    """Of the transmitting antenna, over the level plane through the mast's foot."""
    frequency_hz: float
    polarisation: str
    soil: Soil

    @property
    def first_maximum_m(self) -> float:
        """§3.1.1's λd/4H, with the slant range for d."""
        return SPEED_OF_LIGHT_M_S / self.frequency_hz * math.hypot(self.distance_m, self.height_m) / (4 * self.height_m)


@dataclass(frozen=True, eq=False)
class Fit:
    direct_db: float
    """At the middle of the scan, in the unit of the levels."""
    expanded_db: float
    """At 95 %."""
    reflection: float
    """The reflected ray's amplitude over the direct one's."""
    period_m: float
    residual_db: float
    model_db: Floats


class _Scan:
    """Parameters: Γ's size, its phase, the logarithm of the factor on the height, and the change of size."""

    def __init__(self, height_m: Floats, level_db: Floats, path: Path) -> None:
        self.height_m, self.path, self.top_db = height_m, path, float(level_db.max())
        self.amplitude = to_field(level_db - self.top_db)
        # Decibels would let the floor of each null, which any scatter fills, outweigh all the rest.
        self.weight = _DB * np.sqrt(1.25 / (self.amplitude**2 + 0.25 * np.mean(self.amplitude**2)))
        middle_m = (height_m[0] + height_m[-1]) / 2
        self.along = (height_m - middle_m) / np.ptp(height_m)
        self.spreading = math.hypot(path.distance_m, path.height_m - middle_m) / np.hypot(
            path.distance_m, path.height_m - height_m
        )
        grazing_deg = np.degrees(np.arctan2(path.height_m + np.array([middle_m, *height_m[[0, -1]]]), path.distance_m))
        middle, low, high = path.soil.reflection(grazing_deg, path.frequency_hz, path.polarisation)
        self.expected = np.array([np.angle(middle), 0.0, abs(high) - abs(low)])
        # Near Brewster's angle the phase could be anything.
        self.looseness = np.array([0.35 if abs(middle) > 0.3 else 10.0, 0.3, 0.03 + abs(high - low) / 2])
        self.scatter_db = 0.3

    def lag(self, stretch: Any) -> Floats:
        """The reflected ray's extra path, in radians."""
        path, above_m = self.path, self.path.height_m * np.exp(stretch)
        direct_m, reflected_m = (np.hypot(path.distance_m, above_m + sign * self.height_m) for sign in (-1, 1))
        return floats((reflected_m - direct_m) * (2 * np.pi * path.frequency_hz / SPEED_OF_LIGHT_M_S))

    def model(self, size: Any, phase: Any, stretch: Any, change: Any) -> tuple[Floats, Floats]:
        """The amplitudes and the direct ray's, which is solved for. The parameters broadcast ahead of the heights."""
        reflected = (size + change * self.along) * np.exp(1j * (phase - self.lag(stretch)))
        shape = np.abs(1 + reflected) * self.spreading
        weighted = shape * self.weight**2
        direct = (weighted * self.amplitude).sum(-1, keepdims=True) / (weighted * shape).sum(-1, keepdims=True)
        return direct * shape, direct

    def misfit_db(self, *parameters: Any) -> Floats:
        return floats((self.model(*parameters)[0] - self.amplitude) * self.weight)

    def residuals(self, parameters: Floats) -> Floats:
        surprise = (parameters[1:] - self.expected) / self.looseness
        return np.concatenate([self.misfit_db(*parameters) / self.scatter_db, surprise])

    def direct_db(self, parameters: Floats) -> float:
        return self.top_db + _DB * math.log(self.model(*parameters)[1][0])

    def search(self) -> Floats:
        """The best of a grid that is fine enough to land in the right fringe."""
        turn = np.linspace(-np.pi, np.pi, 16, endpoint=False)[:, None, None]
        size = np.array([0.15, 0.5, 0.85])[:, None]
        steps = int(np.clip(12 * np.ptp(self.lag(0.0)), 25, 1500))
        best = []
        for stretch in np.linspace(-_SLOPES, _SLOPES, steps):
            misfit_db = self.misfit_db(size, self.expected[0] + turn, stretch, self.expected[2])
            cost = (misfit_db**2).sum(-1) + (turn[..., 0] / self.looseness[0]) ** 2 + (stretch / self.looseness[1]) ** 2
            row, column = np.unravel_index(cost.argmin(), cost.shape)
            best.append((cost.min(), size[column, 0], self.expected[0] + turn[row, 0, 0], stretch, self.expected[2]))
        return np.array(min(best)[1:])

    def refine(self, start: Floats) -> Floats:
        bounds = ([0, -np.inf, -1.01 * _SLOPES, -1], [1, np.inf, 1.01 * _SLOPES, 1])
        return floats(least_squares(self.residuals, start, bounds=bounds, x_scale=0.1).x)

    def reach_db(self, best: Floats) -> float:
        """How far the direct ray moves among the fits that are nearly as good, found by stepping Γ's size.

        A covariance would not do: near |Γ| = 1 the level hardly changes with Γ, and then changes fast.
        """
        least, direct_db, reach_db = float((self.residuals(best) ** 2).sum()), self.direct_db(best), 0.0
        for sign in (-1, 1):
            rest, size, step, last_db, last_sigmas = best[1:], float(best[0]), 0.004, 0.0, 0.0
            while last_sigmas < 2 and (size > 0 if sign < 0 else size < 1):
                size, step = float(np.clip(size + sign * step, 0, 1)), min(2 * step, 0.1)
                found = least_squares(lambda x, size=size: self.residuals(np.r_[size, x]), rest, method="lm")
                rest, sigmas = found.x, math.sqrt(max(2 * found.cost - least, 0))
                moved_db = abs(self.direct_db(np.r_[size, rest]) - direct_db)
                if sigmas > 2:
                    moved_db = last_db + (moved_db - last_db) * (2 - last_sigmas) / (sigmas - last_sigmas)
                reach_db, last_db, last_sigmas = max(reach_db, moved_db), moved_db, sigmas
        return reach_db


def fit_two_rays(height_m: Floats, level_db: Floats, path: Path) -> Fit:
    """Heights ascend. The direct ray is taken to be the stronger one."""
    scan, count = _Scan(height_m, level_db, path), len(height_m)
    best = scan.search()
    for _ in range(2):
        best = scan.refine(best)
        misfit_db = scan.misfit_db(*best)
        residual_db = math.sqrt((misfit_db**2).sum() / (count - 4))
        # Ripple from a third ray repeats from one height to the next, and so does not average out as noise does.
        alike = float(np.clip(misfit_db[1:] @ misfit_db[:-1] / (misfit_db @ misfit_db + 1e-30), 0, 0.9))
        scan.scatter_db = max(residual_db, _FINEST_DB) * math.sqrt((1 + alike) / (1 - alike))
    best = scan.refine(best)
    amplitude = scan.model(*best)[0]
    period_m = 2 * np.pi * np.ptp(height_m) / np.ptp(scan.lag(best[2]))
    # Where ripple shows, more of that ray hides in the fit, and the more so the fewer periods the scan has.
    ripple_db = residual_db * math.sqrt(alike) if alike > 2 / math.sqrt(count) else 0.0
    hidden_db = 2 * ripple_db * max(1.0, 2 * period_m / np.ptp(height_m))
    expanded_db = math.hypot(scan.reach_db(best), 2 * scan.scatter_db / math.sqrt(count), hidden_db)
    model_db = scan.top_db + _DB * np.log(np.maximum(amplitude, 1e-6))
    return Fit(scan.direct_db(best), expanded_db, float(best[0]), float(period_m), residual_db, model_db)
