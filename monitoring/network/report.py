"""The report of a network study."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from core.io.document import Block, Bullets, Document, Grid, Heading, Paragraph, Picture, Tone
from core.version import VERSION
from monitoring.network.coverage import HEARING
from monitoring.network.study import Study, listed
from monitoring.network.wording import (
    FUNCTION_NAMES,
    KIND_NAMES,
    STAGE_NAMES,
    counted,
    goal,
    headline,
    metres,
    percent,
    whole,
)

_TITLES = {"coverage": "Coverage", "grid": "Regular grids", "plan": "Network plan"}
_MOST_ROWS = 60

Data = dict[str, Any]
Pictures = dict[str, Picture]


def document(study: Study, results: Data, curve: Picture, pictures: list[Pictures]) -> Document:
    warnings: list[Block] = [Paragraph(warning, "doubtful") for warning in results["warnings"]]
    if results["study"] == "grid":
        blocks = warnings + _grids(study, results, curve, pictures)
    else:
        target = results.get("target_percent")
        tone: Tone = "strong" if not target else "good" if results["goal_percent"] >= target else "bad"
        blocks = [Paragraph(headline(results, results), tone), *warnings]
        blocks += _network(study, results, results, pictures[0], level=1)
        if results["study"] == "plan":
            blocks += _plan(results, curve, pictures[0])
        else:
            caption = "Coverage as the least useful station is dropped, one after another, from right to left."
            blocks += [Heading("Coverage against the number of stations"), replace(curve, caption=caption)]
    subtitle = f"{_TITLES[results['study']]} after Report ITU-R SM.2356 · Aerolobe {VERSION}"
    return Document(study.settings.name, subtitle, blocks + _basis(study, results))


def _network(study: Study, results: Data, network: Data, pictures: Pictures, level: Literal[1, 2]) -> list[Block]:
    settings, shares = study.settings, network["coverage_percent"]
    needs = {each: f"{getattr(settings.thresholds, f'{each}_dbuv_m'):g} dBµV/m at one station" for each in HEARING}
    needs["location"] = f"Half of the fixes within an ellipse of semi-major axis {metres(settings.goal.error_m)}"
    rows = [[FUNCTION_NAMES[function], need, percent(shares[function])] for function, need in needs.items()]
    rows.append(["Blind zones", "Enough stations for a fix, but poor geometry", percent(network["blind_percent"])])
    if network["unknown_percent"]:
        rows.append(["In doubt", "Goal not met, but terrain is lacking on a path", percent(network["unknown_percent"])])
    median = (
        f" Where the goal is met, the median is {metres(error_m)}." if (error_m := network["median_error_m"]) else ""
    )
    noise_rows = [
        [
            f"{each['change_db']:+g} dB" if each["change_db"] else "As stated",
            *map(percent, each["coverage_percent"].values()),
        ]
        for each in network["noise_figure"]
    ]
    return [
        Heading("Coverage", level),
        Grid(
            ["Function", "Criterion", f"% of {whole(results)}"],
            rows,
            "llr",
            {list(needs).index(settings.goal.function): "strong"},
        ),
        replace(pictures["location"], caption=f"How closely a test transmitter can be located at each point.{median}"),
        replace(
            pictures["coverage"], caption="The most demanding function that some station can perform at each point."
        ),
        Heading("Stations", level),
        *_stations(results, network),
        Heading("Effect of the receivers' noise figure", level),
        Paragraph(f"Coverage, in % of {whole(results)}, if every receiver were this much noisier (Annex 3)."),
        Grid(["Noise figure", *FUNCTION_NAMES.values()], noise_rows, "lrrrr", {1: "strong"}),
    ]


def _stations(results: Data, network: Data) -> list[Block]:
    stations = network["stations"]
    kinds = {each["kind"] for each in stations}
    shares = {"listening": "Listens (%)", "measurement": "Measures (%)"}
    if kinds != {"tdoa"}:
        shares["direction_finding"] = "Bearings (%)"
    if kinds != {"aoa"}:
        shares["tdoa"] = "Times (%)"
    places = [
        [
            each["name"],
            "Existing" if each["existing"] else "Spare" if each["name"] in network.get("spare", ()) else "New",
            f"{each['latitude_deg']:.5f}",
            f"{each['longitude_deg']:.5f}",
            "–" if each["ground_m"] is None else f"{each['ground_m']:.0f}",
            f"{each['height_m']:g}",
            *(percent(each[f"{function}_percent"]) for function in shares),
            percent(each["contribution_percent"]),
        ]
        for each in stations
    ]
    header = ["Station", "Status", "Latitude (°)", "Longitude (°)", "Ground (m)", "Mast (m)"]
    header += [*shares.values(), "Lost without it (%)"]
    alike: dict[str, list[str]] = {}
    for each in stations:
        alike.setdefault(_equipment(each), []).append(each["name"])
    notes = [f"{listed(names, 12).replace(';', ',')}: {equipment}." for equipment, names in alike.items()]
    notes += [
        f"{each['name']} stands {metres(each['moved_m'])} from its candidate site, on a nearby summit."
        for each in stations
        if each.get("moved_m")
    ]
    fields = [
        (each["strong_field_dbuv_m"], each["name"]) for each in stations if each["strong_field_dbuv_m"] is not None
    ]
    if fields:
        notes.append("Strong transmitters give at most {:.1f} dBµV/m, at {}.".format(*max(fields)))
    return [
        Paragraph(
            f"The share of {whole(results)} that each station serves by itself, and how much of the goal would be lost"
            " if it were left out."
        ),
        Grid(header, places, "ll".ljust(len(header), "r")),
        Bullets(notes),
    ]


def _equipment(station: Data) -> str:
    parts = [KIND_NAMES[station["kind"]] + (", for location only" if station["locates_only"] else "")]
    parts.append(f"noise figure {station['noise_figure_db']:g} dB")
    if station["bearing_error_deg"]:
        parts.append(f"bearings to {station['bearing_error_deg']:g}° r.m.s.")
    if station["timing_error_ns"]:
        parts.append(f"times to {station['timing_error_ns']:g} ns r.m.s.")
    parts += [f"blocked from {start:g}° to {end:g}°" for start, end in station["blocked_deg"]]
    return ", ".join(parts).removesuffix(".")


def _plan(results: Data, curve: Picture, pictures: Pictures) -> list[Block]:
    stages = [[STAGE_NAMES[stage], percent(value)] for stage, value in results["stages_percent"].items()]
    sizes = [
        [str(len(point["new"])), percent(point["links_percent"]), percent(point["percent"]), ", ".join(point["new"])]
        for point in results["curve"][1:]
    ]
    chosen = sum(not station["existing"] for station in results["stations"])
    caption = f"The {counted(len(results['candidates']), 'candidate site')} among which the choice was made."
    return [
        Heading("How the sites were chosen"),
        Grid(["Stage", f"{goal(results)} (%)"], stages, "lr", {len(stages) - 1: "strong"}),
        replace(curve, caption="The best network found for each number of stations. A larger one may use other sites."),
        Grid(["New stations", "By links (%)", "After swaps (%)", "Sites"], sizes, "rrrl", {chosen - 1: "strong"}),
        replace(pictures["candidates"], caption=caption),
        *_rejected(results, "Rejected sites"),
    ]


def _rejected(network: Data, title: str) -> list[Block]:
    rows = [
        [each["name"], f"{each['latitude_deg']:.5f}", f"{each['longitude_deg']:.5f}", each["reason"]]
        for each in network["rejected"]
    ]
    if not rows:
        return []
    blocks: list[Block] = [
        Heading(title, 2),
        Grid(["Site", "Latitude (°)", "Longitude (°)", "Why"], rows[:_MOST_ROWS], "lrrl"),
    ]
    if len(rows) > _MOST_ROWS:
        blocks.append(Paragraph(f"The other {len(rows) - _MOST_ROWS} are in results.json.", "muted"))
    return blocks


def _grids(study: Study, results: Data, curve: Picture, pictures: list[Pictures]) -> list[Block]:
    rows = [
        [
            f"{grid['spacing_km']:g} km",
            str(len(grid["stations"])),
            *map(percent, grid["coverage_percent"].values()),
            str(len(grid["spare"])),
            percent(grid["percent_without_spare"]),
        ]
        for grid in results["grids"]
    ]
    header = ["Spacing", "Stations", *(f"{name} (%)" for name in FUNCTION_NAMES.values())]
    blocks: list[Block] = [
        Heading("The grids compared"),
        Paragraph(
            f"The goal is {goal(results)[0].lower()}{goal(results)[1:]}, counted on {whole(results)}. Each network has"
            " the existing stations and one on each usable node of a triangular grid. The spare nodes can all be left"
            f" out together, at a cost of no more than {study.settings.grid.spare_percent:g} % of {whole(results)}."
        ),
        Grid([*header, "Spare nodes", "Goal without them (%)"], rows, "lrrrrrrr"),
        replace(curve, caption="Each grid as its least useful node is dropped, one after another, from right to left."),
    ]
    for grid, drawn in zip(results["grids"], pictures, strict=True):
        blocks += [Heading(f"Grid of {grid['spacing_km']:g} km"), Paragraph(headline(results, grid), "strong")]
        blocks += _network(study, results, grid, drawn, level=2) + _rejected(grid, "Nodes left out")
    return blocks


def _basis(study: Study, results: Data) -> list[Block]:
    settings, model = study.settings, study.settings.propagation
    eirp_w, height_m = settings.test_transmitter.watts_and_metres
    propagation = results["model"] + (f", {model.environment}" if model.model == "hata" else "")
    if model.model == "p1812":
        spread = "" if model.location_percent == 50 else f" (σ = {model.location_sigma_db:g} dB)"
        propagation += (
            f"; the field exceeded for {model.time_percent:g} % of time at {model.location_percent:g} % of locations"
            f"{spread}; polarisation {model.polarisation}; ΔN = {model.delta_n:g} and N₀ = {model.n0:g}"
            f"{'' if {'delta_n', 'n0'} & model.model_fields_set else ', which are defaults and not local values'};"
            f" {f'{model.clutter_m:g} m of clutter' if model.clutter_m else 'no clutter'};"
            f" {'ground at 0 m is sea' if model.zero_is_sea else 'all paths inland'};"
            f" profile points at most {model.profile_step_m:g} m apart"
        )
    else:
        propagation += "; terrain takes no part in it"
    points = f"{len(study.grid):,} on a grid of {settings.area.step_km:g} km"
    if study.demand is not study.grid:
        points = f"{len(study.demand):,} listed transmitters for the figures, and {points} for the maps"
    rows = [
        ["Frequency", f"{settings.frequency_mhz:g} MHz"],
        ["Test transmitter", f"{eirp_w:g} W EIRP, {height_m:g} m above ground"],
        ["Test points", points],
        ["Propagation", propagation],
        [
            "Thresholds",
            f"For a noise figure of {settings.thresholds.noise_figure_db:g} dB; a noisier station needs more",
        ],
        ["Terrain", listed([file.name for file in study.terrain.files], 20) if study.terrain else "None"],
        *([Path(source.name).name, f"SHA-256 {source.sha256}"] for source in study.inputs),
    ]
    return [
        Heading("Basis"),
        Grid(["Input", "Value"], rows, "ll"),
        Paragraph(
            "These are predictions, not measurements. The ellipses assume independent, unbiased errors of the stated"
            " size; reflections in hills and towns make real ones larger. Access, power and local obstacles are not"
            " modelled, so inspect each site before acquiring it (SM.2356 §3.3).",
            "muted",
        ),
    ]
