"""The site file's `[safety]` and the system file's `[display]`."""

from typing import Annotated, Literal

from pydantic import Field

from core.settings.model import Section


class SafetySettings(Section):
    tower_distance_m: Annotated[float, Field(ge=0, le=20_000)] = 100.0
    """The least distance from the tower, whatever its transmitters allow. Let it clear any stays."""
    tower_top_height_m: Annotated[float, Field(ge=-1000, le=12_000)] | None = None
    """In the site's reference. Left out, the top is taken to be 30 m above the phase centre."""
    exposure: Literal["public", "occupational"] = "public"
    """Which of ICNIRP's reference levels apply to the crew."""
    warning_time_s: Annotated[float, Field(ge=0, le=120)] = 10.0
    """How long before reaching the keep-out distance the pilot is warned."""


class DisplaySettings(Section):
    sense: Literal["fly-to", "position"] = "fly-to"
    """Whether the needle is the path, to be flown towards, or the aircraft."""
    units: Literal["metres", "feet"] = "metres"
    palette: Literal["day", "night"] = "day"
