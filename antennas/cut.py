"""One cut through a radiation pattern: round the horizon, or up a vertical half-plane."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats

FLOOR_DB = -100.0
"""Stands for a relative field of zero."""
HALF_POWER_DB = 3.0
WIDEST_STEP_DEG = 45
"""Between azimuths. In a wider gap the pattern is unknown."""
_SAME_DB = 1e-6
_SAME_DEG = 1e-6

Fill = Literal["interpolate", "floor"]


def to_field(level_db: ArrayLike) -> Floats:
    return floats(10 ** (floats(level_db) / 20))


def to_db(field: ArrayLike) -> Floats:
    return floats(20 * np.log10(np.maximum(floats(field), 10 ** (FLOOR_DB / 20))))


def snapped(place: Floats) -> Floats:
    """Fractional indices, made whole where rounding alone parts them from a point, whose neighbour may be unknown."""
    whole = np.round(place)
    return np.where(np.abs(place - whole) < _SAME_DEG, whole, place)


@dataclass(frozen=True, eq=False)
class Cut:
    angle_deg: Floats
    """Ascending."""
    level_db: Floats
    """NaN where unknown. At least one is known."""
    phase_deg: Floats | None = None

    _PERIODIC: ClassVar[bool] = False

    @property
    def peak_db(self) -> float:
        return float(np.nanmax(self.level_db))

    @property
    def peak_deg(self) -> float:
        """The middle of a flat top. Of equal lobes, the first from north, or the nearest to the horizon."""
        angle_deg, level_db = self._line(self.level_db)
        top = np.concatenate([[False], level_db >= self.peak_db - _SAME_DB, [False]])
        first, after = np.flatnonzero(top[1:] != top[:-1]).reshape(-1, 2).T
        # A top that runs off the end of the cut has no known middle.
        open_ended = (first == 0) | (after == len(angle_deg))
        low_deg, high_deg = angle_deg[first], angle_deg[after - 1]
        peaks_deg = np.where(open_ended, np.clip(0, low_deg, high_deg), (low_deg + high_deg) / 2)
        if self._PERIODIC:
            return float(min(peaks_deg[~open_ended] % 360, default=0))
        return float(peaks_deg[np.abs(peaks_deg).argmin()])

    @property
    def beamwidth_deg(self) -> float | None:
        """Between the main lobe's half-power points, or None if the cut does not show both."""
        angle_deg, level_db = self._line(self.level_db)
        start, edge_db = int(np.abs(angle_deg - self.peak_deg).argmin()), self.peak_db - HALF_POWER_DB
        edges_deg = []
        for side in (slice(start, None, -1), slice(start, None)):
            angles, fields = angle_deg[side], to_field(level_db[side] - edge_db)
            out = int(np.argmin(fields > 1))
            if not fields[out] <= 1:
                return None
            edges_deg.append(np.interp(1, fields[[out, out - 1]], angles[[out, out - 1]]))
        return float(edges_deg[1] - edges_deg[0])

    def field(self, angle_deg: ArrayLike) -> Floats:
        """Relative field, linear between the cut's points. NaN beyond its ends and in its gaps."""
        known_deg, fields = self._line(to_field(self.level_db))
        wanted_deg = floats(angle_deg) % 360 if self._PERIODIC else floats(angle_deg)
        if self.is_whole:
            return floats(np.interp(wanted_deg, known_deg, fields))
        places = np.arange(len(fields))
        place = snapped(floats(np.interp(wanted_deg, known_deg, places)))
        beyond = (wanted_deg < known_deg[0] - _SAME_DEG) | (wanted_deg > known_deg[-1] + _SAME_DEG)
        return np.where(beyond, np.nan, np.interp(place, places, fields))

    def at(self, angle_deg: ArrayLike) -> Floats:
        """The level in dB."""
        return to_db(self.field(angle_deg))

    def phase_at(self, angle_deg: ArrayLike) -> Floats:
        """Unwrapped, and so continuous from -360° to 720° of azimuth. Zero for a cut without phase."""
        if self.phase_deg is None:
            return np.zeros(np.shape(angle_deg))
        known_deg, phase_deg = self._line(self.phase_deg)
        known = np.isfinite(phase_deg)
        unwrapped_deg = np.unwrap(phase_deg[known], period=360)
        anchor = np.abs(known_deg[known]).argmin()
        unwrapped_deg += phase_deg[known][anchor] - unwrapped_deg[anchor]
        return floats(np.interp(floats(angle_deg), known_deg[known], unwrapped_deg))

    @property
    def is_whole(self) -> bool:
        """Whether it has a level at every angle."""
        spans = self._PERIODIC or (self.angle_deg[0] <= -90 and self.angle_deg[-1] >= 90)
        return bool(spans and np.isfinite(self.level_db).all())

    def shifted(self, by_db: float) -> Self:
        return replace(self, level_db=self.level_db + by_db)

    def filled(self, fill: Fill) -> Self:
        """With a level everywhere: the floor, or a line across each gap and the beam's mirror image beyond an end."""
        if self.is_whole:
            return self
        grid_deg = np.arange(360.0) if self._PERIODIC else np.arange(-90.0, 91)
        known = np.isfinite(self.level_db)
        low_deg, high_deg = self.angle_deg[known][[0, -1]]
        images_deg = np.round(2 * self.peak_deg - self.angle_deg, 6)
        images_deg = images_deg[(np.abs(images_deg) <= 90) & ((images_deg < low_deg) | (images_deg > high_deg))]
        angle_deg = np.union1d(self.angle_deg, grid_deg if self._PERIODIC else np.append(grid_deg, images_deg))
        read_deg = angle_deg
        if not self._PERIODIC:
            beyond = (angle_deg < low_deg) | (angle_deg > high_deg)
            read_deg = np.where(beyond, 2 * self.peak_deg - angle_deg, angle_deg)
        period = 360 if self._PERIODIC else None
        guess_db = to_db(np.interp(read_deg, self.angle_deg[known], to_field(self.level_db[known]), period=period))
        level_db = self.at(angle_deg)
        level_db = np.where(np.isnan(level_db), FLOOR_DB if fill == "floor" else guess_db, level_db)
        phase_deg = None if self.phase_deg is None else self.phase_at(read_deg)
        return replace(self, angle_deg=angle_deg, level_db=level_db, phase_deg=phase_deg)

    def _line(self, values: Floats) -> tuple[Floats, Floats]:
        """Three turns of a horizontal cut, so that north is no edge."""
        if not self._PERIODIC:
            return self.angle_deg, values
        return np.concatenate([self.angle_deg + turn for turn in (-360, 0, 360)]), np.tile(values, 3)

    def _moved(self, angle_deg: Floats) -> Self:
        order = np.argsort(angle_deg)
        phase_deg = None if self.phase_deg is None else self.phase_deg[order]
        return replace(self, angle_deg=angle_deg[order], level_db=self.level_db[order], phase_deg=phase_deg)


@dataclass(frozen=True, eq=False)
class HorizontalCut(Cut):
    """By azimuth, clockwise, from 0 to below 360."""

    elevation_deg: float | None = None
    """None if its source does not say whether it is level or runs through the beam."""

    _PERIODIC: ClassVar[bool] = True

    @property
    def front_to_back_db(self) -> float:
        """The maximum over the level opposite it."""
        return self.peak_db - float(self.at(self.peak_deg + 180))

    def turned(self, bearing_deg: float, mirror: bool = False) -> Self:
        return self._moved(np.round((-self.angle_deg if mirror else self.angle_deg) + bearing_deg, 9) % 360)


@dataclass(frozen=True, eq=False)
class VerticalCut(Cut):
    """By elevation, positive up, within -90 to 90."""

    azimuth_deg: float = 0.0
