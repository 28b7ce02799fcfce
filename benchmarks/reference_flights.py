"""Accuracy on the flights solved with NEC-2, which are kept beside the project in ../shared/flights."""

import json
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import aerolobe
from benchmarks.figure import Figure
from benchmarks.process import measure
from tests.postprocess.synthetic import error_db, holds, rms, width_db

_FLIGHTS = Path(__file__).parents[2] / "shared" / "flights"
_MOST_RMS_DB_AND_TILT_DEG = {
    "free-space": (0.1, 0.2),
    "flat-ground": (0.25, 0.3),
    "sloping-ground": (0.25, 0.3),
    "late-clock": (0.1, None),
}


# The greatest rms error and median width, in decibels.
_HARDER = {
    "close-in": (0.3, 1.5),
    "crosswind": (0.2, None),
    "rolling": (0.7, 5),
    "hilltop": (1.6, 8),
    "plain-gnss": (1, 5),
}


class Score(NamedTuple):
    rms_db: float
    inside_percent: float
    width_db: float


def score(pattern, truth_dbw, depth_db=25) -> Score:
    """Over the directions within `depth_db` of the maximum."""
    erp_dbw, low_dbw, high_dbw = (np.array(pattern[key], float) for key in ("erp_dbw", "low_dbw", "high_dbw"))
    strong = (truth_dbw > np.nanmax(truth_dbw) - depth_db) & np.isfinite(erp_dbw)
    inside = (low_dbw <= truth_dbw) & (truth_dbw <= high_dbw)
    return Score(
        rms((erp_dbw - truth_dbw)[strong]), 100 * inside[strong].mean(), np.median((high_dbw - low_dbw)[strong])
    )


def _harder(name: str, folder: Path) -> Iterator[Figure]:
    source, (most_db, widest_db) = _FLIGHTS / name, _HARDER[name]
    truth, flights = json.loads((source / "truth.json").read_text("utf-8")), _imported(source, folder)
    results = aerolobe.analyse(flights)
    cuts = {name: (results["horizontal"][0], np.array(truth["erp_dbw"]), 25, most_db)}
    if name == "close-in":
        for each in results["vertical"]:
            along = truth["vertical"]["elevation_deg"], truth["vertical"]["erp_dbw"]
            cuts[f"{name}, vertical at {each['radius_m']:.0f} m"] = (
                each,
                np.interp(each["elevation_deg"], *along, -99, -99),
                20,
                most_db,
            )
    elif name == "crosswind":
        measure(
            [
                "-m",
                "aerolobe",
                "calibrate",
                str(folder / "pirouette.h5"),
                "--reference-deg",
                "90",
                "--out",
                str(folder / "installed.csv"),
            ]
        )
        (folder / "system.toml").write_bytes((source / "system.toml").read_bytes())
        cuts[f"{name}, calibrated"] = (
            aerolobe.analyse(flights, system=folder / "system.toml")["horizontal"][0],
            cuts[name][1],
            25,
            0.4,
        )
    elif name != "plain-gnss":
        mapped = aerolobe.analyse(flights, terrain=_FLIGHTS.parent / "real" / "terrain")
        cuts[f"{name}, with terrain"] = mapped["horizontal"][0], *cuts[name][1:]
    for label, (pattern, truth_dbw, depth_db, most_db) in cuts.items():
        found, plain = (
            score(pattern | {"erp_dbw": pattern[key]}, truth_dbw, depth_db)
            for key in ("erp_dbw", "uncorrected_erp_dbw")
        )
        yield Figure(
            f"{label}: rms error", found.rms_db, "dB", at_most=most_db, baseline=f"uncorrected, {plain.rms_db:.2f} dB"
        )
        yield Figure(f"{label}: truth inside the interval", found.inside_percent, "%", 90)
        yield Figure(f"{label}: median interval width", found.width_db, "dB", at_most=widest_db)
    rows = [row for row in results["stations"][0]["licence"] if row["listed"] and row["verdict"] != "inconclusive"]
    wrong = sum((row["verdict"] == "exceeds") != (row["azimuth_deg"] in truth["exceeds_deg"]) for row in rows)
    yield Figure(f"{name}: wrong verdicts, of {len(rows)} decided directions", wrong, "", at_most=0)


def _imported(source: Path, folder: Path) -> list[Path]:
    settings = source / "site.toml", source / "system.toml"
    return [
        aerolobe.import_flight(*settings, track, track.with_suffix(".csv"), out=folder / f"{track.stem}.h5")
        for track in sorted(source.glob("*.nmea"))
    ]


def run() -> Iterator[Figure]:
    if not _FLIGHTS.is_dir():
        print(f"skipped: {_FLIGHTS} is absent")
        return
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    for name, (most_db, most_deg) in _MOST_RMS_DB_AND_TILT_DEG.items():
        source = _FLIGHTS / name
        truth = json.loads((source / "truth.json").read_text("utf-8"))
        with tempfile.TemporaryDirectory() as folder:
            flights = _imported(source, Path(folder))
            results = aerolobe.analyse(flights, clock_offset_s="auto" if truth["clock_error_s"] else 0.0)
            (plain,) = aerolobe.analyse(flights, reflections="off")["horizontal"]
        (pattern,), truth_dbw = results["horizontal"], truth["erp_dbw"]
        baseline = f"uncorrected, {rms(error_db(plain, truth_dbw)):.2f} dB"
        yield Figure(f"{name}: rms error", rms(error_db(pattern, truth_dbw)), "dB", at_most=most_db, baseline=baseline)
        baseline = f"uncorrected, {100 * holds(plain, truth_dbw):.0f} %"
        yield Figure(f"{name}: truth inside the interval", 100 * holds(pattern, truth_dbw), "%", 90, baseline=baseline)
        baseline = f"uncorrected, {width_db(plain):.1f} dB"
        yield Figure(f"{name}: median interval width", width_db(pattern), "dB", at_most=1.5, baseline=baseline)
        if most_deg:
            tilt_deg = results["vertical"][0]["tilt_deg"]
            yield Figure(f"{name}: tilt error", abs(tilt_deg - truth["tilt_deg"]), "deg", at_most=most_deg)
        else:
            yield Figure(
                f"{name}: clock error", abs(results["clock_offset_s"] - truth["clock_error_s"]), "s", at_most=0.05
            )
    for name in _HARDER:
        with tempfile.TemporaryDirectory() as folder:
            yield from _harder(name, Path(folder))
