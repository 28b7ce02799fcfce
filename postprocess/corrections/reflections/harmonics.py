"""A horizontal pattern as a short Fourier series in power.

An antenna of radius r has no harmonics in azimuth much above 4πr/λ. So its nulls, which are sharp in decibels and
cost a spline many coefficients, cost this series none, and less of a reflected ray can hide in it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from core.arrays import Floats, floats
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.splines import Unknown

# Enough for an antenna of nearly three wavelengths' radius.
_HIGHEST_ORDER = 36
# The order of each coefficient: the constant, the cosines and the sines.
_ORDERS = np.r_[0, np.tile(np.arange(1, _HIGHEST_ORDER + 1), 2)]
# The series can go negative in a null, so it is held 60 dB below the mean.
_LEAST_POWER = 1e-6
# Empirical: an order has only two coefficients to set its variance by, so its neighbours count a little.
_NEIGHBOUR_WEIGHTS = (0.05, 1, 0.05)
# These keep an order's variance above zero, at the start and later.
_FIRST_VARIANCE, _LEAST_VARIANCE = 1e-8, 1e-14


def _series(place: Floats) -> Floats:
    """Each term of the series at each place."""
    angle = np.outer(np.radians(place), np.arange(1, _HIGHEST_ORDER + 1))
    return np.column_stack([np.ones(len(place)), np.cos(angle), np.sin(angle)])


@dataclass(frozen=True, eq=False)
class Harmonics(Unknown):
    """A pattern whose power, relative to `mean_db`, is a Fourier series. Its values are in decibels."""

    mean_db: float = 0.0

    @classmethod
    def like(cls, place: Floats, level_db: Floats) -> "Harmonics":
        """The series nearest to these levels, by relative error in power, so that nulls count as much as lobes."""
        mean_db = float(decibels(power_ratio(level_db).mean()))
        series, power = _series(place), power_ratio(level_db - mean_db)
        coefficients = np.linalg.lstsq(series / power[:, None], np.ones(len(place)))[0]
        variance = (np.bincount(_ORDERS, coefficients**2) / np.bincount(_ORDERS))[_ORDERS] + _FIRST_VARIANCE
        return cls(sparse.csr_array(series), np.eye(len(_ORDERS)), floats(coefficients), variance, mean_db=mean_db)

    @cached_property
    def _power(self) -> Floats:
        return floats(np.maximum(self.design @ self.coefficients, _LEAST_POWER))

    @cached_property
    def values(self) -> Floats:
        return decibels(self._power) + self.mean_db

    @property
    def sensitivity(self) -> Floats:
        return floats(10 / np.log(10) / self._power)

    def at(self, place: Floats) -> Floats:
        return decibels(np.maximum(_series(place) @ self.coefficients, _LEAST_POWER)) + self.mean_db

    def retuned(self, covariance: Floats) -> "Harmonics":
        """The series with each order's variance one step nearer to that of greatest evidence."""
        determined = np.maximum(1 - np.diag(covariance) / self.variance, 1e-9)
        squares, shares = (
            np.convolve(np.bincount(_ORDERS, each), _NEIGHBOUR_WEIGHTS, "same")
            for each in (self.coefficients**2, determined)
        )
        return replace(self, variance=np.maximum(squares / shares, _LEAST_VARIANCE)[_ORDERS])
