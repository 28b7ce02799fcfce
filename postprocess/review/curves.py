"""What the window keeps of one station's analysis: its patterns and laps, and none of its samples."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.results.model import HorizontalPattern, Results, SpherePattern, Station, VerticalPattern
from core.smoothing import mean_by_degree
from core.units import decibels, power_ratio
from postprocess.analysis import Analysis

# The few degrees by which a run overlaps its own start are no lap.
_FEWEST_LAP_DEGREES = 20

Cut = HorizontalPattern | VerticalPattern


@dataclass(frozen=True, eq=False)
class Lap:
    run: int
    number: int
    erp_dbw: Floats
    """Corrected, by degree of azimuth."""


@dataclass(frozen=True, eq=False)
class Curves:
    results: Results
    laps: dict[HorizontalPattern, list[Lap]]
    has_effects: bool

    @property
    def station(self) -> Station:
        return self.results.stations[0]

    @property
    def horizontal(self) -> list[HorizontalPattern]:
        """The one that stands for the station comes first."""
        return sorted(
            self.results.horizontal,
            key=lambda each: (each.verdict != "exceeds", each.polarisation != "total", -each.max_erp_dbw),
        )

    @property
    def vertical(self) -> list[VerticalPattern]:
        return sorted(self.results.vertical, key=lambda each: (np.isnan(each.tilt_u95_deg), -np.nanmax(each.erp_dbw)))

    @property
    def sphere(self) -> list[SpherePattern]:
        return self.results.sphere

    def planes_beside(self, cut: Cut) -> list[Cut]:
        """The other polarisations, from the same runs."""
        alike: Sequence[Cut] = self.results.horizontal if isinstance(cut, HorizontalPattern) else self.results.vertical
        return [each for each in alike if each.polarisation != cut.polarisation and set(each.runs) & set(cut.runs)]

    def laps_of(self, cut: HorizontalPattern) -> list[Lap]:
        """A total's are the sums of its planes'."""
        if cut in self.laps:
            return self.laps[cut]
        planes = [self.laps[each] for each in self.laps if each in self.planes_beside(cut)]
        powers_w = defaultdict[tuple[int, int], list[Floats]](list)
        for lap in (lap for each in planes for lap in each):
            powers_w[lap.run, lap.number].append(power_ratio(lap.erp_dbw))
        return [Lap(*key, decibels(np.sum(each, axis=0))) for key, each in powers_w.items() if len(each) == 2]


def curves_of(analysis: Analysis, has_effects: bool) -> Curves:
    laps: dict[HorizontalPattern, list[Lap]] = {}
    for used in (each for each in analysis.found.samples if each.kind == "horizontal"):
        own = laps.setdefault(analysis.results.horizontal[used.index], [])
        change_db = used.corrections.near_field_db + used.corrections.height_db + used.corrections.reflection_db
        ends = np.cumsum([len(each.points) for each in used.runs])[:-1]
        for flown, its_db in zip(used.runs, np.split(change_db, ends), strict=True):
            points, power_w = flown.points, power_ratio(flown.points.erp_dbw + its_db)
            for lap in np.unique(points.lap):
                rows = points.lap == lap
                erp_dbw = decibels(mean_by_degree(points.azimuth_deg[rows], power_w[rows]))
                own += [Lap(flown.number, int(lap), erp_dbw)] * bool(np.isfinite(erp_dbw).sum() >= _FEWEST_LAP_DEGREES)
    return Curves(analysis.results, laps, has_effects)
