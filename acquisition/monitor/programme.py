"""What the monitor is to do, from each of the ways of saying so."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from core.io.files import InputFile, PathLike, read_input
from core.schedule import Schedule, Slot
from core.settings.instruments import ReceiverSettings
from core.settings.model import MOST_SETTINGS_BYTES, check_settings, read_settings
from core.settings.monitor import MonitorSettings
from core.settings.site import Service, Site
from drivers.receivers.tuning import Tuning, preset

_CAMPAIGN_BANDWIDTH_KHZ = 3.0
"""P.845 Annex 2 §4.3."""


@dataclass(frozen=True)
class Programme:
    schedule: Schedule
    signals: dict[str, tuple[Service, float | None]]
    """Each circuit's service and bandwidth in kHz."""
    calibration_interval_h: float = 24.0
    inputs: dict[str, InputFile] = field(default_factory=dict)

    @classmethod
    def of_file(cls, path: PathLike) -> Self:
        source = read_input(path, MOST_SETTINGS_BYTES)
        return cls._of(read_settings(MonitorSettings, source), {"schedule": source})

    @classmethod
    def of_site(cls, path: PathLike) -> Self:
        """The transmitters that a flight would measure."""
        source = read_input(path, MOST_SETTINGS_BYTES)
        measured = {each.frequency_mhz: each for each in read_settings(Site, source).transmitter if each.measure}
        channels = [{"frequency_mhz": each.frequency_mhz, "service": each.service} for each in measured.values()]
        return cls._of_channels(channels, source.name, {"schedule": source})

    @classmethod
    def of_frequencies(cls, frequencies_mhz: Sequence[float]) -> Self:
        return cls._of_channels([{"frequency_mhz": each} for each in frequencies_mhz], "--frequency-mhz", {})

    @classmethod
    def of_campaign(cls, schedule: Schedule, source: InputFile) -> Self:
        signal: tuple[Service, float] = ("hf", _CAMPAIGN_BANDWIDTH_KHZ)
        return cls(schedule, {slot.circuit: signal for slot in schedule.slots}, inputs={"schedule": source})

    @classmethod
    def _of_channels(cls, channels: list[dict[str, Any]], name: str, inputs: dict[str, InputFile]) -> Self:
        return cls._of(check_settings(MonitorSettings, {"channel": channels}, name), inputs)

    @classmethod
    def _of(cls, settings: MonitorSettings, inputs: dict[str, InputFile]) -> Self:
        signals = {each.label: (each.service, each.bandwidth_khz) for each in settings.channel}
        return cls(settings.schedule(), signals, settings.calibration_interval_h, inputs)

    def tuning(self, slot: Slot, settings: ReceiverSettings, *, switched: bool) -> Tuning:
        """Noise is sampled with its circuit's detector and bandwidth, so that the two compare."""
        service, bandwidth_khz = self.signals[slot.circuit]
        tuning = preset(slot.frequency_hz, service, settings, switched=switched)
        return replace(tuning, bandwidth_hz=1e3 * bandwidth_khz) if bandwidth_khz else tuning
