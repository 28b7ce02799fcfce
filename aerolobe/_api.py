"""The functions that `aerolobe` offers. They import what they need when called."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from aerolobe._arguments import given_arguments, naming_arguments
from aerolobe._results import Results, with_samples
from core.errors import InputError

if TYPE_CHECKING:
    from core.io.files import InputFile

_Path = str | os.PathLike[str]
_Paths = _Path | Sequence[_Path]
_ResultsOrPath = Mapping[str, Any] | _Path
_Decimal = Literal["point", "comma"]
_Values = Literal["field", "power", "db", "attenuation"]

log = logging.getLogger("aerolobe")


@naming_arguments
def import_flight(
    site: _Path,
    system: _Path,
    track: _Paths,
    levels: _Paths | None = None,
    *,
    out: _Path,
    columns: Mapping[str, str] | None = None,
    level_unit: str | None = None,
    frequency_mhz: float | None = None,
    height_reference: Literal["ellipsoid", "msl", "takeoff"] | None = None,
    date: datetime.date | None = None,
    timezone: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: _Decimal | None = None,
) -> Path:
    """Make the flight file `out` from logs, as `aerolobe import` does, and return its path."""
    from core import units
    from core.flightfile.file import write_flight
    from core.io.files import read_input, refuse_existing
    from core.io.tables.cells import Spelling
    from core.settings.setup import Setup
    from postprocess.importing.assemble import assemble_flight
    from postprocess.importing.options import ImportOptions

    refuse_existing(Path(out))
    unit = units.level_unit(level_unit) if level_unit else None
    if level_unit and not unit:
        raise InputError(f"--level-unit: '{level_unit}' is unknown. Give dBm, dBW, dBuV or dBuV/m.")
    frequency_hz = None if frequency_mhz is None else units.in_hz(frequency_mhz)
    written = Spelling(timezone, date_order, decimal)
    options = ImportOptions(dict(columns or {}), written, height_reference, date, unit, frequency_hz)
    setup = Setup.load(site, system)
    tracks, level_logs = ([read_input(path) for path in _several(paths)] for paths in (track, levels))
    flight = assemble_flight(setup, tracks, level_logs, options)
    write_flight(out, flight)
    log.info("Wrote %s: %d fixes and %d levels.", out, len(flight.fixes), len(flight.levels))
    return Path(out)


@naming_arguments
def analyse(
    flights: _Paths,
    *,
    out: _Path | None = None,
    reflections: Literal["auto", "off"] = "auto",
    clock_offset_s: float | Literal["auto"] = 0.0,
    smoothing: Literal["rectangular", "triangular", "gaussian"] = "rectangular",
    window_deg: float = 1.0,
    monitor: _Paths | None = None,
    timezone: str | None = None,
    vertical_cut_deg: Sequence[float] = (),
    site: _Path | None = None,
    system: _Path | None = None,
    runs: Literal["recorded", "detect"] = "recorded",
    exclude: Sequence[str] = (),
    min_fix: Literal["auto", "any", "differential", "float", "fixed"] = "auto",
    max_path_error_m: float | None = None,
    noise_floor_dbm: float | None = None,
    keep_outliers: bool = False,
    keep_transit: bool = False,
    join: Sequence[str | Sequence[int]] = (),
    part: str | Sequence[int] = (),
    rule: Literal["guard-band", "simple", "tolerance"] | None = None,
    tolerance_db: float | None = None,
    terrain: _Paths | None = None,
    wind_m_s: float | None = None,
    wind_from_deg: float | None = None,
    language: Literal["en", "es"] = "en",
    report: bool = True,
    station: str | float | None = None,
    without: Sequence[Literal["antenna_pattern", "drift", "near_field", "height"]] = (),
    reason: str = "",
    save_job: _Path | None = None,
) -> Results:
    """Analyse flight files or a job file, as `aerolobe analyse` does, and return the content of results.json.

    With `out`, also write the tables and the reports to that folder. An argument that is given replaces the job's
    choice, but `exclude` adds to its exclusions.
    """
    from postprocess.confined import confined
    from postprocess.job.arguments import with_arguments
    from postprocess.job.file import check_new_job, job_of, write_job
    from postprocess.job.sources import job_logo, read_sources
    from postprocess.output.conclusions import limits
    from postprocess.output.deliver import analyse_job, write_analysis
    from postprocess.output.result_files import results_data
    from postprocess.output.wording import Wording

    job = with_arguments(job_of(_several(flights)), given_arguments())
    if save_job is not None:
        check_new_job(Path(save_job), _several(flights))
    if out is not None and report:
        job_logo(job)  # For its refusal, before the long work.
    sources = read_sources(job)
    analysis = analyse_job(sources, station)
    shown = analysis if station is None else confined(analysis, job, analysis.results.stations[0].frequency_hz)
    for sentence in limits(shown.results, Wording("en")):
        log.warning("%s", sentence)
    data = results_data(shown.results)
    if save_job is not None:
        write_job(sources.job, Path(save_job))
    if out is not None:
        write_analysis(analysis, data, Path(out), job, report=report, alone=station is not None)
    return with_samples(data, analysis)


def read_results(path: _Path) -> Results:
    """Read a results folder or a results.json, as `analyse` returned it but without the samples."""
    from core.results import reading

    source = reading.load_results_file(path)
    reading.read_results(source)  # For its refusal of a damaged file.
    return Results(reading.results_json(source))


@naming_arguments
def compare(
    before: _ResultsOrPath,
    after: _ResultsOrPath,
    *,
    same_equipment: bool = False,
    station: str | float | None = None,
    out: _Path | None = None,
    job: _Path | None = None,
    language: Literal["en", "es"] | None = None,
) -> dict[str, Any]:
    """What changed between two results, as `aerolobe compare --json` gives it.

    Each is what `analyse` returned, a dict loaded from results.json, or the path of that file or its folder. With
    `out`, also write a report for each station to that folder, under the header of `job`.
    """
    from dataclasses import asdict

    from core.results import reading
    from postprocess.output.stations import chosen_frequency_hz, station_names
    from postprocess.patterns.comparison import compare_results

    if out is None and (job or language):
        raise InputError("--job and --language are for the report. Give --out too.")
    old, new = _results_file(before, "before"), _results_file(after, "after")
    station_hz = None if station is None else chosen_frequency_hz(station, station_names(reading.read_patterns(new)))
    data = _as_json(asdict(compare_results(old, new, same_equipment, station_hz)), 4)
    if out is not None:
        from postprocess.output.report.comparison import write_comparison

        both = reading.read_results(old), reading.read_results(new)
        write_comparison(data, *both, Path(out), Path(job) if job else None, language)
    return data


@naming_arguments
def read_flight(path: _Path, table: Literal["fixes", "levels", "samples"] = "samples") -> dict[str, Any]:
    """A table of `aerolobe export` as numpy arrays by column, with Unix seconds in `time_s` for `time_utc`."""
    from core.flightfile import file as flightfile
    from postprocess.options import check_choice
    from postprocess.output.export import table_arrays

    check_choice("table", table, ("fixes", "levels", "samples"))
    return table_arrays(flightfile.read_flight(path), table)


@naming_arguments
def budget(path: _Path, *, decimal: _Decimal | None = None) -> dict[str, Any]:
    """Combine an uncertainty budget, as `aerolobe budget --json` does."""
    from dataclasses import asdict

    from core.budget import combine, read_budget
    from core.io.files import read_input
    from core.io.tables.cells import Spelling
    from postprocess.options import check_choice

    if decimal is not None:
        check_choice("--decimal", decimal, ("point", "comma"))
    return _as_json(asdict(combine(read_budget(read_input(path), Spelling(decimal=decimal)))))


@naming_arguments
def pattern(
    path: _ResultsOrPath,
    *,
    frequency_mhz: float | None = None,
    polarisation: Literal["H", "V", "total", "mixed", "composite"] | None = None,
    format: Literal["msi", "edx", "splat", "radiomobile", "nsma", "csv", "list", "results"] | None = None,
    bearing_deg: float = 0.0,
    mirror: bool | None = None,
    horizontal_values: _Values | None = None,
    vertical_values: _Values | None = None,
    vertical_angles: Literal["elevation", "depression", "from-zenith", "from-nadir"] | None = None,
    gain_dbi: float | None = None,
    fill: Literal["interpolate", "floor"] | None = None,
    decimal: _Decimal | None = None,
) -> dict[str, Any]:
    """Read an antenna pattern, as `aerolobe pattern --json` does, from a file or from what `analyse` returned."""
    from antennas.pattern_files import pattern_file
    from core.settings.model import check_options
    from core.settings.site import PatternOptions

    given = {
        "frequency_mhz": frequency_mhz,
        "polarisation": polarisation,
        "format": format,
        "bearing_deg": bearing_deg,
        "mirror": mirror,
        "horizontal_values": horizontal_values,
        "vertical_values": vertical_values,
        "vertical_angles": vertical_angles,
        "gain_dbi": gain_dbi,
        "fill": fill,
        "decimal": decimal,
    }
    source = path if isinstance(path, str | os.PathLike) else _results_file(path, "path")
    return _as_json(pattern_file(source, check_options(PatternOptions, given)))


@naming_arguments
def array(path: _Path, *, frequency_mhz: float | None = None, feed_power_w: float | None = None) -> dict[str, Any]:
    """Calculate an array file's pattern, as `aerolobe array --json` does."""
    from antennas.array.summary import array_file

    return _as_json(array_file(Path(path), frequency_mhz=frequency_mhz, feed_power_w=feed_power_w))


def _results_file(given: _ResultsOrPath, argument: str) -> "InputFile":
    """Results in memory or on disk, as a file for the reader. Messages call those in memory by their `argument`."""
    from core.results.reading import as_results_file, load_results_file

    if isinstance(given, Mapping):
        return as_results_file(given, f"`{argument}`")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"`{argument}`: give what `analyse` returned, or a path, not a {type(given).__name__}.")
    return load_results_file(given)


def _as_json(data: dict[str, Any], decimals: int = 6) -> dict[str, Any]:
    from core.io.tables.writer import plain

    return dict(plain(data, decimals))


def _several(paths: _Paths | None) -> list[_Path]:
    if isinstance(paths, dict):
        raise InputError("Give the path of a file, or a list of them, not results.")
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())
