"""Analysing a four-hour flight of 3 million levels over reflecting ground, without the report."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.campaigns import scene_flight
from benchmarks.figure import Figure
from benchmarks.process import measure
from core.flightfile.file import write_flight
from tests.postprocess.synthetic import Ground, Scene, circle

LEVELS = 3_000_000
_HOURS = 4
_PLAIN = """
import sys, h5py, numpy as np
with h5py.File(sys.argv[1]) as file:
    time_s, level_dbm = file["levels/time_s"][()], file["levels/level_dbm"][()]
    fixes = file["fixes"]
    north, east = (np.interp(time_s, fixes["time_s"][()], fixes[key][()]) for key in ("latitude_deg", "longitude_deg"))
np.bincount(np.degrees(np.arctan2(east - 11, north - 48) % (2 * np.pi)).astype(int), 10 ** (level_dbm / 10))
"""


def long_flight(folder: Path, share: float) -> Path:
    sweep_deg = share * _HOURS * 3600 * 40 / 1300 * 57.29578
    path, flight = circle(1300, sweep_deg=sweep_deg, rate_hz=LEVELS / _HOURS / 3600), folder / f"{share}.h5"
    write_flight(flight, scene_flight(Scene(None, ground=Ground(slope_deg=1), noise_db=0.5), path))
    return flight


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        costs = []
        for share in (0.1, 1.0):
            flight = long_flight(Path(name), share)
            costs.append(measure(["-m", "aerolobe", "analyse", str(flight), "--out", name, "--no-report"]))
        plain = measure(["-c", _PLAIN, str(flight)])
    tenth, whole = costs
    binning = "h5py and numpy only binning the levels by azimuth"
    yield Figure("analyse 3 million levels", whole.wall_s, "s", at_most=10, baseline=f"{binning}, {plain.wall_s:.1f} s")
    yield Figure("its peak memory", whole.peak_mb, "MB", at_most=1000, baseline=f"{binning}, {plain.peak_mb:.0f} MB")
    yield Figure("its time against a tenth of the size", whole.wall_s / tenth.wall_s, "times", at_most=10)
