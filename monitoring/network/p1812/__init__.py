"""Recommendation ITU-R P.1812: basic transmission loss over terrain, for many paths at once, outdoors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats, floats
from monitoring.network.p1812.diffraction import diffraction_db
from monitoring.network.p1812.ducting import ducting_db
from monitoring.network.p1812.profile import EARTH_RADIUS_KM, Climate, Geometry, Paths, climate, geometry

# The ranges of Table 1.
FREQUENCY_MHZ = (30.0, 6000.0)
TIME_PERCENT = (1.0, 50.0)
ANTENNA_M = (1.0, 3000.0)
LENGTH_KM = (0.25, 3000.0)
LATITUDE_DEG = (-80.0, 80.0)

DELTA_N, N0 = 45.0, 325.0
"""Typical of temperate land, for those who have not looked up the Recommendation's maps."""
DELTA_N_RANGE, N0_RANGE = (0.0, 150.0), (200.0, 500.0)


@dataclass(frozen=True)
class Conditions:
    frequency_mhz: float
    time_percent: float = 50
    vertical: bool = True
    delta_n: float = DELTA_N
    """The fall of refractivity through the lowest kilometre, in N-units."""
    n0: float = N0
    """The refractivity at sea level."""
    location_percent: float = 50
    location_sigma_db: float = 0


@dataclass(frozen=True, eq=False)
class Prediction:
    basic_loss_db: Floats
    free_space_db: Floats
    line_of_sight_db: Floats
    diffraction_db: Floats
    """In excess of the line-of-sight loss. The other losses are whole."""
    troposcatter_db: Floats
    ducting_db: Floats
    geometry: Geometry
    climate: Climate


def predict(paths: Paths, conditions: Conditions) -> Prediction:
    """The losses not exceeded for the percentage of time (§4.2 to §4.9)."""
    frequency_ghz, percent = conditions.frequency_mhz / 1000, conditions.time_percent
    radius_km = effective_radius_km(conditions.delta_n)
    zone, shape = climate(paths), geometry(paths, radius_km)

    slant_km = np.hypot(paths.length_km, (paths.antennas_m[0] - paths.antennas_m[1]) / 1000)
    free_db = 92.4 + 20 * np.log10(frequency_ghz * slant_km)
    focusing_db = 2.6 * (1 - np.exp(-0.1 * (shape.horizons_km[0] + shape.horizons_km[1])))
    sight_db = free_db + focusing_db * np.log10(percent / 50)
    ducted_sight_db = free_db + focusing_db * np.log10(zone.ducting_percent / 50)

    def diffracted_db(radius_km: float) -> Floats:
        heights_m = shape.diffraction_heights_m
        return diffraction_db(paths, heights_m, zone.sea_share, radius_km, frequency_ghz, conditions.vertical)

    rare = percent < zone.ducting_percent
    rarity = np.where(rare, 1, _deviate(percent / 100) / _deviate(zone.ducting_percent / 100))
    excess_db = median_db = diffracted_db(radius_km)
    if percent < 50:
        excess_db = median_db + rarity * (diffracted_db(3 * EARTH_RADIUS_KM) - median_db)

    scatter_db = _troposcatter_db(paths.length_km, shape.angular_distance_mrad, conditions)
    duct_db = ducting_db(paths, shape, zone, radius_km, frequency_ghz, percent)

    # §4.6 blends the mechanisms, so that the loss has no step in distance or angle.
    overland_db = (1 - zone.sea_share) * excess_db
    near_db = np.where(rare, sight_db + overland_db, _blend(free_db + median_db, ducted_sight_db + overland_db, rarity))
    enhanced_db = np.minimum(2.5 * np.logaddexp(duct_db / 2.5, sight_db / 2.5), sight_db + excess_db)
    far_db = _blend(enhanced_db, sight_db + excess_db, _fade(paths.length_km, 20, 0.5))
    blended_db = _blend(far_db, near_db, _fade(shape.angular_distance_mrad, 0.3, 0.8))
    scale_db = 5 / np.log(10)
    loss_db = -scale_db * np.logaddexp(-scatter_db / scale_db, -blended_db / scale_db)
    loss_db -= _deviate(conditions.location_percent / 100) * conditions.location_sigma_db
    return Prediction(np.maximum(loss_db, sight_db), free_db, sight_db, excess_db, scatter_db, duct_db, shape, zone)


def effective_radius_km(delta_n: float) -> float:
    """The median: equations 6 and 7a."""
    return EARTH_RADIUS_KM * 157 / (157 - delta_n)


def field_dbuv_m(basic_loss_db: ArrayLike, frequency_mhz: float, erp_dbw: ArrayLike) -> Floats:
    """Equation 70, which is for an ERP of 1 kW, scaled."""
    return floats(199.36 + 20 * np.log10(frequency_mhz / 1000) - floats(basic_loss_db) + floats(erp_dbw) - 30)


def _troposcatter_db(length_km: Floats, angle_mrad: Floats, conditions: Conditions) -> Floats:
    """Equations 44 and 45."""
    frequency_ghz = conditions.frequency_mhz / 1000
    frequency_db = 25 * np.log10(frequency_ghz) - 2.5 * np.log10(frequency_ghz / 2) ** 2
    time_db = 10.125 * np.log10(50 / conditions.time_percent) ** 0.7
    return floats(190.1 + frequency_db + 20 * np.log10(length_km) + 0.573 * angle_mrad - 0.15 * conditions.n0 - time_db)


def _blend(start_db: Floats, end_db: Floats, share: Floats) -> Floats:
    return floats(start_db + (end_db - start_db) * share)


def _fade(value: Floats, middle: float, steepness: float) -> Floats:
    """From 1 to 0 as the value passes the middle: equations 57 and 58."""
    return floats((1 - np.tanh(3 * steepness * (value / middle - 1))) / 2)


def _deviate(probability: ArrayLike) -> Floats:
    """The normal deviate exceeded with this probability, by Attachment 2's approximation, which results rest on."""
    probability = floats(probability)
    t = np.sqrt(-2 * np.log(np.minimum(probability, 1 - probability)))
    size = t - np.polyval([0.010328, 0.802853, 2.515516698], t) / np.polyval([0.001308, 0.189269, 1.432788, 1], t)
    return floats(np.where(probability <= 0.5, size, -size))
