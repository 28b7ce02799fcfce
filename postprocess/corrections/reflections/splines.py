"""Smooth unknown functions as penalised cubic B-splines (Eilers and Marx), whose roughness the data decides."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from core.arrays import Floats, floats
from core.geometry import wrap_180_deg


@dataclass(frozen=True, eq=False)
class Unknown:
    """Values at the rows are `design @ coefficients`. `contrasts @ coefficients` has zero mean and `variance`."""

    design: sparse.csr_array
    contrasts: Floats
    coefficients: Floats
    variance: Floats
    bounds: tuple[float, float] | None = None
    """Limits within which the data sets the variance. None keeps it as it is."""
    local: bool = False
    """Whether the variance may differ from place to place, as a pattern's does at its nulls."""
    knots: Floats | None = None
    order: int = 0
    shape: Floats | float = 1.0
    """How the variance is known to differ from place to place."""

    @classmethod
    def spline(
        cls,
        place: Floats,
        spacing: float,
        order: int,
        sigma: tuple[float, float, float],
        *,
        local: bool = False,
        closed: bool = False,
    ) -> "Unknown":
        """Differences of `order` between coefficients have a standard deviation of `sigma`: least, first, most.

        A `closed` one runs round 360° and joins itself.
        """
        low, span = (0.0, 360.0) if closed else (place.min(), max(float(np.ptp(place)), 1e-6))
        steps = max(round(span / spacing), 1)
        knots = floats(low + span / steps * np.arange(-3, steps + 4))
        count = steps if closed else steps + 3
        fold = np.eye(count)[np.arange(steps + 3) % count]
        design = sparse.csr_array(BSpline.design_matrix(place, knots, 3, extrapolate=True) @ sparse.csr_array(fold))
        contrasts = floats(np.diff(fold, order, axis=0))[:count]
        variance = np.full(len(contrasts), sigma[1] ** 2)
        return cls(design, contrasts, np.zeros(count), variance, (sigma[0] ** 2, sigma[2] ** 2), local, knots, order)

    @classmethod
    def linear(cls, design: Floats | sparse.csr_array, sigma: float) -> "Unknown":
        count = design.shape[1]
        return cls(sparse.csr_array(design), np.eye(count), np.zeros(count), np.full(count, sigma**2))

    @cached_property
    def values(self) -> Floats:
        return floats(self.design @ self.coefficients)

    @property
    def sensitivity(self) -> Floats | None:
        """Of the values to `design @ coefficients`, where they are not the same."""
        return None

    @property
    def precision(self) -> Floats:
        return floats(self.contrasts.T @ (self.contrasts / self.variance[:, None]))

    @property
    def penalty(self) -> float:
        return float(np.sum((self.contrasts @ self.coefficients) ** 2 / self.variance))

    @property
    def spacing(self) -> float:
        assert self.knots is not None
        return float(self.knots[1] - self.knots[0])

    @property
    def closed(self) -> bool:
        return self.knots is not None and len(self.coefficients) < len(self.knots) - 4

    @property
    def log_determinant(self) -> float:
        """Of the prior's covariance. The differences round a closed spline add to nothing, so one is not free."""
        return float(np.log(self.variance).sum() * (1 - self.closed / max(len(self.variance), 1)))

    @cached_property
    def _curve(self) -> BSpline:
        assert self.knots is not None
        return BSpline(self.knots, np.resize(self.coefficients, len(self.knots) - 4), 3)

    def at(self, place: Floats) -> Floats:
        """A spline anywhere; constant beyond its ends."""
        assert self.knots is not None
        grid = np.linspace(self.knots[3], self.knots[-4], 8 * len(self.knots))
        return floats(np.interp(place, grid, self._curve(grid)))

    def slope(self, place: Floats) -> Floats:
        return floats(self._curve(place, 1))

    def through(self, values: Floats | float) -> "Unknown":
        """With the coefficients that come nearest to these values."""
        normal = (self.design.T @ self.design).toarray() + 1e-3 * self.contrasts.T @ self.contrasts
        target = self.design.T @ np.broadcast_to(values, self.design.shape[0])
        return replace(self, coefficients=np.linalg.solve(normal + 1e-9 * np.eye(len(normal)), target))

    def retuned(self, covariance: Floats) -> "Unknown":
        """One fixed-point step towards the variance of greatest evidence (Fellner and Schall)."""
        if self.bounds is None or not len(self.variance):
            return self
        squares = (self.contrasts @ self.coefficients) ** 2
        determined = 1 - np.sum(self.contrasts @ covariance * self.contrasts, axis=1) / self.variance
        determined = np.maximum(determined, 1e-9)
        if self.local:
            apart = np.abs(np.subtract.outer(*[np.arange(len(squares))] * 2))
            near = np.exp(-(np.minimum(apart, len(squares) - apart) if self.closed else apart) / 2.0)
            variance = (near @ squares) / (near @ determined)
        else:
            variance = np.full(len(squares), np.sum(squares / self.shape) / determined.sum())
        return replace(self, variance=np.clip(variance, *self.bounds) * self.shape)

    def rougher(self, place: Floats, factor: Floats) -> "Unknown":
        """A spline whose differences may be `factor` times greater near each place."""
        assert self.knots is not None
        middles = self.knots[2] + self.spacing * (self.order / 2 + np.arange(len(self.variance)))
        near = np.abs(wrap_180_deg(place - middles[:, None])) <= self.spacing
        shape = np.max(near * factor, axis=1, initial=1.0) ** 2
        return replace(self, variance=self.variance / self.shape * shape, shape=shape)
