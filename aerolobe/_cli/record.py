"""`aerolobe fly`."""

import typer

app = typer.Typer()
