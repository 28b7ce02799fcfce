"""`aerolobe hf directivity`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from aerolobe._cli.options import JsonOption

app = typer.Typer()


def _figure(unit: str, meaning: str) -> Any:
    return typer.Option(metavar=unit, help=meaning)


@app.command()
def directivity(
    pattern: Annotated[
        Path | None, typer.Argument(help="The results of `analyse` with a 3D pattern, or a pattern file.")
    ] = None,
    frequency_mhz: Annotated[float | None, _figure("MHZ", "The working frequency.")] = None,
    power_kw: Annotated[float | None, _figure("KW", "The radiated power, for the verdict.")] = None,
    directivity_dbi: Annotated[float | None, _figure("DBI", "The directivity.")] = None,
    gain_dbi: Annotated[float | None, _figure("DBI", "The power gain, in place of the directivity.")] = None,
    efficiency_percent: Annotated[float | None, _figure("PERCENT", "The share of the power that is radiated.")] = None,
    termination_db: Annotated[float | None, _figure("DB", "A rhombic's Ct, added to the gain.")] = None,
    current_decay_db: Annotated[float | None, _figure("DB", "A rhombic's Cd, taken from a calculated gain.")] = None,
    horizontal_width_deg: Annotated[float | None, _figure("DEG", "The main beam's, between first minima.")] = None,
    vertical_width_deg: Annotated[float | None, _figure("DEG", "The main beam's, between first minima.")] = None,
    half_power: Annotated[bool, typer.Option("--half-power", help="The widths given are at -3 dB.")] = False,
    elevation_deg: Annotated[float | None, _figure("DEG", "The main beam's.")] = None,
    short_path: Annotated[bool, typer.Option("--short-path", help="Below 4000 km: ignore the elevation.")] = False,
    polarisation: Annotated[str | None, _figure("POL", "Which of the file's patterns: H, V or total.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Work out F.162's directivity factor M, and judge it against the standard antennas."""
    from antennas.hf.assessment import Figures, describe, hf_directivity
    from core.settings.model import check_settings
    from core.tables.writer import json_text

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
    data = hf_directivity(check_settings(Figures, given, "the options"), pattern, polarisation)
    print(json_text(data) if as_json else describe(data) + "\n", end="")
