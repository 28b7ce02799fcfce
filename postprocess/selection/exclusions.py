"""Flags the samples that an analysis leaves out (SM.2056 Annex 1 §7.1). Flags are set in place."""

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from core.arrays import Bools, Floats, floats
from core.chain import NOISE_MARGIN_DB, SWITCHED_LOSS_DB
from core.flight import Flag, Polarisation, Quality
from core.geometry import wrap_180_deg
from core.samples import Samples, each_channel
from core.settings.system import System
from core.smoothing import degree_of
from core.track import Track
from postprocess.options import LeastFix
from postprocess.selection.runs import FlownRun, TowerPath, robust_sigma

_ACCEPTED_FIXES = {
    "fixed": [Quality.RTK_FIXED],
    "float": [Quality.RTK_FIXED, Quality.RTK_FLOAT],
    "differential": [Quality.RTK_FIXED, Quality.RTK_FLOAT, Quality.DIFFERENTIAL, Quality.SBAS],
}
# A flight with RTK for this share of its fixes is held to it throughout.
_MOSTLY_RTK = 0.5
# A sample is off the path beyond this many standard deviations of the wander, and at least a degree in direction.
# Distance is corrected for, so it has this share of the radius. A propagation run may stray this far sideways.
_OFF_PATH_SIGMAS, _RADIUS_ROOM, _SIDEWAYS_ROOM_DEG = 5, 0.15, 2
# An outlier is this many standard deviations, and at least this far, from the median of this many samples.
_OUTLIER_SIGMAS, _LEAST_OUTLIER_DB, _OUTLIER_SAMPLES = 6.0, 3.0, 11
# Normal noise has a standard deviation of 1 / (0.6745 √2) times the median step between samples.
_SIGMA_OF_MEDIAN_STEP = 1.05
# This percentile of the steps round a sample stands for the local slope. A spike's own few steps do not raise it.
_SLOPE_PERCENTILE = 35
# If more than this share of the samples look like outliers, they are the signal.
_MOST_OUTLIERS = 0.05
# A degree that loses more than this share of its samples to overload or noise is left out whole.
_MOST_CENSORED = 0.3


def mark(samples: Samples, where: Bools, flag: Flag) -> None:
    samples.flags[where] |= np.uint16(flag)


def mark_out_of_range(samples: Samples, system: System) -> None:
    """Flags an import's levels by the system file's overload and noise floor, as the recorder does its own."""
    receivers = [each for _, each in system.receiving]
    if all(each.overload_dbm is None and each.noise_floor_dbm is None for each in receivers):
        return
    for _, code, rows in each_channel(samples):
        settings = receivers[system.receiver_of(Polarisation(code).name)]
        input_dbm = samples.level_dbm - SWITCHED_LOSS_DB * (system.antenna.polarisation == "switched")
        if settings.overload_dbm is not None:
            mark(samples, rows & (input_dbm >= settings.overload_dbm), Flag.OVERLOAD)
        if settings.noise_floor_dbm is not None:
            mark(samples, rows & (input_dbm < settings.noise_floor_dbm + NOISE_MARGIN_DB), Flag.NOISE_FLOOR)


def mark_poor_fixes(samples: Samples, track: Track, least: LeastFix) -> None:
    """Flags samples next to a fix poorer than `least`. `auto` asks for RTK only of a flight that mostly had it."""
    quality = track.fixes.quality
    if least == "auto":
        least = "float" if np.isin(quality, _ACCEPTED_FIXES["float"]).mean() >= _MOSTLY_RTK else "any"
    if least != "any" and (poor := ~np.isin(quality, _ACCEPTED_FIXES[least])).any():
        touched = np.interp(samples.time_s, track.fixes.time_s, floats(poor)) > 0
        mark(samples, touched & np.isfinite(samples.range_m), Flag.POOR_FIX)


def path_errors_m(run: FlownRun) -> tuple[Floats, Floats]:
    """For each fix, the two ways of being off the run's own middle line: horizontal, and vertical or sideways."""
    path: TowerPath = run.path
    sideways_m = path.radius_m * np.radians(wrap_180_deg(path.azimuth_deg - run.azimuth_deg))
    if run.kind == "vertical":
        return path.radius_m - run.radius_m, sideways_m
    if run.kind == "propagation":
        # It may hold a height or an elevation.
        level_m, sloping_m = path.up_m - run.up_m, path.up_m - path.radius_m * np.tan(np.radians(run.elevation_deg))
        return sideways_m, min(level_m, sloping_m, key=robust_sigma)
    return path.radius_m - run.radius_m, path.up_m - path.radius_m * np.tan(np.radians(run.elevation_deg))


def mark_off_path(samples: Samples, run: FlownRun, most_m: float | None) -> None:
    """Flags samples further than `most_m` from the run's middle line or, with no limit, far beyond the usual wander."""
    if run.kind in ("other", "pirouette"):
        return
    one_degree_m = np.radians(1) * run.path.radius_m
    first_room_m = _SIDEWAYS_ROOM_DEG * one_degree_m if run.kind == "propagation" else _RADIUS_ROOM * run.radius_m
    off = np.zeros(len(run.path), bool)
    for error_m, room_m in zip(path_errors_m(run), (first_room_m, one_degree_m), strict=True):
        off |= np.abs(error_m) > (most_m or np.maximum(room_m, _OFF_PATH_SIGMAS * robust_sigma(error_m)))
    if off.any():
        mark(samples, np.interp(samples.time_s, run.path.time_s, floats(off)) > 0.5, Flag.OFF_PATH)


def mark_outliers(samples: Samples, channel: Bools) -> None:
    """Flags brief spikes and drop-outs, by Hampel's test. If they are common they are the signal, and stay."""
    rows = np.flatnonzero(channel & (samples.flags == 0))
    if len(rows) < 3 * _OUTLIER_SAMPLES:
        return
    level_db = samples.eirp_dbw[rows]
    jump_db = np.abs(level_db - median_filter(level_db, _OUTLIER_SAMPLES, mode="nearest"))
    step_db = np.abs(np.diff(level_db, prepend=level_db[0]))
    wild = jump_db > max(_LEAST_OUTLIER_DB, _OUTLIER_SIGMAS * _SIGMA_OF_MEDIAN_STEP * float(np.median(step_db)))
    if wild.any() and wild.mean() <= _MOST_OUTLIERS:
        # A sharp null or fade is reached by steep steps on both sides, and is no outlier.
        wild &= jump_db > _OUTLIER_SIGMAS * percentile_filter(
            step_db, _SLOPE_PERCENTILE, _OUTLIER_SAMPLES, mode="nearest"
        )
        samples.flags[rows[wild]] |= np.uint16(Flag.OUTLIER)


def mark_censored_degrees(samples: Samples, channel: Bools) -> None:
    """Flags the whole of each degree that lost many samples to overload or noise, since the rest would be biased."""
    rows = np.flatnonzero(channel & np.isfinite(samples.azimuth_deg))
    flags = samples.flags[rows]
    for flag in (Flag.OVERLOAD, Flag.NOISE_FLOOR):
        if (lost := (flags & flag) > 0).any():
            degree = degree_of(samples.azimuth_deg[rows])
            censored = np.bincount(degree, lost, 360) > _MOST_CENSORED * np.bincount(degree, minlength=360)
            samples.flags[rows[censored[degree]]] |= np.uint16(flag)
