"""Which circles belong together, and so make one horizontal pattern."""

import itertools

import numpy as np

from antennas.aperture import Aperture
from core.settings.runs import same_path
from postprocess.options import Selection
from postprocess.selection.channels import ChannelRun, ChannelSamples
from postprocess.selection.runs import robust_sigma

Group = list[ChannelRun]

# Empirical: circles are at one elevation within this many times the pilot's wander, kept between these limits.
_WANDERS, _LEAST_APART_DEG, _MOST_APART_DEG = 1.5, 0.6, 1.5
# An arc fills a gap in a cut if less than this share of it is there already.
_MOST_OVERLAP = 0.3
# `plan` puts the laps of a pair up to this share of the beamwidth apart, and on any real mast within this angle.
_PAIR_BEAM_SHARE, _WIDEST_PAIR_DEG = 0.4, 3.0
# The circles of a stack are about evenly spaced. A pair's gap is under this share of the gaps beside it.
_PAIR_GAP_SHARE = 0.7
# Laps further apart than this share of the widest beam are no one cut, whatever their group is called.
_GROUP_BEAM_SHARE = 0.5


def circle_groups(channel: ChannelSamples, selection: Selection) -> list[Group]:
    """As the engineer says; else by the recorded groups; else by elevation and the beam's width."""
    free = sorted(channel.of_kind("circle"), key=lambda each: -len(each.points))
    chosen = []
    for numbers in (*selection.join, *((each,) for each in selection.part)):
        chosen.append([each for each in free if each.number in numbers])
        free = [each for each in free if each.number not in numbers]
    levels: list[Group] = []
    for group in _recorded_groups(free, channel.aperture):
        if (level := next((each for each in levels if _belongs(group, each)), None)) is None:
            levels.append(group)
        else:
            level += group
    groups = [*chosen, *_paired(levels, channel.aperture)]
    return [sorted(group, key=channel.runs.index) for group in groups if group]


def _recorded_groups(circles: Group, aperture: Aperture) -> list[Group]:
    """The groups that a plan named, and then each other circle by itself."""
    most_deg = max(_GROUP_BEAM_SHARE * aperture.widest_deg, _MOST_APART_DEG)

    def is_of(circle: ChannelRun, first: ChannelRun) -> bool:
        # Any plan may call its pair "Laps".
        one_plan = circle.flight is first.flight or circle.flight.listed.shares(first.run.number, first.flight.listed)
        near = abs(circle.elevation_deg - first.elevation_deg) <= most_deg
        return circle.run.group == first.run.group and one_plan and near

    groups: list[Group] = []
    for circle in (each for each in circles if each.run.group):
        if (group := next((each for each in groups if is_of(circle, each[0])), None)) is None:
            groups.append([circle])
        else:
            group.append(circle)
    return groups + [[each] for each in circles if not each.run.group]


def _belongs(candidates: Group, level: Group) -> bool:
    """Whether circles are at a level's elevation: within the pilot's wander, or a little more if they fill a gap."""
    candidate, name = candidates[0], level[0].run.group
    if name and candidate.run.group not in ("", name):
        return False
    leaders = [each for each in level if each.run.group] or level[:1]
    apart_deg, first = min(
        ((abs(candidate.elevation_deg - each.elevation_deg), each) for each in leaders), key=lambda pair: pair[0]
    )
    if any(same_path(each.run.plan, candidate.run.plan) for each in level):
        # The crew flew it as the same run, and a short arc shows little of the pilot's wander.
        return apart_deg <= _MOST_APART_DEG
    if name and candidate.run.plan and not candidate.run.group:
        # The plan left it out of the group.
        return apart_deg <= _LEAST_APART_DEG
    wander_deg = max(robust_sigma(each.run.path.elevation_deg) for each in (first, candidate))
    if apart_deg <= min(max(_LEAST_APART_DEG, _WANDERS * wander_deg), _MOST_APART_DEG):
        return True
    covered = np.logical_or.reduce([each.points.degrees for each in level])
    return bool(apart_deg <= _MOST_APART_DEG and covered[candidate.points.degrees].mean() < _MOST_OVERLAP)


def _paired(levels: list[Group], aperture: Aperture) -> list[Group]:
    """Joins two levels that no plan grouped, if they are close within the beam and are not steps of a stack."""
    levels = sorted(levels, key=_elevation_deg)
    gaps_deg = [np.inf, *np.diff([_elevation_deg(each) for each in levels]), np.inf]
    widest_deg = min(_PAIR_BEAM_SHARE * aperture.narrowest_deg, _WIDEST_PAIR_DEG)
    groups = levels[:1]
    for place, (lower, upper) in enumerate(itertools.pairwise(levels), start=1):
        close = gaps_deg[place] <= min(widest_deg, _PAIR_GAP_SHARE * min(gaps_deg[place - 1], gaps_deg[place + 1]))
        if close and not any(each.run.group for each in (*lower, *upper)):
            groups[-1] = lower + upper
        else:
            groups.append(upper)
    return groups


def _elevation_deg(level: Group) -> float:
    return float(np.average([each.elevation_deg for each in level], weights=[len(each.points) for each in level]))
