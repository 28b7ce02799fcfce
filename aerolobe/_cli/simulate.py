"""`aerolobe sim`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.record import DurationOption

app = typer.Typer()


@app.command()
def sim(
    site: Annotated[Path | None, typer.Option(metavar="FILE", help="The site file. [default: the example]")] = None,
    system: Annotated[Path | None, typer.Option(metavar="FILE", help="The system file. [default: the example]")] = None,
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Where the example's files go.")] = Path("aerolobe-sim"),
    transport: Annotated[
        Literal["pty", "socket"] | None, typer.Option(help="The GNSS port. [default: pty; socket on Windows]")
    ] = None,
    ground: Annotated[
        Literal["none", "farmland", "dry", "wet", "sea"], typer.Option(help="What reflects the second ray.")
    ] = "farmland",
    speed_up: Annotated[float, typer.Option(metavar="N", help="Fly N times faster. Clocks stay real.")] = 1.0,
    seed: Annotated[int, typer.Option(metavar="N", help="Decides wind, wander and noise.")] = 1,
    duration: DurationOption = None,
) -> None:
    """Simulate a flight's GNSS and measuring receivers, and print the command that records them."""
    import logging
    import os
    import shlex
    import subprocess
    import time

    from acquisition.stopping import stop_requests
    from core.chain import ReceiveChain
    from core.settings.setup import Setup
    from hardware_sim.channel import Pickup
    from hardware_sim.example import write_example
    from hardware_sim.simulator import simulate
    from hardware_sim.world import Conditions, World

    conditions = Conditions(seed=seed, speed_up=speed_up, ground=ground)
    if site is None or system is None:
        example_site, example_system = write_example(folder)
        site, system = site or example_site, system or example_system
    setup = Setup.load(site, system)
    chain = ReceiveChain.of(setup)
    chain.check_covers(setup.site.transmitter[0].frequency_hz)
    # The simulator reads no calibration files itself.
    pickup = Pickup(chain.gain_dbi, chain.elevation_pattern.at) if setup.system.antenna.named_files() else None
    world = World(setup, conditions, pickup=pickup)
    posix = os.name == "posix"
    with stop_requests(duration) as stopping, simulate(world, transport or ("pty" if posix else "socket")) as running:
        words = ["aerolobe", "fly", "--site", str(site.absolute()), "--system", str(system.absolute())]
        words += ["--gps", running.gps_port, "--receiver", running.receiver_resource]
        words += ["--out", time.strftime("flight-%Y%m%d-%H%M%S.h5", time.gmtime())]
        logging.getLogger("aerolobe").info(
            "Simulating %s: a lap takes %.0f s. Ctrl-C stops it. Record it from another terminal with:",
            setup.site.name,
            running.lap_time_s,
        )
        print(shlex.join(words) if posix else subprocess.list2cmdline(words), flush=True)
        while not stopping():
            time.sleep(0.05)
