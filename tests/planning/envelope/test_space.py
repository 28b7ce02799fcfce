"""The envelope against plain geometry. The phase centre is at 200 m, the foot at 50 m and the top at 230 m."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.errors import InputError
from core.paths import densified_m, distances_m
from core.settings.runs import RunPlan
from planning.envelope.floor import Floor
from planning.envelope.space import Envelope
from planning.envelope.ways import transit_m, way_round_m
from tests.acquisition.live.rig import make_setup
from tests.planning.sites import Hills, RandomSite

# 1,000 m north of the tower.
TURBINE = '[[safety.obstacle]]\nname = "Turbine"\nlatitude_deg = 52.008987\nlongitude_deg = 5\n'
TURBINE += "top_height_m = 250\nradius_m = 60"


def envelope(safety="", **site):
    return Envelope.of(make_setup(more=f"[safety]\n{safety}", **site))


@pytest.mark.parametrize(
    ("safety", "point_m", "hazard"),
    [
        ("", (99, 0, 0), "tower"),
        ("", (101, 0, 0), None),
        ("", (0, 0, 129), "tower"),
        ("", (0, 0, 131), None),
        # The top stay is 130 m out here, and its berth of 30 m is 42 m on the level.
        ("", (0, -171, -100), "stays"),
        ("", (0, -174, -100), None),
        ("free_standing = true", (0, -101, -100), None),
        ("stay_reach_m = 90", (0, -110, -125), "stays"),
        ("stay_reach_m = 90", (0, -113, -125), None),
        ("", (900, 0, -131), "ground"),
        ("", (900, 0, -129), None),
        ('aircraft = "helicopter"', (900, 0, -101), "ground"),
        ("clearance_m = 5", (900, 0, -144), None),
        ('aircraft = "drone"\nfree_standing = true', (31, 0, 0), None),
        ('aircraft = "drone"\nfree_standing = true\ndrone_field_v_m = 5', (70, 0, 0), "field"),
        (TURBINE, (88, 1000, 79), "obstacle"),
        (TURBINE, (92, 1000, 79), None),
        (TURBINE, (0, 1000, 81), None),
    ],
)
def test_what_a_point_is_inside(safety, point_m, hazard):
    space, point_m = envelope(safety), np.array(point_m, float)
    assert (space.hazard_at(point_m) or [None])[0] == hazard
    assert (point_m[2] < space.least_up_m(point_m)) == (hazard is not None)


def test_a_path_is_judged_between_its_points_and_a_weave_by_its_trough():
    assert envelope(TURBINE).breach(np.array([[-5000, 1000, 0], [5000, 1000, 0.0]])).name == "Turbine"
    assert envelope().run_breach(RunPlan(radius_m=900, height_m=80, weave_m=9)) is None
    assert envelope().run_breach(RunPlan(radius_m=900, height_m=80, weave_m=11)).hazard == "ground"


@pytest.fixture(scope="module")
def stored():
    hills, antenna = Hills([(700, 300, 200, 250)]), make_setup().site.antenna
    floor = Floor.level(antenna, 50, 40).with_terrain(
        lambda at_m: hills.at_m(at_m[..., 0], at_m[..., 1]) - 450, 15, 3000
    )
    return hills, floor.text()


def test_the_stored_floor_covers_the_ground_closely_and_ends_where_the_terrain_does(stored):
    hills, text = stored
    space = envelope('floor = "floor.json"', files=[("floor.json", text)])
    points_m = np.random.default_rng(1).uniform(-2000, 2000, (5000, 2))
    spare_m = space.floor.up_m(points_m) - (hills.at_m(*points_m.T) - 650 + 40 - (points_m**2).sum(axis=1) / 12.742e6)
    assert -0.1 < spare_m.min() <= spare_m.max() < 30
    assert space.run_breach(RunPlan(radius_m=4000, height_m=900)).hazard == "unknown ground"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"latitude_deg": 52.01}, "another position"),
        ({"height_reference": "msl"}, "height reference"),
        ({"format_version": 2}, "this version"),
        ({"rings_m": [10]}, "rings"),
        ({"ground_m": [[1], [2, 3]]}, "not a floor file"),
    ],
)
def test_a_floor_that_does_not_fit_the_site_is_refused(stored, change, words):
    with pytest.raises(InputError, match=words):
        envelope('floor = "floor.json"', files=[("floor.json", json.dumps(json.loads(stored[1]) | change))])


def test_the_way_past_the_tower_is_two_tangents_and_an_arc():
    way_m = way_round_m(envelope(), np.array([0, -1000.0]), np.array([0, 1000.0]), 0, 100)
    assert distances_m(way_m)[-1] == pytest.approx(2 * np.sqrt(1000**2 - 200**2) + 400 * np.arcsin(0.2), rel=0.002)
    assert np.hypot(*densified_m(way_m, 1).T).min() >= 200
    assert len(way_round_m(envelope(), np.array([0, -1000.0]), np.array([0, 1000.0]), 131, 100)) == 2


@pytest.fixture(scope="module")
def crowded():
    obstacles = [(east_m, north_m, 40, 750) for east_m in (-300, -100, 250) for north_m in (-350, 200, 330)]
    site = RandomSite("drone", Hills([(0, 0, 80, 400)]), 120, 60, None, 98, 45, obstacles)
    return site, site.plan().basis.envelope


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_a_transit_between_safe_points_is_safe(crowded, seed):
    site, space = crowded
    points_m = np.random.default_rng(seed).uniform([-600, -600, -150], [600, 600, 60], (60, 3))
    from_m, to_m = points_m[points_m[:, 2] > space.least_up_m(points_m, 3) + 1][:2]
    path_m = transit_m(space, from_m, to_m, (3, 1))
    assert path_m[[0, -1]] == pytest.approx(np.stack([from_m, to_m]))
    assert site.clearance_m(densified_m(path_m, 1)) >= 0


def test_a_top_typed_above_the_ground_is_read_cautiously_and_named(stored):
    tower = envelope("tower_top_height_m = 190")
    assert (tower.keep_out.top_m, len(tower.slips)) == (40, 1)
    # The hill is 250 m high at 700 m east and 300 m north.
    pylon = "[[safety.obstacle]]\nlatitude_deg = 52.0027\nlongitude_deg = 5.0102\ntop_height_m = 100"
    space = envelope(f'floor = "floor.json"\n{pylon}', files=[("floor.json", stored[1])])
    assert space.obstacles[0].top_m == pytest.approx(250 + 100 + 30 - 200, abs=2)
    assert "under the terrain" in space.slips[0]
    assert "km from the tower" in envelope(TURBINE.replace("= 52", "= -52")).slips[0]
    assert envelope(TURBINE).slips == ()
