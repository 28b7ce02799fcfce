"""A site file's `[[run]]`: one path to fly (SM.2056 Annex 1 §4)."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.settings.model import Section

RunKind = Literal["circle", "vertical", "propagation", "pass", "overflight", "pirouette"]
Distance = Annotated[float, Field(gt=0, le=50_000)]
Elevation = Annotated[float, Field(gt=-90, lt=90)]
Height = Annotated[float, Field(ge=-1000, le=20_000)]
Tolerance = Annotated[float, Field(ge=0.1, le=1000)]

NEAREST_PROPAGATION_M = 200.0
PIROUETTE_DEG_S = 6.0
"""A turn a minute: steady to fly, and slow enough that a late heading hardly matters."""
_ROUND_TOLERANCES_M = (1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0)
_BESIDE_THE_PATH = {
    "name", "group", "laps", "speed_m_s", "weave_phase_deg", "horizontal_tolerance_m", "vertical_tolerance_m",
}  # fmt: skip
_KEY_KINDS: dict[str, tuple[RunKind, ...]] = {
    "azimuth_deg": ("vertical", "propagation", "pass", "overflight", "pirouette"),
    "direction": ("circle", "pass", "pirouette"),
    "laps": ("circle", "pirouette"),
    "speed_m_s": ("circle", "vertical", "propagation", "pass", "overflight"),
    "weave_m": ("circle",),
    "weave_period_deg": ("circle",),
    "weave_phase_deg": ("circle",),
    "end_elevation_deg": ("vertical",),
    "end_height_m": ("vertical",),
    "end_radius_m": ("propagation", "overflight"),
    "length_m": ("pass",),
}


def run_label(number: int, name: str) -> str:
    """What a run is called, from the briefing to the report: its place in the site's list, and any name."""
    return f"Run {number} ({name})" if name else f"Run {number}"


class RunPlan(Section):
    """Heights are those of the measuring antenna, in the site's reference.

    `radius_m`, `azimuth_deg` and `elevation_deg` or `height_m` give one point, seen from the phase centre.

    - `circle`: round the tower through that radius and height, entered at any azimuth.
    - `vertical`: from the point, straight up or down to `end_elevation_deg` or `end_height_m`.
    - `propagation`: from the point along its radial to `end_radius_m`, holding its elevation or its height.
    - `pass`: level and `length_m` long, with the point as its middle and nearest approach.
    - `overflight`: level from the point, over the tower, to `end_radius_m` beyond it.
    - `pirouette`: a hover at the point, turning on the spot, which measures the measuring antenna's own pattern.
    """

    kind: RunKind = "circle"
    name: str = ""
    group: str = ""
    """Runs that make one measurement, such as a pair of laps, share this."""
    radius_m: Distance
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    elevation_deg: Elevation | None = None
    height_m: Height | None = None
    direction: Literal["clockwise", "counterclockwise"] = "clockwise"
    """Seen from above, so clockwise has the tower on the right. A clockwise pirouette turns right."""
    laps: Annotated[int, Field(ge=1, le=100)] = 1
    weave_m: Annotated[float, Field(ge=0, le=500)] = 0.0
    """The height swings this far above and below, to reveal ground reflections."""
    weave_period_deg: Annotated[float, Field(ge=5, le=360)] = 60.0
    """Flown as the nearest period that goes into 360° a whole number of times."""
    weave_phase_deg: Annotated[float, Field(ge=0, le=360)] = 0.0
    end_elevation_deg: Elevation | None = None
    end_height_m: Height | None = None
    end_radius_m: Distance | None = None
    length_m: Distance | None = None
    speed_m_s: Annotated[float, Field(ge=0.01, le=300)] | None = None
    """Airspeed; for a vertical run, the rate of climb or descent."""
    horizontal_tolerance_m: Tolerance | None = None
    vertical_tolerance_m: Tolerance | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key, kinds in _KEY_KINDS.items():
            if self.kind not in kinds and getattr(self, key) != RunPlan.model_fields[key].default:
                raise ValueError(f"{key} is only for runs of kind {', '.join(kinds)}. Remove it")
        if self.elevation_deg is not None and self.height_m is not None:
            raise ValueError("give elevation_deg or height_m, not both")
        if self.kind != "circle" and self.azimuth_deg is None:
            raise ValueError(f"a run of kind {self.kind} needs azimuth_deg")
        if self.kind == "vertical":
            if (self.end_elevation_deg is None) == (self.end_height_m is None):
                raise ValueError("a vertical run needs end_elevation_deg or end_height_m, and only one of them")
            start = (None, self.height_m) if self.height_m is not None else (self.elevation_deg or 0.0, None)
            if start == (self.end_elevation_deg, self.end_height_m):
                raise ValueError("a vertical run must end above or below its start")
        if self.kind == "propagation" and self.final_radius_m == self.radius_m:
            raise ValueError("a propagation run needs an end_radius_m that differs from radius_m")
        if self.kind == "overflight" and self.height_m is None and (self.elevation_deg or 0.0) <= 0:
            raise ValueError("an overflight needs a height_m, or a positive elevation_deg, that clears the tower")
        return self

    def up_m(self, phase_centre_height_m: float) -> float:
        """How far above the phase centre the run starts, without any weave."""
        if self.height_m is not None:
            return self.height_m - phase_centre_height_m
        return self.radius_m * math.tan(math.radians(self.elevation_deg or 0.0))

    def end_up_m(self, phase_centre_height_m: float) -> float:
        if self.end_height_m is not None:
            return self.end_height_m - phase_centre_height_m
        if self.end_elevation_deg is not None:
            return self.radius_m * math.tan(math.radians(self.end_elevation_deg))
        if self.kind == "propagation" and self.height_m is None:
            return self.up_m(phase_centre_height_m) * self.final_radius_m / self.radius_m
        return self.up_m(phase_centre_height_m)

    @property
    def final_radius_m(self) -> float:
        """`end_radius_m`, or its default."""
        return self.end_radius_m or (NEAREST_PROPAGATION_M if self.kind == "propagation" else self.radius_m)

    @property
    def hovers(self) -> bool:
        """Whether it is flown over one spot."""
        return self.kind in ("vertical", "pirouette")

    @property
    def turns(self) -> bool:
        """Whether it is measured off in degrees: of azimuth on a circle, and of heading in a pirouette."""
        return self.kind in ("circle", "pirouette")

    @property
    def sense(self) -> int:
        """1 if azimuth, or a pirouette's heading, grows along the run, else -1."""
        return 1 if self.direction == "clockwise" else -1

    @property
    def tolerances_m(self) -> tuple[float, float]:
        """Horizontal and vertical. The defaults are round numbers within 3 % and 1.5 % of the radius."""
        across_m, up_m = (
            max(each for each in _ROUND_TOLERANCES_M if each <= max(share * self.radius_m, 1.0))
            for share in (0.03, 0.015)
        )
        return self.horizontal_tolerance_m or across_m, self.vertical_tolerance_m or up_m


def same_path(one: RunPlan | None, other: RunPlan | None) -> bool:
    """Whether both plans are known and lead along one path, so that their samples add up."""
    if one is None or other is None:
        return False
    return one.model_dump(exclude=_BESIDE_THE_PATH) == other.model_dump(exclude=_BESIDE_THE_PATH)
