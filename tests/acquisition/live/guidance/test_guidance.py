import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.feed.client import Sight
from core.flight import Quality
from hardware_sim.pilot import Airframe, Pilot
from tests.acquisition.live.rig import CIRCLE, OVERFLIGHT, PASS, PROPAGATION, START_S, VERTICAL, Bench, ring_m

PLACES = [(52.0, 5.0), (-33.9, -70.7), (-17.0, 179.999)]


def circling(bench, azimuth_deg, sense, radius_m=1000.0, up_m=0.0):
    return [bench.at(point_m) for point_m in ring_m(azimuth_deg + sense * np.linspace(-2, 0, 11), radius_m, up_m)][-1]


@settings(max_examples=12)
@given(st.sampled_from(PLACES), st.sampled_from([1, -1]), st.floats(0, 360), st.floats(-80, 80), st.floats(-40, 40))
def test_outside_a_clockwise_circle_is_left_of_it_wherever_it_is(place, sense, azimuth_deg, outside_m, above_m):
    bench = Bench(f'{CIRCLE}\ndirection = "{"clockwise" if sense > 0 else "counterclockwise"}"', place=place)
    guidance = circling(bench, azimuth_deg, sense, 1000 + outside_m, above_m).guidance
    assert (guidance.right.now_m, guidance.above.now_m) == pytest.approx((-sense * outside_m, above_m), abs=0.01)
    assert guidance.right.trend_m == pytest.approx(guidance.right.now_m, abs=0.05)
    assert not guidance.wrong_way


def test_flying_the_other_way_keeps_left_and_right_true_and_says_so():
    guidance = circling(Bench(CIRCLE), 10, -1, 1020).guidance
    assert guidance.wrong_way
    assert guidance.right.now_m == pytest.approx(20, abs=0.01)


def test_the_measuring_antenna_is_guided_not_the_gnss_antenna():
    bench = Bench(CIRCLE, system="[antenna]\noffset_m = [0, 2, 3]")
    guidance = circling(bench, 90, 1).guidance
    assert (guidance.right.now_m, guidance.above.now_m) == pytest.approx((2, -3), abs=0.01)


@pytest.mark.parametrize(
    ("run", "place_m", "right_m", "above_m", "to_go_m"),
    [
        (PASS, (-400, 1012, 45), -12, -5, 1400),
        (OVERFLIGHT, (250, -7, 310), 7, 10, 750),
        (PROPAGATION.replace("= 40", "= 270"), (-2000, 9, -4), -9, -4, 1500),
    ],
)
def test_deviations_and_their_trend_on_lines_flown_east(run, place_m, right_m, above_m, to_go_m):
    guidance = Bench(run).arrive(place_m, (40, -2, 1)).guidance
    found = guidance.right.now_m, guidance.right.trend_m, guidance.above.now_m, guidance.above.trend_m, guidance.to_go_m
    assert found == pytest.approx((right_m, right_m + 6, above_m, above_m + 3, to_go_m), abs=0.02)
    assert guidance.course_deg == pytest.approx(90)


@pytest.mark.parametrize(
    ("heading_deg", "velocity_m_s", "source", "right_m", "ahead_m"),
    [(90, (0, 0, 3), "heading", -4, 10), (np.nan, (0, -5, 3), "course", -10, -4), (np.nan, (0, 0, 3), "north", 10, 4)],
)
def test_a_vertical_run_is_turned_to_the_nose(heading_deg, velocity_m_s, source, right_m, ahead_m):
    frame = Bench(VERTICAL).arrive(np.add(ring_m(40), (10, 4, 20)), velocity_m_s, heading_deg=heading_deg)
    assert frame.aircraft.nose_source == source
    assert (frame.guidance.right.now_m, frame.guidance.ahead.now_m) == pytest.approx((right_m, ahead_m), abs=0.02)
    # At 1 km the earth has curved away by 8 cm.
    assert (frame.aircraft.height_m, frame.aircraft.climb_m_s) == pytest.approx((220.08, 3), abs=0.01)


@pytest.mark.parametrize(
    ("run", "place_m", "steer"),
    [
        (CIRCLE, (0, -2000, 30), (330, 1732.05, -30)),
        (CIRCLE + '\ndirection = "counterclockwise"', (0, -2000, 30), (30, 1732.05, -30)),
    ],
)
def test_the_way_to_a_circle_is_its_tangent(run, place_m, steer):
    frame = Bench(run).at(place_m)
    found = frame.order.steer_deg, frame.guidance.to_start_m, frame.order.climb_m
    assert found == pytest.approx(steer, abs=0.01)


@pytest.mark.parametrize("sense", [1, -1])
def test_laps_count_from_wherever_the_run_starts(sense):
    bench = Bench(f'{CIRCLE}\nlaps = 2\ndirection = "{"clockwise" if sense > 0 else "counterclockwise"}"')
    bench.at(ring_m(340))
    bench.do("start_run")
    seen = [bench.at(ring_m(340 + sense * swept_deg)).guidance for swept_deg in range(0, 741, 20)]
    assert (seen[9].phase, seen[9].progress) == ("run", pytest.approx(0.25))
    assert [each.phase for each in (seen[35], seen[37])] == ["run", "complete"]


def test_the_weave_is_guided_and_a_second_flying_opposes_the_first():
    bench = Bench(f"{CIRCLE}\nweave_m = 10\nweave_period_deg = 120")
    assert bench.at(ring_m(30)).guidance.above.now_m == pytest.approx(-10, abs=0.01)
    bench.do("start_run")
    bench.fly(ring_m(np.arange(30, 392, 2)))
    bench.do("end_run")
    bench.do("choose", value=1)
    assert bench.at(ring_m(30), 9).guidance.above.now_m == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize(
    ("place_m", "velocity_m_s", "in_s"),
    [
        ((0, 340, 0), (0, -40, 0), 6),
        ((0, 340, 0), (0, -10, 0), None),
        ((0, 340, 0), (40, 0, 0), None),
        ((0, 90, -100), (0, 40, 0), 0),
        ((0, 340, 300), (0, -40, 0), None),
    ],
)
def test_the_keep_out_warning_anticipates_closing_speed(place_m, velocity_m_s, in_s):
    threat = Bench(CIRCLE).arrive(place_m, velocity_m_s).aircraft.threat
    assert (threat and threat.in_s) == pytest.approx(in_s, abs=0.21)


def test_a_run_inside_the_exposure_distance_is_named_before_the_flight():
    bench = Bench("radius_m = 120", more="[[transmitter]]\nfrequency_mhz = 90\nmeasure = false")
    said = " ".join(bench.cockpit.cautions())
    assert "assumed ERP for 90 MHz" in said
    assert "Run 1 is UNSAFE, and gets no guidance. It passes 120 m" in said
    assert bench.at((0, 120, 0)).aircraft.threat.hazard == "exposure"


def fault(bench, later_s=0.0, frame_age_s=0.0):
    sight = Sight.of(bench.cockpit.pilot_frame(bench.now_s + later_s), frame_age_s)
    assert (
        (sight.frame.guidance is None)
        == (sight.frame.aircraft is None)
        == (sight.frame.order is None)
        == (sight.fault is not None)
    )
    return sight.fault


def test_nothing_older_than_half_a_second_is_guidance():
    bench = Bench(CIRCLE)
    assert fault(bench) == "NO FIX"
    bench.at(ring_m(0))
    assert [fault(bench, age_s) for age_s in (0.49, 0.51, 3)] == [None, "STALE DATA", "NO FIX"]
    assert [fault(bench, 0.3, 0.3), fault(bench, 0, 0.6)] == ["STALE DATA", "NO FEED"]


@pytest.mark.parametrize("columns", [{"quality": Quality.DEAD_RECKONING}, {"height_ellipsoid_m": np.nan}])
def test_a_fix_without_a_usable_position_takes_the_guidance_away_at_once(columns):
    bench = Bench(CIRCLE)
    bench.at(ring_m(0))
    bench.at(ring_m(0), **columns)
    assert fault(bench) == "NO FIX"


def test_a_backlog_and_a_frozen_receiver_are_stale_though_fixes_arrive():
    bench = Bench(CIRCLE)
    bench.at(ring_m(0))
    bench.at(ring_m(1), step_s=1.0, time_s=START_S + 0.2)
    assert fault(bench) == "STALE DATA"
    bench.at(ring_m(2))
    assert fault(bench) is None
    frozen_s = START_S + bench.now_s
    for _ in range(6):
        bench.at(ring_m(2), time_s=frozen_s)
    assert fault(bench) == "STALE DATA"


@pytest.mark.parametrize("step_s", [-1.0, 1e6])
def test_guidance_outlives_a_leap_second_or_a_fix_with_a_wrong_time(step_s):
    bench = Bench(CIRCLE)
    bench.at(ring_m(0))
    bench.at(ring_m(0), time_s=START_S + bench.now_s + 0.1 + step_s)
    bench.at(ring_m(0), time_s=START_S + bench.now_s + 0.1 + min(step_s, 0))
    assert fault(bench) is None


def line_error_m(start_m, end_m):
    along = np.subtract(end_m, start_m) / np.linalg.norm(np.subtract(end_m, start_m))
    return lambda flown_m: (flown_m - start_m) - np.outer((flown_m - start_m) @ along, along)


def circle_error_m(flown_m):
    return flown_m - ring_m(np.degrees(np.arctan2(flown_m[:, 0], flown_m[:, 1])))


@pytest.mark.parametrize(
    ("run", "from_m", "error_m"),
    [
        (CIRCLE, (-1800, 900, -80), circle_error_m),
        (CIRCLE + '\ndirection = "counterclockwise"', (200, 600, 60), circle_error_m),
        (PROPAGATION, (4600, 4500, 70), line_error_m(ring_m(40, 3000), ring_m(40, 500))),
        (PASS, (-4200, 400, 0), line_error_m((-1000, 1000, 50), (1000, 1000, 50))),
        (OVERFLIGHT, (-4200, 400, 230), line_error_m((-1000, 0, 300), (1000, 0, 300))),
        (VERTICAL, (900, 400, -60), line_error_m(ring_m(40), ring_m(40, up_m=1))),
    ],
    ids=["clockwise", "counterclockwise", "propagation", "pass", "overflight", "vertical"],
)
def test_a_pilot_who_sees_only_the_display_joins_and_holds_the_path_in_wind(run, from_m, error_m):
    bench, step_s = Bench(run, place=PLACES[1]), 0.4
    airframe = Airframe(
        np.array(from_m, float), 130, 12 if run == VERTICAL else 40, np.array([8.0, -6.0]), np.random.default_rng(4)
    )
    pilot, flown_m = Pilot(step_s, 40), []
    while bench.now_s < 500:
        frame = bench.at(airframe.position_m, step_s, heading_deg=airframe.heading_deg)
        guidance = frame.guidance
        if guidance.phase == "complete":
            break
        if guidance.phase == "run":
            flown_m.append(airframe.position_m)
        elif is_ready(guidance):
            bench.do("start_run")
        airframe.fly(pilot.stick(frame.order, guidance, airframe), step_s)
    assert guidance.phase == "complete"
    assert len(flown_m) * step_s > 35
    east_m, north_m, up_m = error_m(np.array(flown_m)).T
    assert np.hypot(east_m, north_m).max() < 30
    assert np.abs(up_m).max() < 15


def is_ready(guidance):
    """When the technician would start the run."""
    needles = [each for each in (guidance.right, guidance.above, guidance.ahead) if each]
    steady = all(max(abs(each.now_m), abs(each.trend_m)) < each.tolerance_m / 2 for each in needles)
    return steady and (guidance.to_start_m or 0) < 60
