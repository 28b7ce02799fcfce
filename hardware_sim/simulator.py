"""Both instruments, running."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from core.arrays import Floats
from hardware_sim.gnss import send_nmea
from hardware_sim.ports import pseudo_terminal, scpi_port, serial_socket
from hardware_sim.receiver import Receiver
from hardware_sim.timing import TrueClock
from hardware_sim.world import World


@dataclass(frozen=True)
class Simulator:
    world: World
    gps_port: str
    receiver_resource: str
    start_s: float
    """The Unix time at which the world's own time is 0."""

    @property
    def lap_time_s(self) -> float:
        """Of the first run, in real seconds."""
        return self.world.lap_time_s

    def true_erp_dbw(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        return self.world.true_erp_dbw(azimuth_deg, elevation_deg)


@contextmanager
def simulate(
    world: World,
    transport: Literal["socket", "pty"] = "socket",
    *,
    fix_rate_hz: float = 20.0,
    jitter_ms: float = 2.0,
    drift_ppm: float = 20.0,
) -> Iterator[Simulator]:
    """Serve the world from threads of this process. `drift_ppm` is how much faster GNSS time runs than ours."""
    clock, stop = TrueClock(drift_ppm), threading.Event()
    serial_port = pseudo_terminal() if transport == "pty" else serial_socket()
    with serial_port as (gps_port, send), scpi_port(Receiver(world, clock).answer) as resource:
        gnss = threading.Thread(
            target=send_nmea, args=(world, clock, send, stop, fix_rate_hz, jitter_ms / 1e3), daemon=True
        )
        gnss.start()
        try:
            yield Simulator(world, gps_port, resource, clock.start_s)
        finally:
            stop.set()
            gnss.join()
