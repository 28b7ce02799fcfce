"""Results as results.json and CSV tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from core.io.tables.writer import as_text, csv_table, fixed, json_text, plain
from core.results.model import Note, Results
from postprocess.output.conclusions import all_conclusions
from postprocess.output.wording import Wording

# Names that no input file is likely to have, since they are replaced without asking.
TABLES = (
    "pattern-horizontal",
    "pattern-vertical",
    "pattern-3d",
    "erp-by-distance",
    "licence-verdicts",
    "uncertainty-budget",
    "runs-flown",
    "station-verdicts",
    "aperture",
)
_LEVELS = ("erp_dbw", "eirp_dbw", "low_dbw", "high_dbw", "uncorrected_erp_dbw")
_DECIMALS = 4
# A latitude needs more.
_SITE_DECIMALS = 10

Row = dict[str, Any]


def results_data(results: Results) -> dict[str, Any]:
    """The content of results.json: the results in JSON's types, with their notes and conclusions put into English."""
    words = Wording("en")

    def worded(notes: list[Note]) -> list[Note]:
        return [replace(note, text=words.note(note)) for note in notes]

    written = replace(
        results,
        horizontal=[replace(each, notes=worded(each.notes)) for each in results.horizontal],
        vertical=[replace(each, notes=worded(each.notes)) for each in results.vertical],
        stations=[
            replace(each, reasons=[replace(one, text=words.reason(one), mend=words.mend(one)) for one in each.reasons])
            for each in results.stations
        ],
        notes=worded(results.notes),
        conclusions=all_conclusions(results, words),
    )
    return {**plain(asdict(written), _DECIMALS), "site": plain(asdict(results.site), _SITE_DECIMALS)}


def data_files(data: dict[str, Any]) -> dict[str, str]:
    """results.json and the tables, by file name. A table holds all the patterns, told apart by its first columns."""
    horizontal = [each | {"reflections": each["reflections"]["status"]} for each in data["horizontal"]]
    details = ("spread_db", "count", "flown_elevation_deg", "reflections")
    tables = (
        _rows(horizontal, "elevation_deg", ("azimuth_deg", *_LEVELS, *details)),
        _rows(data["vertical"], "azimuth_deg", ("elevation_deg", "height_m", *_LEVELS)),
        _sphere_rows(data["sphere"]),
        _rows(data["propagation"], "azimuth_deg", ("distance_m", "erp_dbw", "ripple_db")),
        (_which(each, "elevation_deg") | row for each in horizontal for row in each["licence"]),
        (_which(each, "elevation_deg") | row for each in horizontal for row in each["budget"]["rows"]),
        data["runs"],
        (
            {"station": each["name"], "frequency_hz": each["frequency_hz"]} | row
            for each in data["stations"]
            for row in each["licence"]
        ),
        (
            {key: each[key] for key in ("frequency_hz", "polarisation", "azimuth_deg")} | row
            for each in data["apertures"]
            for row in each["points"]
        ),
    )
    listed = {f"{name}.csv": list(rows) for name, rows in zip(TABLES, tables, strict=True)}
    return {name: _csv(rows) for name, rows in listed.items() if rows} | {"results.json": json_text(data, None)}


def _which(entry: Row, *keys: str) -> Row:
    return {key: entry[key] for key in ("frequency_hz", "polarisation", "calibrated", *keys)}


def _rows(entries: list[Row], angle: str, columns: Sequence[str]) -> Iterator[Row]:
    for entry in entries:
        which = _which(entry, angle)
        for values in zip(*(entry[key] for key in columns), strict=True):
            yield which | dict(zip(columns, values, strict=True))


def _sphere_rows(entries: list[Row]) -> Iterator[Row]:
    for entry in entries:
        for elevation_deg, *line in zip(entry["elevation_deg"], entry["erp_dbw"], entry["count"], strict=True):
            for azimuth_deg, erp_dbw, count in zip(entry["azimuth_deg"], *line, strict=True):
                if erp_dbw is not None:
                    place = {"elevation_deg": elevation_deg, "azimuth_deg": azimuth_deg}
                    yield _which(entry) | place | {"erp_dbw": erp_dbw, "count": count}


def _csv(rows: list[Row]) -> str:
    return csv_table({key: _cells([row[key] for row in rows]) for key in rows[0]})


def _cells(values: Sequence[Any]) -> list[str]:
    if all(isinstance(value, bool) for value in values):
        return [str(value).lower() for value in values]
    if any(isinstance(value, str) for value in values):
        return [as_text(value or "") for value in values]
    numbers = np.array(values, dtype=float)
    return fixed(numbers, 0 if (np.nan_to_num(numbers) % 1 == 0).all() else _DECIMALS)
