"""How a receiver is set for each broadcast service (SM.2056 Annex 2)."""

from dataclasses import dataclass

from core.settings.instruments import Detector, ReceiverSettings
from core.settings.site import Service

# Amplitude modulation is averaged for 100 ms, as in BS.1195 Part 2 §3.3.2. The other services have a steady power,
# and a shorter time leaves room for three frequencies.
_PRESETS: dict[Service, tuple[Detector, float, float]] = {
    "fm": ("rms", 200.0, 50.0),
    "mw": ("average", 9.0, 100.0),
    "hf": ("average", 9.0, 100.0),
    "dab": ("rms", 1536.0, 50.0),
    "dvb-t": ("rms", 8000.0, 50.0),
    "other": ("rms", 120.0, 50.0),
}


@dataclass(frozen=True)
class Tuning:
    frequency_hz: float
    detector: Detector
    bandwidth_hz: float
    measuring_time_ms: float
    """The system file and the family may each state their own, which then holds."""
    attenuation_db: float


def preset(frequency_hz: float, service: Service, settings: ReceiverSettings, *, switched: bool = False) -> Tuning:
    """Only an RMS detector adds the powers of two switched antennas (SM.2056 Annex 1 §5.2.5)."""
    detector, bandwidth_khz, measuring_time_ms = _PRESETS[service]
    return Tuning(
        frequency_hz,
        "rms" if switched else settings.detector or detector,
        1e3 * (settings.bandwidth_khz or bandwidth_khz),
        measuring_time_ms,
        settings.attenuation_db,
    )
