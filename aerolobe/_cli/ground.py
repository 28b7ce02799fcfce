"""`aerolobe ground ...`."""

import typer

app = typer.Typer()
