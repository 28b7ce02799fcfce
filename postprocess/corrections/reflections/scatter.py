"""Separates a pattern from the scatter of rough ground, which no one ray describes.

The pattern is a `FieldSeries`. The scatter is a Gaussian process in decibels: a sum of parts, each of which changes
over its own angle in azimuth, and turns with the aircraft's height as a ray off ground at some depth would. The data
sets each part's strength by azimuth, and weighs the series' orders against each other.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.ndimage import gaussian_filter1d

from core.arrays import Floats, Ints, floats
from core.smoothing import AZIMUTHS_DEG, degree_of
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.field_series import FieldSeries, SeriesFit
from postprocess.selection.channels import Points

Matrices = NDArray[np.float32]

# Every value here is empirical.

# Samples are averaged in cells this wide. More laps than this are pooled, and more samples than this are thinned.
_CELL_DEG, _MOST_LAPS, _MOST_SAMPLES, _LEAST_NOISE_DB = 2, 3, 100_000, 0.02
# The parts' angles, as standard deviations.
_ANGLES_DEG = (1.2, 3.0, 7.0, 16.0)
# The ground lies at these multiples of the mast, each spread by this share. Each keeps this weight at least.
_DEPTHS, _DEPTH_SPREAD, _LEAST_WEIGHT = (0.5, 1.0, 2.0), 0.3, 0.03
# A part's strength is pooled over this angle, which grows by this factor from one part to the next, and is drawn
# towards its mean by this share.
_POOL_DEG, _POOL_GROWTH, _SHRINK = 10.0, 1.4, 0.15
# The widest part is so like a pattern that it may have only this share of the others' variance.
_WIDEST_SHARE = 0.3
# The series and the scatter are fitted in turn so often, the second in so many steps of at most this factor.
_ROUNDS, _STEPS, _MOST_FACTOR = 2, 3, 3.0
_ORDERS = (3, 5, 7, 9, 12, 15, 19, 24, 30, 38, 48, 60)
# Beyond this order the search ends once the log odds have fallen by this. The scatter is fitted under the highest order
# within these log odds of the best, so that it does not take over the pattern's detail.
_ALWAYS_TRIED, _HOPELESS, _GENEROUS = 15, 25.0, 4.0
# The fit takes the scatter for normal, so its uncertainty gets this factor.
_SIGMA_FACTOR = 1.1
# Scatter that is wider than the pattern's lobes is not seen. It is taken to be this many times the wide parts, by the
# square of their share of all. Both are this much the mean round the circle, and for the rest local.
_STEADY_FACTOR, _STEADY_ROUND_SHARE = 3.0, 0.6


@dataclass(frozen=True, eq=False)
class Separated:
    """By degree."""

    level_db: Floats
    sigma_db: Floats
    steady_db: Floats
    """The standard deviation of scatter that is too steady to be seen, to judge by the rest."""
    between_laps_db: Floats
    """The standard deviation from lap to lap."""
    order: int


@dataclass(frozen=True, eq=False)
class _Cells:
    azimuth_deg: Floats
    level_db: Floats
    noise_db2: Floats
    elevation_deg: Floats
    lap: Ints
    turning: Matrices
    """For each depth of the ground: how alike a ray is in each pair of cells."""

    @classmethod
    def of(cls, points: Points, wander_rad: Floats, noise_db: float) -> Self:
        lap = np.unique(points.lap, return_inverse=True)[1] % _MOST_LAPS
        keys, cell, count = np.unique(
            lap * 360 + points.azimuth_deg // _CELL_DEG, return_inverse=True, return_counts=True
        )

        def mean(values: Floats) -> Floats:
            return floats(np.bincount(cell, values) / count)

        nodes, weights = np.polynomial.hermite_e.hermegauss(7)
        turning = []
        for depth in _DEPTHS:
            phases = [depth * (1 + _DEPTH_SPREAD * node) * wander_rad for node in nodes]
            features = floats([mean(part(each)) for part in (np.cos, np.sin) for each in phases])
            turning.append(features.T * np.tile(weights / weights.sum(), 2) @ features)
        noise_db2 = noise_db**2 / count + _LEAST_NOISE_DB**2
        means = mean(points.azimuth_deg), mean(points.erp_dbw), noise_db2, mean(points.elevation_deg)
        return cls(*means, (keys // 360).astype(int), np.array(turning, np.float32))

    @cached_property
    def degree(self) -> Ints:
        return degree_of(self.azimuth_deg)

    @cached_property
    def nearness(self) -> Matrices:
        """For each part: how alike it is at each pair of cells' azimuths."""
        azimuth = np.radians(self.azimuth_deg).astype(np.float32)
        chord = 2 * np.sin((azimuth[:, None] - azimuth) / 2)
        # The floor keeps denormal numbers, which are slow, out of the products.
        powers = [np.minimum((chord / float(np.radians(each))) ** 2 / 2, 25) for each in _ANGLES_DEG]
        return np.asarray(np.exp(-np.array(powers)))

    def pooled(self, values: Floats, over_deg: float = _POOL_DEG) -> Floats:
        """By degree, the sum of the cells nearby."""
        return floats(gaussian_filter1d(np.bincount(self.degree, values, 360), over_deg, mode="wrap")) + 1e-12

    def shaped(self, sigma_db: Floats, part: int) -> Matrices:
        """The covariance of a part that has this standard deviation by degree, before it turns with height."""
        own_db = sigma_db[self.degree].astype(np.float32)
        return np.asarray(np.outer(own_db, own_db) * self.nearness[part])


@dataclass(frozen=True, eq=False)
class _Scatter:
    cells: _Cells
    known_db2: Floats
    """The covariance of the errors that are not fitted."""
    parts_db2: Floats
    """By part and degree."""
    weights: Floats
    """By part and depth."""
    rough_db2: Floats
    """By degree: what changes from one cell to the next."""

    @cached_property
    def _parts(self) -> list[Matrices]:
        return [self.cells.shaped(np.sqrt(each), part) for part, each in enumerate(self.parts_db2)]

    @cached_property
    def covariance_db2(self) -> Floats:
        turning = np.tensordot(self.weights.astype(np.float32), self.cells.turning, 1)
        found_db2 = floats(sum(part * each for part, each in zip(self._parts, turning, strict=True)) + self.known_db2)
        found_db2[np.diag_indices_from(found_db2)] += self.rough_db2[self.cells.degree]
        return found_db2

    def retuned(self, pattern_db2: Floats, level_db: Floats) -> Self:
        """One step nearer to the greatest evidence (MacKay), for levels whose pattern has this prior covariance."""
        cells = self.cells
        factor = linalg.cholesky(self.covariance_db2 + pattern_db2, lower=True, check_finite=False)
        inverse = linalg.lapack.dpotri(factor, lower=True)[0]
        inverse += np.tril(inverse, -1).T
        pull = inverse @ level_db
        both = np.array([np.outer(pull, pull), inverse], np.float32)
        parts_db2, weights = self.parts_db2.copy(), self.weights.copy()
        for place, part in enumerate(self._parts):
            # By depth and cell: how much of the part the data shows, and how much it should.
            shown, due = np.einsum("aij,dij->adi", both * part, cells.turning)
            over_deg = _POOL_DEG * _POOL_GROWTH**place
            local_shown, local_due = (cells.pooled(weights[place] @ each, over_deg) for each in (shown, due))
            ratio = (local_shown + _SHRINK * local_shown.mean()) / (local_due + _SHRINK * local_due.mean())
            parts_db2[place] = np.maximum(parts_db2[place] * _limited(ratio), 1e-5)
            weights[place] *= _limited((shown.sum(axis=1) + 1e-9) / (due.sum(axis=1) + 1e-9))
        others_db2 = gaussian_filter1d(parts_db2[:-1].sum(axis=0), _ANGLES_DEG[-1], mode="wrap")
        parts_db2[-1] = np.minimum(parts_db2[-1], _WIDEST_SHARE * others_db2)
        weights = weights / weights.sum(axis=1, keepdims=True) * (1 - len(_DEPTHS) * _LEAST_WEIGHT) + _LEAST_WEIGHT
        rough_db2 = self.rough_db2 * _limited(cells.pooled(pull**2) / cells.pooled(np.diag(inverse)))
        return replace(self, parts_db2=parts_db2, weights=weights, rough_db2=rough_db2)


def separate(
    points: Points,
    wander_rad: Floats,
    noise_db: float,
    *,
    left_db: Floats,
    slope_db_deg: float,
    most_order: float,
) -> Separated:
    """Of one ring's repeated laps, with the phase by which each point's wander turns a ray off the tower's foot.

    The rest are standard deviations: of a sample's noise; by degree, of what a correction has left; and
    of the level's slope with elevation.
    """
    some = slice(None, None, len(points) // _MOST_SAMPLES + 1)
    cells = _Cells.of(points.take(some), wander_rad[some], noise_db)
    mean_db = float(decibels(power_ratio(cells.level_db).mean()))
    level_db, above_deg = cells.level_db - mean_db, cells.elevation_deg - cells.elevation_deg.mean()
    known_db2 = floats(cells.shaped(left_db, 2))
    known_db2 = known_db2 + np.outer(above_deg, above_deg) * slope_db_deg**2 + 0.01 * (cells.lap[:, None] == cells.lap)
    # Single precision leaves errors in proportion to the greatest variance.
    known_db2 += np.diag(cells.noise_db2 + 1e-5 * known_db2.max())
    first_db2 = _between_laps_db2(cells)
    weights = np.full((len(_ANGLES_DEG), len(_DEPTHS)), 1 / len(_DEPTHS))
    scatter = _Scatter(cells, known_db2, np.tile(0.6 * first_db2, (len(_ANGLES_DEG), 1)), weights, 0.2 * first_db2)

    seen = np.bincount(cells.degree, minlength=360) > 0
    plain_db = (cells.pooled(level_db, 1) / cells.pooled(np.ones(len(level_db)), 1))[seen]
    plain_db = np.interp(AZIMUTHS_DEG, AZIMUTHS_DEG[seen], plain_db, period=360)
    fits = _each_order(scatter, level_db, plain_db, None, most_order)
    for _ in range(_ROUNDS):
        best = max(each.evidence for each in fits)
        series = [each.series for each in fits if each.evidence > best - _GENEROUS][-1]
        model_db, jacobian = series.at(cells.azimuth_deg)
        pattern_db2 = jacobian / series.precision @ jacobian.T
        for _ in range(_STEPS):
            scatter = scatter.retuned(pattern_db2, level_db - model_db + jacobian @ series.parts)
        start_db = (series.at(floats(AZIMUTHS_DEG))[0] + plain_db) / 2
        fits = _each_order(scatter, level_db, start_db, series, most_order)

    odds = np.exp([each.evidence - max(one.evidence for one in fits) for each in fits])
    levels_db, variances_db2 = floats([each.by_degree() for each in fits]).swapaxes(0, 1)
    found_db = np.average(levels_db, axis=0, weights=odds)
    sigma_db = np.sqrt(np.average(variances_db2 + (levels_db - found_db) ** 2, axis=0, weights=odds))
    wide_db2, all_db2 = (
        _STEADY_ROUND_SHARE * each[seen].mean() + (1 - _STEADY_ROUND_SHARE) * each
        for each in (scatter.parts_db2[2:].sum(axis=0), scatter.parts_db2.sum(axis=0))
    )
    steady_db = _STEADY_FACTOR * np.sqrt(wide_db2) * (wide_db2 / all_db2) ** 2
    return Separated(
        found_db + mean_db, _SIGMA_FACTOR * sigma_db, steady_db, np.sqrt(first_db2), fits[odds.argmax()].series.order
    )


def _between_laps_db2(cells: _Cells) -> Floats:
    """By degree, the variance from lap to lap, which holds none of the pattern."""
    sector = (cells.azimuth_deg // _CELL_DEG).astype(int)
    laps = np.bincount(sector)[sector]
    apart_db = cells.level_db - np.bincount(sector, cells.level_db)[sector] / laps
    squares, shares = cells.pooled(apart_db**2), cells.pooled((laps - 1) / laps)
    return floats((squares + 0.01 * squares.mean()) / (shares + 0.01 * shares.mean()))


def _each_order(
    scatter: _Scatter, level_db: Floats, start_db: Floats, known: FieldSeries | None, most_order: float
) -> list[SeriesFit]:
    factor = linalg.cholesky(scatter.covariance_db2, lower=True, check_finite=False)
    whitening, fits = linalg.lapack.dtrtri(factor, lower=True)[0], list[SeriesFit]()
    for order in _ORDERS:
        start = known if known and known.order == order else FieldSeries.like(start_db, order)
        fits.append(start.fitted(scatter.cells.azimuth_deg, level_db, whitening))
        hopeless = order > _ALWAYS_TRIED and fits[-1].evidence < max(each.evidence for each in fits) - _HOPELESS
        if hopeless or order >= most_order:
            break
    return fits


def _limited(ratio: Floats) -> Floats:
    return np.clip(ratio, 1 / _MOST_FACTOR, _MOST_FACTOR)
