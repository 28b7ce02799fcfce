"""The radio channel as field strengths and phasors: a direct ray, one off the ground, and an aperture."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.settings.system import MeasuringAntenna, Pairs
from core.units import FREE_SPACE_IMPEDANCE_OHM, INPUT_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S
from hardware_sim.relief import Lie, Relief
from hardware_sim.transmitter import Phasors, Radiator

# A half-wave dipole fed with 1 W gives this field at 1 m.
_DIPOLE_FIELD_V = float(np.sqrt(1.6409 * FREE_SPACE_IMPEDANCE_OHM / (4 * np.pi)))


@dataclass(frozen=True)
class GroundPlane:
    """What the ground is made of."""

    permittivity: float
    conductivity_s_m: float
    roughness_m: float = 0.0
    """The rms height of the surface, which scatters part of the ray away."""

    def reflection(self, grazing_rad: Floats, wavelength_m: float, vertical: bool) -> Phasors:
        """Fresnel's coefficient, with Ament's loss for roughness."""
        permittivity = self.permittivity - 60j * self.conductivity_s_m * wavelength_m
        sine, root = np.sin(grazing_rad), np.sqrt(permittivity - np.cos(grazing_rad) ** 2)
        normal = permittivity * sine if vertical else sine
        coherent = np.exp(-0.5 * (4 * np.pi * self.roughness_m * sine / wavelength_m) ** 2)
        return np.asarray(coherent * (normal - root) / (normal + root), complex)


GROUNDS: dict[str, GroundPlane | None] = {
    "none": None,
    "farmland": GroundPlane(15.0, 0.005, 0.6),
    "dry": GroundPlane(4.0, 0.001),
    "average": GroundPlane(15.0, 0.005),
    "wet": GroundPlane(30.0, 0.02),
    "fresh-water": GroundPlane(80.0, 0.003),
    "sea": GroundPlane(70.0, 5.0),
}


@dataclass(frozen=True)
class Pickup:
    """The measuring antenna and its cable."""

    gain_dbi: Callable[[float], Floats]
    """At a frequency in Hz, less the cable loss."""
    pattern_db: Callable[[Floats], Floats]
    """By the elevation in degrees that a wave comes from."""

    @classmethod
    def of(cls, antenna: MeasuringAntenna) -> Self:
        if antenna.named_files():
            raise InputError(f"the simulator does not read '{antenna.named_files()[0]}'. Write the table inline.")

        def gain_dbi(frequency_hz: float) -> Floats:
            gain_db = _look_up(antenna.gain_dbi or 0.0, frequency_hz / 1e6)
            if antenna.antenna_factor_db_m is not None:
                # 1 V/m gives 1/factor volts across the input.
                power_w = 10 ** (-_look_up(antenna.antenna_factor_db_m, frequency_hz / 1e6) / 10) / INPUT_IMPEDANCE_OHM
                gain_db = 10 * np.log10(power_w / _isotropic_power_w(frequency_hz))
            return floats(gain_db - _look_up(antenna.cable_loss_db, frequency_hz / 1e6))

        def pattern_db(elevation_deg: Floats) -> Floats:
            if antenna.elevation_pattern != "dipole":
                return _look_up(antenna.elevation_pattern, elevation_deg)
            from_axis = np.radians(90 - np.clip(elevation_deg, -89.9, 89.9))
            return floats(20 * np.log10(np.cos(np.pi / 2 * np.cos(from_axis)) / np.sin(from_axis)))

        return cls(gain_dbi, pattern_db)

    def power_w(self, frequency_hz: float) -> float:
        """What a field of 1 V/m from the calibrated direction delivers to the receiver."""
        return _isotropic_power_w(frequency_hz) * float(10 ** (self.gain_dbi(frequency_hz) / 10))


@dataclass(frozen=True)
class RadioPath:
    radiator: Radiator
    frequency_hz: float
    vertical: bool
    """The polarisation."""
    ground: GroundPlane | None
    mast_m: float
    """From level ground up to the phase centre."""
    pickup: Pickup
    relief: Relief | None = None
    """It takes the place of level ground."""
    raised_m: float = 0.0
    """How far the phase centre is above the site's."""

    def power_w(self, position_m: Floats) -> Floats:
        """At the receiver's input, for rows of east, north and up from the site's phase centre."""
        position_m = position_m - floats([0, 0, self.raised_m])
        east_m, north_m, up_m = position_m.T
        azimuth_rad, out_m = np.arctan2(east_m, north_m), np.hypot(east_m, north_m)
        elevation_rad = np.arctan2(up_m, out_m)
        field_v_m = self._ray(azimuth_rad, elevation_rad, -elevation_rad, np.hypot(out_m, up_m))
        wavelength_m = SPEED_OF_LIGHT_M_S / self.frequency_hz
        lie = self.relief.lie(position_m, wavelength_m) if self.relief else Lie(self.mast_m)
        if self.ground is not None:
            sine, cosine = np.sin(lie.slope_rad), np.cos(lie.slope_rad)
            along_m, above_image_m = out_m * cosine + up_m * sine, np.abs(up_m * cosine - out_m * sine + 2 * lie.mast_m)
            grazing_rad = np.arctan2(above_image_m, np.abs(along_m))
            bounce = lie.reflecting * self.ground.reflection(grazing_rad, wavelength_m, self.vertical)
            leaving_rad, arriving_rad = (np.maximum(way * lie.slope_rad - grazing_rad, -np.pi / 2) for way in (1, -1))
            field_v_m += bounce * self._ray(azimuth_rad, leaving_rad, arriving_rad, np.hypot(along_m, above_image_m))
        return floats(np.abs(field_v_m) ** 2 * 10 ** (-lie.shadow_db / 10) * self.pickup.power_w(self.frequency_hz))

    def _ray(self, azimuth_rad: Floats, leaving_rad: Floats, arriving_rad: Floats, length_m: Floats) -> Phasors:
        delay = np.exp(-2j * np.pi * length_m * self.frequency_hz / SPEED_OF_LIGHT_M_S)
        # Nothing is picked up from beyond the ends of a pattern's table.
        weight = np.nan_to_num(10 ** (self.pickup.pattern_db(np.degrees(arriving_rad)) / 20))
        amplitude = self.radiator.amplitude(azimuth_rad, leaving_rad)
        return np.asarray(_DIPOLE_FIELD_V * amplitude / length_m * delay * weight, complex)


def _isotropic_power_w(frequency_hz: float) -> float:
    """The flux of 1 V/m through an isotropic aperture."""
    return (SPEED_OF_LIGHT_M_S / frequency_hz) ** 2 / (4 * np.pi) / FREE_SPACE_IMPEDANCE_OHM


def _look_up(table: float | Pairs | str, where: float | Floats) -> Floats:
    if isinstance(table, tuple):
        abscissa, values_db = floats(sorted(table)).T
        return floats(np.interp(where, abscissa, values_db))
    return floats(0.0 if isinstance(table, str) else table)
