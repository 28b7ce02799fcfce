"""Analyses a job, and writes the analysis to its folder."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.io.files import make_folder
from core.io.progress import progress
from postprocess.analysis import Analysis, analyse_stations, select_samples
from postprocess.confined import confined, discretion_for
from postprocess.effects import run_trials, with_effects
from postprocess.job.model import Job
from postprocess.job.sources import Sources, options_of
from postprocess.output.folders import Files, station_folder, write_folders
from postprocess.output.kml import flight_kml
from postprocess.output.result_files import TABLES, data_files, results_data
from postprocess.output.stations import chosen_frequency_hz
from postprocess.output.wording import Wording
from postprocess.selection.flights import setup_of
from postprocess.workers import LEAST_CALLS, start_workers

log = logging.getLogger("aerolobe")

_OWN_FILES = {"results.json", "flight.kml", "report.pdf", "report.html", *(f"{name}.csv" for name in TABLES)}


def analyse_job(sources: Sources, station: str | float | None = None) -> Analysis:
    """Of all stations or of one, with the effect of each edit, and with the job's files among its inputs."""
    options, stations_hz = options_of(sources.job, sources), None
    if station is not None:
        listed = (each for flight in sources.flights for each in setup_of(flight, options).site.transmitter)
        stations_hz = [chosen_frequency_hz(station, {each.frequency_hz: each.name for each in listed if each.measure})]
    # The trials come first, so that two analyses' samples are never in memory at once.
    trials = run_trials(sources.flights, options, stations_hz)
    analysis = with_effects(analyse_stations(select_samples(sources.flights, options), stations_hz), trials)
    inputs = sources.files + analysis.results.inputs + sources.logs
    return replace(analysis, results=replace(analysis.results, inputs=inputs))


def write_analysis(
    analysis: Analysis, data: dict[str, Any], folder: Path, job: Job, *, report: bool = True, alone: bool = False
) -> None:
    """`data` is the content of results.json. With `alone`, the folder is for the one station's licensee."""
    make_folder(folder)
    words, stations = Wording(job.report.language), analysis.results.stations
    if report and len(analysis.channels) >= LEAST_CALLS:
        # They import matplotlib while this process does.
        start_workers("postprocess.output.report")
    shown = confined(analysis, job, stations[0].frequency_hz) if alone else analysis
    folders: dict[str, Files] = {"": {**data_files(data), "flight.kml": flight_kml(shown, words)}}
    if report:
        for name, files in _reported(analysis, job, words).items():
            folders[name] = folders.get(name, {}) | files
    write_folders(folder, folders, _OWN_FILES)
    if alone and (others := sorted(each.name for each in folder.iterdir() if each.name not in _OWN_FILES)):
        log.warning("%s also holds %s, which may speak of other stations. Do not send that.", folder, others[0])


def _reported(analysis: Analysis, job: Job, words: Wording) -> dict[str, Files]:
    """The reports by folder: one station's own, or else the overview, and a whole folder for each station."""
    from postprocess.output.report import overview_draft, report_files, station_draft, track_drawing
    from postprocess.output.report.header import station_header

    stations, track = analysis.results.stations, track_drawing(analysis.flights, words)
    names = {
        each.frequency_hz: station_folder(each.name, each.frequency_hz) if len(stations) > 1 else ""
        for each in stations
    }
    drafts = {"": overview_draft(analysis, job, names, track, words)} if len(stations) > 1 else {}
    folders: dict[str, Files] = {}
    for frequency_hz, name in names.items():
        tell = discretion_for(analysis, job, frequency_hz)
        own = confined(analysis, job, frequency_hz) if tell.others_hz else analysis
        drafts[name] = station_draft(own, station_header(job, frequency_hz, tell), track, words)
        if name:
            folders[name] = {**data_files(results_data(own.results)), "flight.kml": flight_kml(own, words)}
    with progress("Drawing the reports"):
        reports = dict(zip(drafts, report_files(list(drafts.values()), words), strict=True))
    return {name: folders.get(name, {}) | files for name, files in reports.items()}
