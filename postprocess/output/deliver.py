"""Reads flight files, and writes an analysis to its folder."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.flight import Flight, Levels
from core.flightfile.file import is_flight, read_flight
from core.io.files import InputFile, PathLike, make_folder, read_input, write_result
from core.io.progress import progress
from core.io.tables.cells import Spelling
from core.results.model import InputRecord
from postprocess.analysis import Analysis, analyse_flights
from postprocess.options import AnalysisOptions
from postprocess.output.kml import flight_kml
from postprocess.output.result_files import TABLES, data_files
from postprocess.output.wording import Wording
from postprocess.results import input_records
from postprocess.workers import LEAST_CALLS, start_workers

# An earlier analysis's copy of one of these would be mistaken for part of this one.
_OPTIONAL_FILES = ("report.pdf", "report.html", *(f"{name}.csv" for name in TABLES))


def analyse_files(
    paths: Sequence[PathLike], options: AnalysisOptions, monitors: Sequence[PathLike] = (), timezone: str | None = None
) -> Analysis:
    if not paths:
        raise InputError("no flight file was given. Name one or more.")
    monitors = [file for path in map(Path, monitors) for file in _monitor_files(path)]
    if monitors:
        options = replace(options, monitor=Levels.join([_monitor_levels(path, timezone) for path in monitors]))
    flights, logs = zip(*map(_lean_flight, paths), strict=True)
    analysis = analyse_flights(list(flights), options)
    files = [
        InputRecord(role=role, name=path.name, sha256=_sha256(path))
        for role, given in (("flight", paths), ("monitor", monitors))
        for path in map(Path, given)
        if path.is_file()
    ]
    inputs = files + analysis.results.inputs + [record for records in logs for record in records]
    return replace(analysis, results=replace(analysis.results, inputs=inputs))


def _lean_flight(path: PathLike) -> tuple[Flight, list[InputRecord]]:
    """The flight without the bulk that analysis does not read, and the records of the logs that it was made from."""
    flight = read_flight(path)
    logs = {role: file for role, file in flight.provenance.inputs.items() if role.startswith(("track", "levels"))}
    inputs = flight.provenance.inputs | {role: InputFile(file.name, b"") for role, file in logs.items()}
    levels = Levels.of(**{key: values for key, values in flight.levels.columns().items() if key != "monotonic_s"})
    lean = replace(flight, provenance=replace(flight.provenance, inputs=inputs), levels=levels)
    return lean, input_records(logs.items())


def _monitor_files(path: Path) -> list[Path]:
    """A folder stands for the daily files of `aerolobe monitor`."""
    return (sorted(path.glob("[!.]*.h5")) if path.is_dir() else []) or [path]


def _monitor_levels(path: PathLike, timezone: str | None) -> Levels:
    """A ground monitor's levels. Only their changes matter, so any unit will do."""
    from postprocess.importing.logs import read_levels
    from postprocess.importing.options import ImportOptions

    if is_flight(path):
        return read_flight(path).levels
    return read_levels(read_input(path), ImportOptions(spelling=Spelling(timezone, has_options=False))).levels


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_analysis(analysis: Analysis, data: dict[str, Any], folder: Path, words: Wording, *, report: bool) -> None:
    """`data` is the content of results.json."""
    make_folder(folder)
    files: dict[str, str | bytes] = {}
    if report:
        if len(analysis.channels) >= LEAST_CALLS:
            # They import matplotlib while this process does.
            start_workers("postprocess.output.report")
        from postprocess.output.report import report_files

        with progress("Drawing the report"):
            files |= report_files(analysis, words)
    files |= data_files(data) | {"flight.kml": flight_kml(analysis, words)}
    for name, content in files.items():
        write_result(folder / name, content)
    for name in set(_OPTIONAL_FILES) - files.keys():
        (folder / name).unlink(missing_ok=True)
