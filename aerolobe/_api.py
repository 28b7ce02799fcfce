"""The functions that `aerolobe` offers. They import what they need when called."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from core.errors import InputError

_Path = str | os.PathLike[str]
_Paths = _Path | Sequence[_Path]

log = logging.getLogger("aerolobe")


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
    decimal: Literal["point", "comma"] | None = None,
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
    frequency_hz = None if frequency_mhz is None else round(frequency_mhz * 1e6, 3)
    written = Spelling(timezone, date_order, decimal)
    options = ImportOptions(dict(columns or {}), written, height_reference, date, unit, frequency_hz)
    setup = Setup.load(site, system)
    tracks, level_logs = ([read_input(path) for path in _several(paths)] for paths in (track, levels))
    flight = assemble_flight(setup, tracks, level_logs, options)
    write_flight(out, flight)
    log.info("Wrote %s: %d fixes and %d levels.", out, len(flight.fixes), len(flight.levels))
    return Path(out)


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
    language: Literal["en", "es"] = "en",
    report: bool = True,
) -> dict[str, Any]:
    """Analyse flight files, as `aerolobe analyse` does, and return the content of results.json.

    With `out`, also write the tables and the report to that folder.
    """
    from core.settings.setup import collect
    from core.settings.site import Site
    from core.settings.system import System
    from core.smoothing import Smoothing
    from postprocess.options import AnalysisOptions, Selection, UserRange
    from postprocess.output.conclusions import limits
    from postprocess.output.deliver import analyse_files, write_analysis
    from postprocess.output.result_files import results_data
    from postprocess.output.wording import Wording

    words = Wording(language)
    ranges = tuple(map(UserRange.parse, [exclude] if isinstance(exclude, str) else exclude))
    options = AnalysisOptions(
        smoothing=Smoothing(smoothing, window_deg),
        reflections=reflections,
        clock_offset_s=clock_offset_s,
        selection=Selection(runs, min_fix, max_path_error_m, noise_floor_dbm, keep_outliers, keep_transit, ranges),
        vertical_cuts_deg=tuple(vertical_cut_deg),
        settings=(collect("site", Site, site) if site else {}) | (collect("system", System, system) if system else {}),
    )
    analysis = analyse_files(_several(flights), options, _several(monitor), timezone)
    for sentence in limits(analysis.results, Wording("en")):
        log.warning("%s", sentence)
    if out is not None:
        write_analysis(analysis, Path(out), words, report=report)
    return results_data(analysis.results)


def compare(before: _Path, after: _Path, *, same_equipment: bool = False) -> dict[str, Any]:
    """What changed between two results folders or results.json files, as `aerolobe compare --json` gives it."""
    from dataclasses import asdict

    from core.results.reading import load_results_file
    from postprocess.patterns.comparison import compare_results

    return _as_json(asdict(compare_results(load_results_file(before), load_results_file(after), same_equipment)), 4)


def read_flight(path: _Path, table: Literal["fixes", "levels", "samples"] = "samples") -> dict[str, Any]:
    """A table of `aerolobe export` as numpy arrays by column, with Unix seconds in `time_s` for `time_utc`."""
    from core.flightfile import file as flightfile
    from postprocess.options import check_choice
    from postprocess.output.export import table_arrays

    check_choice("table", table, ("fixes", "levels", "samples"))
    return table_arrays(flightfile.read_flight(path), table)


def budget(path: _Path) -> dict[str, Any]:
    """Combine an uncertainty budget, as `aerolobe budget --json` does."""
    from dataclasses import asdict

    from core.budget import combine, read_budget
    from core.io.files import read_input

    return _as_json(asdict(combine(read_budget(read_input(path)))))


def pattern(path: _Path) -> dict[str, Any]:
    """Read an antenna pattern file, as `aerolobe pattern --json` does."""
    from antennas.pattern_files import pattern_file

    return _as_json(pattern_file(path))


def array(path: _Path, *, frequency_mhz: float | None = None, feed_power_w: float | None = None) -> dict[str, Any]:
    """Calculate an array file's pattern, as `aerolobe array --json` does."""
    from antennas.array.summary import array_file

    return _as_json(array_file(Path(path), frequency_mhz=frequency_mhz, feed_power_w=feed_power_w))


def _as_json(data: dict[str, Any], decimals: int = 6) -> dict[str, Any]:
    from core.io.tables.writer import plain

    return dict(plain(data, decimals))


def _several(paths: _Paths | None) -> list[_Path]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())
