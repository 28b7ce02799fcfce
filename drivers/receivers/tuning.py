"""How a receiver is set for each broadcast service (SM.2056 Annex 2)."""

import math
from dataclasses import dataclass

from core.settings.instruments import Detector, ReceiverSettings
from core.settings.site import Service, Transmitter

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
# The spectrum of heavily processed FM is near to a normal curve of this standard deviation.
_FM_SIGMA_HZ = 30e3
_FM_HZ, _DAB_HZ, _VHF_TELEVISION_HZ, _UHF_TELEVISION_HZ = 180e3, 1536e3, 6.66e6, 7.61e6
_BAND_II_MHZ, _BAND_III_MHZ, _BANDS_IV_AND_V_MHZ = (87.5, 108), (174, 240), (470, 862)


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


def signal_width_hz(transmitter: Transmitter) -> float:
    """How wide the transmitter's power is spread; 0 for a carrier. With no service stated, its band's is assumed."""
    if transmitter.signal_bandwidth_khz:
        return 1e3 * transmitter.signal_bandwidth_khz
    television_hz = _UHF_TELEVISION_HZ if transmitter.frequency_mhz > _BAND_III_MHZ[1] else _VHF_TELEVISION_HZ
    return {"fm": _FM_HZ, "dab": _DAB_HZ, "dvb-t": television_hz}.get(_likely_service(transmitter), 0.0)


def filter_loss_db(transmitter: Transmitter, bandwidth_hz: float) -> float:
    """What a filter of this width keeps from the detector."""
    if _likely_service(transmitter) == "fm" and not transmitter.signal_bandwidth_khz:
        return -10 * math.log10(math.erf(bandwidth_hz / 2 / _FM_SIGMA_HZ / math.sqrt(2)))
    return 10 * math.log10(max(signal_width_hz(transmitter) / bandwidth_hz, 1))


def _likely_service(transmitter: Transmitter) -> Service:
    """Of those that share a band, the widest."""
    if transmitter.service != "other":
        return transmitter.service
    bands: dict[tuple[float, float], Service] = {
        _BAND_II_MHZ: "fm",
        _BAND_III_MHZ: "dvb-t",
        _BANDS_IV_AND_V_MHZ: "dvb-t",
    }
    return next((each for (low, high), each in bands.items() if low <= transmitter.frequency_mhz <= high), "other")
