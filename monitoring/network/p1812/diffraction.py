"""P.1812 §4.3: the delta-Bullington diffraction loss."""

import numpy as np

from core.arrays import Floats, floats
from monitoring.network.p1812.profile import Paths

_LAND, _SEA = (22.0, 0.003), (80.0, 5.0)
"""Relative permittivity, and conductivity in S/m."""


def diffraction_db(
    paths: Paths,
    heights_m: tuple[Floats, Floats],
    sea_share: Floats,
    radius_km: float,
    frequency_ghz: float,
    vertical: bool,
) -> Floats:
    """Equation 39. `heights_m` are the antennas' over the smooth Earth."""
    wavelength_m = 0.2998 / frequency_ghz
    obstacles_m = paths.clearances_m(radius_km)
    if paths.clutter_m is not None:
        obstacles_m += paths.clutter_m[:, 1:-1]
    actual_db = _bullington_db(paths, obstacles_m, wavelength_m)
    smooth_db = _bullington_db(paths, -paths.line_m(*heights_m, radius_km), wavelength_m)

    needed_share, grazing_radius_km = _grazing(paths.length_km, heights_m, radius_km, wavelength_m)
    beyond = grazing_radius_km >= radius_km
    radii_km = np.minimum(grazing_radius_km, radius_km)
    first_term_db = sum(
        share * _first_term_db(paths.length_km, heights_m, radii_km, frequency_ghz, vertical, ground)
        for share, ground in ((1 - sea_share, _LAND), (sea_share, _SEA))
        if share.any()
    )
    spherical_db = np.where(beyond, first_term_db, np.maximum(1 - needed_share, 0) * np.maximum(first_term_db, 0))
    return floats(actual_db + np.maximum(spherical_db - smooth_db, 0))


def _bullington_db(paths: Paths, obstacles_m: Floats, wavelength_m: float) -> Floats:
    """Equations 12 to 21, from the heights over the ray.

    Measured from the ray, the height of the Bullington point over the root of its two shares of the way is the
    geometric mean of the steepest slopes from both ends.
    """
    share = paths.inner
    outward_m = (obstacles_m * (1 / share)).max(axis=1)
    cut = outward_m > 0
    edge_m = np.empty_like(outward_m)
    edge_m[cut] = np.sqrt(outward_m[cut] * (obstacles_m[cut] * (1 / (1 - share))).max(axis=1))
    edge_m[~cut] = (obstacles_m[~cut] * (share * (1 - share)) ** -0.5).max(axis=1)
    nu = edge_m * np.sqrt(0.002 / (wavelength_m * paths.length_km))
    knife_edge_db = np.where(nu > -0.78, 6.9 + 20 / np.log(10) * np.arcsinh(nu - 0.1), 0)
    return floats(knife_edge_db + (1 - np.exp(-knife_edge_db / 6)) * (10 + 0.02 * paths.length_km))


def _grazing(
    length_km: Floats, heights_m: tuple[Floats, Floats], radius_km: float, wavelength_m: float
) -> tuple[Floats, Floats]:
    """Equations 23 to 26: the least clearance over that needed for no loss, and the radius that the ray would graze."""
    start_m, end_m = heights_m
    c = (start_m - end_m) / (start_m + end_m)
    m = 250 * length_km**2 / (radius_km * (start_m + end_m))
    b = 2 * np.sqrt((m + 1) / (3 * m)) * np.cos((np.pi + np.arccos(1.5 * c * np.sqrt(3 * m / (m + 1) ** 3))) / 3)
    near_km, far_km = length_km * (1 + b) / 2, length_km * (1 - b) / 2
    least_m = (start_m - 500 * near_km**2 / radius_km) * far_km + (end_m - 500 * far_km**2 / radius_km) * near_km
    needed_m = 17.456 * np.sqrt(near_km * far_km * wavelength_m / length_km)
    return least_m / length_km / needed_m, 500 * (length_km / (np.sqrt(start_m) + np.sqrt(end_m))) ** 2


def _first_term_db(
    length_km: Floats,
    heights_m: tuple[Floats, Floats],
    radius_km: Floats,
    frequency_ghz: float,
    vertical: bool,
    ground: tuple[float, float],
) -> Floats:
    """Equations 29 to 36."""
    permittivity, conduction = ground[0], 18 * ground[1] / frequency_ghz
    k = 0.036 / np.cbrt(radius_km * frequency_ghz) / np.sqrt(np.hypot(permittivity - 1, conduction))
    if vertical:
        k *= np.hypot(permittivity, conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * np.cbrt(frequency_ghz / radius_km**2) * length_km
    distance_db = np.where(x >= 1.6, 11 + 10 * np.log10(x) - 17.6 * x, -20 * np.log10(x) - 5.6488 * x**1.425)
    b = 0.9575 * beta**2 * np.cbrt(frequency_ghz**2 / radius_km) * np.stack(heights_m)
    high = np.maximum(b, 2) - 1.1
    gains_db = np.where(b > 2, 17.6 * np.sqrt(high) - 5 * np.log10(high) - 8, 20 * np.log10(b + 0.1 * b**3))
    return floats(-distance_db - np.maximum(gains_db, 2 + 20 * np.log10(k)).sum(axis=0))
