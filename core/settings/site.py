"""The site file: the antenna under test, its transmitters and the runs to fly."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from core.settings.instruments import MOST_ATTENUATION_DB
from core.settings.model import Latitude, Longitude, NamedFile, NotNegative, Positive, Section
from core.settings.runs import RunPlan
from core.settings.safety import SafetySettings

HeightReference = Literal["ellipsoid", "msl", "takeoff"]
Service = Literal["fm", "mw", "hf", "dab", "dvb-t", "other"]
Height = Annotated[float, Field(ge=-1000, le=12_000)]
PatternFormat = Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv", "list", "results"]
LicenceValues = Literal["dbw", "w", "kw", "attenuation", "field"]
PatternValues = Literal["field", "power", "db", "attenuation"]
VerticalAngles = Literal["elevation", "depression", "from-zenith", "from-nadir"]
_Bearing = Annotated[float, Field(ge=-360, le=360)]
_Power = Annotated[float, Field(ge=-60, le=100)]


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
    magnetic_variation_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    """How far magnetic north is east of true north."""

    @property
    def sea_level_m(self) -> float | None:
        """The height of sea level in the site's reference, if the site states enough to tell."""
        if self.height_reference == "takeoff":
            return None if self.takeoff_height_msl_m is None else -self.takeoff_height_msl_m
        return self.geoid_separation_m if self.height_reference == "ellipsoid" else 0.0

    @model_validator(mode="after")
    def _above_ground(self) -> Self:
        if self.ground_height_m is not None and self.height_m < self.ground_height_m:
            raise ValueError(
                f"height_m ({self.height_m:g}) is below ground_height_m ({self.ground_height_m:g})."
                f" Give both in the '{self.height_reference}' reference, not as height above ground"
            )
        return self


class PatternOptions(Section):
    """How to read a pattern file. Each overrides what the file or its format says."""

    format: PatternFormat | None = None
    bearing_deg: _Bearing = 0.0
    """The true azimuth of the file's 0°."""
    mirror: bool | None = None
    """Whether the file's azimuths run counterclockwise. They are taken to run clockwise."""
    horizontal_values: PatternValues | None = None
    vertical_values: PatternValues | None = None
    vertical_angles: VerticalAngles | None = None
    gain_dbi: Annotated[float, Field(ge=-60, le=80)] | None = None
    frequency_mhz: Positive | None = None
    polarisation: Literal["H", "V", "total", "mixed", "composite"] | None = None
    """With the frequency, chooses among the patterns of a file that has several."""
    fill: Literal["interpolate", "floor"] | None = None
    """What to put in the directions that the file lacks."""
    decimal: Literal["point", "comma"] | None = None


class PatternFile(PatternOptions):
    file: NamedFile


class LicenceColumns(Section):
    """The headings of a table whose own are not recognised."""

    azimuth: str | None = None
    limit: str | None = None
    max_erp: str | None = None
    name: str | None = None
    frequency: str | None = None


class LicenceOptions(Section):
    """How to read a licence file."""

    entry: Annotated[str, BeforeValidator(lambda v: str(v) if isinstance(v, int) else v)] | None = None
    """Chooses from a list, by identifier or name."""
    max_erp_dbw: _Power | None = None
    """What attenuations or relative fields count from."""
    values: LicenceValues | None = None
    """What a table's limits are, where its heading does not say."""
    columns: LicenceColumns = LicenceColumns()
    bearing_deg: _Bearing = 0.0
    decimal: Literal["point", "comma"] | None = None


class LicenceFile(LicenceOptions):
    file: NamedFile
    details: NamedFile | None = None
    """The other half of a list that was split in two."""


def _file_table(given: Any) -> Any:
    """A file's name alone stands for a table with no options."""
    return given if given is None or isinstance(given, dict | Section) else {"file": given}


class Transmitter(Section):
    frequency_mhz: Annotated[float, Field(ge=0.009, le=100_000)]
    name: str = ""
    service: Service = "other"
    polarisation: Literal["H", "V", "mixed"] | None = None
    licence: Annotated[LicenceFile | None, BeforeValidator(_file_table)] = None
    expected_pattern: Annotated[PatternFile | None, BeforeValidator(_file_table)] = None
    design: NamedFile | None = None
    """An array file, from which the expected pattern is calculated."""
    feed_power_w: Positive | None = None
    erp_dbw: _Power | None = None
    """The expected maximum."""
    measure: bool = True
    """False for one that only shares the tower, and so counts towards exposure and overload."""

    @model_validator(mode="after")
    def _one_expectation(self) -> Self:
        if self.expected_pattern and self.design:
            raise ValueError("give expected_pattern or design, not both")
        return self

    @property
    def frequency_hz(self) -> float:
        return round(self.frequency_mhz * 1e6, 3)


class PlanSettings(Section):
    """What `plan` worked out for the instruments, which `check` and `fly` then use."""

    attenuation_db: Annotated[float, Field(ge=0, le=MOST_ATTENUATION_DB)] | None = None
    wind_m_s: Annotated[float, Field(ge=0, le=50)] = 0.0
    """The strongest that the runs allow for."""


class Site(Section):
    name: str = "Unnamed site"
    antenna: SiteAntenna
    transmitter: tuple[Transmitter, ...]
    run: tuple[RunPlan, ...] = ()
    safety: SafetySettings = SafetySettings()
    plan: PlanSettings = PlanSettings()

    @model_validator(mode="after")
    def _has_transmitter(self) -> Self:
        if not self.transmitter:
            raise ValueError("the site needs a [[transmitter]] with its frequency_mhz")
        return self

    def transmitter_at(self, frequency_hz: float) -> Transmitter | None:
        """The transmitter on a frequency, to within a receiver's tuning step."""
        nearest = min(self.transmitter, key=lambda each: abs(each.frequency_hz - frequency_hz))
        return nearest if abs(nearest.frequency_hz - frequency_hz) <= 1e-4 * frequency_hz else None
