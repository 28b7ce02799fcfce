"""A doubt, and the bounds of ERP that doubts widen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from core.arrays import Floats, floats
from core.results.model import Note
from core.units import decibels, power_ratio

UNBOUNDED = math.inf
NOTABLE_DB = 0.1
"""A smaller bound still widens the interval, but is not worth a sentence."""
PLAIN_GUARD_DB = 3.0
"""A rule without a guard band passes over this much of an interval's half-width, and no more.

SM.2056's example has 2.4.
"""


@dataclass(frozen=True, eq=False)
class Doubt:
    """An error that may be there and is not corrected. Its bounds add to the interval in full (GUM F.2.4.5).

    `code` picks its sentences in the wording, which `values` fill in. Each bound is one for all directions, or one
    each.
    """

    code: str
    values: dict[str, Any] = field(default_factory=dict)
    more_db: Floats | float = 0.0
    """The truth may be this much above what was read."""
    less_db: Floats | float = 0.0
    """Or this much below."""
    distorts: bool = False
    """Whether it changes the pattern's shape too."""

    @property
    def note(self) -> Note:
        return Note(self.code, self.values)

    @property
    def size_db(self) -> float:
        return float(max(np.max(self.more_db), np.max(self.less_db)))


def blocking(code: str, values: dict[str, Any] | None = None, *, distorts: bool = False) -> Doubt:
    """A doubt that has no bound either way."""
    return Doubt(code, values or {}, UNBOUNDED, UNBOUNDED, distorts)


def worst_of(doubts: Iterable[Doubt]) -> list[Doubt]:
    """One of each kind, with the values of the largest, the bounds of all, and every run that any names."""
    alike: dict[tuple[Any, ...], list[Doubt]] = {}
    for each in doubts:
        alike.setdefault((each.code, each.values.get("part"), each.values.get("receiver")), []).append(each)
    merged = []
    for group in alike.values():
        worst = max(group, key=lambda each: each.size_db)
        runs = sorted({run for each in group for run in each.values.get("runs", ())})
        if len({np.shape(bound) for each in group for bound in (each.more_db, each.less_db)} - {()}) <= 1:
            more_db, less_db = (
                np.max(np.broadcast_arrays(*(getattr(each, key) for each in group)), axis=0)
                for key in ("more_db", "less_db")
            )
            worst = replace(worst, more_db=more_db, less_db=less_db)
        merged.append(replace(worst, values=worst.values | ({"runs": runs} if runs else {})))
    return merged


@dataclass(frozen=True, eq=False)
class Bounds:
    """What is known of an ERP, by direction. An end that nothing bounds is infinite, and a missing estimate is NaN."""

    low_dbw: Floats
    plain_low_dbw: Floats
    erp_dbw: Floats
    plain_high_dbw: Floats
    high_dbw: Floats
    """The outer two are the 95 % interval with every doubt. The plain two lack its guard band, and keep the doubts."""

    @classmethod
    def of(cls, low_dbw: Floats, erp_dbw: Floats, high_dbw: Floats) -> Self:
        """From an interval, whose ends are NaN where they are unknown."""
        low_dbw, high_dbw = (
            np.where(np.isnan(low_dbw), -np.inf, low_dbw),
            np.where(np.isnan(high_dbw), np.inf, high_dbw),
        )
        known = np.isfinite(erp_dbw)
        plain_low_dbw = np.where(known, np.minimum(erp_dbw, low_dbw + PLAIN_GUARD_DB), low_dbw)
        plain_high_dbw = np.where(known, np.maximum(erp_dbw, high_dbw - PLAIN_GUARD_DB), high_dbw)
        return cls(low_dbw, plain_low_dbw, erp_dbw, plain_high_dbw, high_dbw)

    @classmethod
    def unknown(cls) -> Self:
        return cls.of(*np.full((3, 360), np.nan))

    @classmethod
    def summed(cls, planes: Sequence[Self]) -> Self:
        """Of the planes' powers together, with their errors fully correlated."""
        with np.errstate(divide="ignore"):
            return cls(*decibels(power_ratio([each.rows for each in planes]).sum(axis=0)))

    @property
    def rows(self) -> Floats:
        return floats([getattr(self, each.name) for each in fields(self)])

    def moved(self, least_db: Floats | float, likely_db: Floats | float, most_db: Floats | float) -> Self:
        """With a change added that lies between two bounds."""
        changes_db = least_db, least_db, likely_db, most_db, most_db
        return type(self)(*(row + change_db for row, change_db in zip(self.rows, changes_db, strict=True)))

    def blurred(self, below_db: Floats | float, above_db: Floats | float) -> Self:
        """With one more independent error, which has these half-widths at 95 %."""
        with np.errstate(invalid="ignore"):
            ends = (self.erp_dbw - self.low_dbw, below_db), (self.high_dbw - self.erp_dbw, above_db)
            grown_db = [np.where(np.isfinite(own), np.hypot(own, added) - own, added) for own, added in ends]
        return self.moved(-grown_db[0], 0.0, grown_db[1])

    def widened(self, doubts: Sequence[Doubt]) -> Self:
        return self.moved(-sum(each.less_db for each in doubts), 0.0, sum(each.more_db for each in doubts))
