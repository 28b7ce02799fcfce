"""A row of words for each run."""

from typing import NamedTuple

from core.settings.runs import PIROUETTE_DEG_S, RunPlan
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, run_phrase
from planning.wording.quantities import Climb, Distance, Length, Speed


class Row(NamedTuple):
    run: Phrase
    path: Phrase
    height: Phrase
    speed: Phrase
    clearance: Phrase
    minutes: Phrase


def run_rows(plan: SitePlan) -> list[Row]:
    return [
        Row(
            run_phrase(number, routed.run),
            _path(routed.run),
            _height(plan, routed.run),
            _speed(routed.run),
            Phrase("cell.clearance", clearance=Length(routed.least_clearance_m, "down")),
            Phrase("cell.minutes", minutes=routed.duration_s / 60),
        )
        for number, routed in enumerate(plan.route, start=1)
    ]


def side_phrase(run: RunPlan) -> Phrase:
    return Phrase("side.right" if run.sense > 0 else "side.left")


def _path(run: RunPlan) -> Phrase:
    return Phrase(
        f"cell.{run.kind}",
        radius=Distance(run.radius_m),
        end=Distance(run.final_radius_m, "up"),
        azimuth_deg=run.azimuth_deg or 0,
        side=side_phrase(run),
        turns=run.laps,
    )


def _height(plan: SitePlan, run: RunPlan) -> Phrase:
    start_m, end_m = (
        each(plan.basis.centre_m) + plan.basis.ground.pilots_datum[0] for each in (run.up_m, run.end_up_m)
    )
    if abs(end_m - start_m) >= 1:
        return Phrase("cell.climbing", start=Length(start_m), end=Length(end_m))
    level = Phrase("cell.level", height=Length(start_m))
    return Phrase("cell.weaving", level=level, weave=Length(run.weave_m)) if run.weave_m else level


def _speed(run: RunPlan) -> Phrase:
    if run.kind == "pirouette":
        return Phrase("cell.hover", rate_deg_s=PIROUETTE_DEG_S)
    if run.kind == "vertical":
        return Phrase("cell.climb", climb=Climb(run.speed_m_s or 0.0))
    return Phrase("cell.speed", speed=Speed(run.speed_m_s or 0.0))
