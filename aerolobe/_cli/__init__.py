"""The command line. Its modules import only typer at the top, so that `--help` answers at once."""

import logging
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from aerolobe._arguments import on_command_line
from core.errors import InputError
from core.version import VERSION

# Each module has an `app`. Help lists their commands in this order.
_MODULES = (
    "demo",
    "settings",
    "planning",
    "simulate",
    "instruments",
    "record",
    "cockpit",
    "logs",
    "analysis",
    "review",
    "patterns",
    "arrays",
    "monitor",
    "ground",
    "hf",
    "network",
)

app = typer.Typer(
    help="Measure a broadcast antenna's radiation pattern from an aircraft (Report ITU-R SM.2056).",
    epilog="Start with `aerolobe demo`. `aerolobe COMMAND --help` gives a command's options.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name in _MODULES:
    app.add_typer(import_module(f"{__name__}.{_name}").app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"aerolobe {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


class _Messages(logging.Handler):
    """Looks `sys.stderr` up for each message, since a progress display replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


_MESSAGES = _Messages()


def main(arguments: list[str] | None = None) -> None:
    """Exit status 0 is success, 2 is bad input. Data goes to standard output, messages to standard error."""
    # A redirected stream on Windows has a code page that lacks most signs.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    logger = logging.getLogger("aerolobe")
    logger.addHandler(_MESSAGES)
    logger.setLevel(logging.INFO)
    try:
        with on_command_line():
            app(arguments, prog_name="aerolobe")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Keep Python from failing again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"error: {error.filename or 'the system'}: {error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
