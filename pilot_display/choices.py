"""The display's settings: the recorder's, with what the pilot has chosen in their place."""

from typing import Any

from core.feed.client import Sight
from core.feed.units import Units
from core.settings.display import DisplaySettings


def display_of(sight: Sight, chosen: dict[str, Any]) -> DisplaySettings:
    return (sight.frame.display if sight.frame else DisplaySettings()).model_copy(update=chosen)


def units_of(sight: Sight, display: DisplaySettings) -> Units:
    return (sight.frame.units if sight.frame else Units()).model_copy(update={"feet": display.units == "feet"})
