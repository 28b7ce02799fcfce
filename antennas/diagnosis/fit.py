"""The evidence for one cause: how well it explains the data, over all its sizes and all a healthy antenna's errors."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.special import logsumexp

from antennas.diagnosis.causes import Cause
from antennas.diagnosis.state import KNEE, LEVEL, Prediction, compressed
from core.arrays import Floats, floats

_MOST_STEPS = 15


@dataclass(frozen=True, eq=False)
class Fit:
    cause: Cause
    size: Floats
    size_sigma: Floats
    state: Floats
    log_evidence: float
    """With the cause's prior odds."""


@dataclass(frozen=True, eq=False)
class _Point:
    """One stage of the search. `errors` are in standard deviations, and the residual is white."""

    choice: int
    errors: Floats
    state: Floats
    residual: Floats
    slopes: Floats
    score: float


class Fitter:
    """Gauss-Newton to the likeliest state, then Laplace's approximation round it."""

    def __init__(
        self, prediction: Prediction, voltage: Floats, noise: Floats, tolerances: Floats, known: tuple[Fit, ...] = ()
    ) -> None:
        """`noise` and `tolerances` are the covariances of the compressed voltages and of the state.

        The `known` faults are taken as present.
        """
        self._prediction, self._measured = prediction, compressed(voltage)
        root = cholesky(noise, lower=True)
        self._whiten = solve_triangular(root, np.eye(len(root)), lower=True)
        self._log_base = -float(np.log(np.diag(root)).sum())
        self._centre, tolerances = np.zeros(len(tolerances)), tolerances.copy()
        for fault in known:
            # Its size stays loose, since it was found without the fault that is now sought.
            cause, spread = fault.cause, 3 * fault.size_sigma
            self._centre += cause.offset(fault.size)
            tolerances += (cause.effect[1:].T * spread**2) @ cause.effect[1:]
            tolerances[LEVEL, LEVEL] += cause.level_sigma_db**2
            self._log_base += float(logsumexp(cause.log_odds - (((cause.sizes - fault.size) / spread) ** 2).sum(1) / 2))
        self._root = cholesky(tolerances, lower=True)

    def screen(self, causes: list[Cause]) -> list[tuple[float, int]]:
        """For each cause, a rough score and the size to start from."""
        tried = [np.arange(len(cause.sizes))[cause.starts] for cause in causes]
        states = np.vstack([cause.offset(cause.sizes[rows]) for cause, rows in zip(causes, tried, strict=True)])
        voltage = self._prediction.voltage(self._centre + states)
        residual = self._whiten @ (self._measured[:, None] - compressed(voltage))
        slopes = self._whiten @ self._misfit(self._centre, self._centre)[1] @ self._root
        absorbed = solve_triangular(_curvature_root(slopes), slopes.T @ residual, lower=True)
        scores = ((absorbed**2).sum(axis=0) - (residual**2).sum(axis=0)) / 2
        found = []
        for cause, rows, own in zip(
            causes, tried, np.split(scores, np.cumsum([len(r) for r in tried])[:-1]), strict=True
        ):
            own = own + cause.log_odds[rows]
            found.append((float(own.max()), int(rows[own.argmax()])))
        return found

    def fit(self, cause: Cause, start: int = 0, rival: float = -math.inf) -> Fit:
        """Less care is spent the further the cause falls behind a `rival`'s log evidence."""
        root = self._root
        if cause.level_sigma_db:
            root = np.column_stack([root, cause.level_sigma_db * np.eye(len(root))[LEVEL]])
        point = self._point(cause, root, start, np.zeros(root.shape[1]))
        for _ in range(_MOST_STEPS):
            white = self._whiten @ point.slopes
            by_error, by_size = white @ root, white @ cause.effect[1:].T
            curvature = _curvature_root(by_error)
            columns = np.column_stack([point.residual + by_error @ point.errors, -by_size])
            pulls = by_error.T @ columns
            errors = cho_solve((curvature, True), pulls, check_finite=False)
            # The misfit of every size, each with the errors that suit it best.
            steps = np.column_stack([np.ones(len(cause.sizes)), cause.steps(point.choice)])
            scores = cause.log_odds - ((steps @ (columns.T @ columns - pulls.T @ errors)) * steps).sum(axis=1) / 2
            width = float(logsumexp(scores) - scores.max() - np.log(np.diag(curvature)).sum()) + self._log_base
            best = int(scores.argmax())
            after = self._step(cause, root, point, best, errors @ steps[best])
            gain, point = after.score - point.score, after
            if gain < 0.03 + 0.05 * max(0.0, rival - point.score - width):
                break
        weights = np.exp(scores - logsumexp(scores))
        sigma = np.sqrt(weights @ (cause.sizes - cause.sizes[best]) ** 2 + 1e-4)
        return Fit(cause, cause.sizes[point.choice], floats(sigma), point.state, point.score + width)

    def _step(self, cause: Cause, root: Floats, point: _Point, choice: int, errors: Floats) -> _Point:
        """Towards a size and its errors, as far as is an improvement."""
        size, aim = cause.sizes[point.choice], cause.sizes[choice]
        for share in (1.0, 0.5, 0.25, 0.1):
            nearest = int(((cause.sizes - size - share * (aim - size)) ** 2).sum(axis=1).argmin())
            after = self._point(cause, root, nearest, point.errors + share * (errors - point.errors))
            if after.score > point.score:
                return after
        return point

    def _point(self, cause: Cause, root: Floats, choice: int, errors: Floats) -> _Point:
        centre = self._centre + cause.offset(cause.sizes[choice])
        state = centre + root @ errors
        residual, slopes = self._misfit(centre, state)
        score = float(cause.log_odds[choice] - (residual @ residual + errors @ errors) / 2)
        return _Point(choice, errors, state, residual, slopes, score)

    def _misfit(self, centre: Floats, state: Floats) -> tuple[Floats, Floats]:
        """The white residual, and the slopes, which are not yet whitened."""
        voltage, slopes = self._prediction.near(centre, state)
        return self._whiten @ (self._measured - compressed(voltage)), slopes / np.hypot(voltage, KNEE)[:, None]


def _curvature_root(slopes: Floats) -> Floats:
    return floats(cholesky(np.eye(slopes.shape[1]) + slopes.T @ slopes, lower=True, check_finite=False))
