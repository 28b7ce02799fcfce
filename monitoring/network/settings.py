"""The network file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field
from pydantic import model_validator as validator

from core.settings.model import Latitude, Longitude, NamedFile, NotNegative, Positive, Section
from monitoring.network import p1812

MOST_NEW_STATIONS = 50

CATEGORIES = {"I": (10.0, 1.5), "II": (10.0, 20.0), "III": (20.0, 40.0)}
"""SM.2356 §3.1: EIRP in watts, and antenna height in metres."""

Kind = Literal["aoa", "tdoa", "hybrid"]
Category = Literal["I", "II", "III"]
Function = Literal["listening", "measurement", "direction_finding", "location"]
Name = Annotated[str, Field(min_length=1, max_length=120)]
AntennaHeight = Annotated[float, Field(ge=p1812.ANTENNA_M[0], le=p1812.ANTENNA_M[1])]
FieldStrength = Annotated[float, Field(ge=-100, le=200)]
NoiseFigure = Annotated[float, Field(ge=0, le=60)]
BearingError = Annotated[float, Field(ge=0.01, le=30)]
TimingError = Annotated[float, Field(ge=0.1, le=1e5)]
Bearing = Annotated[float, Field(ge=0, le=360)]
Spacing = Annotated[float, Field(ge=0.05, le=1000)]
Outline = Annotated[tuple[tuple[Latitude, Longitude], ...], Field(min_length=3, max_length=20_000)]


class Area(Section):
    south_deg: Latitude | None = None
    west_deg: Longitude | None = None
    north_deg: Latitude | None = None
    east_deg: Longitude | None = None
    outline_deg: Outline | None = None
    step_km: Annotated[float, Field(ge=0.005, le=100)] = 1

    @validator(mode="after")
    def _one_shape(self) -> Self:
        south, west, north, east = sides = self.south_deg, self.west_deg, self.north_deg, self.east_deg
        if any(side is not None for side in sides):
            if south is None or west is None or north is None or east is None or self.outline_deg:
                raise ValueError("give south_deg, west_deg, north_deg and east_deg, or else outline_deg")
            if south >= north or west >= east:
                raise ValueError("south_deg must be less than north_deg, and west_deg less than east_deg")
        return self


class TestTransmitter(Section):
    category: Category = "II"
    eirp_w: Annotated[float, Field(ge=1e-6, le=1e8)] | None = None
    height_m: AntennaHeight | None = None
    file: NamedFile | None = None

    @property
    def watts_and_metres(self) -> tuple[float, float]:
        eirp_w, height_m = CATEGORIES[self.category]
        return self.eirp_w or eirp_w, self.height_m or height_m


class Model(Section):
    model: Literal["p1812", "free-space", "hata"] = "p1812"
    time_percent: Annotated[float, Field(ge=p1812.TIME_PERCENT[0], le=p1812.TIME_PERCENT[1])] = 50
    location_percent: Annotated[float, Field(ge=1, le=99)] = 50
    location_sigma_db: Annotated[float, Field(ge=0, le=20)] = 5.5
    polarisation: Literal["H", "V"] = "V"
    delta_n: Annotated[float, Field(ge=p1812.DELTA_N_RANGE[0], le=p1812.DELTA_N_RANGE[1])] = p1812.DELTA_N
    n0: Annotated[float, Field(ge=p1812.N0_RANGE[0], le=p1812.N0_RANGE[1])] = p1812.N0
    clutter_m: Annotated[float, Field(ge=0, le=100)] = 0
    zero_is_sea: bool = False
    profile_step_m: Annotated[float, Field(ge=10, le=2000)] = 100
    environment: Literal["large-city", "urban", "suburban", "open"] = "urban"


class Thresholds(Section):
    listening_dbuv_m: FieldStrength = 0
    measurement_dbuv_m: FieldStrength = 12
    direction_finding_dbuv_m: FieldStrength = 20
    tdoa_dbuv_m: FieldStrength = 20
    noise_figure_db: NoiseFigure = 12
    """Of the receiver for which those four hold."""
    overload_dbuv_m: FieldStrength = 90


class Goal(Section):
    function: Function = "location"
    error_m: Annotated[float, Field(ge=1, le=50_000)] = 1000


class Equipment(Section):
    kind: Kind = "aoa"
    height_m: AntennaHeight = 30
    noise_figure_db: NoiseFigure = 12
    bearing_error_deg: BearingError = 1
    timing_error_ns: TimingError = 100


class Site(Equipment):
    """Equipment that it leaves unsaid is that of [equipment]."""

    name: Name
    latitude_deg: Latitude
    longitude_deg: Longitude
    blocked_deg: tuple[tuple[Bearing, Bearing], ...] = ()
    locates_only: bool = False


class Plan(Section):
    new_stations: Annotated[int, Field(ge=1, le=MOST_NEW_STATIONS)] = 5
    target_percent: Annotated[float, Field(gt=0, le=100)] | None = None
    candidates_file: NamedFile | None = None
    candidate_spacing_km: Spacing | None = None
    candidate_place: Literal["highest", "centre"] = "highest"
    margin_km: Annotated[float, Field(ge=0, le=200)] = 0
    move_radius_km: Annotated[float, Field(ge=0, le=50)] = 3
    mast_heights_m: Annotated[tuple[AntennaHeight, ...], Field(max_length=12)] = (10, 20, 30, 50)
    mast_worth_percent: NotNegative = 0.1
    """The coverage that 10 m of mast must earn."""


class Zone(Section):
    """A polygon or a circle."""

    name: Name = "Unnamed zone"
    outline_deg: Outline | None = None
    latitude_deg: Latitude | None = None
    longitude_deg: Longitude | None = None
    radius_km: Annotated[float, Field(gt=0, le=1000)] | None = None

    @validator(mode="after")
    def _one_shape(self) -> Self:
        given = [value is not None for value in (self.latitude_deg, self.longitude_deg, self.radius_km)]
        if any(given) if self.outline_deg else not all(given):
            raise ValueError("give latitude_deg, longitude_deg and radius_km, or else outline_deg")
        return self


class DenseZone(Zone):
    halvings: Annotated[int, Field(ge=1, le=3)] = 1


class RegularGrid(Section):
    spacings_km: Annotated[tuple[Spacing, ...], Field(min_length=1, max_length=8)] = (60, 30, 15, 7.5)
    origin_deg: tuple[Latitude, Longitude] | None = None
    azimuth_deg: Bearing = 90
    spare_percent: Annotated[float, Field(ge=0, le=100)] = 1
    dense: tuple[DenseZone, ...] = ()


class StrongTransmitter(Section):
    name: Name = "Unnamed transmitter"
    latitude_deg: Latitude
    longitude_deg: Longitude
    frequency_mhz: Annotated[float, Field(ge=0.1, le=100_000)]
    erp_dbw: Annotated[float, Field(ge=-30, le=80)]
    height_m: AntennaHeight


class Network(Section):
    name: Name = "Monitoring network"
    frequency_mhz: Positive
    terrain: Annotated[tuple[NamedFile, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)] = ()
    area: Area = Area()
    test_transmitter: TestTransmitter = TestTransmitter()
    propagation: Model = Model()
    thresholds: Thresholds = Thresholds()
    goal: Goal = Goal()
    equipment: Equipment = Equipment()
    station: tuple[Site, ...] = ()
    candidate: tuple[Site, ...] = ()
    plan: Plan = Plan()
    grid: RegularGrid = RegularGrid()
    exclusion: Annotated[tuple[Zone, ...], Field(max_length=2000)] = ()
    strong_transmitter: Annotated[tuple[StrongTransmitter, ...], Field(max_length=2000)] = ()

    def equipped(self, site: Site) -> Site:
        unsaid = Equipment.model_fields.keys() - site.model_fields_set
        return site.model_copy(update={key: getattr(self.equipment, key) for key in unsaid})

    def new_site(self, name: str, latitude_deg: float, longitude_deg: float) -> Site:
        return self.equipped(Site(name=name, latitude_deg=latitude_deg, longitude_deg=longitude_deg))
