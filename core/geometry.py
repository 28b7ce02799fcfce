"""WGS 84 positions as seen from a point: east, north and up, or range, azimuth and elevation."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.units import EARTH_RADIUS_M

if TYPE_CHECKING:
    from pyproj import Transformer


@dataclass(frozen=True)
class LocalFrame:
    """East, north and up from an origin, with up along the ellipsoid's normal there.

    Heights may be in any one reference, the same for origin and points: a common offset of 100 m
    changes a distance by 16 parts per million.
    """

    latitude_deg: float
    longitude_deg: float
    height_m: float

    @cached_property
    def _transformer(self) -> "Transformer":
        from pyproj import Transformer

        return Transformer.from_pipeline(
            "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84"
            f" +lat_0={self.latitude_deg:.12f} +lon_0={self.longitude_deg:.12f} +h_0={self.height_m:.6f}"
        )

    def to_local_m(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike, height_m: ArrayLike) -> Floats:
        """East, north and up along a new last axis; NaN where a coordinate is unknown."""
        return self._transform("FORWARD", longitude_deg, latitude_deg, height_m)

    def to_geodetic(self, local_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Latitude and longitude in degrees, and height in metres."""
        geodetic = self._transform("INVERSE", *np.moveaxis(floats(local_m), -1, 0))
        return geodetic[..., 1], geodetic[..., 0], geodetic[..., 2]

    def _transform(self, direction: str, *coordinates: ArrayLike) -> Floats:
        given = np.broadcast_arrays(*map(floats, coordinates))
        # pyproj takes an array of one element for a scalar, which numpy deprecates.
        x, y, z = (values.ravel() if values.size != 1 else values.item() for values in given)
        result = np.stack(self._transformer.transform(x, y, z, direction=direction), axis=-1)
        result = result.reshape(*given[0].shape, 3)
        result[~np.isfinite(result).all(axis=-1)] = np.nan
        return floats(result)


def to_polar(local_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Range in metres, azimuth clockwise from true north, and elevation positive up, in degrees."""
    east_m, north_m, up_m = np.moveaxis(floats(local_m), -1, 0)
    ground_m = np.hypot(east_m, north_m)
    azimuth_deg = wrap_360_deg(np.degrees(np.arctan2(east_m, north_m)))
    return np.hypot(ground_m, up_m), azimuth_deg, np.degrees(np.arctan2(up_m, ground_m))


def from_polar_m(range_m: ArrayLike, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
    azimuth, elevation = np.radians(floats(azimuth_deg)), np.radians(floats(elevation_deg))
    ground_m = floats(range_m) * np.cos(elevation)
    parts = ground_m * np.sin(azimuth), ground_m * np.cos(azimuth), floats(range_m) * np.sin(elevation)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def wrap_360_deg(angle_deg: ArrayLike) -> Floats:
    """From 0 up to but never equal to 360."""
    # The second turn catches a tiny negative angle, which the first rounds to 360.
    return floats(floats(angle_deg) % 360 % 360)


def wrap_180_deg(angle_deg: ArrayLike) -> Floats:
    return wrap_360_deg(floats(angle_deg) + 180) - 180


def earth_drop_m(east_m: ArrayLike, north_m: ArrayLike = 0.0) -> Floats:
    """How far a level surface falls away under the origin's horizontal plane: 8 m at 10 km."""
    return floats((floats(east_m) ** 2 + floats(north_m) ** 2) / (2 * EARTH_RADIUS_M))


def lever_arm_m(offset_m: ArrayLike, heading_deg: ArrayLike, pitch_deg: ArrayLike, roll_deg: ArrayLike) -> Floats:
    """An offset of forward, right and down in the aircraft, as east, north and up.

    Unknown pitch and roll count as level flight. Without a heading only the vertical part is known.
    """
    forward_m, right_m, down_m = floats(offset_m)
    pitch, roll = np.radians(np.nan_to_num(floats(pitch_deg))), np.radians(np.nan_to_num(floats(roll_deg)))
    heading = np.radians(floats(heading_deg))
    starboard_m = right_m * np.cos(roll) - down_m * np.sin(roll)
    keel_m = right_m * np.sin(roll) + down_m * np.cos(roll)
    ahead_m = forward_m * np.cos(pitch) + keel_m * np.sin(pitch)
    up_m = forward_m * np.sin(pitch) - keel_m * np.cos(pitch)
    east_m = np.nan_to_num(ahead_m * np.sin(heading) + starboard_m * np.cos(heading))
    north_m = np.nan_to_num(ahead_m * np.cos(heading) - starboard_m * np.sin(heading))
    return np.stack(np.broadcast_arrays(east_m, north_m, up_m), axis=-1)
