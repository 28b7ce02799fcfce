"""The last seconds of the two streams: enough to guide by, and to give each level its position."""

import math
from collections import deque

import numpy as np

from acquisition.live.coverage import planes_of
from acquisition.live.guidance.navigation import Motion
from core.arrays import Bools, Floats
from core.chain import ReceiveChain
from core.errors import InputError
from core.feed.frames import Lateness
from core.flight import UNUSABLE_FIXES, ChannelKey, Fixes, Flag, Levels, Polarisation, Quality
from core.pickup import pickup_of
from core.samples import Samples, measure
from core.settings.setup import Setup
from core.track import Track, check_heights, locate
from core.units import decibels, power_ratio

_KEPT_S = 6.0
_MOST_WAITING = 500
_RATE_S = 3.0
_CHANNEL_S = 5.0
_RECENT_S = 2.0
_TRAIL_POINTS = 1000
_TRAIL_STEP_S = 0.5


class Rate:
    """Things a second, over the last few seconds."""

    def __init__(self) -> None:
        self._counts: deque[tuple[float, int]] = deque()

    def add(self, count: int, now_s: float) -> None:
        self._counts.append((now_s, count))

    def hz(self, now_s: float) -> float:
        while self._counts and self._counts[0][0] < now_s - _RATE_S:
            self._counts.popleft()
        if len(self._counts) < 2:
            return 0.0
        span_s = self._counts[-1][0] - self._counts[0][0]
        return (sum(count for _, count in self._counts) - self._counts[0][1]) / span_s if span_s > 0 else 0.0


class Positions:
    def __init__(self, setup: Setup) -> None:
        self._antenna, self._offset_m = setup.site.antenna, setup.system.antenna.offset_m
        self._fixes, self._lateness = Fixes.of(), Lateness()
        self.track: Track = locate(self._fixes, self._antenna)
        self.motion: Motion | None = None
        """None unless the latest fix gives a position."""
        self.fresh_s = -math.inf
        """When the latest fix would have arrived, had nothing held it up."""
        self.quality, self.satellites, self.problem = Quality.NO_FIX, math.nan, ""
        self.rate = Rate()
        self.trail_m: deque[Floats] = deque(maxlen=_TRAIL_POINTS)
        self._trail_s = -math.inf

    def add(self, fixes: Fixes, now_s: float) -> bool:
        """Says whether there was a new one. A receiver that repeats its last epoch gives nothing new."""
        fixes = fixes.take(np.isfinite(fixes.time_s))
        before_s = self._fixes.time_s[-1] if len(self._fixes) else -math.inf
        if not len(fixes) or fixes.time_s[-1] == before_s:
            return False
        time_s = float(fixes.time_s[-1])
        if time_s < before_s:
            # A leap second, or the fix after one with a wrong time.
            self._fixes, self._lateness = Fixes.of(), Lateness()
        self.rate.add(len(fixes), now_s)
        arrival_s = float(np.fmin(fixes.arrival_s[-1], now_s))
        self.fresh_s = arrival_s - self._lateness.of_s(arrival_s, time_s)
        self.quality, self.satellites = Quality(int(fixes.quality[-1])), float(fixes.satellites[-1])
        joined = Fixes.join([self._fixes, fixes])
        self._fixes = joined.take((joined.time_s > time_s - _KEPT_S) & (joined.time_s <= time_s))
        self.track = locate(self._fixes, self._antenna, self._offset_m)
        located = len(self.track.fixes) and self.track.fixes.time_s[-1] == time_s
        self.motion, self.problem = (Motion.of(self.track), "") if located else (None, self._why_not(fixes))
        if self.motion and abs(time_s - self._trail_s) >= _TRAIL_STEP_S:
            self._trail_s = time_s
            self.trail_m.append(self.motion.here_m[:2].copy())
        return True

    def recent_m(self, span_s: float, now_s: float) -> Floats:
        """The last seconds of the track. Empty unless it has them all, and is live."""
        time_s = self.track.fixes.time_s
        whole = self.motion and now_s - self.fresh_s < span_s and time_s[-1] - time_s[0] >= span_s
        return self.track.local_m[time_s >= time_s[-1] - span_s] if whole else np.empty((0, 3))

    def _why_not(self, fixes: Fixes) -> str:
        if self.quality in UNUSABLE_FIXES:
            return ""
        try:
            check_heights(fixes.take(slice(-1, None)), self._antenna, "GNSS")
        except InputError as error:
            return str(error)
        return ""


class Signals:
    """Levels wait here for the fix that follows them."""

    def __init__(self, setup: Setup) -> None:
        self._chain, self._site = ReceiveChain.of(setup), setup.site
        self._waiting: deque[Levels] = deque(maxlen=_MOST_WAITING)
        self._heard_s: dict[ChannelKey, float] = {}
        self._shown: ChannelKey | None = None
        self.held_hz: float | None = None
        """The frequency that the receiver has been told to stay on."""
        self._flagged_s = {Flag.OVERLOAD: -math.inf, Flag.NOISE_FLOOR: -math.inf}
        self._level_dbm: dict[ChannelKey, tuple[float, float]] = {}
        self._erp_dbw: dict[ChannelKey, tuple[float, float]] = {}
        self._new: list[Levels] = []
        self._off_sector: tuple[float, Track, ChannelKey, float] | None = None
        """Of the latest sample without a gain: when it came, its track and channel, and its own time."""
        self.rate = Rate()

    def add(self, levels: Levels) -> None:
        self._new.append(levels)

    def measure(self, track: Track, now_s: float) -> list[tuple[ChannelKey, Samples]]:
        """The samples that can be placed by now, by channel."""
        if self._new:
            self._note(Levels.join(self._new), now_s)
            self._new = []
        if not self._waiting or not len(track.fixes):
            return []
        levels = Levels.join(self._waiting)
        ahead_s = levels.time_s - track.fixes.time_s[-1]
        self._waiting.clear()
        self._waiting.append(
            levels.take((ahead_s > 0) & (levels.time_s > np.nanmax(levels.time_s, initial=0) - _KEPT_S))
        )
        samples = measure(levels.take(ahead_s <= 0), track, self._chain, self._site)
        parts = [(channel, samples.take(rows)) for channel, rows in by_channel(samples)]
        for channel, part in parts:
            if len(known_dbw := part.erp_dbw[np.isfinite(part.eirp_dbw)]):
                self._erp_dbw[channel] = now_s, float(known_dbw[-1])
            if len(lost_s := part.time_s[(part.flags & Flag.NO_GAIN.value) > 0]):
                self._off_sector = now_s, track, channel, float(lost_s[-1])
        return parts

    def off_sector_deg(self, now_s: float) -> float | None:
        """The tower's bearing from the nose, if a recent level came from outside the calibrated sector."""
        if self._off_sector is None or now_s - self._off_sector[0] >= _RECENT_S:
            return None
        _, track, channel, time_s = self._off_sector
        pickup = pickup_of(track, self._chain, self._site, *channel)
        bearing_deg = math.nan if pickup is None else float(pickup.bearing_deg[np.abs(pickup.time_s - time_s).argmin()])
        return bearing_deg if math.isfinite(bearing_deg) else None

    @property
    def channels(self) -> list[ChannelKey]:
        """Those that the receiver was last measuring."""
        latest_s = max(self._heard_s.values(), default=0.0)
        heard = sorted(channel for channel, at_s in self._heard_s.items() if at_s > latest_s - _CHANNEL_S)
        return [channel for channel in heard if self.held_hz in (None, channel[0])]

    @property
    def views(self) -> list[ChannelKey]:
        """What can be shown, the one shown first. Where both planes are measured, their total comes before them."""
        heard = self.channels
        both = [hz for hz, code in heard if code == Polarisation.H and (hz, Polarisation.V) in heard]
        views = sorted([*((hz, Polarisation.TOTAL) for hz in both), *heard], key=lambda view: view[0])
        first = views.index(self._shown) if self._shown in views else 0
        return views[first:] + views[:first]

    def show_next(self) -> None:
        if len(views := self.views) < 2:
            raise InputError("Only one channel is being measured.")
        self._shown = views[1]

    def flagged(self, flag: Flag, now_s: float) -> bool:
        """It stays on long enough to be seen."""
        return now_s - self._flagged_s[flag] < _RATE_S

    def latest(self, now_s: float) -> tuple[float | None, float | None]:
        """The shown channel's level in dBm and its ERP in dBW, if they are recent."""
        planes = planes_of(next(iter(self.views), (0.0, 0)), self.channels)

        def total(latest: dict[ChannelKey, tuple[float, float]]) -> float | None:
            at_s, value_db = zip(*(latest.get(each, (-math.inf, 0.0)) for each in planes), strict=True)
            return float(decibels(power_ratio(value_db).sum())) if now_s - min(at_s) < _RECENT_S else None

        return total(self._level_dbm), total(self._erp_dbw)

    def _note(self, levels: Levels, now_s: float) -> None:
        self._waiting.append(levels)
        known = np.isfinite(levels.level_dbm)
        if known.any():
            self.rate.add(int(known.sum()), now_s)
        for flag in self._flagged_s:
            if (levels.flags & flag.value).any():
                self._flagged_s[flag] = now_s
        for channel, rows in by_channel(levels):
            self._heard_s[channel] = now_s
            if (rows & known).any():
                self._level_dbm[channel] = now_s, float(levels.level_dbm[rows & known][-1])


def by_channel(rows: Levels | Samples) -> list[tuple[ChannelKey, Bools]]:
    known = np.isfinite(rows.frequency_hz)
    channels = set(zip(rows.frequency_hz[known].tolist(), rows.polarisation[known].tolist(), strict=True))
    return [(each, (rows.frequency_hz == each[0]) & (rows.polarisation == each[1])) for each in channels]
