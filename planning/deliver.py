"""Plans a campaign from its files, and writes the results."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.io.files import InputFile, PathLike, refuse_overwriting_input, write_result
from core.io.progress import progress
from core.io.tables.writer import json_text, plain
from core.settings.setup import Setup, collect
from core.settings.site import Site
from core.settings.system import System
from core.terrain import Terrain
from planning.basis import Basis
from planning.campaign import Sortie, sorties
from planning.options import PlanOptions
from planning.site_file import FLOOR_FILE, refuse_edited, runs_toml, site_toml
from planning.site_plan import SitePlan

log = logging.getLogger("aerolobe")

MOST_SITES = 50
_DEFAULT_SYSTEM = {"system": InputFile("the default system", b'name = ""')}


@dataclass(frozen=True)
class CampaignPlan:
    plans: list[SitePlan]
    flights: list[Sortie]

    def data(self) -> dict[str, Any]:
        flights = [
            {"duration_s": each.duration_s, "runs": [{"site": site + 1, "run": run + 1} for site, run in each.runs]}
            for each in self.flights
        ]
        data = {
            "aircraft": self.plans[0].basis.craft.name,
            "sites": [plan.data() for plan in self.plans],
            "flights": flights,
            "air_time_s": sum(each.duration_s for each in self.flights),
        }
        return dict(plain(data, 3))


def plan_campaign(
    sites: Sequence[PathLike], system: PathLike | None, options: PlanOptions, out: PathLike | None = None
) -> CampaignPlan:
    """The work of `aerolobe plan`. With `out`, the files are written there."""
    if not 0 < len(sites) <= MOST_SITES:
        raise InputError(f"--site: give 1 to {MOST_SITES} site files, not {len(sites)}.")
    terrain = Terrain(options.terrain) if options.terrain else None
    equipment = collect("system", System, system) if system else _DEFAULT_SYSTEM
    plans = []
    with progress("Planning", len(sites)) as advance:
        for path in sites:
            setup = Setup.from_inputs(collect("site", Site, path) | equipment)
            plans.append(SitePlan.of(Basis.of(setup, options, terrain)))
            advance(1)
    campaign = CampaignPlan(plans, sorties(plans, options))
    for plan in plans:
        for text in plan.warnings:
            log.warning("%s: %s", plan.basis.setup.inputs["site"].name, text)
    if out is not None:
        _write(campaign, Path(out))
    return campaign


def _write(campaign: CampaignPlan, out: Path) -> None:
    from core.io.document.html import to_html
    from planning import navigation
    from planning.briefing import briefing

    files: dict[Path, str | bytes] = {out / "plan.json": json_text(campaign.data())}
    with progress("Writing", len(campaign.plans)) as advance:
        for number, plan in enumerate(campaign.plans):
            label = "-".join([str(number + 1), *re.findall(r"[^\W_]+", plan.name.lower()[:40])])
            folder = out / label if len(campaign.plans) > 1 else out
            document, pdf = briefing(plan, number, campaign.flights)
            files |= {
                folder / FLOOR_FILE: plan.basis.envelope.floor.text(),
                folder / "planned-site.toml": site_toml(plan, folder),
                folder / "planned-runs.toml": runs_toml(plan),
                folder / "briefing.pdf": pdf,
                folder / "briefing.html": to_html(document),
                folder / "plan.kml": navigation.kml(plan),
                folder / "plan.gpx": navigation.gpx(plan),
                folder / "mission.plan": navigation.mission(plan),
            }
            advance(1)
    inputs = [Path(each.name) for plan in campaign.plans for each in plan.basis.setup.inputs.values()]
    for path in files:
        refuse_overwriting_input(path, inputs)
        if path.suffix == ".toml":
            refuse_edited(path)
    for path, content in files.items():
        write_result(path, content)
    log.info("Wrote the plan to %s. Fly it with its planned-site.toml as --site.", out)
