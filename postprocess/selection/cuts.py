"""Which runs make one horizontal pattern."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Bools
from core.settings.runs import same_path
from core.smoothing import degree_of
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.runs import robust_sigma

_FEWEST_DEGREES = 5
_BAND_WIDTHS_DEG = (4, 6, 10, 15, 20, 30)
# Empirical: circles make one cut within this many times the pilot's wander in elevation, kept between these limits.
_WANDERS, _LEAST_APART_DEG, _MOST_APART_DEG = 1.5, 0.6, 1.5
# An arc fills a gap in a cut if less than this share of it is there already.
_MOST_OVERLAP = 0.3


@dataclass(frozen=True, eq=False)
class CutSamples:
    channel: ChannelSamples
    runs: list[ChannelRun]

    @cached_property
    def points(self) -> Points:
        return Points.join([each.points for each in self.runs])

    @property
    def is_circle(self) -> bool:
        return self.runs[0].run.kind == "circle"

    @cached_property
    def elevation_deg(self) -> float:
        return float(self.points.elevation_deg.mean())


def horizontal_cuts(channel: ChannelSamples) -> list[CutSamples]:
    """Groups a channel's circles by elevation into cuts. With no circle, the rest of the flight makes a rough one."""
    groups: list[list[ChannelRun]] = []
    for each in sorted(channel.of_kind("circle"), key=lambda each: -len(each.points)):
        group = next((group for group in groups if _belongs(each, group)), None)
        if group is None:
            groups.append([each])
        else:
            group.append(each)
    groups = [sorted(group, key=channel.runs.index) for group in groups] or [_elevation_band(channel.of_kind("other"))]
    cuts = [CutSamples(channel, group) for group in groups if group]
    cuts = [cut for cut in cuts if _flown(cut.points).sum() >= _FEWEST_DEGREES]
    # The most complete first, counted in quadrants, and of those the nearest to the horizontal.
    return sorted(cuts, key=lambda cut: (-round(_flown(cut.points).sum() / 90), abs(cut.elevation_deg)))


def _flown(points: Points) -> Bools:
    """Marks the degrees of azimuth that have a point."""
    return np.asarray(np.bincount(degree_of(points.azimuth_deg), minlength=360) > 0)


def _belongs(candidate: ChannelRun, group: list[ChannelRun]) -> bool:
    """Whether a circle is at a group's elevation: within the pilot's wander, or a little more if it fills a gap."""
    first = group[0].run
    wander_deg = max(robust_sigma(run.path.elevation_deg) for run in (first, candidate.run))
    tolerance_deg = min(max(_LEAST_APART_DEG, _WANDERS * wander_deg), _MOST_APART_DEG)
    apart_deg = abs(candidate.run.elevation_deg - first.elevation_deg)
    if any(same_path(each.run.plan, candidate.run.plan) for each in group):
        # The crew flew it as the same run, and a short arc shows little of the pilot's wander.
        tolerance_deg = _MOST_APART_DEG
    if apart_deg <= tolerance_deg or apart_deg > _MOST_APART_DEG:
        return apart_deg <= tolerance_deg
    covered = np.logical_or.reduce([_flown(each.points) for each in group])
    return bool(covered[_flown(candidate.points)].mean() < _MOST_OVERLAP)


def _elevation_band(runs: list[ChannelRun]) -> list[ChannelRun]:
    """The samples in the narrowest band of elevation that sees all the azimuths flown."""
    # Samples by whole degree of elevation and of azimuth. Row 0 stays empty, so that each band is a difference of sums.
    counts = np.zeros((182, 360), np.int64)
    for each in runs:
        np.add.at(counts, ((each.points.elevation_deg + 91).astype(int), degree_of(each.points.azimuth_deg)), 1)
    below = counts.cumsum(axis=0)
    for width_deg in _BAND_WIDTHS_DEG:
        inside = below[width_deg:] - below[:-width_deg]
        degrees = (inside > 0).sum(axis=1)
        # The share of the samples is under 1, so it only decides between bands that see as many degrees.
        share = inside.sum(axis=1) / (counts.sum() + 1)
        lowest_deg = int(np.argmax(degrees + share)) - 90
        if degrees.max() == (below[-1] > 0).sum():
            break
    banded = []
    for each in runs:
        within = (each.points.elevation_deg >= lowest_deg) & (each.points.elevation_deg < lowest_deg + width_deg)
        if within.any():
            banded.append(replace(each, points=each.points.take(within)))
    return banded
