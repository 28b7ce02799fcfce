"""The console's main plot: a run's raw ERP, with what the licence allows and what the antenna should give."""

import numpy as np

from acquisition.live.coverage import STEPS, Ruler
from acquisition.live.runs import ChannelKey, ListedRun, LiveRun
from antennas.licence import site_licence
from antennas.site_files import expected_erp_dbw, expected_is_absolute
from core.arrays import Floats, floats
from core.feed.frames import Plot
from core.geometry import to_polar
from core.settings.setup import Setup

_NOTHING = floats([])


class Plots:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._made_for: tuple[Ruler, float] | None = None
        self._expected_dbw, self._absolute = _NOTHING, True
        self._limit_dbw = _NOTHING

    def plot(self, entry: ListedRun, attempt: LiveRun, channels: list[ChannelKey], here_m: Floats | None) -> Plot:
        """Of the first of `channels`. A gap in any of them is a gap."""
        ruler, guide, channel = entry.ruler, attempt.guide, channels[0] if channels else None
        if channel and self._made_for != (ruler, channel[0]):
            self._look_up(ruler, channel[0])
        kept = [each for each in entry.attempts if not each.rejected]
        tally = entry.tally(channel) if kept or channel is None else attempt.tallies[channel]
        lacking = entry.lacking(channels)
        # On a first attempt, what is still ahead is not yet a gap.
        due = ruler.passed(guide.flown) if kept == [attempt] else bool(kept)
        return Plot(
            axis=ruler.axis,
            place=ruler.shown(ruler.middles),
            low_dbw=tally.low_dbw,
            high_dbw=tally.high_dbw,
            expected_dbw=self._expected_dbw if self._absolute else _fitted(self._expected_dbw, tally.high_dbw),
            expected_is_shape=not self._absolute,
            limit_dbw=self._limit_dbw,
            here=None if here_m is None else ruler.shown(guide.along(here_m[None]))[0],
            gaps=ruler.stretches(lacking & due),
            covered=1 - lacking.mean(),
            counted=bool(kept),
        )

    def _look_up(self, ruler: Ruler, frequency_hz: float) -> None:
        self._made_for = ruler, frequency_hz
        self._expected_dbw = self._limit_dbw = _NOTHING
        transmitter = self._setup.site.transmitter_at(frequency_hz)
        if transmitter is None:
            return
        _, azimuth_deg, elevation_deg = to_polar(ruler.local_m(ruler.middles))
        expected_dbw = expected_erp_dbw(self._setup, transmitter, azimuth_deg, elevation_deg)
        if expected_dbw is not None:
            self._expected_dbw, self._absolute = expected_dbw, expected_is_absolute(self._setup, transmitter)
        if ruler.axis == "azimuth" and (licence := site_licence(self._setup, transmitter)):
            limit_dbw = np.interp(np.arange(360), licence.azimuth_deg, licence.limit_dbw, period=360)
            self._limit_dbw = np.where(licence.unlisted(), np.nan, limit_dbw)


def _fitted(shape_db: Floats, measured_dbw: Floats) -> Floats:
    """A pattern that has no level of its own is laid on the measurement."""
    difference_db = (measured_dbw - shape_db) if len(shape_db) == STEPS else _NOTHING
    known = np.isfinite(difference_db)
    return shape_db + float(np.median(difference_db[known])) if known.any() else _NOTHING
