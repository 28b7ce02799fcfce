import numpy as np
import pytest

import aerolobe
from tests.postprocess.synthetic import Ground, circle, error_db, lobed_dbw, rms

TRUTH_DBW = lobed_dbw(np.arange(360))


def late_flight(scene, path, ahead_s):
    columns = scene.columns(path)
    levels = scene.table({"time": columns["time"] + ahead_s, "level_dbm": columns.pop("level_dbm")}, "levels.csv")
    scene.flights += 1
    return aerolobe.import_flight(
        *scene.settings(), scene.table(columns), levels, out=scene.folder / f"{scene.flights}.h5"
    )


@pytest.mark.parametrize(("ahead_s", "ground"), [(1.7, None), (-18.0, None), (0.8, Ground(slope_deg=1))])
def test_opposed_laps_show_the_clocks_error(scene, ahead_s, ground):
    scene.ground = ground
    flights = [late_flight(scene, circle(sweep_deg=way * 420, seed=2 + way), ahead_s) for way in (1, -1)]
    results = aerolobe.analyse(flights, clock_offset_s="auto")
    assert results["clock_offset_s"] == pytest.approx(ahead_s, abs=0.03)
    assert rms(error_db(results["horizontal"][0], TRUTH_DBW)) < 0.1


def test_a_late_clock_is_pointed_out_and_can_be_given(cli, scene):
    flights = [late_flight(scene, circle(sweep_deg=way * 370), 1.0) for way in (1, -1)]
    arguments = ["analyse", *flights, "--out", scene.folder / "out", "--no-report"]
    assert "--clock-offset auto" in cli(*arguments).err
    assert cli(*arguments, "--clock-offset", "1").err == ""
    assert cli(*arguments, "--clock-offset", "soon").refused("--clock-offset")


@pytest.mark.parametrize(
    ("way", "pattern", "code"), [(1, lobed_dbw, "no_opposed_laps"), (-1, np.ones_like, "no_agreement")]
)
def test_a_clock_error_that_cannot_be_determined_is_said_so(scene, way, pattern, code):
    scene.pattern_dbw = pattern
    arcs = circle(sweep_deg=120), circle(start_deg=90 - 60 * way, sweep_deg=way * 120, seed=3)
    flights = [late_flight(scene, arc, 1.0) for arc in arcs]
    results = aerolobe.analyse(flights, clock_offset_s="auto")
    assert results["clock_offset_s"] is None
    assert [note["code"] for note in results["notes"]] == [f"clock_{code}"]
