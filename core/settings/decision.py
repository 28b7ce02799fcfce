"""The site file's `[decision]`, and a transmitter's `specification`: what a measurement is judged by."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.settings.model import Section

DecisionRule = Literal["guard-band", "simple", "tolerance"]
_Tolerance = Annotated[float, Field(gt=0, le=20)]


class Decision(Section):
    """How the uncertainty counts in a verdict. A tolerance alone chooses its rule."""

    rule: DecisionRule | None = None
    tolerance_db: _Tolerance | None = None

    @model_validator(mode="after")
    def _tolerance_fits_rule(self) -> Self:
        if self.rule == "tolerance" and self.tolerance_db is None:
            raise ValueError("the rule 'tolerance' needs its size. Give tolerance_db, or --tolerance-db")
        if self.rule not in (None, "tolerance") and self.tolerance_db is not None:
            raise ValueError(f"the rule '{self.rule}' has no tolerance. Leave one of them out")
        return self

    @property
    def chosen(self) -> DecisionRule:
        return self.rule or ("guard-band" if self.tolerance_db is None else "tolerance")


class Specification(Section):
    """What the antenna was bought to do. Only the figures that are given are judged."""

    tilt_deg: Annotated[float, Field(ge=-45, le=60)] | None = None
    """The beam's elevation, so a downtilt is negative."""
    tilt_tolerance_deg: _Tolerance | None = None
    beamwidth_deg: Annotated[float, Field(gt=0, le=180)] | None = None
    """In elevation, between the points of half power."""
    beamwidth_tolerance_deg: _Tolerance | None = None
    least_null_fill_percent: Annotated[float, Field(gt=0, le=100)] | None = None
    circularity_db: _Tolerance | None = None
    """The horizontal pattern stays within plus and minus this."""
    least_gain_dbd: Annotated[float, Field(ge=-30, le=40)] | None = None

    @model_validator(mode="after")
    def _has_tolerances(self) -> Self:
        for name in ("tilt", "beamwidth"):
            if (getattr(self, f"{name}_deg") is None) != (getattr(self, f"{name}_tolerance_deg") is None):
                raise ValueError(f"give both {name}_deg and {name}_tolerance_deg")
        return self
