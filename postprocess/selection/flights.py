"""One flight file made ready for analysis: its samples, its runs, and the reason for each sample left out."""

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
from postprocess.importing.checks import checked_track, refuse_disjoint
from postprocess.options import AnalysisOptions, Selection
from postprocess.selection import exclusions
from postprocess.selection.detection import detect_runs, moving_runs, recorded_runs
from postprocess.selection.runs import FlownRun


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    stored: Flight
    setup: Setup
    track: Track
    samples: Samples
    """In order of time."""
    runs: list[FlownRun]
    doubts: list[str]
    """Why its levels are not absolute: `no_unit`, `no_gain`, `receiver`."""

    def between(self, start_s: float, end_s: float) -> Samples:
        """A view, so that flags set on it are the flight's."""
        time_s = self.samples.time_s
        return self.samples.take(slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, "right")))

    def during(self, run: FlownRun) -> Samples:
        return self.between(run.start_s, run.end_s)


def prepare(
    stored_flights: list[Flight], options: AnalysisOptions, clock_offset_s: float = 0.0
) -> list[PreparedFlight]:
    selection = options.selection
    flights = [_measured(each, options, clock_offset_s) for each in stored_flights]
    if selection.keep_transit or not any(run.kind == "circle" for flight in flights for run in flight.runs):
        flights = [replace(flight, runs=flight.runs + moving_runs(flight.track, flight.runs)) for flight in flights]
    for flight in flights:
        flight.runs.sort(key=lambda run: run.start_s)
        _exclude(flight, selection)
    numbered = [(flight, run) for flight in flights for run in flight.runs]
    for excluded in (each for each in selection.exclude if each.key == "run"):
        if not 1 <= excluded.low <= excluded.high <= len(numbered):
            raise InputError(
                f"--exclude {excluded.text}: the runs are numbered 1 to {len(numbered)}; see runs-flown.csv."
            )
        for flight, run in numbered[int(excluded.low) - 1 : int(excluded.high)]:
            flight.during(run).flags[:] |= np.uint16(Flag.USER_EXCLUDED)
    return flights


def each_channel(samples: Samples) -> Iterator[tuple[float, int, Bools]]:
    """Each frequency and polarisation, with its rows."""
    for frequency_hz in np.unique(samples.frequency_hz).tolist():
        tuned = samples.frequency_hz == frequency_hz
        for code in np.flatnonzero(np.bincount(samples.polarisation[tuned])).tolist():
            yield frequency_hz, code, tuned & (samples.polarisation == code)


def _measured(flight: Flight, options: AnalysisOptions, clock_offset_s: float) -> PreparedFlight:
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
    runs = recorded_runs(track, flight.runs) if options.selection.runs == "recorded" else []
    samples = measure(levels, track, chain, clock_offset_s)
    return PreparedFlight(
        flight, setup, track, samples, runs or detect_runs(track), [key for key in doubts if doubts[key]]
    )


def _exclude(flight: PreparedFlight, selection: Selection) -> None:
    samples = flight.samples
    if selection.noise_floor_dbm is not None:
        near_noise = samples.level_dbm < selection.noise_floor_dbm + NOISE_MARGIN_DB
        exclusions.mark(samples, near_noise, Flag.NOISE_FLOOR)
    exclusions.mark_poor_fixes(samples, flight.track, selection.min_fix)
    for excluded in selection.exclude:
        if excluded.key != "run":
            exclusions.mark_user_range(samples, excluded)
    exclusions.mark(samples, np.isfinite(samples.range_m), Flag.TRANSIT)
    for run in flight.runs:
        flight.during(run).flags[:] &= ~np.uint16(Flag.TRANSIT)
    for marked in flight.stored.runs:
        if marked.rejected:
            flags = flight.between(marked.start_s, marked.end_s).flags
            flags[:] = flags & ~np.uint16(Flag.TRANSIT) | np.uint16(Flag.REJECTED_RUN)
    for run in flight.runs:
        flown = flight.during(run)
        exclusions.mark_off_path(flown, run, selection.max_path_error_m)
        for _, _, channel in each_channel(flown):
            if run.kind == "circle":
                exclusions.mark_censored_degrees(flown, channel)
            if not selection.keep_outliers:
                exclusions.mark_outliers(flown, channel)
