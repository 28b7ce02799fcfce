"""A circle's samples moved to one elevation, along the pattern that a vertical run measured."""

from dataclasses import dataclass, replace

import numpy as np

from postprocess.corrections.reflections.vertical_runs import FittedClimb
from postprocess.selection.channels import Points
from postprocess.selection.cuts import CutSamples

UNKNOWN_SLOPE_DB_DEG = 0.5
"""The standard deviation assumed for the vertical pattern's slope where no vertical run gives it."""
# After a correction, the slope at other azimuths is assumed to differ from the run's by this much, plus this share.
_LEFT_SLOPE_DB_DEG, _LEFT_SLOPE_SHARE = 0.05, 0.3
# A steeper slope means a null, near which the vertical pattern of one azimuth says little about the others.
_STEEPEST_SLOPE_DB_DEG = 4.0
# The slope is taken between points this far either side of the cut, and a run must reach a little beyond them.
_SLOPE_REACH_DEG, _RUN_REACH_DEG = 0.25, 0.3
# The vertical pattern is tabulated this far either side of the cut, in these steps.
_TABLE_REACH_DEG, _TABLE_STEP_DEG = 3, 0.05


@dataclass(frozen=True, eq=False)
class HeightCorrection:
    points: Points
    """As if all had been flown at the cut's elevation."""
    slope_db_deg: float | None
    """Of the vertical pattern at the cut. None if no vertical run could be used, and nothing was corrected."""

    @property
    def left_db_deg(self) -> float:
        """The standard deviation of the slope that the points may still hold."""
        if self.slope_db_deg is None:
            return UNKNOWN_SLOPE_DB_DEG
        return _LEFT_SLOPE_DB_DEG + _LEFT_SLOPE_SHARE * abs(self.slope_db_deg)


def correct_height(cut: CutSamples, climbs: list[FittedClimb]) -> HeightCorrection:
    """Corrects a circle by the mean shape of the vertical runs that cross it and are free of the ground's ray."""
    points, elevation_deg = cut.points, cut.elevation_deg
    ends_deg = elevation_deg - _RUN_REACH_DEG, elevation_deg + _RUN_REACH_DEG
    usable = [each for each in climbs if each.is_clean and each.spans(*ends_deg)]
    if not (usable and cut.is_circle):
        return HeightCorrection(points, None)
    middle, reach = round(_TABLE_REACH_DEG / _TABLE_STEP_DEG), round(_SLOPE_REACH_DEG / _TABLE_STEP_DEG)
    table_deg = elevation_deg + np.linspace(-_TABLE_REACH_DEG, _TABLE_REACH_DEG, 2 * middle + 1)
    shape_db = np.mean([each.smooth_db(table_deg) for each in usable], axis=0)
    below_db, at_cut_db, above_db = shape_db[[middle - reach, middle, middle + reach]]
    slope_db_deg = float(above_db - below_db) / (2 * _SLOPE_REACH_DEG)
    if abs(slope_db_deg) > _STEEPEST_SLOPE_DB_DEG:
        return HeightCorrection(points, None)
    change_db = np.interp(points.elevation_deg, table_deg, shape_db - at_cut_db)
    return HeightCorrection(replace(points, erp_dbw=points.erp_dbw - change_db), slope_db_deg)
