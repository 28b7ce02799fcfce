"""Fits the excitation of one face, as a vertical line of sources, to the levels of its vertical runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Ints, floats
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.model import DB_PER_NEPER
from postprocess.selection.channels import Points

Phasors = NDArray[np.complex128]

# Sources are half a wavelength apart, but no more than this many.
_MOST_SOURCES = 121
# A stated size is rounded, and the phase centre may be off the middle. The line is this much longer, and fades out.
_LENGTH_FACTOR = 1.2
# The prior: a part that is smooth over this share of the length, and a part of this strength that differs bay by bay.
_SMOOTH_SHARE, _ROUGH = 0.15, 0.25
# Against a design, or another face, both count with this share.
_DEPARTURE = 0.3
# Levels are averaged in this many cells for each lobe of the pattern, which are taken to share their errors in pairs.
_CELLS_A_LOBE, _REDUNDANCY = 12, 2.0
# Ways to vary the excitation that move the levels by less than this share of the strongest way are left out.
_LEAST_VISIBLE = 1e-3
# Standard deviations of each run's gain, in nepers, and of its height in metres beyond that of its fixes.
_GAIN_SIGMA, _HEIGHT_SIGMA_M = 0.012, 0.03
# A cell's field errs by a share of itself, and by a stray field that is a share of the strongest. These are the first
# guesses, and the least.
_FIRST_ERRORS, _LEAST_ERRORS = (0.03, 0.01), (0.005, 0.0005)
_STARTS, _FIRST_STEPS, _FINAL_STEPS, _KEPT_STARTS = 28, 25, 15, 10
# Empirical: a fit whose cost is within this of the best fits equally well.
_EQUAL_COST = 12.0
# Empirical: within this much of the maximum, a fit that leaves more than this rms does not explain the levels.
_STRONG_DB, _MOST_MISFIT_DB = 12.0, 0.5


@dataclass(frozen=True)
class Line:
    size_m: float
    wavelength_m: float
    out_m: float
    """From the axis towards the aircraft."""

    @cached_property
    def up_m(self) -> Floats:
        half_m = _LENGTH_FACTOR * self.size_m / 2
        return floats(np.linspace(-half_m, half_m, min(int(4 * half_m / self.wavelength_m) + 3, _MOST_SOURCES)))

    def far(self, elevation_deg: Floats) -> Phasors:
        """Each source's field, a row for each direction."""
        turns = np.outer(np.sin(np.radians(elevation_deg)), self.up_m) / self.wavelength_m
        return np.asarray(np.exp(2j * np.pi * turns))

    def near(self, radius_m: Floats, up_m: Floats) -> Phasors:
        """The same at places, as an ERP that is worked out from the phase centre sees it."""
        path_m = np.hypot(radius_m[:, None] - self.out_m, up_m[:, None] - self.up_m)
        middle_m, range_m = np.hypot(radius_m - self.out_m, up_m)[:, None], np.hypot(radius_m, up_m)[:, None]
        return np.asarray(range_m / path_m * np.exp(-2j * np.pi / self.wavelength_m * (path_m - middle_m)))


@dataclass(frozen=True, eq=False)
class Excitation:
    """One fit. A field of 1 is `reference_dbw`."""

    line: Line
    reference_dbw: float
    sources: Phasors
    spread: Phasors
    """Its columns are independent errors of `sources`, each of one standard deviation."""
    stray: float
    """The field that the line does not explain, such as the ground's ray."""
    gains_db: Floats
    """Of each run."""
    misfit_db: float

    def level_dbw(self, fields: Phasors) -> tuple[Floats, Floats]:
        """From rows of the line's `near` or `far`: the ERP, and its independent errors as columns."""
        field = fields @ self.sources
        power = np.abs(field) ** 2 + (self.stray / 4) ** 2
        return decibels(power) + self.reference_dbw, DB_PER_NEPER * (
            (field.conj() / power)[:, None] * (fields @ self.spread)
        ).real


@dataclass(frozen=True, eq=False)
class _Problem:
    """The unknowns, in standard deviations, are the modes' real and imaginary parts and each run's gain and height."""

    field: Floats
    run: Ints
    modes: Phasors
    raised: Phasors
    """The modes' fields in each cell, and their change for a standard deviation of height."""

    def linearised(self, unknowns: Floats, errors: tuple[float, float]) -> tuple[Floats, Floats]:
        """For rows of unknowns: the weighted residuals and their derivatives."""
        count, in_run = self.modes.shape[1], np.eye(self.run.max() + 1)[self.run]
        weights = unknowns[:, :count] + 1j * unknowns[:, count : 2 * count]
        gain, height = (each[:, self.run] for each in np.split(unknowns[:, 2 * count :], 2, axis=1))
        by_height = weights @ self.raised.T
        field = weights @ self.modes.T + height * by_height
        size = np.sqrt(np.abs(field) ** 2 + errors[1] ** 2)
        factor, sigma = np.exp(_GAIN_SIGMA * gain), np.sqrt(_REDUNDANCY) * np.hypot(errors[0] * self.field, errors[1])
        along = field.conj() / size * factor / sigma
        slopes = along[..., None] * self.modes
        others = [each[..., None] * in_run for each in (_GAIN_SIGMA * size * factor / sigma, (along * by_height).real)]
        return (self.field - size * factor) / sigma, np.concatenate([slopes.real, -slopes.imag, *others], axis=2)

    def solved(self, unknowns: Floats, errors: tuple[float, float], steps: int) -> tuple[Floats, Floats]:
        """Levenberg and Marquardt's method from each row at once. Gives the rows and their costs, the least first."""
        left, slopes = self.linearised(unknowns, errors)
        costs, damping = (left**2).sum(axis=1) + (unknowns**2).sum(axis=1), np.full(len(unknowns), 10.0)
        for _ in range(steps):
            normal = slopes.swapaxes(1, 2) @ slopes + (1 + damping[:, None, None]) * np.eye(unknowns.shape[1])
            pull = slopes.swapaxes(1, 2) @ left[..., None] - unknowns[..., None]
            tried = unknowns + np.linalg.solve(normal, pull)[..., 0]
            new_left, new_slopes = self.linearised(tried, errors)
            better = (new_costs := (new_left**2).sum(axis=1) + (tried**2).sum(axis=1)) < costs
            unknowns = np.where(better[:, None], tried, unknowns)
            left[better], slopes[better], costs[better] = new_left[better], new_slopes[better], new_costs[better]
            damping *= np.where(better, 0.3, 8.0)
        return unknowns[costs.argsort()], np.sort(costs)

    def errors_of(self, unknowns: Floats, errors: tuple[float, float]) -> tuple[tuple[float, float], float]:
        """The errors that best account for one fit's residuals, and the strong cells' rms in decibels."""
        left = self.linearised(unknowns[None], errors)[0][0]
        left *= np.sqrt(_REDUNDANCY) * np.hypot(errors[0] * self.field, errors[1])
        share, stray = np.meshgrid(*(np.geomspace(least, 60 * least, 25) for least in _LEAST_ERRORS))
        variance = (share.reshape(-1, 1) * self.field) ** 2 + stray.reshape(-1, 1) ** 2
        best = (np.log(variance) + left**2 / variance).sum(axis=1).argmin()
        strong = self.field > 10 ** (-_STRONG_DB / 20)
        misfit_db = float(DB_PER_NEPER * np.sqrt(np.mean((left / self.field)[strong] ** 2)))
        return (float(share.flat[best]), float(stray.flat[best])), misfit_db


def fit_excitations(line: Line, runs: list[Points], height_sigma_m: float, like: Phasors | None) -> list[Excitation]:
    """Those that fit the runs equally well, the best first. Empty if none explains them.

    `like` is an excitation of the same line that this one is expected to resemble.
    """
    radius_m, up_m, level_dbw, run = np.hstack([_cells(line, each, place) for place, each in enumerate(runs)])
    reference_dbw = float(level_dbw.max())
    field = 10 ** ((level_dbw - reference_dbw) / 20)
    furthest = run == run[radius_m.argmax()]
    tilt = np.average((up_m / np.hypot(radius_m, up_m))[furthest], weights=field[furthest] ** 4)
    even = np.exp(-2j * np.pi * tilt * line.up_m / line.wavelength_m) * (np.abs(line.up_m) <= line.size_m / 2)
    fields = line.near(radius_m, up_m)
    root = _prior_root(line, tilt, like if like is None else like / np.abs(fields @ like).max())
    _, strengths, ways = np.linalg.svd(fields @ root, full_matrices=False)
    modes = root @ ways[strengths > _LEAST_VISIBLE * strengths[0]].conj().T
    step_m = line.wavelength_m / 10
    raised = (line.near(radius_m, up_m + step_m) - fields) * (np.hypot(height_sigma_m, _HEIGHT_SIGMA_M) / step_m)
    problem = _Problem(field, run.astype(int), fields @ modes, raised @ modes)

    random, place = np.random.default_rng(0), 2 * line.up_m / line.size_m
    guesses = [even * np.exp(1j * edge_rad * place**2) for edge_rad in np.linspace(-6, 6, 9)]
    guesses += [] if like is None else [like]
    while len(guesses) < _STARTS:
        guesses.append(even * np.exp(1j * np.polynomial.legendre.legval(place, random.normal(0, 1.2, 6))))
    starts = np.array([each / np.abs(fields @ each).max() for each in guesses]).T
    normal = problem.modes.conj().T @ problem.modes / _FIRST_ERRORS[1] ** 2
    weights = (
        np.linalg.solve(normal + np.eye(len(normal)), problem.modes.conj().T @ fields @ starts).T
        / _FIRST_ERRORS[1] ** 2
    )
    unknowns = floats(np.hstack([weights.real, weights.imag, np.zeros((len(weights), 2 * len(runs)))]))
    errors = _FIRST_ERRORS
    unknowns, costs = problem.solved(unknowns, errors, _FIRST_STEPS)
    for _ in range(2):
        errors, _ = problem.errors_of(unknowns[0], errors)
        unknowns, costs = problem.solved(unknowns[:_KEPT_STARTS], errors, _FINAL_STEPS)
    if (misfit_db := problem.errors_of(unknowns[0], errors)[1]) > _MOST_MISFIT_DB:
        return []

    found, count = [], modes.shape[1]
    equal = unknowns[costs < costs[0] + _EQUAL_COST]
    for each, slopes in zip(equal, problem.linearised(equal, errors)[1], strict=True):
        errors_of = np.linalg.inv(np.linalg.cholesky(slopes.T @ slopes + np.eye(len(each)))).T
        sources, spread = (modes @ (part[:count] + 1j * part[count : 2 * count]) for part in (each, errors_of))
        gains_db = DB_PER_NEPER * _GAIN_SIGMA * each[2 * count :][: len(runs)]
        found.append(Excitation(line, reference_dbw, sources, spread, errors[1], gains_db, misfit_db))
    return found


def _cells(line: Line, points: Points, place: int) -> Floats:
    """Rows of one run's radius, height, mean ERP and `place`, in cells of elevation."""
    sine = np.sin(np.radians(points.elevation_deg))
    _, cell, count = np.unique(
        (sine * _CELLS_A_LOBE * line.size_m / line.wavelength_m) // 1, return_inverse=True, return_counts=True
    )
    radius_m, up_m, power = (
        np.bincount(cell, each) / count for each in (points.radius_m, points.up_m, power_ratio(points.erp_dbw))
    )
    return floats([radius_m, up_m, decibels(power), np.full(len(count), place)])


def _prior_root(line: Line, tilt: float, like: Phasors | None) -> Phasors:
    """Columns that, each with a weight of unit variance, add up to an excitation whose beam has a field of about 1."""
    apart_m = line.up_m[:, None] - line.up_m
    smooth, rough = (
        np.exp(-0.5 * (apart_m / each_m) ** 2) for each_m in (_SMOOTH_SHARE * line.size_m, line.wavelength_m / 2)
    )
    variances, shapes = np.linalg.eigh(smooth + _ROUGH**2 * rough)
    fade = np.interp(np.abs(line.up_m), [line.size_m / 2, line.up_m[-1]], [1, 0.3])
    root = (fade * np.exp(-2j * np.pi * tilt * line.up_m / line.wavelength_m))[:, None] * shapes
    root = root * np.sqrt(np.maximum(variances, 0)) / len(line.up_m)
    return np.asarray(root if like is None else np.column_stack([like, _DEPARTURE * root]))
