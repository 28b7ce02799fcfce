"""The system file: the measuring antenna, the instruments and their uncertainties."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from core.settings.display import DisplaySettings
from core.settings.instruments import GnssSettings, Months, ReceiverSettings, SelfTestSettings
from core.settings.model import FileName, NamedFile, Section

Pairs = tuple[tuple[float, float], ...]
ELEVATION_PATTERNS = ("isotropic", "dipole")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e9


def _table(value: Any, pair: str) -> Pairs | str:
    if isinstance(value, str) and value.strip():
        return FileName(value)
    rows = value if isinstance(value, list | tuple) else []
    if not rows or not all(isinstance(r, list | tuple) and len(r) == 2 and all(map(_is_number, r)) for r in rows):
        raise ValueError(f"should be {pair} pairs, or the name of a CSV file")
    return tuple((float(x), float(y)) for x, y in rows)


def _over_frequency(value: Any) -> float | Pairs | str:
    if isinstance(value, str) and value.strip("+-0123456789., ") == "":
        raise ValueError("write a number without quotes, with a point for decimals")
    return float(value) if _is_number(value) else _table(value, "a number, [[MHz, dB], ...]")


def _over_elevation(value: Any) -> Pairs | str:
    if isinstance(value, str) and value.lower() in ELEVATION_PATTERNS:
        return value.lower()
    return _table(value, "'isotropic', 'dipole', [[degrees, dB], ...]")


OverFrequency = Annotated[float | Pairs | str, PlainValidator(_over_frequency)]
Offset = Annotated[float, Field(ge=-200, le=200)]
HalfWidth = Annotated[float, Field(ge=0, le=20)] | None


class MeasuringAntenna(Section):
    name: str = ""
    polarisation: Literal["H", "V", "switched"] | None = None
    """None is the transmitter's own. `switched` is an H and a V antenna that share one receiver (SM.2056 §5.2.5)."""
    gain_dbi: OverFrequency | None = None
    antenna_factor_db_m: OverFrequency | None = None
    cable_loss_db: OverFrequency = 0.0
    elevation_pattern: Annotated[Pairs | str, PlainValidator(_over_elevation)] = "isotropic"
    """Gain relative to the calibrated direction, by the elevation that the wave comes from."""
    pattern: NamedFile | None = None
    """A table of what to add to the calibrated gain, by bearing and elevation in the airframe."""
    mount: Literal["fixed", "level"] | None = None
    """Whether it banks and pitches with the airframe, as one with either pattern is taken to, or is kept level."""
    offset_m: tuple[Offset, Offset, Offset] = (0.0, 0.0, 0.0)
    """Forward, right and down from the GNSS antenna."""
    calibration_date: datetime.date | None = None
    calibration_interval_months: Months = 24

    @model_validator(mode="after")
    def _one_calibration(self) -> Self:
        if self.gain_dbi is not None and self.antenna_factor_db_m is not None:
            raise ValueError("give gain_dbi or antenna_factor_db_m, not both")
        if self.pattern and self.elevation_pattern != "isotropic":
            raise ValueError("give pattern or elevation_pattern, not both")
        return self


class UncertaintySettings(Section):
    """The ±dB figures of SM.2056 Table 1. One that is left out takes the table's value."""

    antenna_gain_db: HalfWidth = None
    horizontal_alignment_db: HalfWidth = None
    vertical_alignment_db: HalfWidth = None
    polarisation_db: HalfWidth = None
    receiver_db: HalfWidth = None
    chain_db: HalfWidth = None
    """Of antenna, cable and receiver calibrated together, in place of `antenna_gain_db` and `receiver_db`."""
    mismatch_db: HalfWidth = None
    filter_db: HalfWidth = None
    adjacent_channel_db: HalfWidth = None
    reflections_db: HalfWidth = None
    height_db: HalfWidth = None
    feed_power_db: Annotated[float, Field(ge=0, le=20)] = 0.3
    """Of a site's `feed_power_w`, at 95 %. A through-line meter is good to about 7 %."""
    timing_ms: Annotated[float, Field(ge=0, le=60_000)] | None = None
    """How far a level's time may be from its position's, at 95 %."""


class System(Section):
    name: str = ""
    antenna: MeasuringAntenna = MeasuringAntenna()
    gnss: GnssSettings = GnssSettings()
    receiver: ReceiverSettings = ReceiverSettings()
    second_antenna: MeasuringAntenna | None = None
    second_receiver: ReceiverSettings | None = None
    """The receiver of `second_antenna`, if it differs from the first."""
    self_test: SelfTestSettings = SelfTestSettings()
    display: DisplaySettings = DisplaySettings()
    uncertainty: UncertaintySettings = UncertaintySettings()

    @model_validator(mode="after")
    def _crossed_antennas(self) -> Self:
        first, second = self.antenna, self.second_antenna
        if second is None:
            if self.second_receiver is not None:
                raise ValueError("[second_receiver] needs a [second_antenna] with its own calibration")
        elif {first.polarisation, second.polarisation} != {"H", "V"}:
            raise ValueError('give one of [antenna] and [second_antenna] polarisation = "H", and the other "V"')
        elif "offset_m" in second.model_fields_set and second.offset_m != first.offset_m:
            raise ValueError("both antennas count as being at [antenna]'s offset_m, so give none for the second")
        return self

    @property
    def receiving(self) -> list[tuple[MeasuringAntenna, ReceiverSettings]]:
        """Each antenna with its receiver."""
        second = [(self.second_antenna, self.second_receiver or self.receiver)] if self.second_antenna else []
        return [(self.antenna, self.receiver), *second]

    def receiver_of(self, polarisation: str | None) -> int:
        """The place in `receiving` of the antenna and receiver that measure a plane."""
        return int(self.second_antenna is not None and self.second_antenna.polarisation == polarisation)
