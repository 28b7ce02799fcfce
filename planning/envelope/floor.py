"""The ground round a site as the envelope knows it, and the file in which a plan hands it to the cockpit.

It is a polar grid of cells, each as high as the highest ground in it. Cells grow with distance, so it is fine where the
aircraft is low and slow, and small enough for every flight file to hold.
"""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from core.arrays import Floats, floats
from core.errors import InputError
from core.geometry import earth_drop_m, from_polar_m
from core.io.files import InputFile
from core.settings.site import HeightReference, SiteAntenna
from core.track import site_frame

FORMAT_VERSION = 1

_SECTORS = 144
_NARROWEST_RING_M = 15.0
# Enough for 30 m terrain in the outermost cells; finer files are sampled more coarsely there.
_MOST_SAMPLES_A_SIDE = 24
# A survey may move the phase centre by this much without moving the ground to another cell.
_SAME_PLACE_M = 10.0

_Height = Annotated[float, Field(ge=-2000, le=20_000)]


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    format: Literal["aerolobe-floor"]
    format_version: Literal[1]
    latitude_deg: float
    longitude_deg: float
    height_reference: HeightReference
    foot_m: _Height
    clearance_m: Annotated[float, Field(ge=0)]
    rings_m: list[float]
    ground_m: list[list[_Height | None]]


@dataclass(frozen=True, eq=False)
class Floor:
    """Its own heights are in the site's reference. Its methods answer in metres up from the phase centre."""

    antenna: SiteAntenna
    foot_m: float | None
    """None if nothing is known of the ground."""
    clearance_m: float
    rings_m: Floats
    """The outer radius of each ring. Without terrain there is none, and the ground is level with the foot."""
    ground_m: Floats
    """A row for each ring and a column for each sector, clockwise from north. NaN where the terrain has no height."""

    @classmethod
    def level(cls, antenna: SiteAntenna, foot_m: float | None, clearance_m: float) -> Self:
        return cls(antenna, foot_m, clearance_m, np.empty(0), np.empty((0, _SECTORS)))

    def with_terrain(self, heights_m: Callable[[Floats], Floats], step_m: float, reach_m: float) -> "Floor":
        """`heights_m` gives the ground under points in east and north. Samples `step_m` apart miss no hill."""
        sector_rad, edges_m, rows_m = math.tau / _SECTORS, [0.0], []
        while edges_m[-1] < reach_m:
            edges_m.append(edges_m[-1] + round(max(_NARROWEST_RING_M, sector_rad * edges_m[-1])))
            count = min(math.ceil((edges_m[-1] - edges_m[-2]) / step_m) + 1, _MOST_SAMPLES_A_SIDE)
            azimuth_deg = (np.arange(_SECTORS)[:, None] + np.linspace(0, 1, count)) * 360 / _SECTORS
            radius_m = np.linspace(edges_m[-2], edges_m[-1], count)[:, None, None]
            rows_m.append(heights_m(from_polar_m(radius_m, azimuth_deg, 0)).max(axis=(0, 2)))
        return Floor(self.antenna, self.foot_m, self.clearance_m, floats(edges_m[1:]), np.ceil(np.round(rows_m, 2)))

    @classmethod
    def read(cls, source: InputFile, antenna: SiteAntenna) -> Self:
        mend = "Run `aerolobe plan` again, or remove floor from [safety]."
        try:
            stored = _Stored.model_validate_json(source.data)
            rings_m, ground_m = floats(stored.rings_m), np.array(stored.ground_m, float).reshape(-1, _SECTORS)
        except (ValidationError, ValueError) as error:
            raise InputError(f"{source.name}: not a floor file that this version can read. {mend}") from error
        if len(rings_m) != len(ground_m) or (np.diff(rings_m, prepend=0) <= 0).any():
            raise InputError(f"{source.name}: its rings do not fit its heights. {mend}")
        apart_m = np.linalg.norm(
            site_frame(antenna).to_local_m(stored.latitude_deg, stored.longitude_deg, antenna.height_m)
        )
        if not apart_m <= _SAME_PLACE_M or stored.height_reference != antenna.height_reference:
            raise InputError(f"{source.name}: was made for another position or height reference. {mend}")
        return cls(antenna, stored.foot_m, stored.clearance_m, rings_m, ground_m)

    def text(self) -> str:
        """The file's content, with a line for each ring."""
        head = {
            "format": "aerolobe-floor",
            "format_version": FORMAT_VERSION,
            **self.antenna.model_dump(include={"latitude_deg", "longitude_deg", "height_reference"}),
            "foot_m": self.foot_m,
            "clearance_m": self.clearance_m,
            "rings_m": self.rings_m.tolist(),
        }
        rows = [",".join("null" if math.isnan(each) else f"{each:.0f}" for each in row) for row in self.ground_m]
        return (
            json.dumps(head).removesuffix("}") + ', "ground_m": [\n' + ",\n".join(f"[{row}]" for row in rows) + "]}\n"
        )

    @property
    def has_terrain(self) -> bool:
        return len(self.rings_m) > 0

    @cached_property
    def _cells_up_m(self) -> Floats:
        """With the earth's curve, and a last ring of unknown ground."""
        drop_m = earth_drop_m(np.r_[0, self.rings_m[:-1]])
        return np.vstack([self.ground_m - self.antenna.height_m - drop_m[:, None], np.full(_SECTORS, np.nan)])

    def ground_up_m(self, points_m: Floats) -> Floats:
        """Under points in east and north. NaN beyond the terrain, and minus infinity with no ground at all."""
        east_m, north_m = points_m[..., 0], points_m[..., 1]
        if not self.has_terrain:
            foot_m = -np.inf if self.foot_m is None else self.foot_m - self.antenna.height_m
            return floats(foot_m - earth_drop_m(east_m, north_m))
        sector = np.floor(np.arctan2(east_m, north_m) * (_SECTORS / math.tau)).astype(int) % _SECTORS
        return floats(self._cells_up_m[np.searchsorted(self.rings_m, np.hypot(east_m, north_m)), sector])

    def up_m(self, points_m: Floats, reach_m: float | Floats = 0.0) -> Floats:
        """The least height over each point, and over the ground within about `reach_m` of it."""
        if not (self.has_terrain and np.any(reach_m)):
            return self.ground_up_m(points_m) + self.clearance_m
        around_m = points_m[..., None, :2] + floats(reach_m)[..., None, None] * _AROUND
        return floats(self.ground_up_m(around_m).max(axis=-1) + self.clearance_m)

    def ring_up_m(self, inner_m: float, outer_m: float) -> float:
        """The least height that clears all the ground between two radii. NaN if some of it is unknown."""
        if not self.has_terrain:
            return float(self.up_m(np.zeros(2)))
        first, last = np.searchsorted(self.rings_m, [inner_m, outer_m])
        return float(self._cells_up_m[first : last + 1].max() + self.clearance_m)


_AROUND = floats([(east, north) for east in (-1, 0, 1) for north in (-1, 0, 1)])
