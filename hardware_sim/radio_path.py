"""The radio channel as field strengths and phasors: a direct ray, one off the ground, and an aperture."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.units import FREE_SPACE_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S
from hardware_sim.attitude import Attitude
from hardware_sim.pickup import Pickup, Plane
from hardware_sim.relief import Lie, Relief
from hardware_sim.transmitter import Extended, Phasors, Radiator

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
    plane: Plane = "same"

    def power_w(self, position_m: Floats, attitude: Attitude | None = None) -> Floats:
        """At the receiver's input, for rows of east, north and up from the site's phase centre."""
        position_m = position_m - floats([0, 0, self.raised_m])
        east_m, north_m, up_m = position_m.T
        azimuth_rad, out_m = np.arctan2(east_m, north_m), np.hypot(east_m, north_m)
        elevation_rad = np.arctan2(up_m, out_m)
        field_v_m = self._ray(azimuth_rad, elevation_rad, -elevation_rad, np.hypot(out_m, up_m), attitude)
        wavelength_m = SPEED_OF_LIGHT_M_S / self.frequency_hz
        lie = self.relief.lie(position_m, wavelength_m) if self.relief else Lie(self.mast_m)
        if self.ground is not None:
            sine, cosine = np.sin(lie.slope_rad), np.cos(lie.slope_rad)
            along_m, above_image_m = out_m * cosine + up_m * sine, np.abs(up_m * cosine - out_m * sine + 2 * lie.mast_m)
            grazing_rad = np.arctan2(above_image_m, np.abs(along_m))
            bounce = lie.reflecting * self.ground.reflection(grazing_rad, wavelength_m, self.vertical)
            leaving_rad, arriving_rad = (np.maximum(way * lie.slope_rad - grazing_rad, -np.pi / 2) for way in (1, -1))
            length_m = np.hypot(along_m, above_image_m)
            field_v_m += bounce * self._ray(azimuth_rad, leaving_rad, arriving_rad, length_m, attitude)
        return floats(np.abs(field_v_m) ** 2 * 10 ** (-lie.shadow_db / 10) * self.pickup.power_w(self.frequency_hz))

    def _ray(
        self,
        azimuth_rad: Floats,
        leaving_rad: Floats,
        arriving_rad: Floats,
        length_m: Floats,
        attitude: Attitude | None,
    ) -> Phasors:
        delay = np.exp(-2j * np.pi * length_m * self.frequency_hz / SPEED_OF_LIGHT_M_S)
        weight = self.pickup.voltage(self.frequency_hz, azimuth_rad + np.pi, arriving_rad, attitude, self.plane)
        if isinstance(self.radiator, Extended):
            amplitude = self.radiator.near(azimuth_rad, leaving_rad, length_m)
        else:
            amplitude = self.radiator.amplitude(azimuth_rad, leaving_rad)
        return np.asarray(_DIPOLE_FIELD_V * amplitude / length_m * delay * weight, complex)
