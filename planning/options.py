"""What a user can say about a campaign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

from core.errors import InputError, quoted, suggestion
from core.io.tables.cells import parse_degrees
from core.settings.site import Site
from core.soil import SOILS
from planning.aircraft import AIRCRAFT, Aircraft
from planning.wording.phrases import LANGUAGES

_USUAL_AIRCRAFT = "helicopter"
_SYNONYMS = {"airplane": "aeroplane"}
_UNITS = ("metres", "feet")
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

    aircraft: str | None = None
    """Left out, it is the one that all the sites state, or else a helicopter."""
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
    takeoffs_deg: tuple[tuple[float, float], ...] = ()
    """One for each site, or none."""
    endurance_min: float | None = None
    calibrate: bool = False
    near_field: bool = False
    language: str = "en"
    units: str | None = None
    """Like the language, only the briefing's. Left out, they are those of the system's `[display]`."""

    def __post_init__(self) -> None:
        if self.aircraft is not None and self.aircraft.lower() not in AIRCRAFT | _SYNONYMS:
            raise InputError(f"--aircraft: '{self.aircraft}' is unknown. {suggestion(self.aircraft, AIRCRAFT)}")
        if self.soil is not None and self.soil not in SOILS:
            raise InputError(f"--soil: '{self.soil}' is unknown. {suggestion(self.soil, SOILS)}")
        if self.language not in LANGUAGES:
            raise InputError(f"--language: {quoted(self.language)} is unknown. {suggestion(self.language, LANGUAGES)}")
        if self.units is not None and self.units not in _UNITS:
            raise InputError(f"--units: {quoted(self.units)} is unknown. {suggestion(self.units, _UNITS)}")
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"--{name.replace('_', '-')}: give {least:g} to {most:g}, not {value:g}.")
        for option, places_deg in (
            ("--base", [self.base_deg] if self.base_deg else []),
            ("--takeoff", self.takeoffs_deg),
        ):
            if not all(
                abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180 for latitude_deg, longitude_deg in places_deg
            ):
                raise InputError(f"{option}: give latitude and longitude in degrees, such as 52.31,4.76.")
        if self.aircraft is not None:
            self._check_craft()

    def _check_craft(self) -> None:
        craft = self.craft
        if self.takeoffs_deg and not craft.hovers:
            raise InputError("--takeoff: an aeroplane's mission has no take-off. Give its airfield as --base.")
        if self.near_field and craft.name != "drone":
            raise InputError(
                f"--near-field: only a drone may fly so close, and no {craft.name}. Give --aircraft drone."
            )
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

    def for_sites(self, sites: Sequence[Site]) -> Self:
        """With the aircraft settled."""
        if self.takeoffs_deg and len(self.takeoffs_deg) != len(sites):
            raise InputError(
                f"--takeoff: give one for each --site, in their order: {len(sites)}, not {len(self.takeoffs_deg)}."
            )
        stated = {site.safety.aircraft for site in sites}
        agreed = stated.pop() if len(stated) == 1 else None
        return replace(self, aircraft=self.aircraft or agreed or _USUAL_AIRCRAFT)

    @property
    def craft(self) -> Aircraft:
        """With the user's figures in place of the typical ones, and the obstacles counted in its clearance."""
        kind = (self.aircraft or _USUAL_AIRCRAFT).lower()
        typical = AIRCRAFT[_SYNONYMS.get(kind, kind)]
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


def parse_place(option: str, text: str) -> tuple[float, float]:
    try:
        latitude, longitude = text.split(",")
        return parse_degrees(latitude, "NS"), parse_degrees(longitude, "EW")
    except ValueError:
        raise InputError(f"{option}: {quoted(text)} is not a latitude and longitude, such as 52.31,4.76.") from None
