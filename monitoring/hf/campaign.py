"""The measuring campaign of P.845 Annex 2: who transmits when (§3.4, Table 9), and how to listen (§4.4, §5.1)."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from core.io.files import PathLike, read_input
from core.schedule import Schedule, Slot
from core.settings.model import MOST_SETTINGS_BYTES, Section, read_settings

BANDS = "ABCDE"
STEP_S = 240
"""A transmitter stays this long on each of its five frequencies."""
SEQUENCE_S = 12
SAMPLE_S = 4.0
_AT_A_TIME = 5
# The carrier is keyed without a break from 4.9 s to the end of each sequence, and clocks may be a second out.
_SIGNAL_FROM_S, _NOISE_FROM_S = 6.0, 1.0

Kilohertz = Annotated[float, Field(ge=100, le=60_000)]


def channel(transmitter: int, step: int, transmitters: int) -> str:
    """Table 9, for any number of transmitters: such as `B2`, for a transmitter from 1 and a step from 0 to 4."""
    number, band = divmod((transmitter - 1 + step) % (5 * frequencies_per_band(transmitters)), 5)
    return f"{BANDS[band]}{number + 1}"


def frequencies_per_band(transmitters: int) -> int:
    return (transmitters - 1) // 5 + 1


@dataclass(frozen=True)
class Transmission:
    transmitter: int
    name: str
    minute: int
    channel: str
    frequency_hz: float

    @property
    def circuit(self) -> str:
        return f"{self.name} {self.channel[0]}"


class Bands(Section):
    a_khz: tuple[Kilohertz, ...]
    b_khz: tuple[Kilohertz, ...]
    c_khz: tuple[Kilohertz, ...]
    d_khz: tuple[Kilohertz, ...]
    e_khz: tuple[Kilohertz, ...]


class Campaign(Section):
    transmitters: Annotated[tuple[Annotated[str, Field(min_length=1)], ...], Field(min_length=1, max_length=50)]
    listen: tuple[int | str, ...] = ()
    """A transmitter's number for all its bands, or with a band, as in `3C`. Empty for all of them."""
    noise_offset_khz: Annotated[float, Field(ge=-100, le=100)] = 3.5
    bands: Bands

    @model_validator(mode="after")
    def _can_be_run(self) -> Self:
        count = len(self.transmitters)
        if len(set(self.transmitters)) < count:
            raise ValueError("two transmitters have the same name")
        for key, frequencies_khz in vars(self.bands).items():
            if len(set(frequencies_khz)) < frequencies_per_band(count):
                raise ValueError(f"{count} transmitters need {frequencies_per_band(count)} frequencies in bands.{key}")
        for each in self.listen:
            match = re.fullmatch(r"([0-9]{1,3})[A-E]?", str(each).upper())
            if not match or not 1 <= int(match[1]) <= count:
                raise ValueError(f"listen has {each!r}. Write a number from 1 to {count}, or with a band, as in '1C'")
        if abs(self.noise_offset_khz) < 1:
            raise ValueError("noise_offset_khz must take the receiver off the signal")
        for minute in range(0, 20, 4):
            heard = [each for each in self.heard() if each.minute == minute]
            if len(heard) > _AT_A_TIME:
                raise ValueError(
                    f"at minute {minute}, {len(heard)} of the circuits are on the air, and one receiver can follow"
                    f" {_AT_A_TIME}. Name fewer in listen, or share them between receivers"
                )
        return self

    def transmissions(self) -> list[Transmission]:
        found = []
        for number, name in enumerate(self.transmitters, start=1):
            for step in range(5):
                label = channel(number, step, len(self.transmitters))
                frequency_khz = getattr(self.bands, f"{label[0].lower()}_khz")[int(label[1:]) - 1]
                found.append(Transmission(number, name, step * STEP_S // 60, label, float(round(frequency_khz * 1e3))))
        return found

    def heard(self) -> list[Transmission]:
        wanted = {str(each).upper() for each in self.listen}
        return [
            each
            for each in self.transmissions()
            if not wanted or wanted & {str(each.transmitter), f"{each.transmitter}{each.channel[0]}"}
        ]

    def schedule(self) -> Schedule:
        """The receiver gives each circuit one sequence a minute: 4 samples in 4 minutes, three times an hour."""
        slots = []
        for minute in range(0, 20, 4):
            for turn, each in enumerate(each for each in self.heard() if each.minute == minute):
                beside_hz = each.frequency_hz + round(self.noise_offset_khz * 1e3)
                for start_s in range(60 * minute + turn * SEQUENCE_S, 60 * minute + STEP_S, _AT_A_TIME * SEQUENCE_S):
                    slots.append(Slot(start_s + _NOISE_FROM_S, SAMPLE_S, beside_hz, each.circuit, noise=True))
                    slots.append(Slot(start_s + _SIGNAL_FROM_S, SAMPLE_S, each.frequency_hz, each.circuit))
        return Schedule(5.0 * STEP_S, tuple(sorted(slots, key=lambda slot: slot.start_s)), "voltage")

    def to_data(self) -> dict[str, Any]:
        heard = self.heard()
        rows = [vars(each) | {"circuit": each.circuit, "heard": each in heard} for each in self.transmissions()]
        return {"transmissions": rows, "schedule": self.schedule().to_data()}

    def summary(self) -> str:
        heard, rows = self.heard(), self.transmissions()
        width = max(map(len, self.transmitters)) + 4
        lines = ["minute".ljust(width) + "".join(f"{minute:>14} " for minute in range(0, 20, 4))]
        for number, name in enumerate(self.transmitters, start=1):
            cells = [
                f"{each.channel} {each.frequency_hz / 1e3:.1f}{' *'[each in heard]}".rjust(15)
                for each in rows
                if each.transmitter == number
            ]
            lines.append(f"{number:2} {name}".ljust(width) + "".join(cells))
        return "\n".join([*lines, f"Frequencies in kHz. * The {len(heard)} circuits sampled, each 12 times an hour."])


def read_campaign(path: PathLike) -> Campaign:
    return read_settings(Campaign, read_input(path, MOST_SETTINGS_BYTES))
