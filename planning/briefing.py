"""A site's plan in words: one page for the crew, and a few lines for the terminal."""

import re
from dataclasses import replace

from core.io.document import Block, Bullets, Document, Grid, Paragraph, Picture
from core.io.document.pdf import to_pdf
from core.settings.runs import PIROUETTE_DEG_S, run_label
from core.units import FOOT_M, KNOT_M_S
from planning.campaign import CampaignPlan, Sortie
from planning.cautions import keep_sentence, obstacles_sentence, terrain_caution
from planning.circle import RESERVE
from planning.manoeuvres import calibration_sentence, near_field_sentence
from planning.missions.site import Missions
from planning.missions.wording import arc_words, autopilot_sentence, files_sentence, launch_sentence
from planning.picture import blank_figure, plan_figure
from planning.route import RoutedRun
from planning.site_plan import SitePlan

# The picture's height, and whether the notes are in small print, from the best to the most crowded.
_LAYOUTS = ((2.6, False), (2.0, False), (2.0, True), (1.5, True))


def briefing(campaign: CampaignPlan, site: int) -> tuple[Document, bytes]:
    """The document and its PDF. Picture and notes shrink to keep it on one page; no warning is dropped for that."""
    plan, missions = campaign.plans[site], campaign.missions[site]
    launch = missions.launch if isinstance(missions, Missions) else None
    key = {
        "Red: keep out": True,
        "pale: stays": plan.basis.envelope.stays,
        "dashed: obstacles, on any bearing": plan.basis.envelope.obstacles,
        "blue: main beam": True,
        "H: take-off": launch,
    }
    errors = (
        "The interval is after correction, and errors before it"
        + ", except the near field's" * plan.basis.options.near_field
    )
    caption = f"{'; '.join(text for text, shown in key.items() if shown)}. {errors}."
    # Drawing is slow, so the layouts are tried with a blank.
    blank = Picture.of(blank_figure(), caption)
    for height_in, small in _LAYOUTS:
        pdf = to_pdf(_document(campaign, site, replace(blank, height_in=height_in), small))
        if len(re.findall(rb"/Type /Page\b", pdf)) == 1:
            break
    document = _document(campaign, site, Picture.of(plan_figure(plan, height_in, launch), caption), small)
    return document, to_pdf(document)


def _document(campaign: CampaignPlan, site: int, picture: Picture, small: bool) -> Document:
    plan, missions = campaign.plans[site], campaign.missions[site]
    basis, antenna, ground = plan.basis, plan.basis.ground.antenna, plan.basis.ground
    across_m, up_m = plan.circle.tolerances_m
    foot = "" if ground.sea_m is None else f", whose foot is {_both(ground.foot_m - ground.sea_m)} above sea level"
    subtitle = (
        f"{basis.craft.name.capitalize()}. Antenna at {antenna.latitude_deg:.5f}, {antenna.longitude_deg:.5f},"
        f" {_both(ground.mast_m)} up the tower{foot}."
    )
    header = [
        "Run",
        "Path (true bearings from the tower)",
        f"Antenna above {ground.pilots_datum[1]}",
        "Speed",
        "Least clearance",
        "Min",
    ]
    rows = [
        [run_label(number, routed.run.name), *_cells(plan, routed)] for number, routed in enumerate(plan.route, start=1)
    ]
    notes = [
        f"Stay within {across_m:g} m sideways and {up_m:g} m in height. {circle_sentence(plan)}",
        *filter(None, [calibration_sentence(plan), near_field_sentence(plan), reflection_sentence(plan)]),
        receiver_sentence(plan),
        _time_sentence(plan, site, campaign.flights),
    ]
    autopilot = _mission_sentences(campaign, site) if isinstance(missions, Missions) else []
    cautions = [terrain_caution(plan), keep_sentence(plan), obstacles_sentence(plan)]
    blocks: list[Block] = [
        Paragraph(" ".join([*filter(None, cautions), "The pilot checks the airspace."]), "bad"),
        Grid(header, rows, "llllrr"),
        picture,
        Grid(["Notes"], [[text] for text in notes + autopilot], "l") if small else Bullets(notes),
    ]
    if warnings := [[text] for text in campaign.warnings(site) if text not in cautions]:
        blocks.append(Grid(["Take care"], warnings, "l", dict.fromkeys(range(len(warnings)), "doubtful")))
    if autopilot and not small:
        blocks.append(Grid(["With an autopilot"], [[text] for text in autopilot], "l"))
    blocks.append(
        Paragraph(f"Assumed, until stated as in brackets: {'; '.join(plan.assumptions) or 'nothing'}.", "muted")
    )
    return Document(f"Flight briefing: {plan.name[:60]}", subtitle, blocks)


def _mission_sentences(campaign: CampaignPlan, site: int) -> list[str]:
    missions = campaign.missions[site]
    if not isinstance(missions, Missions):
        return [campaign.mission_warning(site)]
    texts = (
        files_sentence(missions, campaign.mission_files(site)),
        launch_sentence(missions),
        autopilot_sentence(missions),
    )
    return list(filter(None, texts))


def _both(height_m: float) -> str:
    return f"{height_m:z,.0f} m ({height_m / FOOT_M:z,.0f} ft)"


def _cells(plan: SitePlan, routed: RoutedRun) -> list[str]:
    run, speed_m_s = routed.run, routed.run.speed_m_s or 0.0
    start_m, end_m = (
        each(plan.basis.centre_m) + plan.basis.ground.pilots_datum[0] for each in (run.up_m, run.end_up_m)
    )
    height = _both(start_m) + f" ± {run.weave_m:g} m" * bool(run.weave_m)
    if abs(end_m - start_m) >= 1:
        height = f"{start_m:z,.0f} to {end_m:z,.0f} m ({start_m / FOOT_M:z,.0f}\xa0to\xa0{end_m / FOOT_M:z,.0f}\xa0ft)"
    bearing, side = f"{run.azimuth_deg or 0:03.0f}°", "right" if run.sense > 0 else "left"
    path = {
        "circle": f"{run.radius_m:,.0f} m, tower {side}",
        "vertical": f"{run.radius_m:,.0f} m out on {bearing}",
        "propagation": f"{run.radius_m:,.0f} to {run.final_radius_m:,.0f} m on {bearing}",
        "pass": f"{run.radius_m:,.0f} m on {bearing}, tower {side}",
        "overflight": f"from {run.radius_m:,.0f} m on {bearing}",
        "pirouette": f"{run.radius_m:,.0f} m out on {bearing}, {run.laps} turns {side}",
    }[run.kind]
    other = f"{60 * speed_m_s / FOOT_M:.0f} fpm" if run.kind == "vertical" else f"{speed_m_s / KNOT_M_S:.0f} kt"
    return [
        path,
        height,
        f"hover, {PIROUETTE_DEG_S:g}°/s" if run.kind == "pirouette" else f"{speed_m_s:g} m/s ({other})",
        f"{routed.least_clearance_m:,.0f} m",
        f"{routed.duration_s / 60:.1f}",
    ]


def circle_sentence(plan: SitePlan) -> str:
    return (
        f"In {plan.basis.options.wind_m_s:g} m/s of wind, expect up to {plan.circle.bank_deg:.0f}° of bank and at"
        f" least {plan.samples_per_deg:.1f} samples a degree. The far field begins at {plan.basis.far_field_m:,.0f} m."
        f" Expect an interval of about ±{plan.intervals_db[plan.circle.radius_m]:.1f} dB."
    )


def reflection_sentence(plan: SitePlan) -> str:
    if plan.half_cycle_share is None:
        return ""
    swing = plan.circle.swing
    expected = f"The ground's reflection should be about ±{plan.circle.errors_db['reflection']:.1f} dB."
    effect = f"This sets the laps half a cycle of it apart at {plan.half_cycle_share:.0%} of azimuths.".replace(
        "%", " %"
    )
    if swing.method == "weave":
        return (
            f"{expected} Follow the display's weave: ±{swing.reach_m:g} m, {swing.cycles} times a lap, at up to"
            f" {swing.climb_m_s:.1f} m/s ({60 * swing.climb_m_s / FOOT_M:.0f} ft/min). {effect}"
        )
    if swing.method == "second-height":
        return f"{expected} Fly the second lap {2 * swing.reach_m:g} m above the first. {effect}"
    return f"{expected} The laps are level."


def receiver_sentence(plan: SitePlan) -> str:
    heard, basis = plan.reception, plan.basis
    groups: dict[str, list[str]] = {}
    for emission, tuning in zip(basis.measured, basis.tunings, strict=True):
        detector = "RMS" if tuning.detector == "rms" else tuning.detector
        setting = f"{detector}, {tuning.bandwidth_hz / 1e3:,g} kHz, {tuning.measuring_time_ms:g} ms"
        groups.setdefault(setting, []).append(f"{emission.transmitter.frequency_mhz:g}")
    tuned = "; ".join(f"{', '.join(mhz)} MHz ({setting})" for setting, mhz in groups.items())
    if basis.knows_system:
        whence = "the fly and check commands take that from the planned site, or ask you to set it"
    else:
        whence = "the fly and check commands take that only from a plan made with --system"
    return (
        f"Measure {tuned}. Fix the attenuator at {heard.attenuation_db:g} dB, for up to {heard.strongest_dbm:+.0f} dBm"
        f" in all: {whence}."
        f" The deepest nulls are then {min(heard.margins_db):.0f} dB above the noise."
    )


def _time_sentence(plan: SitePlan, site: int, flights: list[Sortie]) -> str:
    craft = plan.basis.craft
    stops = [(each.runs[-1][1], each.stretches[-1]) for each in flights[:-1] if each.runs[-1][0] == site]
    labels = [
        (arc_words(stretch) if stretch else "") + run_label(run + 1, plan.route[run].run.name) for run, stretch in stops
    ]
    action = "change batteries" if craft.name == "drone" else "refuel"
    land = f" Land to {action} after {', then '.join(labels)}." if stops else ""
    return f"{plan.duration_s / 60:.0f} min at this site. {campaign_sentence(plan, flights)}{land}"


def campaign_sentence(plan: SitePlan, flights: list[Sortie]) -> str:
    craft = plan.basis.craft
    counted = plan.basis.options.base_deg or craft.name == "drone"
    return (
        f"In all {sum(each.duration_s for each in flights) / 60:.0f} min in the air"
        f"{'' if counted else ', without the way from and to the base'}:"
        f" {len(flights)} flight{'s' * (len(flights) > 1)}"
        f" of at most {craft.endurance_min * (1 - RESERVE):.0f} min, which leaves {100 * RESERVE:.0f} % in reserve."
    )


def summary(campaign: CampaignPlan) -> str:
    lines = []
    for site in dict.fromkeys(site for each in campaign.flights for site, _ in each.runs):
        plan = campaign.plans[site]
        datum = plan.basis.ground.pilots_datum[1]
        lines.append(f"{plan.name}: {keep_sentence(plan)}")
        lines += [f"  {text}" for text in (obstacles_sentence(plan), terrain_caution(plan)) if text]
        for number, routed in enumerate(plan.route, start=1):
            path, height, speed, _, minutes = _cells(plan, routed)
            label = run_label(number, routed.run.name)
            lines.append(f"  {label}: {path}; {height} above {datum}; {speed}; {minutes} min")
        notes = [each(plan) for each in (circle_sentence, calibration_sentence, near_field_sentence)]
        notes += [reflection_sentence(plan), receiver_sentence(plan)]
        lines += [f"  {text}" for text in (*notes, *_mission_sentences(campaign, site)) if text]
        lines += [f"  Assumed: {text}." for text in plan.assumptions]
    return "\n".join([*lines, campaign_sentence(campaign.plans[0], campaign.flights)])
