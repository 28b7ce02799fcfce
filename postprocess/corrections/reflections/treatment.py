"""What is done about the ground's ray in each degree of a horizontal cut."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.arrays import Bools, Floats, floats
from core.fix_accuracy import fix_sigmas_m
from core.geometry import wrap_180_deg
from core.results.model import RayStatus
from core.smoothing import AZIMUTHS_DEG, degree_of
from planning.terrain_ray import TerrainRay
from postprocess.corrections.reflections import support
from postprocess.corrections.reflections.blocks import FEWEST_SAMPLES, TYPICAL_MAST_M, Centre
from postprocess.corrections.reflections.model import fade_weight
from postprocess.corrections.reflections.prior import stands_on_ground, strongest_ray
from postprocess.corrections.reflections.ring import Ring, fit_ring
from postprocess.corrections.reflections.rivals import with_lean, with_slip, with_steps
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.cuts import CutSamples

NEGLIGIBLE_RAY = 0.03
"""A ray this weak moves a level by about a quarter of a decibel at most."""
STRONGEST_BOUND = 0.95
"""No bound on a ray is higher, since at 1 the interval would have no end."""
STATUSES_WORST_FIRST = (None, "present", "unobserved", "bounded", "separated", "removed", "negligible", "own")
"""None is a direction that was not measured."""

# The values below are empirical.

# Circles make one ring, and a witness speaks for a ring, if the logs of their radii are this close.
_SAME_RADIUS, _WITNESS_RADIUS = 0.1, 0.25
_WITNESS_REACH_DEG = 20
# A ray is taken to lie between these multiples of the amplitude seen. The less direct the sight, the wider they are:
# by a trusted fit, by a fit that is not trusted, by a witness within reach, and by a witness anywhere.
_TRUSTED_BOUNDS, _UNTRUSTED_BOUNDS = (0.95, 1.1), (0.7, 1.1)
_NEAR_WITNESS_BOUNDS, _FAR_WITNESS_BOUNDS = (0.7, 1.3), (0.5, 1.2)
# After a fit, the upper bound is at least this many times the lower.
_LEAST_BOUND_RATIO = 1.3
# Higher ground moves the ray's phase less, and so hides more. With no ray fitted, the bounds assume only this share
# of the mast, and a low one where none is stated.
_CAUTIOUS_MAST_SHARE, _LOW_MAST_M = 0.8, 60.0
# Each degree takes the highest upper bound in a window this wide.
_BOUND_WINDOW_DEG = 11
# A lean matters to a beam this narrow, and has this standard deviation.
_NARROW_BEAM_DEG, _LEAN_SIGMA_DEG = 3.5, 0.5
# The fixes' heights are doubted once their error turns the ray by this.
_NOTABLE_SLIP_RAD = 0.15
# The ray that a terrain file predicts gets this factor, and this much more for what the file does not show.
_TERRAIN_FACTOR, _UNMAPPED_RAY = 1.3, 0.1
# In a corrected degree, a sample of an uncorrected ring would spoil the mean, so it gets all but no weight.
_NO_WEIGHT = 1e-9


@dataclass(frozen=True)
class Witness:
    """The ray as a vertical or a propagation run saw it, where it crossed the circle."""

    azimuth_deg: float
    radius_m: float
    amplitude: float
    mast_m: float | None = None


def _zeros() -> Floats:
    return np.zeros(360)


@dataclass(frozen=True, eq=False)
class Treatment:
    """What to do about the ray in one cut. All arrays but the first two are by degree of azimuth."""

    ray_db: Floats
    """For each point, to be taken off."""
    weight: Floats
    """For each point, how much it counts in the mean."""
    corrected: Bools = field(default_factory=lambda: np.zeros(360, bool))
    sigma_db: Floats = field(default_factory=_zeros)
    """The standard uncertainty of the correction."""
    weakest: Floats = field(default_factory=_zeros)
    strongest: Floats = field(default_factory=_zeros)
    """The bounds of a ray that was left in."""
    observed: Bools = field(default_factory=lambda: np.zeros(360, bool))
    """Whether the flight set the upper bound."""
    amplitude: Floats = field(default_factory=lambda: np.full(360, np.nan))
    """Of the fitted ray, where the data supports it."""
    rings: list[Ring] = field(default_factory=list)
    """The one with most samples first."""

    def status(self) -> list[RayStatus]:
        """By degree, whether the ray was removed, is present, could not be seen, is negligible, or is only bounded."""
        cases = [self.corrected, self.weakest > NEGLIGIBLE_RAY, ~self.observed, self.strongest <= NEGLIGIBLE_RAY]
        return list(np.select(cases, ["removed", "present", "unobserved", "negligible"], "bounded").tolist())


def treat(
    cut: CutSamples,
    points: Points,
    remove: bool,
    witnesses: Sequence[Witness],
    climb_sigma_db_deg: float,
    terrain: TerrainRay | None = None,
) -> Treatment:
    """Fits each of a cut's rings, and works out what to take off its points and what ray may be left.

    `points` are the cut's, with any correction for height made. Without `remove`, a fitted ray only sets the
    bounds. `climb_sigma_db_deg` is the standard deviation of the slope with elevation that the points may still hold.
    """
    result = Treatment(np.zeros(len(points)), np.ones(len(points)))
    channel, degree = cut.channel, degree_of(points.azimuth_deg)
    removed = np.zeros(len(points), bool)
    result.observed[:] = True
    for flown, rows in _by_radius(cut):
        in_ring = points if rows.all() else points.take(rows)
        seen = np.bincount(degree[rows], minlength=360) > 0
        centre = Centre.of(in_ring, channel.frequency_hz)
        near = [each for each in witnesses if abs(np.log(each.radius_m / centre.radius_m)) < _WITNESS_RADIUS]
        mast_m = next((each.mast_m for each in witnesses if each.mast_m), flown.centre.mast_m)
        possible = np.full(360, strongest_ray(channel, flown, centre))
        if terrain and flown.flight.setup.system.uncertainty.reflections_db is None:
            possible = np.minimum(possible, _TERRAIN_FACTOR * terrain.amplitude + _UNMAPPED_RAY)
        weakest, strongest, observed = _before_the_fit(possible, near)
        if cut.is_circle and len(in_ring) >= FEWEST_SAMPLES:
            ring = _likeliest_ring(channel, flown, in_ring, mast_m, climb_sigma_db_deg)
            result.rings.append(ring)
            weakest, strongest, bounded = _after_the_fit(ring, mast_m, weakest, strongest)
            observed |= bounded
            if ring.ray:
                trusted, sigma_db = support.judge(ring)
                trusted &= seen
                amplitude = support.fitted_amplitude(ring)
                result.amplitude[trusted] = amplitude[trusted]
                weakest[trusted], strongest[trusted] = np.outer(_TRUSTED_BOUNDS, amplitude[trusted])
                observed |= trusted
                if remove:
                    removed[rows] = trusted[degree[rows]]
                    result.ray_db[rows] = np.where(removed[rows], ring.ray_db(in_ring), 0.0)
                    result.sigma_db[trusted] = np.maximum(result.sigma_db, sigma_db)[trusted]
                    result.corrected[trusted] = True
        result.weakest[seen] = np.maximum(result.weakest, weakest)[seen]
        result.strongest[seen] = np.minimum(np.maximum(result.strongest, strongest), STRONGEST_BOUND)[seen]
        result.observed[seen] &= observed[seen]
    result.weakest[result.corrected] = result.strongest[result.corrected] = 0.0
    result.weight[:] = np.where(result.corrected[degree] & ~removed, _NO_WEIGHT, fade_weight(result.ray_db))
    return result


def _likeliest_ring(
    channel: ChannelSamples, flown: ChannelRun, points: Points, mast_m: float | None, climb_sigma_db_deg: float
) -> Ring:
    search, track = not stands_on_ground(channel, flown), flown.flight.track
    ring = fit_ring(points, channel.frequency_hz, mast_m, climb_sigma_db_deg, search)
    ring = with_steps(ring, mast_m, climb_sigma_db_deg, search)
    centre, likely_m = ring.smooth.blocks.centre, mast_m or TYPICAL_MAST_M
    sigma_m = np.median(fix_sigmas_m(track.fixes)[1][track.fix_before(flown.points.time_s[::10])])
    slip_rad = abs(float(centre.wander_phase_rad(floats(centre.radius_m), floats(centre.up_m + sigma_m), likely_m)))
    if search and slip_rad > _NOTABLE_SLIP_RAD:
        ring = with_slip(ring, likely_m, slip_rad, climb_sigma_db_deg)
    beam_deg = channel.aperture.narrowest_deg
    # A main lobe's slope grows by 24 dB a degree for each square of its width that it leans by.
    return with_lean(ring, 24 * _LEAN_SIGMA_DEG / beam_deg**2) if beam_deg < _NARROW_BEAM_DEG else ring


def _by_radius(cut: CutSamples) -> list[tuple[ChannelRun, Bools]]:
    """Splits a cut into rings, since each radius reflects off other ground.

    Gives each one's longest run and its points.
    """
    leaders: list[ChannelRun] = []
    which = {}
    for each in sorted(cut.runs, key=lambda each: -len(each.points)):
        alike = (abs(np.log(each.run.radius_m / leader.run.radius_m)) < _SAME_RADIUS for leader in leaders)
        which[each] = next((place for place, same in enumerate(alike) if same or not cut.is_circle), len(leaders))
        if which[each] == len(leaders):
            leaders.append(each)
    group = np.repeat([which[each] for each in cut.runs], [len(each.points) for each in cut.runs])
    return [(leader, group == place) for place, leader in enumerate(leaders)]


def _before_the_fit(possible: Floats, witnesses: list[Witness]) -> tuple[Floats, Floats, Bools]:
    """By degree, the weakest and strongest ray to expect, and whether a witness saw it there.

    `possible` is what the ground could give. A ray that a witness saw is likely all round, and known near that run.
    """
    seen = max((each.amplitude for each in witnesses), default=0.0)
    least, most = np.multiply(_FAR_WITNESS_BOUNDS, seen)
    weakest, strongest = np.full(360, least), np.maximum(possible, most)
    observed = np.zeros(360, bool)
    for each in witnesses:
        near = np.abs(wrap_180_deg(AZIMUTHS_DEG - each.azimuth_deg)) <= _WITNESS_REACH_DEG
        least, most = np.multiply(_NEAR_WITNESS_BOUNDS, each.amplitude)
        weakest[near], strongest[near] = least, most + NEGLIGIBLE_RAY
        observed |= near
    return weakest, strongest, observed


def _after_the_fit(
    ring: Ring, mast_m: float | None, weakest: Floats, strongest: Floats
) -> tuple[Floats, Floats, Bools]:
    """Revises the bounds by what a ring's residuals and fit show, and says by degree whether the upper one fell."""
    assumed_m = ring.ray.mast_m if ring.ray else _CAUTIOUS_MAST_SHARE * (mast_m or _LOW_MAST_M)
    least, most = support.scatter_bounds(ring, assumed_m)
    if ring.ray:
        least_fitted, most_fitted = np.outer(_UNTRUSTED_BOUNDS, support.fitted_amplitude(ring))
        least, most = np.maximum(least, least_fitted), np.maximum(most, most_fitted)
    # The scatter's bound treats the ray as weak, so it gets a margin that grows with it, up to double.
    most = maximum_filter1d(most * (1 + np.minimum(most, 1)), _BOUND_WINDOW_DEG, mode="wrap")
    observed = most < strongest
    weakest = np.where(observed, least, np.maximum(least, weakest))
    return weakest, np.maximum(np.minimum(most, strongest), _LEAST_BOUND_RATIO * weakest), observed
