"""One file of ground heights: an SRTM .hgt tile or a GeoTIFF. Heights are read on first use."""

import math
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.errors import InputError
from core.io.files import existing_file, read_input
from core.units import EARTH_RADIUS_M, FOOT_M

MOST_CELLS = 400_000_000
LOWEST_M, HIGHEST_M = -500, 9000
"""No ground lies outside these, so such a value is a void mark that its file does not declare."""

Heights = NDArray[np.float32]

_SRTM_NAME = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)(?!\d)", re.IGNORECASE)


@dataclass(eq=False)
class Tile:
    path: Path
    shape: tuple[int, int]
    bounds_deg: tuple[float, float, float, float]
    """South, west, north, east."""
    to_cells: Callable[[Floats, Floats], tuple[Floats, Floats]]
    """From latitude and longitude to fractional row and column."""
    rim_cells: float
    """How far the tile reaches past its outermost samples."""
    read: Callable[[], Heights]
    _heights_m: Heights | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def spacing_m(self) -> float:
        """Between rows."""
        span_m = math.radians(self.bounds_deg[2] - self.bounds_deg[0]) * EARTH_RADIUS_M
        return span_m / (self.shape[0] - 1 + 2 * self.rim_cells)

    def holds(self, row: Floats, column: Floats) -> NDArray[np.bool_]:
        rim = self.rim_cells + 1e-6
        return (row >= -rim) & (row <= self.shape[0] - 1 + rim) & (column >= -rim) & (column <= self.shape[1] - 1 + rim)

    def interpolate_m(self, row: Floats, column: Floats) -> Heights:
        """Bilinear, and NaN beside a void."""
        rows, columns = self.shape
        row, column = np.clip(row, 0, rows - 1 - 1e-9), np.clip(column, 0, columns - 1 - 1e-9)
        top, left = np.floor(row), np.floor(column)
        down, right = (row - top).astype(np.float32), (column - left).astype(np.float32)
        corner, cells = (top * columns + left).astype(np.intp), self._loaded()
        upper, lower = cells.take(corner), cells[columns:].take(corner)
        upper += (cells[1:].take(corner) - upper) * right
        lower += (cells[columns + 1 :].take(corner) - lower) * right
        heights_m: Heights = upper + (lower - upper) * down
        return heights_m

    def _loaded(self) -> Heights:
        with self._lock:
            if self._heights_m is None:
                heights_m = self.read().ravel()
                heights_m[(heights_m < LOWEST_M) | (heights_m > HIGHEST_M)] = np.nan
                self._heights_m = heights_m
            return self._heights_m


def srtm_name(latitude_deg: float, longitude_deg: float) -> str:
    south, west = math.floor(latitude_deg), math.floor(longitude_deg)
    return f"{'S' if south < 0 else 'N'}{abs(south):02d}{'W' if west < 0 else 'E'}{abs(west):03d}.hgt"


def open_hgt(path: Path) -> Tile:
    size_bytes = existing_file(path).stat().st_size
    named = _SRTM_NAME.search(path.name)
    if not named or int(named[2]) > 90 or int(named[4]) > 180:
        raise InputError(f"{path}: an SRTM tile's name gives its south-west corner. Name it like N44W072.hgt.")
    side = math.isqrt(size_bytes // 2)
    if side < 2 or 2 * side * side != size_bytes or 3600 % (side - 1):
        raise InputError(
            f"{path}: {size_bytes} bytes is not the size of an SRTM tile, such as 1201 × 1201 or 3601 × 3601 heights"
            " of two bytes. Unzip it, or download it again."
        )
    south = int(named[2]) * (-1 if named[1].upper() == "S" else 1)
    west = int(named[4]) * (-1 if named[3].upper() == "W" else 1)
    return Tile(
        path,
        (side, side),
        (south, west, south + 1, west + 1),
        lambda latitude, longitude: ((south + 1 - latitude) * (side - 1), (longitude - west) * (side - 1)),
        rim_cells=0,
        read=lambda: np.frombuffer(read_input(path).data, ">i2").astype(np.float32),
    )


def open_geotiff(path: Path) -> Tile:
    from pyproj import CRS, Transformer

    with _geotiff(path) as image:
        if image.crs is None or image.transform.is_identity:
            raise InputError(f"{path}: the image does not say where it lies. Export it as a GeoTIFF with its CRS.")
        if image.count > 2:
            raise InputError(
                f"{path}: {image.count} bands make a picture, not heights. Use the elevation model itself."
            )
        shape, crs, extent, inverse = image.shape, CRS(image.crs.to_wkt()), image.bounds, ~image.transform
        in_feet = (image.units[0] or "").lower() in ("ft", "foot", "feet", "us survey foot", "ftus")
    if min(shape) < 2 or shape[0] * shape[1] > MOST_CELLS:
        raise InputError(
            f"{path}: {shape[1]} × {shape[0]} cells is outside the limits of 2 × 2 and {MOST_CELLS:,} in all."
            " Cut out the area that you need, or resample it."
        )
    upward = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    unit_m = FOOT_M if in_feet else upward[0] if upward else 1.0
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{path}: its CRS is a local one. Export it in WGS 84 or a map projection.")
    projection = Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True)
    (left, right), (bottom, top) = sorted(extent[0::2]), sorted(extent[1::2])
    west, south, east, north = projection.transform_bounds(left, bottom, right, top, direction="INVERSE")
    in_wgs84 = crs.to_2d().equals("EPSG:4326", ignore_axis_order=True)

    def to_cells(latitude_deg: Floats, longitude_deg: Floats) -> tuple[Floats, Floats]:
        x, y = longitude_deg, latitude_deg
        if not in_wgs84:
            # pyproj takes an array of one element for a scalar, which numpy deprecates.
            x, y = map(np.atleast_1d, projection.transform(*((x, y) if x.size > 1 else (x.item(), y.item()))))
        return inverse.d * x + inverse.e * y + inverse.f - 0.5, inverse.a * x + inverse.b * y + inverse.c - 0.5

    def read() -> Heights:
        with _geotiff(path) as image:
            heights: Heights = image.read(1, masked=True, out_dtype="float32").filled(np.nan)
            heights *= image.scales[0] * unit_m
            heights += image.offsets[0] * unit_m
        return heights

    return Tile(path, shape, (south, west, north, east), to_cells, rim_cells=0.5, read=read)


@contextmanager
def _geotiff(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError as error:
        raise InputError(f"{path}: GeoTIFF needs rasterio. Run: pip install rasterio") from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # Left to choose a driver, GDAL would follow a file's references to other files and hosts.
            image = rasterio.open(existing_file(path).resolve(), driver="GTiff")
        with image:
            yield image
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path}: not a GeoTIFF, or damaged. Export or download it again.") from error
