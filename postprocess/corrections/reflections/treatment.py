"""What is done about the ground's ray in each degree of a horizontal cut."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.arrays import Bools, Floats
from core.geometry import wrap_180_deg
from core.smoothing import AZIMUTHS_DEG, degree_of
from core.units import power_ratio
from postprocess.corrections.reflections import support
from postprocess.corrections.reflections.prior import mast_height_m, stands_on_ground, strongest_ray
from postprocess.corrections.reflections.ring import FEWEST_SAMPLES, Ring, fit_ring
from postprocess.corrections.reflections.rows import Centre
from postprocess.selection.channels import ChannelRun, Points
from postprocess.selection.cuts import CutSamples

_SAME_RADIUS = 0.1
_WITNESS_REACH_DEG = 20
_STRONGEST = 0.95
NEGLIGIBLE_RAY = 0.03
STATUSES_WORST_FIRST = (None, "present", "unobserved", "bounded", "removed", "negligible", "own")
"""None is a direction that was not measured."""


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
    """Amplitudes are relative to the direct ray. All but the first two are by degree of azimuth."""

    ray_db: Floats
    """For each point, to be taken off."""
    weight: Floats
    corrected: Bools = field(default_factory=lambda: np.zeros(360, bool))
    sigma_db: Floats = field(default_factory=_zeros)
    """Of the correction."""
    weakest: Floats = field(default_factory=_zeros)
    strongest: Floats = field(default_factory=_zeros)
    """The bounds of a ray that was left in."""
    observed: Bools = field(default_factory=lambda: np.zeros(360, bool))
    """Whether the flight set the upper bound."""
    amplitude: Floats = field(default_factory=lambda: np.full(360, np.nan))
    """Of the fitted ray, where the data supports it."""
    rings: list[Ring] = field(default_factory=list)
    """The one with most samples first."""

    def status(self) -> list[str]:
        """`removed`, `negligible`, `present` but left in, `bounded` above by the data, or `unobserved`."""
        cases = [self.corrected, self.weakest > NEGLIGIBLE_RAY, ~self.observed, self.strongest <= NEGLIGIBLE_RAY]
        return list(np.select(cases, ["removed", "present", "unobserved", "negligible"], "bounded").tolist())


def treat(
    cut: CutSamples, points: Points, remove: bool, witnesses: Sequence[Witness], climb_sigma_db_deg: float
) -> Treatment:
    """`points` are the cut's, with any correction for height made."""
    result = Treatment(np.zeros(len(points)), np.ones(len(points)))
    channel, degree = cut.channel, degree_of(points.azimuth_deg)
    on_ground = stands_on_ground(channel, cut.runs[0])
    removed = np.zeros(len(points), bool)
    result.observed[:] = True
    for flown, rows in _by_radius(cut):
        own = points if rows.all() else points.take(rows)
        seen = np.bincount(degree[rows], minlength=360) > 0
        centre = Centre.of(own, channel.frequency_hz)
        near = [each for each in witnesses if abs(np.log(each.radius_m / centre.radius_m)) < 0.25]
        mast_m = next((each.mast_m for each in witnesses if each.mast_m), mast_height_m(flown))
        weakest, strongest, observed = _before_the_fit(strongest_ray(channel, flown, centre), near)
        if cut.is_circle and len(own) >= FEWEST_SAMPLES:
            ring = fit_ring(own, channel.frequency_hz, mast_m, climb_sigma_db_deg, search=not on_ground)
            result.rings.append(ring)
            weakest, strongest, bounded = _after_the_fit(ring, mast_m, weakest, strongest)
            observed |= bounded
            if ring.ray:
                trusted, sigma_db = support.judge(ring)
                trusted &= seen
                amplitude = support.fitted_amplitude(ring)
                result.amplitude[trusted] = amplitude[trusted]
                weakest[trusted], strongest[trusted] = 0.95 * amplitude[trusted], 1.1 * amplitude[trusted]
                observed |= trusted
                if remove:
                    removed[rows] = trusted[degree[rows]]
                    result.ray_db[rows] = np.where(removed[rows], ring.ray_db(own), 0.0)
                    result.sigma_db[trusted] = np.maximum(result.sigma_db, sigma_db)[trusted]
                    result.corrected[trusted] = True
        result.weakest[seen] = np.maximum(result.weakest, weakest)[seen]
        result.strongest[seen] = np.minimum(np.maximum(result.strongest, strongest), _STRONGEST)[seen]
        result.observed[seen] &= observed[seen]
    result.weakest[result.corrected] = result.strongest[result.corrected] = 0.0
    # A fade magnifies the model's errors, and an uncorrected circle would spoil a corrected one.
    result.weight[:] = np.where(result.corrected[degree] & ~removed, 1e-9, np.minimum(power_ratio(result.ray_db), 1))
    return result


def _by_radius(cut: CutSamples) -> list[tuple[ChannelRun, Bools]]:
    """Circles of different radii reflect off different ground. For each radius: its longest pass, and its points."""
    leaders: list[ChannelRun] = []
    which = {}
    for each in sorted(cut.runs, key=lambda each: -len(each.points)):
        alike = (abs(np.log(each.run.radius_m / leader.run.radius_m)) < _SAME_RADIUS for leader in leaders)
        which[each] = next((place for place, same in enumerate(alike) if same or not cut.is_circle), len(leaders))
        if which[each] == len(leaders):
            leaders.append(each)
    group = np.repeat([which[each] for each in cut.runs], [len(each.points) for each in cut.runs])
    return [(leader, group == place) for place, leader in enumerate(leaders)]


def _before_the_fit(possible: float, witnesses: list[Witness]) -> tuple[Floats, Floats, Bools]:
    """A ray that another run saw is likely all round, and at that run's azimuth it is known."""
    seen = max((each.amplitude for each in witnesses), default=0.0)
    weakest, strongest = np.full(360, 0.5 * seen), np.full(360, max(possible, 1.2 * seen))
    observed = np.zeros(360, bool)
    for each in witnesses:
        near = np.abs(wrap_180_deg(AZIMUTHS_DEG - each.azimuth_deg)) <= _WITNESS_REACH_DEG
        weakest[near], strongest[near] = 0.7 * each.amplitude, 1.3 * each.amplitude + NEGLIGIBLE_RAY
        observed |= near
    return weakest, strongest, observed


def _after_the_fit(
    ring: Ring, mast_m: float | None, weakest: Floats, strongest: Floats
) -> tuple[Floats, Floats, Bools]:
    # Ground that is higher than supposed moves the ray's phase less, and so hides more.
    least, most = support.scatter_bounds(ring, ring.ray.mast_m if ring.ray else 0.8 * (mast_m or 60.0))
    if ring.ray:
        fitted = support.fitted_amplitude(ring)
        least, most = np.maximum(least, 0.7 * fitted), np.maximum(most, 1.1 * fitted)
    most = maximum_filter1d(most * (1 + np.minimum(most, 1)), 11, mode="wrap")
    observed = most < strongest
    weakest = np.where(observed, least, np.maximum(least, weakest))
    return weakest, np.maximum(np.minimum(most, strongest), 1.3 * weakest), observed
