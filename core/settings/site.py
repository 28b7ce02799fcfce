"""The site file: the antenna under test, its transmitters and the runs to fly."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.settings.cockpit import SafetySettings
from core.settings.model import Latitude, Longitude, NamedFile, NotNegative, Positive, Section
from core.settings.runs import RunPlan

HeightReference = Literal["ellipsoid", "msl", "takeoff"]
Service = Literal["fm", "mw", "hf", "dab", "dvb-t", "other"]
Height = Annotated[float, Field(ge=-1000, le=12_000)]


class SiteAntenna(Section):
    """The phase centre. Its heights are all in `height_reference`."""

    latitude_deg: Latitude
    longitude_deg: Longitude
    height_m: Height
    height_reference: HeightReference
    ground_height_m: Height | None = None
    geoid_separation_m: Annotated[float, Field(ge=-120, le=120)] | None = None
    """Ellipsoid height less sea-level height, for tracks that have only the other one."""
    takeoff_height_msl_m: Height | None = None
    """Joins heights above take-off to the other two references."""
    position_uncertainty_m: NotNegative | None = None
    """Horizontal, at 95 %."""
    height_uncertainty_m: NotNegative | None = None
    """At 95 %."""

    @model_validator(mode="after")
    def _above_ground(self) -> Self:
        if self.ground_height_m is not None and self.height_m < self.ground_height_m:
            raise ValueError(
                f"height_m ({self.height_m:g}) is below ground_height_m ({self.ground_height_m:g})."
                f" Give both in the '{self.height_reference}' reference, not as height above ground"
            )
        return self


class Transmitter(Section):
    frequency_mhz: Annotated[float, Field(ge=0.009, le=100_000)]
    name: str = ""
    service: Service = "other"
    polarisation: Literal["H", "V", "mixed"] | None = None
    licence: NamedFile | None = None
    feed_power_w: Positive | None = None
    erp_dbw: Annotated[float, Field(ge=-60, le=100)] | None = None
    """The expected maximum."""
    measure: bool = True
    """False for one that only shares the tower, and so counts towards exposure and overload."""

    @property
    def frequency_hz(self) -> float:
        return round(self.frequency_mhz * 1e6, 3)


class Site(Section):
    name: str = "Unnamed site"
    antenna: SiteAntenna
    transmitter: tuple[Transmitter, ...]
    run: tuple[RunPlan, ...] = ()
    safety: SafetySettings = SafetySettings()

    @model_validator(mode="after")
    def _has_transmitter(self) -> Self:
        if not self.transmitter:
            raise ValueError("the site needs a [[transmitter]] with its frequency_mhz")
        return self

    def transmitter_at(self, frequency_hz: float) -> Transmitter | None:
        """The transmitter on a frequency, to within a receiver's tuning step."""
        nearest = min(self.transmitter, key=lambda each: abs(each.frequency_hz - frequency_hz))
        return nearest if abs(nearest.frequency_hz - frequency_hz) <= 1e-4 * frequency_hz else None
