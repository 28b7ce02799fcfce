import numpy as np
import pytest

from core.feed.frames import AircraftState, Order, PilotFrame
from hardware_sim.flying import Flying
from hardware_sim.pace import Pace
from hardware_sim.world import Conditions, World
from tests.hardware_sim.sites import CENTRE_M, make_setup, ridge_m, run, write_ridge


def flying(world):
    return Flying(world.motion, world.land, world.wind_m_s, world.random("gusts"))


def ordering(steer_deg, height_m):
    place = dict.fromkeys(("east_m", "north_m", "height_m", "speed_m_s", "climb_m_s", "course_deg", "nose_deg"), 0)
    aircraft = AircraftState(**place, nose_source="north", tower_bearing_deg=0, tower_distance_m=0)
    order = Order(cue="steer", steer_deg=steer_deg, climb_m=0, height_m=height_m, speed_m_s=30)
    return PilotFrame(source="", sent_s=0, keep_out_m=100, aircraft=aircraft, order=order)


def test_a_pilot_takes_over_without_a_jolt_and_leaves_the_past_alone(tmp_path):
    world = World(make_setup(tmp_path, run(radius_m=1000)))
    aircraft, time_s = flying(world), np.arange(0, 100, 0.1)
    past_m = aircraft.position_m(time_s[:200])
    aircraft.take_over(10.0)
    aircraft.show(ordering(270, CENTRE_M + 60))
    track_m = aircraft.position_m(time_s)
    assert (track_m[:200] == past_m).all() and past_m == pytest.approx(world.position_m(time_s[:200]))
    assert np.linalg.norm(np.diff(track_m, 2, axis=0), axis=1).max() / 0.1**2 < 10
    east_m, north_m, _ = track_m[-1] - track_m[-100]
    assert (np.degrees(np.arctan2(east_m, north_m)), track_m[-1, 2]) == pytest.approx((-90, 60), abs=3)


@pytest.mark.parametrize(("kind", "within_m", "least_m_s"), [("helicopter", 15, 0), ("aeroplane", 2200, 30)])
def test_with_no_guidance_it_waits_clear_of_the_tower_and_the_ridge(tmp_path, kind, within_m, least_m_s):
    inbound = run(kind="propagation", radius_m=1200, azimuth_deg=0, end_radius_m=700, height_m=210, speed_m_s=45)
    world = World(make_setup(tmp_path, inbound, f'aircraft = "{kind}"'), terrain=[write_ridge(tmp_path)])
    aircraft = flying(world)
    aircraft.take_over(world.lap_time_s)
    track_m = aircraft.position_m(np.arange(0, 400.0))
    assert np.hypot(*track_m[:, :2].T).min() > 130
    assert (CENTRE_M + track_m[:, 2] - ridge_m(track_m[:, 0])).min() > 100
    assert np.ptp(track_m[100:], axis=0).max() < within_m
    assert np.linalg.norm(np.diff(track_m, axis=0), axis=1).min() >= least_m_s


def test_an_order_into_a_ridge_ends_on_its_side(tmp_path):
    world = World(make_setup(tmp_path, run(radius_m=500)), terrain=[write_ridge(tmp_path)])
    aircraft = flying(world)
    aircraft.take_over(0.0)
    aircraft.show(ordering(90, 200))
    track_m = aircraft.position_m(np.arange(0, 300.0))
    assert aircraft.down and (track_m[-100:] == aircraft.down[1]).all()
    assert (track_m[:, 0].max(), ridge_m(track_m[-1, 0])) == pytest.approx((1647, 200), abs=10)


def test_the_stated_speed_is_that_of_the_positions_while_the_pace_changes(tmp_path):
    world = World(make_setup(tmp_path, run(radius_m=2000)), Conditions(speed_up=8))
    world.pace = Pace(0.0).changed(2.0, 8.0).changed(4.0, 1.0)
    time_s = np.arange(0, 12, 0.01)
    speed_m_s = world.fixes(time_s, 0).speed_m_s
    made_good_m_s = np.hypot(*np.gradient(world.position_m(time_s)[:, :2], 0.01, axis=0).T)
    assert speed_m_s == pytest.approx(made_good_m_s, abs=0.5)
    assert speed_m_s[:200].max() == 0 and speed_m_s.max() > 150 and speed_m_s[-400:].max() < 55
