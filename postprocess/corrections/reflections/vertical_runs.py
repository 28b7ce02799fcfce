"""What is done about the ground's ray in each vertical run."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Bools, Floats, floats
from core.results.model import RayStatus
from postprocess.corrections.reflections.blocks import FEWEST_SAMPLES
from postprocess.corrections.reflections.climb import Climb, fit_climb
from postprocess.corrections.reflections.model import PATTERN, LevelModel, fade_weight
from postprocess.corrections.reflections.prior import stands_on_ground
from postprocess.corrections.reflections.treatment import NEGLIGIBLE_RAY, Witness
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points
from postprocess.selection.stage import NEAR_FIELD

_LEAST_SPAN_DEG = 1
# Empirical: a ray this strong, this far below the beam's maximum, may have overtaken the direct one.
_RIVAL_RAY, _OFF_BEAM_DB = 0.7, 5


@dataclass(frozen=True, eq=False)
class FittedClimb:
    """A vertical run with its fit."""

    channel: ChannelSamples
    flown: ChannelRun
    fit: Climb
    remove: bool
    """Whether a ray that was found is to be taken off."""

    @property
    def status(self) -> RayStatus:
        """Whether the ray is the antenna's own, was removed, could not be seen, is negligible, or is left in."""
        if stands_on_ground(self.channel, self.flown):
            return "own"
        if is_far_field(self.flown):
            return "separated"
        if self.fit.ray and self.remove:
            return "removed"
        if np.isnan(self.fit.fringe_amplitude):
            return "unobserved"
        return "negligible" if self.fit.fringe_amplitude <= NEGLIGIBLE_RAY else "present"

    @property
    def is_clean(self) -> bool:
        """Whether the shape of `points` is the antenna's own."""
        return self.status in ("own", "removed", "separated", "negligible")

    @property
    def model(self) -> LevelModel:
        """The fit with the ray if that was removed, and otherwise the fit without one."""
        return self.fit.ray if self.status == "removed" and self.fit.ray else self.fit.smooth

    @cached_property
    def points(self) -> Points:
        """The run's points, less the ray if that was removed."""
        points = self.flown.points
        return replace(points, erp_dbw=points.erp_dbw - self.fit.ray_db(points)) if self.status == "removed" else points

    @property
    def weight(self) -> Floats:
        """How much each of `points` counts in a mean."""
        return fade_weight(self.flown.points.erp_dbw - self.points.erp_dbw)

    def smooth_db(self, elevation_deg: Floats) -> Floats:
        """The fitted pattern at these elevations."""
        return self.model.unknowns[PATTERN].at(elevation_deg)

    def is_ambiguous(self, elevation_deg: Floats) -> Bools:
        """Marks the ascending elevations at which the fit may have taken the ground's ray for the direct one.

        Levels cannot tell the two apart, so from a place where they were rivals, all that is further from the beam is
        in doubt.
        """
        level_db = self.smooth_db(elevation_deg)
        rival = (self.fit.amplitude(elevation_deg) > _RIVAL_RAY) & (level_db < level_db.max() - _OFF_BEAM_DB)
        below_beam = np.arange(len(level_db)) < level_db.argmax()
        under_rival = np.logical_or.accumulate((rival & below_beam)[::-1])[::-1]
        over_rival = np.logical_or.accumulate(rival & ~below_beam)
        return np.asarray((under_rival | over_rival) & (self.status == "removed"))

    def spans(self, low_deg: float, high_deg: float) -> bool:
        """Whether the run reached both of these elevations."""
        return bool(self.points.elevation_deg.min() <= low_deg and high_deg <= self.points.elevation_deg.max())

    def witness(self, elevation_deg: float) -> Witness | None:
        """The ray that this run saw at a circle's elevation. None if it did not get there, or could show no ray."""
        amplitude, run, ray = float(self.fit.amplitude(floats(elevation_deg))), self.flown.run, self.fit.ray
        known = np.isfinite(amplitude) and self.spans(elevation_deg, elevation_deg)
        return Witness(run.azimuth_deg, run.radius_m, amplitude, ray.mast_m if ray else None) if known else None


def is_far_field(flown: ChannelRun) -> bool:
    """Whether a run was corrected from the near field, which leaves no fringes in a vertical one."""
    return any(each.source == NEAR_FIELD for each in flown.stages)


def fit_climbs(channel: ChannelSamples, remove: bool) -> list[FittedClimb]:
    """Fits each of the channel's vertical runs that is long enough."""
    climbs = []
    for flown in channel.of_kind("vertical"):
        if len(flown.points) >= FEWEST_SAMPLES and np.ptp(flown.points.elevation_deg) > _LEAST_SPAN_DEG:
            search = not (stands_on_ground(channel, flown) or is_far_field(flown))
            fit = fit_climb(flown.points, channel.frequency_hz, flown.centre.mast_m, search)
            climbs.append(FittedClimb(channel, flown, fit, remove))
    return climbs
