"""The instruments, running."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import InputError, quoted, suggestion
from hardware_sim.dialects import DIALECTS
from hardware_sim.faults import Faults
from hardware_sim.gnss import Gnss
from hardware_sim.ports import pseudo_terminal, repeating, scpi_port, serial_socket
from hardware_sim.receiver import SimulatedReceiver
from hardware_sim.timing import TrueClock
from hardware_sim.world import World

# More than the time between two levels, with any usual measuring time.
_IN_USE_S = 1.5


@dataclass(frozen=True)
class Simulator:
    world: World
    gps_port: str
    receiver_resources: Sequence[str]
    """One for each antenna of the system file."""
    clock: TrueClock
    faults: Faults
    gnss: Gnss
    receivers: Sequence[SimulatedReceiver]

    @property
    def receiver_resource(self) -> str:
        return self.receiver_resources[0]

    @property
    def start_s(self) -> float:
        """The Unix time at which the world's own time is 0."""
        return self.clock.start_s

    @property
    def in_use(self) -> bool:
        """Whether anybody is taking its fixes or its levels."""
        since_s = self.clock.elapsed_s() - _IN_USE_S
        return self.gnss.is_read or any(each.served[-1][0] > since_s for each in self.receivers if each.served)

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
    dialect: str | None = None,
    faults: Sequence[str] = (),
    needs_corrections: bool = False,
    leap_second_in_s: int | None = None,
) -> Iterator[Simulator]:
    """Serve the world from threads of this process. `drift_ppm` is how much faster GNSS time runs than ours.

    Without a `dialect`, each receiver speaks that of its model in the system file, or else the simulator's own.
    """
    if dialect is not None and dialect not in DIALECTS:
        raise InputError(f"--dialect: none is called {quoted(dialect)}. {suggestion(dialect, DIALECTS)}")
    if not 1 <= fix_rate_hz <= 50:
        raise InputError(f"--fix-rate-hz must be from 1 to 50, not {fix_rate_hz:g}.")
    clock = TrueClock(drift_ppm, leap_second_in_s)
    planned = Faults(clock, faults)
    gnss = Gnss(world, clock, planned, fix_rate_hz, jitter_ms / 1e3, needs_corrections)
    models = [(settings.model or "").strip().lower() for _, settings in world.setup.system.receiving]
    receivers = [
        SimulatedReceiver(world, clock, dialect or (model if model in DIALECTS else "simulator"), planned, antenna)
        for antenna, model in enumerate(models)
    ]
    with ExitStack() as stack:
        serial_port = pseudo_terminal if transport == "pty" else serial_socket
        gps_port, send = stack.enter_context(
            serial_port(gnss.hear, lambda: "gnss-unplugged" in planned, gnss.note_read)
        )
        resources = [stack.enter_context(scpi_port(each.answer, each.unplugged)) for each in receivers]
        stack.enter_context(repeating(lambda: gnss.send_epoch(send)))
        yield Simulator(world, gps_port, resources, clock, planned, gnss, receivers)
