"""Levels taken at chosen places and attitudes, one second apart."""

import numpy as np

from core.flight import Fixes, Levels
from core.geometry import from_polar_m
from core.samples import measure
from core.settings.site import Site
from core.track import Track

_ANTENNA = {"latitude_deg": 52, "longitude_deg": 5, "height_m": 200, "ground_height_m": 50, "height_reference": "msl"}


def site_of(**transmitter):
    return Site.model_validate({"antenna": _ANTENNA, "transmitter": [{"frequency_mhz": 100} | transmitter]})


def eirp_dbw(chain, level_dbm, elevation_deg=0.0, polarisation=0, sent=None, **attitude_deg):
    """1 km north of the tower, at 100 MHz. Unless told otherwise, the aircraft is level and heads east."""
    attitude_deg = {"heading_deg": 90.0, "pitch_deg": 0.0, "roll_deg": 0.0} | attitude_deg
    time_s = np.arange(max(map(np.size, (elevation_deg, polarisation, *attitude_deg.values()))), dtype=float)
    track = Track(Fixes.of(time_s=time_s, **attitude_deg), from_polar_m(1000, 0 * time_s, elevation_deg))
    levels = Levels.of(time_s=time_s, frequency_hz=100e6, level_dbm=level_dbm, polarisation=polarisation)
    return measure(levels, track, chain, site_of(polarisation=sent)).eirp_dbw
