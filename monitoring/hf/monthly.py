"""A month's medians, quartiles and deciles at each hour: P.845 Annex 1 §2, §7.2 and Tables 5 and 6."""

import calendar
import math
import statistics
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitoring.hf.readings import (
    AT_LEAST,
    AT_MOST,
    BURIED_DB,
    DISTURBED,
    DOUBTFUL_DB,
    QUANTITIES,
    Circuit,
    Readings,
)

STATISTICS = {
    "upper_decile": (90, 18),
    "upper_quartile": (75, 14),
    "median": (50, 10),
    "lower_quartile": (25, 14),
    "lower_decile": (10, 18),
}
"""In the order of Table 7: the percentile, and the fewest values that give it."""
NOT_ENOUGH, IN_NOISE = "not enough", "in noise"
_END = {AT_MOST: -1, AT_LEAST: 1}


@dataclass(frozen=True)
class Statistic:
    value: float = math.nan
    qualifier: str | None = None
    descriptor: str | None = None
    limit: str | None = None
    """`upper` or `lower` if it rests on a value qualified E or D, whatever letter §7.2 gives it."""
    withheld: str | None = None


@dataclass(frozen=True)
class Hour:
    hour_utc: int
    count: int
    statistics: dict[str, Statistic]
    standard_error_db: float
    noise: float

    def to_data(self) -> dict[str, Any]:
        def given(field: str) -> dict[str, str]:
            return {name: getattr(each, field) for name, each in self.statistics.items() if getattr(each, field)}

        return {
            "hour_utc": self.hour_utc,
            "count": self.count,
            **{name: each.value for name, each in self.statistics.items()},
            "standard_error_db": self.standard_error_db,
            "noise": self.noise,
            "qualifiers": given("qualifier"),
            "descriptors": given("descriptor"),
            "limits": given("limit"),
            "withheld": given("withheld"),
        }


@dataclass(frozen=True)
class Month:
    circuit: Circuit
    """With this month's hourly values."""
    year: int
    number: int
    hours: list[Hour]

    @property
    def label(self) -> str:
        return f"{self.year:04}-{self.number:02}"

    @property
    def days(self) -> int:
        return calendar.monthrange(self.year, self.number)[1]

    def to_data(self) -> dict[str, Any]:
        quantity = self.circuit.quantity
        return {
            "circuit": self.circuit.name or None,
            "frequency_hz": self.circuit.frequency_hz,
            "month": self.label,
            "quantity": quantity,
            "unit": QUANTITIES[quantity][1].replace("µ", "u") if quantity else None,
            "hours": [hour.to_data() for hour in self.hours],
        }


def months_of(circuit: Circuit) -> list[Month]:
    """The statistics of each month in a circuit's hourly values."""
    months, month_of_row = [], circuit.readings.month
    for month in np.unique(month_of_row):
        readings, first_day = circuit.readings.take(month_of_row == month), month.item()
        days = calendar.monthrange(first_day.year, first_day.month)[1]
        hours = [_hour(readings.take(readings.hour_utc == hour), days) for hour in np.unique(readings.hour_utc)]
        part = Circuit(circuit.name, readings, circuit.quantity, circuit.frequency_hz)
        months.append(Month(part, first_day.year, first_day.month, hours))
    return months


def standard_error_db(decile_deviation_db: float, count: int) -> float:
    """Equation 1: the error of a median that was found from only `count` of a month's 30 days."""
    return decile_deviation_db / 1.28 * math.sqrt(max(1 / count - 1 / 30, 0))


def _hour(readings: Readings, days: int) -> Hour:
    rows = list(zip(readings.value.tolist(), readings.qualifier.tolist(), readings.descriptor.tolist(), strict=True))
    # Table 5 ranks D above every other value, and E below.
    ranked = sorted((_END.get(qualifier, 0), value) for value, qualifier, _ in rows if not math.isnan(value))
    noises = [noise for noise in readings.noise.tolist() if not math.isnan(noise)]
    noise = statistics.median(noises) if noises else math.nan
    flawed = [descriptor for value, qualifier, descriptor in rows if qualifier or math.isnan(value)]
    absent = days - len(rows)
    doubt = None
    if 2 * (len(flawed) + absent) > days:
        disturbed, unmeasured = flawed.count(DISTURBED), len(flawed) - flawed.count(0) - flawed.count(DISTURBED)
        doubt = "S" if disturbed > unmeasured + absent else "C" if unmeasured + absent > flawed.count(0) else ""
    found = {
        name: _statistic(ranked, percent, noise, doubt) if len(ranked) >= fewest else Statistic(withheld=NOT_ENOUGH)
        for name, (percent, fewest) in STATISTICS.items()
    }
    upper, lower = found["upper_decile"], found["lower_decile"]
    # A decile that is only a limit leaves the spread unknown.
    deviation_db = math.nan if upper.limit or lower.limit else (upper.value - lower.value) / 2
    error_db = standard_error_db(deviation_db, 30 if len(ranked) == days else max(len(ranked), 1))
    return Hour(int(readings.hour_utc[0]), len(ranked), found, error_db, noise)


def _statistic(ranked: list[tuple[int, float]], percent: int, noise: float, doubt: str | None) -> Statistic:
    """Table 6 interpolates linearly between ranks. `doubt` is the descriptor of a month that is mostly flawed."""
    place, part = divmod((len(ranked) - 1) * percent, 100)
    (low_end, low), (high_end, high) = ranked[place], ranked[place + (part > 0)]
    value = low + (high - low) * part / 100
    margin_db = round(value - noise, 9)
    if margin_db <= BURIED_DB:
        return Statistic(descriptor="S", withheld=IN_NOISE)
    limit = "upper" if low_end < 0 and high_end <= 0 else "lower" if high_end > 0 and low_end >= 0 else None
    if margin_db <= DOUBTFUL_DB:
        return Statistic(value, "U", "S", limit)
    if doubt is not None or low_end < 0 < high_end:
        return Statistic(value, "U", doubt or None, limit)
    return Statistic(value, {"upper": "E", "lower": "D", None: None}[limit], None, limit)
