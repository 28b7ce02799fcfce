"""Measurements with known answers for the ground methods, made without the code that reduces them."""

import re
import subprocess
from pathlib import Path

import numpy as np

C = 299_792_458.0
MAST_M = np.arange(2.0, 10.01, 0.2)


def nec_field_dbuv_m(folder, frequency_mhz, polarisation, height_m, distance_m, soil):
    """The field up a mast from a half-wave dipole, by nec2c: over Sommerfeld ground, or in free space for no soil."""
    arm_m = 0.24 * C / 1e6 / frequency_mhz
    y_m, z_m = (arm_m, 0) if polarisation == "H" else (0, arm_m)
    cards = [
        "CE",
        f"GW 1 11 0 {-y_m:.5f} {height_m - z_m:.5f} 0 {y_m:.5f} {height_m + z_m:.5f} {arm_m / 200:.6f}",
        *(["GE 1", f"GN 2 0 0 0 {soil[0]} {soil[1]}"] if soil else ["GE 0"]),
        f"FR 0 1 0 0 {frequency_mhz} 0",
        "EX 0 1 6 0 100 0",
        f"NE 0 1 1 {len(MAST_M)} {distance_m} 0 {MAST_M[0]} 0 0 0.2",
        "EN",
    ]
    (folder / "scan.nec").write_text("\n".join(cards) + "\n", "utf-8")
    subprocess.run(["nec2c", "-iscan.nec", "-oscan.out"], cwd=folder, check=True, capture_output=True)
    text = (folder / "scan.out").read_text("utf-8").split("NEAR ELECTRIC FIELDS")[1]
    rows = np.array([line.split() for line in text.splitlines() if re.fullmatch(r"(\s+[-+.\dE]+){9}\s*", line)], float)
    # A vertical antenna turned to face the transmitter takes the upward part and the part along the ground.
    rise = np.arctan2(height_m - MAST_M, distance_m)
    x, y, z = (rows[:, at] * np.exp(1j * np.radians(rows[:, at + 1])) for at in (3, 5, 7))
    return 120 + 20 * np.log10(np.abs(y if polarisation == "H" else z * np.cos(rise) + x * np.sin(rise)))


def ray_field_dbuv_m(erp_dbw, frequency_mhz, height_m, distance_m, reflection=-0.9, third_ray=0.0, mast_m=MAST_M):
    """By the transmitter's image in the ground. The third ray comes steeply, as off a roof."""
    wavenumber = 2e6 * np.pi * frequency_mhz / C
    paths_m = [np.hypot(distance_m, height_m - mast_m), np.hypot(distance_m, height_m + mast_m)]
    paths_m.append(distance_m + 3.7 * mast_m * height_m / distance_m)
    rays = sum(a * np.exp(-1j * wavenumber * r) / r for a, r in zip((1, reflection, third_ray), paths_m, strict=True))
    return 120 + erp_dbw + 20 * np.log10(7.014 * np.abs(rays))


def panel(angle_deg):
    """A panel's field, 20 dB down at the back."""
    return 0.1 + 0.9 * np.cos(np.radians(angle_deg) / 2) ** 4


def write_sweeps(folder: Path, echo_db=-6.0, echo_ns=20.0, step_deg=10, noise=0.0, plane="az", points=201, seed=0):
    """A panel 0.2 m ahead of the turntable's axis, 15 m from the source, swept from 400 to 800 MHz.

    The echo has one strength at every angle, so behind the panel it is far stronger than the direct ray.
    """
    rng, frequency_hz = np.random.default_rng(seed), np.linspace(400e6, 800e6, points)
    folder.mkdir(exist_ok=True)
    antennas = 0.01 * (1 - 0.3 * ((frequency_hz - 600e6) / 200e6) ** 2) * 600e6 / frequency_hz
    for angle_deg in range(-180, 180, step_deg):
        direct_s = (15 - 0.2 * np.cos(np.radians(angle_deg))) / C
        direct = panel(angle_deg) * np.exp(-2j * np.pi * frequency_hz * direct_s)
        echo = 10 ** (echo_db / 20) * np.exp(
            -2j * np.pi * frequency_hz * (15 / C + echo_ns * 1e-9) + 1j * angle_deg / 40
        )
        s21 = antennas * (direct + echo + noise * (rng.normal(size=points) + 1j * rng.normal(size=points)))
        rows = [f"{f / 1e6:.4f} 0 0 {s.real:.8e} {s.imag:.8e} 0 0 0 0" for f, s in zip(frequency_hz, s21, strict=True)]
        (folder / f"{plane}{angle_deg}.s2p").write_text("\n".join(["# MHz S RI R 50", *rows, ""]), "utf-8")
    return folder
