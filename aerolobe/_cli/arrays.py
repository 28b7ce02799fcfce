"""`aerolobe array` and `diagnose`."""

import typer

app = typer.Typer()
