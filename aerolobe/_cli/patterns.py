"""`aerolobe pattern` and `licence`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import (
    DecimalOption,
    FillOption,
    JsonOption,
    PatternOutOption,
    PlotOption,
    WhichFrequencyOption,
    argument,
    option,
    print_result,
)

app = typer.Typer()

_Values = Literal["field", "power", "db", "attenuation"] | None
_Bearing = Annotated[float, option("DEG", "The true azimuth of the file's 0°.")]
_Fcc = Annotated[bool, typer.Option("--fcc", help="Check it against 47 CFR 73.316.")]


@app.command()
def pattern(
    file: Annotated[Path, argument("FILE", "A pattern file, or the results.json of `analyse` or its folder.")],
    as_json: JsonOption = False,
    plot: PlotOption = None,
    out: PatternOutOption = None,
    out_format: Annotated[
        Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv"] | None,
        typer.Option(help="What to write, where the name does not say."),
    ] = None,
    file_format: Annotated[
        Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv", "list", "results"] | None,
        typer.Option("--format", help="What to read, if its content misleads."),
    ] = None,
    bearing_deg: _Bearing = 0.0,
    mirror: Annotated[bool | None, typer.Option(help="Whether the file's azimuths run counterclockwise.")] = None,
    horizontal_values: Annotated[_Values, typer.Option(help="What the horizontal cut's values are.")] = None,
    vertical_values: Annotated[_Values, typer.Option(help="What the vertical cut's values are.")] = None,
    vertical_angles: Annotated[
        Literal["elevation", "depression", "from-zenith", "from-nadir"] | None,
        typer.Option(help="How the vertical angles count."),
    ] = None,
    gain_dbi: Annotated[float | None, option("DBI", "The gain, in place of the file's.")] = None,
    frequency_mhz: WhichFrequencyOption = None,
    polarisation: Annotated[str | None, option("POL", "H, V, total, or composite for the greater of H and V.")] = None,
    fill: FillOption = None,
    fcc: _Fcc = False,
    authorised: Annotated[Path | None, option("FILE", "The licence for the FCC check of the RMS.")] = None,
    decimal: DecimalOption = None,
) -> None:
    """Show, plot and convert an antenna pattern.

    It reads and writes MSI/Planet, EDX, SPLAT!, Radio Mobile, NSMA and CSV.
    """
    from antennas.pattern_files import pattern_file
    from antennas.pattern_text import describe
    from core.settings.model import check_options
    from core.settings.site import PatternOptions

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
    options = check_options(PatternOptions, given)
    data = pattern_file(file, options, out=out, out_format=out_format, plot=plot, fcc=fcc, authorised=authorised)
    print_result(data, as_json, lambda: describe(data))


@app.command()
def licence(
    file: Annotated[Path, argument("FILE", "A table of limits, an ITU notice file or Ofcom's DAB list.")],
    as_json: JsonOption = False,
    plot: PlotOption = None,
    out: Annotated[Path | None, option("FILE", "Write the limits as CSV.")] = None,
    out_values: Annotated[Literal["erp", "attenuation", "field"], typer.Option(help="What to write.")] = "erp",
    entry: Annotated[str | None, option("ID|NAME", "Which station of a list.")] = None,
    frequency_mhz: WhichFrequencyOption = None,
    details: Annotated[Path | None, option("FILE", "The other half of a split list.")] = None,
    max_erp_dbw: Annotated[float | None, option("DBW", "What attenuations or relative fields count from.")] = None,
    max_erp_kw: Annotated[float | None, option("KW", "The same in kilowatts.")] = None,
    values: Annotated[
        Literal["dbw", "w", "kw", "attenuation", "field"] | None,
        typer.Option(help="What the limits are, where the header does not say."),
    ] = None,
    columns: Annotated[
        str | None,
        option("KEY=HEADER,...", "Headers that are not recognised. Keys: azimuth, limit, max_erp, name, frequency."),
    ] = None,
    bearing_deg: _Bearing = 0.0,
    fcc: _Fcc = False,
    decimal: DecimalOption = None,
) -> None:
    """Show, plot and convert a licence's limits on ERP."""
    from antennas.pattern_files import licence_file
    from antennas.pattern_text import describe_licence
    from core.settings.model import check_options
    from core.settings.site import LicenceOptions

    pairs = (pair.partition("=") for pair in columns.split(",")) if columns else ()
    given = {
        "entry": entry,
        "max_erp_dbw": max_erp_dbw,
        "max_erp_kw": max_erp_kw,
        "values": values,
        "columns": {key.strip(): header.strip() for key, _, header in pairs},
        "bearing_deg": bearing_deg,
        "decimal": decimal,
    }
    options = check_options(LicenceOptions, given)
    data = licence_file(
        file, options, details=details, frequency_mhz=frequency_mhz, out=out, out_values=out_values, plot=plot, fcc=fcc
    )
    print_result(data, as_json, lambda: describe_licence(data))
