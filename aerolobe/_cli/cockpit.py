"""`aerolobe pilot`, `console` and `replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from aerolobe._cli.options import (
    DurationOption,
    FeedOption,
    FlightArgument,
    HeadlessOption,
    feed_address,
    option,
    print_result,
)

if TYPE_CHECKING:
    from core.feed.address import Address

app = typer.Typer()

ConnectOption = Annotated[str | None, option("HOST:PORT", "The recorder's feed.  [default: yours, on this computer]")]
PaletteOption = Annotated[
    Literal["day", "night"] | None, typer.Option(help="The colours, in place of the system file's.")
]
FullScreenOption = Annotated[bool, typer.Option("--full-screen", help="Fill the screen.")]
ScreenOption = Annotated[int | None, option("N", "Open on this screen, counted from 1.")]


def _connect_address(connect: str | None) -> "Address | None":
    from core.feed.address import Address

    return None if connect is None else Address.parse(connect, "--connect").local()


def _pixels(size: str) -> tuple[int, int]:
    width, _, height = size.lower().partition("x")
    if not (width.isdecimal() and height.isdecimal() and 400 <= float(width) <= 7680 and 240 <= float(height) <= 4320):
        raise typer.BadParameter("write WIDTHxHEIGHT, from 400x240 to 7680x4320.", param_hint="--size")
    return int(width), int(height)


@app.command()
def pilot(
    connect: ConnectOption = None,
    snapshot: Annotated[Path | None, option("FILE", "Save one frame as .png, and exit.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one frame as JSON, and exit.")] = False,
    sense: Annotated[
        Literal["fly-to", "position"] | None, typer.Option(help="The needle is the path, or the aircraft.")
    ] = None,
    units: Annotated[
        Literal["metres", "feet"] | None, typer.Option(help="The units of both screens, in place of the system file's.")
    ] = None,
    palette: PaletteOption = None,
    tones: Annotated[
        bool | None, typer.Option("--tones/--no-tones", help="Sound warnings, or not, whatever the system file says.")
    ] = None,
    size: Annotated[str, option("WxH", "The window's size, in pixels.")] = "800x480",
    full_screen: FullScreenOption = False,
    screen: ScreenOption = None,
) -> None:
    """Show the pilot display. It is an aid, not certified navigation equipment.

    Keys: P palette, U then Y units, S then Y sense, F11 full screen, Ctrl+Q close.
    """
    import logging
    from contextlib import closing

    from aerolobe._windows import check_snapshot_name, show, start_qt
    from core.feed.client import FeedClient
    from core.io.files import write_result
    from pilot_display.choices import display_of
    from pilot_display.summary import summary

    address, pixels = _connect_address(connect), _pixels(size)
    check_snapshot_name(snapshot)
    given = {"sense": sense, "units": units, "palette": palette, "tones": tones}
    chosen = {key: value for key, value in given.items() if value is not None}
    if not (snapshot or as_json):
        application = start_qt()
        from pilot_display.window import PilotWindow

        with closing(FeedClient(address)) as client:
            window = PilotWindow(client, chosen)
            window.resize(*pixels)
            show(application, window, screen, full_screen=full_screen, far_corner=True)
        return
    if snapshot:
        start_qt(unseen=True)
    with closing(FeedClient(address)) as client:
        sight = client.wait_for_sight()
    if snapshot:
        from pilot_display.window import picture, png

        write_result(snapshot, png(picture(sight, chosen, *pixels)))
    if sight.fault:
        logging.getLogger("aerolobe").warning("The frame has no guidance: it shows the flag %s.", sight.fault)
    print_result(summary(sight, display_of(sight, chosen)), as_json, lambda: str(snapshot), decimals=3)


@app.command()
def console(
    connect: ConnectOption = None,
    palette: PaletteOption = None,
    full_screen: FullScreenOption = False,
    screen: ScreenOption = None,
) -> None:
    """Open the technician's console on a recording in progress."""
    from contextlib import closing

    from aerolobe._windows import show, start_qt
    from core.feed.client import FeedClient

    address = _connect_address(connect)
    application = start_qt(plots=True)
    from acquisition.console.window import ConsoleWindow

    with closing(FeedClient(address, console=True)) as client:
        show(application, ConsoleWindow(client, palette), screen, full_screen=full_screen)


@app.command()
def replay(
    flight: FlightArgument,
    speed_up: Annotated[float, option("N", "Play N times faster.")] = 1.0,
    skip: Annotated[float, option("SECONDS", "Start this far into the flight.")] = 0.0,
    duration: DurationOption = None,
    feed: FeedOption = None,
    headless: HeadlessOption = False,
) -> None:
    """Play a flight file into the live feed, and show both windows."""
    import logging

    from acquisition.live.replay import Replay
    from acquisition.recorder.stopping import stop_requests
    from aerolobe._windows import opens_windows, window_process
    from core.flightfile.file import read_flight

    player = Replay(read_flight(flight), feed_address(feed), speed_up, skip)
    with stop_requests(duration) as stopping, player.service as service:
        logging.getLogger("aerolobe").info("Replaying %s: %.0f s. Ctrl-C stops it.", flight, player.duration_s)
        ticket = service.ticket if opens_windows(headless) else None
        with window_process("console", ticket), window_process("pilot", ticket):
            player.play(stopping)
