"""The array model against closed forms and nec2c, and its speed."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import sici

from antennas.array import Design
from antennas.array.reading import read_design
from benchmarks.figure import Figure
from core.arrays import Floats
from core.io.files import InputFile

ONE_METRE = "frequency_mhz = 299.792458\n"
"""Makes positions wavelengths."""
HALF_WAVE_DIPOLE_DBI = 10 * np.log10(4 / (np.euler_gamma + np.log(2 * np.pi) - sici(2 * np.pi)[1]))


def design(text: str, **files: str) -> Design:
    given = {name: (InputFile(name, content.encode()), None) for name, content in files.items()}
    return read_design(InputFile("array.toml", text.encode()), given)


def element_tables(positions: Floats, power: Floats, phase_deg: Floats) -> str:
    rows = zip(positions.tolist(), power, phase_deg, strict=True)
    return "".join(f"[[element]]\nposition_m = {at}\npower = {fed}\nphase_deg = {lead}\n" for at, fed, lead in rows)


def isotropic_directivity_dbi(positions: Floats, power: Floats, phase_deg: Floats) -> float:
    """The mean power is a sum of sincs. The maximum comes from a spiral of directions and a general optimiser."""
    weights = np.sqrt(power) * np.exp(1j * np.radians(phase_deg))
    apart = np.linalg.norm(positions[:, None] - positions, axis=-1)
    mean = (weights @ np.sinc(2 * apart) @ weights.conj()).real

    def loss(towards: Floats) -> Floats:
        unit = towards / np.linalg.norm(towards, axis=-1, keepdims=True)
        return -(np.abs(np.exp(2j * np.pi * unit @ positions.T) @ weights) ** 2)

    count = 2000 + int(250 * apart.max() ** 2)
    up, turn = np.linspace(-1, 1, count), np.arange(count) * np.pi * (3 - np.sqrt(5))
    spiral = np.stack([np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up], axis=1)
    starts = spiral[np.argsort(np.concatenate([loss(part) for part in np.array_split(spiral, 50)]))[:30]]
    near = [start + np.vstack([np.zeros(3), np.eye(3)]) * 0.05 / (1 + apart.max()) for start in starts]
    peak = -min(minimize(loss, each[0], method="Nelder-Mead", options={"initial_simplex": each}).fun for each in near)
    return float(10 * np.log10(peak / mean))


def random_isotropic(random: np.random.Generator, most_wavelengths: float) -> tuple[Floats, Floats, Floats]:
    count, size = random.integers(2, 25), np.exp(random.uniform(np.log(0.3), np.log(most_wavelengths)))
    return random.uniform(0, size, (count, 3)), random.uniform(0.05, 1, count), random.uniform(-180, 180, count)


def nec_difference_db(bays: int, spacing: float, tilt_deg: float) -> float:
    """The worst difference in gain from nec2c's wire dipoles, over the main lobe down to -10 dB.

    nec2c's dipoles couple. They are fed with voltages, and BS.1195 assumes that the currents follow.
    """
    heights = spacing * (np.arange(bays) - (bays - 1) / 2)
    volts = np.exp(-2j * np.pi * heights * np.sin(np.radians(tilt_deg)))
    cards = [
        "CE stacked dipoles",
        *(f"GW {tag} 21 0 0 {z - 0.24:.5f} 0 0 {z + 0.24:.5f} 0.001" for tag, z in enumerate(heights, start=1)),
        "GE 0",
        "FR 0 1 0 0 299.8 0",
        *(f"EX 0 {tag} 11 0 {each.real:.6f} {each.imag:.6f}" for tag, each in enumerate(volts, start=1)),
        "RP 0 601 1 1000 60 0 0.1 0",
        "EN",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.nec").write_text("\n".join(cards) + "\n", "ascii")
        subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True, capture_output=True)
        lines = Path(folder, "out.txt").read_text("ascii").split("RADIATION PATTERNS")[1].splitlines()
    from_zenith_deg, nec_dbi = np.array([line.split()[0:5:4] for line in lines if "LINEAR" in line], float).T
    keys = f"bays = {bays}\nspacing_m = {spacing}\nelectrical_tilt_deg = {tilt_deg}"
    stack = design(f'{ONE_METRE}[tower]\npattern = "dipole"\n{keys}')
    difference_db = stack.gain_dbi + stack.level_db(0, 90 - from_zenith_deg) - nec_dbi
    return float(np.abs(difference_db[nec_dbi > nec_dbi.max() - 10]).max())


def _sphere_s(text: str, **files: str) -> float:
    """From the file's text, with the search for the maximum and the directivity."""
    start_s = time.perf_counter()
    design(text, **files).sphere(1.0, 0.1)
    return time.perf_counter() - start_s


def _plain_sum_s(positions: Floats) -> float:
    """Isotropic elements, one at a time, in double precision."""
    start_s = time.perf_counter()
    azimuth, elevation = np.radians(np.arange(360)), np.radians(np.linspace(-90, 90, 1801))[:, None]
    east, north, up = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)
    np.abs(sum(np.exp(2j * np.pi * (x * east + y * north + z * up)) for x, y, z in positions))
    return time.perf_counter() - start_s


def run() -> Iterator[Figure]:
    error_db = abs(design(ONE_METRE + '[[element]]\npattern = "dipole"').beam.directivity_dbi - HALF_WAVE_DIPOLE_DBI)
    yield Figure("Directivity error, half-wave dipole", error_db, "dB", at_most=0.05)
    random, errors_db = np.random.default_rng(1), []
    for _ in range(60):
        drawn = random_isotropic(random, 60)
        array, exact_dbi = design(ONE_METRE + element_tables(*drawn)), isotropic_directivity_dbi(*drawn)
        errors_db.append([array.beam.directivity_dbi - exact_dbi, array.sphere(1, 1).directivity_dbi() - exact_dbi])
    ours_db, grid_db = np.abs(errors_db).max(axis=0)
    name = "Worst directivity error, 60 random isotropic arrays in cubes of up to 60 wavelengths"
    yield Figure(name, ours_db, "dB", at_most=0.05, baseline=f"{grid_db:.2f} dB on a fixed 1° grid")
    if shutil.which("nec2c"):
        worst_db = max(nec_difference_db(*stack) for stack in ((2, 0.9, 0), (4, 0.75, -3), (6, 0.9, -1), (8, 0.85, -2)))
        yield Figure("Worst gain difference from nec2c, four stacks' main lobes to -10 dB", worst_db, "dB", at_most=0.5)
    else:
        print("nec2c is not installed, so the comparison with it was left out.")
    positions = random.uniform(-1, 1, (64, 3)) * [1.5, 1.5, 9]
    tower = '[tower]\npattern = "panel"\nbays = 16\nspacing_m = 1.1\nfaces_deg = [0, 90, 180, 270]\nradius_m = 0.7'
    name, plain = "64 elements on a 1° by 0.1° sphere", f"{_plain_sum_s(positions):.1f} s for a plain sum"
    yield Figure(f"{name}, panel tower", _sphere_s(ONE_METRE + tower), "s", at_most=2, baseline=plain)
    rows = [f"horizontal,{at},,{-abs(at) / 9},{at / 2}" for at in range(-180, 180)]
    rows += [f"vertical,0,{at},{-abs(at) / 4},{at / 3}" for at in range(-90, 91)]
    table = "\n".join(["cut,azimuth_deg,elevation_deg,level_db,phase_deg", *rows])
    for pattern, words in (("panel", "panels"), ("table", "file elements with phase")):
        text = "".join(
            f'[[element]]\npattern = "{pattern}"\nposition_m = {at}\nazimuth_deg = {5 * number}\n'
            for number, at in enumerate(positions.tolist())
        )
        yield Figure(
            f"{name}, {words}, each aimed differently", _sphere_s(ONE_METRE + text, table=table), "s", at_most=2
        )
