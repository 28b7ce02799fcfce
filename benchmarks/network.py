"""P.1812 against the ITU's validation set and the clock, and network planning on a real terrain tile."""

import itertools
import json
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from benchmarks.process import measure
from core.terrain import Terrain
from monitoring.network import p1812, selection, siting
from monitoring.network.coverage import ReceptionModel
from monitoring.network.p1812.profile import Paths
from monitoring.network.path import predict_path
from monitoring.network.places import Antennas, travel_deg
from monitoring.network.propagation import BATCH_POINTS, Propagation
from monitoring.network.settings import Model
from monitoring.network.study import load_study

REAL = Path(os.environ.get("AEROLOBE_SHARED", Path(__file__).parents[2] / "shared")) / "real"
TILE = REAL / "terrain" / "N44W072.hgt"

# 80 km square: 100 by 100 test points, and 10 by 10 candidates.
NETWORK = """
frequency_mhz = 450
terrain = {tile}
[area]
south_deg = 44.144
north_deg = 44.856
west_deg = -71.999
east_deg = -71.001
step_km = {step_km}
[equipment]
kind = "{kind}"
[plan]
new_stations = 10
candidate_spacing_km = {spacing_km}
"""


def run() -> Iterator[Figure]:
    if not TILE.is_file():
        print("skipped: the reference material (../shared) is absent")
        return
    yield _validation()
    yield from _speed()
    with tempfile.TemporaryDirectory() as folder:
        yield from _against_exhaustive(Path(folder))
        for kind in ("aoa", "tdoa"):
            yield from _plan(Path(folder), kind)


def _validation() -> Figure:
    errors_db = []
    for file in (REAL / "p1812" / "validation_profiles").glob("*.csv"):
        rows = file.read_text("latin-1").split("{Begin of Measurements}")[1].split("{End")[0].splitlines()[1:]
        for row, case in zip(rows, predict_path(file)["cases"], strict=True):
            field_dbuv_m, loss_db = map(float, row.split(",")[16:18])
            errors_db.append(max(abs(case["basic_loss_db"] - loss_db), abs(case["field_dbuv_m"] - field_dbuv_m)))
    return Figure(f"P.1812, worst of {len(errors_db)} validation cases", max(errors_db), "dB", at_most=0.01)


def _speed() -> Iterator[Figure]:
    """At 10 % of time, which needs the diffraction loss twice."""
    terrain, count, length_km = Terrain(TILE), 60_000, 39.0
    ends_deg = travel_deg(44.5, -71.5, np.linspace(0, 360, count), length_km)
    ground_m = np.vstack([terrain.profiles_m(part, (44.5, -71.5), 400) for part in np.split(np.stack(ends_deg), 60, 1)])

    def losses(rows: np.ndarray) -> None:
        paths = Paths(np.linspace(0, 1, 400), np.full(len(rows), length_km), rows, 20, 30, 44.5)
        p1812.predict(paths, p1812.Conditions(450, 10))

    start_s = time.perf_counter()
    for row in ground_m[:1000]:
        losses(row[None])
    singly = 1000 / (time.perf_counter() - start_s)
    start_s = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(losses, np.array_split(ground_m, ground_m.size // BATCH_POINTS)))
    rate = count / (time.perf_counter() - start_s)
    yield Figure("P.1812, 400 points", rate, "paths/s", at_least=20_000, baseline=f"one at a time, {singly:,.0f}")

    propagation = Propagation(Model(time_percent=10, profile_step_m=1000 * length_km / 398), 450, terrain)
    start_s = time.perf_counter()
    propagation.loss_db(Antennas.at(*ends_deg, 20), Antennas.at(44.5, -71.5, 30))
    rate = count / (time.perf_counter() - start_s)
    yield Figure("The same, with profiles cut from the tile", rate, "paths/s", at_least=20_000)


def _write(folder: Path, kind: str, step_km: float, spacing_km: float) -> Path:
    text = NETWORK.format(tile=json.dumps(str(TILE)), kind=kind, step_km=step_km, spacing_km=spacing_km)
    (folder / "network.toml").write_text(text, "utf-8")
    return folder / "network.toml"


def _against_exhaustive(folder: Path) -> Iterator[Figure]:
    found, plain = [], []
    for kind, spacing_km in itertools.product(("aoa", "tdoa", "hybrid"), (16, 20)):
        study = load_study(_write(folder, kind, 3, spacing_km))
        choice = ReceptionModel(study, study.grid).choice(siting.candidate_sites(study), 0)
        linked = selection.by_links(choice, 5)
        networks = selection.improved(choice, linked)
        for size in (3, 4, 5):
            best = max(map(choice.percent, itertools.combinations(range(choice.count), size)))
            found.append(100 * (1 - choice.percent(networks[size]) / best))
            plain.append(100 * (1 - choice.percent(linked[size]) / best))
    name = f"Selection, worst shortfall from exhaustive search in {len(found)} cases"
    yield Figure(name, max(found), "%", at_most=2, baseline=f"§6.1 alone, {max(plain):.1f} %")


def _plan(folder: Path, kind: str) -> Iterator[Figure]:
    study = _write(folder, kind, 0.7915, 8)
    cost = measure(["-m", "aerolobe", "network", "plan", str(study), "--out", str(folder / kind)])
    results = json.loads((folder / kind / "results.json").read_text("utf-8"))
    size = f"{len(results['candidates'])} sites by {results['test_points']:,} points"
    yield Figure(f"Planning 10 {kind.upper()} stations, {size}, with the report", cost.wall_s, "s", at_most=120)
    yield Figure("Its processor time, all threads together", cost.cpu_s, "s")
    yield Figure("Its peak memory", cost.peak_mb, "MB", at_most=2048)
    links_percent = results["stages_percent"]["links"]
    baseline = f"§6.1 alone, {links_percent:.1f} %"
    yield Figure("Its coverage", results["goal_percent"], "%", at_least=round(links_percent, 6), baseline=baseline)
