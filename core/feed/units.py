"""Numbers as the crew reads them. Both windows and the recorder's messages use this, so they always agree."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict

from core.settings.display import DisplaySettings
from core.settings.site import SiteAntenna
from core.units import FOOT_M, KNOT_M_S, NAUTICAL_MILE_M

Datum = Literal["sea level", "take-off", "the tower's foot", "the ellipsoid"]
Reading = tuple[str, str]
"""A number and its unit."""

# A fifth digit does not fit the pilot's boxes.
_MOST_DIGITS = 4


def crew_datum(antenna: SiteAntenna) -> tuple[Datum, float]:
    """What the crew counts heights from, and its height in the site's reference. An altimeter has sea level."""
    if antenna.sea_level_m is not None:
        return "sea level", antenna.sea_level_m
    if antenna.height_reference == "takeoff":
        return "take-off", 0.0
    if antenna.ground_height_m is not None:
        return "the tower's foot", antenna.ground_height_m
    return "the ellipsoid", 0.0


class Units(BaseModel):
    """With feet go knots, and nautical miles for distances, so that none can be taken for a height."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    feet: bool = False
    datum: Datum = "sea level"
    datum_m: float = 0.0
    """In the site's reference."""
    variation_deg: float | None = None
    """Of magnetic north, east positive. None if bearings are true."""

    @classmethod
    def of(cls, display: DisplaySettings, antenna: SiteAntenna) -> Self:
        datum, datum_m = crew_datum(antenna)
        variation_deg = antenna.magnetic_variation_deg if display.bearings == "magnetic" else None
        return cls(feet=display.units == "feet", datum=datum, datum_m=datum_m, variation_deg=variation_deg)

    @property
    def short(self) -> str:
        """The unit of heights and of deviations."""
        return "ft" if self.feet else "m"

    @property
    def short_m(self) -> float:
        return FOOT_M if self.feet else 1.0

    @property
    def long(self) -> str:
        """The unit of radii and other distances over the ground."""
        return "NM" if self.feet else "m"

    @property
    def long_m(self) -> float:
        return NAUTICAL_MILE_M if self.feet else 1.0

    def length(self, length_m: float, tenths: bool = False) -> Reading:
        """A deviation, a tolerance or a change of height."""
        value = length_m / self.short_m
        return f"{value:z.{int(tenths and abs(value) < 10)}f}", self.short

    def height(self, height_m: float) -> Reading:
        """A height in the site's reference, above the crew's datum."""
        return self.length(height_m - self.datum_m)

    def distance(self, distance_m: float) -> Reading:
        if self.feet:
            miles = distance_m / NAUTICAL_MILE_M
            return f"{miles:.{2 if miles < 10 else 1 if miles < 100 else 0}f}", "NM"
        if len(f"{distance_m:.0f}") <= _MOST_DIGITS:
            return f"{distance_m:.0f}", "m"
        return f"{distance_m / 1000:.{int(distance_m < 100_000)}f}", "km"

    def speed(self, speed_m_s: float) -> Reading:
        return (f"{speed_m_s / KNOT_M_S:.0f}", "kt") if self.feet else (f"{speed_m_s:.0f}", "m/s")

    def climb(self, climb_m_s: float) -> Reading:
        if self.feet:
            return f"{round(climb_m_s * 60 / FOOT_M, -1):+z.0f}", "fpm"
        return f"{climb_m_s:+z.1f}", "m/s"

    @property
    def north(self) -> str:
        return "true" if self.variation_deg is None else "magnetic"

    def bearing_deg(self, true_deg: float) -> float:
        return (true_deg - (self.variation_deg or 0.0)) % 360

    def bearing(self, true_deg: float) -> str:
        """As pilots say it: three digits, and north as 360."""
        return f"{round(self.bearing_deg(true_deg)) % 360 or 360:03d}°"


def said(reading: Reading) -> str:
    return " ".join(reading)
