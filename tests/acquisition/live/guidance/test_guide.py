"""One run's guide on its own, given positions whose answers are plain geometry."""

import math

import numpy as np
import pytest

from acquisition.live.guidance.avoidance import Avoidance
from acquisition.live.guidance.guide import Guide
from acquisition.live.guidance.navigation import Motion
from core.settings.runs import RunPlan
from planning.envelope.space import Envelope
from tests.acquisition.live.rig import CENTRE_M, make_setup, ring_m

TOLERANCES = {"horizontal_tolerance_m": 20, "vertical_tolerance_m": 10}
CIRCLE = {"radius_m": 1000, "height_m": CENTRE_M + 50}
# Eastwards from (−1000, 1000, 50) to (1000, 1000, 50).
PASS = {"kind": "pass", "radius_m": 1000, "azimuth_deg": 0, "length_m": 2000, "height_m": CENTRE_M + 50}
# Inwards along a radial at 30°, from 3,000 m out and 300 m up to 1,000 m out and 100 m up.
SLOPE = {"kind": "propagation", "radius_m": 3000, "end_radius_m": 1000, "azimuth_deg": 30}
SLOPE |= {"elevation_deg": math.degrees(math.atan(0.1))}
# Down from (1000, 0, 100) to (1000, 0, −100).
DESCENT = {"kind": "vertical", "radius_m": 1000, "azimuth_deg": 90, "height_m": 300, "end_height_m": 100}


ENVELOPE = Envelope.of(make_setup())


class Guided:
    def __init__(self, plan, running):
        self.guide, self.avoidance = Guide(plan, ENVELOPE), Avoidance(ENVELOPE, 10)
        if running:
            self.guide.start()

    def follow(self, motion):
        advice = self.guide.follow(motion, self.avoidance)
        self.order = advice.order
        return advice.guidance


def guide(plan, running=False, **changed):
    return Guided(RunPlan(**plan | TOLERANCES | changed), running)


def motion(place_m, velocity_m_s=(0, 0, 0), heading_deg=math.nan):
    time_s, velocity_m_s = np.array([-0.2, -0.1, 0]), np.array(velocity_m_s, float)
    return Motion(time_s, np.add(place_m, np.outer(time_s, velocity_m_s)), heading_deg, velocity_m_s)


@pytest.mark.parametrize(
    ("plan", "inside_m", "outside_m"),
    [
        (CIRCLE, [(0, 1020, 60), (-980, 0, 40)], [(0, 1021, 50), (-979, 0, 50), (0, 1000, 61), (0, 1000, 39)]),
        (PASS, [(0, 1019, 59), (500, 981, 41)], [(0, 1021, 50), (0, 979, 50), (0, 1000, 61), (0, 1000, 39)]),
        (DESCENT, [(1012, 15, 80), (988, -15, -80)], [(1015, 15, 0), (1000, -21, 0)]),
    ],
    ids=["circle", "pass", "vertical"],
)
def test_on_the_path_is_within_both_tolerances(plan, inside_m, outside_m):
    found = guide(plan).guide.path.on_path(np.array(inside_m + outside_m, float))
    assert found.tolist() == [True] * len(inside_m) + [False] * len(outside_m)


@pytest.mark.parametrize(("out_m", "path_m", "to_go_m"), [(3500, 300, 2500), (1500, 150, 500), (1001, 100.1, 1)])
def test_a_sloping_line_is_level_before_its_start(out_m, path_m, to_go_m):
    # Flying towards 210°, the right is towards 300°.
    found = guide(SLOPE).follow(motion(ring_m(30, out_m, path_m + 4) + ring_m(300, 7), ring_m(210, 40)))
    assert (found.right.now_m, found.above.now_m, found.to_go_m) == pytest.approx((7, 4, to_go_m))
    assert (found.course_deg, found.start_height_m, found.end_height_m) == pytest.approx((210, 500, 300))
    assert (found.right.tolerance_m, found.above.tolerance_m) == (20, 10)


@pytest.mark.parametrize(("direction", "sense"), [("clockwise", 1), ("counterclockwise", -1)])
def test_a_circle_counts_down_its_circumference_along_its_tangent(direction, sense):
    made = guide(CIRCLE, running=True, laps=2, direction=direction)
    seen = [made.follow(motion(ring_m(300 + sense * swept_deg, up_m=50))) for swept_deg in range(0, 811, 90)]
    assert [each.to_go_m for each in seen] == pytest.approx([500 * math.pi * left for left in (*range(8, -1, -1), 0)])
    assert [each.progress for each in seen] == pytest.approx([*np.arange(9) / 8, 1])
    assert [each.course_deg for each in seen] == pytest.approx((300 + sense * np.arange(90, 901, 90)) % 360)
    assert (seen[0].clockwise, seen[0].laps, seen[0].radius_m) == (sense > 0, 2, 1000)


def test_flying_back_over_part_of_a_circle_adds_no_progress():
    made = guide(CIRCLE, running=True)
    seen = [made.follow(motion(ring_m(azimuth_deg, up_m=50))).progress for azimuth_deg in (350, 80, 20, 80, 170)]
    assert seen == pytest.approx([0, 0.25, 0.25, 0.25, 0.5])


def test_a_lap_begins_only_where_the_aircraft_comes_near_its_height():
    made = guide(CIRCLE, running=True)
    seen = [made.follow(motion(ring_m(90 * turn, up_m=up_m))).progress for turn, up_m in enumerate([250, 150, 50, 50])]
    assert seen == pytest.approx([0, 0, 0, 0.25])


def test_from_inside_a_circle_the_way_is_outward_and_ahead():
    made = guide(CIRCLE)
    made.follow(motion((0, 600, 20), (20, 20, 0)))
    assert 10 < made.order.steer_deg < 60
    assert (made.order.cue, made.order.climb_m) == ("steer", pytest.approx(30))


@pytest.mark.parametrize(
    ("running", "east_m", "progress", "phase"),
    [
        (False, [0], 0, "join"),
        (True, [-1200], 0, "run"),
        (True, [-1000, 500], 0.75, "run"),
        (True, [-1000, 1000], 1, "complete"),
        (True, [-1000, 1010, 0], 1, "complete"),
        (True, [1000, 1200], 0.999, "run"),
    ],
    ids=["not started", "short of the start", "under way", "at the end", "turned back", "started beyond the end"],
)
def test_a_line_is_complete_once_its_end_is_crossed(running, east_m, progress, phase):
    made = guide(PASS, running)
    *_, found = [made.follow(motion((each, 1000, 50))) for each in east_m]
    assert (found.progress, found.phase) == (pytest.approx(progress), phase)


def test_left_and_right_change_over_only_when_the_aircraft_clearly_turns_back():
    made = guide(PASS)
    # Crossing the path, drifting, flying back, crossing again, and creeping on and back.
    velocities_m_s = [(-9, 40, 0), (-0.4, 0, 0), (-12, 40, 0), (9, 40, 0), (0.6, 0, 0), (-0.6, 0, 0)]
    seen = [made.follow(motion((0, 995, 50), each)) for each in velocities_m_s]
    assert [each.wrong_way for each in seen] == [False, False, True, True, False, True]
    assert [each.right.now_m for each in seen] == pytest.approx([5, 5, -5, -5, 5, -5])


def test_a_descent_counts_downwards_and_is_turned_to_any_heading():
    made = guide(DESCENT, running=True)
    # 10 m away on a bearing of 60°, which is 30° right of the nose.
    found = made.follow(motion(ring_m(60, 10, 50) + ring_m(90), (0, 0, -2), heading_deg=30))
    assert (found.right.now_m, found.ahead.now_m) == pytest.approx((5, 5 * 3**0.5))
    assert (found.above.now_m, found.above.trend_m, found.progress, found.to_go_m) == pytest.approx(
        (-50, -56, 0.25, 150)
    )
    assert (found.right.tolerance_m, found.ahead.tolerance_m, found.above.tolerance_m) == (20, 20, 10)
    below = made.follow(motion((1000, 0, -101)))
    assert (below.phase, below.to_go_m) == ("complete", 0)


def test_the_way_to_a_vertical_run_leads_to_its_start():
    made = guide(DESCENT)
    away_m = made.follow(motion((1300, 300, 20))).to_start_m
    assert (made.order.steer_deg, away_m, made.order.climb_m) == pytest.approx((225, 300 * 2**0.5, 80))
