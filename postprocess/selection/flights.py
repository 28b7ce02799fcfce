"""One flight file made ready for analysis: its samples, its runs, and the reason for each sample left out."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.chain import NOISE_MARGIN_DB, SWITCHED_LOSS_DB, ReceiveChain
from core.errors import InputError
from core.flight import Flag, Flight, Levels, Polarisation
from core.samples import each_channel, measure
from core.settings.setup import Setup
from core.track import Track, site_frame
from postprocess.importing.checks import checked_track, refuse_disjoint
from postprocess.options import AnalysisOptions, Selection
from postprocess.selection import exclusions
from postprocess.selection.detection import detect_runs, moving_runs
from postprocess.selection.edits import check_edits, exclude_ranges, with_restored
from postprocess.selection.following import GuidedTrack, Stretch
from postprocess.selection.frozen import mark_frozen
from postprocess.selection.listed import RunList
from postprocess.selection.prepared import PreparedFlight
from postprocess.selection.recorded import joined_parts, recorded_runs
from postprocess.selection.runs import FlownRun
from postprocess.selection.unstarted import named_runs, with_unstarted

_SAME_SITE_M = 100.0
# Flights whose first so many samples are the same are copies of one.
_COMPARED_SAMPLES = 100


def prepare(
    stored_flights: list[Flight], options: AnalysisOptions, clock_offset_s: float = 0.0
) -> list[PreparedFlight]:
    """Measures each flight's samples, finds its runs, and flags the samples that are left out."""
    selection = options.selection
    flights = [with_restored(_measured(each, options, clock_offset_s), selection) for each in stored_flights]
    for flight in flights:
        if flight.stored.provenance.origin == "imported" and flight.stored.provenance.level_unit:
            exclusions.mark_out_of_range(flight.samples, flight.setup.system)
        mark_frozen(flight.samples)
    _keep_wholly_frozen(flights)
    flights = _with_runs(flights, selection)
    for flight in flights:
        flight.runs.sort(key=lambda run: run.start_s)
    if not selection.lenient:
        check_edits(flights, selection)
    # Outliers are sought among what the engineer keeps of a run.
    exclude_ranges(flights, [each for each in selection.exclude if each.key != "run"])
    for flight in flights:
        _exclude(flight, selection)
    exclude_ranges(flights, [each for each in selection.exclude if each.key == "run"])
    return flights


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


def setup_of(flight: Flight, options: AnalysisOptions) -> Setup:
    """The flight's own settings, but for those that the options replace."""
    own = flight.provenance.inputs
    kept = {role: file for role, file in own.items() if role.split("/")[0] not in options.settings}
    return _overridden(Setup.from_inputs(kept | options.settings, flight.name), options)


def _measured(flight: Flight, options: AnalysisOptions, clock_offset_s: float) -> PreparedFlight:
    """A flight's samples, under the settings that the options give, before the analysis flags any."""
    setup = setup_of(flight, options)
    track, chain, levels = checked_track(flight.fixes, setup, flight.name), ReceiveChain.of(setup), flight.levels
    if not (np.diff(levels.time_s) >= 0).all():
        levels = levels.take(np.argsort(levels.time_s, kind="stable"))
    refuse_disjoint(track, levels.time_s - clock_offset_s, f"the track of {flight.name}", "its level log")
    is_field = flight.provenance.level_unit == "dBuV/m"
    if "system" in options.settings:
        levels = _under_other_system(levels, flight, chain)
    causes = {
        "no_unit": flight.provenance.level_unit is None,
        "no_gain": not (chain.calibrated or is_field),
        "receiver": any(each and not each.calibrated for each in (setup.system.receiver, setup.system.second_receiver)),
    }
    listed, guided = _as_guided(flight, setup, track, corrected="site" in options.settings)
    return PreparedFlight(
        stored=flight,
        setup=setup,
        chain=chain,
        track=track,
        samples=measure(levels, track, chain, setup.site, clock_offset_s),
        runs=[],
        uncalibrated=[key for key in causes if causes[key]],
        marked=joined_parts(flight.runs),
        listed=listed,
        guided=guided,
    )


def _overridden(setup: Setup, options: AnalysisOptions) -> Setup:
    for table, source in options.patterns.items():
        antenna = getattr(setup.system, table).model_copy(
            update={"pattern": source.name, "elevation_pattern": "isotropic"}
        )
        inputs = setup.inputs | {f"system/{source.name}": source}
        setup = Setup(setup.site, setup.system.model_copy(update={table: antenna}), inputs)
    return replace(setup, site=setup.site.model_copy(update={"wind": options.wind})) if options.wind else setup


def _under_other_system(levels: Levels, flight: Flight, chain: ReceiveChain) -> Levels:
    """The levels as they would have been stored with another system file, whose chain this is."""
    is_field = flight.provenance.level_unit == "dBuV/m"
    if is_field or (levels.polarisation == Polarisation.TOTAL).any():
        stored = ReceiveChain.of(Setup.from_inputs(flight.provenance.inputs, flight.name))
        if stored.polarisation == Polarisation.TOTAL != chain.polarisation:
            total = levels.polarisation == Polarisation.TOTAL
            polarisation = np.where(total, np.uint8(Polarisation.AS_TRANSMITTED), levels.polarisation)
            levels = replace(levels, level_dbm=levels.level_dbm - SWITCHED_LOSS_DB * total, polarisation=polarisation)
        if is_field:
            # The field strength was measured; only the level that stands for it depends on the system file.
            now_dbi, then_dbi = (each.gain_dbi(levels.frequency_hz, levels.polarisation) for each in (chain, stored))
            levels = replace(levels, level_dbm=levels.level_dbm + now_dbi - then_dbi)
    return chain.unswitched(levels)


def _as_guided(flight: Flight, setup: Setup, track: Track, *, corrected: bool) -> tuple[RunList, GuidedTrack]:
    """The runs and the track as the console had them, by the flight's own site file even if that is `corrected`."""
    if flight.provenance.origin == "imported" and not flight.runs:
        return RunList(), GuidedTrack(track, setup.site.antenna.height_m)
    if corrected:
        # The flight's own may be of no use, which is one reason to give another.
        with suppress(InputError):
            own = Setup.from_inputs(flight.provenance.inputs, flight.name)
            setup, track = own, checked_track(flight.fixes, own, flight.name)
    return RunList.of(flight, setup.site), GuidedTrack(track, setup.site.antenna.height_m)


def _with_runs(flights: list[PreparedFlight], selection: Selection) -> list[PreparedFlight]:
    """The crew's runs or else those that the track shows, then what was not started, and last any other path."""
    trusted = selection.runs == "recorded"
    stretches = [flight.guided.stretches(flight.listed) for flight in flights]
    flights = [replace(each[0], runs=_first_runs(*each, trusted)) for each in zip(flights, stretches, strict=True)]
    if trusted and any(stretches):
        # On a copy of the flags. The engineer's ranges come later, since they are not gaps to be filled.
        trials = [replace(each, samples=replace(each.samples, flags=each.samples.flags.copy())) for each in flights]
        for trial in trials:
            _exclude(trial, selection)
        found = with_unstarted(trials, stretches)
        flights = [replace(flight, runs=runs) for flight, runs in zip(flights, found, strict=True)]
    has_circle = any(run.kind == "circle" for flight in flights for run in flight.runs)
    for flight in flights:
        # Between a console's runs the pilot joins and holds, which measures nothing.
        if selection.keep_transit or not (has_circle or (trusted and flight.is_numbered)):
            flight.runs.extend(moving_runs(flight.track, flight.runs))
    return flights


def _first_runs(flight: PreparedFlight, stretches: list[Stretch], trusted: bool) -> list[FlownRun]:
    """The crew's runs, if they are `trusted` and there are any, or else those that the track shows."""
    if trusted and ((runs := recorded_runs(flight.track, flight.marked)) or flight.is_numbered):
        return runs
    if flight.marked and not flight.is_numbered:
        return detect_runs(flight.track)
    return named_runs(detect_runs(flight.track), stretches, unstarted=trusted)


def _keep_wholly_frozen(flights: list[PreparedFlight]) -> None:
    """Takes the flag off a channel that has no other levels, and notes the channel on its flights instead."""
    if not any((flight.samples.flags & Flag.FROZEN).any() for flight in flights):
        return
    channels = [(flight, (hz, code), rows) for flight in flights for hz, code, rows in each_channel(flight.samples)]
    live = {key for flight, key, rows in channels if not flight.samples.flags[rows].all()}
    for flight, key, rows in channels:
        if key not in live and (flight.samples.flags[rows] & Flag.FROZEN).any():
            flight.samples.flags[rows] &= ~np.uint16(Flag.FROZEN)
            flight.frozen.add(key)


def _exclude(flight: PreparedFlight, selection: Selection) -> None:
    """Sets the flags of every rule that needs no engineer."""
    samples = flight.samples
    if selection.noise_floor_dbm is not None:
        near_noise = samples.level_dbm < selection.noise_floor_dbm + NOISE_MARGIN_DB
        exclusions.mark(samples, near_noise, Flag.NOISE_FLOOR)
    exclusions.mark_poor_fixes(samples, flight.track, selection.min_fix)
    exclusions.mark(samples, np.isfinite(samples.range_m), Flag.TRANSIT)
    for run in flight.runs:
        flight.during(run).flags[:] &= ~np.uint16(Flag.TRANSIT)
    for marked in flight.marked:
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
