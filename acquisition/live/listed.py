"""A run of the console's list, and what has been flown of it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from acquisition.live.coverage import Ruler, Tally
from acquisition.live.guidance.guide import Guide
from acquisition.live.guidance.navigation import headings_deg
from core.arrays import Bools, Floats
from core.feed.frames import Gaps, Offer
from core.flight import ChannelKey, Flag
from core.samples import Samples
from core.settings.runs import RunPlan
from core.track import Track
from planning.envelope.space import Breach, Envelope


@dataclass(eq=False)
class LiveRun:
    """One flying of a run. Until it is started, it only holds a preview."""

    guide: Guide
    tallies: dict[ChannelKey, Tally]
    rejected: bool = False

    def count(self, channel: ChannelKey, samples: Samples, track: Track, swept_deg: float | Floats) -> None:
        """Only good samples count: those with no flag, taken within both tolerances."""
        path, local_m = self.guide.path, track.at(samples.time_s)
        usable, heading_deg = samples.flags == 0, np.full(len(samples), np.nan)
        if path.plan.kind == "pirouette":
            # It is flown to find the gain, so it wants the directions in which that is not known yet.
            usable, heading_deg = usable | (samples.flags == Flag.NO_GAIN), headings_deg(track, samples.time_s)
        good = usable & path.on_path(local_m, swept_deg)
        self.tallies[channel].add(path.places(local_m, heading_deg)[good], samples.erp_dbw[good])


@dataclass(eq=False)
class ListedRun:
    """Its flyings add up, so that flying a sector again fills its gap."""

    plan: RunPlan
    ruler: Ruler
    breach: Breach | None
    flyings: list[LiveRun] = field(default_factory=list)
    complete: bool = False
    offer: Offer | None = None
    no_offer: str = ""

    @classmethod
    def of(cls, plan: RunPlan, envelope: Envelope) -> Self:
        return cls(plan, Ruler.of(plan, envelope.centre_height_m), envelope.run_breach(plan))

    def fresh(self, envelope: Envelope, *, holding: bool = False) -> LiveRun:
        guide = Guide(self.plan, envelope, unsafe=self.breach is not None, holding=holding)
        return LiveRun(guide, defaultdict(lambda: Tally(self.ruler)))

    @property
    def kept(self) -> list[LiveRun]:
        return [each for each in self.flyings if not each.rejected]

    def tally(self, channel: ChannelKey) -> Tally:
        return Tally.joined(self.ruler, [each.tallies[channel] for each in self.kept if channel in each.tallies])

    def lacking(self, channels: Iterable[ChannelKey]) -> Bools:
        """The cells in which any of the channels has too few good samples."""
        none = np.zeros_like(self.ruler.needed)
        good = [sum((each.tallies[key].good for each in self.kept if key in each.tallies), none) for key in channels]
        return np.asarray(np.min(good or [none], axis=0) < self.ruler.needed)

    def gaps(self, live: LiveRun, channels: Iterable[ChannelKey]) -> Gaps:
        """On a first flying, what is still ahead is not yet a gap."""
        first = self.kept == [live] and live.guide.running
        due = self.ruler.passed(live.guide.flown) if first else bool(self.kept)
        return self.ruler.stretches(self.lacking(channels) & due)
