"""A flight as the analysis holds it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from core.chain import ReceiveChain
from core.flight import ChannelKey, Fixes, Flight, Levels, RecordedRun
from core.samples import Samples
from core.settings.setup import Setup
from core.track import Track
from postprocess.options import Restoration
from postprocess.selection.following import GuidedTrack
from postprocess.selection.listed import RunList
from postprocess.selection.runs import FlownRun


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    stored: Flight
    setup: Setup
    chain: ReceiveChain
    track: Track
    samples: Samples
    """In order of time."""
    runs: list[FlownRun]
    uncalibrated: list[str]
    """Why its levels are not absolute: `no_unit`, `no_gain`, `receiver`."""
    marked: list[RecordedRun]
    """What the crew started and stopped, rejected or not, with the parts of one flying joined."""
    listed: RunList
    """Empty for an import, which no console guided."""
    guided: GuidedTrack
    frozen: set[ChannelKey] = field(default_factory=set)
    """The channels that gave nothing but stuck levels, which are kept so that their pattern can show it."""
    restored: list[tuple[RecordedRun, Restoration]] = field(default_factory=list)
    """Of `marked`, those that the crew had rejected."""

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, which has its channel's points, and must not wait for every channel's levels."""
        state = vars(self) | {"stored": replace(self.stored, fixes=Fixes.of(), levels=Levels.of())}
        del state["samples"]
        return state

    @property
    def is_numbered(self) -> bool:
        """Whether the crew's runs carry the console's numbers."""
        return any(each.number > 0 for each in self.marked)

    def is_restored(self, run: FlownRun) -> bool:
        return any(each.start_s <= run.start_s <= each.end_s for each, _ in self.restored)

    def rows_between(self, start_s: float, end_s: float) -> slice:
        """The rows of `samples` from one time to another, both included."""
        time_s = self.samples.time_s
        return slice(int(np.searchsorted(time_s, start_s)), int(np.searchsorted(time_s, end_s, "right")))

    def between(self, start_s: float, end_s: float) -> Samples:
        """The samples from one time to another, as a view, so that flags set on it are the flight's."""
        return self.samples.take(self.rows_between(start_s, end_s))

    def during(self, run: FlownRun) -> Samples:
        return self.between(run.start_s, run.end_s)
