"""`aerolobe analyse` and `budget`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import DecimalOption, JsonOption, spelling

app = typer.Typer()


@app.command()
def analyse(
    flights: Annotated[list[Path], typer.Argument(help="Flight files of one site.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the report and the tables.")],
    smoothing: Annotated[
        Literal["rectangular", "triangular", "gaussian"], typer.Option(help="The window's shape.")
    ] = "rectangular",
    window_deg: Annotated[float, typer.Option(metavar="DEG", help="The window's width in azimuth.")] = 1.0,
    clock_offset: Annotated[float, typer.Option(metavar="SECONDS", help="How far the level clock was ahead.")] = 0.0,
    site: Annotated[Path | None, typer.Option(metavar="FILE", help="Use this site file, not the stored one.")] = None,
    system: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use this system file, not the stored one.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write only results.json and the tables.")] = False,
) -> None:
    """Work out the pattern, its uncertainty and the licence verdict, and write the report."""
    import aerolobe

    results = aerolobe.analyse(
        flights,
        out=out,
        smoothing=smoothing,
        window_deg=window_deg,
        clock_offset_s=clock_offset,
        site=site,
        system=system,
        report=not no_report,
    )
    print("\n".join(results["conclusions"]))
    print(f"Results: {out / 'results.json'}" if no_report else f"Report: {out / 'report.pdf'} (and report.html)")


@app.command()
def budget(
    file: Annotated[Path, typer.Argument(help="A table of source, value, unit, distribution and sensitivity.")],
    as_json: JsonOption = False,
    decimal: DecimalOption = None,
) -> None:
    """Combine an uncertainty budget, as in SM.2056 Table 1."""
    from core.budget import combine, read_budget
    from core.files import read_input
    from core.tables.writer import json_text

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
