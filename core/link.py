"""The free-space link: SM.2056 Annex 1, equations 2 and 3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.units import FREE_SPACE_IMPEDANCE_OHM, INPUT_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S, decibels

DIPOLE_GAIN_DBI = 2.15


def free_space_loss_db(range_m: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    return 2 * decibels(floats(range_m) * floats(frequency_hz) * (4 * np.pi / SPEED_OF_LIGHT_M_S))


def eirp_dbw(level_dbm: ArrayLike, range_m: ArrayLike, frequency_hz: ArrayLike, gain_dbi: ArrayLike) -> Floats:
    """Equation 2. `gain_dbi` is towards the transmitter, less the cable loss."""
    return floats(level_dbm) - 30 + free_space_loss_db(range_m, frequency_hz) - floats(gain_dbi)


def erp_dbw(eirp_dbw: ArrayLike) -> Floats:
    """Equation 3."""
    return floats(eirp_dbw) - DIPOLE_GAIN_DBI


def field_dbuv_m(eirp_dbw: ArrayLike, range_m: ArrayLike) -> Floats:
    """The free-space field at a distance."""
    at_one_metre_dbuv_m = 120 + 10 * math.log10(FREE_SPACE_IMPEDANCE_OHM / (4 * math.pi))
    return floats(eirp_dbw) + at_one_metre_dbuv_m - 2 * decibels(range_m)


def antenna_factor_db_m(gain_dbi: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """Field strength in dBµV/m less the voltage in dBµV across 50 Ω."""
    per_wavelength = floats(frequency_hz) / SPEED_OF_LIGHT_M_S
    isotropic = 4 * np.pi * FREE_SPACE_IMPEDANCE_OHM / INPUT_IMPEDANCE_OHM * per_wavelength**2
    return decibels(isotropic) - floats(gain_dbi)


def gain_dbi(antenna_factor: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """The gain that an antenna factor in dB/m stands for."""
    return antenna_factor_db_m(0.0, frequency_hz) - floats(antenna_factor)
