"""Every pattern that one channel's points allow. This is most of an analysis's work, and may be done by a worker."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.results.model import (
    ApertureFit,
    Crossing,
    HorizontalPattern,
    PropagationProfile,
    SpherePattern,
    VerticalPattern,
)
from planning.terrain_ray import TerrainRay
from postprocess.corrections.drift import Drift
from postprocess.corrections.near_field.stage import NearField, correct_near_field
from postprocess.corrections.reflections.vertical_runs import fit_climbs
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal import correct_cut, elevation_slope, horizontal_pattern, is_free_of_ray
from postprocess.patterns.propagation import propagation_profile, propagation_witness
from postprocess.patterns.sphere import sphere_pattern
from postprocess.patterns.vertical import run_pattern, sighting_of
from postprocess.selection.channels import ChannelRun, ChannelSamples, Points, stage_values
from postprocess.selection.cuts import CutSamples
from postprocess.selection.stage import ANTENNA, NEAR_FIELD
from postprocess.uncertainty.off_beam import Sighting
from postprocess.uncertainty.repeatability import crossing

# A vertical run and a circle reflect off the same ground if the logs of their radii are this close.
_SAME_GROUND = 0.25


@dataclass(frozen=True, eq=False)
class Corrections:
    """What a pattern did with its runs' points. The arrays follow those, in single precision to save memory."""

    antenna_db: NDArray[np.float32]
    near_field_db: NDArray[np.float32]
    height_db: NDArray[np.float32]
    reflection_db: NDArray[np.float32]
    """As they were added."""
    weight: NDArray[np.float32]

    @classmethod
    def of(cls, runs: list[ChannelRun], *columns: Floats) -> "Corrections":
        staged = (stage_values(runs, each) for each in (ANTENNA, NEAR_FIELD))
        # A column of zeros then takes no memory.
        nothing = np.broadcast_to(np.float32(0), len(columns[0]))
        return cls(*(each.astype(np.float32) if each.any() else nothing for each in (*staged, *columns)))


@dataclass(frozen=True, eq=False)
class MeasuredCut:
    pattern: HorizontalPattern
    corrections: Corrections
    slope: tuple[float, float] | None
    """The level's with elevation, in decibels a degree, and its standard uncertainty.

    None if the cut does not show it.
    """
    spread_deg: float
    """The standard deviation of the elevations that were not corrected for."""
    steps_db: Floats
    """Each lap's level against their mean, if they disagree."""
    lean_db_deg: float
    """How far the slope swings round the circle."""


@dataclass(frozen=True, eq=False)
class MeasuredClimb:
    place: int
    """Among the channel's runs."""
    pattern: VerticalPattern
    corrections: Corrections
    sighting: Sighting | None


@dataclass(frozen=True, eq=False)
class ChannelPatterns:
    cuts: list[MeasuredCut]
    climbs: list[MeasuredClimb]
    propagation: list[PropagationProfile]
    sphere: SpherePattern | None
    crossings: list[Crossing]
    apertures: list[ApertureFit]
    far_field: set[int]
    """The places, among the channel's runs, of those that were corrected from the near field."""


def channel_patterns(
    channel: ChannelSamples,
    cuts: list[CutSamples],
    terrains: list[TerrainRay | None],
    drift: Drift | None,
    options: AnalysisOptions,
) -> ChannelPatterns:
    """The other runs are fitted first, since they help to correct the circles."""
    remove = options.reflections == "auto"
    climbs = as_flown = fit_climbs(channel, remove)
    near = NearField() if "near_field" in options.without else correct_near_field(channel, as_flown)
    far_field = {channel.runs.index(each) for each in near.runs}
    if near.runs:
        channel = replace(channel, runs=[near.runs.get(each, each) for each in channel.runs])
        cuts = [CutSamples(channel, [near.runs.get(each, each) for each in cut.runs]) for cut in cuts]
        climbs = fit_climbs(channel, remove)
    radials = [propagation_profile(channel, flown) for flown in channel.of_kind("propagation")]
    others = {flown: flown.points for flown in channel.runs if flown.run.kind != "circle"}
    others |= {climb.flown: climb.points for climb in climbs}
    measured, circles, crossings = list[MeasuredCut](), list[Points](), list[Crossing]()
    clock_s, steady = None, list[tuple[float, Floats]]()
    for cut, terrain in zip(cuts, terrains, strict=True):
        witnesses = [climb.witness(cut.elevation_deg) for climb in as_flown]
        witnesses += [propagation_witness(each, cut.runs[0].run.radius_m, cut.elevation_deg) for each in radials]
        corrected = correct_cut(cut, climbs, list(filter(None, witnesses)), terrain, options)
        pattern, treated = horizontal_pattern(corrected, drift, options), corrected.treated
        clock_s = clock_s or (treated.rings[0].clock_s if treated.rings else None)
        steady.append((pattern.radius_m, corrected.separation.steady_db))
        pattern = replace(pattern, notes=[*pattern.notes, *near.notes])
        height_db = corrected.height.points.erp_dbw - cut.points.erp_dbw
        reflection_db = corrected.points.erp_dbw - corrected.height.points.erp_dbw
        spread_deg = 0.0 if pattern.height_corrected else float(cut.points.elevation_deg.std())
        corrections = Corrections.of(cut.runs, height_db, reflection_db, treated.weight)
        slope, steps_db = elevation_slope(corrected), np.concatenate([[], *(each.steps_db for each in treated.rings)])
        # A ray that is left in has a slope of its own.
        lean_db_deg = treated.rings[0].lean_db_deg if treated.rings and is_free_of_ray(corrected) else 0.0
        measured.append(MeasuredCut(pattern, corrections, slope, spread_deg, steps_db, lean_db_deg))
        if cut.is_circle:
            # The 3D pattern takes each sample at its own elevation, so without the correction for height.
            circles.append(replace(cut.points, erp_dbw=cut.points.erp_dbw + reflection_db))
            crossings += filter(None, (crossing(pattern, flown, points) for flown, points in others.items()))
    upright = []
    for climb in climbs:
        run = climb.flown.run
        alike = [each for radius_m, each in steady if abs(np.log(radius_m / run.radius_m)) < _SAME_GROUND]
        steady_db = max((float(each[round(run.azimuth_deg) % 360]) for each in alike), default=0.0)
        vertical, reflection_db = (
            run_pattern(climb, clock_s, steady_db),
            climb.points.erp_dbw - climb.flown.points.erp_dbw,
        )
        vertical = replace(vertical, notes=[*vertical.notes, *near.notes])
        corrections = Corrections.of([climb.flown], np.zeros(len(reflection_db)), reflection_db, climb.weight)
        upright.append(
            MeasuredClimb(channel.runs.index(climb.flown), vertical, corrections, sighting_of(climb, vertical))
        )
    sphere = sphere_pattern(channel, [*circles, *others.values()])
    return ChannelPatterns(measured, upright, radials, sphere, crossings, near.apertures, far_field)
