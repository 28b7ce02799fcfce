"""Doubts from the levels themselves: a receiver that was stuck, overloaded or compressed."""

from collections.abc import Iterator

import numpy as np

from core.arrays import Bools, Floats, floats
from core.flight import Flag, Polarisation
from core.samples import Samples, each_channel
from core.settings.site import Transmitter
from core.units import decibels, power_ratio
from postprocess.selection.channels import ChannelRun, ChannelSamples, received_polarisation
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.set_up import set_ups
from postprocess.uncertainty.doubts.doubt import UNBOUNDED, Doubt, blocking

# A channel's strong levels, without its spikes.
_STRONG_PERCENTILE = 95
# A run gets a note once it has lost this share of a channel's levels in one way.
_NOTABLE_SHARE = 0.01
# A receiver's own ceiling may be this much under its stated overload.
_HEADROOM_DB = 1.0
_LOSSES = {
    Flag.FROZEN: "frozen",
    Flag.OVERLOAD: "overloaded",
    Flag.NOISE_FLOOR: "near_noise",
    Flag.NO_GAIN: "outside_sector",
}

# These are empirical. Levels are averaged in blocks of this many. A plateau is this many blocks in a row or more, all
# this near to the strong level, so that the crest of a fringe makes none.
_BLOCK_LEVELS, _PLATEAU_BLOCKS, _PLATEAU_DB = 20, 5, 0.4
# A ceiling must explain the plateaus this much better than a steady ERP, as the log of the odds, and leave no more than
# this many times the variance of noise.
_CEILING_LOG_ODDS, _CEILING_NOISES = 8.0, 2.0
# Along a radial, ERP that falls this much more than its ripple as the level rises is not the ground's doing.
_RADIAL_FALL_DB, _RADIAL_RISE_DB, _FEWEST_RADIAL_LEVELS = 3.0, 6.0, 90


def level_doubts(channel: ChannelSamples) -> list[Doubt]:
    """Those that hold for all of a channel's runs."""
    values = {"receiver": _receiver(channel.runs[0].flight, channel.polarisation), "runs": _numbers(channel.runs)}
    if any(_key(each) in each.flight.frozen for each in channel.runs):
        return [blocking("frozen", values, distorts=True)]
    has_ceiling, is_whole = _ceiling(channel.runs)
    if has_ceiling and is_whole:
        return [blocking("frozen", values, distorts=True)]
    if has_ceiling or any(_falls_inward(each, channel.aperture.far_field_m) for each in channel.of_kind("propagation")):
        return [Doubt("compressed", values, more_db=UNBOUNDED, distorts=True)]
    return []


def crowding_doubts(channel: ChannelSamples, flown: ChannelRun) -> Iterator[Doubt]:
    """A level just under the stated overload may be clipped. Stations that are each below it may pass it together."""
    flight = flown.flight
    which = flight.setup.system.receiver_of(channel.polarisation)
    settings = flight.setup.system.receiving[which][1]
    if settings.overload_dbm is None or not flight.stored.provenance.level_unit:
        return
    set_db = set_ups(channel, flown)[-1].attenuation_db
    overload_dbm = settings.overload_dbm + (0.0 if set_db is None else set_db - settings.attenuation_db)
    samples, code = flight.during(flown.run), _key(flown)[1]
    # A station whose levels the engineer left out still reached the receiver.
    heard = samples.flags & ~np.uint16(Flag.USER_EXCLUDED | Flag.OUTLIER) == 0
    strong_dbm = [
        np.percentile(samples.level_dbm[rows & heard], _STRONG_PERCENTILE)
        for _, each, rows in each_channel(samples)
        if each == code and heard[rows].any()
    ]
    values = {"receiver": _receiver(flight, channel.polarisation), "runs": [flown.number]}
    if len(strong_dbm) > 1 and (over_db := float(decibels(power_ratio(strong_dbm).sum())) - overload_dbm) > 0:
        yield Doubt("crowded", values | {"over_db": over_db}, more_db=UNBOUNDED, distorts=True)
    elif np.percentile(flight.samples.level_dbm[flown.points.row], _STRONG_PERCENTILE) > overload_dbm - _HEADROOM_DB:
        yield Doubt("near_overload", values, more_db=UNBOUNDED, distorts=True)


def lost_levels(flights: list[PreparedFlight]) -> Iterator[tuple[Transmitter, Doubt]]:
    """What each station's runs lost to the receiver. Those levels are left out, so these doubts widen nothing."""
    for number, flight, run in numbered_runs(flights):
        samples = flight.during(run)
        # An antenna that looks sideways is expected to lose the other runs.
        for flag, code in (each for each in _LOSSES.items() if each[0] != Flag.NO_GAIN or run.kind == "circle"):
            for frequency_hz, plane, rows in each_channel(samples) if (samples.flags & flag).any() else ():
                transmitter = flight.setup.site.transmitter_at(frequency_hz)
                if transmitter and np.mean((samples.flags[rows] & flag) > 0) > _NOTABLE_SHARE:
                    receiver = _receiver(flight, received_polarisation(flight, plane, transmitter))
                    yield transmitter, Doubt(code, {"receiver": receiver, "runs": [number]})


def censored(flown: ChannelRun, flag: Flag) -> Samples:
    """The samples of a channel's run that have this flag and no other."""
    samples, (frequency_hz, code) = flown.flight.during(flown.run), _key(flown)
    return samples.take(
        (samples.flags == flag) & (samples.frequency_hz == frequency_hz) & (samples.polarisation == code)
    )


def _key(flown: ChannelRun) -> tuple[float, int]:
    samples, row = flown.flight.samples, flown.points.row[0]
    return float(samples.frequency_hz[row]), Polarisation(samples.polarisation[row]).value


def _receiver(flight: PreparedFlight, polarisation: str | None) -> str:
    return polarisation if flight.setup.system.second_antenna and polarisation in ("H", "V") else "only"


def _numbers(runs: list[ChannelRun]) -> list[int]:
    return sorted({each.number for each in runs})


def _ceiling(runs: list[ChannelRun]) -> tuple[bool, bool]:
    """Whether the strongest levels stay put while the distance should move them, and whether there are no others."""
    parts = []
    for each in (each for each in runs if len(each.points) >= _BLOCK_LEVELS * _PLATEAU_BLOCKS):
        whole = len(each.points) // _BLOCK_LEVELS * _BLOCK_LEVELS
        level_dbm = each.flight.samples.level_dbm[each.points.row[:whole]].reshape(-1, _BLOCK_LEVELS)
        spreading_db = 20 * np.log10(each.points.range_m[:whole].reshape(-1, _BLOCK_LEVELS).mean(axis=1))
        noise_db2 = (np.diff(level_dbm) ** 2).mean(axis=1) / 2 / _BLOCK_LEVELS
        parts.append(floats([level_dbm.mean(axis=1), spreading_db, noise_db2]))
    if not parts:
        return False, False
    top_dbm = np.percentile(np.concatenate([each[0] for each in parts]), _STRONG_PERCENTILE)
    flat = [_plateaus(np.abs(each[0] - top_dbm) < _PLATEAU_DB) for each in parts]
    level_dbm, spreading_db, noise_db2 = np.hstack([each[:, rows] for each, rows in zip(parts, flat, strict=True)])
    if len(level_dbm) < 2 * _PLATEAU_BLOCKS:
        return False, False
    # The least variance stands for the rounding of a log.
    as_ceiling_db2, as_erp_db2 = (float(np.var(each)) + 1e-5 for each in (level_dbm, level_dbm + spreading_db))
    log_odds = len(level_dbm) / 2 * np.log(as_erp_db2 / as_ceiling_db2)
    has_ceiling = log_odds > _CEILING_LOG_ODDS and as_ceiling_db2 < _CEILING_NOISES * (noise_db2.mean() + 1e-5)
    return bool(has_ceiling), all(np.ptp(each[0]) < 2 * _PLATEAU_DB for each in parts)


def _plateaus(near: Bools) -> Bools:
    """The long stretches of `near`, without their ends, where the level is still on its way."""
    inside = np.zeros(len(near), bool)
    for first, end in np.flatnonzero(np.diff(np.pad(near, 1))).reshape(-1, 2).tolist():
        inside[first + 1 : end - 1] = end - first >= _PLATEAU_BLOCKS
    return inside


def _falls_inward(flown: ChannelRun, far_field_m: float) -> bool:
    """Whether a radial's ERP falls, third by third, as its level rises. In the near field it does that anyway."""
    points = flown.points.take(flown.points.range_m > far_field_m)
    if len(points) < _FEWEST_RADIAL_LEVELS or np.ptp(np.percentile(points.elevation_deg, [5, 95])) > 1:
        return False
    thirds: list[Floats] = np.array_split(points.erp_dbw[np.argsort(points.range_m)], 3)
    near_dbw, middle_dbw, far_dbw = (float(each.mean()) for each in thirds)
    rise_db = 20 * np.log10(points.range_m.max() / points.range_m.min())
    falls = far_dbw - near_dbw > _RADIAL_FALL_DB + 2 * max(float(each.std()) for each in thirds)
    return bool(rise_db > _RADIAL_RISE_DB and near_dbw < middle_dbw < far_dbw and falls)
