"""`aerolobe monitor`."""

import typer

app = typer.Typer()
