"""The system file's `[display]`."""

from typing import Literal

from core.settings.model import Section


class DisplaySettings(Section):
    sense: Literal["fly-to", "position"] = "fly-to"
    """Whether the needle is the path, to be flown towards, or the aircraft."""
    units: Literal["metres", "feet"] = "metres"
    palette: Literal["day", "night"] = "day"
    bearings: Literal["true", "magnetic"] = "true"
    """Magnetic ones need the site's `magnetic_variation_deg`."""
    tones: bool = False
