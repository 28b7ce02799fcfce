"""Finds where a receiver gave one level over and over, although the signal cannot have been so steady."""

import numpy as np

from core.arrays import Bools, Floats
from core.flight import Flag
from core.samples import Samples, each_channel

# A stretch is looked at if it has this many levels, lasts this long, and is this many times the usual one, which a
# receiver that answers from a buffer lengthens.
_FEWEST_LEVELS, _SHORTEST_S, _USUAL_STRETCHES = 20, 2.0, 5
# Where levels within this much of the stretch's change at this share of their steps, this many equal ones are no
# chance: under one in ten million, even in the middle of one of the receiver's own steps.
_SIMILAR_DB = 2.0
_LONGEST_BY_CHANCE = ((0.7, _FEWEST_LEVELS), (0.3, 300))
# Noise reverses two steps in three, and a smooth signal hardly any.
_LEAST_REVERSING = 0.3
# A live receiver shows a change of distance that is worth this much, or two of its own steps, within so many levels.
_TELLING_DB, _TELLING_STEPS, _TELLING_LEVELS = 0.13, 2, 100
# The signal runs into a ceiling, while a stuck receiver recovers with a jump.
_SMOOTH_DB = 1.0


def mark_frozen(samples: Samples) -> None:
    """Flags a flight's stuck levels as frozen, and those that were cut off at a ceiling as overloaded."""
    judged = np.isfinite(samples.eirp_dbw) & ((samples.flags & np.uint16(Flag.OVERLOAD | Flag.NOISE_FLOOR)) == 0)
    channels = [rows & judged for _, _, rows in each_channel(samples)]
    channels = [rows for rows in channels if rows.sum() >= _FEWEST_LEVELS]
    for rows in channels:
        level_dbm = samples.level_dbm[rows]
        edges = np.r_[0, np.flatnonzero(np.diff(level_dbm)) + 1, len(level_dbm)]
        lengths = np.diff(edges)
        if lengths.max() < _FEWEST_LEVELS:
            continue
        if len(lengths) == 1 and any(_noise_share(samples.level_dbm[each]) for each in channels):
            frozen, clipped = np.ones(len(level_dbm), bool), np.zeros(len(level_dbm), bool)
        else:
            frozen = _frozen(level_dbm, samples.time_s[rows], samples.range_m[rows], edges.tolist())
            clipped = _clipped(level_dbm, frozen)
        places = np.flatnonzero(rows)
        samples.flags[places[clipped]] |= np.uint16(Flag.OVERLOAD)
        samples.flags[places[frozen & ~clipped]] |= np.uint16(Flag.FROZEN)


def _frozen(level_dbm: Floats, time_s: Floats, range_m: Floats, edges: list[int]) -> Bools:
    """Marks the stretches of one level, between these edges, that neither chance nor coarse steps explain."""
    lengths, steps_db = np.diff(edges), np.abs(np.diff(level_dbm[edges[:-1]]))
    usual = np.median(np.delete(lengths, lengths.argmax())) if len(lengths) > _USUAL_STRETCHES else 1
    resolution_db = steps_db.min() if len(steps_db) > _USUAL_STRETCHES else 0.0
    frozen, shares = np.zeros(len(level_dbm), bool), dict[int, float]()
    for place in np.flatnonzero(lengths >= max(_FEWEST_LEVELS, _USUAL_STRETCHES * usual)).tolist():
        rows, count = slice(edges[place], edges[place + 1]), lengths[place]
        if np.ptp(time_s[rows]) < _SHORTEST_S:
            continue
        moved_db = 20 * np.log10(range_m[rows].max() / range_m[rows].min())
        whole_dbm = round(level_dbm[rows.start])
        if whole_dbm not in shares:
            shares[whole_dbm] = _noise_near(level_dbm, rows)
        frozen[rows] = (count > _TELLING_LEVELS and moved_db > max(_TELLING_DB, _TELLING_STEPS * resolution_db)) or any(
            shares[whole_dbm] >= share and count >= most for share, most in _LONGEST_BY_CHANCE
        )
    return frozen


def _noise_near(level_dbm: Floats, rows: slice) -> float:
    """As `_noise_share`, of the other levels that are like a stretch's or, if those are few, of all others."""
    apart_db = np.abs(level_dbm - level_dbm[rows.start])
    similar = (apart_db > 0) & (apart_db < _SIMILAR_DB)
    return _noise_share(level_dbm[similar if similar.sum() > _TELLING_LEVELS else apart_db > 0])


def _noise_share(level_dbm: Floats) -> float:
    """The share of the steps at which the level changes, or 0 if the changes are not those of noise."""
    way = np.sign(np.diff(level_dbm))
    changes = way[way != 0]
    if len(changes) < _FEWEST_LEVELS or np.mean(changes[1:] != changes[:-1]) < _LEAST_REVERSING:
        return 0.0
    return len(changes) / len(way)


def _clipped(level_dbm: Floats, frozen: Bools) -> Bools:
    """Marks the channel's highest level, if it froze there and the signal always came and went smoothly."""
    top = level_dbm == level_dbm.max()
    jumps_db = np.abs(np.diff(level_dbm))[np.diff(top)]
    return np.asarray(top & ((frozen & top).any() and len(jumps_db) > 1 and np.median(jumps_db) < _SMOOTH_DB))
