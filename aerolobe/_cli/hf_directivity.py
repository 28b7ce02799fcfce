"""`aerolobe hf directivity`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    JsonOption,
    WhichPolarisationOption,
    argument,
    option,
    print_result,
)

app = typer.Typer()


@app.command()
def directivity(
    pattern: Annotated[
        Path | None, argument("PATTERN", "The results of `analyse` with a 3D pattern, or a pattern file.")
    ] = None,
    frequency_mhz: Annotated[float | None, option("MHZ", "The working frequency.")] = None,
    power_kw: Annotated[float | None, option("KW", "The radiated power, for the verdict.")] = None,
    directivity_dbi: Annotated[float | None, option("DBI", "The directivity.")] = None,
    gain_dbi: Annotated[float | None, option("DBI", "The power gain, in place of the directivity.")] = None,
    efficiency_percent: Annotated[float | None, option("PERCENT", "The share of the power that is radiated.")] = None,
    termination_db: Annotated[float | None, option("DB", "A rhombic's Ct, added to the gain.")] = None,
    current_decay_db: Annotated[float | None, option("DB", "A rhombic's Cd, taken from a calculated gain.")] = None,
    horizontal_width_deg: Annotated[float | None, option("DEG", "The main beam's width, between first minima.")] = None,
    vertical_width_deg: Annotated[float | None, option("DEG", "The main beam's width, between first minima.")] = None,
    half_power: Annotated[bool, typer.Option("--half-power", help="The widths given are at -3 dB.")] = False,
    elevation_deg: Annotated[float | None, option("DEG", "The main beam's elevation.")] = None,
    short_path: Annotated[bool, typer.Option("--short-path", help="Below 4000 km: ignore the elevation.")] = False,
    polarisation: WhichPolarisationOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rate an antenna by F.162's directivity factor M.

    It is judged against the minimum and the economic standard antenna.
    """
    from antennas.hf.assessment import Figures, describe, hf_directivity
    from core.settings.model import check_options

    given = {
        "frequency_mhz": frequency_mhz,
        "power_kw": power_kw,
        "directivity_dbi": directivity_dbi,
        "gain_dbi": gain_dbi,
        "efficiency_percent": efficiency_percent,
        "termination_db": termination_db,
        "current_decay_db": current_decay_db,
        "horizontal_width_deg": horizontal_width_deg,
        "vertical_width_deg": vertical_width_deg,
        "half_power": half_power,
        "elevation_deg": elevation_deg,
        "short_path": short_path,
    }
    data = hf_directivity(check_options(Figures, given), pattern, polarisation)
    print_result(data, as_json, lambda: describe(data))
