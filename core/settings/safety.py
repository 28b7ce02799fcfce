"""The site file's `[safety]`: what the safety envelope is made of."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.settings.model import Latitude, Longitude, NamedFile, Section

AircraftKind = Literal["helicopter", "aeroplane", "drone"]

MOST_OBSTACLES = 200

_Height = Annotated[float, Field(ge=-1000, le=12_000)]


class Obstacle(Section):
    """Another mast, a turbine or a building, taken as a cylinder."""

    name: str = ""
    latitude_deg: Latitude
    longitude_deg: Longitude
    top_height_m: _Height
    """In the site's reference."""
    radius_m: Annotated[float, Field(ge=0, le=20_000)] = 0.0
    """As far as its stays or blades reach."""


class SafetySettings(Section):
    aircraft: AircraftKind | None = None
    """`plan` states it. Left out, people are taken to be on board."""
    tower_distance_m: Annotated[float, Field(ge=0, le=20_000)] | None = None
    """The least distance from the tower, whatever its transmitters allow. Left out, it is the aircraft's usual one."""
    tower_top_height_m: _Height | None = None
    """In the site's reference. Left out, the top is taken to be 30 m above the phase centre."""
    free_standing: bool = False
    """Whether the tower has no stays."""
    stay_reach_m: Annotated[float, Field(ge=0, le=2000)] | None = None
    """From the tower's foot to the farthest anchor. Left out, the stays are taken to fall at 45°."""
    obstacle: Annotated[tuple[Obstacle, ...], Field(max_length=MOST_OBSTACLES)] = ()
    exposure: Literal["public", "occupational"] = "public"
    """Which of ICNIRP's reference levels apply to the crew."""
    drone_field_v_m: Annotated[float, Field(ge=0.1, le=10_000)] | None = None
    """The field that a drone's electronics stand."""
    clearance_m: Annotated[float, Field(ge=0, le=3000)] | None = None
    """The least height above the ground."""
    floor: NamedFile | None = None
    """The terrain that `plan` stored."""
    warning_time_s: Annotated[float, Field(ge=0, le=120)] = 10.0
    """How long before reaching the envelope the pilot is warned."""

    @model_validator(mode="after")
    def _stays_or_none(self) -> Self:
        if self.free_standing and self.stay_reach_m:
            raise ValueError("a free-standing tower has no stays. Remove free_standing or stay_reach_m")
        return self
