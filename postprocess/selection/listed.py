"""The console's list of runs, as it stood at each moment of a recording."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from core.arrays import Floats, Ints
from core.errors import InputError
from core.flight import Flight
from core.settings.model import check_settings
from core.settings.runs import RunPlan, same_path
from core.settings.site import Site


def readable_plan(keys: object) -> RunPlan | None:
    """A plan from a flight file. None if this version cannot read it."""
    if isinstance(keys, dict):
        with suppress(InputError):
            return check_settings(RunPlan, keys, "A run")
    return None


@dataclass(frozen=True, eq=False)
class ListedPath:
    """A listed run, for as long as it kept one path."""

    number: int
    plan: RunPlan
    from_s: float = -math.inf
    until_s: float = math.inf


@dataclass(frozen=True)
class RunList:
    paths: list[ListedPath] = field(default_factory=list)
    choices: list[tuple[float, int]] = field(default_factory=list)
    """In order of time: when a run was chosen, changed or started, and its number."""

    @classmethod
    def of(cls, flight: Flight, site: Site) -> Self:
        """The site's runs, with the changes that the crew made."""
        deeds = [(each.start_s, each.number, each.plan) for each in flight.runs]
        deeds += [
            (each.time_s, each.data.get("run", 0), each.data.get("plan", {}))
            for each in flight.events
            if each.kind in ("change", "choose") and math.isfinite(each.time_s)
        ]
        current = {number: ListedPath(number, plan) for number, plan in enumerate(site.run, start=1)}
        ended, choices = [], []
        for time_s, number, keys in sorted(deeds, key=lambda deed: deed[0]):
            if not isinstance(number, int) or number < 1 or (plan := readable_plan(keys)) is None:
                continue
            choices.append((time_s, number))
            before = current.get(number)
            if before and same_path(before.plan, plan):
                current[number] = replace(before, plan=plan)
            else:
                ended += [replace(before, until_s=time_s)] if before else []
                current[number] = ListedPath(number, plan, time_s)
        return cls([*ended, *current.values()], choices)

    def chosen(self, time_s: Floats) -> Ints:
        """The number of the run that the console showed at each time. It opens with the first."""
        times_s, numbers = zip((-math.inf, 1), *self.choices, strict=True)
        return np.array(numbers)[np.searchsorted(times_s, time_s, "right") - 1]

    def shares(self, number: int, other: "RunList") -> bool:
        """Whether this number stands for one run in both lists: one name and, at some time, one path."""
        own, others = ([each.plan for each in paths if each.number == number] for paths in (self.paths, other.paths))
        return any(one.name == two.name and same_path(one, two) for one in own for two in others)
