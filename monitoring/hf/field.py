"""Receiver voltage to available power and field strength: P.845 Annex 1 §6, equations 2 to 12.

`voltage_dbuv` is the r.m.s. voltage at the receiver's 50 Ω input, with the cable and matching losses added back.
"""

import math

from core.soil import Soil
from core.units import SPEED_OF_LIGHT_M_S

RAYLEIGH_DB = 1.6
"""How far the r.m.s. value of a fading signal is above its median."""
_EMF_DB = 6.0
"""A matched load has half of the antenna's e.m.f."""


def available_power_dbw(voltage_dbuv: float) -> float:
    """Equations 2 to 4."""
    return voltage_dbuv - 137


def field_dbuv_m(voltage_dbuv: float, length_m: float) -> float:
    """Equation 6 with the effective length for the incident field, and equation 9 with that for the sky wave."""
    return voltage_dbuv + _EMF_DB - 20 * math.log10(length_m)


def monopole_length_m(height_m: float, frequency_hz: float) -> float:
    """Equation 7."""
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz
    return wavelength_m / (2 * math.pi) * math.tan(math.pi * height_m / wavelength_m)


def loop_length_m(turns: int, area_m2: float, frequency_hz: float) -> float:
    """Equation 8."""
    return 2 * math.pi * turns * area_m2 * frequency_hz / SPEED_OF_LIGHT_M_S


def skywave_length_m(gain_dbi: float, resistance_ohm: float, frequency_hz: float) -> float:
    """Equation 10, with which equation 9 becomes equation 11."""
    return SPEED_OF_LIGHT_M_S / frequency_hz / math.pi * math.sqrt(math.pow(10, gain_dbi / 10) * resistance_ohm / 120)


def power_from_field_dbw(skywave_dbuv_m: float, gain_dbi: float, frequency_hz: float) -> float:
    """Equation 5: what a lossless antenna gives a matched load. Equation 12, which follows from 4 and 11, adds
    10 log of the radiation resistance over 50 Ω.
    """
    return skywave_dbuv_m + gain_dbi - 20 * math.log10(frequency_hz / 1e6) - 107.2


def loop_pickup(elevation_deg: float, frequency_hz: float, soil: Soil) -> float:
    """The equivalent incident field over the sky wave's, for a loop on the ground in the plane of incidence."""
    return abs(1 + complex(soil.reflection(elevation_deg, frequency_hz, "V")))


def monopole_pickup(elevation_deg: float, frequency_hz: float, soil: Soil, height_m: float) -> float:
    """The same for a monopole, whose elevation pattern is the cosine while it is short."""
    elevation, height = math.radians(elevation_deg), 2 * math.pi * height_m * frequency_hz / SPEED_OF_LIGHT_M_S
    pattern = (math.cos(height * math.sin(elevation)) - math.cos(height)) / (1 - math.cos(height)) / math.cos(elevation)
    return pattern * loop_pickup(elevation_deg, frequency_hz, soil)


def to_one_kilowatt_db(power_kw: float, gain_dbi: float) -> float:
    """What refers a level to 1 kW from an isotropic antenna (Table 3)."""
    return -10 * math.log10(power_kw) - gain_dbi
