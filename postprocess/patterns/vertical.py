"""Vertical patterns, from vertical runs and from stacked circles (SM.2056 Annex 1 §4.2)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.arrays import Bools, Floats, floats, stretch_around
from core.link import DIPOLE_GAIN_DBI
from core.profiles import beam_peak_deg
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.climb import Climb, fit_climb
from postprocess.corrections.reflections.prior import mast_height_m, stands_on_ground, strongest_ray
from postprocess.corrections.reflections.ring import FEWEST_SAMPLES, PATTERN
from postprocess.corrections.reflections.treatment import NEGLIGIBLE_RAY, STATUSES_WORST_FIRST, Witness
from postprocess.patterns.beam import MeasuredBeam, Null, find_nulls, fit_beam
from postprocess.results import HorizontalPattern, VerticalPattern
from postprocess.selection.channels import Channel, ChannelRun, Points
from postprocess.uncertainty.equipment_terms import equipment_terms
from postprocess.uncertainty.flight_terms import distance_term, position_sigmas_m
from postprocess.uncertainty.terms import Term, ray_term, summarise

_STEP_DEG = 0.1
_FEWEST_CIRCLES = 3


@dataclass(frozen=True, eq=False)
class Profile:
    """A vertical run with its fit."""

    channel: Channel
    flown: ChannelRun
    climb: Climb
    remove: bool

    @property
    def status(self) -> str:
        """As a horizontal cut's."""
        if stands_on_ground(self.channel, self.flown):
            return "own"
        if self.climb.ray and self.remove:
            return "removed"
        if np.isnan(self.climb.fringe_amplitude):
            return "unobserved"
        return "negligible" if self.climb.fringe_amplitude <= NEGLIGIBLE_RAY else "present"

    @property
    def is_clean(self) -> bool:
        """Whether its shape is the antenna's own."""
        return self.status in ("own", "removed", "negligible")

    @cached_property
    def points(self) -> Points:
        """With the ray removed, if it was."""
        points = self.flown.points
        return (
            replace(points, erp_dbw=points.erp_dbw - self.climb.ray_db(points)) if self.status == "removed" else points
        )

    def smooth_db(self, elevation_deg: Floats) -> Floats:
        model = self.climb.ray if self.status == "removed" and self.climb.ray else self.climb.smooth
        return model.unknowns[PATTERN].at(elevation_deg)

    def is_ambiguous(self, elevation_deg: Floats) -> Bools:
        """Beyond where the ray rivalled the direct one off the beam, levels cannot tell which of them is which."""
        level_db = self.smooth_db(elevation_deg)
        rival = (self.climb.amplitude(elevation_deg) > 0.7) & (level_db < level_db.max() - 5)
        below = np.arange(len(level_db)) < level_db.argmax()
        beyond = np.where(below, np.cumsum((rival & below)[::-1])[::-1], np.cumsum(rival & ~below))
        return np.asarray((beyond > 0) & (self.status == "removed"))

    def spans(self, low_deg: float, high_deg: float) -> bool:
        return bool(self.points.elevation_deg.min() <= low_deg and high_deg <= self.points.elevation_deg.max())

    def witness(self, elevation_deg: float) -> list[Witness]:
        amplitude, run, ray = float(self.climb.amplitude(floats(elevation_deg))), self.flown.run, self.climb.ray
        known = np.isfinite(amplitude) and self.spans(elevation_deg, elevation_deg)
        return [Witness(run.azimuth_deg, run.radius_m, amplitude, ray.mast_m if ray else None)] if known else []


def fit_profiles(channel: Channel, remove: bool) -> list[Profile]:
    profiles = []
    for flown in channel.of_kind("vertical"):
        if len(flown.points) >= FEWEST_SAMPLES and np.ptp(flown.points.elevation_deg) > 1:
            search = not stands_on_ground(channel, flown)
            climb = fit_climb(flown.points, channel.frequency_hz, mast_height_m(flown), search)
            profiles.append(Profile(channel, flown, climb, remove))
    return profiles


def run_pattern(profile: Profile) -> VerticalPattern:
    points, flown, climb = profile.points, profile.flown, profile.climb
    step = np.round(points.elevation_deg / _STEP_DEG).astype(int)
    elevation_deg, step = floats(np.arange(step.min(), step.max() + 1) * _STEP_DEG), step - step.min()
    count = np.bincount(step)
    weight = np.minimum(power_ratio(flown.points.erp_dbw - points.erp_dbw), 1)
    with np.errstate(invalid="ignore"):
        erp_dbw = decibels(np.bincount(step, weight * power_ratio(points.erp_dbw)) / np.bincount(step, weight))
        uncorrected_dbw = decibels(np.bincount(step, power_ratio(flown.points.erp_dbw)) / count)
    model = climb.ray if profile.status == "removed" and climb.ray else climb.smooth
    rows, radius_m = model.rows, flown.run.radius_m
    ambiguous = profile.is_ambiguous(elevation_deg)
    if profile.is_clean:
        beam = fit_beam(rows.place, rows.level_db - model.ray_db, model.redundancy)
        beam = replace(beam, nulls=find_nulls(elevation_deg[~ambiguous], profile.smooth_db(elevation_deg[~ambiguous])))
    else:
        beam = MeasuredBeam(beam_peak_deg(points.elevation_deg, points.erp_dbw))

    horizontal_m, vertical_m = (float(each.mean()) for each in position_sigmas_m(flown)[1:])
    angle_sigma_deg = float(np.degrees(vertical_m / radius_m))
    slope_db_deg = np.gradient(profile.smooth_db(elevation_deg), _STEP_DEG)
    noise_db = np.sqrt(np.mean(rows.noise_db2) * len(points) / len(rows) / np.maximum(count, 1))
    amplitude = climb.amplitude(elevation_deg)
    terms = [
        *equipment_terms([flown.flight.setup.system], profile.channel.transmitter),
        distance_term(radius_m / np.cos(np.radians(elevation_deg)), elevation_deg, horizontal_m, vertical_m),
        Term("height", 2 * angle_sigma_deg * np.abs(slope_db_deg), "normal", "flight"),
        Term("noise", 2 * noise_db, "normal", "flight"),
    ]
    if profile.status == "removed":
        swapped_db = np.where(ambiguous, 3 - 20 * np.log10(np.maximum(amplitude, 0.1)), 0.0)
        value_db = 2 * np.hypot(model.misfit_db, 0.2 * amplitude) + swapped_db
        terms.append(Term("reflection_fit", value_db, "normal", "flight"))
    elif profile.status == "unobserved":
        possible = strongest_ray(profile.channel, flown, rows.centre)
        terms.append(ray_term(np.zeros(len(count)), np.full(len(count), possible), "default"))
    elif profile.status != "own":
        terms.append(ray_term(0.8 * amplitude, np.minimum((1.1 if climb.ray else 1.5) * amplitude, 0.95), "flight"))
    spread = summarise(terms, count > 0)
    return _pattern(
        profile.channel,
        replace(beam, tilt_sigma_deg=float(np.hypot(beam.tilt_sigma_deg, angle_sigma_deg))),
        radius_m,
        flown.flight.setup.site.antenna.height_m,
        source="run",
        runs=[flown.number],
        calibrated=not flown.flight.doubts,
        azimuth_deg=flown.run.azimuth_deg,
        reflections=profile.status,
        elevation_deg=elevation_deg,
        erp_dbw=erp_dbw,
        uncorrected_erp_dbw=uncorrected_dbw,
        low_dbw=erp_dbw + spread.below_db,
        high_dbw=erp_dbw + spread.above_db,
        shape_sigma_db=spread.shape_sigma_db,
    )


def stacked_patterns(
    channel: Channel, circles: list[HorizontalPattern], azimuths_deg: list[float]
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
        statuses = [each.reflections["status"][degree] for each in crossed]
        patterns.append(
            _pattern(
                channel,
                _beam_through(elevation_deg, columns["erp_dbw"], columns["shape_sigma_db"]),
                float(np.mean([each.radius_m for each in crossed])),
                channel.runs[0].flight.setup.site.antenna.height_m,
                source="circles",
                runs=sorted(run for each in crossed for run in each.runs),
                calibrated=all(each.calibrated for each in crossed),
                azimuth_deg=float(degree),
                reflections=min(statuses, key=STATUSES_WORST_FIRST.index),
                elevation_deg=elevation_deg,
                **columns,
            )
        )
    return patterns


def _beam_through(elevation_deg: Floats, erp_dbw: Floats, sigma_db: Floats) -> MeasuredBeam:
    """A parabola through the circles of the main lobe. Its vertex counts only if their uncertainty lets it."""
    top = int(erp_dbw.argmax())
    near = stretch_around(erp_dbw > erp_dbw[top] - 6, top)
    near[max(top - 1, 0) : top + 2] = True
    if near.sum() < 3:
        return MeasuredBeam()
    angle_deg = elevation_deg[near]
    draws_db = erp_dbw[near] + sigma_db[near] * np.random.default_rng(0).standard_normal((200, near.sum()))
    curve, slope, level = np.polyfit(angle_deg, np.vstack([erp_dbw[near], draws_db]).T, 2)
    vertex_deg = -slope / np.minimum(2 * curve, -1e-12)
    if np.mean((vertex_deg < angle_deg[0]) | (vertex_deg > angle_deg[-1])) > 0.05 or curve[0] >= 0:
        return MeasuredBeam()
    ends_deg = vertex_deg[0] + np.array([-1, 1]) * np.sqrt(-3 / curve[0])
    ends_deg[(ends_deg < angle_deg[0]) | (ends_deg > angle_deg[-1])] = np.nan
    sigma_deg = float(np.diff(np.percentile(vertex_deg, [16, 84]))[0] / 2)
    return MeasuredBeam(
        float(vertex_deg[0]), sigma_deg, float(level[0] + slope[0] * vertex_deg[0] / 2), *ends_deg.tolist()
    )


def _pattern(channel: Channel, beam: MeasuredBeam, radius_m: float, centre_m: float, **given: Any) -> VerticalPattern:
    def height_m(elevation_deg: Floats | float) -> Floats:
        return floats(centre_m + radius_m * np.tan(np.radians(elevation_deg)))

    width_deg = beam.upper_deg - beam.lower_deg
    one_side_deg = np.fmax(beam.upper_deg - beam.tilt_deg, beam.tilt_deg - beam.lower_deg)
    below: list[Null] = [each for each in beam.nulls if each.elevation_deg < beam.tilt_deg]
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
        nulls=[{**vars(each), "height_m": float(height_m(each.elevation_deg))} for each in beam.nulls],
        **given,
    )
