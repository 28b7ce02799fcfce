import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core import paths
from core.errors import InputError
from core.settings.model import check_settings
from core.settings.runs import RunPlan


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kind": "vertical", "azimuth_deg": 0}, "end_elevation_deg or end_height_m"),
        ({"kind": "vertical", "azimuth_deg": 0, "end_elevation_deg": 0}, "above or below"),
        ({"kind": "pass"}, "needs azimuth_deg"),
        ({"kind": "pass", "azimuth_deg": 0, "laps": 2}, "laps is only for runs of kind circle"),
        ({"kind": "overflight", "azimuth_deg": 0}, "clears the tower"),
        ({"kind": "propagation", "azimuth_deg": 0, "end_radius_m": 1000}, "differs"),
        ({"elevation_deg": 0, "height_m": 100}, "not both"),
    ],
)
def test_a_run_that_cannot_be_flown_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        check_settings(RunPlan, {"radius_m": 1000, **keys}, "site.toml")


def test_a_stored_plan_reads_back():
    plan = RunPlan(kind="vertical", radius_m=1100, azimuth_deg=30, elevation_deg=-5, end_elevation_deg=9)
    assert RunPlan(**plan.model_dump()) == plan
    assert plan.tolerances_m == (30, 15)


def test_a_propagation_run_holds_its_elevation():
    plan = RunPlan(kind="propagation", radius_m=2000, end_radius_m=500, azimuth_deg=180, elevation_deg=-45)
    assert paths.polyline_m(plan, 100) == pytest.approx(np.array([[0, -2000, -2000], [0, -500, -500]]), abs=1e-6)


def test_a_circle_is_as_long_as_its_laps():
    assert paths.length_m(RunPlan(radius_m=1000, laps=3), 0) == pytest.approx(6000 * np.pi, rel=1e-4)


@given(st.floats(0, 360), st.floats(5, 360), st.floats(90, 359))
def test_the_weave_is_opposed_on_the_next_lap_and_in_the_other_direction(azimuth_deg, period_deg, swept_deg):
    plan = RunPlan(radius_m=1000, weave_m=10, weave_period_deg=period_deg)
    first_m = paths.weave_m(plan, azimuth_deg, swept_deg)
    assert paths.weave_m(plan, azimuth_deg, swept_deg + 360) == pytest.approx(-first_m, abs=1e-6)
    opposed = plan.model_copy(update={"direction": "counterclockwise"})
    assert paths.weave_m(opposed, azimuth_deg, 360 - swept_deg) == pytest.approx(-first_m, abs=1e-6)


@given(st.floats(0, 360))
def test_the_weave_has_no_step_between_laps(entry_deg):
    up_m = paths.polyline_m(RunPlan(radius_m=1000, weave_m=10, laps=3), 0, entry_deg, 0.1)[:, 2]
    assert np.abs(np.diff(up_m)).max() <= 1.001 * 10 * 2 * np.pi / 600
