"""Both polarisations together, from a pattern of each (SM.2056 Annex 1 §5.2.5)."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.results.model import HorizontalPattern
from core.smoothing import sectors
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.treatment import STATUSES_WORST_FIRST

# Notes that would be wrong of the total, or whose sectors differ between its planes.
_OF_ONE_PLANE = ("cross_polar", "reflection_", "gaps", "sparse")


def total_pattern(h: HorizontalPattern, v: HorizontalPattern) -> HorizontalPattern | None:
    """Adds the powers of an H and a V pattern. None if they share no azimuth.

    Their errors count as fully correlated, and the budget shown is the stronger one's.
    """

    def summed(key: str) -> Floats:
        return decibels(power_ratio(getattr(h, key)) + power_ratio(getattr(v, key)))

    erp_dbw = summed("erp_dbw")
    if np.isnan(erp_dbw).all():
        return None
    stronger = max(h, v, key=lambda each: float(np.nanmean(power_ratio(each.erp_dbw))))
    share = power_ratio(h.erp_dbw - erp_dbw)
    status = [
        min(pair, key=STATUSES_WORST_FIRST.index)
        for pair in zip(h.reflections.status, v.reflections.status, strict=True)
    ]
    removed = np.array([each == "removed" for each in status])
    shared = {(each.code, each.values.get("receiver"), each.values.get("part")): each for each in (*h.notes, *v.notes)}
    return replace(
        stronger,
        polarisation="total",
        calibrated=h.calibrated and v.calibrated,
        runs=sorted({*h.runs, *v.runs}),
        erp_dbw=erp_dbw,
        eirp_dbw=summed("eirp_dbw"),
        uncorrected_erp_dbw=summed("uncorrected_erp_dbw"),
        low_dbw=summed("low_dbw"),
        high_dbw=summed("high_dbw"),
        shape_sigma_db=share * h.shape_sigma_db + (1 - share) * v.shape_sigma_db,
        near_field_db=None
        if h.near_field_db is None or v.near_field_db is None
        else share * h.near_field_db + (1 - share) * v.near_field_db,
        spread_db=share * h.spread_db + (1 - share) * v.spread_db,
        count=np.minimum(h.count, v.count),
        reflections=replace(stronger.reflections, status=status, corrected_sectors_deg=sectors(removed)),
        notes=[each for each in shared.values() if not each.code.startswith(_OF_ONE_PLANE)],
    )
