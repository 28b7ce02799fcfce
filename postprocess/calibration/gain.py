"""The gain of antenna, cable and receiver together, from a vertical run past a source of known ERP."""

import math
from dataclasses import dataclass

import numpy as np

from core.errors import InputError
from core.geometry import wrap_180_deg
from core.results.model import VerticalPattern
from postprocess.calibration.pattern import MeasuredPattern

# The source's ERP is stated towards the turns, so a run counts within this azimuth of them.
_SAME_AZIMUTH_DEG = 10.0
# At 95 %: the chain is calibrated at one level and on one day, and is then used at others.
_LINEARITY_DB = 0.3
_HARMLESS_NOTES = ("attitude_estimated", "near_field_corrected", "filter_unknown", "calibration_")
# Beyond this, the reference's ERP or its unit is likelier to be wrong than the chain.
MOST_ERROR_DB = 10.0


@dataclass(frozen=True)
class ChainGain:
    error_db: float
    """What the chain read, less the truth."""
    u95_db: float
    runs: list[int]


def chain_gain(measured: MeasuredPattern, verticals: list[VerticalPattern], erp_dbw: float, u95_db: float) -> ChainGain:
    """`verticals` are the channel's, as analysed with the measured pattern. A hover cannot tell how the ground adds."""
    found = []
    for each in verticals:
        near = abs(wrap_180_deg(each.azimuth_deg - measured.place.azimuth_deg[0])) < _SAME_AZIMUTH_DEG
        if near and each.source == "run" and math.isfinite(each.max_erp_dbw):
            top = np.nanargmin(np.abs(each.elevation_deg - each.tilt_deg) + 0 * each.erp_dbw)
            doubts = [note for note in each.notes if not note.code.startswith(_HARMLESS_NOTES)]
            # A doubt that has a bound has widened the interval. One that has none leaves no gain to state.
            bounds_db = [note.values.get("most_db", math.inf) for note in doubts]
            own_db = 2 * float(each.shape_sigma_db[top]) + sum(bounds_db)
            found.append(ChainGain(each.max_erp_dbw - erp_dbw, math.hypot(own_db, u95_db, _LINEARITY_DB), each.runs))
    best = min(found, key=lambda each: each.u95_db, default=None)
    if best is None or math.isinf(best.u95_db):
        raise InputError(
            "--reference-erp-dbw: no sound vertical run shows the beam's maximum. Fly one at the place of the"
            " turns, in the far field, and name its file too."
        )
    return best
