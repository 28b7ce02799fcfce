"""Local metres to WGS 84, by other means than the analysis uses."""

import numpy as np

from core.arrays import Floats, floats

_EQUATOR_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)


def geodetic(origin: tuple[float, float, float], local_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees and ellipsoid height, of rows of east, north and up from such an origin."""
    sine, cosine = np.sin(np.radians(origin[0])), np.cos(np.radians(origin[0]))
    east_m, north_m, up_m = local_m.T
    normal_m = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_2 * sine**2)
    # Earth-centred axes, turned so that the origin's meridian is the prime one.
    outward_m = (normal_m + origin[2] + up_m) * cosine - north_m * sine
    polar_m = (normal_m * (1 - _ECCENTRICITY_2) + origin[2] + up_m) * sine + north_m * cosine
    axial_m = np.hypot(outward_m, east_m)
    latitude = np.full_like(axial_m, np.radians(origin[0]))
    for _ in range(4):
        bulge = np.sqrt(1 - _ECCENTRICITY_2 * np.sin(latitude) ** 2)
        latitude = np.arctan2(polar_m + _ECCENTRICITY_2 * _EQUATOR_M / bulge * np.sin(latitude), axial_m)
    bulge = np.sqrt(1 - _ECCENTRICITY_2 * np.sin(latitude) ** 2)
    height_m = axial_m * np.cos(latitude) + polar_m * np.sin(latitude) - _EQUATOR_M * bulge
    longitude_deg = (origin[1] + np.degrees(np.arctan2(east_m, outward_m)) + 180) % 360 - 180
    return floats(np.degrees(latitude)), floats(longitude_deg), floats(height_m)
