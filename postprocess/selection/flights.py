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
from core.track import Track, site_frame
from postprocess.importing.checks import checked_track, refuse_disjoint
from postprocess.options import AnalysisOptions, Selection
from postprocess.selection import exclusions
from postprocess.selection.detection import detect_runs, moving_runs, recorded_runs
from postprocess.selection.runs import FlownRun

_SAME_SITE_M = 100.0
# Flights whose first so many samples are the same are copies of one.
_COMPARED_SAMPLES = 100


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    stored: Flight
    setup: Setup
    chain: ReceiveChain
    track: Track
    samples: Samples
    """In order of time."""
    runs: list[FlownRun]
    doubts: list[str]
    """Why its levels are not absolute: `no_unit`, `no_gain`, `receiver`."""

    def rows_between(self, start_s: float, end_s: float) -> slice:
        """The rows of `samples` from one time to another, both included."""
        time_s = self.samples.time_s
        return slice(int(np.searchsorted(time_s, start_s)), int(np.searchsorted(time_s, end_s, "right")))

    def between(self, start_s: float, end_s: float) -> Samples:
        """The samples from one time to another, as a view, so that flags set on it are the flight's."""
        return self.samples.take(self.rows_between(start_s, end_s))

    def during(self, run: FlownRun) -> Samples:
        return self.between(run.start_s, run.end_s)


def prepare(
    stored_flights: list[Flight], options: AnalysisOptions, clock_offset_s: float = 0.0
) -> list[PreparedFlight]:
    """Measures each flight's samples, finds its runs, and flags the samples that are left out."""
    selection = options.selection
    flights = [_measured(each, options, clock_offset_s) for each in stored_flights]
    if selection.keep_transit or not any(run.kind == "circle" for flight in flights for run in flight.runs):
        flights = [replace(flight, runs=flight.runs + moving_runs(flight.track, flight.runs)) for flight in flights]
    for flight in flights:
        flight.runs.sort(key=lambda run: run.start_s)
        _exclude(flight, selection)
    numbered = numbered_runs(flights)
    for excluded in (each for each in selection.exclude if each.key == "run"):
        if not 1 <= excluded.low <= excluded.high <= len(numbered):
            raise InputError(
                f"--exclude {excluded.text}: the runs are numbered 1 to {len(numbered)}; see runs-flown.csv."
            )
        for _, flight, run in numbered[int(excluded.low) - 1 : int(excluded.high)]:
            flight.during(run).flags[:] |= np.uint16(Flag.USER_EXCLUDED)
    return flights


def numbered_runs(flights: list[PreparedFlight]) -> list[tuple[int, PreparedFlight, FlownRun]]:
    """Every run after its number and its flight. Runs are counted through all the flights from 1."""
    runs = [(flight, run) for flight in flights for run in flight.runs]
    return [(number, flight, run) for number, (flight, run) in enumerate(runs, start=1)]


def check_belong_together(flights: list[PreparedFlight]) -> None:
    """Refuses flights of different towers, and a flight that was given twice."""
    first = flights[0]
    frame = site_frame(first.setup.site.antenna)
    names: dict[object, str] = {}
    for flight in flights:
        antenna = flight.setup.site.antenna
        apart_m = np.linalg.norm(frame.to_local_m(antenna.latitude_deg, antenna.longitude_deg, frame.height_m))
        if apart_m > _SAME_SITE_M:
            raise InputError(
                f"{first.stored.name} and {flight.stored.name} are of towers {apart_m:,.0f} m apart."
                " Analyse each site by itself."
            )
        start = flight.samples.take(slice(_COMPARED_SAMPLES))
        key = (start.time_s.tobytes(), start.level_dbm.tobytes(), start.frequency_hz[0])
        if key in names:
            raise InputError(f"{names[key]} and {flight.stored.name} hold the same samples. Name each flight once.")
        names[key] = flight.stored.name


def each_channel(samples: Samples) -> Iterator[tuple[float, int, Bools]]:
    """Each frequency and polarisation, with its rows."""
    for frequency_hz in np.unique(samples.frequency_hz).tolist():
        tuned = samples.frequency_hz == frequency_hz
        for code in np.flatnonzero(np.bincount(samples.polarisation[tuned])).tolist():
            yield frequency_hz, code, tuned & (samples.polarisation == code)


def _measured(flight: Flight, options: AnalysisOptions, clock_offset_s: float) -> PreparedFlight:
    """A flight's samples and runs, under the settings that the options give, before the analysis flags any."""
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
        flight, setup, chain, track, samples, runs or detect_runs(track), [key for key in doubts if doubts[key]]
    )


def _exclude(flight: PreparedFlight, selection: Selection) -> None:
    """Sets the flags of every rule but the exclusion of whole runs, whose numbers depend on the other flights."""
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
