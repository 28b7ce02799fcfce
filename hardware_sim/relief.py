"""What hills do to the radio path: they tilt the plane that reflects it, and they cast shadows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats, floats

_RADIALS = 360
# Rings are this far apart near the tower, and 1 % of their radius further out.
_RING_M, _RING_GROWTH = 15.0, 0.01
# A stored floor's cells are about this many radials wide and rings deep.
_CELL_SAMPLES = 2.5
_SHARES = floats(np.linspace(0, 1, 97))
# ITU-R P.526: an edge that is further below the ray than this costs nothing.
_CLEAR_EDGE = -0.78
# The loss with an edge on the ray. No reflection gets past such a hill.
_GRAZING_LOSS_DB = 6.0
# It bounds the memory for a whole flight's profiles.
_MOST_PATHS = 5000


@dataclass(frozen=True, eq=False)
class Lie:
    """How the ground lies between the tower and each position."""

    mast_m: float | Floats
    """From the phase centre to the reflecting plane, at right angles to it."""
    slope_rad: float | Floats = 0.0
    """Of that plane, positive if it rises away from the tower."""
    shadow_db: float | Floats = 0.0
    reflecting: float | Floats = 1.0
    """The share of the reflected field that is not hidden."""


@dataclass(frozen=True, eq=False)
class Relief:
    """The ground along radials, in metres up from the phase centre."""

    radii_m: Floats
    up_m: Floats
    """A row for each whole degree of azimuth, and a column for each radius."""

    @classmethod
    def sampled(cls, ground_up_m: Callable[[Floats], Floats], reach_m: float, foot_up_m: float) -> Self:
        """Where the ground is unknown, and beyond `reach_m`, it goes on level."""
        radii = [0.0]
        while radii[-1] < reach_m:
            radii.append(radii[-1] + max(_RING_M, _RING_GROWTH * radii[-1]))
        radii_m, azimuth = floats(radii), np.arange(_RADIALS)[:, None] * math.tau / _RADIALS
        up_m = ground_up_m(np.stack([radii_m * np.sin(azimuth), radii_m * np.cos(azimuth)], axis=-1))
        up_m[:, 0] = np.nan_to_num(up_m[:, 0], nan=foot_up_m)
        last_known = np.maximum.accumulate(np.where(np.isnan(up_m), 0, np.arange(len(radii))), axis=1)
        return cls(radii_m, np.take_along_axis(up_m, last_known, axis=1))

    def smoothed(self) -> "Relief":
        """For ground that comes in level cells, whose steps would each reflect on their own."""
        from scipy.ndimage import gaussian_filter

        return Relief(self.radii_m, gaussian_filter(self.up_m, _CELL_SAMPLES, mode=("wrap", "nearest")))

    def lie(self, position_m: Floats, wavelength_m: float) -> Lie:
        pieces_m = np.array_split(position_m, len(position_m) // _MOST_PATHS + 1)
        return Lie(*np.hstack([self._lie(each, wavelength_m) for each in pieces_m]))

    def _lie(self, position_m: Floats, wavelength_m: float) -> Floats:
        east_m, north_m, up_m = position_m.T[..., None]
        out_m = np.maximum(np.hypot(east_m, north_m), 1.0)
        along_m = out_m * _SHARES
        ground_m = self._profiles_m(np.arctan2(east_m, north_m), along_m)
        # The ray is reflected where the way by the ground is shortest, and from the Fresnel zone round that place.
        way_m = np.hypot(along_m, ground_m) + np.hypot(out_m - along_m, up_m - ground_m)
        weight = np.exp((way_m.min(axis=1, keepdims=True) - way_m) / (wavelength_m / 2))
        weight /= weight.sum(axis=1, keepdims=True)
        slope_rad = np.arctan((weight * np.gradient(ground_m, _SHARES[1], axis=1) / out_m).sum(axis=1))
        mast_m = (weight * along_m).sum(axis=1) * np.sin(slope_rad) - (weight * ground_m).sum(axis=1) * np.cos(
            slope_rad
        )
        # What an even slope would cost is left out, since the reflected ray already accounts for it.
        even_m = ground_m[:, :1] + _SHARES * (ground_m[:, -1:] - ground_m[:, :1])
        hilly_db, even_db = (_edge_loss_db(each - _SHARES * up_m, out_m, wavelength_m) for each in (ground_m, even_m))
        shadow_db = np.maximum(hilly_db - even_db, 0)
        return np.stack([np.maximum(mast_m, 0), slope_rad, shadow_db, np.maximum(1 - shadow_db / _GRAZING_LOSS_DB, 0)])

    def _profiles_m(self, azimuth_rad: Floats, along_m: Floats) -> Floats:
        radial, aside = np.divmod(azimuth_rad * _RADIALS / math.tau, 1)
        place = np.interp(along_m, self.radii_m, np.arange(len(self.radii_m)))
        ring = np.minimum(place.astype(int), len(self.radii_m) - 2)
        left_m, right_m = (
            self.up_m[row, ring] * (1 + ring - place) + self.up_m[row, ring + 1] * (place - ring)
            for row in (radial.astype(int) % _RADIALS, (radial.astype(int) + 1) % _RADIALS)
        )
        return floats(left_m + aside * (right_m - left_m))


def _edge_loss_db(above_ray_m: Floats, out_m: Floats, wavelength_m: float) -> Floats:
    """Of the worst point of each profile, taken as a knife edge (ITU-R P.526)."""
    shares = _SHARES[1:-1]
    edge = (above_ray_m[:, 1:-1] * np.sqrt(2 / (wavelength_m * out_m * shares * (1 - shares)))).max(axis=1)
    shifted = np.maximum(edge, _CLEAR_EDGE) - 0.1
    return np.where(edge > _CLEAR_EDGE, 6.9 + 20 * np.log10(np.hypot(shifted, 1) + shifted), 0.0)
