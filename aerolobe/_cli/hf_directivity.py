"""`aerolobe hf directivity`."""

import typer

app = typer.Typer()
