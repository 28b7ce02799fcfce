"""The faults that are looked for: what each does to the antenna, its possible sizes, and how likely it is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from antennas.array.model import Array
from antennas.diagnosis.state import LEAN_EAST, LEAN_NORTH, LEVEL, NEPER_PER_DB, ROTATION, state_size
from core.arrays import Bools, Floats, floats
from core.units import decibels

Kind = Literal["healthy", "rotated", "leaning", "power", "dead", "weak", "reversed", "misphased"]
Part = Literal["antenna", "face", "bay", "element"]

# Before any measurement, against 1 for a healthy antenna. The faces, bays or elements share their figure.
_ODDS: dict[Part, dict[Kind, float]] = {
    "antenna": {"rotated": 0.1, "leaning": 0.08, "power": 0.12},
    "face": {"dead": 0.09, "weak": 0.09, "reversed": 0.09, "misphased": 0.04},
    "bay": {"dead": 0.09, "weak": 0.09, "reversed": 0.09, "misphased": 0.04},
    "element": {"dead": 0.04, "reversed": 0.04},
}
_DEAD_DB = -40.0
_WEAK_DB = -np.arange(2, 14.05, 0.1)
_MISPHASED_DEG = np.arange(25, 151.0)
_POWER_DB = np.geomspace(1.5, 30, 240)
_ROTATION_DEG = np.arange(3, 180.01, 0.1)
_LEAN_DEG = np.geomspace(0.5, 6, 100)


@dataclass(frozen=True, eq=False)
class Cause:
    kind: Kind
    part: Part
    face: int | None
    bay: int | None
    effect: Floats
    """What it adds to the state: the first row always, and the others times the size."""
    sizes: Floats
    """A row for each possible size."""
    log_odds: Floats
    """Of each size."""
    starts: slice
    """Sizes far enough apart to search from."""
    level_sigma_db: float = 0.0

    def offset(self, size: Floats) -> Floats:
        return floats(self.effect[0] + size @ self.effect[1:])

    def steps(self, choice: int) -> Floats:
        """From one size to every other, on the scale along which the field changes most nearly in proportion."""
        steps = self.sizes - self.sizes[choice]
        return floats(np.expm1(steps * NEPER_PER_DB) / NEPER_PER_DB if self.kind == "weak" else steps)

    @property
    def key(self) -> tuple[Kind, Part, int | None, int | None]:
        return self.kind, self.part, self.face, self.bay


def healthy(array: Array) -> Cause:
    effect = np.zeros((1, state_size(array)))
    return Cause("healthy", "antenna", None, None, effect, np.zeros((1, 0)), np.zeros(1), slice(None))


def faults(array: Array, level_known: bool) -> list[Cause]:
    unit, origin = np.eye(state_size(array)), np.zeros(state_size(array))
    turns_deg = np.concatenate([-_ROTATION_DEG[:-1], _ROTATION_DEG])
    towards_rad = np.radians(np.arange(0, 360, 2))
    leans_deg = (_LEAN_DEG[:, None, None] * np.stack([np.sin(towards_rad), np.cos(towards_rad)], axis=1)).reshape(-1, 2)
    # Small errors are commoner than large ones: each doubling of the size is as likely as the last.
    found = [
        _cause("rotated", "antenna", [origin, unit[ROTATION]], turns_deg, 30, 1 / np.abs(turns_deg)),
        _cause("leaning", "antenna", [origin, unit[LEAN_EAST], unit[LEAN_NORTH]], leans_deg, 293),
    ]
    if level_known:
        found.append(_cause("power", "antenna", [origin, unit[LEVEL]], np.concatenate([-_POWER_DB, _POWER_DB]), 10))
    seen = {(array.shares > 0).tobytes()}
    for part in ("face", "bay", "element"):
        groups = [(place, fed) for place, fed in _groups(array, part) if fed.tobytes() not in seen]
        seen |= {fed.tobytes() for _, fed in groups}
        for (face, bay), fed in groups:
            for cause in _feed_faults(array, part, fed):
                found.append(replace(cause, face=face, bay=bay, log_odds=cause.log_odds - np.log(len(groups))))
    return found


def _groups(array: Array, part: Part) -> Iterator[tuple[tuple[int | None, int | None], Bools]]:
    places = [(None if part == "bay" else e.face, None if part == "face" else e.bay) for e in array.elements]
    for place in dict.fromkeys(places):
        fed = np.array([each == place for each in places]) & (array.shares > 0)
        if fed.any():
            yield place, fed


def _feed_faults(array: Array, part: Part, fed: Bools) -> Iterator[Cause]:
    none = np.zeros(len(fed))
    gain, phase = floats([*fed, *none, 0, 0, 0, 0]), floats([*none, *fed, 0, 0, 0, 0])
    level = np.eye(len(gain))[LEVEL]

    def starved(kind: Kind, lost: float, rows: list[Floats], sizes: Floats) -> Cause:
        # The power that they do not take is lost, or goes to the others, or anything between.
        half_db = -float(decibels(max(1 - lost * array.shares[fed].sum(), 0.1))) / 2
        rows = [rows[0] + half_db * level, *rows[1:]]
        return replace(_cause(kind, part, rows, sizes, 15), level_sigma_db=half_db)

    yield starved("dead", 1.0, [_DEAD_DB * gain], np.zeros((1, 0)))
    yield _cause("reversed", part, [180 * phase], np.zeros((1, 0)), 1)
    if part != "element":
        yield starved("weak", 0.75, [0 * gain, gain], _WEAK_DB)
        yield _cause("misphased", part, [0 * phase, phase], np.concatenate([-_MISPHASED_DEG, _MISPHASED_DEG]), 14)


def _cause(
    kind: Kind, part: Part, effect: list[Floats], sizes: Floats, every: int, weight: Floats | None = None
) -> Cause:
    weight = np.ones(len(sizes)) if weight is None else weight
    log_odds = np.log(_ODDS[part][kind] * weight / weight.sum())
    sizes = sizes.reshape(len(sizes), len(effect) - 1)
    return Cause(kind, part, None, None, floats(effect), sizes, log_odds, slice(None, None, every))
