"""Laps that belong together make one pattern."""

from dataclasses import replace

import numpy as np
import pytest

import aerolobe
from tests.postprocess import jobs
from tests.postprocess.synthetic import circle

pytestmark = pytest.mark.usefixtures("no_ray_fit")


def groups(flights, **options):
    return sorted(each["runs"] for each in aerolobe.analyse(flights, **options)["horizontal"])


def laps(scene, *heights_m):
    return [scene.fly(jobs.lap(370, up_m, seed=seed, wander_m=1)) for seed, up_m in enumerate(heights_m)]


@pytest.mark.parametrize(("aperture_m", "expected"), [(12, [[1, 2]]), (90, [[1], [2]])])
def test_two_laps_20_m_apart_are_one_pattern_if_the_beam_is_wide_enough(scene, aperture_m, expected):
    scene.site_extra = f"aperture_m = {aperture_m}"
    assert groups(laps(scene, 0, 20)) == expected


def test_evenly_stacked_circles_stay_apart(scene):
    assert groups(laps(scene, -25, 0, 25)) == [[1], [2], [3]]


def test_a_recorded_group_holds_where_the_heights_alone_would_not(scene):
    higher = jobs.LAP_2 | {"height_m": 720}
    flights = [
        jobs.record(scene, jobs.lap(up_m=up_m), jobs.started(run, number, 0, 172), plan=(jobs.LAP_1, higher))
        for number, run, up_m in ((1, jobs.LAP_1, 0), (2, higher, 70))
    ]
    assert groups(flights) == [[1, 2]]
    assert groups(laps(scene, 0, 70)) == [[1], [2]]


def test_the_engineer_can_join_and_part_laps(scene, cli, tmp_path):
    flights = laps(scene, 0, 2, 100)
    assert groups(flights) == [[1, 2], [3]]
    assert groups(flights, part=[2]) == [[1], [2], [3]]
    assert cli("analyse", *flights, "--join", "2,3", "--out", tmp_path / "r", "--no-report").status == 0
    results = aerolobe.read_results(tmp_path / "r")
    assert sorted(each["runs"] for each in results["horizontal"]) == [[1], [2, 3]]
    assert results["selection"]["join"] == [[2, 3]]
    for words, expected in ((["--join", "1,9"], "9"), (["--join", "1"], "two or more"), (["--part", "x"], "3,4")):
        assert cli("analyse", *flights, *words, "--out", tmp_path / "no").refused(words[0], expected)


@pytest.mark.parametrize(("weave_m", "waves"), [(6, 4), (12, 8), (20, 3)])
def test_a_weaving_lap_close_in_is_one_run(scene, weave_m, waves):
    path = circle(radius_m=250, speed_m_s=8, wander_m=0.5, rate_hz=5)
    path = replace(path, up_m=path.up_m + weave_m * np.sin(waves * np.radians(path.azimuth_deg)))
    results = aerolobe.analyse(scene.fly(path))
    assert [each["kind"] for each in results["runs"]] == ["circle"]
    assert None not in results["horizontal"][0]["erp_dbw"]
