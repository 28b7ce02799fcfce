"""The ground methods' accuracy, and the time and memory that a year of HF samples takes."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import ground_scenes as scenes
from benchmarks.figure import Figure
from core.flight import Event, Fixes, Flag, Flight, Levels, Provenance
from core.flightfile.file import write_flight
from core.soil import SOILS
from monitoring.ground import gating, two_rays
from monitoring.ground.sounding import MOST_FIT_DB
from monitoring.ground.sweeps import read_sweeps
from monitoring.hf.campaign import read_campaign

# The child reports its own peak, which the kernel keeps exactly. On Linux, ru_maxrss would include the parent's.
CHILD = """
import json, pathlib, sys, psutil
from aerolobe._cli import main
try:
    main(sys.argv[1:])
except SystemExit as stop:
    assert not stop.code
status, memory = pathlib.Path("/proc/self/status"), psutil.Process().memory_info()
if status.exists():
    print(json.dumps(int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024))
else:
    print(json.dumps(getattr(memory, "peak_wset", memory.rss)))
"""
DAYS, CIRCUITS = 365, 25
NEW_YEAR_S = 1_767_225_600


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if shutil.which("nec2c"):
            yield from sounding(folder)
        yield from gate(folder)
        yield from reduce("a table", year_table(folder), folder)
        yield from reduce("365 monitor logs, with as many noise samples", year_logs(folder), folder)


def sounding(folder):
    """Random paths whose first maximum the mast reaches. The fit is always told that the soil is average."""
    rng, clean_db, plain_db, covered, refused = np.random.default_rng(0), [], [], [], 0
    while len(clean_db) < 60:
        frequency_mhz, polarisation = rng.choice([100, 220, 600]), rng.choice(["H", "V"])
        height_m, distance_m = rng.uniform(50, 300), np.exp(rng.uniform(np.log(400), np.log(6000)))
        path = two_rays.Path(distance_m, height_m, frequency_mhz * 1e6, polarisation, SOILS["average"])
        if not 0.4 < path.first_maximum_m < 8:
            continue
        scene = (folder, frequency_mhz, polarisation, height_m, distance_m)
        scan = scenes.nec_field_dbuv_m(*scene, (rng.uniform(4, 30), 10 ** rng.uniform(-3, -1.7)))
        direct_db = scenes.nec_field_dbuv_m(*scene, None)[len(scan) // 2]
        clean_db.append(abs(two_rays.fit_two_rays(scenes.MAST_M, scan, path).direct_db - direct_db))
        plain_db.append(abs(scan.max() - 6.02 - direct_db))
        for _ in range(3):
            fit = two_rays.fit_two_rays(scenes.MAST_M, scan + rng.normal(0, 0.3, len(scan)), path)
            if fit.expanded_db > MOST_FIT_DB:
                refused += 1
            else:
                covered.append(abs(fit.direct_db - direct_db) <= fit.expanded_db)
    baseline = f"the maximum less 6 dB is up to {max(plain_db):.1f} dB out"
    yield Figure("Sounding, worst error of 60 nec2c scans", max(clean_db), "dB", at_most=0.3, baseline=baseline)
    name = f"Sounding with 0.3 dB of noise, truth inside the fit's interval ({refused} of 180 refused)"
    yield Figure(name, 100 * np.mean(covered), "%", at_least=90)


def gate(folder):
    gated_db, ungated_db = [], []
    for echo_ns in (10, 12, 15, 20, 30, 50, 100, 200):
        sweeps = read_sweeps(scenes.write_sweeps(folder / "sweeps", echo_ns=echo_ns))
        cut = gating.gate(sweeps, gating.GateOptions()).cuts["horizontal"]
        true_db = 20 * np.log10(scenes.panel(cut.angle_deg))
        gated_db.append(np.abs(cut.level_db - true_db).max())
        ungated_db.append(np.abs(cut.ungated_db - true_db).max())
    name = "Gating, worst error down to -20 dB, under an echo 6 dB below the beam and 10 to 200 ns late"
    yield Figure(name, max(gated_db), "dB", at_most=0.2, baseline=f"ungated, {max(ungated_db):.1f} dB")


def year_table(folder):
    rng, path = np.random.default_rng(0), folder / "year.csv"
    with path.open("w", encoding="ascii", newline="") as file:
        file.write("circuit,date,hour_utc,value_dbuv,qualifier,descriptor\n")
        for day in np.datetime64("2026-01-01") + np.arange(DAYS):
            heads = [f"{circuit},{day},{hour}" for hour in range(1, 25) for circuit in range(1, CIRCUITS + 1)]
            values = rng.normal(30, 8, (len(heads), 12)).tolist()
            letters = rng.choice([",", "E,S", "D,", "U,S"], (len(heads), 12), p=[0.85, 0.07, 0.03, 0.05]).tolist()
            for head, row, marks in zip(heads, values, letters, strict=True):
                file.writelines(f"{head},{value:.1f},{mark}\n" for value, mark in zip(row, marks, strict=True))
    return path


def year_logs(folder):
    rng = np.random.default_rng(0)
    schedule = read_campaign(Path(__file__).parents[1] / "examples/hf-campaign.toml").schedule()
    middle_s, frequency_hz, noise = np.array([(s.start_s + 2, s.frequency_hz, s.noise) for s in schedule.slots]).T
    cycles = round(86_400 / schedule.period_s)
    for day in range(DAYS):
        start_s = NEW_YEAR_S + 86_400 * day
        levels = Levels.of(
            time_s=(start_s + schedule.period_s * np.arange(cycles)[:, None] + middle_s).ravel(),
            frequency_hz=np.tile(frequency_hz, cycles),
            level_dbm=rng.normal(np.tile(-80 - 20 * noise, cycles), 7),
            flags=np.tile(noise * Flag.NOISE_SAMPLE, cycles),
        )
        events = (Event(start_s, "schedule", "", schedule.to_data()),)
        write_flight(folder / f"logs/{day:03}.h5", Flight(Provenance("recorded", {}), Fixes.of(), levels, (), events))
    return folder / "logs"


def reduce(name, source, folder):
    command = [sys.executable, "-P", "-c", CHILD, "hf", "reduce", source, "--out", folder / "reduced"]
    start_s = time.perf_counter()
    said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    took_s = time.perf_counter() - start_s
    hours = (folder / "reduced/hourly.csv").read_text("utf-8").count("\n") - 1
    assert hours >= DAYS * 24 * CIRCUITS, hours
    yield Figure(f"A year of 25 circuits at 12 samples an hour, from {name}", took_s, "s", at_most=10)
    yield Figure("Its peak memory", json.loads(said.splitlines()[-1]) / 1e6, "MB", at_most=500)
