"""`aerolobe plan`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from aerolobe._cli.options import JsonOption

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@app.command()
def plan(
    site: Annotated[list[Path], _option("FILE", "The site file. Repeat it for several sites.")],
    system: Annotated[Path | None, _option("FILE", "The system file.")] = None,
    aircraft: Annotated[str, _option("KIND", "helicopter, aeroplane or drone.")] = "helicopter",
    out: Annotated[Path | None, _option("DIR", "Write the runs, briefing, KML, GPX and mission here.")] = None,
    terrain: Annotated[
        list[Path] | None, _option("PATH", "A .hgt or GeoTIFF file, or a folder. May be repeated.")
    ] = None,
    soil: Annotated[str | None, _option("KIND", "dry, average, wet, fresh-water or sea.")] = None,
    antenna_size_m: Annotated[float | None, _option("M", "The transmitting antenna's largest dimension.")] = None,
    tilt_deg: Annotated[float | None, _option("DEG", "The beam's elevation. A downtilt is negative.")] = None,
    radius_m: Annotated[float | None, _option("M", "Use this radius, if it meets every limit.")] = None,
    speed_m_s: Annotated[float | None, _option("M/S", "Use this airspeed.")] = None,
    wind_m_s: Annotated[float, _option("M/S", "The strongest wind to plan for.")] = 5.0,
    clearance_m: Annotated[float | None, _option("M", "The least height above ground and obstacles.")] = None,
    obstacle_height_m: Annotated[float, _option("M", "Of the tallest tree, building or turbine.")] = 0.0,
    ceiling_m: Annotated[float | None, _option("M", "The greatest height above the ground.")] = None,
    direction: Annotated[
        Literal["both", "clockwise", "counterclockwise"], typer.Option(help="Which way the laps may go.")
    ] = "both",
    reflections: Annotated[
        Literal["auto", "weave", "second-height", "off"], typer.Option(help="How the laps reveal the reflection.")
    ] = "auto",
    base: Annotated[str | None, _option("LAT,LON", "Where the aircraft starts, refuels and ends.")] = None,
    endurance_min: Annotated[float | None, _option("MIN", "On one tank or battery.")] = None,
    json: JsonOption = False,
) -> None:
    """Propose the runs for one or more sites."""
    from antennas.planning.deliver import plan_campaign
    from antennas.planning.options import PlanOptions, parse_base
    from core.tables.writer import json_text
    from drivers.tuning import preset

    options = PlanOptions(
        aircraft=aircraft,
        terrain=tuple(terrain or ()),
        soil=soil,
        antenna_size_m=antenna_size_m,
        tilt_deg=tilt_deg,
        radius_m=radius_m,
        speed_m_s=speed_m_s,
        wind_m_s=wind_m_s,
        clearance_m=clearance_m,
        obstacle_height_m=obstacle_height_m,
        ceiling_m=ceiling_m,
        direction=direction,
        reflections=reflections,
        base_deg=parse_base(base) if base else None,
        endurance_min=endurance_min,
    )
    campaign = plan_campaign(site, system, options, preset, out)
    if json:
        print(json_text(campaign.data()), end="")
    else:
        from antennas.planning.briefing import summary

        print(summary(campaign.plans, campaign.flights))
