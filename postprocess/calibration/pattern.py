"""Fits the measuring antenna's pattern to the levels of its turns.

The model is that of a circle round the tower, with the tower's bearing in place of the azimuth. The wander of the
height shows the ground's ray, and the airframe's rocking shows the pattern's slope with elevation.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from core.arrays import Bools, Floats, floats
from core.errors import InputError
from core.geometry import wrap_180_deg
from core.installed import NULL_DB, InstalledPattern
from core.smoothing import degree_of, sector_sum
from postprocess.calibration.turns import Turning
from postprocess.corrections.reflections.blocks import FEWEST_SAMPLES, TYPICAL_MAST_M, Centre, gather, weakness
from postprocess.corrections.reflections.model import AMPLITUDE, PATTERN, PHASE, LevelModel, likeliest
from postprocess.corrections.reflections.splines import Roughness, Unknown
from postprocess.selection.channels import Points

_BEARINGS_DEG, _ELEVATIONS_DEG = floats(np.arange(0, 360, 3)), floats(np.arange(-40, 41, 2))
_MEAN_TILT, _TILT, _PLACE, _ROCKED = "mean_tilt", "tilt", "place", "rocked"
# The slope with the tower's elevation in the airframe is a spline over the bearing with these knots and this prior,
# round a mean that has that standard deviation.
_TILT_KNOTS_DEG, _TILT_ROUGHNESS = 30.0, Roughness(order=0, least=0.02, first=0.02, most=0.08)
_MEAN_TILT_DB_DEG = 0.04
# The priors of the tower's own slope with elevation and with azimuth, in decibels a degree.
_PLACE_SIGMA_DB_DEG = 0.2
_BLOCK_DEG, _PATTERN_KNOTS_DEG, _PATTERN_ROUGHNESS = 1.0, 6.0, Roughness(order=3, least=0.01, first=0.5, most=10.0)
# Empirical: a level's error beyond its noise, which grows with the square of how weak its field is.
_STRAY_DB = 0.03
# The ray's amplitude and phase change little with the bearing. Its fit starts from each of these.
_RAY_ROUGHNESSES = Roughness(1, 0.01, 0.01, 0.04), Roughness(1, 0.02, 0.02, 0.06)
# For each degree of rocking, both change by this standard deviation.
_ROCKED_SIGMA = 0.004
_AMPLITUDES, _PHASES_RAD = (0.25, 0.65), floats(np.arange(8) * np.pi / 4)
# Empirical, at 95 %. Beyond the elevations that were seen, the slope goes on for this angle. The error grows by this
# much for each degree from the middle of them, and by that much for each degree beyond.
_SLOPE_REACH_DEG, _WITHIN_DB_DEG, _BEYOND_DB_DEG = 10.0, 0.06, 0.1
# The ground's ray is picked up by another pattern than the direct one, which leaves this much error for each unit of
# its field against the sum. A ray that the wander did not show is taken to be this strong.
_RAY_DB, _UNSEEN_RAY, _LEAST_U95_DB = 0.6, 0.5, 0.15
# A ray would have shown if the wander turned it by this rms.
_TELLING_RAD = 0.3
_GAP_DEG = 3


@dataclass(frozen=True, eq=False)
class MeasuredPattern:
    pattern: InstalledPattern
    covered: Bools
    """By degree of bearing."""
    elevations_deg: tuple[float, float]
    """The range that the tower was seen in."""
    turns: float
    ray_removed: bool
    place: Points


def measure_pattern(turnings: list[Turning], reference_deg: float) -> MeasuredPattern:
    """Of one channel, from its turns at the place where most were flown."""
    main = max(turnings, key=lambda each: len(each.points))
    turnings = [each for each in turnings if _is_near(each.points, main.points)]
    laps = np.cumsum([0, *(each.points.lap.max() + 1 for each in turnings)])
    points = Points.join(
        [replace(each.points, lap=each.points.lap + first) for each, first in zip(turnings, laps, strict=False)]
    )
    bearing_deg, arrival_deg = (
        np.concatenate([getattr(each, key) for each in turnings]) for key in ("bearing_deg", "arrival_deg")
    )
    covered = sector_sum(floats(np.bincount(degree_of(bearing_deg), minlength=360)), _GAP_DEG) > 0
    if len(points) < FEWEST_SAMPLES or not covered[round(reference_deg) % 360]:
        raise InputError(
            f"--reference-deg: the turns have too few levels with the tower at {reference_deg:g}° from the nose."
            " Fly two whole turns, slowly."
        )
    mast_m = main.flight.setup.site.centre_of(main.transmitter).mast_m or TYPICAL_MAST_M
    model, middle_deg = (
        _fitted(points, bearing_deg, arrival_deg, main.transmitter.frequency_hz, mast_m),
        float(arrival_deg.mean()),
    )
    seen_deg = floats(np.percentile(arrival_deg, [2, 98]))
    gain_db, u95_db = _table(model, np.r_[_BEARINGS_DEG, reference_deg], middle_deg, seen_deg)
    reference_dbw = float(gain_db[-1, np.abs(_ELEVATIONS_DEG).argmin()])
    if reference_dbw < gain_db[:-1, np.abs(_ELEVATIONS_DEG).argmin()].max() - NULL_DB:
        raise InputError(
            f"--reference-deg: {reference_deg:g}° lies in a null of the pattern. Give the bearing, clockwise from the"
            " nose, at which the antenna's gain_dbi holds."
        )
    gain_db = np.where(covered[_BEARINGS_DEG.astype(int), None], gain_db[:-1] - reference_dbw, np.nan)
    pattern = InstalledPattern(main.transmitter.frequency_hz, _BEARINGS_DEG, _ELEVATIONS_DEG, gain_db, u95_db[:-1])
    turns = sum(np.ptp(np.unwrap(each.bearing_deg, period=360)) for each in turnings) / 360
    return MeasuredPattern(pattern, covered, (seen_deg[0], seen_deg[1]), turns, AMPLITUDE in model.unknowns, points)


def _fitted(points: Points, bearing_deg: Floats, arrival_deg: Floats, frequency_hz: float, mast_m: float) -> LevelModel:
    blocks = gather(points, bearing_deg, _BLOCK_DEG, Centre.of(points, frequency_hz), mast_m)
    # In a null the airframe's shaking and the other plane decide the level.
    stray_db = _STRAY_DB * weakness(blocks.level_db) ** 2
    blocks, order = replace(blocks, noise_db2=blocks.noise_db2 + stray_db**2), np.argsort(points.time_s)
    arrival_deg, across_deg = (
        np.interp(blocks.time_s, points.time_s[order], (each - each.mean())[order])
        for each in (arrival_deg, wrap_180_deg(points.azimuth_deg - points.azimuth_deg[0]))
    )
    tilt = Unknown.spline(blocks.place, _TILT_KNOTS_DEG, _TILT_ROUGHNESS, closed=True)
    pattern = Unknown.spline(blocks.place, _PATTERN_KNOTS_DEG, _PATTERN_ROUGHNESS, local=True, closed=True)
    unknowns = {
        PATTERN: pattern.through(blocks.level_db),
        _TILT: replace(tilt, design=sparse.csr_array(tilt.design * arrival_deg[:, None])),
        _MEAN_TILT: Unknown.linear(arrival_deg[:, None], _MEAN_TILT_DB_DEG),
        _PLACE: Unknown.linear(
            np.column_stack([across_deg, blocks.elevation_deg - blocks.elevation_deg.mean()]), _PLACE_SIGMA_DB_DEG
        ),
    }
    fits = [smooth := LevelModel(blocks, unknowns, mast_m).fitted(8)]
    amplitude, phase = (Unknown.spline(blocks.place, _TILT_KNOTS_DEG, each, closed=True) for each in _RAY_ROUGHNESSES)
    for strength, phase_rad in itertools.product(_AMPLITUDES, _PHASES_RAD):
        rayed = smooth.with_unknowns(**{AMPLITUDE: amplitude.through(strength), PHASE: phase.through(phase_rad)})
        fits.append(
            rayed.with_unknowns(**{PATTERN: smooth.unknowns[PATTERN].through(blocks.level_db - rayed.ray_db)}).fitted(
                3, retune=False
            )
        )
    ray = likeliest(fits[1:]).fitted(6)
    # Rocking also changes how the ray is picked up, which would pass for the pattern's slope.
    rocked = np.column_stack([ray.sensitivities[each] * arrival_deg for each in (AMPLITUDE, PHASE)])
    return likeliest([smooth, ray.with_unknowns(**{_ROCKED: Unknown.linear(rocked, _ROCKED_SIGMA)}).fitted(8)])


def _is_near(points: Points, other: Points) -> bool:
    """Whether two stretches were flown in the same field."""
    apart_deg = (
        wrap_180_deg(points.azimuth_deg[0] - other.azimuth_deg[0]),
        points.elevation_deg.mean() - other.elevation_deg.mean(),
    )
    return bool(
        abs(apart_deg[0]) < 10 and abs(apart_deg[1]) < 1 and abs(points.range_m.mean() / other.range_m.mean() - 1) < 0.1
    )


def _table(model: LevelModel, bearing_deg: Floats, middle_deg: float, seen_deg: Floats) -> tuple[Floats, Floats]:
    """The level and its uncertainty at 95 %, by bearing and by each of the table's elevations."""
    place = bearing_deg % 360
    reached_deg = np.clip(_ELEVATIONS_DEG, *(seen_deg + np.array([-1, 1]) * _SLOPE_REACH_DEG))
    change_db = np.outer(
        model.unknowns[_MEAN_TILT].coefficients + model.unknowns[_TILT].at(place), reached_deg - middle_deg
    )
    beyond_deg = np.abs(_ELEVATIONS_DEG - np.clip(_ELEVATIONS_DEG, *seen_deg))
    near = np.abs(wrap_180_deg(model.blocks.place - place[:, None])) < 3 * _GAP_DEG
    fit_db = np.sqrt(near @ model.residual_db**2 / np.maximum(near.sum(axis=1), 1))
    ray = _UNSEEN_RAY * (model.blocks.wander_phase_rad(model.mast_m).std() < _TELLING_RAD)
    if AMPLITUDE in model.unknowns:
        ray = float(np.mean(np.abs(model.unknowns[AMPLITUDE].values) * 10 ** (-model.ray_db / 20)))
    away_db = _WITHIN_DB_DEG * np.abs(_ELEVATIONS_DEG - middle_deg) + _BEYOND_DB_DEG * beyond_deg
    u95_db = np.sqrt(fit_db[:, None] ** 2 + (_RAY_DB * ray) ** 2 + away_db**2 + _LEAST_U95_DB**2)
    return model.unknowns[PATTERN].at(place)[:, None] + change_db, np.minimum(u95_db, NULL_DB)
