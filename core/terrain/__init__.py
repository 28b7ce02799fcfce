"""Ground heights above sea level from SRTM and GeoTIFF files. What the files do not hold is NaN."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats, floats
from core.errors import InputError
from core.io.files import PathLike, existing_file
from core.terrain.tiles import Tile, open_geotiff, open_hgt, srtm_name

_OPENERS = {".hgt": open_hgt, ".tif": open_geotiff, ".tiff": open_geotiff}
_KNOTS = (1 - np.cos(np.linspace(0, np.pi, 8))) / 2


class Terrain:
    """Files, and folders of them. Where files overlap, the first that has a height gives it. Safe in threads."""

    def __init__(self, sources: PathLike | Iterable[PathLike]) -> None:
        named = sources if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
        self.files = [file for source in named for file in _files(Path(source))]
        if not self.files:
            raise InputError("No terrain is named. Name .hgt or GeoTIFF files, or a folder of them.")
        self._tiles = [_OPENERS[file.suffix.lower()](file) for file in self.files]

    @property
    def spacing_m(self) -> float:
        """Between the samples of the finest file."""
        return min(tile.spacing_m for tile in self._tiles)

    @property
    def bounds_deg(self) -> tuple[float, float, float, float]:
        """South, west, north and east of all the files together."""
        south, west, north, east = zip(*(tile.bounds_deg for tile in self._tiles), strict=True)
        return min(south), min(west), max(north), max(east)

    def heights_m(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike, *, cautious: bool = False) -> Floats:
        """Interpolated bilinearly; NaN outside the files and beside a void.

        `cautious` gives the nearest sample's height where that is greater, so that no peak is rounded off.
        """
        latitude, longitude = np.broadcast_arrays(floats(latitude_deg), floats(longitude_deg))
        heights_m = np.full(latitude.size, np.nan)
        for tile, held, row, column in self._holders(latitude.ravel(), longitude.ravel()):
            known_m = heights_m[held]
            found_m = tile.interpolate_m(row, column)
            if cautious:
                found_m = np.maximum(found_m, np.fmax(tile.interpolate_m(np.rint(row), np.rint(column)), found_m))
            np.copyto(known_m, found_m, where=np.isnan(known_m))
            heights_m[held] = known_m
        return heights_m.reshape(latitude.shape)

    def profiles_m(
        self, start_deg: tuple[ArrayLike, ArrayLike], end_deg: tuple[ArrayLike, ArrayLike], points: int
    ) -> Floats:
        """Heights along `great_circles_deg`."""
        return self.heights_m(*great_circles_deg(start_deg, end_deg, points))

    def missing(self, latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> list[str]:
        """Why some of these places have no height, as phrases such as "tile N45W072.hgt is missing"."""
        latitude, longitude = (a.ravel() for a in np.broadcast_arrays(floats(latitude_deg), floats(longitude_deg)))
        unknown = np.isnan(self.heights_m(latitude, longitude)) & np.isfinite(latitude + longitude)
        latitude, longitude = latitude[unknown], longitude[unknown]
        outside, voids = np.ones(latitude.size, bool), []
        for tile, held, _, _ in self._holders(latitude, longitude):
            outside[held] = False
            voids.append(f"{tile.path.name} has a void at {latitude[held][0]:.4f}, {longitude[held][0]:.4f}")
        corners = np.unique(np.floor([latitude[outside], longitude[outside]]), axis=1).T
        return [f"tile {srtm_name(*corner)} is missing" for corner in corners] + voids

    def _holders(
        self, latitude: Floats, longitude: Floats
    ) -> Iterator[tuple[Tile, slice | NDArray[np.bool_], Floats, Floats]]:
        """Each tile that holds some of the places: which of them, and their rows and columns in it."""
        if not latitude.size:
            return
        low, high = np.fmin.reduce(latitude), np.fmax.reduce(latitude)
        left, right = np.fmin.reduce(longitude), np.fmax.reduce(longitude)
        for tile in self._tiles:
            south, west, north, east = tile.bounds_deg
            if low <= north + 1e-9 and high >= south - 1e-9 and left <= east + 1e-9 and right >= west - 1e-9:
                row, column = tile.to_cells(latitude, longitude)
                held = tile.holds(row, column)
                if held.all():
                    yield tile, slice(None), row, column
                elif held.any():
                    yield tile, held, row[held], column[held]


def great_circles_deg(
    start_deg: tuple[ArrayLike, ArrayLike], end_deg: tuple[ArrayLike, ArrayLike], points: int
) -> tuple[Floats, Floats]:
    """Evenly spaced latitudes and longitudes, along a new last axis, from each (latitude, longitude) to its end."""
    start, end = _direction(*start_deg), _direction(*end_deg)
    chord = np.sqrt(sum((a - b) ** 2 for a, b in zip(start, end, strict=True)))
    angle = np.maximum(2 * np.arcsin(np.minimum(chord / 2, 1)), 1e-12)
    # Away from the poles and the 180th meridian, a polynomial through a few places is within a centimetre of the
    # circle, at a tenth of the cost.
    latitude_deg, longitude_deg = _along_deg(start, end, angle, _KNOTS)
    short = np.degrees(angle) < (90 - np.abs(latitude_deg)) / 6
    if short.all() and (np.ptp(longitude_deg, axis=-1) < 180).all():
        return latitude_deg @ _basis(points), longitude_deg @ _basis(points)
    return _along_deg(start, end, angle, np.linspace(0, 1, points))


@lru_cache(maxsize=128)
def _basis(points: int) -> Floats:
    """What each knot's value adds to each point's."""
    knots, wanted = (chebvander(2 * share - 1, len(_KNOTS) - 1) for share in (_KNOTS, np.linspace(0, 1, points)))
    return floats(np.linalg.solve(knots.T, wanted.T))


def _along_deg(start: Sequence[Floats], end: Sequence[Floats], angle: Floats, share: Floats) -> tuple[Floats, Floats]:
    """The shares of the way must read the same from both ends."""
    towards = np.sin(angle * share)
    x, y, z = (a * towards[..., ::-1] + b * towards for a, b in zip(start, end, strict=True))
    return np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))), np.degrees(np.arctan2(y, x))


def _direction(latitude_deg: ArrayLike, longitude_deg: ArrayLike) -> tuple[Floats, Floats, Floats]:
    latitude, longitude = np.radians(floats(latitude_deg))[..., None], np.radians(floats(longitude_deg))[..., None]
    return np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)


def _files(source: Path) -> list[Path]:
    if source.is_dir():
        found = sorted(f for f in source.iterdir() if f.suffix.lower() in _OPENERS and not f.name.startswith("."))
        if not found:
            raise InputError(f"{source}: holds no .hgt or .tif file. Put the terrain there, unzipped.")
        return found
    if existing_file(source).suffix.lower() not in _OPENERS:
        raise InputError(f"{source}: terrain must be an SRTM .hgt or a GeoTIFF .tif file. Unzip or convert it.")
    return [source]
