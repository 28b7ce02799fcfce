"""A horizontal pattern as the field of an antenna of some width: a short, complex Fourier series.

An antenna that is w wide has hardly any harmonics beyond ±πw/λ. So its pattern has no fine detail, though it may have
sharp nulls. The series' order is the span of its strong harmonics.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from core.arrays import Floats, floats
from core.smoothing import AZIMUTHS_DEG
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.model import DB_PER_NEPER

Phasors = NDArray[np.complex128]

# The power of the three harmonics beyond each end, against a strong one's. Bessel's functions fall about so fast.
_TAIL = floats([0.2, 0.02, 0.002])
# A null's tip is held this far below the mean power, 40 dB, so that its log stays finite.
_LEAST_POWER = 1e-4
# A fit ends after so many steps, or when its cost falls by less than this. A step is tried at each of these shares.
_MOST_STEPS, _SETTLED, _STEP_SHARES = 6, 0.2, (1.0, 0.5, 0.2, 0.05)


@dataclass(frozen=True, eq=False)
class FieldSeries:
    """Its levels are in decibels against a mean power of about 1."""

    coefficients: Phasors

    @classmethod
    def like(cls, level_db: Floats, order: int) -> Self:
        """The series of least phase whose levels are near to these, which are by degree."""
        waves = _waves(floats(AZIMUTHS_DEG), order + 1)[:, 1:]
        power, design = power_ratio(level_db), np.column_stack([np.ones(360), waves.real, waves.imag])
        # By relative error, so that nulls count.
        weighted = design / (power[:, None] + 0.01)
        near = design @ np.linalg.solve(weighted.T @ weighted, weighted.T @ (power / (power + 0.01)))
        cepstrum = np.fft.ifft(np.log(np.maximum(near, 0.1 * power + 1e-3)) / 2)
        field = np.exp(np.fft.fft(cepstrum * np.r_[1, np.full(179, 2), np.zeros(180)]))
        return cls(np.pad(np.fft.ifft(field)[: order + 1], len(_TAIL)))

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1 - 2 * len(_TAIL)

    @cached_property
    def precision(self) -> Floats:
        """Of the prior of each coefficient's real part, and then of each one's imaginary part."""
        return floats(np.tile(2 * (self.order + 1) / np.r_[_TAIL[::-1], np.ones(self.order + 1), _TAIL], 2))

    @property
    def parts(self) -> Floats:
        return floats(np.r_[self.coefficients.real, self.coefficients.imag])

    def at(self, azimuth_deg: Floats) -> tuple[Floats, Floats]:
        """The levels, and their derivatives by `parts`."""
        return self._linearised(_waves(azimuth_deg, len(self.coefficients)))

    def _linearised(self, waves: Phasors) -> tuple[Floats, Floats]:
        field = waves @ self.coefficients
        power = np.abs(field) ** 2 + _LEAST_POWER
        slope = waves * (DB_PER_NEPER * field.conj() / power)[:, None]
        return decibels(power), floats(np.hstack([slope.real, -slope.imag]))

    def fitted(self, azimuth_deg: Floats, level_db: Floats, whitening: Floats) -> "SeriesFit":
        """Fits levels whose errors `whitening` turns into independent ones of unit variance."""
        waves, series = _waves(azimuth_deg, len(self.coefficients)), self

        def cost(trial: FieldSeries) -> float:
            left = whitening @ (level_db - decibels(np.abs(waves @ trial.coefficients) ** 2 + _LEAST_POWER))
            return float(left @ left + self.precision @ trial.parts**2)

        least = cost(series)
        for _ in range(_MOST_STEPS):
            model_db, jacobian = series._linearised(waves)
            jacobian = whitening @ jacobian
            factor = linalg.cholesky(jacobian.T @ jacobian + np.diag(self.precision), lower=True, check_finite=False)
            gradient = jacobian.T @ (whitening @ (level_db - model_db)) - self.precision * series.parts
            real, imaginary = np.split(linalg.cho_solve((factor, True), gradient, check_finite=False), 2)
            trials = (type(self)(series.coefficients + share * (real + 1j * imaginary)) for share in _STEP_SHARES)
            before = least
            series, least = next(((each, found) for each in trials if (found := cost(each)) < before), (series, least))
            if before - least < _SETTLED:
                break
        # Each of the field's zeros may be mirrored in the unit circle, which leaves its levels as they are.
        evidence = self.order * np.log(2) - least / 2 - np.log(np.diag(factor) / np.sqrt(self.precision)).sum()
        return SeriesFit(series, float(evidence), factor)


@dataclass(frozen=True, eq=False)
class SeriesFit:
    series: FieldSeries
    evidence: float
    factor: Floats
    """The lower Cholesky factor of the normal matrix."""

    def by_degree(self) -> tuple[Floats, Floats]:
        """The level and its variance."""
        level_db, jacobian = self.series.at(floats(AZIMUTHS_DEG))
        return level_db, (linalg.solve_triangular(self.factor, jacobian.T, lower=True) ** 2).sum(axis=0)


def _waves(azimuth_deg: Floats, count: int) -> Phasors:
    return np.vander(np.exp(-1j * np.radians(azimuth_deg)), count, increasing=True)
