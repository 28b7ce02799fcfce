"""A starting point for a ray whose phase slips, because the fixes' heights drift by metres.

The wander of a few seconds is still known, and shows where on a fringe the aircraft is. The slip and the pattern's
departure from a stiff guess are followed through time together, by Viterbi's algorithm.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, floats
from postprocess.corrections.reflections.blocks import Blocks
from postprocess.corrections.reflections.model import ray_gain_db
from postprocess.corrections.reflections.splines import Roughness, Unknown

# Every value here is empirical.

# A receiver's error of height is mostly slow. These are its parts' shares of the variance, and their times.
_ERROR_PARTS, _KNOTS_S = ((1.0, 35.0), (0.02, 8.0), (0.02, 1.2)), 2.5
_STEP_S = 1.0
_SLIPS_RAD = floats(np.arange(40) * 2 * np.pi / 40)
_OFFSETS_DB = floats(np.arange(-7, 7.1, 0.5))
_AMPLITUDES = floats([0.1, 0.2, 0.32, 0.45, 0.57, 0.69, 0.8, 0.9])
# A step's levels fit their state within this, plus this share of the ray's effect. Each of these costs is for moving
# by one state in a step, and grows with the square of more.
_ROOM_DB, _ROOM_SHARE, _SLIP_COST, _OFFSET_COST = 0.3, 0.1, 1.5, 3.0
# A longer pause leaves the slip unknown. A spline through the slip keeps this much of it, to cross in.
_LONGEST_PAUSE_S, _KEPT_PAUSE_S = 5.0, 20.0


class Slip(NamedTuple):
    amplitude: float
    phase_rad: Floats
    """For each block, unwrapped."""


def flown_time_s(blocks: Blocks, time_s: Floats) -> Floats:
    """These times, counted along the blocks with their pauses cut short."""
    known_s = np.sort(blocks.time_s)
    return floats(np.interp(time_s, known_s, np.r_[0, np.cumsum(np.minimum(np.diff(known_s), _KEPT_PAUSE_S))]))


def slip_unknown(time_s: Floats, sigma_rad: float) -> Unknown:
    """A spline over the blocks' flown time, whose prior is that of a receiver's error. The data sets its size."""
    spline = Unknown.spline(time_s, _KNOTS_S, Roughness(0, sigma_rad / 10, sigma_rad, 2 * sigma_rad))
    apart_s = spline.spacing * np.subtract.outer(*[np.arange(len(spline.coefficients))] * 2)
    correlation = sum(share * np.exp(-0.5 * (apart_s / over_s) ** 2) for share, over_s in _ERROR_PARTS)
    return replace(spline, contrasts=floats(np.linalg.inv(np.linalg.cholesky(correlation))))


def likeliest_slip(blocks: Blocks, guess_db: Floats, mast_m: float) -> Slip:
    """`guess_db` is each block's level by a stiff pattern."""
    starts = np.flatnonzero(np.diff(blocks.time_s // _STEP_S, prepend=-1))
    counts = np.diff(starts, append=len(blocks))
    phase_rad = blocks.wander_phase_rad(mast_m)[:, None, None] + _SLIPS_RAD
    ray_db = ray_gain_db(_AMPLITUDES[:, None], phase_rad)
    left_db, weight = (
        (blocks.level_db - guess_db)[:, None, None] - ray_db,
        (_ROOM_DB + _ROOM_SHARE * np.abs(ray_db)) ** -2,
    )
    # By step, amplitude and slip: the means that give the weighted square for any offset.
    ones, firsts, squares = (
        (np.add.reduceat(weight * left_db**power, starts) / counts[:, None, None])[..., None].astype(np.float32)
        for power in range(3)
    )
    offsets_db = _OFFSETS_DB.astype(np.float32)
    costs = 3 * np.log1p(np.maximum(squares - 2 * firsts * offsets_db + ones * offsets_db**2, 0) / 5) - np.log(ones) / 2
    paused = np.abs(np.diff(blocks.time_s[starts], prepend=0)) > _LONGEST_PAUSE_S
    for step in range(1, len(costs)):
        before = costs[step - 1]
        costs[step] += before.min(axis=(1, 2), keepdims=True) if paused[step] else _reached(before)
    which = int(costs[-1].min(axis=(1, 2)).argmin())
    slips, offsets, path = np.arange(len(_SLIPS_RAD))[:, None], np.arange(len(_OFFSETS_DB)), []
    moves: Floats | float = 0.0
    for step in reversed(range(len(costs))):
        slip, offset = divmod(int((costs[step, which] + moves).argmin()), len(offsets))
        apart = (slips - slip + len(slips) // 2) % len(slips) - len(slips) // 2
        moves = 0.0 if paused[step] else _SLIP_COST * apart**2 + _OFFSET_COST * (offsets - offset) ** 2
        path.append(_SLIPS_RAD[slip])
    return Slip(float(_AMPLITUDES[which]), np.repeat(np.unwrap(path[::-1]), counts))


def _reached(costs: Floats) -> Floats:
    """The least cost of each state one step later."""
    slipped = costs
    for move in (-2, -1, 1, 2):
        slipped = np.minimum(slipped, np.roll(costs, move, axis=1) + _SLIP_COST * move**2)
    found = slipped.copy()
    found[..., 1:] = np.minimum(found[..., 1:], slipped[..., :-1] + _OFFSET_COST)
    found[..., :-1] = np.minimum(found[..., :-1], slipped[..., 1:] + _OFFSET_COST)
    return found
