"""Reads flight files, and writes an analysis to its folder."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from core.files import PathLike, make_folder, write_result
from core.flightfile import read_flight
from core.progress import progress
from postprocess.analysis import Analysis, analyse_flights
from postprocess.options import AnalysisOptions
from postprocess.outputs import data_files
from postprocess.wording import Wording

# An earlier analysis's copy of one of these would be mistaken for part of this one.
_OPTIONAL_FILES = ("report.pdf", "report.html", "horizontal.csv", "verdicts.csv", "uncertainty.csv")


def analyse_files(paths: Sequence[PathLike], options: AnalysisOptions) -> Analysis:
    if not paths:
        raise InputError("no flight file was given. Name one or more.")
    analysis = analyse_flights([read_flight(path) for path in paths], options)
    files = [{"role": "flight", "name": Path(path).name, "sha256": _sha256(Path(path))} for path in paths]
    return replace(analysis, results=replace(analysis.results, inputs=files + analysis.results.inputs))


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_analysis(analysis: Analysis, folder: Path, *, report: bool, language: str = "en") -> None:
    make_folder(folder)
    files: dict[str, str | bytes] = {}
    if report:
        from postprocess.report import report_files

        with progress("Drawing the report"):
            files |= report_files(analysis, Wording(language))
    files |= data_files(analysis.results)
    for name, content in files.items():
        write_result(folder / name, content)
    for name in set(_OPTIONAL_FILES) - files.keys():
        (folder / name).unlink(missing_ok=True)
