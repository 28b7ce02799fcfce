"""`aerolobe pattern` and `licence`."""

import typer

app = typer.Typer()
