"""One flight file made ready for analysis: its samples, its legs, and the reason for each sample left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Bools
from core.chain import NOISE_MARGIN_DB, ReceiveChain
from core.errors import InputError
from core.flight import Flag, Flight
from core.samples import Samples, measure
from core.settings.setup import Setup
from core.track import Track
from postprocess import exclusions
from postprocess.checks import checked_track, refuse_disjoint
from postprocess.detection import detect_legs, moving_legs, recorded_legs
from postprocess.legs import Leg
from postprocess.options import AnalysisOptions, Selection


@dataclass(frozen=True, eq=False)
class Sortie:
    flight: Flight
    setup: Setup
    track: Track
    samples: Samples
    """In order of time."""
    legs: list[Leg]
    doubts: list[str]
    """Why its levels are not absolute: `no_unit`, `no_gain`, `receiver`."""

    def between(self, start_s: float, end_s: float) -> Samples:
        """A view, so that flags set on it are the sortie's."""
        time_s = self.samples.time_s
        return self.samples.take(slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right")))

    def during(self, leg: Leg) -> Samples:
        return self.between(leg.start_s, leg.end_s)


def prepare(flights: list[Flight], options: AnalysisOptions, clock_offset_s: float = 0.0) -> list[Sortie]:
    selection = options.selection
    sorties = [_measured(flight, options, clock_offset_s) for flight in flights]
    if selection.keep_transit or not any(leg.kind == "circle" for sortie in sorties for leg in sortie.legs):
        sorties = [replace(sortie, legs=sortie.legs + moving_legs(sortie.track, sortie.legs)) for sortie in sorties]
    for sortie in sorties:
        sortie.legs.sort(key=lambda leg: leg.start_s)
        _exclude(sortie, selection)
    numbered = [(sortie, leg) for sortie in sorties for leg in sortie.legs]
    for excluded in (each for each in selection.exclude if each.key == "run"):
        if not 1 <= excluded.low <= excluded.high <= len(numbered):
            raise InputError(
                f"--exclude {excluded.text}: the runs are numbered 1 to {len(numbered)}; see runs-flown.csv."
            )
        for sortie, leg in numbered[int(excluded.low) - 1 : int(excluded.high)]:
            sortie.during(leg).flags[:] |= np.uint16(Flag.USER_EXCLUDED)
    return sorties


def each_channel(samples: Samples) -> Iterator[tuple[float, int, Bools]]:
    """Each frequency and polarisation, with its rows."""
    for frequency_hz in np.unique(samples.frequency_hz).tolist():
        tuned = samples.frequency_hz == frequency_hz
        for code in np.flatnonzero(np.bincount(samples.polarisation[tuned])).tolist():
            yield frequency_hz, code, tuned & (samples.polarisation == code)


def _measured(flight: Flight, options: AnalysisOptions, clock_offset_s: float) -> Sortie:
    own = flight.provenance.inputs
    kept = {role: file for role, file in own.items() if role.split("/")[0] not in options.settings}
    setup = Setup.from_inputs(kept | options.settings, flight.name)
    track, chain, levels = checked_track(flight.fixes, setup, flight.name), ReceiveChain.of(setup), flight.levels
    if not (np.diff(levels.time_s) >= 0).all():
        levels = levels.take(np.argsort(levels.time_s, kind="stable"))
    refuse_disjoint(track, levels.time_s - clock_offset_s, f"the track of {flight.name}", "its level log")
    is_field = flight.provenance.level_unit == "dBuV/m"
    if is_field and "system" in options.settings:
        # The field strength was measured; only the level that stands for it depends on the system file.
        stored = ReceiveChain.of(Setup.from_inputs(own, flight.name))
        now_dbi, then_dbi = (each.gain_dbi(levels.frequency_hz, levels.polarisation) for each in (chain, stored))
        levels = replace(levels, level_dbm=levels.level_dbm + now_dbi - then_dbi)
    doubts = {
        "no_unit": flight.provenance.level_unit is None,
        "no_gain": not (chain.calibrated or is_field),
        "receiver": any(each and not each.calibrated for each in (setup.system.receiver, setup.system.second_receiver)),
    }
    legs = recorded_legs(track, flight.runs) if options.selection.runs == "recorded" else []
    samples = measure(levels, track, chain, clock_offset_s)
    return Sortie(flight, setup, track, samples, legs or detect_legs(track), [key for key in doubts if doubts[key]])


def _exclude(sortie: Sortie, selection: Selection) -> None:
    samples = sortie.samples
    if selection.noise_floor_dbm is not None:
        near_noise = samples.level_dbm < selection.noise_floor_dbm + NOISE_MARGIN_DB
        exclusions.mark(samples, near_noise, Flag.NOISE_FLOOR)
    exclusions.mark_poor_fixes(samples, sortie.track, selection.min_fix)
    for excluded in selection.exclude:
        if excluded.key != "run":
            exclusions.mark_user_range(samples, excluded)
    exclusions.mark(samples, np.isfinite(samples.range_m), Flag.TRANSIT)
    for leg in sortie.legs:
        sortie.during(leg).flags[:] &= ~np.uint16(Flag.TRANSIT)
    for run in sortie.flight.runs:
        if run.rejected:
            flags = sortie.between(run.start_s, run.end_s).flags
            flags[:] = flags & ~np.uint16(Flag.TRANSIT) | np.uint16(Flag.REJECTED_RUN)
    for leg in sortie.legs:
        flown = sortie.during(leg)
        exclusions.mark_off_path(flown, leg, selection.max_path_error_m)
        for _, _, channel in each_channel(flown):
            if leg.kind == "circle":
                exclusions.mark_censored_degrees(flown, channel)
            if not selection.keep_outliers:
                exclusions.mark_outliers(flown, channel)
