"""Arguments and options that several commands share, and how a command prints its data."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from core.feed.address import Address
    from core.io.tables.cells import Spelling


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text)


def positive_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0.")
    return seconds


FlightArgument = Annotated[Path, argument("FLIGHT", "A flight file, or its journal.")]
FolderArgument = Annotated[Path, argument("DIR", "Where to write them.")]

SiteOption = Annotated[Path, option("FILE", "The site file.")]
SystemOption = Annotated[Path, option("FILE", "The system file.")]
NewFlightOption = Annotated[Path, option("FILE", "The flight file to make, such as flight.h5. It must not exist.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
PlotOption = Annotated[Path | None, option("FILE", "Draw the result, as .png, .svg or .pdf.")]

PatternOutOption = Annotated[Path | None, option("FILE", "Write the pattern, as .msi, .pat, .az, .ant, .adf or .csv.")]
Fill = Literal["interpolate", "floor"]
FillOption = Annotated[Fill | None, typer.Option(help="Make up the directions that the pattern lacks.")]
WhichFrequencyOption = Annotated[float | None, option("MHZ", "Which frequency, if there are several.")]
OtherFrequencyOption = Annotated[float | None, option("MHZ", "The frequency, in place of the file's.")]
WhichPolarisationOption = Annotated[
    str | None, option("POL", "Which polarisation, if there are several: H, V or total.")
]
SOIL_HELP = "The reflecting ground: dry, average, wet, fresh-water or sea."

TimezoneOption = Annotated[
    str | None, option("ZONE", "The zone of times that state none: UTC, +02:00 or Europe/Madrid.")
]
DateOrderOption = Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="How to read a date such as 03/04/2026.")]
DecimalOption = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal sign, where 1,234 leaves it in doubt.")
]

GpsOption = Annotated[str, option("PORT", "The GNSS receiver, such as COM3, /dev/ttyACM0 or socket://HOST:PORT.")]
ReceiverOption = Annotated[str, option("VISA", "The measuring receiver, such as TCPIP::HOST::5025::SOCKET.")]
SecondReceiverOption = Annotated[str | None, option("VISA", "The receiver of the system file's [second_antenna].")]
CorrectionsOption = Annotated[
    str | None,
    option(
        "SOURCE",
        "RTK corrections to forward: a serial port, or ntrip://USER@HOST:PORT/MOUNTPOINT with the password in"
        " AEROLOBE_NTRIP_PASSWORD.",
    ),
]
DurationOption = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", callback=positive_seconds, help="Stop after this. Ctrl-C stops it at any time."),
]
FeedOption = Annotated[
    str | None,
    option(
        "HOST:PORT", "Where to serve the live feed. 0.0.0.0 lets other computers watch.  [default: 127.0.0.1:20560]"
    ),
]
HeadlessOption = Annotated[bool, typer.Option("--headless", help="Open no window, as when there is no display.")]
SeedOption = Annotated[int, option("N", "Decides wind, wander and noise.")]


def spelling(
    timezone: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> "Spelling":
    from core.io.tables.cells import Spelling

    return Spelling(timezone, date_order, decimal)


def feed_address(feed: str | None) -> "Address":
    from core.feed.address import Address, default_address

    return default_address() if feed is None else Address.parse(feed, "--feed")


def print_result(data: Any, as_json: bool, summary: Callable[[], str], decimals: int = 6) -> None:
    from core.io.tables.writer import json_text

    # An instrument's or a file's words could hold a terminal's control codes.
    text = json_text(data, decimals) if as_json else "".join(c for c in summary() if c.isprintable() or c in "\n\u00a0")
    print(text.rstrip("\n"))
