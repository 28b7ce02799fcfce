"""A flight's stints: each is what one run of the recorder added to it.

A computer's monotonic clock starts anew when it does. So a later stint's stamps are shifted to lie after all earlier
ones, and an event of kind `resume` says where they begin.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Ints
from core.flight import Event, Fixes, Levels

GAP_S = 1e5
"""Between two stints' stamps. It is so wide that the clock's fit finds the step even if the event is lost."""


def stint_starts_s(events: Sequence[Event]) -> list[float]:
    """The stamp at which each stint but the first begins."""
    starts_s = [event.data["stamps_from_s"] for event in events if event.kind == "resume"]
    return sorted(set(filter(np.isfinite, starts_s)))


def stint_of(stamp_s: ArrayLike, starts_s: Sequence[float]) -> Ints:
    """Counted from 0."""
    return np.searchsorted(starts_s, np.asarray(stamp_s), "right")


def shifted(
    fixes: Fixes, levels: Levels, events: Sequence[Event], shift_s: float
) -> tuple[Fixes, Levels, Sequence[Event]]:
    """With every stamp of the monotonic clock so much later."""
    return (
        replace(fixes, arrival_s=fixes.arrival_s + shift_s),
        replace(levels, monotonic_s=levels.monotonic_s + shift_s),
        [_shifted_event(event, shift_s) for event in events],
    )


def _shifted_event(event: Event, shift_s: float) -> Event:
    data = dict(event.data)
    if "monotonic_s" in data:
        data["monotonic_s"] += shift_s
    if "dated_fix" in data:
        arrival_s, time_s = data["dated_fix"]
        data["dated_fix"] = [arrival_s + shift_s, time_s]
    return replace(event, data=data)
