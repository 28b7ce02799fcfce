"""`aerolobe devices`, `check` and `survey`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    CorrectionsOption,
    GpsOption,
    JsonOption,
    ReceiverOption,
    SecondReceiverOption,
    SiteOption,
    SystemOption,
    argument,
    option,
    positive_seconds,
    print_result,
)
from core.errors import InputError

app = typer.Typer()


@app.command()
def devices(
    gps: Annotated[str | None, option("PORT", "Listen to this port, and find its baud rate.")] = None,
    receiver: Annotated[str | None, option("VISA", "Ask this resource what it is.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List serial ports and VISA resources, or identify those named. It never searches a network."""
    from drivers.devices import device_lines, find_devices

    found = find_devices(gps, receiver)
    print_result(found, as_json, lambda: "\n".join(device_lines(found)))


@app.command()
def check(
    site: SiteOption,
    system: SystemOption,
    gps: GpsOption,
    receiver: ReceiverOption,
    second_receiver: SecondReceiverOption = None,
    corrections: CorrectionsOption = None,
    folder: Annotated[Path, option("DIR", "Where the recording will go.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Test the whole measuring system before a flight (SM.2056 §5.4)."""
    import logging

    from acquisition.recorder.flight import Recorder
    from acquisition.recorder.stopping import stop_requests
    from antennas.site_files import check_site_files
    from core.settings.setup import Setup

    setup = Setup.load(site, system)
    check_site_files(setup)
    with stop_requests() as stopping:
        result = Recorder(setup, gps, receiver, second_receiver, corrections).check(folder, stopping)
    lines = [f"{each['result'].upper():<8} {each['name']:<16} {each['detail']}" for each in result["checks"]]
    print_result(result, as_json, lambda: "\n".join(lines))
    if result["passed"]:
        logging.getLogger("aerolobe").info("The self-test passed.")
    else:
        logging.getLogger("aerolobe").warning("The self-test FAILED.")


@app.command()
def survey(
    log: Annotated[Path | None, argument("LOG", "An NMEA log or a flight file.")] = None,
    gps: Annotated[str | None, option("PORT", "Take the fixes from this port instead.")] = None,
    system: Annotated[Path | None, option("FILE", "The system file, for the baud rate.")] = None,
    corrections: CorrectionsOption = None,
    duration: Annotated[
        float,
        typer.Option(metavar="SECONDS", callback=positive_seconds, help="How long to listen. Ctrl-C ends it sooner."),
    ] = 300.0,
    offset_m: Annotated[
        tuple[float, float, float],
        option("EAST NORTH UP", "From the GNSS antenna to the phase centre."),
    ] = (0.0, 0.0, 0.0),
    as_json: JsonOption = False,
) -> None:
    """Average fixes to find the phase centre (SM.2056 §6.1).

    It prints a site file's [antenna] table.
    """
    from acquisition.recorder import survey as surveying
    from acquisition.recorder.stopping import stop_requests
    from core.flightfile.file import is_flight, read_flight
    from core.io.files import read_input
    from core.settings.model import read_settings
    from core.settings.system import System
    from drivers.gnss.nmea import read_nmea

    if not all(abs(each) <= 1000 for each in offset_m):
        raise InputError("--offset-m: give metres east, north and up, each at most 1000.")
    if log is not None and gps is None:
        fixes = read_flight(log).fixes if is_flight(log) else read_nmea(read_input(log)).fixes
    elif gps is not None and log is None:
        settings = (read_settings(System, read_input(system)) if system else System()).gnss
        with stop_requests(duration) as stopping:
            fixes = surveying.collect_fixes(gps, settings, corrections, duration, stopping)
    else:
        raise InputError("give either a log or --gps PORT.")
    result = surveying.survey(fixes, str(log or gps), offset_m)
    print_result(result, as_json, lambda: "\n".join(surveying.site_lines(result)), decimals=9)
