"""Fixes, levels and samples as CSV."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.arrays import Columns, Ints
from core.flight import Fixes, Flight, Levels, Polarisation, flag_names
from core.io.progress import progress
from core.io.tables.writer import csv_rows, fixed
from core.samples import Samples
from core.units import is_level
from core.utc import iso_times
from postprocess.options import AnalysisOptions

C = TypeVar("C", bound=Columns)
Cells = dict[str, Sequence[str]]
_CHUNK_ROWS = 50_000
_POLARISATIONS = {Polarisation.H: "H", Polarisation.V: "V", Polarisation.TOTAL: "total"}


def csv_chunks(rows: C, cells: Callable[[C], Cells]) -> Iterator[str]:
    """The header, then the rows a few thousand at a time."""
    yield csv_rows([list(cells(rows.take(slice(0))))])
    with progress("Writing", len(rows)) as advance:
        for start in range(0, len(rows), _CHUNK_ROWS):
            yield csv_rows(zip(*cells(rows.take(slice(start, start + _CHUNK_ROWS))).values(), strict=True))
            advance(_CHUNK_ROWS)


def flight_table(flight: Flight, table: str) -> tuple[Fixes | Levels | Samples, Callable[[Any], Cells]]:
    """The rows of `fixes`, `levels` or `samples`, and what makes their cells."""
    if table != "samples":
        return (flight.fixes, fix_cells) if table == "fixes" else (flight.levels, level_cells)
    from postprocess.selection.flights import prepare

    (prepared,) = prepare([flight], AnalysisOptions())
    return prepared.samples, partial(sample_cells, calibrated=not prepared.uncalibrated)


def table_arrays(flight: Flight, table: str) -> dict[str, NDArray[Any]]:
    """The columns of the CSV, unrounded."""
    rows, cells = flight_table(flight, table)
    first = cells(rows.take(slice(1)))
    arrays = {name: np.array(getattr(rows, name)) for name in ("time_s", *first) if hasattr(rows, name)}
    if not isinstance(rows, Fixes):
        arrays |= {"polarisation": np.array(_polarisations(rows.polarisation)), "flags": np.array(_flags(rows.flags))}
    if "calibrated" in first:
        arrays["calibrated"] = np.full(len(rows), "true" in first["calibrated"])
    return arrays


def fix_cells(fixes: Fixes) -> Cells:
    details = {
        "height_takeoff_m": 4,
        "satellites": 0,
        "hdop": 2,
        "sigma_horizontal_m": 3,
        "sigma_vertical_m": 3,
        "correction_age_s": 1,
        "speed_m_s": 3,
        "course_deg": 2,
        "heading_deg": 3,
        "pitch_deg": 3,
        "roll_deg": 3,
    }
    return {
        "time_utc": iso_times(fixes.time_s, fixes.leap),
        "latitude_deg": fixed(fixes.latitude_deg, 10),
        "longitude_deg": fixed(fixes.longitude_deg, 10),
        "height_msl_m": fixed(fixes.height_msl_m, 4),
        "height_ellipsoid_m": fixed(fixes.height_ellipsoid_m, 4),
        "quality": fixed(np.where(fixes.quality < 0, np.nan, fixes.quality), 0),
        **{name: fixed(getattr(fixes, name), decimals) for name, decimals in details.items()},
    }


def level_cells(levels: Levels) -> Cells:
    return {
        "time_utc": iso_times(levels.time_s, levels.leap),
        "frequency_hz": fixed(levels.frequency_hz, 0),
        "level_dbm": fixed(np.where(is_level(levels.level_dbm), levels.level_dbm, np.nan), 4),
        "polarisation": _polarisations(levels.polarisation),
        "flags": _flags(levels.flags),
    }


def sample_cells(samples: Samples, calibrated: bool) -> Cells:
    return {
        "time_utc": iso_times(samples.time_s, samples.leap),
        "range_m": fixed(samples.range_m, 3),
        "azimuth_deg": fixed(np.round(samples.azimuth_deg, 4) % 360, 4),
        "elevation_deg": fixed(samples.elevation_deg, 4),
        "level_dbm": fixed(samples.level_dbm, 4),
        "eirp_dbw": fixed(samples.eirp_dbw, 4),
        "erp_dbw": fixed(samples.erp_dbw, 4),
        "flags": _flags(samples.flags),
        "frequency_hz": fixed(samples.frequency_hz, 0),
        "polarisation": _polarisations(samples.polarisation),
        "calibrated": [str(calibrated).lower()] * len(samples),
    }


def _polarisations(codes: Ints) -> list[str]:
    return [_POLARISATIONS.get(code, "") for code in codes.tolist()]


def _flags(flags: Ints) -> list[str]:
    names = {each: flag_names(each) for each in np.unique(flags).tolist()}
    return [names[each] for each in flags.tolist()]
