"""From terms that vary with direction to the standard's single figure and a 95 % interval."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools, Floats, floats
from core.budget import Contribution, Distribution, combine
from core.results.model import Origin, PatternBudget, RankedRow

_DRAWS = 20_000
# Fixed, so that the same flight always gives the same interval.
_SEED = 2056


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
    random = np.random.default_rng(_SEED)
    common_db, scales_db, draws = np.zeros(_DRAWS, np.float32), [], []
    errors_db = np.zeros((measured.sum(), _DRAWS), np.float32)
    for term in terms:
        if term.ray:
            errors_db += _ray_errors_db(term.ray[0][measured], term.ray[1][measured], random)
        elif isinstance(term.value, np.ndarray):
            scales_db.append(_scale_db(term)[measured])
            draws.append(_draws(term, random))
        else:
            common_db += _scale_db(term) * _draws(term, random)
    errors_db += np.stack(scales_db, axis=1).astype(np.float32) @ np.stack(draws).astype(np.float32)
    below_db, above_db, shape_db = np.full((3, len(measured)), np.nan)
    shape_db[measured] = errors_db.std(axis=1)
    errors_db += common_db
    errors_db.sort(axis=1)
    below_db[measured], above_db[measured] = -errors_db[:, round(0.975 * _DRAWS)], -errors_db[:, round(0.025 * _DRAWS)]
    return Spread(below_db, above_db, float(common_db.std()), shape_db)


def _scale_db(term: Term) -> Floats:
    """A term's half-width as decibels of ERP."""
    return floats(term.sensitivity * (term.value if term.unit == "dB" else 10 * np.log10(1 + term.value / 100)))


def _draws(term: Term, random: np.random.Generator) -> Floats:
    """Random errors from a term's distribution, for a half-width of 1. A normal one's half-width is two sigmas."""
    if term.distribution == "uniform":
        return random.uniform(-1, 1, _DRAWS)
    if term.distribution == "u-shaped":
        return np.cos(random.uniform(0, np.pi, _DRAWS))
    return (random.standard_normal(_DRAWS) if math.isinf(term.dof) else random.standard_t(term.dof, _DRAWS)) / 2


def _ray_errors_db(weakest: Floats, strongest: Floats, random: np.random.Generator) -> NDArray[np.float32]:
    """For each direction, random errors from a ray of any phase and of any amplitude between its bounds."""
    share, turn = random.random((2, _DRAWS), np.float32)
    amplitude = np.outer((strongest - weakest).astype(np.float32), share) + weakest.astype(np.float32)[:, None]
    return np.asarray(10 * np.log10(1 + amplitude * (amplitude + 2 * np.cos(np.pi * turn))), np.float32)
