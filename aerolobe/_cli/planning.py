"""`aerolobe plan`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import (
    SOIL_HELP,
    JsonOption,
    option,
    print_result,
)

app = typer.Typer()


@app.command()
def plan(
    site: Annotated[list[Path], option("FILE", "The site file. May be repeated.")],
    system: Annotated[Path | None, option("FILE", "The system file.")] = None,
    aircraft: Annotated[
        str | None, option("KIND", "helicopter, aeroplane or drone. Else the sites' own, or helicopter.")
    ] = None,
    out: Annotated[Path | None, option("DIR", "Write the runs, briefing, KML, GPX and missions here.")] = None,
    terrain: Annotated[
        list[Path] | None, option("PATH", "A .hgt or GeoTIFF file, or a folder. May be repeated.")
    ] = None,
    soil: Annotated[str | None, option("KIND", SOIL_HELP)] = None,
    antenna_size_m: Annotated[float | None, option("M", "The transmitting antenna's largest dimension.")] = None,
    tilt_deg: Annotated[float | None, option("DEG", "The beam's elevation. A downtilt is negative.")] = None,
    radius_m: Annotated[float | None, option("M", "Use this radius, if it meets every limit.")] = None,
    speed_m_s: Annotated[float | None, option("M/S", "Use this airspeed.")] = None,
    wind_m_s: Annotated[float, option("M/S", "The strongest wind to plan for.")] = 5.0,
    clearance_m: Annotated[float | None, option("M", "The least height above ground and obstacles.")] = None,
    obstacle_height_m: Annotated[float, option("M", "The tallest tree, building or turbine.")] = 0.0,
    ceiling_m: Annotated[float | None, option("M", "The greatest height above the ground.")] = None,
    direction: Annotated[
        Literal["both", "clockwise", "counterclockwise"], typer.Option(help="Which way the laps may go.")
    ] = "both",
    reflections: Annotated[
        Literal["auto", "weave", "second-height", "off"], typer.Option(help="How the laps reveal the reflection.")
    ] = "auto",
    base: Annotated[str | None, option("LAT,LON", "Where the aircraft starts, refuels and ends.")] = None,
    takeoff: Annotated[
        list[str] | None, option("LAT,LON", "Where the missions take off and land. One for each site.")
    ] = None,
    endurance_min: Annotated[float | None, option("MIN", "The flying time on one tank or battery.")] = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="First fly what measures the measuring antenna's own pattern.")
    ] = False,
    near_field: Annotated[
        bool, typer.Option("--near-field", help="Fly a drone inside the far field, for the analysis to correct.")
    ] = False,
    language: Annotated[Literal["en", "es"], typer.Option(help="The briefing's language.")] = "en",
    units: Annotated[
        Literal["metres", "feet"] | None, typer.Option(help="The briefing's units. Else those of the pilot's display.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Propose the runs for one or more sites."""
    from planning.deliver import plan_campaign
    from planning.options import PlanOptions, parse_place
    from planning.summary import summary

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
        base_deg=parse_place("--base", base) if base else None,
        takeoffs_deg=tuple(parse_place("--takeoff", each) for each in takeoff or ()),
        endurance_min=endurance_min,
        calibrate=calibrate,
        near_field=near_field,
        language=language,
        units=units,
    )
    campaign = plan_campaign(site, system, options, out)
    print_result(campaign.data(), as_json, lambda: summary(campaign))
