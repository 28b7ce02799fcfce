"""Raw ERP along a run, and where good samples are lacking. Its size does not grow with the flight."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core import paths
from core.arrays import Bools, Floats, Ints, floats
from core.feed.frames import Axis
from core.flight import ChannelKey, Polarisation
from core.settings.runs import RunPlan
from core.units import decibels, power_ratio
from planning.level_rate import PIROUETTE_CELL_DEG, PIROUETTE_CELL_SAMPLES, SAMPLES_A_DEGREE

STEPS = 720
_LINE_CELLS = 50
_AXES: dict[str, Axis] = {"circle": "azimuth", "pirouette": "heading", "vertical": "height", "propagation": "distance"}


@dataclass(frozen=True, eq=False)
class Ruler:
    """A run's length, cut into even steps for the plot and into cells that each need some good samples.

    Places are as in `RunPath.places`: azimuth on a circle, heading in a pirouette, and metres from the start of a line.
    """

    plan: RunPlan
    centre_height_m: float
    edges: Floats
    needed: Floats
    """For each cell."""

    @classmethod
    def of(cls, plan: RunPlan, centre_height_m: float) -> Self:
        if plan.kind == "circle":
            return cls(plan, centre_height_m, floats(np.arange(361)), np.full(360, SAMPLES_A_DEGREE["circle"]))
        if plan.kind == "pirouette":
            edges_deg = floats(np.arange(0, 361, PIROUETTE_CELL_DEG))
            return cls(plan, centre_height_m, edges_deg, np.full(len(edges_deg) - 1, PIROUETTE_CELL_SAMPLES))
        start_m, end_m = paths.ends_m(plan, centre_height_m)
        if plan.kind != "vertical":
            edges_m = np.linspace(0, math.dist(start_m[:2], end_m[:2]), _LINE_CELLS + 1)
            return cls(plan, centre_height_m, floats(edges_m), np.ones(_LINE_CELLS))
        ends = np.arctan2([start_m[2], end_m[2]], plan.radius_m)
        span_deg = math.degrees(abs(ends[1] - ends[0]))
        cells = max(round(span_deg), 1)
        edges_m = np.abs(plan.radius_m * np.tan(np.linspace(ends[0], ends[1], cells + 1)) - start_m[2])
        edges_m[-1] = max(edges_m[-1], 1e-3)
        needed = max(round(SAMPLES_A_DEGREE["vertical"] * span_deg / cells), 1)
        return cls(plan, centre_height_m, edges_m, np.full(cells, needed))

    @property
    def middles(self) -> Floats:
        """Of the plot's steps."""
        return floats((np.arange(STEPS) + 0.5) * self.edges[-1] / STEPS)

    @property
    def axis(self) -> Axis:
        return _AXES.get(self.plan.kind, "along")

    def local_m(self, along: Floats) -> Floats:
        """Points of the ideal path, without any weave."""
        plan = self.plan
        if plan.kind == "circle":
            level = plan.model_copy(update={"weave_m": 0.0, "direction": "clockwise"})
            return paths.circle_m(level, self.centre_height_m, 0.0, along)
        start_m, end_m = paths.ends_m(plan, self.centre_height_m)
        return floats(start_m + along[:, None] / self.edges[-1] * (end_m - start_m))

    def shown(self, along: Floats) -> Floats:
        """Places as the plot's axis has them."""
        if self.axis == "height":
            return floats(self.centre_height_m + self.local_m(along)[:, 2])
        if self.axis == "distance":
            return self.plan.radius_m + math.copysign(1, self.plan.final_radius_m - self.plan.radius_m) * along
        return along

    def passed(self, flown: tuple[float, float] | None) -> Bools:
        """The cells that the aircraft has left behind, by a cell's length, so that their samples have come in."""
        if flown is None:
            return np.zeros(len(self.needed), bool)
        if self.plan.kind == "pirouette":
            # Its turns add up, so nothing is lacking until all are flown.
            return np.full(len(self.needed), flown[1] - flown[0] >= 360 * self.plan.laps)
        if self.plan.kind != "circle":
            return np.asarray(self.edges[1:] + np.diff(self.edges) <= flown[1])
        if flown[1] - flown[0] >= 361:
            return np.ones(360, bool)
        return np.asarray((self.edges[:-1] - flown[0] - 1) % 360 + 3 <= flown[1] - flown[0])

    def stretches(self, cells: Bools) -> tuple[tuple[float, float], ...]:
        """Neighbouring cells joined, in shown places. A sector through north runs from the greater azimuth."""
        bounds = self.shown(self.edges)[np.flatnonzero(np.diff(cells, prepend=False, append=False))]
        found = [(float(min(pair)), float(max(pair))) for pair in bounds.reshape(-1, 2)]
        if self.plan.turns and len(found) > 1 and cells[0] and cells[-1]:
            return (*found[1:-1], (found[-1][0], found[0][1]))
        return tuple(found)


class Tally:
    """One frequency and polarisation on one flying of a run."""

    def __init__(self, ruler: Ruler) -> None:
        self._ruler = ruler
        self.low_dbw, self.high_dbw = np.full(STEPS, np.nan), np.full(STEPS, np.nan)
        self._sum_db, self._count = np.zeros(STEPS), np.zeros(STEPS)
        self.good = np.zeros(len(ruler.needed))
        """Samples in each cell."""

    def add(self, along: Floats, erp_dbw: Floats) -> None:
        edges = self._ruler.edges
        inside = (along >= 0) & (along < edges[-1])
        along, erp_dbw = along[inside], erp_dbw[inside]
        steps: Ints = np.minimum((along / edges[-1] * STEPS).astype(int), STEPS - 1)
        np.fmin.at(self.low_dbw, steps, erp_dbw)
        np.fmax.at(self.high_dbw, steps, erp_dbw)
        np.add.at(self._sum_db, steps, erp_dbw)
        np.add.at(self._count, steps, 1)
        np.add.at(self.good, np.clip(np.searchsorted(edges, along, "right") - 1, 0, len(self.good) - 1), 1)

    @property
    def mean_dbw(self) -> Floats:
        """Of the decibels, over which a reflection's fringes cancel."""
        return floats(self._sum_db / np.where(self._count > 0, self._count, np.nan))

    @classmethod
    def joined(cls, ruler: Ruler, parts: Sequence["Tally"]) -> "Tally":
        whole = cls(ruler)
        for part in parts:
            whole.low_dbw, whole.high_dbw = np.fmin(whole.low_dbw, part.low_dbw), np.fmax(whole.high_dbw, part.high_dbw)
            whole._sum_db += part._sum_db
            whole._count += part._count
            whole.good += part.good
        return whole


def planes_of(view: ChannelKey, channels: Collection[ChannelKey]) -> list[ChannelKey]:
    """The channels whose powers add up to a view: both planes for a total that no one receiver measures."""
    if view[1] == Polarisation.TOTAL and view not in channels:
        return [(view[0], Polarisation.H), (view[0], Polarisation.V)]
    return [view]


def power_sum_dbw(planes_dbw: Sequence[Floats]) -> Floats:
    """Step by step. The planes are sampled at different moments, so an empty step borrows from its neighbour."""
    if len(planes_dbw) == 1:
        return planes_dbw[0]
    filled_dbw = [np.where(np.isnan(each), np.fmax(np.roll(each, 1), np.roll(each, -1)), each) for each in planes_dbw]
    return decibels(power_ratio(filled_dbw).sum(axis=0))
