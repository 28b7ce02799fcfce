"""The site file: the antenna under test, its transmitters and the runs to fly."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from core.settings.decision import Decision, Specification
from core.settings.instruments import MOST_ATTENUATION_DB
from core.settings.model import Latitude, Longitude, NamedFile, NotNegative, Positive, Section
from core.settings.runs import RunPlan
from core.settings.safety import SafetySettings
from core.units import in_hz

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

    @property
    def mast_m(self) -> float | None:
        """The phase centre's height above the tower's foot, if the site states the ground's height."""
        return None if self.ground_height_m is None else self.height_m - self.ground_height_m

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
    max_erp_kw: Annotated[float, Field(ge=1e-9, le=1e7)] | None = None
    """The same in kilowatts. It fills in `max_erp_dbw`."""
    values: LicenceValues | None = None
    """What a table's limits are, where its heading does not say."""
    columns: LicenceColumns = LicenceColumns()
    bearing_deg: _Bearing = 0.0
    decimal: Literal["point", "comma"] | None = None

    @model_validator(mode="after")
    def _in_dbw(self) -> Self:
        if self.max_erp_kw is not None:
            erp_dbw = 30 + 10 * math.log10(self.max_erp_kw)
            if self.max_erp_dbw not in (None, erp_dbw):
                raise ValueError("give the greatest ERP in dBW or in kW, not both")
            vars(self)["max_erp_dbw"] = erp_dbw
        return self


class LicenceFile(LicenceOptions):
    file: NamedFile | None = None
    """Without one, the greatest ERP is the limit in every direction."""
    details: NamedFile | None = None
    """The other half of a list that was split in two."""
    elevation_deg: Annotated[float, Field(gt=-90, lt=90)] | None = None
    """Where the limits hold. Without it they hold for the greatest ERP at any elevation."""

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if self.file is None and self.max_erp_dbw is None:
            raise ValueError("give its file, or one limit for all directions as max_erp_kw or max_erp_dbw")
        return self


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
    aperture_m: Annotated[float, Field(ge=0.01, le=2000)] | None = None
    """The antenna's largest dimension."""
    width_m: Annotated[float, Field(ge=0.01, le=2000)] | None = None
    """Across the antenna, from face to opposite face."""
    height_m: Height | None = None
    """Its own phase centre, where that is not `[antenna]`'s."""
    signal_bandwidth_khz: Annotated[float, Field(gt=0, le=200_000)] | None = None
    """The width that its power is spread evenly over, where the service does not say."""
    specification: Specification | None = None

    @model_validator(mode="after")
    def _one_expectation(self) -> Self:
        if self.expected_pattern and self.design:
            raise ValueError("give expected_pattern or design, not both")
        if self.specification and self.specification.least_gain_dbd is not None and self.feed_power_w is None:
            raise ValueError("a specification's least_gain_dbd can be judged only from feed_power_w. Give that too")
        return self

    @property
    def label(self) -> str:
        """What the station is called."""
        return self.name or f"{self.frequency_mhz:.10g} MHz"

    @property
    def frequency_hz(self) -> float:
        return in_hz(self.frequency_mhz)


class PlanSettings(Section):
    """What `plan` worked out for the instruments, which `check` and `fly` then use."""

    attenuation_db: Annotated[float, Field(ge=0, le=MOST_ATTENUATION_DB)] | None = None
    wind_m_s: Annotated[float, Field(ge=0, le=50)] = 0.0
    """The strongest that the runs allow for."""


class Wind(Section):
    """At the height flown, during the flight. It gives the aircraft's heading where none is logged."""

    speed_m_s: Annotated[float, Field(ge=0, le=60)]
    from_deg: Annotated[float, Field(ge=0, le=360)]
    """True, as in a forecast."""


class Site(Section):
    name: str = "Unnamed site"
    antenna: SiteAntenna
    transmitter: tuple[Transmitter, ...]
    run: tuple[RunPlan, ...] = ()
    safety: SafetySettings = SafetySettings()
    plan: PlanSettings = PlanSettings()
    decision: Decision = Decision()
    wind: Wind | None = None

    @model_validator(mode="after")
    def _has_transmitter(self) -> Self:
        if not self.transmitter:
            raise ValueError("the site needs a [[transmitter]] with its frequency_mhz")
        foot_m = self.antenna.ground_height_m
        for each in self.transmitter:
            if each.height_m is not None and foot_m is not None and each.height_m < foot_m:
                raise ValueError(
                    f"the height_m of the transmitter on {each.frequency_mhz:g} MHz ({each.height_m:g}) is below"
                    f" ground_height_m ({foot_m:g}). Give it in the '{self.antenna.height_reference}' reference,"
                    " not as height above ground"
                )
        return self

    def raised_m(self, transmitter: Transmitter) -> float:
        """How far the transmitter's own phase centre is above `[antenna]`'s."""
        return 0.0 if transmitter.height_m is None else transmitter.height_m - self.antenna.height_m

    def centre_of(self, transmitter: Transmitter) -> SiteAntenna:
        """The transmitter's own phase centre."""
        return self.antenna.model_copy(update={"height_m": self.antenna.height_m + self.raised_m(transmitter)})

    def transmitter_at(self, frequency_hz: float) -> Transmitter | None:
        """The transmitter on a frequency, to within a receiver's tuning step."""
        nearest = min(self.transmitter, key=lambda each: abs(each.frequency_hz - frequency_hz))
        return nearest if abs(nearest.frequency_hz - frequency_hz) <= 1e-4 * frequency_hz else None
