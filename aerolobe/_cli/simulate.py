"""`aerolobe sim`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from aerolobe._cli.options import (
    SOIL_HELP,
    DurationOption,
    SeedOption,
    option,
)

app = typer.Typer()

# The simulated pilot sees the display this often.
_STEP_S = 0.03


@app.command()
def sim(
    site: Annotated[Path | None, option("FILE", "The site file.  [default: the example]")] = None,
    system: Annotated[Path | None, option("FILE", "The system file.  [default: the example]")] = None,
    out: Annotated[Path, option("DIR", "The folder for the example's files.")] = Path("aerolobe-sim"),
    terrain: Annotated[
        list[Path] | None,
        option("PATH", "A .hgt or GeoTIFF file, or a folder. May be repeated.  [default: the site's stored floor]"),
    ] = None,
    pilot: Annotated[
        Literal["auto", "script", "guided"],
        typer.Option(help="Fly the site's runs in order, or follow the guidance. auto follows it if it is commanded."),
    ] = "auto",
    technician: Annotated[
        bool, typer.Option("--technician", help="Choose, start and end each run, and then stop the recorder.")
    ] = False,
    transport: Annotated[
        Literal["pty", "socket"] | None, typer.Option(help="The GNSS port.  [default: pty; socket on Windows]")
    ] = None,
    soil: Annotated[str, option("KIND", f"{SOIL_HELP} Or farmland, which is rough, or none.")] = "farmland",
    speed_up: Annotated[float, option("N", "Fly the script N times faster. Clocks stay real.")] = 1.0,
    seed: SeedOption = 1,
    duration: DurationOption = None,
    dialect: Annotated[
        str | None, option("MODEL", "The receiver to imitate.  [default: the system file's model]")
    ] = None,
    fault: Annotated[
        list[str] | None,
        option("NAME@START+SECONDS", "Such as rtk-lost@20+5 or receiver-silent. May be repeated."),
    ] = None,
    fix_rate_hz: Annotated[float, option("HZ", "Fixes a second, from 1 to 50.")] = 20.0,
    caster: Annotated[bool, typer.Option("--caster", help="Serve NTRIP, without which there is no RTK.")] = False,
    leap_second: Annotated[
        int | None, typer.Option(metavar="SECONDS", min=0, max=86_400, help="Start this long before a leap second.")
    ] = None,
) -> None:
    """Simulate a flight's GNSS and measuring receivers.

    It prints the `aerolobe fly` command that records them.
    """
    import logging
    import os
    import shlex
    import subprocess
    import time
    from contextlib import ExitStack, closing

    from acquisition.recorder.stopping import stop_requests
    from core.chain import ReceiveChain
    from core.errors import InputError
    from core.settings.setup import Setup
    from hardware_sim.caster import casting
    from hardware_sim.example import write_example
    from hardware_sim.lookout import Lookout
    from hardware_sim.pickup import Pickup
    from hardware_sim.rehearsal import Rehearsal
    from hardware_sim.simulator import simulate
    from hardware_sim.world import Conditions, World

    log = logging.getLogger("aerolobe")
    if technician and pilot == "script":
        raise InputError("--technician needs a pilot who follows the guidance. Leave out --pilot script.")
    conditions = Conditions(seed=seed, speed_up=speed_up, ground=soil)
    if site is None or system is None:
        example_site, example_system = write_example(out, dialect)
        site, system = site or example_site, system or example_system
    setup = Setup.load(site, system)
    if technician and not setup.site.run:
        raise InputError(f"{site}: has no [[run]] for --technician to fly. Use the site that `aerolobe plan` writes.")
    chain = ReceiveChain.of(setup)
    for transmitter in setup.site.transmitter:
        if transmitter.measure:
            chain.check_covers(transmitter.frequency_hz)
    # Of the calibration files, the simulator itself reads only the installed pattern.
    pickups = [
        Pickup(own.gain_dbi, own.elevation_pattern.at) if own and antenna.named_files() else None
        for own, (antenna, _) in zip((chain, chain.second), setup.system.receiving, strict=False)
    ]
    world = World(setup, conditions, pickup=pickups[0], second_pickup=pickups[-1], terrain=terrain or ())
    for warning in world.land.check(world.plans):
        log.warning("%s", warning)
    rehearsal = Rehearsal(world, "guided" if technician else pilot, technician=technician)
    posix = os.name == "posix"
    simulation = simulate(
        world,
        transport or ("pty" if posix else "socket"),
        fix_rate_hz=fix_rate_hz,
        dialect=dialect,
        faults=fault or (),
        needs_corrections=caster,
        leap_second_in_s=leap_second,
    )
    with stop_requests(duration) as stopping, simulation as running, ExitStack() as stack:
        words = ["aerolobe", "fly", "--site", str(site.absolute()), "--system", str(system.absolute())]
        words += ["--gps", running.gps_port, "--receiver", running.receiver_resource]
        for resource in running.receiver_resources[1:]:
            words += ["--second-receiver", resource]
        if caster:
            words += ["--corrections", stack.enter_context(casting()).url]
        words += ["--out", time.strftime("flight-%Y%m%d-%H%M%S.h5", time.gmtime())]
        log.info(
            "Simulating %s. %s Ctrl-C stops it. Record from another terminal:", setup.site.name, rehearsal.opening()
        )
        print(shlex.join(words) if posix else subprocess.list2cmdline(words), flush=True)
        lookout = stack.enter_context(closing(Lookout(running)))
        while not stopping():
            if not rehearsal.step(running, lookout):
                raise typer.Exit(1)
            time.sleep(_STEP_S)
