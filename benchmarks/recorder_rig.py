"""The recorder in a process of its own, for the benchmarks that run the simulator in theirs."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.settings.setup import Setup
from hardware_sim.example import write_example
from hardware_sim.simulator import Simulator
from hardware_sim.world import World


@contextmanager
def example_world() -> Iterator[tuple[Path, World]]:
    """A folder with the example's files. It has 5 ms of measuring time and 30 ms of GNSS latency."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder), World(Setup.load(*write_example(Path(folder))))


@contextmanager
def flying(folder: Path, simulator: Simulator, out: Path, *options: str) -> Iterator["subprocess.Popen[bytes]"]:
    """From the moment that both instruments are connected."""
    command = [sys.executable, "-P", "-m", "aerolobe", "fly", "--headless", "--out", str(out), *options]
    command += ["--site", str(folder / "site.toml"), "--system", str(folder / "system.toml")]
    command += ["--gps", simulator.gps_port, "--receiver", simulator.receiver_resource]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            assert process.stderr is not None
            connected = (line for line in process.stderr if b": connected" in line)
            next(connected), next(connected)
            yield process
        finally:
            process.kill()
