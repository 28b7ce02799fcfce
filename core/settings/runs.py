"""A site file's `[[run]]`: one path to fly (SM.2056 Annex 1 §4)."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.settings.model import Positive, Section

Distance = Annotated[float, Field(gt=0, le=50_000)]


class RunPlan(Section):
    """Heights are those of the measuring antenna, in the site's reference."""

    kind: Literal["circle"] = "circle"
    name: str = ""
    radius_m: Distance
    elevation_deg: Annotated[float, Field(gt=-90, lt=90)] | None = None
    height_m: float | None = None
    direction: Literal["clockwise", "counterclockwise"] = "clockwise"
    speed_m_s: Positive | None = None

    @model_validator(mode="after")
    def _one_height(self) -> Self:
        if self.elevation_deg is not None and self.height_m is not None:
            raise ValueError("give elevation_deg or height_m, not both")
        return self

    def up_m(self, phase_centre_height_m: float) -> float:
        """How far above the phase centre the run is."""
        if self.height_m is not None:
            return self.height_m - phase_centre_height_m
        return self.radius_m * math.tan(math.radians(self.elevation_deg or 0.0))
