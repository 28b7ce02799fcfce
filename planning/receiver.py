"""The attenuator, and the range that it leaves (SM.2056 Annex 1 §5.3.1)."""

import math
from dataclasses import dataclass

import numpy as np

from core.chain import NOISE_MARGIN_DB
from core.link import DIPOLE_GAIN_DBI, free_space_loss_db
from core.settings.instruments import MOST_ATTENUATION_DB
from core.units import decibels, power_ratio
from planning.basis import Basis
from planning.emissions import Emission

_REFLECTION_DB = 6.0
_STEP_DB = 5.0
_ASSUMED_OVERLOAD_DBM = -20.0
_ASSUMED_NOISE_FIGURE_DB = 15.0
_THERMAL_DBM_HZ = -174.0
_HARMFUL_DBM = 20.0


@dataclass(frozen=True)
class Reception:
    attenuation_db: float
    strongest_dbm: float
    """All transmitters together at the nearest approach, with a reflection in phase."""
    margins_db: tuple[float, ...]
    """For each measured transmitter, from the noise floor up to its pattern's deepest part on the circle."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]


def reception(basis: Basis, nearest_m: float, circle_range_m: float) -> Reception:
    receiver, assumed, warnings = basis.setup.system.receiver, [], []
    best_dbi = max(float(basis.chain.gain_dbi(each.transmitter.frequency_hz)) for each in basis.measured)

    def level_dbm(emission: Emission, range_m: float) -> float:
        frequency_hz = emission.transmitter.frequency_hz
        # Outside its calibration, the antenna is taken to be as good as within it.
        gain_dbi = np.nan_to_num(basis.chain.gain_dbi(frequency_hz), nan=best_dbi)
        return float(emission.erp_dbw + DIPOLE_GAIN_DBI + 30 - free_space_loss_db(range_m, frequency_hz) + gain_dbi)

    total_mw = power_ratio([level_dbm(each, nearest_m) for each in basis.emissions]).sum()
    strongest_dbm = float(decibels(total_mw)) + _REFLECTION_DB
    overload_dbm = _ASSUMED_OVERLOAD_DBM
    if receiver.overload_dbm is None:
        assumed.append(f"without attenuation the receiver overloads at {overload_dbm:g} dBm (overload_dbm)")
    else:
        overload_dbm = receiver.overload_dbm - receiver.attenuation_db
    attenuation_db = max(_STEP_DB * math.ceil((strongest_dbm - overload_dbm) / _STEP_DB), 0.0)
    if receiver.noise_floor_dbm is None:
        assumed.append(f"its noise figure is {_ASSUMED_NOISE_FIGURE_DB:g} dB (noise_floor_dbm)")
    margins_db = []
    for emission, tuning in zip(basis.measured, basis.tunings, strict=True):
        noise_dbm = _THERMAL_DBM_HZ + 10 * math.log10(tuning.bandwidth_hz) + _ASSUMED_NOISE_FIGURE_DB
        if receiver.noise_floor_dbm is not None:
            noise_dbm = receiver.noise_floor_dbm - receiver.attenuation_db
        margins_db.append(level_dbm(emission, circle_range_m) - emission.depth_db - noise_dbm - attenuation_db)
        if margins_db[-1] < NOISE_MARGIN_DB:
            warnings.append(
                f"At {emission.transmitter.frequency_mhz:g} MHz only the top"
                f" {max(emission.depth_db + margins_db[-1] - NOISE_MARGIN_DB, 0):.0f} dB of the pattern will be"
                f" {NOISE_MARGIN_DB:g} dB above the noise. A channel filter would allow less attenuation."
            )
    if strongest_dbm > _HARMFUL_DBM or attenuation_db > MOST_ATTENUATION_DB:
        warnings.append(
            f"Up to {strongest_dbm:+.0f} dBm may reach the receiver. If it is not rated for that, put part of the"
            " attenuation ahead of it, and count that part in cable_loss_db."
        )
    return Reception(attenuation_db, strongest_dbm, tuple(margins_db), tuple(assumed), tuple(warnings))
