"""Which passes make one horizontal pattern."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Bools
from postprocess.channels import Channel, Pass, Points
from postprocess.legs import robust_sigma
from postprocess.smoothing import degree_of

_FEWEST_DEGREES = 5


@dataclass(frozen=True, eq=False)
class Cut:
    channel: Channel
    passes: list[Pass]

    @cached_property
    def points(self) -> Points:
        return Points.join([each.points for each in self.passes])

    @property
    def is_circle(self) -> bool:
        return self.passes[0].leg.kind == "circle"

    @cached_property
    def elevation_deg(self) -> float:
        return float(self.points.elevation_deg.mean())


def horizontal_cuts(channel: Channel) -> list[Cut]:
    """Circles at one elevation make one cut. With no circle, the rest of the flight makes a rough one."""
    groups: list[list[Pass]] = []
    for each in sorted(channel.of_kind("circle"), key=lambda each: -len(each.points)):
        group = next((group for group in groups if _belongs(each, group)), None)
        if group is None:
            groups.append([each])
        else:
            group.append(each)
    groups = groups or [channel.of_kind("other")]
    cuts = [Cut(channel, sorted(group, key=lambda each: each.number)) for group in groups if group]
    cuts = [cut for cut in cuts if _flown(cut.points).sum() >= _FEWEST_DEGREES]
    return sorted(cuts, key=lambda cut: (-round(_flown(cut.points).sum() / 90), abs(cut.elevation_deg)))


def _flown(points: Points) -> Bools:
    return np.asarray(np.bincount(degree_of(points.azimuth_deg), minlength=360) > 0)


def _belongs(candidate: Pass, group: list[Pass]) -> bool:
    """Within the pilot's wander, or a little more for an arc that fills a gap in the group."""
    first = group[0].leg
    wander_deg = max(robust_sigma(leg.path.elevation_deg) for leg in (first, candidate.leg))
    tolerance_deg = min(max(0.6, 1.5 * wander_deg), 1.5)
    apart_deg = abs(candidate.leg.elevation_deg - first.elevation_deg)
    if apart_deg <= tolerance_deg or apart_deg > 1.5:
        return apart_deg <= tolerance_deg
    covered = np.logical_or.reduce([_flown(each.points) for each in group])
    return bool(covered[_flown(candidate.points)].mean() < 0.3)
