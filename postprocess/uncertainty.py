"""From terms that vary with azimuth to the standard's single figure and a 95 % interval."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from core.arrays import Bools, Floats, floats
from core.budget import Contribution, Distribution, combine

_DRAWS = 20_000
_SEED = 2056


@dataclass(frozen=True, eq=False)
class Term:
    """One source of uncertainty, with its value as in `Contribution`: one for all azimuths, or one for each."""

    source: str
    value: Floats | float
    distribution: Distribution
    origin: Literal["settings", "default", "flight"]
    unit: Literal["dB", "%"] = "dB"
    sensitivity: float = 1.0
    dof: float = math.inf
    """Finite for a Type A evaluation."""


def budget_table(terms: list[Term], measured: Bools) -> dict[str, Any]:
    """The GUM budget, with each term's rms over the measured azimuths and its rank."""
    contributions = []
    for term in terms:
        value = float(np.sqrt(np.mean(np.broadcast_to(term.value, measured.shape)[measured] ** 2)))
        contributions.append(Contribution(term.source, value, term.unit, term.distribution, term.sensitivity, term.dof))
    table = asdict(combine(contributions))
    shares = sorted((row["share_percent"] for row in table["rows"]), reverse=True)
    for row, term in zip(table["rows"], terms, strict=True):
        kind = "B" if math.isinf(term.dof) else "A"
        row.update(type=kind, origin=term.origin, rank=shares.index(row["share_percent"]) + 1)
    return table


def interval_db(terms: list[Term], measured: Bools) -> tuple[Floats, Floats]:
    """How far below and above the estimate the truth lies, at 95 %, by Monte Carlo (GUM Supplement 1).

    A term's draw is shared by all azimuths and is never divided by a count of samples.
    """
    random = np.random.default_rng(_SEED)
    scales_db = np.stack([_scale_db(term, measured) for term in terms], axis=1)
    errors_db = scales_db.astype(np.float32) @ np.stack([_draws(term, random) for term in terms]).astype(np.float32)
    ranks = round(0.025 * _DRAWS), round(0.975 * _DRAWS)
    errors_db.sort(axis=1)
    below_db, above_db = np.full((2, len(measured)), np.nan)
    below_db[measured], above_db[measured] = -errors_db[:, ranks[1]], -errors_db[:, ranks[0]]
    return below_db, above_db


def _scale_db(term: Term, measured: Bools) -> Floats:
    value = np.broadcast_to(term.value, measured.shape)[measured]
    return floats(term.sensitivity * (value if term.unit == "dB" else 10 * np.log10(1 + value / 100)))


def _draws(term: Term, random: np.random.Generator) -> Floats:
    if term.distribution == "uniform":
        return random.uniform(-1, 1, _DRAWS)
    if term.distribution == "u-shaped":
        return np.cos(random.uniform(0, np.pi, _DRAWS))
    return (random.standard_normal(_DRAWS) if math.isinf(term.dof) else random.standard_t(term.dof, _DRAWS)) / 2
