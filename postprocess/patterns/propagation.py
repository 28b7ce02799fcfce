"""ERP against distance, and the best distance to measure at (SM.2056 Annex 1 §4.1)."""

import numpy as np

from core.arrays import floats
from core.profiles import best_distance_m, ripple_db
from core.results.model import PropagationProfile
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.model import DB_PER_NEPER
from postprocess.corrections.reflections.treatment import Witness
from postprocess.selection.channels import ChannelRun, ChannelSamples

_MOST_STEPS = 1000
# Empirical: a run this near a circle's elevation sees much the same ray.
_WITNESS_REACH_DEG = 3
# Ripple is proportional to a ray's amplitude only while that is small, and overstates a strong one.
_STRONGEST_WITNESSED = 0.8


def propagation_profile(channel: ChannelSamples, flown: ChannelRun) -> PropagationProfile:
    """Averages a propagation run in steps of distance, and finds where its ripple is least."""
    points = flown.points
    radius_m = points.radius_m
    count, edges_m = np.histogram(radius_m, min(max(len(points) // 2, 1), _MOST_STEPS))
    distance_m = floats(edges_m[1:] + edges_m[:-1]) / 2
    with np.errstate(invalid="ignore"):
        erp_dbw = decibels(np.histogram(radius_m, edges_m, weights=power_ratio(points.erp_dbw))[0] / count)
    at_m, stray_db, _ = ripple_db(radius_m, points.erp_dbw)
    best_m = best_distance_m(radius_m, points.erp_dbw)
    return PropagationProfile(
        frequency_hz=channel.frequency_hz,
        polarisation=channel.polarisation,
        transmitter=channel.transmitter.name,
        runs=[flown.number],
        calibrated=not flown.flight.uncalibrated,
        azimuth_deg=flown.run.azimuth_deg,
        elevation_deg=flown.run.elevation_deg,
        median_erp_dbw=float(np.median(points.erp_dbw)),
        best_distance_m=best_m,
        best_ripple_db=float(np.interp(best_m, at_m, stray_db)) if len(at_m) else np.nan,
        distance_m=distance_m,
        erp_dbw=erp_dbw,
        ripple_db=np.interp(distance_m, at_m, stray_db) if len(at_m) else np.full(len(count), np.nan),
    )


def propagation_witness(profile: PropagationProfile, radius_m: float, elevation_deg: float) -> Witness | None:
    """The ray that a run's ripple shows at a circle's radius. None if the run did not pass near that circle."""
    stray_db = float(np.interp(radius_m, profile.distance_m, profile.ripple_db, left=np.nan, right=np.nan))
    if np.isnan(stray_db) or abs(profile.elevation_deg - elevation_deg) > _WITNESS_REACH_DEG:
        return None
    return Witness(profile.azimuth_deg, radius_m, min(np.sqrt(2) * stray_db / DB_PER_NEPER, _STRONGEST_WITNESSED))
