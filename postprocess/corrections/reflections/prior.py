"""How strong a reflected ray can be, when the flight does not show it."""

import numpy as np

from core.chain import ReceiveChain
from core.soil import SOILS
from core.units import SPEED_OF_LIGHT_M_S
from postprocess.corrections.reflections.blocks import Centre
from postprocess.selection.channels import ChannelRun, ChannelSamples

# Slopes and buildings reflect even where level soil, at Brewster's angle, does not.
_LEAST_COEFFICIENT = 0.5
# Empirical: the strongest ray that is allowed for unseen. Its fades are 20 dB deep.
_MOST_COEFFICIENT = 0.9
# An antenna lower than this many wavelengths, or below VHF, is built to work with its ground.
_LOWEST_MAST_WAVELENGTHS, _LOWEST_VHF_HZ = 2, 30e6


def stands_on_ground(channel: ChannelSamples, flown: ChannelRun) -> bool:
    """Whether the ground's reflection is part of the antenna's own pattern, and so must not be removed."""
    mast_m = flown.centre.mast_m
    low = mast_m is not None and mast_m < _LOWEST_MAST_WAVELENGTHS * SPEED_OF_LIGHT_M_S / channel.frequency_hz
    return low or channel.transmitter.service in ("mw", "hf") or channel.frequency_hz < _LOWEST_VHF_HZ


def strongest_ray(channel: ChannelSamples, flown: ChannelRun, centre: Centre) -> float:
    """The greatest amplitude that the ray can have at a run's centre.

    That is the system file's figure, or else what smooth ground reflects less what the measuring antenna rejects.
    """
    setup, mast_m = flown.flight.setup, flown.centre.mast_m
    if (stated_db := setup.system.uncertainty.reflections_db) is not None:
        return min(10 ** (stated_db / 20) - 1, _MOST_COEFFICIENT)
    if mast_m is None:
        return _MOST_COEFFICIENT
    direct_deg, grazing_deg = np.degrees(np.arctan2([centre.up_m, abs(centre.up_m + 2 * mast_m)], centre.radius_m))
    plane = "V" if channel.polarisation == "V" else "H"
    soils = (SOILS[name].reflection(grazing_deg, channel.frequency_hz, plane) for name in ("dry", "average", "wet"))
    coefficient = max(_LEAST_COEFFICIENT, *(float(abs(each)) for each in soils))
    pickup = ReceiveChain.of(setup).elevation_pattern
    rejection_db = float(np.nan_to_num(pickup.at(-grazing_deg) - pickup.at(-direct_deg)))
    return min(coefficient * 10 ** (rejection_db / 20), _MOST_COEFFICIENT)
