"""A smooth pattern times one reflected ray, fitted to levels in decibels by penalised least squares."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from core.arrays import Floats, floats
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.blocks import Blocks
from postprocess.corrections.reflections.splines import Unknown

DB_PER_NEPER = 20 / np.log(10)
STRONGEST_RAY = 0.97
"""At 1 a fade would be infinitely deep. This stops it at 30 dB."""
LEAST_LOG_ODDS = 15.0
"""A ray is kept only if it is e¹⁵ times likelier than none. Empirical, and severe, as a false ray spoils a pattern."""
LOOSE_PATTERN_DB = 1.0
"""A pattern's fit starts from this roughness. From a stiff start, the tip of a sharp null would pass for outliers."""

# The names of the unknowns. These make the ray: its amplitude; its phase, as a smooth function and as the part that a
# tilted plane gives, and as it slips in time with the error of the fixes' heights; and the log of the factor by which
# the mast differs from `mast_m`.
AMPLITUDE, PHASE, SLOPE, SLIP, MAST = RAY = ("amplitude", "phase", "slope", "slip", "mast")
# These add to the level in decibels: the pattern, its slope with elevation, that slope's swing round the circle,
# each lap's power, and the clock's error.
PATTERN, CLIMB, LEAN, LAPS, CLOCK = "pattern", "climb", "lean", "laps", "clock"

# Residuals are taken to follow Student's t with so few degrees of freedom that a wild one has little pull.
_STUDENT_DOF = 5.0
# Added to the normal matrix's diagonal, outright and as a share of it, so that it can always be factorised.
_RIDGE, _RELATIVE_RIDGE = 1e-6, 1e-13
# A matrix with this share of its cells filled, as by a Fourier series, multiplies faster as a dense one.
_DENSE_SHARE = 0.1
# The step, in the log of the mast, over which the phase's derivative is taken.
_MAST_STEP = 1e-3
# The fit may change the mast by a factor of e to this power, 4.5.
_MOST_LOG_MAST = 1.5
# The shares of a Gauss-Newton step that are tried, in turn.
_STEP_SHARES = (1.0, 0.5, 0.2, 0.05)
# The misfits that are tried: none, and then steps of about a fifth.
_MISFITS_DB = np.r_[0, np.geomspace(0.01, 10, 40)]
# For a normal distribution the median square is this share of the variance.
_MEDIAN_SQUARE = 0.455
# The residuals' autocorrelation is summed over at most this many blocks, with residuals clipped at this many sigmas.
_MOST_LAG, _CLIP_SIGMAS = 12, 3


def ray_gain_db(amplitude: Floats | float, phase_rad: Floats | float) -> Floats:
    """The change of level that a ray of this amplitude and phase makes."""
    amplitude = np.clip(amplitude, -STRONGEST_RAY, STRONGEST_RAY)
    return decibels(1 + amplitude**2 + 2 * amplitude * np.cos(phase_rad))


def fade_weight(ray_db: Floats) -> Floats:
    """How much a corrected sample counts in a mean: less in a fade, which magnifies the model's errors."""
    return np.minimum(power_ratio(ray_db), 1)


@dataclass(frozen=True, eq=False)
class LevelModel:
    """The package's equation for some blocks, at one value of its unknowns. It has a ray if it has an amplitude."""

    blocks: Blocks
    unknowns: dict[str, Unknown]
    mast_m: float = np.nan
    """The phase centre's height above the reflecting ground, which the unknown `mast` scales by its exponential."""
    misfit_db: float = 0.0
    """What the blocks have beyond their noise that the model does not explain, such as scatter off rough ground."""
    redundancy: float = 1.0
    """How many neighbouring blocks share one error."""

    def _values(self, name: str) -> Floats | float:
        """An unknown's value in each block, or 0 if the model does not have it."""
        return self.unknowns[name].values if name in self.unknowns else 0.0

    @cached_property
    def local_mast_m(self) -> Floats:
        """The fitted mast in each block."""
        return floats(self.mast_m * np.exp(self._values(MAST)))

    @cached_property
    def phase_rad(self) -> Floats:
        """The ray's whole phase in each block: the ground's part and the wander's."""
        ground_rad = self._values(PHASE) + self._values(SLOPE) + self._values(SLIP)
        return floats(ground_rad + self.blocks.wander_phase_rad(self.local_mast_m))

    @cached_property
    def ray_db(self) -> Floats:
        """The change of level that the fitted ray makes in each block."""
        if AMPLITUDE not in self.unknowns:
            return np.zeros(len(self.blocks))
        return ray_gain_db(self._values(AMPLITUDE) * self.blocks.ray_pickup, self.phase_rad)

    @cached_property
    def residual_db(self) -> Floats:
        added_db = sum(each.values for name, each in self.unknowns.items() if name not in RAY)
        return floats(self.blocks.level_db - added_db - self.ray_db)

    @cached_property
    def _fading(self) -> Floats:
        """By how much the ray weakens the power in each block.

        A stray field's variance in decibels grows by as much.
        """
        return power_ratio(-self.ray_db)

    @cached_property
    def variance_db2(self) -> Floats:
        """The expected square of each block's residual, from its noise and the misfit."""
        return self.blocks.noise_db2 + self.misfit_db**2 * self._fading

    @cached_property
    def weight(self) -> Floats:
        """Each block's weight in the fit.

        It falls with a large residual, so that a bad sector does not bend the rest.
        """
        surprise = self.residual_db**2 / self.variance_db2
        return (_STUDENT_DOF + 1) / (_STUDENT_DOF + surprise) / (self.variance_db2 * self.redundancy)

    def cost(self, like: "LevelModel") -> float:
        """Twice the negative log posterior, with the variances of `like`, so that two models can be compared."""
        surprise = np.log1p(self.residual_db**2 / (_STUDENT_DOF * like.variance_db2))
        misfit = (_STUDENT_DOF + 1) * float(surprise.sum()) / like.redundancy
        return misfit + sum(each.penalty for each in self.unknowns.values())

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each unknown's coefficients lie among those of all."""
        ends = np.cumsum([0, *(len(each.coefficients) for each in self.unknowns.values())]).tolist()
        return {name: slice(*ends[place : place + 2]) for place, name in enumerate(self.unknowns)}

    @cached_property
    def sensitivities(self) -> dict[str, Floats]:
        """The derivative of each block's level by each of the ray's unknowns."""
        if AMPLITUDE not in self.unknowns:
            return {}
        amplitude = np.clip(self._values(AMPLITUDE) * self.blocks.ray_pickup, -STRONGEST_RAY, STRONGEST_RAY)
        scale = DB_PER_NEPER * self._fading
        by_phase = -scale * amplitude * np.sin(self.phase_rad)
        factors = 1 + _MAST_STEP / 2, 1 - _MAST_STEP / 2
        higher, lower = (self.blocks.wander_phase_rad(self.local_mast_m * factor) for factor in factors)
        by_mast = by_phase * (higher - lower) * (1 / _MAST_STEP)
        by_amplitude = scale * self.blocks.ray_pickup * (amplitude + np.cos(self.phase_rad))
        return {AMPLITUDE: by_amplitude, PHASE: by_phase, SLOPE: by_phase, SLIP: by_phase, MAST: by_mast}

    @cached_property
    def jacobian(self) -> sparse.csr_array:
        """The derivative of each block's level by each coefficient."""
        parts = [
            _scaled(each.design, self.sensitivities[name] if name in RAY else each.sensitivity)
            for name, each in self.unknowns.items()
        ]
        return sparse.hstack(parts, format="csr")

    @cached_property
    def _prior(self) -> Floats:
        """The inverse of the coefficients' prior covariance."""
        return floats(linalg.block_diag(*(each.precision for each in self.unknowns.values())))

    @cached_property
    def _factor(self) -> Floats:
        """The lower Cholesky factor of the normal matrix."""
        jacobian = self.jacobian
        if jacobian.nnz > _DENSE_SHARE * np.prod(jacobian.shape):
            weighted = jacobian.toarray() * np.sqrt(self.weight)[:, None]
            normal = weighted.T @ weighted + self._prior
        else:
            normal = (jacobian.T @ _scaled(jacobian, self.weight)).toarray() + self._prior
        normal[np.diag_indices_from(normal)] += _RIDGE + _RELATIVE_RIDGE * np.diag(normal)
        return floats(linalg.cholesky(normal, lower=True, check_finite=False))

    @cached_property
    def covariance(self) -> Floats:
        """The coefficients' posterior covariance."""
        lower = linalg.lapack.dpotri(self._factor, lower=True)[0]
        return floats(lower + np.tril(lower, -1).T)

    def sigma(self, name: str) -> Floats:
        """The standard uncertainty of each of one unknown's coefficients."""
        return np.sqrt(np.diag(self.covariance)[self.slices[name]])

    @cached_property
    def leverage(self) -> Floats:
        """How much of each block's own error the fit follows."""
        spread = self.jacobian.multiply(self.jacobian @ self.covariance).sum(axis=1)
        return floats(np.clip(self.weight * spread * self.redundancy, 0, 1))

    def unexplained(self, values: Floats) -> Floats:
        """What this fit would leave of some other signal in the blocks."""
        return floats(values - self.jacobian @ (self.covariance @ (self.jacobian.T @ (self.weight * values))))

    def evidence(self, redundancy: float) -> float:
        """The log of the marginal likelihood, by Laplace's approximation. Compare at one redundancy."""
        model = replace(self, redundancy=redundancy)
        logs = np.log(model.variance_db2).sum() / redundancy + 2 * np.log(np.diag(model._factor)).sum()
        return -0.5 * float(model.cost(model) + logs + sum(each.log_determinant for each in self.unknowns.values()))

    def with_unknowns(self, **changed: Unknown) -> "LevelModel":
        """The model with these unknowns added or replaced."""
        return replace(self, unknowns=self.unknowns | changed)

    def stepped(self) -> "LevelModel":
        """The model after one Gauss-Newton step, shortened until it lowers the cost. If none does, it is unchanged."""
        start = np.concatenate([each.coefficients for each in self.unknowns.values()])
        gradient = self.jacobian.T @ (self.weight * self.residual_db) - self._prior @ start
        step, cost = linalg.cho_solve((self._factor, True), gradient, check_finite=False), self.cost(self)
        for share in _STEP_SHARES:
            moved = {name: (start + share * step)[where] for name, where in self.slices.items()}
            for name, most in ((AMPLITUDE, STRONGEST_RAY), (MAST, _MOST_LOG_MAST)):
                if name in moved:
                    moved[name] = np.clip(moved[name], -most, most)
            trial = self.with_unknowns(
                **{name: replace(self.unknowns[name], coefficients=moved[name]) for name in moved}
            )
            if trial.cost(self) <= cost:
                return trial
        return self

    def rescaled(self) -> "LevelModel":
        """The model with the misfit and the redundancy that its residuals show."""
        variances = self.blocks.noise_db2 + _MISFITS_DB[:, None] ** 2 * self._fading
        # The least misfit that accounts for the median residual, which a few bad sectors do not move.
        enough = np.mean(self.residual_db**2 < _MEDIAN_SQUARE * variances, axis=1) >= 0.5
        chosen = int(enough.argmax()) if enough.any() else -1
        standard = np.clip(self.residual_db / np.sqrt(variances[chosen]), -_CLIP_SIGMAS, _CLIP_SIGMAS)
        lagged = np.array([standard[lag:] @ standard[:-lag] for lag in range(1, _MOST_LAG + 1)])
        correlation = lagged / max(standard @ standard, 1e-9)
        # The integrated autocorrelation, up to the first lag at which it is not positive.
        redundancy = 1 + 2 * float(correlation[np.minimum.accumulate(correlation) > 0].sum())
        return replace(self, misfit_db=float(_MISFITS_DB[chosen]), redundancy=redundancy)

    def fitted(self, rounds: int, *, retune: bool = True) -> "LevelModel":
        """The model after `rounds` steps. With `retune`, each step also lets the data set the unknowns' roughness.

        There is no test of convergence, so callers give few rounds to rank starting points and more to finish one.
        """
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


def with_roughness(model: LevelModel, sigma_db: float) -> LevelModel:
    """The model with its pattern's roughness set to `sigma_db` everywhere."""
    pattern = model.unknowns[PATTERN]
    return model.with_unknowns(**{PATTERN: replace(pattern, variance=np.full_like(pattern.variance, sigma_db**2))})


def likeliest(models: list[LevelModel]) -> LevelModel:
    """The model of greatest evidence, with all judged at the least redundancy that any of them shows."""
    redundancy = min(model.redundancy for model in models)
    return max(models, key=lambda model: model.evidence(redundancy))


def _scaled(matrix: sparse.csr_array, by_block: Floats | None) -> sparse.csr_array:
    """The matrix with each block's row multiplied by its factor. None leaves it as it is."""
    if by_block is None:
        return matrix
    data = matrix.data * np.repeat(by_block, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
