"""The terms of the budget that come from the flight itself, by direction (SM.2056 Annex 1 §8.2)."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, Ints, floats
from core.fix_accuracy import fix_sigmas_m
from core.results.model import Origin
from core.smoothing import Reduced, mean_by_degree
from core.units import decibels, power_ratio
from postprocess.selection.channels import ChannelRun, stage_values
from postprocess.selection.cuts import CutSamples
from postprocess.uncertainty.repeatability import Agreement
from postprocess.uncertainty.terms import Term

# Without attitude, this much bank or drift is allowed for on the lever arm.
_UNKNOWN_ATTITUDE_DEG = 10
# A clock's error of this many standard uncertainties is real, and counts even where the stated timing is better.
_REAL_CLOCK_SIGMAS = 3
# The mean of a curve over a unit step exceeds its middle value by its second derivative over this.
_MEAN_CURVATURE_DIVISOR = 24
# No null is taken to be filled by more than this share of its power, 20 dB.
_MOST_FILLED = 0.99
# §5.1 asks for positions good to about 2 m.
_DEFAULT_SITE_UNCERTAINTY_M = 2.0
# At 95 %: a recording whose GNSS latency is stated, and anything else.
_RECORDED_TIMING_S, _UNKNOWN_TIMING_S = 0.01, 0.2


@dataclass(frozen=True, eq=False)
class CutGeometry:
    """Where a cut was flown, as means by degree of azimuth. The sigmas join the aircraft's and the phase centre's."""

    range_m: Floats
    elevation_deg: Floats
    horizontal_sigma_m: Floats
    vertical_sigma_m: Floats
    turn_deg_s: Floats
    """Signed, so that opposed laps cancel as their timing errors do."""


def flown_geometry(cut: CutSamples) -> CutGeometry:
    """Averages a cut's positions, their uncertainties and its rate of turn by degree."""
    parts = []
    for each in cut.runs:
        azimuth_deg, horizontal_m, vertical_m = position_sigmas_m(each)
        turn_deg_s = each.run.sweep_deg / max(each.run.end_s - each.run.start_s, 1e-3)
        parts.append((azimuth_deg, horizontal_m, vertical_m, np.full(len(azimuth_deg), turn_deg_s)))
    azimuth_deg, *columns = map(np.concatenate, zip(*parts, strict=True))
    by_fix = [np.nan_to_num(mean_by_degree(azimuth_deg, each), nan=each.mean()) for each in columns]
    by_sample = [
        mean_by_degree(cut.points.azimuth_deg, each) for each in (cut.points.range_m, cut.points.elevation_deg)
    ]
    return CutGeometry(*by_sample, *by_fix)


def position_sigmas_m(flown: ChannelRun) -> tuple[Floats, Floats, Floats]:
    """For each fix under a run's points: its azimuth, and its horizontal and vertical sigma relative to the tower."""
    track, setup = flown.flight.track, flown.flight.setup
    before = track.fix_before(flown.points.time_s)
    firsts = np.flatnonzero(np.diff(before, prepend=-1))
    fixes = track.fixes.take(before[firsts])
    horizontal_m, vertical_m = fix_sigmas_m(fixes)
    arm_m = np.where(
        np.isnan(fixes.roll_deg), np.linalg.norm(setup.system.antenna.offset_m) * np.radians(_UNKNOWN_ATTITUDE_DEG), 0.0
    )
    site = setup.site.antenna
    return (
        flown.points.azimuth_deg[firsts],
        np.sqrt(horizontal_m**2 + arm_m**2 + _site_sigma_m(site.position_uncertainty_m) ** 2),
        np.hypot(vertical_m, _site_sigma_m(site.height_uncertainty_m)),
    )


def _site_sigma_m(stated_m: float | None) -> float:
    """The standard uncertainty of one of the phase centre's coordinates, from the site's figure at 95 %."""
    return (_DEFAULT_SITE_UNCERTAINTY_M if stated_m is None else stated_m) / 2


def distance_term(
    range_m: Floats, elevation_deg: Floats, horizontal_m: Floats | float, vertical_m: Floats | float
) -> Term:
    """The term for the error of position along the line to the tower."""
    elevation = np.radians(elevation_deg)
    sigma_m = np.hypot(horizontal_m * np.cos(elevation), vertical_m * np.sin(elevation))
    # Two standard deviations, in per cent. Power goes with the square of distance, hence the sensitivity.
    return Term("distance", 200 * sigma_m / range_m, "normal", "flight", "%", 2.0)


def pointing_terms(
    cut: CutSamples, geometry: CutGeometry, erp_dbw: Floats, clock_s: tuple[float, float] | None
) -> list[Term]:
    """The terms for a wrong azimuth on the pattern's slopes: from the error of position, and from that of time.

    `clock_s` is the clock's error that opposed laps show, and its standard uncertainty.
    """
    steps_db = np.abs([erp_dbw - np.roll(erp_dbw, way) for way in (1, -1)])
    slope_db_deg = np.nansum(steps_db, axis=0) / np.maximum(np.isfinite(steps_db).sum(axis=0), 1)
    timing_s, origin = timing_of_s(cut.runs, clock_s)
    across_deg = np.degrees(
        2 * geometry.horizontal_sigma_m / (geometry.range_m * np.cos(np.radians(geometry.elevation_deg)))
    )
    return [
        Term("azimuth", slope_db_deg * across_deg, "normal", "flight"),
        Term("timing", slope_db_deg * np.abs(geometry.turn_deg_s) * timing_s, "normal", origin),
    ]


def timing_of_s(runs: list[ChannelRun], clock_s: tuple[float, float] | None) -> tuple[float, Origin]:
    """The error of the runs' level times at 95 %: what opposed laps show, where that is better or real."""
    timing_s, origin = max(map(_stated_timing_s, runs))
    if clock_s and (2 * clock_s[1] < timing_s or abs(clock_s[0]) > _REAL_CLOCK_SIGMAS * clock_s[1]):
        return 2 * float(np.hypot(*clock_s)), "flight"
    return timing_s, origin


def _stated_timing_s(flown: ChannelRun) -> tuple[float, Origin]:
    """The error of a run's level times at 95 %, from the system file or else by default, and which it was."""
    system = flown.flight.setup.system
    if system.uncertainty.timing_ms is not None:
        return system.uncertainty.timing_ms / 1e3, "settings"
    known = flown.flight.stored.provenance.origin == "recorded" and "latency_ms" in system.gnss.model_fields_set
    return (_RECORDED_TIMING_S if known else _UNKNOWN_TIMING_S), "default"


def height_term(
    cut: CutSamples, geometry: CutGeometry, removed_db_deg: float, left_db_deg: float, stated: Term
) -> Term:
    """The term for being at another elevation than the cut's, on the vertical pattern's slope.

    The slope that was corrected for, `removed_db_deg`, acts only on the error of height. `left_db_deg`, the
    standard deviation of the rest, also acts on the known departure from the cut. A figure in the system file
    adds to both.
    """
    unknown_deg = np.degrees(geometry.vertical_sigma_m / geometry.range_m)
    off_deg = np.hypot(geometry.elevation_deg - cut.elevation_deg, unknown_deg)
    value_db = 2 * np.hypot(removed_db_deg * unknown_deg, left_db_deg * off_deg)
    return Term("height", np.hypot(value_db, stated.value if stated.origin == "settings" else 0.0), "normal", "flight")


def stage_terms(runs: list[ChannelRun], direction: Ints, count: int) -> list[Term]:
    """A term for each of the runs' stages, as its mean over the points of each of `count` directions."""
    terms = []
    for source in dict.fromkeys(stage.source for each in runs for stage in each.stages):
        sums_db = np.bincount(direction, stage_values(runs, source, "u95_db"), count)
        terms.append(Term(source, sums_db / np.maximum(np.bincount(direction, minlength=count), 1), "normal", "flight"))
    return terms


def smoothing_term(erp_dbw: Floats, sharp_dbw: Floats) -> Term:
    """The term for averaging: what a window wider than `sharp_dbw`'s changed, and how far one degree fills a null."""
    curvature = power_ratio(np.roll(sharp_dbw, 1) - sharp_dbw) + power_ratio(np.roll(sharp_dbw, -1) - sharp_dbw) - 2
    filled_db = -decibels(1 - np.clip(np.nan_to_num(curvature) / _MEAN_CURVATURE_DIVISOR, 0, _MOST_FILLED))
    return Term("smoothing", np.abs(erp_dbw - sharp_dbw) + filled_db, "u-shaped", "flight")


def scatter_terms(reduced: Reduced, agreed: Agreement, explained_db: Floats) -> list[Term]:
    """The terms for noise, which averages down with samples, and for what differs between laps, which needs laps.

    `explained_db` is the part of the difference between laps that the reflection's term already counts.
    """
    noise_db = 2 * agreed.noise_db / np.sqrt(reduced.effective_count)
    terms = [Term("noise", noise_db, "normal", "flight", dof=agreed.noise_dof)]
    if np.isfinite(agreed.lap_rms_db):
        between_db2 = np.maximum(agreed.between_laps_db**2 - explained_db**2, 0)
        value_db = floats(2 * np.sqrt(between_db2 / np.maximum(agreed.laps, 1)))
        terms.append(Term("repeatability", value_db, "normal", "flight", dof=agreed.between_laps_dof))
    return terms
