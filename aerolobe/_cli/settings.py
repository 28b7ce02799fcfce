"""`aerolobe init`."""

from pathlib import Path

import typer

from aerolobe._cli.options import (
    FolderArgument,
)

app = typer.Typer()


@app.command()
def init(folder: FolderArgument = Path()) -> None:
    """Write commented site, system and licence files to fill in."""
    from core.settings.templates import write_templates

    for path in write_templates(folder):
        print(path)
