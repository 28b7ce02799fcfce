"""Vertical patterns, from vertical runs and from stacked circles (SM.2056 Annex 1 §4.2)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from core.arrays import Bools, Floats, floats, stretch_around
from core.link import DIPOLE_GAIN_DBI
from core.profiles import beam_peak_deg
from core.results.model import HorizontalPattern, VerticalPattern
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.climb import main_lobe
from postprocess.corrections.reflections.prior import strongest_ray
from postprocess.corrections.reflections.treatment import STATUSES_WORST_FIRST, STRONGEST_BOUND
from postprocess.corrections.reflections.vertical_runs import FittedClimb
from postprocess.patterns.beam import MAIN_LOBE_DB, TILT_DRAWS, MeasuredBeam, find_nulls, fit_beam, sharpened
from postprocess.selection.channels import ChannelSamples, stage_notes, stage_values
from postprocess.selection.stage import NEAR_FIELD
from postprocess.uncertainty.equipment_terms import equipment_terms
from postprocess.uncertainty.flight_terms import distance_term, position_sigmas_m, stage_terms, timing_of_s
from postprocess.uncertainty.off_beam import Sighting
from postprocess.uncertainty.terms import Term, ray_term, summarise

_STEP_DEG = 0.1
# A parabola needs three points.
_FEWEST_CIRCLES = 3
# The tilt of stacked circles counts only if its draws fall outside them no more often than this.
_MOST_DRAWS_OUTSIDE = 0.05
# The fall that defines a beamwidth from stacked circles.
_BEAM_EDGE_DB = 3
# Through fringes, the main lobe is drawn to this depth with a polynomial of this order, which cannot follow so many
# swings.
_ROUGH_LOBE_DB, _ROUGH_ORDER, _FEWEST_SWINGS = 10.0, 4, 8

# Empirical: a beam that was recovered from the near field has a tilt and a width good to this share of that width.
_FITTED_BEAM_SHARE = 0.01

# The allowances for the ray are empirical. A removed ray leaves this many decibels for each unit of its amplitude.
_LEFT_BY_REMOVAL_DB = 0.2
# A steady ray may be this many times what a fit leaves.
_STEADY_MISFITS = 2.0
# If the rays were mistaken for each other, the level is off by their ratio. That is capped, and gets this margin.
_SWAP_MARGIN_DB, _WEAKEST_SWAPPED = 3, 0.1
# A ray that is left in lies within these multiples of the amplitude seen. Fringes alone fix it less well than a fit.
_LEAST_OF_SEEN, _MOST_OF_FITTED, _MOST_OF_FRINGES = 0.8, 1.1, 1.5


def run_pattern(climb: FittedClimb, clock_s: tuple[float, float] | None, steady_db: float) -> VerticalPattern:
    """Averages a vertical run in steps of elevation, and finds its beam and its interval.

    `clock_s` is the clock's error that opposed laps show, and its standard uncertainty. `steady_db` is the standard
    deviation of a steady reflection that the circles leave open there.
    """
    points, flown, model = climb.points, climb.flown, climb.model
    step = np.round(points.elevation_deg / _STEP_DEG).astype(int)
    elevation_deg, step = floats(np.arange(step.min(), step.max() + 1) * _STEP_DEG), step - step.min()
    count, weight = np.bincount(step), climb.weight
    raw_dbw = flown.points.erp_dbw - stage_values([flown], NEAR_FIELD)
    with np.errstate(invalid="ignore"):
        erp_dbw = decibels(np.bincount(step, weight * power_ratio(points.erp_dbw)) / np.bincount(step, weight))
        uncorrected_dbw = decibels(np.bincount(step, power_ratio(raw_dbw)) / count)
    blocks, radius_m = model.blocks, flown.run.radius_m
    ambiguous = climb.is_ambiguous(elevation_deg)
    if climb.is_clean:
        beam = fit_beam(blocks.place, blocks.level_db - model.ray_db, model.redundancy)
        nulls = find_nulls(elevation_deg[~ambiguous], climb.smooth_db(elevation_deg[~ambiguous]))
        beam = replace(beam, nulls=[sharpened(each, points.elevation_deg, points.erp_dbw, beam) for each in nulls])
        if climb.status == "separated":
            # The points are the fit's own, and so do not show its errors.
            sigma_deg = _FITTED_BEAM_SHARE * (beam.upper_deg - beam.lower_deg)
            u95_db = stage_values([flown], NEAR_FIELD, "u95_db")
            rooms = (
                10 ** (u95_db[np.abs(points.elevation_deg - each.elevation_deg).argmin()] / 20) - 1
                for each in beam.nulls
            )
            nulls = [
                replace(each, fill_u95_percent=each.fill_percent * room)
                for each, room in zip(beam.nulls, rooms, strict=True)
            ]
            beam = replace(beam, tilt_sigma_deg=sigma_deg, width_sigma_deg=sigma_deg, nulls=nulls)
    else:
        beam = MeasuredBeam(beam_peak_deg(points.elevation_deg, points.erp_dbw))

    horizontal_m, vertical_m = (float(each.mean()) for each in position_sigmas_m(flown)[1:])
    angle_sigma_deg = float(np.degrees(vertical_m / radius_m))
    slope_db_deg = np.gradient(climb.smooth_db(elevation_deg), _STEP_DEG)
    noise_db = np.sqrt(np.mean(blocks.noise_db2) * len(points) / len(blocks) / np.maximum(count, 1))
    timing_s, origin = timing_of_s([flown], clock_s)
    climb_deg_s = float(np.ptp(points.elevation_deg) / np.ptp(points.time_s))
    terms = [
        *equipment_terms([flown], climb.channel.transmitter),
        *stage_terms([flown], step, len(count)),
        distance_term(radius_m / np.cos(np.radians(elevation_deg)), elevation_deg, horizontal_m, vertical_m),
        Term("height", 2 * angle_sigma_deg * np.abs(slope_db_deg), "normal", "flight"),
        Term("timing", np.abs(slope_db_deg) * climb_deg_s * timing_s, "normal", origin),
        Term("noise", 2 * noise_db, "normal", "flight"),
    ]
    if climb.status not in ("own", "separated"):
        terms.append(_reflection_term(climb, elevation_deg, ambiguous))
        # Where one ray leaves much unexplained there are others, and a slow one passes for the pattern.
        steady_db = max(steady_db, _STEADY_MISFITS * model.misfit_db * (climb.status == "removed"))
        terms += [Term("steady_reflection", np.full(len(count), 2 * steady_db), "normal", "flight")] * bool(steady_db)
    spread = summarise(terms, count > 0)
    return _pattern(
        climb.channel,
        replace(
            beam,
            tilt_sigma_deg=float(np.hypot(beam.tilt_sigma_deg, np.hypot(angle_sigma_deg, climb_deg_s * timing_s / 2))),
        ),
        radius_m,
        flown.centre.height_m,
        source="run",
        runs=[flown.number],
        calibrated=not flown.flight.uncalibrated,
        azimuth_deg=flown.run.azimuth_deg,
        reflections=climb.status,
        elevation_deg=elevation_deg,
        erp_dbw=erp_dbw,
        uncorrected_erp_dbw=uncorrected_dbw,
        low_dbw=erp_dbw + spread.below_db,
        high_dbw=erp_dbw + spread.above_db,
        shape_sigma_db=spread.shape_sigma_db,
        near_field_db=erp_dbw - uncorrected_dbw if climb.status == "separated" else None,
        notes=stage_notes([flown]),
    )


def sighting_of(climb: FittedClimb, pattern: VerticalPattern) -> Sighting | None:
    """The run's smooth pattern, unless a steady ground reflection may be part of it."""
    if not climb.is_clean:
        return _rough_sighting(climb, pattern) if climb.status == "present" else None
    elevation_deg, flown = pattern.elevation_deg, np.isfinite(pattern.shape_sigma_db)
    sigma_db = floats(np.interp(elevation_deg, elevation_deg[flown], pattern.shape_sigma_db[flown]))
    width_deg = np.fmin(pattern.beamwidth_deg, pattern.extrapolated_beamwidth_deg)
    width_deg = float(np.nan_to_num(width_deg, nan=np.ptp(elevation_deg)))
    level_db = climb.smooth_db(elevation_deg)
    return Sighting(
        pattern.azimuth_deg, elevation_deg, level_db, sigma_db, bool(np.isfinite(pattern.tilt_deg)), width_deg
    )


def _rough_sighting(climb: FittedClimb, pattern: VerticalPattern) -> Sighting | None:
    """The main lobe as a polynomial through the fringes, which average to nothing in decibels. None if they are few."""
    blocks = climb.model.blocks
    lobe = np.flatnonzero(main_lobe(blocks.place, blocks.level_db, _ROUGH_LOBE_DB))
    lobe = lobe[np.argsort(blocks.place[lobe])]
    curve = Polynomial.fit(blocks.place[lobe], blocks.level_db[lobe], _ROUGH_ORDER)
    left_db = blocks.level_db[lobe] - curve(blocks.place[lobe])
    # Each fringe swings from clearly above the curve to clearly below it, and back.
    swings = np.count_nonzero(np.diff(np.sign(left_db[np.abs(left_db) > left_db.std()])))
    if swings < _FEWEST_SWINGS:
        return None
    elevation_deg = floats(np.arange(blocks.place[lobe[0]], blocks.place[lobe[-1]], _STEP_DEG / 2))
    level_db = floats(curve(elevation_deg))
    sigma_db = np.full(len(level_db), left_db.std() * np.sqrt((_ROUGH_ORDER + 1) / swings))
    width_deg = max(float(np.ptp(elevation_deg[level_db > level_db.max() - _BEAM_EDGE_DB])), _STEP_DEG)
    has_peak = bool(np.isfinite(pattern.tilt_deg) and 0 < level_db.argmax() < len(level_db) - 1)
    return Sighting(pattern.azimuth_deg, elevation_deg, level_db, sigma_db, has_peak, width_deg, is_rough=True)


def _reflection_term(climb: FittedClimb, elevation_deg: Floats, ambiguous: Bools) -> Term:
    """The budget's term for the ground's ray: the error of removing it, or else the bounds of what was left in."""
    amplitude = climb.fit.amplitude(elevation_deg)
    if climb.status == "removed":
        swapped_db = np.where(ambiguous, _SWAP_MARGIN_DB - 20 * np.log10(np.maximum(amplitude, _WEAKEST_SWAPPED)), 0.0)
        value_db = 2 * np.hypot(climb.model.misfit_db, _LEFT_BY_REMOVAL_DB * amplitude) + swapped_db
        return Term("reflection_fit", value_db, "normal", "flight")
    if climb.status == "unobserved":
        possible = strongest_ray(climb.channel, climb.flown, climb.model.blocks.centre)
        return ray_term(np.zeros(len(amplitude)), np.full(len(amplitude), possible), "default")
    most = _MOST_OF_FITTED if climb.fit.ray else _MOST_OF_FRINGES
    return ray_term(_LEAST_OF_SEEN * amplitude, np.minimum(most * amplitude, STRONGEST_BOUND), "flight")


def stacked_patterns(
    channel: ChannelSamples, circles: list[HorizontalPattern], azimuths_deg: list[float]
) -> list[VerticalPattern]:
    """Cuts through the circles at these azimuths or, with none given, at that of the maximum."""
    circles = sorted((each for each in circles if each.path == "circle"), key=lambda each: each.elevation_deg)
    if len(circles) < _FEWEST_CIRCLES:
        return []
    patterns = []
    for azimuth_deg in azimuths_deg or [max(circles, key=lambda each: each.max_erp_dbw).max_azimuth_deg]:
        degree = round(azimuth_deg) % 360
        crossed = [each for each in circles if each.count[degree]]
        if len(crossed) < _FEWEST_CIRCLES:
            continue
        keys = ("erp_dbw", "uncorrected_erp_dbw", "low_dbw", "high_dbw", "shape_sigma_db")
        columns = {key: floats([getattr(each, key)[degree] for each in crossed]) for key in keys}
        elevation_deg = floats([each.elevation_deg for each in crossed])
        statuses = [each.reflections.status[degree] for each in crossed]
        patterns.append(
            _pattern(
                channel,
                _beam_through(elevation_deg, columns["erp_dbw"], columns["shape_sigma_db"]),
                float(np.mean([each.radius_m for each in crossed])),
                channel.runs[0].centre.height_m,
                source="circles",
                runs=sorted({run for each in crossed for run in each.runs}),
                calibrated=all(each.calibrated for each in crossed),
                azimuth_deg=float(degree),
                reflections=min(statuses, key=STATUSES_WORST_FIRST.index),
                elevation_deg=elevation_deg,
                **columns,
            )
        )
    return patterns


def _beam_through(elevation_deg: Floats, erp_dbw: Floats, sigma_db: Floats) -> MeasuredBeam:
    """Fits a parabola through the circles of the main lobe. Its vertex counts only if their uncertainty lets it."""
    top = int(erp_dbw.argmax())
    near = stretch_around(erp_dbw > erp_dbw[top] - MAIN_LOBE_DB, top)
    near[max(top - 1, 0) : top + 2] = True
    if near.sum() < _FEWEST_CIRCLES:
        return MeasuredBeam()
    angle_deg = elevation_deg[near]
    draws_db = erp_dbw[near] + sigma_db[near] * np.random.default_rng(0).standard_normal((TILT_DRAWS, near.sum()))
    # The first parabola is through the measured levels, and the rest are through the draws.
    curve, slope, level = np.polyfit(angle_deg, np.vstack([erp_dbw[near], draws_db]).T, 2)
    vertex_deg = -slope / np.minimum(2 * curve, -1e-12)
    if np.mean((vertex_deg < angle_deg[0]) | (vertex_deg > angle_deg[-1])) > _MOST_DRAWS_OUTSIDE or curve[0] >= 0:
        return MeasuredBeam()
    ends_deg = vertex_deg[0] + np.array([-1, 1]) * np.sqrt(-_BEAM_EDGE_DB / curve[0])
    ends_deg[(ends_deg < angle_deg[0]) | (ends_deg > angle_deg[-1])] = np.nan
    # Half the width of the middle 68 %, since a nearly flat draw puts its vertex anywhere.
    sigma_deg = float(np.diff(np.percentile(vertex_deg, [16, 84]))[0] / 2)
    return MeasuredBeam(
        float(vertex_deg[0]), sigma_deg, float(level[0] + slope[0] * vertex_deg[0] / 2), *ends_deg.tolist()
    )


def _pattern(
    channel: ChannelSamples, beam: MeasuredBeam, radius_m: float, centre_m: float, **given: Any
) -> VerticalPattern:
    """A vertical pattern from the fields `given`, with the beam's figures in degrees and as heights at `radius_m`."""

    def height_m(elevation_deg: Floats | float) -> Floats:
        return floats(centre_m + radius_m * np.tan(np.radians(elevation_deg)))

    width_deg = beam.upper_deg - beam.lower_deg
    one_side_deg = np.fmax(beam.upper_deg - beam.tilt_deg, beam.tilt_deg - beam.lower_deg)
    below = [each for each in beam.nulls if each.elevation_deg < beam.tilt_deg]
    return VerticalPattern(
        frequency_hz=channel.frequency_hz,
        polarisation=channel.polarisation,
        transmitter=channel.transmitter.name,
        radius_m=radius_m,
        height_m=height_m(given["elevation_deg"]),
        eirp_dbw=given["erp_dbw"] + DIPOLE_GAIN_DBI,
        max_erp_dbw=beam.peak_db,
        tilt_deg=beam.tilt_deg,
        tilt_u95_deg=2 * beam.tilt_sigma_deg,
        tilt_height_m=float(height_m(beam.tilt_deg)),
        beamwidth_deg=width_deg,
        beamwidth_u95_deg=2 * beam.width_sigma_deg if np.isfinite(width_deg) else np.nan,
        beamwidth_m=float(height_m(beam.upper_deg) - height_m(beam.lower_deg)),
        extrapolated_beamwidth_deg=float(2 * one_side_deg) if np.isnan(width_deg) else np.nan,
        null_fill_percent=below[-1].fill_percent if below else np.nan,
        nulls=[replace(each, height_m=float(height_m(each.elevation_deg))) for each in beam.nulls],
        **given,
    )
