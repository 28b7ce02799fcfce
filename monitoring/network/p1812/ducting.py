"""P.1812 §4.5: ducting and reflection from layers."""

import numpy as np

from core.arrays import Floats, floats
from monitoring.network.p1812.profile import Climate, Geometry, Paths


def ducting_db(
    paths: Paths, shape: Geometry, climate: Climate, radius_km: float, frequency_ghz: float, time_percent: float
) -> Floats:
    """Equations 46 to 53. Arrays of two rows are for both terminals."""
    horizons_km, horizons_mrad = np.stack(shape.horizons_km), np.stack(shape.horizons_mrad)
    coupling_db = 102.45 + 20 * np.log10(frequency_ghz * horizons_km.sum(axis=0))
    if frequency_ghz < 0.5:
        coupling_db += 45.375 - 137 * frequency_ghz + 92.5 * frequency_ghz**2

    shielded_mrad = np.maximum(horizons_mrad - 0.1 * horizons_km, 0)
    shielding_db = 20 * np.log10(1 + 0.361 * shielded_mrad * np.sqrt(frequency_ghz * horizons_km))
    shielding_db += 0.264 * shielded_mrad * np.cbrt(frequency_ghz)

    coasts_km = np.stack(np.broadcast_arrays(paths.transmitter_coast_km, paths.receiver_coast_km, paths.length_km)[:2])
    by_the_sea = (climate.sea_share >= 0.75) & (coasts_km <= np.minimum(horizons_km, 5))
    sea_duct_db = -3 * np.exp(-0.25 * coasts_km**2) * (1 + np.tanh(0.07 * (50 - np.stack(paths.antennas_m))))

    angle_mrad = shape.angular_distance_mrad - shielded_mrad.sum(axis=0)
    within_db = 5e-5 * radius_km * np.cbrt(frequency_ghz) * angle_mrad
    terminals_db = (shielding_db + by_the_sea * sea_duct_db).sum(axis=0)
    variability_db = _variability_db(paths.length_km, shape, climate, radius_km, time_percent)
    return floats(coupling_db + terminals_db + within_db + variability_db)


def _variability_db(
    length_km: Floats, shape: Geometry, climate: Climate, radius_km: float, time_percent: float
) -> Floats:
    """Equations 53 to 56."""
    alpha = np.maximum(-0.6 - 3.5e-9 * length_km**3.1 * climate.inland_factor, -3.4)
    mu2 = np.minimum((500 / radius_km * (length_km / np.sqrt(shape.ducting_heights_m).sum(axis=0)) ** 2) ** alpha, 1)
    between_km = np.minimum(length_km - shape.horizons_km[0] - shape.horizons_km[1], 40)
    mu3 = np.exp(-4.6e-5 * np.maximum(shape.roughness_m - 10, 0) * (43 + 6 * between_km))
    log_beta = np.log10(climate.ducting_percent * mu2 * mu3)
    gamma = 1.076 / (2.0058 - log_beta) ** 1.012
    gamma *= np.exp(-(9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * 1e-6 * length_km**1.13)
    log_ratio = np.log10(time_percent) - log_beta
    return floats(-12 + (1.2 + 3.7e-3 * length_km) * log_ratio + 12 * 10 ** (gamma * log_ratio))
