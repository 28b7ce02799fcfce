"""`aerolobe review`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import argument, option

app = typer.Typer()


@app.command()
def review(
    files: Annotated[list[Path] | None, argument("[FLIGHT]...", "Flight files of one site, or a job file.")] = None,
    snapshot: Annotated[Path | None, option("FILE", "Save the window as .png when its work is done, and exit.")] = None,
) -> None:
    """Look flights over in a window, edit them, and write reports."""
    from aerolobe._review import open_review

    open_review(files or [], snapshot)
    if snapshot:
        print(snapshot)
