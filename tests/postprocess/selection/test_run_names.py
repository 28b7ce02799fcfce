"""A run keeps the number, the name and the group that the console gave it."""

import csv

import numpy as np
import pytest

import aerolobe
from core.errors import InputError
from core.settings.runs import run_label
from postprocess.output.wording import Wording
from tests.postprocess.jobs import LAP_1, LAP_2, PLAN, after_s, lap, record, rows, started

pytestmark = pytest.mark.usefixtures("no_ray_fit")

LAP_S = after_s(360)


def arc(scene, plan=LAP_1, number=3, listed=PLAN, **more):
    """A recording that is one run of 60°."""
    return record(scene, lap(60, **more), started(plan, number, 0, after_s(60)), plan=listed)


def test_a_gap_flown_again_in_another_file_is_the_same_run(scene):
    files = [record(scene, lap(310), started(LAP_1, 3, 0, after_s(310))), arc(scene, start_deg=335)]
    results = aerolobe.analyse(files, out=scene.folder / "out", report=False)
    assert rows(results) == [(3, "Lap 1", True)] * 2
    assert results["horizontal"][0]["runs"] == [3]
    assert "Measured on run 3 (Lap 1)." in results["conclusions"][0]
    with (scene.folder / "out" / "runs-flown.csv").open(encoding="utf-8") as file:
        assert [(row["run"], row["name"], row["group"]) for row in csv.DictReader(file)] == [("3", "Lap 1", "Laps")] * 2
    assert (scene.folder / "out" / "flight.kml").read_text("utf-8").count("<name>Run 3 (Lap 1)<") == 2
    samples = results.samples()
    found = set(zip(*(samples[key].tolist() for key in ("flight", "flying", "run", "name", "group")), strict=True))
    assert {each for each in found if each[2]} == {(0, 0, 3, "Lap 1", "Laps"), (1, 1, 3, "Lap 1", "Laps")}


def test_excluding_a_run_takes_all_its_flyings(scene):
    files = [arc(scene), arc(scene, LAP_2, 4, up_m=20), arc(scene, start_deg=200)]
    results = aerolobe.analyse(files, exclude="run=3")
    assert [each["samples_used"] > 0 for each in results["runs"]] == [False, True, False]
    with pytest.raises(InputError, match="numbered 3 to 4"):
        aerolobe.analyse(files, exclude="run=1")


def test_a_change_of_tolerance_does_not_cut_a_lap(scene):
    parts = started(LAP_1, 3, 0, 70), started(LAP_1 | {"vertical_tolerance_m": 20}, 3, 70, LAP_S, continues=True)
    results = aerolobe.analyse(record(scene, lap(), *parts))
    assert [each["sweep_deg"] for each in results["runs"]] == pytest.approx([360], abs=2)
    assert results.samples()["lap"].max() == 1


def test_a_change_of_height_makes_a_second_row_and_a_rejection_takes_both(scene):
    path = lap()
    path.up_m += np.interp(path.time_s, [70, 75], [0, 60])
    first, higher = started(LAP_1, 3, 0, 70), LAP_1 | {"height_m": 710}
    kept = record(scene, path, first, started(higher, 3, 70, LAP_S, continues=True))
    rejected = record(scene, path, first, started(higher, 3, 70, LAP_S, continues=True, rejected=True))
    results = aerolobe.analyse([kept, rejected])
    assert [(each["run"], each["flight"]) for each in results["runs"]] == [(3, kept.name)] * 2


def test_runs_without_a_number_take_none_of_the_lists(scene):
    imported, old, new = scene.fly(lap(60)), arc(scene, number=0), arc(scene)
    assert [each["run"] for each in aerolobe.analyse([imported, old])["runs"]] == [1, 2]
    assert rows(aerolobe.analyse([imported, old, new])) == [(5, "", False), (6, "Lap 1", True), (3, "Lap 1", True)]


def test_two_plans_with_one_number_are_told_apart(scene):
    wider = LAP_1 | {"radius_m": 1500}
    first = arc(scene, number=1, listed=[LAP_1, LAP_2])
    second, third = (arc(scene, wider, 1, [wider], radius_m=1500) for _ in range(2))
    results = aerolobe.analyse([second, first, third])
    assert [each["run"] for each in results["runs"]] == [3, 1, 3]
    assert "Run 3 (Lap 1) is run 1 in the plan of recording-2.h5" in results["notes"][0]["text"]


@pytest.mark.parametrize("name", ["", "Lap {2}"])
def test_the_report_calls_a_run_what_the_console_does(name):
    assert Wording("en").run(4, name) == run_label(4, name)
