"""`aerolobe devices`, `check`, `survey` and `info`."""

import typer

app = typer.Typer()
