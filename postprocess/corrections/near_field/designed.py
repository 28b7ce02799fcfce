"""What a design says of the near field."""

import numpy as np

from antennas.array.model import Array, Phasors, directions
from core.arrays import Floats, floats
from core.units import decibels
from postprocess.corrections.near_field.excitation import Line

# An installed antenna has no null as deep as its design's. Both fields are filled by this share of the maximum.
_FILL = 0.05


def designed_change_db(array: Array, range_m: float, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """The far field less the near one, in directions that broadcast."""
    towards = directions(azimuth_deg, elevation_deg)
    far, near = (np.abs(array.terms(towards.reshape(3, -1), each_m).sum(axis=1)) ** 2 for each_m in (np.inf, range_m))
    fill = _FILL**2 * max(far.max(), near.max())
    return floats(decibels((far + fill) / (near + fill)).reshape(towards.shape[1:]))


def designed_line(array: Array, line: Line, azimuth_deg: float) -> Phasors:
    """The line's excitation that radiates as the design does at one azimuth."""
    sine = np.linspace(-0.6, 0.6, 4 * len(line.up_m))
    elevation_deg = np.degrees(np.arcsin(sine))
    return np.asarray(np.linalg.lstsq(line.far(elevation_deg), array.field(azimuth_deg, elevation_deg), 0.05)[0])
