"""An uncertainty budget as in SM.2056 Annex 1 Table 1: relative uncertainties of power, combined by the GUM."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.io.files import InputFile
from core.io.tables.cells import Spelling
from core.io.tables.reader import read_table
from core.io.tables.table import Column, split_header

Distribution = Literal["normal", "uniform", "u-shaped"]
DIVISORS: dict[Distribution, float] = {"normal": 2.0, "uniform": math.sqrt(3), "u-shaped": math.sqrt(2)}
TABLE_1_DB: dict[str, tuple[float, Distribution]] = {
    "antenna_gain": (1.0, "normal"),
    "horizontal_alignment": (0.2, "uniform"),
    "vertical_alignment": (0.3, "uniform"),
    "polarisation": (0.3, "uniform"),
    "receiver": (1.5, "normal"),
    "mismatch": (0.09, "u-shaped"),
    "filter": (0.15, "uniform"),
    "adjacent_channel": (0.0, "uniform"),
    "reflections": (1.7, "uniform"),
    "height": (0.1, "normal"),
}
"""The ±dB figures of the standard's example, which serve as defaults."""

_DISTRIBUTIONS: dict[str, Distribution] = {
    "normal": "normal",
    "normal_k_2": "normal",
    "gaussian": "normal",
    "uniform": "uniform",
    "rectangular": "uniform",
    "u_shaped": "u-shaped",
    "u_shape": "u-shaped",
    "u": "u-shaped",
    "arcsine": "u-shaped",
}
_UNITS = {"db": "db", "percent": "percent", "pct": "percent", "per_cent": "percent"}
MOST_ROWS = 1000


@dataclass(frozen=True)
class Contribution:
    """A half-width, or for a normal distribution the expanded uncertainty at k = 2."""

    source: str
    value: float
    unit: Literal["dB", "%"]
    distribution: Distribution
    sensitivity: float = 1.0
    dof: float = math.inf

    @property
    def percent(self) -> float:
        """§8.3 has decibels made linear first, and Table 1 takes their upper side."""
        return self.value if self.unit == "%" else 100 * math.expm1(self.value * math.log(10) / 10)


@dataclass(frozen=True)
class BudgetRow:
    source: str
    value: float
    unit: str
    percent: float
    distribution: str
    divisor: float
    sensitivity: float
    standard_percent: float
    dof: float
    share_percent: float
    """Of the combined variance."""


@dataclass(frozen=True)
class Budget:
    combined_percent: float
    effective_dof: float
    coverage_factor: float
    expanded_percent: float
    expanded_db: float
    """10 log(1 + U), which is the upper side only."""
    rows: Sequence[BudgetRow]


def combine(contributions: Sequence[Contribution]) -> Budget:
    from GTC import reporting, ureal

    inputs = [ureal(0.0, each.percent / DIVISORS[each.distribution], each.dof) for each in contributions]
    result = sum((each.sensitivity * x for each, x in zip(contributions, inputs, strict=True)), ureal(0.0, 0.0))
    combined_percent = float(result.u)
    dof = float(result.df) if combined_percent > 0 else math.inf
    # The level of confidence at which a normal distribution has Table 1's k = 2.
    factor = 2.0 if dof > 1e4 else float(reporting.k_factor(dof, 100 * math.erf(math.sqrt(2))))
    rows = []
    for each, x in zip(contributions, inputs, strict=True):
        standard_percent = abs(each.sensitivity * float(x.u))
        rows.append(
            BudgetRow(
                each.source,
                each.value,
                each.unit,
                each.percent,
                each.distribution,
                DIVISORS[each.distribution],
                each.sensitivity,
                standard_percent,
                each.dof,
                100 * (standard_percent / combined_percent) ** 2 if combined_percent else 0.0,
            )
        )
    expanded_percent = factor * combined_percent
    return Budget(combined_percent, dof, factor, expanded_percent, 10 * math.log10(1 + expanded_percent / 100), rows)


def _half_widths(values: Column, unit: NDArray[np.str_]) -> Floats:
    """A value may have ± before it, and its row's unit after it."""
    texts = [text.removeprefix("±").removeprefix("+/-").strip() for text in values.texts]
    signs = ["%" if each == "percent" else "db" for each in unit]
    texts = [
        text[: -len(sign)] if text.lower().endswith(sign) else text for text, sign in zip(texts, signs, strict=True)
    ]
    return replace(values.with_texts(texts), qualifiers=()).numbers()


def read_budget(source: InputFile, spelling: Spelling | None = None) -> list[Contribution]:
    table = read_table(source, ("source", "value", "unit", "distribution", "sensitivity", "dof"), spelling)
    sources = table.find_labelled("source") or table.require("source")
    values, units = table.require("value", "uncertainty"), table.find_labelled("unit", "units") or table.require("unit")
    shapes = table.find_labelled("distribution") or table.require("distribution")
    sources.refuse(np.arange(len(table)) >= MOST_ROWS, f"is past the limit of {MOST_ROWS} rows")
    unit = np.array([_UNITS.get(split_header(text)[0], "") for text in units.texts])
    units.refuse(unit == "", "is not a unit. Write dB or %")
    value = _half_widths(values, unit)
    shape = [split_header(text)[0] for text in shapes.texts]
    values.refuse(value < 0, "is negative. Give the half-width without a sign")
    values.refuse(value > np.where(unit == "db", 100, 1e6), "is too large for an uncertainty")
    shapes.refuse(~np.isin(shape, list(_DISTRIBUTIONS)), "is unknown. Write normal, uniform or u-shaped")
    sensitivity, dof = np.ones(len(table)), np.full(len(table), math.inf)
    if column := table.find_labelled("sensitivity", "sens", "ci", "c_i"):
        sensitivity = column.numbers()
        column.refuse(np.abs(sensitivity) > 1e6, "is too large for a sensitivity")
    else:
        logging.getLogger("aerolobe").warning("%s: has no sensitivity column, so each is taken as 1.", table.name)
    if column := table.find_labelled("dof", "degrees_of_freedom"):
        dof = column.numbers(blanks=True)
        column.refuse(dof < 1, "is below 1. Leave it empty for infinite degrees of freedom")
        dof[np.isnan(dof)] = math.inf
    return [
        Contribution(
            sources.texts[row],
            float(value[row]),
            "dB" if unit[row] == "db" else "%",
            _DISTRIBUTIONS[shape[row]],
            float(sensitivity[row]),
            float(dof[row]),
        )
        for row in range(len(table))
    ]
