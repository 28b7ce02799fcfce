"""The samples that make each horizontal pattern."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.smoothing import degree_of
from postprocess.options import Selection
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.grouping import circle_groups

_FEWEST_DEGREES = 5
_BAND_WIDTHS_DEG = (4, 6, 10, 15, 20, 30)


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


def horizontal_cuts(channel: ChannelSamples, selection: Selection) -> list[CutSamples]:
    """A cut for each group of a channel's circles. With no circle, the rest of the flight makes a rough one."""
    groups = circle_groups(channel, selection) or [_elevation_band(channel.of_kind("other"))]
    cuts = [CutSamples(channel, group) for group in groups if group]
    cuts = [cut for cut in cuts if cut.points.degrees.sum() >= _FEWEST_DEGREES]
    # The most complete first, counted in quadrants, and of those the nearest to the horizontal.
    return sorted(cuts, key=lambda cut: (-round(cut.points.degrees.sum() / 90), abs(cut.elevation_deg)))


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
            banded.append(
                replace(each, points=each.points.take(within), stages=tuple(one.take(within) for one in each.stages))
            )
    return banded
