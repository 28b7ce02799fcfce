"""One plane's greatest ERP in each direction, from all its circles and vertical runs.

If the licence names an elevation, the ERP there takes the place of the greatest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from antennas.aperture import Aperture
from core.arrays import floats
from core.results.model import HorizontalPattern, VerticalPattern
from postprocess.patterns.doubted import DoubtedClimb, DoubtedCut
from postprocess.uncertainty.doubts.doubt import Bounds, Doubt, worst_of
from postprocess.uncertainty.off_beam import (
    Change,
    Clues,
    KnownBeam,
    Sighting,
    bounded_change,
    seen_change,
    spread_loss_db,
)

# A circle gets a note if it may be this far below the beam's maximum.
_OFF_BEAM_DB = 0.5
# A vertical run's steps are averaged in fives, so that its highest is not its noisiest.
_CLIMB_STEPS = 5
# Nearer than this share of the far field's distance, a beam is too blurred for its slope to tell where its maximum is.
_BLURRED_SHARE = 0.25
# A tilt that was found through fringes is right within this share of the beamwidth.
_ROUGH_TILT_SHARE = 0.1
# Empirical: two cuts are compared within this much of the maximum, over at least so many degrees. The mean then keeps
# this share of one direction's error, and the transmitter's power may have changed by this standard deviation.
_STRONG_DB, _FEWEST_DEGREES, _AVERAGED_SHARE, _POWER_SIGMA_DB = 10.0, 45, 0.4, 0.1


@dataclass(frozen=True, eq=False)
class Beam:
    """What is known of a station's beam."""

    aperture: Aperture
    centre_height_m: float
    named_deg: float | None
    """The licence's elevation."""
    sightings: list[Sighting]
    verticals: list[VerticalPattern]
    """Of runs and of stacked circles."""

    @property
    def known(self) -> KnownBeam | None:
        """As it was best measured, or else as it is stated."""
        found = [each for each in self.verticals if np.isfinite(each.tilt_u95_deg) and self._is_main_lobe(each)]
        rough = [each for each in self.sightings if each.is_rough and each.has_peak and self._is_main_lobe(each)]
        if not found and rough:
            top_deg = rough[0].elevation_deg[rough[0].level_db.argmax()]
            return KnownBeam(float(top_deg), _ROUGH_TILT_SHARE * rough[0].width_deg, math.nan)
        if not found:
            return KnownBeam.stated(self.aperture)
        best = min(found, key=lambda each: each.tilt_u95_deg)
        return KnownBeam(best.tilt_deg, best.tilt_u95_deg, np.fmin(best.beamwidth_deg, best.extrapolated_beamwidth_deg))

    def _is_main_lobe(self, found: VerticalPattern | Sighting) -> bool:
        """A maximum may be a side lobe's, unless what was flown reaches the usual tilts or the stated one."""
        stated, (low_deg, high_deg) = KnownBeam.stated(self.aperture), self.aperture.usual_tilts_deg
        first_deg, last_deg = found.elevation_deg[[0, -1]]
        return bool(
            (first_deg <= high_deg and last_deg >= low_deg) or (stated and first_deg < stated.tilt_deg < last_deg)
        )

    def change(self, cut: DoubtedCut, cuts: list[DoubtedCut]) -> tuple[Change, Doubt | None]:
        """From a cut to the elevation that is judged, and the doubt that this raises if it is large."""
        pattern, named_deg = cut.measured.pattern, self.named_deg
        crossing = [each for each in self.sightings if each.spans(pattern.elevation_deg)]
        seeing = [each for each in crossing if (each.has_peak and self._is_main_lobe(each)) if named_deg is None]
        seeing += [each for each in crossing if named_deg is not None and each.spans(named_deg)]
        known = self.known
        if seeing:
            change = seen_change(seeing, pattern.elevation_deg, named_deg)
        else:
            blurred = pattern.radius_m < _BLURRED_SHARE * self.aperture.far_field_m
            clues = Clues(None, []) if blurred else Clues(cut.measured.slope, list(_steps(cut, cuts)))
            change = bounded_change(self.aperture, known, pattern.elevation_deg, named_deg, clues)
            if named_deg is None and self._least_rise_db(pattern) > change.most_db:
                # The beam is not where it was taken to be.
                change, known = Change(0.0, 0.0, math.inf), None
        width_deg = known.width_deg if known and np.isfinite(known.width_deg) else self.aperture.narrowest_deg
        change = change._replace(most_db=change.most_db + spread_loss_db(cut.measured.spread_deg, width_deg))
        # Of a cut that bounds nothing, it does not matter where it was flown.
        return change, self._doubt(pattern, change, known) if np.isfinite(cut.bounds.high_dbw).any() else None

    def lean_doubts(self, cut: DoubtedCut) -> list[Doubt]:
        """A vertical run may have been flown where the beam is highest, and the laps be furthest from it opposite."""
        known = self.known
        width_deg = known.width_deg if known and np.isfinite(known.width_deg) else self.aperture.narrowest_deg
        # A main lobe falls by 12 dB for each square of its width.
        lean_deg = cut.measured.lean_db_deg * width_deg**2 / 24
        most_db = 12 * (2 * lean_deg / width_deg) ** 2
        more_db = most_db if 2 * lean_deg < width_deg else math.inf
        return (
            [Doubt("beam_leans", {"lean_deg": min(lean_deg, width_deg)}, more_db=more_db)]
            if most_db > _OFF_BEAM_DB
            else []
        )

    def _least_rise_db(self, pattern: HorizontalPattern) -> float:
        """How much higher than at the cut's elevation any vertical pattern surely gets."""
        rises_db = [0.0]
        for each in self.verticals:
            near = np.abs(each.elevation_deg - pattern.elevation_deg) < _CLIMB_STEPS / 10
            if np.isfinite(here_db := np.fmax.reduce((each.erp_dbw + 3 * each.shape_sigma_db)[near], initial=np.nan)):
                rises_db.append(np.nanmax(each.erp_dbw - 3 * each.shape_sigma_db) - here_db)
        return float(max(rises_db))

    def _doubt(self, pattern: HorizontalPattern, change: Change, known: KnownBeam | None) -> Doubt | None:
        more_db, less_db = change.most_db - change.likely_db, change.likely_db - change.least_db
        most_db = float(max(np.max(change.most_db), -np.min(change.least_db)))
        target_deg = known.tilt_deg if known and self.named_deg is None else self.named_deg
        values = {"runs": pattern.runs, "elevation_deg": pattern.elevation_deg, "most_db": most_db}
        if target_deg is None:
            code, notable = "beam_unknown", most_db > _OFF_BEAM_DB
        else:
            code = "off_beam" if self.named_deg is None else "off_elevation"
            notable = np.max(np.abs(change.likely_db)) > _OFF_BEAM_DB or most_db > 3 * _OFF_BEAM_DB
            height_m = self.centre_height_m + pattern.radius_m * math.tan(math.radians(target_deg))
            values |= {"target_deg": target_deg, "height_m": height_m, "radius_m": pattern.radius_m}
            values["likely_db"] = float(np.max(change.likely_db))
        return Doubt(code + "_far" * math.isinf(most_db), values, more_db, less_db) if notable else None


@dataclass(frozen=True, eq=False)
class Greatest:
    bounds: Bounds
    doubts: list[Doubt]
    """Of the cuts that set the upper bound somewhere."""
    beam_doubts: dict[DoubtedCut, Doubt]
    """For those of them that may be off the beam."""


def greatest_erp(cuts: list[DoubtedCut], climbs: list[DoubtedClimb], beam: Beam) -> Greatest:
    """Any run may show that the ERP is high. The circle that bounds it most closely shows that it is no higher."""
    changes = [beam.change(cut, cuts) for cut in cuts]
    circles = [
        _moved(cut, change, beam).widened(beam.lean_doubts(cut)) for cut, (change, _) in zip(cuts, changes, strict=True)
    ]
    rows = floats([each.rows for each in (*circles, *_climb_bounds(climbs, beam.named_deg), Bounds.unknown())])
    low_dbw, plain_low_dbw, erp_dbw, plain_high_dbw, high_dbw = rows.transpose(1, 0, 2)
    # Where nothing bounds it, the strongest estimate stands.
    best = np.where(
        np.isfinite(high_dbw).any(axis=0), high_dbw.argmin(axis=0), np.nan_to_num(erp_dbw, nan=-np.inf).argmax(axis=0)
    )
    low_dbw, plain_low_dbw = low_dbw.max(axis=0), plain_low_dbw.max(axis=0)
    # All runs share the equipment's error, so one that is surely stronger than the best circle overrules it.
    common_db = 4 * max((cut.measured.pattern.common_sigma_db for cut in cuts), default=0.0)
    high_dbw = np.maximum(high_dbw.min(axis=0), low_dbw + common_db)
    plain_high_dbw = np.maximum(plain_high_dbw.min(axis=0), plain_low_dbw)
    estimate_dbw = np.clip(erp_dbw[best, np.arange(360)], plain_low_dbw, plain_high_dbw)
    measured = np.isfinite(estimate_dbw) | np.isfinite(high_dbw)
    used = [place for place in np.unique(best[measured]).tolist() if place < len(cuts)]
    beam_doubts = {cuts[place]: doubt for place in used if (doubt := changes[place][1])}
    doubts = [each for source in [cuts[place] for place in used] or climbs for each in source.doubts]
    doubts += [each for place in used for each in beam.lean_doubts(cuts[place])]
    bounds = Bounds(low_dbw, plain_low_dbw, estimate_dbw, plain_high_dbw, high_dbw)
    return Greatest(bounds, worst_of([*doubts, *beam_doubts.values()]), beam_doubts)


def _steps(cut: DoubtedCut, cuts: list[DoubtedCut]) -> Iterator[tuple[float, float, float]]:
    """The other sound cuts' elevations, and their mean levels over this one's, in its strong directions."""
    own = cut.measured.pattern
    for other in (
        each
        for each in cuts
        if each is not cut and not any(one.distorts for one in (*cut.doubts, *each.doubts) if math.isinf(one.size_db))
    ):
        pattern = other.measured.pattern
        both = np.isfinite(pattern.erp_dbw) & (own.erp_dbw > own.max_erp_dbw - _STRONG_DB)
        if both.sum() >= _FEWEST_DEGREES:
            sigma_db = float(np.median(np.hypot(own.shape_sigma_db, pattern.shape_sigma_db)[both]))
            # A ray that turns with the aircraft's height averages out round the circle, and a steady one does not.
            steady = "unobserved" in (*own.reflections.status, *pattern.reflections.status)
            sigma_db = math.hypot(sigma_db * (1 if steady else _AVERAGED_SHARE), _POWER_SIGMA_DB)
            yield pattern.elevation_deg, float((pattern.erp_dbw - own.erp_dbw)[both].mean()), sigma_db


def _moved(cut: DoubtedCut, change: Change, beam: Beam) -> Bounds:
    least_db, likely_db, most_db, is_seen = change
    if is_seen:
        bounds = cut.bounds.moved(likely_db, likely_db, likely_db).blurred(likely_db - least_db, most_db - likely_db)
    else:
        bounds = cut.bounds.moved(least_db, likely_db, most_db)
    if beam.named_deg is None:
        return bounds
    # Nearness lowers a beam's maximum, but raises its flanks.
    return bounds.moved(-sum(each.more_db for each in cut.doubts if each.code.startswith("near_field")), 0.0, 0.0)


def _climb_bounds(climbs: list[DoubtedClimb], named_deg: float | None) -> Iterator[Bounds]:
    """The least that each vertical run shows, at its own azimuth."""
    for climb in climbs:
        own = climb.measured.pattern
        flown = np.isfinite(own.erp_dbw)
        rows = climb.bounds.rows[:3, flown]
        if not np.isfinite(rows).all():
            continue
        rows, elevation_deg = uniform_filter1d(rows, _CLIMB_STEPS, axis=1, mode="nearest"), own.elevation_deg[flown]
        if named_deg is None or elevation_deg[0] <= named_deg <= elevation_deg[-1]:
            step = rows[0].argmax() if named_deg is None else np.abs(elevation_deg - named_deg).argmin()
            found = Bounds.unknown().rows
            found[:3, round(own.azimuth_deg) % 360] = rows[:, step]
            yield Bounds(*found)
