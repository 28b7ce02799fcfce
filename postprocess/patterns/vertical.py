"""Vertical patterns, from vertical runs and from stacked circles (SM.2056 Annex 1 §4.2)."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.arrays import Bools, Floats, floats, stretch_around
from core.link import DIPOLE_GAIN_DBI
from core.profiles import beam_peak_deg
from core.results.model import HorizontalPattern, VerticalPattern
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.prior import strongest_ray
from postprocess.corrections.reflections.treatment import STATUSES_WORST_FIRST, STRONGEST_BOUND
from postprocess.corrections.reflections.vertical_runs import FittedClimb
from postprocess.patterns.beam import MAIN_LOBE_DB, TILT_DRAWS, MeasuredBeam, find_nulls, fit_beam
from postprocess.selection.channels import ChannelSamples
from postprocess.uncertainty.equipment_terms import equipment_terms
from postprocess.uncertainty.flight_terms import distance_term, position_sigmas_m
from postprocess.uncertainty.terms import Term, ray_term, summarise

_STEP_DEG = 0.1
# A parabola needs three points.
_FEWEST_CIRCLES = 3
# The tilt of stacked circles counts only if its draws fall outside them no more often than this.
_MOST_DRAWS_OUTSIDE = 0.05
# The fall that defines a beamwidth from stacked circles.
_BEAM_EDGE_DB = 3

# The allowances for the ray are empirical. A removed ray leaves this many decibels for each unit of its amplitude.
_LEFT_BY_REMOVAL_DB = 0.2
# If the rays were mistaken for each other, the level is off by their ratio. That is capped, and gets this margin.
_SWAP_MARGIN_DB, _WEAKEST_SWAPPED = 3, 0.1
# A ray that is left in lies within these multiples of the amplitude seen. Fringes alone fix it less well than a fit.
_LEAST_OF_SEEN, _MOST_OF_FITTED, _MOST_OF_FRINGES = 0.8, 1.1, 1.5


def run_pattern(climb: FittedClimb) -> VerticalPattern:
    """Averages a vertical run in steps of elevation, and finds its beam and its interval."""
    points, flown, model = climb.points, climb.flown, climb.model
    step = np.round(points.elevation_deg / _STEP_DEG).astype(int)
    elevation_deg, step = floats(np.arange(step.min(), step.max() + 1) * _STEP_DEG), step - step.min()
    count, weight = np.bincount(step), climb.weight
    with np.errstate(invalid="ignore"):
        erp_dbw = decibels(np.bincount(step, weight * power_ratio(points.erp_dbw)) / np.bincount(step, weight))
        uncorrected_dbw = decibels(np.bincount(step, power_ratio(flown.points.erp_dbw)) / count)
    blocks, radius_m = model.blocks, flown.run.radius_m
    ambiguous = climb.is_ambiguous(elevation_deg)
    if climb.is_clean:
        beam = fit_beam(blocks.place, blocks.level_db - model.ray_db, model.redundancy)
        beam = replace(beam, nulls=find_nulls(elevation_deg[~ambiguous], climb.smooth_db(elevation_deg[~ambiguous])))
    else:
        beam = MeasuredBeam(beam_peak_deg(points.elevation_deg, points.erp_dbw))

    horizontal_m, vertical_m = (float(each.mean()) for each in position_sigmas_m(flown)[1:])
    angle_sigma_deg = float(np.degrees(vertical_m / radius_m))
    slope_db_deg = np.gradient(climb.smooth_db(elevation_deg), _STEP_DEG)
    noise_db = np.sqrt(np.mean(blocks.noise_db2) * len(points) / len(blocks) / np.maximum(count, 1))
    terms = [
        *equipment_terms([flown.flight.setup.system], climb.channel.transmitter),
        distance_term(radius_m / np.cos(np.radians(elevation_deg)), elevation_deg, horizontal_m, vertical_m),
        Term("height", 2 * angle_sigma_deg * np.abs(slope_db_deg), "normal", "flight"),
        Term("noise", 2 * noise_db, "normal", "flight"),
    ]
    if climb.status != "own":
        terms.append(_reflection_term(climb, elevation_deg, ambiguous))
    spread = summarise(terms, count > 0)
    return _pattern(
        climb.channel,
        replace(beam, tilt_sigma_deg=float(np.hypot(beam.tilt_sigma_deg, angle_sigma_deg))),
        radius_m,
        flown.flight.setup.site.antenna.height_m,
        source="run",
        runs=[flown.number],
        calibrated=not flown.flight.doubts,
        azimuth_deg=flown.run.azimuth_deg,
        reflections=climb.status,
        elevation_deg=elevation_deg,
        erp_dbw=erp_dbw,
        uncorrected_erp_dbw=uncorrected_dbw,
        low_dbw=erp_dbw + spread.below_db,
        high_dbw=erp_dbw + spread.above_db,
        shape_sigma_db=spread.shape_sigma_db,
    )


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
                channel.runs[0].flight.setup.site.antenna.height_m,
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
        beamwidth_m=float(height_m(beam.upper_deg) - height_m(beam.lower_deg)),
        extrapolated_beamwidth_deg=float(2 * one_side_deg) if np.isnan(width_deg) else np.nan,
        null_fill_percent=below[-1].fill_percent if below else np.nan,
        nulls=[replace(each, height_m=float(height_m(each.elevation_deg))) for each in beam.nulls],
        **given,
    )
