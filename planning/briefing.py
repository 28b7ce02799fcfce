"""A site's plan on one page for the crew, in their language and units."""

import re
from dataclasses import replace

from core.errors import unlogged
from core.io.document import Block, Bullets, Document, Grid, Paragraph, Picture
from core.io.document.pdf import to_pdf
from planning.campaign import CampaignPlan
from planning.cautions import is_top_stated, keep_sentence, obstacles_sentence, terrain_caution, top_sentence
from planning.missions.site import Missions
from planning.notes import circle_sentence, measuring_sentences, mission_sentences, time_sentence
from planning.picture import blank_figure, plan_figure
from planning.run_table import Row, run_rows
from planning.site_plan import SitePlan
from planning.wording.phrases import Phrase, Wording, place_phrase, sentences
from planning.wording.quantities import Length

# The picture's height, and whether the text is set close, from the best to the most crowded.
_LAYOUTS = ((2.6, False), (2.0, False), (2.0, True), (1.5, True))


def briefing(campaign: CampaignPlan, site: int) -> tuple[Document, bytes]:
    """The document and its PDF. Picture and notes shrink if that keeps it on one page; no warning is dropped."""
    plan, missions = campaign.plans[site], campaign.missions[site]
    launch = missions.launch if isinstance(missions, Missions) else None
    words = wording_of(plan)
    caption = _caption(plan, launch is not None, words)
    # Drawing is slow, so the layouts are tried with a blank.
    blank = Picture.of(blank_figure(), caption)
    for height_in, small in _LAYOUTS:
        with unlogged():
            pdf = to_pdf(briefing_document(campaign, site, replace(blank, height_in=height_in), small))
        if len(re.findall(rb"/Type /Page\b", pdf)) == 1:
            break
    else:
        height_in, small = _LAYOUTS[0]
    picture = Picture.of(plan_figure(plan, height_in, launch, words), caption)
    document = briefing_document(campaign, site, picture, small)
    return document, to_pdf(document)


def wording_of(plan: SitePlan) -> Wording:
    options = plan.basis.options
    return Wording(options.language, feet=(options.units or plan.basis.setup.system.display.units) == "feet")


def briefing_document(campaign: CampaignPlan, site: int, picture: Picture, small: bool) -> Document:
    """What concerns safety comes first, so that it is never on a second page."""
    plan = campaign.plans[site]
    words = wording_of(plan)
    cautions = [terrain_caution(plan), keep_sentence(plan), obstacles_sentence(plan), Phrase("page.airspace")]
    header = [words(f"column.{name}", above=plan.basis.ground.above_datum) for name in Row._fields]
    top, keep = words.of(top_sentence(plan)), words.of(sentences(cautions))
    blocks: list[Block] = (
        [Paragraph(f"{top} {keep}", "bad")]
        if small
        else [Paragraph(top, "strong" if is_top_stated(plan) else "doubtful"), Paragraph(keep, "bad")]
    )
    blocks.append(Grid(header, [[words.of(cell) for cell in row] for row in run_rows(plan)], "llllrr"))
    if warnings := [each for each in campaign.warnings(site) if each not in cautions]:
        grid = _column(words("page.warnings"), warnings, words)
        blocks.append(replace(grid, tones=dict.fromkeys(range(len(grid.rows)), "doubtful")))
    blocks += [picture, *_notes(campaign, site, small, words)]
    blocks.append(Paragraph(words("page.assumed", assumptions=plan.assumptions or [Phrase("page.nothing")]), "muted"))
    return Document(words("page.title", name=plan.name[:60]), _subtitle(plan, words), blocks, words.language)


def _subtitle(plan: SitePlan, words: Wording) -> str:
    ground = plan.basis.ground
    return words(
        "page.subtitle",
        aircraft=Phrase(f"aircraft.{plan.basis.craft.name}"),
        place=place_phrase(ground.antenna.latitude_deg, ground.antenna.longitude_deg),
        mast=Length(ground.mast_m),
        foot="" if ground.sea_m is None else Phrase("page.foot", height=Length(ground.foot_m - ground.sea_m)),
    )


def _caption(plan: SitePlan, takes_off: bool, words: Wording) -> str:
    envelope = plan.basis.envelope
    shown = {
        "keep_out": True,
        "stays": envelope.stays,
        "obstacles": envelope.obstacles,
        "beam": True,
        "takeoff": takes_off,
    }
    errors = Phrase("figure.errors_close" if plan.basis.options.near_field else "figure.errors")
    return words("figure.caption", key=[Phrase(f"figure.{name}") for name in shown if shown[name]], errors=errors)


def _notes(campaign: CampaignPlan, site: int, small: bool, words: Wording) -> list[Block]:
    plan = campaign.plans[site]
    across, up = (Length(each_m, "down") for each_m in plan.circle.tolerances_m)
    notes = [
        sentences([Phrase("note.tolerances", across=across, up=up), circle_sentence(plan)]),
        *measuring_sentences(plan),
        time_sentence(plan, site, campaign.flights),
    ]
    autopilot = mission_sentences(campaign, site) if isinstance(campaign.missions[site], Missions) else []
    if small:
        return [_column(words("page.notes"), notes + autopilot, words)]
    bullets = Bullets([words.of(each) for each in notes])
    return [bullets, _column(words("page.autopilot"), autopilot, words)] if autopilot else [bullets]


def _column(header: str, phrases: list[Phrase], words: Wording) -> Grid:
    return Grid([header], [[words.of(each)] for each in phrases], "l")
