"""From terms that vary with direction to the standard's single figure and a 95 % interval."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from core.arrays import Bools, Floats, floats
from core.budget import Contribution, Distribution, combine
from core.results.model import Origin, PatternBudget, RankedRow

# Draws that fill the space evenly fix the interval's ends better than five times as many random ones, and the same
# flight always gives the same interval. They are a Korobov lattice, whose multiplier is the best of all for 8
# dimensions.
_DRAWS, _MULTIPLIER, _DIMENSIONS = 4093, 1567, 12
_SHARES = (
    np.outer([pow(_MULTIPLIER, each, _DRAWS) for each in range(_DIMENSIONS)], range(_DRAWS)) % _DRAWS + 0.5
) / _DRAWS
# The terms that all directions share are drawn at random, this often, and then count as one.
_COMMON_DRAWS, _SEED = 50 * _DRAWS, 2056
# So many directions at a time stay in the processor's cache.
_DIRECTIONS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Term:
    """One source of uncertainty, with its value as in `Contribution`: one for all directions, or one for each."""

    source: str
    value: Floats | float
    distribution: Distribution
    origin: Origin
    unit: Literal["dB", "%"] = "dB"
    sensitivity: float = 1.0
    dof: float = math.inf
    """Finite for a Type A evaluation."""
    ray: tuple[Floats, Floats] | None = None
    """For a second ray of any phase: the bounds of its amplitude. Its error is not symmetric in decibels."""


def ray_term(weakest: Floats, strongest: Floats, origin: Origin) -> Term:
    """The term for a ray of any phase, whose amplitude is equally likely anywhere between these bounds."""
    amplitude = np.sqrt((weakest**2 + weakest * strongest + strongest**2) / 3)
    return Term("reflections", 20 * np.log10(1 + amplitude), "u-shaped", origin, ray=(weakest, strongest))


@dataclass(frozen=True, eq=False)
class Spread:
    """A pattern's uncertainty by direction, with NaN where nothing was measured."""

    below_db: Floats
    above_db: Floats
    """From the estimate to the ends of the 95 % interval."""
    common_sigma_db: float
    """The standard uncertainty that all directions share."""
    shape_sigma_db: Floats
    """The rest."""


def budget_table(terms: list[Term], measured: Bools) -> PatternBudget:
    """The GUM budget, with each term's rms over the measured directions and its rank."""
    contributions = []
    for term in terms:
        value = float(np.sqrt(np.mean(np.broadcast_to(term.value, measured.shape)[measured] ** 2)))
        contributions.append(Contribution(term.source, value, term.unit, term.distribution, term.sensitivity, term.dof))
    budget = combine(contributions)
    shares = sorted((row.share_percent for row in budget.rows), reverse=True)
    rows = [
        RankedRow(
            **vars(row),
            type="B" if math.isinf(term.dof) else "A",
            origin=term.origin,
            rank=shares.index(row.share_percent) + 1,
        )
        for row, term in zip(budget.rows, terms, strict=True)
    ]
    return replace(PatternBudget(**vars(budget)), rows=rows)


def summarise(terms: list[Term], measured: Bools) -> Spread:
    """Combines the terms into each direction's interval, by Monte Carlo (GUM Supplement 1).

    No term is divided by a count of samples here.
    """
    varying = [each for each in terms if isinstance(each.value, np.ndarray) and not each.ray]
    common = (each for each in terms if not isinstance(each.value, np.ndarray))
    common_db = _common_errors_db(tuple((float(_scale_db(each)), each.distribution, each.dof) for each in common))
    # Normal terms add up to one, which leaves fewer dimensions to fill.
    normal = [each for each in varying if each.distribution == "normal" and math.isinf(each.dof)]
    normal_db = np.sqrt(sum((_scale_db(each) ** 2 for each in normal), np.zeros(len(measured))))
    shapes: list[tuple[Floats, Distribution, float]] = [(normal_db, "normal", math.inf)]
    shapes += [(_scale_db(each), each.distribution, each.dof) for each in varying if each not in normal]
    shares = iter(_SHARES[1:])
    rays = [(each.ray[0][measured], each.ray[1][measured], next(shares), next(shares)) for each in terms if each.ray]
    scales_db = np.stack([scale_db[measured] for scale_db, _, _ in shapes], axis=1).astype(np.float32)
    draws = np.stack([_draws(next(shares), shape, dof) for _, shape, dof in shapes]).astype(np.float32)
    found_db = np.full((3, len(measured)), np.nan)
    for first in range(0, len(scales_db), _DIRECTIONS_AT_ONCE):
        part = slice(first, first + _DIRECTIONS_AT_ONCE)
        errors_db = scales_db[part] @ draws
        for weakest, strongest, share, turn in rays:
            errors_db += _ray_errors_db(weakest[part], strongest[part], share, turn)
        shape_db = errors_db.std(axis=1)
        errors_db += common_db
        errors_db.sort(axis=1)
        ends_db = -errors_db[:, [round(0.975 * _DRAWS - 0.5), round(0.025 * _DRAWS - 0.5)]].T
        found_db[:, np.flatnonzero(measured)[part]] = *ends_db, shape_db
    return Spread(found_db[0], found_db[1], float(common_db.std()), found_db[2])


@lru_cache(maxsize=32)
def _common_errors_db(terms: tuple[tuple[float, Distribution, float], ...]) -> NDArray[np.float32]:
    """Draws of the sum of the terms that all directions share, each given by its half-width, shape and freedom."""
    random, errors_db = np.random.default_rng(_SEED), np.zeros(_COMMON_DRAWS)
    for scale_db, distribution, dof in terms:
        errors_db += scale_db * _draws(random.random(_COMMON_DRAWS), distribution, dof) if scale_db else 0.0
    # Every distribution here is symmetric.
    errors_db.sort()
    return np.asarray((errors_db - errors_db[::-1])[(_SHARES[0] * _COMMON_DRAWS).astype(int)] / 2, np.float32)


def _scale_db(term: Term) -> Floats:
    """A term's half-width as decibels of ERP."""
    return floats(term.sensitivity * (term.value if term.unit == "dB" else 10 * np.log10(1 + term.value / 100)))


def _draws(shares: Floats, distribution: Distribution, dof: float) -> Floats:
    """The errors that these shares of a distribution lie below, for a half-width of 1. A normal one's is two sigmas."""
    if distribution == "uniform":
        return 2 * shares - 1
    if distribution == "u-shaped":
        return -np.cos(np.pi * shares)
    return floats(special.ndtri(shares) if math.isinf(dof) else special.stdtrit(dof, shares)) / 2


def _ray_errors_db(weakest: Floats, strongest: Floats, share: Floats, turn: Floats) -> NDArray[np.float32]:
    """For each direction, the errors from a ray at these shares of its bounds and of half a turn of phase."""
    amplitude = np.outer((strongest - weakest).astype(np.float32), share.astype(np.float32))
    amplitude += weakest.astype(np.float32)[:, None]
    cosine = np.cos(np.pi * turn).astype(np.float32)
    return np.asarray(10 * np.log10(1 + amplitude * (amplitude + 2 * cosine)), np.float32)
