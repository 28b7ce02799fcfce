"""A track and a level log, checked against each other and the site, as one flight."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from antennas.site_files import check_site_files
from core.chain import ReceiveChain
from core.errors import InputError
from core.flight import Event, Fixes, Flight, Levels, Provenance
from core.io.files import InputFile
from core.io.progress import progress
from core.settings.setup import Setup
from core.units import DAY_S, is_level
from core.utc import LONGEST_UNDATED_S, UNDATED_S, readable_time
from drivers.gnss.nmea import is_simulated_log
from postprocess.importing.checks import checked_track, refuse_disjoint
from postprocess.importing.logs import ends_mid_sentence, read_levels, read_track
from postprocess.importing.options import ImportOptions
from postprocess.importing.table_logs import LevelLog

log = logging.getLogger("aerolobe")


def assemble_flight(
    setup: Setup, tracks: Sequence[InputFile], level_logs: Sequence[InputFile], options: ImportOptions
) -> Flight:
    """With no level log, the tracks are tables that hold the levels too."""
    options = replace(options, site=setup.site, receiver=setup.system.receiver)
    check_site_files(setup)
    sources = level_logs or tracks
    parts, logs = [], []
    with progress("Reading logs", len(tracks) + len(sources)) as advance:
        for source in tracks:
            parts.append(read_track(source, options))
            advance(1)
        for source in sources:
            logs.append(read_levels(source, options))
            advance(1)
    track_name, levels_name = (", ".join(each.name for each in files) for files in (tracks, sources))
    if len({each.unit for each in logs}) > 1:
        raise InputError(f"{levels_name}: the levels are in different units. Import each log by itself.")
    levels = Levels.join([_in_dbm(each, setup, options, file.name) for each, file in zip(logs, sources, strict=True)])
    fixes = Fixes.join([_dated(part, levels, file.name) for part, file in zip(parts, tracks, strict=True)])
    fixes = fixes.take(np.argsort(fixes.time_s, kind="stable"))
    levels = levels.take(np.argsort(levels.time_s, kind="stable"))

    track = checked_track(fixes, setup, track_name)
    refuse_disjoint(track, levels.time_s, track_name, levels_name)
    unplaced = int((~track.covers(levels.time_s)).sum())
    if unplaced > 0.02 * len(levels):
        for source in filter(ends_mid_sentence, tracks):
            raise InputError(
                f"{source.name}: the file is truncated, which leaves {unplaced} of {len(levels)} levels without a"
                " position. Copy it again, or delete its last, broken line to use what there is."
            )
        log.warning(
            "%d of %d levels fall outside the track or in its gaps, and have no position. Check that %s is whole.",
            unplaced,
            len(levels),
            track_name,
        )
    if missing := int((~is_level(levels.level_dbm)).sum()):
        log.warning("%s: %d rows hold no result (such as -inf). They are flagged and left out.", levels_name, missing)
    if logs[0].has_no_reference:
        log.warning("%s: rtl_power's levels are uncalibrated, so the pattern will be relative.", levels_name)
    elif logs[0].unit is None:
        log.warning(
            "%s: the levels state no unit, so they count as uncalibrated: the pattern will be relative."
            " If they are calibrated, give --level-unit dBm, dBW, dBuV or dBuV/m.",
            levels_name,
        )
    inputs = dict(setup.inputs)
    for role, files in (("track", tracks), ("levels", level_logs)):
        inputs |= {f"{role}/{number}": file for number, file in enumerate(files, start=1)}
    start_s = float(fixes.time_s[0])
    imported = Event(start_s, "import", f"Imported from {', '.join(each.name for each in (*tracks, *level_logs))}.")
    events = (imported, *_simulator_marks(tracks, start_s))
    return Flight(Provenance("imported", inputs, logs[0].unit), fixes, levels, events=events)


def _simulator_marks(tracks: Sequence[InputFile], start_s: float) -> tuple[Event, ...]:
    if not (names := [each.name for each in tracks if is_simulated_log(each.data)]):
        return ()
    text = f"SIMULATED: {', '.join(names)} came from the simulator, so this is no measurement."
    log.warning("%s", text)
    return (Event(start_s, "simulated", text, {"severity": "warning"}),)


def _dated(fixes: Fixes, levels: Levels, name: str) -> Fixes:
    """A track that has only times of day goes on the day of the levels, if they have just one."""
    if abs(fixes.time_s[0] - UNDATED_S) > LONGEST_UNDATED_S:
        return fixes
    first_s, last_s = np.nanmin(levels.time_s), np.nanmax(levels.time_s)
    if last_s - first_s > DAY_S / 2:
        raise InputError(f"{name}: has no date, and the levels span over 12 hours. Give --date YYYY-MM-DD.")
    time_s = fixes.time_s + DAY_S * round((first_s - fixes.time_s[0]) / DAY_S)
    log.warning("%s: is taken to start at %s, by the levels' date.", name, readable_time(time_s[0]))
    return replace(fixes, time_s=time_s)


def _in_dbm(source: LevelLog, setup: Setup, options: ImportOptions, name: str) -> Levels:
    levels, frequency_hz = source.levels, source.levels.frequency_hz
    if np.isnan(frequency_hz).any():
        listed_hz = {transmitter.frequency_hz for transmitter in setup.site.transmitter}
        if options.frequency_hz is None and len(listed_hz) > 1:
            raise InputError(f"{name}: states no frequency, and the site has several. Give --frequency-mhz.")
        frequency_hz = np.where(np.isnan(frequency_hz), options.frequency_hz or listed_hz.pop(), frequency_hz)
    chain = ReceiveChain.of(setup)
    logged_hz = np.unique(frequency_hz)
    wanted_hz = [each for each in logged_hz.tolist() if setup.site.transmitter_at(each)]
    if not wanted_hz:
        raise InputError(
            f"{name}: its levels are at {logged_hz[0] / 1e6:g} MHz, where {setup.inputs['site'].name} has no"
            " transmitter. Add a [[transmitter]], or check the frequency's unit."
        )
    for each_hz in wanted_hz:
        chain.check_covers(each_hz)
    level = np.where(is_level(levels.level_dbm), levels.level_dbm, np.nan)
    level_dbm = chain.to_dbm(level, source.unit or "dBm", frequency_hz, levels.polarisation)
    return chain.unswitched(replace(levels, frequency_hz=frequency_hz, level_dbm=level_dbm))
