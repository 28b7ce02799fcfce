"""The three studies of a network file: its coverage, regular grids, and a plan. Each returns results.json's data."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError
from core.io.files import make_folder
from core.io.tables.writer import plain
from core.settings.model import check_settings
from monitoring.network import refinement, selection, siting
from monitoring.network.outcome import Assessor, Outcome, conditions
from monitoring.network.places import Antennas, sight
from monitoring.network.settings import Plan, RegularGrid, Site
from monitoring.network.study import Study, listed


def assess_network(study: Study, out: Path | None = None) -> dict[str, Any]:
    """§3.2.2.1: what the existing stations cover."""
    if not study.stations:
        raise InputError(f"{study.name}: lists no station. Add a [[station]], or run `aerolobe network plan`.")
    _prepare(out)
    assessor = Assessor(study)
    outcome = assessor.assess([])
    curve = _thinning(assessor.demand.choice(study.stations, 0), study.stations)
    return _finish(study, "coverage", {**outcome.figures, "curve": curve}, [outcome], out)


def compare_grids(study: Study, out: Path | None = None, spacings_km: Sequence[float] = ()) -> dict[str, Any]:
    """§3.2.2.2 to §3.2.2.4: the existing stations with a regular grid at each spacing, and its spare nodes."""
    grid = study.settings.grid
    if spacings_km:
        grid = check_settings(RegularGrid, {**grid.model_dump(), "spacings_km": spacings_km}, "--spacing-km")
    layouts = {spacing_km: siting.regular_sites(study, spacing_km) for spacing_km in dict.fromkeys(grid.spacings_km)}
    _prepare(out)
    assessor, outcomes, grids = Assessor(study), [], []
    for spacing_km, (nodes, rejected) in layouts.items():
        outcome = assessor.assess(nodes, rejected)
        curve = _thinning(assessor.demand.choice(outcome.sites, len(study.stations)), outcome.sites)
        floor_percent = curve[-1]["percent"] - grid.spare_percent - selection.TIE_PERCENT
        enough = next(place for place, point in enumerate(curve) if point["percent"] >= floor_percent)
        spare = [point["added"] for point in curve[:enough:-1]]
        outcomes.append(outcome)
        grids.append(
            {
                "spacing_km": spacing_km,
                **outcome.figures,
                "curve": curve,
                "spare": spare,
                "percent_without_spare": curve[enough]["percent"],
            }
        )
    return _finish(study, "grid", {"grids": grids}, outcomes, out)


def plan_network(study: Study, out: Path | None = None, new_stations: int | None = None) -> dict[str, Any]:
    """§6.1's selection, improved by swaps, then by high ground and mast heights (§3.2.3)."""
    plan = study.settings.plan
    if new_stations is not None:
        plan = check_settings(Plan, {**plan.model_dump(), "new_stations": new_stations}, "--new-stations")
    study.limit_work(len(study.stations) + len(study.candidates), "List fewer candidates")
    candidates, rejected = siting.screen(study, study.candidates + siting.candidate_sites(study))
    if not candidates:
        reasons = listed([f"{each.site.name}: {each.reason}" for each in rejected], 3) or "none falls in the area"
        raise InputError(f"{study.name}: no candidate site is left ({reasons}). Add some, or lower their spacing.")
    _check_fix_is_possible(study, candidates, plan.new_stations)
    _prepare(out)
    assessor, sites, kept = Assessor(study), study.stations + candidates, len(study.stations)
    assessor.demand.predict(sites)
    curve, networks = _select(assessor.demand.choice(sites, kept), sites, min(plan.new_stations, len(candidates)))

    # The fewest stations that reach the target, or else all that can be reached.
    wanted_percent = min(plan.target_percent or 100, curve[-1]["percent"]) - selection.TIE_PERCENT
    size = next(size for size, point in enumerate(curve) if point["percent"] >= wanted_percent)
    chosen = [sites[place] for place in sorted(networks[size][kept:])]
    shifted = refinement.moved(assessor.demand, chosen)
    after_moves = assessor.demand.coverage(study.stations + shifted).covered[study.settings.goal.function]
    shifted_percent = assessor.demand.percent(after_moves)
    # Shorter masts may spend what the moves have gained, but not what the selection or the target needs.
    floor_percent = max(curve[size]["percent"], min(plan.target_percent or 0, shifted_percent))
    outcome = assessor.assess(refinement.with_masts(assessor.demand, shifted, floor_percent), rejected)

    moves_m = sight(Antennas.of(chosen), Antennas.of(outcome.new))[2]
    for station, move_m in zip(outcome.figures["stations"], [*[np.nan] * kept, *moves_m], strict=True):
        station["moved_m"] = move_m
    stages = {
        "existing": curve[0]["percent"],
        "links": curve[size]["links_percent"],
        "swaps": curve[size]["percent"],
        "high_ground": shifted_percent,
        "masts": outcome.figures["goal_percent"],
    }
    if plan.target_percent and stages["masts"] < plan.target_percent - selection.TIE_PERCENT:
        study.warn(f"The target of {plan.target_percent:g} % is not reached. Allow more stations, or more candidates.")
    elif not plan.target_percent and size < plan.new_stations:
        study.warn(f"Only {size} of {plan.new_stations} new stations are planned: no further candidate adds coverage.")
    figures = {
        **outcome.figures,
        "target_percent": plan.target_percent,
        "stages_percent": stages,
        "curve": curve,
        "candidates": [site.model_dump(include={"name", "latitude_deg", "longitude_deg"}) for site in candidates],
    }
    return _finish(study, "plan", figures, [outcome], out)


def _check_fix_is_possible(study: Study, candidates: Sequence[Site], new_stations: int) -> None:
    best = sorted(candidates, key=lambda site: ("hybrid", "aoa", "tdoa").index(site.kind))
    sites = [*study.stations, *best[:new_stations]]
    bearings, times = (sum(site.kind != other for site in sites) for other in ("tdoa", "aoa"))
    if study.settings.goal.function == "location" and bearings + max(times - 1, 0) < 2:
        raise InputError(
            f"{study.name}: a fix needs two bearings, three times, or a bearing and two times, which so few stations"
            " cannot give. Allow more new stations, or change goal.function."
        )


def _select(
    choice: selection.Choice, sites: list[Site], most: int
) -> tuple[list[dict[str, Any]], list[selection.Sites]]:
    linked = selection.by_links(choice, most)
    networks = selection.improved(choice, linked)
    curve = [
        {
            "stations": len(network),
            "percent": choice.percent(network),
            "links_percent": choice.percent(by_links),
            "new": [sites[place].name for place in sorted(network[choice.kept :])],
        }
        for network, by_links in zip(networks, linked, strict=True)
    ]
    return curve, networks


def _thinning(choice: selection.Choice, sites: Sequence[Site]) -> list[dict[str, Any]]:
    networks = selection.thinned(choice)
    added = [None, *(sites[(set(more) - set(less)).pop()].name for less, more in itertools.pairwise(networks))]
    return [
        {"stations": len(network), "percent": choice.percent(network), "added": name}
        for network, name in zip(networks, added, strict=True)
    ]


def _prepare(out: Path | None) -> None:
    """A folder that cannot be made is refused before the long work."""
    if out:
        make_folder(out)


def _finish(
    study: Study, kind: str, figures: dict[str, Any], outcomes: list[Outcome], out: Path | None
) -> dict[str, Any]:
    results: dict[str, Any] = plain({"study": kind, **conditions(study), **figures, "warnings": study.warnings})
    if out:
        from monitoring.network.output import write_results

        write_results(out, results, outcomes)
    return results
