"""Seeded sites and antennas, flown by the field simulator that is kept beside the project in ../shared/tools."""

import importlib.util
import logging
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np
from scipy.ndimage import maximum_filter

import aerolobe
from core.settings.setup import Setup
from core.terrain import Terrain
from planning.basis import Basis
from planning.options import PlanOptions
from planning.site_plan import SitePlan, run_keys

SHARED = Path(__file__).parents[2] / "shared"
SIMULATOR, TILE = SHARED / "tools" / "fieldsim.py", SHARED / "real" / "terrain" / "N44W072.hgt"
KINDS = ("rolling", "hilltop", "close-in", "rolling", "hilltop", "crosswind", "rolling", "plain-gnss")


@cache
def simulator() -> ModuleType:
    spec = importlib.util.spec_from_file_location("fieldsim", SIMULATOR)
    module = sys.modules["fieldsim"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.usual_wires, terrain = module.tower_wires, module.Terrain
    # A facet straight under the antenna has no polarisation, and would spoil every level.
    module.Terrain = lambda case, random, reach_m: terrain(case, random, reach_m + 0.5 * ((reach_m + 400) % 7 == 0))
    return module


def kind_of(seed: int) -> str:
    return KINDS[seed % len(KINDS)]


def random_case(seed: int):
    """Every third tower is wide, with its faces up to 1.2 wavelengths further out, and so has ripple and nulls."""
    sim, kind, random = simulator(), kind_of(seed), np.random.default_rng([seed, 15])
    first_deg, count = random.integers(0, 360), random.integers(2, 5)
    faces = tuple((int(first_deg + 90 * n) % 360, random.uniform(0.35, 1) if n else 1) for n in range(count))
    case = replace(sim.CASES[kind], seed=seed, faces=faces, tilt=-round(random.uniform(0, 2), 1))
    if kind == "close-in":
        bays, mhz = int(random.integers(12, 29)), round(random.uniform(480, 690))
        radius_m = round(random.uniform(45, 100))
        case = replace(case, bays=bays, mhz=mhz, radius=radius_m, tilt=case.tilt * 0.6, agl=random.integers(70, 200))
    else:
        case = replace(case, mhz=round(random.uniform(88, 108), 1), bays=int(random.integers(3, 7)))
        case = replace(case, radius=random.integers(9, 16) * 100, agl=random.integers(110, 200))
    if kind == "crosswind":
        case = replace(case, wind=(random.uniform(5, 13), random.uniform(0, 360)))
    if case.terrain:
        case = replace(case, pol=random.choice(["H", "H", "V"]), agl=case.agl - 40 * (kind == "hilltop"))
        case = _placed(case, random, on_summit=kind == "hilltop")
    further = random.uniform(0.3, 1.2) * (seed % 3 == 0) * 299.79 / case.mhz

    def wires(case):
        for place, (start, end, drive) in enumerate(sim.usual_wires(case)):
            out_m = further * sim.direction(case.faces[place // (2 * case.bays)][0], 0)
            yield start + out_m, end + out_m, drive

    sim.tower_wires = wires
    return case


def _placed(case, random: np.random.Generator, *, on_summit: bool):
    """At a random place of the tile where nothing inside the circle comes within 35 m of the beam."""
    tile = np.fromfile(TILE, ">i2").reshape(1201, 1201).astype(float)
    highest = maximum_filter(tile, (2 * case.radius // 92 + 5, 2 * case.radius // 66 + 5))
    clear = highest < tile + case.agl + case.radius * np.tan(np.radians(case.tilt)) - 35
    # Half of the summits command the whole circle. The others are low, and their own slopes reflect.
    summit = tile == (highest if case.seed % 8 == 1 else maximum_filter(tile, (9, 13)))
    rows, columns = np.nonzero(clear & (summit == on_summit))
    inside = (np.abs(rows - 600) < 550) & (np.abs(columns - 600) < 550)
    place = random.choice(np.flatnonzero(inside))
    return replace(case, lat=round(45 - rows[place] / 1200, 5), lon=round(columns[place] / 1200 - 72, 5))


def plan_of(seed: int, folder: Path) -> SitePlan:
    """A drone close to a UHF antenna, and otherwise a helicopter. The crew knows the tilt, at which the truth is."""
    kind, setup = kind_of(seed), Setup.load(folder / "site.toml", folder / "system.toml")
    close = kind == "close-in"
    options = PlanOptions("drone" if close else None, tilt_deg=random_case(seed).tilt, near_field=close)
    return SitePlan.of(Basis.of(setup, options, Terrain((TILE,)) if kind in ("rolling", "hilltop") else None))


def write_flights(seed: int, folder: Path, *, planned: bool) -> list[Path]:
    """The flight files of the simulator's usual runs, or of those that `plan` proposes.

    A folder is filled only once.
    """
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    site, system = folder / "site.toml", folder / "system.toml"
    if not (folder / "done").exists():
        case, runs = random_case(seed), None
        if planned:
            simulator().write_case(case, folder, [])
            runs = [run_keys(each.run) for each in plan_of(seed, folder).route]
        simulator().write_case(case, folder, runs)
        (folder / "done").touch()
    for track in folder.glob("*.nmea"):
        if not track.with_suffix(".h5").exists():
            aerolobe.import_flight(site, system, track, track.with_suffix(".csv"), out=track.with_suffix(".h5"))
    return sorted(folder.glob("*.h5"))
