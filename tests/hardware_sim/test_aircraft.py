import numpy as np
import pytest

from core.settings.runs import RunPlan
from hardware_sim.aircraft import Route, Wander

PLANS = [
    RunPlan(kind="propagation", radius_m=2000, azimuth_deg=90),
    RunPlan(kind="vertical", radius_m=1000, azimuth_deg=270, height_m=100, end_height_m=400),
    RunPlan(radius_m=1100, laps=2, weave_m=10, direction="counterclockwise"),
    RunPlan(kind="pass", radius_m=800, azimuth_deg=0, length_m=1000, height_m=250),
    RunPlan(kind="overflight", radius_m=900, azimuth_deg=180, height_m=500),
]


def route(plans):
    return Route(plans, 200.0, np.array([5.0, -3.0]), Wander.drawn(np.random.default_rng(1), 0, 0), 0.5)


@pytest.mark.parametrize(
    ("number", "start_m", "end_m"),
    [
        (0, (2000, 0, 0), (200, 0, 0)),
        (1, (-1000, 0, -100), (-1000, 0, 200)),
        (3, (-500, 800, 50), (500, 800, 50)),
        (4, (0, -900, 300), (0, 900, 300)),
    ],
)
def test_each_straight_run_is_flown_from_its_start_to_its_end(number, start_m, end_m):
    flown = route(PLANS)
    assert flown.position_m(np.array(flown.run_times_s[number])) == pytest.approx(np.array([start_m, end_m]), abs=1e-3)


def test_the_route_has_no_jump_and_keeps_clear_of_the_tower():
    flown = route(PLANS)
    position_m = flown.position_m(np.arange(0, flown.run_times_s[-1][1] + 200, 0.1))
    assert np.linalg.norm(np.diff(position_m, axis=0), axis=1).max() / 0.1 < 80
    assert np.linalg.norm(position_m, axis=1).min() > 130


def test_a_circle_is_flown_for_all_its_laps_with_its_weave():
    flown = route(PLANS)
    east_m, north_m, up_m = flown.position_m(np.linspace(*flown.run_times_s[2], 2000)).T
    azimuth_deg = np.degrees(np.unwrap(np.arctan2(east_m, north_m)))
    assert azimuth_deg[-1] - azimuth_deg[0] == pytest.approx(-720, abs=0.01)
    assert np.hypot(east_m, north_m) == pytest.approx(1100)
    assert (up_m.min(), up_m.max()) == pytest.approx((-10, 10), abs=0.05)
