"""The array file: `[[element]]` tables, `[[tower]]` short forms, or both."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from core.settings.model import FileName, Positive, Section
from core.settings.site import PatternOptions

BUILT_IN = ("isotropic", "dipole", "panel")
MOST_ELEMENTS = 1024


def _pattern(name: str) -> str:
    return name.strip().lower() if name.strip().lower() in BUILT_IN else FileName(name)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Metres = Annotated[float, Field(ge=-10_000, le=10_000)]
Length = Annotated[float, Field(ge=0, le=10_000)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Tilt = Annotated[float, Field(ge=-90, le=90)]
Phase = Annotated[float, Field(ge=-1e6, le=1e6)]
Power = Annotated[float, Field(ge=0, le=1e12)]
Gain = Annotated[float, Field(ge=-40, le=50)]
Beamwidth = Annotated[float, Field(ge=5, le=170)]
Frequency = Annotated[float, Field(ge=0.009, le=100_000)]
OneOrEach = BeforeValidator(_listed)

_KEYS_OF = {
    "dipole": {"length_m"},
    "panel": {"horizontal_beamwidth_deg", "vertical_beamwidth_deg", "front_to_back_db"},
    "file": {"reading"},
}


class RadiatorSettings(Section):
    """The keys that say what one element is."""

    pattern: Annotated[str, Field(min_length=1), AfterValidator(_pattern)] = "isotropic"
    gain_dbi: Gain | None = None
    size_m: Length | None = None
    length_m: Positive | None = None
    horizontal_beamwidth_deg: Beamwidth = 64.0
    """Six decibels down at ±45°, as a square tower needs (§7.3.3)."""
    vertical_beamwidth_deg: Beamwidth = 56.0
    front_to_back_db: Annotated[float, Field(ge=6, le=100)] = 20.0
    reading: PatternOptions = PatternOptions()
    tilt_deg: Tilt = 0.0
    roll_deg: Angle = 0.0

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        for kind, keys in _KEYS_OF.items():
            stray = sorted(keys & self.model_fields_set)
            if stray and kind != (self.pattern if self.pattern in BUILT_IN else "file"):
                raise ValueError(f"{stray[0]} is for a {kind}, but pattern is '{self.pattern}'. Change one of them")
        return self


class ElementSettings(RadiatorSettings):
    position_m: Annotated[tuple[Metres, ...], Field(min_length=3, max_length=3)] = (0.0, 0.0, 0.0)
    azimuth_deg: Angle = 0.0
    power: Power = 1.0
    phase_deg: Phase = 0.0
    face: Annotated[int, Field(ge=1, le=MOST_ELEMENTS)] | None = None
    bay: Annotated[int, Field(ge=1, le=MOST_ELEMENTS)] | None = None


class TowerSettings(RadiatorSettings):
    """Bays are counted from the bottom. A key of the faces or the bays takes one value for all, or one for each."""

    bays: Annotated[int, Field(ge=1, le=128)]
    spacing_m: Annotated[float, Field(gt=0, le=1000)] | None = None
    spacing_wavelengths: Annotated[float, Field(gt=0, le=100)] | None = None
    position_m: Annotated[tuple[Metres, ...], Field(min_length=3, max_length=3)] = (0.0, 0.0, 0.0)
    power: Power = 1.0
    faces_deg: Annotated[tuple[Angle, ...], OneOrEach, Field(min_length=1, max_length=64)] = (0.0,)
    radius_m: Annotated[tuple[Length, ...], OneOrEach] | None = None
    side_m: Length | None = None
    sides: Annotated[int, Field(ge=3, le=64)] = 4
    standoff_m: Length = 0.0
    face_power: Annotated[tuple[Power, ...], OneOrEach] = (1.0,)
    face_phase_deg: Annotated[tuple[Phase, ...], OneOrEach] = (0.0,)
    face_offset_m: Annotated[tuple[Metres, ...], OneOrEach] = (0.0,)
    face_skew_deg: Annotated[tuple[Angle, ...], OneOrEach] = (0.0,)
    face_tilt_deg: Annotated[tuple[Tilt, ...], OneOrEach] = (0.0,)
    face_bays: tuple[tuple[int, ...], ...] | None = None
    electrical_tilt_deg: Annotated[tuple[Tilt, ...], OneOrEach] = (0.0,)
    feeding: Literal["uniform", "binomial", "dolph-chebyshev"] = "uniform"
    sidelobe_db: Annotated[float, Field(ge=1, le=120)] | None = None
    null_beamwidth_deg: Annotated[float, Field(gt=0, le=180)] | None = None
    bay_power: Annotated[tuple[Power, ...], OneOrEach] = (1.0,)
    bay_phase_deg: Annotated[tuple[Phase, ...], OneOrEach] = (0.0,)

    @model_validator(mode="after")
    def _geometry(self) -> Self:
        spacings = (self.spacing_m is not None) + (self.spacing_wavelengths is not None)
        if spacings > 1 or (self.bays > 1 and not spacings):
            raise ValueError("give the distance between bays as spacing_m or as spacing_wavelengths")
        if self.radius_m is not None and self.side_m is not None:
            raise ValueError("give radius_m or side_m, not both")
        if self.side_m is None and {"sides", "standoff_m"} & self.model_fields_set:
            raise ValueError("sides and standoff_m go with side_m. Add it, or use radius_m alone")
        if len(self.faces_deg) > 1 and self.radius_m is None and self.side_m is None:
            raise ValueError("several faces need the tower's size. Add side_m, or radius_m out to the phase centres")
        return self

    @model_validator(mode="after")
    def _lists(self) -> Self:
        for key, values in vars(self).items():
            of_faces = key.startswith("face_") or key in ("radius_m", "electrical_tilt_deg")
            count, things = (len(self.faces_deg), "faces") if of_faces else (self.bays, "bays")
            if (of_faces or key.startswith("bay_")) and values is not None and len(values) not in (1, count):
                raise ValueError(f"{key} has {len(values)} values for {count} {things}. Give one, or one for each")
        for fitted in self.face_bays or ():
            if not fitted or not all(1 <= bay <= self.bays for bay in fitted):
                raise ValueError(f"face_bays must list, for each face, some of the bays 1 to {self.bays}")
        if self.face_bays and len(set().union(*self.face_bays)) < self.bays:
            raise ValueError("face_bays leaves a bay out on every face. List it, and give it a bay_power of 0")
        return self

    @model_validator(mode="after")
    def _feeding(self) -> Self:
        given = (self.sidelobe_db is not None) + (self.null_beamwidth_deg is not None)
        if self.feeding == "dolph-chebyshev" and given != 1:
            raise ValueError("Dolph-Chebyshev feeding needs either sidelobe_db or null_beamwidth_deg")
        if self.feeding != "dolph-chebyshev" and given:
            raise ValueError('sidelobe_db and null_beamwidth_deg need feeding = "dolph-chebyshev"')
        if self.feeding != "uniform" and "bay_power" in self.model_fields_set:
            raise ValueError("give feeding or bay_power, not both")
        return self


class ArraySettings(Section):
    name: str = ""
    frequency_mhz: Frequency
    feed_power_w: Annotated[float, Field(gt=0, le=1e8)] | None = None
    loss_db: Annotated[float, Field(ge=0, le=40)] = 0.0
    phasing: Literal["fixed", "cable"] = "fixed"
    element: tuple[ElementSettings, ...] = ()
    tower: Annotated[tuple[TowerSettings, ...], OneOrEach] = ()

    @model_validator(mode="after")
    def _has_elements(self) -> Self:
        count = len(self.element) + sum(each.bays * len(each.faces_deg) for each in self.tower)
        if not count:
            raise ValueError("the array needs an [[element]] or a [tower]")
        if count > MOST_ELEMENTS:
            raise ValueError(f"{count} elements are past the limit of {MOST_ELEMENTS}. Model each panel as one element")
        for key in ("face", "bay"):
            if 0 < sum(getattr(each, key) is not None for each in self.element) < count:
                raise ValueError(f"only some elements have a {key}. Give it to all, in a file with no [tower], or none")
        return self
