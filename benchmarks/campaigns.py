"""Seeded measuring campaigns with a known truth: random panel antennas over random ground.

The field is a sum of phasors, and shares no equation with the analysis. Each face has its own height and tilt, so the
pattern towards the ground is not the level one scaled, as it is not on a real tower.
"""

from dataclasses import dataclass

import numpy as np

from core.flight import Fixes, Flight, Levels, Provenance
from core.io.files import InputFile
from tests.postprocess.synthetic import Flown, Ground, Scene, circle, climb

GROUNDS = ("none", "level", "sloping", "hilly", "rough")


@dataclass
class Tower:
    random: np.random.Generator

    def __post_init__(self):
        random = self.random
        faces = random.integers(3, 5)
        self.aim = 2 * np.pi * (np.arange(faces) / faces + random.uniform())
        self.feed = random.uniform(0.3, 1, faces) * np.exp(1j * random.normal(0, 0.7, faces))
        self.radius_waves, self.raised_waves = random.uniform(0.35, 0.8), random.normal(0, 0.02, faces)
        self.bays_waves = random.uniform(0.7, 0.95) * (np.arange(bays := random.integers(2, 5)) - (bays - 1) / 2)
        self.tilt_deg, self.fill_rad = -random.uniform(0, 2), 0.0

    def field(self, azimuth, elevation):
        facing = np.cos(azimuth[:, None] - self.aim) * np.cos(elevation)[:, None]
        lead = self.radius_waves * facing + self.raised_waves * np.sin(elevation)[:, None]
        around = (self.feed * (((1 + facing) / 2) ** 2.5 + 0.05) * np.exp(2j * np.pi * lead)).sum(axis=1)
        return 100 * around * self.stacked(elevation)

    def stacked(self, elevation, range_waves=None):
        """The sum over the bays: in the far field, or at their exact distances from points at this range."""
        bays, sine = self.bays_waves, np.sin(elevation)[:, None]
        fed = np.exp(
            1j * self.fill_rad * (bays / bays[-1]) ** 2 - 2j * np.pi * bays * np.sin(np.radians(self.tilt_deg))
        )
        if range_waves is None:
            return np.exp(2j * np.pi * sine * bays) @ fed
        centre = range_waves[:, None]
        own = np.sqrt(centre**2 - 2 * centre * bays * sine + bays**2)
        return (np.exp(2j * np.pi * (centre - own)) * centre / own) @ fed

    def erp_dbw(self, azimuth_deg, elevation_deg):
        angles = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
        return 20 * np.log10(np.abs(self.field(*angles)))


@dataclass
class Campaign:
    flights: list[Flight]
    tower: Tower
    vertical_azimuth_deg: float


def calibration_error_db(random) -> float:
    """From the figures of SM.2056 Table 1, which a system file that states nothing has."""
    normal_db = random.normal(0, np.divide((1.0, 1.5), 2)).sum()
    return float(
        normal_db + (random.uniform(-1, 1, 4) * (0.2, 0.3, 0.3, 0.15)).sum() + 0.09 * np.cos(random.uniform(0, np.pi))
    )


def random_ground(random, scene: Scene, tower: Tower, ground: str, seed: int) -> Ground | None:
    soil = random.uniform(4, 30) - 60j * 10 ** random.uniform(-3, -1.5) * 299.792458 / scene.frequency_mhz

    def coefficient(azimuth, elevation, grazing):
        root, sine = np.sqrt(soil - np.cos(grazing) ** 2), np.sin(grazing) * (soil if scene.polarisation == "V" else 1)
        return (sine - root) / (sine + root) * tower.field(azimuth, -grazing) / tower.field(azimuth, elevation)

    uneven = ground in ("hilly", "rough")
    return (
        None
        if ground == "none"
        else Ground(
            coefficient,
            slope_deg=0 if ground == "level" else random.uniform(0.3, 2),
            uphill_deg=random.uniform(0, 360),
            lower_m=0 if ground == "level" else random.uniform(-10, 20),
            hills_m=random.uniform(0.5, 4) * uneven,
            patchy=ground == "rough",
            scatter=random.uniform(0.03, 0.15) * (ground == "rough"),
            seed=seed,
        )
    )


def campaign(seed, ground, *, calibration_db=0.0, laps=2, vertical=True, rate_hz=20, system=None) -> Campaign:
    """Opposed laps at the beam's elevation, and a climb. `calibration_db` is added to every level."""
    random = np.random.default_rng([seed, 2056])
    tower = Tower(random)
    scene = Scene(None, tower_m=random.uniform(100, 220), polarisation=random.choice(["H", "V"]), noise_db=0.2)
    scene.frequency_mhz = round(random.uniform(88, 108) if random.uniform() < 0.7 else random.uniform(174, 230), 1)
    scene.system = system or scene.system
    radius_m = scene.tower_m * random.uniform(7, 12)
    scene.erp_dbw, scene.ground = tower.erp_dbw, random_ground(random, scene, tower, ground, seed)
    start_deg, way = random.uniform(0, 360), np.resize([1, -1], laps)
    paths = [
        circle(radius_m, tower.tilt_deg, start_deg, 370 * way[lap], 3.5, 1000 * seed + lap, 44, rate_hz)
        for lap in range(laps)
    ]
    azimuth_deg = float(tower.erp_dbw(np.arange(360), tower.tilt_deg).argmax())
    if vertical:
        slope_deg, uphill_deg = (scene.ground.slope_deg, scene.ground.uphill_deg) if scene.ground else (0, 0)
        rise_m = radius_m * np.radians(slope_deg) * np.cos(np.radians(azimuth_deg - uphill_deg))
        paths.append(climb(radius_m, azimuth_deg, 40 + rise_m - scene.tower_m, 0.2 * radius_m, seed))
    return Campaign([scene_flight(scene, path, calibration_db) for path in paths], tower, azimuth_deg)


def scene_flight(scene: Scene, path: Flown, calibration_db: float = 0.0) -> Flight:
    logged = scene.columns(path)
    scene.flights += 1
    fixed = slice(None, None, max(round(0.1 / path.time_s[1]), 1))
    fixes = Fixes.of(
        time_s=logged["time"][fixed],
        latitude_deg=logged["lat"][fixed],
        longitude_deg=logged["lon"][fixed],
        height_msl_m=logged["height_m"][fixed],
        quality=4,
    )
    level_dbm = logged["level_dbm"] + calibration_db
    levels = Levels.of(time_s=logged["time"], frequency_hz=scene.frequency_mhz * 1e6, level_dbm=level_dbm)
    inputs = {role: InputFile(role, text.encode()) for role, text in (("site", scene.site), ("system", scene.system))}
    return Flight(Provenance("imported", inputs), fixes, levels, name=f"flight {scene.flights}")
