"""`aerolobe demo`."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the flight and its report.")] = Path("aerolobe-demo"),
    headless: Annotated[bool, typer.Option("--headless", help="Open no window, as when there is no display.")] = False,
    speed_up: Annotated[
        float | None, typer.Option(metavar="N", help="Fly N times faster. Clocks stay real. [default: 4; headless, 8]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides wind, wander and noise.")] = 1,
) -> None:
    """Fly a simulated tower, record it through the real drivers, and write the report. Shows both windows."""
    from aerolobe._demo import run_demo

    print("\n".join(run_demo(out, speed_up, seed, headless)))
