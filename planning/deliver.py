"""Plans a campaign from its files, and writes the results."""

import itertools
import logging
import re
from collections.abc import Sequence
from pathlib import Path

from core.errors import InputError
from core.io.files import InputFile, PathLike, reason, refuse_overwriting_input, write_result
from core.io.progress import progress
from core.io.tables.writer import json_text
from core.settings.setup import Setup, collect
from core.settings.site import Site
from core.settings.system import System
from core.terrain import Terrain
from planning.basis import Basis
from planning.campaign import CampaignPlan
from planning.missions.site import Missions
from planning.options import PlanOptions
from planning.site_file import FLOOR_FILE, refuse_edited, runs_toml, site_toml
from planning.site_plan import SitePlan

log = logging.getLogger("aerolobe")

MOST_SITES = 50
_DEFAULT_SYSTEM = {"system": InputFile("the default system", b'name = ""')}
_MISSION_NAME = re.compile(r"mission(-\d+)?\.plan")
_SITE_FOLDER = re.compile(r"\d\d?(-.+)?")


def plan_campaign(
    sites: Sequence[PathLike], system: PathLike | None, options: PlanOptions, out: PathLike | None = None
) -> CampaignPlan:
    """The work of `aerolobe plan`. With `out`, the files are written there."""
    if not 0 < len(sites) <= MOST_SITES:
        raise InputError(f"--site: give 1 to {MOST_SITES} site files, not {len(sites)}.")
    terrain = Terrain(options.terrain) if options.terrain else None
    equipment = collect("system", System, system) if system else _DEFAULT_SYSTEM
    setups = [Setup.from_inputs(collect("site", Site, path) | equipment) for path in sites]
    options = options.for_sites([setup.site for setup in setups])
    plans = []
    with progress("Planning", len(sites)) as advance:
        for setup in setups:
            plans.append(SitePlan.of(Basis.of(setup, options, terrain)))
            advance(1)
    campaign = CampaignPlan.of(plans, options)
    for site, plan in enumerate(plans):
        for text in campaign.warnings(site):
            log.warning("%s: %s", plan.basis.setup.inputs["site"].name, text)
    if out is not None:
        _write(campaign, Path(out))
    return campaign


def _write(campaign: CampaignPlan, out: Path) -> None:
    from core.io.document.html import to_html
    from planning import navigation
    from planning.briefing import briefing
    from planning.missions.qgc import mission_text

    files: dict[Path, str | bytes] = {out / "plan.json": json_text(campaign.data())}
    with progress("Writing", len(campaign.plans)) as advance:
        for number, plan in enumerate(campaign.plans):
            label = "-".join([str(number + 1), *re.findall(r"[^\W_]+", plan.name.lower()[:40])])
            folder = out / label if len(campaign.plans) > 1 else out
            document, pdf = briefing(campaign, number)
            missions, takeoff_m = campaign.missions[number], None
            if isinstance(missions, Missions):
                takeoff_m = missions.launch.place_m if missions.launch else None
                for name, stretches in campaign.mission_files(number).items():
                    files[folder / name] = mission_text(missions, stretches)
            files |= {
                folder / FLOOR_FILE: plan.basis.envelope.floor.text(),
                folder / "planned-site.toml": site_toml(plan, folder),
                folder / "planned-runs.toml": runs_toml(plan),
                folder / "briefing.pdf": pdf,
                folder / "briefing.html": to_html(document),
                folder / "plan.kml": navigation.kml(plan, takeoff_m),
                folder / "plan.gpx": navigation.gpx(plan),
            }
            advance(1)
    inputs = [Path(each.name) for plan in campaign.plans for each in plan.basis.setup.inputs.values()]
    for path in files:
        refuse_overwriting_input(path, inputs)
        if path.suffix == ".toml":
            refuse_edited(path)
    for path in _missions_in(out):
        if path not in files:
            _set_aside(path)
    # Missions go first, so that a file which cannot be written leaves no old mission beside a new briefing.
    for path in sorted(files, key=lambda each: each.suffix != ".plan"):
        write_result(path, files[path])
    log.info("Wrote the plan to %s. Fly it with its planned-site.toml as --site.", out)


def _missions_in(out: Path) -> list[Path]:
    """Those of an earlier plan, for one site or for several. A folder with its own plan.json is another plan's."""
    folders = [
        each.parent
        for each in out.glob("*/planned-site.toml")
        if _SITE_FOLDER.fullmatch(each.parent.name) and not (each.parent / "plan.json").exists()
    ]
    return [path for folder in (out, *folders) for path in folder.glob("*.plan") if _MISSION_NAME.fullmatch(path.name)]


def _set_aside(path: Path) -> None:
    """Under a name that no ground station offers to open."""
    names = (path.with_name(f"{path.name}.old{count or ''}") for count in itertools.count())
    aside = next(each for each in names if not each.exists())
    try:
        path.rename(aside)
    except OSError as error:
        raise InputError(
            f"{path}: is an earlier plan's, and cannot be set aside ({reason(error)}). Move it."
        ) from error
    log.warning("%s is an earlier plan's, so it is now %s. Do not fly it.", path, aside.name)
