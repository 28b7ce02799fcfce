"""`aerolobe hf ...`."""

import typer

from aerolobe._cli import hf_directivity

app = typer.Typer()
hf = typer.Typer(help="HF field strength (P.845) and antenna directivity (F.162).", no_args_is_help=True)
hf.add_typer(hf_directivity.app)
app.add_typer(hf, name="hf")
