"""Accuracy on the flights solved with NEC-2, which are kept beside the project in ../shared/flights."""

import json
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import aerolobe
from benchmarks.figure import Figure
from tests.postprocess.synthetic import error_db, holds, rms, width_db

_FLIGHTS = Path(__file__).parents[2] / "shared" / "flights"
_MOST_RMS_DB_AND_TILT_DEG = {
    "free-space": (0.1, 0.2),
    "flat-ground": (0.25, 0.3),
    "sloping-ground": (0.25, 0.3),
    "late-clock": (0.1, None),
}


def run() -> Iterator[Figure]:
    if not _FLIGHTS.is_dir():
        print(f"skipped: {_FLIGHTS} is absent")
        return
    logging.getLogger("aerolobe").setLevel(logging.ERROR)
    for name, (most_db, most_deg) in _MOST_RMS_DB_AND_TILT_DEG.items():
        source = _FLIGHTS / name
        truth = json.loads((source / "truth.json").read_text("utf-8"))
        with tempfile.TemporaryDirectory() as folder:
            settings = source / "site.toml", source / "system.toml"
            flights = [
                aerolobe.import_flight(
                    *settings, track, track.with_suffix(".csv"), out=Path(folder, f"{track.stem}.h5")
                )
                for track in sorted(source.glob("*.nmea"))
            ]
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
