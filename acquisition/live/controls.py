"""What the live service needs of a recording, or of a replay that stands in for one."""

from dataclasses import dataclass
from typing import Any, Protocol

from core.settings.runs import RunPlan


@dataclass(frozen=True)
class Status:
    held_hz: float | None = None
    """The frequency that the receiver stays on, if it does."""
    attenuation_db: float | None = None
    disk_free_mb: float | None = None
    saving: bool = True
    no_levels: bool = False
    alarms: tuple[str, ...] = ()


class Controls(Protocol):
    """Called from the service's thread. None may wait; each raises InputError to refuse."""

    def note(self, kind: str, text: str, data: dict[str, Any], severity: int) -> None:
        """Log an event at the present time. It comes back in a batch."""

    def start_run(self, plan: RunPlan, number: int, *, continues: bool) -> None:
        """`number` is its place in the list. One that `continues` ends the open run, and is a further part of it."""

    def end_run(self) -> None: ...

    def reject_run(self) -> None:
        """The run in progress, or else the last one, with all its parts."""

    def next_frequency(self) -> None: ...

    def set_attenuation(self, attenuation_db: float) -> None: ...

    def self_test(self) -> None: ...

    def stop(self) -> None: ...

    def status(self) -> Status: ...
