"""Antennas on the map, the calculation grid, and zones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib.path import Path as Polygon
from numpy.typing import ArrayLike
from pyproj import Geod

from core.arrays import Bools, Floats, floats
from monitoring.network.settings import Site, StrongTransmitter, Zone

KM_PER_DEG = 111.195

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Antennas:
    """Arrays of one length."""

    latitude_deg: Floats
    longitude_deg: Floats
    height_m: Floats
    """Above ground."""

    @classmethod
    def at(cls, latitude_deg: ArrayLike, longitude_deg: ArrayLike, height_m: ArrayLike) -> Self:
        return cls(*np.broadcast_arrays(*(floats(each).ravel() for each in (latitude_deg, longitude_deg, height_m))))

    @classmethod
    def of(cls, sites: Sequence[Site | StrongTransmitter]) -> Self:
        return cls(*floats([(each.latitude_deg, each.longitude_deg, each.height_m) for each in sites]).reshape(-1, 3).T)

    def __len__(self) -> int:
        return len(self.latitude_deg)


def sight(start: Antennas, end: Antennas) -> tuple[Floats, Floats, Floats]:
    """The azimuth at the start, that back from the end, and the distance in metres. Either may be one antenna."""
    out_deg, back_deg, distance_m = _solve(
        "inv", start.longitude_deg, start.latitude_deg, end.longitude_deg, end.latitude_deg
    )
    return out_deg % 360, back_deg % 360, distance_m


def travel_deg(
    latitude_deg: ArrayLike, longitude_deg: ArrayLike, azimuth_deg: ArrayLike, distance_km: ArrayLike
) -> tuple[Floats, Floats]:
    longitudes, latitudes, _ = _solve("fwd", longitude_deg, latitude_deg, azimuth_deg, 1000 * floats(distance_km))
    return latitudes, longitudes


def _solve(problem: str, *given: ArrayLike) -> Floats:
    # pyproj takes an array of one element for a scalar, which numpy deprecates.
    arrays = [each.item() if each.size == 1 else each.ravel() for each in np.broadcast_arrays(*map(floats, given))]
    return floats(getattr(_WGS84, problem)(*arrays)).reshape(3, -1)


def outline_deg(zone: Zone) -> Floats:
    """Rows of latitude and longitude."""
    if zone.outline_deg:
        return floats(zone.outline_deg)
    # The polygon lies just round the circle, so that nothing within the radius is left out.
    north_deg, east_deg, radius_km = np.array([zone.latitude_deg, zone.longitude_deg, zone.radius_km], float)
    return np.stack(travel_deg(north_deg, east_deg, np.arange(0, 360, 2), radius_km / np.cos(np.radians(1))), axis=1)


def inside(outline_deg: Floats, latitude_deg: Floats, longitude_deg: Floats, margin_km: float = 0) -> Bools:
    """Within the polygon, or within the margin of its edge."""
    places = np.stack([latitude_deg, longitude_deg], axis=1)
    within: Bools = Polygon(outline_deg).contains_points(places)
    if margin_km:
        scale = KM_PER_DEG * np.array([1, np.cos(np.radians(outline_deg[:, 0].mean()))])
        corners_km, places_km = outline_deg * scale, places * scale
        for start, edge in zip(corners_km, np.roll(corners_km, -1, axis=0) - corners_km, strict=True):
            along = np.clip((places_km - start) @ edge / max(edge @ edge, 1e-18), 0, 1)
            within |= np.hypot(*(places_km - start - along[:, None] * edge).T) <= margin_km
    return within


@dataclass(frozen=True, eq=False)
class Cells:
    """Near-square cells, evenly spaced in latitude and longitude, with rows from south to north."""

    south_deg: float
    west_deg: float
    north_deg: float
    east_deg: float
    step_km: float

    @classmethod
    def over(cls, outline_deg: Floats, step_km: float, margin_km: float = 0) -> Self:
        margin_deg = margin_km / KM_PER_DEG / np.array([1, np.cos(np.radians(outline_deg[:, 0].mean()))])
        (south, west), (north, east) = outline_deg.min(axis=0) - margin_deg, outline_deg.max(axis=0) + margin_deg
        return cls(float(south), float(west), float(north), float(east), step_km)

    @property
    def centre_deg(self) -> tuple[float, float]:
        return (self.south_deg + self.north_deg) / 2, (self.west_deg + self.east_deg) / 2

    @property
    def size_km(self) -> tuple[float, float]:
        """From south to north, and from west to east."""
        narrowing = float(np.cos(np.radians(self.centre_deg[0])))
        return (self.north_deg - self.south_deg) * KM_PER_DEG, (self.east_deg - self.west_deg) * KM_PER_DEG * narrowing

    @property
    def shape(self) -> tuple[int, int]:
        return max(round(self.size_km[0] / self.step_km), 1), max(round(self.size_km[1] / self.step_km), 1)

    @property
    def cell_deg(self) -> tuple[float, float]:
        return (self.north_deg - self.south_deg) / self.shape[0], (self.east_deg - self.west_deg) / self.shape[1]

    def centres_deg(self) -> tuple[Floats, Floats]:
        """Row after row."""
        row, column = np.indices(self.shape).reshape(2, -1) + 0.5
        return self.south_deg + row * self.cell_deg[0], self.west_deg + column * self.cell_deg[1]
