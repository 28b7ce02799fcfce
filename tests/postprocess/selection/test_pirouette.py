from dataclasses import replace

import pytest

import aerolobe
from core.flight import RecordedRun
from core.flightfile.file import write_flight
from hardware_sim.world import World
from tests.hardware_sim.test_world import CLEAN, make_setup

pytestmark = pytest.mark.usefixtures("no_ray_fit")

RUNS = '[[run]]\nkind = "pirouette"\nradius_m = 400\nazimuth_deg = 0\nelevation_deg = 5\n[[run]]\nradius_m = 400'


def test_a_pirouette_is_listed_and_feeds_no_pattern(tmp_path):
    world = World(make_setup(runs=RUNS), replace(CLEAN, level_noise_db=0.2))
    times_s = world.motion.run_times_s
    flight = world.flight(times_s[-1][1], level_rate_hz=10, start_s=1.78e9)
    runs = tuple(
        RecordedRun(1.78e9 + start_s, 1.78e9 + end_s, plan.model_dump(), number=number)
        for number, (plan, (start_s, end_s)) in enumerate(zip(world.plans, times_s, strict=True), start=1)
    )
    write_flight(tmp_path / "f.h5", replace(flight, runs=runs))
    results = aerolobe.analyse(tmp_path / "f.h5", reflections="off")
    assert [each["kind"] for each in results["runs"]] == ["pirouette", "circle"]
    assert {run for kind in ("horizontal", "vertical", "sphere") for each in results[kind] for run in each["runs"]} == {
        2
    }
