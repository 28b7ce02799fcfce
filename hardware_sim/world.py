"""The simulated truth: where the aircraft is and what it receives, at any time. No sockets, no clocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from core.errors import InputError, suggestion
from core.flight import Event, Fixes, Flight, Levels, Provenance, Quality
from core.settings.runs import RunPlan
from core.settings.setup import Setup
from core.settings.site import Transmitter
from core.units import SPEED_OF_LIGHT_M_S
from hardware_sim.aircraft import Circle, Route, Wander, airspeed_m_s
from hardware_sim.attitude import Aiming, Attitude, Motion
from hardware_sim.earth import geodetic
from hardware_sim.land import Land
from hardware_sim.pace import Pace
from hardware_sim.pickup import Pickup, Plane
from hardware_sim.radio_path import GROUNDS, RadioPath
from hardware_sim.transmitter import PanelStack, PanelTower, Radiator

MOST_SPEED_UP = 20.0
_DEFAULT_RUN = RunPlan(radius_m=1100)
_DEFAULT_MAST_M = 150.0
_DEFAULT_SEPARATION_M = 45.0
_FIX_SIGMA_M = floats([0.01, 0.01, 0.02])
_PASSBAND_HZ = 60e3
# A linear antenna leaks into the other polarisation 25 dB down.
_HORIZONTAL_SHARES = {"H": 0.997, "V": 0.003, None: 0.003, "mixed": 0.6}


@dataclass(frozen=True)
class Conditions:
    seed: int = 1
    speed_up: float = 1.0
    """The aircraft moves this many times faster. Every clock stays real."""
    ground: str = "farmland"
    wind_m_s: float = 6.0
    """Held to a third of the slowest airspeed. The seed decides its direction."""
    wander_horizontal_m: float = 8.0
    wander_vertical_m: float = 5.0
    """Both rms, and scaled down on circles under 1 km in radius."""
    level_noise_db: float = 0.2
    noise_floor_dbm: float = -100.0

    def __post_init__(self) -> None:
        if self.ground not in GROUNDS:
            raise InputError(f"--soil: '{self.ground}' is unknown. {suggestion(self.ground, GROUNDS)}")
        if not 0 < self.speed_up <= MOST_SPEED_UP:
            raise InputError(f"--speed-up must be above 0 and at most {MOST_SPEED_UP:g}, not {self.speed_up:g}.")
        if self.seed < 0:
            raise InputError(f"--seed must be 0 or more, not {self.seed}.")


class World:
    """Times are real seconds since the start. Methods that take `random` add the instruments' noise with it."""

    def __init__(
        self,
        setup: Setup,
        conditions: Conditions | None = None,
        *,
        radiator: Radiator | None = None,
        pickup: Pickup | None = None,
        second_pickup: Pickup | None = None,
        terrain: Sequence[Path] = (),
    ) -> None:
        self.setup, self.land = setup, Land(setup, terrain)
        self.conditions = conditions = conditions or Conditions()
        antennas = [antenna for antenna, _ in setup.system.receiving]
        self.pickups = [
            (given or Pickup.of(each)).mounted(each, setup)
            for given, each in zip((pickup, second_pickup), antennas, strict=False)
        ]
        transmitters = setup.site.transmitter
        self._radiators = [radiator or _radiator(setup, each) for each in transmitters]
        self._channels = [
            [
                (share, self._channel(transmitter, source, vertical, own, plane))
                for transmitter, source in zip(transmitters, self._radiators, strict=True)
                for vertical, share, plane in _shares(transmitter.polarisation, antenna.polarisation)
                if plane != "crossed" or own.banks
            ]
            for antenna, own in zip(antennas, self.pickups, strict=True)
        ]
        installed, aircraft = self.pickups[0].installed, setup.site.safety.aircraft
        self._aiming = None
        if installed and aircraft != "aeroplane":
            self._aiming = Aiming(installed[0].best_bearing_deg, at_any_speed=aircraft == "drone")
        self.plans = plans = setup.site.run or (_DEFAULT_RUN,)
        random = self.random("aircraft")
        wind_rad, start_rad = random.uniform(0, 2 * np.pi, 2)
        wind_m_s = min(conditions.wind_m_s, min(map(airspeed_m_s, plans)) / 3)
        self.wind_m_s = wind_m_s * floats([np.sin(wind_rad), np.cos(wind_rad)])
        size = min(1.0, min(plan.radius_m for plan in plans) / 1000)
        wander = Wander.drawn(random, size * conditions.wander_horizontal_m, size * conditions.wander_vertical_m)
        envelope = self.land.envelope if len(plans) > 1 else None
        route = Route(plans, setup.site.antenna.height_m, self.wind_m_s, wander, start_rad, envelope)
        self.motion: Motion = route
        """By the aircraft's own time, which `pace` gives."""
        self.pace = Pace(conditions.speed_up)
        first = route.legs[0]
        self.lap_time_s = (first.lap_s if isinstance(first, Circle) else first.duration_s) / conditions.speed_up

    def random(self, purpose: str) -> np.random.Generator:
        """A seeded stream of its own for each purpose, so that one's use does not shift another's."""
        return np.random.default_rng([self.conditions.seed, *purpose.encode()])

    def true_erp_dbw(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike, transmitter: int = 0) -> Floats:
        """In free space."""
        amplitude = self._radiators[transmitter].amplitude(
            np.radians(floats(azimuth_deg)), np.radians(floats(elevation_deg))
        )
        return floats(20 * np.log10(np.abs(amplitude)))

    def position_m(self, time_s: Floats) -> Floats:
        """East, north and up of the measuring antenna from the phase centre."""
        return self.motion.position_m(self.pace.flown_s(time_s))

    def attitude(self, time_s: Floats) -> Attitude:
        return Attitude.of(self.motion, self.wind_m_s, self.pace.flown_s(time_s), self._aiming)

    def level_dbm(
        self,
        time_s: Floats,
        frequency_hz: float,
        random: np.random.Generator | None = None,
        antenna: int = 0,
        added_noise_db: float = 0.0,
    ) -> Floats:
        power_mw = np.full(len(time_s), 10 ** ((self.conditions.noise_floor_dbm + added_noise_db) / 10))
        attitude = self.attitude(time_s) if self.pickups[antenna].turns else None
        for share, channel in self._channels[antenna]:
            if abs(channel.frequency_hz - frequency_hz) <= min(_PASSBAND_HZ, 1e-3 * frequency_hz):
                power_mw += 1e3 * share * channel.power_w(self.position_m(time_s), attitude)
        noise_db = random.normal(0, self.conditions.level_noise_db, len(time_s)) if random else 0.0
        return floats(10 * np.log10(power_mw) + noise_db)

    def fixes(
        self, time_s: Floats, start_s: float, random: np.random.Generator | None = None, degraded: float = 1.0
    ) -> Fixes:
        """Of the GNSS antenna. `start_s` is the Unix time of the start. `degraded` scales the errors of RTK."""
        site, sigma_m = self.setup.site.antenna, degraded * _FIX_SIGMA_M
        attitude = self.attitude(time_s)
        local_m = self.position_m(time_s) - attitude.turned_m(self.setup.system.antenna.offset_m)
        if random:
            local_m += random.normal(0, sigma_m, local_m.shape)
        separation_m = _DEFAULT_SEPARATION_M if site.geoid_separation_m is None else site.geoid_separation_m
        datum_m = {"ellipsoid": 0.0, "msl": separation_m, "takeoff": separation_m + (site.takeoff_height_msl_m or 0)}
        origin = site.latitude_deg, site.longitude_deg, site.height_m + datum_m[site.height_reference]
        latitude_deg, longitude_deg, height_m = geodetic(origin, local_m)
        east_m_s, north_m_s, _ = attitude.velocity_m_s.T * self.pace.rate(time_s)
        return Fixes.of(
            time_s=start_s + time_s,
            latitude_deg=latitude_deg,
            longitude_deg=longitude_deg,
            height_msl_m=height_m - separation_m,
            height_ellipsoid_m=height_m,
            quality=Quality.RTK_FIXED,
            satellites=18,
            hdop=0.6,
            sigma_horizontal_m=np.hypot(*sigma_m[:2]),
            sigma_vertical_m=sigma_m[2],
            correction_age_s=1.0,
            speed_m_s=np.hypot(east_m_s, north_m_s),
            course_deg=np.degrees(np.arctan2(*attitude.velocity_m_s[:, :2].T)) % 360,
            heading_deg=np.degrees(attitude.heading_rad) % 360,
            pitch_deg=np.degrees(attitude.pitch_rad),
            roll_deg=np.degrees(attitude.roll_rad),
        )

    def flight(
        self, duration_s: float, fix_rate_hz: float = 10.0, level_rate_hz: float = 50.0, start_s: float = 1.78e9
    ) -> Flight:
        """A whole flight on the first transmitter's frequency, as a faultless recorder would have it."""
        frequency_hz = self.setup.site.transmitter[0].frequency_hz
        fix_s = floats(np.arange(0, duration_s + 1 / fix_rate_hz, 1 / fix_rate_hz))
        level_s = floats(np.arange(0.5 / level_rate_hz, duration_s, 1 / level_rate_hz))
        level_dbm = self.level_dbm(level_s, frequency_hz, self.random("receiver"))
        return Flight(
            Provenance("imported", self.setup.inputs),
            self.fixes(fix_s, start_s, self.random("gnss")),
            Levels.of(time_s=start_s + level_s, frequency_hz=frequency_hz, level_dbm=level_dbm),
            events=(
                Event(start_s, "simulated", "SIMULATED: the simulator made this flight.", {"severity": "warning"}),
            ),
            name="the simulated flight",
        )

    def _channel(
        self, transmitter: Transmitter, radiator: Radiator, vertical: bool, pickup: Pickup, plane: Plane
    ) -> RadioPath:
        site, relief = self.setup.site.antenna, self.land.relief
        raised_m = self.setup.site.raised_m(transmitter)
        return RadioPath(
            radiator,
            transmitter.frequency_hz,
            vertical,
            GROUNDS[self.conditions.ground],
            (_DEFAULT_MAST_M if site.mast_m is None else site.mast_m) + raised_m,
            pickup,
            relief and replace(relief, up_m=relief.up_m - raised_m),
            raised_m,
            plane,
        )


def _radiator(setup: Setup, transmitter: Transmitter) -> Radiator:
    if transmitter.design:
        from hardware_sim.array_radiator import site_radiator

        return site_radiator(setup, transmitter)
    peak_erp_dbw = PanelTower.peak_erp_dbw if transmitter.erp_dbw is None else transmitter.erp_dbw
    if transmitter.aperture_m is None:
        return PanelTower(peak_erp_dbw)
    wavelength_m = SPEED_OF_LIGHT_M_S / transmitter.frequency_hz
    return PanelStack(peak_erp_dbw, height_m=transmitter.aperture_m, wavelength_m=wavelength_m)


def _shares(sent: str | None, received: str | None) -> list[tuple[bool, float, Plane]]:
    """For each component of the wave: whether it is vertical, its share of the power, and how the antenna meets it."""
    if received is None:
        return [(sent != "H", 1.0, "both" if sent == "mixed" else "same")]
    horizontal = _HORIZONTAL_SHARES[sent]
    both = [(False, horizontal), (True, 1 - horizontal)]
    if received == "switched":
        return [(vertical, share / 2, "both") for vertical, share in both]
    return [(vertical, share, "same" if vertical == (received == "V") else "crossed") for vertical, share in both]
