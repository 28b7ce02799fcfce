"""`aerolobe fly`, `info` and `recover`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    CorrectionsOption,
    DurationOption,
    FeedOption,
    FlightArgument,
    GpsOption,
    HeadlessOption,
    JsonOption,
    NewFlightOption,
    ReceiverOption,
    SecondReceiverOption,
    SiteOption,
    SystemOption,
    feed_address,
    option,
    print_result,
)

app = typer.Typer()


@app.command()
def fly(
    site: SiteOption,
    system: SystemOption,
    gps: GpsOption,
    receiver: ReceiverOption,
    out: Annotated[Path, option("FILE", "The flight file, such as flight.h5. It must be new, unless resumed.")],
    headless: HeadlessOption = False,
    duration: DurationOption = None,
    second_receiver: SecondReceiverOption = None,
    corrections: CorrectionsOption = None,
    feed: FeedOption = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the flight in --out, after a crash or a landing.")
    ] = False,
) -> None:
    """Record a flight, and open the technician's console.

    Positions and levels are stamped on one clock. The live feed serves `aerolobe pilot` and `aerolobe console`.
    """
    from acquisition.live.recording import live_service
    from acquisition.recorder.flight import Recorder
    from acquisition.recorder.stopping import stop_requests
    from aerolobe._windows import opens_windows, window_process
    from antennas.site_files import check_site_files
    from core.settings.setup import Setup

    setup = Setup.load(site, system)
    check_site_files(setup)
    recorder = Recorder(setup, gps, receiver, second_receiver, corrections)
    with (
        recorder.claim(out, resume=resume) as earlier,
        stop_requests(duration) as stopping,
        live_service(setup, recorder, feed_address(feed), out, earlier) as service,
        window_process("console", service.ticket if opens_windows(headless) else None),
    ):
        recorder.record(out, stopping, [service])
    print(out)


@app.command()
def info(flight: FlightArgument, as_json: JsonOption = False) -> None:
    """Summarise a flight file."""
    from core.flightfile.summary import flight_summary, summary_lines

    summary = flight_summary(flight)
    print_result(summary, as_json, lambda: "\n".join(summary_lines(summary)))


@app.command()
def recover(
    flight: FlightArgument,
    out: NewFlightOption,
) -> None:
    """Make a whole flight file from a damaged one and its journal.

    Only other programs need this: Aerolobe's own commands recover a flight as they read it.
    """
    from core.flightfile.file import recover_flight

    recover_flight(flight, out)
    print(out)
