"""The horizontal pattern of one cut: corrected, reduced, and given its uncertainty."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from core.arrays import Bools, Floats, floats
from core.link import DIPOLE_GAIN_DBI
from core.smoothing import AZIMUTHS_DEG, Smoothing, reduce_by_azimuth, sectors
from postprocess.corrections.reflections.model import DB_PER_NEPER
from postprocess.corrections.reflections.prior import stands_on_ground
from postprocess.corrections.reflections.ring import CLIMB
from postprocess.corrections.reflections.treatment import Treatment, Witness, treat
from postprocess.options import AnalysisOptions
from postprocess.patterns.horizontal_notes import cut_notes
from postprocess.patterns.vertical import Profile
from postprocess.results import HorizontalPattern
from postprocess.selection.channels import Points
from postprocess.selection.cuts import CutSamples
from postprocess.uncertainty import flight_terms
from postprocess.uncertainty.equipment_terms import equipment_terms, stated_term
from postprocess.uncertainty.repeatability import agreement, lap_table
from postprocess.uncertainty.terms import Origin, Term, budget_table, ray_term, summarise

# Standard deviations of the vertical pattern's slope: with nothing known, and left over after a vertical run.
UNKNOWN_SLOPE_DB_DEG, _LEFT_SLOPE_DB_DEG, _LEFT_SLOPE_SHARE = 0.5, 0.05, 0.3
_STEEPEST_SLOPE_DB_DEG = 4.0


@dataclass(frozen=True, eq=False)
class HeightCorrection:
    points: Points
    """As if all had been flown at the cut's elevation."""
    slope_db_deg: float | None
    """None if no vertical run could be used."""

    @property
    def left_db_deg(self) -> float:
        if self.slope_db_deg is None:
            return UNKNOWN_SLOPE_DB_DEG
        return _LEFT_SLOPE_DB_DEG + _LEFT_SLOPE_SHARE * abs(self.slope_db_deg)


def correct_height(cut: CutSamples, profiles: list[Profile]) -> HeightCorrection:
    points, elevation_deg = cut.points, cut.elevation_deg
    usable = [each for each in profiles if each.is_clean and each.spans(elevation_deg - 0.3, elevation_deg + 0.3)]
    if not (usable and cut.is_circle):
        return HeightCorrection(points, None)
    grid_deg = elevation_deg + np.linspace(-3, 3, 121)
    shape_db = np.mean([each.smooth_db(grid_deg) for each in usable], axis=0)
    slope_db_deg = float(shape_db[65] - shape_db[55]) / 0.5
    # Near a null the vertical pattern of one azimuth says little about the others.
    if abs(slope_db_deg) > _STEEPEST_SLOPE_DB_DEG:
        return HeightCorrection(points, None)
    change_db = np.interp(points.elevation_deg, grid_deg, shape_db - shape_db[60])
    return HeightCorrection(replace(points, erp_dbw=points.erp_dbw - change_db), slope_db_deg)


def horizontal_pattern(
    cut: CutSamples, profiles: list[Profile], witnesses: list[Witness], options: AnalysisOptions
) -> tuple[HorizontalPattern, Points]:
    """The pattern, still without its verdicts, and the cut's points with the ray removed."""
    transmitter, smoothing = cut.channel.transmitter, options.smoothing
    level = correct_height(cut, profiles)
    treated = treat(cut, level.points, options.reflections == "auto", witnesses, level.left_db_deg)
    points = replace(level.points, erp_dbw=level.points.erp_dbw - treated.ray_db)
    along = points.azimuth_deg, points.erp_dbw
    reduced = reduce_by_azimuth(*along, smoothing, treated.weight)
    erp_dbw, measured = reduced.mean_db, reduced.count > 0
    geometry, agreed = flight_terms.flown_geometry(cut), agreement(points, treated.weight)
    systems = [each.flight.setup.system for each in cut.runs]
    clock_s = treated.rings[0].clock_s if treated.rings else None
    left_db_deg = level.left_db_deg
    if treated.rings:
        fit = treated.rings[0].best
        left_db_deg = float(np.hypot(fit.unknowns[CLIMB].coefficients[0], fit.sigma(CLIMB)[0]))
    own = stands_on_ground(cut.channel, cut.runs[0])
    terms = [
        *equipment_terms(systems, transmitter),
        flight_terms.distance_term(
            geometry.range_m, geometry.elevation_deg, geometry.horizontal_sigma_m, geometry.vertical_sigma_m
        ),
        *flight_terms.pointing_terms(cut, geometry, erp_dbw, clock_s),
        flight_terms.height_term(cut, geometry, level.slope_db_deg or 0.0, left_db_deg, stated_term("height", systems)),
        *([stated_term("reflections", systems)] if own else _ray_terms(cut, treated, measured, smoothing)),
        *flight_terms.scatter_terms(reduced, agreed, DB_PER_NEPER * treated.strongest * (not own)),
    ]
    sharp = reduced if smoothing == Smoothing() else reduce_by_azimuth(*along, Smoothing(), treated.weight)
    terms.append(flight_terms.smoothing_term(erp_dbw, sharp.mean_db))
    if cut.channel.drift:
        terms.append(Term("drift", np.full(360, 2 * cut.channel.drift.sigma_db), "normal", "flight"))
    spread, budget = summarise(terms, measured), budget_table(terms, measured)
    reflections = _reflection_record(treated, measured, own, options.reflections)
    pattern = HorizontalPattern(
        frequency_hz=transmitter.frequency_hz,
        polarisation=cut.channel.polarisation,
        transmitter=transmitter.name,
        elevation_deg=cut.elevation_deg,
        radius_m=float(points.radius_m.mean()),
        path="circle" if cut.is_circle else "irregular",
        calibrated=not any(each.flight.doubts for each in cut.runs),
        runs=[each.number for each in cut.runs],
        laps=float(agreed.laps[measured].mean()),
        azimuth_deg=AZIMUTHS_DEG,
        erp_dbw=erp_dbw,
        eirp_dbw=erp_dbw + DIPOLE_GAIN_DBI,
        uncorrected_erp_dbw=reduce_by_azimuth(points.azimuth_deg, cut.points.erp_dbw, smoothing).mean_db,
        low_dbw=erp_dbw + spread.below_db,
        high_dbw=erp_dbw + spread.above_db,
        common_sigma_db=spread.common_sigma_db,
        shape_sigma_db=spread.shape_sigma_db,
        spread_db=reduced.spread_db,
        count=reduced.count,
        flown_elevation_deg=geometry.elevation_deg,
        height_corrected=level.slope_db_deg is not None,
        reflections=reflections,
        repeatability={"lap_rms_db": agreed.lap_rms_db, "laps": lap_table(cut, points, agreed)},
        u95_db=budget["expanded_db"],
        budget=budget,
        notes=cut_notes(cut, reduced, agreed, reflections["status"], clock_s),
    )
    return pattern, replace(cut.points, erp_dbw=cut.points.erp_dbw - treated.ray_db)


def _ray_terms(cut: CutSamples, treated: Treatment, measured: Bools, smoothing: Smoothing) -> list[Term]:
    def widest(by_degree: Floats) -> Floats:
        """A window carries its neighbours' doubts."""
        return floats(maximum_filter1d(by_degree, 2 * int(smoothing.width_deg / 2) + 1, mode="wrap"))

    terms = []
    if not treated.corrected[measured].all():
        stated = cut.runs[0].flight.setup.system.uncertainty.reflections_db is not None
        seen = (treated.observed | (treated.weakest > 0))[measured].mean() > 0.5
        origin: Origin = "flight" if seen else "settings" if stated else "default"
        terms.append(ray_term(treated.weakest, widest(treated.strongest), origin))
    if treated.corrected.any():
        terms.append(Term("reflection_fit", 2 * widest(treated.sigma_db), "normal", "flight"))
    return terms


def _reflection_record(treated: Treatment, measured: Bools, own: bool, mode: str) -> dict[str, Any]:
    status = ["own"] * 360 if own else treated.status()
    fitted = [ring.ray for ring in treated.rings if ring.ray] if np.isfinite(treated.amplitude).any() else []
    left_in = measured & ~treated.corrected & (not own)
    return {
        "mode": mode,
        "status": [each if seen else None for each, seen in zip(status, measured, strict=True)],
        "corrected_sectors_deg": sectors(treated.corrected),
        "amplitude": treated.amplitude,
        "amplitude_bound": np.where(left_in, treated.strongest, np.nan),
        "ground_below_antenna_m": float(np.median(fitted[0].local_mast_m)) if fitted else np.nan,
    }
