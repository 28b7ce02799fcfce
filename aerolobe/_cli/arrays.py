"""`aerolobe array` and `diagnose`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import JsonOption

app = typer.Typer()

_Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
_FeedPower = Annotated[float | None, typer.Option(metavar="W", help="The power fed, in place of the files'.")]


@app.command()
def array(
    file: Annotated[Path, typer.Argument(help="An array file: elements, or bays on the faces of a tower.")],
    as_json: JsonOption = False,
    plot: _Plot = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the main cuts as .msi, .pat, .az, .ant, .adf or .csv.")
    ] = None,
    sphere: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the 3D pattern as CSV.")] = None,
    sphere_step_deg: Annotated[float, typer.Option(metavar="DEG", help="The 3D pattern's elevation step.")] = 1.0,
    azimuth_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="Cut vertically here, not through the maximum.")
    ] = None,
    elevation_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="Cut horizontally here, not through the maximum.")
    ] = None,
    frequency_mhz: Annotated[float | None, typer.Option(metavar="MHZ", help="Work at another frequency.")] = None,
    feed_power_w: _FeedPower = None,
) -> None:
    """Calculate an antenna system's pattern, gain and ERP from its elements (BS.1195)."""
    from antennas.array.summary import array_file, describe_array
    from core.tables.writer import json_text

    data = array_file(
        file,
        frequency_mhz=frequency_mhz,
        feed_power_w=feed_power_w,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        out=out,
        sphere=sphere,
        sphere_step_deg=sphere_step_deg,
        plot=plot,
    )
    print(json_text(data) if as_json else describe_array(data) + "\n", end="")


@app.command()
def diagnose(
    results: Annotated[Path, typer.Argument(help="The results.json of `analyse`, or its folder.")],
    design: Annotated[Path | None, typer.Option(metavar="FILE", help="The antenna's array file.")] = None,
    site: Annotated[Path | None, typer.Option(metavar="FILE", help="A site file, for its design and power.")] = None,
    as_json: JsonOption = False,
    plot: _Plot = None,
    frequency_mhz: Annotated[float | None, typer.Option(metavar="MHZ", help="Which measured frequency.")] = None,
    polarisation: Annotated[str | None, typer.Option(metavar="POL", help="Which measured polarisation.")] = None,
    feed_power_w: _FeedPower = None,
    erp_dbw: Annotated[float | None, typer.Option(metavar="DBW", help="The design's greatest ERP.")] = None,
) -> None:
    """Fit the antenna's design to its measured patterns, and rank the faults that would explain them."""
    from antennas import diagnosis
    from antennas.diagnosis.findings import describe_diagnosis
    from core.tables.writer import json_text

    data = diagnosis.diagnose(
        results,
        design=design,
        site=site,
        frequency_mhz=frequency_mhz,
        polarisation=polarisation,
        feed_power_w=feed_power_w,
        erp_dbw=erp_dbw,
        plot=plot,
    )
    print(json_text(data) if as_json else describe_diagnosis(data) + "\n", end="")
