"""`aerolobe pattern` and `licence`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import DecimalOption, JsonOption

app = typer.Typer()

_Values = Literal["field", "power", "db", "attenuation"] | None
_Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
_Bearing = Annotated[float, typer.Option(metavar="DEG", help="The true azimuth of the file's 0°.")]
_Fcc = Annotated[bool, typer.Option("--fcc", help="Check it against 47 CFR 73.316.")]


@app.command()
def pattern(
    file: Annotated[Path, typer.Argument(help="A pattern file, or the results.json of `analyse` or its folder.")],
    as_json: JsonOption = False,
    plot: _Plot = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Convert it to .msi, .pat, .az, .ant, .adf or .csv.")
    ] = None,
    out_format: Annotated[
        Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv"] | None,
        typer.Option(help="What to write, where the name does not say."),
    ] = None,
    file_format: Annotated[
        Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv", "list", "results"] | None,
        typer.Option("--format", help="What to read, if its content misleads."),
    ] = None,
    bearing_deg: _Bearing = 0.0,
    mirror: Annotated[bool | None, typer.Option(help="Whether the file's azimuths run anticlockwise.")] = None,
    horizontal_values: Annotated[_Values, typer.Option(help="What the horizontal cut's values are.")] = None,
    vertical_values: Annotated[_Values, typer.Option(help="What the vertical cut's values are.")] = None,
    vertical_angles: Annotated[
        Literal["elevation", "depression", "from-zenith", "from-nadir"] | None,
        typer.Option(help="How the vertical angles count."),
    ] = None,
    gain_dbi: Annotated[float | None, typer.Option(metavar="DBI", help="The gain, in place of the file's.")] = None,
    frequency_mhz: Annotated[float | None, typer.Option(metavar="MHZ", help="Which of the file's frequencies.")] = None,
    polarisation: Annotated[
        str | None, typer.Option(metavar="POL", help="H, V, total, or composite for the greater of H and V.")
    ] = None,
    fill: Annotated[
        Literal["interpolate", "floor"] | None, typer.Option(help="Make up the directions that the file lacks.")
    ] = None,
    fcc: _Fcc = False,
    authorised: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The licence for the FCC check of the RMS.")
    ] = None,
    decimal: DecimalOption = None,
) -> None:
    """Read, plot and convert an antenna pattern: MSI/Planet, EDX, SPLAT!, Radio Mobile, NSMA or CSV."""
    from antennas.pattern_files import pattern_file
    from antennas.pattern_text import describe
    from core.settings.model import check_settings
    from core.settings.site import PatternOptions
    from core.tables.writer import json_text

    given = {
        "format": file_format,
        "bearing_deg": bearing_deg,
        "mirror": mirror,
        "horizontal_values": horizontal_values,
        "vertical_values": vertical_values,
        "vertical_angles": vertical_angles,
        "gain_dbi": gain_dbi,
        "frequency_mhz": frequency_mhz,
        "polarisation": polarisation,
        "fill": fill,
        "decimal": decimal,
    }
    options = check_settings(PatternOptions, given, "the options")
    data = pattern_file(file, options, out=out, out_format=out_format, plot=plot, fcc=fcc, authorised=authorised)
    print(json_text(data) if as_json else describe(data) + "\n", end="")


@app.command()
def licence(
    file: Annotated[Path, typer.Argument(help="A table of limits, an ITU notice file or Ofcom's DAB list.")],
    as_json: JsonOption = False,
    plot: _Plot = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the limits as CSV.")] = None,
    out_values: Annotated[Literal["erp", "attenuation", "field"], typer.Option(help="What to write.")] = "erp",
    entry: Annotated[str | None, typer.Option(metavar="ID|NAME", help="Which station of a list.")] = None,
    frequency_mhz: Annotated[float | None, typer.Option(metavar="MHZ", help="Which frequency of a list.")] = None,
    details: Annotated[Path | None, typer.Option(metavar="FILE", help="The other half of a split list.")] = None,
    max_erp_dbw: Annotated[
        float | None, typer.Option(metavar="DBW", help="What attenuations or relative fields count from.")
    ] = None,
    values: Annotated[
        Literal["dbw", "w", "kw", "attenuation", "field"] | None,
        typer.Option(help="What the limits are, where the heading does not say."),
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="KEY=HEADING,...", help="Of azimuth, limit, max_erp, name and frequency.")
    ] = None,
    bearing_deg: _Bearing = 0.0,
    fcc: _Fcc = False,
    decimal: DecimalOption = None,
) -> None:
    """Show, plot and convert a licence's limits on ERP."""
    from antennas.pattern_files import licence_file
    from antennas.pattern_text import describe_licence
    from core.settings.model import check_settings
    from core.settings.site import LicenceOptions
    from core.tables.writer import json_text

    pairs = (pair.partition("=") for pair in columns.split(",")) if columns else ()
    given = {
        "entry": entry,
        "max_erp_dbw": max_erp_dbw,
        "values": values,
        "columns": {key.strip(): heading.strip() for key, _, heading in pairs},
        "bearing_deg": bearing_deg,
        "decimal": decimal,
    }
    options = check_settings(LicenceOptions, given, "the options")
    data = licence_file(
        file, options, details=details, frequency_mhz=frequency_mhz, out=out, out_values=out_values, plot=plot, fcc=fcc
    )
    print(json_text(data) if as_json else describe_licence(data) + "\n", end="")
