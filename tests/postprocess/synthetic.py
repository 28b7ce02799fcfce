"""Flights made from closed forms, with none of the analysis's own equations."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pyproj import Geod

START_S = 1_778_580_900.0  # 2026-05-12T10:15:00Z
EARTH_RADIUS_M = 6.37e6
GOOD_EQUIPMENT = """
[uncertainty]
antenna_gain_db = 0.1
receiver_db = 0.1
horizontal_alignment_db = 0
vertical_alignment_db = 0
polarisation_db = 0
mismatch_db = 0
filter_db = 0
"""


def lobed_dbw(azimuth_deg):
    azimuth = np.radians(azimuth_deg)
    return 40 + 20 * np.log10(np.abs(1 + 0.5 * np.exp(1j * (azimuth - 1)) + 0.3 * np.exp(3j * azimuth)))


def wander(time_s, sigma, seed):
    random = np.random.default_rng(seed)
    periods_s, phases = random.uniform(12, 60, (8, 1)), random.uniform(0, 2 * np.pi, (8, 1))
    return sigma / 2 * np.sin(2 * np.pi * time_s / periods_s + phases).sum(axis=0)


@dataclass
class Flown:
    """A path in cylindrical coordinates about the phase centre."""

    time_s: np.ndarray
    radius_m: np.ndarray
    azimuth_deg: np.ndarray
    up_m: np.ndarray

    @property
    def elevation_deg(self):
        return np.degrees(np.arctan2(self.up_m, self.radius_m))

    def then(self, other, transit_s=40.0):
        """This path, a straight transit, and the other."""
        step_s = self.time_s[1] - self.time_s[0]
        share = np.arange(step_s, transit_s, step_s) / transit_s
        start, end = (
            path.radius_m[row] * np.exp(1j * np.radians(path.azimuth_deg[row]))
            for path, row in ((self, -1), (other, 0))
        )
        place = start + share * (end - start)
        parts = (
            (self.radius_m, np.abs(place), other.radius_m),
            (self.azimuth_deg, np.degrees(np.angle(place)), other.azimuth_deg),
            (self.up_m, self.up_m[-1] + share * (other.up_m[0] - self.up_m[-1]), other.up_m),
        )
        columns = [np.concatenate(each) for each in parts]
        return Flown(np.arange(len(columns[0])) * step_s, *columns)


def circle(radius_m=1100, elevation_deg=0, start_deg=30, sweep_deg=370, wander_m=3.0, seed=1, speed_m_s=40, rate_hz=20):
    time_s = np.arange(0, np.radians(abs(sweep_deg)) * radius_m / speed_m_s, 1 / rate_hz)
    return Flown(
        time_s,
        radius_m + wander(time_s, 2 * wander_m, [seed, 0]),
        start_deg + sweep_deg * time_s / time_s[-1],
        radius_m * np.tan(np.radians(elevation_deg)) + wander(time_s, wander_m, [seed, 1]),
    )


def climb(radius_m=1100, azimuth_deg=60, from_m=-120, to_m=220, seed=5):
    time_s = np.arange(0, abs(to_m - from_m) / 3, 0.05)
    azimuth = azimuth_deg + np.degrees(wander(time_s, 3, [seed, 1]) / radius_m)
    return Flown(time_s, radius_m + wander(time_s, 4, [seed, 0]), azimuth, np.linspace(from_m, to_m, len(time_s)))


def radial(azimuth_deg=60, from_m=2800, to_m=300, seed=6):
    time_s = np.arange(0, abs(to_m - from_m) / 25, 0.05)
    radius_m = np.linspace(from_m, to_m, len(time_s))
    azimuth = azimuth_deg + np.degrees(wander(time_s, 4, [seed, 0]) / radius_m)
    return Flown(time_s, radius_m, azimuth, wander(time_s, 2, [seed, 1]))


@dataclass
class Ground:
    """An image in a tilted plane, with hills and patches by azimuth, and scatterers that no one ray describes."""

    amplitude: object = 0.7
    """A number, or the ray's phasor from the azimuth, the elevation and the grazing angle."""
    slope_deg: float = 0.0
    uphill_deg: float = 70.0
    lower_m: float = 0.0
    hills_m: float = 0.0
    patchy: bool = False
    scatter: float = 0.0
    seed: int = 0

    def gain_db(self, path, tower_m, wavelength_m):
        random = np.random.default_rng([self.seed, 99])
        azimuth = np.radians(path.azimuth_deg)
        place = np.column_stack([path.radius_m * np.sin(azimuth), path.radius_m * np.cos(azimuth), path.up_m])
        orders = np.arange(2, 13)[:, None]
        hills = (np.cos(orders * azimuth + random.uniform(0, 7, orders.shape)) / orders).sum(axis=0) / 0.53
        slope, uphill = np.radians([self.slope_deg, self.uphill_deg])
        normal = np.array([-np.sin(slope) * np.sin(uphill), -np.sin(slope) * np.cos(uphill), np.cos(slope)])
        image = -2 * np.outer((tower_m + self.lower_m - self.hills_m * hills) * normal[2], normal)
        direct_m = np.linalg.norm(place, axis=1)
        patches = np.interp(path.azimuth_deg, np.arange(0, 360, 8), np.repeat(random.uniform(0, 1, 15), 3), period=360)
        bounced_m = np.linalg.norm(place - image, axis=1)
        if callable(self.amplitude):
            grazing = np.arcsin((place - image) @ normal / bounced_m)
            ray = self.amplitude(azimuth, np.radians(path.elevation_deg), grazing) * direct_m / bounced_m
        else:
            ray = -self.amplitude
        field = 1 + ray * (patches if self.patchy else 1) * np.exp(-2j * np.pi * (bounced_m - direct_m) / wavelength_m)
        for _ in range(150 if self.scatter else 0):
            out_m, towards = random.uniform(0.25, 0.85) * path.radius_m.mean(), random.uniform(0, 2 * np.pi)
            spot = np.array([out_m * np.sin(towards), out_m * np.cos(towards), -tower_m])
            longer_m = np.linalg.norm(spot) + np.linalg.norm(place - spot, axis=1) - direct_m
            forward = np.exp((np.cos(azimuth - towards) - 1) / 0.01)
            field += self.scatter / 2.06 * forward * np.exp(-2j * np.pi * longer_m / wavelength_m)
        return 20 * np.log10(np.abs(field))


@dataclass
class Scene:
    folder: Path
    latitude_deg: float = 48.0
    longitude_deg: float = 11.0
    tower_m: float = 150.0
    frequency_mhz: float = 100.0
    service: str = "fm"
    polarisation: str = "H"
    pattern_dbw: object = lobed_dbw
    tilt_deg: float = 0.0
    beamwidth_deg: float = np.inf
    noise_db: float = 0.1
    ground: Ground | None = None
    licence: dict = field(default_factory=dict)
    site_extra: str = ""
    system: str = "[antenna]\ngain_dbi = 0\n" + GOOD_EQUIPMENT
    flights: int = 0

    def erp_dbw(self, azimuth_deg, elevation_deg=0.0):
        return self.pattern_dbw(azimuth_deg) - 12 * ((elevation_deg - self.tilt_deg) / self.beamwidth_deg) ** 2

    def level_dbm(self, path):
        """From the field E = 7.01 sqrt(ERP) / d and the aperture of an isotropic antenna."""
        wavelength_m = 299.792458 / self.frequency_mhz
        erp_w = 10 ** (self.erp_dbw(path.azimuth_deg, path.elevation_deg) / 10)
        field_v_m = np.sqrt(29.9792 * 10**0.215 * erp_w) / np.hypot(path.radius_m, path.up_m)
        power_w = field_v_m**2 / 376.730 * wavelength_m**2 / (4 * np.pi)
        noise_db = np.random.default_rng(self.flights).normal(0, self.noise_db, len(power_w))
        ground_db = self.ground.gain_db(path, self.tower_m, wavelength_m) if self.ground else 0
        return 10 * np.log10(power_w * 1e3) + ground_db + noise_db

    def columns(self, path, level_dbm=None):
        count = len(path.time_s)
        origin = np.full(count, self.longitude_deg), np.full(count, self.latitude_deg)
        longitude_deg, latitude_deg, _ = Geod(ellps="WGS84").fwd(*origin, path.azimuth_deg, path.radius_m)
        return {
            "time": START_S + 3600 * self.flights + path.time_s,
            "lat": latitude_deg,
            "lon": longitude_deg,
            "height_m": 500 + self.tower_m + path.up_m + path.radius_m**2 / (2 * EARTH_RADIUS_M),
            "quality": np.full(count, 4),
            "level_dbm": self.level_dbm(path) if level_dbm is None else level_dbm,
        }

    def table(self, columns, name="log.csv"):
        path = self.folder / name
        np.savetxt(path, np.column_stack(list(columns.values())), "%.9f", ",", header=",".join(columns), comments="")
        return path

    @property
    def site(self):
        site = f"""
            name = "Test tower"
            [antenna]
            latitude_deg = {self.latitude_deg}
            longitude_deg = {self.longitude_deg}
            height_m = {500 + self.tower_m}
            ground_height_m = 500
            height_reference = "msl"
            [[transmitter]]
            frequency_mhz = {self.frequency_mhz}
            service = "{self.service}"
            polarisation = "{self.polarisation}"
        """
        return site + 'licence = "licence.csv"\n' * bool(self.licence) + self.site_extra

    def settings(self):
        if self.licence:
            self.table({"azimuth_deg": list(self.licence), "erp_dbw": list(self.licence.values())}, "licence.csv")
        (self.folder / "site.toml").write_text(self.site, encoding="utf-8")
        (self.folder / "system.toml").write_text(self.system, encoding="utf-8")
        return self.folder / "site.toml", self.folder / "system.toml"

    def import_arguments(self):
        site, system = self.settings()
        return ["import", "--site", site, "--system", system, "--out", self.folder / "flight.h5"]

    def fly(self, path, level_dbm=None, **changed):
        """A flight file of the path."""
        import aerolobe

        log = self.table(self.columns(path, level_dbm) | changed)
        self.flights += 1
        return aerolobe.import_flight(*self.settings(), log, out=self.folder / f"flight-{self.flights}.h5")


def error_db(pattern, truth_dbw):
    return np.array(pattern["erp_dbw"], float) - truth_dbw


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


def holds(pattern, truth_dbw, where=True):
    """The share of directions, of those `where`, whose interval holds the truth."""
    low_dbw, high_dbw = (np.array(pattern[key], float) for key in ("low_dbw", "high_dbw"))
    inside = ((low_dbw <= truth_dbw) & (truth_dbw <= high_dbw))[np.isfinite(low_dbw) & where]
    return inside.mean() if len(inside) else 1.0


def width_db(pattern):
    return np.nanmedian(np.array(pattern["high_dbw"], float) - np.array(pattern["low_dbw"], float))
