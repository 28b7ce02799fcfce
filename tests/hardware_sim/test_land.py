import numpy as np
import pytest

from core.terrain import Terrain
from hardware_sim.pickup import Pickup
from hardware_sim.radio_path import GROUNDS, RadioPath
from hardware_sim.relief import Relief
from hardware_sim.world import Conditions, World
from planning.ground import Ground
from tests.hardware_sim.sites import CENTRE_M, DEGREE_M, make_setup, ridge_m, run, write_ridge, write_site
from tests.hardware_sim.test_world import STILL, Uniform

INTO_THE_RIDGE = run(radius_m=800) + run(name="Wide", radius_m=2000, height_m=300)


def sim(cli, folder, text, *options, safety="free_standing = true"):
    site, system = write_site(folder, text, safety)
    return cli("sim", "--site", site, "--system", system, "--transport", "socket", "--duration", 0.1, *options)


def test_a_run_under_the_ground_is_refused_wherever_the_ground_comes_from(cli, tmp_path):
    ridge = write_ridge(tmp_path)
    assert sim(cli, tmp_path, INTO_THE_RIDGE).status == 0
    assert sim(cli, tmp_path, INTO_THE_RIDGE, "--terrain", ridge).refused("Run 2 (Wide)", "under the ground", "Raise")
    floor = Ground.of(make_setup(tmp_path).site.antenna, Terrain(ridge), "site").floor(50, 3000)
    (tmp_path / "floor.json").write_text(floor.text())
    assert sim(cli, tmp_path, INTO_THE_RIDGE, safety='floor = "floor.json"').refused("Run 2 (Wide)", "under the ground")
    assert sim(cli, tmp_path, run(radius_m=800, height_m=38)).refused("Run 1 goes 12 m under the ground")
    assert sim(cli, tmp_path, "", "--terrain", tmp_path / "none").refused("none")


def test_a_run_that_only_breaks_the_envelope_is_flown_with_a_warning(cli, tmp_path):
    outcome = sim(cli, tmp_path, run(radius_m=800) + run(radius_m=60))
    assert (outcome.status, "aerolobe fly" in outcome.out) == (0, True)
    assert "warning: Run 2 is UNSAFE" in outcome.err and "Run 1" not in outcome.err


def test_wander_into_the_ground_ends_the_simulation(cli, tmp_path):
    options = "--pilot", "script", "--speed-up", 20, "--duration", 60
    outcome = sim(cli, tmp_path, run(radius_m=1000, height_m=50.5), *options)
    assert outcome.status == 1 and "HIT THE GROUND" in outcome.err


def flown_m(world):
    track_m = world.position_m(np.arange(0, world.motion.run_times_s[-1][1], 0.1))
    assert np.linalg.norm(np.diff(track_m, 2, axis=0), axis=1).max() / 0.1**2 < 20
    return track_m


def test_a_transit_goes_over_a_ridge(tmp_path):
    runs = "".join(run(kind="pass", radius_m=each, azimuth_deg=90, length_m=500) for each in (1000, 3200))
    world = World(make_setup(tmp_path, runs, 'aircraft = "helicopter"'), STILL, terrain=[write_ridge(tmp_path)])
    east_m, _, up_m = flown_m(world).T
    assert east_m.max() > 3100
    assert (CENTRE_M + up_m - ridge_m(east_m)).min() > 50


def test_a_transit_goes_round_an_obstacle(tmp_path):
    runs = "".join(run(kind="pass", radius_m=1000, azimuth_deg=each, length_m=200) for each in (45, 135))
    plain_m = flown_m(World(make_setup(tmp_path, runs), STILL))
    mast_m = plain_m[len(plain_m) // 2, :2]
    longitude_deg, latitude_deg = 0.5 + mast_m / DEGREE_M
    place = f"latitude_deg = {latitude_deg}\nlongitude_deg = {longitude_deg}"
    mast = f"[[safety.obstacle]]\n{place}\ntop_height_m = 600\nradius_m = 90"
    track_m = flown_m(World(make_setup(tmp_path, runs, mast), STILL))
    assert np.hypot(*(track_m[:, :2] - mast_m).T).min() > 90 + 30
    assert track_m[:, 2].max() < 50


def level_db(position_m, ground="sea", ground_up_m=None, mast_m=100.0):
    pickup = Pickup(lambda _: np.zeros(()), np.zeros_like)
    relief = ground_up_m and Relief.sampled(lambda points_m: ground_up_m(points_m[..., 0]), 6000, -100)
    return 10 * np.log10(
        RadioPath(Uniform(), 100e6, False, GROUNDS[ground], mast_m, pickup, relief).power_w(position_m)
    )


@pytest.mark.parametrize("slope_deg", [0, -8, 5])
def test_a_slope_reflects_as_level_ground_does_when_all_is_tilted_with_it(slope_deg):
    tilt = np.exp(1j * np.radians(slope_deg))
    level_m = 1500 + 1j * np.linspace(-60, 200, 300)
    tilted_db = level_db(
        np.column_stack([(level_m * tilt).real, np.zeros(300), (level_m * tilt).imag]),
        ground_up_m=lambda east_m: east_m * np.tan(np.radians(slope_deg)) - 100 / tilt.real,
    )
    expected_db = level_db(np.column_stack([level_m.real, np.zeros(300), level_m.imag]))
    assert np.ptp(expected_db) > 20
    assert tilted_db == pytest.approx(expected_db, abs=0.05)


@pytest.mark.parametrize(("crest_up_m", "loss_db"), [(-90, 0), (0, 6.0), (93, 20.6)])
def test_a_ridge_hides_the_antenna_as_a_knife_edge_does(crest_up_m, loss_db):
    """Half way along 4 km, 93 m is a diffraction parameter of 2.4."""
    behind_m = np.array([[4000.0, 0, 0]])

    def ridge(east_m):
        return np.where(np.abs(east_m - 2000) < 30, float(crest_up_m), -100.0)

    assert level_db(behind_m, "none") - level_db(behind_m, "none", ridge) == pytest.approx(loss_db, abs=0.2)
    assert level_db(-behind_m, "none", ridge) == pytest.approx(level_db(-behind_m, "none"))


def test_terrain_reaches_the_levels(tmp_path):
    setup = make_setup(tmp_path, run(radius_m=3500))
    level, hilly = (World(setup, Conditions(ground="none"), terrain=each) for each in ([], [write_ridge(tmp_path)]))
    time_s = np.arange(0, level.lap_time_s)
    lost_db, east_m = level.level_dbm(time_s, 100e6) - hilly.level_dbm(time_s, 100e6), level.position_m(time_s)[:, 0]
    assert np.median(lost_db[east_m > 3000]) > 20
    assert np.abs(lost_db[east_m < 0]).max() < 0.1
