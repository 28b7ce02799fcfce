"""The horizontal pattern of one cut: corrected, reduced, and given its uncertainty."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.arrays import Bools, Floats, floats
from core.fix_accuracy import fix_sigmas_m
from core.link import DIPOLE_GAIN_DBI
from core.results.model import HorizontalPattern, Origin, RayStatus, Reflections, Repeatability
from core.smoothing import AZIMUTHS_DEG, Smoothing, degree_of, mean_by_degree, reduce_by_azimuth, sectors
from planning.terrain_ray import TerrainRay
from postprocess.corrections.drift import Drift
from postprocess.corrections.height import HeightCorrection, correct_height
from postprocess.corrections.reflections.model import CLIMB, DB_PER_NEPER
from postprocess.corrections.reflections.prior import stands_on_ground
from postprocess.corrections.reflections.separation import Separation, separation_of
from postprocess.corrections.reflections.treatment import Treatment, Witness, treat
from postprocess.corrections.reflections.vertical_runs import FittedClimb
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal_notes import cut_notes
from postprocess.selection.channels import Points, stage_notes, stage_values
from postprocess.selection.cuts import CutSamples
from postprocess.selection.stage import NEAR_FIELD
from postprocess.uncertainty import flight_terms
from postprocess.uncertainty.equipment_terms import equipment_terms, stated_term
from postprocess.uncertainty.repeatability import agreement, lap_table
from postprocess.uncertainty.terms import Term, budget_table, ray_term, summarise

# These are empirical. A cut shows its slope with elevation if this share of it is free of any ray stronger than this,
# the fixes' heights err by under this share of the wander, and the data outweighs the prior.
_MOSTLY_FREE, _HARMLESS_RAY, _HEIGHT_ERROR_SHARE, _LEAST_KNOWN = 0.8, 0.1, 0.25, 0.5


@dataclass(frozen=True, eq=False)
class CorrectedCut:
    cut: CutSamples
    height: HeightCorrection
    treated: Treatment
    separation: Separation
    points: Points
    """The cut's, corrected for height and for the ground's ray and scatter."""


def correct_cut(
    cut: CutSamples,
    climbs: list[FittedClimb],
    witnesses: list[Witness],
    terrain: TerrainRay | None,
    options: AnalysisOptions,
) -> CorrectedCut:
    """Corrects a cut for height, and then for the ground's ray and scatter."""
    height = correct_height(cut, [] if "height" in options.without else climbs)
    remove = options.reflections == "auto"
    treated = treat(cut, height.points, remove, witnesses, height.left_db_deg, terrain)
    points, separation = replace(height.points, erp_dbw=height.points.erp_dbw - treated.ray_db), Separation()
    if not stands_on_ground(cut.channel, cut.runs[0]):
        separation = separation_of(cut, points, treated, height.left_db_deg, terrain, remove)
    if separation.separated.any():
        points = replace(points, erp_dbw=points.erp_dbw + separation.change_db[degree_of(points.azimuth_deg)])
    return CorrectedCut(cut, height, treated, separation, points)


def horizontal_pattern(corrected: CorrectedCut, drift: Drift | None, options: AnalysisOptions) -> HorizontalPattern:
    """Averages a corrected cut by degree, and works out its budget and interval. It has no verdicts yet."""
    cut, height, treated, points = corrected.cut, corrected.height, corrected.treated, corrected.points
    transmitter, smoothing = cut.channel.transmitter, options.smoothing
    along = points.azimuth_deg, points.erp_dbw
    reduced = reduce_by_azimuth(*along, smoothing, treated.weight)
    erp_dbw, measured = reduced.mean_db, reduced.count > 0
    geometry, agreed = flight_terms.flown_geometry(cut), agreement(points, treated.weight)
    systems = [each.flight.setup.system for each in cut.runs]
    clock_s = treated.rings[0].clock_s if treated.rings else None
    left_db_deg = height.left_db_deg
    if treated.rings:
        # The ring's fit measures the slope that the correction for height left in.
        fit = treated.rings[0].best
        left_db_deg = float(np.hypot(fit.unknowns[CLIMB].coefficients[0], fit.sigma(CLIMB)[0]))
    own = stands_on_ground(cut.channel, cut.runs[0])
    terms = [
        *equipment_terms(cut.runs, transmitter),
        *flight_terms.stage_terms(cut.runs, degree_of(points.azimuth_deg), 360),
        flight_terms.distance_term(
            geometry.range_m, geometry.elevation_deg, geometry.horizontal_sigma_m, geometry.vertical_sigma_m
        ),
        *flight_terms.pointing_terms(cut, geometry, erp_dbw, clock_s),
        flight_terms.height_term(
            cut, geometry, height.slope_db_deg or 0.0, left_db_deg, stated_term("height", systems)
        ),
        *([stated_term("reflections", systems)] if own else _ray_terms(corrected, measured, smoothing)),
    ]
    # Where the scatter was separated, its own term holds the noise and what differs between laps.
    scatter = flight_terms.scatter_terms(reduced, agreed, DB_PER_NEPER * treated.strongest * (not own))
    terms += [replace(each, value=np.where(corrected.separation.separated, 0.0, each.value)) for each in scatter]
    sharp = reduced if smoothing == Smoothing() else reduce_by_azimuth(*along, Smoothing(), treated.weight)
    terms.append(flight_terms.smoothing_term(erp_dbw, sharp.mean_db))
    if drift:
        terms.append(Term("drift", np.full(360, 2 * drift.sigma_db), "normal", "flight"))
    spread, budget = summarise(terms, measured), budget_table(terms, measured)
    reflections = _reflection_record(corrected, measured, own, options.reflections)
    near_db = stage_values(cut.runs, NEAR_FIELD)
    raw_dbw = cut.points.erp_dbw - near_db
    return HorizontalPattern(
        frequency_hz=transmitter.frequency_hz,
        polarisation=cut.channel.polarisation,
        transmitter=transmitter.name,
        elevation_deg=cut.elevation_deg,
        radius_m=float(points.radius_m.mean()),
        path="circle" if cut.is_circle else "irregular",
        calibrated=not any(each.flight.uncalibrated for each in cut.runs),
        runs=sorted({each.number for each in cut.runs}),
        laps=float(agreed.laps[measured].mean()),
        azimuth_deg=AZIMUTHS_DEG,
        erp_dbw=erp_dbw,
        eirp_dbw=erp_dbw + DIPOLE_GAIN_DBI,
        uncorrected_erp_dbw=reduce_by_azimuth(points.azimuth_deg, raw_dbw, smoothing).mean_db,
        low_dbw=erp_dbw + spread.below_db,
        high_dbw=erp_dbw + spread.above_db,
        common_sigma_db=spread.common_sigma_db,
        shape_sigma_db=spread.shape_sigma_db,
        near_field_db=mean_by_degree(points.azimuth_deg, near_db) if near_db.any() else None,
        spread_db=reduced.spread_db,
        count=reduced.count,
        flown_elevation_deg=geometry.elevation_deg,
        height_corrected=height.slope_db_deg is not None,
        reflections=reflections,
        repeatability=Repeatability(lap_rms_db=agreed.lap_rms_db, laps=lap_table(cut, points, agreed)),
        u95_db=budget.expanded_db,
        budget=budget,
        notes=[*cut_notes(cut, reduced, agreed, reflections.status, clock_s), *stage_notes(cut.runs)],
    )


def is_free_of_ray(corrected: CorrectedCut) -> bool:
    free = corrected.treated.corrected | (corrected.treated.strongest < _HARMLESS_RAY)
    return bool(free[corrected.points.degrees].mean() > _MOSTLY_FREE)


def elevation_slope(corrected: CorrectedCut) -> tuple[float, float] | None:
    """The level's slope with elevation that the aircraft's wander shows, and its standard uncertainty.

    None if a ground reflection, or the error of the fixes' heights, may have made or hidden it.
    """
    height, treated = corrected.height, corrected.treated
    if len(treated.rings) != 1:
        return None
    fit, prior_db_deg = treated.rings[0].best, height.left_db_deg
    fixes = corrected.cut.runs[0].flight.track.fixes
    error_deg = np.degrees(np.median(fix_sigmas_m(fixes)[1]) / fit.blocks.centre.radius_m)
    # The fit draws the slope towards its prior of zero, which is undone.
    known = 1 - float(fit.sigma(CLIMB)[0] / prior_db_deg) ** 2
    is_clear = error_deg < _HEIGHT_ERROR_SHARE * fit.blocks.elevation_deg.std() and known > _LEAST_KNOWN
    if not (is_clear and is_free_of_ray(corrected)):
        return None
    slope_db_deg = (height.slope_db_deg or 0.0) + float(fit.unknowns[CLIMB].coefficients[0]) / known
    return slope_db_deg, float(fit.sigma(CLIMB)[0] / np.sqrt(known))


def _ray_terms(corrected: CorrectedCut, measured: Bools, smoothing: Smoothing) -> list[Term]:
    """The terms for a ray that was left in, for the errors of removing it or the scatter, and for a steady one."""
    cut, treated, separation = corrected.cut, corrected.treated, corrected.separation
    left_in = ~treated.corrected & ~separation.separated

    def widest(by_degree: Floats) -> Floats:
        """The greatest value within the smoothing window, which carries its neighbours' doubts."""
        return floats(maximum_filter1d(by_degree, 2 * int(smoothing.width_deg / 2) + 1, mode="wrap"))

    terms = []
    if left_in[measured].any():
        stated = cut.runs[0].flight.setup.system.uncertainty.reflections_db is not None
        seen = (treated.observed | (treated.weakest > 0))[measured].mean() > 0.5
        origin: Origin = "flight" if seen else "settings" if stated else "default"
        terms.append(ray_term(treated.weakest * left_in, widest(treated.strongest * left_in), origin))
    if treated.corrected.any():
        terms.append(Term("reflection_fit", 2 * widest(treated.sigma_db), "normal", "flight"))
    for source, sigma_db in (("scatter", separation.sigma_db), ("steady_reflection", separation.steady_db)):
        terms += [Term(source, 2 * sigma_db, "normal", "flight")] * bool(sigma_db.any())
    return terms


def _reflection_record(
    corrected: CorrectedCut, measured: Bools, own: bool, mode: Literal["auto", "off"]
) -> Reflections:
    treated, separation = corrected.treated, corrected.separation
    status: list[RayStatus] = (
        ["own"] * 360 if own else np.where(separation.separated, "separated", treated.status()).tolist()
    )
    fitted = [ring.ray for ring in treated.rings if ring.ray] if np.isfinite(treated.amplitude).any() else []
    left_in = measured & ~treated.corrected & (not own)
    return Reflections(
        mode=mode,
        status=[each if seen else None for each, seen in zip(status, measured, strict=True)],
        corrected_sectors_deg=sectors(treated.corrected),
        amplitude=treated.amplitude,
        amplitude_bound=np.where(left_in, treated.strongest, np.nan),
        ground_below_antenna_m=float(np.median(fitted[0].local_mast_m)) if fitted else np.nan,
        series_order=separation.order,
    )
