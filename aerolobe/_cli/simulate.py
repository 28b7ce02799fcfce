"""`aerolobe sim`."""

import typer

app = typer.Typer()
