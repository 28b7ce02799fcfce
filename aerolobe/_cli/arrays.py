"""`aerolobe array` and `diagnose`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    JsonOption,
    OtherFrequencyOption,
    PatternOutOption,
    PlotOption,
    WhichFrequencyOption,
    WhichPolarisationOption,
    argument,
    option,
    print_result,
)

app = typer.Typer()

_FeedPower = Annotated[float | None, option("W", "The power fed, in place of the files'.")]


@app.command()
def array(
    file: Annotated[Path, argument("FILE", "An array file: elements, or bays on the faces of a tower.")],
    as_json: JsonOption = False,
    plot: PlotOption = None,
    out: PatternOutOption = None,
    sphere: Annotated[Path | None, option("FILE", "Write the 3D pattern as CSV.")] = None,
    sphere_step_deg: Annotated[float, option("DEG", "The 3D pattern's elevation step.")] = 1.0,
    azimuth_deg: Annotated[float | None, option("DEG", "Cut vertically here, not through the maximum.")] = None,
    elevation_deg: Annotated[float | None, option("DEG", "Cut horizontally here, not through the maximum.")] = None,
    frequency_mhz: OtherFrequencyOption = None,
    feed_power_w: _FeedPower = None,
) -> None:
    """Calculate an array's pattern, gain and ERP (BS.1195)."""
    from antennas.array.summary import array_file, describe_array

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
    print_result(data, as_json, lambda: describe_array(data))


@app.command()
def diagnose(
    results: Annotated[Path, argument("RESULTS", "The results.json of `analyse`, or its folder.")],
    design: Annotated[Path | None, option("FILE", "The antenna's array file.")] = None,
    site: Annotated[Path | None, option("FILE", "A site file, for its design and power.")] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
    frequency_mhz: WhichFrequencyOption = None,
    polarisation: WhichPolarisationOption = None,
    feed_power_w: _FeedPower = None,
    erp_dbw: Annotated[float | None, option("DBW", "The design's greatest ERP.")] = None,
) -> None:
    """Rank the antenna faults that would explain a measurement.

    It fits the antenna's design to the measured patterns.
    """
    from antennas import diagnosis
    from antennas.diagnosis.findings import describe_diagnosis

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
    print_result(data, as_json, lambda: describe_diagnosis(data))
