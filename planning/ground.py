"""The ground round a site, in metres up from the phase centre: from terrain files, or else level."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.feed.units import crew_datum
from core.settings.site import SiteAntenna
from core.terrain import Terrain
from core.track import site_frame
from planning.envelope.floor import Floor
from planning.wording.phrases import Phrase
from planning.wording.quantities import Length

_FRESNEL_SHARE = 0.6
_MOST_DISAGREEMENT_M = 25.0


@dataclass(frozen=True)
class Ground:
    antenna: SiteAntenna
    terrain: Terrain | None
    foot_m: float
    """The tower's foot, in the site's reference."""
    sea_m: float | None
    """Sea level in the site's reference, if the site states enough to tell."""
    terrain_zero_m: float = 0.0
    assumptions: tuple[Phrase, ...] = ()
    disagreement: Phrase | None = None
    """Between the terrain and the site, about the tower's foot."""

    @classmethod
    def of(cls, antenna: SiteAntenna, terrain: Terrain | None, name: str) -> Self:
        sea_m = antenna.sea_level_m
        zero_m = math.nan if sea_m is None else sea_m
        foot_m = antenna.ground_height_m
        assumed, disagreement = [], None
        if foot_m is None and antenna.height_reference == "takeoff" and (terrain is None or sea_m is None):
            foot_m = 0.0
            assumed.append(Phrase("assumed.foot"))
        if foot_m is None and (terrain is None or sea_m is None):
            raise InputError(f"{name}: a plan must know where the ground is. Give ground_height_m under [antenna].")
        if terrain is None:
            assert foot_m is not None
            return cls(antenna, None, foot_m, sea_m, assumptions=(*assumed, Phrase("assumed.level")))
        place_deg = antenna.latitude_deg, antenna.longitude_deg
        mapped_m = float(terrain.heights_m(*place_deg))
        if math.isnan(mapped_m):
            why = "; ".join(terrain.missing(*place_deg))
            raise InputError(f"{name}: the terrain has no height at the tower: {why}. Add terrain that covers it.")
        if foot_m is None:
            foot_m = mapped_m + zero_m
        elif sea_m is None:
            zero_m = foot_m - mapped_m
            assumed.append(Phrase("assumed.terrain"))
        elif abs(mapped_m + zero_m - foot_m) > _MOST_DISAGREEMENT_M:
            apart = Length(abs(mapped_m + zero_m - foot_m))
            disagreement = Phrase("warning.foot", apart=apart, mapped_m=mapped_m + zero_m, stated_m=foot_m)
        if foot_m > antenna.height_m:
            raise InputError(
                f"{name}: height_m ({antenna.height_m:g}) is below the terrain ({foot_m:.0f} m). Give it in the"
                f" '{antenna.height_reference}' reference, not above the ground; or give ground_height_m."
            )
        return cls(antenna, terrain, foot_m, sea_m, zero_m, tuple(assumed), disagreement)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.disagreement,) if self.disagreement else ()

    @property
    def mast_m(self) -> float:
        return self.antenna.height_m - self.foot_m

    @property
    def pilots_datum(self) -> tuple[float, str]:
        """How high the phase centre is above what a pilot should count from, and that datum's name."""
        datum, datum_m = crew_datum(self.antenna)
        return self.antenna.height_m - datum_m, datum

    @property
    def above_datum(self) -> Phrase:
        """Such as "above sea level"."""
        return Phrase(f"above.{self.pilots_datum[1]}")

    @property
    def known_sea_m(self) -> float | None:
        """Sea level in the site's reference, as the site states it or else as the terrain at the tower has it."""
        # A foot that is only assumed to be level with the take-off would tie the terrain to a guess.
        if self.sea_m is None and self.terrain and self.antenna.ground_height_m is not None:
            return self.terrain_zero_m
        return self.sea_m

    @property
    def step_m(self) -> float:
        """Samples this far apart miss no hill."""
        return self.terrain.spacing_m / 2 if self.terrain else 100.0

    def up_m(self, points_m: Floats) -> Floats:
        """Of the ground under points in east and north; NaN where the terrain has no height."""
        if self.terrain is None:
            return np.full(points_m.shape[:-1], -self.mast_m)
        latitude_deg, longitude_deg, plane_m = self._under(points_m)
        return self.terrain.heights_m(latitude_deg, longitude_deg) + self.terrain_zero_m - plane_m

    def missing(self, points_m: Floats) -> str:
        return "; ".join(self.terrain.missing(*self._under(points_m)[:2])[:3]) if self.terrain else ""

    def _under(self, points_m: Floats) -> tuple[Floats, Floats, Floats]:
        level_m = np.stack([points_m[..., 0], points_m[..., 1], np.zeros(points_m.shape[:-1])], axis=-1)
        return site_frame(self.antenna).to_geodetic(level_m)

    def floor(self, clearance_m: float, reach_m: float) -> Floor:
        """The envelope's floor, out to `reach_m` if there is terrain."""
        level, terrain = Floor.level(self.antenna, self.foot_m, clearance_m), self.terrain
        if terrain is None:
            return level

        def heights_m(points_m: Floats) -> Floats:
            return terrain.heights_m(*self._under(points_m)[:2], cautious=True) + self.terrain_zero_m

        return level.with_terrain(heights_m, self.step_m, reach_m)

    def profiles_m(self, points_m: Floats) -> tuple[Floats, Floats]:
        """Shares of the way from the tower to each point, and the ground there, a row for each point."""
        count = int(np.clip(np.hypot(*points_m[:, :2].T).max() / self.step_m, 12, 200)) if self.terrain else 12
        share = floats(np.arange(1, count) / count)
        return share, self.up_m(points_m[:, None, :2] * share[:, None])

    def in_sight_m(self, points_m: Floats, wavelength_m: float, raised_m: float = 0.0) -> Floats:
        """The least height over each point from which an antenna `raised_m` up has most of its Fresnel zone free."""
        if self.terrain is None:
            return np.full(len(points_m), -np.inf)
        share, ground_m = self.profiles_m(points_m)
        distance_m = np.hypot(*points_m[:, :2].T)[:, None]
        zone_m = _FRESNEL_SHARE * np.sqrt(wavelength_m * distance_m * share * (1 - share))
        # The terrain is too coarse to tell what stands right by the tower.
        beside = distance_m * share < self.terrain.spacing_m
        return floats(np.where(beside, -np.inf, raised_m + (ground_m + zone_m - raised_m) / share).max(axis=1))
