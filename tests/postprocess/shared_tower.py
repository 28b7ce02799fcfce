"""Four FM stations and a DAB multiplex on a hill, and the job that `plan` proposes there, flown by the simulator."""

import numpy as np

from core.flight import Flight, Levels, Polarisation, Provenance
from core.flightfile.file import write_flight
from core.settings.setup import Setup
from hardware_sim.world import World

# Name, MHz, service, polarisation, ERP in dBW, and the licence's limit.
STATIONS = (
    ("Radio Cóndor", 89.3, "fm", "mixed", 43, 39),
    ("Radio Ñandú", 94.7, "fm", "mixed", 43, 49),
    ("Clásica", 99.9, "fm", "mixed", 40, 40),
    ("Noticias 105", 105.1, "fm", "mixed", 37, None),
    ("Mux 11C", 220.352, "dab", "V", 38, 44),
)
_SITE = """name = "Shared tower"
[antenna]
latitude_deg = -33.5
longitude_deg = -70.5
height_m = 830
ground_height_m = 740
height_reference = "msl"
position_uncertainty_m = 0.3
height_uncertainty_m = 0.5
"""
_SYSTEM = """[antenna]
polarisation = "H"
gain_dbi = 0
offset_m = [0.0, 0.0, 6.0]
[second_antenna]
polarisation = "V"
gain_dbi = 2.15
elevation_pattern = "dipole"
"""
_RUNS = (
    {"kind": "propagation", "radius_m": 2500, "azimuth_deg": 0, "end_radius_m": 430, "speed_m_s": 20},
    {"kind": "vertical", "radius_m": 1000, "azimuth_deg": 0, "height_m": 576, "end_height_m": 1126, "speed_m_s": 3},
    {"radius_m": 1000, "height_m": 820, "speed_m_s": 35},
    {"radius_m": 1000, "height_m": 840, "speed_m_s": 35, "direction": "counterclockwise"},
)


def write_hill(folder):
    """A summit 260 m above the plain, and a ridge to the east."""
    north_m = (0.5 - np.arange(1201)[:, None] / 1200) * 110_900
    east_m = (np.arange(1201) / 1200 - 0.5) * 92_900
    summit_m = 260 * np.exp(-(east_m**2 + north_m**2) / (2 * 450**2))
    ridge_m = 330 * np.exp(-((east_m - 2600) ** 2) / (2 * 500**2) - (north_m - 300) ** 2 / (2 * 1500**2))
    (480 + summit_m + ridge_m).round().astype(">i2").tofile(folder / "S34W071.hgt")
    return folder / "S34W071.hgt"


def write_settings(folder, stations=STATIONS, extra=""):
    """`extra` is added to the last station's table."""
    site = _SITE
    for name, mhz, service, polarisation, erp_dbw, limit_dbw in stations:
        site += f'[[transmitter]]\nname = "{name}"\nfrequency_mhz = {mhz}\nservice = "{service}"\n'
        site += f'polarisation = "{polarisation}"\nerp_dbw = {erp_dbw}\n'
        if limit_dbw:
            rows = "".join(f"{azimuth_deg},{limit_dbw}\n" for azimuth_deg in range(0, 360, 10))
            (folder / f"{mhz}.csv").write_text("azimuth_deg,erp_dbw\n" + rows, "utf-8")
            site += f'licence = "{mhz}.csv"\n'
    (folder / "site.toml").write_text(site + extra, "utf-8")
    (folder / "system.toml").write_text(_SYSTEM, "utf-8")
    return folder / "site.toml", folder / "system.toml"


def write_job(folder, stations=STATIONS, extra="", rate_hz=16):
    """The flight file, as an import with no runs marked, and the world that it was flown in."""
    site, system = write_settings(folder, stations, extra)
    runs = "".join("[[run]]\n" + "".join(f"{key} = {value!r}\n" for key, value in run.items()) for run in _RUNS)
    (folder / "planned.toml").write_text(site.read_text("utf-8") + runs, "utf-8")
    world = World(Setup.load(folder / "planned.toml", system), terrain=[write_hill(folder)])
    return fly_world(world, Setup.load(site, system), folder / "job.h5", rate_hz), world


def fly_world(world, setup, path, rate_hz):
    """Flies the world's runs once, scanning its stations on each receiver."""
    duration_s = world.motion.run_times_s[-1][1] + 2
    start_s, random, parts = 1.78e9, world.random("receiver"), []
    for antenna, (own, _) in enumerate(setup.system.receiving):
        for place, each in enumerate(setup.site.transmitter):
            time_s = np.arange(0.01 * (place + 1), duration_s, 1 / rate_hz)
            levels = Levels.of(
                time_s=start_s + time_s,
                frequency_hz=each.frequency_hz,
                polarisation=Polarisation[own.polarisation or "AS_TRANSMITTED"],
                level_dbm=world.level_dbm(time_s, each.frequency_hz, random, antenna),
            )
            parts.append(levels)
    levels = Levels.join(parts)
    fixes = world.fixes(np.arange(0, duration_s + 0.05, 0.05), start_s, world.random("gnss"))
    write_flight(path, Flight(Provenance("imported", setup.inputs), fixes, levels.take(np.argsort(levels.time_s))))
    return path
