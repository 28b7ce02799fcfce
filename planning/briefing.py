"""A site's plan in words: one page for the crew, and a few lines for the terminal."""

import math
import re

from core.io.document import Block, Bullets, Document, Grid, Paragraph, Picture
from core.io.document.pdf import to_pdf
from core.units import FOOT_M, KNOT_M_S
from planning.campaign import Sortie
from planning.circle import RESERVE
from planning.navigation import mission_datum
from planning.picture import plan_figure
from planning.route import RoutedRun
from planning.site_plan import SitePlan

_PICTURE_HEIGHTS_IN = (2.6, 2.0, 1.5)


def briefing(plan: SitePlan, site: int, flights: list[Sortie]) -> tuple[Document, bytes]:
    """The document and its PDF. The picture shrinks to keep it on one page; no warning is ever dropped for that."""
    for height_in in _PICTURE_HEIGHTS_IN:
        document = _document(plan, site, flights, height_in)
        pdf = to_pdf(document)
        if len(re.findall(rb"/Type /Page\b", pdf)) == 1:
            break
    return document, pdf


def _document(plan: SitePlan, site: int, flights: list[Sortie], picture_in: float) -> Document:
    basis, antenna, ground = plan.basis, plan.basis.ground.antenna, plan.basis.ground
    keep_out, (across_m, up_m) = basis.keep_out, plan.circle.tolerances_m
    foot = "" if ground.sea_m is None else f", whose foot is {_both(ground.foot_m - ground.sea_m)} above sea level"
    subtitle = (
        f"{basis.craft.name.capitalize()}. Antenna at {antenna.latitude_deg:.5f}, {antenna.longitude_deg:.5f},"
        f" {_both(ground.mast_m)} up the tower{foot}."
    )
    reason = "RF exposure" if keep_out.reason == "exposure" else "structure"
    header = [
        "",
        "Run",
        "Path (true bearings from the tower)",
        f"Antenna above {ground.pilots_datum[1]}",
        "Speed",
        "Least clearance",
        "Min",
    ]
    rows = [[str(number), routed.run.name, *_cells(plan, routed)] for number, routed in enumerate(plan.route, start=1)]
    caption = "From above and from the side (red: keep out; blue: main beam), and the error before correction."
    notes = [
        f"Stay within {across_m:g} m sideways and {up_m:g} m in height. {circle_sentence(plan)}",
        *filter(None, [reflection_sentence(plan)]),
        receiver_sentence(plan),
        _time_sentence(plan, site, flights),
    ]
    blocks: list[Block] = [
        Paragraph(
            f"Keep {math.ceil(keep_out.distance_m):,} m from the tower ({reason}) and {basis.craft.clearance_m:g} m"
            " above the ground. Obstacles, stays and airspace are not checked: the pilot decides.",
            "bad",
        ),
        Grid(header, rows, "lllllrr"),
        Picture.of(plan_figure(plan, picture_in), caption),
        Bullets(notes),
    ]
    if plan.warnings:
        warnings = [[text] for text in plan.warnings]
        blocks.append(Grid(["Take care"], warnings, "l", dict.fromkeys(range(len(warnings)), "doubtful")))
    datum = f"The mission file's heights are above {mission_datum(plan)[1]}."
    blocks.append(
        Paragraph(f"Assumed, until stated as in brackets: {'; '.join(plan.assumptions) or 'nothing'}. {datum}", "muted")
    )
    return Document(f"Flight briefing: {plan.name[:60]}", subtitle, blocks)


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
        "circle": f"{run.radius_m:,.0f} m, tower on the {side}",
        "vertical": f"{run.radius_m:,.0f} m out on {bearing}",
        "propagation": f"{run.radius_m:,.0f} to {run.final_radius_m:,.0f} m on {bearing}",
        "pass": f"{run.radius_m:,.0f} m on {bearing}, tower {side}",
        "overflight": f"from {run.radius_m:,.0f} m on {bearing}",
    }[run.kind]
    other = f"{60 * speed_m_s / FOOT_M:.0f} ft/min" if run.kind == "vertical" else f"{speed_m_s / KNOT_M_S:.0f} kt"
    return [
        path,
        height,
        f"{speed_m_s:g} m/s ({other})",
        f"{routed.least_clearance_m:,.0f} m",
        f"{routed.duration_s / 60:.1f}",
    ]


def circle_sentence(plan: SitePlan) -> str:
    return (
        f"In {plan.basis.options.wind_m_s:g} m/s of wind, expect up to {plan.circle.bank_deg:.0f}° of bank and at"
        f" least {plan.samples_per_deg:.1f} samples a degree. The far field begins at {plan.basis.far_field_m:,.0f} m."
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
    stated_db = basis.setup.system.receiver.attenuation_db
    change = "" if stated_db == heard.attenuation_db else f" (attenuation_db is {stated_db:g}: change it)"
    return (
        f"Measure {tuned}. Fix the attenuator at {heard.attenuation_db:g} dB{change}, for up to"
        f" {heard.strongest_dbm:+.0f} dBm in all."
        f" The deepest nulls are then {min(heard.margins_db):.0f} dB above the noise."
    )


def _time_sentence(plan: SitePlan, site: int, flights: list[Sortie]) -> str:
    craft = plan.basis.craft
    stops = [str(each.runs[-1][1] + 1) for each in flights[:-1] if each.runs[-1][0] == site]
    action = "change batteries" if craft.name == "drone" else "refuel"
    land = f" Land to {action} after run {', then '.join(stops)}." if stops else ""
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


def summary(plans: list[SitePlan], flights: list[Sortie]) -> str:
    lines = []
    for site in dict.fromkeys(site for each in flights for site, _ in each.runs):
        plan, datum = plans[site], plans[site].basis.ground.pilots_datum[1]
        lines.append(f"{plan.name}: keep {math.ceil(plan.basis.keep_out.distance_m):,} m from the tower.")
        for number, routed in enumerate(plan.route, start=1):
            path, height, speed, _, minutes = _cells(plan, routed)
            lines.append(f"  {number} {routed.run.name}: {path}; {height} above {datum}; {speed}; {minutes} min")
        lines += [
            f"  {text}" for text in (circle_sentence(plan), reflection_sentence(plan), receiver_sentence(plan)) if text
        ]
        lines += [f"  Assumed: {text}." for text in plan.assumptions]
    return "\n".join([*lines, campaign_sentence(plans[0], flights)])
