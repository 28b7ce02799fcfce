"""Importing a four-hour flight: 3 million levels as CSV, with a 10 Hz track."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from benchmarks.process import measure
from core.geometry import LocalFrame, from_polar_m
from core.utc import iso_times

ROWS = 3_000_000
_RATE_HZ = ROWS / (4 * 3600)
_START_S = 1_778_580_900.0
_SITE = """
[antenna]
latitude_deg = 48
longitude_deg = 11
height_m = 650
height_reference = "msl"
[[transmitter]]
frequency_mhz = 100
"""
_PLAIN = "import csv, sys; rows = list(csv.reader(open(sys.argv[1])))"


def run() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        small = measure(_import_command(Path(name, "small"), ROWS // 10))
        whole = measure(_import_command(Path(name, "whole"), ROWS))
        split = measure(["-c", _PLAIN, str(Path(name, "whole", "levels.csv"))])
    plain = "the csv module only splitting the rows"
    yield Figure(
        "import 3 million levels", whole.cpu_s, "s of CPU", at_most=20, baseline=f"{plain}, {split.cpu_s:.1f} s"
    )
    yield Figure("its peak memory", whole.peak_mb, "MB", at_most=1000, baseline=f"{plain}, {split.peak_mb:,.0f} MB")
    yield Figure("its time against a tenth of the size", whole.cpu_s / small.cpu_s, "times", at_most=12)


def _import_command(folder: Path, rows: int) -> list[str]:
    folder.mkdir()
    (folder / "site.toml").write_text(_SITE, encoding="utf-8")
    (folder / "system.toml").write_text("[antenna]\ngain_dbi = 0\n", encoding="utf-8")
    fix_s = np.arange(0, rows / _RATE_HZ + 1, 0.1)
    track = np.column_stack([_START_S + fix_s, *LocalFrame(48, 11, 650).to_geodetic(from_polar_m(1100, 2 * fix_s, 0))])
    np.savetxt(folder / "track.csv", track, "%.8f", ",", header="time,lat,lon,height_msl_m", comments="")
    with (folder / "levels.csv").open("w", encoding="utf-8") as log:
        log.write("time_utc,frequency_hz,level_dbm\n")
        for part in np.array_split(np.arange(rows), 30):
            cells = zip(iso_times(_START_S + part / _RATE_HZ), (-30 + 5 * np.sin(part / 997)).tolist(), strict=True)
            log.writelines(f"{when},100000000,{level_dbm:.4f}\n" for when, level_dbm in cells)
    files = {"site": "site.toml", "system": "system.toml", "track": "track.csv", "levels": "levels.csv", "out": "f.h5"}
    return ["-m", "aerolobe", "import", *(f"--{option}={folder / file}" for option, file in files.items())]
