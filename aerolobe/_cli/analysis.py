"""`aerolobe analyse`, `calibrate`, `compare` and `budget`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import (
    DecimalOption,
    JsonOption,
    PlotOption,
    TimezoneOption,
    WhichFrequencyOption,
    argument,
    option,
    print_result,
    spelling,
)

app = typer.Typer()


@app.command()
def analyse(
    context: typer.Context,
    flights: Annotated[list[Path], argument("FLIGHT", "Flight files of one site, or a job file.")],
    out: Annotated[Path, option("DIR", "The folder for the reports and the tables.")],
    station: Annotated[str | None, option("NAME|MHZ", "Write this station's files alone, for its licensee.")] = None,
    save_job: Annotated[Path | None, option("FILE", "Keep the flights and the choices in a job file.")] = None,
    reflections: Annotated[
        Literal["auto", "off"], typer.Option(help="Remove the ground's ray where the data supports it.")
    ] = "auto",
    clock_offset: Annotated[
        str, option("SECONDS|auto", "How far the level clock was ahead. auto needs opposed laps.")
    ] = "0",
    smoothing: Annotated[
        Literal["rectangular", "triangular", "gaussian"], typer.Option(help="The window's shape.")
    ] = "rectangular",
    window_deg: Annotated[float, option("DEG", "The window's width in azimuth.")] = 1.0,
    monitor: Annotated[
        list[Path] | None, option("PATH", "A ground monitor's log or folder, to correct drift. May be repeated.")
    ] = None,
    timezone: TimezoneOption = None,
    vertical_cut_deg: Annotated[
        list[float] | None, option("DEG", "Cut stacked circles at this azimuth. May be repeated.")
    ] = None,
    site: Annotated[Path | None, option("FILE", "Use this site file, not the stored one.")] = None,
    system: Annotated[Path | None, option("FILE", "Use this system file, not the stored one.")] = None,
    runs: Annotated[
        Literal["recorded", "detect"], typer.Option(help="Take the crew's runs, or find them from the track.")
    ] = "recorded",
    exclude: Annotated[
        list[str] | None,
        option("KEY=FROM..TO", "Leave out a time, azimuth, elevation, range or run. May be repeated."),
    ] = None,
    reason: Annotated[str, option("TEXT", "Why those were left out, for the report.")] = "",
    without: Annotated[
        list[str] | None,
        option("NAME", "Switch a correction off: antenna_pattern, drift, near_field or height. May be repeated."),
    ] = None,
    min_fix: Annotated[
        Literal["auto", "any", "differential", "float", "fixed"], typer.Option(help="The poorest GNSS fix to use.")
    ] = "auto",
    max_path_error_m: Annotated[
        float | None, option("M", "Leave out what is further from its run's middle line.")
    ] = None,
    noise_floor_dbm: Annotated[float | None, option("DBM", "Leave out levels within 10 dB of this.")] = None,
    keep_outliers: Annotated[bool, typer.Option("--keep-outliers", help="Use spikes and drop-outs too.")] = False,
    keep_transit: Annotated[bool, typer.Option("--keep-transit", help="Use every path in the 3D pattern.")] = False,
    join: Annotated[list[str] | None, option("RUN,RUN", "Make one pattern of these circles. May be repeated.")] = None,
    part: Annotated[list[str] | None, option("RUN,...", "Give each of these circles a pattern of its own.")] = None,
    rule: Annotated[
        Literal["guard-band", "simple", "tolerance"] | None,
        typer.Option(help="How the uncertainty counts in a verdict.  [default: the site's, or guard-band]"),
    ] = None,
    tolerance_db: Annotated[float | None, option("DB", "Accept an ERP up to this far over its limit.")] = None,
    terrain: Annotated[
        list[Path] | None,
        option(
            "PATH", "A .hgt or GeoTIFF file, or a folder, to bound reflections and check the track. May be repeated."
        ),
    ] = None,
    wind_m_s: Annotated[float | None, option("M/S", "The wind's speed, for a flight with no logged heading.")] = None,
    wind_from_deg: Annotated[float | None, option("DEG", "The true direction that it came from.")] = None,
    language: Annotated[Literal["en", "es"], typer.Option(help="The report's language.")] = "en",
    no_report: Annotated[bool, typer.Option("--no-report", help="Write only results.json and the tables.")] = False,
) -> None:
    """Report patterns, uncertainty and each station's verdict."""
    import aerolobe
    from postprocess.output.terminal import closing_lines, opening_lines, reports_line

    # Only what was typed replaces a job's choices.
    sources = {name: context.get_parameter_source(name) for name in context.params}
    given = {name: context.params[name] for name, source in sources.items() if source and source.name != "DEFAULT"}
    del given["flights"]
    given["report"] = not given.pop("no_report", False)
    if given.pop("clock_offset", None) is not None:
        try:
            given["clock_offset_s"] = "auto" if clock_offset == "auto" else float(clock_offset)
        except ValueError:
            raise aerolobe.InputError("--clock-offset: give a number of seconds, or auto.") from None
    if part:
        given["part"] = ",".join(part)
    results = aerolobe.analyse(flights, **given)
    where = f"Results: {out / 'results.json'}" if no_report else reports_line(out, len(results["stations"]))
    lines = [*opening_lines(results), where, "", *closing_lines(results)]
    print_result(None, False, lambda: "\n".join(lines))


@app.command()
def calibrate(
    flights: Annotated[list[Path], argument("FLIGHT", "Flight files with a pirouette or orbits.")],
    reference_deg: Annotated[float, option("DEG", "The bearing from the nose at which the pattern is 0 dB.")],
    out: Annotated[Path, option("FILE", "The table to write, such as installed.csv.")],
    reference_erp_dbw: Annotated[
        float | None, option("DBW", "The source's known ERP in its beam, towards the turns. It gives the chain's gain.")
    ] = None,
    reference_u95_db: Annotated[float | None, option("DB", "The uncertainty of that ERP, at 95 %.")] = None,
    polarisation: Annotated[Literal["H", "V"] | None, typer.Option(help="Which antenna, if there are two.")] = None,
    frequency_mhz: WhichFrequencyOption = None,
    site: Annotated[Path | None, option("FILE", "Use this site file, not the stored one.")] = None,
    system: Annotated[Path | None, option("FILE", "Use this system file, not the stored one.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Measure the measuring antenna's pattern, as it is mounted."""
    from core.flightfile.file import read_flight
    from core.installed import read_installed
    from core.io.files import read_input
    from core.settings.setup import collect
    from core.settings.site import Site
    from core.settings.system import System
    from postprocess.calibration import command

    options = command.CalibrationOptions(
        reference_deg, polarisation, frequency_mhz, reference_erp_dbw, reference_u95_db
    )
    settings = (collect("site", Site, site) if site else {}) | (collect("system", System, system) if system else {})
    data = command.calibrate([read_flight(each) for each in flights], settings, options, out)
    if plot:
        from postprocess.calibration.plot import plot_installed

        plot_installed(read_installed(read_input(out)), plot)
    print_result(data, as_json, lambda: command.describe(data), 4)


@app.command()
def compare(
    before: Annotated[Path, argument("BEFORE", "The earlier results: the folder, or its results.json.")],
    after: Annotated[Path, argument("AFTER", "The later results.")],
    same_equipment: Annotated[
        bool, typer.Option("--same-equipment", help="The same antenna, cable and receiver, so their errors cancel.")
    ] = False,
    station: Annotated[str | None, option("NAME|MHZ", "Compare this station alone.")] = None,
    out: Annotated[Path | None, option("DIR", "Write a report for each station here.")] = None,
    job: Annotated[Path | None, option("FILE", "Take the reports' header from this job.")] = None,
    language: Annotated[Literal["en", "es"] | None, typer.Option(help="The reports' language.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what changed significantly between two results."""
    import aerolobe
    from postprocess.output.comparison_view import describe, plot_comparison

    comparison = aerolobe.compare(
        before, after, same_equipment=same_equipment, station=station, out=out, job=job, language=language
    )
    if plot:
        plot_comparison(comparison, plot)
    print_result(comparison, as_json, lambda: describe(comparison))


@app.command()
def budget(
    file: Annotated[Path, argument("FILE", "A table of source, value, unit, distribution and sensitivity.")],
    as_json: JsonOption = False,
    decimal: DecimalOption = None,
) -> None:
    """Combine an uncertainty budget, as in SM.2056 Table 1."""
    from core.budget import combine, read_budget
    from core.io.files import read_input
    from core.io.tables.writer import json_text

    result = combine(read_budget(read_input(file), spelling(decimal=decimal)))
    if as_json:
        print(json_text(asdict(result)), end="")
        return
    width = max(len("Source"), *(len(row.source) for row in result.rows))
    print(f"{'Source':{width}}  {'Value':>9}  Distribution  {'c':>4}  {'u (%)':>6}  {'Share':>6}")
    for row in result.rows:
        print(
            f"{row.source:{width}}  {row.value:6g} {row.unit:2}  {row.distribution:12}  {row.sensitivity:4g}"
            f"  {row.standard_percent:6.1f}  {row.share_percent:4.0f} %"
        )
    dof = "" if math.isinf(result.effective_dof) else f", {result.effective_dof:.1f} degrees of freedom"
    print(f"\nCombined standard uncertainty: {result.combined_percent:.1f} %")
    print(f"Expanded uncertainty (k = {result.coverage_factor:.2f}{dof}): {result.expanded_percent:.1f} %")
    print(f"10 log(1 + U): {result.expanded_db:.2f} dB")
