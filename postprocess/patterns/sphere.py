"""The 3D pattern from any set of paths (SM.2056 Annex 1 §4.4)."""

import numpy as np

from core.arrays import Floats, floats
from core.results.model import SpherePattern
from core.units import decibels, power_ratio
from postprocess.selection.channels import ChannelSamples, Points

AZIMUTH_STEP_DEG, ELEVATION_STEP_DEG = 2, 1
WIDEST_FILL_DEG = 6
"""Neighbouring paths this close are joined by interpolation. Nothing is extrapolated."""


def sphere_pattern(channel: ChannelSamples, parts: list[Points]) -> SpherePattern | None:
    """Averages the points of all paths on a grid. None unless they reach two of its elevations."""
    columns = 360 // AZIMUTH_STEP_DEG
    size = (180 // ELEVATION_STEP_DEG + 1) * columns
    count, power = np.zeros(size, np.int64), np.zeros(size)
    for points in parts:
        row = np.round((points.elevation_deg + 90) / ELEVATION_STEP_DEG).astype(np.int32)
        cell = row * columns + np.round(points.azimuth_deg / AZIMUTH_STEP_DEG).astype(np.int32) % columns
        count += np.bincount(cell, minlength=size)
        power += np.bincount(cell, power_ratio(points.erp_dbw), size)
    flown = np.flatnonzero(count.reshape(-1, columns).any(axis=1))
    if len(flown) < 2:
        return None
    rows = slice(flown[0], flown[-1] + 1)
    count = count.reshape(-1, columns)[rows]
    with np.errstate(invalid="ignore"):
        erp_dbw = decibels(power.reshape(-1, columns)[rows] / count)
    erp_dbw = _filled(erp_dbw.T, WIDEST_FILL_DEG // ELEVATION_STEP_DEG).T
    # Three times round, so that a gap across north is like any other.
    erp_dbw = _filled(np.tile(erp_dbw, 3), WIDEST_FILL_DEG // AZIMUTH_STEP_DEG)[:, columns : 2 * columns]
    return SpherePattern(
        frequency_hz=channel.frequency_hz,
        polarisation=channel.polarisation,
        transmitter=channel.transmitter.name,
        calibrated=not any(each.flight.uncalibrated for each in channel.runs),
        runs=sorted({each.number for each in channel.runs}),
        azimuth_deg=np.arange(0, 360, AZIMUTH_STEP_DEG),
        elevation_deg=np.arange(rows.start, rows.stop) * ELEVATION_STEP_DEG - 90,
        erp_dbw=erp_dbw,
        count=count,
    )


def _filled(lines_db: Floats, widest_steps: int) -> Floats:
    """Each line with its gaps interpolated, where the values either side are within `widest_steps` of each other."""
    result = lines_db.copy()
    places = np.arange(lines_db.shape[1])
    for line_db in result:
        known = np.flatnonzero(np.isfinite(line_db))
        if len(known) > 1:
            step = np.diff(known, prepend=-np.inf, append=np.inf)[np.searchsorted(known, places)]
            line_db[step <= widest_steps] = np.interp(places[step <= widest_steps], known, line_db[known])
    return floats(result)
