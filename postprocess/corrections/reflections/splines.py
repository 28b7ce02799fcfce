"""Smooth unknown functions as penalised cubic B-splines (Eilers and Marx), whose roughness the data decides."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from core.arrays import Floats, floats
from core.geometry import wrap_180_deg

# `at` interpolates in a table of this many points for each knot, which is quicker for millions of samples.
_TABLE_POINTS_A_KNOT = 8
# `through` penalises roughness just enough to bridge places that have no blocks.
_BRIDGING_PENALTY = 1e-3
# Empirical: a local variance is pooled with weights that fall by e over this many knots.
_POOLING_KNOTS = 2.0


class Roughness(NamedTuple):
    """The prior of a spline: a standard deviation for its coefficients' differences of one `order`.

    The fit starts from `first`, and the data may move it between `least` and `most`. Order 1 favours a constant,
    2 a straight line and 3 a parabola.
    """

    order: int
    least: float
    first: float
    most: float


@dataclass(frozen=True, eq=False)
class Unknown:
    """One of a model's functions or numbers, with its prior.

    Its values in the blocks are `design @ coefficients`. The prior gives `contrasts @ coefficients` a mean of
    zero and this `variance`.
    """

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
        roughness: Roughness,
        *,
        local: bool = False,
        closed: bool = False,
    ) -> "Unknown":
        """A cubic spline of zeros over `place`, with knots about `spacing` apart.

        A `closed` one joins itself at 360°.
        """
        low, span = (0.0, 360.0) if closed else (place.min(), max(float(np.ptp(place)), 1e-6))
        steps = max(round(span / spacing), 1)
        knots = floats(low + span / steps * np.arange(-3, steps + 4))
        count = steps if closed else steps + 3
        # A cubic spline has three more basis functions than steps. In a closed one, the last three are the first again.
        fold = np.eye(count)[np.arange(steps + 3) % count]
        design = sparse.csr_array(BSpline.design_matrix(place, knots, 3, extrapolate=True) @ sparse.csr_array(fold))
        contrasts = floats(np.diff(fold, roughness.order, axis=0))[:count]
        variance, bounds = np.full(len(contrasts), roughness.first**2), (roughness.least**2, roughness.most**2)
        return cls(design, contrasts, np.zeros(count), variance, bounds, local, knots, roughness.order)

    @classmethod
    def linear(cls, design: Floats | sparse.csr_array, sigma: float) -> "Unknown":
        """A coefficient for each column of `design`, with a prior of zero and a fixed standard deviation."""
        count = design.shape[1]
        return cls(sparse.csr_array(design), np.eye(count), np.zeros(count), np.full(count, sigma**2))

    @cached_property
    def values(self) -> Floats:
        return floats(self.design @ self.coefficients)

    @property
    def sensitivity(self) -> Floats | None:
        """The derivative of the values by `design @ coefficients`, or None where they are the same thing."""
        return None

    @property
    def precision(self) -> Floats:
        """The inverse of the coefficients' prior covariance."""
        return floats(self.contrasts.T @ (self.contrasts / self.variance[:, None]))

    @property
    def penalty(self) -> float:
        """Twice the negative log prior of the coefficients, less its constant."""
        return float(np.sum((self.contrasts @ self.coefficients) ** 2 / self.variance))

    @property
    def spacing(self) -> float:
        """The distance between a spline's knots."""
        assert self.knots is not None
        return float(self.knots[1] - self.knots[0])

    @property
    def closed(self) -> bool:
        """Whether this is a spline that joins itself."""
        return self.knots is not None and len(self.coefficients) < len(self.knots) - 4

    @property
    def log_determinant(self) -> float:
        """The log of the determinant of the contrasts' prior covariance."""
        # The differences round a closed spline add to nothing, so one of them is not free.
        return float(np.log(self.variance).sum() * (1 - self.closed / max(len(self.variance), 1)))

    @cached_property
    def _curve(self) -> BSpline:
        assert self.knots is not None
        return BSpline(self.knots, np.resize(self.coefficients, len(self.knots) - 4), 3)

    def at(self, place: Floats) -> Floats:
        """The spline's value at any places. It is constant beyond its ends."""
        assert self.knots is not None
        grid = np.linspace(self.knots[3], self.knots[-4], _TABLE_POINTS_A_KNOT * len(self.knots))
        return floats(np.interp(place, grid, self._curve(grid)))

    def slope(self, place: Floats) -> Floats:
        """The spline's derivative at these places."""
        return floats(self._curve(place, 1))

    def through(self, values: Floats | float) -> "Unknown":
        """The unknown with the coefficients that come nearest to these values in the blocks."""
        normal = (self.design.T @ self.design).toarray() + _BRIDGING_PENALTY * self.contrasts.T @ self.contrasts
        target = self.design.T @ np.broadcast_to(values, self.design.shape[0])
        return replace(self, coefficients=np.linalg.solve(normal + 1e-9 * np.eye(len(normal)), target))

    def retuned(self, covariance: Floats) -> "Unknown":
        """The unknown with its variance one step nearer to that of greatest evidence (Fellner and Schall)."""
        if self.bounds is None or not len(self.variance):
            return self
        squares = (self.contrasts @ self.coefficients) ** 2
        # How far the data, and not the prior, fixes each contrast: from 0 to 1.
        determined = 1 - np.sum(self.contrasts @ covariance * self.contrasts, axis=1) / self.variance
        determined = np.maximum(determined, 1e-9)
        if self.local:
            index = np.arange(len(squares))
            apart = np.abs(np.subtract.outer(index, index))
            near = np.exp(-(np.minimum(apart, len(squares) - apart) if self.closed else apart) / _POOLING_KNOTS)
            variance = (near @ squares) / (near @ determined)
        else:
            variance = np.full(len(squares), np.sum(squares / self.shape) / determined.sum())
        return replace(self, variance=np.clip(variance, *self.bounds) * self.shape)

    def rougher(self, place: Floats, factor: Floats) -> "Unknown":
        """The spline with a prior that lets its differences be `factor` times greater near each place."""
        assert self.knots is not None
        middles = self.knots[2] + self.spacing * (self.order / 2 + np.arange(len(self.variance)))
        near = np.abs(wrap_180_deg(place - middles[:, None])) <= self.spacing
        shape = np.max(near * factor, axis=1, initial=1.0) ** 2
        return replace(self, variance=self.variance / self.shape * shape, shape=shape)
