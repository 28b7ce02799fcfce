"""The monitor's schedule file: channels that are measured in turn."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.schedule import Schedule, Slot
from core.settings.instruments import Frequency
from core.settings.model import Section
from core.settings.site import Service
from core.units import in_hz

_MOST_SLOTS = 20_000


class ChannelSettings(Section):
    frequency_mhz: Frequency
    name: str = ""
    service: Service = "other"
    bandwidth_khz: Annotated[float, Field(gt=0, le=200_000)] | None = None
    noise_frequency_mhz: Frequency | None = None
    """An empty channel nearby."""

    @property
    def label(self) -> str:
        return self.name or f"{self.frequency_mhz:.10g} MHz"


class MonitorSettings(Section):
    dwell_s: Annotated[float, Field(ge=0.05, le=600)] = 1.0
    interval_s: Annotated[float, Field(gt=0, le=86_400)] | None = None
    """From one level of a channel to its next. Without it the receiver never rests."""
    noise_interval_s: Annotated[float, Field(gt=0, le=86_400)] = 60.0
    calibration_interval_h: Annotated[float, Field(gt=0, le=8760)] = 24.0
    average: Literal["power", "voltage"] = "power"
    channel: Annotated[tuple[ChannelSettings, ...], Field(min_length=1, max_length=999)]

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if len({each.label for each in self.channel}) < len(self.channel):
            raise ValueError("two channels have the same name, or the same frequency and no name")
        needed_s = self.dwell_s * (len(self.channel) + len(self._noisy))
        if self.interval_s is not None and self.interval_s < needed_s - 1e-9:
            raise ValueError(f"interval_s must be at least {needed_s:g}, which the channels and their noise take")
        if self._rounds * len(self.channel) > _MOST_SLOTS:
            raise ValueError(f"noise_interval_s spans more than {_MOST_SLOTS:,} levels. Shorten it")
        return self

    @property
    def _noisy(self) -> list[tuple[ChannelSettings, float]]:
        return [(each, each.noise_frequency_mhz) for each in self.channel if each.noise_frequency_mhz]

    @property
    def _rounds(self) -> int:
        """From one set of noise samples to the next."""
        round_s = self.interval_s or self.dwell_s * len(self.channel)
        return max(round(self.noise_interval_s / round_s), 1) if self._noisy else 1

    def schedule(self) -> Schedule:
        slots, start_s = [], 0.0
        for number in range(self._rounds):
            turns = [(each, each.frequency_mhz, False) for each in self.channel]
            turns += [(each, frequency_mhz, True) for each, frequency_mhz in self._noisy if number == 0]
            for place, (channel, frequency_mhz, noise) in enumerate(turns):
                at_s, frequency_hz = round(start_s + place * self.dwell_s, 6), in_hz(frequency_mhz)
                slots.append(Slot(at_s, self.dwell_s, frequency_hz, channel.label, noise))
            start_s += self.interval_s or len(turns) * self.dwell_s
        return Schedule(round(start_s, 6), tuple(slots), self.average)
