"""Fits a vertical run, whose climb takes the ground's ray through many fringes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from core.arrays import Bools, Floats, floats, stretch_around
from postprocess.corrections.reflections.model import AMPLITUDE, DB_PER_NEPER, PHASE, Model, ray_gain_db
from postprocess.corrections.reflections.ring import LEAST_LOG_ODDS, PATTERN, likeliest, with_roughness
from postprocess.corrections.reflections.rows import Centre, Rows, gather
from postprocess.corrections.reflections.splines import Unknown
from postprocess.selection.channels import Points

_FEWEST_FRINGES = 2.0
_LOWEST_MAST_M, _HIGHEST_MAST_M = 25.0, 1500.0


@dataclass(frozen=True, eq=False)
class Climb:
    smooth: Model
    ray: Model | None
    fringe_amplitude: float
    """Of the strongest fringes over the main lobe, fitted or not. NaN if the run is too short to show any."""

    def amplitude(self, elevation_deg: Floats) -> Floats:
        if self.ray is None:
            return np.full(np.shape(elevation_deg), self.fringe_amplitude)
        return np.abs(self.ray.unknowns[AMPLITUDE].at(elevation_deg))

    def ray_db(self, points: Points) -> Floats:
        assert self.ray is not None
        unknowns, place = self.ray.unknowns, points.elevation_deg
        wander_rad = self.ray.rows.centre.wander_phase_rad(points.radius_m, points.up_m, self.ray.mast_m)
        return ray_gain_db(unknowns[AMPLITUDE].at(place), unknowns[PHASE].at(place) + wander_rad)


def fit_climb(points: Points, frequency_hz: float, mast_m: float | None, search: bool) -> Climb:
    span_deg = float(np.ptp(points.elevation_deg))
    rows = gather(points, points.elevation_deg, span_deg / 500, Centre.of(points, frequency_hz), mast_m or 120.0)
    pattern = Unknown.spline(rows.place, span_deg / 60, 3, (1e-4, 0.02, 10.0), local=True)
    start = Model(rows, {PATTERN: pattern.through(rows.level_db.mean())})
    smooth = with_roughness(start, 1.0).fitted(8)
    lobe = main_lobe(rows.place, rows.level_db, 8.0)
    fringes = _fringes(rows, lobe, mast_m) if search and lobe.sum() > 30 else []
    if not fringes:
        return Climb(smooth, None, np.nan)
    strongest = min(abs(fringes[0][1]), 0.9)
    if strongest < 0.008:
        return Climb(smooth, None, strongest)
    ray = likeliest([_with_ray(start, *each).fitted(4, retune=False) for each in fringes]).fitted(14)
    ripple_db = float(np.sqrt(np.mean(ray.ray_db**2)))
    odds = ray.evidence(ray.redundancy) - smooth.evidence(ray.redundancy)
    fits = ray.misfit_db < 0.3 * ripple_db + np.sqrt(np.median(rows.noise_db2))
    return Climb(smooth, ray if fits and odds > LEAST_LOG_ODDS else None, strongest)


def main_lobe(elevation_deg: Floats, level_db: Floats, depth_db: float) -> Bools:
    """The stretch round the maximum that is within `depth_db` of it, seen through a window that evens out fringes."""
    order = np.argsort(elevation_deg)
    window = np.hanning(2 * (len(order) // 24) + 3)
    even_db = np.convolve(level_db[order], window, "same") / np.convolve(np.ones(len(order)), window, "same")
    inside = np.empty(len(order), bool)
    inside[order] = stretch_around(even_db > even_db.max() - depth_db, even_db.argmax())
    return inside


def _fringes(rows: Rows, lobe: Bools, mast_m: float | None) -> list[tuple[float, complex]]:
    """The ground heights whose fringes the main lobe shows best, with their complex amplitudes."""
    # Lower ground than this would make fringes as wide as the antenna's own lobes.
    lowest_m, highest_m = (0.4 * mast_m, min(8 * mast_m, _HIGHEST_MAST_M)) if mast_m else (_LOWEST_MAST_M, 600.0)
    rate_rad_m = float(np.ptp(rows.wander_phase_rad(lowest_m)[lobe])) / lowest_m
    finest_rad_m = float(np.median(np.abs(np.diff(rows.wander_phase_rad(lowest_m))))) / lowest_m
    lowest_m = max(lowest_m, 2 * np.pi * _FEWEST_FRINGES / rate_rad_m)
    if lowest_m > (mast_m or 100.0):
        return []
    highest_m = min(highest_m, max(2.0 / max(finest_rad_m, 1e-9), 1.2 * (mast_m or 100.0)))
    masts_m = np.linspace(lowest_m, highest_m, int(np.clip((highest_m - lowest_m) * rate_rad_m / 0.6, 3, 3000)))
    place, level_db = rows.place[lobe], rows.level_db[lobe]
    ripple_db = level_db - Polynomial.fit(place, level_db, 4)(place)
    phase_rad = rows.centre.wander_phase_rad(rows.radius_m[lobe], rows.up_m[lobe], floats(masts_m[:, None]))
    match = (np.cos(phase_rad) @ ripple_db - 1j * (np.sin(phase_rad) @ ripple_db)) * 2 / len(place) / DB_PER_NEPER
    size = np.abs(match)
    peaks = np.flatnonzero((size >= np.r_[0, size[:-1]]) & (size >= np.r_[size[1:], 0]))
    return [(float(masts_m[peak]), complex(match[peak])) for peak in peaks[np.argsort(-size[peaks])][:2]]


def _with_ray(start: Model, mast_m: float, match: complex) -> Model:
    place = start.rows.place
    # Each needs a fringe or more to be told from the pattern.
    fringes = np.ptp(start.rows.wander_phase_rad(mast_m)) / (2 * np.pi)
    spacing_deg = np.ptp(place) / np.clip(fringes, 1, 24)
    return replace(start, mast_m=mast_m).with_unknowns(
        **{
            PATTERN: start.unknowns[PATTERN].through(Polynomial.fit(place, start.rows.level_db, 4)(place)),
            AMPLITUDE: Unknown.spline(place, spacing_deg, 2, (1e-3, 0.03, 0.3)).through(min(abs(match), 0.8)),
            PHASE: Unknown.spline(place, spacing_deg, 2, (1e-3, 0.1, 1.5)).through(float(np.angle(match))),
        }
    )
