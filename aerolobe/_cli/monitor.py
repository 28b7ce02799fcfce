"""`aerolobe monitor`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import SystemOption
from aerolobe._cli.record import DurationOption, ReceiverOption

app = typer.Typer()


@app.command()
def monitor(
    system: SystemOption,
    receiver: ReceiverOption,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the daily logs.")],
    site: Annotated[Path | None, typer.Option(metavar="FILE", help="Log this site's transmitters.")] = None,
    frequency_mhz: Annotated[
        list[float] | None, typer.Option(metavar="MHZ", help="Log this frequency. May be repeated.")
    ] = None,
    schedule: Annotated[Path | None, typer.Option(metavar="FILE", help="Follow this schedule file.")] = None,
    campaign: Annotated[Path | None, typer.Option(metavar="FILE", help="Follow this P.845 campaign.")] = None,
    gps: Annotated[
        str | None, typer.Option(metavar="PORT", help="Take the time from GNSS, not from this computer.")
    ] = None,
    duration: DurationOption = None,
    calibrate_dbm: Annotated[
        float | None,
        typer.Option(metavar="DBM", help="A generator of this level is connected: enter its reading, and stop."),
    ] = None,
) -> None:
    """Log levels at a fixed place, unattended, in daily files."""
    from acquisition.monitor.programme import Programme
    from acquisition.monitor.station import Monitor, MonitorEquipment
    from acquisition.stopping import stop_requests
    from core.errors import InputError

    if sum(map(bool, (site, frequency_mhz, schedule, campaign))) != 1:
        raise InputError("say what to log with one of --site, --frequency-mhz, --schedule and --campaign.")
    if campaign:
        from core.files import read_input
        from monitoring.hf.campaign import read_campaign

        programme = Programme.of_campaign(read_campaign(campaign).schedule(), read_input(campaign))
    elif schedule:
        programme = Programme.of_file(schedule)
    else:
        programme = Programme.of_site(site) if site else Programme.of_frequencies(frequency_mhz or ())
    station = Monitor(MonitorEquipment.load(system), programme, receiver, gps, calibrate_dbm)
    with stop_requests(duration) as stopping:
        paths = station.record(out, stopping)
    print(*paths, sep="\n")
