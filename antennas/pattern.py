"""An antenna's radiation pattern, known by its cuts.

Between the cuts it is the product of the horizontal and the vertical one (BS.1195 Part 3). Where there are several
vertical cuts, the two either side are blended in field, so each is met exactly and a weak back cut cannot distort the
front.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from antennas.cut import Fill, HorizontalCut, VerticalCut, to_db, to_field
from antennas.sphere import Sphere, neighbours
from core.arrays import Floats, Ints, floats
from core.geometry import wrap_180_deg
from core.link import DIPOLE_GAIN_DBI

_AGREE_DB = 0.5


@dataclass(frozen=True, eq=False)
class Pattern:
    horizontal: HorizontalCut | None
    """None is taken as the same at every azimuth."""
    verticals: tuple[VerticalCut, ...] = ()
    """The front one first, each at an azimuth of its own. With none, every elevation is taken as the same."""
    gain_dbi: float | None = None
    """At the maximum."""
    frequency_hz: float | None = None
    name: str = ""
    polarisation: str | None = None

    @property
    def front(self) -> VerticalCut | None:
        """The vertical cut through the main beam: the first, unless another is clearly stronger."""
        top_db = max((cut.peak_db for cut in self.verticals), default=0)
        return next((cut for cut in self.verticals if cut.peak_db >= top_db - 1), None)

    @property
    def back(self) -> VerticalCut | None:
        front = self.front
        opposite = (cut for cut in self.verticals if front and abs(abs(cut.azimuth_deg - front.azimuth_deg) - 180) < 1)
        return next(opposite, None)

    @property
    def tilt_deg(self) -> float | None:
        """The beam's elevation, so a downtilt is negative."""
        return self.front.peak_deg if self.front else None

    @property
    def has_phase(self) -> bool:
        return any(cut and cut.phase_deg is not None for cut in (self.horizontal, *self.verticals))

    @property
    def is_whole(self) -> bool:
        """Whether `field` is known in every direction."""
        return all(cut.is_whole for cut in (self.horizontal, *self.verticals) if cut)

    def field(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """Relative field, 1 at the maximum and NaN where a cut has a gap. The arguments broadcast."""
        return self._field(floats(azimuth_deg), floats(elevation_deg)) / self._peak_field

    def level_db(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """0 dB at the maximum."""
        return to_db(self.field(azimuth_deg, elevation_deg))

    def phase_deg(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """The horizontal cut's phase, fading towards the poles, plus the vertical cut's change from there."""
        azimuth_deg, elevation_deg = floats(azimuth_deg) % 360, floats(elevation_deg)
        if not self.has_phase:
            return np.zeros(np.broadcast_shapes(azimuth_deg.shape, elevation_deg.shape))
        ring = self.horizontal or HorizontalCut(np.zeros(1), np.zeros(1))
        if not self.verticals:
            return ring.phase_at(azimuth_deg) + 0 * elevation_deg
        table = self._table
        fading = np.cos(np.radians(elevation_deg)) / max(np.cos(np.radians(table.crossing_deg)), 1e-3)
        left, right, across = neighbours(table.azimuth_deg, azimuth_deg, periodic=True)
        total: Any = 0
        for side, weight in ((left, 1 - across), (right, across)):
            at_deg = table.azimuth_deg[side]
            round_deg = ring.phase_at(at_deg + wrap_180_deg(azimuth_deg - at_deg)) - ring.phase_at(at_deg)
            phase_deg = ring.phase_at(at_deg) + round_deg * fading + table.read(table.phase_deg, side, elevation_deg)
            total = total + weight * table.read(table.field, side, elevation_deg) * np.exp(1j * np.radians(phase_deg))
        return floats(np.degrees(np.angle(total)))

    def complex_field(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> NDArray[np.complex128]:
        turn = np.exp(1j * np.radians(self.phase_deg(azimuth_deg, elevation_deg))) if self.has_phase else 1
        return np.asarray(self.field(azimuth_deg, elevation_deg) * turn, np.complex128)

    def sphere(self, azimuth_step_deg: float = 1.0, elevation_step_deg: float = 1.0) -> Sphere:
        azimuth_deg = np.arange(0, 360, azimuth_step_deg, dtype=float)
        elevation_deg = np.linspace(-90, 90, round(180 / elevation_step_deg) + 1)
        return Sphere(azimuth_deg, elevation_deg, self.level_db(azimuth_deg, elevation_deg[:, None]))

    def turned(self, bearing_deg: float, mirror: bool = False) -> Self:
        """With its 0° on a bearing. `mirror` first reverses the sense of azimuth."""
        sense = -1 if mirror else 1
        cuts = tuple(replace(cut, azimuth_deg=(sense * cut.azimuth_deg + bearing_deg) % 360) for cut in self.verticals)
        return replace(self, horizontal=self.horizontal and self.horizontal.turned(bearing_deg, mirror), verticals=cuts)

    def filled(self, fill: Fill) -> Self:
        cuts = tuple(cut.filled(fill) for cut in self.verticals)
        return replace(self, horizontal=self.horizontal and self.horizontal.filled(fill), verticals=cuts)

    def summary(self) -> dict[str, Any]:
        """The data of `--json`. Each cut is relative to its own maximum."""
        ring, front, back = self.horizontal, self.front, self.back
        azimuth_deg = np.arange(360)
        horizontal_db = ring.at(azimuth_deg) if ring else np.full(360, np.nan)
        if np.isfinite(horizontal_db).any():
            horizontal_db -= np.nanmax(horizontal_db)
        return {
            "name": self.name,
            "frequency_hz": self.frequency_hz,
            "polarisation": self.polarisation,
            "gain_dbi": self.gain_dbi,
            "gain_dbd": None if self.gain_dbi is None else self.gain_dbi - DIPOLE_GAIN_DBI,
            "tilt_deg": self.tilt_deg,
            "max_azimuth_deg": ring and ring.peak_deg,
            "horizontal_beamwidth_deg": ring and ring.beamwidth_deg,
            "vertical_beamwidth_deg": front and front.beamwidth_deg,
            "front_to_back_db": ring and ring.front_to_back_db,
            "horizontal_peak_db": ring and ring.peak_db,
            "azimuth_deg": azimuth_deg,
            "horizontal_db": horizontal_db,
            "vertical_azimuth_deg": front and front.azimuth_deg,
            "elevation_deg": front and front.angle_deg,
            "vertical_db": front and front.level_db - front.peak_db,
            "vertical_back_db": back.at(front.angle_deg) - front.peak_db if front and back else None,
        }

    def _field(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        ring = self.horizontal.field(azimuth_deg) if self.horizontal else np.ones(azimuth_deg.shape)
        if len(self.verticals) < 2:
            return ring * (self.verticals[0].field(elevation_deg) if self.verticals else np.ones(elevation_deg.shape))
        table = self._table
        left, right, across = neighbours(table.azimuth_deg, azimuth_deg, periodic=True)
        here, there = (table.read(table.field, side, elevation_deg) for side in (left, right))
        crossing = table.crossing[left] * (1 - across) + table.crossing[right] * across if self.horizontal else 1
        return floats((here * (1 - across) + there * across) * (ring / crossing))

    @cached_property
    def _peak_field(self) -> float:
        if len(self.verticals) < 2:
            return float(to_field(sum(cut.peak_db for cut in (self.horizontal, *self.verticals) if cut)))
        azimuth_deg = np.union1d(self._table.azimuth_deg, self.horizontal.angle_deg if self.horizontal else [])
        beams_deg = np.unique([cut.peak_deg for cut in self.verticals])
        return float(np.nanmax(self._field(azimuth_deg, beams_deg[:, None]), initial=1e-30))

    @cached_property
    def _table(self) -> "_Verticals":
        cuts = sorted(self.verticals, key=lambda cut: cut.azimuth_deg)
        ring, front = self.horizontal, self.front or cuts[0]
        stated = ring is not None and ring.elevation_deg is not None
        if ring is not None and ring.elevation_deg is not None:
            crossing_deg = ring.elevation_deg
        else:
            level = ring is not None and abs(ring.at(front.azimuth_deg) - front.at(0)) < _AGREE_DB
            crossing_deg = 0.0 if level else front.peak_deg
        peaks_db = floats([cut.peak_db for cut in cuts])
        crossing_db = floats([cut.at(crossing_deg) for cut in cuts])
        # Cuts that all peak alike were normalised one by one, and the horizontal cut follows their beams.
        own_peak = np.isnan(crossing_db) | (not stated and np.ptp(peaks_db) < _AGREE_DB)
        elevation_deg = np.unique(np.concatenate([cut.angle_deg for cut in cuts]))
        return _Verticals(
            floats([cut.azimuth_deg for cut in cuts]),
            elevation_deg,
            floats([cut.field(elevation_deg) for cut in cuts]),
            floats([cut.phase_at(elevation_deg) - (cut.phase_at(crossing_deg) if ring else 0) for cut in cuts]),
            to_field(np.where(own_peak, peaks_db, crossing_db)),
            crossing_deg,
        )


@dataclass(frozen=True, eq=False)
class _Verticals:
    """The vertical cuts on one grid, a row for each."""

    azimuth_deg: Floats
    elevation_deg: Floats
    field: Floats
    phase_deg: Floats
    crossing: Floats
    """Each one's field where the horizontal cut crosses it."""
    crossing_deg: float

    def read(self, values: Floats, row: Ints, elevation_deg: Floats) -> Floats:
        low, high, up = neighbours(self.elevation_deg, elevation_deg, periodic=False)
        return values[row, low] * (1 - up) + values[row, high] * up
