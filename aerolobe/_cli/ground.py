"""`aerolobe ground ...`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from aerolobe._cli.options import (
    SOIL_HELP,
    DecimalOption,
    Fill,
    FillOption,
    JsonOption,
    PatternOutOption,
    PlotOption,
    SiteOption,
    SystemOption,
    WhichFrequencyOption,
    argument,
    option,
    print_result,
    spelling,
)

if TYPE_CHECKING:
    from monitoring.ground.gating import Gated
    from monitoring.ground.measurement import GroundMeasurement

app = typer.Typer()
ground = typer.Typer(help="Measure a pattern without flying (BS.1195 Part 2).", no_args_is_help=True)
app.add_typer(ground, name="ground")


def _deliver(
    result: "GroundMeasurement | Gated", source: Path, out: Path | None, fill: Fill | None, as_json: bool
) -> None:
    from antennas.formats import write_pattern
    from core.io.files import refuse_overwriting_input

    refuse_overwriting_input(out, [source])
    print_result(result.to_data(), as_json, result.summary)
    if out:
        write_pattern(result.pattern(), out, fill=fill)


@ground.command()
def sounding(
    file: Annotated[Path, argument("FILE", "A table of levels by point and height on the mast.")],
    site: SiteOption,
    system: SystemOption,
    frequency_mhz: WhichFrequencyOption = None,
    polarisation: Annotated[
        Literal["H", "V"] | None, typer.Option(help="The measuring antenna's, if not the transmitter's.")
    ] = None,
    soil: Annotated[str, option("KIND", SOIL_HELP)] = "average",
    max_residual_db: Annotated[float, option("DB", "Reject a scan that fits worse.")] = 1.0,
    out: PatternOutOption = None,
    fill: FillOption = None,
    plot: PlotOption = None,
    scans_plot: Annotated[Path | None, option("FILE", "Plot every scan with its fit.")] = None,
    as_json: JsonOption = False,
    decimal: DecimalOption = None,
) -> None:
    """Find the direct field and ERP from a mast's height scans."""
    from core.io.files import read_input
    from core.settings.setup import Setup
    from monitoring.ground.sounding import SoundingOptions, sound

    options = SoundingOptions(frequency_mhz, polarisation, soil, max_residual_db, spelling(decimal=decimal))
    measurement, scans = sound(read_input(file), Setup.load(site, system), options)
    if plot or scans_plot:
        from core.io.plotting import save_figure
        from monitoring.ground.plots import measurement_figure, scans_figure

        if plot:
            save_figure(measurement_figure(measurement) if len(scans) > 2 else scans_figure(scans), plot)
        if scans_plot:
            save_figure(scans_figure(scans), scans_plot)
    _deliver(measurement, file, out, fill, as_json)


@ground.command()
def reference(
    file: Annotated[Path, argument("FILE", "A table of paired readings of the two antennas.")],
    reference_erp_dbw: Annotated[float, option("DBW", "The reference antenna's maximum ERP.")],
    reference_pattern: Annotated[Path | None, option("FILE", "Its pattern.")] = None,
    reference_bearing_deg: Annotated[float, option("DEG", "The azimuth of that file's 0°.")] = 0.0,
    reference_uncertainty_db: Annotated[float, option("DB", "Of its ERP, at 95 %.")] = 1.0,
    linearity_db: Annotated[float, option("DB", "The most error in a level difference.")] = 0.5,
    max_scatter_db: Annotated[float, option("DB", "Reject a point that scatters more.")] = 3.0,
    site: Annotated[Path | None, option("FILE", "The site file, for rows with positions.")] = None,
    frequency_mhz: WhichFrequencyOption = None,
    out: PatternOutOption = None,
    fill: FillOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    decimal: DecimalOption = None,
) -> None:
    """Find the pattern and ERP by comparison with a known antenna.

    The reference antenna stands on the same tower.
    """
    from antennas.formats import load_pattern
    from core.errors import InputError
    from core.io.files import read_input
    from monitoring.ground.places import site_setup
    from monitoring.ground.reference import ReferenceOptions, compare

    if reference_bearing_deg and not reference_pattern:
        raise InputError("--reference-bearing-deg turns the reference's pattern. Give --reference-pattern too.")
    pattern = load_pattern(reference_pattern).turned(reference_bearing_deg) if reference_pattern else None
    limits_db = reference_uncertainty_db, linearity_db, max_scatter_db
    options = ReferenceOptions(reference_erp_dbw, pattern, *limits_db, frequency_mhz, spelling(decimal=decimal))
    measurement = compare(read_input(file), site_setup(site) if site else None, options)
    if plot:
        from core.io.plotting import save_figure
        from monitoring.ground.plots import measurement_figure

        save_figure(measurement_figure(measurement), plot)
    _deliver(measurement, file, out, fill, as_json)


@ground.command()
def gate(
    sweeps: Annotated[Path, argument("SWEEPS", "A folder of Touchstone files named by angle, or a table of them.")],
    frequency_mhz: Annotated[float | None, option("MHZ", "The frequency.  [default: the sweep's middle]")] = None,
    delay_ns: Annotated[float | None, option("NS", "The gate's middle.  [default: the first strong ray]")] = None,
    width_ns: Annotated[float | None, option("NS", "The gate's width.  [default: halfway to the echo]")] = None,
    distance_m: Annotated[float | None, option("M", "Between the antennas.")] = None,
    aperture_m: Annotated[float | None, option("M", "The antenna's largest dimension, for the far field.")] = None,
    source_gain_dbi: Annotated[float | None, option("DBI", "The other antenna's gain.")] = None,
    identical: Annotated[bool, typer.Option("--identical", help="The two antennas are of one kind.")] = False,
    out: PatternOutOption = None,
    fill: FillOption = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    decimal: DecimalOption = None,
) -> None:
    """Find patterns from network-analyser sweeps, without echoes.

    It gates in the time domain, and gives amplitude and phase.
    """
    from monitoring.ground import gating
    from monitoring.ground.sweeps import read_sweeps

    options = gating.GateOptions(frequency_mhz, delay_ns, width_ns, distance_m, aperture_m, source_gain_dbi, identical)
    gated = gating.gate(read_sweeps(sweeps, spelling(decimal=decimal)), options)
    if plot:
        from core.io.plotting import save_figure
        from monitoring.ground.plots import gated_figure

        save_figure(gated_figure(gated), plot)
    _deliver(gated, sweeps, out, fill, as_json)
