"""Ways from one place to another that go round the tower and the obstacles."""

import math

import numpy as np

from core.arrays import Bools, Floats, floats
from core.paths import densified_m
from planning.envelope.space import STEP_M, Envelope

# A way goes round a disc by the corners of a polygon that encloses it.
_CORNERS = 24
_CORNER_STEPS = floats([(math.sin(turn), math.cos(turn)) for turn in np.arange(_CORNERS) * math.tau / _CORNERS])
_CORNER_STEPS /= math.cos(math.pi / _CORNERS) * 0.999
# It bounds the work for each fix. Obstacles beyond this many are flown over.
_MOST_DISCS = 5


def way_round_m(envelope: Envelope, from_m: Floats, to_m: Floats, up_m: float, margin_m: float) -> Floats:
    """The corners of the shortest way, in east and north, with both ends. It keeps `margin_m` from all that stands
    higher than `up_m`. An end may be nearer than that, and the way then comes no nearer than the end.
    """
    discs_m = [(each.east_m, each.north_m, each.radius_m) for each in envelope.obstacles if each.top_m > up_m]
    if reach_m := envelope.reach_m(up_m):
        discs_m.append((0.0, 0.0, reach_m))
    every_m = floats(discs_m).reshape(-1, 3) + floats([0, 0, margin_m])
    ends_m = way_m = np.stack([from_m[:2], to_m[:2]])
    heeded = np.zeros(len(every_m), bool)
    while heeded.sum() < _MOST_DISCS:
        crossed = _crosses(way_m[:-1], way_m[1:], every_m).any(axis=0) & ~heeded
        if not crossed.any():
            break
        heeded[np.where(crossed, every_m[:, 2], 0).argmax()] = True
        way_m = _shortest_m(ends_m, every_m[heeded])
    return way_m


def transit_m(envelope: Envelope, from_m: Floats, to_m: Floats, margins_m: tuple[float, float]) -> Floats:
    """A safe path for an autopilot between two safe points: straight up, level and round, and straight down.

    `margins_m` are kept sideways and in height. Its heights are NaN if it crosses ground that the terrain lacks.
    """
    # The lower end's height costs no more climbing than the higher's, and keeps further from a ceiling.
    low_m = float(min(from_m[2], to_m[2]))
    way_m = way_round_m(envelope, from_m, to_m, low_m, margins_m[0] + STEP_M)
    dense_m = densified_m(way_m, STEP_M)
    ground_m = envelope.floor.up_m(dense_m, max(margins_m[0], STEP_M)).max() + margins_m[1]
    up_m = np.max([low_m, ground_m, envelope.structures_up_m(dense_m, margins_m[0] / 2).max() + margins_m[1] / 2])
    path_m = np.vstack([from_m, np.column_stack([way_m, np.full(len(way_m), up_m)]), to_m])
    repeats = np.linalg.norm(np.diff(path_m, axis=0), axis=1) < 0.01
    return floats(np.vstack([from_m, path_m[1:][~repeats][:-1], to_m]))


def _crosses(from_m: Floats, to_m: Floats, discs_m: Floats) -> Bools:
    """Whether each line comes nearer to each disc's centre than its radius, and than both of its own ends."""
    step_m, to_centre_m = (to_m - from_m)[..., None, :], discs_m[:, :2] - from_m[..., None, :]
    share = (to_centre_m * step_m).sum(axis=-1) / np.maximum((step_m**2).sum(axis=-1), 1e-12)
    nearest_m2 = ((to_centre_m - share[..., None] * step_m) ** 2).sum(axis=-1)
    return np.asarray((share > 0) & (share < 1) & (nearest_m2 < discs_m[:, 2] ** 2))


def _shortest_m(ends_m: Floats, discs_m: Floats) -> Floats:
    """Through corners that see each other. If the discs leave no way, straight."""
    corners_m = (discs_m[:, None, :2] + discs_m[:, None, 2:] * _CORNER_STEPS).reshape(-1, 2)
    outside = (np.linalg.norm(corners_m[:, None] - discs_m[:, :2], axis=-1) >= discs_m[:, 2]).all(axis=1)
    nodes_m = np.vstack([ends_m, corners_m[outside]])
    lengths_m = np.linalg.norm(nodes_m[:, None] - nodes_m, axis=-1)
    hidden = _crosses(nodes_m[:, None], nodes_m[None], discs_m).any(axis=-1)
    # Rounding can make a line that grazes a disc cross it one way and not the other.
    lengths_m[hidden & hidden.T] = np.inf
    to_go_m = lengths_m[1]
    while ((shorter_m := (lengths_m + to_go_m).min(axis=1)) < to_go_m).any():
        to_go_m = shorter_m
    if not np.isfinite(to_go_m[0]):
        return ends_m
    # Only a node that is nearer the end can be next, which also bars two nodes in one place from taking turns.
    order = [0]
    while to_go_m[order[-1]] > 0 and len(order) <= len(nodes_m):
        order.append(int(np.where(to_go_m < to_go_m[order[-1]], lengths_m[order[-1]] + to_go_m, np.inf).argmin()))
    return np.vstack([ends_m[0], nodes_m[order[1:-1]], ends_m[1]])
