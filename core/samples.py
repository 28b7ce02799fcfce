"""Levels joined to positions: the one computation of ERP, live and after the flight."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core import link
from core.arrays import Bools, Columns, Floats, Ints, column
from core.chain import ReceiveChain
from core.flight import Flag, Levels
from core.geometry import to_polar
from core.pickup import pickup_of
from core.settings.site import Site
from core.track import Track
from core.units import is_level
from core.utc import leap_midnights_s, with_leaps_s, without_leaps_s


@dataclass(frozen=True, eq=False)
class Samples(Columns):
    """A row for each level. One with any flag is kept, and left out of every average."""

    time_s: Floats = column("s")
    frequency_hz: Floats = column("Hz")
    polarisation: Ints = column("as in Levels", np.uint8, 0)
    range_m: Floats = column("m")
    azimuth_deg: Floats = column("degree")
    elevation_deg: Floats = column("degree")
    level_dbm: Floats = column("dBm")
    eirp_dbw: Floats = column("dBW")
    flags: Ints = column("bits of Flag", np.uint16, 0)
    leap: Ints = column("as in Levels", np.uint8, 0)

    @property
    def erp_dbw(self) -> Floats:
        return link.erp_dbw(self.eirp_dbw)


def measure(levels: Levels, track: Track, chain: ReceiveChain, site: Site, clock_offset_s: float = 0.0) -> Samples:
    """Places each level from its own station's phase centre. `clock_offset_s` is how far the level clock was ahead."""
    time_s, leap = levels.time_s - clock_offset_s, levels.leap
    if midnights_s := leap_midnights_s(track.fixes.time_s, track.fixes.leap):
        # A level log that knows nothing of the leap second means 00:00:00 by the whole of that Unix second.
        plain = np.isin(np.floor(levels.time_s), midnights_s) & (leap == 0)
        even_s = with_leaps_s(levels.time_s, midnights_s) + np.where(plain, 1 - levels.time_s % 1, 0)
        time_s = without_leaps_s(even_s - clock_offset_s, midnights_s)
        leap = np.isin(np.floor(time_s), midnights_s).astype(np.uint8)
    range_m, azimuth_deg, elevation_deg = to_polar(_from_own_centres_m(track.at(time_s), levels, site))
    has_level, located = is_level(levels.level_dbm), range_m > 0
    level_dbm = np.where(has_level, levels.level_dbm, np.nan)
    gain_dbi = chain.gain_dbi(levels.frequency_hz, levels.polarisation) + _pickup_db(levels, time_s, track, chain, site)
    eirp_dbw = link.eirp_dbw(level_dbm, range_m, levels.frequency_hz, gain_dbi)
    eirp_dbw = np.where(located, eirp_dbw, np.nan)
    flags = levels.flags.astype(np.uint16)
    for flag, applies in (
        (Flag.NO_LEVEL, ~has_level),
        (Flag.NO_TIME, np.isnan(time_s)),
        (Flag.NO_POSITION, ~located),
        (Flag.NO_GAIN, has_level & located & np.isnan(eirp_dbw)),
    ):
        flags[applies] |= np.uint16(flag)
    return Samples.of(
        time_s=time_s,
        frequency_hz=levels.frequency_hz,
        polarisation=levels.polarisation,
        range_m=range_m,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        level_dbm=level_dbm,
        eirp_dbw=eirp_dbw,
        flags=flags,
        leap=leap,
    )


def _pickup_db(levels: Levels, time_s: Floats, track: Track, chain: ReceiveChain, site: Site) -> Floats | float:
    if not any(each and each.follows_airframe for each in (chain, chain.second)):
        return 0.0
    gain_db = np.zeros(len(levels))
    for frequency_hz, code, rows in each_channel(levels):
        if (pickup := pickup_of(track, chain, site, frequency_hz, code)) is not None:
            gain_db[rows] = pickup.at(pickup.gain_db, time_s[rows])
    return gain_db


def each_channel(rows: Levels | Samples) -> Iterator[tuple[float, int, Bools]]:
    """Each frequency and polarisation, with its rows."""
    for frequency_hz in np.unique(rows.frequency_hz).tolist():
        tuned = rows.frequency_hz == frequency_hz
        for code in np.flatnonzero(np.bincount(rows.polarisation[tuned])).tolist():
            yield frequency_hz, code, tuned & (rows.polarisation == code)


def of_station(rows: Levels | Samples, site: Site, frequency_hz: float) -> Bools:
    """Marks the rows of the transmitter on this frequency."""
    heard = {each_hz: site.transmitter_at(each_hz) for each_hz in np.unique(rows.frequency_hz).tolist()}
    return np.isin(rows.frequency_hz, [hz for hz, each in heard.items() if each and each.frequency_hz == frequency_hz])


def _from_own_centres_m(local_m: Floats, levels: Levels, site: Site) -> Floats:
    if any(map(site.raised_m, site.transmitter)):
        for frequency_hz in np.unique(levels.frequency_hz).tolist():
            if transmitter := site.transmitter_at(frequency_hz):
                local_m[levels.frequency_hz == frequency_hz, 2] -= site.raised_m(transmitter)
    return local_m
