"""What a user can say about a campaign."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from core.errors import InputError, quoted, suggestion
from core.io.tables.cells import parse_degrees
from core.soil import SOILS
from planning.aircraft import AIRCRAFT, Aircraft

_SYNONYMS = {"airplane": "aeroplane"}
_RANGES = {
    "antenna_size_m": (0.01, 2000),
    "tilt_deg": (-45, 60),
    "radius_m": (5, 50_000),
    "speed_m_s": (0.5, 150),
    "wind_m_s": (0, 50),
    "clearance_m": (0, 3000),
    "obstacle_height_m": (0, 1000),
    "ceiling_m": (1, 10_000),
    "endurance_min": (1, 3000),
}


@dataclass(frozen=True)
class PlanOptions:
    """Named as the options of `aerolobe plan`."""

    aircraft: str = "helicopter"
    terrain: tuple[Path, ...] = ()
    soil: str | None = None
    antenna_size_m: float | None = None
    tilt_deg: float | None = None
    """The beam's elevation, so a downtilt is negative."""
    radius_m: float | None = None
    speed_m_s: float | None = None
    wind_m_s: float = 5.0
    clearance_m: float | None = None
    obstacle_height_m: float = 0.0
    ceiling_m: float | None = None
    direction: Literal["both", "clockwise", "counterclockwise"] = "both"
    reflections: Literal["auto", "weave", "second-height", "off"] = "auto"
    base_deg: tuple[float, float] | None = None
    endurance_min: float | None = None

    def __post_init__(self) -> None:
        if self.aircraft.lower() not in AIRCRAFT | _SYNONYMS:
            raise InputError(f"--aircraft: '{self.aircraft}' is unknown. {suggestion(self.aircraft, AIRCRAFT)}")
        if self.soil is not None and self.soil not in SOILS:
            raise InputError(f"--soil: '{self.soil}' is unknown. {suggestion(self.soil, SOILS)}")
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"--{name.replace('_', '-')}: give {least:g} to {most:g}, not {value:g}.")
        if self.base_deg and not (abs(self.base_deg[0]) <= 90 and abs(self.base_deg[1]) <= 180):
            raise InputError("--base: give latitude and longitude in degrees, such as 52.31,4.76.")
        craft = self.craft
        if self.wind_m_s > 0.7 * craft.usual_m_s:
            raise InputError(
                f"--wind-m-s: the {craft.name} cannot hold a circle at {craft.usual_m_s:g} m/s in {self.wind_m_s:g} m/s"
                " of wind. Wait for less, or give a higher --speed-m-s."
            )
        if self.ceiling_m is not None and self.ceiling_m <= craft.clearance_m:
            raise InputError(
                f"--ceiling-m ({self.ceiling_m:g}) is not above the ground clearance of {craft.clearance_m:g} m."
                " Raise it, or lower --clearance-m."
            )

    @property
    def craft(self) -> Aircraft:
        """With the user's figures in place of the typical ones, and the obstacles counted in its clearance."""
        typical = AIRCRAFT[_SYNONYMS.get(self.aircraft.lower(), self.aircraft.lower())]
        usual_m_s = self.speed_m_s or typical.usual_m_s
        return replace(
            typical,
            slowest_m_s=self.speed_m_s or min(max(typical.slowest_m_s, 1.5 * self.wind_m_s), usual_m_s),
            usual_m_s=usual_m_s,
            cruise_m_s=max(typical.cruise_m_s, usual_m_s),
            clearance_m=(typical.clearance_m if self.clearance_m is None else self.clearance_m)
            + self.obstacle_height_m,
            endurance_min=self.endurance_min or typical.endurance_min,
        )


def parse_base(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = text.split(",")
        return parse_degrees(latitude, "NS"), parse_degrees(longitude, "EW")
    except ValueError:
        raise InputError(f"--base: {quoted(text)} is not a latitude and longitude, such as 52.31,4.76.") from None
