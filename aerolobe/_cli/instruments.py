"""`aerolobe devices`, `check`, `survey`, `info` and `recover`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from aerolobe._cli.options import JsonOption, SiteOption, SystemOption
from aerolobe._cli.record import CorrectionsOption, GpsOption, ReceiverOption, SecondReceiverOption, positive
from core.errors import InputError

app = typer.Typer()

FlightArgument = Annotated[Path, typer.Argument(metavar="F.h5", help="A flight file, or its journal.")]


def _print(data: Any, as_json: bool, lines: Iterable[str], decimals: int = 6) -> None:
    if as_json:
        from core.tables.writer import json_text

        print(json_text(data, decimals), end="")
    else:
        # An instrument's words could hold a terminal's control codes.
        print("\n".join("".join(filter(str.isprintable, line)) for line in lines))


@app.command()
def devices(
    gps: Annotated[
        str | None, typer.Option(metavar="PORT", help="Listen to this port, and find its baud rate.")
    ] = None,
    receiver: Annotated[str | None, typer.Option(metavar="VISA", help="Ask this resource what it is.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List serial ports and VISA resources, or identify those named. It never searches a network."""
    from drivers.devices import device_lines, find_devices

    found = find_devices(gps, receiver)
    _print(found, as_json, device_lines(found))


@app.command()
def check(
    site: SiteOption,
    system: SystemOption,
    gps: GpsOption,
    receiver: ReceiverOption,
    second_receiver: SecondReceiverOption = None,
    corrections: CorrectionsOption = None,
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where the recording will go.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Test the whole measuring system before a flight (SM.2056 §5.4)."""
    import logging

    from acquisition.recorder import Recorder
    from acquisition.stopping import stop_requests
    from antennas.site_files import check_site_files
    from core.settings.setup import Setup

    setup = Setup.load(site, system)
    check_site_files(setup)
    with stop_requests() as stopping:
        result = Recorder(setup, gps, receiver, second_receiver, corrections).check(folder, stopping)
    lines = [f"{each['result'].upper():<8} {each['name']:<16} {each['detail']}" for each in result["checks"]]
    _print(result, as_json, lines)
    if result["passed"]:
        logging.getLogger("aerolobe").info("The self-test passed.")
    else:
        logging.getLogger("aerolobe").warning("The self-test FAILED.")


@app.command()
def survey(
    log: Annotated[Path | None, typer.Argument(metavar="[LOG]", help="An NMEA log or a flight file.")] = None,
    gps: Annotated[str | None, typer.Option(metavar="PORT", help="Take the fixes from this port instead.")] = None,
    system: Annotated[Path | None, typer.Option(metavar="FILE", help="The system file, for the baud rate.")] = None,
    corrections: CorrectionsOption = None,
    duration: Annotated[
        float, typer.Option(metavar="SECONDS", callback=positive, help="How long to listen. Ctrl-C ends it sooner.")
    ] = 300.0,
    offset_m: Annotated[
        tuple[float, float, float],
        typer.Option(metavar="EAST NORTH UP", help="From the GNSS antenna to the phase centre."),
    ] = (0.0, 0.0, 0.0),
    as_json: JsonOption = False,
) -> None:
    """Average fixes to find the phase centre, and print it as a site file's [antenna] (SM.2056 §6.1)."""
    from acquisition import survey as surveying
    from acquisition.stopping import stop_requests
    from core.files import read_input
    from core.flightfile import is_flight, read_flight
    from core.settings.model import read_settings
    from core.settings.system import System
    from drivers.nmea import read_nmea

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
    _print(result, as_json, surveying.site_lines(result), decimals=9)


@app.command()
def info(flight: FlightArgument, as_json: JsonOption = False) -> None:
    """Summarise a flight file."""
    from acquisition.summary import flight_summary, summary_lines

    summary = flight_summary(flight)
    _print(summary, as_json, summary_lines(summary))


@app.command()
def recover(
    flight: FlightArgument,
    out: Annotated[Path, typer.Option(metavar="NEW.h5", help="The flight file to make.")],
) -> None:
    """Make a whole flight file from a damaged one and its journal, for other programs to read."""
    from core.flightfile import recover_flight

    recover_flight(flight, out)
    print(out)
