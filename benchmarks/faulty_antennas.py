"""Random broadcast antennas, as designed and as built, flown in the simulator.

The built antenna shares only the vector sum with the diagnosis. It also has errors that the diagnosis does not model:
misplaced panels, other beamwidths, and scattering by the tower.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from antennas.array import Design, elements
from antennas.array.model import Aim, Array, Element
from antennas.array.reading import read_design
from antennas.measured import Measured, read_measured
from core.arrays import Floats
from core.io.files import InputFile
from core.io.tables.writer import json_text
from core.settings.setup import Setup
from hardware_sim.transmitter import Phasors
from hardware_sim.world import Conditions, World
from postprocess.analysis import analyse_flights
from postprocess.options import AnalysisOptions
from postprocess.output.result_files import results_data

FAULTS = [
    *[(kind, "antenna") for kind in ("rotated", "leaning", "power")],
    *[(kind, part) for part in ("face", "bay") for kind in ("dead", "weak", "reversed")],
]
HEALTHY = ("healthy", "antenna")
PEAK_ERP_DBW = 45.0
_CALIBRATION_SIGMA_DB = 0.5
_SYSTEM = """
[antenna]
gain_dbi = 2.15
[uncertainty]
antenna_gain_db = 0.7
receiver_db = 0.7
horizontal_alignment_db = 0.1
vertical_alignment_db = 0.1
polarisation_db = 0.1
mismatch_db = 0.05
filter_db = 0.05
adjacent_channel_db = 0.0
"""


@dataclass(frozen=True, eq=False)
class Built:
    """A `Radiator`."""

    array: Array
    scale: float
    rotation_deg: float
    lean_deg: float
    towards_deg: float

    def amplitude(self, azimuth_rad: Floats, elevation_rad: Floats) -> Phasors:
        off_rad, lean_rad = azimuth_rad - np.radians(self.towards_deg), np.radians(self.lean_deg)
        # In the plane of the lean, as along + i up. A leaning tower sees that side higher.
        seen = (np.cos(elevation_rad) * np.cos(off_rad) + 1j * np.sin(elevation_rad)) * np.exp(1j * lean_rad)
        azimuth_deg = np.degrees(np.arctan2(np.cos(elevation_rad) * np.sin(off_rad), seen.real)) + self.towards_deg
        elevation_deg = np.degrees(np.arcsin(np.clip(seen.imag, -1, 1)))
        return self.scale * self.array.field(azimuth_deg - self.rotation_deg, elevation_deg, quick=True)


def draw_design(random: np.random.Generator, null_fill: bool = True) -> Design:
    frequency_mhz = random.choice([98.3, 204.6, 554.0])
    bays, faces, wavelength_m = random.choice([4, 6, 8]), random.integers(2, 5), 299.8 / frequency_mhz
    # The outer bays lag, which fills the nulls.
    fill_deg = -random.uniform(35, 60) * null_fill * np.linspace(-1, 1, bays) ** 2
    text = f"""
        frequency_mhz = {frequency_mhz}
        [tower]
        pattern = "panel"
        bays = {bays}
        spacing_wavelengths = {random.uniform(0.85, 1.1)}
        faces_deg = {((random.uniform(0, 360) + 90 * np.arange(faces)) % 360).tolist()}
        radius_m = {random.uniform(0.45, 0.9) * wavelength_m}
        face_power = {random.choice([1.0, 1.0, 0.5], faces).tolist()}
        electrical_tilt_deg = {-random.uniform(0.5, 2)}
        bay_phase_deg = {fill_deg.tolist()}
    """
    return read_design(InputFile("design.toml", text.encode()), {})


def draw_built(design: Design, fault: tuple[str, str], random: np.random.Generator) -> tuple[Built, dict[str, Any]]:
    """The antenna, and the fault in the diagnosis's terms."""
    (kind, part), drawn = fault, design.array.elements
    numbers = {"face": np.array([each.face for each in drawn]), "bay": np.array([each.bay for each in drawn])}

    def errors(*limits: float) -> Floats:
        """Even within limits: each element's own, its face's and its bay's."""
        groups = (np.arange(len(drawn)), *numbers.values())
        return sum(random.uniform(-most, most, len(drawn) + 1)[by] for most, by in zip(limits, groups, strict=True))

    power, phase_deg = design.array.shares * 10 ** (errors(0.5, 0.3, 0.3) / 10), errors(7, 5, 4)
    level_db = random.uniform(-0.3, 0.3) + random.normal(0, _CALIBRATION_SIGMA_DB)
    rotation_deg, lean_deg, sign = random.uniform(-1, 1), random.uniform(0, 0.1), random.choice([-1, 1])
    truth: dict[str, Any] = {"kind": kind, "part": part, "face": None, "bay": None}
    if kind == "rotated":
        rotation_deg = sign * random.uniform(5, 30)
    elif kind == "leaning":
        lean_deg = random.uniform(0.8, 2.5)
    elif kind == "power":
        level_db += sign * random.uniform(3, 6)
    elif kind != "healthy":
        truth[part] = int(random.integers(1, numbers[part].max() + 1))
        hit = numbers[part] == truth[part]
        phase_deg[hit] += 180 * (kind == "reversed")
        power[hit] *= {"dead": 0.0, "weak": 10 ** -random.uniform(0.3, 1), "reversed": 1.0}[kind]
        # Some or all of the power that they no longer take is lost.
        level_db += random.uniform(0, 1) * 10 * np.log10(power.sum())
    widths_deg = 64 + random.uniform(-3, 3), 56 + random.uniform(-3, 3)
    panel = elements.source(elements.panel(*widths_deg, random.uniform(17, 24)), None, 1.0)
    leg, wavelength_m = elements.source(elements.dipole(0.5), None, 0.5), design.array.wavelength_m
    built: list[Element] = []
    for each, fed, error_deg in zip(drawn, power, phase_deg, strict=True):
        place_m = each.position_m + random.uniform(-0.005, 0.005, 3) * wavelength_m
        built.append(
            replace(each, pattern=panel, position_m=tuple(place_m), power=fed, phase_deg=each.phase_deg + error_deg)
        )
        # Each panel excites the tower behind it, 25 dB down.
        behind_m = place_m * [0.5, 0.5, 1] + [*random.uniform(-0.3, 0.3, 2) * wavelength_m, 0]
        built.append(Element(leg, tuple(behind_m), Aim(), fed * 10**-2.5, random.uniform(0, 360), each.face, each.bay))
    scale = 10 ** ((PEAK_ERP_DBW + level_db) / 20) / np.sqrt(design.beam.peak_power)
    array = Array(design.array.frequency_hz, tuple(built))
    return Built(array, scale, rotation_deg, lean_deg, random.uniform(0, 360)), truth


def runs(design: Design, plan: str) -> str:
    """A `circle` in the beam or, for `verticals`, that and a vertical run on each face."""
    text = f"[[run]]\nradius_m = 1100\nelevation_deg = {design.beam.elevation_deg}\n"
    for azimuth_deg in dict.fromkeys(each.aim.azimuth_deg for each in design.array.elements if plan == "verticals"):
        text += f"""[[run]]
            kind = "vertical"
            radius_m = 700
            azimuth_deg = {azimuth_deg}
            elevation_deg = -10
            end_elevation_deg = 15
        """
    return text


def fly(design: Design, built: Built, plan: str, seed: int) -> Measured:
    """Over rough farmland, in wind, with the pilot's wander and the instruments' noise."""
    site = f"""
        [antenna]
        latitude_deg = 52.0
        longitude_deg = 5.0
        height_m = 240.0
        ground_height_m = 40.0
        height_reference = "ellipsoid"
        position_uncertainty_m = 0.2
        height_uncertainty_m = 0.5
        [[transmitter]]
        frequency_mhz = {design.array.frequency_hz / 1e6}
        polarisation = "{"HV"[seed % 2]}"
        {runs(design, plan)}
    """
    files = {"site": InputFile("site.toml", site.encode()), "system": InputFile("system.toml", _SYSTEM.encode())}
    world = World(Setup.from_inputs(files), Conditions(seed=seed), radiator=built)
    flight = world.flight(world.motion.run_times_s[-1][1], fix_rate_hz=5, level_rate_hz=20)
    results = results_data(analyse_flights([flight], AnalysisOptions()).results)
    return read_measured(InputFile("results.json", json_text(results).encode()))
