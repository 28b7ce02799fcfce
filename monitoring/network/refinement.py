"""SM.2356 §3.2.3: nearby high ground and other mast heights for the chosen stations."""

from collections.abc import Callable, Sequence

from core.io.progress import progress
from monitoring.network.coverage import ReceptionModel
from monitoring.network.selection import TIE_PERCENT
from monitoring.network.settings import Site
from monitoring.network.siting import high_ground, screen

_SUMMITS = 4


def moved(receptions: ReceptionModel, new: Sequence[Site]) -> list[Site]:
    """Each station on whichever summit within reach makes the network cover most. Listed sites stay where they are."""
    listed = {site.name for site in receptions.study.candidates}

    def options(site: Site) -> list[Site]:
        return [] if site.name in listed else high_ground(receptions.study, site, _SUMMITS)

    return _revised(receptions, new, "Trying high ground", options, lambda site: 0, floor_percent=0)


def with_masts(receptions: ReceptionModel, new: Sequence[Site], floor_percent: float) -> list[Site]:
    """Each mast as tall as its coverage pays for, but none lowered so far that the network falls under the floor."""
    plan = receptions.study.settings.plan

    def options(site: Site) -> list[Site]:
        heights_m = sorted(set(plan.mast_heights_m) - {site.height_m})
        return screen(receptions.study, [site.model_copy(update={"height_m": height_m}) for height_m in heights_m])[0]

    # The small addition prefers the lower of two masts that cover alike.
    per_metre = plan.mast_worth_percent / 10 + 1e-7
    return _revised(receptions, new, "Trying masts", options, lambda site: site.height_m * per_metre, floor_percent)


def _revised(
    receptions: ReceptionModel,
    new: Sequence[Site],
    description: str,
    options: Callable[[Site], list[Site]],
    cost_percent: Callable[[Site], float],
    floor_percent: float,
) -> list[Site]:
    """Two rounds, since one station's change alters what is best for the others."""
    if not new:
        return []
    sites, trials = list(new), []
    sums = sum(
        (receptions.goal_terms(site) for site in [*receptions.study.stations, *new[1:]]), receptions.goal_terms(new[0])
    )
    with progress(description, len(new)) as advance:
        for site in new:
            trials.append([site, *options(site)])
            for trial in trials[-1]:
                receptions.reception(trial)
            advance(1)
    for place in [*range(len(new))] * 2:
        others = sums - receptions.goal_terms(sites[place])
        percents = {
            trial: receptions.percent(receptions.meets_goal(others + receptions.goal_terms(trial)))
            for trial in trials[place]
        }
        allowed = [trial for trial, percent in percents.items() if percent >= floor_percent - TIE_PERCENT]
        sites[place] = max(allowed, key=lambda trial: percents[trial] - cost_percent(trial), default=sites[place])
        sums = others + receptions.goal_terms(sites[place])
    for unused in {trial for each in trials for trial in each} - {*sites, *new}:
        receptions.forget(unused)
    return sites
