"""Every sample as an analysis treated it: its run and lap, each correction, and the pattern that it went into."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.flight import flag_names
from core.samples import each_channel
from postprocess.analysis import Analysis
from postprocess.selection.channels import ChannelRun, lap_numbers, received_polarisation
from postprocess.selection.numbering import numbered_runs
from postprocess.selection.prepared import PreparedFlight

Table = dict[str, NDArray[Any]]


def analysed_samples(analysis: Analysis) -> Table:
    """The columns that docs/python.md describes, with a row for each level, flight by flight in order of time."""
    clock_s = 0.0 - float(np.nan_to_num(analysis.results.clock_offset_s))
    tables = {flight: _uncorrected(flight, index, clock_s) for index, flight in enumerate(analysis.flights)}
    for flying, (number, flight, run) in enumerate(numbered_runs(analysis.flights)):
        table, rows = tables[flight], flight.rows_between(run.start_s, run.end_s)
        table["run"][rows], table["lap"][rows] = number, lap_numbers(run, table["time_s"][rows]) + 1
        table["flying"][rows] = flying
    for channel, drift in analysis.drifts.items():
        for flown in channel.runs:
            tables[flown.flight]["drift_db"][flown.points.row] = drift.correction_db(flown.points.time_s)
    for used in analysis.found.samples:
        for flown, part in _parts(used.runs):
            table, row = tables[flown.flight], flown.points.row
            for name, values in vars(used.corrections).items():
                table[name][row] = values[part]
            table[used.kind][row] = used.index
    for table in tables.values():
        table["erp_dbw"] += table["drift_db"] + table["near_field_db"] + table["height_db"] + table["reflection_db"]
        # The last is for the samples outside any run.
        table["name"] = np.array([*(each.name for each in analysis.results.runs), ""])[table["flying"]]
        table["group"] = np.array([*(each.group for each in analysis.results.runs), ""])[table["flying"]]
    return {name: np.concatenate([table[name] for table in tables.values()]) for name in tables[analysis.flights[0]]}


def _parts(runs: list[ChannelRun]) -> Iterator[tuple[ChannelRun, slice]]:
    """Each run, and where its points lie among those of all."""
    start = 0
    for flown in runs:
        yield flown, slice(start, start + len(flown.points))
        start += len(flown.points)


def _uncorrected(flight: PreparedFlight, index: int, clock_s: float) -> Table:
    """One flight's columns, as for samples that are in no run and no pattern."""
    samples, count = flight.samples, len(flight.samples)
    polarisation = np.full(count, "", f"U{len('total')}")
    for frequency_hz, code, rows in each_channel(samples):
        polarisation[rows] = received_polarisation(flight, code, flight.setup.site.transmitter_at(frequency_hz)) or ""
    distinct, which = np.unique(samples.flags, return_inverse=True)
    return {
        "flight": np.full(count, index),
        "run": np.zeros(count, int),
        "lap": np.zeros(count, int),
        "time_s": samples.time_s,
        "frequency_hz": samples.frequency_hz,
        "polarisation": polarisation,
        "range_m": samples.range_m,
        "azimuth_deg": samples.azimuth_deg,
        "elevation_deg": samples.elevation_deg,
        "level_dbm": samples.level_dbm,
        "flags": np.array([flag_names(each) for each in distinct.tolist()])[which],
        "clock_s": np.full(count, clock_s),
        "raw_erp_dbw": samples.erp_dbw,
        "drift_db": np.zeros(count),
        "antenna_db": np.zeros(count),
        "near_field_db": np.zeros(count),
        "height_db": np.zeros(count),
        "reflection_db": np.zeros(count),
        "erp_dbw": samples.erp_dbw.copy(),
        "weight": np.zeros(count),
        "horizontal": np.full(count, -1),
        "vertical": np.full(count, -1),
        "flying": np.full(count, -1),
    }
