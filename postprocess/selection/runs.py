"""The stretches of a flight that are measurements, and how each was flown."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from core.arrays import Floats
from core.geometry import wrap_360_deg
from core.settings.runs import RunPlan
from core.track import Track

FlownKind = Literal["circle", "vertical", "propagation", "pirouette", "other"]
# For a normal distribution.
_SIGMA_OF_MEDIAN_DEVIATION = 1.4826


@dataclass(frozen=True, eq=False)
class TowerPath:
    """A track in the tower's cylindrical coordinates. Azimuth runs on past 360°."""

    time_s: Floats
    radius_m: Floats
    azimuth_deg: Floats
    up_m: Floats

    @classmethod
    def of(cls, time_s: Floats, local_m: Floats) -> "TowerPath":
        east_m, north_m, up_m = local_m.T
        return cls(time_s, np.hypot(east_m, north_m), np.degrees(np.unwrap(np.arctan2(east_m, north_m))), up_m)

    @classmethod
    def between(cls, track: Track, start_s: float, end_s: float) -> "TowerPath":
        time_s = track.fixes.time_s
        rows = slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right"))
        return cls.of(time_s[rows], track.local_m[rows])

    def __getitem__(self, rows: slice) -> "TowerPath":
        return TowerPath(self.time_s[rows], self.radius_m[rows], self.azimuth_deg[rows], self.up_m[rows])

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def elevation_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.up_m, self.radius_m))


@dataclass(frozen=True, eq=False)
class FlownRun:
    """A run as it was flown, whose figures are medians. `other` is any path that is none of the standard's three.

    A `pirouette` measures the measuring antenna, and says nothing of the tower's.
    """

    kind: FlownKind
    path: TowerPath
    start_s: float
    end_s: float
    recorded: bool = False
    """Started and stopped by the crew, not found from the track."""
    number: int = 0
    """Its place in the console's list, or 0. `numbered_runs` gives the number that it has in the results."""
    name: str = ""
    group: str = ""
    plan: RunPlan | None = None
    unstarted_s: float = 0.0
    """How long it was flown along its listed path without having been started."""

    @cached_property
    def radius_m(self) -> float:
        return float(np.median(self.path.radius_m))

    @cached_property
    def elevation_deg(self) -> float:
        return float(np.median(self.path.elevation_deg))

    @property
    def azimuth_deg(self) -> float:
        return float(wrap_360_deg(np.median(self.path.azimuth_deg)))

    @property
    def up_m(self) -> float:
        return float(np.median(self.path.up_m))

    @property
    def sweep_deg(self) -> float:
        """How far the run went round the tower, positive clockwise."""
        return float(self.path.azimuth_deg[-1] - self.path.azimuth_deg[0])


def robust_sigma(values: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return _SIGMA_OF_MEDIAN_DEVIATION * float(np.median(np.abs(values - np.median(values)))) if len(values) else 0.0
