"""Every station's margin to its licence, from the raw ERP on the circles so far."""

from collections import defaultdict

import numpy as np

from acquisition.live.coverage import STEPS, Tally, power_sum_dbw
from acquisition.live.listed import ListedRun
from antennas.licence import site_licence
from core.arrays import Floats, floats
from core.feed.frames import Margin
from core.flight import ChannelKey, Polarisation
from core.settings.setup import Setup
from core.settings.site import Transmitter

# Decibels averaged over 5° lose much of a reflection's ripple, and little of a pattern.
_AVERAGED_STEPS = 5 * STEPS // 360


def limit_dbw(setup: Setup, transmitter: Transmitter) -> Floats:
    """At each whole degree of azimuth, and NaN where the licence lists none. Empty with no licence."""
    licence = site_licence(setup, transmitter)
    if licence is None:
        return floats([])
    limits_dbw = np.interp(np.arange(360), licence.azimuth_deg, licence.limit_dbw, period=360)
    return np.where(licence.unlisted(), np.nan, limits_dbw)


def station_name(transmitter: Transmitter) -> str:
    return transmitter.label[:80]


class Margins:
    def __init__(self, setup: Setup) -> None:
        self._stations = [(each, limit_dbw(setup, each)) for each in setup.site.transmitter if each.measure]
        self._site = setup.site

    def of(self, runs: list[ListedRun]) -> tuple[Margin, ...]:
        """The laps of a group are averaged. Among groups, the least margin counts."""
        groups: dict[str | int, list[ListedRun]] = defaultdict(list)
        for place, each in enumerate(runs):
            if each.plan.kind == "circle" and each.kept:
                groups[each.plan.group or place].append(each)
        channels = {key for group in groups.values() for each in group for live in each.kept for key in live.tallies}
        margins = []
        for transmitter, limits_dbw in self._stations:
            planes = [each for each in channels if self._site.transmitter_at(each[0]) is transmitter]
            margins_db = np.full(STEPS, np.nan)
            for group in groups.values() if planes and len(limits_dbw) else ():
                margins_db = np.fmin(margins_db, np.repeat(limits_dbw, STEPS // 360) - _erp_dbw(group, planes))
            known = np.isfinite(margins_db).any()
            margins.append(
                Margin(
                    station=station_name(transmitter),
                    frequency_hz=transmitter.frequency_hz,
                    margin_db=np.nanmin(margins_db) if known else None,
                    azimuth_deg=(np.nanargmin(margins_db) + 0.5) * 360 / STEPS if known else None,
                    licensed=bool(len(limits_dbw)),
                    one_plane=_misses_power(transmitter, planes),
                )
            )
        return tuple(margins)


def _erp_dbw(group: list[ListedRun], planes: list[ChannelKey]) -> Floats:
    flyings = [live for each in group for live in each.kept]
    tallies = [Tally.joined(group[0].ruler, [x.tallies[key] for x in flyings if key in x.tallies]) for key in planes]
    raw_dbw = power_sum_dbw([each.mean_dbw for each in tallies])
    around_dbw = raw_dbw[(np.arange(STEPS)[:, None] + np.arange(_AVERAGED_STEPS) - _AVERAGED_STEPS // 2) % STEPS]
    count = np.isfinite(around_dbw).sum(axis=1)
    return floats(np.nansum(around_dbw, axis=1) / np.where(count >= _AVERAGED_STEPS / 2, count, np.nan))


def _misses_power(transmitter: Transmitter, planes: list[ChannelKey]) -> bool:
    if len(planes) != 1 or planes[0][1] == Polarisation.TOTAL:
        return False
    heard = Polarisation(planes[0][1])
    crossed = heard != Polarisation.AS_TRANSMITTED and transmitter.polarisation not in (None, heard.name)
    return transmitter.polarisation == "mixed" or crossed
