"""The console's main plot: a run's raw ERP, with what the licence allows and what the antenna should give."""

import numpy as np

from acquisition.live.coverage import STEPS, Ruler, planes_of, power_sum_dbw
from acquisition.live.guidance.navigation import Motion
from acquisition.live.listed import ListedRun, LiveRun
from acquisition.live.margins import limit_dbw
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats, floats
from core.feed.frames import Plot
from core.flight import ChannelKey
from core.geometry import to_polar
from core.settings.setup import Setup

_NOTHING = floats([])


class Plots:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._made_for: tuple[Ruler, float] | None = None
        self._expected_dbw, self._absolute = _NOTHING, True
        self._limit_dbw = _NOTHING

    def plot(
        self,
        listed: ListedRun,
        live: LiveRun,
        view: ChannelKey | None,
        channels: list[ChannelKey],
        motion: Motion | None,
    ) -> Plot:
        """A gap in any of the channels is a gap."""
        ruler, planes = listed.ruler, planes_of(view or (0.0, 0), channels)
        if view and self._made_for != (ruler, view[0]):
            self._look_up(ruler, view[0])
        tallies = [listed.tally(each) if listed.kept else live.tallies[each] for each in planes]
        high_dbw = power_sum_dbw([each.high_dbw for each in tallies])
        # Limit and expected pattern are of the total, so one plane of two is shown without them.
        one_of_two = len(planes) == 1 and sum(each[0] == planes[0][0] for each in channels) > 1
        expected_dbw = self._expected_dbw if self._absolute else _fitted(self._expected_dbw, high_dbw)
        here = live.guide.path.places(motion.here_m[None], floats([motion.heading_deg])) if motion else _NOTHING
        return Plot(
            axis=ruler.axis,
            place=ruler.shown(ruler.middles),
            low_dbw=power_sum_dbw([each.low_dbw for each in tallies]),
            high_dbw=high_dbw,
            expected_dbw=_NOTHING if one_of_two and self._absolute else expected_dbw,
            expected_is_shape=not self._absolute,
            limit_dbw=_NOTHING if one_of_two else self._limit_dbw,
            here=ruler.shown(here)[0] if np.isfinite(here).any() else None,
            gaps=listed.gaps(live, channels),
            covered=1 - listed.lacking(channels).mean(),
            counted=bool(listed.kept),
        )

    def _look_up(self, ruler: Ruler, frequency_hz: float) -> None:
        self._made_for = ruler, frequency_hz
        self._expected_dbw = self._limit_dbw = _NOTHING
        transmitter = self._setup.site.transmitter_at(frequency_hz)
        if transmitter is None:
            return
        raised_m = self._setup.site.raised_m(transmitter)
        _, azimuth_deg, elevation_deg = to_polar(ruler.local_m(ruler.middles) - floats([0, 0, raised_m]))
        expected_dbw = expected_erp_dbw(self._setup, transmitter, azimuth_deg, elevation_deg)
        if expected_dbw is not None:
            self._expected_dbw, self._absolute = expected_dbw, expected_is_absolute(self._setup, transmitter)
        if ruler.axis == "azimuth":
            self._limit_dbw = limit_dbw(self._setup, transmitter)


def _fitted(shape_db: Floats, measured_dbw: Floats) -> Floats:
    """A pattern that has no level of its own is laid on the measurement."""
    difference_db = (measured_dbw - shape_db) if len(shape_db) == STEPS else _NOTHING
    known = np.isfinite(difference_db)
    return shape_db + float(np.median(difference_db[known])) if known.any() else _NOTHING
