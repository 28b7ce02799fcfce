"""The measuring antenna and its cable, and what it makes of a ray as it turns with the airframe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from core.arrays import Floats, floats
from core.errors import InputError
from core.installed import InstalledPattern, pattern_for, read_installed
from core.settings.setup import Setup
from core.settings.system import MeasuringAntenna, Pairs
from core.units import FREE_SPACE_IMPEDANCE_OHM, INPUT_IMPEDANCE_OHM, SPEED_OF_LIGHT_M_S
from hardware_sim.attitude import Attitude

Plane = Literal["same", "crossed", "both"]
"""The antenna's own plane in level flight, against the wave's."""


@dataclass(frozen=True)
class Pickup:
    gain_dbi: Callable[[float], Floats]
    """At a frequency in Hz, less the cable loss."""
    pattern_db: Callable[[Floats], Floats]
    """By the elevation in degrees that a wave comes from."""
    installed: tuple[InstalledPattern, ...] = ()
    banks: bool = False
    """Whether it rolls and pitches with the airframe."""

    @classmethod
    def of(cls, antenna: MeasuringAntenna) -> Self:
        if tables := [each for each in antenna.named_files() if each != antenna.pattern]:
            raise InputError(f"the simulator does not read '{tables[0]}'. Write the table inline.")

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

    def mounted(self, antenna: MeasuringAntenna, setup: Setup) -> Self:
        """With the system file's `pattern` and `mount`."""
        installed = read_installed(setup.named_file("system", antenna.pattern)) if antenna.pattern else ()
        directional = bool(installed) or antenna.elevation_pattern != "isotropic"
        return replace(self, installed=installed, banks=antenna.mount == "fixed" if antenna.mount else directional)

    @property
    def turns(self) -> bool:
        """Whether the attitude matters to it."""
        return self.banks or bool(self.installed)

    def power_w(self, frequency_hz: float) -> float:
        """What a field of 1 V/m from the calibrated direction delivers to the receiver."""
        return _isotropic_power_w(frequency_hz) * float(10 ** (self.gain_dbi(frequency_hz) / 10))

    def voltage(
        self, frequency_hz: float, azimuth_rad: Floats, elevation_rad: Floats, attitude: Attitude | None, plane: Plane
    ) -> Floats:
        """Against that of the calibrated direction, for a ray that comes from this true azimuth and elevation."""
        if attitude is None or not self.turns:
            # Nothing is picked up from beyond the ends of a pattern's table.
            return floats(np.nan_to_num(10 ** (self.pattern_db(np.degrees(elevation_rad)) / 20)) * (plane != "crossed"))
        attitude = attitude if self.banks else attitude.levelled()
        forward, right, top = (attitude.turned_m(each) for each in ((1, 0, 0), (0, 1, 0), (0, 0, -1)))
        sine, cosine, level = np.sin(azimuth_rad), np.cos(azimuth_rad), np.cos(elevation_rad)
        source = np.stack([level * sine, level * cosine, np.sin(elevation_rad)], axis=-1)
        horizontal = np.stack([cosine, -sine, 0 * sine], axis=-1)
        ahead, aside, above = ((source * axis).sum(axis=-1) for axis in (forward, right, top))
        bearing_deg, up_deg = np.degrees([np.arctan2(aside, ahead), np.arctan2(above, np.hypot(ahead, aside))])
        if pattern := pattern_for(self.installed, frequency_hz):
            # Where the table says nothing, the antenna is as poor as in a null.
            gain_db = np.nan_to_num(pattern.near(bearing_deg, up_deg), nan=pattern.least_usable_db)
        else:
            gain_db = self.pattern_db(up_deg)
        # The airframe's mast, seen along the ray, leans from the wave's vertical by the twist.
        twist_rad = np.arctan2((top * horizontal).sum(axis=-1), (top * np.cross(horizontal, source)).sum(axis=-1))
        share = {"same": np.cos(twist_rad), "crossed": np.sin(twist_rad), "both": 1.0}[plane]
        return floats(np.nan_to_num(10 ** (gain_db / 20)) * share)


def _isotropic_power_w(frequency_hz: float) -> float:
    """The flux of 1 V/m through an isotropic aperture."""
    return (SPEED_OF_LIGHT_M_S / frequency_hz) ** 2 / (4 * np.pi) / FREE_SPACE_IMPEDANCE_OHM


def _look_up(table: float | Pairs | str, where: float | Floats) -> Floats:
    if isinstance(table, tuple):
        abscissa, values_db = floats(sorted(table)).T
        return floats(np.interp(where, abscissa, values_db))
    return floats(0.0 if isinstance(table, str) else table)
