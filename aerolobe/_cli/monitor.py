"""`aerolobe monitor`."""

from pathlib import Path
from typing import Annotated

import typer

from aerolobe._cli.options import (
    DurationOption,
    ReceiverOption,
    SystemOption,
    option,
)

app = typer.Typer()


@app.command()
def monitor(
    system: SystemOption,
    receiver: ReceiverOption,
    out: Annotated[Path, option("DIR", "The folder for the daily logs.")],
    site: Annotated[Path | None, option("FILE", "Log this site's transmitters.")] = None,
    frequency_mhz: Annotated[list[float] | None, option("MHZ", "Log this frequency. May be repeated.")] = None,
    schedule: Annotated[Path | None, option("FILE", "Follow this schedule file.")] = None,
    campaign: Annotated[Path | None, option("FILE", "Follow this P.845 campaign.")] = None,
    gps: Annotated[str | None, option("PORT", "Take the time from GNSS, not from this computer.")] = None,
    duration: DurationOption = None,
    calibrate_dbm: Annotated[
        float | None,
        option("DBM", "A generator of this level is connected: enter its reading, and stop."),
    ] = None,
) -> None:
    """Log levels at a fixed place, unattended, in daily files."""
    from acquisition.monitor.programme import Programme
    from acquisition.monitor.unattended import Monitor, MonitorEquipment
    from acquisition.recorder.stopping import stop_requests
    from core.errors import InputError

    if sum(map(bool, (site, frequency_mhz, schedule, campaign))) != 1:
        raise InputError("say what to log with one of --site, --frequency-mhz, --schedule and --campaign.")
    if campaign:
        from core.io.files import read_input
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
