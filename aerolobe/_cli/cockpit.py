"""`aerolobe pilot`, `console` and `replay`."""

import typer

app = typer.Typer()
