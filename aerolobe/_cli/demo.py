"""`aerolobe demo`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    HeadlessOption,
    SeedOption,
    option,
)

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path, option("DIR", "The folder for the flight and its reports.")] = Path("aerolobe-demo"),
    headless: HeadlessOption = False,
    speed_up: Annotated[
        float | None, option("N", "Fly N times faster. Clocks stay real.  [default: 6; headless, 8]")
    ] = None,
    seed: SeedOption = 1,
) -> None:
    """Fly round a simulated tower, and write its stations' reports.

    It records through the real drivers, shows the pilot display and the console, and then opens the review.
    """
    from aerolobe._demo import run_demo

    print("\n".join(run_demo(out, speed_up, seed, headless)))
