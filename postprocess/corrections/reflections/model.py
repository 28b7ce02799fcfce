"""A smooth pattern times one reflected ray, fitted to levels in decibels by penalised least squares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from core.arrays import Floats, floats
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.rows import Rows
from postprocess.corrections.reflections.splines import Unknown

DB_PER_NEPER = 20 / np.log(10)
STRONGEST_RAY = 0.97
# Unknowns with these names make the ray. All others add to the level in decibels.
AMPLITUDE, PHASE, SLOPE, MAST = RAY = ("amplitude", "phase", "slope", "mast")
_STUDENT_DOF = 5.0
_RIDGE = 1e-6


def ray_gain_db(amplitude: Floats | float, phase_rad: Floats | float) -> Floats:
    """What a second ray does to the level."""
    amplitude = np.clip(amplitude, -STRONGEST_RAY, STRONGEST_RAY)
    return decibels(1 + amplitude**2 + 2 * amplitude * np.cos(phase_rad))


@dataclass(frozen=True, eq=False)
class Model:
    rows: Rows
    unknowns: dict[str, Unknown]
    mast_m: float = np.nan
    """The phase centre's height above the reflecting ground, which the unknown `mast` scales by its exponential."""
    misfit_db: float = 0.0
    """What the rows have beyond their noise that the model does not explain, such as scatter off rough ground."""
    redundancy: float = 1.0
    """How many neighbouring rows share one error."""

    def _values(self, name: str) -> Floats | float:
        return self.unknowns[name].values if name in self.unknowns else 0.0

    @cached_property
    def local_mast_m(self) -> Floats:
        return floats(self.mast_m * np.exp(self._values(MAST)))

    @cached_property
    def phase_rad(self) -> Floats:
        return floats(self._values(PHASE) + self._values(SLOPE) + self.rows.wander_phase_rad(self.local_mast_m))

    @cached_property
    def ray_db(self) -> Floats:
        if AMPLITUDE not in self.unknowns:
            return np.zeros(len(self.rows))
        return ray_gain_db(self._values(AMPLITUDE), self.phase_rad)

    @cached_property
    def residual_db(self) -> Floats:
        added_db = sum(each.values for name, each in self.unknowns.items() if name not in RAY)
        return floats(self.rows.level_db - added_db - self.ray_db)

    @cached_property
    def _fading(self) -> Floats:
        """A stray field matters more, in decibels, in a fade."""
        return power_ratio(-self.ray_db)

    @cached_property
    def variance_db2(self) -> Floats:
        return self.rows.noise_db2 + self.misfit_db**2 * self._fading

    @cached_property
    def weight(self) -> Floats:
        """Student's, so that a sector where the model fails does not bend the rest."""
        surprise = self.residual_db**2 / self.variance_db2
        return (_STUDENT_DOF + 1) / (_STUDENT_DOF + surprise) / (self.variance_db2 * self.redundancy)

    def cost(self, like: "Model") -> float:
        """Twice the negative log posterior, with the other model's variances."""
        surprise = np.log1p(self.residual_db**2 / (_STUDENT_DOF * like.variance_db2))
        misfit = (_STUDENT_DOF + 1) * float(surprise.sum()) / like.redundancy
        return misfit + sum(each.penalty for each in self.unknowns.values())

    @cached_property
    def slices(self) -> dict[str, slice]:
        ends = np.cumsum([0, *(len(each.coefficients) for each in self.unknowns.values())]).tolist()
        return {name: slice(*ends[place : place + 2]) for place, name in enumerate(self.unknowns)}

    @cached_property
    def sensitivities(self) -> dict[str, Floats]:
        """Of the level to each of the ray's unknowns."""
        if AMPLITUDE not in self.unknowns:
            return {}
        amplitude = np.clip(self._values(AMPLITUDE), -STRONGEST_RAY, STRONGEST_RAY)
        scale = DB_PER_NEPER * self._fading
        by_phase = -scale * amplitude * np.sin(self.phase_rad)
        higher, lower = (self.rows.wander_phase_rad(self.local_mast_m * factor) for factor in (1.0005, 0.9995))
        by_amplitude = scale * (amplitude + np.cos(self.phase_rad))
        return {AMPLITUDE: by_amplitude, PHASE: by_phase, SLOPE: by_phase, MAST: by_phase * (higher - lower) * 1e3}

    @cached_property
    def jacobian(self) -> sparse.csr_array:
        parts = [
            _scaled(each.design, self.sensitivities[name] if name in RAY else each.sensitivity)
            for name, each in self.unknowns.items()
        ]
        return sparse.hstack(parts, format="csr")

    @cached_property
    def _prior(self) -> Floats:
        return floats(linalg.block_diag(*(each.precision for each in self.unknowns.values())))

    @cached_property
    def _factor(self) -> Floats:
        normal = (self.jacobian.T @ _scaled(self.jacobian, self.weight)).toarray() + self._prior
        normal[np.diag_indices_from(normal)] += _RIDGE + 1e-13 * np.diag(normal)
        return floats(linalg.cholesky(normal, lower=True, check_finite=False))

    @cached_property
    def covariance(self) -> Floats:
        lower = linalg.lapack.dpotri(self._factor, lower=True)[0]
        return floats(lower + np.tril(lower, -1).T)

    def sigma(self, name: str) -> Floats:
        return np.sqrt(np.diag(self.covariance)[self.slices[name]])

    @cached_property
    def leverage(self) -> Floats:
        """How much of each row's own error the fit follows."""
        spread = self.jacobian.multiply(self.jacobian @ self.covariance).sum(axis=1)
        return floats(np.clip(self.weight * spread * self.redundancy, 0, 1))

    def unexplained(self, values: Floats) -> Floats:
        """What this fit would leave of some other signal in the rows."""
        return floats(values - self.jacobian @ (self.covariance @ (self.jacobian.T @ (self.weight * values))))

    def evidence(self, redundancy: float) -> float:
        """The log of the marginal likelihood, by Laplace's approximation. Compare at one redundancy."""
        model = replace(self, redundancy=redundancy)
        logs = np.log(model.variance_db2).sum() / redundancy + 2 * np.log(np.diag(model._factor)).sum()
        return -0.5 * float(model.cost(model) + logs + sum(each.log_determinant for each in self.unknowns.values()))

    def with_unknowns(self, **changed: Unknown) -> "Model":
        return replace(self, unknowns=self.unknowns | changed)

    def stepped(self) -> "Model":
        """A Gauss-Newton step, shortened until it helps."""
        start = np.concatenate([each.coefficients for each in self.unknowns.values()])
        gradient = self.jacobian.T @ (self.weight * self.residual_db) - self._prior @ start
        step, cost = linalg.cho_solve((self._factor, True), gradient, check_finite=False), self.cost(self)
        for share in (1.0, 0.5, 0.2, 0.05):
            moved = {name: (start + share * step)[where] for name, where in self.slices.items()}
            for name, most in ((AMPLITUDE, STRONGEST_RAY), (MAST, 1.5)):
                if name in moved:
                    moved[name] = np.clip(moved[name], -most, most)
            trial = self.with_unknowns(
                **{name: replace(self.unknowns[name], coefficients=moved[name]) for name in moved}
            )
            if trial.cost(self) <= cost:
                return trial
        return self

    def rescaled(self) -> "Model":
        """With the misfit and its redundancy that the residuals show."""
        # For a normal distribution the median square is 0.455 of the variance.
        candidates_db = np.r_[0, np.geomspace(0.01, 10, 40)]
        variances = self.rows.noise_db2 + candidates_db[:, None] ** 2 * self._fading
        enough = np.mean(self.residual_db**2 < 0.455 * variances, axis=1) >= 0.5
        place = int(enough.argmax()) if enough.any() else -1
        standard = np.clip(self.residual_db / np.sqrt(variances[place]), -3, 3)
        lagged = np.array([standard[lag:] @ standard[:-lag] for lag in range(1, 13)]) / max(standard @ standard, 1e-9)
        redundancy = 1 + 2 * float(lagged[np.minimum.accumulate(lagged) > 0].sum())
        return replace(self, misfit_db=float(candidates_db[place]), redundancy=redundancy)

    def fitted(self, rounds: int, *, retune: bool = True) -> "Model":
        model = self.rescaled()
        for _ in range(rounds):
            before = model
            model = before.stepped()
            if retune:
                covariance = before.covariance
                tuned = {name: model.unknowns[name].retuned(covariance[at, at]) for name, at in before.slices.items()}
                model = model.with_unknowns(**tuned)
            model = model.rescaled()
        return model


def _scaled(matrix: sparse.csr_array, by_row: Floats | None) -> sparse.csr_array:
    if by_row is None:
        return matrix
    data = matrix.data * np.repeat(by_row, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
