"""How far a healthy antenna, and a measurement of it, may be from the design (BS.1195 Part 2 §4)."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from antennas.array.model import Array
from antennas.diagnosis.observations import Observations
from antennas.diagnosis.state import KNEE, NEPER_PER_DB
from core.arrays import Floats, floats

# All are standard deviations. Feeds, in dB and degrees: of one element, a whole face and a whole bay.
_FEED_DB = (0.3, 0.2, 0.2)
_FEED_DEG = (4.0, 3.0, 2.5)
_POWER_DB = 0.25
_ROTATION_DEG = 0.8
_LEAN_DEG = 0.1
# What the model leaves out, such as the tower's scattering: a smooth ripple, and a field that fills the nulls.
_RIPPLE_DB, _RIPPLE_WIDTHS_DEG = 0.3, (30.0, 15.0)
_SCATTER, _SCATTER_WIDTHS_DEG = 0.015, (20.0, 5.0)
# A run has an offset of its own, and half of its stated variance is shared with its neighbouring points.
_RUN_DB, _RUN_WIDTHS_DEG = 0.1, (10.0, 1.0)
_LEAST_SIGMA_DB = 0.15
_REFLECTION_WIDTHS_DEG = (6.0, 0.3)
# In a null the ray from the ground may be the stronger, and be taken for the direct one.
_NULL, _NULL_WIDTHS_DEG = 0.07, (60.0, 2.0)


class Slack(NamedTuple):
    """What the data themselves decide."""

    looseness: float = 1.0
    """A multiple of the tolerances of the feeds and of the model."""
    reflection: float = 0.0
    """A ripple along each run that the analysis neither removed nor stated, as a share of the voltage."""


LOOSENESSES = (1.0, 2.0, 4.0, 8.0)
REFLECTIONS = (0.0, 0.025, 0.05, 0.1, 0.2)


def state_covariance(array: Array, level_sigma_db: float, looseness: float) -> Floats:
    face, bay = np.array([(each.face, each.bay) for each in array.elements]).T
    shared = np.stack([np.eye(len(face)), face[:, None] == face, bay[:, None] == bay], axis=-1)
    feeds = [looseness**2 * shared @ floats(sigmas) ** 2 for sigmas in (_FEED_DB, _FEED_DEG)]
    whole = floats([np.hypot(level_sigma_db, _POWER_DB), _ROTATION_DEG, _LEAN_DEG, _LEAN_DEG])
    return floats(block_diag(*feeds, np.diag(whole**2)))


def noise_covariance(seen: Observations, slack: Slack) -> Floats:
    """Of the compressed voltages."""
    # The chord, as a correlation that falls with the arc is not valid on a circle.
    around_deg = np.degrees(2 * np.sin(np.radians(seen.azimuth_deg[:, None] - seen.azimuth_deg) / 2))
    up_deg = seen.elevation_deg[:, None] - seen.elevation_deg

    def near(widths_deg: tuple[float, float]) -> Floats:
        apart = np.sqrt(3) * np.hypot(around_deg / widths_deg[0], up_deg / widths_deg[1])
        return floats((1 + apart) * np.exp(-apart))

    own, same_cut = np.eye(len(seen.cut)), seen.cut[:, None] == seen.cut
    sigma_db = np.maximum(seen.sigma_db, _LEAST_SIGMA_DB)
    measuring = np.outer(sigma_db, sigma_db) * (own + same_cut * near(_RUN_WIDTHS_DEG)) / 2 + same_cut * _RUN_DB**2
    in_db = measuring + (slack.looseness * _RIPPLE_DB) ** 2 * near(_RIPPLE_WIDTHS_DEG)
    added = (slack.looseness * _SCATTER) ** 2 * (near(_SCATTER_WIDTHS_DEG) + 0.1 * own)
    # The reflected ray leaves on the same azimuth, so it is as strong as the antenna is that way, even in a null.
    ray = slack.reflection * np.max(seen.voltage * (same_cut & (np.abs(around_deg) < 10)), axis=1)
    added += np.outer(ray, ray) * (same_cut * near(_REFLECTION_WIDTHS_DEG) + own) / 2
    in_null = _NULL * np.exp(-((seen.voltage / KNEE) ** 2))
    added += np.outer(in_null, in_null) * near(_NULL_WIDTHS_DEG)
    slope = 1 / np.hypot(seen.voltage, KNEE)
    return floats((in_db * np.outer(seen.voltage, seen.voltage) * NEPER_PER_DB**2 + added) * np.outer(slope, slope))
