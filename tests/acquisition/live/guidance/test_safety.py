"""Orders near the tower and the ground. The phase centre is at 200 m, the foot at 50 m and the keep-out is 100 m."""

import numpy as np
import pytest

from planning.envelope.floor import Floor
from tests.acquisition.live.guidance import closed_loop
from tests.acquisition.live.rig import CIRCLE, PROPAGATION, VERTICAL, Bench, make_setup, ring_m
from tests.planning.sites import Hills

NORTH_CLIMB = 'kind = "vertical"\nradius_m = 1500\nazimuth_deg = 0\nheight_m = -100\nend_height_m = 300'


def on_a_hill(*runs):
    """The hill is 250 m high, and the clearance 50 m."""
    hills = Hills([(0, 0, 250, 450)])
    floor = Floor.level(make_setup().site.antenna, 50, 50)
    floor = floor.with_terrain(lambda at_m: hills.at_m(at_m[..., 0], at_m[..., 1]) - 700, 20, 4000)
    return Bench(*runs, more='[safety]\nfloor = "floor.json"', files=[("floor.json", floor.text())])


def miss_m(frame):
    """How far the course ordered passes from the tower."""
    off = np.radians(frame.order.steer_deg - frame.aircraft.tower_bearing_deg)
    return frame.aircraft.tower_distance_m * (abs(np.sin(off)) if np.cos(off) > 0 else 1)


@pytest.mark.parametrize("run", [VERTICAL.replace("= 40", "= 0"), PROPAGATION.replace("= 40", "= 0")])
@pytest.mark.parametrize("velocity_m_s", [(0, 0, 0), (0, 30, 0), (30, 0, 0)])
def test_from_south_of_the_mast_the_way_north_goes_round_it(run, velocity_m_s):
    frame = Bench(run).arrive((0, -800, 0), velocity_m_s)
    assert frame.order.cue != "path"
    assert miss_m(frame) > 130


def test_no_descent_is_ordered_until_the_hill_allows_it():
    bench = on_a_hill(NORTH_CLIMB)
    # 300 m from the summit the ground is at 0 m, and 450 m from it at -48 m.
    assert 50 < bench.arrive((0, -300, 0), (0, 0, 0)).order.height_m < 110
    assert 2 < bench.arrive((0, 450, 0), (0, 20, 0)).order.height_m < 50
    assert bench.arrive((0, 1500, 0), (0, 0, 0)).order.climb_m == pytest.approx(-300)


def test_beyond_the_stored_terrain_no_descent_is_ordered_and_the_crew_is_told():
    frame = on_a_hill(CIRCLE).arrive((0, 6000, 500), (0, -40, 0))
    assert (frame.order.climb_m, frame.aircraft.terrain) == (pytest.approx(0), False)


def test_without_terrain_the_floor_is_the_towers_foot_and_the_crew_is_told():
    bench = Bench(CIRCLE)
    assert any("NO TERRAIN" in text for text in bench.cockpit.cautions())
    assert not any("NO TERRAIN" in text for text in on_a_hill(CIRCLE).cockpit.cautions())
    assert bench.at(ring_m(0)).aircraft.floor_m == pytest.approx(70)
    assert bench.arrive((0, 20_000, 500), (0, -40, 0)).order.climb_m == pytest.approx(0)


@pytest.mark.parametrize(("sink_m_s", "in_s"), [(0, None), (3, None), (5, 8), (10, 4)])
def test_the_floor_warning_anticipates_the_sink_and_stops_any_order_to_descend(sink_m_s, in_s):
    frame = Bench("radius_m = 1000\nheight_m = 90").arrive((0, 1000, -90), (30, 0, -sink_m_s))
    threat = frame.aircraft.threat
    assert (threat and (threat.hazard, threat.in_s)) == (in_s and ("ground", pytest.approx(in_s, abs=0.21)))
    assert frame.order.climb_m == pytest.approx(0 if in_s else -20, abs=0.01)


def test_an_ordered_descent_raises_no_warning_unless_it_goes_on_too_long():
    bench = Bench("radius_m = 1000\nheight_m = 80")
    assert bench.arrive((0, 1000, -105), (30, 0, -3)).aircraft.threat is None
    assert bench.arrive((0, 1000, -121), (30, 0, -3)).aircraft.threat.in_s == pytest.approx(3, abs=0.21)


def test_an_aircraft_on_the_ground_raises_no_alarm_and_one_that_has_sunk_there_does():
    bench = Bench(CIRCLE)
    frame = bench.arrive((0, 1500, -150), (0, 0, 0))
    assert (frame.aircraft.threat, frame.order.climb_m) == (None, pytest.approx(150, abs=0.01))
    bench.arrive((0, 1500, 0), (0, 0, 0))
    assert bench.arrive((0, 1500, -140), (0, 0, 0)).aircraft.threat.in_s == 0


@pytest.mark.parametrize("runs", [[CIRCLE], []])
def test_inside_the_keep_out_the_way_is_out(runs):
    frame = Bench(*runs).arrive((60, 0, 0), (0, 0, 0))
    assert (frame.order.cue, frame.aircraft.threat.hazard) == ("avoid", "tower")
    assert 20 < frame.order.steer_deg < 160


def test_an_inbound_run_counts_down_breaks_off_and_then_holds():
    bench = Bench(PROPAGATION.replace("= 40", "= 0"))
    bench.do("start_run")
    assert bench.arrive((0, 900, 0), (0, -20, 0)).guidance.break_off_in_s is None
    assert bench.arrive((0, 600, 0), (0, -20, 0)).guidance.break_off_in_s == pytest.approx(5, abs=0.1)
    frame = bench.arrive((0, 495, 0), (0, -20, 0))
    assert (frame.order.cue, frame.guidance.phase, miss_m(frame)) == (
        "break off",
        "complete",
        pytest.approx(495, abs=1),
    )
    bench.do("change", key="vertical_tolerance_m", value=20)
    frame = bench.at((0, 494, 0))
    assert (frame.order.cue, frame.guidance.phase) == ("break off", "complete")
    bench.do("end_run")
    assert bench.at((0, 493, 0)).order.cue == "break off"
    assert bench.arrive((-150, 400, 0), (-20, 0, 0)).order.cue == "hold"


def test_a_fast_aircraft_breaks_off_before_the_end_of_a_run_that_leaves_no_room():
    bench = Bench(PROPAGATION.replace("= 40", "= 0").replace("500", "200"))
    # At 30° of bank it turns on 440 m, so from 350 m out it would pass 120 m from the tower with no time to react.
    cues = [bench.arrive((0, out_m, 0), (0, -50, 0)).order.cue for out_m in (900, 450)]
    assert cues == ["path", "break off"]


def test_after_a_climb_the_pilot_holds_and_is_not_sent_down_again():
    bench = Bench(VERTICAL)
    bench.do("start_run")
    bench.fly(ring_m(40, up_m=np.arange(-105, 142, 1.0)))
    bench.do("end_run")
    frame = bench.arrive(ring_m(40, up_m=141), (0, 0, 0))
    assert (frame.guidance.phase, frame.order.cue) == ("hold", "hold")
    assert frame.order.climb_m == pytest.approx(0, abs=2)
    bench.do("choose", value=1)
    assert bench.at(ring_m(40, up_m=141)).order.climb_m == pytest.approx(-246, abs=1)


def test_a_slow_pilot_who_turns_at_once_joins_a_run_that_states_no_speed():
    bench, here_m = (
        Bench('kind = "pass"\nradius_m = 300\nazimuth_deg = 0\nlength_m = 1500'),
        np.array([-1700, -100, 0.0]),
    )
    for _ in range(300):
        order = bench.at(here_m, 0.25).order
        here_m = here_m + ring_m(order.steer_deg, 15 * 0.25)
    assert (order.cue, here_m[1]) == ("path", pytest.approx(300, abs=5))


def test_at_rest_in_a_hold_the_course_leads_away_from_the_tower():
    order = Bench("radius_m = 80").arrive((0, -400, 0), (0, 0, 0)).order
    assert (order.cue, order.hover, order.steer_deg) == ("hold", True, pytest.approx(180))


def test_far_from_the_tower_a_height_allows_for_the_earths_curve():
    frame = Bench(CIRCLE).at(ring_m(0, 40_000), height_ellipsoid_m=1500.0)
    assert (frame.aircraft.height_m, frame.order.height_m) == pytest.approx((1500, 1500), abs=1)


def test_an_unsafe_run_records_but_gets_no_guidance_until_it_is_mended():
    bench = Bench("radius_m = 80\nheight_m = 40")
    frame = bench.arrive(ring_m(0, 500), (20, 0, 0))
    assert (frame.order.cue, frame.order.climb_m) == ("hold", pytest.approx(0, abs=0.01))
    assert miss_m(frame) > 480
    assert frame.guidance.unsafe and bench.console().runs[0].unsafe
    assert bench.do("start_run").accepted and len(bench.controls.runs) == 1
    assert "floor" in bench.do("change", key="radius_m", value=500, confirmed=True).text
    assert bench.at(ring_m(0.2, 500)).order.cue == "hold"
    bench.do("change", key="height_m", value=200, confirmed=True)
    frame = bench.at(ring_m(0.4, 500))
    assert (frame.order.cue, frame.guidance.unsafe) == ("path", "")


@pytest.mark.parametrize("seed", [2, 4, 11, 15, 17, 20, 23, 41, 89, 117, 1471, 2010])
def test_a_pilot_who_obeys_stays_out_of_the_envelope_and_reaches_the_run(seed):
    """Some of the benchmark's flights, with every aircraft and kind of run."""
    outcome = closed_loop.fly(seed)
    assert outcome.clearance_m > 0
    assert outcome.reached_s is not None
    assert outcome.cues[-1] in ("hold", "avoid")
