"""Accuracy on generated sites and antennas: real terrain, the near field, an airframe in wind, and plain GNSS.

The flights take half an hour to generate. AEROLOBE_GENERATED names a folder that keeps them for the next run.
"""

import json
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

import aerolobe
from benchmarks.figure import Figure
from benchmarks.generated import KINDS, SIMULATOR, TILE, kind_of, write_flights
from benchmarks.reference_flights import Score, score

# The analysis was developed on seeds below 200.
SEEDS = range(5000, 5040)
# The system files state ±0.1 dB for the antenna and for the receiver. The simulator leaves those errors out.
_CALIBRATION_SIGMA_DB = 0.05 * np.sqrt(2)


class Outcome(NamedTuple):
    kind: str
    score: Score
    with_terrain: Score
    plain_rms_db: float
    wrong_rows: int
    """Directions that comply though they are over, or exceed though they are not."""
    rows: int


def outcome(folder: Path, planned: bool, seed: int) -> Outcome:
    own = folder / f"{'planned' if planned else 'usual'}-{seed}"
    flights, kind = write_flights(seed, own, planned=planned), kind_of(seed)
    error_db = np.random.default_rng(seed).normal(0, _CALIBRATION_SIGMA_DB)
    truth_dbw = np.array(json.loads((own / "truth.json").read_text("utf-8"))["erp_dbw"]) - error_db
    results = aerolobe.analyse(flights)
    mapped = aerolobe.analyse(flights, terrain=TILE) if kind in ("rolling", "hilltop") else results
    pattern, rows = results["horizontal"][0], results["stations"][0]["licence"]
    false = ("complies", "exceeds")
    wrong = sum(
        row["verdict"] == false[truth_dbw[round(row["azimuth_deg"])].item() <= row["limit_dbw"]] for row in rows
    )
    plain = score(pattern | {"erp_dbw": pattern["uncorrected_erp_dbw"]}, truth_dbw)
    return Outcome(
        kind, score(pattern, truth_dbw), score(mapped["horizontal"][0], truth_dbw), plain.rms_db, wrong, len(rows)
    )


def figures(name: str, outcomes: list[Outcome], most_db: float | None) -> Iterator[Figure]:
    for label, key in (("", "score"), (", with terrain", "with_terrain")):
        rms_db, inside, width_db = np.transpose([getattr(each, key) for each in outcomes])
        yield Figure(
            f"{name}{label}: truth inside", inside.mean(), "%", 90, 98, f"{(inside < 90).sum()} sites under 90 %"
        )
        yield Figure(f"{name}{label}: median of width over rms error", np.median(width_db / rms_db), "", at_most=6)
    yield Figure(
        f"{name}: median rms error", np.median([each.score.rms_db for each in outcomes]), "dB", at_most=most_db
    )
    wrong, rows = (sum(getattr(each, key) for each in outcomes) for key in ("wrong_rows", "rows"))
    yield Figure(f"{name}: wrong verdicts, of {rows} directions", wrong, "", at_most=0)
    for kind in dict.fromkeys(KINDS):
        own = [each for each in outcomes if each.kind == kind]
        rms_db, inside, width_db = np.transpose([each.score for each in own])
        others = f"worst {rms_db.max():.2f} dB, {inside.mean():.0f} % inside, median width {np.median(width_db):.1f} dB"
        baseline = f"uncorrected, {np.median([each.plain_rms_db for each in own]):.2f} dB"
        yield Figure(
            f"{name}, {len(own)} {kind} ({others}): median rms error", np.median(rms_db), "dB", baseline=baseline
        )


def run() -> Iterator[Figure]:
    if not (SIMULATOR.is_file() and TILE.is_file()):
        print(f"skipped: {SIMULATOR} or its terrain is absent")
        return
    with tempfile.TemporaryDirectory() as spare, ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        folder = Path(os.environ.get("AEROLOBE_GENERATED", spare))
        for name, planned, most_db in (("wide or close circles", False, None), ("as planned", True, 0.25)):
            yield from figures(name, list(pool.map(partial(outcome, folder, planned), SEEDS)), most_db)
