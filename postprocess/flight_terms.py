"""The terms of the budget that come from the flight itself, by azimuth (SM.2056 Annex 1 §8.2)."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, floats
from core.flight import Fixes, Quality
from postprocess.cuts import Cut
from postprocess.repeatability import Agreement
from postprocess.smoothing import Reduced, mean_by_degree
from postprocess.uncertainty import Term

# Standard deviations of a horizontal coordinate, for a receiver that reports none. Heights are twice as poor.
_TYPICAL_SIGMA_M = {Quality.RTK_FIXED: 0.03, Quality.RTK_FLOAT: 0.5, Quality.DIFFERENTIAL: 1.0, Quality.SBAS: 1.0}
_UNAIDED_SIGMA_M = 2.5
# §5.1 asks for positions good to about 2 m.
_DEFAULT_SITE_UNCERTAINTY_M = 2.0


@dataclass(frozen=True, eq=False)
class Geometry:
    """Means by degree of azimuth. The sigmas join the aircraft's and the phase centre's."""

    range_m: Floats
    elevation_deg: Floats
    horizontal_sigma_m: Floats
    vertical_sigma_m: Floats


def flown_geometry(cut: Cut) -> Geometry:
    azimuths, horizontals, verticals = [], [], []
    for each in cut.passes:
        # A tenth of a second apart is enough for what changes only with the fixes.
        rows = np.unique(each.sortie.track.fix_before(each.points.time_s), return_index=True)
        fixes = each.sortie.track.fixes.take(rows[0])
        site, offset_m = each.sortie.setup.site.antenna, each.sortie.setup.system.antenna.offset_m
        horizontal_m, vertical_m = fix_sigmas_m(fixes)
        # Without attitude, allow 10° of bank or drift on the lever arm.
        arm_m = np.where(np.isnan(fixes.roll_deg), np.linalg.norm(offset_m) * np.radians(10), 0.0)
        azimuths.append(each.points.azimuth_deg[rows[1]])
        horizontals.append(horizontal_m**2 + arm_m**2 + _site_sigma_m(site.position_uncertainty_m) ** 2)
        verticals.append(vertical_m**2 + _site_sigma_m(site.height_uncertainty_m) ** 2)
    azimuth_deg, points = np.concatenate(azimuths), cut.points
    sigmas_m = []
    for variances in map(np.concatenate, (horizontals, verticals)):
        sigmas_m.append(np.sqrt(np.nan_to_num(mean_by_degree(azimuth_deg, variances), nan=variances.mean())))
    means = (mean_by_degree(points.azimuth_deg, values) for values in (points.range_m, points.elevation_deg))
    return Geometry(*means, *sigmas_m)


def fix_sigmas_m(fixes: Fixes) -> tuple[Floats, Floats]:
    """Horizontal and vertical: what the receiver reports, or else what its kind of fix typically gives."""
    typical_m = np.full(len(fixes), _UNAIDED_SIGMA_M)
    for quality, sigma_m in _TYPICAL_SIGMA_M.items():
        typical_m[fixes.quality == quality] = sigma_m
    return (
        np.where(fixes.sigma_horizontal_m > 0, fixes.sigma_horizontal_m, typical_m),
        np.where(fixes.sigma_vertical_m > 0, fixes.sigma_vertical_m, 2 * typical_m),
    )


def _site_sigma_m(stated_m: float | None) -> float:
    return (_DEFAULT_SITE_UNCERTAINTY_M if stated_m is None else stated_m) / 2


def distance_term(geometry: Geometry) -> Term:
    elevation = np.radians(geometry.elevation_deg)
    sigma_m = np.hypot(geometry.horizontal_sigma_m * np.cos(elevation), geometry.vertical_sigma_m * np.sin(elevation))
    return Term("distance", 200 * sigma_m / geometry.range_m, "normal", "flight", "%", 2.0)


def scatter_terms(reduced: Reduced, agreed: Agreement) -> list[Term]:
    """Noise averages down with samples, and what differs between laps only with laps."""
    noise_db = 2 * agreed.noise_db / np.sqrt(reduced.effective_count)
    terms = [Term("noise", noise_db, "normal", "flight", dof=agreed.noise_dof)]
    if np.isfinite(agreed.lap_rms_db):
        between_db = floats(2 * agreed.between_laps_db / np.sqrt(np.maximum(agreed.laps, 1)))
        terms.append(Term("repeatability", between_db, "normal", "flight", dof=agreed.between_laps_dof))
    return terms
