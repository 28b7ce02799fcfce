"""`aerolobe fly`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.cockpit import FeedOption, feed_address
from aerolobe._cli.options import SiteOption, SystemOption

app = typer.Typer()


def positive(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0.")
    return seconds


DurationOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", callback=positive, help="Stop after this. [default: at Ctrl-C]")
]
GpsOption = Annotated[str, typer.Option(metavar="PORT", help="Such as COM3, /dev/ttyACM0 or socket://HOST:PORT.")]
ReceiverOption = Annotated[str, typer.Option(metavar="VISA", help="Such as TCPIP::HOST::5025::SOCKET.")]
SecondReceiverOption = Annotated[
    str | None, typer.Option(metavar="VISA", help="The receiver of the system file's [second_antenna].")
]
CorrectionsOption = Annotated[
    str | None,
    typer.Option(
        metavar="SOURCE",
        help="RTK corrections to forward: a serial port, or ntrip://USER@HOST:PORT/MOUNTPOINT with the password in"
        " AEROLOBE_NTRIP_PASSWORD.",
    ),
]


@app.command()
def fly(
    site: SiteOption,
    system: SystemOption,
    gps: GpsOption,
    receiver: ReceiverOption,
    out: Annotated[Path, typer.Option(metavar="F.h5", help="The flight file, which must not exist.")],
    headless: Annotated[bool, typer.Option("--headless", help="Open no window.")] = False,
    duration: DurationOption = None,
    second_receiver: SecondReceiverOption = None,
    corrections: CorrectionsOption = None,
    feed: FeedOption = None,
) -> None:
    """Record positions and levels on one clock, serve the live feed, and open the console."""
    from acquisition.live.recording import live_service
    from acquisition.recorder import Recorder
    from acquisition.stopping import stop_requests
    from aerolobe._windows import has_display, window_process
    from antennas.site_files import check_site_files
    from core.settings.setup import Setup

    setup = Setup.load(site, system)
    check_site_files(setup)
    recorder = Recorder(setup, gps, receiver, second_receiver, corrections)
    with (
        stop_requests(duration) as stopping,
        live_service(setup, recorder, feed_address(feed), out) as service,
        window_process("console", service.ticket if has_display() and not headless else None),
    ):
        recorder.record(out, stopping, [service])
    print(out)
