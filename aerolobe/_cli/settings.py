"""`aerolobe init`."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write commented site, system and licence files to fill in."""
    from core.settings.templates import write_templates

    for path in write_templates(folder):
        print(path)
