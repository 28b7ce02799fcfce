"""Results as results.json and CSV tables."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from core.tables.writer import as_text, csv_table, fixed, json_text, plain
from postprocess.conclusions import conclusions
from postprocess.results import Note, Results
from postprocess.wording import Wording

_PATTERN_COLUMNS = (
    "azimuth_deg",
    "erp_dbw",
    "eirp_dbw",
    "low_dbw",
    "high_dbw",
    "spread_db",
    "count",
    "flown_elevation_deg",
)
_DECIMALS = 4


def results_data(results: Results) -> dict[str, Any]:
    """The content of results.json. Each note gains its sentence in English."""
    data, words = asdict(results), Wording("en")
    for holder in (data, *data["horizontal"]):
        for note in holder["notes"]:
            note["text"] = words.note(Note(**note))
    data["conclusions"] = [sentence for pattern in results.horizontal for sentence in conclusions(pattern, words)]
    return {**plain(data, _DECIMALS), "site": results.site}


def data_files(results: Results) -> dict[str, str]:
    """By file name. Each table holds all the patterns, told apart by its first columns."""
    data = results_data(results)
    tables: dict[str, list[dict[str, Any]]] = {
        "horizontal": [],
        "verdicts": [],
        "uncertainty": [],
        "runs": data["runs"],
    }
    for pattern in data["horizontal"]:
        which = {key: pattern[key] for key in ("frequency_hz", "polarisation", "elevation_deg")}
        for values in zip(*(pattern[key] for key in _PATTERN_COLUMNS), strict=True):
            row = dict(zip(_PATTERN_COLUMNS, values, strict=True))
            tables["horizontal"].append({**which, **row, "calibrated": pattern["calibrated"]})
        tables["verdicts"] += [which | row for row in pattern["licence"]]
        tables["uncertainty"] += [which | row for row in pattern["budget"]["rows"]]
    files = {f"{name}.csv": _csv(rows) for name, rows in tables.items() if rows}
    return files | {"results.json": json_text(data, 10)}


def _csv(rows: list[dict[str, Any]]) -> str:
    return csv_table({key: _cells([row[key] for row in rows]) for key in rows[0]})


def _cells(values: Sequence[Any]) -> list[str]:
    if all(isinstance(value, bool) for value in values):
        return [str(value).lower() for value in values]
    if any(isinstance(value, str) for value in values):
        return [as_text(value or "") for value in values]
    numbers = np.array(values, dtype=float)
    return fixed(numbers, 0 if (np.nan_to_num(numbers) % 1 == 0).all() else _DECIMALS)
