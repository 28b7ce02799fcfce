"""A 3D pattern on a grid of azimuths and elevations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from antennas.cut import HorizontalCut, VerticalCut, snapped, to_db, to_field
from core.arrays import Floats, Ints, floats


def neighbours(grid_deg: Floats, wanted_deg: Floats, periodic: bool) -> tuple[Ints, Ints, Floats]:
    """The indices either side of each angle, and the second one's weight: NaN off the grid. On a point they agree."""
    count = len(grid_deg)
    if periodic:
        wanted_deg = grid_deg[0] + (wanted_deg - grid_deg[0]) % 360
        grid_deg = np.append(grid_deg, grid_deg[0] + 360)
    place = snapped(floats(np.interp(np.nan_to_num(wanted_deg), grid_deg, np.arange(len(grid_deg)))))
    on_grid = (wanted_deg >= grid_deg[0] - 1e-6) & (wanted_deg <= grid_deg[-1] + 1e-6)
    below = np.floor(place)
    return below.astype(int) % count, np.ceil(place).astype(int) % count, np.where(on_grid, place - below, np.nan)


@dataclass(frozen=True, eq=False)
class Sphere:
    azimuth_deg: Floats
    """Ascending, from 0 to below 360. The last adjoins the first, so a part that is unknown needs NaN columns."""
    elevation_deg: Floats
    """Ascending, positive up."""
    level_db: Floats
    """A row of azimuths for each elevation, against any one reference. NaN where unknown."""

    @property
    def peak_db(self) -> float:
        return float(np.nanmax(self.level_db))

    @property
    def peak_direction_deg(self) -> tuple[float, float]:
        """Azimuth and elevation."""
        row, column = np.unravel_index(np.nanargmax(self.level_db), self.level_db.shape)
        return float(self.azimuth_deg[column]), float(self.elevation_deg[row])

    def at(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """The level in dB, bilinear in field."""
        left, right, across = neighbours(self.azimuth_deg, floats(azimuth_deg), periodic=True)
        low, high, up = neighbours(self.elevation_deg, floats(elevation_deg), periodic=False)
        field = to_field(self.level_db)
        below, above = (field[row, left] * (1 - across) + field[row, right] * across for row in (low, high))
        return to_db((below * (1 - up) + above * up) / to_field(self.peak_db)) + self.peak_db

    def horizontal(self, elevation_deg: float) -> HorizontalCut:
        return HorizontalCut(self.azimuth_deg, self.at(self.azimuth_deg, elevation_deg), elevation_deg=elevation_deg)

    def vertical(self, azimuth_deg: float) -> VerticalCut:
        return VerticalCut(self.elevation_deg, self.at(azimuth_deg, self.elevation_deg), azimuth_deg=azimuth_deg % 360)

    def solid_angles_sr(self) -> Floats:
        """What each point stands for: halfway to its neighbours, and no further than the first and last rows."""
        ring_deg = np.concatenate([self.azimuth_deg[-1:] - 360, self.azimuth_deg, self.azimuth_deg[:1] + 360])
        rows_deg = np.concatenate([self.elevation_deg[:1], self.elevation_deg, self.elevation_deg[-1:]])
        heights = np.diff(np.sin(np.radians((rows_deg[1:] + rows_deg[:-1]) / 2)))
        return floats(np.outer(heights, np.radians(ring_deg[2:] - ring_deg[:-2]) / 2))

    def directivity_dbi(self) -> float:
        """With no power in the directions that are unknown, so an upper bound unless all are known."""
        power = np.nansum(to_field(self.level_db - self.peak_db) ** 2 * self.solid_angles_sr())
        return float(10 * np.log10(4 * np.pi / power))
