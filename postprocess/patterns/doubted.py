"""One channel's patterns with their doubts, which widen their intervals and become their notes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from antennas.aperture import Aperture
from core.arrays import Floats
from core.flight import Flag
from core.results.model import Crossing, HorizontalPattern, Note, VerticalPattern
from core.samples import Samples
from core.smoothing import Smoothing, reduce_by_azimuth
from core.units import decibels, power_ratio
from postprocess.corrections.reflections.treatment import STRONGEST_BOUND
from postprocess.patterns.channel import ChannelPatterns, MeasuredClimb, MeasuredCut
from postprocess.selection.channels import ChannelRun, ChannelSamples
from postprocess.selection.cuts import CutSamples
from postprocess.selection.prepared import PreparedFlight
from postprocess.uncertainty.doubts.doubt import Bounds, Doubt, blocking, worst_of
from postprocess.uncertainty.doubts.levels import censored, crowding_doubts, level_doubts
from postprocess.uncertainty.doubts.place import Surroundings, ground_wave_doubts, near_field_doubts
from postprocess.uncertainty.doubts.receiver import receiver_doubts

P = TypeVar("P", HorizontalPattern, VerticalPattern)

_HIGHEST_MW_HZ = 3e6
# The budget's term for timing is linear, which holds while a clock's error turns the pattern by less than this.
_MOST_TURN_DEG = 2.0
# A circle and a vertical run disagree beyond this much and so many standard uncertainties, outside the circle's nulls.
_AGREEING_DB, _AGREEING_SIGMAS, _NULL_DB = 0.5, 3.0, 15.0
# No antenna that is measured from the air hides a lobe in a gap this narrow.
_BRIDGED_DEG = 2


@dataclass(frozen=True, eq=False)
class DoubtedCut:
    measured: MeasuredCut
    doubts: list[Doubt]
    bounds: Bounds
    """At the cut's elevation. They also reach into its narrow gaps, and to where the receiver's range ended."""

    @property
    def pattern(self) -> HorizontalPattern:
        return _widened(self.measured.pattern, self.doubts)


@dataclass(frozen=True, eq=False)
class DoubtedClimb:
    measured: MeasuredClimb
    doubts: list[Doubt]

    @property
    def pattern(self) -> VerticalPattern:
        return _widened(self.measured.pattern, self.doubts)

    @property
    def shows_beam(self) -> bool:
        """Whether its shape is the beam's at its own distance, as that of a stuck or compressed receiver is not."""
        return not any(each.distorts and not each.code.startswith("near_field") for each in self.doubts)

    @property
    def bounds(self) -> Bounds:
        """By elevation."""
        own = self.measured.pattern
        return Bounds.of(own.low_dbw, own.erp_dbw, own.high_dbw).widened(self.doubts)


def doubted_patterns(
    channel: ChannelSamples,
    cuts: list[CutSamples],
    found: ChannelPatterns,
    aperture: Aperture,
    surroundings: dict[PreparedFlight, Surroundings],
) -> tuple[list[DoubtedCut], list[DoubtedClimb]]:
    everywhere, far_field = level_doubts(channel), {channel.runs[each] for each in found.far_field}

    def doubts_of(runs: list[ChannelRun], pattern: HorizontalPattern | VerticalPattern) -> list[Doubt]:
        doubts = list(everywhere)
        for flown in runs:
            doubts += [blocking(f"uncalibrated_{cause}") for cause in flown.flight.uncalibrated]
            doubts += [*receiver_doubts(channel, flown), *crowding_doubts(channel, flown)]
            doubts += surroundings[flown.flight].doubts(flown)
        ranges_m = [float(np.median(each.points.range_m)) for each in runs]
        upright = isinstance(pattern, VerticalPattern)
        as_flown_m = [range_m for range_m, each in zip(ranges_m, runs, strict=True) if each not in far_field]
        doubts += near_field_doubts(aperture, min(as_flown_m, default=np.inf), pattern.erp_dbw, upright=upright)
        if any(note.code == "aperture_unexplained" for note in pattern.notes):
            # The size that bounds the near field is itself in doubt.
            doubts.append(blocking("aperture_unexplained", distorts=True))
        if channel.frequency_hz < _HIGHEST_MW_HZ:
            doubts += ground_wave_doubts(aperture.wavelength_m, max(ranges_m))
        return doubts

    circles = [
        [*doubts_of(cut.runs, each.pattern), *_path_doubts(cut, each.pattern), *_step_doubts(each)]
        for cut, each in zip(cuts, found.cuts, strict=True)
    ]
    climbs = [doubts_of([channel.runs[each.place]], each.pattern) for each in found.climbs]
    for measured, of_cut in zip(found.cuts, circles, strict=True):
        for climb, of_climb in zip(found.climbs, climbs, strict=True):
            if difference_db := _disagreement_db(measured.pattern, climb, found.crossings):
                values = {"difference_db": abs(difference_db), "runs": [*measured.pattern.runs, *climb.pattern.runs]}
                more_db, less_db = max(difference_db, 0.0), max(-difference_db, 0.0)
                of_cut.append(Doubt("runs_disagree", values, more_db, less_db))
                of_climb.append(Doubt("runs_disagree", values, less_db, more_db))
    # A circle that agrees with a vertical run is as doubtful as that run.
    for measured, of_cut in zip(found.cuts, circles, strict=True):
        for climb, of_climb in zip(found.climbs, climbs, strict=True):
            if not _disagreement_db(measured.pattern, climb, found.crossings):
                of_cut += [each for each in of_climb if each.code == "runs_disagree"]
    doubted = []
    for cut, measured, doubts in zip(cuts, found.cuts, map(worst_of, circles), strict=True):
        doubted.append(DoubtedCut(measured, doubts, _own_bounds(cut, measured.pattern).widened(doubts)))
    return doubted, [DoubtedClimb(each, worst_of(doubts)) for each, doubts in zip(found.climbs, climbs, strict=True)]


def _path_doubts(cut: CutSamples, pattern: HorizontalPattern) -> Iterator[Doubt]:
    """Those that the pattern's own notes raise."""
    turn_deg_s = max(abs(each.run.sweep_deg) / max(each.run.end_s - each.run.start_s, 1e-3) for each in cut.runs)
    for note in pattern.notes:
        turned = note.code == "clock_suspect" and abs(note.values["offset_s"]) * turn_deg_s > _MOST_TURN_DEG
        if turned or note.code == "no_circle":
            yield blocking(note.code, note.values, distorts=True)


def _step_doubts(cut: MeasuredCut) -> Iterator[Doubt]:
    """Any one of the laps may be the right one."""
    if len(steps_db := cut.steps_db):
        values = {"difference_db": float(np.ptp(steps_db)), "runs": cut.pattern.runs}
        below_db = float(decibels(power_ratio(steps_db).mean()) - steps_db.min())
        yield Doubt("laps_disagree", values, float(steps_db.max()), below_db)


def _disagreement_db(pattern: HorizontalPattern, climb: MeasuredClimb, crossings: list[Crossing]) -> float:
    """A vertical run's level less a circle's, where it crossed it. It is 0 unless their uncertainties leave no room."""
    sighting, degree = climb.sighting, round(climb.pattern.azimuth_deg) % 360
    crossed = [
        each for each in crossings if (each.run, each.elevation_deg) == (climb.pattern.runs[0], pattern.elevation_deg)
    ]
    if not (sighting and crossed and pattern.erp_dbw[degree] > pattern.max_erp_dbw - _NULL_DB):
        return 0.0
    difference_db = min(crossed, key=lambda each: abs(each.azimuth_deg - climb.pattern.azimuth_deg)).difference_db
    flown = np.isfinite(climb.pattern.shape_sigma_db)
    own_db = np.interp(pattern.elevation_deg, climb.pattern.elevation_deg[flown], climb.pattern.shape_sigma_db[flown])
    room_db = _AGREEING_DB + _AGREEING_SIGMAS * np.hypot(own_db, pattern.shape_sigma_db[degree])
    return difference_db if abs(difference_db) > room_db else 0.0


def _own_bounds(cut: CutSamples, pattern: HorizontalPattern) -> Bounds:
    """A level that was overloaded is at least what was read, and one near the noise is at most that."""
    low_dbw, erp_dbw, high_dbw = pattern.low_dbw, pattern.erp_dbw, pattern.high_dbw
    if (missing := np.isnan(erp_dbw)).any():
        ray = np.fmax.reduce([*pattern.reflections.amplitude, *pattern.reflections.amplitude_bound], initial=0.0)
        ray, common_db = min(ray, STRONGEST_BOUND), 2 * pattern.common_sigma_db
        overloaded_dbw, weak_dbw = (_censored_dbw(cut, flag) for flag in (Flag.OVERLOAD, Flag.NOISE_FLOOR))
        low_dbw = np.where(missing, overloaded_dbw - common_db - 20 * np.log10(1 + ray), low_dbw)
        high_dbw = np.where(missing, weak_dbw + common_db - 20 * np.log10(1 - ray), high_dbw)
        known = np.flatnonzero(~missing)
        after = np.searchsorted(known, np.arange(360))
        sides = known[after - 1], known[after % len(known)]
        narrow = missing & ((sides[1] - sides[0] - 1) % 360 <= _BRIDGED_DEG) & np.isnan(overloaded_dbw)
        low_dbw = np.where(narrow & np.isnan(weak_dbw), np.minimum(*(low_dbw[each] for each in sides)), low_dbw)
        high_dbw = np.where(narrow, np.maximum(*(high_dbw[each] for each in sides)), high_dbw)
        erp_dbw = np.where(narrow & np.isnan(weak_dbw), (erp_dbw[sides[0]] + erp_dbw[sides[1]]) / 2, erp_dbw)
    return Bounds.of(low_dbw, erp_dbw, high_dbw)


def _censored_dbw(cut: CutSamples, flag: Flag) -> Floats:
    samples = Samples.join([censored(each, flag) for each in cut.runs])
    return reduce_by_azimuth(samples.azimuth_deg, samples.erp_dbw, Smoothing()).mean_db


def _widened(pattern: P, doubts: list[Doubt]) -> P:
    """A bound widens the interval. Where there is none, only the note can say so."""
    less_db, more_db = (
        sum((np.nan_to_num(getattr(each, key), posinf=0.0) for each in doubts), np.zeros(1))
        for key in ("less_db", "more_db")
    )
    said = {note.code for note in pattern.notes}
    # That levels are uncalibrated is said once, of the whole analysis.
    added: list[Note] = [
        each.note for each in doubts if each.code not in said and not each.code.startswith("uncalibrated")
    ]
    return replace(
        pattern, low_dbw=pattern.low_dbw - less_db, high_dbw=pattern.high_dbw + more_db, notes=[*pattern.notes, *added]
    )
