"""`aerolobe fly`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import SiteOption, SystemOption

app = typer.Typer()


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0.")
    return seconds


DurationOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", callback=_positive, help="Stop after this. [default: at Ctrl-C]")
]


@app.command()
def fly(
    site: SiteOption,
    system: SystemOption,
    gps: Annotated[str, typer.Option(metavar="PORT", help="Such as COM3, /dev/ttyACM0 or socket://HOST:PORT.")],
    receiver: Annotated[str, typer.Option(metavar="VISA", help="Such as TCPIP::HOST::5025::SOCKET.")],
    out: Annotated[Path, typer.Option(metavar="F.h5", help="The flight file, which must not exist.")],
    headless: Annotated[bool, typer.Option("--headless", help="Open no window.")] = False,
    duration: DurationOption = None,
) -> None:
    """Record positions and levels on one clock."""
    from acquisition.recorder import Recorder
    from acquisition.stopping import stop_requests
    from antennas.site_files import check_site_files
    from core.settings.setup import Setup

    setup = Setup.load(site, system)
    check_site_files(setup)
    recorder = Recorder(setup, gps, receiver)
    with stop_requests(duration) as stopping:
        recorder.record(out, stopping)
    print(out)
