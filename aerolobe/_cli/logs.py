"""`aerolobe import`, `track` and `export`."""

import datetime
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import (
    DateOrderOption,
    DecimalOption,
    FlightArgument,
    NewFlightOption,
    SiteOption,
    SystemOption,
    TimezoneOption,
    argument,
    option,
    spelling,
)

app = typer.Typer()

ColumnsOption = Annotated[
    str | None,
    option(
        "KEY=HEADER,...",
        "Headers that are not recognised. Keys: time, date, lat, lon, height, level, level_time, frequency,"
        " polarisation, quality, heading, pitch, roll.",
    ),
]
ReferenceOption = Annotated[
    Literal["ellipsoid", "msl", "takeoff"] | None,
    typer.Option(help="What a log's heights are above, where it does not say."),
]
DateOption = Annotated[
    datetime.datetime | None,
    typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The UTC day on which a track without dates starts."),
]


@app.command("import")
def import_(
    site: SiteOption,
    system: SystemOption,
    track: Annotated[
        list[Path],
        option("FILE", "NMEA, RTKLIB, GPX, Airdata, PX4, ArduPilot or a table. May be repeated."),
    ],
    out: NewFlightOption,
    levels: Annotated[
        list[Path] | None,
        option("FILE", "A table or an rtl_power log, unless the track has the levels. May be repeated."),
    ] = None,
    columns: ColumnsOption = None,
    level_unit: Annotated[str | None, option("UNIT", "dBm, dBW, dBuV or dBuV/m, where the header has none.")] = None,
    frequency_mhz: Annotated[
        float | None, option("MHZ", "The frequency, if the log has none and the site has several.")
    ] = None,
    height_reference: ReferenceOption = None,
    date: DateOption = None,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Make a flight file from logs that other software wrote."""
    from aerolobe import import_flight
    from postprocess.importing.options import parse_columns

    import_flight(
        site,
        system,
        track,
        levels,
        out=out,
        columns=parse_columns(columns),
        level_unit=level_unit,
        frequency_mhz=frequency_mhz,
        height_reference=height_reference,
        date=date.date() if date else None,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
    )


@app.command()
def track(
    file: Annotated[Path, argument("FILE", "A track log or a flight file.")],
    columns: ColumnsOption = None,
    height_reference: ReferenceOption = None,
    date: DateOption = None,
    timezone: TimezoneOption = None,
    date_order: DateOrderOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Print a track's fixes as CSV."""
    from core.flightfile.file import is_flight, read_flight
    from core.io.files import read_input
    from postprocess.importing.logs import read_track
    from postprocess.importing.options import ImportOptions, parse_columns
    from postprocess.output.export import csv_chunks, fix_cells

    written = spelling(timezone, date_order, decimal)
    options = ImportOptions(parse_columns(columns), written, height_reference, date.date() if date else None)
    fixes = read_flight(file).fixes if is_flight(file) else read_track(read_input(file), options)
    sys.stdout.writelines(csv_chunks(fixes, fix_cells))


@app.command()
def export(
    flight: FlightArgument,
    table: Annotated[
        Literal["fixes", "levels", "samples"], argument("TABLE", "Samples are levels with their position and ERP.")
    ],
) -> None:
    """Print a flight's fixes, levels or samples as CSV."""
    from core.flightfile.file import read_flight
    from postprocess.output.export import csv_chunks, flight_table

    sys.stdout.writelines(csv_chunks(*flight_table(read_flight(flight), table)))
